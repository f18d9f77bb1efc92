//! Whether several methods differ at all, and by how many ranks two must differ.

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, FisherSnedecor, Normal};

use super::ranks::{average_ranks, rank};

/// The tie-corrected Friedman test, and Iman and Davenport's F form of it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Friedman {
    pub(crate) chi_squared: f64,
    pub(crate) chi_squared_p: f64,
    /// Infinite when every dataset ranks the methods alike.
    pub(crate) f: f64,
    pub(crate) f_p: f64,
}

impl Friedman {
    /// Needs two datasets (rows) and two methods (columns).
    pub(crate) fn test(scores: &[Vec<f64>]) -> Option<Self> {
        let n = scores.len() as f64;
        let k = scores.first()?.len() as f64;
        let f_distribution = FisherSnedecor::new(k - 1.0, (k - 1.0) * (n - 1.0)).ok()?;
        let spread: f64 =
            average_ranks(scores).iter().map(|rank| (rank - (k + 1.0) / 2.0).powi(2)).sum();
        let untied =
            1.0 - scores.iter().map(|row| rank(row).1).sum::<f64>() / (n * (k * k * k - k));
        let chi_squared =
            if untied > 0.0 { 12.0 * n / (k * (k + 1.0)) * spread / untied } else { 0.0 };
        let rest = n * (k - 1.0) - chi_squared;
        let f = if rest > 1e-9 { (n - 1.0) * chi_squared / rest } else { f64::INFINITY };
        Some(Self {
            chi_squared,
            chi_squared_p: ChiSquared::new(k - 1.0).ok()?.sf(chi_squared),
            f,
            f_p: f_distribution.sf(f),
        })
    }
}

/// Nemenyi's critical difference between average ranks, at the 0.05 level.
pub(crate) fn critical_difference(methods: usize, datasets: usize) -> f64 {
    let (mut low, mut high) = (0.0, 12.0);
    for _ in 0..45 {
        let middle = (low + high) / 2.0;
        *(if range_cdf(middle, methods) < 0.95 { &mut low } else { &mut high }) = middle;
    }
    low * ((methods * (methods + 1)) as f64 / (12 * datasets) as f64).sqrt()
}

/// The chance that `count` standard normals span at most `range`. The integrand is smooth and
/// vanishes at both ends, so a plain sum is accurate to rounding.
fn range_cdf(range: f64, count: usize) -> f64 {
    const STEP: f64 = 0.1;
    let normal = Normal::standard();
    let lowest_at =
        |z: f64| normal.pdf(z) * (normal.cdf(z + range) - normal.cdf(z)).powi(count as i32 - 1);
    count as f64 * STEP * (-90..=90).map(|i| lowest_at(f64::from(i) * STEP)).sum::<f64>()
}
