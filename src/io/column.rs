//! One column of a table: its name, its type and its cells.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::grid::DataRows;
use super::missing::Markers;
use super::numbers::{any_number, plain};
use crate::words::number;

/// What a file or a data frame declares of a column's cells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum ColumnType {
    /// Nothing, as in CSV; or the cells differ in type.
    #[default]
    Untyped,
    /// Floating-point or decimal numbers.
    Number,
    /// Whole numbers.
    Integer,
    /// True or false.
    Boolean,
    /// Strings.
    Text,
    /// Strings that are no numbers even if they look so, as ARFF declares them.
    Verbatim,
    /// Levels with no order.
    Category,
    /// Levels in an order.
    Ordinal,
    /// Dates or times of day.
    Date,
    /// Lengths of time.
    Duration,
    /// Lists or records.
    Nested,
    /// A type that the reader cannot decode.
    Unreadable,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Cell<'a> {
    Empty,
    /// A number that the file stores as one. It is never NaN.
    Number(f64),
    /// Anything else, and a number that a double cannot hold exactly.
    Text(&'a str),
}

impl From<f64> for Cell<'_> {
    fn from(value: f64) -> Self {
        if value.is_nan() { Self::Empty } else { Self::Number(value) }
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text) }
    }
}

impl<'a> Cell<'a> {
    pub(crate) fn text(self) -> Cow<'a, str> {
        match self {
            Self::Empty => "".into(),
            Self::Number(value) => number(value).into(),
            Self::Text(text) => text.into(),
        }
    }

    pub(super) fn as_str(self) -> Option<&'a str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The number, if it is stored as one or written with a decimal point and nothing else.
    #[inline]
    pub(crate) fn plain(self) -> Option<f64> {
        if let Self::Number(value) = self { Some(value) } else { plain(self.as_str()?) }
    }

    /// The number, under any convention of decimal and group marks.
    pub(super) fn number(self) -> Option<f64> {
        self.plain().or_else(|| any_number(self.as_str()?))
    }

    pub(super) fn boolean(self) -> Option<bool> {
        match self {
            Self::Text(text) if text.eq_ignore_ascii_case("true") => Some(true),
            Self::Text(text) if text.eq_ignore_ascii_case("false") => Some(false),
            _ => self.plain().filter(|&value| value == 0.0 || value == 1.0).map(|it| it == 1.0),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Cells {
    /// A field of each row of a text file or a sheet, which stays where it was parsed.
    Field(Arc<DataRows>, usize),
    /// NaN for an empty cell.
    Numbers(Vec<f64>),
    /// Each cell is a place among the words. A place past their end is an empty cell.
    Coded { words: Vec<String>, codes: Vec<u32> },
}

/// One column of a [`Table`](super::Table). An empty name stands for none.
#[derive(Debug, Clone)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) kind: ColumnType,
    /// The levels that the file declares, in its order.
    pub(super) levels: Vec<String>,
    /// Whether the format, R or pandas keeps the row names here.
    pub(super) is_index: bool,
    /// Whether each word is a level as it stands, even `NA` or an empty one, as in a data frame.
    pub(super) is_literal: bool,
    pub(super) cells: Cells,
    /// The cells as Parquet stores them, for a type that is copied back from there.
    pub(super) stored: Option<polars::prelude::Series>,
    pub(super) markers: Markers,
    /// If cells such as `$5` or `<0.1` are read as numbers: their unit, which may be empty.
    pub(super) unit: Option<String>,
    /// Whether a command writes its observed cells as they are, though they are no plain numbers.
    pub(super) keeps_spelling: bool,
}

impl Column {
    pub(super) fn new(name: impl Into<String>, kind: ColumnType, cells: Cells) -> Self {
        let name = name.into();
        let markers = Markers::default();
        Self {
            name,
            kind,
            levels: Vec::new(),
            is_index: false,
            is_literal: false,
            cells,
            stored: None,
            unit: None,
            keeps_spelling: false,
            markers,
        }
    }

    /// Numbers, with NaN for a gap.
    pub fn numbers(name: impl Into<String>, values: Vec<f64>) -> Self {
        Self::new(name, ColumnType::Number, Cells::Numbers(values))
    }

    /// Whole numbers, which keep all their digits.
    pub fn integers<I: Into<i128> + Copy>(
        name: impl Into<String>,
        cells: impl IntoIterator<Item = Option<I>>,
    ) -> Self {
        let cells: Vec<Option<I>> = cells.into_iter().collect();
        let cells = cells.iter().map(|cell| cell.map(Into::<i128>::into));
        if cells.clone().flatten().any(|value| value.unsigned_abs() > 1 << f64::MANTISSA_DIGITS) {
            let digits = cells.map(|cell| cell.map(|value| value.to_string()));
            return Self::words(name, ColumnType::Integer, digits);
        }
        let values = cells.map(|cell| cell.map_or(f64::NAN, |value| value as f64));
        Self::new(name, ColumnType::Integer, Cells::Numbers(values.collect()))
    }

    /// True, false, or a gap.
    pub fn booleans(
        name: impl Into<String>,
        cells: impl IntoIterator<Item = Option<bool>>,
    ) -> Self {
        let words = vec!["false".to_owned(), "true".to_owned()];
        let codes = cells.into_iter().map(|cell| cell.map(usize::from));
        Self::coded(name, ColumnType::Boolean, words, codes)
    }

    /// Cells that are places among `words`. Those of an ordinal column come lowest first.
    pub fn coded(
        name: impl Into<String>,
        kind: ColumnType,
        words: Vec<String>,
        codes: impl IntoIterator<Item = Option<usize>>,
    ) -> Self {
        let levels = if kind == ColumnType::Ordinal { words.clone() } else { Vec::new() };
        let codes = codes.into_iter().map(|code| code.map_or(u32::MAX, |it| it as u32)).collect();
        Self { levels, ..Self::new(name, kind, Cells::Coded { words, codes }) }
    }

    /// Keeps each distinct word once, without its padding.
    pub(crate) fn words<S: AsRef<str>>(
        name: impl Into<String>,
        kind: ColumnType,
        cells: impl IntoIterator<Item = Option<S>>,
    ) -> Self {
        let mut words = Vec::new();
        let mut places: HashMap<String, usize> = HashMap::new();
        let mut place = |word: &str| {
            places.get(word).copied().unwrap_or_else(|| {
                places.insert(word.to_owned(), words.len());
                words.push(word.to_owned());
                words.len() - 1
            })
        };
        let code = |cell: Option<S>| {
            Some(cell?.as_ref().trim()).filter(|it| !it.is_empty()).map(&mut place)
        };
        let codes: Vec<_> = cells.into_iter().map(code).collect();
        Self::coded(name, kind, words, codes)
    }

    /// Marks it as the names of the rows.
    #[must_use]
    pub fn index(self) -> Self {
        Self { is_index: true, ..self }
    }

    pub(super) fn len(&self) -> usize {
        match &self.cells {
            Cells::Field(data, _) => data.rows.len(),
            Cells::Numbers(values) => values.len(),
            Cells::Coded { codes, .. } => codes.len(),
        }
    }

    #[inline]
    pub(crate) fn cell(&self, row: usize) -> Cell<'_> {
        match &self.cells {
            Cells::Field(data, field) => data.grid.typed_cell(data.rows[row], *field),
            Cells::Numbers(values) => values[row].into(),
            Cells::Coded { words, codes } => {
                words.get(codes[row] as usize).map_or(Cell::Empty, |word| Cell::Text(word))
            }
        }
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        (0..self.len()).map(|row| self.cell(row))
    }

    /// The cells that are not missing.
    pub(crate) fn observed(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        self.cells().filter(|&cell| !self.is_missing(cell))
    }

    pub(super) fn is_numeric(&self) -> bool {
        matches!(self.kind, ColumnType::Number | ColumnType::Integer)
    }

    pub(super) fn is_worded(&self) -> bool {
        matches!(self.kind, ColumnType::Text | ColumnType::Category | ColumnType::Ordinal)
    }

    /// Whether its type is one of a fixed set of levels.
    pub(super) fn is_nominal(&self) -> bool {
        matches!(self.kind, ColumnType::Boolean | ColumnType::Category | ColumnType::Ordinal)
    }

    /// Gives the type of booleans to an untyped column of `true` and `false`.
    pub(super) fn detect_booleans(&mut self) {
        let top = || self.cells().take(1000).filter(|&cell| !self.is_missing(cell));
        if self.kind == ColumnType::Untyped
            && top().take_while(|cell| cell.boolean().is_some()).any(|cell| cell.plain().is_none())
            && self.observed().all(|cell| cell.boolean().is_some())
        {
            self.kind = ColumnType::Boolean;
        }
    }
}
