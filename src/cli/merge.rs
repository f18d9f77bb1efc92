//! `merge`.

use std::path::PathBuf;

use super::output::warn;
use super::report::conclude;
use super::work::Memory;
use crate::error::Result;
use crate::harness::rebuild;

/// Join the results of shards, and write the tables
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fwpd-bench merge results/paper/shards/* --out results/paper")]
pub(super) struct Args {
    /// The folders that `run --shard` wrote
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// The folder for the joined results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    memory: Memory,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        conclude(&rebuild::merge(&self.dirs, &self.out, self.memory.limit(), warn)?, &self.out)
    }
}
