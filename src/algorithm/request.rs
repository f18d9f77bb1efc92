//! What an algorithm is asked for, and what it answers.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{Algorithm, Centres, Dendrogram, Linkage, Rule, Size};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::measure::Space;
use crate::parallel;
use crate::param::Params;
use crate::random::derive;
use crate::words::{option, option_with, size};

static NO_PARAMS: Params = Params(BTreeMap::new());

/// One clustering to be made.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) algorithm: Algorithm,
    pub(crate) clusters: usize,
    /// If this is above `clusters`, an algorithm that can do so chooses between the two.
    pub(crate) most_clusters: usize,
    /// The keys that the user has set, the method's among them.
    pub(crate) params: &'a Params,
    pub(crate) seed: u64,
    /// The bytes that a pairwise matrix may take.
    pub(crate) memory: u64,
    /// For a partitional algorithm: how many starts it tries, and the most steps from each.
    pub(crate) restarts: usize,
    pub(crate) max_iter: usize,
    /// The labels of its first start, if they are given.
    pub(crate) start: Option<&'a [usize]>,
    /// The rows that its other starts are spread over, if not those that it clusters.
    pub(crate) start_rows: Option<&'a Matrix>,
    /// Whether it records its objective at each step.
    pub(crate) traced: bool,
    /// For a hierarchical algorithm.
    pub(crate) linkage: Linkage,
    /// Whether the tree is wanted too, and not only its clusters.
    pub(crate) with_tree: bool,
    /// No further pairwise matrix of these rows will be needed, so nothing need be kept.
    pub(crate) last: bool,
}

impl Request<'_> {
    /// With the defaults of `fwpd-bench cluster`.
    pub(crate) fn new(algorithm: Algorithm, clusters: usize) -> Self {
        Self {
            algorithm,
            clusters,
            most_clusters: 0,
            params: &NO_PARAMS,
            seed: 0,
            memory: u64::MAX,
            restarts: 10,
            max_iter: 500,
            start: None,
            start_rows: None,
            traced: false,
            linkage: Linkage::default(),
            with_tree: false,
            last: true,
        }
    }

    pub(crate) fn run(&self, space: &Space) -> Result<Clustering> {
        (self.algorithm.declared().run)(space, self)
    }

    /// The linkage, if the algorithm has one.
    pub(crate) fn own_linkage(&self) -> Option<Linkage> {
        self.algorithm.is_hierarchical().then_some(self.linkage)
    }

    /// See [`Declaration::memory`](super::Declaration::memory).
    pub(crate) fn bytes(&self, size: Size, is_filled: bool) -> RangeInclusive<u64> {
        (self.algorithm.declared().memory)(self, size, is_filled)
    }

    /// Refuses work on that many rows, if the bytes that it needs are past the limit.
    pub(crate) fn check_memory(&self, rows: usize, needed: u64) -> Result<()> {
        if needed > self.memory {
            refuse!(
                            Limit: "{} on {rows} rows needs {}, but the memory limit leaves {}; use {}, whose memory is linear in the rows (as, on large tables, is that of {} or single after {}), or raise {}",
                            self.algorithm.declared().title,
                            size(needed),
                            size(self.memory),
            option_with("algorithm", "kmeans"), option_with("linkage", "ward"), option_with("method", "knni"), option("memory")
                        );
        }
        Ok(())
    }

    /// Refuses settings that a partitional algorithm cannot start from.
    pub(super) fn check_start(&self, rows: usize) -> Result<()> {
        check_clusters(rows, self.clusters)?;
        if self.max_iter == 0 {
            refuse!("max_iter must be at least 1");
        }
        let Some(start) = self.start else { return Ok(()) };
        if start.len() != rows {
            refuse!("the initial assignment has {} labels for {rows} rows", start.len());
        }
        if let Some(row) = start.iter().position(|&label| label >= self.clusters) {
            let last = self.clusters - 1;
            refuse!(
                "row {} starts in cluster {}, but clusters run from 0 to {last}",
                row + 1,
                start[row]
            );
        }
        Ok(())
    }

    /// Calls `attempt` with the number and the seed of each restart, and returns the first result
    /// of least loss.
    pub(super) fn best_restart<T: Send>(
        &self,
        attempt: impl Fn(usize, u64) -> Result<(f64, T)> + Sync,
    ) -> Result<T> {
        let mut best: Option<(f64, T)> = None;
        // A few at a time, so that many restarts hold little memory.
        for restarts in parallel::stretches(self.restarts, 16) {
            let seed = |restart: usize| derive(self.seed, &["restart", &restart.to_string()]);
            for outcome in parallel::map(restarts, |restart| attempt(restart, seed(restart))) {
                let (loss, result) = outcome?;
                if best.as_ref().is_none_or(|best| loss < best.0) {
                    best = Some((loss, result));
                }
            }
        }
        let Some((_, best)) = best else { refuse!("the number of restarts must be at least 1") };
        Ok(best)
    }
}

pub(super) fn check_clusters(rows: usize, clusters: usize) -> Result<()> {
    if clusters == 0 || clusters > rows {
        refuse!("cannot make {clusters} clusters of {rows} rows; ask for 1 to {rows}");
    }
    Ok(())
}

/// The clusters, with whatever was found on the way.
#[derive(Debug, Clone, Default)]
pub(crate) struct Clustering {
    pub(crate) labels: Vec<usize>,
    pub(crate) progress: Option<Progress>,
    pub(crate) tree: Option<Dendrogram>,
    /// What stands for each cluster, if that is not the mean of its rows.
    pub(crate) centres: Option<Centres>,
    /// How new rows are placed, if not in the way of the algorithm's family.
    pub(crate) rule: Option<Rule>,
    /// For each row, the share of the method's own draws that agree with its label.
    pub(crate) confidence: Option<Vec<f64>>,
    /// Whether FWPD's penalty had no say, so that every α below 1 gives these same clusters.
    pub(crate) by_distance_alone: bool,
    /// What the user should know.
    pub(crate) notes: Vec<String>,
}

/// The steps of a partitional algorithm, from the start that was kept.
#[derive(Debug, Clone, Default)]
pub(crate) struct Progress {
    pub(crate) iterations: usize,
    pub(crate) converged: bool,
    /// As in [`KMeansFit`](super::KMeansFit). Other algorithms leave these empty.
    pub(crate) objective: Vec<f64>,
    pub(crate) adjustments: Vec<usize>,
}

impl From<Vec<usize>> for Clustering {
    fn from(labels: Vec<usize>) -> Self {
        Self { labels, ..Self::default() }
    }
}
