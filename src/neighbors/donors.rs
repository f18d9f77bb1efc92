//! The mean or the vote of a gap's nearest donors, with the last places shared among those that tie.

use std::collections::BTreeMap;
use std::ops::Range;

use super::keys::{Keys, SearchTable};
use super::shortlist::Shortlist;
use crate::data::first_highest;
use crate::measure::{CHUNK, PANEL};
use crate::simd::{Eight, Lanes, Ones, vectorized};

/// Keys this close, relative to their size, are equal but for the rounding of standardised data.
pub(super) const TIED: f64 = 1e-9;

/// The nearest donors of a row's gaps in one chunk of features.
pub(super) struct NearestDonors {
    most: usize,
    found: [usize; CHUNK],
    /// For each feature, `most` donors: the running sum of their values, and the place in the list.
    taken: Vec<(f64, usize)>,
    tied_rows: Vec<usize>,
}

impl NearestDonors {
    pub(super) fn new(most: usize) -> Self {
        Self { most, found: [0; CHUNK], taken: vec![(0.0, 0); CHUNK * most], tied_rows: Vec::new() }
    }

    /// For each wanted feature of the chunk, takes the first listed rows that observe it. Returns
    /// the features that have too few.
    #[inline(always)]
    pub(super) fn collect(
        &mut self,
        lanes: impl Lanes,
        table: &SearchTable,
        (chunk, mut wanted): (usize, u64),
        list: &Shortlist,
    ) -> u64 {
        let (columns, values) = (table.data.columns(), &table.data.values()[chunk * CHUNK..]);
        Ones(wanted).for_each(|l| self.found[l] = 0);
        // The donors' rows lie far apart, so their values for the next chunk are fetched now.
        if (chunk + 1) * CHUNK < columns && wanted.count_ones() > 2 {
            for entry in list.entries.iter().take(3 * self.most / 2) {
                let next = values.as_ptr().wrapping_add(entry.row() * columns + CHUNK);
                (0..CHUNK).step_by(8).for_each(|place| lanes.prefetch(next.wrapping_add(place)));
            }
        }
        let (mut observed, mut starts) = ([0; 64], [0; 64]);
        for (entries, first) in list.entries.chunks(64).zip((0..).step_by(64)) {
            if wanted == 0 {
                break;
            }
            for ((bits, start), entry) in observed.iter_mut().zip(&mut starts).zip(entries) {
                (*bits, *start) =
                    (table.queries.observed(entry.row(), chunk), entry.row() * columns);
            }
            observed[entries.len()..].fill(0);
            for l in Ones(wanted) {
                let observers = lanes.column_of_bits(&observed, l);
                let (done, free) =
                    self.taken[l * self.most..][..self.most].split_at_mut(self.found[l]);
                let mut sum = done.last().map_or(0.0, |donor| donor.0);
                for (donor, place) in free.iter_mut().zip(Ones(observers)) {
                    sum += values[starts[place % 64] + l];
                    *donor = (sum, first + place);
                }
                self.found[l] = self.most.min(self.found[l] + observers.count_ones() as usize);
                wanted ^= u64::from(self.found[l] == self.most) << l;
            }
        }
        wanted
    }

    /// The fill from `k` neighbours, if there is a donor.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        lanes: impl Lanes,
        k: usize,
        feature: usize,
        list: &Shortlist,
        keys: &mut Keys,
    ) -> Option<f64> {
        let l = feature % CHUNK;
        let taken = &self.taken[l * self.most..][..k.min(self.found[l])];
        let (k, &(sum, last)) = (taken.len(), taken.last()?);
        let (untied, key) = (sum / k as f64, list.key_at(last));
        let band = key * (1.0 - TIED)..(key * (1.0 + TIED)).next_up();
        if keys.table.data.levels(feature) > 0 {
            return Some(vote(k, feature, list, keys, band));
        }
        if list.key_at(last + 1) >= band.end {
            return Some(untied);
        }
        let nearer = taken.partition_point(|donor| list.key_at(donor.1) < band.start);
        let sum_of_nearer = taken[..nearer].last().map_or(0.0, |donor| donor.0);
        let tied = match list.horizon >= band.end {
            true => self.tied_in_list(keys.table, feature, list, band),
            false => tied_in_table(lanes, keys, feature, band),
        };
        if nearer + tied.count == k {
            return Some(untied);
        }
        Some((sum_of_nearer + (k - nearer) as f64 * tied.mean()) / k as f64)
    }

    fn tied_in_list(
        &mut self,
        table: &SearchTable,
        feature: usize,
        list: &Shortlist,
        band: Range<f64>,
    ) -> Tied {
        let start = list.entries.partition_point(|entry| entry.key() < band.start);
        let within = list.entries[start..].iter().take_while(|entry| entry.key() < band.end);
        let rows = within.map(|entry| entry.row());
        self.tied_rows.clear();
        self.tied_rows.extend(rows.filter(|&row| !table.value(row, feature).is_nan()));
        self.tied_rows.sort_unstable();
        let first = table.value(self.tied_rows[0], feature);
        let mut tied = Tied { count: self.tied_rows.len(), first, excess: [0.0; 8] };
        for &row in &self.tied_rows {
            tied.excess[row % 8] += table.value(row, feature) - first;
        }
        tied
    }
}

/// The most common level of `k` donors, the last of which has its key in `band`. Levels that tie in
/// the vote are told apart by how common they are among all donors.
#[inline(never)]
fn vote(k: usize, feature: usize, list: &Shortlist, keys: &mut Keys, band: Range<f64>) -> f64 {
    let table = keys.table;
    // For each level, the donors that are nearer than the band, and those within it.
    let mut counts: BTreeMap<usize, [usize; 2]> = BTreeMap::new();
    let mut count = |row: usize, key: f64| {
        let level = table.value(row, feature);
        if !level.is_nan() {
            counts.entry(level as usize).or_default()[usize::from(key >= band.start)] += 1;
        }
    };
    if list.horizon >= band.end {
        for entry in list.entries.iter().take_while(|entry| entry.key() < band.end) {
            count(entry.row(), entry.key());
        }
    } else {
        vectorized!(|lanes| for (panel, strip) in keys.strips().iter().enumerate() {
            for lane in Ones(strip.below(lanes, band.end)) {
                count(panel * PANEL + lane, strip[lane]);
            }
        });
    }
    let all_nearer: usize = counts.values().map(|count| count[0]).sum();
    let all_tied: usize = counts.values().map(|count| count[1]).sum();
    // The tied donors share the places that are left. Whole numbers let votes tie exactly.
    let rank = |(&level, &[nearer, tied]): (&usize, &[usize; 2])| {
        (nearer * all_tied + tied * (k - all_nearer), table.level_counts[feature][level])
    };
    let winner = first_highest(&counts.iter().map(rank).collect::<Vec<_>>());
    counts.keys().nth(winner).map_or(table.typical[feature], |&level| level as f64)
}

/// The donors that tie. Both ways to find them add in the same order, and so give the same bits.
#[derive(Default)]
struct Tied {
    count: usize,
    /// The lowest row's value. Summing the excess over it gives equal values their exact mean.
    first: f64,
    /// Summed by row number modulo 8.
    excess: Eight,
}

impl Tied {
    fn mean(&self) -> f64 {
        self.first + self.excess.iter().sum::<f64>() / self.count as f64
    }
}

/// For ties that go past the shortlist, as on binary columns, where they can span the table.
#[inline(always)]
fn tied_in_table(lanes: impl Lanes, keys: &mut Keys, feature: usize, band: Range<f64>) -> Tied {
    let (table, mut tied) = (keys.table, Tied::default());
    for (panel, strip) in keys.strips().iter().enumerate() {
        let within = strip.below(lanes, band.end) & !strip.below(lanes, band.start);
        let donors = within & table.observers(panel, Some(feature));
        if donors == 0 {
            continue;
        }
        if tied.count == 0 {
            tied.first = table.value(panel * PANEL + donors.trailing_zeros() as usize, feature);
        }
        tied.count += donors.count_ones() as usize;
        let values = table.panels.strip(panel, feature).vectors();
        for (values, mask) in values.iter().zip(donors.to_le_bytes()) {
            let excess = lanes.add_where(*values, -tied.first, u8::MAX);
            tied.excess = lanes.add_observed(tied.excess, lanes.add_where(excess, f64::NAN, !mask));
        }
    }
    tied
}
