//! The first rounds of merges, before any matrix is stored.
//!
//! A pass over all pairs of rows lists each group's nearest groups, and [`local`] merges what the
//! lists prove. Only the last pass stores its sums, in a matrix of the groups that are left.

use std::marker::PhantomData;
use std::ops::Range;

use super::bands::Bands;
use super::local::{self, Entries};
use super::sums::F32GroupSums;
use super::{Forest, Reduction};
use crate::error::Result;
use crate::measure::{
    Dissimilarities, F32Measure, LISTED, NeighborLists, PANEL, Pairs, Strip, Targets, TrianglePart,
    runs,
};
use crate::parallel;
use crate::simd::{Lanes, vectorized};

/// Another pass is worth its time if the last round merged one group in this many.
const FRUITFUL: usize = 12;
/// The groups that go through each panel together.
const BLOCK: usize = 16;

/// The rows, partitioned. The largest groups come first.
pub(super) struct Groups<'a, R> {
    pairs: &'a Pairs<'a>,
    /// How much nearer than all others a group must be to merge; see [`local::merge`].
    margin: f64,
    /// The rows, group after group.
    members: Vec<usize>,
    /// Where each group starts in `members`, and where the last one ends.
    starts: Vec<usize>,
    pub(super) forest: Forest,
    reduction: PhantomData<fn(R)>,
}

impl<'a, R: Reduction> Groups<'a, R> {
    /// Each row on its own.
    pub(super) fn new(pairs: &'a Pairs<'a>) -> Self {
        Self::in_order(pairs, (0..pairs.rows()).collect(), 0.0)
    }

    pub(super) fn in_order(pairs: &'a Pairs<'a>, members: Vec<usize>, margin: f64) -> Self {
        let (mut forest, starts) = (Forest::new(members.len()), (0..=members.len()).collect());
        forest.keep(&members);
        Self { pairs, margin, members, starts, forest, reduction: PhantomData }
    }

    pub(super) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(super) fn members(&self, group: usize) -> &[usize] {
        &self.members[self.starts[group]..self.starts[group + 1]]
    }

    /// Merges until `few` groups are left, or until a round is no longer worth its pass.
    pub(super) fn merge_down_to(&mut self, few: usize, mut f32_measure: Option<&F32Measure>) {
        while self.count() > few.max(2 * LISTED) || self.forest.merges.is_empty() {
            let before = self.count();
            f32_measure = f32_measure.filter(|_| R::AVERAGED || before == self.pairs.rows());
            self.merge_listed(&self.lists(f32_measure));
            // The bounds from f32 can be too loose to prove many merges. So after a poor round with
            // them, exact lists get a try, and only a poor round with those ends the work.
            if (before - self.count()) * FRUITFUL < before && f32_measure.take().is_none() {
                return;
            }
        }
    }

    fn merge_listed(&mut self, lists: &NeighborLists) {
        let mut forest = std::mem::replace(&mut self.forest, Forest::new(0));
        let leaders = local::merge::<R>(self, lists, self.margin, &mut forest);
        let mut sizes = vec![0; leaders.len()];
        for (group, &leader) in leaders.iter().enumerate() {
            sizes[leader] += self.members(group).len();
        }
        let mut staying: Vec<usize> = (0..sizes.len()).filter(|&group| sizes[group] > 0).collect();
        staying.sort_by_key(|&group| std::cmp::Reverse(sizes[group]));
        let (mut starts, mut next) = (vec![0], vec![0; leaders.len()]);
        for (place, &leader) in staying.iter().enumerate() {
            next[leader] = starts[place];
            starts.push(starts[place] + sizes[leader]);
        }
        let mut members = vec![0; self.members.len()];
        for (group, &leader) in leaders.iter().enumerate() {
            let own = self.members(group);
            members[next[leader]..][..own.len()].copy_from_slice(own);
            next[leader] += own.len();
        }
        forest.keep(&staying);
        (self.members, self.starts, self.forest) = (members, starts, forest);
    }

    /// Each group's nearest groups. An f32 measure serves for averages, or for single rows.
    pub(super) fn lists(&self, f32_measure: Option<&F32Measure>) -> NeighborLists {
        let (bands, runs) = (self.bands(), runs(self.count(), |group| self.starts[group]));
        if let Some(f32_measure) = f32_measure {
            return F32GroupSums::new(f32_measure, &bands).lists(&self.forest.inverse_sizes, runs);
        }
        let packed = (&bands, &self.pairs.pack(&bands.order));
        NeighborLists::joined(parallel::map(runs, |groups| self.sweep(packed, groups, None)))
    }

    /// What the reduction gives for each pair of groups, with the lists.
    pub(super) fn matrix(&self) -> Result<Dissimilarities> {
        let (bands, runs) = (self.bands(), runs(self.count(), |group| self.starts[group]));
        let mut matrix = Dissimilarities::unfilled(self.count())?;
        let packed = (&bands, &self.pairs.pack(&bands.order));
        let lists = parallel::map(TrianglePart::split(&mut matrix.pairs, runs), |part| {
            self.sweep(packed, part.rows.clone(), Some(part))
        });
        matrix.nearest = Some(NeighborLists::joined(lists));
        Ok(matrix)
    }

    pub(super) fn bands(&self) -> Bands {
        Bands::new(self.count(), |group| self.members(group))
    }

    /// Takes some groups past all the groups before them.
    fn sweep(
        &self,
        bands: (&Bands, &Targets),
        groups: Range<usize>,
        mut stored: Option<TrianglePart>,
    ) -> NeighborLists {
        let mut nearest = NeighborLists::new(groups.end);
        let (mut tile, mut totals) = (vec![Strip::ZERO; 2 * BLOCK], [Strip::ZERO; BLOCK]);
        let inverse_sizes = &self.forest.inverse_sizes;
        vectorized!(|lanes| for start in groups.clone().step_by(BLOCK) {
            let block = start..groups.end.min(start + BLOCK);
            let rows = &self.members[self.starts[start]..self.starts[block.end]];
            let slots: Vec<usize> = block
                .clone()
                .flat_map(|group| self.members(group).iter().map(move |_| group - start))
                .collect();
            for band in 0..=start / PANEL {
                parallel::checkpoint();
                self.reduce(bands, band, (rows, &slots), &mut tile, &mut totals);
                let first = band * PANEL;
                for (group, totals) in block.clone().zip(&mut totals) {
                    let width = (group - first).min(PANEL);
                    if let Some(part) = &mut stored {
                        let out = &mut part.row(group)[first..][..width];
                        out.copy_from_slice(&totals[..width]);
                        for line in 0..8 {
                            lanes.prefetch(out.as_ptr().wrapping_add(PANEL + 8 * line));
                        }
                    }
                    if R::AVERAGED {
                        let own = inverse_sizes[group];
                        for (total, share) in totals.iter_mut().zip(&inverse_sizes[first..]) {
                            *total *= own * share;
                        }
                    }
                    nearest.observe(lanes, group, first, &totals[..width]);
                }
            }
        });
        nearest
    }

    /// Reduces the pairs of each row with each of a band's groups into the row's slot of `totals`.
    #[inline(always)]
    fn reduce(
        &self,
        (bands, packed): (&Bands, &Targets),
        band: usize,
        (rows, slots): (&[usize], &[usize]),
        tile: &mut [Strip],
        totals: &mut [Strip],
    ) {
        totals.fill(Strip([R::NEUTRAL; PANEL]));
        for panel in bands.panels(band) {
            for (rows, slots) in rows.chunks(tile.len()).zip(slots.chunks(tile.len())) {
                self.pairs.tile(packed, panel, rows, tile);
                for (&slot, strip) in slots.iter().zip(&mut *tile) {
                    strip[bands.widths[panel]..].fill(R::NEUTRAL);
                    for (total, &value) in totals[slot].iter_mut().zip(strip.iter()) {
                        *total = R::combine(*total, value);
                    }
                }
            }
        }
    }
}

impl<R: Reduction> Entries for Groups<'_, R> {
    #[inline(always)]
    fn get(&self, lanes: impl Lanes, a: usize, b: usize) -> f64 {
        let mut total = R::NEUTRAL;
        for &i in self.members(a) {
            for &j in self.members(b) {
                let value = match self.margin > 0.0 {
                    true => self.pairs.pair_in_any_order(lanes, i, j),
                    false => self.pairs.pair(i, j),
                };
                total = R::combine(total, value);
            }
        }
        total
    }

    #[inline(always)]
    fn prefetch(&self, lanes: impl Lanes, a: usize, b: usize) {
        for group in [a, b] {
            self.pairs.prefetch(lanes, self.members(group)[0]);
        }
    }
}
