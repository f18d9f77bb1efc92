//! A Gaussian component with a full covariance, shrunk towards the pooled one.

use serde::{Deserialize, Serialize};

use super::component::{Component, Posterior, Prior};
use crate::data::{Matrix, or_zero};
use crate::error::Result;
use crate::impute::small::{Cholesky, add_scaled, dot};
use crate::simd::vectorized;

/// A covariance is shrunk towards the pooled one, as if by this many rows.
const POOLED_ROWS: f64 = 5.0;
const POOLED_ROWS_PER_FEATURE: f64 = 0.5;
/// A component's own size is shrunk towards the pooled one, as if by this many rows.
const SIZE_ROWS: f64 = 2.0;
/// Each variance gains this share of the mean variance, times m / n, and a floor.
const RIDGE: f64 = 0.2;
const VARIANCE_FLOOR: f64 = 1e-3;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Full {
    mean: Vec<f64>,
    precision: Vec<f64>,
    log_determinant: f64,
    #[serde(skip)]
    prior: Prior,
    /// Weight, sum and scatter about `mean` of the rows absorbed. Only the upper triangle is kept.
    #[serde(skip)]
    weight: f64,
    #[serde(skip)]
    sum: Vec<f64>,
    #[serde(skip)]
    scatter: Vec<f64>,
}

impl Full {
    pub(super) fn new(mean: Vec<f64>) -> Self {
        let m = mean.len();
        Self {
            mean,
            precision: Vec::new(),
            log_determinant: 0.0,
            prior: Prior::default(),
            weight: 0.0,
            sum: vec![0.0; m],
            scatter: vec![0.0; m * m],
        }
    }

    #[inline(always)]
    pub(super) fn set_covariance(&mut self, entry: impl Fn(usize, usize) -> f64) {
        let mut factor = Cholesky::default();
        factor.factor(self.mean.len(), entry);
        factor.invert(&mut self.precision);
        self.log_determinant = factor.log_determinant();
    }

    #[inline(always)]
    fn add(&mut self, centred: &[f64], weight: f64) {
        self.weight += weight;
        add_scaled(&mut self.sum, weight, centred);
        for (l, scatter) in self.scatter.chunks_exact_mut(centred.len()).enumerate() {
            let from = l / 8 * 8;
            add_scaled(&mut scatter[from..], weight * centred[l], &centred[from..]);
        }
    }
}

impl Component for Full {
    const ROWS_PER_COMPONENT: usize = 10;

    fn start(filled: &Matrix, labels: &[usize], count: usize, prior: Prior) -> Result<Vec<Self>> {
        let mut components: Vec<Self> =
            (0..count).map(|_| Self { prior, ..Self::new(vec![0.0; filled.columns()]) }).collect();
        vectorized!(|_| for (row, &label) in filled.iter_rows().zip(labels) {
            components[label].add(row, 1.0);
        });
        Self::maximize(&mut components);
        Ok(components)
    }

    fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// Given the observed values, the gaps have the precision `P[gaps, gaps]`, so the work is
    /// cubic only in the number of gaps.
    #[inline(always)]
    fn condition(&self, row: &[f64], gaps: &[usize], posterior: &mut Posterior) -> f64 {
        let (m, Posterior { centred, precision, hidden, scratch: pull, .. }) =
            (row.len(), &mut *posterior);
        centred.resize(m, 0.0);
        for ((centred, value), mean) in centred.iter_mut().zip(row).zip(&self.mean) {
            *centred = or_zero(value - mean);
        }
        pull.clear();
        pull.resize(m, 0.0);
        for (&value, precision) in centred.iter().zip(self.precision.chunks_exact(m)) {
            add_scaled(pull, value, precision);
        }
        let mut distance = dot(centred, pull);
        precision.factor(gaps.len(), |a, b| self.precision[gaps[a] * m + gaps[b]]);
        hidden.clear();
        hidden.extend(gaps.iter().map(|&l| -pull[l]));
        precision.solve(hidden);
        for (&l, &value) in gaps.iter().zip(hidden.iter()) {
            centred[l] = value;
            distance += value * pull[l];
        }
        posterior.distance = distance;
        -0.5 * (distance + self.log_determinant + posterior.precision.log_determinant())
    }

    #[inline(always)]
    fn noise(
        &self,
        posterior: &Posterior,
        gaps: &[usize],
        mut normal: impl FnMut() -> f64,
    ) -> Vec<f64> {
        let mut noise: Vec<f64> = gaps.iter().map(|_| normal()).collect();
        posterior.precision.back_substitute(0, &mut noise);
        noise
    }

    fn clear(&mut self) {
        let m = self.mean.len();
        (self.sum, self.scatter) = (vec![0.0; m], vec![0.0; m * m]);
    }

    fn finish(&mut self) {
        (self.sum, self.scatter) = Default::default();
    }

    fn is_valid_for(&self, numbers: usize) -> bool {
        (self.mean.len(), self.precision.len()) == (numbers, numbers * numbers)
    }

    fn variance(&self, posterior: &Posterior, nth: usize, _: usize) -> f64 {
        posterior.covariance[nth * (posterior.hidden.len() + 1)]
    }

    #[inline(always)]
    fn absorb(&mut self, gaps: &[usize], posterior: &mut Posterior, weight: f64) {
        self.add(&posterior.centred, weight);
        for (a, &l) in gaps.iter().enumerate() {
            let scatter = &mut self.scatter[l * self.mean.len()..];
            for (&other, covariance) in
                gaps[a..].iter().zip(&posterior.covariance[a * gaps.len() + a..])
            {
                scatter[other] += weight * covariance;
            }
        }
    }

    fn maximize(components: &mut [Self]) {
        let m = components[0].mean.len();
        let (mut pooled, mut rows) = (vec![0.0; m * m], 0.0);
        for component in components.iter_mut().filter(|component| component.weight > 0.0) {
            for (scatter, sum) in component.scatter.chunks_exact_mut(m).zip(&component.sum) {
                add_scaled(scatter, -sum / component.weight, &component.sum);
            }
            add_scaled(&mut component.mean, 1.0 / component.weight, &component.sum);
            add_scaled(&mut pooled, 1.0, &component.scatter);
            rows += component.weight;
        }
        let pooled_rows = POOLED_ROWS + POOLED_ROWS_PER_FEATURE * m as f64;
        let spread = (0..m).map(|l| pooled[l * m + l]).sum::<f64>() / (rows * m as f64);
        let Prior { most_variance, to_own_size, .. } = components[0].prior;
        let ridge = VARIANCE_FLOOR + RIDGE * spread.min(most_variance) * m as f64 / rows;
        vectorized!(|_| for component in components.iter_mut() {
            let (mut scatter, total) =
                (std::mem::take(&mut component.scatter), component.weight + pooled_rows);
            let mut size = 1.0;
            if to_own_size && spread > 0.0 {
                let own = scatter.iter().step_by(m + 1).sum::<f64>() / (spread * m as f64);
                size = ((own + SIZE_ROWS) / (component.weight + SIZE_ROWS)).max(1e-3);
            }
            add_scaled(&mut scatter, size * pooled_rows / rows, &pooled);
            component.set_covariance(|i, j| {
                scatter[i * m + j] / total + if i == j { size * ridge } else { 0.0 }
            });
            scatter.fill(0.0);
            component.sum.fill(0.0);
            (component.scatter, component.weight) = (scatter, 0.0);
        });
    }
}
