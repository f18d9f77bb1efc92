//! `datasets export`.

use std::path::PathBuf;

use crate::cli::flags::DataDir;
use crate::cli::output::{emit_table, warn};
use crate::error::Result;
use crate::harness::dataset::Catalog;
use crate::io::{Limits, Output, OutputColumn, OutputFormat};

/// Print a dataset as prepared for the benchmark: CSV in its own units, with class numbers last
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fwpd-bench datasets export iris --output iris.csv")]
pub(super) struct Args {
    /// A name from `datasets list`
    name: String,
    /// Write to this .csv, .tsv, .parquet or .xlsx file, not standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    data_dir: DataDir,
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        OutputFormat::of(self.output.as_deref())?;
        let entry = Catalog::here().find(&self.name)?;
        let loader = self.data_dir.loader(limits);
        for file in entry.manifest.all_files() {
            crate::cli::output::check_targets(
                &entry.path_of(file, &loader.data_dir),
                [&self.output],
            )?;
        }
        let dataset = loader.load_with_gaps(&entry)?;
        dataset.notes.iter().for_each(warn);
        let frame = &dataset.frame;
        let feature = |feature: usize| OutputColumn::feature(frame.name(feature), frame, feature);
        let class = OutputColumn::counts("class", |row| dataset.classes[row]);
        let columns = (0..frame.columns()).map(feature).chain([class]).collect();
        emit_table(self.output.as_deref(), &Output { rows: frame.rows(), columns })
    }
}
