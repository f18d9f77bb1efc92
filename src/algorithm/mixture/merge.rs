//! Joining the components that only together describe one group, such as a skewed or a curved one.
//!
//! Two are joined if they overlap, and if the rows do not thin out between them. Both tests are
//! Hennig's (2010, "Methods for merging Gaussian mixture components"), in simple forms.

use super::octet::{Octet, invert};
use crate::data::{Matrix, first_highest, renumber};

/// Two components overlap if this share of the weight of one is in the rows of the other.
const OVERLAP: f64 = 0.025;
/// The rows thin out if their density falls below this share of the peaks on both sides.
const VALLEY: f64 = 0.7;
/// With more dimensions, the line between two groups takes no account of correlations.
const MOST_CORRELATED: usize = 100;

/// The cluster of each component. At least `fewest` clusters remain.
pub(super) fn clusters_of(points: &Matrix, responsibilities: &Matrix, fewest: usize) -> Vec<usize> {
    let mut clusters: Vec<usize> = (0..responsibilities.columns()).collect();
    for _ in fewest..responsibilities.columns() {
        let shares = joined(responsibilities, &clusters);
        let labels: Vec<usize> = shares.iter_rows().map(first_highest).collect();
        let members = |cluster: usize| {
            (0..labels.len()).filter(|&row| labels[row] == cluster).collect::<Vec<_>>()
        };
        let is_one_group = |&(first, second): &(usize, usize)| {
            depth_of_valley(points, [members(first), members(second)]) > VALLEY
        };
        let Some((kept, gone)) = overlapping(&shares, &labels).into_iter().find(is_one_group)
        else {
            break;
        };
        clusters.iter_mut().filter(|cluster| **cluster == gone).for_each(|cluster| *cluster = kept);
        clusters = renumber(&clusters).0;
    }
    clusters
}

/// The responsibilities of clusters, from those of their components.
pub(super) fn joined(responsibilities: &Matrix, clusters: &[usize]) -> Matrix {
    let count = clusters.iter().max().map_or(1, |last| last + 1);
    Matrix::by_rows(responsibilities.rows(), count, |row, out| {
        for (&cluster, share) in clusters.iter().zip(responsibilities.row(row)) {
            out[cluster] += share;
        }
    })
}

/// The pairs of clusters that overlap, those that do so most first.
fn overlapping(shares: &Matrix, labels: &[usize]) -> Vec<(usize, usize)> {
    let count = shares.columns();
    // The weight of each cluster (a column) among the rows of each (a row).
    let mut weights = Matrix::filled_with(count, count, 0.0);
    for (shares, &label) in shares.iter_rows().zip(labels) {
        weights.row_mut(label).iter_mut().zip(shares).for_each(|(weight, share)| *weight += share);
    }
    let means = weights.column_means();
    let strayed =
        |own: usize, other: usize| weights.row(other)[own] / (means[own] * count as f64).max(1e-9);
    let overlap =
        |&(first, second): &(usize, usize)| strayed(first, second).max(strayed(second, first));
    let mut pairs: Vec<(usize, usize)> =
        (0..count).flat_map(|second| (0..second).map(move |first| (first, second))).collect();
    pairs.retain(|pair| overlap(pair) > OVERLAP);
    pairs.sort_by(|a, b| overlap(b).total_cmp(&overlap(a)));
    pairs
}

/// The lowest density between two groups, as a share of the lower peak beside it: 1 if there is no
/// valley. The density is a kernel estimate along the line that best separates the groups.
///
/// With few rows in many columns that line parts the groups too well, so they stay as the criterion
/// chose them.
fn depth_of_valley(points: &Matrix, groups: [Vec<usize>; 2]) -> f64 {
    const STEPS: usize = 20;
    if groups.iter().any(|rows| rows.len() < 2) {
        return 1.0;
    }
    let groups = groups.map(|rows| points.select_rows(&rows));
    let line = discriminant(&groups);
    let along = |row: &[f64]| row.iter().zip(&line).map(|(x, step)| x * step).sum();
    let places = groups.map(|group| {
        let mut places: Vec<f64> = group.iter_rows().map(along).collect();
        places.sort_unstable_by(f64::total_cmp);
        places
    });
    let rows = (places[0].len() + places[1].len()) as f64;
    let mut scatter = 0.0;
    for places in &places {
        let mean = places.iter().sum::<f64>() / places.len() as f64;
        scatter += places.iter().map(|place| (place - mean) * (place - mean)).sum::<f64>();
    }
    // Silverman's rule, on the deviation within the groups.
    let bandwidth = 1.06 * (scatter / rows).sqrt() * libm::pow(rows, -0.2) + 1e-12;
    let [from, to] = [0, 1].map(|group| places[group][places[group].len() / 2]);
    let density = |step: usize| {
        let at = from + (to - from) * step as f64 / STEPS as f64;
        places
            .iter()
            .flatten()
            .map(|place| libm::exp(-0.5 * ((at - place) / bandwidth).powi(2)))
            .sum()
    };
    let densities: Vec<f64> = (0..=STEPS).map(density).collect();
    let peak = |part: &[f64]| part.iter().copied().fold(0.0, f64::max);
    let depth =
        |step: usize| densities[step] / peak(&densities[..=step]).min(peak(&densities[step..]));
    (0..=STEPS).map(depth).fold(1.0, f64::min)
}

/// Fisher's direction, with a small ridge.
fn discriminant(groups: &[Matrix; 2]) -> Vec<f64> {
    let means = [groups[0].column_means(), groups[1].column_means()];
    let difference: Vec<f64> = means[1].iter().zip(&means[0]).map(|(to, from)| to - from).collect();
    let size = difference.len();
    if size > MOST_CORRELATED {
        return difference;
    }
    let rows = (groups[0].rows() + groups[1].rows()) as f64;
    let mut within = vec![0.0; size * size];
    for (group, mean) in groups.iter().zip(&means) {
        for row in group.iter_rows() {
            for (first, cells) in within.chunks_exact_mut(size).enumerate() {
                let weight = (row[first] - mean[first]) / rows;
                cells
                    .iter_mut()
                    .zip(row)
                    .zip(mean)
                    .for_each(|((cell, x), mean)| *cell += weight * (x - mean));
            }
        }
    }
    let ridge = 0.01 * within.iter().step_by(size + 1).sum::<f64>() / size as f64 + 1e-3;
    within.iter_mut().step_by(size + 1).for_each(|cell| *cell += ridge);
    let mut inverse: Vec<Octet> = within.into_iter().map(Octet::all).collect();
    invert(&mut inverse, size);
    let step =
        |row: &[Octet]| row.iter().zip(&difference).map(|(cell, diff)| cell.0[0] * diff).sum();
    inverse.chunks_exact(size).map(step).collect()
}
