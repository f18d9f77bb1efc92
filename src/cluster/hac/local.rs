//! All the merges that the rows' short lists of neighbours can prove.
//!
//! A group of rows is at least as far from any group outside its members' lists as their horizons
//! are. If a listed group is nearer than that, it is the nearest of all, and a few entries of
//! the matrix show it.

use super::{Forest, Reduction};
use crate::distance::{LISTED, Nearest, pair_place};

/// A group is known by its highest row, which the others are folded into.
struct Groups<'a> {
    pairs: &'a [f64],
    nearest: &'a Nearest,
    /// Each row's cluster size before this round.
    weights: Vec<f64>,
    leaders: Vec<usize>,
    /// The next member of each row's group; the row itself at the end.
    next: Vec<usize>,
    /// A group's place in `candidates`, or `usize::MAX`.
    slots: Vec<usize>,
    /// Listed groups, with a lower bound on their dissimilarity.
    candidates: Vec<(usize, f64)>,
    places: Vec<usize>,
}

/// Records the merges in `forest`, and returns each row's leader.
pub(super) fn merge<R: Reduction>(
    pairs: &[f64],
    nearest: &Nearest,
    forest: &mut Forest,
) -> Vec<usize> {
    let rows = forest.nodes.len();
    let mut groups = Groups {
        pairs,
        nearest,
        weights: forest.shares.iter().map(|share| 1.0 / share).collect(),
        leaders: (0..rows).collect(),
        next: (0..rows).collect(),
        slots: vec![usize::MAX; rows],
        candidates: Vec::new(),
        places: Vec::new(),
    };
    // Each group's proven nearest. Merges only move other groups away, so a group that has none
    // stays without, and one that has keeps it until either of the two merges.
    let mut proven: Vec<Option<(usize, f64)>> = vec![None; rows];
    let (mut alive, mut stale): (Vec<usize>, Vec<usize>) =
        ((0..rows).collect(), (0..rows).collect());
    let mut merged = vec![false; rows];
    while !stale.is_empty() {
        stale
            .iter()
            .for_each(|&group| proven[group] = groups.prove_nearest::<R>(group, &forest.shares));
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

impl Groups<'_> {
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

    fn prove_nearest<R: Reduction>(
        &mut self,
        group: usize,
        shares: &[f64],
    ) -> Option<(usize, f64)> {
        // Larger groups have outgrown their lists, and leaving them out bounds the work.
        if self.members(group).nth(LISTED / 2).is_some() {
            return None;
        }
        let share = |row: usize| if R::AVERAGED { self.weights[row] * shares[group] } else { 1.0 };
        let horizon = self
            .members(group)
            .map(|row| share(row) * self.nearest.horizons[row])
            .reduce(R::combine)?;
        let (mut candidates, mut slots) =
            (std::mem::take(&mut self.candidates), std::mem::take(&mut self.slots));
        candidates.clear();
        for row in self.members(group) {
            for (other, floor) in self.nearest.of(row) {
                let leader = self.leaders[other];
                if slots[leader] == usize::MAX {
                    slots[leader] = candidates.len();
                    candidates.push((leader, if R::AVERAGED { horizon } else { floor }));
                }
                // An average starts with every pair at the horizon, and each listed pair lowers it.
                let lowered = (floor - self.nearest.horizons[row])
                    * (self.weights[row] * shares[group])
                    * (self.weights[other] * shares[leader]);
                let bound = &mut candidates[slots[leader]].1;
                *bound = R::combine(*bound, if R::AVERAGED { lowered } else { floor });
            }
        }
        candidates.iter().for_each(|candidate| slots[candidate.0] = usize::MAX);
        candidates.retain(|candidate| candidate.0 != group);

        let mut best = (horizon, usize::MAX);
        while let Some(place) =
            (0..candidates.len()).min_by(|&a, &b| candidates[a].1.total_cmp(&candidates[b].1))
        {
            let (other, floor) = candidates.swap_remove(place);
            if floor > best.0 {
                break;
            }
            let found = (self.between::<R>(group.max(other), group.min(other), shares), other);
            best = if found < best { found } else { best };
        }
        (self.candidates, self.slots) = (candidates, slots);
        (best.1 != usize::MAX).then_some((best.1, best.0))
    }

    fn between<R: Reduction>(&mut self, a: usize, b: usize, shares: &[f64]) -> f64 {
        // The entries are far apart in memory. With their places listed first, the reads overlap.
        let mut places = std::mem::take(&mut self.places);
        places.clear();
        self.members(a).for_each(|i| places.extend(self.members(b).map(|j| pair_place(i, j))));
        let total =
            places.iter().fold(R::NEUTRAL, |total, &place| R::combine(total, self.pairs[place]));
        self.places = places;
        if R::AVERAGED { total * (shares[a] * shares[b]) } else { total }
    }
}
