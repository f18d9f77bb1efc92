//! The model layer: clustering, imputing and distances.

use std::sync::Arc;

use fwpd_bench::{Algorithm, ClusterChoice, Clusterer, Distances, FittedImputer, bindings};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::table::{Table, to_labels};
use crate::work::{exception, work};

type Labels<'py> = Bound<'py, PyArray1<i64>>;
type Numbers<'py> = Bound<'py, PyArray1<f64>>;
/// A class and the text to make it from, for pickle.
type Reduced<'py> = (Bound<'py, PyType>, (String,));

/// `fwpd_bench._options.Options`.
#[derive(FromPyObject)]
pub(crate) struct Options {
    method: String,
    settings: Vec<(String, String)>,
    standardize: bool,
    seed: u64,
    memory: u64,
    jobs: usize,
}

/// `fwpd_bench._options.Procedure`.
#[derive(FromPyObject)]
pub(crate) struct Procedure {
    algorithm: String,
    linkage: String,
    restarts: usize,
    max_iter: usize,
}

impl Options {
    fn clusterer(&self, procedure: &Procedure) -> fwpd_bench::Result<Clusterer> {
        let clusterer = Clusterer::new(1)
            .method(&self.method)
            .standardize(self.standardize)
            .seed(self.seed)
            .memory(self.memory)
            .restarts(procedure.restarts)
            .max_iter(procedure.max_iter);
        let clusterer = self.settings.iter().fold(clusterer, |it, (key, value)| it.set(key, value));
        Ok(match (procedure.algorithm.parse()?, procedure.linkage.parse()?) {
            (Algorithm::Hac, linkage) => clusterer.hac(linkage),
            _ => clusterer,
        })
    }
}

#[pyclass(frozen, module = "fwpd_bench._native")]
pub(crate) struct Model(pub(crate) Arc<fwpd_bench::Model>);

/// The model, and reasons to doubt it. `wanted` is the least and the most clusters to try.
#[pyfunction]
pub(crate) fn cluster(
    py: Python<'_>,
    table: &Table,
    wanted: Option<(usize, usize)>,
    options: Options,
    procedure: Procedure,
) -> PyResult<(Model, Vec<String>)> {
    let (clusterer, frame) = (options.clusterer(&procedure).map_err(exception)?, table.0.clone());
    work(py, options.jobs, move || {
        let (clusters, doubt) = match wanted {
            Some((least, most)) if least == most => (least, None),
            _ => {
                let range = wanted.map(|(least, most)| least..=most);
                let choice = bindings::choose(&clusterer, &frame, range)?;
                (choice.best, doubt_about(&choice))
            }
        };
        let model = clusterer.clusters(clusters).fit(frame)?;
        let doubts = doubt.into_iter().chain(model.warnings()).collect();
        Ok((Model(Arc::new(model)), doubts))
    })
}

fn doubt_about(choice: &ClusterChoice) -> Option<String> {
    let reason = match (choice.has_structure, choice.is_stable) {
        (false, _) => "the rows look like one cloud, of which these are only slices",
        (true, false) => "other subsets of the rows give other clusters",
        (true, true) => return None,
    };
    Some(format!("chose {} clusters, but {reason}; `explore` shows the evidence", choice.best))
}

#[pymethods]
impl Model {
    #[new]
    fn from_json(py: Python<'_>, text: String) -> PyResult<Self> {
        Ok(Self(Arc::new(work(py, 1, move || fwpd_bench::Model::from_json(&text))?)))
    }

    fn to_json(&self, py: Python<'_>, jobs: usize) -> PyResult<String> {
        let model = self.0.clone();
        work(py, jobs, move || model.to_json())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        Ok((py.get_type::<Self>(), (self.to_json(py, 1)?,)))
    }

    fn labels<'py>(&self, py: Python<'py>) -> Labels<'py> {
        to_labels(py, self.0.labels())
    }

    fn centroids(&self) -> Table {
        Table(self.0.centroids())
    }

    fn linkage(&self) -> Option<&'static str> {
        self.0.linkage().map(|linkage| linkage.name())
    }

    fn iterations(&self) -> Option<usize> {
        self.0.convergence().map(|(steps, _)| steps)
    }

    fn holds_rows(&self) -> bool {
        self.0.holds_rows()
    }

    fn confidence<'py>(&self, py: Python<'py>, jobs: usize) -> PyResult<Numbers<'py>> {
        let model = self.0.clone();
        Ok(PyArray1::from_vec(py, work(py, jobs, move || model.confidence())?))
    }

    /// The labels, their confidence (empty unless asked for), and notes for the user.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        table: &Table,
        confidence: bool,
        jobs: usize,
    ) -> PyResult<(Labels<'py>, Numbers<'py>, Vec<String>)> {
        let (model, frame) = (self.0.clone(), table.0.clone());
        let found = work(py, jobs, move || match confidence {
            true => model.predict_with_confidence(frame),
            false => model.predict(frame),
        })?;
        let shares = PyArray1::from_vec(py, found.confidence.unwrap_or_default());
        Ok((to_labels(py, &found.labels), shares, found.notes))
    }
}

#[pyclass(frozen, module = "fwpd_bench._native")]
pub(crate) struct Imputer(Arc<FittedImputer>);

#[pyfunction]
pub(crate) fn impute(
    py: Python<'_>,
    table: &Table,
    clusters: usize,
    options: Options,
) -> PyResult<(Imputer, Table)> {
    let imputer = fwpd_bench::Imputer::new(&options.method)
        .clusters(clusters)
        .standardize(options.standardize)
        .seed(options.seed)
        .memory(options.memory);
    let imputer = options.settings.iter().fold(imputer, |it, (key, value)| it.set(key, value));
    let frame = table.0.clone();
    let (fitted, filled) = work(py, options.jobs, move || imputer.fit_transform(frame))?;
    Ok((Imputer(Arc::new(fitted)), Table(filled)))
}

#[pymethods]
impl Imputer {
    #[new]
    fn from_json(py: Python<'_>, text: String) -> PyResult<Self> {
        Ok(Self(Arc::new(work(py, 1, move || FittedImputer::from_json(&text))?)))
    }

    fn to_json(&self, py: Python<'_>, jobs: usize) -> PyResult<String> {
        let imputer = self.0.clone();
        work(py, jobs, move || imputer.to_json())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        Ok((py.get_type::<Self>(), (self.to_json(py, 1)?,)))
    }

    fn holds_rows(&self) -> bool {
        self.0.holds_rows()
    }

    fn transform(
        &self,
        py: Python<'_>,
        table: &Table,
        jobs: usize,
    ) -> PyResult<(Table, Vec<String>)> {
        let (imputer, frame) = (self.0.clone(), table.0.clone());
        let (filled, notes) = work(py, jobs, move || imputer.transform(frame))?;
        Ok((Table(filled), notes))
    }
}

/// The square matrix row after row, or the pairs above its diagonal.
#[pyfunction]
pub(crate) fn distances<'py>(
    py: Python<'py>,
    table: &Table,
    condensed: bool,
    options: Options,
) -> PyResult<Numbers<'py>> {
    let distances = Distances::new().standardize(options.standardize).memory(options.memory);
    let distances = options.settings.iter().fold(distances, |it, (key, value)| it.set(key, value));
    let lay_out = if condensed { bindings::condensed } else { bindings::square };
    let frame = table.0.clone();
    Ok(PyArray1::from_vec(py, work(py, options.jobs, move || lay_out(&distances.of(frame)?))?))
}
