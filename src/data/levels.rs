//! Columns of categories.

use std::borrow::Cow;

use super::Matrix;

impl Matrix {
    /// The levels of one category that [`Self::sketch`] keeps.
    pub(crate) const SKETCHED_LEVELS: usize = 16;

    /// How many rows have each level of a column.
    pub(crate) fn level_counts(&self, column: usize) -> Vec<f64> {
        let mut counts = vec![0.0; self.levels(column)];
        for level in self.iter_rows().map(|row| row[column]).filter(|level| !level.is_nan()) {
            counts[level as usize] += 1.0;
        }
        counts
    }

    /// Each number's mean, and each category's most common level.
    pub(crate) fn typical_values(&self) -> Vec<f64> {
        let mut typical = self.column_means();
        for column in (0..self.columns()).filter(|&column| self.levels(column) > 0) {
            typical[column] = first_highest(&self.level_counts(column)) as f64;
        }
        typical
    }

    /// Numbers alone, for starts and pictures: each category becomes a 0-or-1 column for each of
    /// its most common levels.
    pub(crate) fn sketch(&self) -> Matrix {
        let mut sources: Vec<(usize, Option<f64>)> = Vec::new();
        for column in 0..self.columns() {
            if self.levels(column) == 0 {
                sources.push((column, None));
                continue;
            }
            let counts = self.level_counts(column);
            let mut levels: Vec<usize> = (0..counts.len()).collect();
            levels.sort_by(|&a, &b| counts[b].total_cmp(&counts[a]));
            sources.extend(
                levels.iter().take(Self::SKETCHED_LEVELS).map(|&it| (column, Some(it as f64))),
            );
        }
        let mut sketch = Matrix::filled_with(self.rows(), sources.len(), 0.0);
        for (i, row) in self.iter_rows().enumerate() {
            for (cell, &(column, level)) in sketch.row_mut(i).iter_mut().zip(&sources) {
                *cell = match level {
                    Some(level) if !row[column].is_nan() => f64::from(row[column] == level),
                    _ => row[column],
                };
            }
        }
        sketch
    }
}

/// What two spellings of one level share: `1`, `1.0` and `True` are all `1`. Long codes stay text,
/// since doubles would merge them.
pub(crate) fn level_key(level: &str) -> Cow<'_, str> {
    match level.parse::<f64>() {
        Ok(number) if number.abs() < 1e15 => (number + 0.0).to_string().into(),
        _ if level.eq_ignore_ascii_case("true") => "1".into(),
        _ if level.eq_ignore_ascii_case("false") => "0".into(),
        _ => level.into(),
    }
}

/// The place of the highest value; the first among equals.
pub(crate) fn first_highest<T: PartialOrd>(values: &[T]) -> usize {
    (0..values.len()).fold(0, |best, place| if values[place] > values[best] { place } else { best })
}
