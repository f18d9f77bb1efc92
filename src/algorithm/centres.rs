//! Centroids of numbers and categories, and the rows nearest to them.

use serde::{Deserialize, Serialize};

use super::KMeansFit;
use crate::data::{Matrix, first_highest};
use crate::measure::mixed::{MISMATCH, Measure, Pair};

/// A centroid holds a number's mean, and the share of each level of a category. Its distance to a
/// row is then the one that one-hot coding would give, at a cost that does not grow with the levels.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Centres {
    /// A row per cluster, with a column for each number and each level.
    pub(crate) means: Matrix,
    /// Each feature's number of levels, or 0.
    levels: Vec<usize>,
}

impl Centres {
    /// Centroids in that layout, for data with the columns of `like`.
    pub(crate) fn new(means: Matrix, like: &Matrix) -> Self {
        Self { means, levels: like.all_levels() }
    }

    /// The centroids of a labelling. They lack what none of their members observes.
    pub(crate) fn of(data: &Matrix, labels: &[usize], clusters: usize) -> Self {
        if !data.has_categories() {
            return Self::new(KMeansFit::centroids_of(data, labels, clusters), data);
        }
        let width = data.all_levels().iter().map(|&levels| levels.max(1)).sum();
        let mut centres = Self::new(Matrix::filled_with(clusters, width, 0.0), data);
        let places = centres.places();
        let mut counts = Matrix::filled_with(clusters, data.columns(), 0.0);
        for (row, &label) in data.iter_rows().zip(labels) {
            let (sums, counts) = (centres.means.row_mut(label), counts.row_mut(label));
            for (l, &value) in row.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                counts[l] += 1.0;
                match data.levels(l) {
                    0 => sums[places[l].start] += value,
                    _ => sums[places[l].start + value as usize] += 1.0,
                }
            }
        }
        for (cluster, counts) in counts.iter_rows().enumerate() {
            for (place, count) in places.iter().zip(counts) {
                for sum in &mut centres.means.row_mut(cluster)[place.clone()] {
                    *sum /= count;
                }
            }
        }
        centres
    }

    /// Where each feature is in a row of `means`.
    pub(super) fn places(&self) -> Vec<std::ops::Range<usize>> {
        let (mut places, mut start) = (Vec::with_capacity(self.levels.len()), 0);
        for levels in &self.levels {
            places.push(start..start + levels.max(&1));
            start += levels.max(&1);
        }
        places
    }

    pub(crate) fn count(&self) -> usize {
        self.means.rows()
    }

    /// Whether all centroids observe the same features, so that a row pays each the same penalty.
    pub(crate) fn observe_alike(&self) -> bool {
        let gaps = |cluster: usize| self.means.row(cluster).iter().map(|mean| mean.is_nan());
        (1..self.count()).all(|cluster| gaps(cluster).eq(gaps(0)))
    }

    /// A row per cluster, with each number's mean and each category's most common level.
    pub(crate) fn typical_rows(&self) -> Matrix {
        let mut rows = Matrix::filled_with(self.count(), self.levels.len(), 0.0);
        for (l, place) in self.places().into_iter().enumerate() {
            for (cluster, means) in self.means.iter_rows().enumerate() {
                let means = &means[place.clone()];
                let is_level = self.levels[l] > 0 && !means[0].is_nan();
                rows.row_mut(cluster)[l] =
                    if is_level { first_highest(means) as f64 } else { means[0] };
            }
        }
        rows.with_levels(self.levels.clone())
    }

    /// Whether saved centroids suit columns with these levels.
    pub(crate) fn fits(&self, levels: &[usize]) -> bool {
        self.levels == levels
            && self.places().last().is_some_and(|last| last.end == self.means.columns())
    }

    pub(crate) fn under<'a>(&'a self, measure: &'a Measure) -> Ruler<'a> {
        let places = self.places();
        let (mut purity, mut observed) = (Vec::new(), Vec::new());
        for means in self.means.iter_rows() {
            let of_feature: Vec<f64> = places
                .iter()
                .map(|place| means[place.clone()].iter().map(|share| share * share).sum())
                .collect();
            observed.push(measure.observed(&of_feature));
            purity.push(of_feature);
        }
        let starts = places.iter().map(|place| place.start).collect();
        Ruler { centres: self, measure, starts, purity, observed }
    }
}

/// Centroids, ready to be compared with many rows.
pub(crate) struct Ruler<'a> {
    centres: &'a Centres,
    measure: &'a Measure,
    starts: Vec<usize>,
    /// For each cluster and category, the sum of the squared shares.
    purity: Vec<Vec<f64>>,
    observed: Vec<f64>,
}

impl Ruler<'_> {
    pub(crate) fn pair(&self, row: &[f64], cluster: usize) -> Pair {
        let (means, weights) = (self.centres.means.row(cluster), self.measure.weights());
        let mut pair = Pair { square: 0.0, shared: 0.0, theirs: self.observed[cluster] };
        for (l, (&value, &start)) in row.iter().zip(&self.starts).enumerate() {
            let gap = value - means[start];
            if gap.is_nan() {
                continue;
            }
            pair.shared += weights[l];
            pair.square += match self.centres.levels[l] {
                0 => gap * gap,
                _ => {
                    let own_share = means[start + value as usize];
                    0.5 * MISMATCH * (1.0 - 2.0 * own_share + self.purity[cluster][l]).max(0.0)
                }
            };
        }
        pair
    }

    /// The cluster of least dissimilarity, the lowest among equals, and that dissimilarity.
    pub(crate) fn nearest(&self, row: &[f64]) -> (usize, f64) {
        let (own, mut best) = (self.measure.observed(row), (0, f64::INFINITY));
        for cluster in 0..self.centres.count() {
            // A cluster that never had a member observes nothing, and is near no row.
            if self.purity[cluster].iter().all(|purity| purity.is_nan()) {
                continue;
            }
            let cost = self.measure.of(own, self.pair(row, cluster));
            if cost < best.1 {
                best = (cluster, cost);
            }
        }
        best
    }
}
