//! Whether there is empty space between every two clusters.

use crate::algorithm::Centres;
use crate::data::{Matrix, sizes};

/// A smaller cluster has no spread to speak of.
const LEAST_ROWS: usize = 10;

/// The least distance between two centroids, in standard deviations of their clusters along the
/// line that joins them. The halves of one Gaussian are 2.6 apart, and those of a flat spread 3.5.
pub(super) fn separation(points: &Matrix, labels: &[usize]) -> f64 {
    let sizes = sizes(labels);
    if sizes.iter().any(|&size| size < LEAST_ROWS) {
        return 0.0;
    }
    let count = sizes.len();
    let centres = Centres::of(points, labels, count).typical_rows();
    // For each cluster and each other, its rows' variance along the line, times the length squared.
    let mut spreads = Matrix::filled_with(count, count, 0.0);
    for (row, &own) in points.iter_rows().zip(labels) {
        for other in 0..count {
            let cells = row.iter().zip(centres.row(own)).zip(centres.row(other));
            let along: f64 = cells.map(|((x, from), to)| (x - from) * (to - from)).sum();
            spreads.row_mut(own)[other] += along * along / sizes[own] as f64;
        }
    }
    let mut least = f64::INFINITY;
    for a in 0..count {
        for b in 0..a {
            let ends = centres.row(a).iter().zip(centres.row(b));
            let square: f64 = ends.map(|(x, y)| (x - y) * (x - y)).sum();
            let spread = 0.5 * (spreads.row(a)[b].sqrt() + spreads.row(b)[a].sqrt());
            least = least.min(square / spread.max(f64::MIN_POSITIVE));
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_through_a_flat_spread_is_near_and_a_gap_is_far() {
        let labels: Vec<usize> = (0..200).map(|row| row / 100).collect();
        let apart = |gap: f64| {
            let row = |i: usize| [i as f64 + gap * labels[i] as f64, (i % 2) as f64];
            separation(&Matrix::from_rows(&(0..200).map(row).collect::<Vec<_>>()).unwrap(), &labels)
        };
        assert!((apart(0.0) - 12_f64.sqrt()).abs() < 0.01);
        assert!((apart(100.0) - 2.0 * 12_f64.sqrt()).abs() < 0.01);
    }
}
