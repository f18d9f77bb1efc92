//! What fitted mixtures say of the gaps of some rows: their means, and draws of them.
//!
//! Each row is taken on its own, and its draws are seeded by its own values.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::component::{Component, MixtureOf, Posterior};
use crate::algorithm::em::{LevelTable, Observations, Weighing};
use crate::data::first_highest;
use crate::impute::small::add_scaled;
use crate::measure::MISMATCH;
use crate::parallel;
use crate::random::generator;
use crate::simd::vectorized;

/// A row's own scale is shrunk towards 1, as if by this many features.
const SCALE_FEATURES: f64 = 4.0;

/// The draws that are wanted.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sampling {
    pub(crate) draws: usize,
    pub(crate) seed: u64,
}

/// For each gap in order, numbers in standard units and levels by their number.
#[derive(Default)]
pub(super) struct Inferred {
    /// The expected number, or the likeliest level.
    pub(super) means: Vec<f64>,
    /// The expected squared distance from that.
    pub(super) variances: Vec<f64>,
    /// All draws of the first gap, then all of the second, and so on.
    pub(super) draws: Vec<f32>,
}

pub(super) fn infer<C: Component>(
    mixtures: &[MixtureOf<C>],
    rows: &Observations,
    sampling: Sampling,
) -> Inferred {
    let log_chances = &Vec::from_iter(mixtures.iter().map(MixtureOf::log_chances));
    let block = (4096 / rows.whole.columns()).max(4);
    let parts = parallel::map(parallel::stretches(rows.whole.rows(), block), |block| {
        let mut work =
            Work { mixtures, rows, sampling, log_chances, weighing: Weighing::default() };
        let mut part = Inferred::default();
        vectorized!(|_| for row in block.clone() {
            work.add_row(row, &mut part);
        });
        part
    });
    Inferred::joined(parts)
}

impl Inferred {
    pub(super) fn joined(parts: Vec<Self>) -> Self {
        let mut all = Self::default();
        all.draws.reserve_exact(parts.iter().map(|part| part.draws.len()).sum());
        for part in parts {
            all.means.extend(part.means);
            all.variances.extend(part.variances);
            all.draws.extend(part.draws);
        }
        all
    }
}

/// The factor on a row's noise. As under Student's t, a row whose observed values are far out gets
/// a wider spread.
#[inline(always)]
pub(super) fn own_scale(posterior: &Posterior, observed: usize) -> f64 {
    ((SCALE_FEATURES + posterior.distance.max(0.0)) / (SCALE_FEATURES + observed as f64)).sqrt()
}

struct Work<'a, C: Component> {
    mixtures: &'a [MixtureOf<C>],
    rows: &'a Observations<'a>,
    sampling: Sampling,
    /// One for each mixture.
    log_chances: &'a [LevelTable],
    weighing: Weighing<Vec<C>>,
}

/// Where a row's gaps are among its own: those of the numbers, and those of each category.
struct Places {
    numbers: Vec<usize>,
    /// The place of the gap, and of its category among the mixture's.
    categories: Vec<(usize, usize)>,
}

impl<C: Component> Work<'_, C> {
    fn places(&self, row: &[f64]) -> Places {
        let mut places = Places { numbers: Vec::new(), categories: Vec::new() };
        let (mut place, mut category) = (0, 0);
        for (l, value) in row.iter().enumerate() {
            let is_category = self.rows.whole.levels(l) > 0;
            match (value.is_nan(), is_category) {
                (true, true) => places.categories.push((place, category)),
                (true, false) => places.numbers.push(place),
                (false, _) => {}
            }
            place += usize::from(value.is_nan());
            category += usize::from(is_category);
        }
        places
    }

    #[inline(always)]
    fn add_row(&mut self, row: usize, out: &mut Inferred) {
        let whole = self.rows.whole.row(row);
        let places = self.places(whole);
        let gaps = places.numbers.len() + places.categories.len();
        if gaps == 0 {
            return;
        }
        let (first, share) = (out.means.len(), 1.0 / self.mixtures.len() as f64);
        out.means.resize(first + gaps, 0.0);
        out.variances.resize(first + gaps, 0.0);
        out.draws.resize((first + gaps) * self.sampling.draws, 0.0);
        let levels = |category: usize| self.mixtures[0].categories[category].shares.columns();
        let mut chances: Vec<Vec<f64>> =
            places.categories.iter().map(|&(_, category)| vec![0.0; levels(category)]).collect();
        let mut rng = generator(row_seed(self.sampling.seed, whole));
        for (nth, mixture) in self.mixtures.iter().enumerate() {
            mixture.weigh(self.rows, row, &self.log_chances[nth], None, &mut self.weighing);
            for (&place, (mean, square)) in places.numbers.iter().zip(self.moments(mixture)) {
                out.means[first + place] += share * mean;
                out.variances[first + place] += share * square;
            }
            for (chances, &(_, category)) in chances.iter_mut().zip(&places.categories) {
                let shares = mixture.categories[category].shares.iter_rows();
                for (shares, &weight) in shares.zip(&self.weighing.weights) {
                    if weight > 0.0 {
                        add_scaled(chances, share * weight, shares);
                    }
                }
            }
            let draws = &mut out.draws[first * self.sampling.draws..];
            for draw in (nth..self.sampling.draws).step_by(self.mixtures.len()) {
                self.draw(mixture, &places, &mut rng, |place, value| {
                    draws[place * self.sampling.draws + draw] = value as f32;
                });
            }
        }
        for &place in &places.numbers {
            let mean = out.means[first + place];
            out.variances[first + place] = (out.variances[first + place] - mean * mean).max(0.0);
        }
        for (chances, &(place, _)) in chances.iter().zip(&places.categories) {
            let likeliest = first_highest(chances);
            out.means[first + place] = likeliest as f64;
            out.variances[first + place] = MISMATCH * (1.0 - chances[likeliest]).max(0.0);
        }
    }

    /// The first and second moments of each missing number of the row just weighed.
    #[inline(always)]
    fn moments(&mut self, mixture: &MixtureOf<C>) -> Vec<(f64, f64)> {
        let Weighing { weights, posterior: posteriors, gaps } = &mut self.weighing;
        let mut moments = vec![(0.0, 0.0); gaps.len()];
        for (c, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            let (component, posterior) = (&mixture.components[c], &mut posteriors[c]);
            posterior.precision.invert(&mut posterior.covariance);
            for (nth, &l) in gaps.iter().enumerate() {
                let mean = component.mean()[l] + posterior.centred[l];
                moments[nth].0 += weight * mean;
                moments[nth].1 += weight * (mean * mean + component.variance(posterior, nth, l));
            }
        }
        moments
    }

    /// Picks a component, and draws the gaps from it.
    #[inline(always)]
    fn draw(
        &self,
        mixture: &MixtureOf<C>,
        places: &Places,
        rng: &mut impl rand::Rng,
        mut put: impl FnMut(usize, f64),
    ) {
        let Weighing { weights, posterior: posteriors, gaps } = &self.weighing;
        let picked = pick(weights, rng);
        let (component, posterior) = (&mixture.components[picked], &posteriors[picked]);
        let scale = own_scale(posterior, component.mean().len() - gaps.len());
        let noise = component.noise(posterior, gaps, || rng.sample(StandardNormal));
        for ((&place, &l), noise) in places.numbers.iter().zip(gaps).zip(noise) {
            put(place, component.mean()[l] + posterior.centred[l] + scale * noise);
        }
        for &(place, category) in &places.categories {
            put(place, pick(mixture.categories[category].shares.row(picked), rng) as f64);
        }
    }
}

/// A place, by chances that sum to 1.
fn pick(chances: &[f64], rng: &mut impl rand::Rng) -> usize {
    let mut left = rng.random::<f64>();
    for (place, &chance) in chances.iter().enumerate() {
        left -= chance;
        if left < 0.0 {
            return place;
        }
    }
    first_highest(chances)
}

/// A seed that depends on the row's values, and not on its place.
fn row_seed(seed: u64, row: &[f64]) -> u64 {
    let mut hash = seed;
    for value in row {
        // Single precision, so that the last bits of a scaled value do not matter.
        let bits = if value.is_nan() { u32::MAX } else { (*value as f32 + 0.0).to_bits() };
        hash = (hash ^ u64::from(bits)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    }
    hash
}
