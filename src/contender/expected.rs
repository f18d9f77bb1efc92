//! Clustering on the conditional expectations of Gaussian mixtures.

use super::imputed::Filled;
use super::settings::Distances;
use super::{Method, Prepared};
use crate::Dissimilarities;
use crate::distance::row_start;
use crate::error::Result;
use crate::impute::expected_with_variances;

pub(super) const EXPECTED: Method = Method {
    keys: &["distances"],
    cost: |size| {
        size.cells() * if size.columns > 128.0 { 1500.0 } else { 300.0 * (10.0 + size.clusters) }
    },
    memory: |size, _| {
        let components = (4.0 * size.clusters).min(size.rows / 10.0).max(1.0);
        8.0 * size.cells()
            + components
                * size.columns
                * if size.columns > 128.0 { 640.0 } else { 3.0 * size.columns }
    },
    ..Method::new("expected", "Expected", |task, settings, _| {
        let (means, variances) = expected_with_variances(task.data, task.clusters, task.seed)?;
        Ok(Box::new(Expected {
            means: Filled::new(means),
            variances: (settings.distances == Some(Distances::Expected)).then_some(variances),
        }))
    })
};

struct Expected {
    means: Filled,
    /// In k-means, a row's variance adds the same to every centroid, so only HAC can use it.
    variances: Option<Vec<f64>>,
}

impl Prepared for Expected {
    fn filled(&mut self, _: usize) -> Result<&Filled> {
        Ok(&self.means)
    }

    /// The expected squared distance of two rows is that of their means plus both variances.
    fn dissimilarities(&mut self, _: usize, _: bool) -> Result<Dissimilarities> {
        let mut matrix = self.means.distances()?;
        if let Some(variances) = &self.variances {
            matrix.nearest = None;
            for (row, own) in variances.iter().enumerate() {
                for (pair, other) in matrix.pairs[row_start(row)..][..row].iter_mut().zip(variances)
                {
                    *pair = (*pair * *pair + (own + other)).sqrt();
                }
            }
        }
        Ok(matrix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expected_distances_add_both_variances() {
        let mut prepared = Expected {
            means: Filled::new(crate::testing::matrix("0 / 2 / 0")),
            variances: Some(vec![0.0, 5.0, 16.0]),
        };
        let matrix = prepared.dissimilarities(0, true).unwrap();
        assert_eq!([matrix.get(0, 1), matrix.get(0, 2), matrix.get(1, 2)], [3.0, 4.0, 5.0]);
    }
}
