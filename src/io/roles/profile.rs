//! The facts about one column's cells that its role follows from.

use std::collections::{BTreeSet, HashSet};

use super::Contents;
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
    pub(super) gap_marker: Option<GapMarker>,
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
    /// The share of the cells that are multiples of 10.
    pub(super) round: f64,
    /// Whether some are written with leading zeros.
    pub(super) padded: bool,
    /// Whether all read as dates such as 20240131.
    pub(super) calendar: bool,
}

/// A value that may stand for a gap.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct GapMarker {
    pub(super) value: f64,
    pub(super) cells: usize,
    /// The nearest other value.
    pub(super) nearest: f64,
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
        let contents = column.contents();
        let mut profile = Self {
            contents,
            has_levels: column.is_nominal() || contents == Contents::Levels,
            observed: cells.len(),
            distinct: 0,
            changes: cells.windows(2).filter(|pair| pair[0] != pair[1]).count(),
            numbers: None,
            few: None,
            gap_marker: None,
        };
        // Which mark is the decimal one is settled later, and changes no role.
        let read = |cell: &Cell| match column.kind {
            ColumnType::Boolean => cell.boolean().map(f64::from),
            _ => cell
                .plain()
                .or_else(|| plain(&cell.text().replace(',', ".")))
                .or_else(|| cell.number()),
        };
        match cells.iter().map(read).collect::<Option<Vec<f64>>>().filter(|it| !it.is_empty()) {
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
                profile.gap_marker = gap_marker(&tally);
                // Long integers that differ can be one double.
                if sorted[0].abs().max(sorted[cells.len() - 1].abs()) >= 1e15 {
                    profile.distinct =
                        cells.iter().map(|it| it.text()).collect::<HashSet<_>>().len();
                }
            }
            None => {
                let words: HashSet<_> = cells.iter().map(|cell| cell.text()).collect();
                profile.distinct = words.len();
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
    pub(super) fn could_be_classes(&self) -> bool {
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
        let round = values.iter().filter(|&value| value % 10.0 == 0.0).count();
        Self {
            whole: tally.iter().all(|it| it.0.fract() == 0.0),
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
            calendar: tally.iter().all(|it| is_day(it.0)),
        }
    }
}

/// Nines far from all else, a -1 among amounts, or a heap of zeros well below a measurement.
fn gap_marker(tally: &[(f64, usize)]) -> Option<GapMarker> {
    let (&[low, second, ..], &[.., before, high]) = (tally, tally) else { return None };
    let is_nines = |value: f64| {
        let digits = value.abs().to_string();
        digits.bytes().all(|digit| matches!(digit, b'9' | b'.')) && value.abs() >= 9.0
    };
    let found =
        |end: (f64, usize), nearest: f64| Some(GapMarker { value: end.0, cells: end.1, nearest });
    if is_nines(low.0) && low.0 < 0.0 && (second.0 >= 0.0 || second.0 - low.0 > high.0 - second.0) {
        return found(low, second.0);
    }
    if is_nines(high.0) && tally.len() > 2 && high.0 - before.0 > 0.75 * (before.0 - low.0).max(2.0)
    {
        return found(high, before.0);
    }
    if tally.len() <= 10 || low.1 < 2 {
        return None;
    }
    let mut steps: Vec<f64> = tally[1..].windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    steps.sort_unstable_by(f64::total_cmp);
    let far_above = second.0 >= 4.0 * steps[steps.len() / 2] && low.1 > second.1;
    match (low.0 == -1.0 && second.0 >= 0.0) || (low.0 == 0.0 && far_above) {
        true => found(low, second.0),
        false => None,
    }
}

#[cfg(test)]
mod tests {
    use super::gap_marker;

    #[test]
    fn markers_stand_apart_and_true_values_do_not() {
        let found = |odd: f64, first: i32| {
            let mut tally: Vec<_> = (first..first + 40).map(|it| (f64::from(it), 2)).collect();
            tally.push((odd, 9));
            tally.sort_by(|a, b| a.0.total_cmp(&b.0));
            gap_marker(&tally).map(|it| it.value)
        };
        for (odd, first) in [(-999.0, -20), (9999.0, 20), (99.9, 0), (-1.0, 0), (0.0, 44)] {
            assert_eq!(found(odd, first), Some(odd));
        }
        for (odd, first) in [(0.0, 1), (99.0, 58), (-9.0, -8), (-500.0, 0)] {
            assert_eq!(found(odd, first), None, "{odd}");
        }
    }
}
