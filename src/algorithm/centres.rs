//! Centroids of numbers and categories, and the rows nearest to them.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::kmeans::Means;
use crate::data::{Matrix, first_highest, or_zero};
use crate::measure::{LevelCosts, MISMATCH, Measure, Queries};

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
        Means::of(data, labels, clusters)
    }

    /// One centroid at each of the rows.
    pub(crate) fn at(rows: &Matrix) -> Self {
        Self::of(rows, &Vec::from_iter(0..rows.rows()), rows.rows())
    }

    /// The given centroids, in the given order.
    pub(super) fn select(&self, clusters: &[usize]) -> Self {
        Self { means: self.means.select_rows(clusters), levels: self.levels.clone() }
    }

    /// Where each feature is in a row of `means`.
    pub(super) fn places(&self) -> Vec<Range<usize>> {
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
    pub(crate) fn is_valid_for(&self, levels: &[usize]) -> bool {
        self.levels == levels
            && self.places().last().is_some_and(|last| last.end == self.means.columns())
    }

    pub(crate) fn distances(&self) -> CentroidDistances<'_> {
        if self.levels.iter().all(|&count| count == 0) {
            return CentroidDistances { rows: Cow::Borrowed(&self.means), level_costs: None };
        }
        let places = self.places();
        let mut costs = self.means.clone();
        for cluster in 0..self.count() {
            for (place, _) in places.iter().zip(&self.levels).filter(|(_, count)| **count > 0) {
                let shares = &mut costs.row_mut(cluster)[place.clone()];
                let length: f64 = shares.iter().map(|share| share * share).sum();
                // The squared distance from the shares to a level in one-hot coding.
                for share in shares {
                    *share = 0.5 * MISMATCH * (1.0 - 2.0 * *share + length).max(0.0);
                }
            }
        }
        let rows = Cow::Owned(self.typical_rows());
        CentroidDistances { rows, level_costs: Some(LevelCosts { costs, places }) }
    }

    /// The sum of the rows' dissimilarities to their centroids, where those are defined. The
    /// measure's d_max must be fixed.
    pub(super) fn sum_of_dissimilarities(
        &self,
        data: &Matrix,
        labels: &[usize],
        measure: &Measure,
    ) -> f64 {
        let distances = self.distances();
        let formula = measure.formula(|| 0.0);
        let mut sum = 0.0;
        for (row, &label) in data.iter_rows().zip(labels) {
            let centroid = distances.rows.row(label);
            let diffs: Vec<f64> = row.iter().zip(centroid).map(|(x, c)| x - c).collect();
            let [shared, own, theirs] =
                [&diffs, row, centroid].map(|it| measure.observed_weight(it));
            let mut value = [distances.square(row, label)];
            formula.apply(&mut value, &[shared], own, &[theirs]);
            sum += or_zero(value[0]);
        }
        sum
    }
}

/// Centroids, ready to be compared with many rows.
pub(crate) struct CentroidDistances<'a> {
    /// A column for each feature, with NaN where a centroid lacks it.
    pub(crate) rows: Cow<'a, Matrix>,
    level_costs: Option<LevelCosts>,
}

impl CentroidDistances<'_> {
    /// The centroids as the kernels take them.
    pub(super) fn queries(&self) -> Queries<'_> {
        Queries::new(&self.rows).with_level_costs(self.level_costs.as_ref())
    }

    /// A row's squared distance to one centroid, over the features that both observe.
    #[inline(always)]
    pub(crate) fn square(&self, row: &[f64], cluster: usize) -> f64 {
        let mut square = 0.0;
        for (feature, (&value, mean)) in row.iter().zip(self.rows.row(cluster)).enumerate() {
            let diff = value - mean;
            square += match &self.level_costs {
                Some(costs) if self.rows.levels(feature) > 0 && !diff.is_nan() => {
                    costs.of(cluster, feature)[value as usize]
                }
                _ => or_zero(diff * diff),
            };
        }
        square
    }
}
