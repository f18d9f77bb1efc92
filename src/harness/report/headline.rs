//! The answer, in a few sentences.

use super::Ranking;
use super::compare::{Claim, Comparison, Kind, Verdict};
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
            let groups = summary.groups.iter();
            if let Some(mean) =
                fair_mean(groups.flat_map(|it| summary.shown_tallies(it.setting, column)))
            {
                let (name, measure) = (summary.heading(column), summary.measure());
                lines.push(format!("{name} has a mean {measure} of {}.", fixed(mean, 3)));
            }
        }
    }
    lines.extend(comparison.into_iter().flat_map(|comparison| reproduction(summary, comparison)));
    lines
}

fn best_value(summary: &Summary, sweep: &Sweep) -> Option<String> {
    let best = summary.best_point(sweep);
    let means = sweep.overall().into_iter().filter_map(|point| summary.point_mean(point));
    let worst = means.reduce(|a, b| if summary.beats(a, b) { b } else { a })?;
    Some(format!(
        "{} with {}, {}: the best {} is {} (mean {} {}; the worst gives {}).",
        summary.starred(&sweep.info.title, sweep.contender),
        summary.procedure_title(sweep.procedure),
        summary.share(sweep.fraction),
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

fn reproduction(summary: &Summary, comparison: &Comparison) -> Vec<String> {
    let mut lines = Vec::new();
    type IsKind = fn(Kind) -> bool;
    let kinds: [(&str, IsKind); 4] = [
        ("cell", |kind| matches!(kind, Kind::Cell { .. })),
        ("rank", |kind| kind == Kind::Rank),
        ("test", |kind| matches!(kind, Kind::Test { .. })),
        ("alpha value", |kind| matches!(kind, Kind::Alpha(_))),
    ];
    let tallies = kinds.into_iter().filter_map(|(noun, is_kind)| {
        let with = |verdict| {
            comparison
                .figures
                .iter()
                .filter(|figure| is_kind(figure.kind) && figure.verdict == verdict)
                .count()
        };
        let (agreeing, differing) = (with(Verdict::Agrees), with(Verdict::Differs));
        (agreeing + differing > 0)
            .then(|| format!("{agreeing} of {}", count(agreeing + differing, noun)))
    });
    lines.push(match tallies.collect::<Vec<_>>() {
        tallies if tallies.is_empty() => "No published figure is comparable with this run; that takes the same names and fraction, and at least 2 runs.".to_owned(),
        tallies => format!("Within sampling error of the published figures: {}.", tallies.join(", ")),
    });
    let fewer_runs = |ours: &Procedure| ours.runs < comparison.published.runs(ours.algorithm);
    if summary.plan.procedures.iter().any(fewer_runs) {
        let caution = "There are fewer runs here than were published, so the error is wider and agreement says less.";
        lines.push(caution.to_owned());
    }
    let distances = comparison.fits.iter().filter(|fit| fit.column == 0).map(|fit| {
        format!(
            "{} for {}",
            fixed(fit.reference.distance, 3),
            summary.procedure_title(fit.procedure)
        )
    });
    let distances: Vec<String> = distances.collect();
    lines.extend((!distances.is_empty()).then(|| {
        format!(
            "The mean distance of {} from its published cells is {}.",
            summary.heading(0),
            distances.join(" and ")
        )
    }));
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
        let claims: Vec<&str> = claims
            .iter()
            .filter(|claim| claim.verdict == verdict)
            .map(|claim| claim.text.as_str())
            .collect();
        lines
            .extend((!claims.is_empty()).then(|| format!("{opening}: “{}”.", claims.join("”; “"))));
    }
    lines
}
