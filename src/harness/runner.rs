//! Running a spec from start to report, for the library and the program alike.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::harness::custom::Contender;
use crate::harness::dataset::Loader;
use crate::harness::experiment::{Observer, Request, Shard, default_memory};
use crate::harness::study::Study;
use crate::io::Limits;
use crate::parallel::Stop;
use crate::words::option;

/// A spec to run, as `fwpd-bench run` does.
///
/// ```
/// use fwpd_bench::Experiment;
///
/// # let out = tempfile::tempdir()?;
/// let finished = Experiment::new("experiments/quickstart.toml").runs(2).out(out.path()).run()?;
/// assert!(finished.folder.join("ranks.csv").exists() && finished.failures.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Experiment {
    pub(crate) request: Request,
    /// Further specs, which run with the first and under the same request.
    pub(crate) more: Vec<PathBuf>,
    pub(crate) stop: Stop,
    pub(crate) out: Option<PathBuf>,
    pub(crate) jobs: Option<usize>,
    pub(crate) memory: Option<u64>,
    pub(crate) fresh: bool,
    pub(crate) shard: Option<Shard>,
    /// A further folder whose results need not be computed.
    pub(crate) reuse: Option<PathBuf>,
    /// The call in Python that repeats the run.
    pub(crate) call: Option<String>,
}

/// What a run did. Its results are the files in `folder`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finished {
    /// The results folder.
    pub folder: PathBuf,
    /// How many results were computed.
    pub computed: usize,
    /// How many were stored already.
    pub reused: usize,
    /// One message per contender and dataset with failed runs.
    pub failures: Vec<String>,
    /// What the program would print as warnings.
    pub warnings: Vec<String>,
}

impl Experiment {
    /// The spec in a TOML file. Nothing is read before [`Self::run`].
    pub fn new(spec: impl Into<PathBuf>) -> Self {
        let loader = Loader {
            data_dir: std::env::var_os("FWPD_DATA_DIR").unwrap_or("data".into()).into(),
            limits: Limits::default(),
        };
        let request = Request {
            spec: spec.into(),
            loader,
            datasets: Vec::new(),
            runs: None,
            runs_of: Vec::new(),
            allow_commands: false,
            contenders: Vec::new(),
        };
        Self {
            request,
            more: Vec::new(),
            stop: Stop::default(),
            out: None,
            jobs: None,
            memory: None,
            fresh: false,
            shard: None,
            reuse: None,
            call: None,
        }
    }

    /// Adds a contender after those of the spec.
    pub fn contender(
        mut self,
        name: impl Into<String>,
        contender: impl Contender + 'static,
    ) -> Self {
        self.request.contenders.push((name.into(), Arc::new(contender)));
        self
    }

    /// Sets the results folder, in place of `results/<name>`.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// Sets the folder of downloaded datasets, in place of `FWPD_DATA_DIR` or `data`.
    pub fn data_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.request.loader.data_dir = folder.into();
        self
    }

    /// Sets the number of runs for every algorithm.
    pub fn runs(mut self, runs: usize) -> Self {
        self.request.runs = Some(runs);
        self
    }

    /// Sets the number of threads, in place of one per core.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs: Some(jobs), ..self }
    }

    /// Lets the spec's `command` contenders run programs.
    pub fn allow_commands(mut self, allow: bool) -> Self {
        self.request.allow_commands = allow;
        self
    }

    /// Lets another thread end the run. It is heeded between contenders, and the results that
    /// are finished stay in the folder.
    pub fn stop(self, stop: Stop) -> Self {
        Self { stop, ..self }
    }

    /// Computes what is not stored yet and writes the report. It prints nothing.
    ///
    /// # Errors
    /// The spec or its data cannot be used, the folder is in use or cannot be written, or the run
    /// was stopped. A contender that fails is no error: see [`Finished::failures`].
    pub fn run(&self) -> Result<Finished> {
        let collected = Collected::default();
        let (mut finished, _) = self.with_study(|study| study.execute(&collected))?;
        let earlier = collected.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        finished.warnings.splice(..0, earlier);
        Ok(finished)
    }

    /// Checks the specs, loads the data, and goes on within a thread pool of its own.
    pub(crate) fn with_study<T: Send>(
        &self,
        work: impl FnOnce(&Study) -> Result<T> + Send,
    ) -> Result<T> {
        if self.request.runs == Some(0) {
            return Err(Error::input("the number of runs must be at least 1"));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.unwrap_or(0)).build();
        let pool = pool.map_err(|cause| {
            Error::failed(format!(
                "cannot start the threads: {cause}; ask for fewer with {jobs_option}",
                jobs_option = option("jobs")
            ))
        })?;
        pool.install(|| work(&Study::new(self)?))
    }

    pub(crate) fn memory(&self) -> u64 {
        self.memory.unwrap_or_else(default_memory)
    }

    pub(crate) fn specs(&self) -> Vec<&PathBuf> {
        [&self.request.spec].into_iter().chain(&self.more).collect()
    }

    /// The arguments of `run` that determine the plans.
    pub(crate) fn arguments(&self) -> Vec<String> {
        let Request { datasets, runs, runs_of, allow_commands, .. } = &self.request;
        let mut arguments = Vec::new();
        for spec in self.specs() {
            let text = spec.to_string_lossy();
            let lead = if text.starts_with('-') { "./" } else { "" };
            arguments.push(format!("{lead}{text}"));
        }
        if !datasets.is_empty() {
            arguments.push(format!("--datasets={}", datasets.join(",")));
        }
        arguments.extend(runs.iter().flat_map(|runs| ["--runs".to_owned(), runs.to_string()]));
        arguments.extend(runs_of.iter().map(|(name, runs)| format!("--runs={name}={runs}")));
        arguments.extend(allow_commands.then(|| "--allow-commands".to_owned()));
        arguments
    }
}

#[derive(Default)]
struct Collected(Mutex<Vec<String>>);

impl Observer for Collected {
    fn warn(&self, warning: String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    }
}
