//! Lists of Euclidean neighbours from products in single precision.
//!
//! `|x|² + |y|² − 2x·y` takes a quarter of the arithmetic of an exact distance. With its worst
//! rounding taken off it is a lower bound, and lists hold nothing else, so they stay valid. Where
//! the bounds are loose, as between close rows far from the mean, the lists only prove less.

use std::ops::Range;

use super::rows::TINY;
use super::{F32Rows, F32Strip, NeighborListBuilder, Tile};
use crate::measure::{NeighborLists, PANEL, runs};
use crate::parallel;
use crate::simd::{Lanes, vectorized};

struct F32Prefilter<'a> {
    f32_rows: &'a F32Rows,
    /// Squared norms less each row's share of the rounding.
    norms: Vec<F32Strip>,
}

/// For each of the first `count` rows, its nearest rows with lower bounds on their distances.
pub(super) fn prefiltered_lists(f32_rows: &F32Rows, count: usize) -> NeighborLists {
    let prefilter = F32Prefilter::new(f32_rows);
    let parts = parallel::map(runs(count, |row| row), |rows| {
        vectorized!(|lanes| prefilter.list(lanes, rows))
    });
    let mut nearest = NeighborListBuilder::joined(parts);
    // Squares below the least normal double lose their digits in an exact distance too.
    let (lost, unit) = (f32_rows.columns as f64 * f64::MIN_POSITIVE, f32_rows.unit);
    nearest.convert(|square| (square * unit * unit - lost).max(0.0).sqrt());
    nearest
}

impl<'a> F32Prefilter<'a> {
    fn new(f32_rows: &'a F32Rows) -> Self {
        // In units of 2⁻²⁴ (|x|² + |y|²), rounding the coordinates costs at most 4, rounding the
        // norms 1, and each of the m + 1 additions 2.
        let (columns, exact) = (f32_rows.columns as f64, f32_rows.norms());
        let kept = 1.0 - (columns + 16.0) * f64::from(f32::EPSILON);
        let mut norms = vec![F32Strip::all(0.0); exact.len() / PANEL];
        for (row, norm) in exact.into_iter().enumerate() {
            norms[row / PANEL].lanes_mut()[row % PANEL] =
                (kept * norm - 8.0 * TINY * columns) as f32;
        }
        Self { f32_rows, norms }
    }

    /// Lists the pairs of `rows` with the rows before them.
    #[inline(always)]
    fn list(&self, lanes: impl Lanes, rows: Range<usize>) -> NeighborListBuilder {
        let (mut builder, mut tile) =
            (NeighborListBuilder::new(rows.end), [F32Strip::all(0.0); PANEL]);
        for start in rows.clone().step_by(PANEL) {
            parallel::checkpoint();
            let (home, height) = (start / PANEL, PANEL.min(rows.end - start));
            let mut factors = self.f32_rows.strips(home).to_vec();
            for strip in &mut factors {
                strip.lanes_mut().iter_mut().for_each(|x| *x *= -2.0);
            }
            // If near rows are close together, the first panels leave few hits for the rest.
            for panel in (0..=home).rev() {
                self.compare(lanes, (&factors, &self.norms[home]), panel, &mut tile);
                builder.observe(lanes, start, panel, &tile[..height]);
            }
        }
        builder
    }

    /// Fills the tile with bounds on squared distances.
    #[inline(always)]
    fn compare<L: Lanes>(
        &self,
        lanes: L,
        (factors, norms): (&[F32Strip], &F32Strip),
        panel: usize,
        tile: &mut Tile,
    ) {
        let together = if L::ACCUMULATORS == 8 { 4 } else { 1 };
        for step in 0..PANEL / together {
            let first = step * together;
            let mut sums = [self.norms[panel].0; 4];
            for (q, sums) in sums[..together].iter_mut().enumerate() {
                for sum in sums {
                    *sum = lanes.add_product(*sum, norms.lanes()[first + q], [1.0; 16]);
                }
            }
            for (strip, factors) in self.f32_rows.strips(panel).iter().zip(factors) {
                for (q, sums) in sums[..together].iter_mut().enumerate() {
                    for (sum, &vector) in sums.iter_mut().zip(&strip.0) {
                        *sum = lanes.add_product(*sum, factors.lanes()[first + q], vector);
                    }
                }
            }
            for q in 0..together {
                tile[first + q] = F32Strip(sums[q]);
            }
        }
    }
}
