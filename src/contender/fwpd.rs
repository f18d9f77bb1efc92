//! k-means-FWPD and HAC-FWPD, with one distance pass for every α.

use super::method::residuals;
use super::{Clustering, Method, Prepared};
use crate::distance::FwpdData;
use crate::error::Result;
use crate::{Centroids, Dissimilarities, Fwpd, KMeans, KMeansFit};

pub(super) const FWPD: Method = Method {
    keys: &["alpha", "weights", "centroids", "absent"],
    imputes: false,
    ..Method::new("fwpd", "FWPD", |task, settings, variants| {
        let alphas = variants.iter().filter_map(|variant| variant.alpha);
        Ok(Box::new(Penalized {
            measures: alphas
                .map(|alpha| settings.measure(alpha.at(task.fraction)))
                .collect::<Result<_>>()?,
            packed: FwpdData::new(task.data, settings.weights.unwrap_or_default()),
            centroids: settings.centroids.unwrap_or_default(),
            distances: None,
            shared_fit: None,
        }))
    })
};

struct Penalized<'a> {
    measures: Vec<Fwpd>,
    packed: FwpdData<'a>,
    centroids: Centroids,
    distances: Option<Dissimilarities>,
    /// A start, and its fit in which α had no say.
    shared_fit: Option<(Vec<usize>, KMeansFit)>,
}

impl Prepared for Penalized<'_> {
    fn kmeans(
        &mut self,
        variant: usize,
        settings: &KMeans,
        initial: &[usize],
    ) -> Result<Clustering> {
        let measure = &self.measures[variant];
        let shares = self.measures.len() > 1 && measure.alpha() < 1.0 && !settings.record_objective;
        if let Some((_, fit)) =
            self.shared_fit.as_ref().filter(|(start, _)| shares && start == initial)
        {
            return Ok(Clustering::Fit(fit.clone()));
        }
        let (fit, scored) =
            settings.centroids(self.centroids).fit_packed(&self.packed, measure, initial)?;
        if shares && !scored {
            self.shared_fit = Some((initial.to_vec(), fit.clone()));
        }
        Ok(Clustering::Fit(fit))
    }

    fn dissimilarities(&mut self, variant: usize, last: bool) -> Result<Dissimilarities> {
        let distances =
            self.distances.take().map_or_else(|| self.packed.observed_distances(), Ok)?;
        if !last {
            self.distances = Some(distances.duplicate()?);
        }
        Ok(self.packed.penalize(distances, &self.measures[variant]))
    }

    /// A final centroid observes all that its members do, so the penalties sum to the same in
    /// every fit, and the distances alone order the objectives.
    fn loss(&mut self, _: usize, fit: &KMeansFit) -> Result<f64> {
        Ok(residuals(self.packed.data, fit).map(f64::sqrt).sum())
    }
}
