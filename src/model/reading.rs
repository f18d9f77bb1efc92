//! The rules by which a model's table was read, and by which new rows are read again.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{FittedImputer, Model};
use crate::data::Heading;
use crate::named::named_enum;

named_enum! {
    pub(crate) enum Decimal("decimal mark") {
        Point = "point",
        Comma = "comma",
    }
}

impl Decimal {
    pub(crate) fn mark(self) -> char {
        if self == Self::Comma { ',' } else { '.' }
    }

    /// The one whose mark groups the thousands under this one.
    pub(crate) fn other(self) -> Self {
        if self == Self::Comma { Self::Point } else { Self::Comma }
    }
}

/// Words, and the numbers that stand for them.
pub(crate) type WordCodes = BTreeMap<String, f64>;

/// Columns are known by name. A model that was not made from a file has the default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Reading {
    /// The user's word on whether there is a header.
    pub(crate) header: Option<bool>,
    /// The decimal mark, if the user named it or a number had a comma. Format 1 lacks it.
    pub(crate) decimal: Option<Decimal>,
    pub(crate) missing: Vec<String>,
    pub(crate) missing_by_column: BTreeMap<String, Vec<String>>,
    pub(crate) codes: WordCodes,
    pub(crate) codes_by_column: BTreeMap<String, WordCodes>,
    /// The columns whose numbers were written as amounts, such as `$5`, with their units.
    pub(crate) units: BTreeMap<String, String>,
    pub(crate) ids: Vec<String>,
    pub(crate) label: Option<String>,
}

/// The columns that a model or an imputer needs, and how they are read.
#[derive(Debug, Clone, Copy)]
pub struct ModelColumns<'a> {
    pub(crate) headings: &'a [Heading],
    /// Whether the names are the user's.
    pub(crate) named: bool,
    pub(crate) reading: &'a Reading,
}

impl<'a> From<&'a Model> for ModelColumns<'a> {
    fn from(model: &'a Model) -> Self {
        Self { headings: &model.schema.columns, named: model.schema.named, reading: &model.reading }
    }
}

impl<'a> From<&'a FittedImputer> for ModelColumns<'a> {
    /// Only data in memory makes a saved imputer, so it has no rules.
    fn from(imputer: &'a FittedImputer) -> Self {
        static NO_RULES: std::sync::LazyLock<Reading> = std::sync::LazyLock::new(Reading::default);
        Self { headings: &imputer.schema.columns, named: imputer.schema.named, reading: &NO_RULES }
    }
}
