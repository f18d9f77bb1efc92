//! A Gaussian component whose covariance is low rank plus diagonal: a factor analyser.

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::component::{Component, Posterior, Prior};
use crate::data::{Matrix, or_zero};
use crate::error::Result;
use crate::impute::eigen::singular_vectors;
use crate::impute::small::{Cholesky, add_scaled, dot};
use crate::simd::vectorized;

const MOST_FACTORS: usize = 23;
const ROWS_PER_FACTOR: usize = 6;
/// The least noise variance of a standardised feature.
const NOISE_FLOOR: f64 = 1e-3;
/// A feature's noise is shrunk towards the mean noise, as if by this many rows.
const NOISE_ROWS: f64 = 4.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Factor {
    pub(super) mean: Vec<f64>,
    /// One row per feature.
    pub(super) loadings: Matrix,
    pub(super) noise: Vec<f64>,
    /// `I + Wᵀ Ψ⁻¹ W` and `log Ψ` over all features; a row takes off its gaps.
    full_precision: Vec<f64>,
    log_noise: Vec<f64>,
    /// With `z` the factors followed by a 1: the sum of `E[z zᵀ]` over all rows, and per feature
    /// over the rows that lack it; then per feature the sums of `x z` and of `x²`.
    #[serde(skip)]
    moments: Vec<f64>,
    #[serde(skip, default = "unused")]
    lacking: Matrix,
    #[serde(skip, default = "unused")]
    cross: Matrix,
    #[serde(skip)]
    squares: Vec<f64>,
}

fn unused() -> Matrix {
    Matrix::filled_with(1, 1, 0.0)
}

impl Factor {
    fn of_rows(rows: &Matrix) -> Result<Self> {
        let (n, m) = (rows.rows(), rows.columns());
        let rank = (n / ROWS_PER_FACTOR).clamp(1, MOST_FACTORS).min(m.div_ceil(3));
        let mean = rows.column_means();
        let centred = Mat::from_fn(n, m, |i, l| (rows.row(i)[l] - mean[l]) / (n as f64).sqrt());
        let loadings = if n < m {
            centred.transpose() * singular_vectors(centred.transpose(), rank)?
        } else {
            let vectors = singular_vectors(centred.as_ref(), rank)?;
            let scores = &centred * &vectors;
            let spreads: Vec<f64> = scores.col_iter().map(|scores| scores.norm_l2()).collect();
            Mat::from_fn(m, rank, |l, j| vectors[(l, j)] * spreads[j])
        };
        let unexplained =
            |l: usize| centred.col(l).squared_norm_l2() - loadings.row(l).squared_norm_l2();
        let share = NOISE_ROWS / (n as f64 + NOISE_ROWS);
        let noise = (0..m).map(|l| unexplained(l).max(0.0) + share + NOISE_FLOOR).collect();
        let mut component = Self {
            mean,
            loadings: Matrix::filled_with(m, rank, 0.0),
            noise,
            full_precision: Vec::new(),
            log_noise: Vec::new(),
            moments: Vec::new(),
            lacking: unused(),
            cross: unused(),
            squares: Vec::new(),
        };
        component.loadings.view_mut().copy_from(&loadings);
        component.refresh();
        Ok(component)
    }

    #[inline(always)]
    fn refresh(&mut self) {
        let rank = self.loadings.columns();
        self.full_precision =
            (0..rank * rank).map(|cell| f64::from(cell % (rank + 1) == 0)).collect();
        for (loadings, noise) in self.loadings.iter_rows().zip(&self.noise) {
            add_outer(&mut self.full_precision, 1.0 / noise, loadings);
        }
        self.log_noise = self.noise.iter().copied().map(libm::log).collect();
    }

    /// A ridge regression per feature. Each factor's ridge is the inverse of its mean squared
    /// loading, so weak factors fade out.
    #[inline(always)]
    fn update(&mut self) {
        let (m, rank) = (self.mean.len(), self.loadings.columns());
        let mut ridges = vec![1e-9; rank];
        for loadings in self.loadings.iter_rows() {
            ridges.iter_mut().zip(loadings).for_each(|(sum, w)| *sum += w * w / m as f64);
        }
        let typical_noise = self.noise.iter().sum::<f64>() / m as f64;
        let (mut system, mut solution) = (Cholesky::default(), vec![0.0; rank + 1]);
        for l in 0..m {
            let (lacking, cross) = (self.lacking.row(l), self.cross.row(l));
            let moment =
                |i: usize, j: usize| self.moments[i * (rank + 1) + j] - lacking[i * (rank + 1) + j];
            let ridge = |i: usize| ridges.get(i).map_or(1.0, |spread| self.noise[l] / spread);
            system.factor(rank + 1, |i, j| moment(i, j) + if i == j { ridge(i) } else { 0.0 });
            solution.copy_from_slice(cross);
            system.solve(&mut solution);
            let residual = (self.squares[l] - dot(&solution, cross)).max(0.0);
            self.noise[l] = NOISE_FLOOR
                + (residual + NOISE_ROWS * typical_noise) / (moment(rank, rank) + NOISE_ROWS);
            self.loadings.row_mut(l).copy_from_slice(&solution[..rank]);
            self.mean[l] += solution[rank];
        }
        for sums in [
            &mut self.moments,
            self.lacking.values_mut(),
            self.cross.values_mut(),
            &mut self.squares,
        ] {
            sums.fill(0.0);
        }
        self.refresh();
    }
}

#[inline(always)]
fn add_outer(matrix: &mut [f64], scale: f64, vector: &[f64]) {
    for (row, value) in matrix.chunks_exact_mut(vector.len()).zip(vector) {
        add_scaled(row, scale * value, vector);
    }
}

impl Component for Factor {
    const ROWS_PER_COMPONENT: usize = 100;

    fn start(filled: &Matrix, labels: &[usize], count: usize, _: Prior) -> Result<Vec<Self>> {
        let members = |group: usize| {
            (0..labels.len()).filter(|&row| labels[row] == group).collect::<Vec<_>>()
        };
        (0..count).map(|group| Self::of_rows(&filled.select_rows(&members(group)))).collect()
    }

    fn mean(&self) -> &[f64] {
        &self.mean
    }

    #[inline(always)]
    fn condition(&self, row: &[f64], gaps: &[usize], posterior: &mut Posterior) -> f64 {
        let (rank, Posterior { centred, precision, hidden, scratch, .. }) =
            (self.loadings.columns(), &mut *posterior);
        centred.clear();
        centred.extend(row.iter().zip(&self.mean).map(|(value, mean)| or_zero(value - mean)));
        hidden.clear();
        hidden.resize(rank, 0.0);
        let (mut cost, mut distance) = (0.0, 0.0);
        for (l, loadings) in self.loadings.iter_rows().enumerate() {
            let pull = centred[l] / self.noise[l];
            cost += pull * centred[l] + self.log_noise[l];
            distance += pull * centred[l];
            add_scaled(hidden, pull, loadings);
        }
        scratch.clone_from(&self.full_precision);
        for &l in gaps {
            cost -= self.log_noise[l];
            add_outer(scratch, -1.0 / self.noise[l], self.loadings.row(l));
        }
        precision.factor(rank, |i, j| scratch[i * rank + j]);
        scratch.clone_from(hidden);
        precision.solve(hidden);
        for &l in gaps {
            centred[l] = dot(self.loadings.row(l), hidden);
        }
        let explained = dot(hidden, scratch);
        posterior.distance = distance - explained;
        -0.5 * (cost - explained + posterior.precision.log_determinant())
    }

    #[inline(always)]
    fn noise(
        &self,
        posterior: &Posterior,
        gaps: &[usize],
        mut normal: impl FnMut() -> f64,
    ) -> Vec<f64> {
        let mut factors: Vec<f64> = (0..self.loadings.columns()).map(|_| normal()).collect();
        posterior.precision.back_substitute(0, &mut factors);
        let mut noise = Vec::with_capacity(gaps.len());
        for &l in gaps {
            noise.push(dot(self.loadings.row(l), &factors) + self.noise[l].sqrt() * normal());
        }
        noise
    }

    fn clear(&mut self) {
        let (m, size) = (self.mean.len(), self.loadings.columns() + 1);
        (self.moments, self.squares) = (vec![0.0; size * size], vec![0.0; m]);
        self.lacking = Matrix::filled_with(m, size * size, 0.0);
        self.cross = Matrix::filled_with(m, size, 0.0);
    }

    fn finish(&mut self) {
        (self.moments, self.squares) = Default::default();
        (self.lacking, self.cross) = (unused(), unused());
    }

    fn is_valid_for(&self, numbers: usize) -> bool {
        let lengths =
            [self.mean.len(), self.loadings.rows(), self.noise.len(), self.log_noise.len()];
        lengths == [numbers; 4] && self.full_precision.len() == self.loadings.columns().pow(2)
    }

    #[inline(always)]
    fn variance(&self, posterior: &Posterior, _: usize, feature: usize) -> f64 {
        let loadings = self.loadings.row(feature);
        let rows = posterior.covariance.chunks_exact(loadings.len());
        self.noise[feature] + rows.zip(loadings).map(|(row, w)| w * dot(row, loadings)).sum::<f64>()
    }

    #[inline(always)]
    fn absorb(&mut self, gaps: &[usize], posterior: &mut Posterior, weight: f64) {
        let (rank, Posterior { centred, covariance, hidden, scratch: moments, .. }) =
            (self.loadings.columns(), posterior);
        hidden.push(1.0);
        moments.clear();
        moments.resize(self.moments.len(), 0.0);
        add_outer(moments, weight, hidden);
        for (moments, covariance) in
            moments.chunks_exact_mut(rank + 1).zip(covariance.chunks_exact(rank))
        {
            add_scaled(moments, weight, covariance);
        }
        add_scaled(&mut self.moments, 1.0, moments);
        for &l in gaps {
            add_scaled(self.lacking.row_mut(l), 1.0, moments);
            centred[l] = 0.0;
        }
        for (l, &value) in centred.iter().enumerate() {
            add_scaled(self.cross.row_mut(l), weight * value, hidden);
            self.squares[l] += weight * value * value;
        }
    }

    fn maximize(components: &mut [Self]) {
        vectorized!(|_| for component in components.iter_mut() {
            component.update();
        });
    }
}
