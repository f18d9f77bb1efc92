//! Telling titles, headers, rows that describe the columns, and data apart.

use std::collections::HashSet;

use super::Reader;
use crate::error::{Result, refuse};
use crate::io::amounts::{Amount, is_unit};
use crate::io::grid::Grid;
use crate::io::missing::may_be_missing;
use crate::io::numbers::{any_number, is_number, plain};
use crate::io::roles::{is_class_name, is_id_name};
use crate::parallel;
use crate::words::excerpt;

/// How many rows at the top can be titles, and how many rows show the columns' types.
const TOP: usize = 30;
const SAMPLE: usize = 200;

/// What a row above the data is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum RowKind {
    Title,
    /// The names of groups of columns, above the header.
    UpperHeader,
    Header,
    /// The name of the first column, which pandas puts under a header of two rows.
    IndexName,
    Units,
    /// A survey's questions, or its codes for them.
    Labels,
}

struct HeaderFinder<'a> {
    grid: &'a Grid,
    reader: &'a Reader<'a>,
    width: usize,
    /// The columns that mostly hold numbers.
    numeric: Vec<usize>,
}

/// The kind of each row above the data. `rows` are the grid's rows that are not blank, and `width`
/// is their usual length.
pub(super) fn find(
    grid: &Grid,
    rows: &[usize],
    width: usize,
    reader: &Reader,
) -> Result<Vec<RowKind>> {
    let mut finder = HeaderFinder { grid, reader, width, numeric: Vec::new() };
    let body = rows.iter().copied().skip(usize::from(rows.len() > 1));
    let body: Vec<usize> = body.filter(|&row| grid.row(row).any(is_number)).take(SAMPLE).collect();
    let are_numeric = parallel::map(0..width, |column| finder.is_numeric(column, &body));
    finder.numeric = (0..width).filter(|&column| are_numeric[column]).collect();

    let titles = if reader.options.skip.is_some() { 0 } else { finder.titles(rows) };
    let header = match reader.options.header {
        Some(header) => header,
        None => finder.is_header(rows[titles], &rows[titles + 1..])?,
    };
    let mut above = vec![RowKind::Title; titles];
    if !header {
        return Ok(above);
    }
    let is_group_row = |&upper: &usize| {
        rows[upper] + 1 == rows[titles]
            && finder.filled(rows[upper]) > 1
            && finder.repeats_names(rows[titles])
    };
    if let Some(upper) = titles.checked_sub(1).filter(is_group_row) {
        above[upper] = RowKind::UpperHeader;
    }
    above.push(RowKind::Header);
    while let [row, below @ ..] = &rows[above.len()..]
        && !below.is_empty()
        && above.len() < titles + 4
    {
        let last = above.len() - 1;
        let is_under_header = above[last] == RowKind::Header;
        let has_upper = above.contains(&RowKind::UpperHeader);
        let kind = if is_under_header
            && has_upper
            && grid.cell(rows[last], 0).is_empty()
            && finder.is_index_name(*row)
        {
            RowKind::IndexName
        } else if finder.is_units(*row, below) {
            RowKind::Units
        } else if is_under_header && !has_upper && finder.completes_header(rows[last], *row, below)
        {
            above[last] = RowKind::UpperHeader;
            RowKind::Header
        } else if finder.is_labels(*row, below) {
            RowKind::Labels
        } else {
            break;
        };
        above.push(kind);
    }
    Ok(above)
}

impl HeaderFinder<'_> {
    fn is_word(&self, cell: &str) -> bool {
        !is_number(cell)
            && !may_be_missing(cell, &self.reader.options.missing)
            && !may_be_missing(cell, &self.reader.values)
    }

    /// Whether the column has more numbers than words in these rows.
    fn is_numeric(&self, column: usize, rows: &[usize]) -> bool {
        let (mut numbers, mut words) = (0, 0);
        for &row in rows {
            let cell = self.grid.cell(row, column);
            if is_number(cell) {
                numbers += 1;
            } else if self.is_word(cell) {
                words += 1;
            }
            if 2 * numbers > rows.len() {
                break;
            }
        }
        numbers > words
    }

    fn filled(&self, row: usize) -> usize {
        self.grid.row(row).filter(|cell| !cell.is_empty()).count()
    }

    fn repeats_names(&self, row: usize) -> bool {
        let mut seen = HashSet::new();
        self.grid.row(row).any(|cell| !cell.is_empty() && !seen.insert(cell))
    }

    fn is_index_name(&self, row: usize) -> bool {
        let name = self.grid.cell(row, 0);
        self.filled(row) == 1 && self.is_word(name) && !name.contains(|c: char| c.is_ascii_digit())
    }

    /// In how many columns of repeating words or of amounts the row has such a cell, and in how
    /// many it has another.
    fn against_words(&self, row: usize, below: &[usize]) -> (usize, usize) {
        let mut alike = 0;
        let mut unlike = 0;
        let shift = usize::from(self.grid.width(row) + 1 == self.width);
        for column in
            (shift..self.width).filter(|column| self.numeric.binary_search(column).is_err())
        {
            let own = self.grid.cell(row, column - shift);
            let cells = below.iter().take(SAMPLE).map(|&other| self.grid.cell(other, column));
            let cells: Vec<&str> = cells.filter(|cell| self.is_word(cell)).collect();
            let distinct: HashSet<&str> = cells.iter().copied().collect();
            let is_amount = |cell: &str| Amount::parse(cell).is_some();
            if cells.len() < 4 || may_be_missing(own, &self.reader.options.missing) {
                continue;
            }
            if distinct.contains(own)
                || (is_amount(own) && !is_number(own) && cells.iter().all(|it| is_amount(it)))
            {
                alike += 1;
            } else if 2 * distinct.len() <= cells.len() {
                unlike += 1;
            }
        }
        (alike, unlike)
    }

    /// How many columns speak against the row as data, or 0 if any speaks for it.
    fn unlike_columns(&self, row: usize, below: &[usize]) -> usize {
        let (words, numbers) = self.against_type(row);
        let cell = |column: usize| self.grid.cell(row, column);
        let is_value = |&column: &usize| {
            Amount::parse(cell(column)).is_some()
                || below
                    .iter()
                    .take(SAMPLE)
                    .any(|&other| self.grid.cell(other, column) == cell(column))
        };
        if numbers > 0 || words.iter().any(is_value) {
            return 0;
        }
        match self.against_words(row, below) {
            (0, unlike) => words.len() + unlike,
            _ => 0,
        }
    }

    /// Whether the row gives the names that the header above it repeats or leaves out. An option of a
    /// question can be both the name and the only value of its column, so under a name that is left
    /// out it does not matter if the word comes again.
    fn completes_header(&self, header: usize, row: usize, below: &[usize]) -> bool {
        let is_named_below = |it: usize| {
            self.grid.cell(header, it).is_empty() && self.is_word(self.grid.cell(row, it))
        };
        let (words, numbers) = self.against_type(row);
        match (1..self.width).any(is_named_below) {
            true => numbers == 0 && words.len() + self.against_words(row, below).1 >= 2,
            false => self.repeats_names(header) && self.unlike_columns(row, below) >= 2,
        }
    }

    /// Questions are long, and differ from column to column, as a row of `refused` would not.
    fn is_labels(&self, row: usize, below: &[usize]) -> bool {
        let cells: HashSet<&str> = self.grid.row(row).filter(|cell| !cell.is_empty()).collect();
        let length: usize = cells.iter().map(|cell| cell.len()).sum();
        let unlike = self.unlike_columns(row, below);
        let is_varied =
            2 * cells.len() > self.filled(row) && 10 * self.filled(row) >= 8 * self.width;
        is_varied
            && ((unlike >= 2 && length > 10 * cells.len())
                || (unlike >= 4 && cells.len() == self.filled(row)))
    }

    /// The numeric columns in which the row has a word, and those in which it has a number.
    fn against_type(&self, row: usize) -> (Vec<usize>, usize) {
        // A header without a name for R's row names is one field short.
        let shift = usize::from(self.grid.width(row) + 1 == self.width);
        let columns = || self.numeric.iter().filter_map(|column| column.checked_sub(shift));
        let words = columns().filter(|&column| self.is_word(self.grid.cell(row, column)));
        (
            words.collect(),
            columns().filter(|&column| is_number(self.grid.cell(row, column))).count(),
        )
    }

    /// Rows that begin with a word are titles if a fuller header follows them. With no header,
    /// only a comment or a lone field can be one, so that no short data row is lost.
    fn titles(&self, rows: &[usize]) -> usize {
        let begins_with_word = |row: usize| {
            self.grid.row(row).find(|cell| !cell.is_empty()).is_some_and(|cell| self.is_word(cell))
        };
        let is_data = |row: usize| {
            self.grid.width(row) == self.width
                && self.against_type(row).0.is_empty()
                && self.against_type(row).1 > 0
        };
        let heads = |row: usize| {
            let (words, numbers) = self.against_type(row);
            self.grid.width(row) + 1 >= self.width && words.len() > numbers
        };
        let top = &rows[..rows.len().min(TOP)];
        if self.numeric.is_empty() {
            // Among words alone, lone cells are titles if the row after them is a header.
            let lone = top.iter().take_while(|&&row| self.filled(row) == 1).count();
            if let [row, below @ ..] = &rows[lone..]
                && lone > 0
                && self.filled(*row) + 1 >= self.width.max(3)
                && matches!(self.against_words(*row, below), (0, 1..))
            {
                return lone;
            }
        }
        for (place, &row) in top.iter().enumerate() {
            let fit = |row: usize| {
                (
                    self.grid.width(row) == self.width || self.filled(row) == self.width,
                    self.filled(row),
                )
            };
            let outdone = top[place + 1..].iter().any(|&later| {
                heads(later) && self.filled(later) + 1 >= self.width && fit(later) > fit(row)
            });
            let remark = self.grid.cell(row, 0).starts_with('#')
                && top.get(place + 1).is_some_and(|&next| heads(next));
            let short = self.filled(row) < self.width;
            if heads(row) && !outdone && !remark && (self.filled(row) > 1 || self.width <= 2) {
                return place;
            }
            if !begins_with_word(row) || (is_data(row) && !(short && outdone)) {
                break;
            }
        }
        let lone = |row: usize| {
            self.grid.width(row) == 1 && self.width > 1 || self.grid.cell(row, 0).starts_with("# ")
        };
        top[..top.len() - 1]
            .iter()
            .take_while(|&&row| begins_with_word(row) && lone(row) && !is_data(row))
            .count()
    }

    /// A row with no number, in which the columns of numbers have units that come nowhere else.
    fn is_units(&self, row: usize, below: &[usize]) -> bool {
        let (words, numbers) = self.against_type(row);
        let cell = |column: usize| self.grid.cell(row, column);
        let recurs = |&column: &usize| {
            below.iter().take(SAMPLE).any(|&other| self.grid.cell(other, column) == cell(column))
        };
        numbers == 0 && words.iter().any(|&it| is_unit(cell(it))) && !words.iter().any(recurs)
    }

    /// Whether the row's numbers look like places on an axis, such as wavelengths, times or doses,
    /// or like codes for the columns, and the rows below do not.
    fn is_axis(&self, row: usize, below: &[usize]) -> bool {
        let below = &below[..below.len().min(SAMPLE)];
        let value = |row: usize, column: usize| {
            let cell = self.grid.cell(row, column);
            any_number(cell).filter(|_| !may_be_missing(cell, &self.reader.options.missing))
        };
        let steps = |row: usize| -> Vec<f64> {
            let values: Vec<f64> = self.numeric.iter().filter_map(|&it| value(row, it)).collect();
            values.windows(2).map(|pair| pair[1] - pair[0]).collect()
        };
        let is_even = |steps: &[f64]| {
            steps.len() >= 5 && steps.iter().all(|step| (step / steps[0] - 1.0).abs() < 0.01)
        };
        let own = steps(row);
        if below.len() < 3 || own.len() < 2 || own.len() + 1 < self.numeric.len() {
            return false;
        }
        // How many columns have the row's number that many of their own ranges away.
        let apart = |ranges: f64| {
            let is_apart = |&&column: &&usize| {
                let others = || below.iter().filter_map(|&other| value(other, column));
                let low = others().fold(f64::INFINITY, f64::min);
                let high = others().fold(f64::NEG_INFINITY, f64::max);
                let margin = ranges * (high - low);
                value(row, column).is_some_and(|own| own < low - margin || own > high + margin)
            };
            self.numeric.iter().filter(is_apart).count()
        };
        let columns = self.numeric.len();
        let enough = below.len() * self.numeric.len() >= 24;
        let ordered = own.iter().all(|&step| step > 0.0) || own.iter().all(|&step| step < 0.0);
        (is_even(&own) && !below.iter().any(|&other| is_even(&steps(other))))
            || (enough && ordered && 3 * apart(1.0) >= 2 * columns)
            || (enough && columns > 3 && !own.contains(&0.0) && apart(10.0) == columns)
    }

    fn is_header(&self, row: usize, below: &[usize]) -> Result<bool> {
        let (words, numbers) = self.against_type(row);
        let cells = || self.grid.row(row);
        let repeats = |column: usize, cell: &str| {
            below.iter().take(SAMPLE).any(|&other| self.grid.cell(other, column) == cell)
        };
        let known = |cell: &str| {
            self.reader.expected.contains(&cell.to_lowercase())
                || cell.eq_ignore_ascii_case("id")
                || is_class_name(cell)
        };
        if cells().enumerate().any(|(column, cell)| known(cell) && !repeats(column, cell)) {
            return Ok(true);
        }
        let values: Vec<f64> = cells().filter_map(plain).collect();
        let steps_by_one =
            values.len() > 1 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        let has_fractions = || {
            below
                .iter()
                .take(SAMPLE)
                .flat_map(|&other| self.grid.row(other))
                .filter_map(plain)
                .any(|x| x.fract() != 0.0)
        };
        let from_zero = steps_by_one && values[0] == 0.0;
        let counts_from_zero = || {
            below.len() > 1
                && below
                    .iter()
                    .zip(0..)
                    .all(|(&other, i)| plain(self.grid.cell(other, 0)) == Some(f64::from(i)))
        };
        // pandas writes `,0,1,2` above a frame without column names.
        if self.grid.cell(row, 0).is_empty() && from_zero && counts_from_zero() {
            return Ok(true);
        }
        let doubt = match words.first() {
            Some(_) if numbers == 0 || (is_id_name(self.grid.cell(row, 0)) && words[0] == 0) => {
                return Ok(true);
            }
            Some(&column) => format!(
                "column {}: `{}` is not a number, but other cells of the line are",
                column + 1,
                excerpt(self.grid.cell(row, column))
            ),
            None if steps_by_one && (1800.0..2200.0).contains(&values[0]) => {
                "its numbers look like years".to_owned()
            }
            None if from_zero && values.len() > 2 && below.len() > 4 && has_fractions() => {
                "its numbers count the columns".to_owned()
            }
            None if self.is_axis(row, below) => {
                "its numbers are unlike the rows below, as wavelengths or times would be".to_owned()
            }
            None if !self.numeric.is_empty() => return Ok(false),
            None => match self.against_words(row, below) {
                (0, 0) => {
                    return Ok(values.is_empty()
                        && self.width > 1
                        && cells().all(|cell| self.is_word(cell)));
                }
                (0, _) => return Ok(true),
                (alike, unlike) if alike > unlike => return Ok(false),
                (alike, unlike) if unlike >= 3 * alike => return Ok(true),
                _ => "some of its words come again below it and some do not".to_owned(),
            },
        };
        let [yes, no] = [true, false].map(|answer| self.reader.syntax.option("header", answer));
        refuse!(
            "line {}, {doubt}, so it could be a header or data; correct it, or say which with {yes} or {no}",
            self.grid.line(row)
        )
    }
}
