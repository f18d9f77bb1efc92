//! Holding our results against published figures and claims.

mod causes;
mod claims;
mod figures;
mod fit;
mod masks;
mod readings;

use std::cmp::Ordering;

pub(super) use self::causes::{CAUSE_RULES, Cause};
pub(super) use self::claims::{Claim, nearest_fwpd};
use self::figures::{AlphaFigure, RankFigure};
pub(super) use self::figures::{CellFigure, Figure, Verdict};
pub(super) use self::fit::ColumnFit;
use self::readings::MethodReading;
use super::data_files::{GROUP_COLUMNS, GroupKey, group_key, real, setting_key, text, with_header};
use super::summary::Summary;
use super::sweep::Sweep;
use crate::error::Result;
use crate::harness::experiment::{Metric, Published, Reference};
use crate::words::number;

pub(super) const RULE: &str = "A figure agrees if the difference is within its 95% sampling error: Student's t times the combined standard error of both sides, plus the published rounding. Ranks take their error from resampling our runs, and a test agrees if its published outcome is ours or occurs in 5% of the resamples. Averages over other datasets or contenders, and single runs, are not comparable.";

/// Each published figure for which the run has its own, and what follows from them.
pub(super) struct Comparison<'a> {
    pub(super) summary: &'a Summary<'a>,
    pub(super) published: &'a Published,
    pub(super) cells: Vec<CellFigure<'a>>,
    pub(super) ranks: Vec<RankFigure>,
    pub(super) alphas: Vec<AlphaFigure>,
    pub(super) fits: Vec<ColumnFit>,
    pub(super) claims: Vec<Claim>,
    readings: Vec<MethodReading>,
}

impl<'a> Comparison<'a> {
    /// `None` for a spec without published figures. Other readings of the published methods are
    /// looked for in `all`.
    pub(super) fn new(summary: &'a Summary<'a>, all: &[&Summary]) -> Result<Option<Self>> {
        let Some(published) = &summary.plan.published else { return Ok(None) };
        let mut comparison = Self {
            summary,
            published,
            cells: Vec::new(),
            ranks: Vec::new(),
            alphas: Vec::new(),
            fits: Vec::new(),
            claims: Vec::new(),
            readings: Vec::new(),
        };
        comparison.pair_figures()?;
        // The rest is about figures that are scored as the paper's are.
        if (summary.plan.reference, summary.plan.metrics[0]) != (Reference::Complete, Metric::Ari) {
            return Ok(Some(comparison));
        }
        comparison.fits = comparison.fit_columns();
        comparison.claims = comparison.check_claims();
        comparison.readings = comparison.find_readings(all);
        for place in 0..comparison.cells.len() {
            comparison.cells[place].cause = comparison.cause(&comparison.cells[place]);
        }
        Ok(Some(comparison))
    }

    /// The runs behind each published figure of a procedure.
    fn published_runs(&self, procedure: usize) -> usize {
        self.published.runs(self.summary.plan.procedures[procedure].algorithm)
    }

    /// The cells of one published column.
    pub(super) fn column_cells(&self, procedure: usize, column: usize) -> Vec<&CellFigure<'a>> {
        self.cells.iter().filter(|cell| cell.is_in(procedure, column)).collect()
    }

    /// Those of them whose dataset has the shape that the paper reports.
    fn cells_on_same_data(&self, fit: &ColumnFit) -> Vec<&CellFigure<'a>> {
        let mut cells = self.column_cells(fit.procedure, fit.column);
        cells.retain(|cell| self.summary.plan.datasets[cell.dataset].paper.is_none());
        cells
    }

    /// The published overall means along a sweep, if there are any.
    pub(super) fn published_curve(&self, sweep: &Sweep) -> Vec<(f64, f64)> {
        let Some(line) = sweep.lines().into_iter().next().filter(|_| sweep.is_alpha()) else {
            return Vec::new();
        };
        let points = sweep.points(&line, None);
        let own = self.alphas.iter().filter(|entry| points.contains(&entry.point));
        let own = own.filter(|entry| entry.figure.verdict != Verdict::NotComparable);
        own.map(|entry| (entry.alpha, entry.figure.published)).collect()
    }

    pub(super) fn csv(&self) -> Result<Vec<u8>> {
        let plan = self.summary.plan;
        let mut rows = Vec::new();
        let mut add = |kind: &str,
                       key: GroupKey,
                       [dataset, alpha]: [&str; 2],
                       column: usize,
                       figure,
                       rest: [&str; 5]| {
            let Figure { ours, published, tolerance, verdict } = figure;
            let contender = &self.summary.columns[column].name;
            let mut row = vec![kind.to_owned()];
            row.extend(key);
            row.extend([dataset, contender, alpha].map(str::to_owned));
            row.extend([ours, published, ours - published].map(number));
            row.extend([real(tolerance), verdict.to_string()]);
            row.extend(rest.map(str::to_owned));
            rows.push(row);
        };
        let outcome = |outcome: Ordering| match outcome {
            Ordering::Greater => "H1 baseline better",
            Ordering::Less => "H1 baseline worse",
            Ordering::Equal => "H0",
        };
        for setting in self.summary.standings.iter().map(|standings| standings.setting) {
            let key = || setting_key(plan, setting);
            for cell in self.cells.iter().filter(|cell| cell.setting == setting) {
                let info = &plan.datasets[cell.dataset];
                let mut cause = text(cell.cause);
                if let (Some(Cause::Reading), Some(reading)) = (cell.cause, self.best_reading(cell))
                {
                    cause += &format!(" ({})", reading.name);
                }
                let other_shape = info.paper.is_some().to_string();
                let rest = [&*number(cell.labels), &other_shape, "", "", &cause];
                add("cell", key(), [&info.name, ""], cell.column, cell.figure, rest);
            }
            for rank in self.ranks.iter().filter(|rank| rank.setting == setting) {
                add("rank", key(), ["", ""], rank.column, rank.figure, [""; 5]);
                if let Some(test) = rank.test {
                    let rest = ["", "", outcome(test.ours), outcome(test.published), ""];
                    add("test", key(), ["", ""], rank.column, test.p_values, rest);
                }
            }
        }
        for &AlphaFigure { point, column, alpha, figure } in &self.alphas {
            let key = group_key(plan, point.procedure, point.mechanism, point.fraction);
            add("alpha", key, ["", &number(alpha)], column, figure, [""; 5]);
        }
        let own = "ours,published,difference,tolerance,verdict,ours_labels,shape_differs,our_outcome,published_outcome,cause";
        with_header(&format!("kind,{GROUP_COLUMNS},dataset,contender,alpha,{own}"), rows)
    }
}
