//! From rows of any length to columns with names and types.

use std::collections::HashSet;
use std::sync::Arc;

use super::Reader;
use super::header::{self, RowKind};
use crate::error::{Error, Result, refuse};
use crate::io::column::Cells;
use crate::io::formats::Parsed;
use crate::io::grid::{DataRows, Grid};
use crate::io::missing::may_be_missing;
use crate::io::numbers::is_number;
use crate::io::roles::is_id_name;
use crate::io::table::Source;
use crate::io::write::unguarded;
use crate::io::{Cell, Column, ColumnType, Delimiter, EmptyRows, Format, Table};
use crate::words::{count, excerpt, some_of};

/// A parsed file, while its data is told from what surrounds it.
struct RowLayout<'a> {
    parsed: Parsed,
    format: Format,
    reader: &'a Reader<'a>,
    /// The grid's rows that hold data.
    rows: Vec<usize>,
    width: usize,
    column_lines: Option<Vec<usize>>,
    notes: Vec<String>,
}

/// The rows of the grid that name the columns.
struct Header {
    row: usize,
    /// The row above it, if that names groups of columns.
    upper: Option<usize>,
    /// The row below it, if pandas put the name of the index there.
    corner: Option<usize>,
}

impl Header {
    /// A group's name holds up to the next one, as a merged cell does.
    fn names(&self, grid: &Grid) -> Vec<String> {
        let width =
            filled_width(grid, self.row).max(self.upper.map_or(0, |it| filled_width(grid, it)));
        let mut names = Vec::new();
        let mut group = "";
        for field in 0..width {
            let own = grid.cell(self.corner.filter(|_| field == 0).unwrap_or(self.row), field);
            let above = self.upper.map_or("", |upper| grid.cell(upper, field));
            group = if above.is_empty() && !own.is_empty() { group } else { above };
            names.push(if group == own {
                own.to_owned()
            } else {
                format!("{group} {own}").trim().to_owned()
            });
            // A cell that spans both rows names one column, and no group.
            group = if group == own || own.is_empty() { "" } else { group };
        }
        names
    }
}

pub(super) fn square_off(parsed: Parsed, format: Format, reader: &Reader) -> Result<Table> {
    if parsed.grid.overflowed() {
        refuse!(Limit: "a row is longer than 4 GiB; check that it is a table");
    }
    let notes = Vec::new();
    let mut layout =
        RowLayout { parsed, format, reader, rows: Vec::new(), width: 0, column_lines: None, notes };
    if reader.options.transpose && !layout.parsed.is_transposed {
        layout.transpose()?;
    }
    let Parsed { grid, exact, .. } = &layout.parsed;
    layout.rows = grid.rows_where(|row| *exact || !grid.is_blank(row));
    layout.width = grid.usual_width(layout.rows.iter().copied());
    if !exact && !layout.rows.is_empty() {
        let header = layout.take_top()?;
        let end = layout.take_footnotes();
        layout.settle_width(header.as_ref())?;
        layout.settle_empty_rows(header.map_or(0, |header| header.row + 1)..end);
    }
    reader.limits.check_cells(layout.rows.len() as u64, layout.width as u64)?;
    layout.into_table()
}

/// The type that the filled cells of a field share. One nested cell makes the column nested.
fn common_type(data: &DataRows, field: usize) -> ColumnType {
    use ColumnType::{Integer, Nested, Number, Untyped};
    let filled = data.rows.iter().filter(|&&row| !data.grid.cell(row, field).is_empty());
    let common = filled.map(|&row| data.grid.cell_type(row, field)).reduce(|a, b| match (a, b) {
        _ if a == b => a,
        (Nested, _) | (_, Nested) => Nested,
        (Integer | Number, Integer | Number) => Number,
        _ => Untyped,
    });
    common.unwrap_or_default()
}

/// R and pandas write the row names in a first column with no name.
pub(super) fn find_index(table: &mut Table) {
    let first = &table.columns[0];
    table.columns[0].is_index |= table.width() > 1
        && table.named
        && matches!(first.name.as_str(), "" | "Unnamed: 0")
        && !table.columns.iter().any(|column| column.is_index)
        && first.cells().any(|cell| cell != Cell::Empty)
        && !first.has_fractions();
}

/// Spreadsheets often end in totals. They are kept, since an item could have such a name.
pub(super) fn note_summary_rows(table: &mut Table) {
    const WORDS: [&str; 7] = ["total", "totals", "grand total", "sum", "mean", "average", "median"];
    let note = |row: usize| {
        let column = table.columns.iter().find(|column| column.cell(row) != Cell::Empty)?;
        let word = column.cell(row).as_str()?;
        let known = WORDS.iter().any(|it| it.eq_ignore_ascii_case(word.trim_end_matches(':')));
        let place = table.place(row);
        (known && column.cells().filter(|&cell| cell == Cell::Text(word)).count() == 1).then(|| {
            format!("{place} (`{word}`) was read as data; remove it if it sums up the other rows")
        })
    };
    let notes: Vec<String> = (0..table.rows()).rev().map_while(note).collect();
    table.notes.extend(notes);
}

/// The length of a row without its trailing empty fields.
fn filled_width(grid: &Grid, row: usize) -> usize {
    grid.width(row) - grid.row(row).rev().take_while(|cell| cell.is_empty()).count()
}

fn ragged(grid: &Grid, row: usize, width: usize) -> Error {
    let line = grid.line(row);
    let found = grid.width(row);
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

impl RowLayout<'_> {
    fn field(&self, field: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |&row| self.parsed.grid.cell(row, field))
    }

    fn into_table(self) -> Result<Table> {
        let Parsed {
            grid,
            exact,
            names,
            types,
            mut levels,
            class,
            delimiter,
            index,
            added_columns,
            ..
        } = self.parsed;
        let data = Arc::new(DataRows { grid, rows: self.rows });
        let mut columns = Vec::new();
        for field in 0..self.width {
            let name = names.as_ref().map_or("", |names| unguarded(&names[field]));
            let declared = types.get(&field).copied();
            let kind =
                declared.or_else(|| data.grid.has_types().then(|| common_type(&data, field)));
            let column =
                Column::new(name, kind.unwrap_or_default(), Cells::Field(data.clone(), field));
            columns.push(Column {
                levels: levels.remove(&field).unwrap_or_default(),
                is_index: index.contains(&field),
                ..column
            });
        }
        let source = Source {
            format: Some(self.format),
            delimiter,
            header: (!exact).then_some(names.is_some()),
            data: Some(data),
            added_columns,
            column_lines: self.column_lines,
        };
        Ok(Table {
            named: names.is_some(),
            class,
            source,
            notes: self.notes,
            ..Table::new(columns)?
        })
    }

    fn transpose(&mut self) -> Result<()> {
        let old = &self.parsed.grid;
        if self.parsed.names.is_some() || self.parsed.class.is_some() {
            refuse!("the file names its columns, so it cannot be transposed");
        }
        let rows: Vec<usize> = (0..old.rows()).filter(|&row| !old.is_blank(row)).collect();
        let usual = old.usual_width(rows.iter().copied());
        let width = rows.iter().map(|&row| filled_width(old, row)).max().unwrap_or(0).min(usual);
        // R leaves out the corner above its row names.
        let corner = |row: usize| {
            usize::from(
                row == rows[0] && old.width(row) + 1 == width && !old.row(row).any(is_number),
            )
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
                let text = column.checked_sub(shift).map_or("", |column| old.cell(row, column));
                match old.has_types() {
                    true => grid.push_typed(text, old.cell_type(row, column.saturating_sub(shift))),
                    false => grid.push(text),
                }
            }
            grid.end_row(column + 1);
        }
        self.column_lines = Some(rows.iter().map(|&row| old.line(row)).collect());
        self.parsed.grid = grid;
        Ok(())
    }

    /// Takes all that lies above the data out of the rows, with a note for each line.
    fn take_top(&mut self) -> Result<Option<Header>> {
        let grid = &self.parsed.grid;
        let above = header::find(grid, &self.rows, self.width, self.reader)?;
        let mut header = None;
        let mut upper = None;
        for (row, kind) in self.rows.drain(..above.len()).zip(above) {
            let line = grid.line(row);
            let mut cells = grid.row(row).filter(|cell| !cell.is_empty()).map(excerpt);
            let first = cells.clone().next().unwrap_or_default();
            match kind {
                RowKind::Title => {
                    self.notes.push(format!("line {line} (`{first}`) was skipped as a title"))
                }
                RowKind::UpperHeader => upper = Some(row),
                RowKind::Header => header = Some(Header { row, upper, corner: None }),
                RowKind::IndexName => header.iter_mut().for_each(|it| it.corner = Some(row)),
                RowKind::Units => self.notes.push(format!(
                    "line {line} ({}) was skipped as a row of units",
                    some_of(cells)
                )),
                RowKind::Labels => {
                    let longest = cells.by_ref().max_by_key(String::len).unwrap_or_default();
                    self.notes.push(format!(
                        "line {line} (`{longest}`) describes the columns, so it was skipped"
                    ));
                }
            }
        }
        if let Some(Header { row, upper: Some(upper), .. }) = header {
            self.notes.push(format!(
                "the names of the columns were joined from lines {} and {}",
                grid.line(upper),
                grid.line(row)
            ));
        }
        self.width = grid.usual_width(self.rows.iter().copied());
        Ok(header)
    }

    /// Takes remarks under the table out of the rows, and returns the grid's row where they begin.
    /// A remark is alone in its row. It is a sentence unlike the cells above it, or follows a blank line.
    fn take_footnotes(&mut self) -> usize {
        let grid = &self.parsed.grid;
        let lone = |row: usize| {
            let mut cells = grid.row(row).enumerate().filter(|(_, cell)| !cell.is_empty());
            cells.next().filter(|(_, cell)| {
                cells.next().is_none() && !is_number(cell) && !may_be_missing(cell, &[])
            })
        };
        let body =
            self.rows.iter().rposition(|&row| lone(row).is_none()).map_or(0, |last| last + 1);
        if self.width < 2 || body == 0 {
            return grid.rows();
        }
        let words = |cell: &str| cell.split_whitespace().count();
        let begins_remarks = |&place: &usize| {
            let Some((field, text)) = lone(self.rows[place]) else { return false };
            let above =
                self.rows[..body].iter().rev().take(200).map(|&row| words(grid.cell(row, field)));
            let usual = above.max().unwrap_or(0);
            let is_apart = grid.line(self.rows[place]) > grid.line(self.rows[place - 1]) + 1;
            let is_marked = text.starts_with(['*', '†', '#'])
                || text.split_whitespace().next().is_some_and(|it| it.ends_with(':'));
            (words(text) > usual && (is_apart || is_marked))
                || (is_apart && is_marked)
                || (field == 0 && words(text) > 2 * usual + 2)
        };
        let Some(first) = (body..self.rows.len()).find(begins_remarks) else { return grid.rows() };
        let end = self.rows[first - 1] + 1;
        for row in self.rows.split_off(first) {
            let text = excerpt(lone(row).unwrap_or_default().1);
            self.notes
                .push(format!("line {} (`{text}`) was skipped as a footnote", grid.line(row)));
        }
        end
    }

    /// Allows for trailing separators and R's row names, and refuses any other difference in length.
    fn settle_width(&mut self, header: Option<&Header>) -> Result<()> {
        let grid = &self.parsed.grid;
        let usual = self.width;
        let widths = || self.rows.iter().map(|&row| filled_width(grid, row));
        let used = match widths().any(|width| width == usual) {
            true => usual,
            false => widths().filter(|&width| width < usual).max().unwrap_or(usual),
        };
        let mut width = used;
        if let Some(whole @ &Header { row: header, .. }) = header {
            let mut names = whole.names(grid);
            self.parsed.index.extend(whole.corner.map(|_| 0));
            // NumPy writes its header as a comment.
            match names.first().and_then(|name| name.strip_prefix('#')) {
                Some("") if names.len() == used + 1 => drop(names.remove(0)),
                Some(rest) if rest.starts_with(' ') => names[0] = rest.trim().to_owned(),
                _ => {}
            }
            if grid.width(header) + 1 == used && self.has_row_names() {
                names.insert(0, String::new());
            } else if used > grid.width(header)
                && usual == 2
                && self.parsed.delimiter == Some(Delimiter::Byte(b','))
            {
                let option = self.reader.syntax.option("delimiter", "semicolon");
                refuse!(
                    "line {}: the header has 1 field but the rows have 2; name both columns, or if the commas are decimal marks, use {option}",
                    grid.line(header)
                );
            }
            width = names.len().max(used.min(grid.width(header)));
            names.resize(width, String::new());
            self.parsed.names = Some(names);
        } else if used < usual && (used == 1 || self.format != Format::Text) {
            // A lone value needs no separator, so this one stands before an empty cell.
            width = usual;
        } else if used < usual {
            self.notes.push(format!(
                "every line ends with a separator; the table was read as {}",
                count(used, "column")
            ));
        }
        self.width = width;
        let is_ragged = |&&row: &&usize| {
            grid.width(row) < width || (grid.width(row) > width && filled_width(grid, row) > width)
        };
        match self.rows.iter().find(is_ragged) {
            Some(&row) => Err(ragged(grid, row, width)),
            None => Ok(()),
        }
    }

    /// Whether the first column holds distinct words, or row numbers as R writes them.
    fn has_row_names(&self) -> bool {
        let numbers: Option<Vec<u64>> = self.field(0).map(|cell| cell.parse().ok()).collect();
        // Two fields round a comma could as well be one number.
        let commas = self.parsed.delimiter == Some(Delimiter::Byte(b','));
        let numbered = |numbers: Vec<u64>| {
            self.width > 2 || (!commas && numbers.into_iter().eq(1..=self.rows.len() as u64))
        };
        let mut seen = HashSet::new();
        self.field(0).all(|cell| !cell.is_empty() && seen.insert(cell))
            && numbers.map_or_else(|| !self.field(0).any(is_number), numbered)
    }

    /// A row of separators is either a spreadsheet's blank line or an item with nothing observed.
    /// It is kept when the table has other gaps, and no ids that such an item would also have.
    fn settle_empty_rows(&mut self, within: std::ops::Range<usize>) {
        let grid = &self.parsed.grid;
        let empty = grid.rows_where(|row| {
            within.contains(&row) && grid.is_blank(row) && grid.width(row) >= self.width
        });
        if empty.is_empty() || self.rows.is_empty() {
            return;
        }
        let has_gaps = || {
            self.width == 1 || (0..self.width).any(|column| self.field(column).any(str::is_empty))
        };
        let is_text = |column: usize| {
            self.field(column)
                .all(|cell| !is_number(cell) && !may_be_missing(cell, &self.reader.options.missing))
        };
        let names = self.parsed.names.iter().flatten();
        let has_ids = || names.clone().any(|name| is_id_name(name)) || (0..self.width).any(is_text);
        let rule = self.reader.options.empty_rows.unwrap_or_else(|| {
            if has_gaps() && !has_ids() { EmptyRows::Keep } else { EmptyRows::Skip }
        });
        let lines = some_of(empty.iter().map(|&row| grid.line(row)));
        let (done, other) =
            if rule == EmptyRows::Keep { ("kept", "skip") } else { ("skipped", "keep") };
        self.notes.push(format!(
            "{done} {} (line {lines}); {} does otherwise",
            count(empty.len(), "empty row"),
            self.reader.syntax.option("empty_rows", other)
        ));
        if rule == EmptyRows::Keep {
            self.rows.extend(empty);
            self.rows.sort_unstable();
        }
    }
}
