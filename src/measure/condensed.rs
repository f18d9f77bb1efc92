//! A symmetric matrix stored as one triangle.

use super::{NeighborLists, TrianglePart, runs};
use crate::data::{Buffer, LARGEST};
use crate::error::{Result, refuse};

/// The dissimilarity of every pair of rows, in about n²/2 doubles.
pub struct Dissimilarities {
    /// Row `i` holds its pairs with rows `0..i`, from `row_start(i)` on.
    pub(crate) pairs: Buffer,
    pub(crate) diagonal: Vec<f64>,
    /// Known when it was found on the way, which saves linkage a pass over the matrix.
    pub(crate) nearest: Option<NeighborLists>,
}

#[inline(always)]
pub(crate) fn row_start(row: usize) -> usize {
    row.saturating_mul(row.saturating_sub(1)) / 2
}

/// Where the pair of two different rows is stored.
#[inline(always)]
pub(crate) fn pair_place(a: usize, b: usize) -> usize {
    row_start(a.max(b)) + a.min(b)
}

impl Dissimilarities {
    /// Builds the matrix of any measure. `measure(i, j)` is called once for each `j < i`, and
    /// must give a finite number that is not negative.
    ///
    /// # Errors
    /// There are no rows, a value is out of range, or the matrix cannot be allocated.
    pub fn from_fn(rows: usize, mut measure: impl FnMut(usize, usize) -> f64) -> Result<Self> {
        if rows == 0 {
            refuse!("dissimilarities need at least one row");
        }
        let mut matrix = Self::unfilled(rows)?;
        for i in 0..rows {
            for (j, pair) in matrix.pairs[row_start(i)..][..i].iter_mut().enumerate() {
                *pair = measure(i, j);
                if !(0.0..=LARGEST * LARGEST).contains(pair) {
                    let (i, j) = (i + 1, j + 1);
                    refuse!(
                        "rows {i} and {j} have dissimilarity {pair}; it must be finite and not negative"
                    );
                }
            }
        }
        Ok(matrix)
    }

    /// The bytes that the matrix of this many rows takes.
    pub(crate) fn bytes(rows: usize) -> u64 {
        (row_start(rows) as u64).saturating_mul(8)
    }

    pub(crate) fn unfilled(rows: usize) -> Result<Self> {
        Ok(Self { pairs: Buffer::new(row_start(rows))?, diagonal: vec![0.0; rows], nearest: None })
    }

    /// The matrix in parts, one for each thread.
    pub(super) fn parts(&mut self) -> Vec<TrianglePart<'_>> {
        TrianglePart::split(&mut self.pairs, runs(self.diagonal.len(), |row| row))
    }

    pub(crate) fn duplicate(&self) -> Result<Self> {
        let mut copy = Self::unfilled(self.rows())?;
        copy.pairs.copy_from_slice(&self.pairs);
        copy.diagonal.clone_from(&self.diagonal);
        Ok(copy)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.diagonal.len()
    }

    /// The dissimilarity of two rows. Under FWPD, an incomplete row is not at 0 from itself.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        if i == j { self.diagonal[i] } else { self.pairs[pair_place(i, j)] }
    }
}

impl std::fmt::Debug for Dissimilarities {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Dissimilarities").field("rows", &self.rows()).finish_non_exhaustive()
    }
}
