//! The rows with the smallest keys, found without sorting them all.

use super::keys::{Keys, SearchTable};
use super::prefilter::{DonorPrefilter, Scratch};
use crate::measure::{F32Strip, PANEL, Strip};
use crate::simd::{Lanes, Ones, vectorized};

/// A key's bits, which order as the key does, above its row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry(u128);

impl Entry {
    #[inline(always)]
    pub(super) fn new(key: f64, row: usize) -> Self {
        Self(u128::from(key.to_bits()) << 64 | row as u128)
    }

    #[inline(always)]
    pub(super) fn key(self) -> f64 {
        f64::from_bits((self.0 >> 64) as u64)
    }

    #[inline(always)]
    pub(super) fn row(self) -> usize {
        self.0 as u64 as usize
    }
}

/// The nearest rows, in order.
#[derive(Clone, Default)]
pub(super) struct Shortlist {
    pub(super) entries: Vec<Entry>,
    /// No row that was left out has a lower key.
    pub(super) horizon: f64,
}

impl Shortlist {
    #[inline(always)]
    pub(super) fn is_whole(&self) -> bool {
        self.horizon == f64::INFINITY
    }

    /// The key at a place in the list, or a lower bound on it past the end.
    #[inline(always)]
    pub(super) fn key_at(&self, place: usize) -> f64 {
        self.entries.get(place).map_or(self.horizon, |entry| entry.key())
    }
}

pub(super) struct Selector<'a> {
    prefilter: Option<&'a DonorPrefilter<'a>>,
    scratch: Scratch,
    minima: Vec<u64>,
}

impl<'a> Selector<'a> {
    pub(super) fn new(prefilter: Option<&'a DonorPrefilter<'a>>) -> Self {
        Self { prefilter, scratch: Scratch::default(), minima: Vec::new() }
    }

    /// Lists at least the `count` nearest rows that observe the feature, or all that there are.
    /// The floors are the prefilter's, if there is one.
    #[inline(never)]
    pub(super) fn list(
        &mut self,
        row: (&mut Keys, &[F32Strip]),
        wanted: (Option<usize>, usize),
        list: &mut Shortlist,
    ) {
        vectorized!(|lanes| self.list_with(lanes, row, wanted, list));
    }

    #[inline(always)]
    fn list_with(
        &mut self,
        lanes: impl Lanes,
        (keys, floors): (&mut Keys, &[F32Strip]),
        (feature, count): (Option<usize>, usize),
        list: &mut Shortlist,
    ) {
        if let Some(prefilter) = self.prefilter
            && prefilter.list(lanes, (keys.row, floors), (feature, count), &mut self.scratch, list)
        {
            return;
        }
        let (table, strips) = (keys.table, keys.strips());
        let bound = self.bound(lanes, (table, strips), feature, count);
        let Shortlist { entries, horizon } = list;
        entries.clear();
        *horizon = bound.next_up();
        for (panel, strip) in strips.iter().enumerate() {
            for lane in Ones(strip.below(lanes, *horizon) & table.observers(panel, feature)) {
                entries.push(Entry::new(strip[lane], panel * PANEL + lane));
            }
            // Heavy ties can let many rows under the bound.
            if entries.len() > 4 * count {
                *horizon = entries.select_nth_unstable(count).1.key();
                entries.truncate(count);
            }
        }
        entries.sort_unstable();
    }

    /// The rows are dealt into groups. The `count`-th smallest of the groups' minima is a close
    /// upper bound on the `count`-th smallest key.
    #[inline(always)]
    fn bound(
        &mut self,
        lanes: impl Lanes,
        (table, strips): (&SearchTable, &[Strip]),
        feature: Option<usize>,
        count: usize,
    ) -> f64 {
        let groups = (2 * count).div_ceil(PANEL);
        if groups >= strips.len() {
            return f64::INFINITY;
        }
        self.minima.clear();
        for group in 0..groups {
            let mut least = [[f64::INFINITY; 8]; 8];
            for panel in (group..strips.len()).step_by(groups) {
                let vectors = strips[panel].vectors();
                let barred = (!table.observers(panel, feature)).to_le_bytes();
                for v in 0..8 {
                    let eligible = lanes.add_where(vectors[v], f64::INFINITY, barred[v]);
                    least[v] = lanes.lesser(eligible, least[v]);
                }
            }
            self.minima.extend(least.as_flattened().iter().map(|least| least.to_bits()));
        }
        f64::from_bits(*self.minima.select_nth_unstable(count - 1).1)
    }
}
