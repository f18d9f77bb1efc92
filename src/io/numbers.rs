//! Cells to numbers.

use super::Table;
use super::codes::CodeBook;
use super::options::{Decimal, Delimiter};
use super::voice::Voice;
use crate::data::LARGEST;
use crate::error::{Error, Result};
use crate::parallel;
use crate::words::excerpt;

/// Whether the cell is a number under some convention.
pub(crate) fn is_number(cell: &str) -> bool {
    any_number(cell).is_some()
}

pub(super) fn any_number(cell: &str) -> Option<f64> {
    plain(cell)
        .or_else(|| localized(cell, Decimal::Comma))
        .or_else(|| localized(cell, Decimal::Point))
}

#[inline]
pub(crate) fn plain(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|value: &f64| !value.is_nan())
}

/// Reads a number with the given decimal mark, and digits perhaps grouped in threes.
pub(super) fn localized(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Comma { (',', '.') } else { ('.', ',') };
    let (sign, rest) = match cell.strip_prefix(['-', '−']) {
        Some(rest) => ("-", rest),
        None => ("", cell.strip_prefix('+').unwrap_or(cell)),
    };
    if !rest.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let (whole, tail) = rest.split_at(rest.find([mark, 'e', 'E']).unwrap_or(rest.len()));
    let groups: Vec<&str> = whole.split([other, '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if (groups.len() > 1 && !grouped) || tail.contains(other) {
        return None;
    }
    plain(&format!("{sign}{}{}", groups.concat(), tail.replace(mark, ".").replace('−', "-")))
}

impl Table {
    /// The columns' cells, row after row. Those of `passed_over` are left at 0.
    pub(super) fn values(
        &mut self,
        columns: &[usize],
        passed_over: &[usize],
        book: &CodeBook,
    ) -> Result<Vec<f64>> {
        if columns.is_empty() {
            return Err(self.error("no column is left to use as a feature"));
        }
        let mut places: Vec<(usize, usize)> = columns.iter().copied().enumerate().collect();
        places.retain(|(_, column)| !passed_over.contains(column));
        let decimal = self.decimal(&places.iter().map(|place| place.1).collect::<Vec<_>>())?;
        let marked = |&(_, column): &(usize, usize)| {
            let markers = self.markers.general.iter().chain(self.own_markers(column));
            markers
                .filter_map(|marker| plain(marker).or_else(|| localized(marker, decimal)))
                .collect()
        };
        let markers: Vec<Vec<f64>> = places.iter().map(marked).collect();
        let mut values = vec![0.0; self.rows() * columns.len()];
        let step = parallel::rows_at_a_time(columns.len());
        let parts = values.chunks_mut(step * columns.len()).zip((0..).step_by(step));
        let faults = parallel::map(parts, |(part, first)| {
            for (values, row) in part.chunks_exact_mut(columns.len()).zip(first..) {
                for (&(place, column), markers) in places.iter().zip(&markers) {
                    values[place] = match self.value(self.cell(row, column), column, decimal, book)
                    {
                        Some(value) if markers.contains(&value) => f64::NAN,
                        Some(value) if value.is_nan() || value.abs() <= LARGEST => value,
                        _ => return Some((row, column)),
                    };
                }
            }
            None
        });
        match faults.into_iter().flatten().next() {
            Some((row, column)) => Err(self.bad_cell(row, column, decimal, book)),
            None => Ok(values),
        }
    }

    #[inline]
    fn value(&self, cell: &str, column: usize, decimal: Decimal, book: &CodeBook) -> Option<f64> {
        let quick =
            if decimal == Decimal::Point || !cell.contains('.') { plain(cell) } else { None };
        quick
            .or_else(|| self.is_missing_in(column, cell).then_some(f64::NAN))
            .or_else(|| localized(cell, decimal))
            .or_else(|| book.value(column, cell))
    }

    fn bad_cell(&self, row: usize, column: usize, decimal: Decimal, book: &CodeBook) -> Error {
        let cell = self.cell(row, column);
        let shown = excerpt(cell);
        let message = match self.value(cell, column, decimal, book) {
            Some(value) => {
                let fault = if value.is_infinite() { "infinite" } else { "too large (past 1e140)" };
                let fix = self.voice.missing(&[cell]);
                format!("`{shown}` is {fault}; correct it, or mark it as missing with {fix}")
            }
            None if is_number(cell) => format!(
                "`{shown}` does not fit the decimal {decimal} of the other numbers; use one mark throughout"
            ),
            None => format!("`{shown}` is not a number; {}", self.ways_out(column, decimal, book)),
        };
        self.cell_error(row, column, message)
    }

    /// The options that would each get past all the words of a column, the likeliest first.
    fn ways_out(&self, column: usize, decimal: Decimal, book: &CodeBook) -> String {
        const FEW: usize = 4;
        let mut words: Vec<&str> = Vec::new();
        for cell in self.column(column) {
            if words.len() <= FEW
                && self.value(cell, column, decimal, book).is_none()
                && !words.iter().any(|word| word.eq_ignore_ascii_case(cell))
            {
                words.push(cell);
            }
        }
        let few = words.len() <= FEW && words.iter().all(|word| excerpt(word) == *word);
        let (voice, name) = (self.voice, self.reference(column));
        let chooses = matches!(voice, Voice::Flags | Voice::Manifest);
        let missing = format!("mark it as missing with {}", voice.missing(&words));
        let code = format!("give it a value with {}", voice.codes(&words));
        let levels = format!(
            "use the column as categories with {}",
            voice.column_option("categorical", &name)
        );
        let drop = format!("leave the column out with {}", voice.column_option("drop", &name));
        let (missing, code) = ((missing, few && voice != Voice::ReadFlags), (code, few && chooses));
        let ways = match self.is_text(column) {
            true => [(levels, chooses), code, (drop, chooses), (missing.0, missing.1 && !chooses)],
            false => [missing, code, (drop, chooses), (levels, chooses)],
        };
        let mut ways: Vec<String> = ways.into_iter().filter(|way| way.1).map(|way| way.0).collect();
        ways.push(if ways.is_empty() { "correct it" } else { "or correct it" }.to_owned());
        ways.join(", ")
    }

    /// The decimal mark. `1,234` and `1.234` read both ways, so other cells must settle them.
    fn decimal(&mut self, columns: &[usize]) -> Result<Decimal> {
        let cells =
            || (0..self.rows()).flat_map(|row| columns.iter().map(move |&column| (row, column)));
        let text = |(row, column): (usize, usize)| self.cell(row, column);
        if let Some(decimal) = self.options.decimal {
            return Ok(decimal);
        }
        let with_commas = || cells().filter(|&at| text(at).contains(',') && is_number(text(at)));
        if !self.parsed.grid.may_have_commas() || with_commas().next().is_none() {
            return Ok(Decimal::Point);
        }
        let only = |at, mark, other| {
            localized(text(at), mark).is_some() && localized(text(at), other).is_none()
        };
        let comma = with_commas().filter(|&at| only(at, Decimal::Comma, Decimal::Point)).count();
        let point = cells().filter(|&at| only(at, Decimal::Point, Decimal::Comma)).count();
        let semicolons = self.parsed.delimiter == Some(Delimiter::Byte(b';'));
        let (decimal, other, group) = match comma > point || (point == 0 && semicolons) {
            true => (Decimal::Comma, Decimal::Point, '.'),
            false => (Decimal::Point, Decimal::Comma, ','),
        };
        // A lone group mark could as well be a decimal mark typed the other way.
        let grouped = || {
            cells().filter(|&at| text(at).contains(group) && localized(text(at), decimal).is_some())
        };
        if !grouped().any(|at| only(at, decimal, other))
            && let Some((row, column)) = grouped().next()
        {
            let [point, comma] = ["point", "comma"].map(|mark| self.voice.option("decimal", mark));
            let message = format!(
                "in `{}`, the `{group}` could mark decimals or thousands; name the decimal mark with {point} or {comma}",
                self.cell(row, column)
            );
            return Err(self.cell_error(row, column, message));
        }
        if decimal == Decimal::Comma {
            self.notes.push("commas in numbers were read as decimal marks".to_owned());
        }
        Ok(decimal)
    }
}
