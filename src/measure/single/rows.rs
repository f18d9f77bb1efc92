//! Rows in single precision, for cheap bounds on their distances.

use crate::data::Matrix;
use crate::measure::PANEL;
use crate::simd::{Sixteen, vectorized};

/// Smaller coordinates count as 0, so that no product is subnormal.
pub(super) const TINY: f64 = 1e-15;
/// The most that one rounding in single precision changes a value, relative to its size.
pub(super) const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

/// One value for each row of a panel.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct F32Strip(pub(crate) [Sixteen; 4]);

impl F32Strip {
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

/// The centred [`Matrix::coordinates`] of some rows, in units of the largest.
pub(crate) struct F32Rows {
    pub(super) columns: usize,
    pub(super) unit: f64,
    /// Panel after panel, a strip per feature. Lanes past the last row are NaN.
    coordinates: Vec<F32Strip>,
}

impl F32Rows {
    pub(crate) fn new(data: &Matrix) -> Option<Self> {
        let data = data.coordinates()?;
        let (columns, means) = (data.columns(), data.column_means());
        let mut extents = vec![0.0; columns];
        vectorized!(|_| for row in data.iter_rows() {
            for ((extent, x), mean) in extents.iter_mut().zip(row).zip(&means) {
                *extent = if (x - mean).abs() > *extent { (x - mean).abs() } else { *extent };
            }
        });
        let unit = extents.into_iter().fold(1e-150, f64::max);
        let mut coordinates = vec![F32Strip::all(f32::NAN); data.rows().div_ceil(PANEL) * columns];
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
        Some(Self { columns, unit, coordinates })
    }

    /// The given rows, in the given order. Any row beyond the last has no values.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let columns = self.columns;
        let mut coordinates = vec![F32Strip::all(f32::NAN); rows.len().div_ceil(PANEL) * columns];
        for (place, &row) in
            rows.iter().enumerate().filter(|(_, row)| **row / PANEL < self.panels())
        {
            let strips = &mut coordinates[place / PANEL * columns..];
            for (to, from) in strips.iter_mut().zip(self.strips(row / PANEL)) {
                to.lanes_mut()[place % PANEL] = from.lanes()[row % PANEL];
            }
        }
        Self { coordinates, ..*self }
    }

    pub(super) fn panels(&self) -> usize {
        self.coordinates.len() / self.columns
    }

    /// A mean of squared differences between rows is off by no more than this share of itself, and this
    /// much besides. The last value turns it into the rows' own units.
    pub(crate) fn mean_square_error(&self) -> [f64; 3] {
        // A difference of coordinates is off by at most 2⁻²². A category differs in two of them, so
        // a root mean square √k is off by at most e = √2 · 2⁻²², and the true value is at least
        // (√k − e)² ≥ k (1 − η) − e² / η. Each addition rounds by a further relative 2⁻²⁴.
        const ETA: f64 = 1e-3;
        let e = std::f64::consts::SQRT_2 * 4.0 * ROUNDING;
        let unit = self.unit * self.unit;
        let relative = ETA + 2.0 * (self.columns + 16) as f64 * ROUNDING;
        // Squares below the least normal double lose their digits in an exact distance too.
        [relative, e * e / ETA + f64::MIN_POSITIVE / unit, unit]
    }

    #[inline(always)]
    pub(super) fn strips(&self, panel: usize) -> &[F32Strip] {
        &self.coordinates[panel * self.columns..][..self.columns]
    }

    /// Each row's squared length over its observed features, panel after panel.
    pub(super) fn norms(&self) -> Vec<f64> {
        let mut norms = vec![[0.0; PANEL]; self.panels()];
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
