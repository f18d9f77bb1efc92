//! Hierarchical agglomerative clustering in O(n²) time.
//!
//! Under these linkages, two clusters that are each other's nearest stay so whatever else merges
//! (Bruynooghe, 1977; Müllner, 2011, arXiv:1109.2378, gives the proofs).
//! [`local`] merges all such pairs that short lists of neighbours can prove, and [`rounds`] then
//! shrinks the matrix and starts again. [`chain`] finishes one pair at a time, which bounds the
//! worst case.
//!
//! Large tables do without the whole matrix; [`path`] chooses how. Where only the clusters are
//! wanted, and no heights, [`cut`] finds those of average linkage faster, and [`centroids`] Ward's.

mod bands;
mod centroids;
mod chain;
mod cut;
mod dendrogram;
mod groups;
mod local;
mod open_rows;
mod path;
mod repeats;
mod rounds;
mod search;
mod spanning;
mod square;
mod sums;
#[cfg(test)]
mod tests;
mod triangle;
mod ward;

pub use dendrogram::{Dendrogram, Merge};

use self::triangle::Triangle;
use super::{Clustering, Declaration, Family, Input, Request};
use crate::error::Result;
use crate::measure::{Dissimilarities, Space};
use crate::named::named_enum;

pub(super) const HAC: Declaration = Declaration {
    family: Family::Hierarchical,
    takes: &[Input::Filled, Input::Draws, Input::Measure, Input::Dissimilarities],
    keeps_rows: true,
    runs: 20,
    cost: |size| 2.0 * size.cells() + size.pairs() * (3.0 + 0.04 * size.columns),
    memory: path::memory,
    ..Declaration::new("HAC", "merges the nearest clusters until k are left", run)
};

fn run(space: &Space, request: &Request) -> Result<Clustering> {
    if let Some(labels) = path::clusters_alone(space, request) {
        return Ok(labels.into());
    }
    let tree = path::tree(space, request)?;
    let labels = tree.cut(request.clusters)?;
    Ok(Clustering { tree: Some(tree), ..labels.into() })
}

named_enum! {
    /// How the dissimilarity of two clusters follows from that of their rows.
    #[derive(Default)]
    pub enum Linkage("linkage") {
        /// The closest pair.
        Single = "single",
        /// The farthest pair.
        Complete = "complete",
        /// The mean over all pairs.
        #[default]
        Average = "average",
        /// The merge that adds least to the sum of squares within clusters. On Euclidean distances
        /// the height is the root of twice that increase, as in SciPy and R's `ward.D2`.
        ///
        /// Any other dissimilarity, such as FWPD, is squared and put through the same recurrence
        /// (Lance and Williams). A cluster's "sum of squares" is then the sum of the squared
        /// dissimilarities of its pairs over its size; it is no variance about a centroid.
        Ward = "ward",
    }
}

impl Linkage {
    /// Merges the closest clusters until one is left. The matrix is used up as working space.
    ///
    /// ```
    /// use fwpd_bench::{Dissimilarities, Linkage, Matrix};
    ///
    /// let data = Matrix::from_rows(&[[0.0], [1.0], [10.0], [11.0]])?;
    /// let tree = Linkage::Average.cluster(Dissimilarities::euclidean(&data)?);
    /// assert_eq!(tree.cut(2)?, [0, 0, 1, 1]);
    /// # Ok::<(), fwpd_bench::Error>(())
    /// ```
    pub fn cluster(self, matrix: Dissimilarities) -> Dendrogram {
        let forest = Forest::new(matrix.rows());
        match self {
            Self::Single => agglomerate::<Least>(matrix, forest),
            Self::Complete => agglomerate::<Greatest>(matrix, forest),
            Self::Average => agglomerate::<Sum>(matrix, forest),
            Self::Ward => ward::agglomerate(matrix),
        }
    }
}

/// Finishes a tree. The matrix has a row for each of the forest's clusters.
fn agglomerate<R: Reduction>(mut matrix: Dissimilarities, mut forest: Forest) -> Dendrogram {
    let mut pairs = Triangle(&mut matrix.pairs);
    rounds::merge_while_fruitful::<R>(&mut pairs, matrix.nearest.take(), &mut forest);
    chain::merge_the_rest::<R>(&mut pairs, &mut forest);
    Dendrogram::sorted(forest.merges)
}

/// What the matrix holds for two clusters, over all pairs of their rows.
trait Reduction {
    /// Whether an entry must be divided by the number of pairs to give the dissimilarity.
    const AVERAGED: bool = false;
    /// What `combine` leaves any dissimilarity unchanged by.
    const NEUTRAL: f64 = 0.0;

    fn combine(a: f64, b: f64) -> f64;
}

struct Least;
struct Greatest;
struct Sum;

impl Reduction for Least {
    const NEUTRAL: f64 = f64::INFINITY;

    #[inline(always)]
    fn combine(a: f64, b: f64) -> f64 {
        if a < b { a } else { b }
    }
}

impl Reduction for Greatest {
    #[inline(always)]
    fn combine(a: f64, b: f64) -> f64 {
        if a > b { a } else { b }
    }
}

impl Reduction for Sum {
    const AVERAGED: bool = true;

    #[inline(always)]
    fn combine(a: f64, b: f64) -> f64 {
        a + b
    }
}

/// The merges so far, and the cluster that each row of the matrix now stands for.
struct Forest {
    leaves: usize,
    merges: Vec<Merge>,
    nodes: Vec<usize>,
    /// One over each cluster's size. The chain sets it to NaN for a row that it has merged away.
    inverse_sizes: Vec<f64>,
}

impl Forest {
    fn new(leaves: usize) -> Self {
        Self {
            leaves,
            merges: Vec::new(),
            nodes: (0..leaves).collect(),
            inverse_sizes: vec![1.0; leaves],
        }
    }

    /// Keeps these rows only, in this order.
    fn keep(&mut self, rows: &[usize]) {
        self.nodes = rows.iter().map(|&row| self.nodes[row]).collect();
        self.inverse_sizes = rows.iter().map(|&row| self.inverse_sizes[row]).collect();
    }

    /// Records that row `from` joins row `into`.
    fn merge(&mut self, from: usize, into: usize, mut height: f64) {
        let (left, right) = (self.nodes[from], self.nodes[into]);
        let mut size = 0;
        for node in [left, right] {
            let child = node.checked_sub(self.leaves).map(|step| self.merges[step]);
            size += child.map_or(1, |child| child.size);
            // Rounding must not put a merge below the ones that it builds on.
            height = child.map_or(height, |child| height.max(child.height));
        }
        self.nodes[into] = self.leaves + self.merges.len();
        self.inverse_sizes[into] = 1.0 / size as f64;
        self.merges.push(Merge { left, right, height, size });
    }
}
