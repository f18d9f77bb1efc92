//! Which columns tell the clusters apart.
//!
//! As in VarSelLCM (Marbac and Sedki, 2017), a column has parameters of its own in each cluster
//! only if they raise the likelihood by more than BIC's penalty for them. Otherwise it is noise, and
//! has one distribution in all clusters. The same test decides whether a column's gaps are evidence.

use super::gaussians::Shape;
use crate::data::Matrix;

/// Gaps whose indicators have at least this correlation are one block.
const SAME_BLOCK: f64 = 0.8;

/// BIC's penalty for that many further parameters in each cluster but one.
fn penalty(parameters: usize, responsibilities: &Matrix) -> f64 {
    0.5 * (parameters * (responsibilities.columns() - 1)) as f64
        * libm::log(responsibilities.rows() as f64)
}

/// Whether the shares of a category differ between the clusters. `cells` are its levels, row by row.
pub(super) fn category_matters(
    cells: impl Iterator<Item = f64>,
    levels: usize,
    responsibilities: &Matrix,
) -> bool {
    let mut counts = Matrix::filled_with(levels, responsibilities.columns(), 0.0);
    for (level, weights) in
        cells.zip(responsibilities.iter_rows()).filter(|(level, _)| !level.is_nan())
    {
        counts
            .row_mut(level as usize)
            .iter_mut()
            .zip(weights)
            .for_each(|(count, weight)| *count += weight);
    }
    let sizes: Vec<f64> = counts.column_means().iter().map(|mean| mean * levels as f64).collect();
    let all: f64 = sizes.iter().sum();
    let mut gain = 0.0;
    for of_level in counts.iter_rows() {
        let share = of_level.iter().sum::<f64>() / all;
        for (&count, size) in of_level.iter().zip(&sizes).filter(|(count, _)| **count > 0.0) {
            gain += count * libm::log(count / size / share);
        }
    }
    gain > penalty(levels - 1, responsibilities)
}

/// Under a diagonal shape: the mean and the variance of a number that is noise, and otherwise none.
pub(super) fn noise_moments(
    cells: impl Iterator<Item = f64>,
    blur: f64,
    shape: Shape,
    responsibilities: &Matrix,
) -> Option<[f64; 2]> {
    // For each cluster, and then for all: the weight, the sum and the sum of squares.
    let mut sums = vec![[0.0; 3]; responsibilities.columns() + 1];
    for (value, weights) in
        cells.zip(responsibilities.iter_rows()).filter(|(value, _)| !value.is_nan())
    {
        for (sums, weight) in sums.iter_mut().zip(weights.iter().chain(&[1.0])) {
            *sums = [sums[0] + weight, sums[1] + weight * value, sums[2] + weight * value * value];
        }
    }
    let all = sums.pop().filter(|all| all[0] > 0.0)?;
    sums.retain(|sums| sums[0] > 1e-9);
    let blur = blur * responsibilities.rows() as f64 / all[0];
    let scatter = |[weight, sum, squares]: [f64; 3]| (squares - sum * sum / weight).max(0.0);
    let variance = scatter(all) / all[0] + blur;
    let pooled = sums.iter().map(|&sums| scatter(sums)).sum::<f64>() / all[0];
    let mut gain = 0.0;
    for &own in &sums {
        let within = if shape.is_tied() { pooled } else { scatter(own) / own[0] };
        gain += 0.5 * own[0] * libm::log(variance / (within + blur));
    }
    let parameters = if shape.is_tied() { 1 } else { 2 };
    (gain <= penalty(parameters, responsibilities)).then_some([all[1] / all[0], variance])
}

/// 1 for each row that lacks the column, and 0 for the others.
fn lacks(data: &Matrix, column: usize) -> impl Iterator<Item = f64> + Clone {
    data.iter_rows().map(move |row| f64::from(row[column].is_nan()))
}

/// The columns that some rows lack and some observe.
pub(super) fn columns_with_gaps(data: &Matrix) -> Vec<usize> {
    let counts = data.observed_counts();
    (0..data.columns()).filter(|&column| (1..data.rows()).contains(&counts[column])).collect()
}

/// The columns whose rate of gaps differs between the clusters.
///
/// A block of columns that are lacking together, as when one site never measured them, is one fact
/// and not many. Only its first column counts, or it would outvote the values.
pub(super) fn telling_gaps(data: &Matrix, responsibilities: &Matrix) -> Vec<usize> {
    let mut telling: Vec<usize> = Vec::new();
    for column in columns_with_gaps(data) {
        let repeats = |&other: &usize| {
            correlation(lacks(data, column), lacks(data, other)).abs() >= SAME_BLOCK
        };
        if category_matters(lacks(data, column), 2, responsibilities)
            && !telling.iter().any(repeats)
        {
            telling.push(column);
        }
    }
    telling
}

/// The columns for which some cluster is little else than the rows that lack them, or that have them.
pub(super) fn gaps_that_mark_a_cluster(
    data: &Matrix,
    labels: &[usize],
    clusters: usize,
) -> Vec<usize> {
    let marks = |&column: &usize| {
        let members = |cluster: usize| labels.iter().map(move |&label| f64::from(label == cluster));
        (0..clusters)
            .any(|cluster| correlation(lacks(data, column), members(cluster)).abs() >= SAME_BLOCK)
    };
    columns_with_gaps(data).into_iter().filter(marks).collect()
}

/// That of two series of 0 and 1. It is NaN if one of them is constant.
fn correlation(first: impl Iterator<Item = f64>, second: impl Iterator<Item = f64>) -> f64 {
    let [mut rows, mut firsts, mut seconds, mut both] = [0.0; 4];
    for (a, b) in first.zip(second) {
        [rows, firsts, seconds, both] = [rows + 1.0, firsts + a, seconds + b, both + a * b];
    }
    (rows * both - firsts * seconds)
        / (firsts * (rows - firsts) * seconds * (rows - seconds)).sqrt()
}
