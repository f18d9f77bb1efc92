//! A table's rows or its columns, whichever are shorter, laid out for repeated projections.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use crate::data::Matrix;
use crate::measure::add_gram;
use crate::parallel::{checkpoint, stretches};
use crate::simd::vectorized;

/// The lines that go through a product together, which then stays in the cache.
const BLOCK: usize = 192;

#[derive(Clone)]
pub(super) struct Lines {
    pub(super) are_rows: bool,
    /// The lines that have gaps.
    blocks: Vec<Block>,
    /// The Gram matrix of the others.
    settled: Mat<f64>,
}

#[derive(Clone)]
struct Block {
    lines: Vec<usize>,
    /// A column for each line.
    cells: Mat<f64>,
    /// Line after line, all bits for a cell that is refilled, and none for the others.
    gaps: Vec<i8>,
}

impl Lines {
    /// `counts` tell how many rows observe each feature. One that none observes is not refilled.
    pub(super) fn new(data: &Matrix, filled: &Matrix, counts: &[usize]) -> Self {
        let (rows, columns) = (data.rows(), data.columns());
        let (are_rows, side) = (rows >= columns, rows.min(columns));
        let is_gap = |row: usize, l: usize| data.row(row)[l].is_nan() & (counts[l] > 0);
        let has_gaps = |&line: &usize| match are_rows {
            true => (0..columns).any(|l| is_gap(line, l)),
            false => (1..rows).contains(&counts[line]),
        };
        let block = |lines: &[usize]| {
            let (mut cells, mut gaps) =
                (Mat::zeros(side, lines.len()), vec![0; side * lines.len()]);
            for_each_cell(are_rows, lines, side, |(row, l), (place, slot)| {
                cells[(place, slot)] = filled.row(row)[l];
                gaps[slot * side + place] = -i8::from(is_gap(row, l));
            });
            Block { lines: lines.to_vec(), cells, gaps }
        };
        let (open, whole): (Vec<usize>, Vec<usize>) = (0..rows.max(columns)).partition(has_gaps);
        let mut settled = Mat::zeros(side, side);
        for lines in whole.chunks(BLOCK) {
            checkpoint();
            add_gram(&mut settled, block(lines).cells.transpose());
        }
        Self { are_rows, blocks: open.chunks(BLOCK).map(block).collect(), settled }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.blocks.is_empty()
    }

    pub(super) fn write_to(&self, filled: &mut Matrix) {
        for Block { lines, cells, .. } in &self.blocks {
            for_each_cell(self.are_rows, lines, cells.nrows(), |(row, l), at| {
                filled.row_mut(row)[l] = cells[at];
            });
        }
    }

    /// Its lower triangle.
    pub(super) fn gram(&self) -> Mat<f64> {
        let mut gram = self.settled.clone();
        for block in &self.blocks {
            checkpoint();
            add_gram(&mut gram, block.cells.transpose());
        }
        gram
    }

    /// Sets the gaps to the lines' projections on the vectors. Returns the sum of squared changes.
    pub(super) fn refill(&mut self, vectors: &Mat<f64>) -> f64 {
        let (side, as_rows) = (vectors.nrows(), vectors.transpose().to_owned());
        let (mut rebuilt, mut changes) = (Mat::zeros(side, BLOCK), vec![0.0; side]);
        for Block { cells, gaps, .. } in &mut self.blocks {
            checkpoint();
            let (scores, out) = (&as_rows * &*cells, rebuilt.subcols_mut(0, cells.ncols()));
            matmul(out, Accum::Replace, vectors, &scores, 1.0, Par::Seq);
            vectorized!(|_| for (slot, gaps) in gaps.chunks_exact(side).enumerate() {
                take(cells.col_as_slice_mut(slot), rebuilt.col_as_slice(slot), gaps, &mut changes);
            });
        }
        changes.iter().sum()
    }
}

/// By bit masks, since gaps fall at random and a branch would be mispredicted.
#[inline(always)]
fn take(cells: &mut [f64], rebuilt: &[f64], gaps: &[i8], changes: &mut [f64]) {
    for (((cell, new), &gap), change) in cells.iter_mut().zip(rebuilt).zip(gaps).zip(changes) {
        let mask = i64::from(gap) as u64;
        let new = f64::from_bits(new.to_bits() & mask | cell.to_bits() & !mask);
        *change += (new - *cell) * (new - *cell);
        *cell = new;
    }
}

/// Visits the cells of some lines in about the table's order. It gives a cell's row and column,
/// and then its place in its line and that line's among these.
fn for_each_cell(
    are_rows: bool,
    lines: &[usize],
    side: usize,
    mut visit: impl FnMut((usize, usize), (usize, usize)),
) {
    for places in stretches(side, if are_rows { side } else { 8 }) {
        for (slot, &line) in lines.iter().enumerate() {
            for place in places.clone() {
                visit(if are_rows { (line, place) } else { (place, line) }, (place, slot));
            }
        }
    }
}
