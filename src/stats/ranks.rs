//! Ranks with ties.

/// Scores that differ by less than this share of their size differ only by rounding.
pub(super) const ROUNDING: f64 = 1e-12;

/// Whether `a` is above `b` by more than rounding, at any scale.
pub(crate) fn exceeds(a: f64, b: f64) -> bool {
    a - b > ROUNDING * a.abs().max(b.abs())
}

/// Ranks from 1 in ascending order, with ties averaged, and `Σ (t³ − t)` over the tied groups.
pub(super) fn rank(values: &[f64]) -> (Vec<f64>, f64) {
    rank_within(values, |place| ROUNDING * values[place].abs())
}

/// The same, given how far rounding may have moved each value.
pub(super) fn rank_within(values: &[f64], noise: impl Fn(usize) -> f64) -> (Vec<f64>, f64) {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut ranks = vec![0.0; values.len()];
    let mut ties = 0.0;
    let mut below = 0.0;
    for group in order.chunk_by(|&a, &b| values[b] - values[a] <= noise(a).max(noise(b))) {
        let size = group.len() as f64;
        for &place in group {
            ranks[place] = below + (size + 1.0) / 2.0;
        }
        ties += size * size * size - size;
        below += size;
    }
    (ranks, ties)
}

/// Each method's mean rank, given a row of scores per dataset. The highest score ranks 1.
pub(crate) fn average_ranks(scores: &[Vec<f64>]) -> Vec<f64> {
    let methods = scores.first().map_or(0, Vec::len);
    let mut sums = vec![0.0; methods];
    for row in scores {
        for (sum, rank) in sums.iter_mut().zip(rank(row).0) {
            *sum += (methods + 1) as f64 - rank;
        }
    }
    sums.into_iter().map(|sum| sum / scores.len() as f64).collect()
}
