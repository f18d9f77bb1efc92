//! Imputation from the nearest rows (Troyanskaya and others, 2001).

mod donors;
mod keys;
mod prefilter;
mod shortlist;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::donors::NearestDonors;
pub(crate) use self::keys::stores_keys;
use self::keys::{Keys, SearchTable};
use self::prefilter::DonorPrefilter;
use self::shortlist::{Selector, Shortlist};
use crate::data::{Matrix, Repeats};
use crate::error::{Result, refuse};
use crate::measure::{CHUNK, F32Strip, Strip};
use crate::parallel;
use crate::simd::{Lanes, Ones, vectorized};

/// A prefilter pays if the table has this many rows for each place in a shortlist.
const PREFILTERED: usize = 20;
/// A prefilter's runs grow as long as this many of them are left for each place.
const RUNS: usize = 200;
/// The rows that a thread takes at a time.
const BATCH: usize = 256;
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
    filled.fill(&data.gaps(), &knn_fills(data, &[neighbors])[0]);
    Ok(filled)
}

/// For each number of neighbours, the values of the gaps in order. One search serves them all. A
/// category gets its donors' most common level.
pub(crate) fn knn_fills(data: &Matrix, neighbors: &[usize]) -> Vec<Vec<f64>> {
    fills_from(&SearchTable::new(data, data), 0, neighbors)
}

/// Rows that give their values to the gaps of the new rows nearest to them.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Donors {
    pub(crate) rows: Matrix,
    pub(crate) neighbors: usize,
}

impl Donors {
    pub(crate) fn fill(&self, rows: &Matrix) -> Matrix {
        let mut both = Matrix::filled_with(self.rows.rows() + rows.rows(), rows.columns(), 0.0);
        let (own, new) = both.values_mut().split_at_mut(self.rows.values().len());
        own.copy_from_slice(self.rows.values());
        new.copy_from_slice(rows.values());
        let both = both.with_levels(self.rows.all_levels());
        let table = SearchTable::new(&both, &self.rows);
        let fills = fills_from(&table, self.rows.rows(), &[self.neighbors]);
        let mut filled = rows.clone();
        filled.fill(&rows.gaps(), &fills[0]);
        filled
    }
}

/// The fills of the rows from `first` on.
fn fills_from(table: &SearchTable, first: usize, neighbors: &[usize]) -> Vec<Vec<f64>> {
    let rows = table.data.rows();
    // Copies of a row get the same fills, and their many ties make each search slow.
    let Some(repeats) = Repeats::find(table.data, first, (rows - first) / 4) else {
        return search_with_any_prefilter(table, &Vec::from_iter(first..rows), neighbors);
    };
    let mut starts = vec![0];
    for (set, &row) in repeats.distinct.iter().enumerate() {
        starts.push(starts[set] + table.gaps_in(row));
    }
    let of_copies = |fills: Vec<f64>| {
        repeats.sets.iter().flat_map(|&set| &fills[starts[set]..starts[set + 1]]).copied().collect()
    };
    search_with_any_prefilter(table, &repeats.distinct, neighbors)
        .into_iter()
        .map(of_copies)
        .collect()
}

/// Goes through a prefilter where that pays.
fn search_with_any_prefilter(
    table: &SearchTable,
    rows: &[usize],
    neighbors: &[usize],
) -> Vec<Vec<f64>> {
    let gaps_per_row = table.data.missing() / table.data.rows();
    let per_place = table.donors / list_length(most_donors(table, neighbors), gaps_per_row);
    let pays = per_place >= PREFILTERED && rows.len() > BATCH;
    search(table, rows, neighbors, pays.then(|| (per_place / RUNS).max(1)))
}

fn most_donors(table: &SearchTable, neighbors: &[usize]) -> usize {
    neighbors.iter().copied().max().unwrap_or(1).min(table.donors)
}

/// The more gaps share a shortlist, the longer it pays to make it.
fn list_length(most: usize, gaps: usize) -> usize {
    (3 * most + 4).max(gaps.min(16 * most))
}

/// With a `depth`, it goes through a prefilter whose runs are that long.
fn search(
    table: &SearchTable,
    rows: &[usize],
    neighbors: &[usize],
    depth: Option<usize>,
) -> Vec<Vec<f64>> {
    let incomplete: Vec<usize> =
        rows.iter().copied().filter(|&row| table.gaps_in(row) > 0).collect();
    let prefilter = depth
        .filter(|_| !incomplete.is_empty())
        .and_then(|depth| DonorPrefilter::new(table, depth));
    let is_mostly_incomplete = 3 * incomplete.len() > 2 * table.data.rows();
    let stored = (prefilter.is_none() && is_mostly_incomplete).then(|| table.all_keys()).flatten();
    let parts = parallel::map(incomplete.chunks(BATCH), |rows| {
        let mut filler = Filler::new(table, prefilter.as_ref(), neighbors, rows);
        match &prefilter {
            None => vectorized!(|lanes| filler.fill_from_keys(lanes, stored.as_deref(), rows)),
            Some(prefilter) => vectorized!(|lanes| filler.fill_from_floors(lanes, prefilter, rows)),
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
    table: &'a SearchTable<'a>,
    neighbors: &'a [usize],
    most: usize,
    selector: Selector<'a>,
    /// For each row of a block, the nearest rows.
    shortlists: Vec<Shortlist>,
    /// The nearest rows that observe one feature, where the shortlist has too few.
    wider: Shortlist,
    donors: NearestDonors,
    fills: Vec<Vec<f64>>,
    /// The gaps in the blocks that are done.
    done: usize,
}

impl<'a> Filler<'a> {
    fn new(
        table: &'a SearchTable,
        prefilter: Option<&'a DonorPrefilter>,
        neighbors: &'a [usize],
        rows: &[usize],
    ) -> Self {
        let most = most_donors(table, neighbors);
        let gaps = rows.iter().map(|&row| table.gaps_in(row)).sum();
        Self {
            table,
            neighbors,
            most,
            selector: Selector::new(prefilter),
            shortlists: vec![Shortlist::default(); BLOCK],
            wider: Shortlist::default(),
            donors: NearestDonors::new(most),
            fills: vec![vec![0.0; gaps]; neighbors.len()],
            done: 0,
        }
    }

    /// `stored` has the keys of all rows, if they have been worked out in advance.
    #[inline(always)]
    fn fill_from_keys(&mut self, lanes: impl Lanes, stored: Option<&[Strip]>, rows: &[usize]) {
        let (table, size) = (self.table, self.table.panels.block());
        let (mut keys, mut tile) = (vec![Keys::new(table); size], vec![Strip::ZERO; size]);
        for block in rows.chunks(size) {
            parallel::checkpoint();
            let keys = &mut keys[..block.len()];
            keys.iter_mut().zip(block).for_each(|(keys, &row)| keys.turn_to(row));
            let panels = table.panels.count();
            for panel in 0..panels {
                match stored {
                    None => table.keys(lanes, panel, block, &mut tile),
                    Some(stored) => {
                        for (strip, &row) in tile.iter_mut().zip(block) {
                            *strip = stored[row * panels + panel];
                        }
                    }
                }
                keys.iter_mut().zip(&tile).for_each(|(keys, strip)| keys.push(strip));
            }
            self.fill_block(lanes, keys, &[]);
        }
    }

    #[inline(always)]
    fn fill_from_floors(&mut self, lanes: impl Lanes, prefilter: &DonorPrefilter, rows: &[usize]) {
        let mut keys = [Keys::new(self.table)];
        let mut floors = vec![vec![F32Strip::all(0.0); prefilter.bands()]; BLOCK];
        for block in rows.chunks(BLOCK) {
            parallel::checkpoint();
            prefilter.write_floors(lanes, block, &mut floors);
            for (&row, floors) in block.iter().zip(&floors) {
                keys[0].turn_to(row);
                self.fill_block(lanes, &mut keys, floors);
            }
        }
    }

    /// Goes chunk by chunk of the features, so that the rows of a block find their donors' values
    /// in the cache. Behind a prefilter, the block is the one row that the floors belong to.
    #[inline(always)]
    fn fill_block(&mut self, lanes: impl Lanes, block: &mut [Keys], floors: &[F32Strip]) {
        let (table, most) = (self.table, self.most);
        let mut places = [0; BLOCK];
        for (slot, keys) in block.iter_mut().enumerate() {
            let gaps = table.gaps_in(keys.row);
            let wanted = (None, list_length(most, gaps));
            self.selector.list((keys, floors), wanted, &mut self.shortlists[slot]);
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
                        self.selector.list((keys, floors), wanted, &mut self.wider);
                        list = &self.wider;
                        self.donors.collect(lanes, table, (chunk, 1 << l), list);
                    }
                    for (fills, &k) in self.fills.iter_mut().zip(self.neighbors) {
                        let fill = self.donors.fill(lanes, k, feature, list, keys);
                        fills[*place] = fill.unwrap_or(table.typical[feature]);
                    }
                    *place += 1;
                }
            }
        }
    }
}
