//! What ranks donors. A key is the mean squared difference over the features that two rows share, or NaN
//! if they share none.

use crate::data::Matrix;
use crate::measure::{CHUNK, FeatureWeights, PANEL, Panels, Queries, Strip};
use crate::parallel;
use crate::simd::{Eight, Lanes, vectorized};

/// The keys of all pairs are stored only up to this many rows, for which they take 50 MiB.
const MOST_STORED: usize = 2560;

/// Whether the keys of all pairs cost less to store than to measure from both sides.
pub(crate) fn stores_keys(rows: usize, columns: usize) -> bool {
    rows <= MOST_STORED && columns > CHUNK
}

/// The data, packed for the search.
pub(super) struct SearchTable<'a> {
    /// The donors, and after them any further rows to be filled.
    pub(super) data: &'a Matrix,
    pub(super) donors: usize,
    /// Of the donors alone, as are the next two.
    pub(super) panels: Panels,
    /// What a gap with no donor gets.
    pub(super) typical: Vec<f64>,
    /// For each category, how many donors have each level.
    pub(super) level_counts: Vec<Vec<f64>>,
    pub(super) queries: Queries<'a>,
    pub(super) counts: FeatureWeights,
}

impl<'a> SearchTable<'a> {
    /// `data` starts with the rows of `donors`.
    pub(super) fn new(data: &'a Matrix, donors: &Matrix) -> Self {
        let panels = Panels::new(donors);
        let count =
            |l: usize| if donors.levels(l) > 0 { donors.level_counts(l) } else { Vec::new() };
        Self {
            data,
            donors: donors.rows(),
            typical: donors.typical_values(),
            level_counts: (0..donors.columns()).map(count).collect(),
            queries: Queries::new(data),
            counts: FeatureWeights::new(&panels, vec![1.0; data.columns()]),
            panels,
        }
    }

    #[inline(always)]
    pub(super) fn gaps_in(&self, row: usize) -> usize {
        let chunks = 0..self.data.columns().div_ceil(CHUNK);
        chunks.map(|chunk| self.queries.missing(row, chunk).count_ones() as usize).sum()
    }

    #[inline(always)]
    pub(super) fn value(&self, row: usize, feature: usize) -> f64 {
        self.data.row(row)[feature]
    }

    /// A bit for each of the panel's rows that observes the feature; all bits if none is named.
    #[inline(always)]
    pub(super) fn observers(&self, panel: usize, feature: Option<usize>) -> u64 {
        feature.map_or(u64::MAX, |feature| u64::from_le_bytes(self.panels.mask(panel, feature)))
    }

    #[inline(always)]
    pub(super) fn observes(&self, row: usize, feature: usize) -> bool {
        self.observers(row / PANEL, Some(feature)) >> (row % PANEL) & 1 == 1
    }

    /// A row's keys with one to eight others. The lanes past them are unspecified.
    #[inline(always)]
    pub(super) fn keys_of(&self, lanes: impl Lanes, row: usize, others: &[usize]) -> Eight {
        let others = std::array::from_fn(|lane| others[lane.min(others.len() - 1)]);
        let [mut keys, shared] = self.queries.compare_eight(lanes, row, others);
        for lane in 0..8 {
            keys[lane] /= shared[lane];
        }
        keys
    }

    /// Every row's keys, a strip for each panel. Two rows have the same key from either side, so
    /// only half are measured. There are none if measuring costs less than storing.
    pub(super) fn all_keys(&self) -> Option<Vec<Strip>> {
        let (rows, panels) = (self.data.rows(), self.panels.count());
        if rows > self.donors || !stores_keys(rows, self.data.columns()) {
            return None;
        }
        let mut keys = vec![Strip([f64::NAN; PANEL]); rows * panels];
        parallel::map(keys.chunks_mut(PANEL * panels).enumerate(), |(home, keys)| {
            let own: Vec<usize> = (home * PANEL..rows.min((home + 1) * PANEL)).collect();
            let mut tile = vec![Strip::ZERO; own.len()];
            vectorized!(|lanes| for panel in 0..=home {
                parallel::checkpoint();
                self.keys(lanes, panel, &own, &mut tile);
                for (keys, strip) in keys.chunks_mut(panels).zip(&tile) {
                    keys[panel] = *strip;
                }
            });
        });
        for home in 0..panels {
            for other in 0..home * PANEL {
                for row in home * PANEL..rows.min((home + 1) * PANEL) {
                    let key = keys[row * panels + other / PANEL][other % PANEL];
                    keys[other * panels + home][row % PANEL] = key;
                }
            }
        }
        Some(keys)
    }

    /// Sets a strip of `tile` for each of `rows` to its keys with the panel's rows.
    #[inline(always)]
    pub(super) fn keys(&self, lanes: impl Lanes, panel: usize, rows: &[usize], tile: &mut [Strip]) {
        self.panels.squared(lanes, panel, &self.queries, rows.iter().copied().zip(0..), tile);
        for (&row, keys) in rows.iter().zip(tile) {
            let shared = self.panels.shared(lanes, panel, &self.queries, row, &self.counts);
            for lane in 0..PANEL {
                keys[lane] /= shared[lane];
            }
        }
    }
}

/// One row's keys with all rows, which are worked out when first needed.
#[derive(Clone)]
pub(super) struct Keys<'a> {
    pub(super) table: &'a SearchTable<'a>,
    pub(super) row: usize,
    strips: Vec<Strip>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(table: &'a SearchTable) -> Self {
        Self { table, row: 0, strips: Vec::new() }
    }

    pub(super) fn turn_to(&mut self, row: usize) {
        self.row = row;
        self.strips.clear();
    }

    /// Takes the keys with the next panel.
    #[inline(always)]
    pub(super) fn push(&mut self, strip: &Strip) {
        self.strips.push(*strip);
    }

    /// A strip per panel.
    #[inline(never)]
    pub(super) fn strips(&mut self) -> &[Strip] {
        vectorized!(|lanes| for panel in self.strips.len()..self.table.panels.count() {
            self.strips.push(Strip::ZERO);
            self.table.keys(lanes, panel, &[self.row], &mut self.strips[panel..]);
        });
        &self.strips
    }
}
