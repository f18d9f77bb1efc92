//! The partial distance strategy (Dixon, 1979).

use std::sync::Arc;

use super::learned::restore;
use super::prepared::residuals;
use super::{Clustering, Cut, Learned, Method, Prepared, Starter};
use crate::algorithm::{KMeans, KMeansFit, Source};
use crate::data::Matrix;
use crate::error::Result;
use crate::measure::mixed::Measure;

pub(super) const PDS: Method = Method {
    help: "clusters on distances over shared features, scaled up to all of them",
    imputes: false,
    categories: true,
    restore: restore::<Measure>,
    ..Method::new("pds", "PDS", |task, _| Ok(Box::new(Pds(task.data))))
};

struct Pds<'a>(&'a Matrix);

impl Pds<'_> {
    fn measure(&self) -> Measure {
        Measure::partial(self.0.columns())
    }
}

impl Starter for Pds<'_> {
    fn fit(&self, settings: &KMeans, start: &[usize]) -> Result<KMeansFit> {
        match self.0.has_categories() {
            true => settings.fit_mixed(self.0, |_| self.measure(), start),
            false => settings.fit_partial(self.0, start),
        }
    }

    fn loss(&self, fit: &KMeansFit) -> f64 {
        let mut loss = 0.0;
        for (row, residual) in self.0.iter_rows().zip(residuals(self.0, fit)) {
            loss += residual / row.iter().filter(|value| !value.is_nan()).count().max(1) as f64;
        }
        loss
    }
}

impl Prepared for Pds<'_> {
    fn starter(&mut self, _: usize) -> Result<&dyn Starter> {
        Ok(self)
    }

    fn hac(&mut self, _: usize, cut: Cut) -> Result<Clustering> {
        match self.0.has_categories() {
            true => cut.of_matrix(self.0.rows(), || self.measure().matrix(self.0)),
            false => cut.of_source(Source::Partial(self.0)),
        }
    }

    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(Arc::new(self.measure()))
    }
}
