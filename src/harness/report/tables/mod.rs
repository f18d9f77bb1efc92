//! Building the tables.

mod datasets;
pub(super) mod layout;
mod pairs;
mod published;
mod scores;
mod statistics;
mod sweeps;

pub(super) use self::published::{BESIDE_PUBLISHED, causes, claims};
use super::compare::Comparison;
use super::summary::Summary;
use crate::harness::experiment::Reference;
use crate::render::{ReportTable, Section};

const READS_LABELS: &str = "* Reads the class labels, which real incomplete data would not have.";

/// Every table, in the report's order.
pub(super) fn all(summary: &Summary, comparison: Option<&Comparison>) -> Vec<ReportTable> {
    let mut tables = vec![datasets::table(summary.plan)];
    tables.extend(sweeps::tables(summary));
    let layout = layout::of(summary.plan);
    tables.extend(layout.iter().flat_map(|layout| layout::tables(summary, layout)));
    // Where other tables have the same scores, those of single settings are details.
    let are_details = layout.is_some() || summary.is_about_sweeps();
    for standings in &summary.standings {
        let section = if are_details { Section::Details } else { Section::Scores };
        tables.push(ReportTable { section, ..scores::table(summary, standings) });
        tables.extend(scores::intervals(summary, standings));
    }
    tables.extend(scores::metrics(summary));
    tables.extend(pairs::tables(summary));
    tables.extend(statistics::tables(summary));
    tables.extend(comparison.into_iter().flat_map(published::tables));
    tables.retain(|table| !table.is_empty());
    let order = super::sections(summary);
    tables.sort_by_key(|table| order.iter().position(|&section| section == table.section));

    let readers = (0..summary.columns.len()).filter(|&column| summary.entrant(column).reads_labels);
    let starred: Vec<String> = readers.map(|column| summary.heading(column)).collect();
    let mut star = READS_LABELS.to_owned();
    if summary.plan.reference == Reference::Classes {
        star += " It is also scored against them, so its scores are too high.";
    }
    for table in &mut tables {
        if table.rows().flatten().any(|cell| cell.text == scores::NOT_APPLICABLE) {
            table.add_note("n/a: the contender cannot use the dataset's categories.");
        }
        let cells = table.rows().flatten().map(|cell| &cell.text);
        if table
            .header
            .iter()
            .chain(cells)
            .any(|text| starred.iter().any(|name| text.starts_with(name)))
        {
            table.add_note(&star);
        }
    }
    tables
}
