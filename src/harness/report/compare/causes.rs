//! Why a published cell differs from ours. Every cell goes through the same rules, in order.

use super::figures::MEAN_ROUNDING;
use super::{CellFigure, Comparison, Verdict};
use crate::harness::experiment::{Metric, Reference};
use crate::harness::report::noise::Estimate;
use crate::method;
use crate::named::named_enum;

/// Two methods score alike if their mean ARIs are within this.
const ALIKE: f64 = 0.05;

pub(crate) const CAUSE_RULES: [&str; 6] = [
    "A cell gets the first cause whose rule it meets. Agrees: it is within sampling error.",
    "Other data: our dataset's shape differs from the paper's.",
    "Scored against the labels: its whole column is under half as far from our ARI against the classes, and the cell is within sampling error of that.",
    "Contradicts the stated method: it and another method have no parameter to read otherwise, and score within 0.05 of each other on our paired runs (95%); yet the published two are further apart than 0.05 plus their sampling error, and this is the one further from ours.",
    "Another reading: of the other settings of its method that were run with it, take the one that brings the whole column closest, if any brings it closer. On this cell, that one differs from ours beyond sampling error, and is within our own tolerance of the published mean.",
    "Unexplained: none of these. A rule shows what fits a cell, not what its authors did.",
];

named_enum! {
    pub(crate) enum Cause("cause") {
        Agrees = "agrees",
        OtherData = "other data",
        Labels = "scored against the labels",
        Contradicts = "contradicts the stated method",
        Reading = "another reading",
        Unexplained = "unexplained",
    }
}

impl Comparison<'_> {
    /// `None` for a cell that is not comparable.
    pub(super) fn cause(&self, cell: &CellFigure) -> Option<Cause> {
        let contradicts = |other| self.contradicts(cell, other) == Some(true);
        Some(match cell.figure.verdict {
            Verdict::NotComparable => return None,
            Verdict::Agrees => Cause::Agrees,
            _ if self.summary.plan.datasets[cell.dataset].paper.is_some() => Cause::OtherData,
            _ if self.fits_labels(cell) == Some(true) => Cause::Labels,
            _ if self.cells.iter().any(contradicts) => Cause::Contradicts,
            _ if self.best_reading(cell).is_some_and(|it| it.explains(cell)) => Cause::Reading,
            _ => Cause::Unexplained,
        })
    }

    fn fits_labels(&self, cell: &CellFigure) -> Option<bool> {
        let fit = self.fits.iter().find(|fit| cell.is_in(fit.procedure, fit.column))?;
        let ours = Estimate::of(cell.tally.sample_of(Metric::Ari, Reference::Classes))?;
        let runs = self.published_runs(fit.procedure);
        let margin = ours.margin_against(runs, cell.variance)? + MEAN_ROUNDING;
        Some(fit.follows_labels() && (ours.value - cell.figure.published).abs() <= margin)
    }

    fn contradicts(&self, cell: &CellFigure, other: &CellFigure) -> Option<bool> {
        let has_no_parameter = |cell: &CellFigure| {
            let method = method::method(&self.summary.entrant(cell.column).method);
            method.is_ok_and(|method| method.params.is_empty())
        };
        let same_row = (cell.setting, cell.dataset) == (other.setting, other.dataset);
        if !(same_row && has_no_parameter(cell) && has_no_parameter(other)) {
            return None;
        }
        let variance = |cell: &CellFigure| cell.variance.or(cell.tally.sample()?.variance());
        let ours = Estimate::lead(cell.tally, other.tally)?;
        let theirs = Estimate {
            value: cell.figure.published - other.figure.published,
            variance: Some(variance(cell)? + variance(other)?),
            runs: self.published_runs(cell.setting.procedure),
        };
        Some(
            ours.value.abs() + ours.margin()? <= ALIKE
                && theirs.value.abs() > ALIKE + theirs.margin()? + 2.0 * MEAN_ROUNDING
                && cell.figure.distance() > other.figure.distance(),
        )
    }
}
