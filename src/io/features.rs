//! A table's features as a [`Frame`].

use std::borrow::Cow;
use std::collections::HashMap;

use super::amounts::{Amount, AmountStyle};
use super::codes::CodeBook;
use super::{
    Cell, Choice, Codes, Column, ColumnRef, ColumnType, Decimal, Policy, Reason, Role, Roles, Table,
};
use crate::data::kinds::{CATEGORY, ORDINAL};
use crate::data::{Frame, Heading, Matrix, level_key, renumber};
use crate::error::Result;
use crate::metrics::adjusted_rand_index;
use crate::model::Reading;
use crate::words::{excerpt, number, option, some_of};

/// The features that a command works on, and how they were found.
#[derive(Debug)]
pub(crate) struct Selection {
    pub(crate) roles: Roles,
    pub(crate) frame: Frame,
    pub(crate) reading: Reading,
}

/// A column, and how it is read.
pub(super) struct FeatureColumn<'a> {
    pub(super) column: usize,
    pub(super) role: Role,
    /// The levels of an ordinal, if the user gave them.
    pub(super) order: &'a [String],
}

impl Column {
    /// What tells a level from the others: `1` and `1.0` are one, and so are a boolean's spellings.
    fn key<'a>(&self, cell: Cell<'a>) -> Cow<'a, str> {
        match cell {
            Cell::Text(text) if self.is_literal => text.into(),
            Cell::Text(text) if self.kind == ColumnType::Boolean || cell.plain().is_some() => {
                level_key(text)
            }
            _ => cell.text(),
        }
    }

    /// Each cell's place among the levels, which come as they first appear, in their first spelling.
    fn places(&self) -> (Vec<f64>, Vec<String>) {
        let mut levels = Vec::new();
        let mut by_key = HashMap::new();
        let mut by_text = HashMap::new();
        let place = |cell| {
            if cell == Cell::Empty {
                return f64::NAN;
            }
            *by_text.entry(Cell::text(cell)).or_insert_with(|| {
                if self.is_missing(cell) {
                    return f64::NAN;
                }
                *by_key.entry(self.key(cell)).or_insert_with(|| {
                    levels.push(cell.text().into_owned());
                    (levels.len() - 1) as f64
                })
            })
        };
        (self.cells().map(place).collect(), levels)
    }
}

impl Table {
    /// Chooses the columns and reads them. The notes and warnings are worth showing even if this fails.
    pub(crate) fn select(&mut self, choice: &Choice, policy: Policy) -> Result<Selection> {
        for (column, levels) in &choice.ordinal {
            let column = column.find(self)?;
            self.columns[column].keep_as_levels(levels);
        }
        let roles = self.roles(choice, policy)?;
        if policy != Policy::FollowJudge {
            self.explain(&roles);
        }
        if let Some(label) = roles.label {
            self.note_classes(label);
        }
        self.warn_of_idle_markers();
        if roles.features.is_empty() {
            let why = |it: usize| format!("{}: {}", self.describe(it), roles.decisions[it].reason);
            return Err(self.error(format!(
                "no column is left to use as a feature ({}); name some with {} or {}",
                some_of((0..self.width()).map(why)),
                option("numeric"),
                option("categorical")
            )));
        }
        let mut features = Vec::new();
        for &column in &roles.features {
            let given = choice.ordinal.iter().rfind(|it| it.0.find(self).ok() == Some(column));
            let order = given.map_or(&[][..], |(_, levels)| levels);
            features.push(FeatureColumn { column, role: roles.decisions[column].role(), order });
        }
        let numeric = numeric_columns(&features);
        let book = self.code_book(&numeric, &choice.codes)?;
        let amounts = self.allow_amounts(&roles, &numeric);
        let decimal = self.decimal(&numeric, None)?;
        self.note_amounts(&amounts, decimal, &book);
        let frame = self.frame(&features, decimal, &book)?;
        if frame.values().iter().all(|value| value.is_nan()) {
            return Err(self.error(
                "every feature cell is missing; check the columns and the missing markers",
            ));
        }
        Ok(Selection { reading: self.reading(&roles, decimal, book), roles, frame })
    }

    /// Lets the columns of amounts be read as numbers, unless a command's default made them
    /// features. Returns them.
    fn allow_amounts<'a>(
        &mut self,
        roles: &'a Roles,
        numeric: &[usize],
    ) -> Vec<(usize, &'a AmountStyle)> {
        let mut amounts = Vec::new();
        for &column in numeric {
            let decision = &roles.decisions[column];
            let is_wanted = roles.policy != Policy::Numbers
                || matches!(decision.reason, Reason::Asked(_, "numeric" | "features"));
            if let Some(style) = decision.profile.amounts.as_ref().filter(|_| is_wanted) {
                self.columns[column].unit = Some(style.unit.clone());
                amounts.push((column, style));
            }
        }
        amounts
    }

    /// States how the amounts are read.
    fn note_amounts(
        &mut self,
        amounts: &[(usize, &AmountStyle)],
        decimal: Option<Decimal>,
        book: &CodeBook,
    ) {
        let mut readings = Vec::new();
        for &(column, style) in amounts {
            // Beside numbers that are written with points, a decimal comma would not read back.
            self.columns[column].keeps_spelling = decimal != Some(Decimal::Comma);
            let value = Amount::parse(&style.example)
                .and_then(|it| it.value(decimal.or(Some(Decimal::Point))));
            let is_coded = book
                .by_column
                .get(&column)
                .into_iter()
                .chain([&book.general])
                .any(|it| it.contains_key(&style.example));
            let Some(value) = value.filter(|_| !is_coded) else { continue };
            let reading = format!("`{}` as {}", excerpt(&style.example), number(value));
            if style.has_limits {
                let code = self.syntax.codes(&[&style.example]);
                self.notes.push(format!("in {}, a bound was read as its limit, such as {reading}; {code} gives it another number N", self.describe(column)));
            } else {
                readings.push(format!("{reading} in {}", excerpt(&self.heading(column))));
            }
        }
        if !readings.is_empty() {
            self.notes.push(format!("amounts were read as numbers: {}", some_of(readings)));
        }
    }

    /// Every column as a feature, as Python's estimators take them: words are categories. An
    /// ordinal with no levels keeps its column's order. The judge's doubts go to the warnings.
    ///
    /// # Errors
    /// A cell does not fit its column's kind, or no cell is observed.
    pub fn all_features(
        &mut self,
        categorical: &[usize],
        ordinal: &[(usize, Vec<String>)],
    ) -> Result<Frame> {
        for column in &mut self.columns {
            column.is_literal = true;
        }
        let ordinal = ordinal.iter().map(|(column, levels)| ((*column).into(), levels.clone()));
        let categorical = categorical.iter().map(|&column| ColumnRef::from(column)).collect();
        let choice = Choice { categorical, ordinal: ordinal.collect(), ..Choice::default() };
        Ok(self.select(&choice, Policy::AllColumns)?.frame)
    }

    /// The given columns as numbers. A cell is a number or a missing marker.
    pub(crate) fn numbers(&mut self, columns: &[usize]) -> Result<Matrix> {
        let number = |&column: &usize| FeatureColumn { column, role: Role::Number, order: &[] };
        let features: Vec<_> = columns.iter().map(number).collect();
        let book = self.code_book(columns, &Codes::new())?;
        let decimal = self.decimal(columns, None)?;
        Ok(self.frame(&features, decimal, &book)?.matrix().clone())
    }

    pub(super) fn frame(
        &self,
        features: &[FeatureColumn],
        decimal: Option<Decimal>,
        book: &CodeBook,
    ) -> Result<Frame> {
        let width = features.len();
        if width == 0 {
            return Err(self.error("no column is left to use as a feature"));
        }
        let numeric = features.iter().enumerate().filter(|(_, it)| it.role == Role::Number);
        let numeric: Vec<_> = numeric.map(|(place, it)| (place, it.column)).collect();
        let mut values = self.values(width, &numeric, decimal.unwrap_or(Decimal::Point), book)?;
        let mut headings = Vec::new();
        for (place, feature) in features.iter().enumerate() {
            let name = self.heading(feature.column);
            let (kind, (cells, levels)) = match feature.role {
                Role::Category => (&CATEGORY, self.columns[feature.column].places()),
                Role::Ordinal => (&ORDINAL, self.ordered_places(feature)?),
                _ => {
                    headings.push(Heading::number(name));
                    continue;
                }
            };
            for (value, cell) in values.iter_mut().skip(place).step_by(width).zip(cells) {
                *value = cell;
            }
            headings.push(Heading::new(name, kind, levels));
        }
        let matrix =
            Matrix::new(self.rows(), width, values).map_err(|error| error.at(&self.origin))?;
        Ok(Frame::from_parts(headings, self.named, matrix))
    }

    /// Each cell's place in the order that the user gave, or else the file.
    fn ordered_places(&self, feature: &FeatureColumn) -> Result<(Vec<f64>, Vec<String>)> {
        let column = &self.columns[feature.column];
        let order = if feature.order.is_empty() { &column.levels } else { feature.order };
        let (mut cells, found) = column.places();
        let name = self.describe(feature.column);
        if order.is_empty() {
            let example =
                self.syntax.ordinal(&self.reference(feature.column), &found[..found.len().min(12)]);
            return Err(self.error(format!("the file declares no order for {name}; list its levels from the lowest, such as {example}")));
        }
        let mut ranks = HashMap::new();
        for (rank, level) in order.iter().enumerate() {
            if ranks.insert(column.key(level.as_str().into()), rank as f64).is_some() {
                let level = excerpt(level);
                return Err(self
                    .error(format!("the levels of {name} list `{level}` twice; list each once")));
            }
        }
        let found_ranks: Vec<_> =
            found.iter().map(|it| ranks.get(&column.key(it.as_str().into()))).collect();
        for (row, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| !cell.is_nan()) {
            let Some(&rank) = found_ranks[*cell as usize] else {
                let level = &found[*cell as usize];
                return Err(self.cell_error(row, feature.column, format!(
                    "`{}` is not among the ordered levels ({}); add it in its place, or mark it as missing with {}",
                    excerpt(level),
                    some_of(order.iter().map(|level| excerpt(level))),
                    self.syntax.missing(&[level])
                )));
            };
            *cell = rank;
        }
        Ok((cells, order.to_vec()))
    }

    /// Each row's class, if it has one.
    pub(crate) fn classes(&self, column: usize) -> Vec<Option<String>> {
        let column = &self.columns[column];
        let class = |cell| (!column.is_blank(cell)).then(|| column.key(cell).into_owned());
        column.cells().map(class).collect()
    }

    /// How many rows have a class in a column, and the ARI over those.
    pub(crate) fn agreement(
        &self,
        column: usize,
        labels: &[usize],
    ) -> Result<(usize, Option<f64>)> {
        let known = self.classes(column).into_iter().zip(labels);
        let (classes, labels): (Vec<String>, Vec<usize>) =
            known.filter_map(|(class, &label)| Some((class?, label))).unzip();
        let ari = adjusted_rand_index(&renumber(&classes).0, &labels)?;
        Ok((labels.len(), (!labels.is_empty()).then_some(ari)))
    }
}

pub(super) fn numeric_columns(features: &[FeatureColumn]) -> Vec<usize> {
    features.iter().filter(|it| it.role == Role::Number).map(|it| it.column).collect()
}
