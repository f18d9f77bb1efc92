//! k-means-FWPD and HAC-FWPD, with one distance pass for every α.

use std::sync::{Arc, OnceLock};

use super::learned::restore;
use super::prepared::residuals;
use super::{Clustering, Cut, Learned, Method, Prepared, Starter};
use crate::algorithm::{Algorithm, Centroids, KMeans, KMeansFit, Source};
use crate::data::Matrix;
use crate::error::Result;
use crate::measure::Weights;
use crate::measure::mixed::{Measure, diameter};
use crate::measure::{Dissimilarities, Fwpd, FwpdData};
use crate::parallel;
use crate::param::{AUTO, Kind, Param, Params, Select, Stored};

const ALPHA: Param = Param {
    symbol: "α",
    shared: true,
    select: Select::Overall,
    stored: Stored::OwnColumn,
    ..Param::new(
        "alpha",
        Kind::Positive(1.0),
        AUTO,
        "the weight of the penalty; auto is the missing fraction, kept within 0.1 to 0.25",
    )
};
const WEIGHTS: Param = Param {
    stored: Stored::Always,
    ..Param::new(
        "weights",
        Kind::Word(Weights::NAMES),
        "observed",
        "whether a feature's weight counts the rows that observe it or that miss it",
    )
};
const CENTROIDS: Param = Param {
    stored: Stored::Always,
    ..Param::new(
        "centroids",
        Kind::Word(Centroids::NAMES),
        "retain",
        "for k-means: what becomes of a centroid's feature that no member observes",
    )
};
const ABSENT: Param = Param {
    stored: Stored::Always,
    ..Param::new("absent", Kind::Flag, "false", "for HAC: gaps are undefined, not unknown")
};

/// The measure that the parameters give at a missing fraction.
pub(crate) fn measure(params: &Params, fraction: f64) -> Result<Fwpd> {
    let alpha = params.number(&ALPHA).unwrap_or(Fwpd::advised_alpha_at(fraction));
    let measure = if params.parsed(&ABSENT) { Fwpd::absent(alpha) } else { Fwpd::new(alpha) };
    Ok(measure?.weights(params.parsed(&WEIGHTS)))
}

pub(super) const FWPD: Method = Method {
    help: "clusters on the feature weighted penalty based dissimilarity",
    params: &[ALPHA, WEIGHTS, CENTROIDS, ABSENT],
    algorithms: |params| match measure(params, 0.0)?.absent {
        true => Ok(&[Algorithm::Hac]),
        false => Ok(&[Algorithm::KMeans, Algorithm::Hac]),
    },
    auto: |param, fraction| (param.name == ALPHA.name).then(|| Fwpd::advised_alpha_at(fraction)),
    imputes: false,
    categories: true,
    traced: true,
    keeps_distances: true,
    restore: restore::<Measure>,
    ..Method::new("fwpd", "FWPD", |task, variants| {
        let measures = variants.iter().map(|params| measure(params, task.fraction));
        let weights = variants[0].parsed(&WEIGHTS);
        Ok(Box::new(Penalized {
            data: task.data,
            measures: measures.collect::<Result<_>>()?,
            current: 0,
            packed: (!task.data.has_categories()).then(|| FwpdData::new(task.data, weights)),
            d_max: OnceLock::new(),
            centroids: variants[0].parsed(&CENTROIDS),
            distances: None,
            shared_fit: None,
        }))
    })
};

struct Penalized<'a> {
    data: &'a Matrix,
    measures: Vec<Fwpd>,
    /// The variant that it runs as a [`Starter`].
    current: usize,
    /// For numbers alone. With categories, `d_max` is kept here.
    packed: Option<FwpdData<'a>>,
    d_max: OnceLock<f64>,
    centroids: Centroids,
    distances: Option<Dissimilarities>,
    /// A start, and its fit in which α had no say.
    shared_fit: Option<(Vec<usize>, KMeansFit)>,
}

impl Penalized<'_> {
    /// Unless `to_scale`, 1 stands in for d_max, which can take quadratic time.
    fn plain(&self, variant: usize, to_scale: bool) -> Measure {
        let d_max = match &self.packed {
            _ if !to_scale => 1.0,
            Some(packed) => packed.d_max(),
            None => *parallel::once(&self.d_max, || diameter(self.data)),
        };
        Measure::fwpd(self.data, &self.measures[variant], d_max)
    }

    /// Also tells whether α may have had a say.
    fn fit_variant(
        &self,
        variant: usize,
        settings: &KMeans,
        start: &[usize],
    ) -> Result<(KMeansFit, bool)> {
        let settings = settings.centroids(self.centroids);
        if let Some(packed) = &self.packed {
            return settings.fit_packed(packed, &self.measures[variant], start);
        }
        let unscaled = self.plain(variant, false);
        let fit = settings.fit_mixed(
            self.data,
            |centres| match settings.record_objective || !centres.observe_alike() {
                true => self.plain(variant, true),
                false => unscaled.clone(),
            },
            start,
        );
        Ok((fit?, true))
    }
}

impl Starter for Penalized<'_> {
    fn fit(&self, settings: &KMeans, start: &[usize]) -> Result<KMeansFit> {
        Ok(self.fit_variant(self.current, settings, start)?.0)
    }

    /// A final centroid observes all that its members do, so the penalties sum to the same in
    /// every fit, and the distances alone order the objectives.
    fn loss(&self, fit: &KMeansFit) -> f64 {
        residuals(self.data, fit).into_iter().map(f64::sqrt).sum()
    }
}

impl Prepared for Penalized<'_> {
    fn starter(&mut self, variant: usize) -> Result<&dyn Starter> {
        self.current = variant;
        Ok(self)
    }

    fn kmeans(&mut self, variant: usize, settings: &KMeans, start: &[usize]) -> Result<Clustering> {
        let below_one = self.measures[variant].alpha() < 1.0;
        let shares = self.measures.len() > 1 && below_one && !settings.record_objective;
        if let Some((_, fit)) = self.shared_fit.as_ref().filter(|(own, _)| shares && own == start) {
            return Ok(fit.clone().into());
        }
        let (fit, scored) = self.fit_variant(variant, settings, start)?;
        if shares && !scored {
            self.shared_fit = Some((start.to_vec(), fit.clone()));
        }
        Ok(fit.into())
    }

    fn hac(&mut self, variant: usize, cut: Cut) -> Result<Clustering> {
        let Some(packed) = &self.packed else {
            return cut.of_matrix(self.data.rows(), || self.plain(variant, true).matrix(self.data));
        };
        let measure = &self.measures[variant];
        if self.distances.is_none() {
            let source = Source::Fwpd(packed, measure);
            if cut.last {
                return cut.of_source(source);
            }
            if let Some(clustering) = cut.quickly(source) {
                return Ok(clustering);
            }
        }
        let distances = self.distances.take().map_or_else(|| packed.observed_distances(), Ok)?;
        if !cut.last {
            self.distances = Some(distances.duplicate()?);
        }
        cut.of(cut.linkage.cluster(packed.penalize(distances, measure)))
    }

    fn learned(&mut self, variant: usize, to_scale: bool) -> Option<Arc<dyn Learned>> {
        Some(Arc::new(self.plain(variant, to_scale)))
    }
}
