//! The leading eigenvectors of Gram matrices.

use std::sync::OnceLock;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::tridiag::{tridiag_in_place, tridiag_in_place_scratch};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch,
    apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect,
};
use faer::linalg::qr::no_pivoting::factor::recommended_block_size;
use faer::{Conj, Mat, MatRef, Par, Side};

use crate::error::{Error, Result};
use crate::measure::add_gram;
use crate::simd::vectorized;

/// Eigenvalues must be this far apart, relative to the largest, for their vectors to be found one
/// by one. A vector's error is about its residual over that gap.
const APART: f64 = 1e-6;
const RESIDUAL: f64 = 4e-15;

fn gram_of(matrix: MatRef<'_, f64>) -> Mat<f64> {
    let mut gram = Mat::zeros(matrix.ncols(), matrix.ncols());
    add_gram(&mut gram, matrix);
    gram
}

/// The top `rank` right singular vectors of standardised data, in ascending order.
pub(super) fn singular_vectors(matrix: MatRef<'_, f64>, rank: usize) -> Result<Mat<f64>> {
    from_all(&gram_of(matrix), rank)
}

/// A symmetric matrix, from which any number of leading eigenvectors can be had.
pub(super) struct Spectrum {
    /// Its lower triangle.
    pub(super) gram: Mat<f64>,
    tridiagonal: OnceLock<TridiagonalForm>,
}

impl Spectrum {
    pub(super) fn new(gram: Mat<f64>) -> Self {
        Self { gram, tridiagonal: OnceLock::new() }
    }

    /// The top `rank` eigenvectors, in ascending order and with any signs.
    pub(super) fn leading(&self, rank: usize) -> Result<Mat<f64>> {
        let size = self.gram.nrows();
        if size >= 32
            && 3 * rank <= size
            && let Some(vectors) =
                self.tridiagonal.get_or_init(|| TridiagonalForm::new(&self.gram)).one_by_one(rank)
        {
            return Ok(vectors);
        }
        from_scaled(&self.gram, rank)
    }
}

/// faer's solver loses accuracy as the entries grow, so a power of two brings them near 1.
fn from_scaled(gram: &Mat<f64>, rank: usize) -> Result<Mat<f64>> {
    let largest = gram.diagonal().column_vector().norm_max().max(f64::MIN_POSITIVE);
    from_all(&(gram * libm::scalbn(1.0, -libm::ilogb(largest))), rank)
}

fn from_all(gram: &Mat<f64>, rank: usize) -> Result<Mat<f64>> {
    let eigen = gram
        .self_adjoint_eigen(Side::Lower)
        .map_err(|cause| Error::failed(format!("the eigendecomposition failed: {cause:?}")))?;
    Ok(eigen.U().subcols(gram.nrows() - rank, rank).to_owned())
}

/// A symmetric matrix in tridiagonal form, and the reflections that led there.
struct TridiagonalForm {
    band: Tridiagonal,
    reduced: Mat<f64>,
    factors: Mat<f64>,
}

impl TridiagonalForm {
    fn new(gram: &Mat<f64>) -> Self {
        let size = gram.nrows();
        let block = recommended_block_size::<f64>(size, size);
        let (mut reduced, mut factors) = (gram.clone(), Mat::zeros(block, size - 1));
        let mut scratch =
            MemBuffer::new(tridiag_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
        let stack = MemStack::new(&mut scratch);
        tridiag_in_place(reduced.as_mut(), factors.as_mut(), Par::Seq, stack, Default::default());
        Self { band: Tridiagonal::scaled(&reduced), reduced, factors }
    }

    /// None if some eigenvalues are too close.
    fn one_by_one(&self, rank: usize) -> Option<Mat<f64>> {
        let Self { band, reduced, factors } = self;
        let size = reduced.nrows();
        let values = vectorized!(|_| band.highest_values(rank + 1));
        let mut vectors = Mat::zeros(size, rank);
        for (column, pair) in values.windows(2).enumerate() {
            let residual = band.write_vector(pair[1], vectors.col_as_slice_mut(column));
            if !(pair[1] - pair[0] > APART && residual < RESIDUAL) {
                return None;
            }
        }
        let mut scratch = MemBuffer::new(reflect_scratch::<f64>(size - 1, factors.nrows(), rank));
        let reflections = reduced.submatrix(1, 0, size - 1, size - 1);
        let rest = vectors.subrows_mut(1, size - 1);
        let stack = MemStack::new(&mut scratch);
        reflect(reflections, factors.as_ref(), Conj::No, rest, Par::Seq, stack);
        Some(vectors)
    }
}

/// A symmetric matrix with no eigenvalue outside −1 to 1.
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// Entry `i` joins rows `i − 1` and `i`. The first and the one past the end are 0.
    links: Vec<f64>,
}

impl Tridiagonal {
    fn scaled(lower: &Mat<f64>) -> Self {
        let size = lower.nrows();
        let link = |i: usize| if (1..size).contains(&i) { lower[(i, i - 1)] } else { 0.0 };
        let row_sums = (0..size).map(|i| link(i).abs() + lower[(i, i)].abs() + link(i + 1).abs());
        let unit = row_sums.fold(f64::MIN_POSITIVE, f64::max);
        Self {
            diagonal: (0..size).map(|i| lower[(i, i)] / unit).collect(),
            links: (0..=size).map(|i| link(i) / unit).collect(),
        }
    }

    /// By bisection, in ascending order. As many eigenvalues lie below a shift as the shifted
    /// matrix has negative pivots (Sturm).
    #[inline(always)]
    fn highest_values(&self, count: usize) -> Vec<f64> {
        let first = (self.diagonal.len() - count) as f64;
        let (mut shifts, mut step) = (vec![0.0; count.next_multiple_of(32)], 0.5);
        while step > f64::EPSILON / 16.0 {
            let (mut pivots, mut below) = (vec![1.0; shifts.len()], vec![0.0; shifts.len()]);
            for (entry, link) in self.diagonal.iter().zip(&self.links) {
                // After a pivot of 0 the next is infinite, which counts right; 0 / 0 would not.
                let square = (link * link).max(1e-200);
                for ((pivot, below), shift) in pivots.iter_mut().zip(&mut below).zip(&shifts) {
                    *pivot = entry - shift - square / *pivot;
                    *below += if *pivot < 0.0 { 1.0 } else { 0.0 };
                }
            }
            for (place, (shift, below)) in shifts.iter_mut().zip(below).enumerate() {
                *shift += if below > first + place as f64 { -step } else { step };
            }
            step /= 2.0;
        }
        shifts.truncate(count);
        shifts
    }

    /// The unit eigenvector, from the twisted factorisation (Parlett and Dhillon, 1997). Returns
    /// the length of its residual, which is NaN if a pivot was 0.
    fn write_vector(&self, value: f64, vector: &mut [f64]) -> f64 {
        let (size, links) = (self.diagonal.len(), &self.links);
        // The pivots from the top, one place late, and those from the bottom.
        let (mut down, mut up) = (vec![1.0; size + 1], vec![1.0; size + 1]);
        for (i, j) in (0..size).zip((0..size).rev()) {
            down[i + 1] = self.diagonal[i] - value - links[i] * links[i] / down[i];
            up[j] = self.diagonal[j] - value - links[j + 1] * links[j + 1] / up[j + 1];
        }
        let defect = |i: usize| (down[i + 1] + up[i] - (self.diagonal[i] - value)).abs();
        let twist = (0..size).min_by(|&a, &b| defect(a).total_cmp(&defect(b))).unwrap_or(0);
        vector[twist] = 1.0;
        for i in (0..twist).rev() {
            vector[i] = -links[i + 1] / down[i + 1] * vector[i + 1];
        }
        for i in twist + 1..size {
            vector[i] = -links[i] / up[i] * vector[i - 1];
        }
        let length = vector.iter().map(|x| x * x).sum::<f64>().sqrt();
        // Entries near the least double would slow down every product with them.
        vector.iter_mut().for_each(|x| *x = if x.abs() < 1e-50 { 0.0 } else { *x / length });
        if length.is_finite() { defect(twist) / length } else { f64::NAN }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::on_every_level;
    use crate::testing::*;

    #[test]
    fn vectors_found_one_by_one_are_those_of_a_full_decomposition() {
        let cases = [
            (40, 32, 1, 1.0),
            (90, 70, 7, 1e-60),
            (200, 130, 40, 1e60),
            (9, 50, 8, 3.0),
            (150, 140, 3, 1e9),
        ];
        for (seed, (rows, columns, rank, scale)) in (0..).zip(cases) {
            let gram = gram_of((blobs(seed, rows, columns, 0.0).view() * scale).as_ref());
            let expected = from_scaled(&gram, rank).unwrap();
            on_every_level(|| {
                let found = TridiagonalForm::new(&gram).one_by_one(rank).unwrap();
                assert!(
                    (&found * found.transpose() - &expected * expected.transpose()).norm_max()
                        < 1e-10
                );
            });
        }
    }

    #[test]
    fn equal_eigenvalues_are_left_to_the_full_decomposition() {
        let low_rank = gram_of(blobs(1, 3, 40, 0.0).view());
        for gram in [Mat::identity(40, 40), Mat::zeros(40, 40), low_rank] {
            assert!(TridiagonalForm::new(&gram).one_by_one(5).is_none());
            let vectors = Spectrum::new(gram.clone()).leading(5).unwrap();
            assert!(
                (vectors.transpose() * &vectors - Mat::<f64>::identity(5, 5)).norm_max() < 1e-12
            );
        }
    }
}
