//! Measurements and counts.

use super::ColumnKind;
use crate::data::{Feature, Heading};

pub(crate) const NUMBER: ColumnKind = ColumnKind {
    name: "number",
    plural: "numbers",
    has_levels: false,
    is_ordered: true,
    nearest_cell: |value, _| value,
};

impl Feature {
    /// A column of numbers, with NaN for a missing cell.
    pub fn numbers(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self { heading: Heading::number(name), values: values.into_iter().collect() }
    }
}
