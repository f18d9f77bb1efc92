//! FWPD, the other dissimilarities, and their kernels.

mod condensed;
mod diameter;
mod fwpd;
mod gappy;
mod kernel;
mod lister;
mod measure;
pub(crate) mod mixed;
mod nearest;
mod order;
mod pairwise;
mod parts;
mod rough;
mod rounded;
mod screen;
mod sieve;
#[cfg(test)]
mod tests;

pub use condensed::Dissimilarities;
pub(crate) use condensed::{pair_place, row_start};
pub use fwpd::{Fwpd, Weights};
pub(crate) use fwpd::{FwpdData, Mixer};
pub(crate) use gappy::{Comparison, Gappy, Probes};
pub(crate) use kernel::{CHUNK, FeatureWeights, PANEL, Panels, Queries, Strip};
pub(crate) use lister::Lister;
pub(crate) use measure::{Measure, Packed};
pub(crate) use nearest::{LISTED, Nearest};
pub(crate) use order::nearby_order;
pub(crate) use parts::{Part, runs};
pub(crate) use rough::{Rough, Slack, Tile};
pub(crate) use rounded::{Rounded, Singles};
pub(crate) use sieve::Sieve;
