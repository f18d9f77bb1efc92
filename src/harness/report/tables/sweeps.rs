//! The table of mean scores along a numeric key.

use crate::harness::report::summary::{Summary, fair_mean};
use crate::harness::report::sweep::Sweep;
use crate::render::{Cell, ReportTable, Section, cells, or_dash};
use crate::words::count;

/// One table per swept key of a contender, and per fraction.
pub(super) fn tables(summary: &Summary) -> Vec<ReportTable> {
    let place = |sweep: &Sweep| (sweep.contender, sweep.key.name.clone(), sweep.fraction);
    let mut sweeps = summary.sweeps();
    sweeps.sort_by_key(place);
    let mut tables = Vec::new();
    for own in sweeps.chunk_by(|a, b| place(a) == place(b)) {
        tables.push(table(summary, own));
        tables.extend((summary.plan.datasets.len() > 1).then(|| by_dataset(summary, own)));
    }
    tables
}

/// The same, with a row for each dataset and the mean over the mechanisms.
fn by_dataset(summary: &Summary, sweeps: &[Sweep]) -> ReportTable {
    let first = &sweeps[0];
    let lines = first.lines();
    let caption = format!(
        "{}, {}: mean {} on each dataset for each {}, over the mechanisms.",
        summary.starred(&first.info.title, first.contender),
        summary.share(None, first.fraction),
        summary.metric(),
        first.key.symbol,
    );
    let id =
        format!("{}-datasets{}", summary.sweep_id(first), summary.fraction_suffix(first.fraction));
    let section = if summary.is_about_sweeps() { Section::Scores } else { Section::Details };
    let labels = &["Algorithm", "Dataset", "Other keys"][..if lines.len() > 1 { 3 } else { 2 }];
    let mut table = ReportTable::new(id, section, caption, labels);
    add_values(&mut table, summary, first);
    for sweep in sweeps {
        for line in &lines {
            let cells: Vec<_> =
                sweep.points(line, None).into_iter().map(|it| summary.point_tallies(it)).collect();
            table.add_block(summary.plan.datasets.iter().enumerate().map(|(dataset, info)| {
                let mut row =
                    cells![summary.procedure_title(sweep.procedure), &info.title, &line.others];
                row.truncate(labels.len());
                for by_mechanism in &cells {
                    row.push(
                        or_dash(fair_mean(by_mechanism.iter().filter_map(|it| it[dataset])), 3)
                            .into(),
                    );
                }
                row
            }));
        }
    }
    table
}

/// A column for each value of the key.
fn add_values(table: &mut ReportTable, summary: &Summary, sweep: &Sweep) {
    for point in sweep.points(&sweep.lines()[0], None) {
        table.header.push(format!("{} = {}", sweep.key.symbol, summary.value(point, sweep.key)));
    }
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
        summary.share(None, first.fraction)
    );
    let id = summary.sweep_id(first) + &summary.fraction_suffix(first.fraction);
    let labels = &["Algorithm", "Missingness", "Other keys"][..if lines.len() > 1 { 3 } else { 2 }];
    let mut table = ReportTable::new(id, Section::Sweeps, caption, labels);
    add_values(&mut table, summary, first);
    for sweep in sweeps {
        let best = summary.clear_best(sweep);
        for line in &lines {
            let mut block = Vec::new();
            for mechanism in summary.and_overall(sweep.fraction) {
                let procedure = summary.procedure_title(sweep.procedure);
                let mut row = cells![procedure, summary.mechanism_title(mechanism), &line.others];
                row.truncate(labels.len());
                for point in sweep.points(line, mechanism) {
                    let mean = summary.point_mean(point);
                    row.push(Cell::bold_if(
                        Some(point) == best && mean.is_some(),
                        or_dash(mean, 3),
                    ));
                }
                block.push(row);
            }
            table.add_block(block);
        }
    }
    table.add_note("An overall value is in bold if it leads all others beyond sampling error.");
    table
}
