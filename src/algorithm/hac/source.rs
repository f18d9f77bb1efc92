//! Trees straight from rows, so that a linkage can do without the whole matrix where it is able to.
//!
//! The way to a tree follows from the table's shape, never from the memory or the threads at hand,
//! so it has the same bits on every machine. Two ways may choose differently between tied merges.

use super::groups::Groups;
use super::{Dendrogram, Greatest, Linkage, Reduction, Sum, agglomerate, centroids, spanning};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::measure::{Dissimilarities, Fwpd, FwpdData, Measure, Panels, row_start};
use crate::words::size;

/// Up to this many rows, the whole matrix takes 64 MiB and is the fastest way.
const SMALL: usize = 4096;
/// Up to this many rows or groups (1.5 GiB), storing their matrix is cheaper than another pass.
const STORED: usize = 20_000;
/// Up to this many features, a second Euclidean pass is cheaper than storing even a small matrix.
const NARROW: usize = 48;

/// Rows of numbers, and how their dissimilarity is measured.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    /// Complete rows, also packed.
    Euclidean(&'a Matrix, &'a Panels),
    Fwpd(&'a FwpdData<'a>, &'a Fwpd),
    Partial(&'a Matrix),
}

impl<'a> Source<'a> {
    pub(super) fn data(self) -> &'a Matrix {
        match self {
            Self::Euclidean(data, _) | Self::Partial(data) => data,
            Self::Fwpd(packed, _) => packed.data,
        }
    }

    pub(super) fn matrix(self) -> Result<Dissimilarities> {
        match self {
            Self::Euclidean(data, panels) => Dissimilarities::euclidean_panels(data, panels),
            Self::Fwpd(packed, measure) => {
                Ok(packed.penalize(packed.observed_distances()?, measure))
            }
            Self::Partial(data) => Dissimilarities::partial(data),
        }
    }

    pub(super) fn measure(self) -> Measure<'a> {
        match self {
            Self::Euclidean(data, _) => Measure::euclidean(data),
            Self::Fwpd(packed, measure) => Measure::fwpd(packed, measure),
            Self::Partial(data) => Measure::partial(data),
        }
    }
}

/// Refuses a whole pairwise matrix that is larger than `memory` bytes.
pub(crate) fn check_matrix_fits(rows: usize, memory: u64) -> Result<()> {
    check_fits(rows, rows, memory)
}

/// Refuses a matrix of the groups that are left of the rows.
fn check_fits(rows: usize, groups: usize, memory: u64) -> Result<()> {
    let needed = (row_start(groups) as u64).saturating_mul(8);
    if needed > memory {
        let linear = match rows > STORED {
            true => {
                " (as is that of --linkage ward or single after --method knni, on numeric columns)"
            }
            false => "",
        };
        refuse!(
            Limit: "HAC on {rows} rows needs {}, but the memory limit leaves {}; use --algorithm kmeans, whose memory is linear in the rows{linear}, or raise --memory",
            size(needed),
            size(memory)
        );
    }
    Ok(())
}

impl Linkage {
    /// Refuses at once what cannot fit in `memory` bytes on any data. `filled` says that the
    /// source will be [`Source::Euclidean`].
    pub(crate) fn check_memory(self, rows: usize, filled: bool, memory: u64) -> Result<()> {
        match self.needs_matrix(rows, filled, true) {
            true => check_matrix_fits(rows, memory),
            false => Ok(()),
        }
    }

    fn needs_matrix(self, rows: usize, filled: bool, narrow: bool) -> bool {
        rows <= if filled && narrow { SMALL } else { STORED } || (self == Self::Ward && !filled)
    }

    /// The tree of the rows. Whatever is quadratic in them stays within `memory` bytes.
    pub(crate) fn tree(self, source: Source, memory: u64) -> Result<Dendrogram> {
        let (data, filled) = (source.data(), matches!(source, Source::Euclidean(..)));
        if self.needs_matrix(data.rows(), filled, data.columns() <= NARROW) {
            check_matrix_fits(data.rows(), memory)?;
            return Ok(self.cluster(source.matrix()?));
        }
        if filled {
            data.require_complete("Euclidean distance")?;
        }
        self.tree_by_rows(source, STORED, memory)
    }

    /// Without the whole matrix. There must be more than 32 rows, and for Ward complete ones.
    pub(super) fn tree_by_rows(
        self,
        source: Source,
        few: usize,
        memory: u64,
    ) -> Result<Dendrogram> {
        match self {
            Self::Single => Ok(spanning::agglomerate(&source.measure())),
            Self::Complete => by_groups::<Greatest>(&source.measure(), few, memory),
            Self::Average => by_groups::<Sum>(&source.measure(), few, memory),
            Self::Ward => Ok(centroids::agglomerate(source.data())),
        }
    }
}

fn by_groups<R: Reduction>(measure: &Measure, few: usize, memory: u64) -> Result<Dendrogram> {
    let mut groups = Groups::<R>::new(measure);
    groups.merge_down_to(few, measure.rough().as_ref());
    check_fits(measure.rows(), groups.count(), memory)?;
    Ok(agglomerate::<R>(groups.matrix()?, groups.forest))
}
