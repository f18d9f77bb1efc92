//! Excel workbooks, through calamine.

use std::collections::{BTreeMap, HashMap};
use std::io::Cursor;
use std::ops::RangeInclusive;
use std::rc::Rc;

use calamine::{DataRef, Dimensions, ExcelDateTime, Reader as _, SheetType, SheetVisible, Xlsx};

use super::time::{DAY, clock, timestamp};
use super::{ParseContext, Parsed, foreign};
use crate::error::{Result, refuse, suggest};
use crate::io::ColumnType;
use crate::io::files::damaged;
use crate::io::grid::Grid;
use crate::io::numbers::is_number;
use crate::io::read::workbook;
use crate::words::{number, some_of};

struct Book<'a> {
    file: Xlsx<Cursor<&'a [u8]>>,
    /// Whether its writer left the formulas for a spreadsheet program to calculate.
    awaits_calculation: bool,
}

/// A cell's text, which other cells may share, and its type.
type Value = (Rc<str>, ColumnType);

/// About what a cell takes in a sheet's XML, besides its text.
const CELL_BYTES: usize = 32;

#[derive(Default)]
struct Sheet {
    /// The cells that are not empty, by row and column.
    cells: BTreeMap<(u32, u32), Value>,
    /// The formulas that were saved without a value.
    uncalculated: Vec<(u32, u32)>,
}

pub(crate) fn xlsx(
    bytes: &[u8],
    context: &ParseContext,
    notes: &mut Vec<String>,
) -> Result<Parsed> {
    let mended = workbook::with_plain_number_formats(bytes);
    let bytes = mended.as_deref().unwrap_or(bytes);
    let settings = workbook::part(bytes, "workbook.xml").unwrap_or_default().1;
    let mut book = Book {
        file: foreign("xlsx", || Xlsx::new(Cursor::new(bytes)))?,
        awaits_calculation: ["1", "true"]
            .iter()
            .any(|it| settings.contains(&format!("fullCalcOnLoad=\"{it}\""))),
    };
    let sheets =
        book.file.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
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
        sheet.cells.values().filter(|cell| cell.0.len() < 99 && is_number(&cell.0)).count()
            + sheet.uncalculated.len()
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
    let from_1904 = book.file.has_1904_epoch();
    let mut stream = foreign("xlsx", || book.file.worksheet_cells_reader(name))?;
    let mut sheet = Sheet::default();
    // The shared strings by their place in memory, so that a long one is neither copied nor hashed.
    let mut shared: HashMap<(*const u8, usize), Rc<str>> = HashMap::new();
    // For each column, its formulas as long as all of them hold 0.
    let mut zeros: BTreeMap<u32, Option<Vec<(u32, u32)>>> = BTreeMap::new();
    while let Some(cell) = foreign("xlsx", || stream.next_cell_with_formula_metadata())? {
        if (cell.pos.0 as usize) < context.options.skip.unwrap_or(0) {
            continue;
        }
        if cell.formula.is_some() && book.awaits_calculation {
            match (zeros.entry(cell.pos.1).or_insert(Some(Vec::new())), &cell.value) {
                (Some(places), DataRef::Float(0.0) | DataRef::Int(0)) => places.push(cell.pos),
                (places, _) => *places = None,
            }
        }
        let (text, kind) = match &cell.value {
            DataRef::Int(value) => (value.to_string(), ColumnType::Integer),
            DataRef::Float(value) if value.fract() == 0.0 && value.abs() < 1e14 => {
                (number(*value), ColumnType::Integer)
            }
            DataRef::Float(value) => (number(*value), ColumnType::Number),
            DataRef::Bool(value) => (value.to_string(), ColumnType::Boolean),
            DataRef::String(text) => (text.trim().to_owned(), ColumnType::Text),
            DataRef::SharedString(_) => (String::new(), ColumnType::Text),
            DataRef::DateTimeIso(text) => (text.clone(), ColumnType::Date),
            DataRef::DurationIso(text) => (text.clone(), ColumnType::Duration),
            DataRef::DateTime(time) if time.is_duration() => {
                (spell_time(time, from_1904), ColumnType::Duration)
            }
            DataRef::DateTime(time) => (spell_time(time, from_1904), ColumnType::Date),
            DataRef::Error(error) => (error.to_string(), ColumnType::Untyped),
            DataRef::Empty => {
                sheet.uncalculated.extend(cell.formula.is_some().then_some(cell.pos));
                continue;
            }
        };
        let text: Rc<str> = match &cell.value {
            DataRef::SharedString(text) => shared
                .entry((text.as_ptr(), text.len()))
                .or_insert_with(|| text.trim().into())
                .clone(),
            _ => text.into(),
        };
        if !text.is_empty() && sheet.cells.insert(cell.pos, (text, kind)).is_some() {
            return Err(damaged("xlsx", "a cell is given twice"));
        }
        context.limits.check_cells(sheet.cells.len() as u64, 1)?;
    }
    // XlsxWriter stores 0 for a formula that it has not calculated.
    sheet.uncalculated.extend(zeros.into_values().flatten().flatten());
    Ok(sheet)
}

/// A duration, or a time with no day, is no date in 1899.
fn spell_time(time: &ExcelDateTime, from_1904: bool) -> String {
    let days = time.as_f64();
    let millis = |days: f64| (days * (1000 * DAY) as f64).round() as i64;
    if time.is_duration() || (0.0..1.0).contains(&days) {
        return clock(millis(days), 1000);
    }
    // Excel counts a 29th of February 1900, so the two months before it are a day off.
    let days_to_1970 = match from_1904 {
        true => 24_107.0,
        false if (1.0..60.0).contains(&days) => 25_568.0,
        false => 25_569.0,
    };
    let text = timestamp(millis(days).saturating_sub(millis(days_to_1970)), 1000);
    text.strip_suffix(" 00:00:00").unwrap_or(&text).to_owned()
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
fn finish(book: &mut Book, name: &str, sheet: Sheet, context: &ParseContext) -> Result<Parsed> {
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
    let width = (right - left) as usize + 1;
    let mut regions = Vec::new();
    for Dimensions { start, end } in foreign("xlsx", || book.file.merge_cells_by_sheet_name(name))?
    {
        regions.extend(sheet.region(start, (end.0.min(bottom), end.1.min(right))));
    }
    let budget = context.limits.budget();
    let mut text_bytes: usize = sheet.cells.values().map(|(text, _)| text.len()).sum();
    for region in &regions {
        let cells = region.rows.clone().count().saturating_mul(region.columns.clone().count());
        budget.spend(cells)?;
        text_bytes = text_bytes.saturating_add(cells.saturating_mul(region.value.0.len()));
    }
    let cells = width * height as usize;
    budget.spend(text_bytes.saturating_add(cells.saturating_mul(CELL_BYTES)))?;

    let mut grid = Grid::with_room(text_bytes + cells)?;
    regions.sort_by_key(|region| *region.rows.start());
    let mut regions = regions.iter().peekable();
    let mut covering: Vec<Option<&Region>> = vec![None; width];
    let mut cells = sheet.cells.iter().peekable();
    for row in top..=bottom {
        while let Some(region) = regions.next_if(|region| *region.rows.start() == row) {
            region
                .columns
                .clone()
                .for_each(|column| covering[(column - left) as usize] = Some(region));
        }
        for (column, region) in (left..=right).zip(&covering) {
            let own = cells.next_if(|cell| *cell.0 == (row, column)).map(|cell| cell.1);
            match region.filter(|region| region.rows.contains(&row)).map(|it| &it.value).or(own) {
                Some((text, kind)) => grid.push_typed(text, *kind),
                None => grid.push_typed("", ColumnType::Untyped),
            }
        }
        grid.end_row(row as usize + 1);
    }
    Ok(Parsed { grid, ..Parsed::default() })
}

/// The cells that a merged region gives its value to.
struct Region {
    rows: RangeInclusive<u32>,
    columns: RangeInclusive<u32>,
    value: Value,
}

impl Sheet {
    /// Text, or a cell alone in its row, that spans columns is a title or a remark, and goes down only.
    fn region(&self, start: (u32, u32), end: (u32, u32)) -> Option<Region> {
        let value = self.cells.get(&start)?.clone();
        let alone = self.cells.range((start.0, 0)..=(start.0, u32::MAX)).nth(1).is_none();
        let last = if is_number(&value.0) && !alone { end.1 } else { start.1 };
        Some(Region { rows: start.0..=end.0, columns: start.1..=last, value })
    }
}
