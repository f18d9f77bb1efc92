//! Clustering on the conditional expectations of Gaussian mixtures.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::learned::restore;
use super::{Filled, Learned, Method, Prepared, imputed};
use crate::algorithm::{Clustering, Request, Size};
use crate::data::Matrix;
use crate::error::Result;
use crate::impute::{Mixtures, Sampling};
use crate::measure::{Dissimilarities, Space, row_start};
use crate::param::{Kind, Param, Stored};

const DISTANCES: Param = Param {
    stored: Stored::Always,
    ..Param::new(
        "distances",
        Kind::Word(&["means", "expected"]),
        "means",
        "for HAC: with expected, both rows' conditional variances add to their squared distance",
    )
};

pub(super) const EXPECTED: Method = Method {
    help: "fills with conditional means under Gaussian mixtures",
    params: &[DISTANCES],
    categories: true,
    cost: mixtures_cost,
    memory: |size, _| mixtures_memory(size),
    restore: restore::<Kept>,
    ..Method::new("expected", "Expected", |task, variants| {
        if task.data.missing() == 0 && !task.keep {
            return Ok(imputed(task.data.clone()));
        }
        let mixtures = Mixtures::fit(task.data, task.clusters, task.seed)?;
        let completions = mixtures.complete(task.data, Sampling::NONE);
        let adds_variances = variants[0].get(&DISTANCES).to_string() == "expected";
        Ok(Box::new(Expected {
            means: Filled::new(completions.means),
            variances: adds_variances.then_some(completions.variances),
            kept: Arc::new(Kept { mixtures, adds_variances }),
        }))
    })
};

pub(super) fn mixtures_cost(size: Size) -> f64 {
    size.cells() * if size.columns > 128.0 { 1500.0 } else { 300.0 * (10.0 + size.clusters) }
}

pub(super) fn mixtures_memory(size: Size) -> f64 {
    let components = (4.0 * size.clusters).min(size.rows / 10.0).max(1.0);
    let per_feature = if size.columns > 128.0 { 640.0 } else { 3.0 * size.columns };
    8.0 * size.cells() + components * size.columns * per_feature
}

#[derive(Debug, Serialize, Deserialize)]
struct Kept {
    mixtures: Mixtures,
    adds_variances: bool,
}

impl Learned for Kept {
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        self.mixtures.is_valid_for(levels)
    }

    fn fill(&self, rows: &Matrix) -> Matrix {
        self.mixtures.complete(rows, Sampling::NONE).means
    }

    fn spreads(&self, rows: &Matrix) -> Option<Vec<f64>> {
        self.adds_variances.then(|| self.mixtures.complete(rows, Sampling::NONE).variances)
    }

    fn mixtures(&self) -> Option<&Mixtures> {
        Some(&self.mixtures)
    }
}

struct Expected {
    means: Filled,
    /// A row's variance adds the same to every centre, so only HAC can use it.
    variances: Option<Vec<f64>>,
    kept: Arc<Kept>,
}

impl Prepared for Expected {
    fn filled(&mut self, _: usize) -> Result<&Filled> {
        Ok(&self.means)
    }

    fn cluster(&mut self, _: usize, request: &Request) -> Result<Clustering> {
        let space = Space::euclidean(&self.means);
        match self.variances.as_ref().filter(|_| request.algorithm.is_hierarchical()) {
            Some(variances) => request.run(&space.with_matrix(&|| widened(&self.means, variances))),
            None => request.run(&space),
        }
    }

    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(self.kept.clone())
    }
}

/// The expected squared distance of two rows is that of their means plus both variances.
fn widened(means: &Filled, variances: &[f64]) -> Result<Dissimilarities> {
    let mut matrix = Space::euclidean(means).matrix()?;
    matrix.nearest = None;
    for (row, own) in variances.iter().enumerate() {
        for (pair, other) in matrix.pairs[row_start(row)..][..row].iter_mut().zip(variances) {
            *pair = (*pair * *pair + (own + other)).sqrt();
        }
    }
    Ok(matrix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expected_distances_add_both_variances() {
        let means = Filled::new(crate::testing::matrix("0 / 2 / 0"));
        let matrix = widened(&means, &[0.0, 5.0, 16.0]).unwrap();
        assert_eq!([matrix.get(0, 1), matrix.get(0, 2), matrix.get(1, 2)], [3.0, 4.0, 5.0]);
    }
}
