//! What a method is given.

use crate::algorithm::{Algorithm, Linkage};
use crate::data::Matrix;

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
    /// For each feature of the dataset, its number of levels, or 0 if it is a number. A
    /// contender of your own finds a category in `data` as that many columns of 0 and 1.
    pub levels: &'a [usize],
    /// Given only to the built-in methods that declare that they read labels.
    pub(crate) classes: Option<&'a [usize]>,
    /// The missing fraction, from which a parameter at `auto` may follow.
    pub(crate) fraction: f64,
    /// Whether the method must keep what it learns, for new rows.
    pub(crate) keep: bool,
}

impl<'a> Task<'a> {
    /// A task with no start and no classes, at the data's own missing fraction.
    pub(crate) fn new(data: &'a Matrix, clusters: usize, seed: u64) -> Self {
        Self {
            data,
            clusters,
            initial: &[],
            seed,
            algorithm: None,
            linkage: None,
            levels: &[],
            classes: None,
            fraction: data.missing() as f64 / data.values().len() as f64,
            keep: false,
        }
    }
}
