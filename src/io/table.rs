//! A table of typed columns, and the place in its file that each cell came from.

use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;

use super::grid::DataRows;
use super::options::{Delimiter, Format, ReadOptions};
use super::{Column, ColumnRef, OptionSyntax};
use crate::error::{Error, Result, refuse};
use crate::words::excerpt;

/// How a file held the table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Source {
    /// None for a table in memory.
    pub(super) format: Option<Format>,
    pub(super) delimiter: Option<Delimiter>,
    /// Whether a header was found, if the format leaves that open.
    pub(crate) header: Option<bool>,
    /// The rows of a text file or a sheet.
    pub(super) data: Option<Arc<DataRows>>,
    /// How many of the last columns were made from what the file says of its index.
    pub(super) added_columns: usize,
    /// For a transposed file, the line that each column came from.
    pub(super) column_lines: Option<Vec<usize>>,
}

/// Columns of equal length, as a file or a data frame has them.
#[derive(Debug, Clone)]
pub struct Table {
    /// What messages call it.
    pub(crate) origin: String,
    pub(crate) columns: Vec<Column>,
    /// Whether it has a header, though a name in it may be empty.
    pub(crate) named: bool,
    /// The column that the file declares to be the class.
    pub(super) class: Option<usize>,
    pub(crate) source: Source,
    pub(super) options: ReadOptions,
    pub(crate) syntax: OptionSyntax,
    /// What was decided or left out on the way, for the user to read.
    pub(crate) notes: Vec<String>,
    /// Options that had no effect, and doubts about the columns.
    pub(crate) warnings: Vec<String>,
}

impl Table {
    /// A table in memory, which messages call `origin`.
    ///
    /// # Errors
    /// There is no cell, or the columns differ in length.
    pub fn from_columns(origin: &str, columns: Vec<Column>) -> Result<Self> {
        let mut table = Self::new(columns).map_err(|error| error.at(origin))?;
        table.origin = origin.to_owned();
        table.settle_usual_markers()?;
        Ok(table)
    }

    pub(super) fn new(columns: Vec<Column>) -> Result<Self> {
        let rows = columns.first().map_or(0, Column::len);
        if rows == 0 {
            refuse!("it has no rows of data");
        }
        if let Some(odd) = columns.iter().find(|column| column.len() != rows) {
            let name = excerpt(&odd.name);
            refuse!("column `{name}` has {} cells, but the first column has {rows}", odd.len());
        }
        Ok(Self {
            origin: String::new(),
            named: columns.iter().any(|column| !column.name.is_empty()),
            columns,
            class: None,
            source: Source::default(),
            options: ReadOptions::default(),
            syntax: OptionSyntax::Flags,
            notes: Vec::new(),
            warnings: Vec::new(),
        })
    }

    pub(crate) fn rows(&self) -> usize {
        self.columns[0].len()
    }

    pub(crate) fn width(&self) -> usize {
        self.columns.len()
    }

    /// The last of the columns that the file itself has.
    pub(super) fn last_column(&self) -> usize {
        (self.width() - 1).saturating_sub(self.source.added_columns)
    }

    /// A cell as text.
    pub(crate) fn cell(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.columns[column].cell(row).text()
    }

    pub(crate) fn name(&self, column: usize) -> Option<&str> {
        Some(self.columns[column].name.as_str()).filter(|name| !name.is_empty())
    }

    /// The column's name, or else `column_N`.
    pub(crate) fn heading(&self, column: usize) -> String {
        self.name(column).map_or_else(|| format!("column_{}", column + 1), str::to_owned)
    }

    /// What finds the column in a list of columns: its name if that will do, or else its number.
    pub(crate) fn reference(&self, column: usize) -> String {
        let finds = |name: &&str| {
            let given = ColumnRef::from(*name);
            excerpt(name) == *name
                && !name.contains([',', '=', '`'])
                && !given.is_auto()
                && given.name().is_some()
                && given.find(self).is_ok_and(|found| found == column)
        };
        self.name(column).filter(finds).map_or_else(|| (column + 1).to_string(), str::to_owned)
    }

    /// Such as `text split by comma, with a header`.
    pub(crate) fn layout(&self) -> String {
        let Source { format, delimiter, header, .. } = self.source;
        let delimiter = delimiter.map(|it| format!(" split by {it}")).unwrap_or_default();
        let header =
            header.map_or("", |it| if it { ", with a header" } else { ", with no header" });
        format!("{}{delimiter}{header}", format.map_or("in memory", Format::name))
    }

    /// Such as ``column 3 (`age`)``.
    pub(crate) fn describe(&self, column: usize) -> String {
        match self.name(column) {
            Some(name) => format!("column {} (`{}`)", column + 1, excerpt(name)),
            None => format!("column {}", column + 1),
        }
    }

    /// Such as `line 7`.
    pub(crate) fn place(&self, row: usize) -> String {
        let unit = match self.source.format {
            _ if self.source.column_lines.is_some() => "field",
            Some(Format::Text | Format::Arff | Format::Libsvm) => "line",
            _ => "row",
        };
        let data = self.source.data.as_ref();
        format!("{unit} {}", data.map_or(row + 1, |data| data.grid.line(data.rows[row])))
    }

    pub(crate) fn error(&self, message: impl Display) -> Error {
        Error::input(message).at(&self.origin)
    }

    pub(crate) fn cell_error(&self, row: usize, column: usize, message: impl Display) -> Error {
        Error::input(message).at(match &self.source.column_lines {
            Some(lines) => format!("{}, line {}, {}", self.origin, lines[column], self.place(row)),
            None => format!("{}, {}, {}", self.origin, self.place(row), self.describe(column)),
        })
    }

    pub(super) fn warn_of_unreadable_columns(&mut self) {
        for column in
            (0..self.width()).filter(|&it| self.columns[it].kind == super::ColumnType::Unreadable)
        {
            let name = self.describe(column);
            self.warnings.push(format!("{name} has a type that cannot be read, so any output has it empty; save it as text to keep it"));
        }
    }

    /// The warnings so far, each with the table's name in front.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.warnings.drain(..).map(|warning| format!("{}: {warning}", self.origin)).collect()
    }

    /// The notes so far, each with the table's name in front.
    pub(crate) fn take_notes(&mut self) -> Vec<String> {
        self.notes.drain(..).map(|note| format!("{}: {note}", self.origin)).collect()
    }
}
