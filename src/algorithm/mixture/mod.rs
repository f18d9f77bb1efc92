//! Clustering by a finite mixture, with the gaps integrated out.
//!
//! [`search`] compares mixtures of several sizes and shapes, each of which [`fit`] takes from the
//! [`starts`] to an optimum by [`em`]. The imputers `expected` and `consensus` run the same EM on
//! components of their own.

mod categories;
pub(crate) mod em;
mod encoding;
mod fit;
mod gaussians;
mod merge;
mod octet;
mod outline;
mod relevance;
mod search;
mod starts;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::encoding::{Encoding, Extremes};
pub(crate) use self::outline::Outline;
pub use self::search::Candidate;
use super::{Centres, Clustering, Declaration, Input, Progress, Request, Rule};
use crate::data::{Matrix, first_highest, or_zero};
use crate::error::Result;
use crate::measure::{Dissimilarities, Space};
use crate::named::named_enum;
use crate::param::{AUTO, Kind, Param};

pub(super) const MIXTURE: Declaration = Declaration {
    params: &[SHAPE],
    takes: &[Input::Filled, Input::Gaps],
    method: "em",
    chooses_k: true,
    shares_start: false,
    cost: |size| 5e6 + 60.0 * size.cells() * (20.0 + size.columns.min(64.0)),
    memory: |request, size, _| {
        let sample =
            search::sample_size(size.columns as usize, request.most_clusters.max(request.clusters));
        let probabilities = 16.0 * size.rows * size.clusters;
        let bytes = Dissimilarities::bytes(sample.min(size.rows as usize)) + probabilities as u64;
        bytes..=bytes
    },
    ..Declaration::new(
        "the mixture",
        "Gaussian and latent class clusters of any shape, with probabilities",
        run,
    )
};

pub(crate) const SHAPE: Param = Param::new(
    "shape",
    Kind::Word(&[AUTO, "tied-diagonal", "diagonal", "tied", "full"]),
    AUTO,
    "for the mixture: whether the clusters share their covariances, and whether numbers are correlated",
);

/// Only rows that still have their gaps can use this, so it is among the keys of the method `em`.
pub(crate) const GAPS: Param = Param::new(
    "gaps",
    Kind::Word(Gaps::NAMES),
    AUTO,
    "whether each cluster has its own rate of gaps in each column; auto decides column by column",
);

named_enum! {
    #[derive(Default)]
    enum Gaps("use of the gaps") {
        #[default]
        Auto = "auto",
        Ignore = "ignore",
        ByCluster = "by-cluster",
    }
}

fn run(space: &Space, request: &Request) -> Result<Clustering> {
    let data = space.data();
    request.check_start(data.rows())?;
    let (fitted, probabilities) = search::search(data, request)?;
    let labels: Vec<usize> = probabilities.iter_rows().map(first_highest).collect();
    let Summary { steps: iterations, converged, .. } = fitted.summary;
    Ok(Clustering {
        centres: Some(Centres::of(data, &labels, probabilities.columns())),
        confidence: Some(
            probabilities.iter_rows().zip(&labels).map(|(row, &label)| row[label]).collect(),
        ),
        progress: Some(Progress { iterations, converged, ..Progress::default() }),
        rule: Some(Rule::Mixture(Box::new(fitted))),
        ..labels.into()
    })
}

/// That many steps of EM from a random partition, with nothing chosen.
pub(crate) fn take_steps(data: &Matrix, clusters: usize, shape: &str, steps: usize) -> Result<()> {
    let problem = fit::Problem::new(&Encoding::of(data, 0), data, Extremes::Clipped, steps);
    let start = fit::certain(&super::random_partition(data.rows(), clusters, 0)?, clusters);
    std::hint::black_box(problem.start(&start, shape.parse()?).improve(&problem.rows, steps, None));
    Ok(())
}

/// The mixture that a search kept.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct FittedMixture {
    encoding: Encoding,
    mixture: fit::ShapedMixture,
    /// The cluster of each component. Several components can make one cluster.
    pub(crate) clusters: Vec<usize>,
    pub(crate) summary: Summary,
}

/// What the search chose, for the user to read. Columns are places in the table.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// On all rows.
    pub(crate) bic: f64,
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) compared_rows: usize,
    /// Those that have one distribution in all clusters.
    pub(crate) noise_columns: Vec<usize>,
    /// Those whose gaps are evidence; and under `auto`, the share of the rows that this moved.
    pub(crate) gap_columns: Vec<usize>,
    pub(crate) moved_by_gaps: Option<f64>,
    /// Those for which a cluster is little else than the rows that lack them, or that have them.
    pub(crate) marking_gaps: Vec<usize>,
    steps: usize,
    converged: bool,
}

impl FittedMixture {
    /// Each row's probability of each cluster.
    pub(crate) fn probabilities(&self, data: &Matrix) -> Matrix {
        let rows = self.encoding.encode(data, Extremes::Clipped);
        merge::joined(&self.mixture.evaluate(&rows).0, &self.clusters)
    }

    /// The log density of each row's observed cells. No value is clipped, so a far row scores low.
    pub(crate) fn log_likelihoods(&self, data: &Matrix) -> Vec<f64> {
        let mut logs = self.mixture.evaluate(&self.encoding.encode(data, Extremes::Kept)).1;
        let scales = self.encoding.log_scales();
        for (log, row) in logs.iter_mut().zip(data.iter_rows()) {
            *log += row
                .iter()
                .zip(&scales)
                .map(|(value, scale)| or_zero(0.0 * value + scale))
                .sum::<f64>();
        }
        logs
    }

    /// Whether a saved mixture suits columns with these levels, and that many clusters.
    pub(super) fn is_valid_for(&self, levels: &[usize], clusters: usize) -> bool {
        let Summary { noise_columns, gap_columns, marking_gaps, .. } = &self.summary;
        self.encoding.is_valid_for(levels)
            && self.mixture.suits(&self.encoding)
            && self.clusters.len() == self.mixture.log_shares.len()
            && self.clusters.iter().max().is_some_and(|&last| last.checked_add(1) == Some(clusters))
            && [noise_columns, gap_columns, marking_gaps]
                .into_iter()
                .flatten()
                .all(|&it| it < levels.len())
    }
}
