//! Parquet and xlsx, whose cells have types.

use std::collections::{HashMap, HashSet};

use polars::prelude::{
    Categories, DataFrame, DataType, FrozenCategories, IdxCa, IdxSize, NamedFrom, ParquetWriter,
    PolarsResult, Series, TimeUnit,
};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::{Output, OutputColumn, OutputFormat};
use crate::error::{Error, Result};
use crate::io::missing::is_usual_marker;
use crate::io::{Cell, ColumnType};
use crate::words::number;

/// Whether the cell is no more than a number, which a double holds exactly. `007`, `+31` and `12E3`
/// may well be codes.
fn is_quantity(cell: Cell) -> bool {
    let Cell::Text(text) = cell else { return true };
    let Some(value) = cell.plain().filter(|value| value.is_finite()) else { return false };
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let is_code = matches!(unsigned.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..]);
    let mantissa = unsigned.split(['e', 'E']).next().unwrap_or_default();
    let digits = if mantissa.contains('.') { mantissa.trim_matches(['0', '.']) } else { mantissa };
    let is_exact = digits.bytes().filter(u8::is_ascii_digit).count() <= f64::DIGITS as usize;
    !is_code
        && (number(value) == text || (is_exact && (mantissa == unsigned || text.contains('.'))))
}

fn integer(cell: Cell) -> Option<i64> {
    match cell {
        Cell::Number(value) => (value.fract() == 0.0 && value.abs() < 9e18).then_some(value as i64),
        _ => cell.as_str()?.parse().ok().filter(|value: &i64| value.to_string() == cell.text()),
    }
}

fn strings<'a>(cells: impl Iterator<Item = Cell<'a>>) -> Series {
    let texts: Vec<_> = cells.map(|cell| (cell != Cell::Empty).then(|| cell.text())).collect();
    Series::new("".into(), texts.iter().map(Option::as_deref).collect::<Vec<_>>())
}

impl<'a> OutputColumn<'a> {
    fn filled(&self, rows: usize) -> impl Iterator<Item = Cell<'a>> + Clone {
        self.cells(rows)
            .filter(|cell| *cell != Cell::Empty && !cell.as_str().is_some_and(is_usual_marker))
    }

    /// An untyped column holds numbers if that loses nothing: `1.1` and `1.10` may be two ids.
    fn holds_numbers(&self, rows: usize) -> bool {
        match self.kind {
            ColumnType::Untyped => {}
            // A decimal of more digits than a double has stays text.
            ColumnType::Number => return self.filled(rows).all(is_quantity),
            kind => return kind == ColumnType::Integer,
        }
        let mut spellings = HashMap::new();
        for cell in self.filled(rows) {
            if !is_quantity(cell)
                || *spellings.entry(cell.plain().map(f64::to_bits)).or_insert(cell) != cell
            {
                return false;
            }
        }
        !spellings.is_empty() || self.cells(rows).all(|cell| cell == Cell::Empty)
    }

    /// The input's stored cells with the changed ones put in, if their type can hold those.
    fn in_stored_type(&self, rows: usize) -> Option<Series> {
        let source = self.source?;
        let stored = source.stored.as_ref()?;
        let mut changed = Vec::new();
        let mut places: Vec<IdxSize> = (0..rows as IdxSize).collect();
        for (row, cell) in
            self.cells(rows).enumerate().filter(|&(row, cell)| cell != source.cell(row))
        {
            places[row] = (rows + changed.len()) as IdxSize;
            changed.push(cell);
        }
        let mut all = stored.clone();
        if !changed.is_empty() {
            all.append(&strings(changed.into_iter()).strict_cast(stored.dtype()).ok()?).ok()?;
        }
        all.take(&IdxCa::from_vec("".into(), places)).ok()
    }

    fn series(&self, rows: usize) -> PolarsResult<Series> {
        let cells = self.cells(rows);
        let mut filled = self.filled(rows).peekable();
        let may_be_whole = matches!(self.kind, ColumnType::Untyped | ColumnType::Integer);
        Ok(match self.kind {
            ColumnType::Boolean => {
                Series::new("".into(), cells.map(Cell::boolean).collect::<Vec<_>>())
            }
            _ if may_be_whole
                && filled.peek().is_some()
                && filled.all(|it| integer(it).is_some()) =>
            {
                Series::new("".into(), cells.map(integer).collect::<Vec<_>>())
            }
            _ if self.holds_numbers(rows) => {
                Series::new("".into(), cells.map(Cell::plain).collect::<Vec<_>>())
            }
            ColumnType::Category => strings(cells).cast(&DataType::from_categories(
                Categories::random("".into(), polars::prelude::CategoricalPhysical::U32),
            ))?,
            ColumnType::Ordinal => {
                let levels = self.source.iter().flat_map(|it| &it.levels).map(String::as_str);
                let ordered = DataType::from_frozen_categories(FrozenCategories::new(levels)?);
                strings(cells.clone()).strict_cast(&ordered).unwrap_or_else(|_| strings(cells))
            }
            ColumnType::Date => {
                let texts = strings(cells.clone());
                let stamps: Vec<String> = cells.map(|cell| timestamp(&cell.text())).collect();
                let stamps = strings(stamps.iter().map(|stamp| stamp.as_str().into()));
                let datetime = DataType::Datetime(TimeUnit::Microseconds, None);
                texts
                    .strict_cast(&DataType::Date)
                    .or_else(|_| stamps.strict_cast(&datetime))
                    .unwrap_or(texts)
            }
            _ => strings(cells),
        })
    }

    fn write_cells(
        &self,
        sheet: &mut Worksheet,
        place: u16,
        rows: std::ops::Range<u32>,
    ) -> std::result::Result<(), XlsxError> {
        let holds_numbers = self.holds_numbers(rows.len());
        let is_time = matches!(self.kind, ColumnType::Date | ColumnType::Duration);
        for (cell, row) in self.cells(rows.len()).zip(rows) {
            let text = cell.text();
            // A sheet has no time zones, no dates before 1900, and no more than milliseconds.
            let fits_sheet = is_time
                && text.split_once('.').is_none_or(|(_, fraction)| fraction.len() <= 3)
                && text.bytes().all(|it| it.is_ascii_digit() || b"-:. ".contains(&it));
            let time = fits_sheet.then(|| ExcelDateTime::parse_from_str(&text).ok()).flatten();
            let is_number = match cell {
                Cell::Number(value) => value.is_finite() && self.kind != ColumnType::Text,
                _ => holds_numbers && (is_quantity(cell) || text.contains('.')),
            };
            match (cell.plain(), cell.boolean(), time) {
                (_, Some(value), _) if self.kind == ColumnType::Boolean => {
                    sheet.write_boolean(row, place, value)?
                }
                (Some(value), ..) if is_number => sheet.write_number(row, place, value)?,
                (.., Some(time)) if !text.starts_with('-') => {
                    let format = match (text.contains('-'), text.contains(':')) {
                        _ if self.kind == ColumnType::Duration => "[h]:mm:ss",
                        (true, true) => "yyyy-mm-dd hh:mm:ss",
                        (true, false) => "yyyy-mm-dd",
                        (false, _) => "hh:mm:ss",
                    };
                    sheet.write_datetime_with_format(
                        row,
                        place,
                        time,
                        &Format::new().set_num_format(format),
                    )?
                }
                _ if text.is_empty() || (holds_numbers && is_usual_marker(&text)) => continue,
                _ => sheet.write_string(row, place, text)?,
            };
        }
        Ok(())
    }
}

/// A date, with or without its time, as polars reads a timestamp.
fn timestamp(text: &str) -> String {
    if text.len() == 10 { format!("{text}T00:00:00") } else { text.replacen(' ', "T", 1) }
}

impl Output<'_> {
    pub(crate) fn parquet(&self) -> Result<Vec<u8>> {
        let mut columns = Vec::new();
        let mut taken = HashSet::new();
        for (place, column) in (1..).zip(&self.columns) {
            // Parquet needs a distinct name for each column.
            let mut name = match column.name.as_str() {
                "" if place == 1 && self.has_header() => "Unnamed: 0".to_owned(),
                "" => format!("column_{place}"),
                name => name.to_owned(),
            };
            while !taken.insert(name.clone()) {
                name = format!("{name}_{place}");
            }
            let series =
                column.in_stored_type(self.rows).map_or_else(|| column.series(self.rows), Ok);
            columns.push(series.map_err(Error::failed)?.with_name(name.into()).into());
        }
        let mut frame = DataFrame::new(self.rows, columns).map_err(Error::failed)?;
        let mut bytes = Vec::new();
        let writer = ParquetWriter::new(&mut bytes).set_parallel(false);
        writer.finish(&mut frame).map_err(Error::failed)?;
        Ok(bytes)
    }

    pub(crate) fn xlsx(&self) -> Result<Vec<u8>> {
        let top = usize::from(self.has_header());
        OutputFormat::Xlsx.check_shape(top + self.rows, self.columns.len())?;
        self.workbook(top as u32).map_err(|cause| {
            Error::input(format!("{cause} End the name with .parquet or .csv instead"))
        })
    }

    fn workbook(&self, top: u32) -> std::result::Result<Vec<u8>, XlsxError> {
        let mut book = Workbook::new();
        // A fixed date keeps the bytes the same from run to run.
        let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
        book.set_properties(&DocProperties::new().set_creation_datetime(&created));
        let sheet = book.add_worksheet();
        for (place, column) in (0..).zip(&self.columns) {
            sheet.write_string(0, place, &column.name)?;
            column.write_cells(sheet, place, top..top + self.rows as u32)?;
        }
        // A row with no cell at all would vanish from the sheet.
        for row in 0..self.rows {
            if self.columns.iter().all(|column| (column.cell)(row) == Cell::Empty) {
                sheet.write_string(top + row as u32, 0, "NA")?;
            }
        }
        book.save_to_buffer()
    }
}
