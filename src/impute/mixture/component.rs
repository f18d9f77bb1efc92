//! The components that impute, as EM takes them. Each is conditioned on a row by itself, so that a
//! row can pass over most of a large mixture.

use crate::algorithm::em::{Gaussians, Mixture, Observations};
use crate::data::Matrix;
use crate::error::Result;
use crate::impute::small::Cholesky;

/// What one component infers about one row.
#[derive(Default, Clone)]
pub(crate) struct Posterior {
    /// The row less the component's mean, with the gaps at their conditional means.
    pub(super) centred: Vec<f64>,
    /// The precision of the hidden variables, and its inverse once `invert` has run.
    pub(super) precision: Cholesky,
    pub(super) covariance: Vec<f64>,
    pub(super) hidden: Vec<f64>,
    pub(super) scratch: Vec<f64>,
    /// The squared Mahalanobis distance of the observed values.
    pub(super) distance: f64,
}

/// How a fit is held back from its own rows.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Prior {
    /// A full covariance's ridge grows with the mean variance, up to this. Unchecked, a large ridge
    /// feeds on itself.
    pub(super) most_variance: f64,
    /// Whether the pooled covariance is first brought to a component's own size, so that a tight
    /// group is not blurred by loose ones.
    pub(super) to_own_size: bool,
    /// The power on the components' densities. Below 1, a row is less sure of its component.
    pub(super) sharpness: f64,
}

impl Prior {
    pub(super) const FOR_MEANS: Self =
        Self { most_variance: f64::INFINITY, to_own_size: false, sharpness: 1.0 };
    pub(super) const FOR_DRAWS: Self =
        Self { most_variance: 1.0, to_own_size: true, sharpness: 0.8 };
}

pub(crate) trait Component: Clone + Send + Sync {
    /// A mixture gets at most one component for this many rows.
    const ROWS_PER_COMPONENT: usize;

    /// Components for groups of filled rows. No group is empty.
    fn start(filled: &Matrix, labels: &[usize], count: usize, prior: Prior) -> Result<Vec<Self>>;

    fn mean(&self) -> &[f64];

    /// The log density of the row's observed values, less the terms in 2π.
    fn condition(&self, row: &[f64], gaps: &[usize], posterior: &mut Posterior) -> f64;

    /// The conditional variance of the `nth` gap, which is `feature`.
    fn variance(&self, posterior: &Posterior, nth: usize, feature: usize) -> f64;

    /// A draw of the gaps less their conditional means, from standard normals.
    fn noise(&self, posterior: &Posterior, gaps: &[usize], normal: impl FnMut() -> f64)
    -> Vec<f64>;

    /// Sets the statistics to 0.
    fn clear(&mut self);

    /// Frees the statistics.
    fn finish(&mut self);

    /// Whether a saved component suits this many numbers.
    fn is_valid_for(&self, numbers: usize) -> bool;

    /// Adds a row to the sufficient statistics.
    fn absorb(&mut self, gaps: &[usize], posterior: &mut Posterior, weight: f64);

    /// Updates the parameters from the statistics, and clears those.
    fn maximize(components: &mut [Self]);
}

pub(super) type MixtureOf<C> = Mixture<Vec<C>>;

/// Takes some steps of EM from groups of rows, whose numbers are filled in `filled`. No group is empty.
pub(super) fn fit<C: Component>(
    rows: &Observations,
    filled: &Matrix,
    labels: &[usize],
    prior: Prior,
    steps: usize,
) -> Result<MixtureOf<C>> {
    let count = labels.iter().max().map_or(0, |last| last + 1);
    let mut mixture =
        Mixture::new(C::start(filled, labels, count, prior)?, rows, labels, prior.sharpness);
    mixture.improve(rows, steps, None);
    Ok(mixture)
}

impl<C: Component> Gaussians for Vec<C> {
    /// One for each component. It is up to date where the component's responsibility is above 0.
    type Posterior = Vec<Posterior>;
    /// Copies of the components, which hold their statistics.
    type Sums = Vec<C>;
    const PRUNES: bool = true;

    fn count(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn condition(
        &self,
        row: &[f64],
        gaps: &[usize],
        posteriors: &mut Vec<Posterior>,
        weights: &mut [f64],
    ) {
        if posteriors.len() < self.len() {
            posteriors.resize_with(self.len(), Posterior::default);
        }
        for ((component, posterior), weight) in self.iter().zip(posteriors).zip(weights) {
            if *weight > f64::NEG_INFINITY {
                *weight += component.condition(row, gaps, posterior);
            }
        }
    }

    fn empty_sums(&self) -> Vec<C> {
        let mut sums = self.clone();
        sums.iter_mut().for_each(C::clear);
        sums
    }

    #[inline(always)]
    fn absorb(
        &self,
        gaps: &[usize],
        posteriors: &mut Vec<Posterior>,
        weights: &[f64],
        sums: &mut Vec<C>,
    ) {
        for ((sums, posterior), &weight) in sums.iter_mut().zip(posteriors).zip(weights) {
            if weight > 0.0 {
                posterior.precision.invert(&mut posterior.covariance);
                sums.absorb(gaps, posterior, weight);
            }
        }
    }

    fn maximize(&mut self, mut sums: Vec<C>) {
        C::maximize(&mut sums);
        sums.iter_mut().for_each(C::finish);
        *self = sums;
    }
}
