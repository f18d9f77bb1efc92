//! `explore`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::ProgressFinish;

use super::input::ColumnFlags;
use super::output::{print, say};
use super::progress::bar;
use super::transform::TransformFlags;
use super::work::Jobs;
use crate::algorithm::Algorithm;
use crate::error::Result;
use crate::explore::{Explorer, USUAL_RANGE, check_folder};
use crate::harness::experiment::cluster_range;
use crate::io::{Limits, ReadOptions, safe_name};

const EXAMPLES: &str = "\
Examples:
  fwpd-bench explore patients.csv
  fwpd-bench explore patients.csv --describe died,days_in_hospital
  fwpd-bench explore patients.csv --columns patients-explore/columns.csv
  fwpd-bench explore patients.csv -k 2-6 --label diagnosis --drop ward --out by-symptoms";

/// Away from a terminal, steps that begin sooner than this get no line.
const QUIET: Duration = Duration::from_secs(1);

/// Find a table's clusters, with the evidence for them, and write a report
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The table, or - for standard input
    file: PathBuf,
    /// The number of clusters, or a range to choose from [default: 2-10]
    #[arg(short, long = "clusters", value_name = "K|2-8", value_parser = cluster_range)]
    k: Option<RangeInclusive<usize>>,
    /// [default: mixture, unless kmeans separates the rows clearly better]
    #[arg(long)]
    algorithm: Option<Algorithm>,
    /// One of `fwpd-bench methods`; without --algorithm, any but em means kmeans [default: em for the mixture, or else consensus]
    #[arg(long)]
    method: Option<String>,
    #[command(flatten)]
    transforms: TransformFlags,
    /// Outcomes: columns that are no features, and are compared between the clusters
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    describe: Vec<String>,
    /// An edited columns.csv, whose roles, transforms and levels are used
    #[arg(long = "columns", value_name = "FILE")]
    roles: Option<PathBuf>,
    /// The folder for the results [default: the table's name, and -explore]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The same seed gives the same files
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    pub(super) jobs: Jobs,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    read: ReadOptions,
}

fn usual_folder(file: &Path) -> PathBuf {
    let stem = file.file_stem().map(|stem| stem.to_string_lossy()).filter(|stem| stem != "-");
    format!("{}-explore", safe_name(&stem.as_deref().unwrap_or("table").replace(' ', "-"))).into()
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let folder = self.out.unwrap_or_else(|| usual_folder(&self.file));
        check_folder(&folder, Some(&self.file), self.roles.as_deref())?;
        let spinner = bar("{spinner} {elapsed} {wide_msg}").with_finish(ProgressFinish::AndClear);
        let start = Instant::now();
        let shown = spinner.clone();
        let tell = move |step: &str| {
            if !shown.is_hidden() {
                shown.set_message(step.to_owned());
                shown.enable_steady_tick(Duration::from_millis(200));
            } else if start.elapsed() > QUIET {
                say(format!("{:>4.0} s  {step}", start.elapsed().as_secs_f64()));
            }
        };
        let mut explorer = Explorer::new()
            .reading(self.columns.choice(), self.read, limits)
            .clusters(self.k.unwrap_or(USUAL_RANGE))
            .describe(self.describe)
            .seed(self.seed)
            .progress(tell.clone());
        if let Some(method) = &self.method {
            explorer = explorer.method(method);
        }
        if let Some(algorithm) = self.algorithm {
            explorer = explorer.algorithm(algorithm);
        }
        if let Some(path) = self.roles {
            explorer = explorer.columns(path);
        }
        let found = self.transforms.apply_to(explorer).file(&self.file)?;
        tell("writing the files");
        found.write(&folder)?;
        spinner.finish_and_clear();
        print(found.summary())?;
        say(format!(
            "\nwrote clusters.csv, profile.csv, model.json and the other files to {}",
            folder.display()
        ));
        say(format!("open {} in a browser", folder.join("report.html").display()));
        Ok(())
    }
}
