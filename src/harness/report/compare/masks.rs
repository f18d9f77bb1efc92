//! Did the published runs of a cell draw a mask each, or share one?
//!
//! With a mask each, a published mean differs from ours by the error of two means. With one mask,
//! it also keeps that mask's whole effect. A wider interval always covers more, so the test asks
//! instead under which reading the standardised differences have variance 1.

use super::figures::MEAN_ROUNDING;
use super::readings::{counterpart, same_method};
use super::{CellFigure, ColumnFit, Comparison};
use crate::harness::experiment::Masks;
use crate::harness::report::summary::Summary;
use crate::render::{Cell, ReportTable, Section, cells, or_dash};
use crate::stats::{Sample, mean, median};

/// The median of the square of a standard normal.
const MEDIAN_SQUARE: f64 = 0.454_936_423;

/// The squared difference of `theirs` from `ours`, standardised as if each run had its own mask,
/// and as if they shared one. `within` is the variance of runs on one mask.
fn squares(ours: Sample, theirs: Sample, within: f64) -> Option<[f64; 2]> {
    let total = ours.variance()?;
    let rounding = MEAN_ROUNDING.powi(2) / 3.0;
    let fresh = total / ours.count as f64 + theirs.variance()? / theirs.count as f64 + rounding;
    let of_mask = (total - within).max(0.0);
    Some([fresh, fresh + of_mask].map(|variance| (ours.mean - theirs.mean).powi(2) / variance))
}

/// The variance under a reading: from the mean of the squares, and from their median.
fn variances(squares: &[[f64; 2]], reading: usize) -> [Option<f64>; 2] {
    let own: Vec<f64> = squares.iter().map(|pair| pair[reading]).collect();
    [mean(own.iter().copied()), median(own).map(|median| median / MEDIAN_SQUARE)]
}

impl Comparison<'_> {
    /// The squares of a column's published cells, and those of our own runs on one mask.
    fn column_squares(&self, fit: &ColumnFit, shared: &Summary) -> (Vec<[f64; 2]>, Vec<[f64; 2]>) {
        let is_same = |&column: &usize| same_method((self.summary, fit.column), (shared, column));
        let column = (0..shared.columns.len()).find(is_same);
        let count = self.published_runs(fit.procedure);
        let both = |cell: &CellFigure| {
            let (setting, dataset) = counterpart(self.summary, cell, shared)?;
            let ours = cell.tally.sample()?;
            let control = shared.shown_tally(setting, dataset, column?)?.sample()?;
            let published =
                Sample { count, mean: cell.figure.published, std: Some(cell.variance?.sqrt()) };
            let within = control.variance()?;
            Some((squares(ours, published, within)?, squares(ours, control, within)?))
        };
        self.cells_on_same_data(fit).into_iter().filter_map(both).unzip()
    }

    /// It has rows for the columns that some spec of `all` also runs with shared masks.
    pub(crate) fn masks_table(&self, all: &[&Summary]) -> ReportTable {
        let caption = "The variance of the standardised differences from our means, if a cell's runs had a mask each or shared one. The right reading gives about 1.";
        let mut table = ReportTable::new(
            "masks",
            Section::Published,
            caption,
            &["Algorithm", "Column", "Figures"],
        );
        table.add_columns([
            "Cells",
            "A mask each",
            "A mask each (robust)",
            "One mask",
            "One mask (robust)",
        ]);
        for fit in self.fits.iter().filter(|_| self.summary.plan.masks == Masks::PerRun) {
            let shared = all.iter().filter(|other| other.plan.masks == Masks::Shared);
            let mut found = shared.map(|shared| self.column_squares(fit, shared));
            let Some((published, control)) = found.find(|it| !it.0.is_empty()) else { continue };
            table.add_block([("published", published), ("control", control)].map(
                |(source, squares)| {
                    let procedure = self.summary.procedure_title(fit.procedure);
                    let mut row =
                        cells![procedure, self.summary.heading(fit.column), source, squares.len()];
                    for reading in [0, 1] {
                        row.extend(
                            variances(&squares, reading).map(|it| Cell::from(or_dash(it, 2))),
                        );
                    }
                    row
                },
            ));
        }
        table.add_note("The control puts our own runs on one mask in place of the published ones, so it shows what one mask would look like. The robust figure comes from the median, which a few wild cells do not move. The plain one runs high under one mask, as the effect of a mask is itself estimated. Only datasets of the paper's shape count.");
        table
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn simulated_figures_have_variance_1_only_under_the_reading_that_made_them() {
        let mut rng = crate::random::generator(1);
        let mut sample = |shared: bool| {
            let mut normal = || 0.1 * rng.sample::<f64, _>(rand_distr::StandardNormal);
            let mask = normal();
            let mut runs = [0.0; 50];
            runs.fill_with(|| normal() + if shared { mask } else { normal() });
            Sample::of(&runs).unwrap()
        };
        for truth in [0, 1] {
            let mut found = Vec::new();
            for _ in 0..2000 {
                let within = sample(true).std.unwrap().powi(2);
                found.push(squares(sample(false), sample(truth == 1), within).unwrap());
            }
            let robust = [0, 1].map(|reading| variances(&found, reading)[1].unwrap());
            assert!((0.75..1.35).contains(&robust[truth]), "{robust:?}");
            assert!(!(0.2..5.0).contains(&robust[1 - truth]), "{robust:?}");
        }
    }
}
