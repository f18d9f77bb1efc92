//! Ways to fill the missing cells of a matrix.
//!
//! Each keeps the shape and the observed values, and fills a feature that no row observes with 0.
//!
//! ```
//! use fwpd_bench::{Matrix, impute};
//!
//! let data = Matrix::from_rows(&[[1.0, f64::NAN], [2.0, 10.0], [9.0, 50.0]])?;
//! assert_eq!(impute::knn(&data, 1)?.row(0), [1.0, 10.0]);
//! assert_eq!(impute::column_mean(&data).row(0), [1.0, 30.0]);
//! # Ok::<(), fwpd_bench::Error>(())
//! ```

mod draws;
mod eigen;
mod iterative;
mod lines;
mod means;
mod mixture;
mod small;
mod svd;

pub(crate) use draws::{ColumnDraws, MeanMatching};
pub use iterative::iterative;
pub(crate) use iterative::{Chained, Regressions};
pub use means::{class_mean, column_mean, mean_of_class_means, zero};
pub use mixture::expected;
pub(crate) use mixture::{Completions, Mixtures, Sampling};
pub(crate) use small::Cholesky;
pub use svd::svd;
pub(crate) use svd::{FirstRound, Projections, Start};

pub use crate::neighbors::knn;
