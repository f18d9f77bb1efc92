//! How well a whole published column matches ours, under either way of scoring.

use super::{CellFigure, Comparison, Verdict};
use crate::stats::{correlation, mean};

pub(crate) struct Closeness {
    /// Each cell, as (published, ours).
    pub(crate) points: Vec<(f64, f64)>,
    /// The mean absolute difference.
    pub(crate) distance: f64,
    pub(crate) correlation: Option<f64>,
}

impl Closeness {
    fn of(cells: &[&CellFigure], ours: fn(&CellFigure) -> f64) -> Option<Self> {
        let points: Vec<_> = cells.iter().map(|cell| (cell.figure.published, ours(cell))).collect();
        let distance = mean(points.iter().map(|(theirs, ours)| (ours - theirs).abs()))?;
        Some(Self { correlation: correlation(&points), distance, points })
    }
}

pub(crate) struct ColumnFit {
    pub(crate) procedure: usize,
    pub(crate) column: usize,
    pub(crate) agreeing: usize,
    /// The mean of ours less theirs.
    pub(crate) bias: f64,
    /// With ours scored against the complete-data clustering, as the paper says.
    pub(crate) reference: Closeness,
    /// With ours scored against the class labels.
    pub(crate) labels: Closeness,
}

impl ColumnFit {
    /// Whether the whole column is far closer to our score against the class labels.
    pub(crate) fn follows_labels(&self) -> bool {
        self.reference.points.len() >= 8 && 2.0 * self.labels.distance < self.reference.distance
    }
}

impl Comparison<'_> {
    pub(super) fn fit_columns(&self) -> Vec<ColumnFit> {
        let mut fits = Vec::new();
        for procedure in 0..self.summary.plan.procedures.len() {
            let columns = self.summary.columns_for(procedure);
            fits.extend(columns.into_iter().filter_map(|column| self.fit(procedure, column)));
        }
        fits
    }

    fn fit(&self, procedure: usize, column: usize) -> Option<ColumnFit> {
        let cells = self.column_cells(procedure, column);
        Some(ColumnFit {
            procedure,
            column,
            agreeing: cells.iter().filter(|cell| cell.figure.verdict == Verdict::Agrees).count(),
            bias: mean(cells.iter().map(|cell| cell.figure.ours - cell.figure.published))?,
            reference: Closeness::of(&cells, |cell| cell.figure.ours)?,
            labels: Closeness::of(&cells, |cell| cell.labels)?,
        })
    }
}
