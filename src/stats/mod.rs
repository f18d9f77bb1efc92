//! Ranks, and tests between methods.

mod describe;
mod friedman;
mod groups;
mod ranks;
#[cfg(test)]
mod tests;
mod wilcoxon;

pub(crate) use describe::{Sample, correlation, holm, mean, median, student_95};
pub(crate) use friedman::{Friedman, critical_difference};
pub(crate) use groups::{
    chi_squared, chi_squared_p, is_sparse, kruskal_wallis, permutation_p, wilson,
};
pub(crate) use ranks::{average_ranks, exceeds};
pub use wilcoxon::{SignedRank, Wilcoxon};
