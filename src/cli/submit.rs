//! `submit`: a Slurm job array, and a job that merges it.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use super::output::{print, say, warn};
use super::progress::Progress;
use super::report::conclude;
use super::spec_flags::SpecFlags;
use crate::error::{Error, Result, refuse};
use crate::harness::Experiment;
use crate::harness::experiment::{Folder, Manifest, Schedule, Shard};
use crate::harness::study::Study;
use crate::io::{Limits, create_folder, shell_word};
use crate::words::count;

const EXAMPLES: &str = "\
Examples:
  fwpd-bench submit experiments/paper.toml --shards 50 -- --time=10 --mem=2G
  fwpd-bench submit experiments/paper.toml --shards 50 --print";

/// Run an experiment on Slurm; submitting again does only what is missing
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("jobs", |jobs| jobs.help("The threads of each task [default: its --cpus-per-task, or the CPUs that it is given]")))]
pub(super) struct Args {
    #[command(flatten)]
    spec: SpecFlags,
    /// The number of array tasks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=Shard::MOST as i64))]
    shards: u32,
    /// The most array tasks that run at once
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    throttle: Option<u32>,
    /// Print the scripts, and submit nothing
    #[arg(long, visible_alias = "dry-run")]
    print: bool,
    /// Arguments for both calls of sbatch
    #[arg(last = true)]
    sbatch_args: Vec<String>,
}

struct BatchJob {
    arguments: Vec<String>,
    script: String,
}

/// A job that Slurm has taken. With several clusters, its id holds only on the one named.
struct Submitted {
    id: String,
    cluster: Option<String>,
    /// Under `--wait`, sbatch ends with the status of the job.
    has_failed: bool,
}

impl Submitted {
    /// Reads `ID` or `ID;CLUSTER`.
    fn parse(line: &str) -> Option<Self> {
        let (id, cluster) = line.trim().split_once(';').unwrap_or((line.trim(), ""));
        let cluster = (!cluster.is_empty()).then(|| cluster.to_owned());
        id.parse::<u64>().is_ok().then(|| Self { id: id.to_owned(), cluster, has_failed: false })
    }

    /// A line for scripts: the job's part, its id, and its cluster if it has one.
    fn line(&self, part: &str) -> String {
        let cluster = self.cluster.as_ref().map(|name| format!(" {name}")).unwrap_or_default();
        format!("{part} {}{cluster}\n", self.id)
    }
}

impl std::fmt::Display for Submitted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.cluster {
            Some(cluster) => write!(f, "{} on cluster {cluster}", self.id),
            None => f.write_str(&self.id),
        }
    }
}

fn shell_line(words: &[String]) -> String {
    words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}

fn absolute(path: &Path) -> Result<String> {
    let whole = std::path::absolute(path).ok().and_then(|path| path.to_str().map(str::to_owned));
    whole.ok_or_else(|| {
        Error::input("a script cannot name this path; use one in UTF-8").at(path.display())
    })
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        if let Some(own) = self.sbatch_args.iter().find(|word| {
            word.starts_with("--array") || word.starts_with("--wrap") || word.starts_with("-a")
        }) {
            refuse!(
                "`{own}` would replace what `submit` sets; use --shards for the size of the array, and --throttle for its %N"
            );
        }
        // sbatch takes any unambiguous start of a long option.
        let is_quiet = |word: &&String| {
            *word == "-Q" || (word.len() > 4 && "--quiet".starts_with(word.as_str()))
        };
        if let Some(quiet) = self.sbatch_args.iter().find(is_quiet) {
            refuse!(
                "`{quiet}` would hide the array's job id, which the merge must wait for; leave it out"
            );
        }
        let experiment = self.spec.experiment(limits);
        let shards = self.shards as usize;
        experiment.with_study(|study| {
            study.check_folders()?;
            let out = study.folder.clone();
            let Some(needed) = unfinished_shards(study, shards, experiment.memory)? else {
                say("every result is stored already, so there is nothing to submit");
                let report = if self.print { None } else { study.execute(&Progress::new())?.1 };
                return report.map_or(Ok(()), |report| conclude(&report, &out));
            };
            study.warnings().iter().for_each(warn);
            let scripts = Scripts {
                experiment: &experiment,
                out: absolute(&out)?,
                shards,
                throttle: self.throttle,
                sbatch_args: &self.sbatch_args,
            };
            let array = (!needed.is_empty()).then(|| scripts.array(&needed)).transpose()?;
            let merge = scripts.merge()?;
            if self.print {
                return print(scripts.listing(array.as_ref(), &merge));
            }
            create_folder(Path::new(&scripts.logs()))?;
            let array = array.map(|array| sbatch(&array, None)).transpose()?;
            array.iter().for_each(|id| {
                say(format!("submitted job {id}: {} of {}", needed.len(), count(shards, "shard")))
            });
            let merge = sbatch(&merge, array.as_ref())?;
            let out = out.display();
            say(format!("submitted job {merge} to merge into {out}; logs go to {out}/slurm"));
            print(array.iter().map(|array| array.line("array")).collect::<String>() + &merge.line("merge"))?;
            match array.iter().chain([&merge]).find(|job| job.has_failed) {
                Some(job) => Err(Error::failed(format!("sbatch reports that job {job} failed; see its log, and submit again to do what is missing"))),
                None => Ok(()),
            }
        })
    }
}

/// The shards that must run, or `None` if the main folder has every result.
fn unfinished_shards(
    study: &Study,
    count: usize,
    memory: Option<u64>,
) -> Result<Option<Vec<usize>>> {
    let mut needed = std::collections::BTreeSet::new();
    let mut finished = true;
    for part in &study.parts {
        let setup = &part.setup;
        let merged = Folder::records(&part.folder(&study.folder))?;
        let whole = Schedule::new(setup, &setup.plan.units(), &[&merged]);
        finished &= whole.jobs.is_empty();
        whole.check_memory(memory.unwrap_or(u64::MAX))?;
        for (index, units) in (1..).zip(setup.shards(count)) {
            let folder = part.folder(&study.folder.join(Shard { index, count }.folder()));
            // A folder from an earlier spec runs again, if only to take on this one's manifest.
            let outdated = Folder::has_store(&folder)
                && !Manifest::read(&folder).is_ok_and(|manifest| manifest.spec == setup.plan);
            let stored = Folder::records(&folder)?;
            if outdated || !Schedule::new(setup, &units, &[&merged, &stored]).jobs.is_empty() {
                needed.insert(index);
            }
        }
    }
    Ok((!finished).then(|| needed.into_iter().collect()))
}

struct Scripts<'a> {
    experiment: &'a Experiment,
    /// The results folder, as an absolute path.
    out: String,
    shards: usize,
    throttle: Option<u32>,
    sbatch_args: &'a [String],
}

impl Scripts<'_> {
    fn logs(&self) -> String {
        format!("{}/slurm", self.out)
    }

    /// Slurm reads the whole path of a log as a pattern, in which a backslash turns off the rest.
    fn log_pattern(&self, log: &str) -> Result<String> {
        let folder = self.logs();
        if folder.contains('\\') {
            refuse!(
                "{folder}: Slurm cannot write logs to a path with a backslash; choose another folder with --out"
            );
        }
        Ok(format!("{}/{log}.log", folder.replace('%', "%%")))
    }

    fn job(&self, name: &str, log: &str, command: String) -> Result<BatchJob> {
        let (program, first) = super::launcher::launcher()?;
        let program = shell_line(&[vec![absolute(&program)?], first].concat());
        let mut arguments = vec![
            "--parsable".to_owned(),
            format!("--job-name=fwpd-{name}"),
            format!("--output={}", self.log_pattern(log)?),
        ];
        arguments.extend_from_slice(self.sbatch_args);
        let folder = shell_word(&absolute(Path::new("."))?);
        let script = format!("#!/bin/sh\nset -eu\ncd {folder}\nexec {program} {command}\n");
        Ok(BatchJob { arguments, script })
    }

    fn array(&self, needed: &[usize]) -> Result<BatchJob> {
        let experiment = self.experiment;
        let loader = &self.experiment.request.loader;
        let count = self.shards;
        let mut words = experiment.arguments();
        words.extend(["--data-dir".to_owned(), absolute(&loader.data_dir)?]);
        words.extend(["--reuse".to_owned(), self.out.clone()]);
        let limits = loader.limits;
        let usual = Limits::default();
        let numbers = [
            ("max-cells", limits.cells, usual.cells),
            ("max-bytes", limits.bytes, usual.bytes),
            ("max-runs", limits.runs, usual.runs),
            ("memory", experiment.memory.unwrap_or(0), 0),
        ];
        for (flag, given, _) in numbers.iter().filter(|(_, given, usual)| given != usual) {
            words.extend([format!("--{flag}"), given.to_string()]);
        }
        // Slurm sets the first only with --cpus-per-task. The second also covers --exclusive.
        let given = "\"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}\"";
        let jobs = experiment.jobs.map_or(given.to_owned(), |jobs| jobs.to_string());
        let task = "$SLURM_ARRAY_TASK_ID";
        let out = shell_word(&self.out);
        let command = format!(
            "run {} \\\n  --jobs {jobs} --shard \"{task}/{count}\" --out {out}/shards/\"{task}-of-{count}\"",
            shell_line(&words)
        );
        let mut job = self.job("shard", "shard-%A_%a", command)?;
        let ranges = needed.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
        let throttle = self.throttle.map(|most| format!("%{most}")).unwrap_or_default();
        job.arguments.push(format!("--array={}{throttle}", ranges.collect::<Vec<_>>().join(",")));
        Ok(job)
    }

    fn merge(&self) -> Result<BatchJob> {
        let out = shell_word(&self.out);
        let memory =
            self.experiment.memory.map(|bytes| format!(" --memory {bytes}")).unwrap_or_default();
        let command = format!("merge {out}/shards/*-of-{} --out {out}{memory}", self.shards);
        self.job("merge", "merge-%j", command)
    }

    /// A shell script that does what submitting would.
    fn listing(&self, array: Option<&BatchJob>, merge: &BatchJob) -> String {
        let mut end = "SCRIPT".to_owned();
        while array.into_iter().chain([merge]).any(|job| job.script.contains(&end)) {
            end.push('_');
        }
        let call = |job: &BatchJob, more: &str| {
            format!("sbatch {}{more} <<'{end}'\n{}{end}\n", shell_line(&job.arguments), job.script)
        };
        let opening = format!("#!/bin/sh\nset -eu\nmkdir -p {}\n\n", shell_word(&self.logs()));
        let Some(array) = array else { return opening + &call(merge, "") };
        let first = format!(
            "submit_array() {{\n{}}}\narray=$(submit_array) || [ -n \"$array\" ]",
            call(array, "")
        );
        let cluster = "case $array in *\\;*) cluster=${array#*;} ;; *) cluster= ;; esac";
        let follow = r#" ${cluster:+"--clusters=$cluster"} --dependency="afterany:${array%%;*}""#;
        format!("{opening}{first}\n{cluster}\n\n{}", call(merge, follow))
    }
}

/// Submits a job and returns its id. The merge runs however the array ends, to name what is missing.
fn sbatch(job: &BatchJob, after: Option<&Submitted>) -> Result<Submitted> {
    let mut command = Command::new("sbatch");
    command.args(&job.arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
    if let Some(Submitted { id, cluster, .. }) = after {
        command.args(cluster.iter().map(|name| format!("--clusters={name}")));
        command.arg(format!("--dependency=afterany:{id}"));
    }
    let cannot = |cause| {
        Error::failed(format!(
            "cannot run sbatch: {cause}; submit from a Slurm login node, or use --print"
        ))
    };
    let mut child = command.spawn().map_err(cannot)?;
    // If sbatch refuses its arguments it reads nothing, and its status tells that below.
    let _ = child.stdin.take().map(|mut stdin| stdin.write_all(job.script.as_bytes()));
    let output = child.wait_with_output().map_err(cannot)?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let id = printed.lines().rev().find_map(Submitted::parse);
    let running = after
        .map(|id| format!("; the array {id} is submitted, so run `submit` again once it ends"))
        .unwrap_or_default();
    id.map(|id| Submitted { has_failed: !output.status.success(), ..id }).ok_or_else(|| {
        Error::failed(format!(
            "sbatch gave no job id ({}); see its message above{running}",
            output.status
        ))
    })
}
