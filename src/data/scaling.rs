//! Standardising features.

use serde::{Deserialize, Serialize};

use super::{Matrix, or_zero};
use crate::simd::vectorized;

/// Values that span less than this share of their size differ only by rounding, as the sums of
/// percentages do. Whole numbers are exact, and are never taken for noise.
const NOISE: f64 = 16.0 * f64::EPSILON;

/// Each feature's mean and sample standard deviation over its observed values.
/// Categories are left as they are.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Scaling {
    means: Vec<f64>,
    /// Exactly 0 for a constant feature.
    deviations: Vec<f64>,
}

impl Scaling {
    pub(crate) fn of(data: &Matrix) -> Self {
        let mut means = data.column_means();
        let ranges = data.ranges();
        // Squaring in units of the range keeps tiny values from underflowing.
        let mut squares = vec![0.0; data.columns()];
        let spans: Vec<f64> = ranges.iter().map(|[low, high]| high - low).collect();
        vectorized!(|_| for row in data.iter_rows() {
            for (((square, value), mean), span) in
                squares.iter_mut().zip(row).zip(&means).zip(&spans)
            {
                let gap = or_zero((value - mean) / span);
                *square += gap * gap;
            }
        });
        let mut deviations = vec![0.0; data.columns()];
        for (l, count) in data.observed_counts().into_iter().enumerate() {
            let [low, high] = ranges[l];
            let whole = || data.iter_rows().all(|row| or_zero(row[l]).fract() == 0.0);
            if data.levels(l) > 0 {
                (means[l], deviations[l]) = (0.0, 1.0);
            } else if low < high && (high - low > NOISE * high.abs() || whole()) {
                deviations[l] = (high - low) * (squares[l] / (count - 1) as f64).sqrt();
            } else if count > 0 {
                means[l] = low;
            }
        }
        Self { means, deviations }
    }

    /// A feature's mean and deviation.
    pub(crate) fn of_feature(&self, feature: usize) -> (f64, f64) {
        (self.means[feature], self.deviations[feature])
    }

    /// Whether some feature counts as constant although its values differ by rounding.
    pub(crate) fn hides_noise(&self, data: &Matrix) -> bool {
        let varies = |l: usize| data.iter_rows().any(|row| or_zero(row[l] - self.means[l]) != 0.0);
        (0..data.columns()).any(|l| self.deviations[l] == 0.0 && varies(l))
    }

    /// Whether a saved scaling suits columns with these levels.
    pub(crate) fn is_valid_for(&self, levels: &[usize]) -> bool {
        (self.means.len(), self.deviations.len()) == (levels.len(), levels.len())
            && (0..levels.len()).all(|l| levels[l] == 0 || self.of_feature(l) == (0.0, 1.0))
    }

    #[inline]
    pub(crate) fn scale(&self, value: f64, feature: usize) -> f64 {
        scale(value, &self.of_feature(feature))
    }

    pub(crate) fn apply(&self, data: &Matrix) -> Matrix {
        let features: Vec<_> =
            (0..data.columns()).map(|feature| self.of_feature(feature)).collect();
        data.map_cells(&features, scale)
    }

    /// A scaled value in its feature's own units. Undoing the scaling leaves noise in the last
    /// digits, such as 9.999999999999998 for 10. That is rounded off, and no more than that.
    pub(crate) fn restore(&self, value: f64, feature: usize) -> f64 {
        let (mean, deviation) = self.of_feature(feature);
        let restored = value * deviation + mean;
        if deviation == 0.0 || !restored.is_normal() {
            return restored;
        }
        let noise = f64::EPSILON * (4.0 * deviation * (value.abs() + 1.0) + restored.abs());
        if restored.abs() <= noise {
            return 0.0;
        }
        let decimals = libm::log10(restored.abs()).floor() - libm::log10(2.0 * noise).ceil();
        let rounded = |decimals: f64| format!("{restored:.*e}", decimals as usize).parse().ok();
        let close = |rounded: &f64| (rounded - restored).abs() <= noise;
        rounded(decimals).filter(close).or_else(|| rounded(decimals + 1.0)).unwrap_or(restored)
    }
}

#[inline(always)]
fn scale(value: f64, &(mean, deviation): &(f64, f64)) -> f64 {
    // A constant feature says nothing, and a gap in it stays a gap.
    if deviation > 0.0 { (value - mean) / deviation } else { (value - mean) * 0.0 + 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, matrix};

    #[test]
    fn a_constant_feature_becomes_zero() {
        let data = matrix("0.1 / 0.1 / 0.1");
        assert_eq!(data.standardized().values(), [0.0; 3]);
        assert_eq!(Scaling::of(&data).of_feature(0), (0.1, 0.0));
    }

    #[test]
    fn rounding_noise_is_constant_and_large_whole_numbers_are_not() {
        let data = matrix("100,1700000000000011 / 99.99999999999999,1700000000000012");
        let scaling = Scaling::of(&data);
        assert!(scaling.hides_noise(&data) && scaling.of_feature(1).1 > 0.5);
        assert_eq!([0, 1].map(|row| scaling.apply(&data).row(row)[0]), [0.0; 2]);
    }

    #[test]
    fn restoring_gives_back_the_digits_at_any_scale() {
        for power in -12..=12 {
            let values = [10.0, -3.25, 0.0, 41.7, 7.0].map(|x| format!("{x}e{power}"));
            let data = matrix(&values.join("/"));
            let scaling = Scaling::of(&data);
            let restored = scaling
                .apply(&data)
                .values()
                .iter()
                .map(|&x| scaling.restore(x, 0))
                .collect::<Vec<_>>();
            assert_eq!(restored, data.values());
        }
    }

    #[test]
    fn uses_the_sample_deviation_of_the_observed_values_at_any_scale() {
        let data = matrix("1,1e-200,* / *,*,* / 2,2e-200,* / 3,3e-200,5");
        let expected = matrix("-1,-1,* / *,*,* / 0,0,* / 1,1,0");
        assert_close(data.standardized().values(), expected.values(), 1e-12);
    }
}
