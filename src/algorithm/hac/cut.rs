//! The clusters of average linkage, without the exact heights of its merges.
//!
//! Only the choices matter: which cluster is nearest, and which merges are the highest. Rough
//! means settle a choice if they differ by more than their slack, and exact ones settle the rest.
//! Should two exact means tie above 0, there is more than one right answer, and this gives none.
//! An answer is therefore the one that every exact algorithm gives.

use super::groups::Groups;
use super::square::Square;
use super::sums::Sums;
use super::{Dendrogram, Forest, Linkage, Source, Sum};
use crate::measure::{Measure, Rough, Slack, nearby_order};
use crate::parallel::checkpoint;
use crate::simd::{Lanes, vectorized};

/// Exact means this close, relative to their size, may change places with the order of a sum.
const TIED: f64 = 1e-11;
/// Up to this many groups, their square costs less than another round from lists.
const STORED: usize = 10_000;

impl Linkage {
    /// What [`Dendrogram::cut`] gives for the source's tree, if there is a faster way to that.
    /// Whatever is quadratic in the rows stays within `memory` bytes.
    pub(crate) fn quick_cut(
        self,
        source: Source,
        clusters: usize,
        memory: u64,
    ) -> Option<Vec<usize>> {
        let (rows, columns) = (source.data().rows(), source.data().columns());
        let pays = match source {
            Source::Euclidean(_, panels) => panels.is_complete() && columns < rows,
            // With many features, finding d_max is as much work as the exact matrix. Penalties
            // also leave close calls, which few rows do not make up for.
            Source::Fwpd(..) => columns <= 64 && rows > 4096,
            Source::Partial(_) => false,
        };
        if self != Self::Average || !pays || rows < 256 {
            return None;
        }
        let first_round = rows > 2000 + 20 * columns || rows > STORED;
        let measure = source.measure();
        if ties_often(&measure) {
            return None;
        }
        // The exact way would store no larger a matrix.
        let memory = memory.min(Square::bytes(2 * STORED));
        proven_cut(&measure, clusters, first_round.then_some(STORED), memory)
    }
}

/// Whether several rows of a small sample have two nearest rows, as on whole numbers. The proof
/// would then fail, or merge too little.
fn ties_often(measure: &Measure) -> bool {
    let rows = measure.rows();
    let is_tied = |row: &usize| {
        let (mut least, mut second) = (f64::INFINITY, f64::INFINITY);
        vectorized!(|_| for other in (0..rows).filter(|other| other != row) {
            let value = measure.pair_in_any_order(*row, other);
            (least, second) = (least.min(value), second.min(value.max(least)));
        });
        second <= least * (1.0 + TIED)
    };
    (0..rows).step_by(rows.div_ceil(8)).filter(is_tied).count() > 1
}

/// If `few` is given, rounds from lists of neighbours first merge the rows into that many groups.
pub(super) fn proven_cut(
    measure: &Measure,
    clusters: usize,
    few: Option<usize>,
    memory: u64,
) -> Option<Vec<usize>> {
    let rough = measure.rough()?;
    let groups = first_groups(measure, &rough, few);
    if Square::bytes(groups.count()) > memory {
        return None;
    }
    let square = Square::new(&Sums::new(&rough, &groups.bands()), &groups.forest.shares).ok()?;
    let members = (0..groups.count()).map(|group| groups.members(group).to_vec()).collect();
    let mut forest = groups.forest;
    forest.merges.iter_mut().for_each(|merge| merge.height = rough.slack.scaled(merge.height));
    // Past this, the exact tree would have been the shorter way.
    let pairs_left = measure.rows().pow(2) / 8 + 10_000;
    let mut chain = Chain { measure, square, members, forest, pairs_left, close: Vec::new() };
    vectorized!(|lanes| chain.merge_all(lanes))?;
    clear_cut(&Dendrogram::sorted(chain.forest.merges), clusters, chain.square.slack())
}

fn first_groups<'a>(measure: &'a Measure, rough: &Rough, few: Option<usize>) -> Groups<'a, Sum> {
    let Some(few) = few else { return Groups::new(measure) };
    let mut groups = Groups::in_order(measure, nearby_order(measure.data), TIED);
    groups.merge_down_to(few, Some(rough));
    groups
}

/// The cut of a tree with rough heights, unless the merges on its two sides could change places.
fn clear_cut(tree: &Dendrogram, clusters: usize, slack: Slack) -> Option<Vec<usize>> {
    let labels = tree.cut(clusters).ok()?;
    match tree.merges().split_at(labels.len() - clusters) {
        ([.., below], [above, ..]) if above.height <= slack.reach(below.height) => None,
        _ => Some(labels),
    }
}

/// The nearest-neighbour chain on a square.
struct Chain<'a> {
    measure: &'a Measure<'a>,
    square: Square,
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
struct Link {
    to: usize,
    rough_height: f64,
    /// Whether another is as near.
    tied: bool,
}

impl Chain<'_> {
    #[inline(always)]
    fn merge_all(&mut self, lanes: impl Lanes) -> Option<()> {
        let mut chain: Vec<Link> = Vec::new();
        let start = |cluster: usize| Link { to: cluster, rough_height: 0.0, tied: false };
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
    fn link(&mut self, lanes: impl Lanes, from: usize, previous: Option<usize>) -> Option<Link> {
        let rough_height = self.square.nearest(lanes, from, &mut self.close);
        if let [to] = self.close[..] {
            return Some(Link { to, rough_height, tied: false });
        }
        self.close.sort_unstable();
        let mut means = Vec::new();
        for &other in &self.close {
            let (own, theirs) = (&self.members[from], &self.members[other]);
            self.pairs_left = self.pairs_left.checked_sub(own.len() * theirs.len())?;
            means.push((self.measure.sum_between(own, theirs) / theirs.len() as f64, other));
        }
        let least = means.iter().fold(f64::INFINITY, |least, mean| least.min(mean.0));
        means.retain(|mean| mean.0 <= least * (1.0 + TIED));
        let to = means.iter().find(|mean| Some(mean.1) == previous).or(means.first())?.1;
        // Equal rows end in one cluster, whichever two merge first.
        Some(Link { to, rough_height, tied: means.len() > 1 && least > 0.0 })
    }

    /// Returns the cluster that the two become.
    #[inline(always)]
    fn merge(&mut self, cluster: usize, link: Link) -> usize {
        let mut both = [cluster, link.to];
        both.sort_by_key(|&cluster| self.members[cluster].len());
        let [from, into] = both;
        self.forest.merge(from, into, link.rough_height);
        self.square.merge(from, into, self.forest.shares[into]);
        let moved = std::mem::take(&mut self.members[from]);
        self.members[into].extend(moved);
        into
    }
}
