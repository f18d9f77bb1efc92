//! Dissimilarities in single precision, each within a known slack of the exact one.

use super::rounded::{ROUNDING, TINY};
use super::screen::screened_lists;
use super::{Comparison, Gappy, Nearest, PANEL, Probes, Rounded, Singles};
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
    Penalized(Penalized),
}

/// δ is `per_distance` times the distance, plus the unshared weight.
struct Penalized {
    rows: Gappy,
    probes: Probes,
    per_distance: f32,
}

impl Penalized {
    fn new(rows: Gappy, per_distance: f32) -> Self {
        Self { probes: rows.probes(), rows, per_distance }
    }

    #[inline(always)]
    fn add(
        &self,
        lanes: impl Lanes,
        [home, panel]: [usize; 2],
        ceilings: &Singles,
        tile: &mut [Singles],
    ) {
        self.rows.compare(
            lanes,
            (&self.probes, home * PANEL),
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

pub(crate) struct Rough {
    rows: Rows,
    pub(crate) slack: Slack,
}

/// The slack of a distance. Rounding moves each row by a share of its length; the sum of m squares
/// then rounds m times, and its root halves that.
fn slack_of(rounded: &Rounded) -> Slack {
    let (columns, longest) =
        (rounded.columns as f64, rounded.norms().into_iter().fold(0.0, f64::max));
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
        let whole = per_weight * weights.iter().sum::<f64>();
        let weights = weights.iter().map(|weight| (weight * per_weight) as f32).collect();
        let of_penalty = 1.02 * (data.columns() + 6) as f64 * ROUNDING * whole + TINY;
        let absolute = of_distance.absolute * per_distance + of_penalty;
        let rows =
            Rows::Penalized(Penalized::new(Gappy::new(rounded, weights), per_distance as f32));
        Some(Self { rows, slack: Slack { unit: 1.0, absolute, ..of_distance } })
    }

    /// The given rows, in the given order.
    pub(crate) fn select(&self, order: &[usize]) -> Self {
        let rows = match self.rows {
            Rows::Complete(ref rounded) => Rows::Complete(rounded.select(order)),
            Rows::Penalized(Penalized { ref rows, per_distance, .. }) => {
                Rows::Penalized(Penalized::new(rows.select(order), per_distance))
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
            Rows::Penalized(ref rows) => {
                vectorized!(|lanes| rows.add(lanes, [home, panel], &ceilings, tile));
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
fn add_distances<L: Lanes>(
    lanes: L,
    (queries, strips): (&[Singles], &[Singles]),
    ceilings: &Singles,
    tile: &mut [Singles],
) {
    let together = if L::ACCUMULATORS == 8 { 4 } else { 1 };
    // Roots use another unit of the processor than sums do, so those of one step are taken between
    // the features of the next.
    let mut waiting = [[0.0; 16]; 16];
    let steps = tile.len().div_ceil(together);
    for step in 0..=steps {
        let (mut squares, first) = ([[[0.0; 16]; 4]; 4], step % (PANEL / together) * together);
        let done = &mut tile[step.saturating_sub(1) * together..];
        let count = if step > 0 { 4 * done.len().min(together) } else { 0 };
        let mut add_root = |place: usize| {
            let (total, ceilings) = (&mut done[place / 4].0[place % 4], ceilings.0[place % 4]);
            add_below(lanes, total, waiting[place % 16].map(f32::sqrt), ceilings);
        };
        let features = if step < steps { strips.len() } else { 0 };
        for (feature, (queries, strip)) in queries.iter().zip(&strips[..features]).enumerate() {
            for (q, squares) in squares[..together].iter_mut().enumerate() {
                for (square, &y) in squares.iter_mut().zip(&strip.0) {
                    *square = lanes.add_square_single(*square, queries.lanes()[first + q], y);
                }
            }
            if feature < count {
                add_root(feature);
            }
        }
        (features..count).for_each(add_root);
        waiting = bytemuck::cast(squares);
    }
}
