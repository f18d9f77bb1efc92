//! Groups of flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use bytesize::ByteSize;

use crate::harness::dataset::Loader;
use crate::io::Limits;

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
