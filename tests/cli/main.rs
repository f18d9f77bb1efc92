//! Tests that drive the real program.

#![cfg(all(feature = "cli", unix))]

mod analyst;
mod commands;
mod datasets;
mod fetch;
mod library;
mod report;
mod run;
mod shards;
mod specs;
mod stats;
mod store;
mod support;
