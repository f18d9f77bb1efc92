//! Lower bounds on the Euclidean distances from rows to whole panels.
//!
//! Two rows are at least as far apart as their projections onto any line. On the line between the
//! centres of two compact panels, the projections of one tend to lie well clear of the other's.

use super::{PANEL, Panels, Strip};
use crate::data::Matrix;
use crate::simd::Lanes;

/// Room for the rounding of a projection or a length, relative to the lengths involved.
const ROOM: f64 = 1e-9;
/// The square of a shorter length may have lost its digits.
const SHORT: f64 = 1e-140;

/// Complete rows of numbers, with a ball round each panel.
pub(crate) struct ProjectionBound {
    panels: Panels,
    rows: usize,
    centres: Matrix,
    radii: Vec<f64>,
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

impl ProjectionBound {
    /// The given rows, in the given order.
    pub(crate) fn new(data: &Matrix, order: &[usize]) -> Self {
        let mut centres = Matrix::filled_with(order.len().div_ceil(PANEL), data.columns(), 0.0);
        let mut radii = Vec::new();
        for (panel, rows) in order.chunks(PANEL).enumerate() {
            let centre = data.select_rows(rows).column_means();
            radii.push(
                rows.iter().map(|&row| distance(data.row(row), &centre)).fold(SHORT, f64::max),
            );
            centres.row_mut(panel).copy_from_slice(&centre);
        }
        Self { panels: Panels::new(&data.select_rows(order)), rows: order.len(), centres, radii }
    }

    /// Its panels, each with the distance from its centre to that of a block of up to 64 rows. The
    /// nearest come first.
    pub(crate) fn around(&self, block: &Self) -> Vec<(usize, f64)> {
        let lengths = self.centres.iter_rows().map(|centre| distance(centre, block.centres.row(0)));
        let mut panels: Vec<(usize, f64)> = lengths.enumerate().collect();
        panels.sort_unstable_by_key(|(_, length)| length.to_bits());
        panels
    }

    /// A bit for each of the block's rows that may be within its reach of a row of the panel,
    /// which is one of [`Self::around`].
    #[inline(always)]
    pub(crate) fn within_reach(
        &self,
        lanes: impl Lanes,
        (panel, length): (usize, f64),
        block: &Self,
        reaches: &Strip,
    ) -> u64 {
        let present = u64::MAX >> (PANEL - block.rows);
        if length < SHORT {
            return present;
        }
        let line = (self.centres.row(panel), block.centres.row(0), 1.0 / length);
        let mut clearances = projections(&block.panels, 0, line);
        for (clearance, reach) in clearances.iter_mut().zip(reaches.iter()) {
            *clearance -= reach;
        }
        let room = ROOM * (length + self.radii[panel] + block.radii[0]);
        // The radius often settles it, without a look at the panel's rows.
        if clearances.below(lanes, self.radii[panel] + room) & present == 0 {
            return 0;
        }
        let mut longest = [0.0; 8];
        for &projections in projections(&self.panels, panel, line).vectors() {
            longest = lanes.greater(projections, longest);
        }
        clearances.below(lanes, longest.into_iter().fold(0.0, f64::max) + room) & present
    }
}

/// How far a panel's rows lie along the line from one point to another, which is one over `scale`
/// away. Lanes past the last row are NaN.
#[inline(always)]
fn projections(panels: &Panels, panel: usize, (from, to, scale): (&[f64], &[f64], f64)) -> Strip {
    let mut projections = Strip::ZERO;
    for (feature, (from, to)) in from.iter().zip(to).enumerate() {
        let step = (to - from) * scale;
        for (projection, x) in projections.iter_mut().zip(panels.strip(panel, feature).iter()) {
            *projection = (x - from).mul_add(step, *projection);
        }
    }
    projections
}
