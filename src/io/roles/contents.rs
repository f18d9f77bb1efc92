//! What a column holds, by the format's word or by the look of its cells.

use std::collections::{HashMap, HashSet};

use crate::io::numbers::is_number;
use crate::io::{Cell, Column, ColumnType};

const PROSE_NAMES: [&str; 6] = ["comment", "comments", "notes", "remark", "remarks", "description"];
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Contents {
    /// Booleans too. There may be a few stray words, which are then errors.
    Numbers,
    /// Words that repeat, or declared levels.
    Levels,
    /// Words that are all the same, mostly different, or sentences.
    Words,
    /// Numbers with a unit.
    Amounts,
    Dates,
    Durations,
    Nested,
    Unreadable,
}

impl Contents {
    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Numbers => "numbers",
            Self::Levels | Self::Words => "words",
            Self::Amounts => "numbers with a unit",
            Self::Dates => "dates or times",
            Self::Durations => "durations",
            Self::Nested => "nested values",
            Self::Unreadable => "values that cannot be read",
        }
    }
}

/// Such as `2024-01-05T10:00`, `5/1/24`, `2024-01`, `5 Jan 2024` or `10:30`; but not `10-19`.
fn is_date_or_time(cell: &str) -> bool {
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let first = cell.split([' ', 'T']).next().unwrap_or_default();
    let numeric = ['-', '/', '.', ':'].into_iter().any(|mark| {
        match (mark, first.split(mark).collect::<Vec<_>>().as_slice()) {
            (':', [hours, minutes, ..]) => digits(hours) && minutes.len() == 2 && digits(minutes),
            (_, [a, b, c]) => digits(a) && digits(b) && digits(c),
            (_, [year, month]) => {
                year.len() == 4 && digits(year) && matches!(month.parse::<u8>(), Ok(1..=12))
            }
            _ => false,
        }
    });
    let parts = || cell.split([' ', '-', '/', '.', ',']).filter(|part| !part.is_empty());
    let is_month = |part: &str| {
        part.get(..3).is_some_and(|start| MONTHS.iter().any(|it| it.eq_ignore_ascii_case(start)))
    };
    let spelled = parts().take(2).any(is_month) && parts().filter(|part| digits(part)).count() > 1;
    numeric || spelled
}

/// What stands before and after the number in `$5` or `12.5 kg`.
fn unit(cell: &str) -> Option<(&str, &str)> {
    let start = cell.find(|c: char| c.is_ascii_digit())?;
    let end = cell.rfind(|c: char| c.is_ascii_digit())? + 1;
    let before = cell[..start].trim_matches(['-', '+', ' ']);
    (is_number(&cell[start..end]) && !before.contains(char::is_alphabetic))
        .then(|| (before, cell[end..].trim()))
}

impl Column {
    pub(super) fn contents(&self) -> Contents {
        /// A column with no word in this many rows, evenly spread, holds numbers.
        const SAMPLE: usize = 1000;
        let sample = (0..self.len()).step_by(self.len().div_ceil(SAMPLE)).map(|row| self.cell(row));
        let mut sample = sample.filter(|&cell| !self.is_missing(cell)).peekable();
        let holds_timestamp = |cell: Cell| cell.plain().as_ref().is_some_and(is_timestamp);
        match self.kind {
            ColumnType::Date => Contents::Dates,
            ColumnType::Duration => Contents::Durations,
            ColumnType::Nested => Contents::Nested,
            ColumnType::Unreadable => Contents::Unreadable,
            ColumnType::Boolean => Contents::Numbers,
            ColumnType::Category | ColumnType::Ordinal | ColumnType::Verbatim => {
                self.contents_of_words()
            }
            _ if sample.peek().is_some() && sample.clone().all(holds_timestamp) => Contents::Dates,
            _ if sample.peek().is_some() && sample.all(|cell| cell.number().is_some()) => {
                Contents::Numbers
            }
            _ => self.contents_of_words(),
        }
    }

    fn contents_of_words(&self) -> Contents {
        let mut counts: HashMap<_, usize> = HashMap::new();
        for cell in self.observed() {
            *counts.entry(cell.text()).or_default() += 1;
        }
        let words: Vec<&str> =
            counts.keys().map(AsRef::as_ref).filter(|text| !is_number(text)).collect();
        let observed: usize = counts.values().sum();
        let worded: usize = words.iter().map(|word| counts[*word]).sum();
        // One word among numbers is a marker, and a few are slips. Neither hides the column.
        let wordy = (worded == observed && observed > 0)
            || (words.len() > 1 && 2 * worded > observed)
            || (words.len() >= 10 && 10 * worded >= observed);
        match self.kind {
            ColumnType::Category | ColumnType::Ordinal if worded > 0 => return Contents::Levels,
            ColumnType::Verbatim if observed > 0 => {}
            _ if !wordy => return Contents::Numbers,
            _ => {}
        }
        let dates = words.iter().filter(|word| is_date_or_time(word)).count();
        if 2 * dates > words.len() {
            return Contents::Dates;
        }
        let units: HashSet<_> = words.iter().map(|word| unit(word)).collect();
        if words.len() > 1 && units.len() == 1 && !units.contains(&None) {
            return Contents::Amounts;
        }
        let repeated: usize = counts.values().filter(|&&count| count > 1).sum();
        let length: usize = counts.keys().map(|cell| cell.split_whitespace().count()).sum();
        let prose = length > 5 * counts.len()
            || PROSE_NAMES.iter().any(|known| known.eq_ignore_ascii_case(&self.name));
        let repeats = counts.len() > 1 && 2 * repeated >= observed;
        if repeats && !prose { Contents::Levels } else { Contents::Words }
    }

    pub(super) fn is_distinct(&self) -> bool {
        let mut seen = HashSet::new();
        self.cells().all(|cell| cell != Cell::Empty && seen.insert(cell.text()))
    }

    /// Whether the cells at the top are amounts, such as `$5`.
    pub(super) fn begins_with_amounts(&self) -> bool {
        crate::io::amounts::AmountStyle::of(&self.observed().take(100).collect::<Vec<_>>())
            .is_some()
    }

    pub(crate) fn has_fractions(&self) -> bool {
        self.cells().filter_map(Cell::plain).any(|value| value.fract() != 0.0)
    }

    /// Whether the column has words, and no number or boolean.
    pub(crate) fn is_all_words(&self) -> bool {
        self.kind != ColumnType::Boolean
            && self.cells().all(|cell| cell.number().is_none())
            && self.observed().next().is_some()
    }
}

/// Milliseconds since 1970, as pandas writes dates to JSON: from 1973 to 2099, on a full minute.
/// A round amount of money is seldom a multiple of 60,000, let alone a whole column of them.
pub(super) fn is_timestamp(value: &f64) -> bool {
    (1e11..4.1e12).contains(value) && value % 60_000.0 == 0.0
}
