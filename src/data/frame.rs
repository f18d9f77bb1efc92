//! A table whose columns have names and kinds.

use std::sync::Arc;

use super::kinds::CATEGORY;
use super::{Heading, Matrix};
use crate::error::{Result, refuse};

/// One column for a [`Frame`]: numbers, unordered categories, or ordered levels.
#[derive(Debug, Clone)]
pub struct Feature {
    pub(super) heading: Heading,
    pub(super) values: Vec<f64>,
}

/// A table of named numbers and categories, with gaps. A clone shares the cells.
///
/// ```
/// use fwpd_bench::{Feature, Frame};
///
/// let frame = Frame::new([
///     Feature::numbers("mass", [3.7, f64::NAN]),
///     Feature::categories("island", [None, Some("Dream")]),
/// ])?;
/// assert_eq!((frame.rows(), frame.level(1, 1)), (2, Some("Dream")));
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Frame {
    pub(crate) headings: Vec<Heading>,
    /// Whether the names are the user's. If not, a model matches the columns by place.
    pub(crate) named: bool,
    matrix: Arc<Matrix>,
}

impl Frame {
    /// Puts columns side by side.
    ///
    /// # Errors
    /// There is no cell, the columns differ in length, or a magnitude is above 1e140.
    pub fn new(features: impl IntoIterator<Item = Feature>) -> Result<Self> {
        let features: Vec<Feature> = features.into_iter().collect();
        let rows = features.first().map_or(0, |first| first.values.len());
        if let Some(odd) = features.iter().find(|feature| feature.values.len() != rows) {
            let (name, found) = (&odd.heading.name, odd.values.len());
            refuse!("column `{name}` has {found} cells, but the first column has {rows}");
        }
        let mut values = Vec::with_capacity(rows * features.len());
        for row in 0..rows {
            values.extend(features.iter().map(|feature| feature.values[row]));
        }
        let matrix = Matrix::new(rows, features.len(), values)?;
        Ok(Self::from_parts(features.into_iter().map(|it| it.heading).collect(), true, matrix))
    }

    /// Wherever a heading has levels, the matrix holds places among them.
    pub(crate) fn from_parts(headings: Vec<Heading>, named: bool, matrix: Matrix) -> Self {
        let matrix = matrix.with_levels(headings.iter().map(Heading::unordered_levels).collect());
        Self { headings, named, matrix: Arc::new(matrix) }
    }

    /// The same columns with other cells.
    pub(crate) fn with_matrix(&self, matrix: Matrix) -> Self {
        Self::from_parts(self.headings.clone(), self.named, matrix)
    }

    pub(crate) fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// The given rows, in the given order.
    pub(crate) fn select_rows(&self, rows: &[usize]) -> Self {
        self.with_matrix(self.matrix.select_rows(rows))
    }

    /// A copy of one column.
    pub(crate) fn feature(&self, column: usize) -> Feature {
        let values = self.matrix.iter_rows().map(|row| row[column]).collect();
        Feature { heading: self.headings[column].clone(), values }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.matrix.rows()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.matrix.columns()
    }

    /// A column's name.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn name(&self, column: usize) -> &str {
        &self.headings[column].name
    }

    /// A column's levels, or `None` if it holds numbers. Ordered levels come lowest first.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn levels(&self, column: usize) -> Option<&[String]> {
        self.headings[column].levels.as_deref()
    }

    /// All cells, row after row: a number, or a place in the column's levels, or NaN for a gap.
    pub fn values(&self) -> &[f64] {
        self.matrix.values()
    }

    /// A cell's level, or `None` for a gap or a number.
    ///
    /// # Panics
    /// If there is no such cell.
    pub fn level(&self, row: usize, column: usize) -> Option<&str> {
        let value = Some(self.matrix.row(row)[column]).filter(|value| !value.is_nan())?;
        self.levels(column)?.get(value as usize).map(String::as_str)
    }
}

impl From<Matrix> for Frame {
    /// Numbers in columns that have no names of their own.
    fn from(matrix: Matrix) -> Self {
        let heading = |column: usize| {
            let levels = (0..matrix.levels(column)).map(|level| level.to_string());
            Heading::new(format!("column_{}", column + 1), &CATEGORY, levels.collect())
        };
        Self::from_parts((0..matrix.columns()).map(heading).collect(), false, matrix)
    }
}

impl From<&Matrix> for Frame {
    fn from(matrix: &Matrix) -> Self {
        matrix.clone().into()
    }
}

impl From<&Frame> for Frame {
    fn from(frame: &Frame) -> Self {
        frame.clone()
    }
}
