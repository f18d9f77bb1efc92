//! The files that scripts read, with a row per cell, per contender or per point of a sweep.

use std::cmp::Ordering;

use super::Ranking;
use super::summary::{Setting, Summary};
use super::sweep::Sweep;
use crate::error::Result;
use crate::harness::experiment::{Metric, OWN_COLUMNS, Plan, Reference};
use crate::render::csv_bytes;
use crate::words::number;

/// The algorithm, linkage, mechanism and fraction of a row.
pub(crate) type GroupKey = [String; 4];
pub(super) const GROUP_COLUMNS: &str = "algorithm,linkage,mechanism,fraction";

pub(super) fn group_key(
    plan: &Plan,
    procedure: usize,
    mechanism: Option<usize>,
    fraction: usize,
) -> GroupKey {
    let procedure = plan.procedures[procedure];
    let mechanisms = mechanism.map_or_else(|| plan.mechanisms_at(fraction), |only| vec![only]);
    let shares: Option<Vec<f64>> =
        mechanisms.iter().map(|&it| plan.fraction(it, fraction)).collect();
    let fraction = real(shares.map(|_| plan.fractions[fraction]));
    let mechanism = mechanism.map_or("overall", |mechanism| &plan.mechanisms[mechanism].name);
    [procedure.algorithm.to_string(), text(procedure.linkage), mechanism.to_owned(), fraction]
}

pub(super) fn setting_key(plan: &Plan, setting: Setting) -> GroupKey {
    group_key(plan, setting.procedure, Some(setting.mechanism), setting.fraction)
}

pub(super) fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub(super) fn real(value: Option<f64>) -> String {
    text(value.map(number))
}

pub(super) fn with_header(
    header: &str,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<Vec<u8>> {
    csv_bytes(std::iter::once(header.split(',').map(str::to_owned).collect()).chain(rows))
}

pub(super) fn all(summary: &Summary) -> Result<Vec<(String, Vec<u8>)>> {
    let rankings = summary.standings.iter().filter_map(|standings| {
        Some((setting_key(summary.plan, standings.setting), standings.ranking.as_ref()?))
    });
    let files = [
        ("summary.csv", summary_csv(summary)?),
        ("pairs.csv", summary.pairs_csv()?),
        ("ranks.csv", ranks_csv(rankings)?),
        ("alpha.csv", alpha_csv(summary)?),
        ("sweeps.csv", sweeps_csv(summary)?),
    ];
    Ok(files.map(|(name, bytes)| (name.to_owned(), bytes)).into())
}

fn summary_csv(summary: &Summary) -> Result<Vec<u8>> {
    let plan = summary.plan;
    let mut rows = Vec::new();
    let mut header = format!(
        "{GROUP_COLUMNS},dataset,contender,mean,std,best_k,runs,alpha,ci_low,ci_high,mean_labels,failed,params,column"
    );
    let mut further = Vec::new();
    for &metric in plan.metrics.iter().filter(|_| plan.metrics != [Metric::Ari]) {
        for (name, reference) in metric.columns() {
            header += &format!(",mean_{name}");
            further.push((metric, reference));
        }
    }
    for standings in &summary.standings {
        for (dataset, info) in plan.datasets.iter().enumerate() {
            for &column in &standings.columns {
                let Some((variant, tally)) = summary.shown(standings.setting, dataset, column)
                else {
                    continue;
                };
                let entrant = summary.entrant(column);
                let sample = tally.sample();
                let run = &tally.runs[0];
                let interval = sample.and_then(|sample| sample.interval());
                let mean_of =
                    |metric, reference| real(tally.sample_of(metric, reference).map(|it| it.mean));
                let [alpha, k] =
                    OWN_COLUMNS.map(|key| plan.own_value(run.unit, run.cell, key)?.number());
                let mut row = setting_key(plan, standings.setting).to_vec();
                row.extend([
                    info.name.clone(),
                    entrant.name.clone(),
                    real(sample.map(|sample| sample.mean)),
                    real(sample.and_then(|sample| sample.std)),
                    real(k),
                    (tally.runs.len() - tally.failed).to_string(),
                    real(alpha),
                    real(interval.map(|interval| interval.0)),
                    real(interval.map(|interval| interval.1)),
                    text(
                        plan.metrics[0]
                            .has_reference()
                            .then(|| mean_of(plan.metrics[0], Reference::Classes)),
                    ),
                    tally.failed.to_string(),
                    entrant.params(variant),
                    summary.columns[column].name.clone(),
                ]);
                row.extend(further.iter().map(|&(metric, reference)| mean_of(metric, reference)));
                rows.push(row);
            }
        }
    }
    with_header(&header, rows)
}

pub(crate) fn ranks_csv<'a>(
    rankings: impl IntoIterator<Item = (GroupKey, &'a Ranking)>,
) -> Result<Vec<u8>> {
    let mut rows = Vec::new();
    for (key, ranking) in rankings {
        let friedman = ranking.friedman.map_or([None; 4], |test| {
            [test.chi_squared, test.chi_squared_p, test.f, test.f_p].map(Some)
        });
        let critical_difference = real(ranking.critical_difference());
        for ((name, rank), duel) in ranking.names.iter().zip(&ranking.ranks).zip(&ranking.duels) {
            let better = duel.and_then(|duel| match duel.outcome {
                Ordering::Greater => ranking.baseline.map(|baseline| &ranking.names[baseline]),
                Ordering::Less => Some(name),
                Ordering::Equal => None,
            });
            let mut row = key.to_vec();
            row.extend([
                name.clone(),
                number(*rank),
                text(duel.map(|duel| if duel.outcome.is_eq() { "H0" } else { "H1" })),
                real(duel.map(|duel| duel.p_value)),
                real(duel.map(|duel| duel.holm)),
                text(better),
            ]);
            row.extend([0, 1, 2].map(|place| text(duel.map(|duel| duel.record[place]))));
            row.push(ranking.datasets.to_string());
            row.extend(friedman.map(real));
            row.push(critical_difference.clone());
            rows.push(row);
        }
    }
    let tests = "friedman_chi2,friedman_p,iman_davenport_f,iman_davenport_p,critical_difference";
    let own = "average_rank,hypothesis,p_value,p_holm,better,wins,ties,losses,datasets";
    with_header(&format!("{GROUP_COLUMNS},contender,{own},{tests}"), rows)
}

/// The group, and then the value, mean, contender and params of each point of a sweep.
fn sweep_rows(summary: &Summary, sweep: &Sweep) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for line in sweep.lines() {
        for mechanism in summary.and_overall(sweep.fraction) {
            for point in sweep.points(&line, mechanism) {
                let value = summary.value(point, sweep.key);
                let mut row =
                    group_key(summary.plan, sweep.procedure, mechanism, sweep.fraction).to_vec();
                row.extend([
                    value.number().map_or_else(|| value.to_string(), number),
                    real(summary.point_mean(point)),
                    sweep.info.name.clone(),
                    sweep.info.params(point.variant),
                ]);
                rows.push(row);
            }
        }
    }
    rows
}

fn alpha_csv(summary: &Summary) -> Result<Vec<u8>> {
    let mut sweeps = summary.numeric_keys();
    sweeps.retain(Sweep::is_alpha);
    let rows = sweeps.iter().flat_map(|sweep| sweep_rows(summary, sweep));
    with_header(&format!("{GROUP_COLUMNS},alpha,mean,contender,params"), rows)
}

fn sweeps_csv(summary: &Summary) -> Result<Vec<u8>> {
    let mut rows = Vec::new();
    for sweep in summary.sweeps() {
        for mut row in sweep_rows(summary, &sweep) {
            row.insert(GroupKey::default().len(), sweep.key.name.clone());
            rows.push(row);
        }
    }
    with_header(&format!("{GROUP_COLUMNS},key,value,mean,contender,params"), rows)
}
