//! All squared distances of a short, wide table, from one product with its transpose.
//!
//! On such a table, each pass over the cells waits for memory, and the product costs about two of
//! them. It then serves every step of k-means, and HAC. Its rounding is not that of a direct sum, so
//! it only settles the choices that are clear beyond a bound.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatRef, Par};

use crate::data::Matrix;
use crate::parallel::{checkpoint, stretches};

/// With more rows, the product costs more than the passes that it saves.
const MOST_ROWS: usize = 256;
/// With fewer columns, the passes stay in the cache.
const LEAST_COLUMNS: usize = 1024;
/// The columns that go through the product together.
const BLOCK: usize = 256;

/// Adds the products of the matrix's columns to the lower triangle of `gram`.
pub(crate) fn add_gram(gram: &mut Mat<f64>, matrix: MatRef<'_, f64>) {
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let transposed = matrix.transpose();
    triangular::matmul(gram, lower, Accum::Add, transposed, whole, matrix, whole, 1.0, Par::Seq);
}

pub(crate) struct GramDistances {
    /// The squared distance of each row to each.
    pub(crate) squares: Matrix,
    /// How far one of those, or a mean of them, can be from the true value. A directly summed
    /// squared distance to a row or a centroid is as close to its own.
    pub(crate) error: f64,
}

impl GramDistances {
    pub(super) fn pays(data: &Matrix) -> bool {
        data.rows() <= MOST_ROWS && data.columns() >= LEAST_COLUMNS && !data.has_categories()
    }

    /// The rows must be complete, and all numbers.
    pub(crate) fn new(data: &Matrix) -> Self {
        let rows = data.rows();
        let mut gram = Mat::zeros(rows, rows);
        for block in stretches(data.columns(), BLOCK) {
            checkpoint();
            add_gram(&mut gram, data.view().subcols(block.start, block.len()).transpose());
        }
        let mut squares = Matrix::filled_with(rows, rows, 0.0);
        for a in 0..rows {
            for b in 0..a {
                let square = (gram[(a, a)] + gram[(b, b)] - 2.0 * gram[(a, b)]).max(0.0);
                squares.row_mut(a)[b] = square;
                squares.row_mut(b)[a] = square;
            }
        }
        // No squared distance exceeds four times the largest squared length. A sum over the columns
        // and two over the rows each lose half an epsilon of that for each term, or all of a term
        // below the least normal double.
        let longest = gram.diagonal().column_vector().norm_max();
        let terms = (data.columns() + 2 * rows + 8) as f64;
        Self { squares, error: 4.0 * terms * (0.51 * f64::EPSILON * longest + f64::MIN_POSITIVE) }
    }
}
