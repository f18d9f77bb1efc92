//! The files of SPSS, Stata and SAS, which declare missing codes, value labels and levels of
//! measurement.

mod sas;
mod spss;
mod stata;

use std::collections::{HashMap, HashSet};

pub(crate) use self::sas::xpt;
pub(crate) use self::spss::sav;
pub(crate) use self::stata::dta;
use super::time::{clock, date, timestamp};
use crate::error::Result;
use crate::io::limits::Budget;
use crate::io::{Cell, Column, ColumnType};

/// From 1960, where Stata and SAS begin to count, to 1970.
const DAYS_TO_1970: f64 = 3653.0;

/// What a variable's values mean.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Scale {
    #[default]
    Undeclared,
    Nominal,
    Ordinal,
    Interval,
    /// Days since 1970.
    Date,
    /// Seconds since 1970.
    Timestamp,
    Seconds,
}

/// A variable while its values are read. Its missing codes are gaps already.
#[derive(Default)]
struct Variable {
    name: String,
    scale: Scale,
    /// It has numbers or strings, and the other list stays empty.
    numbers: Vec<f64>,
    strings: Vec<Option<std::rc::Rc<str>>>,
    /// Each labelled value as text, and its label, lowest first.
    labels: Vec<(String, String)>,
}

impl Variable {
    fn push_string(&mut self, text: &str, budget: &Budget) -> Result<()> {
        budget.spend(size_of::<String>() + text.len())?;
        self.strings.push(Some(text.trim()).filter(|text| !text.is_empty()).map(Into::into));
        Ok(())
    }

    fn into_column(self, budget: &Budget) -> Result<Column> {
        let name = self.name;
        let times = |kind, spell: fn(i64) -> String, per_unit: f64| {
            let cells = self
                .numbers
                .iter()
                .map(|it| it.is_finite().then(|| spell((it * per_unit).round() as i64)));
            Ok(Column::words(&name, kind, cells))
        };
        let column = match self.scale {
            _ if !self.strings.is_empty() => Column::words(&name, ColumnType::Text, self.strings),
            Scale::Date => return times(ColumnType::Date, date, 1.0),
            Scale::Timestamp => return times(ColumnType::Date, |it| timestamp(it, 1000), 1e3),
            Scale::Seconds => return times(ColumnType::Duration, |it| clock(it, 1000), 1e3),
            _ => Column::numbers(&name, self.numbers),
        };
        let codes: HashSet<_> = self.labels.iter().map(|(code, _)| code.as_str()).collect();
        let is_labelled = |cell: Cell| cell == Cell::Empty || codes.contains(cell.text().as_ref());
        let all_labelled = !codes.is_empty() && column.cells().all(is_labelled);
        // Labels at the two ends of a scale, or on a few special values, leave numbers as they are.
        let kind = match self.scale {
            Scale::Ordinal if all_labelled => ColumnType::Ordinal,
            Scale::Undeclared if all_labelled => ColumnType::Category,
            Scale::Nominal
                if !codes.is_empty() || (column.is_numeric() && !column.has_fractions()) =>
            {
                ColumnType::Category
            }
            _ => return Ok(column),
        };
        labelled(&column, kind, &self.labels, budget)
    }
}

/// The column with its labels as levels. A value with no label stands for itself, and a label that
/// two values share gets the value behind it.
fn labelled(
    column: &Column,
    kind: ColumnType,
    labels: &[(String, String)],
    budget: &Budget,
) -> Result<Column> {
    let mut words: Vec<String> = Vec::new();
    let mut taken = HashSet::new();
    let mut places = HashMap::new();
    for (code, label) in labels {
        places.insert(code.clone(), words.len());
        let label = if label.trim().is_empty() { code } else { label.trim() };
        words.push(if taken.insert(label) {
            label.to_owned()
        } else {
            format!("{label} ({code})")
        });
    }
    let mut codes = Vec::new();
    for cell in column.cells() {
        let place = (cell != Cell::Empty).then(|| {
            *places.entry(cell.text().into_owned()).or_insert_with_key(|code| {
                words.push(code.clone());
                words.len() - 1
            })
        });
        budget.spend(place.map_or(0, |place| words[place].len()))?;
        codes.push(place);
    }
    let levels = if labels.is_empty() { Vec::new() } else { words.clone() };
    Ok(Column { levels, ..Column::coded(&column.name, kind, words, codes) })
}

fn columns(variables: Vec<Variable>, budget: &Budget) -> Result<Vec<Column>> {
    variables.into_iter().map(|variable| variable.into_column(budget)).collect()
}
