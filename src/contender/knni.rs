//! Nearest-neighbour imputation, with one search for every k.

use super::imputed::Filled;
use super::{Method, Prepared};
use crate::error::Result;
use crate::impute::{fill, knn_fills};

pub(super) const KNNI: Method = Method {
    keys: &["k"],
    cost: |size| size.pairs() * (2.0 + 0.09 * size.columns) + 25.0 * size.cells(),
    memory: |size, variants| (1.0 + variants) * size.cells() + 40.0 * size.rows,
    ..Method::new("knni", "kNNI", |task, _, variants| {
        let neighbors: Vec<usize> = variants.iter().filter_map(|variant| variant.k).collect();
        let fills = knn_fills(task.data, &neighbors);
        Ok(Box::new(Knni {
            matrix: Filled::new(task.data.clone()),
            gaps: task.data.gaps(),
            fills,
            current: None,
        }))
    })
};

/// One matrix, refilled for the variant at hand.
struct Knni {
    matrix: Filled,
    gaps: Vec<usize>,
    fills: Vec<Vec<f64>>,
    current: Option<usize>,
}

impl Prepared for Knni {
    fn filled(&mut self, variant: usize) -> Result<&Filled> {
        if self.current.replace(variant) != Some(variant) {
            fill(self.matrix.matrix_mut(), &self.gaps, &self.fills[variant]);
        }
        Ok(&self.matrix)
    }
}
