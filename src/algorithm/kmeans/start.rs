//! Initial assignments.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::algorithm::request::check_clusters;
use crate::data::{Matrix, or_zero};
use crate::error::Result;
use crate::parallel::checkpoint;

/// A seeded assignment of rows to clusters that leaves no cluster empty.
///
/// # Errors
/// `clusters` is 0 or more than `rows`.
pub fn random_partition(rows: usize, clusters: usize, seed: u64) -> Result<Vec<usize>> {
    check_clusters(rows, clusters)?;
    let mut rng = crate::random::generator(seed);
    let mut labels: Vec<usize> = (0..clusters).collect();
    while labels.len() < rows {
        labels.push(rng.random_range(0..clusters));
    }
    labels.shuffle(&mut rng);
    Ok(labels)
}

/// A seeded assignment to rows that greedy k-means++ (Arthur and Vassilvitskii, 2007) spreads over
/// the data.
///
/// A random partition starts every centroid near the mean, and so often misses one of many
/// well-separated groups.
pub(super) fn spread_partition(data: &Matrix, clusters: usize, seed: u64) -> Result<Vec<usize>> {
    const CANDIDATES: usize = 3;
    check_clusters(data.rows(), clusters)?;
    let (mut rng, means) = (crate::random::generator(seed), data.column_means());
    let squares_to = |centre: usize| -> Vec<f64> {
        let centre = data.select_rows(&[centre]).filled_by_column(&means);
        let square = |row: &[f64]| {
            row.iter().zip(centre.values()).map(|(x, c)| or_zero((x - c) * (x - c))).sum()
        };
        data.iter_rows().map(square).collect()
    };
    let (mut labels, mut least) =
        (vec![0; data.rows()], squares_to(rng.random_range(0..data.rows())));
    for cluster in 1..clusters {
        let total: f64 = least.iter().sum();
        let mut best = (f64::INFINITY, Vec::new());
        for _ in 0..CANDIDATES {
            checkpoint();
            let squares = squares_to(row_at(&least, rng.random::<f64>() * total));
            let left: f64 = squares.iter().zip(&least).map(|(new, old)| new.min(*old)).sum();
            if left < best.0 {
                best = (left, squares);
            }
        }
        for (row, square) in best.1.into_iter().enumerate() {
            if square < least[row] {
                (labels[row], least[row]) = (cluster, square);
            }
        }
    }
    // One row in fifty goes to any cluster. On large data every centroid then observes every
    // feature, and k-means-FWPD does not need d_max.
    for label in labels.iter_mut().skip(49).step_by(50) {
        *label = rng.random_range(0..clusters);
    }
    Ok(labels)
}

/// The row at which the running sum of the weights passes `mark`, or 0 if it never does.
fn row_at(weights: &[f64], mut mark: f64) -> usize {
    for (row, weight) in weights.iter().enumerate() {
        mark -= weight;
        if mark < 0.0 {
            return row;
        }
    }
    0
}
