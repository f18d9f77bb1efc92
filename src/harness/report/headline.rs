//! The answer, in a few sentences.

use super::Ranking;
use super::compare::{Claim, Comparison, Verdict};
use super::summary::{Summary, fair_mean};
use super::sweep::Sweep;
use crate::harness::experiment::Procedure;
use crate::param::Select;
use crate::render::fixed;
use crate::words::count;

pub(super) fn headline(summary: &Summary, comparison: Option<&Comparison>) -> Vec<String> {
    let mut lines = Vec::new();
    lines.extend(leaders(summary));
    // A key that is chosen for each dataset has no one best value to tell.
    let mut sweeps = summary.sweeps();
    sweeps.retain(|sweep| sweep.key.select != Select::PerDataset || lines.is_empty());
    lines.extend(sweeps.iter().filter_map(|sweep| best_value(summary, sweep)));
    if lines.is_empty() {
        for column in 0..summary.columns.len() {
            let standings = summary.standings.iter();
            if let Some(mean) =
                fair_mean(standings.flat_map(|it| summary.shown_tallies(it.setting, column)))
            {
                let name = summary.heading(column);
                let measure = summary.measure();
                lines.push(format!("{name} has a mean {measure} of {}.", fixed(mean, 3)));
            }
        }
    }
    lines.extend(comparison.into_iter().flat_map(reproduction));
    lines
}

fn best_value(summary: &Summary, sweep: &Sweep) -> Option<String> {
    let best = summary.best_point(sweep);
    let means = sweep.overall().into_iter().filter_map(|point| summary.point_mean(point));
    let worst = means.reduce(|a, b| if summary.beats(a, b) { b } else { a })?;
    Some(format!(
        "{}: the best {} is {} (mean {} {}; the worst gives {}).",
        summary.sweep_title(sweep),
        sweep.key.symbol,
        summary.value(best, sweep.key),
        summary.metric(),
        fixed(summary.point_mean(best)?, 3),
        fixed(worst, 3),
    ))
}

fn leaders(summary: &Summary) -> Option<String> {
    let firsts = |column: usize| {
        let leads = |ranking: &Ranking| {
            ranking.place(&summary.columns[column].name).is_some_and(|place| ranking.leads(place))
        };
        summary.contests().filter(|(_, ranking)| leads(ranking)).count()
    };
    let mut leaders: Vec<_> =
        (0..summary.columns.len()).map(|column| (firsts(column), column)).collect();
    leaders.retain(|leader| leader.0 > 0);
    leaders.sort_by_key(|leader| std::cmp::Reverse(leader.0));
    let name = |&column: &usize| {
        let reads = summary.entrant(column).reads_labels;
        let caution = if reads { " (which reads the class labels)" } else { "" };
        format!("{}{caution}", summary.columns[column].title)
    };
    let ((most, leader), others) = leaders.split_first()?;
    let others: String =
        others.iter().map(|(firsts, column)| format!(", {} in {firsts}", name(column))).collect();
    let tables = summary.contests().count();
    let ties = if leaders.iter().map(|leader| leader.0).sum::<usize>() > tables {
        ", counting ties"
    } else {
        ""
    };
    Some(format!(
        "Over {}, {} ranks first in {most} of {}{others}{ties}.",
        count(summary.plan.datasets.len(), "dataset"),
        name(leader),
        count(tables, "table")
    ))
}

fn reproduction(comparison: &Comparison) -> Vec<String> {
    let summary = comparison.summary;
    let tests = comparison.ranks.iter().filter_map(|rank| rank.test);
    let kinds: [(&str, Vec<Verdict>); 4] = [
        ("cell", comparison.cells.iter().map(|cell| cell.figure.verdict).collect()),
        ("rank", comparison.ranks.iter().map(|rank| rank.figure.verdict).collect()),
        ("test", tests.map(|test| test.p_values.verdict).collect()),
        ("alpha value", comparison.alphas.iter().map(|entry| entry.figure.verdict).collect()),
    ];
    let tallies = kinds.into_iter().filter_map(|(noun, verdicts)| {
        let agreeing = verdicts.iter().filter(|&&it| it == Verdict::Agrees).count();
        let compared = verdicts.iter().filter(|&&it| it != Verdict::NotComparable).count();
        (compared > 0).then(|| format!("{agreeing} of {}", count(compared, noun)))
    });
    let mut lines = Vec::new();
    lines.push(match tallies.collect::<Vec<_>>() {
        tallies if tallies.is_empty() => "No published figure is comparable with this run; that takes the same names and fraction, and at least 2 runs.".to_owned(),
        tallies => format!("Within sampling error of the published figures: {}.", tallies.join(", ")),
    });
    let fewer_runs = |ours: &Procedure| ours.runs < comparison.published.runs(ours.algorithm);
    if summary.plan.procedures.iter().any(fewer_runs) {
        let caution = "There are fewer runs here than were published, so the error is wider and agreement says less.";
        lines.push(caution.to_owned());
    }
    let mut distances = Vec::new();
    for fit in comparison.fits.iter().filter(|fit| fit.column == 0) {
        let procedure = summary.procedure_title(fit.procedure);
        distances.push(format!("{} for {procedure}", fixed(fit.reference.distance, 3)));
    }
    if !distances.is_empty() {
        let first = summary.heading(0);
        let distances = distances.join(" and ");
        lines
            .push(format!("The mean distance of {first} from its published cells is {distances}."));
    }
    for fit in comparison.fits.iter().filter(|fit| fit.follows_labels()) {
        lines.push(format!(
            "The published {} column for {} is far closer to our ARI against the class labels (mean distance {}) than to our ARI against the complete-data clustering ({}).",
            summary.columns[fit.column].title,
            summary.procedure_title(fit.procedure),
            fixed(fit.labels.distance, 3),
            fixed(fit.reference.distance, 3),
        ));
    }
    lines.extend(verdicts(&comparison.claims));
    lines
}

/// A sentence for each verdict that some claim has.
pub(super) fn verdicts(claims: &[Claim]) -> Vec<String> {
    let mut lines = Vec::new();
    for (verdict, opening) in [
        ("holds", "Claims that hold"),
        ("fails", "Claims that fail"),
        ("unclear", "Claims that this run leaves open"),
    ] {
        let own = claims.iter().filter(|claim| claim.verdict == verdict);
        let texts: Vec<&str> = own.map(|claim| claim.text.as_str()).collect();
        lines.extend((!texts.is_empty()).then(|| format!("{opening}: “{}”.", texts.join("”; “"))));
    }
    lines
}
