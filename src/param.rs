//! The parameters that a method declares, and their values.
//!
//! Spec checks, the JSON schema, `--set`, `fwpd-bench methods` and the manual's table all follow
//! from a [`Param`].

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::error::{Error, Result, refuse, suggest};
use crate::named::named_enum;

/// The word with which a method chooses a number from the data.
pub(crate) const AUTO: &str = "auto";

named_enum! {
    /// Which values of a swept key the tables show.
    pub(crate) enum Select("way to select") {
        /// A column for each.
        None = "none",
        /// The best on average.
        Overall = "overall",
        /// The best on each dataset.
        PerDataset = "per-dataset",
    }
}

/// A parameter's type and range.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Kind {
    /// A whole number, at least 1.
    Count,
    /// A number above 0 and at most this.
    Positive(f64),
    Flag,
    Word(&'static [&'static str]),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Param {
    pub(crate) name: &'static str,
    /// What tables and plots call it.
    pub(crate) symbol: &'static str,
    pub(crate) kind: Kind,
    /// As a user would type it. [`AUTO`] is allowed only where it is the default.
    pub(crate) default: &'static str,
    pub(crate) help: &'static str,
    /// Whether one call of `prepare` serves several of its values.
    pub(crate) shared: bool,
    pub(crate) select: Select,
    pub(crate) stored: Stored,
}

/// How a parameter enters the key of a stored result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stored {
    /// Only when it is not at its default, so that adding it keeps older results valid.
    IfChanged,
    Always,
    /// Apart from the method's identity. It also has a column of its own in `runs.csv`.
    OwnColumn,
}

/// The value of a parameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Flag(bool),
    Whole(i64),
    Real(f64),
    Word(String),
}

impl Value {
    pub(crate) fn number(&self) -> Option<f64> {
        match self {
            Self::Whole(value) => Some(*value as f64),
            Self::Real(value) => Some(*value),
            Self::Flag(_) | Self::Word(_) => None,
        }
    }

    /// Numbers in ascending order, after all else in the order of its text.
    pub(crate) fn order(&self, other: &Self) -> Ordering {
        let by_number = self.number().partial_cmp(&other.number()).unwrap_or(Ordering::Equal);
        by_number.then_with(|| self.to_string().cmp(&other.to_string()))
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Flag(value) => value.fmt(f),
            Self::Whole(value) => value.fmt(f),
            Self::Real(value) => value.fmt(f),
            Self::Word(value) => value.fmt(f),
        }
    }
}

impl Param {
    pub(crate) const fn new(
        name: &'static str,
        kind: Kind,
        default: &'static str,
        help: &'static str,
    ) -> Self {
        let (select, stored) = (Select::None, Stored::IfChanged);
        Self { name, symbol: name, kind, default, help, shared: false, select, stored }
    }

    /// Checks a value, given as text. A spec's value is checked through its `to_string`.
    pub(crate) fn parse(&self, text: &str) -> Result<Value> {
        let word = text.trim().to_lowercase();
        if word == AUTO && self.default == AUTO {
            return Ok(Value::Word(word));
        }
        let value = match self.kind {
            Kind::Count => word.parse().ok().filter(|&count| count >= 1).map(Value::Whole),
            Kind::Positive(most) => {
                word.parse().ok().filter(|&value| value > 0.0 && value <= most).map(Value::Real)
            }
            Kind::Flag => word.parse().ok().map(Value::Flag),
            Kind::Word(words) if words.contains(&word.as_str()) => Some(Value::Word(word)),
            Kind::Word(words) => {
                refuse!("unknown {} `{text}`; {}", self.name, suggest(text, words))
            }
        };
        value.ok_or_else(|| {
            Error::input(format!("{} must be {}, not `{text}`", self.name, self.range()))
        })
    }

    pub(crate) fn default_value(&self) -> Value {
        self.parse(self.default).unwrap_or_else(|_| Value::Word(self.default.to_owned()))
    }

    /// The values that it takes, in words.
    pub(crate) fn range(&self) -> String {
        let range = match self.kind {
            Kind::Count => "a whole number, at least 1".to_owned(),
            Kind::Positive(f64::MAX) => "above 0".to_owned(),
            Kind::Positive(most) => format!("above 0 and at most {most}"),
            Kind::Flag => "true or false".to_owned(),
            Kind::Word([first @ .., last]) => format!("{} or {last}", first.join(", ")),
            Kind::Word([]) => String::new(),
        };
        let is_number_or_auto = self.default == AUTO && !matches!(self.kind, Kind::Word(_));
        if is_number_or_auto { format!("{range}, or {AUTO}") } else { range }
    }

    /// The JSON Schema of one value.
    pub(crate) fn schema(&self) -> serde_json::Value {
        let plain = match self.kind {
            Kind::Count => json!({ "type": "integer", "minimum": 1 }),
            Kind::Positive(f64::MAX) => json!({ "type": "number", "exclusiveMinimum": 0 }),
            Kind::Positive(most) => {
                json!({ "type": "number", "exclusiveMinimum": 0, "maximum": most })
            }
            Kind::Flag => json!({ "type": "boolean" }),
            Kind::Word(words) => json!({ "type": "string", "enum": words }),
        };
        if self.default == AUTO { json!({ "anyOf": [plain, { "const": AUTO }] }) } else { plain }
    }
}

/// The values that a user has set. Any other parameter is at its default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Params(pub(crate) BTreeMap<String, Value>);

impl Params {
    pub(crate) fn get(&self, param: &Param) -> Value {
        self.0.get(param.name).cloned().unwrap_or_else(|| param.default_value())
    }

    /// `None` for [`AUTO`].
    pub(crate) fn number(&self, param: &Param) -> Option<f64> {
        self.get(param).number()
    }

    /// The value of a [`Kind::Count`] that is not [`AUTO`].
    pub(crate) fn count(&self, param: &Param) -> usize {
        self.number(param).map_or(1, |count| count as usize)
    }

    /// The value of a flag or a word, as its own type.
    pub(crate) fn parsed<T: std::str::FromStr + Default>(&self, param: &Param) -> T {
        self.get(param).to_string().parse().unwrap_or_default()
    }
}
