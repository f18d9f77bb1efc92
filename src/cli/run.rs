//! `run`.

use std::path::{Path, PathBuf};

use super::output::{print, say, warn};
use super::progress::{Progress, duration};
use super::report::{conclude, fail_on};
use super::spec_flags::SpecFlags;
use crate::error::Result;
use crate::harness::Experiment;
use crate::harness::dataset::Shape;
use crate::harness::experiment::{Plan, Schedule, Shard};
use crate::harness::study::Study;
use crate::io::Limits;
use crate::render::{ReportTable, cells, terminal};
use crate::words::{count, size};

const EXAMPLES: &str = "\
Examples:
  fwpd-bench run experiments/alpha_sweep.toml
  fwpd-bench run experiments/paper.toml --datasets iris,glass --runs 5
  fwpd-bench run experiments/paper.toml experiments/alpha_sweep.toml experiments/linkages.toml
  fwpd-bench run experiments/paper.toml --shard 2/8";

/// Run experiments, or go on with them, and write their tables
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    spec: SpecFlags,
    /// Show the plan and stop
    #[arg(long)]
    dry_run: bool,
    /// First remove the stored results and the files made from them
    #[arg(long)]
    fresh: bool,
    /// Do only this share of the units, for `merge` to join; I counts from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// With --shard: leave out the results that this folder has, as `merge` will write there
    #[arg(long, value_name = "DIR", requires = "shard", conflicts_with = "fresh")]
    reuse: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let experiment = Experiment {
            fresh: self.fresh,
            shard: self.shard,
            reuse: self.reuse,
            ..self.spec.experiment(limits)
        };
        if self.dry_run {
            return experiment.with_study(|study| show_plans(study, experiment.memory()));
        }
        match experiment.with_study(|study| study.execute(&Progress::new()))? {
            (finished, Some(report)) => conclude(&report, &finished.folder),
            (finished, None) => {
                say(format!(
                    "this shard is stored in {}; `fwpd-bench merge` joins the shards",
                    finished.folder.display()
                ));
                fail_on(&finished.failures)
            }
        }
    }
}

fn show_plans(study: &Study, memory: u64) -> Result<()> {
    study.warnings().iter().for_each(warn);
    let mut texts = Vec::new();
    for (part, schedule) in study.parts.iter().zip(study.preview()?) {
        texts.push(describe(&part.setup.plan, &schedule, memory, &part.folder(&study.folder)));
    }
    print(texts.join("\n"))?;
    study.check_memory()?;
    study.check_folders()
}

fn describe(plan: &Plan, schedule: &Schedule, memory: u64, folder: &Path) -> String {
    let mut table = ReportTable::listing(&["dataset", "rows", "features", "classes"], Vec::new());
    table.add_columns(["units to do", "core time", "memory per unit"]);
    for (dataset, info) in plan.datasets.iter().enumerate() {
        let jobs = || schedule.jobs.iter().filter(move |job| job.unit.dataset == dataset);
        let time = duration(jobs().fold(0.0, |sum, job| sum + job.cost as f64 / 1e9));
        let memory = size(jobs().map(|job| job.memory).max().unwrap_or(0));
        let Shape { rows, features, classes } = info.shape;
        table.blocks[0].push(cells![
            &info.name,
            rows,
            features,
            classes,
            jobs().count(),
            time,
            memory
        ]);
    }
    let procedures = plan.procedures.iter().map(|it| {
        let linkage = it.linkage.map(|linkage| format!(" {linkage}")).unwrap_or_default();
        format!("{}{linkage} ({})", it.algorithm, count(it.runs, "run"))
    });
    let contenders = plan.contenders.iter().map(|info| match info.variants.len() {
        1 => info.name.clone(),
        values => format!("{} ({values} values)", info.name),
    });
    let threads = rayon::current_num_threads();
    let work =
        format!("{} to compute in {}", schedule.results(), count(schedule.jobs.len(), "unit"));
    let time = duration(schedule.cost() as f64 / 1e9 / threads as f64);
    let lines = [
        format!("mechanisms: {}", joined(&plan.mechanisms)),
        format!("fractions:  {}", joined(&plan.fractions)),
        format!("algorithms: {}", joined(procedures)),
        format!("contenders: {}", joined(contenders)),
        format!("results:    {work}, {} stored already", schedule.reused),
        format!("estimate:   {time} on {}, within {}", count(threads, "thread"), size(memory)),
        format!("folder:     {}", folder.display()),
    ];
    terminal(&table) + "\n" + &lines.map(|line| line.replace(char::is_control, " ") + "\n").concat()
}

fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
