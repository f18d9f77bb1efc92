//! The centroid step.

use super::Centroids;
use crate::Matrix;
use crate::matrix::or_zero;
use crate::simd::vectorized;

pub(super) struct Means {
    pub(super) centroids: Matrix,
    sums: Matrix,
    counts: Matrix,
}

impl Means {
    pub(super) fn new(clusters: usize, columns: usize) -> Self {
        let filled = |value| Matrix::filled_with(clusters, columns, value);
        Self { centroids: filled(f64::NAN), sums: filled(0.0), counts: filled(0.0) }
    }

    /// Recomputes the changed clusters, and returns how many features they gained.
    ///
    /// Sums are taken afresh, in row order. Adjusting them by the rows that moved would let
    /// rounding depend on the path, and so break ties differently from the plain algorithm.
    pub(super) fn update(
        &mut self,
        data: &Matrix,
        labels: &[usize],
        changed: &[bool],
        rule: Centroids,
    ) -> usize {
        let clusters = || (0..changed.len()).filter(|&cluster| changed[cluster]);
        for cluster in clusters() {
            self.sums.row_mut(cluster).fill(0.0);
            self.counts.row_mut(cluster).fill(0.0);
        }
        vectorized!(|_| for (row, &label) in data.iter_rows().zip(labels) {
            if changed[label] {
                add_row(row, self.sums.row_mut(label), self.counts.row_mut(label));
            }
        });
        let mut gained = 0;
        for cluster in clusters() {
            let totals = self.sums.row(cluster).iter().zip(self.counts.row(cluster));
            for (centre, (&sum, &count)) in self.centroids.row_mut(cluster).iter_mut().zip(totals) {
                if count > 0.0 {
                    gained += usize::from(centre.is_nan());
                    *centre = sum / count;
                } else if rule == Centroids::Reset {
                    *centre = f64::NAN;
                }
            }
        }
        gained
    }

    /// The final centroids. Unless `keep_stale`, they observe just what their members observe.
    pub(super) fn finish(mut self, keep_stale: bool) -> Matrix {
        for (centre, &count) in self.centroids.values_mut().iter_mut().zip(self.counts.values()) {
            if count == 0.0 && !keep_stale {
                *centre = f64::NAN;
            }
        }
        self.centroids
    }
}

#[inline(always)]
fn add_row(row: &[f64], sums: &mut [f64], counts: &mut [f64]) {
    let (vectors, rest) = row.as_chunks::<8>();
    let ((sums, sums_rest), (counts, counts_rest)) =
        (sums.as_chunks_mut::<8>(), counts.as_chunks_mut::<8>());
    for ((&values, sums), counts) in vectors.iter().zip(sums).zip(counts) {
        let (mut new_sums, mut new_counts) = (*sums, *counts);
        add_values(&values, &mut new_sums, &mut new_counts);
        (*sums, *counts) = (new_sums, new_counts);
    }
    add_values(rest, sums_rest, counts_rest);
}

#[inline(always)]
fn add_values(values: &[f64], sums: &mut [f64], counts: &mut [f64]) {
    for ((&value, sum), count) in values.iter().zip(sums).zip(counts) {
        *sum += or_zero(value);
        *count += if value.is_nan() { 0.0 } else { 1.0 };
    }
}
