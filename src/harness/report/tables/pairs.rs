//! Paired differences from the first contender.

use super::statistics::p_value;
use crate::harness::report::pairs::Pair;
use crate::harness::report::summary::{Setting, Standings, Summary};
use crate::render::{Cell, ReportTable, Section, cells, fixed, signed};

pub(super) const METHOD: &str = "Runs are paired by their mask and start. The interval is Student's, at 95%, and a difference is in bold if it leaves out 0.";

pub(super) fn tables(summary: &Summary) -> Vec<ReportTable> {
    match summary.plan.datasets.len() {
        1 => vec![on_one_dataset(summary)],
        _ => summary.standings.iter().map(|standings| by_dataset(summary, standings)).collect(),
    }
}

/// Such as `+0.036 ± 0.011`.
pub(super) fn difference(pair: &Pair) -> Cell {
    let mut cell = Cell::bold_if(pair.outcome.is_ne(), signed(pair.differences.mean, 3));
    cell.text.extend(pair.differences.margin().map(|margin| format!(" ± {}", fixed(margin, 3))));
    cell
}

pub(super) fn baseline_title(summary: &Summary, setting: Setting) -> String {
    match summary.baseline(setting) {
        (other, column) if other == setting => summary.heading(column),
        (other, column) => summary.heading_with(other.procedure, column),
    }
}

/// It stands where the tests over several datasets would.
fn on_one_dataset(summary: &Summary) -> ReportTable {
    let caption = format!("Each rival's {} minus the baseline's, run by run.", summary.metric());
    let mut table =
        ReportTable::new("tests", Section::Statistics, caption, &["Setting", "Rival", "Baseline"]);
    table.add_columns(["Difference", "Rival's wins", "Ties", "Losses", "p"]);
    for &Standings { setting, ref columns, .. } in &summary.standings {
        table.add_block(columns.iter().filter_map(|&column| {
            let pair = summary.pair(setting, 0, column)?;
            let mut row = cells![
                summary.title(setting),
                summary.heading(column),
                baseline_title(summary, setting)
            ];
            row.push(difference(&pair));
            row.extend(pair.record.map(Cell::from));
            row.push(pair.differences.p_value().map_or("–".to_owned(), p_value).into());
            Some(row)
        }));
    }
    table.add_note(METHOD);
    table
}

fn by_dataset(summary: &Summary, standings: &Standings) -> ReportTable {
    let setting = standings.setting;
    let baseline = baseline_title(summary, setting);
    let caption = format!(
        "{}: paired differences in {} from {baseline}.",
        summary.title(setting),
        summary.metric()
    );
    let section = if summary.standings.len() > 2 { Section::Details } else { Section::Statistics };
    let mut table =
        ReportTable::new(format!("pairs-{}", summary.id(setting)), section, caption, &["Dataset"]);
    let mut rivals = standings.columns.clone();
    rivals.retain(|&column| summary.baseline(setting) != (setting, column));
    table.add_columns(rivals.iter().map(|&column| summary.heading(column)));
    let datasets = summary.datasets_in(setting).filter(|_| !rivals.is_empty());
    table.add_block(datasets.map(|(dataset, info)| {
        let cell = |&column: &usize| {
            summary.pair(setting, dataset, column).map_or("–".into(), |it| difference(&it))
        };
        [cells![&info.title], rivals.iter().map(cell).collect()].concat()
    }));
    table.add_note(METHOD);
    table
}
