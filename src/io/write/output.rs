//! The columns of a table that is written: copied from the input, refilled, or computed.

use crate::data::{Frame, level_key};
use crate::io::{Cell, Column, ColumnType, Roles, Table};

/// A column whose cells are made on demand, by any thread.
pub(crate) struct OutputColumn<'a> {
    pub(crate) name: String,
    pub(super) kind: ColumnType,
    /// The input's column that it stands for.
    pub(super) source: Option<&'a Column>,
    pub(super) cell: Box<dyn Fn(usize) -> Cell<'a> + Sync + 'a>,
}

/// A table to write. If no column has a name, it has no header.
pub(crate) struct Output<'a> {
    pub(crate) rows: usize,
    pub(crate) columns: Vec<OutputColumn<'a>>,
}

impl<'a> OutputColumn<'a> {
    pub(crate) fn new(
        name: &str,
        kind: ColumnType,
        cell: impl Fn(usize) -> Cell<'a> + Sync + 'a,
    ) -> Self {
        Self { name: name.to_owned(), kind, source: None, cell: Box::new(cell) }
    }

    pub(crate) fn numbers(name: &str, value: impl Fn(usize) -> f64 + Sync + 'a) -> Self {
        Self::new(name, ColumnType::Number, move |row| value(row).into())
    }

    pub(crate) fn counts(name: &str, value: impl Fn(usize) -> usize + Sync + 'a) -> Self {
        Self::new(name, ColumnType::Integer, move |row| Cell::Number(value(row) as f64))
    }

    pub(crate) fn flags(name: &str, value: impl Fn(usize) -> bool + Sync + 'a) -> Self {
        Self::new(name, ColumnType::Boolean, move |row| {
            if value(row) { "true" } else { "false" }.into()
        })
    }

    pub(crate) fn copy(column: &'a Column) -> Self {
        Self {
            source: Some(column),
            ..Self::new(&column.name, column.kind, |row| column.cell(row))
        }
    }

    /// A frame's column, as numbers or as the names of its levels.
    pub(crate) fn feature(name: &str, frame: &'a Frame, feature: usize) -> Self {
        let kind =
            if frame.levels(feature).is_some() { ColumnType::Untyped } else { ColumnType::Integer };
        Self::new(name, kind, move |row| match frame.level(row, feature) {
            Some(level) => level.into(),
            None => frame.matrix().row(row)[feature].into(),
        })
    }

    /// The input's column with the values of a frame's. A cell whose value is the same keeps its
    /// spelling, and the fill of a boolean is a boolean.
    pub(crate) fn refilled(column: &'a Column, frame: &'a Frame, feature: usize) -> Self {
        let new = Self::feature(&column.name, frame, feature);
        let has_levels = frame.levels(feature).is_some();
        let is_boolean = column.kind == ColumnType::Boolean;
        let spelling = |value: bool| {
            let mut booleans = column.cells().take_while(|_| is_boolean);
            let usual = Cell::Text(if value { "true" } else { "false" });
            booleans.find(|cell| cell.boolean() == Some(value)).unwrap_or(usual)
        };
        let booleans = [false, true].map(spelling);
        let cell = move |row: usize| {
            let old = column.cell(row);
            match (new.cell)(row) {
                Cell::Number(_)
                    if (is_boolean || column.keeps_spelling) && !column.is_missing(old) =>
                {
                    old
                }
                Cell::Number(value) if is_boolean => booleans[usize::from(value >= 0.5)],
                Cell::Number(value) if old.plain() == Some(value) => old,
                Cell::Text(level) if level_key(&old.text()) == level_key(level) => old,
                cell => cell,
            }
        };
        let keeps_type = has_levels
            || column.keeps_spelling
            || !matches!(column.kind, ColumnType::Untyped | ColumnType::Category);
        let kind = if keeps_type { column.kind } else { new.kind };
        Self { source: Some(column), ..Self::new(&column.name, kind, cell) }
    }

    pub(super) fn cells(&self, rows: usize) -> impl Iterator<Item = Cell<'a>> + Clone {
        (0..rows).map(&*self.cell)
    }
}

impl Output<'_> {
    pub(super) fn has_header(&self) -> bool {
        self.columns.iter().any(|column| !column.name.is_empty())
    }
}

impl Table {
    /// Some of the table's columns, and then those of an answer.
    pub(crate) fn beside<'a>(
        &'a self,
        copied: impl IntoIterator<Item = usize>,
        roles: &Roles,
        answer: Vec<OutputColumn<'a>>,
    ) -> Output<'a> {
        let ours: Vec<&str> = answer.iter().map(|column| column.name.as_str()).collect();
        let copy = |column: usize| OutputColumn {
            name: self.output_name(column, roles, &ours),
            ..OutputColumn::copy(&self.columns[column])
        };
        let mut columns: Vec<_> = copied.into_iter().map(copy).collect();
        columns.extend(answer);
        Output { rows: self.rows(), columns }
    }

    /// A column's name in an output, where it must not clash with `ours`.
    pub(crate) fn output_name(&self, column: usize, roles: &Roles, ours: &[&str]) -> String {
        match self.name(column) {
            Some(name) if ours.iter().any(|own| own.eq_ignore_ascii_case(name)) => {
                let mut name = format!("input_{name}");
                while self.columns.iter().any(|other| other.name == name) {
                    name.insert_str(0, "input_");
                }
                name
            }
            None if roles.ids == [column] => "id".to_owned(),
            None if roles.label == Some(column) => "label".to_owned(),
            _ => self.heading(column),
        }
    }
}

/// The columns `cluster`, and `confidence` if there is any.
pub(crate) fn answer_columns<'a>(
    labels: &'a [usize],
    confidence: Option<&'a [f64]>,
) -> Vec<OutputColumn<'a>> {
    let rounded = |shares: &'a [f64]| {
        OutputColumn::numbers("confidence", |row| (shares[row] * 1e3).round() / 1e3)
    };
    [OutputColumn::counts("cluster", |row| labels[row])]
        .into_iter()
        .chain(confidence.map(rounded))
        .collect()
}
