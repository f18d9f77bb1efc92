//! The nearest-neighbour chain (Murtagh, 1983): O(n²) on any input, but it reads the matrix with
//! strides.

use super::{Forest, Reduction, Triangle};
use crate::parallel::checkpoint;

/// How the matrix follows a merge. `inverse_sizes` are one over the clusters' sizes.
pub(super) trait Recurrence {
    fn dissimilarity(entry: f64, inverse_sizes: [f64; 2]) -> f64;

    /// The entry of `a ∪ b` and `c`, from those of `[ac, bc, ab]` and the inverse sizes of `[a, b, c]`.
    fn merged(entries: [f64; 3], inverse_sizes: [f64; 3]) -> f64;
}

impl<R: Reduction> Recurrence for R {
    fn dissimilarity(entry: f64, [a, b]: [f64; 2]) -> f64 {
        if R::AVERAGED { entry * (a * b) } else { entry }
    }

    fn merged([ac, bc, _]: [f64; 3], _: [f64; 3]) -> f64 {
        R::combine(ac, bc)
    }
}

pub(super) fn merge_the_rest<R: Recurrence>(pairs: &mut Triangle, forest: &mut Forest) {
    let mut active: Vec<usize> = (0..forest.nodes.len()).collect();
    let mut chain: Vec<usize> = Vec::new();
    while active.len() > 1 {
        let Some(&tip) = chain.last() else {
            chain.push(active[0]);
            continue;
        };
        let distance = |other: usize| {
            R::dissimilarity(
                pairs[[tip, other]],
                [forest.inverse_sizes[tip], forest.inverse_sizes[other]],
            )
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
        checkpoint();
        chain.truncate(chain.len() - 2);
        let (from, into) = (tip.min(nearest), tip.max(nearest));
        active.retain(|&row| row != from);
        for &other in active.iter().filter(|&&other| other != into) {
            let entries = [pairs[[into, other]], pairs[[from, other]], pairs[[into, from]]];
            let inverse_sizes = [into, from, other].map(|row| forest.inverse_sizes[row]);
            pairs[[into, other]] = R::merged(entries, inverse_sizes);
        }
        forest.merge(from, into, height);
    }
}
