//! The kinds of column.
//!
//! A kind is one file with a [`ColumnKind`] and its constructor of a [`Feature`](super::Feature),
//! and one line in the list below.

use super::declare;

declare! {
    KINDS: ColumnKind, "kind of column";
    number: NUMBER;
    category: CATEGORY;
    ordinal: ORDINAL;
}

/// What the cells of a column mean.
#[derive(Debug)]
pub(crate) struct ColumnKind {
    /// Its name in saved models.
    pub(crate) name: &'static str,
    /// What messages call such cells.
    pub(crate) plural: &'static str,
    /// Whether a cell is a place in a list of levels.
    pub(crate) has_levels: bool,
    /// Whether the methods subtract and average its cells. If not, they only ask whether two cells
    /// are equal.
    pub(crate) is_ordered: bool,
    /// The cell that stands for a fill or a mean, in a column with that many levels.
    pub(crate) nearest_cell: fn(value: f64, levels: usize) -> f64,
}
