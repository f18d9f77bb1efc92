//! How much a figure would move with other random runs.

use std::cmp::Ordering;

use rand::RngExt;

use crate::error::Result;
use crate::harness::report::Ranking;
use crate::harness::report::summary::{Setting, Summary, Tally};
use crate::random::{derive, generator};
use crate::stats::{Sample, mean, student_95};

const RESAMPLES: usize = 200;

/// An average of several cells' means, each over about `runs` runs.
#[derive(Debug, Clone, Copy)]
pub(super) struct Estimate {
    pub(super) value: f64,
    /// The variance that the average would have with one run per cell.
    pub(super) variance: Option<f64>,
    pub(super) runs: usize,
}

impl Estimate {
    pub(super) fn of(samples: impl IntoIterator<Item = Sample>) -> Option<Self> {
        let samples: Vec<Sample> = samples.into_iter().collect();
        let variances: Option<f64> = samples.iter().map(Sample::variance).sum();
        Some(Self {
            value: mean(samples.iter().map(|sample| sample.mean))?,
            variance: variances.map(|sum| sum / (samples.len() * samples.len()) as f64),
            runs: samples.iter().map(|sample| sample.count).min()?,
        })
    }

    /// The average of cells given by mechanism and then by dataset.
    pub(super) fn overall(cells: &[Vec<Option<&Tally>>]) -> Option<Self> {
        Self::by_dataset(cells, |mechanism, dataset, run| {
            *cells[mechanism][dataset]?.by_run.get(run)?
        })
    }

    /// How far `a` is above `b`. Their runs share masks, so they are compared in pairs.
    pub(super) fn contrast(a: &[Vec<Option<&Tally>>], b: &[Vec<Option<&Tally>>]) -> Option<Self> {
        Self::by_dataset(a, |mechanism, dataset, run| {
            let [a, b] =
                [a, b].map(|cells| *(*cells.get(mechanism)?.get(dataset)?)?.by_run.get(run)?);
            Some(a? - b?)
        })
    }

    /// The same for two single cells.
    pub(super) fn lead(a: &Tally, b: &Tally) -> Option<Self> {
        Self::contrast(&[vec![Some(a)]], &[vec![Some(b)]])
    }

    /// The mechanisms of one run share its start, so they are averaged within the run. Only the
    /// runs and the datasets are independent.
    fn by_dataset(
        cells: &[Vec<Option<&Tally>>],
        value: impl Fn(usize, usize, usize) -> Option<f64>,
    ) -> Option<Self> {
        let runs = cells.iter().flatten().flatten().map(|tally| tally.by_run.len()).max()?;
        let sample = |dataset: usize| {
            let of_run = |run: usize| {
                let values = (0..cells.len()).map(|mechanism| value(mechanism, dataset, run));
                mean(values.collect::<Option<Vec<f64>>>()?)
            };
            Sample::of(&(0..runs).filter_map(of_run).collect::<Vec<_>>())
        };
        Self::of((0..cells[0].len()).filter_map(sample))
    }

    /// Half the width of its own 95% interval.
    pub(super) fn margin(&self) -> Option<f64> {
        Some(student_95(self.runs)? * (self.variance? / self.runs as f64).sqrt())
    }

    /// Whether it is above or below 0 beyond its sampling error. With one run, it is neither.
    pub(super) fn sign(&self) -> Ordering {
        match self.margin() {
            Some(margin) if self.value.abs() > margin + 1e-9 => self.value.total_cmp(&0.0),
            _ => Ordering::Equal,
        }
    }

    /// The margin of its difference from a figure of `runs` other runs. If that figure's variance
    /// is not known, it is taken to be ours.
    pub(super) fn margin_against(&self, runs: usize, variance: Option<f64>) -> Option<f64> {
        let own = self.variance?;
        Some(
            student_95(self.runs.min(runs))?
                * (own / self.runs as f64 + variance.unwrap_or(own) / runs as f64).sqrt(),
        )
    }
}

/// A setting's ranking under seeded bootstrap samples of its runs, which keep contenders paired.
pub(super) fn resampled(summary: &Summary, setting: Setting) -> Result<Vec<Ranking>> {
    let runs = summary.plan.procedures[setting.procedure].runs;
    let mut rng = generator(derive(0, &["resample", &summary.id(setting)]));
    let mut rankings = Vec::new();
    for _ in 0..if runs > 1 { RESAMPLES } else { 0 } {
        let draw = |_, common: &[usize]| {
            let mut picks = common.to_vec();
            picks.fill_with(|| common[rng.random_range(0..common.len())]);
            picks
        };
        rankings.extend(summary.rank(setting, draw)?);
    }
    Ok(rankings)
}
