//! A random draw from the gap's column.

use super::learned::restore;
use super::prepared::imputed_by;
use super::{Learned, Method};
use crate::data::Matrix;
use crate::impute::{ColumnDraws, MeanMatching};

pub(super) const RANDOM: Method = Method {
    help: "fills with a random draw from the column's observed values",
    categories: true,
    cost: |size| 40.0 * size.cells(),
    memory: |size, _| size.cells() + 4.0 * size.rows,
    restore: restore::<ColumnDraws>,
    ..Method::new("random", "Random", |task, _| {
        Ok(imputed_by(
            MeanMatching { rounds: 0, donors: 1, seed: task.seed }.fit(task.data, task.keep),
        ))
    })
};

impl Learned for ColumnDraws {
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        ColumnDraws::is_valid_for(self, levels)
    }

    fn fill(&self, rows: &Matrix) -> Matrix {
        ColumnDraws::fill(self, rows)
    }

    /// It holds every observed value.
    fn holds_rows(&self) -> bool {
        true
    }
}
