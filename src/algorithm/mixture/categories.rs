//! The categories of a mixture. Within a component, each is independent of all else.

use serde::{Deserialize, Serialize};

use crate::data::Matrix;

/// One category's shares of each level, a row per component.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Shares {
    pub(crate) column: usize,
    pub(crate) shares: Matrix,
    logs: Matrix,
}

impl Shares {
    pub(super) fn is_valid_for(&self, components: usize, levels: &[usize]) -> bool {
        let shape = (components, levels.get(self.column).copied().unwrap_or(0));
        [&self.shares, &self.logs].iter().all(|table| (table.rows(), table.columns()) == shape)
    }
}

/// Where a category's levels are among those of all categories.
#[derive(Clone, Copy)]
struct Span {
    column: usize,
    first: usize,
    levels: usize,
}

/// A value for each level of every category and each component. A level's values are contiguous.
pub(crate) struct LevelTable {
    spans: Vec<Span>,
    /// A row per level, and a column per component.
    values: Matrix,
}

impl LevelTable {
    fn with_levels(categories: impl Iterator<Item = (usize, usize)>, components: usize) -> Self {
        let mut spans = Vec::new();
        let mut first = 0;
        for (column, levels) in categories.filter(|&(_, levels)| levels > 0) {
            spans.push(Span { column, first, levels });
            first += levels;
        }
        Self { spans, values: Matrix::filled_with(first, components, 0.0) }
    }

    pub(super) fn zeros(data: &Matrix, components: usize) -> Self {
        Self::with_levels(
            (0..data.columns()).map(|column| (column, data.levels(column))),
            components,
        )
    }

    /// The log chance of each level in each component.
    pub(super) fn of_logs(categories: &[Shares], components: usize) -> Self {
        let sizes = categories.iter().map(|category| (category.column, category.logs.columns()));
        let mut table = Self::with_levels(sizes, components);
        for (span, category) in table.spans.iter().zip(categories) {
            for (component, logs) in category.logs.iter_rows().enumerate() {
                for (level, &log) in logs.iter().enumerate() {
                    table.values.row_mut(span.first + level)[component] = log;
                }
            }
        }
        table
    }

    /// Adds the values of the row's levels to the components' weights.
    #[inline(always)]
    pub(super) fn add_row_to(&self, row: &[f64], weights: &mut [f64]) {
        for span in self.spans.iter().filter(|span| !row[span.column].is_nan()) {
            let values = self.values.row(span.first + row[span.column] as u32 as usize);
            weights.iter_mut().zip(values).for_each(|(weight, value)| *weight += value);
        }
    }

    /// Adds the components' weights to the values of the row's levels.
    #[inline(always)]
    pub(super) fn count(&mut self, row: &[f64], weights: &[f64]) {
        for span in self.spans.iter().filter(|span| !row[span.column].is_nan()) {
            let values = self.values.row_mut(span.first + row[span.column] as u32 as usize);
            values.iter_mut().zip(weights).for_each(|(value, weight)| *value += weight);
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        for (value, more) in self.values.values_mut().iter_mut().zip(other.values.values()) {
            *value += more;
        }
    }

    /// A category's counts, a row per component; and how common each level is among all rows.
    fn counts(&self, span: Span) -> (Matrix, Vec<f64>) {
        let mut counts = Matrix::filled_with(self.values.columns(), span.levels, 0.0);
        for level in 0..span.levels {
            for (component, &count) in self.values.row(span.first + level).iter().enumerate() {
                counts.row_mut(component)[level] = count;
            }
        }
        let pooled = counts.column_means().iter().map(|count| count + 1e-6).collect();
        (counts, pooled)
    }

    /// From counts: each component's shares, shrunk towards those of all rows as if by `prior_rows`.
    /// A category that is marked as `noise` has those of all rows.
    pub(super) fn shares(&self, prior_rows: f64, noise: &[bool]) -> Vec<Shares> {
        let mut categories = Vec::new();
        for (place, &span) in self.spans.iter().enumerate() {
            let (mut shares, pooled) = self.counts(span);
            if noise.get(place) == Some(&true) {
                shares.values_mut().fill(0.0);
            }
            let all: f64 = pooled.iter().sum();
            for counts in shares.values_mut().chunks_exact_mut(span.levels) {
                let total = counts.iter().sum::<f64>() + prior_rows;
                for (count, pooled) in counts.iter_mut().zip(&pooled) {
                    *count = (*count + prior_rows * pooled / all) / total;
                }
            }
            let mut logs = shares.clone();
            for share in logs.values_mut() {
                *share = libm::log(share.max(1e-300));
            }
            categories.push(Shares { column: span.column, shares, logs });
        }
        categories
    }

    /// From counts: the log likelihood of one row of the prior in each component.
    pub(super) fn log_prior(&self, categories: &[Shares]) -> f64 {
        let mut sum = 0.0;
        for (&span, category) in self.spans.iter().zip(categories) {
            let pooled = self.counts(span).1;
            let all: f64 = pooled.iter().sum();
            for logs in category.logs.iter_rows() {
                sum += logs.iter().zip(&pooled).map(|(log, count)| log * count / all).sum::<f64>();
            }
        }
        sum
    }
}
