//! The centroid step.

use std::ops::Range;

use super::Centroids;
use crate::algorithm::Centres;
use crate::data::{Matrix, or_zero};
use crate::parallel;
use crate::simd::{Lanes, Ones, vectorized};

pub(in crate::algorithm) struct Means<'a> {
    data: &'a Matrix,
    complete: bool,
    pub(super) centres: Centres,
    /// Where each feature is in a centroid.
    places: Vec<Range<usize>>,
    sums: Matrix,
    /// How many members observe each feature, under the labels in `counted`.
    counts: Matrix,
    /// How many have each level, laid out as the centroids are.
    level_counts: Matrix,
    counted: Vec<Option<u32>>,
}

impl<'a> Means<'a> {
    pub(super) fn new(data: &'a Matrix, complete: bool, clusters: usize) -> Self {
        let filled = |value| Matrix::filled_with(clusters, data.columns(), value);
        let width = data.all_levels().iter().map(|&levels| levels.max(1)).sum();
        let centres = Centres::new(Matrix::filled_with(clusters, width, f64::NAN), data);
        Self {
            data,
            complete,
            places: centres.places(),
            centres,
            level_counts: Matrix::filled_with(
                clusters,
                if data.has_categories() { width } else { 0 },
                0.0,
            ),
            sums: filled(0.0),
            counts: filled(0.0),
            counted: vec![None; data.rows()],
        }
    }

    /// The centroids of a labelling. They lack what none of their members observes.
    pub(in crate::algorithm) fn of(data: &'a Matrix, labels: &[usize], clusters: usize) -> Centres {
        let mut means = Self::new(data, false, clusters);
        means.update(labels, &vec![true; clusters], Centroids::Reset);
        means.centres
    }

    /// Recomputes the changed clusters, and returns how many features they gained.
    ///
    /// Counts are exact, so they follow the rows that moved. Sums are taken afresh in row order,
    /// or their rounding would depend on the path and break ties unlike the plain algorithm.
    pub(super) fn update(&mut self, labels: &[usize], changed: &[bool], rule: Centroids) -> usize {
        let clusters = || (0..changed.len()).filter(|&cluster| changed[cluster]);
        self.sum_afresh(labels, &clusters().collect::<Vec<_>>());
        self.count_moves(labels);
        for cluster in clusters().filter(|_| self.complete) {
            let members = self.counts.row(cluster)[0];
            self.counts.row_mut(cluster).fill(members);
        }
        let mut gained = 0;
        for cluster in clusters() {
            let centre = self.centres.means.row_mut(cluster);
            let totals = self.sums.row(cluster).iter().zip(self.counts.row(cluster));
            for (feature, (place, (&sum, &count))) in self.places.iter().zip(totals).enumerate() {
                if count == 0.0 {
                    if rule == Centroids::Reset {
                        centre[place.clone()].fill(f64::NAN);
                    }
                    continue;
                }
                gained += usize::from(centre[place.start].is_nan());
                if self.data.levels(feature) == 0 {
                    centre[place.start] = sum / count;
                    continue;
                }
                for level in place.clone() {
                    centre[level] = self.level_counts.row(cluster)[level] / count;
                }
            }
        }
        gained
    }

    /// Takes each row that has moved out of its old cluster's counts, and into its new one's.
    fn count_moves(&mut self, labels: &[usize]) {
        let data = self.data;
        let categories: Vec<usize> = (0..data.columns()).filter(|&l| data.levels(l) > 0).collect();
        vectorized!(|_| for ((row, &label), counted) in
            data.iter_rows().zip(labels).zip(&mut self.counted)
        {
            if *counted == Some(label as u32) {
                continue;
            }
            let old = counted.replace(label as u32).map(|old| (old as usize, -1.0));
            for (cluster, step) in [old, Some((label, 1.0))].into_iter().flatten() {
                // With no gaps, the first feature's count stands for all.
                count_row(
                    if self.complete { &row[..1] } else { row },
                    self.counts.row_mut(cluster),
                    step,
                );
                for &l in categories.iter().filter(|&&l| !row[l].is_nan()) {
                    self.level_counts.row_mut(cluster)[self.places[l].start + row[l] as usize] +=
                        step;
                }
            }
        });
    }

    /// Each thread takes some of the clusters.
    fn sum_afresh(&mut self, labels: &[usize], clusters: &[usize]) {
        let (data, count) = (self.data, self.sums.rows());
        let worthwhile = data.rows() / parallel::rows_at_a_time(data.columns()) + 1;
        let share = clusters.len().div_ceil(parallel::threads().min(worthwhile)).max(1);
        let parts = parallel::map(clusters.chunks(share), |own| {
            let mut slots = vec![usize::MAX; count];
            own.iter().enumerate().for_each(|(slot, &cluster)| slots[cluster] = slot);
            let mut sums = Matrix::filled_with(own.len(), data.columns(), 0.0);
            vectorized!(|lanes| for (labels, first) in labels.chunks(64).zip((0..).step_by(64)) {
                // Labels fall at random, so a branch for each row would be mispredicted.
                let is_own = |label: usize| u64::from(slots[label] != usize::MAX);
                let members = labels.iter().rfold(0, |bits, &label| bits << 1 | is_own(label));
                for place in Ones(members) {
                    add_row(lanes, data.row(first + place), sums.row_mut(slots[labels[place]]));
                }
            });
            sums
        });
        for (&cluster, sums) in clusters.iter().zip(parts.iter().flat_map(Matrix::iter_rows)) {
            self.sums.row_mut(cluster).copy_from_slice(sums);
        }
    }

    /// The final centroids. Unless `keep_stale`, they observe just what their members observe.
    pub(super) fn finish(mut self, keep_stale: bool) -> Matrix {
        for (cluster, counts) in self.counts.iter_rows().enumerate().filter(|_| !keep_stale) {
            for (place, _) in self.places.iter().zip(counts).filter(|(_, count)| **count == 0.0) {
                self.centres.means.row_mut(cluster)[place.clone()].fill(f64::NAN);
            }
        }
        self.centres.means
    }
}

#[inline(always)]
fn add_row(lanes: impl Lanes, row: &[f64], sums: &mut [f64]) {
    let (vectors, rest) = row.as_chunks::<8>();
    let (sums, sums_rest) = sums.as_chunks_mut::<8>();
    for (&values, sums) in vectors.iter().zip(sums) {
        *sums = lanes.add_observed(*sums, values);
    }
    sums_rest.iter_mut().zip(rest).for_each(|(sum, &value)| *sum += or_zero(value));
}

#[inline(always)]
fn count_row(row: &[f64], counts: &mut [f64], step: f64) {
    for (count, value) in counts.iter_mut().zip(row) {
        *count += if value.is_nan() { 0.0 } else { step };
    }
}
