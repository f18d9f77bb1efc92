//! All the merges that the rows' short lists of neighbours can prove.
//!
//! A group of rows is at least as far from any group outside its members' lists as their horizons
//! are. If a listed group is nearer than that, it is the nearest of all, and a few entries of
//! the matrix show it.

use super::{Forest, Reduction};
use crate::measure::{LISTED, NeighborLists};
use crate::parallel::checkpoint;
use crate::simd::{Lanes, vectorized};

/// Where the entries of the matrix come from.
pub(super) trait Entries {
    fn get(&self, lanes: impl Lanes, a: usize, b: usize) -> f64;

    /// Hints that an entry is about to be asked for.
    fn prefetch(&self, lanes: impl Lanes, a: usize, b: usize);
}

/// A group is known by its highest row, which the others are folded into.
struct MergeRound<'a, E> {
    entries: &'a E,
    nearest: &'a NeighborLists,
    margin: f64,
    /// Each row's cluster size before this round.
    weights: Vec<f64>,
    leaders: Vec<usize>,
    /// The next member of each row's group; the row itself at the end.
    next: Vec<usize>,
    /// A group's place among the candidates being listed, or `usize::MAX`.
    slots: Vec<usize>,
    places: Vec<[usize; 2]>,
}

/// The search for one group's nearest.
#[derive(Default)]
struct Search {
    horizon: f64,
    /// Listed groups, with a lower bound on their dissimilarity. The lowest comes last.
    candidates: Vec<(usize, f64)>,
}

impl Search {
    #[inline(always)]
    fn put_lowest_last(&mut self) {
        let candidates = &mut self.candidates;
        let places = 0..candidates.len();
        if let Some(lowest) = places.min_by(|&a, &b| candidates[a].1.total_cmp(&candidates[b].1)) {
            let last = candidates.len() - 1;
            candidates.swap(lowest, last);
        }
    }
}

/// Searches start this far ahead of their end, so that their entries arrive from memory meanwhile.
const AHEAD: usize = 4;

/// Records the merges in `forest`, and returns each row's leader. A group counts as nearest only
/// if every other is farther by the relative `margin`; at 0, the lowest of equals counts.
pub(super) fn merge<R: Reduction>(
    entries: &impl Entries,
    nearest: &NeighborLists,
    margin: f64,
    forest: &mut Forest,
) -> Vec<usize> {
    let rows = forest.nodes.len();
    let mut groups = MergeRound {
        entries,
        nearest,
        margin,
        weights: forest.inverse_sizes.iter().map(|share| 1.0 / share).collect(),
        leaders: (0..rows).collect(),
        next: (0..rows).collect(),
        slots: vec![usize::MAX; rows],
        places: Vec::new(),
    };
    // Each group's proven nearest. Merges only move other groups away, so a group that has none
    // stays without, and one that has keeps it until either of the two merges.
    let mut proven: Vec<Option<(usize, f64)>> = vec![None; rows];
    let (mut alive, mut stale): (Vec<usize>, Vec<usize>) =
        ((0..rows).collect(), (0..rows).collect());
    let mut merged = vec![false; rows];
    let mut searches: [Search; AHEAD] = Default::default();
    while !stale.is_empty() {
        vectorized!(|lanes| for step in 0..stale.len() + AHEAD {
            if step % 1024 == 0 {
                checkpoint();
            }
            if let Some(&coming) = stale.get(step + AHEAD) {
                groups
                    .members(coming)
                    .take(LISTED / 2)
                    .for_each(|row| nearest.prefetch(lanes, row));
            }
            let search = &mut searches[step % AHEAD];
            if let Some(&group) = step.checked_sub(AHEAD).map(|begun| &stale[begun]) {
                proven[group] =
                    groups.prove_nearest::<R>(lanes, group, search, &forest.inverse_sizes);
            }
            if let Some(&group) = stale.get(step) {
                groups.start_search::<R>(lanes, group, search, &forest.inverse_sizes);
            }
        });
        for &group in &stale {
            let Some((other, height)) = proven[group] else { continue };
            if !merged[group] && proven[other].is_some_and(|back| back.0 == group) {
                forest.merge(group.min(other), group.max(other), height);
                groups.join(group.min(other), group.max(other));
                (merged[group], merged[other]) = (true, true);
            }
        }
        alive.retain(|&group| groups.leaders[group] == group && proven[group].is_some());
        stale = alive
            .iter()
            .copied()
            .filter(|&group| proven[group].is_some_and(|(other, _)| merged[other]))
            .collect();
        merged.fill(false);
    }
    groups.leaders
}

impl<E: Entries> MergeRound<'_, E> {
    fn members(&self, group: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(group), |&row| Some(self.next[row]).filter(|&next| next != row))
    }

    fn join(&mut self, from: usize, into: usize) {
        let last = self.members(into).last().unwrap_or(into);
        self.next[last] = from;
        let mut row = last;
        while self.next[row] != row {
            row = self.next[row];
            self.leaders[row] = into;
        }
    }

    #[inline(always)]
    fn start_search<R: Reduction>(
        &mut self,
        lanes: impl Lanes,
        group: usize,
        search: &mut Search,
        inverse_sizes: &[f64],
    ) {
        let candidates = &mut search.candidates;
        candidates.clear();
        // Larger groups have outgrown their lists, and leaving them out bounds the work.
        if self.members(group).nth(LISTED / 2).is_some() {
            return;
        }
        let share =
            |row: usize| if R::AVERAGED { self.weights[row] * inverse_sizes[group] } else { 1.0 };
        let horizons = self.members(group).map(|row| share(row) * self.nearest.horizons[row]);
        let horizon = horizons.fold(R::NEUTRAL, R::combine);
        let mut slots = std::mem::take(&mut self.slots);
        for row in self.members(group) {
            for (other, floor) in self.nearest.of(row) {
                let leader = self.leaders[other];
                if slots[leader] == usize::MAX {
                    slots[leader] = candidates.len();
                    candidates.push((leader, if R::AVERAGED { horizon } else { floor }));
                }
                // An average starts with every pair at the horizon, and each listed pair lowers it.
                let lowered = (floor - self.nearest.horizons[row])
                    * (self.weights[row] * inverse_sizes[group])
                    * (self.weights[other] * inverse_sizes[leader]);
                let bound = &mut candidates[slots[leader]].1;
                *bound = R::combine(*bound, if R::AVERAGED { lowered } else { floor });
            }
        }
        candidates.iter().for_each(|candidate| slots[candidate.0] = usize::MAX);
        candidates.retain(|candidate| candidate.0 != group);

        (self.slots, search.horizon) = (slots, horizon);
        search.put_lowest_last();
        if let Some(&(other, _)) = search.candidates.last().filter(|lowest| lowest.1 <= horizon) {
            for i in self.members(group) {
                for j in self.members(other) {
                    self.entries.prefetch(lanes, i, j);
                }
            }
        }
    }

    #[inline(always)]
    fn prove_nearest<R: Reduction>(
        &mut self,
        lanes: impl Lanes,
        group: usize,
        search: &mut Search,
        inverse_sizes: &[f64],
    ) -> Option<(usize, f64)> {
        let (mut best, mut second) = ((search.horizon, usize::MAX), f64::INFINITY);
        let room = 1.0 + self.margin;
        while let Some((other, floor)) = search.candidates.pop() {
            if floor > best.0 * room {
                break;
            }
            let found = (
                self.between::<R>(lanes, group.max(other), group.min(other), inverse_sizes),
                other,
            );
            second = second.min(found.0.max(best.0));
            best = if found < best { found } else { best };
            search.put_lowest_last();
        }
        let is_clear = self.margin == 0.0 || second > best.0 * room;
        (best.1 != usize::MAX && is_clear).then_some((best.1, best.0))
    }

    #[inline(always)]
    fn between<R: Reduction>(
        &mut self,
        lanes: impl Lanes,
        a: usize,
        b: usize,
        inverse_sizes: &[f64],
    ) -> f64 {
        // The entries are far apart in memory. With their places listed first, the reads overlap.
        let mut places = std::mem::take(&mut self.places);
        places.clear();
        self.members(a).for_each(|i| places.extend(self.members(b).map(|j| [i, j])));
        let mut total = R::NEUTRAL;
        for &[i, j] in &places {
            total = R::combine(total, self.entries.get(lanes, i, j));
        }
        self.places = places;
        if R::AVERAGED { total * (inverse_sizes[a] * inverse_sizes[b]) } else { total }
    }
}
