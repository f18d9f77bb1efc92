//! Clustering for data with missing values, with the Feature Weighted Penalty based
//! Dissimilarity (FWPD) of Datta, Bhattacharjee and Das, and a harness that benchmarks it.
//!
//! ```
//! use fwpd_bench::{Fwpd, KMeans, Linkage, Matrix, random_partition};
//!
//! let gap = f64::NAN;
//! let data = Matrix::from_rows(&[[1.0, 2.1], [1.2, gap], [0.9, 1.8], [8.0, 9.0], [gap, 9.3], [8.2, 8.8]])?;
//! let data = data.standardized();
//! let measure = Fwpd::new(Fwpd::advised_alpha(&data))?;
//!
//! let tree = Linkage::Average.cluster(measure.dissimilarities(&data)?);
//! assert_eq!(tree.cut(2)?, [0, 0, 0, 1, 1, 1]);
//!
//! let fit = KMeans::new(2).fit_fwpd(&data, &measure, &random_partition(6, 2, 1)?)?;
//! assert!(fit.converged);
//! # Ok::<(), fwpd_bench::Error>(())
//! ```
//!
//! | Cargo feature | Adds |
//! |---|---|
//! | none | [`Fwpd`], [`KMeans`], [`Linkage`], [`impute`], [`Mechanism`] and the statistics |
//! | `harness` | `Experiment`, which runs a spec, and the `Contender` trait for your own methods |
//! | `cli` (default) | the `fwpd-bench` program |
//!
//! The methods use one thread and no files. The vector instructions are chosen at run time.
//! The tests run on x86-64 Linux only; they cover AVX-512, AVX2 and the portable path as far as
//! the machine has them.

#![deny(missing_docs)]
#![forbid(unsafe_code)]
// Smaller feature sets leave out the callers of some internal items.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod cluster;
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

#[cfg(feature = "harness")]
mod canvas;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "harness")]
mod contain;
#[cfg(feature = "harness")]
mod contender;
#[cfg(feature = "harness")]
mod dataset;
#[cfg(feature = "harness")]
mod experiment;
#[cfg(feature = "harness")]
mod files;
#[cfg(feature = "harness")]
mod report;
#[cfg(feature = "harness")]
mod runner;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as cli_main;
pub use cluster::{Centroids, Dendrogram, KMeans, KMeansFit, Linkage, Merge, random_partition};
#[cfg(feature = "harness")]
pub use contender::{Algorithm, Answer, Contender, Returns, Task};
pub use distance::{Dissimilarities, Fwpd, Weights};
pub use error::{Error, Result};
pub use matrix::Matrix;
pub use missingness::Mechanism;
#[cfg(feature = "harness")]
pub use runner::{Experiment, Finished};
pub use stats::{SignedRank, Wilcoxon, adjusted_rand_index};
