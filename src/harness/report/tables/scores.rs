//! The paper's comparison table: one per algorithm and mechanism.

use std::cmp::Ordering;

use crate::harness::experiment::{KeyInfo, Metric};
use crate::harness::report::Ranking;
use crate::harness::report::summary::{Group, Summary, Tally};
use crate::harness::report::sweep::Point;
use crate::param::Select;
use crate::render::{Cell, Part, Table, fixed, or_dash};
use crate::stats::mean;
use crate::words::count;

/// Such as `H1 (0.03) ↓`. The arrow is the rival's side of a significant difference.
pub(super) fn verdict(outcome: Ordering, p_value: Option<f64>) -> Cell {
    let arrow = match outcome {
        Ordering::Greater => " ↓",
        Ordering::Less => " ↑",
        Ordering::Equal => "",
    };
    let p_value = p_value.map(|p_value| format!(" ({})", fixed(p_value, 2))).unwrap_or_default();
    Cell { hypothesis: Some(outcome.is_ne().into()), ..(p_value + arrow).into() }
}

pub(super) fn verdict_legend(baseline: &str) -> String {
    format!(
        "H1: significantly better (↑) or worse (↓) than {baseline}. H0: no significant difference (Wilcoxon, two-sided, 0.05)."
    )
}

fn frame(summary: &Summary, group: &Group, id: String, part: Part, what: &str) -> Table {
    let runs = count(summary.plan.procedures[group.setting.procedure].runs, "run");
    let mut table = Table::new(
        id,
        part,
        format!("{}: {what} over {runs}.", summary.title(group.setting)),
        &["Dataset"],
    );
    table.header.extend(group.columns.iter().map(|&column| summary.heading(column)));
    table
}

pub(super) fn table(summary: &Summary, group: &Group) -> Table {
    let (plan, setting) = (summary.plan, group.setting);
    let what = format!("mean ± standard deviation of the {},", summary.measure());
    let mut table = frame(summary, group, summary.id(setting), Part::Scores, &what);
    // The keys whose value is chosen for each dataset get a column that tells it.
    let mut told: Vec<(usize, &KeyInfo)> = Vec::new();
    for &column in &group.columns {
        let keys = summary.entrant(column).keys.iter();
        told.extend(keys.filter(|key| key.select == Select::PerDataset).map(|key| (column, key)));
    }
    for &(column, key) in &told {
        let is_alone = told.iter().filter(|other| other.1.symbol == key.symbol).count() == 1;
        let owner =
            if is_alone { String::new() } else { format!(" ({})", summary.columns[column].title) };
        table.header.push(format!("Best {}{owner}", key.symbol));
    }
    let mut rows = Vec::new();
    for (dataset, info) in plan.datasets.iter().enumerate() {
        let shown = |column| summary.shown(setting, dataset, column);
        let means: Vec<f64> =
            group.columns.iter().filter_map(|&it| shown(it)?.1.fair_mean()).collect();
        let is_best = |mean: f64| {
            group.columns.len() > 1 && !means.iter().any(|&other| summary.beats(other, mean))
        };
        let mut row = vec![Cell::from(info.title.as_str())];
        for &column in &group.columns {
            row.push(shown(column).map_or("–".into(), |(_, tally)| score(tally, is_best)));
        }
        for &(column, key) in &told {
            let value = |(variant, _)| summary.entrant(column).value(variant, key).to_string();
            row.push(shown(column).map_or("–".to_owned(), value).into());
        }
        rows.push(row);
    }
    table.blocks.push(rows);
    let mut note = choices(summary, group);
    if group.columns.len() > 1 {
        note.insert(0, "The best values are in bold.".to_owned());
    }
    table.notes.extend((!note.is_empty()).then(|| note.join(" ")));
    if let Some(ranking) = group.ranking.as_ref().filter(|_| group.columns.len() > 1) {
        add_footer(&mut table, summary, group, ranking);
    }
    table
}

/// A sentence for each key that has one value for the whole table.
fn choices(summary: &Summary, group: &Group) -> Vec<String> {
    let (setting, mut sentences) = (group.setting, Vec::new());
    for &column in &group.columns {
        let Some(variant) = summary.chosen(setting, column) else { continue };
        let (info, own) = (summary.entrant(column), &summary.columns[column]);
        let (procedure, fraction) = (setting.procedure, setting.fraction);
        let point =
            Point { procedure, fraction, contender: own.contender, variant, mechanism: None };
        for key in info.keys.iter().filter(|key| key.select == Select::Overall) {
            let choice = if info.sweeps(key) { ", its best overall" } else { "" };
            let value = summary.value(point, key);
            sentences.push(format!("{} uses {} = {value}{choice}.", own.title, key.symbol));
        }
    }
    sentences
}

fn score(tally: &Tally, is_best: impl Fn(f64) -> bool) -> Cell {
    let Some(sample) = tally.sample() else {
        return if tally.failed > 0 { "failed" } else { "–" }.into();
    };
    let spread = sample.std.map(|std| format!(" ± {}", fixed(std, 3))).unwrap_or_default();
    let failed =
        if tally.failed > 0 { format!(" ({} failed)", tally.failed) } else { String::new() };
    Cell::score(fixed(sample.mean, 3), tally.fair_mean().is_some_and(is_best), &(spread + &failed))
}

/// Every metric's mean over the datasets, if there are several metrics.
pub(super) fn metrics(summary: &Summary) -> Option<Table> {
    let plan = Some(summary.plan).filter(|plan| plan.metrics.len() > 1)?;
    let caption = format!(
        "The mean of each metric over the datasets. The first is the {}.",
        summary.measure()
    );
    let mut table = Table::new("metrics", Part::Scores, caption, &["Setting", "Contender"]);
    table.labels = 2;
    table.header.extend(plan.metrics.iter().map(|metric| metric.title()));
    for group in &summary.groups {
        let mut block = Vec::new();
        for &column in &group.columns {
            let tallies = summary.shown_tallies(group.setting, column);
            let mut row = vec![summary.title(group.setting).into(), summary.heading(column).into()];
            for &metric in &plan.metrics {
                let means = tallies
                    .iter()
                    .filter_map(|it| Some(it.sample_of(metric, plan.reference)?.mean));
                let is_fair = tallies.iter().all(|tally| tally.failed == 0);
                row.push(or_dash(mean(means).filter(|_| is_fair), 3).into());
            }
            block.push(row);
        }
        table.blocks.push(block);
    }
    if plan.metrics.contains(&Metric::Rmse) {
        let note = "RMSE is in standard deviations, and lower is better. A method that fills nothing has none.";
        table.notes.push(note.to_owned());
    }
    Some(table)
}

fn add_footer(table: &mut Table, summary: &Summary, group: &Group, ranking: &Ranking) {
    let places: Vec<Option<usize>> =
        group.columns.iter().map(|&c| ranking.place(&summary.columns[c].name)).collect();
    let mut add_row = |title: &str, cell: &dyn Fn(usize) -> Cell| {
        let mut row: Vec<Cell> = [title.into()]
            .into_iter()
            .chain(places.iter().map(|place| place.map_or("–".into(), cell)))
            .collect();
        row.resize(table.header.len(), Cell::default());
        table.blocks.push(vec![row]);
    };
    add_row("Average ranks", &|place| {
        Cell::score(fixed(ranking.ranks[place], 2), ranking.leads(place), "")
    });
    if let Some(baseline) = ranking.baseline.filter(|_| ranking.names.len() > 1) {
        add_row("Signed rank (p)", &|place| {
            ranking.duels[place]
                .map(|duel| verdict(duel.outcome, Some(duel.p_value)))
                .unwrap_or_default()
        });
        table.notes.push(verdict_legend(&summary.heading_of(&ranking.names[baseline])));
        table.notes.extend(ranking.caution());
    }
    if places.contains(&None) {
        table
            .notes
            .push("A contender with a failed run, or with no score on some dataset, is not ranked or tested.".to_owned());
    }
}

pub(super) fn intervals(summary: &Summary, group: &Group) -> Option<Table> {
    let mut table = frame(
        summary,
        group,
        format!("intervals-{}", summary.id(group.setting)),
        Part::Details,
        &format!("95% interval of the mean {} (Student's t)", summary.metric()),
    );
    let row = |dataset: usize| {
        let interval =
            |column| summary.shown(group.setting, dataset, column)?.1.sample()?.interval();
        let cell = |&column: &usize| {
            interval(column).map_or("–".into(), |(low, high)| {
                format!("{} to {}", fixed(low, 3), fixed(high, 3)).into()
            })
        };
        [summary.plan.datasets[dataset].title.as_str().into()]
            .into_iter()
            .chain(group.columns.iter().map(cell))
            .collect()
    };
    table.blocks.push((0..summary.plan.datasets.len()).map(row).collect());
    (summary.plan.procedures[group.setting.procedure].runs > 1).then_some(table)
}
