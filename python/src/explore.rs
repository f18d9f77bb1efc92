//! Exploring a table.

use std::path::PathBuf;
use std::sync::Arc;

use fwpd_bench::Explorer;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::table::{Columns, to_labels, to_table};
use crate::work::{exception, work};

/// `fwpd_bench._explore.Inquiry`.
#[derive(FromPyObject)]
pub(crate) struct Inquiry<'py> {
    path: Option<PathBuf>,
    columns: Columns<'py>,
    clusters: Option<(usize, usize)>,
    method: Option<String>,
    algorithm: Option<String>,
    transforms: Vec<(Option<String>, String)>,
    describe: Vec<String>,
    roles_path: Option<PathBuf>,
    roles_text: Option<String>,
    label: Option<String>,
    id: Vec<String>,
    drop: Vec<String>,
    categorical: Vec<String>,
    numeric: Vec<String>,
    ordinal: Vec<(String, Vec<String>)>,
    missing: Vec<String>,
    seed: u64,
    jobs: usize,
}

#[pyclass(frozen, module = "fwpd_bench._native")]
pub(crate) struct Exploration(Arc<fwpd_bench::Exploration>);

#[pyfunction]
pub(crate) fn explore(py: Python<'_>, inquiry: Inquiry<'_>) -> PyResult<Exploration> {
    let mut explorer = Explorer::new()
        .id(inquiry.id)
        .describe(inquiry.describe)
        .drop(inquiry.drop)
        .categorical(inquiry.categorical)
        .numeric(inquiry.numeric)
        .missing(inquiry.missing)
        .seed(inquiry.seed);
    if let Some((least, most)) = inquiry.clusters {
        explorer = explorer.clusters(least..=most);
    }
    if let Some(method) = &inquiry.method {
        explorer = explorer.method(method);
    }
    if let Some(algorithm) = &inquiry.algorithm {
        explorer = explorer.algorithm(algorithm.parse().map_err(exception)?);
    }
    for (column, transform) in &inquiry.transforms {
        explorer = match column {
            Some(column) => explorer.transform(column, transform),
            None => explorer.transform_all(transform),
        };
    }
    if let Some(path) = inquiry.roles_path {
        explorer = explorer.columns(path);
    }
    if let Some(text) = inquiry.roles_text {
        explorer = explorer.columns_text(text);
    }
    if let Some(label) = &inquiry.label {
        explorer = explorer.label(label);
    }
    for (column, levels) in inquiry.ordinal {
        explorer = explorer.ordinal(&column, levels);
    }
    let found = match inquiry.path {
        Some(path) => work(py, inquiry.jobs, move || explorer.file(path))?,
        None => {
            let table = to_table("table", inquiry.columns)?;
            work(py, inquiry.jobs, move || explorer.table(table))?
        }
    };
    Ok(Exploration(Arc::new(found)))
}

#[pymethods]
impl Exploration {
    fn summary(&self) -> &str {
        self.0.summary()
    }

    fn labels<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        to_labels(py, self.0.labels())
    }

    fn confidence<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.0.confidence())
    }

    /// The number of clusters, and whether the table has structure.
    fn choice(&self) -> (usize, bool) {
        (self.0.choice().best, self.0.choice().has_structure)
    }

    fn file(&self, py: Python<'_>, name: String) -> PyResult<String> {
        let found = self.0.clone();
        work(py, 1, move || Ok(String::from_utf8_lossy(&found.file(&name)?).into_owned()))
    }

    /// The names of the files.
    #[staticmethod]
    fn files() -> Vec<&'static str> {
        fwpd_bench::Exploration::FILES.to_vec()
    }

    /// Writes the files that a pickle has kept.
    #[staticmethod]
    fn write_texts(py: Python<'_>, folder: PathBuf, texts: Vec<(String, String)>) -> PyResult<()> {
        work(py, 1, move || fwpd_bench::Exploration::write_texts(&folder, &texts))
    }

    fn write(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        let found = self.0.clone();
        work(py, 1, move || found.write(folder))
    }
}
