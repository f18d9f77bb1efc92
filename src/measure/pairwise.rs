//! Whole matrices of distances, filled tile by tile.

use super::{Dissimilarities, FeatureWeights, Nearest, PANEL, Panels, Part, Queries, Strip};
use crate::data::Matrix;
use crate::error::Result;
use crate::parallel;
use crate::simd::{Lanes, vectorized};

/// The rows that go through each panel together.
const BLOCK: usize = 32;

/// Calls `visit(row, first, squares, pairs)` for every stretch of the part: the squared
/// distances from `row` to the rows from `first` on, and the place that holds those pairs.
#[inline(always)]
pub(super) fn sweep(
    lanes: impl Lanes,
    (queries, panels): (&Queries, &Panels),
    part: &mut Part,
    mut visit: impl FnMut(usize, usize, &mut Strip, &mut [f64]),
) {
    let mut tile = vec![Strip::ZERO; BLOCK];
    for start in part.rows.clone().step_by(BLOCK) {
        parallel::checkpoint();
        let block = start..part.rows.end.min(start + BLOCK);
        for panel in 0..(block.end - 1).div_ceil(PANEL) {
            let first = panel * PANEL;
            panels.squared(lanes, panel, queries, block.clone().zip(0..), &mut tile);
            for (row, squares) in block.clone().zip(&mut tile) {
                let out = &mut part.row(row)[first..row.min(first + PANEL)];
                for line in 0..8 {
                    lanes.prefetch(out.as_ptr().wrapping_add(PANEL + 8 * line));
                }
                visit(row, first, squares, out);
            }
        }
    }
}

/// Replaces the squares by their roots, and copies the first of those to `out`.
#[inline(always)]
pub(super) fn store_roots(squares: &mut Strip, out: &mut [f64]) {
    let root = |(square, out): (&mut f64, &mut f64)| {
        *square = square.sqrt();
        *out = *square;
    };
    // The full-length case is unrolled.
    match <&mut [f64; PANEL]>::try_from(&mut *out) {
        Ok(whole) => squares.iter_mut().zip(whole).for_each(root),
        Err(_) => squares.iter_mut().zip(out).for_each(root),
    }
}

impl Dissimilarities {
    /// The Euclidean distances between the rows of a complete matrix.
    ///
    /// # Errors
    /// A cell is missing, or the matrix cannot be allocated.
    pub fn euclidean(data: &Matrix) -> Result<Self> {
        Self::euclidean_panels(data, &Panels::new(data))
    }

    /// The same, with the data already packed.
    pub(crate) fn euclidean_panels(data: &Matrix, panels: &Panels) -> Result<Self> {
        if !panels.is_complete() {
            data.require_complete("Euclidean distance")?;
        }
        let mut matrix = Self::unfilled(data.rows())?;
        let packed = (&Queries::new(data), panels);
        let lists = parallel::map(matrix.parts(), |mut part| {
            let mut nearest = Nearest::new(part.rows.end);
            vectorized!(|lanes| sweep(
                lanes,
                packed,
                &mut part,
                #[inline(always)]
                |row, first, squares, out| {
                    store_roots(squares, out);
                    nearest.observe(lanes, row, first, &squares[..out.len()]);
                }
            ));
            nearest
        });
        matrix.nearest = Some(Nearest::joined(lists));
        Ok(matrix)
    }

    /// Partial distances: `sqrt(m / shared · Σ diff²)` over the shared features. Rows that share
    /// none get the largest distance of any pair that does.
    ///
    /// # Errors
    /// The matrix cannot be allocated.
    pub fn partial(data: &Matrix) -> Result<Self> {
        let mut matrix = Self::unfilled(data.rows())?;
        let (queries, panels) = (Queries::new(data), Panels::new(data));
        let counts = FeatureWeights::counting(&panels);
        parallel::map(matrix.parts(), |mut part| {
            vectorized!(|lanes| sweep(
                lanes,
                (&queries, &panels),
                &mut part,
                #[inline(always)]
                |row, first, squares, out| {
                    let shared = panels.shared(lanes, first / PANEL, &queries, row, &counts);
                    for (square, shared) in squares.iter_mut().zip(shared.0) {
                        *square *= counts.total / shared;
                    }
                    store_roots(squares, out);
                }
            ))
        });
        let largest = matrix.pairs.iter().fold(0.0, |a: f64, &b| a.max(b));
        matrix.pairs.iter_mut().filter(|pair| pair.is_nan()).for_each(|pair| *pair = largest);
        Ok(matrix)
    }
}
