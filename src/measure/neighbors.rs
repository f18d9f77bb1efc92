//! Each item's nearest other items, tracked while a triangle of dissimilarities streams past.

use crate::simd::{Lanes, Ones, vectorized};

/// The length of each list.
pub(crate) const LISTED: usize = 16;

/// An entry is the upper half of a dissimilarity's bits above the other item's index. Entries
/// order as the dissimilarities do, and give a close lower bound on them.
const UPPER_HALF: u64 = 0x7fff_ffff_0000_0000;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct List([u64; LISTED]);

pub(crate) struct NeighborLists {
    /// No item that is missing from a list is closer than its horizon.
    pub(crate) horizons: Vec<f64>,
    lists: Vec<List>,
    /// Entries on their way to lists that are being fetched from memory: (item, other, value).
    pending: Vec<(usize, usize, f64)>,
}

impl NeighborLists {
    pub(crate) fn new(items: usize) -> Self {
        Self {
            horizons: vec![f64::INFINITY; items],
            lists: vec![List([f64::INFINITY.to_bits(); LISTED]); items],
            pending: Vec::new(),
        }
    }

    /// Joins the lists of the parts of a triangle. Each list holds the lowest entries that it was
    /// offered, so where the triangle was cut makes no difference.
    pub(crate) fn joined(mut parts: Vec<Self>) -> Self {
        let mut whole = parts.pop().unwrap_or_else(|| Self::new(0));
        whole.finish();
        for mut part in parts {
            part.finish();
            vectorized!(|lanes| for item in 0..part.lists.len() {
                whole.insert(lanes, item, part.of(item));
            });
        }
        whole
    }

    /// Puts the bounds through a rising function.
    pub(crate) fn convert(&mut self, rising: impl Fn(f64) -> f64) {
        for (list, horizon) in self.lists.iter_mut().zip(&mut self.horizons) {
            for entry in &mut list.0 {
                *horizon = rising(f64::from_bits(*entry & UPPER_HALF));
                *entry = horizon.to_bits() & UPPER_HALF | *entry & !UPPER_HALF;
            }
            *horizon = f64::from_bits(horizon.to_bits() & UPPER_HALF);
        }
    }

    /// Replaces each listed number by a function of the list's item and that number.
    pub(crate) fn rename(&mut self, name: impl Fn(usize, usize) -> usize) {
        for (item, list) in self.lists.iter_mut().enumerate() {
            for entry in &mut list.0 {
                *entry = *entry & UPPER_HALF | name(item, *entry as u32 as usize) as u64;
            }
        }
    }

    /// The listed items, each with a lower bound on its dissimilarity. There must be more than
    /// [`LISTED`] items in all.
    pub(crate) fn of(&self, item: usize) -> impl Iterator<Item = (usize, f64)> {
        self.lists[item]
            .0
            .iter()
            .map(|&entry| (entry as u32 as usize, f64::from_bits(entry & UPPER_HALF)))
    }

    /// Hints that an item's list is about to be used.
    #[inline(always)]
    pub(crate) fn prefetch(&self, lanes: impl Lanes, item: usize) {
        let list = self.lists[item].0.as_ptr().cast::<f64>();
        lanes.prefetch(list);
        lanes.prefetch(list.wrapping_add(8));
    }

    /// Takes in the dissimilarities between item `i` and the items from `first` on, all below `i`.
    #[inline(always)]
    pub(crate) fn observe(&mut self, lanes: impl Lanes, i: usize, first: usize, values: &[f64]) {
        for (values, first) in values.chunks(64).zip((first..).step_by(64)) {
            let (own, horizons) = (self.horizons[i], &self.horizons[first..][..values.len()]);
            let (mut for_own, mut for_theirs) = (0, 0);
            if let (Ok(values), Ok(horizons)) =
                (<&[f64; 64]>::try_from(values), <&[f64; 64]>::try_from(horizons))
            {
                for v in 0..8 {
                    let vector = values.as_chunks().0[v];
                    for_own |= u64::from(lanes.less(vector, [own; 8])) << (8 * v);
                    for_theirs |=
                        u64::from(lanes.less(vector, horizons.as_chunks().0[v])) << (8 * v);
                }
            } else {
                for (lane, (&value, &horizon)) in values.iter().zip(horizons).enumerate() {
                    for_own |= u64::from(value < own) << lane;
                    for_theirs |= u64::from(value < horizon) << lane;
                }
            }
            if for_own != 0 {
                self.insert(lanes, i, Ones(for_own).map(|lane| (first + lane, values[lane])));
            }
            for lane in Ones(for_theirs) {
                if self.pending.len() == 32 {
                    self.settle(lanes, 16);
                }
                self.prefetch(lanes, first + lane);
                self.pending.push((first + lane, i, values[lane]));
            }
        }
    }

    /// Must be called after the last [`Self::observe`], before the lists are read.
    pub(crate) fn finish(&mut self) {
        self.settle(crate::simd::Portable, self.pending.len());
    }

    #[inline(always)]
    fn settle(&mut self, lanes: impl Lanes, count: usize) {
        for place in 0..count {
            let (item, other, value) = self.pending[place];
            self.insert(lanes, item, [(other, value)]);
        }
        self.pending.drain(..count);
    }

    #[inline(always)]
    pub(crate) fn insert(
        &mut self,
        lanes: impl Lanes,
        item: usize,
        others: impl IntoIterator<Item = (usize, f64)>,
    ) {
        let mut list = self.lists[item].0;
        for (other, value) in others {
            list = lanes.insert_sorted(list, value.to_bits() & UPPER_HALF | other as u64);
        }
        self.lists[item].0 = list;
        self.horizons[item] = f64::from_bits(list[LISTED - 1] & UPPER_HALF);
    }
}
