//! Tables between NumPy and the library.

use std::sync::Arc;

use fwpd_bench::Matrix;
use fwpd_bench::bindings::{self, Column, ColumnType, ModelColumns, Table};
use numpy::{
    PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::work::{exception, work};

/// `fwpd_bench._columns.Column`.
#[derive(FromPyObject)]
pub(crate) struct PythonColumn<'py> {
    #[pyo3(attribute("type"))]
    kind: String,
    cells: Bound<'py, PyAny>,
    words: Vec<String>,
}

/// Each column with its name, which is empty if it has none.
pub(crate) type Columns<'py> = Vec<(String, PythonColumn<'py>)>;

fn to_column((name, column): (String, PythonColumn<'_>)) -> PyResult<Column> {
    if column.kind == "number" {
        let values: PyReadonlyArray1<'_, f64> = column.cells.extract()?;
        return Ok(Column::numbers(name, values.as_array().to_vec()));
    }
    let whole: PyReadonlyArray1<'_, i64> = column.cells.extract()?;
    let cells = whole.as_slice()?.iter().map(|&cell| (cell != i64::MIN).then_some(cell));
    let kind = match column.kind.as_str() {
        "integer" => return Ok(Column::integers(name, cells)),
        "boolean" => return Ok(Column::booleans(name, cells.map(|cell| Some(cell? != 0)))),
        "category" => ColumnType::Category,
        "text" => ColumnType::Text,
        "date" => ColumnType::Date,
        "duration" => ColumnType::Duration,
        _ => ColumnType::Nested,
    };
    Ok(Column::coded(name, kind, column.words, cells.map(|cell| Some(cell? as usize))))
}

pub(crate) fn to_table(origin: &str, columns: Columns<'_>) -> PyResult<Table> {
    let columns = columns.into_iter().map(to_column).collect::<PyResult<_>>()?;
    Table::from_columns(origin, columns).map_err(exception)
}

/// Every column as a feature, and the doubts about that. `orders` has the levels of ordinal ones.
#[pyfunction]
pub(crate) fn features(
    py: Python<'_>,
    columns: Columns<'_>,
    orders: Vec<(usize, Vec<String>)>,
) -> PyResult<(Frame, Vec<String>)> {
    let mut table = to_table("X", columns)?;
    work(py, 1, move || Ok((Frame(table.all_features(&[], &orders)?), table.take_warnings())))
}

/// A model's columns, their places in the table, and the warnings about them.
pub(crate) type NewRows = (Frame, Vec<usize>, Vec<String>);

/// Reads new rows by the rules of a model or an imputer.
pub(crate) fn read_for<M>(py: Python<'_>, model: Arc<M>, columns: Columns<'_>) -> PyResult<NewRows>
where
    M: Send + Sync + 'static,
    for<'a> &'a M: Into<ModelColumns<'a>>,
{
    let mut table = to_table("X", columns)?;
    work(py, 1, move || {
        let (frame, places) = table.features_for(&*model)?;
        Ok((Frame(frame), places, table.take_warnings()))
    })
}

#[pyclass(frozen, module = "fwpd_bench._native")]
pub(crate) struct Frame(pub(crate) fwpd_bench::Frame);

#[pymethods]
impl Frame {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn sample(&self, most: usize) -> Self {
        Self(bindings::sample(&self.0, most))
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        to_array(py, self.0.values(), [self.0.rows(), self.0.columns()])
    }

    /// For each column its levels, or `None` if it holds numbers.
    fn levels(&self) -> Vec<Option<&[String]>> {
        (0..self.0.columns()).map(|column| self.0.levels(column)).collect()
    }
}

/// A copy, since Python may change the array once the GIL is released.
pub(crate) fn to_matrix(array: &PyReadonlyArray2<'_, f64>) -> PyResult<Matrix> {
    let mut values = bindings::zeros(array.len()).map_err(exception)?;
    values.copy_from_slice(array.as_slice()?);
    Matrix::new(array.shape()[0], array.shape()[1], values).map_err(exception)
}

pub(crate) fn to_array<'py>(
    py: Python<'py>,
    values: &[f64],
    shape: [usize; 2],
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    PyArray1::from_slice(py, values).reshape(shape)
}

pub(crate) fn to_labels<'py>(py: Python<'py>, labels: &[usize]) -> Bound<'py, PyArray1<i64>> {
    PyArray1::from_iter(py, labels.iter().map(|&label| label as i64))
}

#[pyfunction]
pub(crate) fn ampute(
    py: Python<'_>,
    frame: &Frame,
    mechanism: String,
    fraction: f64,
    seed: u64,
) -> PyResult<Frame> {
    let frame = frame.0.clone();
    work(py, 1, move || bindings::ampute(&frame, mechanism.parse()?, fraction, seed)).map(Frame)
}
