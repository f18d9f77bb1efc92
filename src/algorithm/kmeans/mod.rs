//! Lloyd's k-means, and its forms for incomplete data.

mod assign;
mod by_gram;
mod means;
mod start;
#[cfg(test)]
mod tests;

use self::assign::Assigner;
pub(super) use self::assign::nearest_centres;
pub(super) use self::means::Means;
pub use self::start::random_partition;
use self::start::spread_partition;
use super::{Algorithm, Centres, Clustering, Declaration, Input, Progress, Request, Rule};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::measure::{Form, Fwpd, Measure, PackedRows, Space};
use crate::named::named_enum;
use crate::param::{Kind, Param, Stored};

pub(super) const KMEANS: Declaration = Declaration {
    takes: &[Input::Filled, Input::Draws, Input::Measure, Input::Refills],
    cost: |size| {
        let steps = (size.rows / 200.0 + 5.0).min(35.0);
        2.0 * size.cells() + steps * size.cells() * (0.5 + 0.04 * size.clusters)
    },
    ..Declaration::new("k-means", "each cluster is the rows nearest to its mean", run)
};

/// Only FWPD's centroids can lack a feature for good, so this is among that method's keys.
pub(crate) const CENTROIDS: Param = Param {
    stored: Stored::Always,
    ..Param::new(
        "centroids",
        Kind::Word(Centroids::NAMES),
        "retain",
        "for k-means: what becomes of a centroid's feature that no member observes",
    )
};

fn run(space: &Space, request: &Request) -> Result<Clustering> {
    let data = space.data();
    let loss = |fit: &KMeansFit| {
        let squares = squares_to_centroids(data, fit).into_iter();
        match space.measure.form {
            Form::Euclidean => squares.sum(),
            // A final centroid observes all that its members do, so the penalties sum to the same
            // in every fit, and the distances alone order the objectives.
            Form::Fwpd { .. } => squares.map(f64::sqrt).sum(),
            Form::Partial => {
                let observed = data.iter_rows().map(|row| space.measure.observed_weight(row));
                squares.zip(observed).map(|(square, count)| square / count.max(1.0)).sum()
            }
        }
    };
    best_fit(data, request, |settings, start| settings.fit_space(space, start), loss)
}

/// The fit of least loss over the request's starts. The paper's random partitions and k-means++
/// take turns, after the start that the request gives.
pub(crate) fn best_fit(
    data: &Matrix,
    request: &Request,
    fit: impl Fn(&KMeans, &[usize]) -> Result<KMeansFit> + Sync,
    loss: impl Fn(&KMeansFit) -> f64 + Sync,
) -> Result<Clustering> {
    let settings = KMeans {
        clusters: request.clusters,
        max_iter: request.max_iter,
        centroids: request.params.parsed(&CENTROIDS),
        record_objective: request.traced,
    };
    if let (Some(start), 1) = (request.start, request.restarts) {
        let fit = fit(&settings, start)?;
        return Ok(Clustering { by_distance_alone: !fit.used_penalty, ..fit.into() });
    }
    let rows = request.start_rows.unwrap_or(data);
    let sketch = rows.has_categories().then(|| rows.sketch());
    let best = request.best_restart(|restart, seed| {
        let start = match request.start {
            Some(start) if restart == 0 => start.to_vec(),
            _ if restart % 2 == 0 => random_partition(rows.rows(), request.clusters, seed)?,
            _ => spread_partition(sketch.as_ref().unwrap_or(rows), request.clusters, seed)?,
        };
        let fit = fit(&settings, &start)?;
        Ok((loss(&fit), fit))
    });
    best.map(Clustering::from)
}

/// Each row's squared distance to its centroid, over the features that it observes.
pub(crate) fn squares_to_centroids(data: &Matrix, fit: &KMeansFit) -> Vec<f64> {
    let centres = Centres::new(fit.centroids.clone(), data);
    let distances = centres.distances();
    data.iter_rows().zip(&fit.labels).map(|(row, &label)| distances.square(row, label)).collect()
}

named_enum! {
    /// What becomes of a centroid's feature when none of its members observes it.
    #[derive(Default)]
    pub enum Centroids("centroid rule") {
        /// It keeps its last value, as in the paper.
        #[default]
        Retain = "retain",
        /// It becomes unobserved, as in the authors' released program.
        Reset = "reset",
    }
}

/// Settings for k-means. A fit starts from an assignment, not from centres, and ties go to the
/// lowest cluster.
///
/// ```
/// use fwpd_bench::{Fwpd, KMeans, Matrix};
///
/// let data = Matrix::from_rows(&[[0.0, 0.1], [0.2, f64::NAN], [9.0, 9.1], [f64::NAN, 8.8]])?;
/// let fit = KMeans::new(2).fit_fwpd(&data, &Fwpd::new(0.25)?, &[0, 0, 0, 1])?;
/// assert_eq!(fit.labels, [0, 0, 1, 1]);
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct KMeans {
    clusters: usize,
    max_iter: usize,
    centroids: Centroids,
    record_objective: bool,
}

/// The outcome of k-means.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct KMeansFit {
    /// Each row's cluster, from 0. A cluster can end up empty.
    pub labels: Vec<usize>,
    /// One row per cluster, missing where no member observes the feature.
    pub centroids: Matrix,
    /// The number of assignment steps, the last one included.
    pub iterations: usize,
    /// Whether a step moved no row before the limit was reached.
    pub converged: bool,
    /// The objective after each step, if it was asked for: the sum of δ under FWPD, and
    /// otherwise the sum of squared distances.
    pub objective: Vec<f64>,
    /// For each step, how many features the centroids gained: the feasibility adjustments.
    pub adjustments: Vec<usize>,
    /// Whether some step needed more than the distances.
    used_penalty: bool,
    /// The centroids that placed the rows, if they still had features that `centroids` lack.
    retained: Option<Centres>,
}

impl From<KMeansFit> for Clustering {
    fn from(fit: KMeansFit) -> Self {
        let KMeansFit { labels, iterations, converged, objective, adjustments, retained, .. } = fit;
        let progress = Progress { iterations, converged, objective, adjustments };
        let rule = retained.map(Rule::nearest_of);
        Self { progress: Some(progress), rule, ..labels.into() }
    }
}

impl KMeans {
    /// k-means into `clusters` clusters, for at most 500 steps.
    pub fn new(clusters: usize) -> Self {
        Self { clusters, max_iter: 500, centroids: Centroids::Retain, record_objective: false }
    }

    /// Sets the limit on steps.
    #[must_use]
    pub fn max_iter(self, max_iter: usize) -> Self {
        Self { max_iter, ..self }
    }

    /// Sets the rule for unobserved centroid features under FWPD.
    #[must_use]
    pub fn centroids(self, centroids: Centroids) -> Self {
        Self { centroids, ..self }
    }

    /// Records the objective at each step. Under FWPD that needs d_max, which can take O(n²).
    #[must_use]
    pub fn record_objective(self, record_objective: bool) -> Self {
        Self { record_objective, ..self }
    }

    /// Lloyd's algorithm on complete data. An emptied cluster keeps its centroid.
    ///
    /// # Errors
    /// The data has gaps, or `initial` does not give each row one of the clusters.
    pub fn fit(&self, data: &Matrix, initial: &[usize]) -> Result<KMeansFit> {
        let rows = PackedRows::borrowed(data);
        if !rows.panels().is_complete() {
            data.require_complete("plain k-means")?;
        }
        self.centroids(Centroids::Retain).fit_space(&Space::euclidean(&rows), initial)
    }

    /// k-means-FWPD.
    ///
    /// # Errors
    /// The measure is for absent features, or `initial` does not give each row one of the clusters.
    pub fn fit_fwpd(&self, data: &Matrix, measure: &Fwpd, initial: &[usize]) -> Result<KMeansFit> {
        if measure.absent {
            refuse!("the measure for absent features has no k-means form; use HAC");
        }
        let rows = PackedRows::borrowed(data);
        self.fit_space(&Space::new(&rows, Measure::fwpd(data, measure)), initial)
    }

    /// k-means on partial distances; see [`Dissimilarities::partial`](crate::Dissimilarities::partial).
    ///
    /// # Errors
    /// `initial` does not give each row one of the clusters.
    pub fn fit_partial(&self, data: &Matrix, initial: &[usize]) -> Result<KMeansFit> {
        let rows = PackedRows::borrowed(data);
        self.fit_space(&Space::new(&rows, Measure::partial(data.columns())), initial)
    }

    /// The same fit as that of the steps below, if the rows' Gram matrix is a faster way to it.
    fn fit_by_gram(&self, space: &Space, initial: &[usize]) -> Option<KMeansFit> {
        if self.record_objective {
            return None;
        }
        let (labels, iterations) =
            by_gram::lloyd(space.gram_distances()?, initial, self.clusters, self.max_iter)?;
        let mut means = Means::new(space.data(), true, self.clusters);
        means.update(&labels, &vec![true; self.clusters], self.centroids);
        Some(KMeansFit {
            labels,
            centroids: means.finish(true),
            iterations,
            converged: true,
            objective: Vec::new(),
            adjustments: vec![0; iterations],
            used_penalty: false,
            retained: None,
        })
    }

    /// Lloyd's algorithm under any measure. The centroids are laid out as in [`Centres`].
    fn fit_space(&self, space: &Space, initial: &[usize]) -> Result<KMeansFit> {
        let request = Request::new(Algorithm::KMeans, self.clusters);
        Request { max_iter: self.max_iter, start: Some(initial), ..request }
            .check_start(space.data().rows())?;
        if let Some(fit) = self.fit_by_gram(space, initial) {
            return Ok(fit);
        }
        let mut labels = initial.to_vec();
        let mut means = Means::new(space.data(), space.rows.panels().is_complete(), self.clusters);
        let mut assigner = Assigner::new(space, self.clusters);
        let mut objective = Vec::new();
        let mut adjustments = Vec::new();
        // The clusters whose members changed in the last step.
        let mut changed = vec![true; self.clusters];
        let mut converged = false;
        let mut used_penalty = false;
        while !converged && adjustments.len() < self.max_iter {
            let gained = means.update(&labels, &changed, self.centroids);
            adjustments.push(if adjustments.is_empty() { 0 } else { gained });
            let step =
                assigner.step(&means.centres, &mut changed, &mut labels, self.record_objective);
            objective.extend(step.objective);
            used_penalty |= step.scored;
            converged = !changed.contains(&true);
        }
        means.update(&labels, &changed, self.centroids);
        let mut retained = means.centres.clone();
        let centroids = means.finish(space.measure.is_euclidean());
        // A cluster that ended empty takes no new rows.
        for (cluster, own) in centroids.iter_rows().enumerate() {
            if own.iter().all(|mean| mean.is_nan()) {
                retained.means.row_mut(cluster).fill(f64::NAN);
            }
        }
        let retained = (retained.means.missing() < centroids.missing()).then_some(retained);
        let iterations = adjustments.len();
        Ok(KMeansFit {
            labels,
            centroids,
            iterations,
            converged,
            objective,
            adjustments,
            used_penalty,
            retained,
        })
    }
}
