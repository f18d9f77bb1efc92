//! Scores of a clustering against another, and of filled cells against the true ones.

mod ari;
mod contingency;
mod rmse;

pub use ari::adjusted_rand_index;
pub(crate) use ari::ari_of_pairs;
pub(crate) use contingency::Contingency;
pub(crate) use rmse::rmse;
