//! The model layer: clustering, imputing and distances.

use std::sync::Arc;

use fwpd_bench::{Algorithm, Clusterer, Distances, FittedImputer, bindings};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::table::{Columns, Frame, NewRows, read_for, to_labels};
use crate::work::work;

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
    /// Each transform with the place of its column, or with none for all columns of numbers.
    transforms: Vec<(Option<usize>, String)>,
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

/// Gives a builder the options that all of them share.
macro_rules! configure {
    ($builder:expr, $options:expr, $frame:expr) => {{
        let mut builder = $builder.standardize($options.standardize).memory($options.memory);
        for (key, value) in &$options.settings {
            builder = builder.set(key, value);
        }
        for (column, transform) in &$options.transforms {
            builder = match column {
                Some(column) => builder.transform($frame.name(*column), transform),
                None => builder.transform_all(transform),
            };
        }
        builder
    }};
}

impl Options {
    fn clusterer(
        &self,
        procedure: &Procedure,
        frame: &fwpd_bench::Frame,
    ) -> fwpd_bench::Result<Clusterer> {
        let mut clusterer = configure!(Clusterer::new(1), self, frame)
            .seed(self.seed)
            .restarts(procedure.restarts)
            .max_iter(procedure.max_iter);
        // Python's default stands for the algorithm's own.
        if self.method != "fwpd" {
            clusterer = clusterer.method(&self.method);
        }
        Ok(match (procedure.algorithm.parse()?, procedure.linkage.parse()?) {
            (Algorithm::Hac, linkage) => clusterer.hac(linkage),
            // This default, too, gives way to what the method needs.
            (Algorithm::KMeans, _) => clusterer,
            (algorithm, _) => clusterer.algorithm(algorithm),
        })
    }
}

#[pyclass(frozen, module = "fwpd_bench._native")]
pub(crate) struct Model(pub(crate) Arc<fwpd_bench::Model>);

/// The model, and reasons to doubt it. `wanted` is the least and the most clusters to try.
#[pyfunction]
pub(crate) fn cluster(
    py: Python<'_>,
    frame: &Frame,
    wanted: Option<(usize, usize)>,
    options: Options,
    procedure: Procedure,
) -> PyResult<(Model, Vec<String>)> {
    let frame = frame.0.clone();
    work(py, options.jobs, move || {
        let clusterer = options.clusterer(&procedure, &frame)?;
        let range = wanted.map(|(least, most)| least..=most);
        let (clusterer, doubt) = match (wanted, bindings::choosing(&clusterer, range.clone())) {
            (_, Some(choosing)) => (choosing, Vec::new()),
            (Some((least, most)), _) if least == most => (clusterer.clusters(least), Vec::new()),
            _ => {
                let (best, doubts) = bindings::choose(&clusterer, &frame, range)?;
                (clusterer.clusters(best), doubts)
            }
        };
        let model = clusterer.fit(frame)?;
        let doubts = doubt.into_iter().chain(model.warnings()).collect();
        Ok((Model(Arc::new(model)), doubts))
    })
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

    fn centroids(&self) -> Frame {
        Frame(self.0.centroids())
    }

    fn algorithm(&self) -> &'static str {
        self.0.algorithm().name()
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

    fn read(&self, py: Python<'_>, columns: Columns<'_>) -> PyResult<NewRows> {
        read_for(py, self.0.clone(), columns)
    }

    /// Row after row.
    fn probabilities<'py>(
        &self,
        py: Python<'py>,
        frame: &Frame,
        jobs: usize,
    ) -> PyResult<Numbers<'py>> {
        let model = self.0.clone();
        let frame = frame.0.clone();
        let matrix = work(py, jobs, move || model.predict_probabilities(frame))?;
        Ok(PyArray1::from_slice(py, matrix.values()))
    }

    fn log_likelihoods<'py>(
        &self,
        py: Python<'py>,
        frame: &Frame,
        jobs: usize,
    ) -> PyResult<Numbers<'py>> {
        let model = self.0.clone();
        let frame = frame.0.clone();
        Ok(PyArray1::from_vec(py, work(py, jobs, move || model.log_likelihoods(frame))?))
    }

    fn unusual(&self, py: Python<'_>, frame: &Frame, jobs: usize) -> PyResult<Vec<bool>> {
        let model = self.0.clone();
        let frame = frame.0.clone();
        work(py, jobs, move || model.unusual(frame))
    }

    fn bic(&self) -> Option<f64> {
        self.0.bic()
    }

    /// The candidates as JSON, and what the mixture decided for itself.
    fn choices(&self) -> (String, Vec<String>) {
        (bindings::candidates(&self.0), self.0.notes())
    }

    /// The labels, their confidence (empty unless asked for), and notes for the user.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        frame: &Frame,
        confidence: bool,
        jobs: usize,
    ) -> PyResult<(Labels<'py>, Numbers<'py>, Vec<String>)> {
        let model = self.0.clone();
        let frame = frame.0.clone();
        let found = work(py, jobs, move || match confidence {
            true => model.predict_with_confidence(frame),
            false => model.predict(frame),
        })?;
        let shares = PyArray1::from_vec(py, found.confidence.unwrap_or_default());
        Ok((to_labels(py, &found.labels), shares, [found.notes, found.warnings].concat()))
    }
}

#[pyclass(frozen, module = "fwpd_bench._native")]
pub(crate) struct Imputer(Arc<FittedImputer>);

#[pyfunction]
pub(crate) fn impute(
    py: Python<'_>,
    frame: &Frame,
    clusters: usize,
    options: Options,
) -> PyResult<(Imputer, Frame)> {
    let imputer = fwpd_bench::Imputer::new(&options.method).clusters(clusters).seed(options.seed);
    let imputer = configure!(imputer, options, frame.0);
    let frame = frame.0.clone();
    let (fitted, filled) = work(py, options.jobs, move || imputer.fit_transform(frame))?;
    Ok((Imputer(Arc::new(fitted)), Frame(filled)))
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

    fn read(&self, py: Python<'_>, columns: Columns<'_>) -> PyResult<NewRows> {
        read_for(py, self.0.clone(), columns)
    }

    fn transform(
        &self,
        py: Python<'_>,
        frame: &Frame,
        jobs: usize,
    ) -> PyResult<(Frame, Vec<String>)> {
        let imputer = self.0.clone();
        let frame = frame.0.clone();
        let (filled, notes) = work(py, jobs, move || imputer.transform(frame))?;
        Ok((Frame(filled), notes))
    }
}

/// The square matrix row after row, or the pairs above its diagonal.
#[pyfunction]
pub(crate) fn distances<'py>(
    py: Python<'py>,
    frame: &Frame,
    condensed: bool,
    options: Options,
) -> PyResult<Numbers<'py>> {
    let distances = configure!(Distances::new(), options, frame.0);
    let lay_out = if condensed { bindings::condensed } else { bindings::square };
    let frame = frame.0.clone();
    Ok(PyArray1::from_vec(py, work(py, options.jobs, move || lay_out(&distances.of(frame)?))?))
}
