//! Shortlists from f32 keys, with exact ones only for the few rows that these leave in doubt.
//!
//! The rows are taken in runs. For each run, a row keeps the least of its f32 keys: its floor.

use super::keys::SearchTable;
use super::shortlist::{Entry, Shortlist};
use crate::measure::{Comparison, F32Queries, F32Rows, F32RowsWithGaps, F32Strip, PANEL};
use crate::parallel::stretches;
use crate::simd::{Lanes, Ones, lanewise};

pub(super) struct DonorPrefilter<'a> {
    table: &'a SearchTable<'a>,
    /// In the table's order.
    f32_rows: F32Rows,
    /// A panel with the first rows of 64 runs, then one with their second rows, and so on.
    by_run: F32RowsWithGaps,
    /// The rows in a run.
    depth: usize,
    /// For each feature and 64 runs, a bit for each run in which a row observes the feature.
    observers: Vec<Vec<u64>>,
}

/// Room for the work on one list.
#[derive(Default)]
pub(super) struct Scratch {
    minima: Vec<u32>,
    rows: Vec<usize>,
}

impl<'a> DonorPrefilter<'a> {
    pub(super) fn new(table: &'a SearchTable, depth: usize) -> Option<Self> {
        let data = table.data;
        let f32_rows = F32Rows::new(data)?;
        let bands = table.donors.div_ceil(depth * PANEL);
        let row_at = |place: usize| {
            let (panel, lane) = (place / PANEL, place % PANEL);
            let row = (panel / depth * PANEL + lane) * depth + panel % depth;
            if row < table.donors { row } else { usize::MAX }
        };
        let order: Vec<usize> = (0..bands * depth * PANEL).map(row_at).collect();
        let by_run = F32RowsWithGaps::new(f32_rows.select(&order), data, |_| 1.0);
        let mut observers = vec![vec![0; bands]; data.columns()];
        for (row, values) in data.iter_rows().take(table.donors).enumerate() {
            let run = row / depth;
            for (bits, value) in observers.iter_mut().zip(values) {
                bits[run / PANEL] |= u64::from(!value.is_nan()) << (run % PANEL);
            }
        }
        Some(Self { table, f32_rows, by_run, depth, observers })
    }

    /// The length of a row's floors.
    pub(super) fn bands(&self) -> usize {
        self.observers[0].len()
    }

    /// Writes each row's floors. One is infinite if no row of the run shares a feature with it.
    #[inline(always)]
    pub(super) fn write_floors(
        &self,
        lanes: impl Lanes,
        rows: &[usize],
        floors: &mut [Vec<F32Strip>],
    ) {
        // With like rows side by side, the processor foresees the lengths of their loops.
        let mut slots: Vec<usize> = (0..rows.len()).collect();
        slots.sort_by_key(|&slot| self.table.gaps_in(rows[slot]));
        let queries = F32Queries::new(&self.f32_rows, slots.iter().map(|&slot| rows[slot]));
        let columns = self.table.data.columns() as f32;
        // A `fill` in the loop would be compiled to scatters, which are far slower than a copy.
        let infinite = vec![F32Strip::all(f32::INFINITY); rows.len()];
        let mut least = infinite.clone();
        for (band, panels) in stretches(self.bands() * self.depth, self.depth).enumerate() {
            least.copy_from_slice(&infinite);
            for panel in panels {
                self.by_run.compare(
                    lanes,
                    (&queries, 0),
                    panel,
                    &mut least,
                    #[inline(always)]
                    |least, Comparison { squares, unshared }| {
                        for v in 0..4 {
                            let keys = lanewise(squares[v], unshared[v], |a, b| a / (columns - b));
                            least.0[v] = lanes.lesser_single(keys, least.0[v]);
                        }
                    },
                );
            }
            for (&slot, least) in slots.iter().zip(&least) {
                floors[slot][band] = *least;
            }
        }
    }

    /// Lists at least the `count` nearest rows that observe the feature, or all that there are.
    /// It gives up if so many are in doubt that all of the row's keys cost less.
    #[inline(always)]
    pub(super) fn list(
        &self,
        lanes: impl Lanes,
        (row, floors): (usize, &[F32Strip]),
        (feature, count): (Option<usize>, usize),
        scratch: &mut Scratch,
        list: &mut Shortlist,
    ) -> bool {
        let [relative, absolute, unit] = self.f32_rows.mean_square_error();
        let mut runs = count;
        loop {
            let bound = f64::from(self.bound(lanes, floors, feature, runs, &mut scratch.minima));
            let limit = ((bound + 3.0 * absolute) * (1.0 + 3.0 * relative)) as f32;
            if relative > 0.1 || !self.gather(lanes, floors, feature, limit, &mut scratch.rows) {
                return false;
            }
            list.horizon = (f64::from(limit) * (1.0 - relative) - absolute) * unit;
            list.entries.clear();
            for others in scratch.rows.chunks(8) {
                let keys = self.table.keys_of(lanes, row, others);
                for (&other, key) in others.iter().zip(keys).filter(|(_, key)| *key < list.horizon)
                {
                    list.entries.push(Entry::new(key, other));
                }
            }
            if list.entries.len() >= count || list.is_whole() {
                list.entries.sort_unstable();
                return true;
            }
            // The floors came from rows that lack the feature.
            runs *= 3;
        }
    }

    #[inline(always)]
    fn observers(&self, band: usize, feature: Option<usize>) -> u64 {
        feature.map_or(u64::MAX, |feature| self.observers[feature][band])
    }

    /// The runs are dealt into groups. The `count`-th smallest of the groups' minima is a close
    /// upper bound on the `count`-th smallest floor.
    #[inline(always)]
    fn bound(
        &self,
        lanes: impl Lanes,
        floors: &[F32Strip],
        feature: Option<usize>,
        count: usize,
        minima: &mut Vec<u32>,
    ) -> f32 {
        let groups = (2 * count).div_ceil(PANEL).min(floors.len());
        minima.clear();
        for group in 0..groups {
            let mut least = [[f32::INFINITY; 16]; 4];
            for band in (group..floors.len()).step_by(groups) {
                let observers = self.observers(band, feature);
                for (v, least) in least.iter_mut().enumerate() {
                    let eligible = (observers >> (16 * v)) as u16;
                    *least = lanes.lesser_single_where(floors[band].0[v], *least, eligible);
                }
            }
            minima.extend_from_slice(&bytemuck::cast::<_, [u32; PANEL]>(least));
        }
        match count <= minima.len() {
            true => f32::from_bits(*minima.select_nth_unstable(count - 1).1),
            false => f32::INFINITY,
        }
    }

    /// Lists the rows that observe the feature in the runs whose floor is below the limit, unless
    /// they are too many.
    #[inline(always)]
    fn gather(
        &self,
        lanes: impl Lanes,
        floors: &[F32Strip],
        feature: Option<usize>,
        limit: f32,
        rows: &mut Vec<usize>,
    ) -> bool {
        let data = self.table.data;
        rows.clear();
        for (band, floors) in floors.iter().enumerate() {
            let mut low = 0;
            for v in 0..4 {
                low |= u64::from(lanes.less_single(floors.0[v], [limit; 16])) << (16 * v);
            }
            for lane in Ones(low & self.observers(band, feature)) {
                let first = (band * PANEL + lane) * self.depth;
                for row in first..self.table.donors.min(first + self.depth) {
                    lanes.prefetch(data.row(row).as_ptr());
                    rows.push(row);
                }
            }
            if rows.len() > self.table.donors / 4 {
                return false;
            }
        }
        if let Some(feature) = feature.filter(|_| self.depth > 1) {
            rows.retain(|&row| self.table.observes(row, feature));
        }
        true
    }
}
