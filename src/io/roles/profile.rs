//! The facts about one column's cells that its role follows from.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::Contents;
use super::contents::is_timestamp;
use super::markers::{Heap, heaps};
use crate::io::amounts::{Amount, AmountStyle};
use crate::io::numbers::plain;
use crate::io::{Cell, Column, ColumnType};

#[derive(Debug)]
pub(crate) struct Profile {
    pub(crate) contents: Contents,
    /// Whether its type or its words make it categories.
    pub(super) has_levels: bool,
    pub(crate) observed: usize,
    pub(crate) distinct: usize,
    /// How often a cell differs from the one before it.
    pub(super) changes: usize,
    /// If every observed cell is a number.
    pub(super) numbers: Option<NumberFacts>,
    /// The values in ascending order, if there are few.
    pub(super) few: Option<Vec<String>>,
    /// Values that lie apart at an end. Only a thorough profile has them.
    pub(super) heaps: Vec<Heap>,
    /// If its words are numbers such as `$5` or `<0.1`.
    pub(in crate::io) amounts: Option<AmountStyle>,
    pub(super) similar_levels: Option<[String; 2]>,
    pub(super) has_empty_level: bool,
}

#[derive(Debug)]
pub(super) struct NumberFacts {
    pub(super) whole: bool,
    pub(super) least: f64,
    pub(super) median: f64,
    pub(super) most: f64,
    /// The shares of the cells that are above the one before them by 1, and below it.
    pub(super) steps_of_one: f64,
    pub(super) falls: f64,
    /// If all are whole, the share of the cells that are multiples of 10.
    pub(super) round: f64,
    /// Whether some are written with leading zeros.
    pub(super) padded: bool,
    /// Whether all are written with equally many characters.
    pub(super) same_length: bool,
    /// Whether all read as dates such as 20240131.
    pub(super) calendar: bool,
}

/// The most values of a column that has few.
const FEW: usize = 30;

/// The rows that a quick profile reads, so that a long table is judged in no time.
const QUICK_ROWS: usize = 2000;

impl Profile {
    /// Unless it is `thorough`, all but the contents is that of the first rows.
    pub(crate) fn of(column: &Column, thorough: bool) -> Self {
        let rows = column.cells().take(if thorough { usize::MAX } else { QUICK_ROWS });
        let cells: Vec<Cell> = rows.filter(|&cell| !column.is_missing(cell)).collect();
        // Most columns are plain numbers, and one reading of those serves twice.
        let plain_values: Option<Vec<f64>> = match column.kind {
            ColumnType::Untyped => cells.iter().map(|cell| cell.plain()).collect(),
            _ => None,
        };
        let contents = match &plain_values {
            Some(values) if column.len() <= QUICK_ROWS && !values.iter().any(is_timestamp) => {
                Contents::Numbers
            }
            _ => column.contents(),
        };
        let mut profile = Self {
            contents,
            has_levels: column.is_nominal() || contents == Contents::Levels,
            observed: cells.len(),
            distinct: 0,
            changes: cells.windows(2).filter(|pair| pair[0] != pair[1]).count(),
            numbers: None,
            few: None,
            heaps: Vec::new(),
            amounts: matches!(column.kind, ColumnType::Untyped | ColumnType::Text)
                .then(|| AmountStyle::of(&cells))
                .flatten(),
            similar_levels: None,
            has_empty_level: cells.contains(&Cell::Text("")),
        };
        // Which mark is the decimal one is settled later, and changes no role.
        let is_amounts = profile.amounts.is_some();
        let read = |cell: &Cell| match column.kind {
            ColumnType::Verbatim => None,
            _ if is_amounts && cell.number().is_none() => {
                Amount::parse(cell.as_str()?)?.value(None)
            }
            ColumnType::Boolean => cell.boolean().map(f64::from),
            _ => cell
                .plain()
                .or_else(|| plain(&cell.text().replace(',', ".")))
                .or_else(|| cell.number()),
        };
        let values = plain_values.or_else(|| cells.iter().map(read).collect());
        match values.filter(|it| !it.is_empty()) {
            Some(values) => {
                let mut sorted = values.clone();
                sorted.sort_unstable_by(f64::total_cmp);
                let tally: Vec<(f64, usize)> =
                    sorted.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
                profile.numbers =
                    Some(NumberFacts::of(&cells, &values, sorted[cells.len() / 2], &tally));
                profile.distinct = tally.len();
                profile.few =
                    (tally.len() <= FEW).then(|| tally.iter().map(|it| it.0.to_string()).collect());
                profile.heaps = if thorough { heaps(&tally) } else { Vec::new() };
                // Long integers that differ can be one double.
                if sorted[0].abs().max(sorted[cells.len() - 1].abs()) >= 1e15 {
                    profile.distinct =
                        cells.iter().map(|it| it.text()).collect::<HashSet<_>>().len();
                }
            }
            None => {
                let words: HashSet<_> = cells.iter().map(|cell| cell.text()).collect();
                profile.distinct = words.len();
                profile.similar_levels =
                    profile.has_levels.then(|| similar_levels(&words)).flatten();
                let sorted = || words.iter().map(ToString::to_string).collect::<BTreeSet<_>>();
                profile.few = (words.len() <= FEW).then(|| sorted().into_iter().collect());
            }
        }
        profile
    }

    /// Whether each cell is one more than the cell before it, in at least `rows` rows.
    pub(crate) fn counts_up(&self, rows: usize) -> bool {
        self.observed >= rows
            && self.numbers.as_ref().is_some_and(|it| it.whole && it.steps_of_one == 1.0)
    }

    /// Whether it has a few words or whole numbers, which repeat.
    pub(crate) fn could_be_classes(&self) -> bool {
        self.few.is_some()
            && 2 * self.distinct <= self.observed
            && self.numbers.as_ref().is_none_or(|numbers| numbers.whole)
    }
}

impl NumberFacts {
    /// `tally` has each value in ascending order, with its count.
    fn of(cells: &[Cell], values: &[f64], median: f64, tally: &[(f64, usize)]) -> Self {
        let steps = |test: fn(f64) -> bool| {
            let found = values.windows(2).filter(|pair| test(pair[1] - pair[0])).count();
            found as f64 / (values.len() - 1).max(1) as f64
        };
        let is_day = |value: f64| {
            let month = (value / 100.0).floor() % 100.0;
            let day = value % 100.0;
            value.fract() == 0.0
                && (18e6..22e6).contains(&value)
                && (1.0..=12.0).contains(&month)
                && (1.0..=31.0).contains(&day)
        };
        let whole = tally.iter().all(|it| it.0.fract() == 0.0);
        let round: usize =
            tally.iter().filter(|it| whole && it.0 % 10.0 == 0.0).map(|it| it.1).sum();
        Self {
            whole,
            least: tally[0].0,
            median,
            most: tally[tally.len() - 1].0,
            steps_of_one: steps(|step| step == 1.0),
            falls: steps(|step| step < 0.0),
            round: round as f64 / values.len() as f64,
            padded: cells
                .iter()
                .filter_map(|cell| cell.as_str())
                .any(|text| matches!(text.as_bytes(), [b'0', b'0'..=b'9', _, ..])),
            same_length: cells
                .windows(2)
                .all(|it| it[0].as_str().map(str::len) == it[1].as_str().map(str::len)),
            calendar: tally.iter().all(|it| is_day(it.0)),
        }
    }
}

/// Two of the words that differ only in letter case, the encoding of accents, or full stops.
/// Single letters, such as the alleles `A` and `a`, are meant to.
fn similar_levels(words: &HashSet<Cow<str>>) -> Option<[String; 2]> {
    let mut words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    words.sort_unstable();
    let mut by_folded = HashMap::new();
    for word in
        words.into_iter().filter(|word| word.len() > 2 && word.contains(char::is_alphabetic))
    {
        let folded: String =
            word.trim().trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect();
        if let Some(other) = by_folded.insert(folded, word) {
            return Some([other, word].map(str::to_owned));
        }
    }
    None
}
