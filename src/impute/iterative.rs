//! Imputation by chained ridge regressions.

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::small::{Cholesky, dot};
use crate::data::Matrix;
use crate::data::or_zero;
use crate::parallel::checkpoint;
use crate::simd::vectorized;

/// Up to this many features, each is regressed on all the others.
const NARROW: usize = 64;
/// Beyond it, on this many: the most correlated among `POOL` evenly spaced features.
const PREDICTORS: usize = 16;
const POOL: usize = 1024;
/// The least ridge, as a share of a predictor's sum of squares.
const LEAST_RIDGE: f64 = 1e-9;

/// Regresses each feature on the others in turn, fewest gaps first, for up to ten rounds.
///
/// Up to 64 features, this is scikit-learn's `IterativeImputer` with `Ridge(alpha=1)`. On wider
/// data each feature has 16 predictors, which keeps the cost linear in the number of features.
pub fn iterative(data: &Matrix) -> Matrix {
    Chained { rounds: 10, ridge: 1.0 }.fit(data, false).0
}

pub(crate) struct Chained {
    pub(crate) rounds: usize,
    pub(crate) ridge: f64,
}

/// The regressions of a fit in their order, which new rows go through again.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Regressions {
    means: Vec<f64>,
    predictors: Vec<Vec<usize>>,
    steps: Vec<Step>,
}

/// One regression, on centred values.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Step {
    pub(super) target: usize,
    intercept: f64,
    slopes: Vec<f64>,
}

impl Step {
    pub(super) fn predict(&self, predictors: &[usize], value_of: impl Fn(usize) -> f64) -> f64 {
        let mut prediction = self.intercept;
        for (&l, slope) in predictors.iter().zip(&self.slopes) {
            prediction += slope * value_of(l);
        }
        // The mean is the one safe answer if the products overflow.
        if prediction.abs() <= crate::data::LARGEST { prediction } else { 0.0 }
    }
}

impl Chained {
    /// The filled data. The regressions have no steps unless `keep` is set.
    pub(crate) fn fit(&self, data: &Matrix, keep: bool) -> (Matrix, Regressions) {
        let (rows, columns) = (data.rows(), data.columns());
        let counts = data.observed_counts();
        let mut order: Vec<usize> =
            (0..columns).filter(|&l| (1..rows).contains(&counts[l])).collect();
        order.sort_by_key(|&l| rows - counts[l]);
        let means = data.column_means();
        // Centred and by columns: a gap starts at 0, and large offsets cost no precision.
        let mut centred = Mat::from_fn(rows, columns, |i, l| or_zero(data.row(i)[l] - means[l]));
        let predictors = choose_predictors(&centred);
        let tolerance = 1e-3 * data.values().iter().fold(0.0, |a: f64, b| a.max(b.abs()));
        let mut lacking = vec![Vec::new(); columns];
        for gap in data.gaps() {
            lacking[gap % columns].push(gap / columns);
        }
        let mut steps = Vec::new();
        for _ in 0..self.rounds {
            let mut change = vec![0.0; rows];
            for &l in &order {
                let step = regress(&centred, l, &predictors[l], &lacking[l], self.ridge);
                for &row in &lacking[l] {
                    let value = step.predict(&predictors[l], |other| centred[(row, other)]);
                    change[row] += (value - centred[(row, l)]).abs();
                    centred[(row, l)] = value;
                }
                steps.extend(keep.then_some(step));
            }
            if change.iter().all(|&change| change < tolerance) {
                break;
            }
        }
        // A new row can lack a feature that all of these have.
        for l in (0..columns).filter(|&l| keep && counts[l] == rows) {
            steps.push(regress(&centred, l, &predictors[l], &[], self.ridge));
        }
        let mut filled = data.clone();
        for gap in data.gaps() {
            let (row, l) = (gap / columns, gap % columns);
            filled.values_mut()[gap] = centred[(row, l)] + means[l];
        }
        (filled, Regressions { means, predictors, steps })
    }
}

impl Regressions {
    /// Fills each row on its own. A training row gets the values that it got in the fit.
    pub(crate) fn fill(&self, rows: &Matrix) -> Matrix {
        let mut filled = rows.clone();
        for row in filled.values_mut().chunks_exact_mut(rows.columns()) {
            checkpoint();
            let mut centred: Vec<f64> =
                row.iter().zip(&self.means).map(|(value, mean)| or_zero(value - mean)).collect();
            for step in self.steps.iter().filter(|step| row[step.target].is_nan()) {
                centred[step.target] = step.predict(&self.predictors[step.target], |l| centred[l]);
            }
            for (l, gap) in row.iter_mut().enumerate().filter(|(_, cell)| cell.is_nan()) {
                *gap = centred[l] + self.means[l];
            }
        }
        filled
    }

    pub(crate) fn is_valid_for(&self, columns: usize) -> bool {
        let targets = self.steps.iter().map(|step| &step.target);
        (self.means.len(), self.predictors.len()) == (columns, columns)
            && self.predictors.iter().flatten().chain(targets).all(|&l| l < columns)
    }
}

/// Fits on the rows that observe `target`, with an intercept.
pub(super) fn regress(
    data: &Mat<f64>,
    target: usize,
    predictors: &[usize],
    lacking: &[usize],
    ridge: f64,
) -> Step {
    checkpoint();
    let size = predictors.len();
    let mut training = Mat::zeros(data.nrows(), size + 1);
    let mut means = Vec::with_capacity(size + 1);
    for (j, &l) in predictors.iter().chain([&target]).enumerate() {
        let column = training.col_as_slice_mut(j);
        column.copy_from_slice(data.col_as_slice(l));
        lacking.iter().for_each(|&row| column[row] = 0.0);
        let mean = column.iter().sum::<f64>() / (data.nrows() - lacking.len()) as f64;
        column.iter_mut().for_each(|value| *value -= mean);
        lacking.iter().for_each(|&row| column[row] = 0.0);
        means.push(mean);
    }
    let gram = training.transpose() * &training;
    let mut slopes = gram.col_as_slice(size)[..size].to_vec();
    let mut factor = Cholesky::default();
    // Beside large sums of squares a fixed ridge is lost to rounding, and predictors that depend
    // on each other would then give slopes without bound.
    let diagonal = |sum: f64| sum + ridge.max(LEAST_RIDGE * sum);
    vectorized!(|_| {
        factor.factor(size, |i, j| if i == j { diagonal(gram[(i, i)]) } else { gram[(j, i)] });
        factor.solve(&mut slopes);
    });
    Step { target, intercept: means[size] - dot(&slopes, &means), slopes }
}

pub(super) fn choose_predictors(centred: &Mat<f64>) -> Vec<Vec<usize>> {
    let columns = centred.ncols();
    if columns <= NARROW {
        return (0..columns).map(|l| (0..columns).filter(|&other| other != l).collect()).collect();
    }
    let pool: Vec<usize> =
        (0..POOL.min(columns)).map(|i| i * columns / POOL.min(columns)).collect();
    let norms: Vec<f64> =
        pool.iter().map(|&l| centred.col(l).norm_l2().max(f64::MIN_POSITIVE)).collect();
    let units = Mat::from_fn(centred.nrows(), pool.len(), |i, j| centred[(i, pool[j])] / norms[j]);
    let mut chosen = Vec::with_capacity(columns);
    for first in (0..columns).step_by(POOL) {
        let products = units.transpose() * centred.subcols(first, POOL.min(columns - first));
        for j in 0..products.ncols() {
            let strengths = products.col_as_slice(j).iter().map(|product| product.abs());
            let mut ranked: Vec<(f64, usize)> =
                strengths.zip(pool.iter().copied()).filter(|p| p.1 != first + j).collect();
            ranked
                .select_nth_unstable_by(PREDICTORS, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            let mut best: Vec<usize> = ranked[..PREDICTORS].iter().map(|p| p.1).collect();
            best.sort_unstable();
            chosen.push(best);
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn agrees_with_scikit_learn() {
        for case in peer_cases("iterative") {
            assert_close(
                iterative(&table(&case["data"])).values(),
                table(&case["filled"]).values(),
                1e-9,
            );
        }
    }

    #[test]
    fn wide_data_finds_the_feature_that_predicts() {
        let mut data = blobs(1, 300, 90, 0.0);
        (0..300).for_each(|row| data.row_mut(row)[70] = -2.0 * data.row(row)[3]);
        let truth = data.row(5)[70];
        data.row_mut(5)[70] = f64::NAN;
        assert_close(&[iterative(&data).row(5)[70]], &[truth], 0.03);
    }

    #[test]
    fn lone_and_empty_columns_get_their_means() {
        assert_eq!(iterative(&matrix("1 / * / 3")).values(), [1.0, 2.0, 3.0]);
        assert_eq!(iterative(&matrix("1,* / 2,*")).values(), [1.0, 0.0, 2.0, 0.0]);
    }
}
