//! Ranks, and tests between methods.

mod describe;
mod friedman;
mod ranks;
#[cfg(test)]
mod tests;
mod wilcoxon;

pub(crate) use describe::{Sample, correlation, holm, mean, median, student_95};
pub(crate) use friedman::{Friedman, critical_difference};
pub(crate) use ranks::{average_ranks, exceeds};
pub use wilcoxon::{SignedRank, Wilcoxon};
