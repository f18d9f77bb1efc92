//! Ward's linkage of complete rows in linear memory, from the clusters' centroids.
//!
//! Each round merges all the pairs that are each other's nearest (de Rham, 1980). Only the clusters
//! whose nearest was merged then search again.

use super::search::{self, Link, LinkRule};
use super::{Dendrogram, Forest};
use crate::data::Matrix;
use crate::measure::{PANEL, Pairs, Strip, nearby_order};
use crate::simd::{Lanes, Ones};

/// Costs this close, relative to their size, may change places with the way that they are found.
const CLOSE: f64 = 1e-9;

pub(super) fn agglomerate(data: &Matrix) -> Dendrogram {
    grow(data).0
}

/// The clusters that every exact algorithm gives, unless a close call may have decided them.
pub(super) fn proven_cut(data: &Matrix, clusters: usize) -> Option<Vec<usize>> {
    let (tree, lowest_close_call) = grow(data);
    let labels = tree.cut(clusters).ok()?;
    let [below, above] = tree.heights_around(clusters);
    let top = below.unwrap_or(0.0) * (1.0 + CLOSE);
    let next = above.unwrap_or(f64::INFINITY);
    (top < next.min(lowest_close_call)).then_some(labels)
}

/// The tree, and the height of the lowest merge for which another was nearly as good.
fn grow(data: &Matrix) -> (Dendrogram, f64) {
    let mut centroids = centred(data);
    // Centroids are rounded relative to their distance from the origin, however close two of them are.
    let extent = centroids.values().iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let noise = 1e-18 * extent * extent + 1e-290;
    let mut lowest_close_call = f64::INFINITY;
    let mut forest = Forest::new(data.rows());
    let mut links = vec![Link::NONE; data.rows()];
    // The clusters, with near ones close together.
    let mut order = nearby_order(&centroids);
    let mut stale = order.clone();
    while links.len() > 1 {
        let rule = Ward::new(&forest.inverse_sizes, &order, noise);
        let found = search::links(&Pairs::squared(&centroids), &order, &stale, &rule);
        for (&cluster, link) in stale.iter().zip(found) {
            links[cluster] = link;
        }
        let is_mutual = |cluster: usize| links[links[cluster].other].other == cluster;
        let (leaving, staying): (Vec<usize>, Vec<usize>) = (0..links.len())
            .partition(|&cluster| is_mutual(cluster) && cluster < links[cluster].other);
        if leaving.is_empty() {
            // Links of different ages can run in a circle through ties. Fresh ones cannot.
            stale.clone_from(&order);
            continue;
        }
        for from in leaving {
            let Link { height, other: into, runner_up } = links[from];
            // Equal rows end in one cluster, whichever two merge first.
            if height > 0.0 && runner_up.min(links[into].runner_up) <= close_to(height, noise) {
                lowest_close_call = lowest_close_call.min((2.0 * height).sqrt());
            }
            let weight = forest.inverse_sizes[into]
                / (forest.inverse_sizes[from] + forest.inverse_sizes[into]);
            for feature in 0..data.columns() {
                let diff = centroids.row(from)[feature] - centroids.row(into)[feature];
                centroids.row_mut(into)[feature] += weight * diff;
            }
            forest.merge(from, into, (2.0 * height).sqrt());
        }
        let mut places = vec![None; links.len()];
        for (place, &cluster) in staying.iter().enumerate() {
            places[cluster] = Some(place);
        }
        let lost = order.iter().filter(|&&cluster| is_mutual(links[cluster].other));
        stale = lost.filter_map(|&cluster| places[cluster]).collect();
        order = order.iter().filter_map(|&cluster| places[cluster]).collect();
        let renamed = |link: Link| Link { other: places[link.other].unwrap_or(0), ..link };
        links = staying.iter().map(|&cluster| renamed(links[cluster])).collect();
        centroids = centroids.select_rows(&staying);
        forest.keep(&staying);
    }
    (Dendrogram::sorted(forest.merges), lowest_close_call)
}

/// The rows less each column's median. Centroids far from the origin would lose their last digits.
fn centred(data: &Matrix) -> Matrix {
    let mut centred = data.clone();
    for feature in 0..data.columns() {
        let mut column: Vec<f64> = data.iter_rows().map(|row| row[feature]).collect();
        let median = *column.select_nth_unstable_by(data.rows() / 2, f64::total_cmp).1;
        for row in 0..data.rows() {
            centred.row_mut(row)[feature] -= median;
        }
    }
    centred
}

/// Links a cluster to the one whose merge with it adds least to the sum of squares: the squared
/// distance of their centroids over the sum of their inverse sizes.
struct Ward<'a> {
    /// One over each cluster's size.
    inverse_sizes: &'a [f64],
    order: &'a [usize],
    /// The inverse sizes in that order, by panel. NaN past the last.
    packed: Vec<Strip>,
    noise: f64,
}

impl<'a> Ward<'a> {
    fn new(inverse_sizes: &'a [f64], order: &'a [usize], noise: f64) -> Self {
        let strip = |clusters: &[usize]| {
            Strip(std::array::from_fn(|lane| {
                clusters.get(lane).map_or(f64::NAN, |&it| inverse_sizes[it])
            }))
        };
        Self { inverse_sizes, order, packed: order.chunks(PANEL).map(strip).collect(), noise }
    }
}

/// The highest cost that is a close call beside this one. `noise` is a cost that rounding can hide.
#[inline(always)]
fn close_to(cost: f64, noise: f64) -> f64 {
    cost * (1.0 + CLOSE) + noise
}

impl LinkRule for Ward<'_> {
    #[inline(always)]
    fn improve(
        &self,
        lanes: impl Lanes,
        row: usize,
        panel: usize,
        squares: &Strip,
        link: &mut Link,
    ) {
        let (own, theirs) = (self.inverse_sizes[row], &self.packed[panel]);
        let limit = close_to(link.height, self.noise);
        // A product rules out most lanes.
        let mut close = 0;
        for (v, (&squares, inverse_sizes)) in
            squares.vectors().iter().zip(theirs.vectors()).enumerate()
        {
            let limits = std::array::from_fn(|lane| limit * (own + inverse_sizes[lane]));
            close |= u64::from(lanes.less(squares, limits)) << (8 * v);
        }
        for lane in Ones(close) {
            let (height, other) =
                (squares[lane] / (own + theirs[lane]), self.order[panel * PANEL + lane]);
            if other == row {
                continue;
            }
            link.runner_up = link.runner_up.min(height.max(link.height));
            // Ties go by the exclusive or, which pairs equal rows off. If they went to the
            // lowest, all would point at one row, and a round would merge one pair.
            if (height, other ^ row) < (link.height, link.other ^ row) {
                *link = Link { height, other, ..*link };
            }
        }
    }

    fn reach(&self, row: usize, link: Link) -> f64 {
        (close_to(link.height, self.noise) * (self.inverse_sizes[row] + 1.0)).sqrt()
    }
}
