//! Rows of text cells, kept in one string.

use std::collections::BTreeMap;

use super::write::unguarded;
use super::{Cell, ColumnType};
use crate::parallel;

/// Where the cells of some rows lie in a text. One byte stands between two cells of a row.
#[derive(Debug, Default)]
pub(super) struct CellSpans {
    /// From the start of the cell's row.
    cell_ends: Vec<u32>,
    row_starts: Vec<usize>,
    /// How many cells there are up to the end of each row.
    row_ends: Vec<usize>,
    /// The line, or the sheet's row, on which each row starts.
    lines: Vec<usize>,
    /// Whether a row is too long for its offsets.
    overflowed: bool,
}

impl CellSpans {
    #[inline]
    pub(super) fn end_cell(&mut self, offset: usize) {
        self.overflowed |= offset >= u32::MAX as usize;
        self.cell_ends.push(if self.overflowed { 0 } else { offset as u32 });
    }

    pub(super) fn end_row(&mut self, start: usize, line: usize) {
        self.row_starts.push(start);
        self.row_ends.push(self.cell_ends.len());
        self.lines.push(line);
    }

    pub(super) fn with_room(rows: usize, cells: usize) -> Self {
        let [row_starts, row_ends, lines] = [(); 3].map(|()| Vec::with_capacity(rows));
        Self {
            cell_ends: Vec::with_capacity(cells),
            row_starts,
            row_ends,
            lines,
            overflowed: false,
        }
    }

    /// Joins parts of a text. Each comes with its number of lines, and counts its own from 1.
    pub(super) fn joined(parts: Vec<(CellSpans, usize)>, mut lines_before: usize) -> Self {
        let mut whole = Self::with_room(parts.iter().map(|part| part.0.lines.len()).sum(), 0);
        let mut cell_ends = vec![0; parts.iter().map(|part| part.0.cell_ends.len()).sum()];
        let mut copies = Vec::new();
        let mut rest = &mut cell_ends[..];
        let mut cells = 0;
        for (part, lines) in parts {
            whole.row_starts.extend(part.row_starts);
            whole.row_ends.extend(part.row_ends.iter().map(|end| end + cells));
            whole.lines.extend(part.lines.iter().map(|line| line + lines_before));
            whole.overflowed |= part.overflowed;
            (cells, lines_before) = (cells + part.cell_ends.len(), lines_before + lines);
            let (own, later) = rest.split_at_mut(part.cell_ends.len());
            copies.push((own, part.cell_ends));
            rest = later;
        }
        parallel::map(copies, |(to, from)| to.copy_from_slice(&from));
        Self { cell_ends, ..whole }
    }
}

/// The rows of a grid that hold data.
#[derive(Debug)]
pub(super) struct DataRows {
    pub(super) grid: Grid,
    pub(super) rows: Vec<usize>,
}

/// Rows of text cells, which may differ in length.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    text: String,
    spans: CellSpans,
    /// Where the row that is being pushed starts.
    open_row: usize,
    /// The delimiter, if the text is a file's own, whose cells still have padding and quotes.
    in_place: Option<u8>,
    /// The type of each cell, if the format gives one, as xlsx and JSON do.
    types: Vec<ColumnType>,
}

impl Grid {
    /// Cells that stay where they are in a file's text. None holds the delimiter or an inner quote.
    pub(super) fn in_place(text: String, spans: CellSpans, delimiter: u8) -> Self {
        Self { text, spans, in_place: Some(delimiter), ..Self::default() }
    }

    /// An empty grid with room for so much text, or an error where growing would end the process.
    pub(super) fn with_room(bytes: usize) -> crate::error::Result<Self> {
        let mut grid = Self::default();
        if grid.text.try_reserve_exact(bytes).is_err() {
            crate::error::refuse!(Limit: "there is not enough memory for it; take a sample of the rows");
        }
        Ok(grid)
    }

    pub(super) fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.spans.end_cell(self.text.len() - self.open_row);
        self.text.push('\n');
    }

    /// A grid has a type for all its cells or for none.
    pub(super) fn push_typed(&mut self, cell: &str, kind: ColumnType) {
        self.push(cell);
        self.types.push(kind);
    }

    pub(super) fn end_row(&mut self, line: usize) {
        self.spans.end_row(self.open_row, line);
        self.open_row = self.text.len();
    }

    /// Whether a row is longer than 4 GiB, so that the cells cannot be read.
    pub(super) fn overflowed(&self) -> bool {
        self.spans.overflowed
    }

    pub(super) fn rows(&self) -> usize {
        self.spans.row_ends.len()
    }

    pub(super) fn cells(&self) -> usize {
        self.spans.cell_ends.len()
    }

    pub(super) fn line(&self, row: usize) -> usize {
        self.spans.lines[row]
    }

    #[inline]
    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.spans.row_ends[before])
    }

    #[inline]
    fn cell_ends(&self, row: usize) -> &[u32] {
        &self.spans.cell_ends[self.first_cell(row)..self.spans.row_ends[row]]
    }

    pub(super) fn width(&self, row: usize) -> usize {
        self.cell_ends(row).len()
    }

    /// Empty past the end of the row.
    #[inline]
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        let ends = self.cell_ends(row);
        let row_start = self.spans.row_starts[row];
        let Some(&end) = ends.get(column).filter(|_| !self.spans.overflowed) else { return "" };
        let start = column.checked_sub(1).map_or(0, |before| ends[before] as usize + 1);
        let cell = &self.text[row_start + start..row_start + end as usize];
        let bare = |byte: &u8| (b'#'..=b'~').contains(byte);
        match cell.as_bytes() {
            _ if self.in_place.is_none() => cell,
            [first, .., last] if bare(first) && bare(last) => cell,
            _ => cell.trim_matches('"').trim(),
        }
    }

    pub(super) fn has_types(&self) -> bool {
        !self.types.is_empty()
    }

    pub(super) fn cell_type(&self, row: usize, column: usize) -> ColumnType {
        let kind = self.types.get(self.first_cell(row) + column).copied();
        kind.filter(|_| column < self.width(row)).unwrap_or_default()
    }

    #[inline]
    pub(super) fn typed_cell(&self, row: usize, column: usize) -> Cell<'_> {
        let text = self.cell(row, column);
        if !self.has_types() {
            return unguarded(text).into();
        }
        let is_exact = match self.cell_type(row, column) {
            ColumnType::Integer => text.len() <= f64::DIGITS as usize,
            kind => kind == ColumnType::Number,
        };
        is_exact.then(|| text.parse().ok()).flatten().map_or(text.into(), Cell::Number)
    }

    pub(super) fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// False only if no cell has a comma.
    pub(super) fn may_have_commas(&self) -> bool {
        self.in_place != Some(b',') && self.text.contains(',')
    }

    pub(super) fn is_blank(&self, row: usize) -> bool {
        self.row(row).all(str::is_empty)
    }

    /// The rows that pass a test which reads about one cell of each.
    pub(super) fn rows_where(&self, test: impl Fn(usize) -> bool + Sync) -> Vec<usize> {
        parallel::rows_where((self.rows(), 8), test)
    }

    /// The most common row length, or the longer of two equally common.
    pub(super) fn usual_width(&self, rows: impl Iterator<Item = usize>) -> usize {
        let mut counts = BTreeMap::new();
        let mut widths = rows.map(|row| self.width(row)).peekable();
        while let Some(width) = widths.next() {
            let alike = std::iter::from_fn(|| widths.next_if_eq(&width)).count();
            *counts.entry(width).or_insert(0_usize) += 1 + alike;
        }
        let commonest = counts.into_iter().max_by_key(|&(width, count)| (count, width));
        commonest.map_or(0, |(width, _)| width)
    }
}
