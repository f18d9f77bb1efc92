//! Expectation-maximisation on incomplete rows, for any kind of component.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::shares::{Shares, Tally};
use crate::data::Matrix;
use crate::error::Result;
use crate::impute::small::Cholesky;
use crate::parallel::checkpoint;
use crate::simd::vectorized;

/// Every this many steps, a row tries all components; between, only those that were plausible.
const REFRESH: usize = 5;
/// The responsibility from which a component counts as plausible for a row.
const PLAUSIBLE: f64 = 1e-5;
/// The responsibility from which a row counts towards a component.
const COUNTED: f64 = 1e-2;

/// What one component infers about one row.
#[derive(Default, Clone)]
pub(super) struct Posterior {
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
pub(super) struct Prior {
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

pub(super) trait Component: Sized + Send + Sync {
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

/// A standardised table, with its numbers apart.
pub(super) struct Rows<'a> {
    pub(super) whole: &'a Matrix,
    /// A column of zeros if the table has only categories.
    pub(super) numbers: Cow<'a, Matrix>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(whole: &'a Matrix) -> Self {
        let columns: Vec<usize> = (0..whole.columns()).filter(|&l| whole.levels(l) == 0).collect();
        let numbers = match columns.len() {
            0 => Cow::Owned(Matrix::filled_with(whole.rows(), 1, 0.0)),
            _ if whole.has_categories() => Cow::Owned(whole.select_columns(&columns)),
            _ => Cow::Borrowed(whole),
        };
        Self { whole, numbers }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Mixture<C> {
    pub(super) components: Vec<C>,
    log_shares: Vec<f64>,
    pub(super) categories: Vec<Shares>,
    #[serde(default = "plain_sharpness")]
    sharpness: f64,
}

fn plain_sharpness() -> f64 {
    Prior::FOR_MEANS.sharpness
}

/// What a mixture infers about one row.
#[derive(Default)]
pub(super) struct Weighing {
    /// The numbers that the row lacks.
    pub(super) gaps: Vec<usize>,
    /// Each component's responsibility, and its posterior if that is above 0.
    pub(super) weights: Vec<f64>,
    pub(super) posteriors: Vec<Posterior>,
}

impl<C: Component> Mixture<C> {
    /// Components for groups of rows, whose numbers are filled in `filled`. No group is empty.
    pub(super) fn start(
        rows: &Rows,
        filled: &Matrix,
        labels: &[usize],
        count: usize,
        prior: Prior,
    ) -> Result<Self> {
        let mut tally = Tally::new(rows.whole, count);
        for (row, &label) in rows.whole.iter_rows().zip(labels) {
            tally.add(row, label, 1.0);
        }
        let components = C::start(filled, labels, count, prior)?;
        let (log_shares, categories) = (vec![0.0; count], tally.shares());
        Ok(Self { components, log_shares, categories, sharpness: prior.sharpness })
    }

    /// Takes some steps of EM.
    pub(super) fn improve(&mut self, rows: &Rows, steps: usize) {
        let mut plausible = vec![true; rows.whole.rows() * self.components.len()];
        self.components.iter_mut().for_each(C::clear);
        for step in 0..steps {
            if step % REFRESH == 0 {
                plausible.fill(true);
            }
            self.step(rows, &mut plausible);
        }
        self.components.iter_mut().for_each(C::finish);
    }

    fn step(&mut self, rows: &Rows, plausible: &mut [bool]) {
        let count = self.components.len();
        let (mut totals, mut tally) = (vec![1.0; count], Tally::new(rows.whole, count));
        let mut weighing = Weighing::default();
        vectorized!(|_| for (row, plausible) in plausible.chunks_mut(count).enumerate() {
            checkpoint();
            self.weigh(rows, row, Some(plausible), &mut weighing);
            for (c, &weight) in weighing.weights.iter().enumerate() {
                if weight > 0.0 {
                    let posterior = &mut weighing.posteriors[c];
                    posterior.precision.invert(&mut posterior.covariance);
                    totals[c] += weight;
                    self.components[c].absorb(&weighing.gaps, posterior, weight);
                    tally.add(rows.whole.row(row), c, weight);
                }
            }
        });
        self.log_shares = totals.into_iter().map(libm::log).collect();
        self.categories = tally.shares();
        C::maximize(&mut self.components);
    }

    /// Conditions the components on a row. If `plausible` is given, only those are tried, and it
    /// is brought up to date.
    #[inline(always)]
    pub(super) fn weigh(
        &self,
        rows: &Rows,
        row: usize,
        plausible: Option<&mut [bool]>,
        weighing: &mut Weighing,
    ) {
        let (numbers, whole) = (rows.numbers.row(row), rows.whole.row(row));
        let Weighing { gaps, weights, posteriors } = weighing;
        gaps.clear();
        gaps.extend((0..numbers.len()).filter(|&l| numbers[l].is_nan()));
        if posteriors.len() < self.components.len() {
            posteriors.resize_with(self.components.len(), Posterior::default);
        }
        weights.clear();
        for (c, component) in self.components.iter().enumerate() {
            let mut weight = f64::NEG_INFINITY;
            if plausible.as_ref().is_none_or(|plausible| plausible[c]) {
                weight =
                    self.log_shares[c] + component.condition(numbers, gaps, &mut posteriors[c]);
                for category in &self.categories {
                    weight += category.log_chance(whole, c);
                }
            }
            weights.push(self.sharpness * weight);
        }
        responsibilities(weights, plausible);
    }

    pub(super) fn is_valid_for(&self, levels: &[usize]) -> bool {
        let count = self.components.len();
        let categories = (0..levels.len()).filter(|&l| levels[l] > 0);
        let numbers = (levels.len() - categories.clone().count()).max(1);
        count > 0
            && self.sharpness > 0.0
            && self.log_shares.len() == count
            && self.components.iter().all(|component| component.is_valid_for(numbers))
            && self.categories.iter().map(|category| category.column).eq(categories)
            && self.categories.iter().all(|category| category.is_valid_for(count, levels))
    }
}

/// Turns log weights into shares that sum to 1, with the negligible ones at 0.
fn responsibilities(weights: &mut [f64], mut plausible: Option<&mut [bool]>) {
    let top = weights.iter().fold(f64::NEG_INFINITY, |a, &b| a.max(b));
    for (c, weight) in weights.iter_mut().enumerate() {
        // Most components are far below both bounds, and need no exponential.
        let relative = if *weight - top < -12.0 { 0.0 } else { libm::exp(*weight - top) };
        if let Some(plausible) = &mut plausible {
            plausible[c] = relative >= PLAUSIBLE;
        }
        *weight = if relative >= COUNTED { relative } else { 0.0 };
    }
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
}
