//! Rounds of many merges, each followed by one streaming pass that shrinks the matrix.

use super::{Forest, Reduction, Triangle, local};
use crate::measure::{LISTED, NeighborLists};
use crate::parallel::checkpoint;
use crate::simd::{Lanes, vectorized};

/// Another round is worth its pass if the last merged one cluster in this many. The matrix then
/// shrinks geometrically, so all rounds together take O(n²).
const FRUITFUL: usize = 20;

pub(super) fn merge_while_fruitful<R: Reduction>(
    pairs: &mut Triangle,
    known: Option<NeighborLists>,
    forest: &mut Forest,
) {
    let mut nearest = known.unwrap_or_else(|| lists_of(pairs, forest.nodes.len()));
    while forest.nodes.len() > 2 * LISTED {
        nearest.finish();
        let leaders = local::merge::<R>(pairs, &nearest, 0.0, forest);
        let staying: Vec<usize> = (0..leaders.len()).filter(|&row| leaders[row] == row).collect();
        if staying.len() == leaders.len() {
            return;
        }
        forest.keep(&staying);
        nearest = vectorized!(|lanes| shrink::<R>(
            lanes,
            pairs,
            &leaders,
            &staying,
            &forest.inverse_sizes
        ));
        if (leaders.len() - staying.len()) * FRUITFUL < leaders.len() {
            return;
        }
    }
}

/// Each row's nearest rows, in a matrix of dissimilarities.
pub(super) fn lists_of(pairs: &Triangle, rows: usize) -> NeighborLists {
    let mut nearest = NeighborLists::new(rows);
    vectorized!(|lanes| for row in 0..rows {
        checkpoint();
        nearest.observe(lanes, row, 0, pairs.row(row));
    });
    nearest
}

/// Folds each row and column into its leader's, in place, and lists the new nearest neighbours.
///
/// Rows are visited in order, and a leader is the last of its group, so every entry is passed
/// forward to a row that is still to come or lands in the part that is done with.
#[inline(always)]
fn shrink<R: Reduction>(
    lanes: impl Lanes,
    pairs: &mut Triangle,
    leaders: &[usize],
    staying: &[usize],
    inverse_sizes: &[f64],
) -> NeighborLists {
    let renamed: Vec<u32> =
        leaders.iter().map(|leader| staying.partition_point(|row| row < leader) as u32).collect();
    let mut nearest = NeighborLists::new(staying.len());
    let mut folded = vec![R::NEUTRAL; staying.len()];
    // The groups with members before the current row and their leader after it, each with
    // that leader; latest first.
    let mut open: Vec<(usize, usize)> = Vec::new();
    for (row, &leader) in leaders.iter().enumerate() {
        checkpoint();
        let group = renamed[row] as usize;
        if leader > row {
            let (own, leaders_row) = pairs.row_and_later(row, leader);
            for (target, &value) in leaders_row.iter_mut().zip(own) {
                *target = R::combine(*target, value);
            }
            if let Err(place) = open.binary_search_by(|other| group.cmp(&other.0)) {
                open.insert(place, (group, leader));
            }
            continue;
        }
        open.pop_if(|last| last.0 == group);
        let mut fold = |values: &[f64], columns: &[u32]| {
            for (&value, &column) in values.iter().zip(columns) {
                folded[column as usize] = R::combine(folded[column as usize], value);
            }
        };
        let (lines, rest) = pairs.row(row).as_chunks::<8>();
        for (values, columns) in lines.iter().zip(renamed.as_chunks::<8>().0) {
            lanes.prefetch(values.as_ptr().wrapping_add(256));
            fold(values, columns);
        }
        fold(rest, &renamed[8 * lines.len()..]);
        for &(other, its_leader) in &open {
            let target = &mut pairs[[its_leader, row]];
            *target = R::combine(*target, std::mem::replace(&mut folded[other], R::NEUTRAL));
            lanes.prefetch(std::ptr::from_ref(target).wrapping_add(8));
        }
        let values = &mut folded[..group];
        pairs.row_mut(group).copy_from_slice(values);
        if R::AVERAGED {
            let own = inverse_sizes[group];
            values.iter_mut().zip(inverse_sizes).for_each(|(sum, share)| *sum *= own * share);
        }
        nearest.observe(lanes, group, 0, values);
        folded[..=group].fill(R::NEUTRAL);
    }
    nearest
}
