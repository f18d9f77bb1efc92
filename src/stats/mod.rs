//! Agreement between clusterings, and tests between methods.

mod ari;
#[cfg(feature = "harness")]
mod describe;
#[cfg(feature = "harness")]
mod friedman;
mod ranks;
#[cfg(all(test, feature = "harness"))]
mod tests;
mod wilcoxon;

pub use ari::adjusted_rand_index;
pub(crate) use ari::renumber;
#[cfg(feature = "harness")]
pub(crate) use describe::{Sample, correlation, holm, mean, student_95};
#[cfg(feature = "harness")]
pub(crate) use friedman::{Friedman, critical_difference};
#[cfg(feature = "harness")]
pub(crate) use ranks::{TOLERANCE, average_ranks};
pub use wilcoxon::{SignedRank, Wilcoxon};
