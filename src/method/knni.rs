//! Nearest-neighbour imputation, with one search for every k.

use std::sync::Arc;

use super::learned::restore;
use super::{Filled, Learned, Method, Prepared};
use crate::data::Matrix;
use crate::error::Result;
use crate::neighbors::{Donors, knn_fills, stores_keys};
use crate::param::{Kind, Param, Select, Stored};

const K: Param = Param {
    shared: true,
    select: Select::PerDataset,
    stored: Stored::OwnColumn,
    ..Param::new("k", Kind::Count, "5", "the number of neighbours")
};

pub(super) const KNNI: Method = Method {
    help: "fills from the k nearest rows that observe the feature",
    version: 2,
    params: &[K],
    categories: true,
    cost: |size| size.pairs() * (2.0 + 0.09 * size.columns) + 25.0 * size.cells(),
    memory: |size, variants| {
        let is_stored = stores_keys(size.rows as usize, size.columns as usize);
        let keys = if is_stored { size.rows * (size.rows + 64.0) } else { 0.0 };
        (1.0 + variants) * size.cells() + 40.0 * size.rows + keys
    },
    restore: restore::<Donors>,
    ..Method::new("knni", "kNNI", |task, variants| {
        let neighbors: Vec<usize> = variants.iter().map(|variant| variant.count(&K)).collect();
        let data = task.data;
        let gaps = data.gaps();
        let fills = knn_fills(data, &neighbors);
        let matrix = Filled::new(data.clone());
        Ok(Box::new(Knni { data, neighbors, matrix, gaps, fills, current: None }))
    })
};

/// One matrix, refilled for the variant at hand.
struct Knni<'a> {
    data: &'a Matrix,
    neighbors: Vec<usize>,
    matrix: Filled,
    gaps: Vec<usize>,
    fills: Vec<Vec<f64>>,
    current: Option<usize>,
}

impl Prepared for Knni<'_> {
    fn filled(&mut self, variant: usize) -> Result<&Filled> {
        if self.current.replace(variant) != Some(variant) {
            self.matrix.matrix_mut().fill(&self.gaps, &self.fills[variant]);
        }
        Ok(&self.matrix)
    }

    fn learned(&mut self, variant: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(Arc::new(Donors { rows: self.data.clone(), neighbors: self.neighbors[variant] }))
    }
}

impl Learned for Donors {
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        self.neighbors > 0 && self.rows.all_levels() == levels
    }

    fn fill(&self, rows: &Matrix) -> Matrix {
        Donors::fill(self, rows)
    }

    fn holds_rows(&self) -> bool {
        true
    }
}
