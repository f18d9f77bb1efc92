//! The nearest-neighbour chain (Murtagh, 1983): O(n²) on any input, but one merge at a time.

use super::open_rows::OpenRows;
use super::{Forest, Reduction, Triangle};
use crate::parallel::checkpoint;
use crate::simd::{Lanes, Ones, lanewise, vectorized};

/// How the matrix follows a merge. `inverse_sizes` are one over the clusters' sizes.
pub(super) trait Recurrence {
    fn dissimilarity(entry: f64, inverse_sizes: [f64; 2]) -> f64;

    /// The entry of `a ∪ b` and `c`, from those of `[ac, bc, ab]` and the inverse sizes of `[a, b, c]`.
    fn merged(entries: [f64; 3], inverse_sizes: [f64; 3]) -> f64;
}

impl<R: Reduction> Recurrence for R {
    #[inline(always)]
    fn dissimilarity(entry: f64, [a, b]: [f64; 2]) -> f64 {
        if R::AVERAGED { entry * (a * b) } else { entry }
    }

    #[inline(always)]
    fn merged([ac, bc, _]: [f64; 3], _: [f64; 3]) -> f64 {
        R::combine(ac, bc)
    }
}

pub(super) fn merge_the_rest<R: Recurrence>(pairs: &mut Triangle, forest: &mut Forest) {
    let mut rows = OpenRows::new(pairs, forest.nodes.len());
    let mut chain: Vec<usize> = Vec::new();
    while rows.active.len() > 1 {
        let Some(&tip) = chain.last() else {
            chain.push(rows.active[0]);
            continue;
        };
        let entries = rows.entries(tip);
        let own = std::mem::replace(&mut forest.inverse_sizes[tip], f64::NAN);
        let (height, mut nearest) =
            vectorized!(|lanes| first_nearest::<R>(lanes, entries, own, &forest.inverse_sizes));
        forest.inverse_sizes[tip] = own;
        // The previous link wins a tie, or the chain could run in a circle.
        let previous = chain.len().checked_sub(2).map(|link| chain[link]);
        if let Some(link) = previous
            && R::dissimilarity(entries[link], [own, forest.inverse_sizes[link]]) <= height
        {
            nearest = link;
        }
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
        let inverse_sizes = &forest.inverse_sizes;
        rows.merge(from, into, |merged, retired| {
            let between = merged[from];
            let (of_into, of_from) = (inverse_sizes[into], inverse_sizes[from]);
            vectorized!(|_| for ((entry, &retired), &of_other) in
                merged.iter_mut().zip(retired).zip(inverse_sizes)
            {
                *entry = R::merged([*entry, retired, between], [of_into, of_from, of_other]);
            });
        });
        forest.merge(from, into, height);
        forest.inverse_sizes[from] = f64::NAN;
    }
}

/// The least dissimilarity in a cluster's row, and the first row that is at it. Rows whose inverse
/// size is NaN are passed over.
#[inline(always)]
fn first_nearest<R: Recurrence>(
    lanes: impl Lanes,
    entries: &[f64],
    own: f64,
    inverse_sizes: &[f64],
) -> (f64, usize) {
    // Adding 0 times the inverse size passes its NaN on, whatever the linkage.
    let dissimilarity =
        |entry: f64, theirs: f64| R::dissimilarity(entry, [own, theirs]) + 0.0 * theirs;
    let mut best = (f64::INFINITY, 0);
    let (vectors, rest) = entries.as_chunks::<8>();
    for (number, (&entries, &theirs)) in vectors.iter().zip(inverse_sizes.as_chunks().0).enumerate()
    {
        let values = lanewise(entries, theirs, dissimilarity);
        for lane in Ones(lanes.less(values, [best.0; 8]).into()) {
            if values[lane] < best.0 {
                best = (values[lane], 8 * number + lane);
            }
        }
    }
    for row in entries.len() - rest.len()..entries.len() {
        let value = dissimilarity(entries[row], inverse_sizes[row]);
        if value < best.0 {
            best = (value, row);
        }
    }
    best
}
