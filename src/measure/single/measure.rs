//! Dissimilarities in single precision, each within a known error bound of the exact one.

use super::prefilter::prefiltered_lists;
use super::rows::{ROUNDING, TINY};
use super::{Comparison, F32Queries, F32Rows, F32RowsWithGaps, F32Strip};
use crate::data::Matrix;
use crate::measure::{GramDistances, NeighborLists, PANEL};
use crate::simd::{Lanes, Sixteen, lanewise, vectorized};

/// A value for each pair of the rows of two panels.
pub(crate) type Tile = [F32Strip; PANEL];

/// How far an f32 value can be from the exact one.
#[derive(Clone, Copy)]
pub(crate) struct ErrorBound {
    /// The exact dissimilarity for which an f32 one of 1 stands.
    unit: f64,
    relative: f64,
    absolute: f64,
}

impl ErrorBound {
    /// The error bound of a mean of f32 values, none of which went through more than this many
    /// further roundings.
    pub(crate) fn after(self, roundings: usize) -> Self {
        // The 1% is room for the products of errors.
        let more = 1.01 * roundings as f64 * ROUNDING;
        let relative = self.relative + more;
        Self { relative: if relative < 0.005 { relative } else { f64::INFINITY }, ..self }
    }

    /// The exact value is no lower.
    pub(crate) fn floor(self, value: f64) -> f64 {
        (value * (1.0 - self.relative) - self.absolute).max(0.0) * self.unit
    }

    /// An f32 value above this stands for a higher exact value than `f32` does.
    pub(crate) fn reach(self, value: f64) -> f64 {
        // With r the relative and a the absolute error, the two exact values are at most
        // v (1 + r) + a and at least w (1 − r) − a. So w > (v + 2a) (1 + r) / (1 − r) is enough, and
        // as r < 0.005, that last factor is below 1 + 2.02 r.
        (value + 2.0 * self.absolute) * (1.0 + 2.02 * self.relative)
    }

    /// An exact value in f32 units.
    pub(crate) fn scaled(self, exact: f64) -> f64 {
        exact / self.unit
    }
}

enum F32Form {
    Complete(F32Rows),
    Fwpd(F32Fwpd),
    /// The distance of each row to each, in f32 units.
    Stored(Matrix),
}

/// δ is `per_distance` times the distance, plus the unshared weight.
struct F32Fwpd {
    rows: F32RowsWithGaps,
    queries: F32Queries,
    per_distance: f32,
}

impl F32Fwpd {
    fn new(rows: F32RowsWithGaps, per_distance: f32) -> Self {
        Self { queries: rows.queries(), rows, per_distance }
    }

    #[inline(always)]
    fn add(
        &self,
        lanes: impl Lanes,
        [home, panel]: [usize; 2],
        ceilings: &F32Strip,
        tile: &mut [F32Strip],
    ) {
        self.rows.compare(
            lanes,
            (&self.queries, home * PANEL),
            panel,
            tile,
            #[inline(always)]
            |totals, Comparison { squares, unshared }| {
                for v in 0..4 {
                    let deltas = lanewise(squares[v], unshared[v], |square, penalty| {
                        square.sqrt().mul_add(self.per_distance, penalty)
                    });
                    add_below(lanes, &mut totals.0[v], deltas, ceilings.0[v]);
                }
            },
        );
    }
}

pub(crate) struct F32Measure {
    rows: F32Form,
    pub(crate) error_bound: ErrorBound,
}

/// The error bound of a distance.
///
/// Rounding moves each of the two rows by at most `ROUNDING` times its length, and by `TINY` in each
/// coordinate: the absolute error is twice that, with 5% of room. The sum of m squares then rounds m
/// times, and its root halves that relative error. The subtraction, the square, the root and FWPD's
/// product and sum round once each, which 8 more roundings cover.
fn distance_error(f32_rows: &F32Rows) -> ErrorBound {
    let (columns, longest) =
        (f32_rows.columns as f64, f32_rows.norms().into_iter().fold(0.0, f64::max));
    // Squares below the least normal double lose their digits in an exact distance too.
    let lost = (columns * f64::MIN_POSITIVE).sqrt() / f32_rows.unit;
    let absolute = 2.1 * (ROUNDING * longest.sqrt() + TINY * columns.sqrt()) + lost;
    ErrorBound { unit: f32_rows.unit, relative: 0.0, absolute }.after(f32_rows.columns / 2 + 8)
}

impl F32Measure {
    /// The rows must be complete.
    pub(crate) fn euclidean(data: &Matrix) -> Option<Self> {
        let f32_rows = F32Rows::new(data)?;
        Some(Self { error_bound: distance_error(&f32_rows), rows: F32Form::Complete(f32_rows) })
    }

    pub(crate) fn from_gram(gram: &GramDistances) -> Self {
        let unit = gram.squares.values().iter().fold(1e-300, |a: f64, &b| a.max(b)).sqrt();
        let mut distances = gram.squares.clone();
        distances.values_mut().iter_mut().for_each(|square| *square = square.sqrt() / unit);
        // Two roots differ by no more than the root of the squares' difference. One error is that of
        // the Gram matrix, and one that of the direct sum.
        let absolute = (2.0 * gram.error).sqrt() / unit + TINY;
        let error_bound = ErrorBound { unit, relative: 0.0, absolute }.after(2);
        Self { rows: F32Form::Stored(distances), error_bound }
    }

    /// None if the distance counts for so much or so little that f32 may not hold it.
    pub(crate) fn fwpd(
        data: &Matrix,
        per_distance: f64,
        per_weight: f64,
        weights: &[f64],
    ) -> Option<Self> {
        let f32_rows = F32Rows::new(data)?;
        let (per_distance, of_distance) = (per_distance * f32_rows.unit, distance_error(&f32_rows));
        if !(1e-6..1e6).contains(&per_distance) {
            return None;
        }
        let whole = per_weight * weights.iter().sum::<f64>();
        let rows = F32RowsWithGaps::new(f32_rows, data, |l| (weights[l] * per_weight) as f32);
        // The penalty sums up to m rounded weights in two parts, and never exceeds `whole`. That is
        // m + 6 roundings at most, with 2% of room for the products of their errors.
        let of_penalty = 1.02 * (data.columns() + 6) as f64 * ROUNDING * whole + TINY;
        let absolute = of_distance.absolute * per_distance + of_penalty;
        let rows = F32Form::Fwpd(F32Fwpd::new(rows, per_distance as f32));
        Some(Self { rows, error_bound: ErrorBound { unit: 1.0, absolute, ..of_distance } })
    }

    /// The given rows, in the given order.
    pub(crate) fn select(&self, order: &[usize]) -> Self {
        let rows = match self.rows {
            F32Form::Complete(ref f32_rows) => F32Form::Complete(f32_rows.select(order)),
            F32Form::Fwpd(F32Fwpd { ref rows, per_distance, .. }) => {
                F32Form::Fwpd(F32Fwpd::new(rows.select(order), per_distance))
            }
            F32Form::Stored(ref distances) => {
                F32Form::Stored(distances.select_rows(order).select_columns(order))
            }
        };
        Self { rows, error_bound: self.error_bound }
    }

    /// The lists of the first `count` rows, if there is a cheaper way to them than tiles.
    pub(crate) fn prefiltered_lists(&self, count: usize) -> Option<NeighborLists> {
        let F32Form::Complete(f32_rows) = &self.rows else { return None };
        Some(prefiltered_lists(f32_rows, count))
    }

    /// Adds the dissimilarities between the first `height` rows of the panel `home` and the first
    /// `width` rows of another.
    pub(crate) fn add_tile(
        &self,
        (home, height): (usize, usize),
        (panel, width): (usize, usize),
        tile: &mut Tile,
    ) {
        // A ceiling of 0 leaves a lane out, be it NaN or not.
        let mut ceilings = F32Strip::all(0.0);
        ceilings.lanes_mut()[..width].fill(f32::INFINITY);
        let tile = &mut tile[..height];
        match self.rows {
            F32Form::Complete(ref f32_rows) => {
                let strips = (f32_rows.strips(home), f32_rows.strips(panel));
                vectorized!(|lanes| add_distances(lanes, strips, &ceilings, tile));
            }
            F32Form::Fwpd(ref rows) => {
                vectorized!(|lanes| rows.add(lanes, [home, panel], &ceilings, tile));
            }
            F32Form::Stored(ref distances) => {
                for (row, totals) in (home * PANEL..).zip(tile) {
                    let theirs = &distances.row(row)[panel * PANEL..][..width];
                    for (total, &distance) in totals.lanes_mut().iter_mut().zip(theirs) {
                        *total += distance as f32;
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn add_below(lanes: impl Lanes, totals: &mut Sixteen, values: Sixteen, ceilings: Sixteen) {
    *totals =
        lanewise(*totals, lanes.lesser_single(values, ceilings), |total, value| total + value);
}

#[inline(always)]
fn take_roots(squares: &mut Sixteen) {
    for square in squares {
        *square = square.sqrt();
    }
}

/// Adds one feature's squared differences between some queries, from `first` on, and a panel.
#[inline(always)]
fn add_feature(
    lanes: impl Lanes,
    squares: &mut [[Sixteen; 4]],
    (queries, first): (&F32Strip, usize),
    strip: &F32Strip,
) {
    for (query, squares) in (first..).zip(squares) {
        for (square, &y) in squares.iter_mut().zip(&strip.0) {
            *square = lanes.add_square_single(*square, queries.lanes()[query], y);
        }
    }
}

#[inline(always)]
fn add_distances<L: Lanes>(
    lanes: L,
    (queries, strips): (&[F32Strip], &[F32Strip]),
    ceilings: &F32Strip,
    tile: &mut [F32Strip],
) {
    let together = if L::ACCUMULATORS == 8 { 4 } else { 1 };
    // Roots use another unit of the processor than sums do, so those of one step are taken between
    // the features of the next. A branch in that loop would push the sums out of their registers.
    let mut waiting = [[[0.0; 16]; 4]; 4];
    let steps = tile.len().div_ceil(together);
    for step in 0..=steps {
        let first = step % (PANEL / together) * together;
        let features = if step < steps { strips.len().min(queries.len()) } else { 0 };
        let early = features.min(4 * together);
        let mut squares = [[[0.0; 16]; 4]; 4];
        let roots = waiting[..together].as_flattened_mut();
        for ((own, strip), root) in queries[..early].iter().zip(strips).zip(&mut *roots) {
            add_feature(lanes, &mut squares[..together], (own, first), strip);
            take_roots(root);
        }
        for (own, strip) in queries[early..features].iter().zip(&strips[early..]) {
            add_feature(lanes, &mut squares[..together], (own, first), strip);
        }
        for root in &mut roots[early..] {
            take_roots(root);
        }
        if step > 0 {
            for (totals, roots) in
                tile[(step - 1) * together..].iter_mut().zip(&waiting[..together])
            {
                for (v, &roots) in roots.iter().enumerate() {
                    add_below(lanes, &mut totals.0[v], roots, ceilings.0[v]);
                }
            }
        }
        waiting = squares;
    }
}
