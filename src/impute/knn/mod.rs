//! Imputation from the nearest rows (Troyanskaya and others, 2001).

mod donors;
mod keys;
mod shortlist;
#[cfg(test)]
mod tests;

use self::donors::Donors;
use self::keys::{Keys, Table};
use self::shortlist::{Selector, Shortlist};
use crate::data::Matrix;
use crate::distance::{Gappy, PANEL, Rounded, Strip};
use crate::error::{Result, refuse};
use crate::parallel;
use crate::simd::{Lanes, Ones, vectorized};

/// Up to this many rows, a row's keys stay in the cache. Beyond it, a pass in single precision
/// finds a floor under each panel's keys, and only the few panels that matter are computed exactly.
const KEPT_ROWS: usize = 16_384;
/// The rows that a thread takes at a time.
const SHARE: usize = 256;

/// Fills a cell with the mean of its `neighbors` nearest donors, as scikit-learn's `KNNImputer`.
///
/// Donors observe the feature and share a feature with the row. Those that tie for the last
/// places share them equally, so the order of the rows has no say. Squared distances within a
/// relative 1e-9 count as tied. With no donor, the cell gets the column mean.
///
/// # Errors
/// `neighbors` is 0.
pub fn knn(data: &Matrix, neighbors: usize) -> Result<Matrix> {
    if neighbors == 0 {
        refuse!("the number of neighbours must be at least 1");
    }
    let mut filled = data.clone();
    super::fill(&mut filled, &data.gaps(), &knn_fills(data, &[neighbors])[0]);
    Ok(filled)
}

/// For each number of neighbours, the values of the gaps in order. One search serves them all.
pub(crate) fn knn_fills(data: &Matrix, neighbors: &[usize]) -> Vec<Vec<f64>> {
    search(data, neighbors, data.rows() <= KEPT_ROWS)
}

fn search(data: &Matrix, neighbors: &[usize], keep_keys: bool) -> Vec<Vec<f64>> {
    let table = Table::new(data);
    let incomplete: Vec<usize> = (0..data.rows()).filter(|&row| table.gaps_in(row) > 0).collect();
    let rounded = (!keep_keys).then(|| Gappy::counting(Rounded::new(data)));
    let parts = parallel::map(incomplete.chunks(SHARE), |rows| {
        let mut filler = Filler::new(&table, neighbors, rows);
        vectorized!(|lanes| match &rounded {
            None => filler.fill_from_kept_keys(lanes, rows),
            Some(rounded) => filler.fill_from_floors(lanes, rounded, rows),
        });
        filler.fills
    });
    let mut fills = vec![Vec::new(); neighbors.len()];
    for part in parts {
        for (fills, part) in fills.iter_mut().zip(part) {
            fills.extend_from_slice(&part);
        }
    }
    fills
}

/// Fills a run of rows, a block at a time.
struct Filler<'a> {
    table: &'a Table<'a>,
    neighbors: &'a [usize],
    most: usize,
    selector: Selector,
    /// For each row of a block, the nearest rows.
    shortlists: Vec<Shortlist>,
    /// The nearest rows that observe one feature, where the shortlist has too few.
    wider: Shortlist,
    donors: Donors,
    fills: Vec<Vec<f64>>,
    /// The gaps in the blocks that are done.
    done: usize,
}

impl<'a> Filler<'a> {
    fn new(table: &'a Table, neighbors: &'a [usize], rows: &[usize]) -> Self {
        let most = neighbors.iter().copied().max().unwrap_or(1).min(table.data.rows());
        let gaps = rows.iter().map(|&row| table.gaps_in(row)).sum();
        Self {
            table,
            neighbors,
            most,
            selector: Selector::default(),
            shortlists: vec![Shortlist::default(); table.panels.block()],
            wider: Shortlist::default(),
            donors: Donors::new(most),
            fills: vec![vec![0.0; gaps]; neighbors.len()],
            done: 0,
        }
    }

    #[inline(always)]
    fn fill_from_kept_keys(&mut self, lanes: impl Lanes, rows: &[usize]) {
        let panels = &self.table.panels;
        let mut tile = vec![Strip::ZERO; panels.block()];
        let mut keys = vec![Keys::new(self.table); tile.len()];
        for block in rows.chunks(tile.len()) {
            parallel::checkpoint();
            for panel in 0..panels.count() {
                self.table.keys(lanes, panel, block, &mut tile);
                for (keys, strip) in keys.iter_mut().zip(&tile) {
                    keys.strips[panel] = *strip;
                }
            }
            self.fill_block(lanes, block, &mut keys);
        }
    }

    #[inline(always)]
    fn fill_from_floors(&mut self, lanes: impl Lanes, rounded: &Gappy, rows: &[usize]) {
        let (table, mut of_panel) = (self.table, [0.0; PANEL]);
        let mut floors = vec![vec![0.0; table.panels.count()]; PANEL];
        let mut keys = [Keys::new(table)];
        for block in rows.chunks(PANEL) {
            parallel::checkpoint();
            let queries = rounded.select(block);
            for panel in 0..table.panels.count() {
                rounded.floors(lanes, &queries, panel, &mut of_panel);
                for (floors, &floor) in floors.iter_mut().zip(&of_panel) {
                    floors[panel] = floor;
                }
            }
            for (&row, floors) in block.iter().zip(&floors) {
                keys[0].close(row, floors);
                self.fill_block(lanes, &[row], &mut keys);
            }
        }
    }

    /// Goes feature by feature, so that the rows of a block find its values in the cache.
    #[inline(always)]
    fn fill_block(&mut self, lanes: impl Lanes, block: &[usize], keys: &mut [Keys]) {
        let (table, most) = (self.table, self.most);
        let mut places = [0; 64];
        for (slot, &row) in block.iter().enumerate() {
            // The more gaps share a shortlist, the longer it pays to make it.
            let length = (3 * most + 4).max(table.gaps_in(row).min(16 * most));
            self.selector.list(lanes, &mut keys[slot], None, length, &mut self.shortlists[slot]);
            places[slot] = self.done;
            self.done += table.gaps_in(row);
        }
        for (feature, &mean) in table.means.iter().enumerate() {
            let mut lacking = 0;
            for (slot, &row) in block.iter().enumerate() {
                let observed = table.observers(row / PANEL, Some(feature));
                lacking |= (!observed >> (row % PANEL) & 1) << slot;
            }
            for slot in Ones(lacking) {
                let (keys, mut list) = (&mut keys[slot], &self.shortlists[slot]);
                if self.donors.collect(table, feature, list) < most && !list.is_whole() {
                    self.selector.list(lanes, keys, Some(feature), most + 1, &mut self.wider);
                    list = &self.wider;
                    self.donors.collect(table, feature, list);
                }
                for (fills, &k) in self.fills.iter_mut().zip(self.neighbors) {
                    fills[places[slot]] =
                        self.donors.mean(lanes, k, feature, list, keys).unwrap_or(mean);
                }
                places[slot] += 1;
            }
        }
    }
}
