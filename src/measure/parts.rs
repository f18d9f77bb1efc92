//! Cutting a triangle into runs of rows, one for each thread.

use std::ops::Range;

use super::{PANEL, row_start};
use crate::parallel;

/// Each part keeps its own lists of neighbours, so more would cost much memory.
const MOST_PARTS: usize = 16;
/// Less than this is not worth a thread.
const LEAST_ROWS: usize = if cfg!(test) { PANEL } else { 4 * PANEL };

/// Runs of items that start at whole panels and hold about as many pairs of rows each. The rows
/// of item `i` start at `first_row(i)`.
pub(crate) fn runs(items: usize, first_row: impl Fn(usize) -> usize) -> Vec<Range<usize>> {
    let rows = first_row(items);
    let count = parallel::threads().min(MOST_PARTS).min(rows.div_ceil(LEAST_ROWS));
    let (mut runs, mut start) = (Vec::new(), 0);
    for end in (PANEL..items).step_by(PANEL) {
        let share = first_row(end) as f64 / rows as f64;
        if share * share * count as f64 >= (runs.len() + 1) as f64 {
            runs.push(start..end);
            start = end;
        }
    }
    runs.push(start..items);
    runs
}

/// Some rows of a triangle.
pub(crate) struct TrianglePart<'a> {
    pub(crate) rows: Range<usize>,
    pairs: &'a mut [f64],
}

impl<'a> TrianglePart<'a> {
    /// One part for each of the runs, which follow each other from row 0.
    pub(crate) fn split(mut pairs: &'a mut [f64], runs: Vec<Range<usize>>) -> Vec<Self> {
        let mut parts = Vec::new();
        for rows in runs {
            let (own, rest) = pairs.split_at_mut(row_start(rows.end) - row_start(rows.start));
            parts.push(Self { rows, pairs: own });
            pairs = rest;
        }
        parts
    }

    /// A row's pairs with the rows before it.
    #[inline(always)]
    pub(crate) fn row(&mut self, row: usize) -> &mut [f64] {
        &mut self.pairs[row_start(row) - row_start(self.rows.start)..][..row]
    }
}
