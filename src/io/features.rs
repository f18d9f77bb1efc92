//! A table's columns as a [`Frame`], and a frame's cells as text again.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::codes::CodeBook;
use super::numbers::plain;
use super::{Choice, Codes, Reading, Roles, Table};
use crate::data::kinds::CATEGORY;
use crate::data::{Frame, Heading, Matrix};
use crate::error::Result;
use crate::words::number;

/// The features that a command works on, and how they were found.
#[derive(Debug)]
pub(crate) struct Selection {
    pub(crate) roles: Roles,
    pub(crate) frame: Frame,
    pub(crate) reading: Reading,
}

/// `1`, `1.` and `1.0` are the same level; long codes stay text, since doubles would merge them.
pub(super) fn level_key(cell: &str) -> Cow<'_, str> {
    let number = plain(cell).filter(|number| number.abs() < 1e15);
    number.map_or(Cow::Borrowed(cell), |number| (number + 0.0).to_string().into())
}

impl Table {
    /// Chooses the columns and reads them. The notes and warnings are worth showing even if this fails.
    pub(crate) fn select(&mut self, choice: &Choice) -> Result<Selection> {
        let roles = self.roles(choice)?;
        if let Some(label) = roles.label {
            self.note_classes(label);
        }
        let numeric = without(&roles.features, &roles.categorical);
        self.warnings.extend(self.idle_markers());
        self.warnings.extend(self.idle_codes(&numeric, &choice.codes));
        let book = self.code_book(&numeric, &choice.codes)?;
        let frame = self.coded_frame(&roles.features, &roles.categorical, &book)?;
        if frame.values().iter().all(|value| value.is_nan()) {
            return Err(self.error(
                "every feature cell is missing; check the columns and the missing markers",
            ));
        }
        Ok(Selection { reading: Reading::of(self, &roles, book), roles, frame })
    }

    /// The columns `features`, of which those in `categorical` hold categories and the rest numbers.
    pub(crate) fn frame(
        &mut self,
        features: &[usize],
        categorical: &[usize],
        codes: &Codes,
    ) -> Result<Frame> {
        let book = self.code_book(&without(features, categorical), codes)?;
        self.coded_frame(features, categorical, &book)
    }

    /// The given columns as numbers. A cell is a number, a missing marker or a coded word.
    pub(crate) fn numbers(&mut self, columns: &[usize], codes: &Codes) -> Result<Matrix> {
        let book = self.code_book(columns, codes)?;
        let values = self.values(columns, &[], &book)?;
        self.matrix(columns.len(), values)
    }

    pub(super) fn coded_frame(
        &mut self,
        features: &[usize],
        categorical: &[usize],
        book: &CodeBook,
    ) -> Result<Frame> {
        let mut values = self.values(features, categorical, book)?;
        let mut headings = Vec::new();
        for (place, &column) in features.iter().enumerate() {
            let mut levels = None;
            if categorical.contains(&column) {
                let cells = values.iter_mut().skip(place).step_by(features.len());
                levels = Some(self.number_levels(column, cells));
            }
            headings.push(Heading::new(
                self.heading(column),
                &CATEGORY,
                levels.unwrap_or_default(),
            ));
        }
        let matrix = self.matrix(features.len(), values)?;
        Ok(Frame::from_parts(headings, self.parsed.names.is_some(), matrix))
    }

    fn matrix(&self, columns: usize, values: Vec<f64>) -> Result<Matrix> {
        Matrix::new(self.rows(), columns, values).map_err(|error| error.at(&self.origin))
    }

    /// Numbers the levels as they first appear, and returns each one's first spelling.
    fn number_levels<'a>(
        &self,
        column: usize,
        values: impl Iterator<Item = &'a mut f64>,
    ) -> Vec<String> {
        let (mut levels, mut by_key, mut by_text) = (Vec::new(), HashMap::new(), HashMap::new());
        for (cell, value) in self.column(column).zip(values) {
            if let Some(&known) = by_text.get(cell) {
                *value = known;
                continue;
            }
            *value = f64::NAN;
            if !self.is_missing_in(column, cell) {
                let level = *by_key.entry(level_key(cell)).or_insert(levels.len());
                if level == levels.len() {
                    levels.push(cell.to_owned());
                }
                *value = level as f64;
            }
            by_text.insert(cell, *value);
        }
        levels
    }

    /// Each row's class, if it has one.
    pub(crate) fn classes(&self, column: usize) -> Vec<Option<String>> {
        let class = |cell| (!self.is_blank_in(column, cell)).then(|| level_key(cell).into_owned());
        self.column(column).map(class).collect()
    }

    /// The text for a cell's new value, which is a place in `levels` if there are any. A value
    /// that has not changed keeps its spelling.
    pub(crate) fn spell<'a>(
        &'a self,
        (row, column): (usize, usize),
        value: f64,
        levels: Option<&'a [String]>,
    ) -> Cow<'a, str> {
        let text = self.cell(row, column);
        match levels {
            _ if value.is_nan() => Cow::Borrowed(""),
            Some(levels) => {
                let level = levels[value as usize].as_str();
                Cow::Borrowed(if level_key(text) == level_key(level) { text } else { level })
            }
            None if text.parse() == Ok(value) => Cow::Borrowed(text),
            None => number(value).into(),
        }
    }
}

pub(super) fn without(columns: &[usize], others: &[usize]) -> Vec<usize> {
    let others: HashSet<_> = others.iter().collect();
    columns.iter().copied().filter(|column| !others.contains(column)).collect()
}
