//! The categories of a mixture. Within a component, each is independent of all else.

use serde::{Deserialize, Serialize};

use crate::data::Matrix;

/// A component's shares are shrunk towards those of all rows, as if by this many rows.
const POOLED_ROWS: f64 = 1.0;

/// One category's shares of each level, a row per component.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Shares {
    pub(super) column: usize,
    pub(super) shares: Matrix,
    logs: Matrix,
}

/// The weight of each level in each component, for every category of some data.
pub(super) struct Tally(Vec<(usize, Matrix)>);

impl Tally {
    pub(super) fn new(data: &Matrix, components: usize) -> Self {
        let categories = (0..data.columns()).filter(|&column| data.levels(column) > 0);
        let empty = |column| (column, Matrix::filled_with(components, data.levels(column), 0.0));
        Self(categories.map(empty).collect())
    }

    pub(super) fn add(&mut self, row: &[f64], component: usize, weight: f64) {
        for (column, counts) in self.0.iter_mut().filter(|(column, _)| !row[*column].is_nan()) {
            counts.row_mut(component)[row[*column] as usize] += weight;
        }
    }

    pub(super) fn shares(self) -> Vec<Shares> {
        self.0.into_iter().map(|(column, counts)| Shares::of(column, counts)).collect()
    }
}

impl Shares {
    fn of(column: usize, mut shares: Matrix) -> Self {
        let pooled: Vec<f64> = shares.column_means().iter().map(|count| count + 1e-6).collect();
        let all: f64 = pooled.iter().sum();
        for counts in shares.values_mut().chunks_exact_mut(pooled.len()) {
            let total = counts.iter().sum::<f64>() + POOLED_ROWS;
            for (count, pooled) in counts.iter_mut().zip(&pooled) {
                *count = (*count + POOLED_ROWS * pooled / all) / total;
            }
        }
        let mut logs = shares.clone();
        for share in logs.values_mut() {
            *share = libm::log(*share);
        }
        Self { column, shares, logs }
    }

    /// The log chance of the row's level in a component; 0 for a gap.
    #[inline(always)]
    pub(super) fn log_chance(&self, row: &[f64], component: usize) -> f64 {
        let level = row[self.column];
        if level.is_nan() { 0.0 } else { self.logs.row(component)[level as usize] }
    }

    pub(super) fn is_valid_for(&self, components: usize, levels: &[usize]) -> bool {
        let shape = (components, levels.get(self.column).copied().unwrap_or(0));
        [&self.shares, &self.logs].iter().all(|table| (table.rows(), table.columns()) == shape)
    }
}
