//! Groups of flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use bytesize::ByteSize;
use clap::builder::BoolishValueParser;

use crate::Experiment;
use crate::contender::Size;
use crate::dataset::{Decimal, Delimiter, EmptyRows, Format, Limits, Loader, ReadOptions};
use crate::error::{Result, refuse};
use crate::experiment::default_memory;
use crate::files::size;

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitFlags {
    /// The most cells of one table
    #[arg(long, global = true, value_name = "N", env = "FWPD_MAX_CELLS", hide_env_values = true, default_value_t = Limits::default().cells)]
    max_cells: u64,
    /// The largest file, after decompression
    #[arg(long, global = true, value_name = "SIZE", env = "FWPD_MAX_BYTES", hide_env_values = true, value_parser = bytes, default_value = "2GiB")]
    max_bytes: u64,
    /// The most rows of runs.csv
    #[arg(long, global = true, value_name = "N", env = "FWPD_MAX_RUNS", hide_env_values = true, default_value_t = Limits::default().runs)]
    max_runs: u64,
}

impl LimitFlags {
    pub(super) fn limits(&self) -> Limits {
        Limits { cells: self.max_cells, bytes: self.max_bytes, runs: self.max_runs }
    }
}

/// A bare K, M, G or T counts in powers of 1024, as it does for Slurm.
pub(super) fn bytes(text: &str) -> std::result::Result<u64, String> {
    let unit =
        if text.ends_with(|c: char| "kmgt".contains(c.to_ascii_lowercase())) { "iB" } else { "" };
    let parsed = format!("{text}{unit}").parse::<ByteSize>();
    parsed.map(|size| size.as_u64()).map_err(|_| "give a size such as 500MiB or 4GiB".to_owned())
}

pub(super) fn positive(text: &str) -> std::result::Result<usize, String> {
    text.parse().map(NonZeroUsize::get).map_err(|_| "give a whole number, at least 1".to_owned())
}

#[derive(clap::Args)]
pub(super) struct DataDir {
    /// The folder of downloaded datasets
    #[arg(
        long,
        value_name = "DIR",
        env = "FWPD_DATA_DIR",
        hide_env_values = true,
        default_value = "data"
    )]
    data_dir: PathBuf,
}

impl DataDir {
    pub(super) fn loader(self, limits: Limits) -> Loader {
        Loader { data_dir: self.data_dir, limits }
    }
}

#[derive(clap::Args)]
pub(super) struct Memory {
    /// The memory to stay within, such as 4GiB [default: 3/4 of what the machine or job has]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory: Option<u64>,
}

impl Memory {
    /// Refuses work on one table that cannot fit, before anything large is allocated.
    pub(super) fn check(
        &self,
        what: &str,
        task: Size,
        matrices: usize,
        further_doubles: f64,
        alternative: &str,
    ) -> Result<()> {
        let (needed, limit) =
            (task.bytes(matrices, further_doubles), self.memory.unwrap_or_else(default_memory));
        if needed > limit {
            refuse!(
                "{what} on {} rows needs {}, but the memory limit is {}; {alternative}, or raise --memory",
                task.rows,
                size(needed),
                size(limit)
            );
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub(super) struct SpecFlags {
    /// The experiment's TOML file
    spec: PathBuf,
    /// The results folder [default: results/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The number of threads [default: one per core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    #[command(flatten)]
    memory: Memory,
    #[command(flatten)]
    data_dir: DataDir,
    /// Only these of the spec's datasets
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    datasets: Vec<String>,
    /// The runs per cell, for every algorithm
    #[arg(long, value_name = "N", value_parser = positive)]
    runs: Option<usize>,
    /// Let the spec's `command` contenders run programs
    #[arg(long)]
    allow_commands: bool,
}

impl SpecFlags {
    pub(super) fn experiment(self, limits: Limits) -> Experiment {
        let mut experiment = Experiment::new(self.spec).allow_commands(self.allow_commands);
        (experiment.out, experiment.jobs, experiment.memory) =
            (self.out, self.jobs.map(usize::from), self.memory.memory);
        experiment.request.loader = self.data_dir.loader(limits);
        experiment.request.datasets =
            self.datasets.iter().map(|name| name.trim().to_owned()).collect();
        experiment.request.runs = self.runs;
        experiment
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the file (detected unless given)")]
pub(super) struct ReadFlags {
    /// text, arff, libsvm, npy, parquet or xlsx
    #[arg(long)]
    format: Option<Format>,
    /// One character, or tab, semicolon, pipe, comma or whitespace
    #[arg(long)]
    delimiter: Option<Delimiter>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// Whether the first row names the columns: true or false
    #[arg(long, value_name = "BOOL", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// Lines to pass over at the top
    #[arg(long, value_name = "N")]
    skip: Option<usize>,
    /// The text encoding, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
    /// The file to take from a zip archive
    #[arg(long, value_name = "NAME")]
    member: Option<String>,
    /// The sheet to take from a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The file has one line per feature
    #[arg(long)]
    transpose: bool,
    /// A further text that marks a missing cell, such as -999 (can be repeated)
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Rows with separators and nothing else: skip or keep
    #[arg(long, value_name = "RULE")]
    empty_rows: Option<EmptyRows>,
}

impl ReadFlags {
    pub(super) fn options(self) -> ReadOptions {
        let Self {
            format,
            delimiter,
            decimal,
            header,
            skip,
            encoding,
            member,
            sheet,
            transpose,
            missing,
            empty_rows,
        } = self;
        ReadOptions {
            format,
            delimiter,
            decimal,
            header,
            skip,
            encoding,
            member,
            sheet,
            transpose,
            missing,
            empty_rows,
        }
    }
}
