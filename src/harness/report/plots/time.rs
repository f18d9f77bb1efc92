//! Each contender's score against its time.

use super::Plot;
use super::curves::{Curve, curves};
use crate::error::Result;
use crate::harness::report::summary::{Summary, fair_mean};
use crate::render::Section;
use crate::stats::mean;

/// A plot for each procedure whose records have times.
pub(crate) fn all(summary: &Summary) -> Result<Vec<Plot>> {
    let mut plots = Vec::new();
    for standings in summary.standings.chunk_by(|a, b| a.setting.procedure == b.setting.procedure) {
        let mut points: Vec<Curve> = Vec::new();
        for &column in &standings[0].columns {
            let tallies =
                || standings.iter().flat_map(|it| summary.shown_tallies(it.setting, column));
            let runs = tallies().flat_map(|tally| tally.runs);
            let seconds = mean(runs.filter_map(|run| run.score()?.seconds)).filter(|&it| it > 0.0);
            if let (Some(seconds), Some(score)) = (seconds, fair_mean(tallies())) {
                points.push((summary.heading(column), vec![(seconds.log10(), score, 0.0)]));
            }
        }
        if !points.is_empty() {
            let procedure = standings[0].setting.procedure;
            let title = format!(
                "{}: mean {} against time",
                summary.procedure_title(procedure),
                summary.metric()
            );
            let svg = curves(summary, &title, "log10 of the mean seconds per run", &points)?;
            let id = format!("time-{}", summary.procedure_id(procedure));
            plots.push(Plot::new(id, Section::Details, title, svg));
        }
    }
    Ok(plots)
}
