//! Tables that share all of the user's but its groups.
//!
//! A cloud is a copula: one ellipsoid of hidden normal scores, through which each column gets the
//! table's own distribution in its nearest form with one peak (after Helgeson and Bair's UNPaC).
//! So it has the table's correlations, skew, tails, rating scales, categories and gaps.

use rand::RngExt;
use rand_distr::StandardNormal;
use statrs::distribution::{ContinuousCDF, Normal};

use super::space::{centred, covariance, principal_components, product, whitening};
use super::unimodal::unimodal;
use crate::data::Matrix;
use crate::error::Result;
use crate::random::generator;

/// With more columns, the scores are left as they are first drawn.
const MOST_COLUMNS: usize = 100;
const SWEEPS: usize = 20;

pub(super) struct Clouds<'a> {
    data: &'a Matrix,
    /// Each cell's hidden normal score, less the column's mean.
    scores: Matrix,
    /// For each column, the values to deal out, from the lowest score up.
    values: Vec<Vec<f64>>,
    /// The direction in which the scores vary most.
    axis: Vec<f64>,
}

/// The shares of a column that lie below a cell's value, and up to it.
type Bounds = [f64; 2];

impl<'a> Clouds<'a> {
    /// `filled` is `data` with a draw in each gap, and `points` are its rows as numbers.
    pub(super) fn like(
        data: &'a Matrix,
        filled: &Matrix,
        points: &Matrix,
        seed: u64,
    ) -> Result<Self> {
        let leading = principal_components(points, 1)?.0;
        let mut bounds = vec![[0.0; 2]; data.values().len()];
        let mut values = Vec::new();
        for column in 0..data.columns() {
            let keys = sort_keys(filled, column, leading.values());
            let mut order: Vec<usize> = (0..data.rows()).collect();
            order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
            let mut below = 0;
            for tied in order.chunk_by(|&a, &b| keys[a] == keys[b]) {
                let shares = [below, below + tied.len()].map(|it| it as f64 / data.rows() as f64);
                tied.iter().for_each(|row| bounds[row * data.columns() + column] = shares);
                below += tied.len();
            }
            let cells = order.iter().map(|&row| data.row(row)[column]);
            let observed: Vec<f64> = cells.filter(|value| !value.is_nan()).collect();
            values.push(if data.levels(column) > 0 { observed } else { unimodal(observed) });
        }
        let scores = centred(&hidden_scores(data, &bounds, seed));
        let along = principal_components(&scores, 1)?.0;
        let axis = product(along.view().transpose(), scores.view()).values().to_vec();
        Ok(Self { data, scores, values, axis })
    }

    pub(super) fn draw(&self, seed: u64) -> Matrix {
        let scores = self.ellipsoid(seed);
        let mut cloud = Matrix::filled_with(scores.rows(), scores.columns(), f64::NAN);
        // Each row takes the gaps of the table's row that has its rank along the axis. That keeps
        // both the cells that are missing together, and gaps that go with low or high values.
        let mut twins = vec![0; scores.rows()];
        for (own, twin) in self.along_axis(&scores).into_iter().zip(self.along_axis(&self.scores)) {
            twins[own] = twin;
        }
        for (column, values) in self.values.iter().enumerate() {
            let is_observed = |&row: &usize| !self.data.row(twins[row])[column].is_nan();
            let mut rows: Vec<usize> = (0..scores.rows()).filter(is_observed).collect();
            rows.sort_by(|&a, &b| scores.row(a)[column].total_cmp(&scores.row(b)[column]));
            for (row, &value) in rows.into_iter().zip(values) {
                cloud.row_mut(row)[column] = value;
            }
        }
        cloud.with_levels(self.data.all_levels())
    }

    fn along_axis(&self, scores: &Matrix) -> Vec<usize> {
        let place = |row: &[f64]| row.iter().zip(&self.axis).map(|(x, weight)| x * weight).sum();
        let places: Vec<f64> = scores.iter_rows().map(place).collect();
        let mut order: Vec<usize> = (0..places.len()).collect();
        order.sort_by(|&a, &b| places[a].total_cmp(&places[b]));
        order
    }

    /// Rows in random directions, with the covariance of the table's scores.
    fn ellipsoid(&self, seed: u64) -> Matrix {
        let rows = self.scores.rows();
        let columns = self.scores.columns();
        let mut rng = generator(seed);
        let mut noise =
            Matrix::filled_with(rows, if is_wide(&self.scores) { rows } else { columns }, 0.0);
        noise.values_mut().fill_with(|| rng.sample(StandardNormal));
        if is_wide(&self.scores) {
            return product(noise.view(), self.scores.view());
        }
        let spread = covariance(&self.scores, 1e-6);
        let to_sphere = whitening(&spread).0;
        let square = |row: &[f64]| row.iter().map(|x| x * x).sum::<f64>();
        let radii: Vec<f64> =
            product(self.scores.view(), to_sphere.view()).iter_rows().map(square).collect();
        // A Gaussian's squared radii have the variance 2 · columns. If the table's vary more, its
        // extreme values come together in rows, and each row of the cloud takes one's radius.
        let variance =
            radii.iter().map(|it| (it - columns as f64).powi(2)).sum::<f64>() / rows as f64;
        if variance > 2.0 * columns as f64 {
            for (row, radius) in noise.values_mut().chunks_exact_mut(columns).zip(radii) {
                let stretch = (radius / square(row)).sqrt();
                row.iter_mut().for_each(|cell| *cell *= stretch);
            }
        }
        let noise = centred(&noise);
        let sphere = product(noise.view(), whitening(&covariance(&noise, 1e-6)).0.view());
        product(sphere.view(), product(to_sphere.view().transpose(), spread.view()).view())
    }
}

fn is_wide(data: &Matrix) -> bool {
    data.columns() > MOST_COLUMNS.min(data.rows() / 2)
}

/// What a column's rows are put in order by. A category's levels have no order of their own, so
/// they get that of their rows on the table's leading axis.
fn sort_keys(filled: &Matrix, column: usize, leading: &[f64]) -> Vec<f64> {
    let cells = filled.iter_rows().map(|row| row[column]);
    if filled.levels(column) == 0 {
        return cells.collect();
    }
    let counts = filled.level_counts(column);
    let mut means = vec![0.0; counts.len()];
    for (level, place) in cells.clone().zip(leading) {
        means[level as usize] += place / counts[level as usize];
    }
    let rank = |level: usize| {
        (0..means.len()).filter(|&it| (means[it], it) < (means[level], level)).count()
    };
    let ranks: Vec<usize> = (0..means.len()).map(rank).collect();
    cells.map(|level| ranks[level as usize] as f64).collect()
}

/// A normal score for each cell, within its bounds. Scores drawn one by one would understate the
/// correlations of columns with few values. So each tied cell is drawn again and again given its
/// row, as in Hoff's (2007) extended rank likelihood.
fn hidden_scores(data: &Matrix, bounds: &[Bounds], seed: u64) -> Matrix {
    let normal = Normal::standard();
    let mut rng = generator(seed);
    let mut between = |[low, high]: Bounds| {
        normal.inverse_cdf((low + (high - low) * rng.random::<f64>()).clamp(1e-9, 1.0 - 1e-9))
    };
    let columns = data.columns();
    let mut scores = Matrix::filled_with(data.rows(), columns, 0.0);
    scores.values_mut().iter_mut().zip(bounds).for_each(|(score, &own)| *score = between(own));
    if is_wide(data) {
        return scores;
    }
    let is_tied = |(_, [low, high]): &(usize, &Bounds)| high - low > 0.02;
    let limits = |(cell, own): (usize, &Bounds)| (cell, own.map(|it| normal.inverse_cdf(it)));
    let tied: Vec<(usize, Bounds)> =
        bounds.iter().enumerate().filter(is_tied).map(limits).collect();
    for _ in 0..if tied.is_empty() { 0 } else { SWEEPS } {
        let root = whitening(&covariance(&scores, 0.01)).0;
        let precision = product(root.view(), root.view().transpose());
        for &(cell, limits) in &tied {
            let column = cell % columns;
            let row = scores.row_mut(cell / columns);
            let weights = precision.row(column);
            let pull: f64 = row.iter().zip(weights).map(|(score, weight)| score * weight).sum();
            let mean = row[column] - pull / weights[column];
            let deviation = weights[column].sqrt().recip();
            let draw = between(limits.map(|limit| normal.cdf((limit - mean) / deviation)));
            row[column] = (mean + deviation * draw).clamp(limits[0], limits[1]);
        }
    }
    scores
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::correlation;

    #[test]
    fn it_keeps_the_levels_their_correlation_and_the_gaps_at_low_values() {
        let mut rng = generator(0);
        let mut row = |_| {
            let shared: f64 = rng.sample(StandardNormal);
            let [a, b, c, d] = [0; 4].map(|_| 2.0 * shared + rng.sample::<f64, _>(StandardNormal));
            [f64::from(a > 0.0), f64::from(b > 0.0), c, d]
        };
        let filled = Matrix::from_rows(&(0..600).map(&mut row).collect::<Vec<_>>()).unwrap();
        let filled = filled.with_levels(vec![2, 2, 0, 0]);
        let mut data = filled.clone();
        data.values_mut().chunks_mut(4).filter(|it| it[3] < -1.0).for_each(|it| it[3] = f64::NAN);
        let cloud = Clouds::like(&data, &filled, &filled.sketch(), 1).unwrap().draw(2);
        assert_eq!(cloud.level_counts(0), data.level_counts(0));
        assert_eq!(cloud.observed_counts(), data.observed_counts());
        let link = |table: &Matrix, pair: fn(&[f64]) -> (f64, f64)| {
            correlation(&table.iter_rows().map(pair).collect::<Vec<_>>()).unwrap()
        };
        type Pair = fn(&[f64]) -> (f64, f64);
        let pairs: [Pair; 2] = [|row| (row[0], row[1]), |row| (row[2], f64::from(row[3].is_nan()))];
        for pair in pairs {
            assert!(link(&data, pair).abs() > 0.5);
            assert!((link(&cloud, pair) - link(&data, pair)).abs() < 0.1);
        }
    }
}
