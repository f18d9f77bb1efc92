//! k-POD (Chi, Chi and Baraniuk, 2016): k-means and filling from the centroids, by turns.

use std::sync::Arc;

use super::learned::restore;
use super::{Learned, Method, Prepared};
use crate::algorithm::{
    Clustering, Input, KMeans, KMeansFit, Request, best_fit, squares_to_centroids,
};
use crate::data::Matrix;
use crate::error::Result;
use crate::measure::Measure;
use crate::param::{Kind, Param, Stored};

const MAX_ITER: Param = Param {
    stored: Stored::Always,
    ..Param::new("max_iter", Kind::Count, "100", "the most rounds of filling")
};

pub(super) const KPOD: Method = Method {
    help: "k-POD: runs k-means and refills from the centroids, by turns",
    params: &[MAX_ITER],
    gives: |_| Ok(Input::Refills),
    imputes: false,
    cost: |size| size.cells() * (40.0 + size.clusters),
    restore: restore::<Measure>,
    ..Method::new("kpod", "k-POD", |task, variants| {
        Ok(Box::new(Kpod { data: task.data, rounds: variants[0].count(&MAX_ITER) }))
    })
};

struct Kpod<'a> {
    data: &'a Matrix,
    rounds: usize,
}

impl Kpod<'_> {
    /// Starts from column means, and stops when a refill changes no label.
    fn fit(&self, settings: &KMeans, initial: &[usize]) -> Result<KMeansFit> {
        let (settings, gaps, columns) =
            (settings.record_objective(false), self.data.gaps(), self.data.columns());
        let mut filled = crate::impute::column_mean(self.data);
        let mut fit = settings.fit(&filled, initial)?;
        let (mut steps, mut settled) = (fit.iterations, false);
        for _ in 0..self.rounds {
            for &gap in &gaps {
                filled.values_mut()[gap] =
                    fit.centroids.row(fit.labels[gap / columns])[gap % columns];
            }
            let next = settings.fit(&filled, &fit.labels)?;
            (steps, settled) = (steps + next.iterations, next.labels == fit.labels);
            fit = next;
            if settled {
                break;
            }
        }
        fit.iterations = steps;
        fit.converged = settled;
        Ok(fit)
    }
}

impl Prepared for Kpod<'_> {
    fn cluster(&mut self, _: usize, request: &Request) -> Result<Clustering> {
        let loss = |fit: &KMeansFit| squares_to_centroids(self.data, fit).into_iter().sum();
        best_fit(self.data, request, |settings, start| self.fit(settings, start), loss)
    }

    /// Filled from a centroid, a row is as far from it as its observed values are.
    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(Arc::new(Measure::partial(self.data.columns())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn agrees_with_the_same_loop_over_scikit_learn() {
        for case in peer_cases("kpod") {
            let data = table(&case["data"]);
            let fit = Kpod { data: &data, rounds: 100 }
                .fit(&KMeans::new(3), &labels(&case["initial"]))
                .unwrap();
            assert_eq!(fit.labels, labels(&case["labels"]));
            assert_close(fit.centroids.values(), table(&case["centroids"]).values(), 1e-10);
        }
    }
}
