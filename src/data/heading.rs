//! What is known of a column apart from its cells.

use serde::{Deserialize, Serialize};

use super::kinds::{CATEGORY, ColumnKind, NUMBER};

/// A column's name, its kind and its levels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "SavedHeading")]
pub(crate) struct Heading {
    pub(crate) name: String,
    pub(crate) kind: &'static ColumnKind,
    /// In the order of their places. A kind with levels has at least one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) levels: Option<Vec<String>>,
}

/// Models of format 1 name no kind: a column with levels holds categories.
#[derive(Deserialize)]
struct SavedHeading {
    name: String,
    kind: Option<&'static ColumnKind>,
    levels: Option<Vec<String>>,
}

impl From<SavedHeading> for Heading {
    fn from(SavedHeading { name, kind, levels }: SavedHeading) -> Self {
        Self::new(name, kind.unwrap_or(&CATEGORY), levels.unwrap_or_default())
    }
}

impl Heading {
    /// With no level at all, it is a column of numbers, whose cells must then be gaps.
    pub(crate) fn new(
        name: impl Into<String>,
        kind: &'static ColumnKind,
        levels: Vec<String>,
    ) -> Self {
        match kind.has_levels && !levels.is_empty() {
            true => Self { name: name.into(), kind, levels: Some(levels) },
            false => Self::number(name),
        }
    }

    pub(crate) fn number(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: &NUMBER, levels: None }
    }

    /// How many unordered levels the methods see, or 0 if they see numbers.
    pub(crate) fn unordered_levels(&self) -> usize {
        if self.kind.is_ordered { 0 } else { self.level_count() }
    }

    /// The cell that stands for a fill or a mean.
    pub(crate) fn nearest_cell(&self, value: f64) -> f64 {
        (self.kind.nearest_cell)(value, self.level_count())
    }

    fn level_count(&self) -> usize {
        self.levels.as_ref().map_or(0, Vec::len)
    }
}
