//! Levels in an order, such as low, middle and high. The methods see their places, 0, 1, 2 and so
//! on, as a column of numbers.

use std::collections::HashMap;

use super::ColumnKind;
use crate::data::{Feature, Heading};
use crate::error::{Result, refuse};
use crate::words::excerpt;

pub(crate) const ORDINAL: ColumnKind = ColumnKind {
    name: "ordinal",
    plural: "ordered levels",
    has_levels: true,
    is_ordered: true,
    nearest_cell: |value, levels| value.round().clamp(0.0, (levels - 1) as f64) + 0.0,
};

impl Feature {
    /// A column of ordered levels, lowest first, with `None` for a missing cell. The levels count
    /// as equally spaced numbers. A fill or a centroid is the level nearest to its number.
    ///
    /// # Errors
    /// A level is listed twice, or a cell is not among the levels.
    pub fn ordinal<S: AsRef<str>>(
        name: impl Into<String>,
        levels: impl IntoIterator<Item = impl Into<String>>,
        cells: impl IntoIterator<Item = Option<S>>,
    ) -> Result<Self> {
        let name = name.into();
        let levels: Vec<String> = levels.into_iter().map(Into::into).collect();
        let mut places = HashMap::new();
        for (place, level) in levels.iter().enumerate() {
            if places.insert(level.as_str(), place as f64).is_some() {
                refuse!("column `{name}` lists `{}` twice; list each level once", excerpt(level));
            }
        }
        let mut values = Vec::new();
        for (row, cell) in (1_usize..).zip(cells) {
            values.push(match cell.as_ref().map(AsRef::as_ref) {
                None => f64::NAN,
                Some(cell) if places.contains_key(cell) => places[cell],
                Some(cell) => refuse!(
                    "row {row}, column `{name}`: `{}` is not among the ordered levels; add it in its place",
                    excerpt(cell)
                ),
            });
        }
        Ok(Self { heading: Heading::new(name, &ORDINAL, levels), values })
    }
}
