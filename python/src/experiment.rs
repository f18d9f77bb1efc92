//! Running a spec, with contenders that are Python objects.

use std::path::PathBuf;

use fwpd_bench::{Algorithm, Answer, Contender, Experiment, Returns, Task, bindings};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::table::{to_array, to_matrix};
use crate::work::supervise;

/// `fwpd_bench._contender.Contender`.
#[derive(FromPyObject)]
struct Foreign {
    name: String,
    version: String,
    imputes: bool,
    algorithms: Option<Vec<String>>,
    description: String,
    answer: Py<PyAny>,
}

impl Foreign {
    fn ask(&self, py: Python<'_>, task: &Task) -> PyResult<Answer> {
        let data = to_array(py, task.data.values(), [task.data.rows(), task.data.columns()])?;
        let arguments = (data, task.clusters, task.seed, task.initial.to_vec());
        let answer = self.answer.bind(py).call1(arguments)?;
        if self.imputes {
            return Ok(Answer::Imputed(to_matrix(&answer.extract()?)?));
        }
        let labels: PyReadonlyArray1<'_, usize> = answer.extract()?;
        Ok(Answer::Labels(labels.as_array().to_vec()))
    }
}

impl Contender for Foreign {
    fn version(&self) -> String {
        self.version.clone()
    }

    fn returns(&self) -> Returns {
        if self.imputes { Returns::Imputed } else { Returns::Labels }
    }

    fn algorithms(&self) -> Option<Vec<Algorithm>> {
        Some(self.algorithms.as_ref()?.iter().filter_map(|name| name.parse().ok()).collect())
    }

    fn description(&self) -> Option<String> {
        Some(self.description.clone())
    }

    fn answer(&self, task: &Task) -> Result<Answer, Box<dyn std::error::Error + Send + Sync>> {
        Python::attach(|py| self.ask(py, task).map_err(|raised| raised.to_string().into()))
    }
}

/// `fwpd_bench._run.Request`.
#[derive(FromPyObject)]
pub(crate) struct Request {
    spec: PathBuf,
    contenders: Vec<Foreign>,
    interrupt: Py<PyAny>,
    out: Option<PathBuf>,
    data_dir: Option<PathBuf>,
    datasets: Vec<String>,
    runs: Option<usize>,
    fresh: bool,
    allow_commands: bool,
    memory: u64,
    jobs: usize,
    call: Option<String>,
}

/// The folder, the numbers of results computed and reused, the failures and the warnings.
type Finished = (PathBuf, usize, usize, Vec<String>, Vec<String>);

#[pyfunction]
pub(crate) fn run(py: Python<'_>, request: Request) -> PyResult<Finished> {
    let mut experiment =
        Experiment::new(request.spec).jobs(request.jobs).allow_commands(request.allow_commands);
    experiment =
        bindings::narrow(experiment, request.datasets, request.memory, request.fresh, request.call);
    if let Some(folder) = request.out {
        experiment = experiment.out(folder);
    }
    if let Some(folder) = request.data_dir {
        experiment = experiment.data_dir(folder);
    }
    if let Some(runs) = request.runs {
        experiment = experiment.runs(runs);
    }
    for contender in request.contenders {
        for name in contender.algorithms.iter().flatten() {
            name.parse::<Algorithm>().map_err(|error| PyValueError::new_err(error.to_string()))?;
        }
        experiment = experiment.contender(contender.name.clone(), contender);
    }
    // If this fails, the contenders finish their tasks, and the run stops after them.
    let on_stop = || drop(request.interrupt.call0(py));
    let done = supervise(py, 1, on_stop, move |stop| experiment.stop(stop).run())?;
    Ok((done.folder, done.computed, done.reused, done.failures, done.warnings))
}
