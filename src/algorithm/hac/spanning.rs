//! Single linkage in linear memory.
//!
//! Its merges are the edges of a minimum spanning tree (Gower and Ross, 1969). In each round of
//! Borůvka's algorithm (1926), every component takes its shortest edge to another. Most of those
//! are in the rows' lists of neighbours; only the rows that might have a shorter one are searched.

use super::groups::Groups;
use super::search::{self, Link, LinkRule};
use super::{Dendrogram, Forest, Least};
use crate::measure::{NeighborLists, PANEL, Pairs, Strip, nearby_order};
use crate::parallel::checkpoint;
use crate::simd::{Lanes, Ones};

/// An edge from a row.
type Edge = (usize, Link);

/// Finishes a tree. The measure has a row for each of the forest's clusters.
pub(super) fn agglomerate<'a>(pairs: &'a Pairs<'a>, mut forest: Forest) -> Dendrogram {
    let rows = pairs.rows();
    let lists = Groups::<Least>::new(pairs).lists(pairs.in_f32().as_ref());
    // What each row's last search found. Nothing unlisted outside its component is nearer.
    let mut searched: Vec<Link> =
        (0..rows).map(|row| Link::new(lists.horizons[row], row)).collect();
    let (mut components, mut edges) = (Components::new(rows), Vec::new());
    let nearby = nearby_order(pairs.data);
    while edges.len() + 1 < rows {
        let labels: Vec<usize> = (0..rows).map(|row| components.root(row)).collect();
        for (row, link) in shortest_edges(pairs, &lists, (&labels, &nearby), &mut searched) {
            // Equal edges can close a circle, and any one of them can then be left out.
            if components.join(row, link.other).is_some() {
                edges.push((row, link));
            }
        }
    }
    edges.sort_by(|a, b| a.1.height.total_cmp(&b.1.height));
    let mut components = Components::new(rows);
    for (row, link) in edges {
        if let Some((from, into)) = components.join(row, link.other) {
            forest.merge(from, into, link.height);
        }
    }
    Dendrogram::sorted(forest.merges)
}

/// The shortest edge out of each component but the largest, which the others will reach.
fn shortest_edges(
    pairs: &Pairs,
    lists: &NeighborLists,
    (labels, nearby): (&[usize], &[usize]),
    searched: &mut [Link],
) -> Vec<Edge> {
    let mut order = nearby.to_vec();
    order.sort_by_key(|&row| labels[row]);
    let components = order.chunk_by(|&a, &b| labels[a] == labels[b]);
    let largest = components.max_by_key(|rows| rows.len()).map(|rows| labels[rows[0]]);
    let seekers = (0..labels.len()).filter(|&row| Some(labels[row]) != largest);

    let mut shortest: Vec<Edge> = vec![(0, Link::NONE); labels.len()];
    let offer = |best: &mut Edge, row: usize, link: Link| {
        if link.height < best.1.height && labels[link.other] != labels[row] {
            *best = (row, link);
        }
    };
    for row in seekers {
        checkpoint();
        let best = &mut shortest[labels[row]];
        offer(best, row, searched[row]);
        for (other, floor) in lists.of(row) {
            if floor < best.1.height && labels[other] != labels[row] {
                offer(best, row, Link::new(pairs.pair(row, other), other));
            }
        }
    }
    let is_doubtful = |&row: &usize| {
        Some(labels[row]) != largest && searched[row].height < shortest[labels[row]].1.height
    };
    let doubtful: Vec<usize> = order.iter().copied().filter(is_doubtful).collect();
    let links = search::links(pairs, &order, &doubtful, &Outside { order: &order, labels });
    let mut found: Vec<Edge> = doubtful.into_iter().zip(links).collect();
    found.sort_unstable_by_key(|edge| edge.0);
    for (row, link) in found {
        searched[row] = link;
        offer(&mut shortest[labels[row]], row, link);
    }
    shortest.retain(|edge| edge.1.height.is_finite());
    shortest
}

/// Links a row to the nearest row outside its component. The rows are packed by component.
struct Outside<'a> {
    order: &'a [usize],
    labels: &'a [usize],
}

impl Outside<'_> {
    fn rows_of(&self, panel: usize) -> &[usize] {
        &self.order[panel * PANEL..self.order.len().min((panel + 1) * PANEL)]
    }
}

impl LinkRule for Outside<'_> {
    fn skips(&self, rows: &[usize], panel: usize) -> bool {
        let theirs = self.rows_of(panel);
        let ends = [rows[rows.len() - 1], theirs[0], theirs[theirs.len() - 1]];
        ends.iter().all(|&row| self.labels[row] == self.labels[rows[0]])
    }

    /// Ties go to the lowest component, and there to the lowest row.
    #[inline(always)]
    fn improve(&self, lanes: impl Lanes, row: usize, panel: usize, strip: &Strip, link: &mut Link) {
        let theirs = self.rows_of(panel);
        let present = u64::MAX >> (PANEL - theirs.len());
        let rank = |link: Link| (link.height, self.labels.get(link.other), link.other);
        for lane in Ones(strip.below(lanes, link.height.next_up()) & present) {
            let offer = Link::new(strip[lane], theirs[lane]);
            if self.labels[offer.other] != self.labels[row] && rank(offer) < rank(*link) {
                *link = offer;
            }
        }
    }

    fn reach(&self, _: usize, link: Link) -> f64 {
        link.height
    }
}

/// Disjoint sets of rows, as each row's parent.
struct Components(Vec<usize>);

impl Components {
    fn new(rows: usize) -> Self {
        Self((0..rows).collect())
    }

    fn root(&mut self, mut row: usize) -> usize {
        while self.0[row] != row {
            self.0[row] = self.0[self.0[row]];
            row = self.0[row];
        }
        row
    }

    /// The root that was given up and the one that stays, unless the rows were together already.
    fn join(&mut self, a: usize, b: usize) -> Option<(usize, usize)> {
        let (from, into) = (self.root(a), self.root(b));
        self.0[from] = into;
        (from != into).then_some((from, into))
    }
}
