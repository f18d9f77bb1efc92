//! Ranks and tests for a table of means.

use std::cmp::Ordering;

use crate::error::Result;
use crate::stats::{Friedman, Wilcoxon, average_ranks, exceeds, holm};

pub(super) const LEVEL: f64 = 0.05;

/// The baseline against one rival, over the datasets.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Duel {
    pub(super) p_value: f64,
    pub(super) holm: f64,
    /// `Greater` if the baseline is significantly better, `Less` if it is worse, `Equal` for H0.
    pub(super) outcome: Ordering,
    /// The baseline's wins, ties and losses.
    pub(super) record: [usize; 3],
}

#[derive(Debug, Clone)]
pub(crate) struct Ranking {
    pub(super) names: Vec<String>,
    pub(super) ranks: Vec<f64>,
    /// `None` for the baseline itself, and for all if there is no baseline or only one dataset.
    pub(super) duels: Vec<Option<Duel>>,
    pub(super) baseline: Option<usize>,
    pub(super) datasets: usize,
    pub(super) friedman: Option<Friedman>,
    wilcoxon: Wilcoxon,
}

impl Ranking {
    /// `means` has a row per dataset, at least one, and a column per name.
    pub(crate) fn new(
        names: Vec<String>,
        means: &[Vec<f64>],
        baseline: Option<usize>,
        wilcoxon: Wilcoxon,
    ) -> Result<Self> {
        let duel = |baseline: usize, rival: usize| {
            let pairs: Vec<(f64, f64)> =
                means.iter().map(|row| (row[baseline], row[rival])).collect();
            let test = wilcoxon.test_pairs(&pairs)?;
            let wins = pairs.iter().filter(|&&(own, other)| exceeds(own, other)).count();
            let losses = pairs.iter().filter(|&&(own, other)| exceeds(other, own)).count();
            let outcome = if test.p_value < LEVEL {
                test.positive.total_cmp(&test.negative)
            } else {
                Ordering::Equal
            };
            let record = [wins, means.len() - wins - losses, losses];
            Ok(Duel { p_value: test.p_value, holm: f64::NAN, outcome, record })
        };
        let mut duels = Vec::new();
        for rival in 0..names.len() {
            let against = baseline.filter(|&baseline| baseline != rival && means.len() > 1);
            duels.push(against.map(|baseline| duel(baseline, rival)).transpose()?);
        }
        let adjusted = holm(&duels.iter().flatten().map(|duel| duel.p_value).collect::<Vec<_>>());
        for (duel, holm) in duels.iter_mut().flatten().zip(adjusted) {
            duel.holm = holm;
        }
        let ranks = average_ranks(means);
        let friedman = Friedman::test(means);
        Ok(Self { names, ranks, duels, baseline, datasets: means.len(), friedman, wilcoxon })
    }

    pub(super) fn place(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|other| other == name)
    }

    /// Whether no other has a lower average rank.
    pub(super) fn leads(&self, place: usize) -> bool {
        !self.ranks.iter().any(|&other| exceeds(self.ranks[place], other))
    }

    pub(super) fn critical_difference(&self) -> Option<f64> {
        self.friedman.map(|_| crate::stats::critical_difference(self.names.len(), self.datasets))
    }

    pub(crate) fn caution(&self) -> Option<String> {
        let datasets = crate::words::count(self.datasets, "dataset");
        let consequence = match self.wilcoxon {
            _ if self.datasets == 1 => "there is no test over the datasets".to_owned(),
            Wilcoxon::Normal => format!(
                "the normal approximation is too rough for either H0 or H1 to say much, and the exact test could not reach {LEVEL}"
            ),
            _ => format!("the signed-rank test cannot reach {LEVEL}, so H0 says nothing"),
        };
        // The exact two-sided p-value of a clean sweep.
        let least = 2.0 * 0.5_f64.powf(self.datasets as f64);
        (self.names.len() > 1 && least >= LEVEL)
            .then(|| format!("Too few datasets: with {datasets}, {consequence}."))
    }
}
