//! The paper's comparison table: one per algorithm and mechanism.

use std::cmp::Ordering;

use super::pairs;
use crate::harness::experiment::{KeyInfo, Metric};
use crate::harness::report::Ranking;
use crate::harness::report::summary::{Standings, Summary, Tally};
use crate::harness::report::sweep::SweepPoint;
use crate::param::Select;
use crate::render::{Cell, ReportTable, Section, cells, fixed, or_dash};
use crate::stats::mean;
use crate::words::count;

pub(super) const NOT_APPLICABLE: &str = "n/a";

/// Such as `H1 (0.03) ↓`. The arrow is the rival's side of a significant difference. A p-value
/// of NaN is left out.
pub(super) fn verdict(outcome: Ordering, p_value: f64) -> Cell {
    let arrow = match outcome {
        Ordering::Greater => " ↓",
        Ordering::Less => " ↑",
        Ordering::Equal => "",
    };
    let p_value =
        if p_value.is_nan() { String::new() } else { format!(" ({})", fixed(p_value, 2)) };
    Cell { hypothesis: Some(outcome.is_ne().into()), ..(p_value + arrow).into() }
}

pub(super) fn verdict_legend(baseline: &str) -> String {
    format!(
        "H1: significantly better (↑) or worse (↓) than {baseline}. H0: no significant difference (Wilcoxon, two-sided, 0.05)."
    )
}

/// A contender's average rank, in bold if it is the best.
pub(super) fn rank_cell(ranking: &Ranking, name: &str) -> Cell {
    let cell = |place| Cell::bold_if(ranking.leads(place), fixed(ranking.ranks[place], 2));
    ranking.place(name).map_or("–".into(), cell)
}

/// A table with a column for each contender of the setting, and no rows yet.
fn frame(
    summary: &Summary,
    standings: &Standings,
    id: String,
    section: Section,
    what: &str,
) -> ReportTable {
    let runs = count(summary.plan.procedures[standings.setting.procedure].runs, "run");
    let caption = format!("{}: {what} over {runs}.", summary.title(standings.setting));
    let mut table = ReportTable::new(id, section, caption, &["Dataset"]);
    table.add_columns(standings.columns.iter().map(|&column| summary.heading(column)));
    table
}

pub(super) fn table(summary: &Summary, standings: &Standings) -> ReportTable {
    let plan = summary.plan;
    let setting = standings.setting;
    let what = format!("mean ± standard deviation of the {},", summary.measure());
    let mut table = frame(summary, standings, summary.id(setting), Section::Scores, &what);
    // The keys whose value is chosen for each dataset get a column that tells it.
    let mut told: Vec<(usize, &KeyInfo)> = Vec::new();
    for &column in &standings.columns {
        let info = summary.entrant(column);
        let keys = info.keys.iter().filter(|key| info.sweeps(key));
        told.extend(keys.filter(|key| key.select == Select::PerDataset).map(|key| (column, key)));
    }
    for &(column, key) in &told {
        let is_alone = told.iter().filter(|other| other.1.symbol == key.symbol).count() == 1;
        let owner =
            if is_alone { String::new() } else { format!(" ({})", summary.columns[column].title) };
        table.header.push(format!("Best {}{owner}", key.symbol));
    }
    let mut rows = Vec::new();
    for (dataset, info) in summary.datasets_in(setting) {
        let shown = |column| summary.shown(setting, dataset, column);
        let means: Vec<f64> =
            standings.columns.iter().filter_map(|&it| shown(it)?.1.fair_mean()).collect();
        let is_best = |mean: f64| {
            standings.columns.len() > 1 && !means.iter().any(|&other| summary.beats(other, mean))
        };
        let mut row = cells![&info.title];
        for &column in &standings.columns {
            let absent = if summary.is_unable(dataset, column) { NOT_APPLICABLE } else { "–" };
            row.push(shown(column).map_or(absent.into(), |(_, tally)| score(tally, is_best)));
        }
        for &(column, key) in &told {
            let value = |(variant, _)| summary.entrant(column).value(variant, key).to_string();
            row.push(shown(column).map_or("–".to_owned(), value).into());
        }
        rows.push(row);
    }
    table.add_block(rows);
    let mut note = choices(summary, standings);
    if standings.columns.len() > 1 {
        note.insert(0, "The best values are in bold.".to_owned());
    }
    table.add_note(note.join(" "));
    let datasets = plan.datasets_under(setting.mechanism).len();
    let has_rivals = standings.columns.len() > 1;
    if let Some(ranking) = standings.ranking.as_ref().filter(|_| has_rivals && datasets > 1) {
        add_footer(&mut table, summary, standings, ranking);
    }
    // With too few datasets for the signed-rank test, the runs within each must tell.
    if has_rivals && datasets < 6 && plan.procedures[setting.procedure].runs > 1 {
        add_pairs(&mut table, summary, standings);
    }
    table
}

/// A sentence for each key that has one value for the whole table.
fn choices(summary: &Summary, standings: &Standings) -> Vec<String> {
    let setting = standings.setting;
    let mut sentences = Vec::new();
    for &column in &standings.columns {
        let Some(variant) = summary.chosen(setting, column) else { continue };
        let info = summary.entrant(column);
        let own = &summary.columns[column];
        let procedure = setting.procedure;
        let fraction = setting.fraction;
        let point =
            SweepPoint { procedure, fraction, contender: own.contender, variant, mechanism: None };
        for key in info.keys.iter().filter(|key| key.select == Select::Overall) {
            let choice = if info.sweeps(key) { ", its best overall" } else { "" };
            let value = summary.value(point, key);
            sentences.push(format!("{} uses {} = {value}{choice}.", own.title, key.symbol));
        }
    }
    sentences
}

pub(super) fn score(tally: &Tally, is_best: impl Fn(f64) -> bool) -> Cell {
    let Some(sample) = tally.sample() else {
        return if tally.failed > 0 { "failed" } else { "–" }.into();
    };
    let mut cell = Cell::bold_if(tally.fair_mean().is_some_and(is_best), fixed(sample.mean, 3));
    cell.text.extend(sample.std.map(|std| format!(" ± {}", fixed(std, 3))));
    cell.text.extend((tally.failed > 0).then(|| format!(" ({} failed)", tally.failed)));
    cell
}

/// Every metric's mean over the datasets, if there are several metrics.
pub(super) fn metrics(summary: &Summary) -> Option<ReportTable> {
    let plan = Some(summary.plan).filter(|plan| plan.metrics.len() > 1)?;
    let caption = format!(
        "The mean of each metric over the datasets. The first is the {}.",
        summary.measure()
    );
    let mut table =
        ReportTable::new("metrics", Section::Scores, caption, &["Setting", "Contender"]);
    table.add_columns(plan.metrics.iter().map(|metric| metric.title()));
    for standings in &summary.standings {
        let mut block = Vec::new();
        for &column in &standings.columns {
            let tallies = summary.shown_tallies(standings.setting, column);
            let mut row = cells![summary.title(standings.setting), summary.heading(column)];
            for &metric in &plan.metrics {
                let means = tallies
                    .iter()
                    .filter_map(|it| Some(it.sample_of(metric, plan.reference)?.mean));
                let is_fair = tallies.iter().all(|tally| tally.failed == 0);
                row.push(or_dash(mean(means).filter(|_| is_fair), 3).into());
            }
            block.push(row);
        }
        table.add_block(block);
    }
    if plan.metrics.contains(&Metric::Rmse) {
        table.add_note("RMSE is in standard deviations, and lower is better. A method that fills nothing has none.");
    }
    Some(table)
}

fn add_pairs(table: &mut ReportTable, summary: &Summary, standings: &Standings) {
    let places = summary.plan.datasets_under(standings.setting.mechanism);
    let datasets = places.len();
    let baseline = pairs::baseline_title(summary, standings.setting);
    let mut row = cells![if datasets == 1 { "Paired difference" } else { "Better, worse on" }];
    for &column in &standings.columns {
        let own: Vec<_> =
            places.iter().filter_map(|&it| summary.pair(standings.setting, it, column)).collect();
        let with = |outcome| own.iter().filter(|pair| pair.outcome == outcome).count();
        row.push(match &own[..] {
            [] => Cell::default(),
            [only] if datasets == 1 => pairs::difference(only),
            _ => format!("{}, {}", with(Ordering::Greater), with(Ordering::Less)).into(),
        });
    }
    table.add_block([row]);
    table.add_note(match datasets {
        1 => format!("Differences are from {baseline}. {}", pairs::METHOD),
        _ => format!("The last row counts the datasets on which a contender is better or worse than {baseline} on paired runs (Student's t, 0.05)."),
    });
}

fn add_footer(
    table: &mut ReportTable,
    summary: &Summary,
    standings: &Standings,
    ranking: &Ranking,
) {
    let names = || standings.columns.iter().map(|&column| &summary.columns[column].name);
    let mut ranks = cells!["Average ranks"];
    ranks.extend(names().map(|name| rank_cell(ranking, name)));
    table.add_block([ranks]);
    if let Some(baseline) = ranking.baseline.filter(|_| ranking.names.len() > 1) {
        let mut tests = cells!["Signed rank (p)"];
        tests.extend(names().map(|name| match ranking.place(name).map(|it| ranking.duels[it]) {
            Some(duel) => duel.map(|duel| verdict(duel.outcome, duel.p_value)).unwrap_or_default(),
            None => "–".into(),
        }));
        table.add_block([tests]);
        table.add_note(verdict_legend(&summary.heading_of(&ranking.names[baseline])));
        table.notes.extend(ranking.caution());
    }
    if names().any(|name| ranking.place(name).is_none()) {
        table.add_note("A contender with a failed run, or with no score on some dataset, is not ranked or tested.");
    }
}

pub(super) fn intervals(summary: &Summary, standings: &Standings) -> Option<ReportTable> {
    let id = format!("intervals-{}", summary.id(standings.setting));
    let what = format!("95% interval of the mean {} (Student's t)", summary.metric());
    let mut table = frame(summary, standings, id, Section::Details, &what);
    let interval = |dataset, column| {
        let (low, high) =
            summary.shown_tally(standings.setting, dataset, column)?.sample()?.interval()?;
        Some(Cell::from(format!("{} to {}", fixed(low, 3), fixed(high, 3))))
    };
    table.add_block(summary.datasets_in(standings.setting).map(|(dataset, info)| {
        let mut row = cells![&info.title];
        row.extend(standings.columns.iter().map(|&it| interval(dataset, it).unwrap_or("–".into())));
        row
    }));
    (summary.plan.procedures[standings.setting.procedure].runs > 1).then_some(table)
}
