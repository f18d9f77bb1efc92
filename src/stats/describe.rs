//! Means, spreads and adjusted p-values.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::ranks::ROUNDING;

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

pub(crate) fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some((values[values.len().checked_sub(1)? / 2] + values[values.len() / 2]) / 2.0)
}

/// The summary of at least one value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) count: usize,
    pub(crate) mean: f64,
    /// The sample standard deviation, which one value does not have.
    pub(crate) std: Option<f64>,
}

impl Sample {
    pub(crate) fn of(values: &[f64]) -> Option<Self> {
        let count = values.len();
        let mean = mean(values.iter().copied())?;
        let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
        Some(Self { count, mean, std: (count > 1).then(|| (squares / (count - 1) as f64).sqrt()) })
    }

    pub(crate) fn variance(&self) -> Option<f64> {
        self.std.map(|std| std * std)
    }

    /// Student's 95% interval of the mean.
    pub(crate) fn interval(&self) -> Option<(f64, f64)> {
        self.margin().map(|margin| (self.mean - margin, self.mean + margin))
    }

    /// Half the width of that interval.
    pub(crate) fn margin(&self) -> Option<f64> {
        Some(student_95(self.count)? * self.std? / (self.count as f64).sqrt())
    }

    /// The two-sided p-value of Student's test that the mean is 0.
    pub(crate) fn p_value(&self) -> Option<f64> {
        let student = StudentsT::new(0.0, 1.0, self.count as f64 - 1.0).ok()?;
        let t = self.mean.abs() * (self.count as f64).sqrt() / self.std?;
        Some(if self.mean == 0.0 { 1.0 } else { 2.0 * student.sf(t) })
    }
}

/// How many standard errors a 95% interval reaches for a mean of `count` values.
pub(crate) fn student_95(count: usize) -> Option<f64> {
    Some(StudentsT::new(0.0, 1.0, count as f64 - 1.0).ok()?.inverse_cdf(0.975))
}

/// Pearson's correlation, if both sides vary.
pub(crate) fn correlation(pairs: &[(f64, f64)]) -> Option<f64> {
    let (x, y) = (mean(pairs.iter().map(|pair| pair.0))?, mean(pairs.iter().map(|pair| pair.1))?);
    let sum = |term: fn(f64, f64) -> f64| {
        pairs.iter().map(|pair| term(pair.0 - x, pair.1 - y)).sum::<f64>()
    };
    let spread_x = sum(|a, _| a * a).sqrt();
    let spread_y = sum(|_, b| b * b).sqrt();
    let varies = |spread: f64, centre: f64| spread > ROUNDING * centre.abs();
    (varies(spread_x, x) && varies(spread_y, y)).then(|| sum(|a, b| a * b) / spread_x / spread_y)
}

/// Holm's step-down adjustment of a family of p-values.
pub(crate) fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut adjusted = vec![0.0; p_values.len()];
    let mut highest = 0.0_f64;
    for (done, &i) in order.iter().enumerate() {
        highest = highest.max((p_values.len() - done) as f64 * p_values[i]);
        adjusted[i] = highest.min(1.0);
    }
    adjusted
}
