//! The partial distance strategy.

use super::method::residuals;
use super::{Clustering, Method, Prepared};
use crate::error::Result;
use crate::{Dissimilarities, KMeans, KMeansFit, Matrix};

pub(super) const PDS: Method = Method {
    imputes: false,
    ..Method::new("pds", "PDS", |task, _, _| Ok(Box::new(Pds(task.data))))
};

struct Pds<'a>(&'a Matrix);

impl Prepared for Pds<'_> {
    fn kmeans(&mut self, _: usize, settings: &KMeans, initial: &[usize]) -> Result<Clustering> {
        settings.fit_partial(self.0, initial).map(Clustering::Fit)
    }

    fn dissimilarities(&mut self, _: usize, _: bool) -> Result<Dissimilarities> {
        Dissimilarities::partial(self.0)
    }

    fn loss(&mut self, _: usize, fit: &KMeansFit) -> Result<f64> {
        let observed =
            self.0.iter_rows().map(|row| row.iter().filter(|value| !value.is_nan()).count().max(1));
        Ok(residuals(self.0, fit)
            .zip(observed)
            .map(|(residual, observed)| residual / observed as f64)
            .sum())
    }
}
