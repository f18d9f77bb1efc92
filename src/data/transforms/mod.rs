//! Changes of scale that a column of numbers goes through before it is standardised.
//!
//! A transform is one file with a [`Transform`] in it, and one line in the list below.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Frame, Heading, Matrix, declare};
use crate::error::{Result, refuse, suggest};
use crate::words::{excerpt, number, some_of};

declare! {
    TRANSFORMS: Transform, "transform";
    none: NONE;
    log: LOG;
    auto: AUTO;
}

/// What a transform learns from a column. Those that it does not need are 0.
type Parameters = [f64; 3];

/// A strictly increasing function, with parameters that are learned from the column.
#[derive(Debug)]
pub(crate) struct Transform {
    pub(crate) name: &'static str,
    /// The parameters for a column's observed values, of which there is at least one; or `None` to
    /// leave the column as it is.
    fit: fn(observed: &[f64]) -> Option<Parameters>,
    /// The new value, or why there is none and what the user can do.
    forward: fn(value: f64, parameters: Parameters) -> std::result::Result<f64, &'static str>,
    inverse: fn(value: f64, parameters: Parameters) -> f64,
    /// The function in terms of `x`, for the user to read.
    formula: fn(parameters: Parameters) -> String,
}

/// The transforms that the user asked for, by name.
#[derive(Debug, Clone, Default)]
pub(crate) struct TransformChoice {
    /// Each column's name, and its transform. A later entry replaces an earlier one.
    pub(crate) by_column: Vec<(String, String)>,
    /// The transform of all other columns of numbers.
    pub(crate) others: Option<String>,
    /// Transforms that were fitted to the same columns already, in place of all the above.
    pub(crate) fitted: Option<Transforms>,
}

/// The transforms that were fitted to a table, by the place of their column.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Transforms(BTreeMap<usize, FittedTransform>);

#[derive(Debug, Clone, Serialize, Deserialize)]
struct FittedTransform {
    transform: &'static Transform,
    parameters: Parameters,
}

impl TransformChoice {
    /// Checks the names of the transforms.
    pub(crate) fn validate(&self) -> Result<()> {
        let mut names = self.by_column.iter().map(|(_, name)| name).chain(&self.others);
        names.try_for_each(|name| Transform::named(name).map(drop))
    }

    pub(crate) fn fit(&self, frame: &Frame) -> Result<Transforms> {
        if let Some(fitted) = &self.fitted {
            return Ok(fitted.clone());
        }
        let columns: Vec<&str> = frame.headings.iter().map(|it| it.name.as_str()).collect();
        for (column, _) in &self.by_column {
            if !columns.contains(&column.as_str()) {
                refuse!(MissingColumn: "there is no feature `{column}` to transform; {}", suggest(column, &columns));
            }
        }
        let mut fitted = BTreeMap::new();
        for (column, heading) in frame.headings.iter().enumerate() {
            let transform = self.for_column(heading)?;
            if transform == &NONE {
                continue;
            }
            let observed = frame.matrix().observed(column);
            if !observed.is_empty()
                && let Some(parameters) = (transform.fit)(&observed)
            {
                fitted.insert(column, FittedTransform { transform, parameters });
            }
        }
        Ok(Transforms(fitted))
    }

    fn for_column(&self, heading: &Heading) -> Result<&'static Transform> {
        let own = self.by_column.iter().rfind(|(column, _)| *column == heading.name);
        let others = self.others.as_ref().filter(|_| !heading.kind.has_levels);
        let name = own.map(|(_, name)| name).or(others);
        let transform = name.map_or(Ok(&NONE), |name| Transform::named(name))?;
        if heading.kind.has_levels && transform != &NONE {
            refuse!(
                "column `{}` holds {}, but `{}` needs numbers; leave out its transform",
                heading.name,
                heading.kind.plural,
                transform.name
            );
        }
        Ok(transform)
    }
}

impl Transforms {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The name of a column's transform, if it has one.
    pub(crate) fn name(&self, column: usize) -> Option<&'static str> {
        self.0.get(&column).map(|fitted| fitted.transform.name)
    }

    /// Whether saved transforms suit these columns.
    pub(crate) fn suit(&self, headings: &[Heading]) -> bool {
        self.0.keys().all(|&column| headings.get(column).is_some_and(|it| !it.kind.has_levels))
    }

    /// What the columns become, with a line for each formula.
    pub(crate) fn notes(&self, frame: &Frame) -> Vec<String> {
        let mut columns: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for (&column, FittedTransform { transform, parameters }) in &self.0 {
            let name = format!("`{}`", excerpt(frame.name(column)));
            columns.entry((transform.formula)(*parameters)).or_default().push(name);
        }
        columns
            .iter()
            .map(|(formula, names)| format!("transformed {} by {formula}", some_of(names)))
            .collect()
    }

    /// The table on the new scales. The headings name the column of a value that is refused.
    pub(crate) fn apply<'a>(
        &self,
        data: &'a Matrix,
        headings: &[Heading],
    ) -> Result<Cow<'a, Matrix>> {
        let mut data = Cow::Borrowed(data);
        for row in 0..if self.is_empty() { 0 } else { data.rows() } {
            let cells = data.to_mut().row_mut(row);
            for (&column, FittedTransform { transform, parameters }) in &self.0 {
                if cells[column].is_nan() {
                    continue;
                }
                match (transform.forward)(cells[column], *parameters) {
                    Ok(value) => cells[column] = value,
                    Err(reason) => refuse!(
                        "row {}, column `{}`: `{}` cannot take {}; {reason}",
                        row + 1,
                        headings[column].name,
                        transform.name,
                        number(cells[column])
                    ),
                }
            }
        }
        Ok(data)
    }

    /// One value on its column's new scale, or NaN if the transform cannot take it.
    pub(crate) fn forward(&self, value: f64, column: usize) -> f64 {
        let Some(fitted) = self.0.get(&column) else { return value };
        (fitted.transform.forward)(value, fitted.parameters).unwrap_or(f64::NAN)
    }

    /// One value in its column's own units. The way there and back leaves noise in the last digits,
    /// such as 10.000000000000002 for 10, so 13 digits are kept.
    pub(crate) fn inverse(&self, value: f64, column: usize) -> f64 {
        let Some(fitted) = self.0.get(&column) else { return value };
        let restored = (fitted.transform.inverse)(value, fitted.parameters);
        format!("{restored:.12e}").parse().unwrap_or(restored)
    }
}
