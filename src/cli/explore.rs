//! `explore`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::ProgressFinish;

use super::flags::positive;
use super::input::ColumnFlags;
use super::output::{print, say};
use super::progress::bar;
use super::work::Jobs;
use crate::error::Result;
use crate::explore::{Exploration, Explorer, USUAL_RANGE, check_folder};
use crate::io::{Limits, ReadOptions, safe_name};

const EXAMPLES: &str = "\
Examples:
  fwpd-bench explore patients.csv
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
    #[arg(short, long = "clusters", value_name = "K|2-8", value_parser = clusters)]
    k: Option<RangeInclusive<usize>>,
    /// One of `fwpd-bench methods` [default: consensus, unless another does clearly better]
    #[arg(long)]
    method: Option<String>,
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

/// `3`, `2-8` or `auto`.
pub(super) fn clusters(text: &str) -> std::result::Result<RangeInclusive<usize>, &'static str> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(USUAL_RANGE);
    }
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    match (positive(low), positive(high)) {
        (Ok(low), Ok(high)) if low == high || (2..high).contains(&low) => Ok(low..=high),
        (Ok(_), Ok(_)) => Err("a range starts at 2 or more and rises, such as 2-8"),
        _ => Err("give a whole number, at least 1; a range such as 2-8; or auto"),
    }
}

fn usual_folder(file: &Path) -> PathBuf {
    let stem = file.file_stem().map(|stem| stem.to_string_lossy()).filter(|stem| stem != "-");
    format!("{}-explore", safe_name(&stem.as_deref().unwrap_or("table").replace(' ', "-"))).into()
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let folder = self.out.unwrap_or_else(|| usual_folder(&self.file));
        check_folder(&folder, Some(&self.file))?;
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
            .seed(self.seed)
            .progress(tell.clone());
        if let Some(method) = &self.method {
            explorer = explorer.method(method);
        }
        let found = explorer.file(&self.file)?;
        tell("writing the files");
        found.write(&folder)?;
        spinner.finish_and_clear();
        print(found.summary())?;
        say(format!("\nwrote {} to {}", Exploration::FILES.join(", "), folder.display()));
        say(format!("open {} in a browser", folder.join("report.html").display()));
        Ok(())
    }
}
