//! The answer, in a few sentences.

use super::Ranking;
use super::compare::{Claim, Comparison, Verdict};
use super::noise::Estimate;
use super::summary::{Summary, Tally, fair_mean};
use super::sweep::Sweep;
use crate::harness::experiment::{Procedure, Reference};
use crate::param::Select;
use crate::render::fixed;
use crate::words::{count, some_of};

pub(super) fn headline(summary: &Summary, comparison: Option<&Comparison>) -> Vec<String> {
    let mut lines = Vec::new();
    let procedures: Vec<usize> = (0..summary.plan.procedures.len()).collect();
    // Scores against the classes compare across algorithms, and others only within one.
    let together = if summary.plan.reference == Reference::Classes { procedures.len() } else { 1 };
    lines.extend(procedures.chunks(together).filter_map(|own| winner(summary, own)));
    lines.extend(leaders(summary).filter(|_| summary.plan.datasets.len() > 1));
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

/// Such as `0.021 ± 0.004`.
fn lead_text(lead: Estimate) -> String {
    let margin = lead.margin().map(|margin| format!(" ± {}", fixed(margin, 3)));
    fixed(lead.value.abs(), 3) + &margin.unwrap_or_default()
}

/// The contender with the best mean over all tables of some procedures. It is called the winner
/// only if it leads every other beyond sampling error.
fn winner(summary: &Summary, procedures: &[usize]) -> Option<String> {
    let mut entries = Vec::new();
    for &procedure in procedures {
        for column in summary.columns_for(procedure) {
            // Each cell stands alone, as the mechanisms may run on different datasets.
            let mut cells: Vec<Vec<Option<&Tally>>> = Vec::new();
            for setting in
                summary.standings.iter().map(|it| it.setting).filter(|it| it.procedure == procedure)
            {
                let datasets = summary.plan.datasets_under(setting.mechanism).into_iter();
                cells.extend(
                    datasets.map(|dataset| vec![summary.shown_tally(setting, dataset, column)]),
                );
            }
            let whole: Option<Vec<&Tally>> = cells.iter().flatten().copied().collect();
            let mut name = summary.columns[column].title.clone();
            if procedures.len() > 1 {
                name += &format!(" with {}", summary.procedure_title(procedure));
            }
            if summary.entrant(column).reads_labels {
                name += " (which reads the class labels)";
            }
            entries.extend(whole.and_then(fair_mean).map(|mean| (mean, name, cells)));
        }
    }
    let sign = summary.plan.metrics[0].sign();
    entries.sort_by(|a, b| (sign * b.0).total_cmp(&(sign * a.0)));
    let ((mean, best, cells), rivals) = entries.split_first()?;
    let leads = rivals.iter().map(|rival| Some((Estimate::contrast(cells, &rival.2)?, &rival.1)));
    let leads: Vec<(Estimate, &String)> = leads.collect::<Option<_>>()?;
    let &(closest, second) = leads.first()?;
    let score = format!("mean {} {}", summary.metric(), fixed(*mean, 3));
    let level: Vec<&String> =
        leads.iter().filter(|it| summary.better(it.0).is_le()).map(|it| it.1).collect();
    let sentence = match &level[..] {
        [] => format!("{best} does best ({score}), and leads {second} by {}", lead_text(closest)),
        _ if closest.margin().is_none() => {
            format!("{best} has the best score ({score}), but one run cannot tell a winner")
        }
        _ => format!(
            "No contender leads beyond sampling error: {best} ({score}) is level with {}",
            some_of(level)
        ),
    };
    Some(match procedures {
        &[only] if summary.plan.procedures.len() > 1 => {
            format!("{}: {sentence}.", summary.procedure_title(only))
        }
        _ => format!("{sentence}."),
    })
}

fn best_value(summary: &Summary, sweep: &Sweep) -> Option<String> {
    let best = summary.best_point(sweep);
    let key = &sweep.key.symbol;
    let means: Vec<f64> =
        sweep.overall().into_iter().filter_map(|it| summary.point_mean(it)).collect();
    let worst = means.iter().copied().reduce(|a, b| if summary.beats(a, b) { b } else { a })?;
    let [top, worst] = [summary.point_mean(best)?, worst].map(|mean| fixed(mean, 3));
    let level = summary.level_with_best(sweep);
    let mut values: Vec<String> =
        level.iter().map(|&it| summary.value(it, sweep.key).to_string()).collect();
    values.dedup();
    let metric = summary.metric();
    let finding = match &values[..] {
        _ if summary.plan.procedures[sweep.procedure].runs < 2 => {
            format!(
                "one run cannot tell the values of {key} apart (mean {metric} from {worst} to {top})"
            )
        }
        _ if level.len() == means.len() && top == worst => {
            format!("{key} makes no difference (mean {metric} {top} throughout)")
        }
        _ if level.len() == means.len() => {
            format!(
                "{key} makes no difference beyond sampling error (mean {metric} from {worst} to {top})"
            )
        }
        [only] => {
            format!("the best {key} is {only} (mean {metric} {top}; the worst gives {worst})")
        }
        _ => format!(
            "{key} = {} do equally well, within sampling error (mean {metric} {top}; the worst gives {worst})",
            values.join(" and ")
        ),
    };
    Some(format!("{}: {finding}.", summary.sweep_title(sweep)))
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
    let tallies: Vec<String> = tallies.collect();
    if !tallies.is_empty() {
        let at = comparison.published.at.iter().map(|(key, value)| format!(", at {key} = {value}"));
        let at: String = at.collect();
        lines.push(format!(
            "Within sampling error of the published figures{at}: {}.",
            tallies.join(", ")
        ));
    }
    lines.extend(comparison.obstacle());
    if comparison.claims.is_empty() && !comparison.not_run().is_empty() {
        lines.push(format!("Published, but not run here: {}.", some_of(comparison.not_run())));
    }
    let fewer_runs = |ours: &Procedure| ours.runs < comparison.published.runs(ours.algorithm);
    if !tallies.is_empty() && summary.plan.procedures.iter().any(fewer_runs) {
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
