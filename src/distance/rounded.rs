//! Rows in single precision, for cheap bounds on their distances.

use super::PANEL;
use crate::data::Matrix;
use crate::simd::{Lanes, Sixteen, lanewise, vectorized};

/// Smaller coordinates count as 0, so that no product is subnormal.
pub(super) const TINY: f64 = 1e-15;
/// The most that one rounding in single precision changes a value, relative to its size.
pub(super) const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

/// One value for each row of a panel.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Singles(pub(crate) [Sixteen; 4]);

impl Singles {
    #[inline(always)]
    pub(crate) fn all(value: f32) -> Self {
        Self([[value; 16]; 4])
    }

    #[inline(always)]
    pub(crate) fn lanes(&self) -> &[f32] {
        self.0.as_flattened()
    }

    #[inline(always)]
    pub(crate) fn lanes_mut(&mut self) -> &mut [f32] {
        self.0.as_flattened_mut()
    }
}

/// The centred rows, in units of their largest coordinate.
pub(crate) struct Rounded {
    pub(super) columns: usize,
    pub(super) unit: f64,
    /// Panel after panel, a strip per feature. Lanes past the last row are NaN.
    coordinates: Vec<Singles>,
}

impl Rounded {
    pub(crate) fn new(data: &Matrix) -> Self {
        let (columns, means) = (data.columns(), data.column_means());
        let mut reaches = vec![0.0; columns];
        vectorized!(|_| for row in data.iter_rows() {
            for ((reach, x), mean) in reaches.iter_mut().zip(row).zip(&means) {
                *reach = if (x - mean).abs() > *reach { (x - mean).abs() } else { *reach };
            }
        });
        let unit = reaches.into_iter().fold(1e-150, f64::max);
        let mut coordinates = vec![Singles::all(f32::NAN); data.rows().div_ceil(PANEL) * columns];
        let mut singles = vec![0.0; columns];
        vectorized!(|_| for (row, values) in data.iter_rows().enumerate() {
            for ((single, x), mean) in singles.iter_mut().zip(values).zip(&means) {
                let scaled = (x - mean) * (1.0 / unit);
                *single = if scaled.abs() < TINY { 0.0 } else { scaled as f32 };
            }
            let strips = &mut coordinates[row / PANEL * columns..][..columns];
            for (strip, &single) in strips.iter_mut().zip(&singles) {
                strip.lanes_mut()[row % PANEL] = single;
            }
        });
        Self { columns, unit, coordinates }
    }

    /// The given rows, in the given order.
    pub(super) fn select(&self, rows: &[usize]) -> Self {
        Self { coordinates: select(&self.coordinates, self.columns, rows, f32::NAN), ..*self }
    }

    #[inline(always)]
    pub(super) fn strips(&self, panel: usize) -> &[Singles] {
        &self.coordinates[panel * self.columns..][..self.columns]
    }

    /// Each row's squared length over its observed features, panel after panel.
    pub(super) fn norms(&self) -> Vec<f64> {
        let mut norms = vec![[0.0; PANEL]; self.coordinates.len() / self.columns];
        vectorized!(|_| for (panel, norms) in norms.iter_mut().enumerate() {
            for strip in self.strips(panel) {
                for (norm, &x) in norms.iter_mut().zip(strip.lanes()) {
                    *norm += crate::data::or_zero(f64::from(x) * f64::from(x));
                }
            }
        });
        norms.into_flattened()
    }
}

fn select(strips: &[Singles], columns: usize, rows: &[usize], padding: f32) -> Vec<Singles> {
    let mut selected = vec![Singles::all(padding); rows.len().div_ceil(PANEL) * columns];
    for (place, &row) in rows.iter().enumerate() {
        let from = &strips[row / PANEL * columns..][..columns];
        for (to, from) in selected[place / PANEL * columns..].iter_mut().zip(from) {
            to.lanes_mut()[place % PANEL] = from.lanes()[row % PANEL];
        }
    }
    selected
}

/// Rounded rows with gaps, whose features have weights.
pub(crate) struct Gappy {
    pub(super) rounded: Rounded,
    /// The root of the feature's weight for each observed coordinate, and 0 for the others.
    presence: Vec<Singles>,
}

/// A row's squared distances to a panel's rows over their shared features, and the shared weights.
pub(super) type Comparison = [[Sixteen; 4]; 2];

impl Gappy {
    pub(super) fn new(rounded: Rounded, weights: &[f64]) -> Self {
        let mut presence = rounded.coordinates.clone();
        for (strip, weight) in presence.iter_mut().zip(weights.iter().cycle()) {
            let root = weight.sqrt() as f32;
            for x in strip.lanes_mut() {
                *x = if x.is_nan() { 0.0 } else { root };
            }
        }
        Self { rounded, presence }
    }

    /// Weights of 1, which count features.
    pub(crate) fn counting(rounded: Rounded) -> Self {
        Self::new(rounded, &[1.0])
    }

    /// The given rows, in the given order.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let presence = select(&self.presence, self.rounded.columns, rows, 0.0);
        Self { rounded: self.rounded.select(rows), presence }
    }

    /// Each feature's coordinates and presence.
    #[inline(always)]
    fn features(&self, panel: usize) -> impl Iterator<Item = (&Singles, &Singles)> {
        let columns = self.rounded.columns;
        self.rounded.strips(panel).iter().zip(&self.presence[panel * columns..][..columns])
    }

    /// Compares the rows `first` and `first + 1` of `queries` with the rows of a panel.
    #[inline(always)]
    pub(super) fn compare_two(
        &self,
        lanes: impl Lanes,
        (queries, first): (&Self, usize),
        panel: usize,
    ) -> [Comparison; 2] {
        let (mut found, lane) = ([[[[0.0; 16]; 4]; 2]; 2], first % PANEL & !1);
        for ((x, own), (y, theirs)) in queries.features(first / PANEL).zip(self.features(panel)) {
            for (q, [squares, shared]) in found.iter_mut().enumerate() {
                let (x, own) = (x.lanes()[lane + q], own.lanes()[lane + q]);
                for v in 0..4 {
                    let grown = lanes.add_square_single(squares[v], x, y.0[v]);
                    squares[v] = lanes.greater_single(grown, squares[v]);
                    shared[v] = lanes.add_product(shared[v], own, theirs.0[v]);
                }
            }
        }
        found
    }

    /// For each row of the first panel of `queries`, a close lower bound on its least mean squared
    /// gap to a row of this panel, over the features that they share. The weights must count.
    #[inline(always)]
    pub(crate) fn floors(
        &self,
        lanes: impl Lanes,
        queries: &Self,
        panel: usize,
        floors: &mut [f64; PANEL],
    ) {
        // A gap is off by at most e = 2⁻²², and so is a root mean square: the true value is at
        // least (√k − e)² ≥ k (1 − η) − e² / η. Each addition rounds by a further relative 2⁻²⁴.
        const ETA: f64 = 1e-3;
        let (epsilon, unit) = (f64::from(f32::EPSILON), self.rounded.unit * self.rounded.unit);
        let kept = (1.0 - ETA - (self.rounded.columns + 16) as f64 * epsilon) * unit;
        let slack = 4.0 * epsilon * epsilon / ETA * unit + f64::MIN_POSITIVE;
        for first in (0..PANEL).step_by(2) {
            let found = self.compare_two(lanes, (queries, first), panel);
            for (floor, [squares, shared]) in floors[first..].iter_mut().zip(found) {
                let mut least = [f32::INFINITY; 16];
                for v in 0..4 {
                    let keys = lanewise(squares[v], shared[v], |square, count| square / count);
                    least = lanes.lesser_single(keys, least);
                }
                *floor = f64::from(lanes.least_single(least));
            }
        }
        for floor in floors {
            *floor = (*floor * kept - slack).max(0.0);
        }
    }
}
