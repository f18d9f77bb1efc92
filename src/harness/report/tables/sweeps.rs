//! The table of mean scores along a numeric key.

use crate::harness::report::summary::Summary;
use crate::harness::report::sweep::Sweep;
use crate::render::{Cell, ReportTable, Section, cells, or_dash};
use crate::words::count;

/// One table per swept key of a contender, and per fraction.
pub(super) fn tables(summary: &Summary) -> Vec<ReportTable> {
    let place = |sweep: &Sweep| (sweep.contender, sweep.key.name.clone(), sweep.fraction);
    let mut sweeps = summary.sweeps();
    sweeps.sort_by_key(place);
    sweeps.chunk_by(|a, b| place(a) == place(b)).map(|own| table(summary, own)).collect()
}

/// `sweeps` has one for each procedure.
fn table(summary: &Summary, sweeps: &[Sweep]) -> ReportTable {
    let first = &sweeps[0];
    let lines = sweeps[0].lines();
    let caption = format!(
        "Mean {} of {} over {} for each {}, with {}.",
        summary.metric(),
        summary.starred(&first.info.title, first.contender),
        count(summary.plan.datasets.len(), "dataset"),
        first.key.symbol,
        summary.share(first.fraction)
    );
    let id = summary.sweep_id(first) + &summary.fraction_suffix(first.fraction);
    let labels = &["Algorithm", "Missingness", "Other keys"][..if lines.len() > 1 { 3 } else { 2 }];
    let mut table = ReportTable::new(id, Section::Sweeps, caption, labels);
    for point in first.points(&lines[0], None) {
        table.header.push(format!("{} = {}", first.key.symbol, summary.value(point, first.key)));
    }
    for sweep in sweeps {
        let best = summary.best_point(sweep);
        for line in &lines {
            let mut block = Vec::new();
            for mechanism in summary.and_overall(sweep.fraction) {
                let procedure = summary.procedure_title(sweep.procedure);
                let mut row = cells![procedure, summary.mechanism_title(mechanism), &line.others];
                row.truncate(labels.len());
                for point in sweep.points(line, mechanism) {
                    let mean = summary.point_mean(point);
                    row.push(Cell::bold_if(point == best && mean.is_some(), or_dash(mean, 3)));
                }
                block.push(row);
            }
            table.add_block(block);
        }
    }
    table.add_note("The best overall values are in bold.");
    table
}
