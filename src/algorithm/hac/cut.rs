//! The clusters of average linkage, without the exact heights of its merges.
//!
//! Only the choices matter: which cluster is nearest, and which merges are the highest. Means
//! in f32 settle a choice if they differ by more than their error bound; exact ones settle the rest.
//! Should two exact means tie above 0, there is more than one right answer, and this gives none.
//! An answer is therefore the one that every exact algorithm gives.

use super::groups::Groups;
use super::path::STORED;
use super::square::F32SumMatrix;
use super::sums::F32GroupSums;
use super::{Dendrogram, Forest, Sum};
use crate::measure::{ErrorBound, F32Measure, Form, Pairs, Space, nearby_order};
use crate::parallel::checkpoint;
use crate::simd::{Lanes, vectorized};

/// Exact means this close, relative to their size, may change places with the order of a sum.
const TIED: f64 = 1e-11;
/// Up to this many groups, their square costs less than another round from lists.
const MOST_GROUPS: usize = 12_000;
/// Under a heavier penalty, a few rows are the nearest to most others, and lists prove few merges.
const HEAVY_ALPHA: f64 = 0.6;

/// What [`Dendrogram::cut`] gives for the space's tree, if there is a faster way to that. Whatever is
/// quadratic in the rows stays within `memory` bytes.
pub(super) fn quick_cut(space: &Space, clusters: usize, memory: u64) -> Option<Vec<usize>> {
    let rows = space.data().rows();
    let columns = space.data().columns();
    if let Some(gram) = space.gram_distances() {
        return proven_cut(&space.pairs(), &F32Measure::from_gram(gram), clusters, None, memory);
    }
    let pays = match space.measure.form {
        Form::Euclidean => columns < rows && rows >= 256,
        // With many features, finding d_max is as much work as the exact matrix.
        Form::Fwpd { .. } => columns <= 64 && rows > 512,
        Form::Partial => false,
    };
    if !pays {
        return None;
    }
    let pairs = space.pairs();
    if ties_often(&pairs) {
        return None;
    }
    // The exact way would store no larger a matrix.
    let memory = memory.min(F32SumMatrix::bytes(STORED));
    // A round from lists shrinks the square, at the price of a second pass over all pairs.
    let most_unmerged = match space.measure.form {
        Form::Fwpd { alpha, .. } if alpha > HEAVY_ALPHA => MOST_GROUPS,
        _ => 2000 + 20 * columns,
    };
    let first_round = rows > most_unmerged.min(MOST_GROUPS) || F32SumMatrix::bytes(rows) > memory;
    proven_cut(&pairs, &pairs.in_f32()?, clusters, first_round.then_some(MOST_GROUPS), memory)
}

/// Whether several rows of a small sample have two nearest rows, as on whole numbers. The proof
/// would then fail, or merge too little.
fn ties_often(pairs: &Pairs) -> bool {
    let rows = pairs.rows();
    // Each sampled row, with its least dissimilarity and its second least.
    let sampled = (0..rows).step_by(rows.div_ceil(8));
    let mut sample: Vec<_> = sampled.map(|row| (row, f64::INFINITY, f64::INFINITY)).collect();
    vectorized!(|lanes| for other in 0..rows {
        for (row, least, second) in sample.iter_mut().filter(|sampled| sampled.0 != other) {
            let value = pairs.pair_in_any_order(lanes, *row, other);
            (*least, *second) = (least.min(value), second.min(value.max(*least)));
        }
    });
    sample.iter().filter(|(_, least, second)| *second <= least * (1.0 + TIED)).count() > 1
}

/// If `few` is given, rounds from lists of neighbours first merge the rows into that many groups.
pub(super) fn proven_cut<'a>(
    pairs: &'a Pairs<'a>,
    f32_measure: &F32Measure,
    clusters: usize,
    few: Option<usize>,
    memory: u64,
) -> Option<Vec<usize>> {
    let groups = first_groups(pairs, f32_measure, few);
    if F32SumMatrix::bytes(groups.count()) > memory {
        return None;
    }
    let square = F32SumMatrix::new(
        &F32GroupSums::new(f32_measure, &groups.bands()),
        &groups.forest.inverse_sizes,
    )
    .ok()?;
    let members = (0..groups.count()).map(|group| groups.members(group).to_vec()).collect();
    let mut forest = groups.forest;
    forest
        .merges
        .iter_mut()
        .for_each(|merge| merge.height = f32_measure.error_bound.scaled(merge.height));
    // Past this, the exact tree would have been the shorter way.
    let pairs_left = pairs.rows().pow(2) / 2 + 10_000;
    let mut chain = Chain { pairs, square, members, forest, pairs_left, close: Vec::new() };
    vectorized!(|lanes| chain.merge_all(lanes))?;
    clear_cut(&Dendrogram::sorted(chain.forest.merges), clusters, chain.square.error_bound())
}

fn first_groups<'a>(
    pairs: &'a Pairs<'a>,
    f32_measure: &F32Measure,
    few: Option<usize>,
) -> Groups<'a, Sum> {
    let Some(few) = few else { return Groups::new(pairs) };
    let mut groups = Groups::in_order(pairs, nearby_order(pairs.data), TIED);
    groups.merge_down_to(few, Some(f32_measure));
    groups
}

/// The cut of a tree with f32 heights, unless the merges on its two sides could change places.
fn clear_cut(tree: &Dendrogram, clusters: usize, error_bound: ErrorBound) -> Option<Vec<usize>> {
    match tree.heights_around(clusters) {
        [Some(below), Some(above)] if above <= error_bound.reach(below) => None,
        _ => tree.cut(clusters).ok(),
    }
}

/// The nearest-neighbour chain on a square.
struct Chain<'a> {
    pairs: &'a Pairs<'a>,
    square: F32SumMatrix,
    /// Each cluster's rows.
    members: Vec<Vec<usize>>,
    forest: Forest,
    /// How many more pairs of rows it may measure exactly.
    pairs_left: usize,
    /// The clusters that may be the nearest to the one at hand.
    close: Vec<usize>,
}

/// A cluster's way to its nearest.
#[derive(Clone, Copy)]
struct ChainLink {
    to: usize,
    f32_height: f64,
    /// Whether another is as near.
    tied: bool,
}

impl Chain<'_> {
    #[inline(always)]
    fn merge_all(&mut self, lanes: impl Lanes) -> Option<()> {
        let mut chain: Vec<ChainLink> = Vec::new();
        let start = |cluster: usize| ChainLink { to: cluster, f32_height: 0.0, tied: false };
        let (mut left, mut newest) = (self.members.len(), 0);
        while left > 1 {
            let last = chain.pop().unwrap_or(start(newest));
            let previous = chain.last().map(|link| link.to);
            let next = self.link(lanes, last.to, previous)?;
            if Some(next.to) != previous {
                chain.extend([last, next]);
                continue;
            }
            if last.tied || next.tied {
                return None;
            }
            checkpoint();
            chain.pop();
            (left, newest) = (left - 1, self.merge(last.to, next));
        }
        Some(())
    }

    /// Of several that tie, it goes back to the `previous` cluster, so that the chain cannot circle.
    #[inline(always)]
    fn link(
        &mut self,
        lanes: impl Lanes,
        from: usize,
        previous: Option<usize>,
    ) -> Option<ChainLink> {
        let f32_height = self.square.nearest(lanes, from, &mut self.close);
        if let [to] = self.close[..] {
            return Some(ChainLink { to, f32_height, tied: false });
        }
        self.close.sort_unstable();
        let mut means = Vec::new();
        for &other in &self.close {
            let (own, theirs) = (&self.members[from], &self.members[other]);
            self.pairs_left = self.pairs_left.checked_sub(own.len() * theirs.len())?;
            means.push((self.pairs.sum_between(own, theirs) / theirs.len() as f64, other));
        }
        let least = means.iter().fold(f64::INFINITY, |least, mean| least.min(mean.0));
        means.retain(|mean| mean.0 <= least * (1.0 + TIED));
        let to = means.iter().find(|mean| Some(mean.1) == previous).or(means.first())?.1;
        // Equal rows end in one cluster, whichever two merge first.
        Some(ChainLink { to, f32_height, tied: means.len() > 1 && least > 0.0 })
    }

    /// Returns the cluster that the two become.
    #[inline(always)]
    fn merge(&mut self, cluster: usize, link: ChainLink) -> usize {
        let mut both = [cluster, link.to];
        both.sort_by_key(|&cluster| self.members[cluster].len());
        let [from, into] = both;
        self.forest.merge(from, into, link.f32_height);
        self.square.merge(from, into, self.forest.inverse_sizes[into]);
        let moved = std::mem::take(&mut self.members[from]);
        self.members[into].extend(moved);
        into
    }
}
