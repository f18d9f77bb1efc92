//! Whole matrices of distances, filled tile by tile.

use std::sync::PoisonError;

use super::{
    Dissimilarities, Form, Measure, NeighborLists, PANEL, PackedRows, Panels, Queries, Space,
    Strip, TrianglePart, row_start,
};
use crate::data::Matrix;
use crate::error::Result;
use crate::parallel;
use crate::simd::{Lanes, vectorized};

/// The rows that go through each panel together.
const BLOCK: usize = 32;

/// Calls `visit(row, first, squares, pairs)` for every stretch of the part: the squared
/// distances from `row` to the rows from `first` on, and the place that holds those pairs.
#[inline(always)]
fn sweep(
    lanes: impl Lanes,
    (queries, panels): (&Queries, &Panels),
    part: &mut TrianglePart,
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
fn store_roots(squares: &mut Strip, out: &mut [f64]) {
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

/// Raises each lane of `largest` to its distance among the first `count`. The others become 0.
#[inline(always)]
fn raise(largest: &mut Strip, distances: &mut Strip, count: usize) {
    distances[count..].fill(0.0);
    for (largest, &distance) in largest.iter_mut().zip(distances.iter()) {
        *largest = if distance > *largest { distance } else { *largest };
    }
}

impl Dissimilarities {
    /// The Euclidean distances between the rows of a complete matrix.
    ///
    /// # Errors
    /// A cell is missing, or the matrix cannot be allocated.
    pub fn euclidean(data: &Matrix) -> Result<Self> {
        data.require_complete("Euclidean distance")?;
        Space::euclidean(&PackedRows::borrowed(data)).matrix()
    }

    /// Partial distances: `sqrt(m / shared · Σ diff²)` over the shared features. Rows that share
    /// none get the largest distance of any pair that does.
    ///
    /// # Errors
    /// The matrix cannot be allocated.
    pub fn partial(data: &Matrix) -> Result<Self> {
        Space::new(&PackedRows::borrowed(data), Measure::partial(data.columns())).matrix()
    }
}

impl Space<'_> {
    /// The dissimilarity of every pair of rows.
    pub(crate) fn matrix(&self) -> Result<Dissimilarities> {
        self.matrix_keeping(false)
    }

    /// The same. With `keep`, FWPD holds on to a second matrix, from which that of any α follows.
    pub(crate) fn matrix_keeping(&self, keep: bool) -> Result<Dissimilarities> {
        match (self.supplier, self.measure.form) {
            (Some(supplier), _) => supplier(),
            (None, Form::Euclidean) => self.euclidean_matrix(),
            (None, Form::Partial) => self.partial_matrix(),
            (None, Form::Fwpd { .. }) => {
                let kept = || self.rows.distances.lock().unwrap_or_else(PoisonError::into_inner);
                let earlier = kept().take();
                let distances = earlier.map_or_else(|| self.observed_distances(), Ok)?;
                *kept() = keep.then(|| distances.duplicate()).transpose()?;
                Ok(self.penalize(distances))
            }
        }
    }

    /// Whether [`Self::matrix`] has most of its work done already.
    pub(crate) fn has_distances(&self) -> bool {
        self.rows.distances.lock().is_ok_and(|kept| kept.is_some())
    }

    fn euclidean_matrix(&self) -> Result<Dissimilarities> {
        let mut matrix = Dissimilarities::unfilled(self.data().rows())?;
        let packed = (&Queries::new(self.data()), self.rows.panels());
        let lists = parallel::map(matrix.parts(), |mut part| {
            let mut nearest = NeighborLists::new(part.rows.end);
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
        matrix.nearest = Some(NeighborLists::joined(lists));
        Ok(matrix)
    }

    fn partial_matrix(&self) -> Result<Dissimilarities> {
        let mut matrix = Dissimilarities::unfilled(self.data().rows())?;
        let queries = Queries::new(self.data());
        let panels = self.rows.panels();
        let counts = self.weights();
        let formula = self.formula();
        let parts = parallel::map(matrix.parts(), |mut part| {
            let mut nearest = NeighborLists::new(part.rows.end);
            let mut largest = Strip::ZERO;
            // The stretches of the matrix that have a pair with no shared feature.
            let mut undefined = Vec::new();
            vectorized!(|lanes| sweep(
                lanes,
                (&queries, panels),
                &mut part,
                #[inline(always)]
                |row, first, squares, out| {
                    let shared = panels.shared(lanes, first / PANEL, &queries, row, counts);
                    formula.costs(&mut squares[..], &shared[..], 0.0, &[]);
                    store_roots(squares, out);
                    nearest.observe(lanes, row, first, &squares[..out.len()]);
                    raise(&mut largest, squares, out.len());
                    if squares.below(lanes, f64::INFINITY) != u64::MAX {
                        let start = row_start(row) + first;
                        undefined.push(start..start + out.len());
                    }
                }
            ));
            (nearest, (largest.0, undefined))
        });
        let (lists, (largest, undefined)): (Vec<_>, (Vec<_>, Vec<_>)) = parts.into_iter().unzip();
        let largest = largest.as_flattened().iter().fold(0.0, |a: f64, &b| a.max(b));
        for stretch in undefined.into_iter().flatten() {
            matrix.pairs[stretch].iter_mut().filter(|it| it.is_nan()).for_each(|it| *it = largest);
        }
        // The lists have passed over those pairs, so they hold only if all end short of them.
        let nearest = NeighborLists::joined(lists);
        let are_short = nearest.horizons.iter().all(|&horizon| horizon < 0.999 * largest);
        matrix.nearest = are_short.then_some(nearest);
        Ok(matrix)
    }

    /// The distances over shared features: the one pass that serves every α. It finds d_max too.
    fn observed_distances(&self) -> Result<Dissimilarities> {
        let mut matrix = Dissimilarities::unfilled(self.data().rows())?;
        let packed = (&Queries::new(self.data()), self.rows.panels());
        let largest = parallel::map(matrix.parts(), |mut part| {
            let mut largest = Strip::ZERO;
            vectorized!(|lanes| sweep(
                lanes,
                packed,
                &mut part,
                #[inline(always)]
                |_, _, squares, out| {
                    store_roots(squares, out);
                    raise(&mut largest, squares, out.len());
                }
            ));
            largest.0
        });
        self.rows.d_max.get_or_init(|| largest.as_flattened().iter().fold(0.0, |a, &b| b.max(a)));
        Ok(matrix)
    }

    /// Turns [`Self::observed_distances`] into FWPD, in place.
    fn penalize(&self, mut matrix: Dissimilarities) -> Dissimilarities {
        let queries = Queries::new(self.data());
        let panels = self.rows.panels();
        let weights = self.weights();
        let formula = self.formula();
        for (row, own) in matrix.diagonal.chunks_mut(1).enumerate() {
            let observed = weights.of_row(row);
            formula.penalize(own, &[observed], observed, &[observed]);
        }
        let lists = parallel::map(matrix.parts(), |mut part| {
            let mut nearest = NeighborLists::new(part.rows.end);
            vectorized!(|lanes| for row in part.rows.clone() {
                parallel::checkpoint();
                for (panel, pairs) in part.row(row).chunks_mut(PANEL).enumerate() {
                    for line in 0..8 {
                        lanes.prefetch(pairs.as_ptr().wrapping_add(4 * PANEL + 8 * line));
                    }
                    let shared = panels.shared(lanes, panel, &queries, row, weights);
                    let theirs = &weights.observed[panel];
                    formula.penalize(pairs, &shared[..], weights.of_row(row), &theirs[..]);
                    nearest.observe(lanes, row, panel * PANEL, pairs);
                }
            });
            nearest
        });
        matrix.nearest = Some(NeighborLists::joined(lists));
        matrix
    }
}
