//! Whole copies of the few rows of a triangle that the chain is working on.
//!
//! Half of a row lies across the rows after it, with each entry in another cache line. The chain
//! comes back to the same clusters again and again, so it gathers each one's row once and keeps it.

use super::Triangle;

/// The rows that are kept. The one that has gone unused the longest makes way for the next.
const KEPT: usize = if cfg!(test) { 4 } else { 24 };

pub(super) struct OpenRows<'a, 'b> {
    pairs: &'a mut Triangle<'b>,
    /// The rows that still stand for a cluster, in ascending order.
    pub(super) active: Vec<usize>,
    /// The most recently used comes last.
    open: Vec<OpenRow>,
}

struct OpenRow {
    row: usize,
    /// By the other row's number. Only those of other active rows mean anything.
    entries: Vec<f64>,
    /// Whether it has been merged into since it was gathered, so that the triangle is out of date.
    is_changed: bool,
}

impl<'a, 'b> OpenRows<'a, 'b> {
    pub(super) fn new(pairs: &'a mut Triangle<'b>, rows: usize) -> Self {
        Self { pairs, active: (0..rows).collect(), open: Vec::new() }
    }

    /// A row's entries with all rows, as far as the last active one.
    pub(super) fn entries(&mut self, row: usize) -> &[f64] {
        let own = self.take(row);
        self.open.push(own);
        &self.open[self.open.len() - 1].entries
    }

    /// Retires the row `from`. `combine` gets the entries of `into`, to change, and those of `from`.
    pub(super) fn merge(
        &mut self,
        from: usize,
        into: usize,
        combine: impl FnOnce(&mut [f64], &[f64]),
    ) {
        // Both are opened before either is taken out, as each must see the other's changes.
        self.entries(into);
        let retired = self.take(from);
        let mut merged = self.take(into);
        combine(&mut merged.entries, &retired.entries);
        merged.is_changed = true;
        for other in &mut self.open {
            other.entries[into] = merged.entries[other.row];
        }
        self.open.push(merged);
        self.active.remove(self.place_of(from));
    }

    fn place_of(&self, row: usize) -> usize {
        self.active.partition_point(|&other| other < row)
    }

    fn take(&mut self, row: usize) -> OpenRow {
        if let Some(place) = self.open.iter().position(|open| open.row == row) {
            return self.open.remove(place);
        }
        let mut entries = if self.open.len() < KEPT { Vec::new() } else { self.close_oldest() };
        entries.resize(self.active[self.active.len() - 1] + 1, 0.0);
        entries[..row].copy_from_slice(self.pairs.row(row));
        for &later in &self.active[self.place_of(row) + 1..] {
            entries[later] = self.pairs[[later, row]];
        }
        for other in &self.open {
            entries[other.row] = other.entries[row];
        }
        OpenRow { row, entries, is_changed: false }
    }

    /// Writes the row back, and returns its room.
    fn close_oldest(&mut self) -> Vec<f64> {
        let OpenRow { row, entries, is_changed } = self.open.remove(0);
        if is_changed {
            self.pairs.row_mut(row).copy_from_slice(&entries[..row]);
            for &later in &self.active[self.place_of(row) + 1..] {
                self.pairs[[later, row]] = entries[later];
            }
        }
        entries
    }
}
