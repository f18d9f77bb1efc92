//! What a method provides once it has seen a task.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Filled, Learned, Restarts};
use crate::algorithm::{
    Centres, Dendrogram, KMeans, KMeansFit, Linkage, Source, check_matrix_fits,
};
use crate::data::{Matrix, or_zero};
use crate::error::{Result, refuse};
use crate::measure::Dissimilarities;
use crate::measure::mixed::Measure;

/// A method's clusters, with whatever it found on the way.
#[derive(Debug, Clone, Default)]
pub(crate) struct Clustering {
    pub(crate) labels: Vec<usize>,
    pub(crate) fit: Option<KMeansFit>,
    pub(crate) tree: Option<Dendrogram>,
    /// For each row, the share of the method's own draws that agree with its label.
    pub(crate) confidence: Option<Vec<f64>>,
    /// Under k-means, what each of those draws found.
    pub(crate) voters: Vec<Voter>,
}

/// The centroids of one draw, and the label that each votes for.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Voter {
    pub(crate) centres: Centres,
    pub(crate) names: Vec<usize>,
}

impl From<Vec<usize>> for Clustering {
    fn from(labels: Vec<usize>) -> Self {
        Self { labels, ..Self::default() }
    }
}

impl From<KMeansFit> for Clustering {
    fn from(fit: KMeansFit) -> Self {
        Self { labels: fit.labels.clone(), fit: Some(fit), ..Self::default() }
    }
}

/// The clusters that HAC is asked for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cut {
    pub(crate) linkage: Linkage,
    pub(crate) clusters: usize,
    /// No further tree will be asked for, so nothing need be kept.
    pub(crate) last: bool,
    /// Whether the tree is wanted too, and not only its clusters.
    pub(crate) with_tree: bool,
    /// The bytes that the tree may take.
    pub(crate) memory: u64,
}

impl Cut {
    pub(crate) fn of(self, tree: Dendrogram) -> Result<Clustering> {
        let labels = tree.cut(self.clusters)?;
        Ok(Clustering { labels, tree: Some(tree), ..Clustering::default() })
    }

    pub(crate) fn without_tree(self) -> Self {
        Self { with_tree: false, ..self }
    }

    /// The clusters alone, if they are enough and there is a faster way to them than the tree.
    pub(super) fn quickly(self, source: Source) -> Option<Clustering> {
        if self.with_tree {
            return None;
        }
        self.linkage.quick_cut(source, self.clusters, self.memory).map(Clustering::from)
    }

    pub(super) fn of_source(self, source: Source) -> Result<Clustering> {
        match self.quickly(source) {
            Some(clustering) => Ok(clustering),
            None => self.of(self.linkage.tree(source, self.memory)?),
        }
    }

    /// Builds a whole matrix, if it fits.
    pub(super) fn of_matrix(
        self,
        rows: usize,
        matrix: impl FnOnce() -> Result<Dissimilarities>,
    ) -> Result<Clustering> {
        check_matrix_fits(rows, self.memory)?;
        self.of(self.linkage.cluster(matrix()?))
    }
}

/// A method's k-means, which several threads may start at once.
pub(crate) trait Starter: Sync {
    fn fit(&self, settings: &KMeans, start: &[usize]) -> Result<KMeansFit>;

    /// What the best of several fits has least of.
    fn loss(&self, fit: &KMeansFit) -> f64;
}

/// A method that has done the work which its variants share. `variant` is a place in the list
/// that it was prepared for. An imputer needs only `filled`, and `learned` to be saved.
pub(crate) trait Prepared {
    fn filled(&mut self, _variant: usize) -> Result<&Filled> {
        refuse!(Unsupported: "this method does not fill in values")
    }

    fn starter(&mut self, variant: usize) -> Result<&dyn Starter> {
        Ok(self.filled(variant)?)
    }

    /// The answer from one start.
    fn kmeans(&mut self, variant: usize, settings: &KMeans, start: &[usize]) -> Result<Clustering> {
        self.starter(variant)?.fit(settings, start).map(Clustering::from)
    }

    /// The first variant's answer from several starts.
    fn restart(&mut self, restarts: &Restarts) -> Result<Clustering> {
        restarts.best(self.starter(0)?, None).map(Clustering::from)
    }

    fn hac(&mut self, variant: usize, cut: Cut) -> Result<Clustering> {
        self.filled(variant)?.tree(cut)
    }

    /// What it knows for new rows, if the task asked it to `keep` that. Without `to_scale`, a row
    /// is only ever compared with others that observe the same features as each other.
    fn learned(&mut self, _variant: usize, _to_scale: bool) -> Option<Arc<dyn Learned>> {
        None
    }
}

/// Each row's squared distance to its centroid, over the features that it observes.
pub(super) fn residuals(data: &Matrix, fit: &KMeansFit) -> Vec<f64> {
    let rows = data.iter_rows().zip(&fit.labels);
    if data.has_categories() {
        let centres = Centres::new(fit.centroids.clone(), data);
        let measure = Measure::euclidean(data.columns());
        let ruler = centres.under(&measure);
        return rows.map(|(row, &label)| ruler.pair(row, label).square).collect();
    }
    let square = |(x, centre): (&f64, &f64)| or_zero((x - centre) * (x - centre));
    rows.map(|(row, &label)| row.iter().zip(fit.centroids.row(label)).map(square).sum()).collect()
}
