//! The measures, and the formula by which each follows from what two rows share.

use serde::{Deserialize, Serialize};

use super::{Fwpd, Weights};
use crate::data::Matrix;

/// What two different levels add to a squared distance. A standardised number adds the same, on
/// average, for two rows taken at random; so does one-hot coding.
pub(crate) const MISMATCH: f64 = 2.0;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Form {
    /// The distance over the features that two rows share.
    Euclidean,
    /// The same, scaled up to all features. It is undefined for rows that share none.
    Partial,
    /// With no `d_max`, it takes the largest distance among the rows that it measures.
    Fwpd { alpha: f64, absent: bool, d_max: Option<f64> },
}

/// A dissimilarity, with the constants that it took from some data. Saved models hold it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Measure {
    pub(crate) form: Form,
    /// A whole number for each feature, and their sum.
    pub(crate) weights: Vec<f64>,
    total: f64,
}

impl Measure {
    fn new(form: Form, weights: Vec<f64>) -> Self {
        Self { form, total: weights.iter().sum(), weights }
    }

    pub(crate) fn euclidean(columns: usize) -> Self {
        Self::new(Form::Euclidean, vec![1.0; columns])
    }

    pub(crate) fn partial(columns: usize) -> Self {
        Self::new(Form::Partial, vec![1.0; columns])
    }

    /// FWPD, with each feature weighted by the rows of `data` that observe it or that miss it.
    pub(crate) fn fwpd(data: &Matrix, fwpd: &Fwpd) -> Self {
        let weight = |observed: usize| match fwpd.weights {
            Weights::Missing if observed > 0 => (data.rows() - observed) as f64,
            _ => observed as f64,
        };
        let form = Form::Fwpd { alpha: fwpd.alpha(), absent: fwpd.absent, d_max: None };
        Self::new(form, data.observed_counts().into_iter().map(weight).collect())
    }

    pub(crate) fn is_euclidean(&self) -> bool {
        matches!(self.form, Form::Euclidean)
    }

    /// The same measure with d_max fixed, so that it can take other rows.
    pub(crate) fn with_d_max(mut self, find_d_max: impl FnOnce() -> f64) -> Self {
        if let Form::Fwpd { d_max, .. } = &mut self.form {
            d_max.get_or_insert_with(find_d_max);
        }
        self
    }

    /// The weight of the features that a row observes.
    pub(crate) fn observed_weight(&self, row: &[f64]) -> f64 {
        row.iter()
            .zip(&self.weights)
            .map(|(x, &weight)| if x.is_nan() { 0.0 } else { weight })
            .sum()
    }

    /// `find_d_max` is called only for an FWPD that has no d_max of its own.
    pub(crate) fn formula(&self, find_d_max: impl FnOnce() -> f64) -> Formula {
        let per = |share: f64, whole: f64| if whole > 0.0 { share / whole } else { 0.0 };
        match self.form {
            Form::Euclidean => Formula::Euclidean,
            Form::Partial => Formula::Partial { features: self.total, undefined: f64::NAN },
            Form::Fwpd { alpha, absent, d_max } => Formula::Fwpd {
                per_distance: per(1.0 - alpha, d_max.unwrap_or_else(find_d_max)),
                per_weight: per(alpha, self.total),
                total: self.total,
                absent_alpha: absent.then_some(alpha),
            },
        }
    }
}

/// A measure with its coefficients worked out.
///
/// Its functions work on one row's pairs with several others. `shared` is the weight of the
/// features that each pair shares. The row observes the weight `own`, and the others `theirs`.
#[derive(Clone, Copy)]
pub(crate) enum Formula {
    Euclidean,
    SquaredEuclidean,
    /// `undefined` stands in for the distance of rows that share no feature.
    Partial {
        features: f64,
        undefined: f64,
    },
    /// `absent_alpha` is set in the form for absent features.
    Fwpd {
        per_distance: f64,
        per_weight: f64,
        total: f64,
        absent_alpha: Option<f64>,
    },
}

impl Formula {
    /// Whether it reads `shared`, `own` and `theirs`.
    #[inline(always)]
    pub(crate) fn needs_weights(&self) -> bool {
        matches!(self, Self::Partial { .. } | Self::Fwpd { .. })
    }

    /// Whether, of two rows that share the same weight with a third, the nearer has the lower
    /// value. That fails where only the penalty is left (α = 1), and for absent features.
    #[inline(always)]
    pub(crate) fn follows_distance(&self) -> bool {
        match *self {
            Self::Fwpd { per_distance, absent_alpha, .. } => {
                per_distance > 0.0 && absent_alpha.is_none()
            }
            _ => true,
        }
    }

    /// Turns squared distances into dissimilarities.
    #[inline(always)]
    pub(crate) fn apply(&self, squares: &mut [f64], shared: &[f64], own: f64, theirs: &[f64]) {
        self.costs(squares, shared, own, theirs);
        match *self {
            Self::Euclidean => take_roots(squares),
            Self::Partial { undefined, .. } => {
                for (value, &shared) in squares.iter_mut().zip(shared) {
                    *value = if shared > 0.0 { value.sqrt() } else { undefined };
                }
            }
            Self::SquaredEuclidean | Self::Fwpd { .. } => {}
        }
    }

    /// Turns squared distances into what k-means minimises: FWPD itself, or the square of another
    /// dissimilarity.
    #[inline(always)]
    pub(crate) fn costs(&self, squares: &mut [f64], shared: &[f64], own: f64, theirs: &[f64]) {
        match *self {
            Self::Euclidean | Self::SquaredEuclidean => {}
            Self::Partial { features, .. } => {
                for (square, shared) in squares.iter_mut().zip(shared) {
                    *square *= features / shared;
                }
            }
            Self::Fwpd { .. } => {
                take_roots(squares);
                self.penalize(squares, shared, own, theirs);
            }
        }
    }

    /// Turns distances into FWPD. Any other formula leaves them as they are.
    #[inline(always)]
    pub(super) fn penalize(&self, distances: &mut [f64], shared: &[f64], own: f64, theirs: &[f64]) {
        let Self::Fwpd { per_distance, per_weight, total, absent_alpha } = *self else { return };
        let Some(alpha) = absent_alpha else {
            for (distance, shared) in distances.iter_mut().zip(shared) {
                *distance = per_distance * *distance + per_weight * (total - shared);
            }
            return;
        };
        for ((distance, shared), theirs) in distances.iter_mut().zip(shared).zip(theirs) {
            let either = own + theirs - shared;
            *distance = per_distance * *distance + alpha * ((either - shared) / either.max(1.0));
        }
    }
}

#[inline(always)]
fn take_roots(values: &mut [f64]) {
    for value in values {
        *value = value.sqrt();
    }
}

/// Puts the largest dissimilarity in place of each NaN.
pub(crate) fn replace_undefined(dissimilarities: &mut [f64]) {
    let largest = dissimilarities.iter().fold(0.0, |a: f64, &b| a.max(b));
    for undefined in dissimilarities.iter_mut().filter(|value| value.is_nan()) {
        *undefined = largest;
    }
}
