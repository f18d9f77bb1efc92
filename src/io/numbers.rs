//! Cells to numbers.

use std::borrow::Cow;

use super::amounts::{Amount, AmountStyle};
use super::codes::{CodeBook, look_up};
use super::{Cell, Column, Decimal, Delimiter, Format, OptionSyntax, Table};
use crate::data::LARGEST;
use crate::error::{Error, Result};
use crate::model::WordCodes;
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
    let mark = decimal.mark();
    let other = decimal.other().mark();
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

impl Column {
    /// The text as an amount, if the column is read so and the unit is its own.
    fn amount<'a>(&self, text: &'a str) -> Option<Amount<'a>> {
        let unit = self.unit.as_ref()?;
        Amount::parse(text).filter(|amount| amount.unit.is_empty() || amount.unit == unit)
    }

    /// The part of a cell that tells of the decimal mark.
    fn digits<'a>(&self, text: &'a str) -> Option<Cow<'a, str>> {
        match self.amount(text) {
            Some(amount) if !is_number(text) => (!amount.has_point()).then_some(amount.digits),
            _ => Some(text.into()),
        }
    }
}

/// Reads the cells of one column as numbers.
struct NumberReader<'a> {
    column: &'a Column,
    decimal: Decimal,
    /// The user's markers that are numbers.
    markers: Vec<f64>,
    /// The column's own codes, then those of all columns.
    codes: [Option<&'a WordCodes>; 2],
}

impl<'a> NumberReader<'a> {
    fn new(table: &'a Table, place: usize, decimal: Decimal, book: &'a CodeBook) -> Self {
        let column = &table.columns[place];
        let markers = column.markers.general.iter().chain(&column.markers.own);
        Self {
            column,
            decimal: if column.is_numeric() { Decimal::Point } else { decimal },
            markers: markers
                .filter_map(|it| plain(it).or_else(|| localized(it, decimal)))
                .collect(),
            codes: [book.by_column.get(&place), Some(&book.general)],
        }
    }

    /// NaN for a gap, and `None` for a word that has no code.
    #[inline]
    fn value(&self, cell: Cell) -> Option<f64> {
        let value = match cell {
            Cell::Empty => f64::NAN,
            Cell::Number(value) => value,
            Cell::Text(text) => {
                let may_be_plain = self.decimal == Decimal::Point || !text.contains('.');
                (may_be_plain.then(|| plain(text)).flatten())
                    .or_else(|| self.column.is_missing(cell).then_some(f64::NAN))
                    .or_else(|| localized(text, self.decimal))
                    .or_else(|| self.codes.iter().flatten().find_map(|it| look_up(it, text)))
                    .or_else(|| self.column.amount(text)?.value(Some(self.decimal)))?
            }
        };
        Some(if self.markers.contains(&value) { f64::NAN } else { value })
    }
}

impl Table {
    /// The cells of `width` features, row after row. `numeric` gives the place among the features
    /// and the column of each that holds numbers; the others are left at 0.
    pub(super) fn values(
        &self,
        width: usize,
        numeric: &[(usize, usize)],
        decimal: Decimal,
        book: &CodeBook,
    ) -> Result<Vec<f64>> {
        let reader = |column: usize| NumberReader::new(self, column, decimal, book);
        let readers: Vec<NumberReader> = numeric.iter().map(|&(_, it)| reader(it)).collect();
        let mut values = vec![0.0; self.rows() * width];
        let step = parallel::rows_at_a_time(width);
        let parts = values.chunks_mut(step * width).zip((0..).step_by(step));
        let faults = parallel::map(parts, |(part, first_row)| {
            for (values, row) in part.chunks_exact_mut(width).zip(first_row..) {
                for (&(feature, column), reader) in numeric.iter().zip(&readers) {
                    values[feature] = match reader.value(reader.column.cell(row)) {
                        Some(value) if value.is_nan() || value.abs() <= LARGEST => value,
                        _ => return Some((row, column)),
                    };
                }
            }
            None
        });
        match faults.into_iter().flatten().next() {
            Some((row, column)) => Err(self.bad_cell(row, column, &reader(column))),
            None => Ok(values),
        }
    }

    fn bad_cell(&self, row: usize, column: usize, reader: &NumberReader) -> Error {
        let text = self.cell(row, column);
        let shown = excerpt(&text);
        let message = match reader.value(reader.column.cell(row)) {
            Some(value) => {
                let fault = if value.is_infinite() { "infinite" } else { "too large (past 1e140)" };
                let fix = self.syntax.missing(&[&text]);
                format!("`{shown}` is {fault}; correct it, or mark it as missing with {fix}")
            }
            None if is_number(&text) => format!(
                "`{shown}` does not fit the decimal {} of the other numbers; use one mark throughout",
                reader.decimal
            ),
            None => format!(
                "`{shown}` is not a number{}; {}",
                self.why_no_amount(reader.column, &text).unwrap_or_default(),
                self.ways_out(column, reader)
            ),
        };
        self.cell_error(row, column, message)
    }

    /// A remark on a cell such as `<0.05`, if more exact values in its column would make it readable.
    fn why_no_amount(&self, column: &Column, text: &str) -> Option<String> {
        // A model reads new rows as it read its own, however few they are.
        let is_settled = self.syntax == OptionSyntax::Model || column.unit.is_some();
        if is_settled || Amount::parse(text).is_none() {
            return None;
        }
        let needed = AmountStyle::lacks_exact_values(&column.observed().collect::<Vec<_>>())?;
        Some(format!(
            " (it could be a level, as its column has under {needed} different exact values)"
        ))
    }

    /// The options that would each get past all the words of a column, the likeliest first.
    fn ways_out(&self, column: usize, reader: &NumberReader) -> String {
        const FEW: usize = 4;
        let mut words: Vec<&str> = Vec::new();
        let unread = reader.column.cells().filter(|&cell| reader.value(cell).is_none());
        for text in unread.filter_map(Cell::as_str) {
            if words.len() <= FEW && !words.iter().any(|word| word.eq_ignore_ascii_case(text)) {
                words.push(text);
            }
        }
        let few = words.len() <= FEW && words.iter().all(|word| excerpt(word) == *word);
        let syntax = self.syntax;
        let chooses = matches!(syntax, OptionSyntax::Flags | OptionSyntax::Manifest);
        let option = |key| syntax.column_option(key, &self.reference(column));
        let missing =
            (few && (chooses || syntax == OptionSyntax::Model) && !reader.column.is_all_words())
                .then(|| format!("mark it as missing with {}", syntax.missing(&words)));
        let code =
            (few && chooses).then(|| format!("give it a number N with {}", syntax.codes(&words)));
        let levels =
            chooses.then(|| format!("use the column as categories with {}", option("categorical")));
        let drop = chooses.then(|| format!("leave the column out with {}", option("drop")));
        let ways = match reader.column.is_all_words() {
            true => [levels, code, drop, None],
            false => [missing, code, drop, levels],
        };
        let is_amounts = AmountStyle::of(&reader.column.observed().collect::<Vec<_>>()).is_some();
        let numeric = (is_amounts && reader.column.unit.is_none() && syntax == OptionSyntax::Flags)
            .then(|| format!("read such cells as numbers with {}", option("numeric")));
        let mut ways: Vec<String> = [numeric].into_iter().chain(ways).flatten().collect();
        ways.push(if ways.is_empty() { "correct it" } else { "or correct it" }.to_owned());
        ways.join(", ")
    }

    /// With no comma in any number, a point marks decimals. But where fields are not split by
    /// commas, it marks thousands in many countries, as in `11.873` beside `749`.
    fn points_alone(
        &mut self,
        columns: &[usize],
        known: Option<Decimal>,
    ) -> Result<Option<Decimal>> {
        let is_open =
            known.is_none() && matches!(self.source.delimiter, Some(Delimiter::Byte(b';' | b'\t')));
        let top = |column: usize| {
            self.columns[column].cells().take(1000).map(|cell| cell.as_str().unwrap_or_default())
        };
        let needs_point = |text: &str| {
            text.contains('.') && plain(text).is_some() && localized(text, Decimal::Comma).is_none()
        };
        if !is_open || columns.iter().any(|&column| top(column).any(needs_point)) {
            return Ok(known);
        }
        let [point, comma] = ["point", "comma"].map(|mark| self.syntax.option("decimal", mark));
        let mut warning = None;
        for &column in columns {
            let Some((row, text)) =
                top(column).enumerate().find(|(_, it)| it.contains('.') && plain(it).is_some())
            else {
                continue;
            };
            let doubt = format!(
                "in `{text}`, the `.` could mark decimals or thousands; name the decimal mark with {point} or {comma}"
            );
            if top(column).any(|text| {
                text.parse::<i16>().is_ok_and(|whole| (100..1000).contains(&whole.unsigned_abs()))
            }) {
                return Err(self.cell_error(row, column, doubt));
            }
            warning.get_or_insert(format!(
                "the points of {} were read as decimal marks, but {doubt}",
                self.describe(column)
            ));
        }
        self.warnings
            .extend(warning.filter(|_| self.source.delimiter == Some(Delimiter::Byte(b';'))));
        Ok(None)
    }

    /// The decimal mark of these columns, or `None` if no number has a comma. `1,234` and `1.234`
    /// read both ways, so other cells must settle them, or else the `known` mark of a model does.
    pub(super) fn decimal(
        &mut self,
        columns: &[usize],
        known: Option<Decimal>,
    ) -> Result<Option<Decimal>> {
        let known = known.filter(|_| self.source.format == Some(Format::Text));
        let may_have_commas = self.source.data.as_ref().is_none_or(|it| it.grid.may_have_commas());
        if self.options.decimal.is_some() {
            return Ok(self.options.decimal);
        }
        if !may_have_commas && known != Some(Decimal::Comma) {
            return self.points_alone(columns, known);
        }
        let written: Vec<usize> =
            columns.iter().copied().filter(|&it| !self.columns[it].is_numeric()).collect();
        let cells = || {
            let places = (0..self.rows()).flat_map(|row| written.iter().map(move |&it| (row, it)));
            places.filter_map(|(row, it)| {
                Some((row, it, self.columns[it].digits(self.columns[it].cell(row).as_str()?)?))
            })
        };
        if known != Some(Decimal::Comma)
            && !cells().any(|it| it.2.contains(',') && is_number(&it.2))
        {
            return self.points_alone(columns, known);
        }
        let needs = |text: &str, mark: Decimal| {
            localized(text, mark).is_some() && localized(text, mark.other()).is_none()
        };
        let needing = |mark| cells().filter(|it| needs(&it.2, mark)).count();
        let [commas, points] = [Decimal::Comma, Decimal::Point].map(needing);
        let semicolons = self.source.delimiter == Some(Delimiter::Byte(b';'));
        let decimal = match known {
            Some(known) if commas + points == 0 => known,
            _ if commas > points || (points == 0 && semicolons) => Decimal::Comma,
            _ => Decimal::Point,
        };
        // A lone group mark could as well be a decimal mark typed the other way.
        let group = decimal.other().mark();
        let grouped =
            || cells().filter(|it| it.2.contains(group) && localized(&it.2, decimal).is_some());
        if let Some((row, column, text)) = grouped().next()
            && !grouped().any(|it| needs(&it.2, decimal))
        {
            let [point, comma] = ["point", "comma"].map(|mark| self.syntax.option("decimal", mark));
            let fix = format!("name the decimal mark with {point} or {comma}");
            if known != Some(decimal) {
                let doubt = format!("in `{text}`, the `{group}` could mark decimals or thousands");
                return Err(self.cell_error(row, column, format!("{doubt}; {fix}")));
            }
            let note =
                format!("in `{text}`, the `{group}` marks thousands, as in the model's table");
            self.notes.push(format!("{note}; if it does not, {fix}"));
        } else if decimal == Decimal::Comma {
            self.notes.push("commas in numbers were read as decimal marks".to_owned());
        }
        Ok(Some(decimal))
    }
}
