//! The columns that a model was fitted on, and how a new table is brought into line with them.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use crate::data::{Frame, Heading, Matrix, Scaling};
use crate::error::{Result, refuse};
use crate::words::{count, excerpt, some_of};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Schema {
    pub(super) columns: Vec<Heading>,
    /// Whether the names are the user's.
    pub(super) named: bool,
    pub(super) scaling: Option<Scaling>,
}

/// New rows with the model's columns and levels, in their own units.
pub(super) struct Aligned<'a> {
    pub(super) data: Cow<'a, Matrix>,
    /// For each of the model's columns, its place in the new table.
    pub(super) sources: Vec<usize>,
    pub(super) notes: Vec<String>,
}

impl Schema {
    pub(super) fn levels(&self) -> Vec<usize> {
        self.columns.iter().map(|column| column.levels.as_ref().map_or(0, Vec::len)).collect()
    }

    pub(super) fn scale(&self, data: &Matrix) -> Result<Matrix> {
        let scaled = self.scaling.as_ref().map_or_else(|| data.clone(), |it| it.apply(data));
        if let Some(cell) = scaled.first_too_large() {
            let (row, name) =
                (cell / data.columns() + 1, &self.columns[cell % data.columns()].name);
            refuse!(
                "row {row}, column `{name}`: the value is far beyond those that the model was fitted on; check its unit"
            );
        }
        Ok(scaled)
    }

    /// A scaled value in its column's own units.
    pub(super) fn restore(&self, value: f64, column: usize) -> f64 {
        self.scaling.as_ref().map_or(value, |scaling| scaling.restore(value, column))
    }

    pub(super) fn frame(&self, matrix: Matrix) -> Frame {
        Frame::from_parts(self.columns.clone(), self.named, matrix)
    }

    /// Finds the columns by name if both sides have names, and otherwise by place.
    fn sources(&self, frame: &Frame) -> Result<Vec<usize>> {
        let wanted = || self.columns.iter().map(|column| column.name.as_str());
        let given = || (0..frame.columns()).map(|column| frame.name(column));
        if !(self.named && frame.named) || wanted().eq(given()) {
            if frame.columns() != self.columns.len() {
                let (found, needed) = (count(frame.columns(), "column"), self.columns.len());
                refuse!(MissingColumn: "the table has {found}, but the model was fitted on {needed}; give the same columns in the same order");
            }
            return Ok((0..frame.columns()).collect());
        }
        let mut places: HashMap<&str, Vec<usize>> = HashMap::new();
        for (place, name) in given().enumerate() {
            places.entry(name).or_default().push(place);
        }
        let (mut sources, mut lacking, mut taken) = (Vec::new(), Vec::new(), BTreeSet::new());
        for name in wanted() {
            match places.get(name).map(Vec::as_slice) {
                None => lacking.push(format!("`{}`", excerpt(name))),
                Some(&[place]) if taken.insert(place) => sources.push(place),
                Some(_) => refuse!("several columns are called `{name}`; give each its own name"),
            }
        }
        if !lacking.is_empty() {
            refuse!(MissingColumn: "the table lacks {}, which the model needs; add it, with empty cells if it is unknown", some_of(lacking));
        }
        Ok(sources)
    }

    /// A level that the training rows did not have becomes a gap, with a note.
    pub(super) fn align<'a>(&self, frame: &'a Frame) -> Result<Aligned<'a>> {
        let sources = self.sources(frame)?;
        let is_number = |l: usize| self.columns[l].levels.is_none() && frame.levels(l).is_none();
        if sources.iter().copied().eq(0..frame.columns()) && (0..sources.len()).all(is_number) {
            return Ok(Aligned { data: Cow::Borrowed(frame.matrix()), sources, notes: Vec::new() });
        }
        let (mut data, mut notes) = (frame.matrix().select_columns(&sources), Vec::new());
        for (l, (column, &source)) in self.columns.iter().zip(&sources).enumerate() {
            let (name, is_empty) = (&column.name, data.iter_rows().all(|row| row[l].is_nan()));
            match (&column.levels, frame.levels(source)) {
                (Some(known), Some(given)) => {
                    let unseen = translate(&mut data, l, known, given);
                    if !unseen.is_empty() {
                        let unseen = some_of(unseen.iter().map(|it| format!("`{}`", excerpt(it))));
                        notes.push(format!(
                            "column `{name}` has levels that the model has not seen, which count as missing: {unseen}"
                        ));
                    }
                }
                (None, None) => {}
                _ if is_empty => {}
                (Some(_), None) => refuse!(
                    "column `{name}` holds numbers, but the model has categories there; give it as categories"
                ),
                (None, Some(_)) => refuse!(
                    "column `{name}` holds categories, but the model has numbers there; give it as numbers"
                ),
            }
        }
        Ok(Aligned { data: Cow::Owned(data.with_levels(self.levels())), sources, notes })
    }
}

/// `1` and `1.0` are the same level, unless the model has both.
fn canonical(level: &str) -> Option<String> {
    let number = level.parse::<f64>().ok().filter(|number| number.abs() < 1e15)?;
    Some((number + 0.0).to_string())
}

/// Renumbers a column from the `given` levels to the `known` ones, and returns the unseen.
fn translate<'a>(
    data: &mut Matrix,
    column: usize,
    known: &[String],
    given: &'a [String],
) -> BTreeSet<&'a str> {
    let mut numbers: HashMap<String, usize> = HashMap::new();
    for (number, level) in known.iter().enumerate() {
        numbers.extend(canonical(level).map(|level| (level, number)));
    }
    numbers.extend(known.iter().cloned().zip(0..));
    let find = |level: &String| numbers.get(level).or_else(|| numbers.get(&canonical(level)?));
    let renamed: Vec<Option<&usize>> = given.iter().map(find).collect();
    let mut unseen = BTreeSet::new();
    for row in 0..data.rows() {
        let cell = &mut data.row_mut(row)[column];
        if !cell.is_nan() {
            let old = *cell as usize;
            *cell = renamed[old].map_or(f64::NAN, |&new| new as f64);
            unseen.extend(renamed[old].is_none().then_some(given[old].as_str()));
        }
    }
    unseen
}
