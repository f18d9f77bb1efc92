//! Levels with no order, such as countries.

use std::collections::HashMap;

use super::ColumnKind;
use crate::data::{Feature, Heading};

pub(crate) const CATEGORY: ColumnKind = ColumnKind {
    name: "category",
    plural: "categories",
    has_levels: true,
    is_ordered: false,
    // The methods never average such cells, so each value is a level already.
    nearest_cell: |value, _| value,
};

impl Feature {
    /// A column of categories, with `None` for a missing cell. Levels are numbered as they first
    /// appear, so their names change no result.
    pub fn categories<S: AsRef<str>>(
        name: impl Into<String>,
        cells: impl IntoIterator<Item = Option<S>>,
    ) -> Self {
        let mut levels = Vec::new();
        let mut places: HashMap<String, usize> = HashMap::new();
        let mut place = |cell: &str| {
            if !places.contains_key(cell) {
                places.insert(cell.to_owned(), levels.len());
                levels.push(cell.to_owned());
            }
            places[cell] as f64
        };
        let values = cells.into_iter().map(|cell| cell.map_or(f64::NAN, |it| place(it.as_ref())));
        Self { values: values.collect(), heading: Heading::new(name, &CATEGORY, levels) }
    }

    /// The same levels in the same places, as categories.
    pub(crate) fn unordered(self) -> Self {
        let Heading { name, levels, .. } = self.heading;
        Self { heading: Heading::new(name, &CATEGORY, levels.unwrap_or_default()), ..self }
    }
}
