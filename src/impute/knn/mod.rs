//! Imputation from the nearest rows (Troyanskaya and others, 2001).

mod donors;
mod keys;
mod screen;
mod shortlist;
#[cfg(test)]
mod tests;

use self::donors::Donors;
use self::keys::{Keys, Table};
use self::screen::Screen;
use self::shortlist::{Selector, Shortlist};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::measure::{CHUNK, Singles, Strip};
use crate::parallel;
use crate::simd::{Lanes, Ones, vectorized};

/// A screen pays if the table has this many rows for each place in a shortlist.
const SCREENED: usize = 20;
/// A screen's runs grow as long as this many of them are left for each place.
const RUNS: usize = 200;
/// The rows that a thread takes at a time.
const SHARE: usize = 256;
/// The most rows that go through each panel together.
const BLOCK: usize = 32;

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
    let most = most_donors(data, neighbors);
    let per_place = data.rows() / list_length(most, data.missing() / data.rows());
    search(data, neighbors, (per_place >= SCREENED).then(|| (per_place / RUNS).max(1)))
}

fn most_donors(data: &Matrix, neighbors: &[usize]) -> usize {
    neighbors.iter().copied().max().unwrap_or(1).min(data.rows())
}

/// The more gaps share a shortlist, the longer it pays to make it.
fn list_length(most: usize, gaps: usize) -> usize {
    (3 * most + 4).max(gaps.min(16 * most))
}

/// With a `depth`, it goes through a screen whose runs are that long.
fn search(data: &Matrix, neighbors: &[usize], depth: Option<usize>) -> Vec<Vec<f64>> {
    let table = Table::new(data);
    let incomplete: Vec<usize> = (0..data.rows()).filter(|&row| table.gaps_in(row) > 0).collect();
    let screen = depth.filter(|_| !incomplete.is_empty()).map(|depth| Screen::new(&table, depth));
    let parts = parallel::map(incomplete.chunks(SHARE), |rows| {
        let mut filler = Filler::new(&table, screen.as_ref(), neighbors, rows);
        match &screen {
            None => vectorized!(|lanes| filler.fill_from_keys(lanes, rows)),
            Some(screen) => vectorized!(|lanes| filler.fill_from_floors(lanes, screen, rows)),
        }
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
    selector: Selector<'a>,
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
    fn new(
        table: &'a Table,
        screen: Option<&'a Screen>,
        neighbors: &'a [usize],
        rows: &[usize],
    ) -> Self {
        let most = most_donors(table.data, neighbors);
        let gaps = rows.iter().map(|&row| table.gaps_in(row)).sum();
        Self {
            table,
            neighbors,
            most,
            selector: Selector::new(screen),
            shortlists: vec![Shortlist::default(); BLOCK],
            wider: Shortlist::default(),
            donors: Donors::new(most),
            fills: vec![vec![0.0; gaps]; neighbors.len()],
            done: 0,
        }
    }

    #[inline(always)]
    fn fill_from_keys(&mut self, lanes: impl Lanes, rows: &[usize]) {
        let (table, size) = (self.table, self.table.panels.block());
        let (mut keys, mut tile) = (vec![Keys::new(table); size], vec![Strip::ZERO; size]);
        for block in rows.chunks(size) {
            parallel::checkpoint();
            let keys = &mut keys[..block.len()];
            keys.iter_mut().zip(block).for_each(|(keys, &row)| keys.turn_to(row));
            for panel in 0..table.panels.count() {
                table.keys(lanes, panel, block, &mut tile);
                keys.iter_mut().zip(&tile).for_each(|(keys, strip)| keys.push(strip));
            }
            self.fill_block(lanes, keys, &[]);
        }
    }

    #[inline(always)]
    fn fill_from_floors(&mut self, lanes: impl Lanes, screen: &Screen, rows: &[usize]) {
        let mut keys = [Keys::new(self.table)];
        let mut floors = vec![vec![Singles::all(0.0); screen.bands()]; BLOCK];
        for block in rows.chunks(BLOCK) {
            parallel::checkpoint();
            screen.write_floors(lanes, block, &mut floors);
            for (&row, floors) in block.iter().zip(&floors) {
                keys[0].turn_to(row);
                self.fill_block(lanes, &mut keys, floors);
            }
        }
    }

    /// Goes chunk by chunk of the features, so that the rows of a block find their donors' values
    /// in the cache. Behind a screen, the block is the one row that the floors belong to.
    #[inline(always)]
    fn fill_block(&mut self, lanes: impl Lanes, block: &mut [Keys], floors: &[Singles]) {
        let (table, most) = (self.table, self.most);
        let mut places = [0; BLOCK];
        for (slot, keys) in block.iter_mut().enumerate() {
            let gaps = table.gaps_in(keys.row);
            let wanted = (None, list_length(most, gaps));
            self.selector.list(lanes, (keys, floors), wanted, &mut self.shortlists[slot]);
            places[slot] = self.done;
            self.done += gaps;
        }
        for chunk in 0..table.data.columns().div_ceil(CHUNK) {
            for ((keys, shortlist), place) in
                block.iter_mut().zip(&self.shortlists).zip(&mut places)
            {
                let gaps = table.queries.missing(keys.row, chunk);
                let short = self.donors.collect(lanes, table, (chunk, gaps), shortlist);
                for l in Ones(gaps) {
                    let (feature, mut list) = (chunk * CHUNK + l, shortlist);
                    if short >> l & 1 == 1 && !list.is_whole() {
                        let wanted = (Some(feature), most + 1);
                        self.selector.list(lanes, (keys, floors), wanted, &mut self.wider);
                        list = &self.wider;
                        self.donors.collect(lanes, table, (chunk, 1 << l), list);
                    }
                    for (fills, &k) in self.fills.iter_mut().zip(self.neighbors) {
                        let mean = self.donors.mean(lanes, k, feature, list, keys);
                        fills[*place] = mean.unwrap_or(table.means[feature]);
                    }
                    *place += 1;
                }
            }
        }
    }
}
