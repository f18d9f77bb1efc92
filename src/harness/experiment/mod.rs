//! From a spec to stored results: check, plan, schedule, store.

mod check;
mod entrant;
mod entrant_spec;
mod estimate;
mod folder;
#[cfg(test)]
mod fuzz;
mod grid;
mod manifest;
mod masks;
mod memory;
mod merge;
mod migrate;
mod plan;
mod problem;
mod published;
mod scheduler;
mod score;
mod setup;
mod spec;
mod store;
mod unit;

pub(crate) use check::cluster_range;
pub(crate) use entrant::{EntrantInfo, KeyInfo, OWN_COLUMNS, Variant};
pub(crate) use estimate::Shard;
pub(crate) use folder::{Folder, Outputs};
pub(crate) use manifest::{Index, Manifest};
pub(crate) use memory::default_memory;
pub(crate) use merge::{import, merge};
pub(crate) use plan::{Cell, DatasetInfo, Masks, Plan, Procedure, Seeds, Unit};
pub(crate) use problem::Standardize;
pub(crate) use published::{Published, PublishedCell, Statistic};
pub(crate) use scheduler::{Observer, Schedule};
pub(crate) use score::{Metric, Outcome, Reference, Score, Trace};
pub(crate) use setup::{Library, Request, Setup};
pub(crate) use spec::{Axis, Layout, Spec};
pub(crate) use store::{Key, Records, Store};
