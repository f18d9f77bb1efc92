//! Tables in which most rows are copies of others.
//!
//! No row is nearer to a row than its copy is, so copies can be merged first. The rest of the tree
//! then needs only the distinct rows.

use super::{Dendrogram, Forest, Reduction, Triangle, agglomerate, rounds, spanning};
use crate::data::Repeats;
use crate::error::Result;
use crate::measure::{PackedRows, Space, row_start};

/// The tree from the matrix of the distinct rows.
pub(super) fn by_matrix<R: Reduction>(repeats: &Repeats, space: &Space) -> Result<Dendrogram> {
    let rows = distinct_rows(repeats, space);
    let mut matrix = Space::new(&rows, space.measure.clone()).matrix()?;
    let forest = merge_copies(repeats, |set| matrix.diagonal[set]);
    if R::AVERAGED {
        // The entries become sums, so the lists are made first, while they are still means.
        matrix.nearest.get_or_insert_with(|| {
            rounds::lists_of(&Triangle(&mut matrix.pairs), repeats.distinct.len())
        });
        let sizes: Vec<f64> =
            forest.inverse_sizes.iter().map(|inverse| (1.0 / inverse).round()).collect();
        for (row, own) in sizes.iter().enumerate() {
            for (pair, theirs) in matrix.pairs[row_start(row)..][..row].iter_mut().zip(&sizes) {
                *pair *= own * theirs;
            }
        }
    }
    Ok(agglomerate::<R>(matrix, forest))
}

/// The tree of single linkage, with no matrix. There must be more than 32 distinct rows.
pub(super) fn by_spanning_tree(repeats: &Repeats, space: &Space) -> Dendrogram {
    let rows = distinct_rows(repeats, space);
    let pairs = Space::new(&rows, space.measure.clone()).pairs();
    spanning::agglomerate(&pairs, merge_copies(repeats, |set| pairs.pair(set, set)))
}

/// They keep the measure of all rows, with its weights. Copies change no other constant, such as d_max.
fn distinct_rows(repeats: &Repeats, space: &Space) -> PackedRows<'static> {
    PackedRows::new(space.data().select_rows(&repeats.distinct))
}

/// A forest with a cluster for each set of copies. `height` gives the dissimilarity within a set.
fn merge_copies(repeats: &Repeats, height: impl Fn(usize) -> f64) -> Forest {
    let mut forest = Forest::new(repeats.sets.len());
    for (row, &set) in repeats.sets.iter().enumerate() {
        if row != repeats.distinct[set] {
            forest.merge(row, repeats.distinct[set], height(set));
        }
    }
    forest.keep(&repeats.distinct);
    forest
}
