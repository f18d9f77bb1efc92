//! Clustering on FWPD, with one distance pass for every α.

use std::sync::Arc;

use super::learned::restore;
use super::{Learned, Method, Prepared};
use crate::algorithm::{Algorithm, CENTROIDS, Clustering, Input, Request};
use crate::error::Result;
use crate::measure::{Fwpd, Measure, PackedRows, Space, Weights};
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
const ABSENT: Param = Param {
    stored: Stored::Always,
    ..Param::new("absent", Kind::Flag, "false", "not for k-means: gaps are undefined, not unknown")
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
    gives: |params| match measure(params, 0.0)?.absent {
        true => Ok(Input::Dissimilarities),
        false => Ok(Input::Measure),
    },
    auto: |param, fraction| (param.name == ALPHA.name).then(|| Fwpd::advised_alpha_at(fraction)),
    imputes: false,
    categories: true,
    traced: true,
    keeps_distances: true,
    restore: restore::<Measure>,
    ..Method::new("fwpd", "FWPD", |task, variants| {
        let measures = variants.iter().map(|params| measure(params, task.fraction));
        let rows = PackedRows::borrowed(task.data);
        Ok(Box::new(Penalized { rows, measures: measures.collect::<Result<_>>()?, known: None }))
    })
};

struct Penalized<'a> {
    rows: PackedRows<'a>,
    /// One for each variant.
    measures: Vec<Fwpd>,
    /// An algorithm, its start, and its clusters in which α had no say.
    known: Option<(Algorithm, Vec<usize>, Clustering)>,
}

impl Penalized<'_> {
    fn space(&self, variant: usize) -> Space<'_> {
        Space::new(&self.rows, Measure::fwpd(self.rows.matrix(), &self.measures[variant]))
    }
}

impl Prepared for Penalized<'_> {
    fn cluster(&mut self, variant: usize, request: &Request) -> Result<Clustering> {
        let may_reuse =
            self.measures.len() > 1 && self.measures[variant].alpha() < 1.0 && !request.traced;
        let start = request.start.filter(|_| may_reuse);
        if let Some((algorithm, its_start, clustering)) = &self.known
            && (*algorithm, Some(&its_start[..])) == (request.algorithm, start)
        {
            return Ok(clustering.clone());
        }
        let clustering = request.run(&self.space(variant))?;
        if let Some(start) = start.filter(|_| clustering.by_distance_alone) {
            self.known = Some((request.algorithm, start.to_vec(), clustering.clone()));
        }
        Ok(clustering)
    }

    /// Unless `to_scale`, 1 stands in for d_max, which can take quadratic time.
    fn learned(&mut self, variant: usize, to_scale: bool) -> Option<Arc<dyn Learned>> {
        let space = self.space(variant);
        Some(Arc::new(if to_scale {
            space.fixed_measure()
        } else {
            space.measure.with_d_max(|| 1.0)
        }))
    }
}
