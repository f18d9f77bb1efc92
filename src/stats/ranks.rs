//! Ranks with ties.

/// Scores closer than this count as equal, so that rounding noise makes no false wins.
pub(crate) const TOLERANCE: f64 = 1e-9;

/// Ranks from 1 in ascending order, with ties averaged, and `Σ (t³ − t)` over the tied groups.
pub(super) fn rank(values: &[f64]) -> (Vec<f64>, f64) {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut ties, mut below) = (vec![0.0; values.len()], 0.0, 0.0);
    for group in order.chunk_by(|&a, &b| values[b] - values[a] <= TOLERANCE) {
        let size = group.len() as f64;
        group.iter().for_each(|&i| ranks[i] = below + (size + 1.0) / 2.0);
        ties += size * size * size - size;
        below += size;
    }
    (ranks, ties)
}

/// Each method's mean rank, given a row of scores per dataset. The highest score ranks 1.
#[cfg(feature = "harness")]
pub(crate) fn average_ranks(scores: &[Vec<f64>]) -> Vec<f64> {
    let methods = scores.first().map_or(0, Vec::len);
    let mut sums = vec![0.0; methods];
    for row in scores {
        sums.iter_mut()
            .zip(rank(row).0)
            .for_each(|(sum, rank)| *sum += (methods + 1) as f64 - rank);
    }
    sums.into_iter().map(|sum| sum / scores.len() as f64).collect()
}
