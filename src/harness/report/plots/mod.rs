//! The plots of a report, as SVG.

mod critical;
mod curves;
mod published;
mod spread;
mod time;

pub(super) use self::time::all as times;

use super::compare::Comparison;
use super::summary::Summary;
use crate::error::Result;
use crate::harness::experiment::Axis;
use crate::render::Section;

pub(super) struct Plot {
    /// Its file name, without the ending.
    pub(super) id: String,
    pub(super) section: Section,
    pub(super) caption: String,
    pub(super) svg: String,
}

impl Plot {
    fn new(id: String, section: Section, caption: impl Into<String>, svg: String) -> Self {
        Self { id, section, caption: caption.into(), svg }
    }
}

/// Every plot that the plan has data for.
pub(super) fn all(summary: &Summary, comparison: Option<&Comparison>) -> Result<Vec<Plot>> {
    let mut plots = Vec::new();
    plots.extend(summary.sweeps().iter().map(|sweep| curves::sweep(summary, sweep, comparison)));
    let last = summary.plan.fractions.len() - 1;
    for standings in
        summary.standings.iter().filter(|standings| last > 0 && standings.setting.fraction == last)
    {
        plots.push(curves::fraction(summary, standings, comparison));
    }
    let layout = super::tables::layout::of(summary.plan);
    if layout.is_some_and(|layout| layout.rows.contains(&Axis::Size)) {
        let of_first = summary
            .standings
            .iter()
            .filter(|it| it.setting.procedure == 0 && summary.sizes_differ(it.setting.mechanism));
        plots.extend(of_first.map(|standings| curves::size(summary, standings.setting)));
    }
    plots.extend(summary.contests().filter_map(|(setting, ranking)| {
        Some(critical::diagram(summary, setting, ranking, ranking.critical_difference()?))
    }));
    plots.extend(summary.standings.iter().map(|standings| spread::boxes(summary, standings)));
    let fits = comparison.map_or(&[][..], |comparison| &comparison.fits);
    for fits in fits.chunk_by(|a, b| a.procedure == b.procedure) {
        plots.push(published::scatter(summary, fits));
    }
    let is_paper = comparison.is_some_and(|it| !it.claims.is_empty());
    let section = if is_paper { Section::Published } else { Section::Details };
    plots.extend(curves::objective(summary, section));
    plots.into_iter().collect()
}
