//! The nearest-neighbour chain: O(n²) on any input, but it reads the matrix with strides.

use super::{Forest, Reduction};
use crate::distance::pair_place as place;

pub(super) fn merge_the_rest<R: Reduction>(pairs: &mut [f64], forest: &mut Forest) {
    let mut active: Vec<usize> = (0..forest.nodes.len()).collect();
    let mut chain: Vec<usize> = Vec::new();
    while active.len() > 1 {
        let Some(&tip) = chain.last() else {
            chain.push(active[0]);
            continue;
        };
        let distance = |other: usize| {
            let share = if R::AVERAGED { forest.shares[tip] * forest.shares[other] } else { 1.0 };
            pairs[place(tip, other)] * share
        };
        // The previous link wins a tie, or the chain could run in a circle.
        let previous = chain.len().checked_sub(2).map(|link| chain[link]);
        let mut best = previous.map_or((f64::INFINITY, tip), |link| (distance(link), link));
        for &other in active.iter().filter(|&&other| other != tip) {
            let candidate = distance(other);
            if candidate < best.0 {
                best = (candidate, other);
            }
        }
        let (height, nearest) = best;
        if Some(nearest) != previous {
            // Rounding in an average can point back into the chain; go on from that link.
            if let Some(link) = chain.iter().position(|&link| link == nearest) {
                chain.truncate(link);
            }
            chain.push(nearest);
            continue;
        }
        chain.truncate(chain.len() - 2);
        let (from, into) = (tip.min(nearest), tip.max(nearest));
        active.retain(|&row| row != from);
        for &other in active.iter().filter(|&&other| other != into) {
            pairs[place(into, other)] =
                R::combine(pairs[place(into, other)], pairs[place(from, other)]);
        }
        forest.merge(from, into, height);
    }
}
