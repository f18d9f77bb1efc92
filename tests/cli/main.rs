//! Tests that drive the real program.

#![cfg(all(feature = "cli", unix))]

mod analyst;
mod categories;
mod commands;
mod datasets;
mod exports;
mod fetch;
mod formats;
mod golden;
mod grids;
mod library;
mod mixture;
mod models;
mod pam;
mod protocols;
mod reading;
mod released;
mod report;
mod roles;
mod run;
mod shards;
mod specs;
mod stats;
mod store;
mod studies;
mod support;
mod writing;
