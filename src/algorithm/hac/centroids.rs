//! Ward's linkage of complete rows in linear memory, from the clusters' centroids.
//!
//! Each round merges all the pairs that are each other's nearest (de Rham, 1980). Only the clusters
//! whose nearest was merged then search again.

use super::search::{self, Link, LinkRule};
use super::{Dendrogram, Forest};
use crate::data::Matrix;
use crate::measure::{PANEL, Pairs, Strip, nearby_order};
use crate::simd::{Lanes, Ones};

pub(super) fn agglomerate(data: &Matrix) -> Dendrogram {
    let mut centroids = centred(data);
    let mut forest = Forest::new(data.rows());
    let mut links = vec![Link::NONE; data.rows()];
    // The clusters, with near ones close together.
    let mut order = nearby_order(&centroids);
    let mut stale = order.clone();
    while links.len() > 1 {
        let rule = Ward::new(&forest.inverse_sizes, &order);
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
            let Link { height, other: into } = links[from];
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
    Dendrogram::sorted(forest.merges)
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
}

impl<'a> Ward<'a> {
    fn new(inverse_sizes: &'a [f64], order: &'a [usize]) -> Self {
        let strip = |clusters: &[usize]| {
            Strip(std::array::from_fn(|lane| {
                clusters.get(lane).map_or(f64::NAN, |&it| inverse_sizes[it])
            }))
        };
        Self { inverse_sizes, order, packed: order.chunks(PANEL).map(strip).collect() }
    }
}

/// A height with room for rounding and for ties.
#[inline(always)]
fn limit(link: Link) -> f64 {
    link.height * (1.0 + 1e-14) + 1e-290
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
        let (own, theirs, limit) = (self.inverse_sizes[row], &self.packed[panel], limit(*link));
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
            // Ties go by the exclusive or, which pairs equal rows off. If they went to the
            // lowest, all would point at one row, and a round would merge one pair.
            if other != row && (height, other ^ row) < (link.height, link.other ^ row) {
                *link = Link { height, other };
            }
        }
    }

    fn reach(&self, row: usize, link: Link) -> f64 {
        (limit(link) * (self.inverse_sizes[row] + 1.0)).sqrt()
    }
}
