//! Clustering for data with missing values.

#![deny(missing_docs)]
#![forbid(unsafe_code)]

mod cluster;
#[cfg(feature = "harness")]
mod contain;
#[cfg(feature = "harness")]
mod dataset;
#[cfg(feature = "harness")]
mod files;
mod distance;
mod error;
pub mod impute;
mod matrix;
mod missingness;
mod named;
mod random;
mod simd;
mod stats;
#[cfg(test)]
mod testing;

pub use cluster::{Centroids, Dendrogram, KMeans, KMeansFit, Linkage, Merge, random_partition};
pub use distance::{Dissimilarities, Fwpd, Weights};
pub use error::{Error, Result};
pub use matrix::Matrix;
pub use missingness::Mechanism;
pub use stats::{SignedRank, Wilcoxon, adjusted_rand_index};
