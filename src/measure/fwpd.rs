//! The Feature Weighted Penalty based Dissimilarity.

use super::{Dissimilarities, Measure, PackedRows, Space};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::named::named_enum;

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
        Space::new(&PackedRows::borrowed(data), Measure::fwpd(data, self)).matrix()
    }
}
