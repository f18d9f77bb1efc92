//! What imputers have in common: plain clustering of the filled matrix.

use std::sync::{Arc, OnceLock};

use super::prepared::residuals;
use super::{Clustering, Cut, Learned, Prepared, Starter};
use crate::algorithm::{KMeans, KMeansFit, Source};
use crate::data::Matrix;
use crate::error::Result;
use crate::measure::mixed::Measure;
use crate::measure::{Dissimilarities, Panels};

/// A filled matrix, packed once for k-means and HAC alike.
pub(crate) struct Filled {
    matrix: Matrix,
    panels: OnceLock<Panels>,
}

impl Filled {
    pub(crate) fn new(matrix: Matrix) -> Self {
        Self { matrix, panels: OnceLock::new() }
    }

    pub(crate) fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    pub(super) fn matrix_mut(&mut self) -> &mut Matrix {
        self.panels.take();
        &mut self.matrix
    }

    fn panels(&self) -> &Panels {
        self.panels.get_or_init(|| Panels::new(&self.matrix))
    }

    pub(crate) fn tree(&self, cut: Cut) -> Result<Clustering> {
        match self.matrix.has_categories() {
            true => cut.of_matrix(self.matrix.rows(), || self.distances()),
            false => cut.of_source(Source::Euclidean(&self.matrix, self.panels())),
        }
    }

    pub(super) fn distances(&self) -> Result<Dissimilarities> {
        match self.matrix.has_categories() {
            true => Measure::euclidean(self.matrix.columns()).matrix(&self.matrix),
            false => Dissimilarities::euclidean_panels(&self.matrix, self.panels()),
        }
    }
}

impl Starter for Filled {
    fn fit(&self, settings: &KMeans, start: &[usize]) -> Result<KMeansFit> {
        let data = &self.matrix;
        match data.has_categories() {
            true => settings.fit_mixed(data, |_| Measure::euclidean(data.columns()), start),
            false => settings.fit_panels(data, self.panels(), start),
        }
    }

    fn loss(&self, fit: &KMeansFit) -> f64 {
        residuals(&self.matrix, fit).into_iter().sum()
    }
}

struct Imputed(Filled, Option<Arc<dyn Learned>>);

impl Prepared for Imputed {
    fn filled(&mut self, _: usize) -> Result<&Filled> {
        Ok(&self.0)
    }

    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        self.1.clone()
    }
}

/// An imputer's answer that says nothing of new rows.
pub(crate) fn imputed(filled: Matrix) -> Box<dyn Prepared> {
    Box::new(Imputed(Filled::new(filled), None))
}

/// An imputer's answer, and how it fills new rows.
pub(super) fn imputed_by((filled, learned): (Matrix, impl Learned + 'static)) -> Box<dyn Prepared> {
    Box::new(Imputed(Filled::new(filled), Some(Arc::new(learned))))
}
