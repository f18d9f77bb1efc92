//! Dissimilarities in single precision (f32), which the processor finds twice as fast.
//!
//! They only rule pairs out. Each comes with a bound on its error, and whatever the bounds leave
//! open is measured exactly, so no result depends on them.

mod gaps;
mod lists;
mod measure;
mod prefilter;
mod rows;

pub(crate) use gaps::{Comparison, F32Queries, F32RowsWithGaps};
pub(crate) use lists::NeighborListBuilder;
pub(crate) use measure::{ErrorBound, F32Measure, Tile};
pub(crate) use rows::{F32Rows, F32Strip};
