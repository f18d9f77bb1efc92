//! From a raw table to clusters, the evidence for them, and a report.

#[cfg(feature = "harness")]
mod answer;
#[cfg(feature = "harness")]
mod breakdown;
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
mod outcomes;
#[cfg(feature = "harness")]
mod report;
#[cfg(feature = "harness")]
mod roles_file;
#[cfg(feature = "harness")]
mod sensitivity;
#[cfg(feature = "harness")]
mod tables;

pub(crate) use choose::USUAL_RANGE;
pub use choose::{ClusterChoice, ClusterEvidence, choose_clusters};
#[cfg(feature = "harness")]
pub use exploration::Exploration;
#[cfg(feature = "harness")]
pub use explorer::Explorer;
#[cfg(feature = "harness")]
pub(crate) use folder::check_folder;
#[cfg(feature = "harness")]
pub(crate) use report::{choice_sentence, percent};
