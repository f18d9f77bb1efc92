//! The best of several seeded starts of k-means.

use super::Starter;
use crate::algorithm::{KMeans, KMeansFit, random_partition, spread_partition};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::parallel;
use crate::random::derive;

pub(crate) struct Restarts<'a> {
    pub(crate) settings: KMeans,
    pub(crate) clusters: usize,
    pub(crate) count: usize,
    pub(crate) seed: u64,
    pub(crate) data: &'a Matrix,
}

impl Restarts<'_> {
    /// The paper's random partitions and k-means++ spreads take turns.
    fn nth_start(&self, restart: usize, numbers: &Matrix) -> Result<Vec<usize>> {
        let seed = derive(self.seed, &["restart", &restart.to_string()]);
        match restart % 2 {
            0 => random_partition(numbers.rows(), self.clusters, seed),
            _ => spread_partition(numbers, self.clusters, seed),
        }
    }

    /// The starts are spread over `rows` if those are given, and otherwise over `data`.
    pub(super) fn best(&self, starter: &dyn Starter, rows: Option<&Matrix>) -> Result<KMeansFit> {
        let rows = rows.unwrap_or(self.data);
        let sketch = rows.has_categories().then(|| rows.sketch());
        let numbers = sketch.as_ref().unwrap_or(rows);
        let mut best: Option<(f64, KMeansFit)> = None;
        // A few at a time, so that many restarts hold little memory.
        for restarts in parallel::stretches(self.count, 16) {
            let fits = parallel::map(restarts, |restart| {
                let fit = starter.fit(&self.settings, &self.nth_start(restart, numbers)?)?;
                Ok((starter.loss(&fit), fit))
            });
            for (loss, fit) in fits.into_iter().collect::<Result<Vec<_>>>()? {
                if best.as_ref().is_none_or(|best| loss < best.0) {
                    best = Some((loss, fit));
                }
            }
        }
        let Some((_, best)) = best else { refuse!("the number of restarts must be at least 1") };
        Ok(best)
    }
}
