//! From a raw table to clusters, the evidence for them, and a report.

#[cfg(feature = "harness")]
mod answer;
mod choose;
#[cfg(feature = "harness")]
mod command;
#[cfg(feature = "harness")]
mod exploration;
#[cfg(feature = "harness")]
mod explorer;
#[cfg(feature = "harness")]
mod folder;
#[cfg(feature = "harness")]
mod methods;
#[cfg(feature = "harness")]
mod report;
#[cfg(feature = "harness")]
mod tables;

pub use choose::{ClusterChoice, ClusterEvidence, choose_clusters};
pub(crate) use choose::{Search, USUAL_RANGE};
#[cfg(feature = "harness")]
pub use exploration::Exploration;
#[cfg(feature = "harness")]
pub use explorer::Explorer;
#[cfg(feature = "harness")]
pub(crate) use folder::check_folder;
#[cfg(feature = "harness")]
pub(crate) use report::{choice_sentence, percent};
