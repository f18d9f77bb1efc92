//! What a method is given, and what it must provide.

use super::imputed::Filled;
use super::{Settings, Variant};
use crate::error::{Result, refuse};
use crate::matrix::or_zero;
use crate::named::named_enum;
use crate::{Dissimilarities, KMeans, KMeansFit, Linkage, Matrix};

named_enum! {
    /// The family of clustering that a contender is scored in.
    pub enum Algorithm("algorithm") {
        /// k-means.
        KMeans = "kmeans",
        /// Hierarchical agglomerative clustering.
        Hac = "hac",
    }
}

/// One clustering problem. It reveals neither the complete data nor the classes.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Task<'a> {
    /// The standardised data, with NaN in the removed cells.
    pub data: &'a Matrix,
    /// The number of clusters to find.
    pub clusters: usize,
    /// The initial assignment that the reference and all contenders share.
    pub initial: &'a [usize],
    /// A seed for any randomness. It is the same whenever this task is run again.
    pub seed: u64,
    /// The algorithm whose reference the labels will be scored against. It is `None` when one
    /// answer serves all algorithms.
    pub algorithm: Option<Algorithm>,
    /// The linkage of that reference, under HAC.
    pub linkage: Option<Linkage>,
    /// Given only to the built-in methods that declare that they read labels.
    pub(crate) classes: Option<&'a [usize]>,
    /// The missing fraction, from which `alpha = "auto"` follows.
    pub(crate) fraction: f64,
}

/// The size of a task, for estimates.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Size {
    pub(crate) rows: f64,
    pub(crate) columns: f64,
    pub(crate) clusters: f64,
}

impl Size {
    pub(crate) fn new(rows: usize, columns: usize, clusters: usize) -> Self {
        Self { rows: rows as f64, columns: columns as f64, clusters: clusters as f64 }
    }

    pub(crate) fn cells(self) -> f64 {
        self.rows * self.columns
    }

    pub(crate) fn pairs(self) -> f64 {
        self.rows * self.rows / 2.0
    }
}

type Prepare = for<'a> fn(Task<'a>, &'a Settings, &'a [Variant]) -> Result<Box<dyn Prepared + 'a>>;

/// A built-in method.
pub(crate) struct Method {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// Part of every stored result's key. Raise it when the method's results change.
    pub(crate) version: u32,
    /// The keys of [`Settings`] that it takes.
    pub(crate) keys: &'static [&'static str],
    pub(crate) algorithms: &'static [Algorithm],
    pub(crate) reads_labels: bool,
    /// Whether [`Prepared::filled`] gives a matrix.
    pub(crate) imputes: bool,
    /// The rough time of `prepare`, in nanoseconds.
    pub(crate) cost: fn(Size) -> f64,
    /// The doubles that it needs for a number of variants, beyond those of clustering a matrix.
    pub(crate) memory: fn(Size, f64) -> f64,
    pub(crate) prepare: Prepare,
}

impl Method {
    /// A cheap imputer with no settings. Other methods override what differs.
    pub(super) const fn new(name: &'static str, title: &'static str, prepare: Prepare) -> Self {
        Self {
            name,
            title,
            version: 1,
            keys: &[],
            algorithms: &[Algorithm::KMeans, Algorithm::Hac],
            reads_labels: false,
            imputes: true,
            cost: |size| 2.0 * size.cells(),
            memory: |_, _| 0.0,
            prepare,
        }
    }
}

/// A contender's clusters, with the details if k-means found them.
pub(crate) enum Clustering {
    Labels(Vec<usize>),
    Fit(KMeansFit),
}

impl Clustering {
    pub(crate) fn labels(&self) -> &[usize] {
        match self {
            Self::Labels(labels) | Self::Fit(KMeansFit { labels, .. }) => labels,
        }
    }
}

/// A method that has done the work which its variants share. `variant` is a place in the list
/// that it was prepared for. An imputer provides only `filled`.
pub(crate) trait Prepared {
    fn filled(&mut self, _variant: usize) -> Result<&Filled> {
        refuse!("this method does not fill in values")
    }

    fn kmeans(
        &mut self,
        variant: usize,
        settings: &KMeans,
        initial: &[usize],
    ) -> Result<Clustering> {
        self.filled(variant)?.kmeans(settings, initial).map(Clustering::Fit)
    }

    /// `last` says that no further matrix will be asked for, so nothing need be kept.
    fn dissimilarities(&mut self, variant: usize, _last: bool) -> Result<Dissimilarities> {
        self.filled(variant)?.distances()
    }

    fn hac(
        &mut self,
        variant: usize,
        linkage: Linkage,
        clusters: usize,
        last: bool,
    ) -> Result<Vec<usize>> {
        linkage.cluster(self.dissimilarities(variant, last)?).cut(clusters)
    }

    /// What the best of several k-means fits has least of.
    fn loss(&mut self, variant: usize, fit: &KMeansFit) -> Result<f64> {
        Ok(residuals(self.filled(variant)?.matrix(), fit).sum())
    }
}

/// Each row's squared distance to its centroid, over the features that it observes.
pub(super) fn residuals(data: &Matrix, fit: &KMeansFit) -> impl Iterator<Item = f64> {
    data.iter_rows().zip(&fit.labels).map(|(row, &label)| {
        row.iter()
            .zip(fit.centroids.row(label))
            .map(|(x, centre)| or_zero((x - centre) * (x - centre)))
            .sum()
    })
}
