//! Reading new rows as the rows of a saved model were read.

use std::path::Path;

use super::codes::CodeBook;
use super::features::{FeatureColumn, numeric_columns};
use super::{Choice, ColumnRef, ColumnType, Decimal, Limits, OptionSyntax, Policy, ReadOptions};
use super::{Reader, Reason, Role, Roles, Selection, Table};
use crate::data::Frame;
use crate::error::Result;
use crate::model::{ColumnFinder, ModelColumns, Reading};

impl Table {
    /// What a model keeps of the way in which this table was read.
    pub(super) fn reading(
        &self,
        roles: &Roles,
        decimal: Option<Decimal>,
        book: CodeBook,
    ) -> Reading {
        let marked = (0..self.width()).filter(|&it| !self.columns[it].markers.own.is_empty());
        let markers =
            |column: usize| (self.heading(column), self.columns[column].markers.own.clone());
        Reading {
            header: self.options.header,
            decimal,
            missing: self.columns[0].markers.general.clone(),
            missing_by_column: marked.map(markers).collect(),
            codes: book.general,
            codes_by_column: book
                .by_column
                .into_iter()
                .map(|(at, words)| (self.heading(at), words))
                .collect(),
            units: (0..self.width())
                .filter_map(|it| Some((self.heading(it), self.columns[it].unit.clone()?)))
                .collect(),
            ids: roles.ids.iter().map(|&column| self.heading(column)).collect(),
            label: roles.label.map(|column| self.heading(column)),
        }
    }

    /// Opens a table, with the model's column names as the sign of a header.
    pub(crate) fn open_for(
        model: ModelColumns,
        path: &Path,
        options: &ReadOptions,
        choice: &Choice,
        limits: Limits,
    ) -> Result<Self> {
        let reading = model.reading;
        let options = ReadOptions { header: options.header.or(reading.header), ..options.clone() };
        let names: Vec<ColumnRef> =
            model.headings.iter().map(|it| it.name.as_str().into()).collect();
        let reader = Reader::new(&options, limits).expecting(names.iter().chain(choice.named()));
        let own = reading.missing_by_column.values().flatten();
        let values =
            reading.missing.iter().chain(own).chain(reading.codes.keys()).cloned().collect();
        Reader { syntax: OptionSyntax::Model, values, ..reader }.open(path)
    }

    /// The columns of a model or an imputer, read by its rules, and their places in this table.
    ///
    /// # Errors
    /// A column is lacking, or a cell does not fit its column's kind.
    pub fn features_for<'a>(
        &mut self,
        model: impl Into<ModelColumns<'a>>,
    ) -> Result<(Frame, Vec<usize>)> {
        let Selection { frame, roles, .. } = self.select_for(model.into(), &Choice::default())?;
        Ok((frame, roles.features))
    }

    /// The model's columns, in its order and under its names. Of `choice`, only the ids and the
    /// label count; without them, the model's own are kept if the table has them.
    pub(crate) fn select_for(&mut self, model: ModelColumns, choice: &Choice) -> Result<Selection> {
        let reading = model.reading;
        let names = self.columns.iter().map(|column| column.name.clone()).collect();
        let finder = ColumnFinder::new(names, model.named);
        let is_in_memory = self.source.format.is_none();
        let places = match is_in_memory && !(model.named && self.named) {
            true => finder.by_place(model.headings),
            false => finder.by_name(model.headings),
        };
        let places = places.map_err(|error| error.at(&self.origin))?;

        self.warn_of_idle_markers();
        self.syntax = OptionSyntax::Model;
        for column in &mut self.columns {
            column.markers.general.extend_from_slice(&reading.missing);
        }
        for (name, markers) in &reading.missing_by_column {
            let feature = model.headings.iter().position(|heading| heading.name == *name);
            for column in feature.map_or_else(|| finder.called(name), |it| vec![places[it]]) {
                self.columns[column].markers.own.extend_from_slice(markers);
            }
        }
        let mut book = CodeBook { general: reading.codes.clone(), ..CodeBook::default() };
        let mut features = Vec::new();
        for (&place, heading) in places.iter().zip(model.headings) {
            let column = &mut self.columns[place];
            let mut words = reading.codes_by_column.get(&heading.name).cloned().unwrap_or_default();
            if column.kind == ColumnType::Boolean && words.is_empty() {
                let uncoded = |word: &&str| super::codes::look_up(&book.general, word).is_none();
                let booleans = ["false", "true"].into_iter().zip([0.0, 1.0]);
                words
                    .extend(booleans.filter(|it| uncoded(&it.0)).map(|it| (it.0.to_owned(), it.1)));
            }
            // What was a level then, such as `NA`, is no missing marker now.
            column.keep_as_levels(
                heading.levels.iter().flatten().chain(words.keys()).chain(book.general.keys()),
            );
            column.is_literal = is_in_memory && heading.levels.is_some();
            column.unit = reading.units.get(&heading.name).cloned();
            book.by_column.insert(place, words);
            // The model itself puts the levels in its own order.
            let role = if heading.levels.is_some() { Role::Category } else { Role::Number };
            features.push(FeatureColumn { column: place, role, order: &[] });
        }

        let roles = self.roles_for(model, choice, &finder, places)?;
        if let Some(label) = roles.label {
            self.note_classes(label);
        }
        let decimal = self.decimal(&numeric_columns(&features), reading.decimal)?;
        let mut frame = self.frame(&features, decimal, &book)?;
        frame.named = model.named;
        for (heading, known) in frame.headings.iter_mut().zip(model.headings) {
            heading.name.clone_from(&known.name);
        }
        Ok(Selection { roles, frame, reading: reading.clone() })
    }

    fn roles_for(
        &mut self,
        model: ModelColumns,
        choice: &Choice,
        finder: &ColumnFinder,
        features: Vec<usize>,
    ) -> Result<Roles> {
        let again =
            |name: &String| finder.called(name).into_iter().find(|it| !features.contains(it));
        let mut choice = choice.clone();
        if choice.ids.is_empty() {
            choice.ids.extend(model.reading.ids.iter().filter_map(again).map(ColumnRef::from));
        }
        choice.label =
            choice.label.or(model.reading.label.as_ref().and_then(again).map(ColumnRef::from));
        choice.features = features.iter().map(|&column| column.into()).collect();
        let mut roles = self.roles(&choice, Policy::Numbers)?;
        for (&column, heading) in features.iter().zip(model.headings) {
            let role = match heading.levels {
                Some(_) if heading.kind.is_ordered => Role::Ordinal,
                Some(_) => Role::Category,
                None => Role::Number,
            };
            roles.decisions[column].reason = Reason::Asked(role, "features");
        }
        roles.features = features;
        Ok(roles)
    }
}
