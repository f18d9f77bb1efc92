//! What a usual row of each cluster looks like, whichever algorithm found the clusters.

use serde::{Deserialize, Serialize};

use super::em::{Observations, Weighing};
use super::encoding::{Encoding, Extremes};
use super::fit::{Problem, ShapedMixture, certain};
use super::gaussians::Shape;
use crate::data::{Matrix, renumber, sizes};
use crate::parallel;
use crate::random::{derive, subset};
use crate::simd::vectorized;

/// The most rows that an outline is fitted on, and the most numbers whose correlations it keeps.
const SAMPLE: usize = 10_000;
const MOST_CORRELATED: usize = 32;
/// Fewer rows than this are strays, even if an algorithm gave them a cluster.
const LEAST_ROWS: usize = 3;
/// A standard normal passes this once in 2,000 times.
const LEAST_LIMIT: f64 = 3.3;

/// A Gaussian for each cluster's numbers, and its shares of each level.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outline {
    encoding: Encoding,
    mixture: ShapedMixture,
    /// A row that scores above this in every cluster is unusual.
    limit: f64,
}

impl Outline {
    pub(crate) fn new(data: &Matrix, labels: &[usize], seed: u64) -> Self {
        let seed = derive(seed, &["outline"]);
        let encoding = Encoding::of(data, seed);
        let sample = subset(data.rows(), SAMPLE.min(data.rows()), seed);
        let fit = |rows: &[usize]| {
            let sizes = sizes(&Vec::from_iter(rows.iter().map(|&row| labels[row])));
            let least = sizes.iter().fold(0, |most, &size| size.max(most)).min(LEAST_ROWS);
            let rows: Vec<usize> =
                rows.iter().copied().filter(|&row| sizes[labels[row]] >= least).collect();
            let (labels, count) = renumber(&Vec::from_iter(rows.iter().map(|&row| labels[row])));
            let problem = Problem::new(&encoding, &data.select_rows(&rows), Extremes::Kept, 1);
            let shape =
                if problem.blur.len() <= MOST_CORRELATED { Shape::Full } else { Shape::Diagonal };
            let mixture = problem.start(&certain(&labels, count), shape);
            let mut outline = Self { encoding: encoding.clone(), mixture, limit: LEAST_LIMIT };
            let mut scores = outline.scores(&problem.rows);
            scores.sort_unstable_by(f64::total_cmp);
            // Real columns have longer tails than a Gaussian, so the limit also follows the quartiles.
            let [lower, upper] = [scores[scores.len() / 4], scores[3 * scores.len() / 4]];
            outline.limit = LEAST_LIMIT.max(upper + 2.0 * (upper - lower));
            outline
        };
        // Stray rows widen their own clusters, and so hide others. The second fit is without them.
        let unusual = fit(&sample).unusual(&data.select_rows(&sample));
        fit(&Vec::from_iter(sample.iter().zip(unusual).filter(|it| !it.1).map(|it| *it.0)))
    }

    pub(crate) fn unusual(&self, data: &Matrix) -> Vec<bool> {
        let scores = self.scores(&self.encoding.encode(data, Extremes::Kept));
        scores.into_iter().map(|score| score > self.limit).collect()
    }

    /// How far each row is from the cluster that suits it best, on the scale of a standard normal.
    fn scores(&self, rows: &Observations) -> Vec<f64> {
        let log_chances = self.mixture.log_chances();
        let surprises = self.surprises();
        let blocks = parallel::map(parallel::stretches(rows.rows(), 1024), |block| {
            let mut weighing = Weighing::default();
            let mut scores = Vec::new();
            for row in block {
                vectorized!(|_| self.mixture.weigh(rows, row, &log_chances, None, &mut weighing));
                let observed = rows.numbers.columns() - weighing.gaps.len();
                let distances = weighing.posterior.iter().flat_map(|group| group.distance.0);
                let score = |(cluster, distance): (usize, f64)| {
                    let of_levels =
                        self.score_of_levels(rows.whole.row(row), cluster, &surprises[cluster]);
                    normal_score(distance, observed).max(of_levels)
                };
                scores.push(
                    (0..surprises.len()).zip(distances).map(score).fold(f64::INFINITY, f64::min),
                );
            }
            scores
        });
        blocks.concat()
    }

    /// For each cluster and category, the mean and the variance of a level's surprise, -log(share).
    fn surprises(&self) -> Vec<Vec<[f64; 2]>> {
        let moments = |shares: &[f64]| {
            let moment = |power: i32| {
                shares.iter().map(|&share| share * (-libm::log(share)).powi(power)).sum::<f64>()
            };
            [moment(1), moment(2) - moment(1) * moment(1)]
        };
        let of_cluster = |cluster: usize| {
            self.mixture.categories.iter().map(|it| moments(it.shares.row(cluster))).collect()
        };
        (0..self.mixture.log_shares.len()).map(of_cluster).collect()
    }

    /// How much more surprising a row's levels are than usual in a cluster, in deviations.
    fn score_of_levels(&self, row: &[f64], cluster: usize, surprises: &[[f64; 2]]) -> f64 {
        let mut excess = 0.0;
        // One rare level should not be enough, so the variance starts above 0.
        let mut variance = 4.0;
        for (category, &[mean, own_variance]) in self.mixture.categories.iter().zip(surprises) {
            if !row[category.column].is_nan() {
                excess +=
                    -libm::log(category.shares.row(cluster)[row[category.column] as usize]) - mean;
                variance += own_variance;
            }
        }
        if surprises.is_empty() { f64::NEG_INFINITY } else { excess / f64::sqrt(variance) }
    }

    pub(crate) fn is_valid_for(&self, levels: &[usize]) -> bool {
        self.encoding.is_valid_for(levels) && self.mixture.suits(&self.encoding)
    }
}

/// Where a χ² value lies on the scale of a standard normal (Wilson and Hilferty, 1931). With no
/// degree of freedom it lies low, so that the levels decide.
fn normal_score(chi_squared: f64, freedom: usize) -> f64 {
    if freedom == 0 {
        return -1.0;
    }
    let variance = 2.0 / (9.0 * freedom as f64);
    (libm::cbrt(chi_squared / freedom as f64) - 1.0 + variance) / variance.sqrt()
}
