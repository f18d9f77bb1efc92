//! How far apart two rows are: one [`Measure`] for numbers, categories and gaps.
//!
//! A [`Space`] is a table under a measure, and is all that an algorithm sees of it. Its
//! dissimilarities come as a whole matrix, or a few at a time through [`Pairs`]. Both run on the
//! kernels of `kernel.rs`, which the tests hold to the plain definitions in `reference.rs`.

mod condensed;
mod diameter;
mod formula;
mod fwpd;
mod gram;
mod kernel;
mod matrix;
mod neighbors;
mod order;
mod pairs;
mod parts;
mod projection;
#[cfg(test)]
pub(crate) mod reference;
mod single;
mod space;
#[cfg(test)]
mod tests;

pub use condensed::Dissimilarities;
pub(crate) use condensed::{pair_place, row_start};
pub(crate) use formula::{Form, Formula, MISMATCH, Measure, replace_undefined};
pub use fwpd::{Fwpd, Weights};
pub(crate) use gram::{GramDistances, add_gram};
pub(crate) use kernel::{CHUNK, FeatureWeights, LevelCosts, PANEL, Panels, Queries, Strip};
pub(crate) use neighbors::{LISTED, NeighborLists};
pub(crate) use order::nearby_order;
pub(crate) use pairs::{Pairs, Targets};
pub(crate) use parts::{TrianglePart, runs};
pub(crate) use projection::ProjectionBound;
pub(crate) use single::{
    Comparison, ErrorBound, F32Measure, F32Queries, F32Rows, F32RowsWithGaps, F32Strip,
    NeighborListBuilder, Tile,
};
pub(crate) use space::{PackedRows, Space};
