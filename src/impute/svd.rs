//! Imputation by a low-rank reconstruction.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatRef, Par, Side};

use crate::Matrix;
use crate::error::{Error, Result, refuse};

/// The paper's SVDI. From column means, it replaces the missing cells by the reconstruction of
/// rank `ceil(min(n, m) / 10)` until the matrix changes by under 1%, at most `max_iter` times.
pub fn svd(data: &Matrix, max_iter: usize) -> Result<Matrix> {
    if max_iter == 0 {
        refuse!("max_iter must be at least 1");
    }
    let rank = data.rows().min(data.columns()).div_ceil(10);
    let mut filled = super::column_mean(data);
    let mut rebuilt = Matrix::filled_with(data.rows(), data.columns(), 0.0);
    let counts = data.observed_counts();
    let mut gaps = data.gaps();
    if counts.contains(&0) {
        gaps.retain(|gap| counts[gap % data.columns()] > 0);
    }
    for _ in 0..if gaps.is_empty() { 0 } else { max_iter } {
        let (tall, out) = match data.rows() >= data.columns() {
            true => (filled.view(), rebuilt.view_mut()),
            false => (filled.view().transpose(), rebuilt.view_mut().transpose_mut()),
        };
        let (vectors, squared_norm) = leading_vectors(tall, rank)?;
        matmul(out, Accum::Replace, tall * &vectors, vectors.transpose(), 1.0, Par::Seq);
        let (cells, mut change) = (filled.values_mut(), 0.0);
        for &gap in &gaps {
            let (old, new) = (cells[gap], rebuilt.values()[gap]);
            change += (new - old) * (new - old);
            cells[gap] = new;
        }
        if change < 1e-4 * squared_norm || change == 0.0 {
            break;
        }
    }
    Ok(filled)
}

/// The top `rank` right singular vectors, from the Gram matrix of the columns, and the squared
/// Frobenius norm.
pub(super) fn leading_vectors(matrix: MatRef<'_, f64>, rank: usize) -> Result<(Mat<f64>, f64)> {
    let size = matrix.ncols();
    let mut gram = Mat::zeros(size, size);
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(
        &mut gram,
        lower,
        Accum::Replace,
        matrix.transpose(),
        whole,
        matrix,
        whole,
        1.0,
        Par::Seq,
    );
    let squared_norm = (0..size).map(|i| gram[(i, i)]).sum();
    let eigen = gram
        .self_adjoint_eigen(Side::Lower)
        .map_err(|cause| Error::failed(format!("the eigendecomposition failed: {cause:?}")))?;
    // Eigenvalues come in ascending order.
    Ok((eigen.U().subcols(size - rank, rank).to_owned(), squared_norm))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    /// The definition, with a full singular value decomposition.
    fn plain(data: &Matrix, max_iter: usize) -> Matrix {
        let mut filled = crate::impute::column_mean(data);
        for _ in 0..max_iter {
            let old = filled.view().to_owned();
            let parts = old.thin_svd().unwrap();
            let rank = (0.1 * data.rows().min(data.columns()) as f64 - 1e-9).ceil() as usize;
            for gap in data.gaps() {
                let (i, l) = (gap / data.columns(), gap % data.columns());
                let terms = (0..rank).map(|r| parts.U()[(i, r)] * parts.S()[r] * parts.V()[(l, r)]);
                filled.values_mut()[gap] = terms.sum();
            }
            if (filled.view() - &old).norm_l2() < 0.01 * old.norm_l2() {
                break;
            }
        }
        filled
    }

    #[test]
    fn matches_a_full_decomposition_on_tall_and_wide_data() {
        for (seed, (rows, columns)) in (0..).zip([(60, 4), (50, 30), (12, 70), (31, 200), (40, 40)])
        {
            let data = blobs(seed, rows, columns, 0.25);
            for max_iter in [1, 100] {
                assert_close(
                    svd(&data, max_iter).unwrap().values(),
                    plain(&data, max_iter).values(),
                    1e-8,
                );
            }
        }
    }

    #[test]
    fn an_empty_column_is_zero() {
        assert_eq!(svd(&matrix("1,* / 2,*"), 100).unwrap().values(), [1.0, 0.0, 2.0, 0.0]);
        assert_eq!(svd(&matrix("0,* / *,0"), 100).unwrap().values(), [0.0; 4]);
    }
}
