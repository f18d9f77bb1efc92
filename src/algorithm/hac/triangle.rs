//! The working matrix, addressed by rows and pairs.

use std::ops::{Index, IndexMut};

use super::local::Entries;
use crate::measure::{pair_place, row_start};
use crate::simd::Lanes;

/// Row `i` holds its pairs with rows `0..i`. `triangle[[a, b]]` takes two rows in either order.
pub(super) struct Triangle<'a>(pub(super) &'a mut [f64]);

impl Triangle<'_> {
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.0[row_start(row)..][..row]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.0[row_start(row)..][..row]
    }

    /// One row to read, and a later one to write.
    #[inline(always)]
    pub(super) fn row_and_later(&mut self, row: usize, later: usize) -> (&[f64], &mut [f64]) {
        let (before, rest) = self.0.split_at_mut(row_start(later));
        (&before[row_start(row)..][..row], &mut rest[..later])
    }
}

impl Index<[usize; 2]> for Triangle<'_> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, [a, b]: [usize; 2]) -> &f64 {
        &self.0[pair_place(a, b)]
    }
}

impl IndexMut<[usize; 2]> for Triangle<'_> {
    #[inline(always)]
    fn index_mut(&mut self, [a, b]: [usize; 2]) -> &mut f64 {
        &mut self.0[pair_place(a, b)]
    }
}

impl Entries for Triangle<'_> {
    #[inline(always)]
    fn get(&self, _: impl Lanes, a: usize, b: usize) -> f64 {
        self[[a, b]]
    }

    #[inline(always)]
    fn prefetch(&self, lanes: impl Lanes, a: usize, b: usize) {
        lanes.prefetch(self.0.as_ptr().wrapping_add(pair_place(a, b)));
    }
}
