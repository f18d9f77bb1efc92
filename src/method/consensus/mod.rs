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
use super::{Filled, Learned, Method, Prepared, Task};
use crate::algorithm::{Centres, Clustering, Input, Request, Rule, Size, Voter};
use crate::data::Matrix;
use crate::error::Result;
use crate::impute::{Completions, Mixtures, Sampling};
use crate::measure::Space;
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
    gives: |_| Ok(Input::Draws),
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
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        self.0.is_valid_for(levels)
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

    /// Whether the algorithm holds a pairwise matrix. Its draws then take turns.
    fn is_quadratic(&self, request: &Request) -> bool {
        let size = Size::new(self.task.data.rows(), self.task.data.columns(), request.clusters);
        request.algorithm.is_hierarchical() || *request.bytes(size, true).end() > 0
    }

    /// The clusters of each draw, with their centres if new rows will need those.
    fn cluster_draws(&self, request: &Request) -> Result<Vec<Clustering>> {
        let request =
            Request { start_rows: None, traced: false, with_tree: false, last: true, ..*request };
        let cluster = |draw: usize| -> Result<Clustering> {
            let rows = self.draw(draw);
            let mut found = request.run(&Space::euclidean(&rows))?;
            if self.task.keep && !request.algorithm.is_hierarchical() {
                let means = || Centres::of(rows.matrix(), &found.labels, request.clusters);
                found.centres = Some(found.centres.take().unwrap_or_else(means));
            }
            Ok(Clustering { tree: None, ..found })
        };
        match self.is_quadratic(&request) {
            true => (0..self.count()).map(cluster).collect(),
            false => parallel::map(0..self.count(), cluster).into_iter().collect(),
        }
    }

    /// Clusters each draw, and pools the partitions.
    fn pool(&self, request: &Request) -> Result<Clustering> {
        let mut found = self.cluster_draws(request)?;
        let notes = std::mem::take(&mut found[0].notes);
        let draws: Vec<&[usize]> = found.iter().map(|draw| &draw.labels[..]).collect();
        if request.algorithm.is_hierarchical() {
            let labels = by_expected_ari(&draws, request.clusters);
            let confidence = Some(agreement(&labels, &draws, request.clusters));
            return Ok(Clustering { confidence, notes, ..labels.into() });
        }
        let vote = by_vote(&draws, request.clusters);
        let mut voters = Vec::new();
        for (draw, names) in found.iter_mut().zip(vote.names) {
            voters.extend(draw.centres.take().map(|centres| Voter { centres, names }));
        }
        // The run is as long as its longest draw, and has settled only if all have.
        let steps = found.into_iter().filter_map(|draw| draw.progress);
        Ok(Clustering {
            progress: steps.max_by_key(|steps| (!steps.converged, steps.iterations)),
            confidence: Some(vote.confidence),
            rule: self.task.keep.then_some(Rule::Centroids(voters)),
            notes,
            ..vote.labels.into()
        })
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

    /// Draws with their own restarts also show the doubt over which optimum is best. Where that
    /// costs too much, they all go on from the best clusters of the mean fill.
    fn cluster(&mut self, _: usize, request: &Request) -> Result<Clustering> {
        if !request.algorithm.declared().takes.contains(&Input::Draws) {
            return request.run(&Space::euclidean(self.filled(0)?));
        }
        let has_one_start = request.start.is_some() && request.restarts == 1;
        let runs = self.count() as f64 * request.restarts as f64;
        let work = runs * self.task.data.values().len() as f64 * request.clusters as f64;
        let is_cheap = work <= OWN_RESTARTS && !self.is_quadratic(request);
        if request.algorithm.is_hierarchical() || has_one_start || is_cheap {
            return self.pool(request);
        }
        let best = request.run(&Space::euclidean(self.filled(0)?))?;
        self.pool(&Request { start: Some(&best.labels), restarts: 1, ..*request })
    }

    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(self.kept.clone()?)
    }
}
