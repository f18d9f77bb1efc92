//! From options and a table to a fitted model, which predicts and can be saved.
//!
//! This layer owns scaling and empty rows.

mod clusterer;
mod distances;
mod doubts;
mod finder;
mod fit;
mod fitted;
mod imputer;
#[cfg(test)]
mod kinds_tests;
mod mixture;
mod options;
mod predict;
mod reading;
mod saved;
mod schema;
#[cfg(test)]
mod tests;
mod training;
mod unusual;

pub use clusterer::Clusterer;
pub use distances::Distances;
pub(crate) use finder::ColumnFinder;
pub use fitted::Model;
pub use imputer::{FittedImputer, Imputer};
pub use options::{MethodInfo, methods};
pub use predict::Prediction;
pub use reading::ModelColumns;
pub(crate) use reading::{Decimal, Reading, WordCodes};
