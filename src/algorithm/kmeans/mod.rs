//! Lloyd's k-means, and its forms for incomplete data.

mod assign;
mod means;
mod mixed;
mod start;
#[cfg(test)]
mod tests;

use self::assign::{Assigner, Rule};
use self::means::Means;
pub use self::start::random_partition;
pub(crate) use self::start::spread_partition;
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::measure::{FeatureWeights, Fwpd, FwpdData, Panels};
use crate::named::named_enum;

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

fn check_clusters(rows: usize, clusters: usize) -> Result<()> {
    if clusters == 0 || clusters > rows {
        refuse!("cannot make {clusters} clusters of {rows} rows; ask for 1 to {rows}");
    }
    Ok(())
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
    pub(crate) record_objective: bool,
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
        self.fit_panels(data, &Panels::new(data), initial)
    }

    /// The same, with the data already packed.
    pub(crate) fn fit_panels(
        &self,
        data: &Matrix,
        panels: &Panels,
        initial: &[usize],
    ) -> Result<KMeansFit> {
        if !panels.is_complete() {
            data.require_complete("plain k-means")?;
        }
        Ok(self.centroids(Centroids::Retain).iterate(data, panels, Rule::Euclidean, initial)?.0)
    }

    /// k-means-FWPD.
    ///
    /// # Errors
    /// The measure is for absent features, or `initial` does not give each row one of the clusters.
    pub fn fit_fwpd(&self, data: &Matrix, measure: &Fwpd, initial: &[usize]) -> Result<KMeansFit> {
        Ok(self.fit_packed(&FwpdData::new(data, measure.weights), measure, initial)?.0)
    }

    /// k-means on partial distances; see [`Dissimilarities::partial`](crate::Dissimilarities::partial).
    ///
    /// # Errors
    /// `initial` does not give each row one of the clusters.
    pub fn fit_partial(&self, data: &Matrix, initial: &[usize]) -> Result<KMeansFit> {
        let panels = Panels::new(data);
        let rule = Rule::Partial(&FeatureWeights::counting(&panels));
        Ok(self.iterate(data, &panels, rule, initial)?.0)
    }

    /// Also tells whether α had a say. If not, every α below 1 gives this same fit.
    pub(crate) fn fit_packed(
        &self,
        packed: &FwpdData,
        measure: &Fwpd,
        initial: &[usize],
    ) -> Result<(KMeansFit, bool)> {
        if measure.absent {
            refuse!("the measure for absent features has no k-means form; use HAC");
        }
        self.iterate(packed.data, &packed.panels, Rule::Fwpd(packed, measure), initial)
    }

    fn iterate(
        &self,
        data: &Matrix,
        panels: &Panels,
        rule: Rule,
        initial: &[usize],
    ) -> Result<(KMeansFit, bool)> {
        self.check(data, initial)?;
        let mut labels = initial.to_vec();
        let mut means = Means::new(data, panels.is_complete(), self.clusters);
        let mut assigner = Assigner::new(panels, rule, data, self.clusters);
        let (mut objective, mut adjustments) = (Vec::new(), Vec::new());
        // The clusters whose members changed in the last step.
        let mut changed = vec![true; self.clusters];
        let (mut converged, mut scored) = (false, false);
        while !converged && adjustments.len() < self.max_iter {
            let gained = means.update(&labels, &changed, self.centroids);
            adjustments.push(if adjustments.is_empty() { 0 } else { gained });
            let step =
                assigner.step(&means.centroids, &mut changed, &mut labels, self.record_objective);
            objective.extend(step.objective);
            scored |= step.scored;
            converged = !changed.contains(&true);
        }
        means.update(&labels, &changed, self.centroids);
        let centroids = means.finish(matches!(rule, Rule::Euclidean));
        let iterations = adjustments.len();
        Ok((KMeansFit { labels, centroids, iterations, converged, objective, adjustments }, scored))
    }

    fn check(&self, data: &Matrix, initial: &[usize]) -> Result<()> {
        check_clusters(data.rows(), self.clusters)?;
        if self.max_iter == 0 {
            refuse!("max_iter must be at least 1");
        }
        if initial.len() != data.rows() {
            refuse!("the initial assignment has {} labels for {} rows", initial.len(), data.rows());
        }
        if let Some(row) = initial.iter().position(|&label| label >= self.clusters) {
            let (label, last) = (initial[row], self.clusters - 1);
            refuse!("row {} starts in cluster {label}, but clusters run from 0 to {last}", row + 1);
        }
        Ok(())
    }
}

impl KMeansFit {
    /// The centroids of a labelling: each feature's mean over the members that observe it.
    pub(crate) fn centroids_of(data: &Matrix, labels: &[usize], clusters: usize) -> Matrix {
        let mut means = Means::new(data, false, clusters);
        means.update(labels, &vec![true; clusters], Centroids::Reset);
        means.centroids
    }
}
