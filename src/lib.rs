//! Clustering for data with missing values, with the Feature Weighted Penalty based
//! Dissimilarity (FWPD) of Datta, Bhattacharjee and Das, and a harness that benchmarks it.
//!
//! ```
//! use fwpd_bench::{Clusterer, Matrix};
//!
//! let gap = f64::NAN;
//! let data = Matrix::from_rows(&[[1.0, 2.1], [1.2, gap], [0.9, 1.8], [8.0, 9.0], [gap, 9.3], [8.2, 8.8]])?;
//! let model = Clusterer::new(2).fit(&data)?;
//! assert_eq!(model.labels(), [0, 0, 0, 1, 1, 1]);
//! # Ok::<(), fwpd_bench::Error>(())
//! ```
//!
//! | Cargo feature | Adds |
//! |---|---|
//! | none | [`Clusterer`], [`Imputer`] and [`Distances`]; and their parts: [`Fwpd`], [`KMeans`], [`Linkage`], [`impute`], [`Mechanism`] and the statistics |
//! | `harness` | `Explorer`; `Experiment`, which runs a spec, and the `Contender` trait for your own methods |
//! | `cli` (default) | the `fwpd-bench` program |
//!
//! The methods use no files, and one thread unless they run inside [`Threads::run`]. The vector
//! instructions are chosen at run time.
//! The tests run on x86-64 Linux only; they cover AVX-512, AVX2 and the portable path as far as
//! the machine has them.

#![deny(missing_docs)]
#![warn(clippy::missing_errors_doc)]
#![forbid(unsafe_code)]
// Smaller feature sets leave out the callers of some internal items.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod algorithm;
mod data;
mod error;
mod explore;
pub mod impute;
mod measure;
mod method;
mod metrics;
mod missingness;
mod model;
mod named;
mod neighbors;
mod parallel;
mod param;
mod random;
mod simd;
mod stats;
#[cfg(test)]
mod testing;
mod words;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod bindings;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "harness")]
mod contain;
#[cfg(feature = "harness")]
mod harness;
#[cfg(feature = "harness")]
mod io;
#[cfg(feature = "harness")]
mod render;

pub use algorithm::{
    Algorithm, Candidate, Centroids, Dendrogram, KMeans, KMeansFit, Linkage, Merge,
    random_partition,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as cli_main;
pub use data::{Feature, Frame, Matrix};
pub use error::{Error, ErrorKind, Result};
pub use explore::{ClusterChoice, ClusterEvidence, choose_clusters};
#[cfg(feature = "harness")]
pub use explore::{Exploration, Explorer};
#[cfg(feature = "harness")]
pub use harness::custom::{Answer, Contender, Returns};
#[cfg(feature = "harness")]
pub use harness::{Experiment, Finished};
pub use measure::{Dissimilarities, Fwpd, Weights};
pub use method::Task;
pub use metrics::adjusted_rand_index;
pub use missingness::Mechanism;
pub use model::{
    Clusterer, Distances, FittedImputer, Imputer, MethodInfo, Model, Prediction, methods,
};
pub use parallel::{Stop, Threads};
pub use stats::{SignedRank, Wilcoxon};
