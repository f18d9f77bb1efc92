//! Naming a column.

use super::Table;
use crate::error::{Error, ErrorKind, Result, suggest};

/// A column's name in any letter case, its number from 1, `first` or `last`.
#[derive(Debug, Clone, PartialEq, Eq, serde::Deserialize)]
#[serde(untagged, expecting = "expected a column's name, or its number from 1")]
pub(crate) enum ColumnRef {
    Number(i64),
    Text(String),
}

impl From<&str> for ColumnRef {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl ColumnRef {
    /// Whether this is the `auto` of a list of categorical columns.
    pub(crate) fn is_auto(&self) -> bool {
        matches!(self, Self::Text(text) if text.trim() == "auto")
    }

    pub(crate) fn name(&self) -> Option<&str> {
        match self {
            Self::Text(text)
                if !matches!(text.as_str(), "first" | "last") && text.parse::<f64>().is_err() =>
            {
                Some(text)
            }
            _ => None,
        }
    }

    pub(crate) fn find(&self, table: &Table) -> Result<usize> {
        let lacking =
            |message: String| Error::new(ErrorKind::MissingColumn, message).at(&table.origin);
        let numbered = |number: i64| match usize::try_from(number) {
            Ok(number @ 1..) if number <= table.width() => Ok(number - 1),
            _ => Err(lacking(format!(
                "there is no column {number}; they run from 1 to {}",
                table.width()
            ))),
        };
        let text = match self {
            Self::Number(number) => return numbered(*number),
            Self::Text(text) => text.trim(),
        };
        let names: Vec<&str> = table.columns.iter().map(|column| column.name.as_str()).collect();
        let called = |same: &dyn Fn(&str) -> bool| {
            (0..names.len()).filter(|&c| table.named && same(names[c])).collect::<Vec<_>>()
        };
        let exact = called(&|name| name == text);
        let lower = text.to_lowercase();
        let found =
            if exact.is_empty() { called(&|name| name.to_lowercase() == lower) } else { exact };
        match (found.as_slice(), lower.as_str(), text.parse()) {
            (&[column], ..) => Ok(column),
            ([first, second, ..], ..) => Err(table.error(format!(
                "columns {} and {} are both called `{text}`; give the number instead",
                first + 1,
                second + 1
            ))),
            (_, "first", _) => Ok(0),
            (_, "last", _) => Ok(table.last_column()),
            (_, _, Ok(number)) => numbered(number),
            _ if !table.named => Err(lacking(format!(
                "there is no header, so no column `{text}`; give its number, `first` or `last`"
            ))),
            _ => Err(lacking(format!("there is no column `{text}`; {}", suggest(text, &names)))),
        }
    }
}

impl From<usize> for ColumnRef {
    /// The column at a place, which counts from 0.
    fn from(place: usize) -> Self {
        Self::Number(place as i64 + 1)
    }
}

impl std::fmt::Display for ColumnRef {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Table {
    pub(crate) fn find_all(&self, columns: &[ColumnRef]) -> Result<Vec<usize>> {
        columns.iter().map(|column| column.find(self)).collect()
    }
}

impl schemars::JsonSchema for ColumnRef {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Column".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "anyOf": [{ "type": "string" }, { "type": "integer", "minimum": 1 }] })
    }
}
