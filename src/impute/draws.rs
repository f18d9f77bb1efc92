//! Imputers that fill each gap with a value that was observed in its column.
//!
//! A row's draws follow from the seed and from its own values, so a new row is filled alike
//! whatever rows come with it, and a training row gets what it got in the fit. In the fit, rows
//! that are equal still draw independently.

use std::collections::HashMap;

use faer::Mat;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::iterative::{Step, choose_predictors, regress};
use crate::data::Matrix;
use crate::parallel::checkpoint;
use crate::random::generator;

/// As in R's mice, it only keeps dependent predictors from breaking a regression.
const RIDGE: f64 = 1e-5;

/// The output function of SplitMix64 (Steele, Lea and Flood, 2014), on a state moved by `step`.
fn mix(state: u64, step: u64) -> u64 {
    let mut z = (state ^ step).wrapping_add(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

fn row_seed(seed: u64, row: &[f64]) -> u64 {
    // Single precision, so that the last bits of a sum in another order seldom matter.
    let bits =
        |value: &f64| if value.is_nan() { u32::MAX } else { (*value as f32 + 0.0).to_bits() };
    row.iter().fold(mix(seed, 0), |state, value| mix(state, bits(value).into()))
}

/// One of the items, by a row's seed and the number of the draw.
fn pick<T: Copy>(items: &[T], row_seed: u64, draw: usize) -> Option<T> {
    items.get((mix(row_seed, draw as u64) % items.len().max(1) as u64) as usize).copied()
}

/// Random draws from each column, and then any rounds of predictive mean matching.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ColumnDraws {
    seed: u64,
    /// Each column's observed values, in ascending order.
    observed: Vec<Vec<f64>>,
    predictors: Vec<Vec<usize>>,
    matchings: Vec<Matching>,
}

/// One step of the chain: a drawn regression, and the observed values with their predictions.
#[derive(Debug, Serialize, Deserialize)]
struct Matching {
    drawn: Step,
    /// In ascending order of the prediction, which comes first.
    donors: Vec<(f64, f64)>,
    nearest: usize,
}

impl Matching {
    /// The donors whose predictions are nearest, and any that tie with those.
    fn candidates(&self, prediction: f64) -> &[(f64, f64)] {
        let donors = &self.donors;
        let mut low = donors.partition_point(|donor| donor.0 < prediction);
        let mut high = low;
        let distance =
            |place: usize| donors.get(place).map_or(f64::INFINITY, |it| (it.0 - prediction).abs());
        for _ in 0..self.nearest.min(donors.len()) {
            if low > 0 && distance(low - 1) <= distance(high) { low -= 1 } else { high += 1 }
        }
        let (least, most) = (donors[low].0, donors[high.min(donors.len()) - 1].0);
        let low = donors[..low].partition_point(|donor| donor.0 < least);
        &donors[low..donors.partition_point(|donor| donor.0 <= most).max(low)]
    }
}

pub(crate) struct MeanMatching {
    /// With none, each gap keeps its random draw.
    pub(crate) rounds: usize,
    pub(crate) donors: usize,
    pub(crate) seed: u64,
}

impl MeanMatching {
    /// The filled data. The steps of the chain are left out unless `keep` is set.
    pub(crate) fn fit(&self, data: &Matrix, keep: bool) -> (Matrix, ColumnDraws) {
        let (rows, columns) = (data.rows(), data.columns());
        let mut observed: Vec<Vec<f64>> =
            (0..columns).map(|column| data.observed(column)).collect();
        observed.iter_mut().for_each(|values| values.sort_by(f64::total_cmp));
        let mut draws = ColumnDraws {
            seed: self.seed,
            observed,
            predictors: Vec::new(),
            matchings: Vec::new(),
        };
        let mut repeats: HashMap<u64, u64> = HashMap::new();
        let mut seeds = Vec::new();
        let mut filled = data.clone();
        for row in 0..rows {
            let seed = row_seed(self.seed, data.row(row));
            let earlier = repeats.entry(seed).and_modify(|count| *count += 1).or_insert(0);
            seeds.push(if *earlier == 0 { seed } else { mix(!seed, *earlier) });
            draws.draw_at_random(filled.row_mut(row), seeds[row]);
        }
        if self.rounds == 0 {
            return (filled, draws);
        }

        let means = filled.column_means();
        draws.predictors =
            choose_predictors(&Mat::from_fn(rows, columns, |i, l| filled.row(i)[l] - means[l]));
        let mut table = Mat::from_fn(rows, columns, |i, l| filled.row(i)[l]);
        let count = |column: &usize| draws.observed[*column].len();
        let with_gaps: Vec<usize> =
            (0..columns).filter(|it| (1..rows).contains(&count(it))).collect();
        // A new row can lack a feature that all of these have.
        let whole: Vec<usize> = (0..columns).filter(|it| keep && count(it) == rows).collect();
        let mut rng = generator(self.seed);
        for (step, &target) in (0..self.rounds).flat_map(|_| &with_gaps).chain(&whole).enumerate() {
            let (lacking, having): (Vec<usize>, Vec<usize>) =
                (0..rows).partition(|&row| data.row(row)[target].is_nan());
            let matching = self.matching(
                &mut table,
                target,
                &draws.predictors[target],
                [&lacking, &having],
                &mut rng,
            );
            for row in lacking {
                draws.match_donor(&matching, step, filled.row_mut(row), seeds[row]);
                table[(row, target)] = filled.row(row)[target];
            }
            draws.matchings.extend(keep.then_some(matching));
        }
        (filled, draws)
    }

    /// Matching of type 1, as in mice (van Buuren, Flexible Imputation of Missing Data, algorithm
    /// 3.3): donors are predicted by least squares, and gaps by a draw from the posterior.
    fn matching(
        &self,
        table: &mut Mat<f64>,
        target: usize,
        predictors: &[usize],
        [lacking, having]: [&[usize]; 2],
        rng: &mut ChaCha8Rng,
    ) -> Matching {
        let fitted = regress(table, target, predictors, lacking, RIDGE);
        let donor =
            |&row: &usize| (fitted.predict(predictors, |l| table[(row, l)]), table[(row, target)]);
        let mut donors: Vec<(f64, f64)> = having.iter().map(donor).collect();
        let squares: f64 =
            donors.iter().map(|(prediction, value)| (value - prediction).powi(2)).sum();
        let freedom = having.len().saturating_sub(predictors.len() + 1).max(1);
        let chi_squared: f64 =
            (0..freedom).map(|_| rng.sample::<f64, _>(StandardNormal).powi(2)).sum();
        let sigma = (squares / chi_squared).sqrt();
        // A fit to values with noise of deviation σ added is normal around the first, with the
        // covariance σ² (XᵀX)⁻¹. That is the posterior.
        for &row in having {
            table[(row, target)] += sigma * rng.sample::<f64, _>(StandardNormal);
        }
        let drawn = regress(table, target, predictors, lacking, RIDGE);
        for (&row, donor) in having.iter().zip(&donors) {
            table[(row, target)] = donor.1;
        }
        donors.sort_by(|a, b| a.0.total_cmp(&b.0));
        Matching { drawn, donors, nearest: self.donors }
    }
}

impl ColumnDraws {
    fn draw_at_random(&self, row: &mut [f64], seed: u64) {
        for (column, gap) in row.iter_mut().enumerate().filter(|(_, cell)| cell.is_nan()) {
            *gap = pick(&self.observed[column], seed, column).unwrap_or(0.0);
        }
    }

    fn match_donor(&self, matching: &Matching, step: usize, row: &mut [f64], seed: u64) {
        let target = matching.drawn.target;
        let prediction = matching.drawn.predict(&self.predictors[target], |l| row[l]);
        if let Some((_, value)) = pick(matching.candidates(prediction), seed, row.len() + step) {
            row[target] = value;
        }
    }

    pub(crate) fn fill(&self, rows: &Matrix) -> Matrix {
        let mut filled = rows.clone();
        for (row, given) in rows.iter_rows().enumerate() {
            checkpoint();
            let seed = row_seed(self.seed, given);
            self.draw_at_random(filled.row_mut(row), seed);
            for (step, matching) in self.matchings.iter().enumerate() {
                if given[matching.drawn.target].is_nan() {
                    self.match_donor(matching, step, filled.row_mut(row), seed);
                }
            }
        }
        filled
    }

    /// Whether it suits columns with these numbers of levels.
    pub(crate) fn is_valid_for(&self, levels: &[usize]) -> bool {
        let columns = levels.len();
        let holds_levels = |(values, &count): (&Vec<f64>, &usize)| {
            count == 0 || values.iter().all(|value| (0.0..count as f64).contains(value))
        };
        let is_whole = |it: &Matching| {
            it.drawn.target < columns.min(self.predictors.len())
                && levels[it.drawn.target] == 0
                && it.nearest.min(it.donors.len()) > 0
        };
        self.observed.len() == columns
            && self.observed.iter().zip(levels).all(holds_levels)
            && self.predictors.iter().flatten().all(|&column| column < columns)
            && self.matchings.iter().all(is_whole)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn random_fills_have_the_columns_distribution_even_in_equal_rows() {
        let mut data = Matrix::filled_with(4004, 1, f64::NAN);
        data.values_mut()[..4].copy_from_slice(&[1.0, 7.0, 7.0, 7.0]);
        let filled = MeanMatching { rounds: 0, donors: 1, seed: 3 }.fit(&data, false).0;
        let count = |value: f64| filled.values().iter().filter(|&&it| it == value).count();
        assert!(count(1.0) + count(7.0) == 4004 && count(1.0).abs_diff(1001) < 110);
    }

    #[test]
    fn matching_takes_observed_values_that_follow_the_regression_and_keep_its_spread() {
        let mut rng = generator(1);
        let mut normal = || rng.sample::<f64, _>(StandardNormal);
        let row = |i: usize| {
            let x = normal();
            [x, if i.is_multiple_of(3) { f64::NAN } else { 2.0 * x + 0.5 * normal() }]
        };
        let data = Matrix::from_rows(&(0..3000).map(row).collect::<Vec<_>>()).unwrap();
        let (filled, draws) = MeanMatching { rounds: 2, donors: 5, seed: 0 }.fit(&data, true);
        let fills: Vec<&[f64]> = filled.iter_rows().step_by(3).collect();
        assert!(fills.iter().all(|row| draws.observed[1].contains(&row[1])));
        let variance =
            fills.iter().map(|row| (row[1] - 2.0 * row[0]).powi(2)).sum::<f64>() / 1000.0;
        assert_close(&[variance], &[0.25], 0.05);
        assert_eq!(draws.fill(&data).values(), filled.values());
    }

    #[test]
    fn the_candidates_are_the_nearest_donors_and_their_ties() {
        let drawn = regress(&Mat::zeros(2, 1), 0, &[], &[], RIDGE);
        let donors = [0.0, 1.0, 1.0, 4.0, 6.0, 9.0].map(|prediction| (prediction, 0.0)).to_vec();
        let matching = Matching { drawn, donors, nearest: 2 };
        let near = |at: f64| Vec::from_iter(matching.candidates(at).iter().map(|donor| donor.0));
        assert_eq!(
            [near(5.0), near(20.0), near(3.0)],
            [vec![4.0, 6.0], vec![6.0, 9.0], vec![1.0, 1.0, 4.0]]
        );
    }
}
