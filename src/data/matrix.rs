//! Complete and incomplete matrices.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::Scaling;
use crate::error::{Result, refuse};
use crate::parallel;
use crate::simd::vectorized;

/// The largest magnitude of a value. Beyond it, sums of squares could overflow.
pub(crate) const LARGEST: f64 = 1e140;

/// A table of numbers with one row per item. NaN marks a missing cell.
///
/// ```
/// use fwpd_bench::Matrix;
///
/// let data = Matrix::from_rows(&[[1.0, f64::NAN], [3.0, 4.0]])?;
/// assert_eq!((data.rows(), data.columns(), data.missing()), (2, 2, 1));
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
    /// For each column, its number of levels, or 0 if it holds numbers. Empty if all do.
    levels: Vec<usize>,
}

impl Matrix {
    /// Takes the values row after row.
    ///
    /// # Errors
    /// The shape is empty or does not fit the values, or a magnitude is above 1e140.
    pub fn new(rows: usize, columns: usize, values: Vec<f64>) -> Result<Self> {
        if rows == 0 || columns == 0 {
            refuse!("a matrix needs at least one row and one column, not {rows} by {columns}");
        }
        if rows.checked_mul(columns) != Some(values.len()) {
            refuse!("{} values do not make {rows} rows of {columns} columns", values.len());
        }
        let matrix = Self { rows, columns, values, levels: Vec::new() };
        if let Some(cell) = matrix.first_too_large() {
            let (row, column, value) =
                (cell / columns + 1, cell % columns + 1, matrix.values[cell]);
            refuse!("row {row}, column {column}: {value:e} is too large; rescale it, or use NaN");
        }
        Ok(matrix)
    }

    /// Does some work on each stretch of whole rows, on several threads.
    fn map_parts<R: Send>(&self, work: impl Fn(&[f64]) -> R + Sync) -> Vec<R> {
        parallel::map(
            self.values.chunks(parallel::rows_at_a_time(self.columns) * self.columns),
            work,
        )
    }

    /// The position of the first value beyond [`LARGEST`].
    pub(crate) fn first_too_large(&self) -> Option<usize> {
        let is_large = |value: &f64| value.abs() > LARGEST;
        let any =
            |part: &[f64]| vectorized!(|_| part.iter().fold(false, |any, x| any | is_large(x)));
        self.map_parts(any).contains(&true).then(|| self.values.iter().position(is_large))?
    }

    /// A matrix of numbers, whose rows `write` fills in on several threads.
    pub(crate) fn by_rows(
        rows: usize,
        columns: usize,
        write: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Self {
        let (mut matrix, step) =
            (Self::filled_with(rows, columns, 0.0), parallel::rows_at_a_time(columns));
        let parts = matrix.values.chunks_mut(step * columns).zip((0..).step_by(step));
        parallel::map(parts, |(part, first)| {
            vectorized!(|_| for (row, values) in (first..).zip(part.chunks_exact_mut(columns)) {
                write(row, values);
            });
        });
        matrix
    }

    /// Copies rows of equal length.
    ///
    /// # Errors
    /// The rows differ in length, or as for [`Self::new`].
    pub fn from_rows<R: AsRef<[f64]>>(rows: &[R]) -> Result<Self> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        if let Some(odd) = rows.iter().position(|row| row.as_ref().len() != columns) {
            let found = rows[odd].as_ref().len();
            refuse!("row {} has {found} values, but row 1 has {columns}; pad it with NaN", odd + 1);
        }
        Self::new(rows.len(), columns, rows.iter().flat_map(AsRef::as_ref).copied().collect())
    }

    pub(crate) fn filled_with(rows: usize, columns: usize, value: f64) -> Self {
        Self { rows, columns, values: vec![value; rows * columns], levels: Vec::new() }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns, or features.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One row.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    /// All values, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The number of missing cells.
    pub fn missing(&self) -> usize {
        let count = |part: &[f64]| vectorized!(|_| part.iter().filter(|x| x.is_nan()).count());
        self.map_parts(count).into_iter().sum()
    }

    /// A copy in which each column's observed values have mean 0 and sample standard deviation 1.
    /// A constant column becomes 0.
    pub fn standardized(&self) -> Matrix {
        Scaling::of(self).apply(self)
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.columns..][..self.columns]
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[inline(always)]
    pub(crate) fn iter_rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.columns)
    }

    /// The given rows, in the given order.
    pub(crate) fn select_rows(&self, rows: &[usize]) -> Matrix {
        let copy = |place: usize, out: &mut [f64]| out.copy_from_slice(self.row(rows[place]));
        Self::by_rows(rows.len(), self.columns, copy).with_levels(self.levels.clone())
    }

    /// At most `most` of the rows, in their order.
    pub(crate) fn sample(&self, most: usize, seed: u64) -> Cow<'_, Matrix> {
        match self.rows <= most {
            true => Cow::Borrowed(self),
            false => Cow::Owned(self.select_rows(&crate::random::subset(self.rows, most, seed))),
        }
    }

    /// Marks the columns that hold categories, whose cells are then level numbers from 0.
    pub(crate) fn with_levels(self, levels: Vec<usize>) -> Self {
        debug_assert!(levels.is_empty() || levels.len() == self.columns);
        let any = levels.iter().any(|&count| count > 0);
        Self { levels: if any { levels } else { Vec::new() }, ..self }
    }

    /// How many levels a column has, or 0 if it holds numbers.
    pub(crate) fn levels(&self, column: usize) -> usize {
        self.levels.get(column).copied().unwrap_or(0)
    }

    /// [`Self::levels`] of each column.
    pub(crate) fn all_levels(&self) -> Vec<usize> {
        (0..self.columns).map(|column| self.levels(column)).collect()
    }

    pub(crate) fn has_categories(&self) -> bool {
        !self.levels.is_empty()
    }

    /// The given columns, in the given order. There must be at least one.
    pub(crate) fn select_columns(&self, columns: &[usize]) -> Matrix {
        let copy = |row: usize, out: &mut [f64]| {
            for (out, &column) in out.iter_mut().zip(columns) {
                *out = self.row(row)[column];
            }
        };
        Self::by_rows(self.rows, columns.len(), copy)
            .with_levels(columns.iter().map(|&column| self.levels(column)).collect())
    }

    /// The values of one column, without its gaps.
    pub(crate) fn observed(&self, column: usize) -> Vec<f64> {
        self.iter_rows().map(|row| row[column]).filter(|value| !value.is_nan()).collect()
    }

    /// How many rows observe each feature.
    pub(crate) fn observed_counts(&self) -> Vec<usize> {
        self.fold_columns(0, |count, x| count + usize::from(!x.is_nan()), |a, b| a + b)
    }

    /// Each column's least and greatest value; infinity and its negative for an empty one.
    pub(crate) fn ranges(&self) -> Vec<[f64; 2]> {
        let lower = |low: f64, x: f64| if x < low { x } else { low };
        let higher = |high: f64, x: f64| if x > high { x } else { high };
        let lows = self.fold_columns(f64::INFINITY, lower, lower);
        let highs = self.fold_columns(f64::NEG_INFINITY, higher, higher);
        lows.into_iter().zip(highs).map(Into::into).collect()
    }

    /// Folds each column in stretches of rows, and then joins those.
    fn fold_columns<T: Copy + Send + Sync>(
        &self,
        start: T,
        add: impl Fn(T, f64) -> T + Sync,
        join: impl Fn(T, T) -> T,
    ) -> Vec<T> {
        let step = parallel::rows_at_a_time(self.columns).max(64);
        let parts = parallel::map(self.values.chunks(step * self.columns), |part| {
            let mut totals = vec![start; self.columns];
            vectorized!(|_| for row in part.chunks_exact(self.columns) {
                totals.iter_mut().zip(row).for_each(|(total, &x)| *total = add(*total, x));
            });
            totals
        });
        let mut totals = vec![start; self.columns];
        for part in parts {
            totals.iter_mut().zip(part).for_each(|(total, more)| *total = join(*total, more));
        }
        totals
    }

    /// The mean of each feature's observed values, or 0 if it has none.
    pub(crate) fn column_means(&self) -> Vec<f64> {
        let (mut sums, mut counts) = (vec![0.0; self.columns], vec![0.0; self.columns]);
        vectorized!(|_| for row in self.iter_rows() {
            for ((sum, count), &value) in sums.iter_mut().zip(&mut counts).zip(row) {
                *sum += or_zero(value);
                *count += if value.is_nan() { 0.0 } else { 1.0 };
            }
        });
        sums.iter().zip(counts).map(|(sum, count)| sum / f64::max(count, 1.0)).collect()
    }

    /// The positions of the missing cells in [`Self::values`], in order.
    pub(crate) fn gaps(&self) -> Vec<usize> {
        // Gaps fall at random, so a branch per cell would be mispredicted.
        let mut gaps = vec![0; self.missing() + 1];
        let mut next = 0;
        for (cell, value) in self.values.iter().enumerate() {
            gaps[next] = cell;
            next += usize::from(value.is_nan());
        }
        gaps.pop();
        gaps
    }

    /// Writes one value into each of [`Self::gaps`].
    pub(crate) fn fill(&mut self, gaps: &[usize], values: &[f64]) {
        for (&gap, &value) in gaps.iter().zip(values) {
            self.values[gap] = value;
        }
    }

    /// A copy with each missing cell set to its column's entry of `values`.
    pub(crate) fn filled_by_column(&self, values: &[f64]) -> Matrix {
        self.map_cells(values, |cell, &value| if cell.is_nan() { value } else { cell })
    }

    /// A copy with each cell changed by a function of it and its column's item.
    pub(super) fn map_cells<T: Sync>(
        &self,
        items: &[T],
        change: impl Fn(f64, &T) -> f64 + Sync,
    ) -> Matrix {
        let write = |row: usize, out: &mut [f64]| {
            for ((out, &cell), item) in out.iter_mut().zip(self.row(row)).zip(items) {
                *out = change(cell, item);
            }
        };
        Self::by_rows(self.rows, self.columns, write).with_levels(self.levels.clone())
    }

    pub(crate) fn view(&self) -> faer::MatRef<'_, f64> {
        faer::MatRef::from_row_major_slice(&self.values, self.rows, self.columns)
    }

    pub(crate) fn view_mut(&mut self) -> faer::MatMut<'_, f64> {
        faer::MatMut::from_row_major_slice_mut(&mut self.values, self.rows, self.columns)
    }

    pub(crate) fn require_complete(&self, what: &str) -> Result<()> {
        match self.missing() {
            0 => Ok(()),
            gaps => refuse!(
                "{what} needs complete data, but {gaps} cells are missing; impute them, or use FWPD"
            ),
        }
    }
}

/// A matrix as saved models hold it, with `null` for a gap.
#[derive(Serialize, Deserialize)]
struct Saved {
    columns: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    levels: Vec<usize>,
    values: Vec<Option<f64>>,
}

impl Serialize for Matrix {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        let values = self.values.iter().map(|&value| (!value.is_nan()).then_some(value)).collect();
        Saved { columns: self.columns, levels: self.levels.clone(), values }.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        let Saved { columns, levels, values } = Saved::deserialize(from)?;
        let values: Vec<f64> = values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect();
        let rows = values.len().checked_div(columns).unwrap_or(0);
        let matrix = Self::new(rows, columns, values).map_err(serde::de::Error::custom)?;
        let is_level = |(value, &count): (&f64, &usize)| {
            count == 0 || value.is_nan() || (0.0..count as f64).contains(value)
        };
        if ![0, columns].contains(&levels.len())
            || !matrix.iter_rows().all(|row| row.iter().zip(&levels).all(is_level))
        {
            return Err(serde::de::Error::custom("its levels do not fit its cells"));
        }
        Ok(matrix.with_levels(levels))
    }
}

/// The value, or 0 for a missing one.
#[inline(always)]
pub(crate) fn or_zero(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}
