//! Runs gathered into the cells of tables.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::noise::Estimate;
use super::runs::Run;
use super::sweep::SweepPoint;
use super::{Ranking, Runs};
use crate::error::Result;
use crate::harness::experiment::{
    DatasetInfo, EntrantInfo, KeyInfo, Metric, Plan, Reference, Unit,
};
use crate::param::Select;
use crate::stats::{Sample, exceeds, mean};

/// One table: a procedure, a mechanism and a fraction, as places in the plan's lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Setting {
    pub(super) procedure: usize,
    pub(super) mechanism: usize,
    pub(super) fraction: usize,
}

/// The runs of one variant of a contender on one dataset, in one setting.
pub(super) struct Tally<'a> {
    pub(super) runs: &'a [Run<'a>],
    /// The first metric by run; `None` where it failed, is not stored or does not apply.
    pub(super) by_run: Vec<Option<f64>>,
    pub(super) failed: usize,
}

impl Tally<'_> {
    pub(super) fn scores(&self) -> Vec<f64> {
        self.by_run.iter().flatten().copied().collect()
    }

    pub(super) fn sample(&self) -> Option<Sample> {
        Sample::of(&self.scores())
    }

    pub(super) fn sample_of(&self, metric: Metric, reference: Reference) -> Option<Sample> {
        let values = self.runs.iter().filter_map(|run| run.score()?.of(metric, reference));
        Sample::of(&values.collect::<Vec<_>>())
    }

    /// The mean to compare by. With a failure there is none, as the other runs may be the easy ones.
    pub(super) fn fair_mean(&self) -> Option<f64> {
        mean(self.by_run.iter().flatten().copied()).filter(|_| self.failed == 0)
    }
}

/// A column of the tables: the variants of a contender among which its `select` chooses.
pub(super) struct ScoreColumn {
    pub(super) contender: usize,
    /// As in `ranks.csv`, such as `svdi[rank=3]`.
    pub(super) name: String,
    pub(super) title: String,
    pub(super) variants: Vec<usize>,
    per_dataset: bool,
}

impl ScoreColumn {
    fn all(contender: usize, info: &EntrantInfo) -> Vec<Self> {
        let swept = |select: Select| -> Vec<&KeyInfo> {
            info.keys.iter().filter(|key| key.select == select && info.sweeps(key)).collect()
        };
        let apart = swept(Select::None);
        let per_dataset = !swept(Select::PerDataset).is_empty();
        let mut columns: Vec<Self> = Vec::new();
        for variant in 0..info.variants.len() {
            let values = info.spell(variant, |key| apart.contains(&key));
            let ending = if apart.is_empty() { values } else { format!("[{values}]") };
            let name = format!("{}{ending}", info.name);
            let title = format!("{}{ending}", info.title);
            match columns.iter_mut().rfind(|column| column.name == name) {
                Some(column) => column.variants.push(variant),
                None => columns.push(Self {
                    contender,
                    name,
                    title,
                    variants: vec![variant],
                    per_dataset,
                }),
            }
        }
        columns
    }
}

/// The table of one setting: who is in it, and how they rank.
pub(super) struct Standings {
    pub(super) setting: Setting,
    /// The columns that fit the procedure.
    pub(super) columns: Vec<usize>,
    /// Over the datasets with any result, among the columns that have results on all of those and
    /// no failure.
    pub(super) ranking: Option<Ranking>,
}

pub(super) struct Summary<'a> {
    pub(super) plan: &'a Plan,
    pub(super) runs: &'a Runs<'a>,
    pub(super) columns: Vec<ScoreColumn>,
    /// By setting, dataset, contender and variant.
    tallies: BTreeMap<(Setting, usize, usize, usize), Tally<'a>>,
    /// The variant that is best overall, by procedure, fraction and column.
    chosen: BTreeMap<(usize, usize, usize), usize>,
    pub(super) standings: Vec<Standings>,
    /// The mean share of missing cells, for each mechanism with a rate of its own.
    pub(super) missing_shares: BTreeMap<usize, f64>,
}

impl<'a> Summary<'a> {
    pub(super) fn new(runs: &'a Runs<'a>) -> Result<Self> {
        let plan = runs.plan;
        let contenders = plan.contenders.iter().enumerate();
        let mut summary = Self {
            plan,
            runs,
            columns: contenders.flat_map(|(place, info)| ScoreColumn::all(place, info)).collect(),
            tallies: tallies(runs),
            chosen: BTreeMap::new(),
            standings: Vec::new(),
            missing_shares: BTreeMap::new(),
        };
        for mechanism in 0..plan.mechanisms.len() {
            let own = runs.rows.iter().filter(|run| run.unit.mechanism == mechanism);
            let share = mean(own.filter_map(|run| run.score()?.missing));
            summary.missing_shares.extend(share.map(|share| (mechanism, share)));
        }
        for procedure in 0..plan.procedures.len() {
            for fraction in 0..plan.fractions.len() {
                summary.choose(procedure, fraction);
                for mechanism in plan.mechanisms_at(fraction) {
                    if plan.datasets_under(mechanism).is_empty() {
                        continue;
                    }
                    let setting = Setting { procedure, mechanism, fraction };
                    let ranking = summary.rank(setting, |_, runs| runs.to_vec())?;
                    let columns = summary.columns_for(procedure);
                    summary.standings.push(Standings { setting, columns, ranking });
                }
            }
        }
        Ok(summary)
    }

    fn choose(&mut self, procedure: usize, fraction: usize) {
        for place in self.columns_for(procedure) {
            let ScoreColumn { contender, ref variants, per_dataset, .. } = self.columns[place];
            if !per_dataset {
                let point = |variant| SweepPoint {
                    procedure,
                    fraction,
                    contender,
                    variant,
                    mechanism: None,
                };
                let best = self.best(variants, |variant| self.point_mean(point(variant)));
                self.chosen.insert((procedure, fraction, place), best);
            }
        }
    }

    /// Whether the score `a` is better than `b` by more than rounding.
    pub(super) fn beats(&self, a: f64, b: f64) -> bool {
        let sign = self.plan.metrics[0].sign();
        exceeds(sign * a, sign * b)
    }

    /// `Greater` if a lead in the first metric is for the better beyond sampling error, and `Less`
    /// if it is for the worse.
    pub(super) fn better(&self, lead: Estimate) -> Ordering {
        Estimate { value: self.plan.metrics[0].sign() * lead.value, ..lead }.sign()
    }

    /// The datasets that a setting runs on, each with its place.
    pub(super) fn datasets_in(
        &self,
        setting: Setting,
    ) -> impl Iterator<Item = (usize, &'a DatasetInfo)> {
        let plan = self.plan;
        plan.datasets_under(setting.mechanism).into_iter().map(|it| (it, &plan.datasets[it]))
    }

    /// Whether a column's contender cannot use a dataset.
    pub(super) fn is_unable(&self, dataset: usize, column: usize) -> bool {
        self.plan.datasets[dataset].unable.contains(&self.entrant(column).name)
    }

    /// Whether each dataset of a mechanism has a number of rows of its own.
    pub(super) fn sizes_differ(&self, mechanism: usize) -> bool {
        let datasets = self.plan.datasets_under(mechanism);
        let sizes: BTreeSet<usize> =
            datasets.iter().map(|&it| self.plan.datasets[it].shape.rows).collect();
        sizes.len() == datasets.len()
    }

    /// Whether the spec asks only which value of a key is best.
    pub(super) fn is_about_sweeps(&self) -> bool {
        self.columns.len() == 1 && !self.sweeps().is_empty()
    }

    /// The item with the best score; the first, among equals.
    pub(super) fn best<T: Copy>(&self, items: &[T], score: impl Fn(T) -> Option<f64>) -> T {
        let mut best = items[0];
        let mut top = None;
        for &item in items {
            if let Some(own) = score(item)
                && top.is_none_or(|top| self.beats(own, top))
            {
                (best, top) = (item, Some(own));
            }
        }
        best
    }

    pub(super) fn entrant(&self, column: usize) -> &'a EntrantInfo {
        &self.plan.contenders[self.columns[column].contender]
    }

    pub(super) fn column_named(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    pub(super) fn column_of(&self, contender: usize, variant: usize) -> Option<usize> {
        self.columns
            .iter()
            .position(|it| it.contender == contender && it.variants.contains(&variant))
    }

    /// The columns that work with a procedure.
    pub(super) fn columns_for(&self, procedure: usize) -> Vec<usize> {
        let algorithm = self.plan.procedures[procedure].algorithm;
        let fits = |column: &usize| self.entrant(*column).algorithms.contains(&algorithm);
        (0..self.columns.len()).filter(fits).collect()
    }

    pub(super) fn tally(
        &self,
        setting: Setting,
        dataset: usize,
        contender: usize,
        variant: usize,
    ) -> Option<&Tally<'a>> {
        self.tallies.get(&(setting, dataset, contender, variant))
    }

    /// The variant that a column shows on every dataset, unless it chooses for each.
    pub(super) fn chosen(&self, setting: Setting, column: usize) -> Option<usize> {
        self.chosen.get(&(setting.procedure, setting.fraction, column)).copied()
    }

    /// The variant that a column shows on a dataset, and its runs.
    pub(super) fn shown(
        &self,
        setting: Setting,
        dataset: usize,
        column: usize,
    ) -> Option<(usize, &Tally<'a>)> {
        let ScoreColumn { contender, ref variants, .. } = self.columns[column];
        let tally = |variant| self.tally(setting, dataset, contender, variant);
        let best_here = || self.best(variants, |variant| tally(variant)?.fair_mean());
        let variant = self.chosen(setting, column).unwrap_or_else(best_here);
        Some((variant, tally(variant)?))
    }

    pub(super) fn shown_tally(
        &self,
        setting: Setting,
        dataset: usize,
        column: usize,
    ) -> Option<&Tally<'a>> {
        Some(self.shown(setting, dataset, column)?.1)
    }

    /// What a column shows on each dataset that has results.
    pub(super) fn shown_tallies(&self, setting: Setting, column: usize) -> Vec<&Tally<'a>> {
        let datasets = 0..self.plan.datasets.len();
        datasets.filter_map(|dataset| self.shown_tally(setting, dataset, column)).collect()
    }

    /// Ranks a setting's columns on paired runs. Given a dataset and the runs that they all have
    /// on it, `pick` chooses those to average.
    pub(super) fn rank(
        &self,
        setting: Setting,
        mut pick: impl FnMut(usize, &[usize]) -> Vec<usize>,
    ) -> Result<Option<Ranking>> {
        let fitting = self.columns_for(setting.procedure);
        let tally = |dataset, column| self.shown_tally(setting, dataset, column);
        let is_fair = |dataset, column| tally(dataset, column).and_then(Tally::fair_mean).is_some();
        let mut datasets: Vec<usize> = (0..self.plan.datasets.len()).collect();
        datasets.retain(|&dataset| fitting.iter().any(|&column| is_fair(dataset, column)));
        let mut ranked = fitting.clone();
        ranked.retain(|&column| datasets.iter().all(|&dataset| is_fair(dataset, column)));

        let sign = self.plan.metrics[0].sign();
        let mut means = Vec::new();
        for dataset in datasets {
            let row: Vec<&Tally> =
                ranked.iter().filter_map(|&column| tally(dataset, column)).collect();
            let mut common: Vec<usize> =
                (0..self.plan.procedures[setting.procedure].runs).collect();
            common.retain(|&run| row.iter().all(|tally| tally.by_run[run].is_some()));
            let picked = pick(dataset, &common);
            let average = |tally: &&Tally| {
                Some(sign * mean(picked.iter().filter_map(|&run| tally.by_run[run]))?)
            };
            means.extend(row.iter().map(average).collect::<Option<Vec<f64>>>());
        }
        if means.is_empty() || ranked.is_empty() {
            return Ok(None);
        }
        let names = ranked.iter().map(|&column| self.columns[column].name.clone()).collect();
        let baseline = (ranked[0] == fitting[0]).then_some(0);
        Ranking::new(names, &means, baseline, self.plan.wilcoxon).map(Some)
    }

    /// The standings in which at least two columns are ranked.
    pub(super) fn contests(&self) -> impl Iterator<Item = (Setting, &Ranking)> {
        self.standings.iter().filter_map(|standings| {
            Some((
                standings.setting,
                standings.ranking.as_ref().filter(|ranking| ranking.names.len() > 1)?,
            ))
        })
    }
}

/// The mean of the tallies' means, if none has a failure.
pub(super) fn fair_mean<'t>(tallies: impl IntoIterator<Item = &'t Tally<'t>>) -> Option<f64> {
    mean(tallies.into_iter().map(Tally::fair_mean).collect::<Option<Vec<f64>>>()?)
}

fn tallies<'a>(runs: &'a Runs<'a>) -> BTreeMap<(Setting, usize, usize, usize), Tally<'a>> {
    let place = |Run { unit, cell, .. }: &Run| {
        let Unit { mechanism, fraction, .. } = *unit;
        let setting = Setting { procedure: cell.procedure, mechanism, fraction };
        (setting, unit.dataset, cell.contender, cell.variant)
    };
    let plan = runs.plan;
    let mut tallies = BTreeMap::new();
    for own in runs.rows.chunk_by(|a, b| place(a) == place(b)) {
        let by_run = vec![None; plan.procedures[own[0].cell.procedure].runs];
        let mut tally = Tally { runs: own, by_run, failed: 0 };
        for run in own {
            match run.score() {
                Some(score) => {
                    tally.by_run[run.unit.run] = score.of(plan.metrics[0], plan.reference)
                }
                None => tally.failed += 1,
            }
        }
        tallies.insert(place(&own[0]), tally);
    }
    tallies
}
