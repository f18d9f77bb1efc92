//! Dissimilarities in single precision, each within a known slack of the exact one.

use super::rounded::{ROUNDING, TINY};
use super::screen::screened_lists;
use super::{Gappy, Nearest, PANEL, Rounded, Singles};
use crate::data::Matrix;
use crate::simd::{Lanes, Sixteen, lanewise, vectorized};

/// A value for each pair of the rows of two panels.
pub(crate) type Tile = [Singles; PANEL];

/// How far a rough value can be from the exact one.
#[derive(Clone, Copy)]
pub(crate) struct Slack {
    /// The exact dissimilarity for which a rough one of 1 stands.
    unit: f64,
    relative: f64,
    absolute: f64,
}

impl Slack {
    /// The slack of a mean of rough values, none of which went through more than this many
    /// further roundings.
    pub(crate) fn after(self, roundings: usize) -> Self {
        // The 1% is room for the products of errors.
        let more = 1.01 * roundings as f64 * ROUNDING;
        let relative = self.relative + more;
        Self { relative: if relative < 0.005 { relative } else { f64::INFINITY }, ..self }
    }

    /// The exact value is no lower.
    pub(crate) fn floor(self, rough: f64) -> f64 {
        (rough * (1.0 - self.relative) - self.absolute).max(0.0) * self.unit
    }

    /// A rough value above this stands for a higher exact value than `rough` does.
    pub(crate) fn reach(self, rough: f64) -> f64 {
        (rough + 2.0 * self.absolute) * (1.0 + 2.02 * self.relative)
    }

    /// An exact value in rough units.
    pub(crate) fn scaled(self, exact: f64) -> f64 {
        exact / self.unit
    }
}

enum Rows {
    Complete(Rounded),
    /// δ is `per_distance` times the distance, plus `whole`, less the shared weight.
    Penalized { rows: Gappy, per_distance: f32, whole: f32 },
}

pub(crate) struct Rough {
    rows: Rows,
    pub(crate) slack: Slack,
}

/// The slack of a distance. Rounding moves each row by a share of its length; the sum of m squares
/// then rounds m times, and its root halves that.
fn slack_of(rounded: &Rounded) -> Slack {
    let (columns, longest) = (rounded.columns as f64, rounded.norms().into_iter().fold(0.0, f64::max));
    // Squares below the least normal double lose their digits in an exact distance too.
    let lost = (columns * f64::MIN_POSITIVE).sqrt() / rounded.unit;
    let absolute = 2.1 * (ROUNDING * longest.sqrt() + TINY * columns.sqrt()) + lost;
    Slack { unit: rounded.unit, relative: 0.0, absolute }.after(rounded.columns / 2 + 8)
}

impl Rough {
    /// The rows must be complete.
    pub(super) fn euclidean(data: &Matrix) -> Self {
        let rounded = Rounded::new(data);
        Self { slack: slack_of(&rounded), rows: Rows::Complete(rounded) }
    }

    /// None if the distance counts for so much or so little that singles may not hold it.
    pub(super) fn fwpd(
        data: &Matrix,
        [per_distance, per_weight]: [f64; 2],
        weights: &[f64],
    ) -> Option<Self> {
        let rounded = Rounded::new(data);
        let (per_distance, of_distance) = (per_distance * rounded.unit, slack_of(&rounded));
        if !(1e-6..1e6).contains(&per_distance) {
            return None;
        }
        let weights: Vec<f64> = weights.iter().map(|weight| weight * per_weight).collect();
        let whole: f64 = weights.iter().sum();
        let of_penalty = 1.02 * (data.columns() + 6) as f64 * ROUNDING * whole + TINY;
        let absolute = of_distance.absolute * per_distance + of_penalty;
        let rows = Rows::Penalized {
            rows: Gappy::new(rounded, &weights),
            per_distance: per_distance as f32,
            whole: whole as f32,
        };
        Some(Self { rows, slack: Slack { unit: 1.0, absolute, ..of_distance } })
    }

    /// The given rows, in the given order.
    pub(crate) fn select(&self, order: &[usize]) -> Self {
        let rows = match self.rows {
            Rows::Complete(ref rounded) => Rows::Complete(rounded.select(order)),
            Rows::Penalized { ref rows, per_distance, whole } => {
                Rows::Penalized { rows: rows.select(order), per_distance, whole }
            }
        };
        Self { rows, slack: self.slack }
    }

    /// The lists of the first `count` rows, if there is a cheaper way to them than tiles.
    pub(crate) fn screened_lists(&self, count: usize) -> Option<Nearest> {
        let Rows::Complete(rounded) = &self.rows else { return None };
        Some(screened_lists(rounded, count))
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
        let mut ceilings = Singles::all(0.0);
        ceilings.lanes_mut()[..width].fill(f32::INFINITY);
        let tile = &mut tile[..height];
        match self.rows {
            Rows::Complete(ref rounded) => {
                let strips = (rounded.strips(home), rounded.strips(panel));
                vectorized!(|lanes| add_distances(lanes, strips, &ceilings, tile));
            }
            Rows::Penalized { ref rows, per_distance, whole } => {
                vectorized!(|lanes| for (step, totals) in tile.chunks_mut(2).enumerate() {
                    let found = rows.compare_two(lanes, (rows, home * PANEL + 2 * step), panel);
                    for q in 0..2 {
                        let (Some(totals), [squares, shared]) = (totals.get_mut(q), found[q]) else {
                            break;
                        };
                        for v in 0..4 {
                            let deltas = lanewise(squares[v], shared[v], |square, shared| {
                                square.sqrt().mul_add(per_distance, whole - shared)
                            });
                            let deltas = lanes.greater_single(deltas, [0.0; 16]);
                            add_below(lanes, &mut totals.0[v], deltas, ceilings.0[v]);
                        }
                    }
                });
            }
        }
    }
}

#[inline(always)]
fn add_below(lanes: impl Lanes, totals: &mut Sixteen, values: Sixteen, ceilings: Sixteen) {
    *totals = lanewise(*totals, lanes.lesser_single(values, ceilings), |total, value| total + value);
}

#[inline(always)]
fn add_distances<L: Lanes>(
    lanes: L,
    (queries, strips): (&[Singles], &[Singles]),
    ceilings: &Singles,
    tile: &mut [Singles],
) {
    let together = if L::ACCUMULATORS == 8 { 4 } else { 1 };
    for (step, totals) in tile.chunks_mut(together).enumerate() {
        let (mut squares, first) = ([[[0.0; 16]; 4]; 4], step % (PANEL / together) * together);
        for (queries, strip) in queries.iter().zip(strips) {
            for q in 0..together {
                for (square, &y) in squares[q].iter_mut().zip(&strip.0) {
                    *square = lanes.add_square_single(*square, queries.lanes()[first + q], y);
                }
            }
        }
        for q in 0..together {
            let Some(totals) = totals.get_mut(q) else { break };
            for v in 0..4 {
                add_below(lanes, &mut totals.0[v], squares[q][v].map(f32::sqrt), ceilings.0[v]);
            }
        }
    }
}
