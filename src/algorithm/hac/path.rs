//! The one place that picks the way to a tree, and states the memory that it takes.
//!
//! The way follows from the table's shape, never from the memory or the threads at hand, so a tree
//! has the same bits on every machine. Two ways may choose differently between tied merges.

use std::ops::RangeInclusive;

use super::groups::Groups;
use super::{
    Dendrogram, Forest, Greatest, Least, Linkage, Reduction, Sum, agglomerate, centroids, cut,
    repeats, spanning,
};
use crate::algorithm::{Request, Size};
use crate::data::Repeats;
use crate::error::Result;
use crate::measure::{Dissimilarities, LISTED, Pairs, Space};

/// Up to this many rows, the whole matrix takes 64 MiB and is the fastest way.
const SMALL: usize = 4096;
/// Up to this many rows or groups (1.5 GiB), storing their matrix is cheaper than another pass.
pub(super) const STORED: usize = 20_000;
/// Up to this many features, a second Euclidean pass is cheaper than storing even a small matrix.
const NARROW: usize = 48;

/// Above this many rows, a spanning tree or centroids are faster than the matrix.
const FEW_ROWS: usize = 512;
/// Up to this many features, centroids are faster than the matrix even in one cloud of rows.
const CENTROID_COLUMNS: usize = 128;

/// Whether single linkage first tries a spanning tree, even where it may take the whole matrix.
fn tries_spanning(linkage: Linkage, rows: usize, columns: usize, are_points: bool) -> bool {
    linkage == Linkage::Single && rows > FEW_ROWS && (are_points || columns <= NARROW)
}

/// Whether the tree comes from the whole matrix. `are_points` says that the rows are complete and
/// under Euclidean distance.
fn needs_matrix(linkage: Linkage, rows: usize, columns: usize, are_points: bool) -> bool {
    let most_rows = if are_points && columns <= NARROW { SMALL } else { STORED };
    rows <= most_rows || (linkage == Linkage::Ward && !are_points)
}

/// The bytes of the pairwise matrix, at least and at most.
pub(super) fn memory(request: &Request, size: Size, are_points: bool) -> RangeInclusive<u64> {
    let rows = size.rows as usize;
    let columns = size.columns as usize;
    if needs_matrix(request.linkage, rows, columns, are_points) {
        let whole = Dissimilarities::bytes(rows);
        return if tries_spanning(request.linkage, rows, columns, are_points) {
            0..=whole
        } else {
            whole..=whole
        };
    }
    match request.linkage {
        Linkage::Single | Linkage::Ward => 0..=0,
        // The groups that the first rounds leave depend on the data. They are seldom this many.
        Linkage::Complete | Linkage::Average => 0..=Dissimilarities::bytes(rows.min(2 * STORED)),
    }
}

/// The clusters of the [`tree`], if no heights are wanted and there is a faster way to them. Such a
/// way gives none if a tie leaves them open, so it changes no result.
pub(super) fn clusters_alone(space: &Space, request: &Request) -> Option<Vec<usize>> {
    if request.with_tree || space.is_supplied() {
        return None;
    }
    let data = space.data();
    match request.linkage {
        Linkage::Average => cut::quick_cut(space, request.clusters, request.memory),
        Linkage::Ward
            if space.measure.is_euclidean()
                && data.rows() > FEW_ROWS
                && data.columns() <= CENTROID_COLUMNS
                && needs_matrix(Linkage::Ward, data.rows(), data.columns(), true) =>
        {
            centroids::proven_cut(&*data.coordinates()?, request.clusters)
        }
        _ => None,
    }
}

/// The tree of the rows. Whatever is quadratic in them stays within the request's memory.
pub(super) fn tree(space: &Space, request: &Request) -> Result<Dendrogram> {
    let data = space.data();
    let lacks_centroids = request.linkage == Linkage::Ward && !data.has_coordinates();
    let are_points = space.measure.is_euclidean() && !lacks_centroids;
    let linkage = request.linkage;
    let rows = data.rows();
    let by_matrix = || {
        request.check_memory(rows, Dissimilarities::bytes(rows))?;
        Ok(linkage.cluster(space.matrix_keeping(!request.last)?))
    };
    if space.is_supplied() {
        return by_matrix();
    }
    if linkage != Linkage::Ward
        && rows > SMALL
        && let Some(repeats) = Repeats::find(data, 0, STORED.min(rows / 2))
    {
        return tree_of_repeats(&repeats, space, request);
    }
    if !needs_matrix(linkage, rows, data.columns(), are_points) {
        return tree_by_rows(space, request, STORED);
    }
    if tries_spanning(linkage, rows, data.columns(), are_points) && !space.has_distances() {
        // Every way gives the same clusters, unless the cut falls between tied merges. There the
        // matrix decides, so that stored results stay as they are.
        let tree = tree_by_rows(space, request, STORED)?;
        if !tree.is_tied_at(request.clusters) {
            return Ok(tree);
        }
    }
    by_matrix()
}

fn tree_of_repeats(repeats: &Repeats, space: &Space, request: &Request) -> Result<Dendrogram> {
    let distinct = repeats.distinct.len();
    if request.linkage == Linkage::Single {
        return match distinct > 2 * LISTED {
            true => Ok(repeats::by_spanning_tree(repeats, space)),
            false => repeats::by_matrix::<Least>(repeats, space),
        };
    }
    request.check_memory(space.data().rows(), Dissimilarities::bytes(distinct))?;
    match request.linkage {
        Linkage::Average => repeats::by_matrix::<Sum>(repeats, space),
        _ => repeats::by_matrix::<Greatest>(repeats, space),
    }
}

/// Without the whole matrix, of more than 32 rows. At most about `few` groups are stored.
pub(super) fn tree_by_rows(space: &Space, request: &Request, few: usize) -> Result<Dendrogram> {
    match request.linkage {
        Linkage::Single => {
            Ok(spanning::agglomerate(&space.pairs(), Forest::new(space.data().rows())))
        }
        Linkage::Complete => by_groups::<Greatest>(&space.pairs(), request, few),
        Linkage::Average => by_groups::<Sum>(&space.pairs(), request, few),
        Linkage::Ward => {
            let coordinates = space.data().coordinates();
            Ok(centroids::agglomerate(coordinates.as_deref().unwrap_or(space.data())))
        }
    }
}

fn by_groups<'a, R: Reduction>(
    pairs: &'a Pairs<'a>,
    request: &Request,
    few: usize,
) -> Result<Dendrogram> {
    let mut groups = Groups::<R>::new(pairs);
    groups.merge_down_to(few, pairs.in_f32().as_ref());
    request.check_memory(pairs.rows(), Dissimilarities::bytes(groups.count()))?;
    Ok(agglomerate::<R>(groups.matrix()?, groups.forest))
}
