//! A filled table as points, on which many clusterings are cheap.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatRef, Par, Side};

use crate::data::Matrix;
use crate::error::{Error, Result};
use crate::impute::{Cholesky, Completions, Mixtures, Sampling};

/// Wider tables are cut down to their leading principal components.
const MOST_DIMENSIONS: usize = 100;

/// The expected values of the gaps and one draw of them, if there are any gaps.
pub(super) fn complete(data: &Matrix, groups: usize, seed: u64) -> Result<Option<Completions>> {
    if data.missing() == 0 {
        return Ok(None);
    }
    Ok(Some(Mixtures::for_draws(data, groups, seed)?.complete(data, Sampling { draws: 1, seed })))
}

/// Numbers alone, at the distances that the methods see between the rows of a filled table; and,
/// if it was cut down, the share of the variance that they keep.
pub(super) fn points(filled: &Matrix) -> Result<(Matrix, Option<f64>)> {
    let sketch = filled.sketch();
    if sketch.columns() <= MOST_DIMENSIONS {
        return Ok((sketch, None));
    }
    // With few rows for each dimension, k-means stays wherever it starts.
    let kept = (sketch.rows() / 10).clamp(5, MOST_DIMENSIONS);
    let (scores, shares) = principal_components(&sketch, kept)?;
    Ok((scores, Some(shares.iter().sum())))
}

/// The numbers less their columns' means.
pub(super) fn centred(data: &Matrix) -> Matrix {
    let means = data.column_means();
    let mut centred = data.clone().with_levels(Vec::new());
    for row in centred.values_mut().chunks_exact_mut(means.len()) {
        for (cell, mean) in row.iter_mut().zip(&means) {
            *cell -= mean;
        }
    }
    centred
}

pub(super) fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Matrix {
    let mut product = Matrix::filled_with(left.nrows(), right.ncols(), 0.0);
    matmul(product.view_mut(), Accum::Replace, left, right, 1.0, Par::Seq);
    product
}

/// The mean outer product of the rows, with `ridge` added to its diagonal.
pub(super) fn covariance(centred: &Matrix, ridge: f64) -> Matrix {
    let mut covariance = product(centred.view().transpose(), centred.view());
    covariance.values_mut().iter_mut().for_each(|cell| *cell /= centred.rows() as f64);
    (0..centred.columns()).for_each(|column| covariance.row_mut(column)[column] += ridge);
    covariance
}

/// The matrix that turns rows with this covariance into rows with the identity; and the logarithm
/// of the covariance's determinant.
pub(super) fn whitening(covariance: &Matrix) -> (Matrix, f64) {
    let size = covariance.rows();
    let mut factor = Cholesky::default();
    factor.factor(size, |i, j| covariance.row(i)[j]);
    let mut whitening = Matrix::filled_with(size, size, 0.0);
    for column in 0..size {
        let mut unit = vec![0.0; size];
        unit[column] = 1.0;
        factor.back_substitute(0, &mut unit);
        (0..size).for_each(|row| whitening.row_mut(row)[column] = unit[row]);
    }
    (whitening, factor.log_determinant())
}

/// The rows on up to `most` leading principal axes, and each axis's share of the variance.
pub(crate) fn principal_components(data: &Matrix, most: usize) -> Result<(Matrix, Vec<f64>)> {
    let centred = centred(data);
    let wide = data.columns() > data.rows();
    let tall = if wide { centred.view().transpose() } else { centred.view() };
    let gram = product(tall.transpose(), tall);
    let eigen = gram
        .view()
        .self_adjoint_eigen(Side::Lower)
        .map_err(|cause| Error::failed(format!("cannot find the principal axes: {cause:?}")))?;
    let size = gram.rows();
    let kept = most.min(size);
    let total: f64 = (0..size).map(|i| gram.row(i)[i]).sum();
    let mut axes = Matrix::filled_with(size, kept, 0.0);
    let mut shares = Vec::new();
    for (axis, source) in (0..size).rev().take(kept).enumerate() {
        let squares = eigen.S()[source].max(0.0);
        let length = if wide { squares.sqrt() } else { 1.0 };
        for i in 0..size {
            axes.row_mut(i)[axis] = length * eigen.U()[(i, source)];
        }
        shares.push(if total > 0.0 { squares / total } else { 0.0 });
    }
    Ok((if wide { axes } else { product(centred.view(), axes.view()) }, shares))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{blobs, squared};

    #[test]
    fn all_components_keep_every_distance_of_a_tall_or_a_wide_table() {
        for (rows, columns) in [(12, 4), (5, 9)] {
            let data = blobs(1, rows, columns, 0.0);
            let (scores, shares) = principal_components(&data, usize::MAX).unwrap();
            for row in 1..rows {
                let square = |points: &Matrix| squared(points.row(0), points.row(row)).0;
                assert!((square(&data) - square(&scores)).abs() < 1e-8);
            }
            assert!(shares[0] > shares[1] && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-10);
        }
    }
}
