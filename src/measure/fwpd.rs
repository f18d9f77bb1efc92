//! The Feature Weighted Penalty based Dissimilarity.

use std::ops::Range;
use std::sync::OnceLock;

use super::diameter::{diameter, diameter_bounds};
use super::pairwise::{store_roots, sweep};
use super::{Dissimilarities, FeatureWeights, Nearest, PANEL, Panels, Queries, Strip};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::named::named_enum;
use crate::parallel;
use crate::simd::{Lanes, vectorized};

named_enum! {
    /// What a feature's weight in the penalty counts.
    #[derive(Default)]
    pub enum Weights("weighting") {
        /// The rows that observe the feature, as in the paper.
        #[default]
        Observed = "observed",
        /// The rows that miss it, as in the authors' released program.
        Missing = "missing",
    }
}

/// The measure `(1 − α) · d / d_max + α · p`, where `d` is the distance over the features that
/// two rows share and `p` is the weighted share of the features that they do not.
///
/// ```
/// use fwpd_bench::{Fwpd, Matrix};
///
/// let data = Matrix::from_rows(&[[0.0, 0.0], [3.0, 4.0], [3.0, f64::NAN]])?;
/// let delta = Fwpd::new(0.25)?.dissimilarities(&data)?;
/// assert!((delta.get(0, 2) - (0.75 * 3.0 / 5.0 + 0.25 * 2.0 / 5.0)).abs() < 1e-12);
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fwpd {
    alpha: f64,
    pub(crate) weights: Weights,
    pub(crate) absent: bool,
}

impl Fwpd {
    /// The measure for features whose values are unknown.
    ///
    /// # Errors
    /// `alpha` is not in (0, 1].
    pub fn new(alpha: f64) -> Result<Self> {
        if !(alpha > 0.0 && alpha <= 1.0) {
            refuse!("alpha must be above 0 and at most 1, not {alpha}");
        }
        Ok(Self { alpha, weights: Weights::default(), absent: false })
    }

    /// The measure for features that are undefined, not unknown: two rows pay nothing for a
    /// feature that both lack.
    ///
    /// # Errors
    /// `alpha` is not in (0, 1).
    pub fn absent(alpha: f64) -> Result<Self> {
        if !(alpha > 0.0 && alpha < 1.0) {
            refuse!("with absent features, alpha must be above 0 and below 1, not {alpha}");
        }
        Ok(Self { absent: true, ..Self::new(alpha)? })
    }

    /// The paper's advice for α: the missing fraction, clamped to [0.1, 0.25].
    pub fn advised_alpha(data: &Matrix) -> f64 {
        Self::advised_alpha_at(data.missing() as f64 / data.values().len() as f64)
    }

    pub(crate) fn advised_alpha_at(fraction: f64) -> f64 {
        fraction.clamp(0.1, 0.25)
    }

    /// Chooses how features are weighted.
    #[must_use]
    pub fn weights(self, weights: Weights) -> Self {
        Self { weights, ..self }
    }

    /// The weight of the penalty.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The dissimilarity of every pair of rows.
    ///
    /// # Errors
    /// The matrix cannot be allocated.
    pub fn dissimilarities(&self, data: &Matrix) -> Result<Dissimilarities> {
        let packed = FwpdData::new(data, self.weights);
        Ok(packed.penalize(packed.observed_distances()?, self))
    }
}

/// All that FWPD needs of a matrix and that does not depend on α.
pub(crate) struct FwpdData<'a> {
    pub(crate) data: &'a Matrix,
    pub(crate) panels: Panels,
    pub(crate) weights: FeatureWeights,
    d_max: OnceLock<f64>,
    d_max_bounds: OnceLock<Range<f64>>,
}

impl<'a> FwpdData<'a> {
    pub(crate) fn new(data: &'a Matrix, weights: Weights) -> Self {
        let weight = |observed: usize| match weights {
            Weights::Missing if observed > 0 => (data.rows() - observed) as f64,
            _ => observed as f64,
        };
        let panels = Panels::new(data);
        let weights =
            FeatureWeights::new(&panels, data.observed_counts().into_iter().map(weight).collect());
        Self { data, panels, weights, d_max: OnceLock::new(), d_max_bounds: OnceLock::new() }
    }

    pub(crate) fn d_max(&self) -> f64 {
        *parallel::once(&self.d_max, || diameter(self.data))
    }

    pub(crate) fn mixer(&self, measure: &Fwpd) -> Mixer {
        self.mixer_at(measure, self.d_max())
    }

    /// The mixers at a lower and an upper bound on d_max, unless it is known or might be 0. The
    /// bounds are wide enough that rounding cannot decide a choice on which both agree.
    pub(crate) fn mixers_around(&self, measure: &Fwpd) -> Option<[Mixer; 2]> {
        if self.d_max.get().is_some() {
            return None;
        }
        let bounds = parallel::once(&self.d_max_bounds, || diameter_bounds(self.data));
        let around = [0.999 * bounds.start, 1.001 * bounds.end];
        (bounds.start > 0.0).then(|| around.map(|d_max| self.mixer_at(measure, d_max)))
    }

    #[cfg(test)]
    pub(crate) fn knows_d_max(&self) -> bool {
        self.d_max.get().is_some()
    }

    fn mixer_at(&self, measure: &Fwpd, d_max: f64) -> Mixer {
        let per = |share: f64, whole: f64| if whole > 0.0 { share / whole } else { 0.0 };
        Mixer {
            per_distance: per(1.0 - measure.alpha, d_max),
            per_weight: per(measure.alpha, self.weights.total),
            total: self.weights.total,
            absent_alpha: measure.absent.then_some(measure.alpha),
        }
    }

    /// The distances over shared features: the one pass that serves every α.
    pub(crate) fn observed_distances(&self) -> Result<Dissimilarities> {
        let mut matrix = Dissimilarities::unfilled(self.data.rows())?;
        let packed = (&Queries::new(self.data), &self.panels);
        let largest = parallel::map(matrix.parts(), |mut part| {
            let mut largest = Strip::ZERO;
            vectorized!(|lanes| sweep(
                lanes,
                packed,
                &mut part,
                #[inline(always)]
                |_, _, squares, out| {
                    store_roots(squares, out);
                    squares[out.len()..].fill(0.0);
                    for (largest, &distance) in largest.iter_mut().zip(squares.iter()) {
                        *largest = if distance > *largest { distance } else { *largest };
                    }
                }
            ));
            largest.0
        });
        self.d_max.get_or_init(|| largest.as_flattened().iter().fold(0.0, |a: f64, &b| a.max(b)));
        Ok(matrix)
    }

    /// Turns [`Self::observed_distances`] into the measure's dissimilarities, in place.
    pub(crate) fn penalize(&self, mut matrix: Dissimilarities, measure: &Fwpd) -> Dissimilarities {
        let (mixer, queries) = (self.mixer(measure), Queries::new(self.data));
        for (row, own) in matrix.diagonal.iter_mut().enumerate() {
            *own = if measure.absent { 0.0 } else { mixer.mix(0.0, self.weights.of_row(row)) };
        }
        let lists = parallel::map(matrix.parts(), |mut part| {
            let mut nearest = Nearest::new(part.rows.end);
            vectorized!(|lanes| for row in part.rows.clone() {
                parallel::checkpoint();
                for (panel, pairs) in part.row(row).chunks_mut(PANEL).enumerate() {
                    for line in 0..8 {
                        lanes.prefetch(pairs.as_ptr().wrapping_add(4 * PANEL + 8 * line));
                    }
                    let shared = self.panels.shared(lanes, panel, &queries, row, &self.weights);
                    let (own, theirs) = (self.weights.of_row(row), &self.weights.observed[panel]);
                    mixer.penalize(pairs, &shared[..], own, &theirs[..]);
                    nearest.observe(lanes, row, panel * PANEL, pairs);
                }
            });
            nearest
        });
        matrix.nearest = Some(Nearest::joined(lists));
        matrix
    }
}

/// Combines a distance and a shared weight into δ.
#[derive(Clone, Copy)]
pub(crate) struct Mixer {
    per_distance: f64,
    per_weight: f64,
    total: f64,
    /// Set in the form for absent features.
    absent_alpha: Option<f64>,
}

impl Mixer {
    #[inline(always)]
    pub(crate) fn mix(&self, distance: f64, shared: f64) -> f64 {
        self.per_distance * distance + self.per_weight * (self.total - shared)
    }

    /// Turns one row's distances into δ. It observes the weight `own`, and the other rows `theirs`.
    #[inline(always)]
    pub(super) fn penalize(&self, distances: &mut [f64], shared: &[f64], own: f64, theirs: &[f64]) {
        let Some(alpha) = self.absent_alpha else {
            for (distance, &shared) in distances.iter_mut().zip(shared) {
                *distance = self.mix(*distance, shared);
            }
            return;
        };
        for ((distance, shared), theirs) in distances.iter_mut().zip(shared).zip(theirs) {
            let either = own + theirs - shared;
            *distance =
                self.per_distance * *distance + alpha * ((either - shared) / either.max(1.0));
        }
    }

    /// What δ takes of the distance and of each unshared weight, unless features are absent.
    pub(super) fn factors(&self) -> Option<[f64; 2]> {
        self.absent_alpha.is_none().then_some([self.per_distance, self.per_weight])
    }

    /// False when α = 1 or d_max = 0, where only the penalty is left.
    pub(crate) fn uses_distance(&self) -> bool {
        self.per_distance > 0.0
    }
}
