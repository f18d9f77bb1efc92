//! From rows of any length to a rectangle with names.

use super::{Reader, header};
use crate::error::{Error, Result, refuse};
use crate::io::grid::Grid;
use crate::io::missing::may_be_missing;
use crate::io::numbers::{is_number, plain};
use crate::io::options::{Delimiter, EmptyRows, Format};
use crate::io::table::Table;
use crate::words::{count, excerpt, some_of};

pub(super) fn square_off(table: &mut Table, reader: &Reader) -> Result<()> {
    if reader.options.transpose {
        transpose(table)?;
    }
    let grid = &table.parsed.grid;
    table.rows = grid.rows_where(|row| table.parsed.exact || !grid.is_blank(row));
    table.width = grid.usual_width(table.rows.iter().copied());
    if !table.parsed.exact && !table.rows.is_empty() {
        let header = take_top(table, reader)?;
        settle_width(table, header)?;
        settle_empty_rows(table, header);
    }
    if table.rows.is_empty() || table.width == 0 {
        refuse!("it has no rows of data");
    }
    reader.limits.check_cells(table.rows() as u64, table.width as u64)?;
    note_summary_rows(table);
    let unnamed = |name: &String| name.is_empty() || name == "Unnamed: 0";
    if table.width > 1
        && table.parsed.index.is_none()
        && table.parsed.names.as_ref().is_some_and(|names| unnamed(&names[0]))
        && table.column(0).any(|cell| !cell.is_empty())
    {
        let whole =
            table.column(0).all(|cell| plain(cell).is_none_or(|value| value.fract() == 0.0));
        table.parsed.index = whole.then_some(0);
    }
    Ok(())
}

/// Spreadsheets often end in totals. They are kept, since an item could have such a name.
fn note_summary_rows(table: &mut Table) {
    const WORDS: [&str; 7] = ["total", "totals", "grand total", "sum", "mean", "average", "median"];
    let word = |row: usize| {
        let mut cells = (0..table.width).map(|column| (column, table.cell(row, column)));
        let (column, cell) = cells.find(|(_, cell)| !cell.is_empty())?;
        let known = WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell.trim_end_matches(':')));
        (known && table.column(column).filter(|other| *other == cell).count() == 1).then_some(cell)
    };
    let note = |row: usize| {
        let (place, word) = (table.place(row), word(row)?);
        Some(format!("{place} (`{word}`) was read as data; remove it if it sums up the other rows"))
    };
    let notes: Vec<String> = (0..table.rows()).rev().map_while(note).collect();
    table.notes.extend(notes);
}

/// The length of a row without its trailing empty fields.
fn filled_width(grid: &Grid, row: usize) -> usize {
    grid.width(row) - grid.row(row).rev().take_while(|cell| cell.is_empty()).count()
}

fn ragged(grid: &Grid, row: usize, width: usize) -> Error {
    let (line, found) = (grid.line(row), grid.width(row));
    let fix = match found < width {
        true => "add the lacking ones (an empty field is a missing cell), or remove the line",
        false => "remove the extra ones, or put quotes round text that holds the separator",
    };
    let start = excerpt(grid.cell(row, 0));
    Error::input(format!(
        "line {line}, column {}: the line that begins `{start}` has {}, but the table has {width}; {fix}",
        found.min(width) + 1,
        count(found, "field")
    ))
}

fn transpose(table: &mut Table) -> Result<()> {
    let old = &table.parsed.grid;
    if table.parsed.names.is_some() || table.parsed.class.is_some() {
        refuse!("a {} file names its columns, so it cannot be transposed", table.format);
    }
    let rows: Vec<usize> = (0..old.rows()).filter(|&row| !old.is_blank(row)).collect();
    let usual = old.usual_width(rows.iter().copied());
    let width = rows.iter().map(|&row| filled_width(old, row)).max().unwrap_or(0).min(usual);
    // R leaves out the corner above its row names.
    let corner = |row: usize| {
        usize::from(row == rows[0] && old.width(row) + 1 == width && !old.row(row).any(is_number))
    };
    if let Some(&row) = rows
        .iter()
        .find(|&&row| old.width(row) + corner(row) < width || filled_width(old, row) > width)
    {
        return Err(ragged(old, row, width));
    }
    let shifts: Vec<usize> = rows.iter().map(|&row| corner(row)).collect();
    let mut grid = Grid::default();
    for column in 0..width {
        for (&row, &shift) in rows.iter().zip(&shifts) {
            grid.push(column.checked_sub(shift).map_or("", |column| old.cell(row, column)));
        }
        grid.end_row(column + 1);
    }
    table.parsed.column_lines = Some(rows.iter().map(|&row| old.line(row)).collect());
    table.parsed.grid = grid;
    table.parsed.declared.clear();
    Ok(())
}

/// Takes titles and the header out of the rows, and returns the header's row.
fn take_top(table: &mut Table, reader: &Reader) -> Result<Option<usize>> {
    let grid = &table.parsed.grid;
    let top = header::find(grid, &table.rows, table.width, reader)?;
    for row in table.rows.drain(..top.titles) {
        let text = grid.row(row).find(|cell| !cell.is_empty()).unwrap_or_default();
        table.notes.push(format!(
            "line {} (`{}`) was skipped as a title",
            grid.line(row),
            excerpt(text)
        ));
    }
    let header = top.header.then(|| table.rows.remove(0));
    if top.units {
        let row = table.rows.remove(0);
        let units = some_of(grid.row(row).filter(|cell| !cell.is_empty()).map(excerpt));
        table
            .notes
            .push(format!("line {} ({units}) was skipped as a row of units", grid.line(row)));
    }
    table.width = grid.usual_width(table.rows.iter().copied());
    Ok(header)
}

/// Allows for trailing separators and R's row names, and refuses any other difference in length.
fn settle_width(table: &mut Table, header: Option<usize>) -> Result<()> {
    let grid = &table.parsed.grid;
    let usual = table.width;
    let widths = || table.rows.iter().map(|&row| filled_width(grid, row));
    let used = match widths().any(|width| width == usual) {
        true => usual,
        false => widths().filter(|&width| width < usual).max().unwrap_or(usual),
    };
    let mut width = used;
    if let Some(header) = header {
        let mut names: Vec<String> =
            grid.row(header).take(filled_width(grid, header)).map(str::to_owned).collect();
        // NumPy writes its header as a comment.
        match names.first().and_then(|name| name.strip_prefix('#')) {
            Some("") if names.len() == used + 1 => drop(names.remove(0)),
            Some(rest) if rest.starts_with(' ') => names[0] = rest.trim().to_owned(),
            _ => {}
        }
        if grid.width(header) + 1 == used && has_row_names(table) {
            names.insert(0, String::new());
        } else if used > grid.width(header)
            && usual == 2
            && table.parsed.delimiter == Some(Delimiter::Byte(b','))
        {
            let option = table.voice.option("delimiter", "semicolon");
            refuse!(
                "line {}: the header has 1 field but the rows have 2; name both columns, or if the commas are decimal marks, use {option}",
                grid.line(header)
            );
        }
        width = names.len().max(used.min(grid.width(header)));
        names.resize(width, String::new());
        table.parsed.names = Some(names);
    } else if used < usual && (used == 1 || table.format != Format::Text) {
        // A lone value needs no separator, so this one stands before an empty cell.
        width = usual;
    } else if used < usual {
        table.notes.push(format!(
            "every line ends with a separator; the table was read as {}",
            count(used, "column")
        ));
    }
    table.width = width;
    let is_ragged = |&&row: &&usize| {
        grid.width(row) < width || (grid.width(row) > width && filled_width(grid, row) > width)
    };
    match table.rows.iter().find(is_ragged) {
        Some(&row) => Err(ragged(grid, row, width)),
        None => Ok(()),
    }
}

/// Whether the first column holds distinct words, or row numbers as R writes them.
fn has_row_names(table: &Table) -> bool {
    let numbers: Option<Vec<u64>> = table.column(0).map(|cell| cell.parse().ok()).collect();
    // Two fields round a comma could as well be one number.
    let commas = table.parsed.delimiter == Some(Delimiter::Byte(b','));
    let numbered = |numbers: Vec<u64>| {
        table.width > 2 || (!commas && numbers.into_iter().eq(1..=table.rows() as u64))
    };
    table.is_distinct(0) && numbers.map_or_else(|| !table.column(0).any(is_number), numbered)
}

/// A row of separators is either a spreadsheet's blank line or an item with nothing observed.
/// It is kept when the table has other gaps, and no ids that such an item would also have.
fn settle_empty_rows(table: &mut Table, header: Option<usize>) {
    let grid = &table.parsed.grid;
    let after = header.map_or(0, |header| header + 1);
    let empty =
        grid.rows_where(|row| row >= after && grid.is_blank(row) && grid.width(row) >= table.width);
    if empty.is_empty() || table.rows.is_empty() {
        return;
    }
    let has_gaps = || {
        table.width == 1 || (0..table.width).any(|column| table.column(column).any(str::is_empty))
    };
    let is_text = |column: usize| {
        table
            .column(column)
            .all(|cell| !is_number(cell) && !may_be_missing(cell, &table.options.missing))
    };
    let has_ids = || (0..table.width).any(|column| is_text(column) || table.is_id(column));
    let rule = table.options.empty_rows.unwrap_or_else(|| {
        if has_gaps() && !has_ids() { EmptyRows::Keep } else { EmptyRows::Skip }
    });
    let lines = some_of(empty.iter().map(|&row| grid.line(row)));
    let (done, other) =
        if rule == EmptyRows::Keep { ("kept", "skip") } else { ("skipped", "keep") };
    table.notes.push(format!(
        "{done} {} (line {lines}); {} does otherwise",
        count(empty.len(), "empty row"),
        table.voice.option("empty_rows", other)
    ));
    if rule == EmptyRows::Keep {
        table.rows.extend(empty);
        table.rows.sort_unstable();
    }
}
