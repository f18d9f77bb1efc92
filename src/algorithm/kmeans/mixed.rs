//! k-means on numbers and categories.

use super::{Centroids, KMeans, KMeansFit};
use crate::algorithm::Centres;
use crate::data::Matrix;
use crate::error::Result;
use crate::measure::mixed::Measure;
use crate::parallel;

impl KMeans {
    /// Lloyd's algorithm under the measure that `measure_for` gives for each step's centroids. The
    /// fit's centroids are laid out as in [`Centres`].
    pub(crate) fn fit_mixed(
        &self,
        data: &Matrix,
        measure_for: impl Fn(&Centres) -> Measure,
        initial: &[usize],
    ) -> Result<KMeansFit> {
        self.check(data, initial)?;
        let mut labels = initial.to_vec();
        let mut centres = Centres::of(data, &labels, self.clusters);
        let (mut objective, mut adjustments, mut converged) = (Vec::new(), Vec::new(), false);
        let mut gained = 0;
        while !converged && adjustments.len() < self.max_iter {
            adjustments.push(gained);
            let measure = measure_for(&centres);
            let ruler = centres.under(&measure);
            let found = parallel::map(parallel::stretches(data.rows(), 2048), |rows| {
                rows.map(|row| ruler.nearest(data.row(row))).collect::<Vec<_>>()
            });
            let (moved, costs): (Vec<usize>, Vec<f64>) = found.into_iter().flatten().unzip();
            if self.record_objective {
                let finite = costs.iter().filter(|cost| cost.is_finite());
                objective.push(finite.map(|&cost| measure.objective(cost)).sum());
            }
            converged = moved == labels;
            labels = moved;
            gained = self.update(&mut centres, Centres::of(data, &labels, self.clusters));
        }
        if data.missing() > 0 {
            centres = Centres::of(data, &labels, self.clusters);
        }
        let (centroids, iterations) = (centres.means, adjustments.len());
        Ok(KMeansFit { labels, centroids, iterations, converged, objective, adjustments })
    }

    /// Takes on the new means, and returns how many features the centroids gained.
    fn update(&self, centres: &mut Centres, new: Centres) -> usize {
        let mut gained = 0;
        for place in new.places() {
            for cluster in 0..self.clusters {
                let old = &mut centres.means.row_mut(cluster)[place.clone()];
                let new = &new.means.row(cluster)[place.clone()];
                gained += usize::from(old[0].is_nan() && !new[0].is_nan());
                if !new[0].is_nan() || self.centroids == Centroids::Reset {
                    old.copy_from_slice(new);
                }
            }
        }
        gained
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::random_partition;
    use crate::measure::{Fwpd, mixed};
    use crate::testing::*;

    #[test]
    fn equals_plain_k_means_on_the_one_hot_coding() {
        for seed in 0..6 {
            let data = with_categories(blobs(seed, 90, 5, 0.0), 2);
            let (start, settings) = (random_partition(90, 4, seed).unwrap(), KMeans::new(4));
            let settings = settings.record_objective(true);
            let found = settings.fit_mixed(&data, |_| Measure::euclidean(5), &start).unwrap();
            let expected = settings.fit(&data.sketch(), &start).unwrap();
            assert_eq!(found.labels, expected.labels);
            assert_close(&found.objective, &expected.objective, 1e-10);
        }
    }

    #[test]
    fn on_numbers_it_equals_k_means_fwpd() {
        let measure = Fwpd::new(0.3).unwrap();
        for seed in 0..8 {
            let data = blobs(seed, 40, 6, 0.6);
            let start = random_partition(40, 8, seed).unwrap();
            let plain = Measure::fwpd(&data, &measure, mixed::diameter(&data));
            let found = KMeans::new(8).fit_mixed(&data, |_| plain.clone(), &start).unwrap();
            let expected = KMeans::new(8).fit_fwpd(&data, &measure, &start).unwrap();
            assert_eq!((found.labels, found.adjustments), (expected.labels, expected.adjustments));
        }
    }
}
