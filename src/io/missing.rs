//! Which cells are missing.

use super::numbers::{localized, plain};
use super::{Cell, Column, ColumnRef, ColumnType, Decimal, Format, OptionSyntax, Table};
use crate::error::Result;
use crate::words::excerpt;

const USUAL: [&str; 10] = ["", "?", "*", "NA", "N/A", "NaN", "-NaN", "null", "#N/A", "<NA>"];

/// What marks a gap in one column, besides the usual markers.
#[derive(Debug, Clone, Default)]
pub(super) struct Markers {
    /// The user's markers for every feature. They do not apply to classes or ids.
    pub(super) general: Vec<String>,
    /// The user's markers for this column.
    pub(super) own: Vec<String>,
    /// Usual markers that are levels here, as `NA` is among continents.
    pub(super) levels: Vec<String>,
    /// Whether the dots of SAS and Stata are gaps, as they are among numbers.
    dots: bool,
}

pub(crate) fn is_usual_marker(text: &str) -> bool {
    text.len() <= 4 && USUAL.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// `.`, `._`, or `.a` to `.z`.
fn is_dot(text: &str) -> bool {
    matches!(text.as_bytes(), [b'.'] | [b'.', b'_' | b'a'..=b'z' | b'A'..=b'Z'])
}

/// `-999` also marks `-999.0` and `-999,0`.
fn marks(marker: &str, cell: Cell) -> bool {
    let with_comma = || localized(cell.as_str().filter(|it| it.contains(','))?, Decimal::Comma);
    cell.as_str().is_some_and(|text| marker.eq_ignore_ascii_case(text))
        || plain(marker).is_some_and(|number| cell.plain().or_else(with_comma) == Some(number))
}

/// Whether the text is missing in some column, for use before the columns are known.
pub(super) fn may_be_missing(text: &str, given: &[String]) -> bool {
    let fits = |marker: &String| {
        marks(marker.trim(), text.into())
            || marker.split_once('=').is_some_and(|(_, own)| marks(own.trim(), text.into()))
    };
    is_usual_marker(text) || is_dot(text) || given.iter().any(fits)
}

impl Column {
    /// Whether a cell of this feature is missing.
    pub(crate) fn is_missing(&self, cell: Cell) -> bool {
        self.is_blank(cell) || self.markers.general.iter().any(|marker| marks(marker, cell))
    }

    /// Whether a class or an id is missing. General markers do not count there.
    pub(super) fn is_blank(&self, cell: Cell) -> bool {
        let is_marker =
            |text| is_usual_marker(text) && !self.markers.levels.iter().any(|it| it == text);
        cell == Cell::Empty
            || (!self.is_literal && cell.as_str().is_some_and(is_marker))
            || (self.markers.dots && !self.is_literal && cell.as_str().is_some_and(is_dot))
            || self.markers.own.iter().any(|marker| marks(marker, cell))
    }

    /// Takes these words for values, even if they are usual markers. `?` is always a gap.
    pub(super) fn keep_as_levels<'a>(&mut self, words: impl IntoIterator<Item = &'a String>) {
        let doubtful = words.into_iter().filter(|word| is_usual_marker(word) && *word != "?");
        self.markers.levels.extend(doubtful.cloned());
    }

    /// Whether most of the first hundred cells that are no gaps are words.
    fn begins_with_words(&self) -> bool {
        const SAMPLE: usize = 100;
        let is_value = |cell: &Cell| !self.is_missing(*cell) && !cell.as_str().is_some_and(is_dot);
        let sample = SAMPLE.min(self.len());
        let (mut numbers, mut words) = (0, 0);
        for cell in self.cells().take(1000).filter(is_value).take(sample) {
            match cell.number() {
                Some(_) => numbers += 1,
                None => words += 1,
            }
            if 2 * numbers >= sample {
                break;
            }
        }
        words > numbers
    }

    /// Whether `NA` is among other codes of two capitals, as Namibia or North America would be.
    fn has_na_among_codes(&self) -> bool {
        let is_code = |cell: Cell| {
            cell.as_str()
                .is_some_and(|it| it.len() == 2 && it.bytes().all(|it| it.is_ascii_uppercase()))
        };
        self.observed().next().is_some()
            && self.observed().all(is_code)
            && self.cells().any(|cell| cell == Cell::Text("NA"))
    }

    fn holds(&self, marker: &str) -> bool {
        self.cells().any(|cell| marks(marker, cell))
    }
}

impl Table {
    /// Decides where a usual marker is a value, and where a dot is a gap.
    pub(super) fn settle_usual_markers(&mut self) -> Result<()> {
        for given in self.options.not_missing.clone() {
            let (columns, text) = match given.rsplit_once('=') {
                Some((name, text)) => (vec![ColumnRef::from(name).find(self)?], text),
                None => ((0..self.width()).collect(), given.as_str()),
            };
            columns
                .into_iter()
                .for_each(|it| self.columns[it].markers.levels.push(text.trim().to_owned()));
        }
        let has_nulls = self.source.format != Some(Format::Xlsx);
        for place in 0..self.width() {
            let column = &mut self.columns[place];
            let is_words = column.begins_with_words();
            column.markers.dots =
                !is_words && matches!(column.kind, ColumnType::Untyped | ColumnType::Text);
            // A format that has its own mark for a gap can have a level called `NA`. Among numbers
            // that are stored as strings, it stays a gap.
            let mut words = column.levels.clone();
            let all_are_levels = match column.kind {
                ColumnType::Category | ColumnType::Verbatim => words.is_empty(),
                kind => kind == ColumnType::Text && has_nulls && is_words,
            };
            for text in column.cells().take_while(|_| all_are_levels).filter_map(Cell::as_str) {
                if is_usual_marker(text) && !words.iter().any(|word| word == text) {
                    words.push(text.to_owned());
                }
            }
            column.keep_as_levels(&words);
            if is_words && self.syntax != OptionSyntax::Model {
                self.settle_na(place);
            }
        }
        Ok(())
    }

    /// Among codes like it, `NA` is a level if the column marks its gaps by empty cells.
    fn settle_na(&mut self, place: usize) {
        let column = &self.columns[place];
        let is_settled = column
            .markers
            .general
            .iter()
            .chain(&column.markers.own)
            .chain(&column.markers.levels)
            .any(|it| it == "NA");
        if is_settled || !column.has_na_among_codes() {
            return;
        }
        let name = self.describe(place);
        let text = format!("{}=NA", self.reference(place));
        if column.cells().any(|cell| cell == Cell::Empty) {
            let option = self.syntax.missing(&[&text]);
            self.notes.push(format!("in {name}, `NA` stands among such codes and beside empty cells, so it is a level; if it is a gap, add {option}"));
            self.columns[place].markers.levels.push("NA".to_owned());
        } else {
            let option = match self.syntax {
                OptionSyntax::Manifest => self.syntax.option("not_missing", vec![text]),
                _ => self.syntax.option("not_missing", text),
            };
            self.warnings.push(format!("in {name}, `NA` was read as a gap, though it looks like the other codes; if it is one, add {option}"));
        }
    }

    /// Takes the user's markers. `A=B` is for column `A`, unless there is no such column or a cell
    /// holds that very text.
    pub(crate) fn add_markers(&mut self, markers: &[String]) {
        for given in markers.iter().map(|given| given.trim()) {
            let split = given.match_indices('=').find_map(|(at, _)| {
                let name = Some(&given[..at]).filter(|name| !name.is_empty())?;
                Some((ColumnRef::from(name).find(self).ok()?, given[at + 1..].trim()))
            });
            match split.filter(|_| !self.columns.iter().any(|column| column.holds(given))) {
                Some((column, text)) => self.columns[column].markers.own.push(text.to_owned()),
                None => {
                    for column in &mut self.columns {
                        column.markers.general.push(given.to_owned());
                    }
                }
            }
        }
    }

    /// Warns of each of the user's markers that matches no cell.
    pub(super) fn warn_of_idle_markers(&mut self) {
        for marker in &self.columns[0].markers.general {
            if !self.columns.iter().any(|column| column.holds(marker)) {
                let column = marker.split_once('=').filter(|(name, _)| !name.is_empty());
                let why = column.map_or(String::new(), |(name, _)| {
                    format!(", and there is no column `{}`", excerpt(name))
                });
                let shown = excerpt(marker);
                self.warnings.push(format!("the missing marker `{shown}` matches no cell{why}"));
            }
        }
        for (place, column) in self.columns.iter().enumerate() {
            for marker in column.markers.own.iter().filter(|marker| !column.holds(marker)) {
                let shown = excerpt(marker);
                let name = self.describe(place);
                self.warnings
                    .push(format!("the missing marker `{shown}` matches no cell of {name}"));
            }
        }
    }

    /// Says which rows have no class, and which classes look like a general marker.
    pub(super) fn note_classes(&mut self, place: usize) {
        let column = &self.columns[place];
        let name = self.describe(place);
        for marker in &column.markers.general {
            if column.cells().any(|cell| marks(marker, cell) && !column.is_blank(cell)) {
                let option = self.syntax.missing(&[&format!("{}={marker}", self.reference(place))]);
                self.notes.push(format!(
                    "in {name}, `{}` stays a class; if it means no class, add {option}",
                    excerpt(marker)
                ));
            }
        }
        let blank = column.cells().filter(|&cell| column.is_blank(cell)).count();
        if blank > 0 {
            self.notes.push(format!("{name} gives no class for {blank} of {} rows", self.rows()));
        }
    }
}
