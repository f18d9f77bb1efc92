//! `report`, and how every command that writes a report ends.

use std::path::{Path, PathBuf};

use super::output::{print, say, warn};
use super::work::Memory;
use crate::error::{Error, Result};
use crate::harness::rebuild;
use crate::harness::report::Report;

/// Write a results folder's tables and plots again, without running anything
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fwpd-bench report results/paper")]
pub(super) struct Args {
    /// A folder that `run` or `merge` wrote
    dir: PathBuf,
    #[command(flatten)]
    memory: Memory,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        conclude(&rebuild::report(&self.dir, self.memory.limit())?, &self.dir)
    }
}

/// Prints the tables. Failed or missing results then make the command fail.
pub(super) fn conclude(report: &Report, folder: &Path) -> Result<()> {
    print(&report.text)?;
    report.warnings.iter().for_each(warn);
    say(format!("wrote {}; open {}", folder.display(), folder.join("report.html").display()));
    if let Some(lacking) = &report.lacking {
        report.failures.iter().for_each(warn);
        return Err(Error::failed(format!(
            "{lacking}. The tables say so; run or submit the spec again to finish"
        )));
    }
    fail_on(&report.failures)
}

pub(super) fn fail_on(failures: &[String]) -> Result<()> {
    const SHOWN: usize = 5;
    if failures.is_empty() {
        return Ok(());
    }
    failures.iter().take(SHOWN).for_each(warn);
    Err(Error::failed(
        "some runs failed. All other results are stored, and the same command tries the failed ones again; the `error` column of runs.csv has each cause",
    ))
}
