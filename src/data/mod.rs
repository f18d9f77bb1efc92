//! Matrices, the kinds of their columns, transforms and scaling.

mod buffer;
mod declare;
mod frame;
mod heading;
pub(crate) mod kinds;
mod labels;
mod levels;
mod matrix;
mod repeats;
mod scaling;
mod transforms;

pub(crate) use buffer::Buffer;
#[cfg(feature = "harness")]
pub(crate) use buffer::Recycler;
pub(crate) use declare::declare;
pub use frame::{Feature, Frame};
pub(crate) use heading::Heading;
pub(crate) use labels::{renumber, sizes};
pub(crate) use levels::{first_highest, level_key};
pub use matrix::Matrix;
pub(crate) use matrix::{LARGEST, or_zero};
pub(crate) use repeats::Repeats;
#[cfg(feature = "harness")]
pub(crate) use repeats::canonical_bits;
pub(crate) use scaling::Scaling;
pub(crate) use transforms::{Transform, TransformChoice, Transforms};
