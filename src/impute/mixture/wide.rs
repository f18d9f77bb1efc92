//! Completions of a table that has far more features than rows.
//!
//! A few rows say little of how thousands of features covary, but those features say much of how
//! the rows do. So each feature is taken as a draw from one Gaussian over the rows, and its gaps
//! follow from the rows that observe it, as in kriging. That keeps the rows' inner products, which
//! are all that clustering sees.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::completions::{Completions, Units, ranges};
use super::component::{Component, Posterior};
use super::full::Full;
use super::infer::{Inferred, Sampling, own_scale};
use crate::data::{Matrix, Scaling};
use crate::impute::small::add_scaled;
use crate::impute::zero;
use crate::parallel;
use crate::random::{derive, generator};
use crate::simd::vectorized;

/// The work for each feature is cubic in its gaps.
const MOST_ROWS: usize = 1000;
/// How often the covariance is estimated again from a draw (stochastic EM).
const STEPS: usize = 3;
/// It is shrunk towards its diagonal, as if by this many features for each row.
const PRIOR_FEATURES: f64 = 2.0;
/// A variance that all rows share. It leaves each feature's own mean free.
const FREE_MEAN: f64 = 100.0;
const VARIANCE_FLOOR: f64 = 1e-4;
/// The features that a thread takes at a time.
const BLOCK: usize = 64;

impl Completions {
    /// Those of a table of numbers with at least twice as many features as rows; none otherwise.
    pub(crate) fn if_wide(data: &Matrix, sampling: Sampling) -> Option<Self> {
        if data.columns() < 2 * data.rows() || data.rows() > MOST_ROWS || data.has_categories() {
            return None;
        }
        let scaling = Scaling::of(data);
        let mut features = Matrix::filled_with(data.columns(), data.rows(), 0.0);
        features.view_mut().copy_from(scaling.apply(data).view().transpose());
        let (gaps, mut filled) = (features.gaps(), zero(&features));
        for step in 0..STEPS {
            let once = Sampling { draws: 1, seed: derive(sampling.seed, &[&step.to_string()]) };
            let drawn = condition(&over_rows(&filled), &features, once).draws;
            for (&gap, value) in gaps.iter().zip(drawn) {
                filled.values_mut()[gap] = value.into();
            }
        }
        let inferred = condition(&over_rows(&filled), &features, sampling);
        let inferred = by_rows(&inferred, &gaps, data.rows(), sampling.draws);
        let units = Units { scaling, ranges: ranges(data) };
        Some(Self::new(data, data.gaps(), units, inferred, sampling.draws))
    }
}

/// The Gaussian over the rows, from filled features.
fn over_rows(features: &Matrix) -> Full {
    let (count, rows) = (features.rows() as f64, features.columns());
    let (mut products, mut centred) = (vec![0.0; rows * rows], vec![0.0; rows]);
    vectorized!(|_| for feature in features.iter_rows() {
        parallel::checkpoint();
        let mean = feature.iter().sum::<f64>() / rows as f64;
        for (centred, value) in centred.iter_mut().zip(feature) {
            *centred = value - mean;
        }
        for (i, products) in products.chunks_exact_mut(rows).enumerate() {
            add_scaled(&mut products[i..], centred[i] / count, &centred[i..]);
        }
    });
    let prior = PRIOR_FEATURES * rows as f64 / (count + PRIOR_FEATURES * rows as f64);
    let typical = products.iter().step_by(rows + 1).sum::<f64>() / rows as f64;
    let mut gaussian = Full::new(vec![0.0; rows]);
    vectorized!(|_| gaussian.set_covariance(|i, j| {
        let own = products[i * rows + j];
        let target = if i == j { 0.5 * (own + typical) + VARIANCE_FLOOR } else { 0.0 };
        FREE_MEAN + (1.0 - prior) * own + prior * target
    }));
    gaussian
}

/// What the Gaussian says of the gaps, feature after feature.
fn condition(gaussian: &Full, features: &Matrix, sampling: Sampling) -> Inferred {
    let parts = parallel::map(parallel::stretches(features.rows(), BLOCK), |block| {
        let mut rng = generator(derive(sampling.seed, &["features", &block.start.to_string()]));
        let (mut part, mut posterior) = (Inferred::default(), Posterior::default());
        vectorized!(|_| for feature in block.clone().map(|l| features.row(l)) {
            let gaps: Vec<usize> = (0..feature.len()).filter(|&i| feature[i].is_nan()).collect();
            gaussian.condition(feature, &gaps, &mut posterior);
            // One observed value goes to the feature's mean.
            let observed = (feature.len() - gaps.len()).saturating_sub(1);
            let (scale, first) = (own_scale(&posterior, observed), part.draws.len());
            part.means.extend(gaps.iter().map(|&i| posterior.centred[i]));
            part.draws.resize(first + gaps.len() * sampling.draws, 0.0);
            for draw in 0..sampling.draws {
                let noise = gaussian.noise(&posterior, &gaps, || rng.sample(StandardNormal));
                for (nth, (&i, noise)) in gaps.iter().zip(noise).enumerate() {
                    part.draws[first + nth * sampling.draws + draw] =
                        (posterior.centred[i] + scale * noise) as f32;
                }
            }
        });
        part
    });
    Inferred::joined(parts)
}

/// Puts what is in the order of the features' gaps into that of the rows' gaps.
fn by_rows(inferred: &Inferred, gaps: &[usize], rows: usize, draws: usize) -> Inferred {
    let mut places: Vec<usize> = (0..gaps.len()).collect();
    places.sort_by_key(|&place| gaps[place] % rows);
    let mut sorted = Inferred::default();
    for place in places {
        let (mean, own) = (inferred.means[place], &inferred.draws[place * draws..][..draws]);
        let squares: f64 = own.iter().map(|&draw| (f64::from(draw) - mean).powi(2)).sum();
        sorted.means.push(mean);
        sorted.variances.push(squares / draws.max(1) as f64);
        sorted.draws.extend_from_slice(own);
    }
    sorted
}
