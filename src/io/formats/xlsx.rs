//! Excel workbooks, through calamine.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, Dimensions, ExcelDateTime, Reader as _, SheetType, SheetVisible, Xlsx};

use super::{ParseContext, Parsed, clock, foreign};
use crate::error::{Result, refuse, suggest};
use crate::io::ColumnType;
use crate::io::files::damaged;
use crate::io::numbers::is_number;
use crate::words::{number, some_of};

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

#[derive(Default)]
struct Sheet {
    /// The cells that are not empty, by row and column.
    cells: BTreeMap<(u32, u32), (String, ColumnType)>,
    /// The formulas that were saved without a value.
    uncalculated: Vec<(u32, u32)>,
}

pub(crate) fn xlsx(
    bytes: &[u8],
    context: &ParseContext,
    notes: &mut Vec<String>,
) -> Result<Parsed> {
    let mut book = foreign("xlsx", || Xlsx::new(Cursor::new(bytes)))?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (names, shown): (Vec<String>, Vec<bool>) =
        sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).unzip();
    if let Some(wanted) = &context.options.sheet {
        return match names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase()) {
            Some(name) => {
                let sheet = sheet(&mut book, name, context)?;
                finish(&mut book, name, sheet, context)
            }
            None => refuse!("the workbook has no sheet `{wanted}`; {}", suggest(wanted, &names)),
        };
    }
    let mut filled = Vec::new();
    for (name, _) in names.iter().zip(shown).filter(|(_, shown)| *shown) {
        let sheet = sheet(&mut book, name, context)?;
        filled.extend((sheet.cells.len() + sheet.uncalculated.len() > 0).then_some((name, sheet)));
    }
    // A sheet of notes beside the data is no reason to ask.
    let has_numbers = |sheet: &Sheet| {
        sheet.cells.values().filter(|cell| is_number(&cell.0)).count() + sheet.uncalculated.len()
            > 1
    };
    let several = filled.len() > 1;
    filled.retain(|(_, sheet)| !several || has_numbers(sheet));
    match (filled.pop(), filled.first()) {
        (None, _) => refuse!("no sheet of the workbook has data"),
        (Some((name, sheet)), None) => {
            notes.extend(
                several.then(|| format!("read the sheet `{name}`, the only one with numbers")),
            );
            finish(&mut book, name, sheet, context)
        }
        (Some((last, _)), Some((first, _))) => {
            let all = some_of(filled.iter().map(|(name, _)| *name).chain([last]));
            refuse!(
                "the sheets {all} all have data; choose one, such as {}",
                context.syntax.option("sheet", first.as_str())
            )
        }
    }
}

/// Streams the cells, since a stray one far away would make a dense sheet enormous.
fn sheet(book: &mut Book, name: &str, context: &ParseContext) -> Result<Sheet> {
    let mut stream = foreign("xlsx", || book.worksheet_cells_reader(name))?;
    let mut sheet = Sheet::default();
    while let Some(cell) = foreign("xlsx", || stream.next_cell_with_formula_metadata())? {
        if (cell.pos.0 as usize) < context.options.skip.unwrap_or(0) {
            continue;
        }
        let (text, kind) = match &cell.value {
            DataRef::Int(value) => (value.to_string(), ColumnType::Integer),
            DataRef::Float(value) if value.fract() == 0.0 && value.abs() < 1e14 => {
                (number(*value), ColumnType::Integer)
            }
            DataRef::Float(value) => (number(*value), ColumnType::Number),
            DataRef::Bool(value) => (value.to_string(), ColumnType::Boolean),
            DataRef::String(text) => (text.trim().to_owned(), ColumnType::Text),
            DataRef::SharedString(text) => (text.trim().to_owned(), ColumnType::Text),
            DataRef::DateTimeIso(text) => (text.clone(), ColumnType::Date),
            DataRef::DurationIso(text) => (text.clone(), ColumnType::Duration),
            DataRef::DateTime(time) if time.is_duration() => {
                (spell_time(time), ColumnType::Duration)
            }
            DataRef::DateTime(time) => (spell_time(time), ColumnType::Date),
            DataRef::Error(error) => (error.to_string(), ColumnType::Untyped),
            DataRef::Empty => {
                sheet.uncalculated.extend(cell.formula.is_some().then_some(cell.pos));
                continue;
            }
        };
        if !text.is_empty() && sheet.cells.insert(cell.pos, (text, kind)).is_some() {
            return Err(damaged("xlsx", "a cell is given twice"));
        }
        context.limits.check_cells(sheet.cells.len() as u64, 1)?;
    }
    Ok(sheet)
}

/// A duration, or a time with no day, is no date in 1899.
fn spell_time(time: &ExcelDateTime) -> String {
    if time.is_duration() || time.as_f64() < 1.0 {
        return clock((time.as_f64() * 86_400_000.0).round() as i64, 1000);
    }
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}").replace(" 00:00:00", "")
}

/// Such as `AB3`.
fn address((row, column): (u32, u32)) -> String {
    let mut letters = String::new();
    let mut rest = u64::from(column) + 1;
    while rest > 0 {
        letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    format!("{letters}{}", u64::from(row) + 1)
}

/// Lays the cells out from the first column in use.
fn finish(book: &mut Book, name: &str, mut sheet: Sheet, context: &ParseContext) -> Result<Parsed> {
    if !sheet.uncalculated.is_empty() {
        refuse!(
            "sheet `{name}` has formulas with no stored value, in {}; open the workbook in a spreadsheet program, recalculate it and save it",
            some_of(sheet.uncalculated.into_iter().map(address))
        );
    }
    let (rows, columns) =
        (|| sheet.cells.keys().map(|at| at.0), || sheet.cells.keys().map(|at| at.1));
    let (left, right) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
    let top = rows().next().unwrap_or(1);
    let bottom = rows().next_back().unwrap_or(0);
    let height = u64::from(bottom.saturating_sub(top)) + 1;
    context.limits.check_cells(height, u64::from(right - left) + 1)?;
    for Dimensions { start, end } in foreign("xlsx", || book.merge_cells_by_sheet_name(name))? {
        sheet.spread(start, (end.0.min(bottom), end.1.min(right)));
    }
    let mut parsed = Parsed::default();
    let mut cells = sheet.cells.into_iter().peekable();
    for row in top..=bottom {
        for column in left..=right {
            let (text, kind) = cells.next_if(|cell| cell.0 == (row, column)).unwrap_or_default().1;
            parsed.grid.push_typed(&text, kind);
        }
        parsed.grid.end_row(row as usize + 1);
    }
    Ok(parsed)
}

impl Sheet {
    /// Gives a merged region's value to all its cells. Text, or a cell alone in its row, that spans
    /// columns is a title or a remark, and goes down only.
    fn spread(&mut self, start: (u32, u32), end: (u32, u32)) {
        let Some(value) = self.cells.get(&start).cloned() else { return };
        let alone = self.cells.range((start.0, 0)..=(start.0, u32::MAX)).nth(1).is_none();
        let last = if is_number(&value.0) && !alone { end.1 } else { start.1 };
        for row in start.0..=end.0 {
            for column in start.1..=last {
                self.cells.insert((row, column), value.clone());
            }
        }
    }
}
