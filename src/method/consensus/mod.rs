//! Clusters several plausible completions of the table, and pools the partitions.
//!
//! Pooling the clusterings of multiple imputations is the idea of Basagaña and others (2013), and
//! of the R packages miclust and clusterMI.

mod pool;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::pool::agreement;
use self::pool::{by_expected_ari, by_vote};
use super::expected::{mixtures_cost, mixtures_memory};
use super::learned::restore;
use super::{
    Clustering, Cut, Filled, Learned, Method, Prepared, Restarts, Size, Starter, Task, Voter,
};
use crate::algorithm::{Centres, KMeans, KMeansFit};
use crate::data::Matrix;
use crate::error::Result;
use crate::impute::{Completions, Mixtures, Sampling};
use crate::parallel;

/// How many completions are clustered, and how many for a table that is cheap to cluster.
const DRAWS: usize = 24;
const DRAWS_IF_SMALL: usize = 72;
/// Each draw has restarts of its own while all of them together meet at most this many cells and
/// centroids in a step. That is a few seconds of work.
const OWN_RESTARTS: f64 = 4e8;

pub(crate) fn draws_for(data: &Matrix) -> usize {
    if data.rows() <= 1000 && data.values().len() <= 40_000 { DRAWS_IF_SMALL } else { DRAWS }
}

pub(super) const CONSENSUS: Method = Method {
    help: "clusters plausible completions of the table, and pools the partitions",
    version: 2,
    categories: true,
    repeats: DRAWS as f64,
    cost: |size| 0.6 * mixtures_cost(Size { rows: size.rows.min(Mixtures::SAMPLE as f64), ..size }),
    memory: |size, _| mixtures_memory(size) + DRAWS as f64 * (0.3 * size.cells() + size.rows),
    restore: restore::<Kept>,
    ..Method::new("consensus", "Consensus", |task, _| {
        let sampling = Sampling { draws: draws_for(task.data), seed: task.seed };
        let mut prepared = Consensus { task, means: None, completions: None, kept: None };
        if task.keep {
            prepared.mixtures()?;
        }
        if task.data.missing() == 0 {
            prepared.means = Some(Filled::new(task.data.clone()));
        } else if let Some(completions) = Completions::if_wide(task.data, sampling) {
            prepared.completions = Some(completions);
        } else {
            let completions = prepared.mixtures()?.0.complete(task.data, sampling);
            prepared.means = Some(Filled::new(completions.means.clone()));
            prepared.completions = Some(completions);
        }
        Ok(Box::new(prepared))
    })
};

#[derive(Debug, Serialize, Deserialize)]
struct Kept(Mixtures);

impl Learned for Kept {
    fn fits(&self, levels: &[usize]) -> bool {
        self.0.fits(levels)
    }

    fn fill(&self, rows: &Matrix) -> Matrix {
        self.0.complete(rows, Sampling::NONE).means
    }

    fn mixtures(&self) -> Option<&Mixtures> {
        Some(&self.0)
    }
}

struct Consensus<'a> {
    task: Task<'a>,
    /// The mixtures' mean fill, which new rows get too. A wide table's draws do not need it.
    means: Option<Filled>,
    /// A complete table has only one.
    completions: Option<Completions>,
    kept: Option<Arc<Kept>>,
}

impl Consensus<'_> {
    fn mixtures(&mut self) -> Result<&Kept> {
        let Task { data, clusters, seed, .. } = self.task;
        let kept = match self.kept.take() {
            Some(kept) => kept,
            None => Arc::new(Kept(Mixtures::for_draws(data, clusters, seed)?)),
        };
        Ok(self.kept.insert(kept))
    }

    fn count(&self) -> usize {
        self.completions.as_ref().map_or(1, Completions::count)
    }

    fn draw(&self, draw: usize) -> Filled {
        let drawn = self.completions.as_ref().map(|completions| completions.draw(draw));
        Filled::new(drawn.unwrap_or_else(|| self.task.data.clone()))
    }

    /// Runs k-means on each draw, and takes their vote.
    fn vote(&self, fit: impl Fn(&Filled) -> Result<KMeansFit> + Sync) -> Result<Clustering> {
        let fits = parallel::map(0..self.count(), |draw| fit(&self.draw(draw)));
        let fits: Vec<KMeansFit> = fits.into_iter().collect::<Result<_>>()?;
        let draws: Vec<&[usize]> = fits.iter().map(|fit| &fit.labels[..]).collect();
        let pooled = by_vote(&draws, fits[0].centroids.rows());
        let mut voters = Vec::new();
        for (fit, names) in fits.iter().zip(pooled.names) {
            let centres = Centres::new(fit.centroids.clone(), self.task.data);
            voters.push(Voter { centres, names });
        }
        // The run is as long as its longest draw, and has settled only if all have.
        let longest = fits.into_iter().max_by_key(|fit| (!fit.converged, fit.iterations));
        let fit = longest.map(|fit| KMeansFit { labels: pooled.labels.clone(), ..fit });
        let (labels, confidence) = (pooled.labels, Some(pooled.confidence));
        Ok(Clustering { labels, fit, tree: None, confidence, voters })
    }
}

impl Prepared for Consensus<'_> {
    fn filled(&mut self, _: usize) -> Result<&Filled> {
        let data = self.task.data;
        let means = match self.means.take() {
            Some(means) => means,
            None => Filled::new(self.mixtures()?.fill(data)),
        };
        Ok(self.means.insert(means))
    }

    /// Every draw runs from the same start.
    fn kmeans(&mut self, _: usize, settings: &KMeans, start: &[usize]) -> Result<Clustering> {
        let settings = settings.record_objective(false);
        self.vote(|draw| draw.fit(&settings, start))
    }

    /// Draws with their own restarts also show the doubt over which optimum is best. Where that
    /// costs too much, they go on from the mean fill's best.
    fn restart(&mut self, restarts: &Restarts) -> Result<Clustering> {
        let runs = self.count() as f64 * restarts.count as f64;
        if runs * self.task.data.values().len() as f64 * restarts.clusters as f64 <= OWN_RESTARTS {
            return self.vote(|draw| restarts.best(draw, Some(draw.matrix())));
        }
        let best = restarts.best(self.filled(0)?, None)?;
        self.kmeans(0, &restarts.settings, &best.labels)
    }

    /// One tree is held at a time.
    fn hac(&mut self, _: usize, cut: Cut) -> Result<Clustering> {
        let mut draws = Vec::new();
        for draw in 0..self.count() {
            draws.push(self.draw(draw).tree(cut.without_tree())?.labels);
        }
        let draws: Vec<&[usize]> = draws.iter().map(Vec::as_slice).collect();
        let labels = by_expected_ari(&draws, cut.clusters);
        let confidence = Some(agreement(&labels, &draws, cut.clusters));
        Ok(Clustering { labels, confidence, ..Clustering::default() })
    }

    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(self.kept.clone()?)
    }
}
