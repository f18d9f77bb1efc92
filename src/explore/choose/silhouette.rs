//! How much nearer rows are to their own cluster than to the next (Rousseeuw, 1987).

use crate::data::sizes;
use crate::measure::Dissimilarities;

/// The mean over the rows, from -1 to 1. A row that is alone in its cluster counts as 0.
pub(super) fn silhouette(distances: &Dissimilarities, labels: &[usize]) -> f64 {
    let sizes = sizes(labels);
    let mut sums = vec![0.0; labels.len() * sizes.len()];
    for (a, &own) in labels.iter().enumerate() {
        for (b, &other) in labels[..a].iter().enumerate() {
            let distance = distances.get(a, b);
            sums[a * sizes.len() + other] += distance;
            sums[b * sizes.len() + own] += distance;
        }
    }
    let mut total = 0.0;
    for (sums, &own) in sums.chunks(sizes.len()).zip(labels) {
        let others = (0..sizes.len()).filter(|&other| other != own && sizes[other] > 0);
        let next = others.map(|other| sums[other] / sizes[other] as f64).reduce(f64::min);
        if let Some(next) = next.filter(|_| sizes[own] > 1) {
            let within = sums[own] / (sizes[own] - 1) as f64;
            total += (next - within) / next.max(within).max(f64::MIN_POSITIVE);
        }
    }
    total / labels.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::matrix;

    #[test]
    fn equals_the_sum_by_hand() {
        let distances = Dissimilarities::euclidean(&matrix("0 / 1 / 4 / 6 / 20")).unwrap();
        let by_hand = (4.0 / 5.0 + 3.0 / 4.0 + 1.5 / 3.5 + 3.5 / 5.5 + 0.0) / 5.0;
        assert!((silhouette(&distances, &[0, 0, 1, 1, 3]) - by_hand).abs() < 1e-12);
        assert_eq!(silhouette(&distances, &[0; 5]), 0.0);
        // Row 0 is at 0 from the other cluster, and scores -1. Row 1 is as near to both.
        let distances = Dissimilarities::euclidean(&matrix("0 / 4 / 0")).unwrap();
        assert_eq!(silhouette(&distances, &[0, 0, 1]), -1.0 / 3.0);
    }
}
