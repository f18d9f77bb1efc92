//! Lists of neighbours from tiles of values in single precision.

use super::F32Strip;
use crate::measure::{NeighborLists, PANEL};
use crate::simd::Lanes;

pub(crate) struct NeighborListBuilder {
    /// With each listed item's [`turn`] in place of its number.
    nearest: NeighborLists,
    /// The lists' horizons again, by panel.
    horizons: Vec<F32Strip>,
}

/// An item meets its own panel first, then the lower ones downwards, and then the higher ones. Of
/// equals a list keeps those that it met first, which is then the same however the work is shared.
/// Applied twice, it gives `other` again.
#[inline(always)]
fn turn(item: usize, other: usize) -> usize {
    match (item / PANEL).checked_sub(other / PANEL) {
        Some(below) => below * PANEL + other % PANEL,
        None => other,
    }
}

impl NeighborListBuilder {
    pub(crate) fn new(items: usize) -> Self {
        let horizons = vec![F32Strip::all(f32::INFINITY); items.div_ceil(PANEL)];
        Self { nearest: NeighborLists::new(items), horizons }
    }

    /// The lists, from the builders of a triangle's parts in their order.
    pub(crate) fn joined(parts: Vec<Self>) -> NeighborLists {
        let mut nearest =
            NeighborLists::joined(parts.into_iter().map(|part| part.nearest).collect());
        nearest.rename(turn);
        nearest
    }

    /// Takes in the values between the items from `first` on, which share a panel, and those of
    /// `panel` that come before them. The panels must come in [`turn`].
    #[inline(always)]
    pub(crate) fn observe(
        &mut self,
        lanes: impl Lanes,
        first: usize,
        panel: usize,
        tile: &[F32Strip],
    ) {
        let (own, theirs) = (self.horizons[first / PANEL], self.horizons[panel]);
        let (mut hits, mut rows_hit) = ([0; PANEL], 0);
        for (row, (values, &own)) in tile.iter().zip(&own.lanes()[first % PANEL..]).enumerate() {
            let mut close = 0;
            for v in 0..4 {
                let farther = lanes.greater_single(theirs.0[v], [own; 16]);
                close |= u64::from(lanes.less_single(values.0[v], farther)) << (16 * v);
            }
            if panel == first / PANEL {
                close &= (1 << (first % PANEL + row)) - 1;
            }
            hits[row % PANEL] = close;
            rows_hit |= u64::from(close != 0) << row;
        }
        // One flat loop over the hits: a loop for each row would often be mispredicted.
        while rows_hit != 0 {
            let row = rows_hit.trailing_zeros() as usize % PANEL;
            let lane = hits[row].trailing_zeros() as usize % PANEL;
            hits[row] &= hits[row] - 1;
            rows_hit &= rows_hit - u64::from(hits[row] == 0);
            let value = f64::from(tile[row].lanes()[lane].max(0.0));
            self.insert(lanes, first + row, panel * PANEL + lane, value);
            self.insert(lanes, panel * PANEL + lane, first + row, value);
        }
    }

    #[inline(always)]
    fn insert(&mut self, lanes: impl Lanes, item: usize, other: usize, value: f64) {
        self.nearest.insert(lanes, item, [(turn(item, other), value)]);
        // Values can be negative, and none of them can enter a list of zeros.
        let horizon = self.nearest.horizons[item] as f32;
        self.horizons[item / PANEL].lanes_mut()[item % PANEL] =
            if horizon > 0.0 { horizon } else { f32::MIN };
    }
}
