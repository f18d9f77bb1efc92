//! The columns that a model was fitted on, and how a new table is brought into line with them.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::ColumnFinder;
use crate::data::{Frame, Heading, Matrix, Scaling, TransformChoice, Transforms, level_key};
use crate::error::{Result, refuse};
use crate::words::{excerpt, some_of};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Schema {
    pub(super) columns: Vec<Heading>,
    /// Whether the names are the user's.
    pub(super) named: bool,
    /// Applied first. Models of format 1 have none.
    #[serde(default, skip_serializing_if = "Transforms::is_empty")]
    pub(super) transforms: Transforms,
    pub(super) scaling: Option<Scaling>,
    /// For an imputer: the least and greatest value that a fill of each column may have. Those of
    /// format 1 have none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) fill_ranges: Vec<Option<[f64; 2]>>,
}

/// New rows with the model's columns and levels, in their own units.
pub(super) struct Aligned<'a> {
    pub(super) data: Cow<'a, Matrix>,
    /// For each of the model's columns, its place in the new table.
    pub(super) sources: Vec<usize>,
    pub(super) notes: Vec<String>,
}

impl Schema {
    /// Learns the transforms and the scaling of a table. Also gives the table as the methods see it.
    pub(super) fn fit(
        frame: &Frame,
        transforms: &TransformChoice,
        standardize: bool,
    ) -> Result<(Self, Matrix)> {
        let transforms = transforms.fit(frame)?;
        let transformed = transforms.apply(frame.matrix(), &frame.headings)?;
        let scaling = standardize.then(|| Scaling::of(&transformed));
        let schema = Self {
            columns: frame.headings.clone(),
            named: frame.named,
            transforms,
            scaling,
            fill_ranges: Vec::new(),
        };
        let scaled = schema.standardize(transformed)?;
        Ok((schema, scaled))
    }

    /// Whether the parts of a saved schema agree.
    pub(super) fn is_consistent(&self) -> bool {
        !self.columns.is_empty()
            && self.transforms.suit(&self.columns)
            && self.scaling.as_ref().is_none_or(|scaling| scaling.is_valid_for(&self.levels()))
    }

    /// As [`Matrix::all_levels`] has them.
    pub(super) fn levels(&self) -> Vec<usize> {
        self.columns.iter().map(Heading::unordered_levels).collect()
    }

    /// Rows in their own units as the methods see them: transformed, and then standardised.
    pub(super) fn scale(&self, data: &Matrix) -> Result<Matrix> {
        self.standardize(self.transforms.apply(data, &self.columns)?)
    }

    /// The same for one value that was observed in the training rows.
    pub(super) fn scale_value(&self, value: f64, column: usize) -> f64 {
        let value = self.transforms.forward(value, column);
        self.scaling.as_ref().map_or(value, |scaling| scaling.scale(value, column))
    }

    fn standardize(&self, data: Cow<Matrix>) -> Result<Matrix> {
        let scaled = match &self.scaling {
            Some(scaling) => scaling.apply(&data),
            None => data.into_owned(),
        };
        if let Some(cell) = scaled.first_too_large() {
            let row = cell / scaled.columns() + 1;
            let name = &self.columns[cell % scaled.columns()].name;
            refuse!(
                "row {row}, column `{name}`: the value is far beyond those that the model was fitted on; check its unit"
            );
        }
        Ok(scaled)
    }

    /// A scaled value in its column's own units. For ordered levels, it is the nearest one's place.
    pub(super) fn restore(&self, value: f64, column: usize) -> f64 {
        let value = self.scaling.as_ref().map_or(value, |scaling| scaling.restore(value, column));
        self.columns[column].nearest_cell(self.transforms.inverse(value, column))
    }

    pub(super) fn frame(&self, matrix: Matrix) -> Frame {
        Frame::from_parts(self.columns.clone(), self.named, matrix)
    }

    /// Finds the columns by name if both sides have names, and otherwise by place.
    fn sources(&self, frame: &Frame) -> Result<Vec<usize>> {
        let names = frame.headings.iter().map(|heading| heading.name.clone()).collect();
        let finder = ColumnFinder::new(names, self.named);
        match self.named && frame.named {
            true => finder.by_name(&self.columns),
            false => finder.by_place(&self.columns),
        }
    }

    /// A level that the training rows did not have becomes a gap, with a note.
    pub(super) fn align<'a>(&self, frame: &'a Frame) -> Result<Aligned<'a>> {
        let sources = self.sources(frame)?;
        let is_number = |l: usize| self.columns[l].levels.is_none() && frame.levels(l).is_none();
        if sources.iter().copied().eq(0..frame.columns()) && (0..sources.len()).all(is_number) {
            return Ok(Aligned { data: Cow::Borrowed(frame.matrix()), sources, notes: Vec::new() });
        }
        let mut data = frame.matrix().select_columns(&sources);
        let mut notes = Vec::new();
        for (l, (column, &source)) in self.columns.iter().zip(&sources).enumerate() {
            let name = &column.name;
            let is_empty = data.iter_rows().all(|row| row[l].is_nan());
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
                _ => refuse!(
                    "column `{name}` holds {}, but the model has {wanted} there; give it as {wanted}",
                    frame.headings[source].kind.plural,
                    wanted = column.kind.plural
                ),
            }
        }
        Ok(Aligned { data: Cow::Owned(data.with_levels(self.levels())), sources, notes })
    }
}

/// Renumbers a column from the `given` levels to the `known` ones, and returns the unseen. Two
/// spellings of a level are one, unless the model has both.
fn translate<'a>(
    data: &mut Matrix,
    column: usize,
    known: &[String],
    given: &'a [String],
) -> BTreeSet<&'a str> {
    let mut numbers: HashMap<Cow<str>, usize> =
        known.iter().map(|it| level_key(it)).zip(0..).collect();
    numbers.extend(known.iter().map(Cow::from).zip(0..));
    let find = |level: &'a String| {
        numbers.get(level.as_str()).or_else(|| numbers.get(level_key(level).as_ref()))
    };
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
