//! Lloyd's steps from the rows' distances to each other, with no centroids.
//!
//! A row's squared distance to a centroid is its mean squared distance to the members, less half of
//! the members' mean to each other (Huygens).

use crate::data::Matrix;
use crate::measure::GramDistances;
use crate::parallel::checkpoint;

/// The labels that the plain algorithm converges to, and its number of steps. There are none if a
/// choice is too close to call, a cluster is ever empty, or the steps run out.
pub(super) fn lloyd(
    distances: &GramDistances,
    initial: &[usize],
    clusters: usize,
    max_iter: usize,
) -> Option<(Vec<usize>, usize)> {
    let mut labels = initial.to_vec();
    for step in 1..=max_iter {
        checkpoint();
        let squares = squares_by_cluster(&distances.squares, &labels, clusters)?;
        let mut moved = false;
        for (row, label) in labels.iter_mut().enumerate() {
            // Each of two squares is off by one and a half errors here, and by one if summed directly.
            let nearest = clear_nearest(&squares, row, 5.0 * distances.error)?;
            moved |= nearest != *label;
            *label = nearest;
        }
        if !moved {
            return Some((labels, step));
        }
    }
    None
}

/// For each cluster, every row's squared distance to its centroid.
fn squares_by_cluster(between: &Matrix, labels: &[usize], clusters: usize) -> Option<Matrix> {
    let mut squares = Matrix::filled_with(clusters, labels.len(), 0.0);
    for cluster in 0..clusters {
        let members: Vec<usize> = (0..labels.len()).filter(|&row| labels[row] == cluster).collect();
        if members.is_empty() {
            return None;
        }
        let sums = squares.row_mut(cluster);
        for &member in &members {
            for (sum, square) in sums.iter_mut().zip(between.row(member)) {
                *sum += square;
            }
        }
        let size = members.len() as f64;
        let within = members.iter().map(|&member| sums[member]).sum::<f64>() / (size * size);
        for sum in sums {
            *sum = *sum / size - within / 2.0;
        }
    }
    Some(squares)
}

/// The row's nearest centroid, if every other is farther by more than the margin.
fn clear_nearest(squares: &Matrix, row: usize, margin: f64) -> Option<usize> {
    let square = |cluster: usize| squares.row(cluster)[row];
    let nearest = (0..squares.rows()).min_by(|&a, &b| square(a).total_cmp(&square(b)))?;
    let mut others = (0..squares.rows()).filter(|&other| other != nearest);
    others.all(|other| square(other) > square(nearest) + margin).then_some(nearest)
}
