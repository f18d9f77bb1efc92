//! Building the tables.

mod datasets;
mod published;
mod scores;
mod statistics;
mod sweeps;

pub(super) use self::published::{causes, claims};
use super::compare::Comparison;
use super::summary::Summary;
use crate::harness::experiment::Reference;
use crate::render::ReportTable;

const READS_LABELS: &str = "* Reads the class labels, which real incomplete data would not have.";

/// Every table, in the report's order. Each caption says what is absent or unfinished.
pub(super) fn all(summary: &Summary, comparison: Option<&Comparison>) -> Vec<ReportTable> {
    let mut tables = vec![datasets::table(summary.plan)];
    tables.extend(sweeps::tables(summary));
    for standings in &summary.standings {
        tables.push(scores::table(summary, standings));
        tables.extend(scores::intervals(summary, standings));
    }
    tables.extend(scores::metrics(summary));
    tables.extend(statistics::tables(summary));
    tables.extend(comparison.into_iter().flat_map(published::tables));
    tables.retain(|table| !table.is_empty());
    tables.sort_by_key(|table| table.section);

    let mut cautions: Vec<String> = summary.plan.absence().into_iter().collect();
    if summary.runs.lacking().is_some() {
        cautions.push("The run is unfinished, so some results are missing.".to_owned());
    }
    let readers = (0..summary.columns.len()).filter(|&column| summary.entrant(column).reads_labels);
    let starred: Vec<String> = readers.map(|column| summary.heading(column)).collect();
    let mut star = READS_LABELS.to_owned();
    if summary.plan.reference == Reference::Classes {
        star += " It is also scored against them, so its scores are too high.";
    }
    for table in &mut tables {
        table.caption.extend(cautions.iter().map(|caution| format!(" {caution}")));
        let cells = table.rows().flatten().map(|cell| &cell.text);
        if table.header.iter().chain(cells).any(|text| starred.contains(text)) {
            table.add_note(&star);
        }
    }
    tables
}
