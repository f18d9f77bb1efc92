//! Ranks and tests across all settings.

use super::scores::{rank_cell, verdict, verdict_legend};
use crate::harness::report::ranking::Duel;
use crate::harness::report::summary::Summary;
use crate::render::{ReportTable, Section, cells, fixed, or_dash};

pub(super) fn tables(summary: &Summary) -> [ReportTable; 3] {
    [ranks(summary), duels(summary), friedman(summary)]
}

pub(super) fn p_value(p: f64) -> String {
    if p < 1e-4 { "< 0.0001".to_owned() } else { fixed(p, 4) }
}

fn ranks(summary: &Summary) -> ReportTable {
    let caption = "Average rank over the datasets; 1 is best.";
    let section = match super::layout::of(summary.plan) {
        _ if summary.plan.datasets.len() == 1 => Section::Unlisted,
        Some(_) => Section::Statistics,
        None => Section::Answer,
    };
    let mut table = ReportTable::new("ranks", section, caption, &["Setting"]);
    table.add_columns((0..summary.columns.len()).map(|column| summary.heading(column)));
    let contests: Vec<_> = summary.contests().collect();
    for block in contests.chunk_by(|a, b| a.0.procedure == b.0.procedure) {
        table.add_block(block.iter().map(|&(setting, ranking)| {
            let mut row = cells![summary.title(setting)];
            row.extend(summary.columns.iter().map(|column| rank_cell(ranking, &column.name)));
            row
        }));
    }
    table
}

fn duels(summary: &Summary) -> ReportTable {
    let caption = "The baseline against each rival, over the datasets' means. Holm's adjustment is within a setting.";
    let mut table = ReportTable::new("tests", Section::Statistics, caption, &["Setting", "Rival"]);
    table.add_columns(["Baseline's wins", "Ties", "Losses", "Result", "p", "Holm's p"]);
    for (setting, ranking) in summary.contests() {
        let Some(baseline) = ranking.baseline else { continue };
        table.add_block(ranking.names.iter().zip(&ranking.duels).filter_map(|(name, &duel)| {
            let Duel { p_value: p, holm, outcome, record: [wins, ties, losses] } = duel?;
            let mut row =
                cells![summary.title(setting), summary.heading_of(name), wins, ties, losses];
            row.extend(cells![verdict(outcome, f64::NAN), p_value(p), p_value(holm)]);
            Some(row)
        }));
        table.add_note(verdict_legend(&summary.heading_of(&ranking.names[baseline])));
        table.add_note(ranking.caution().unwrap_or_default());
    }
    table
}

fn friedman(summary: &Summary) -> ReportTable {
    let caption = "Whether the contenders differ at all, and by how much two average ranks must differ (Nemenyi, 0.05).";
    let mut table = ReportTable::new("friedman", Section::Statistics, caption, &["Setting"]);
    table.add_columns(["Friedman χ²", "p", "Iman–Davenport F", "p of F", "Critical difference"]);
    table.add_block(summary.contests().filter_map(|(setting, ranking)| {
        let test = ranking.friedman?;
        Some(cells![
            summary.title(setting),
            fixed(test.chi_squared, 2),
            p_value(test.chi_squared_p),
            if test.f.is_finite() { fixed(test.f, 2) } else { "infinite".to_owned() },
            p_value(test.f_p),
            or_dash(ranking.critical_difference(), 2),
        ])
    }));
    if summary.plan.datasets.len() < 10 {
        table.add_note("Both p-values are approximations, and are rough with this few datasets.");
    }
    table
}
