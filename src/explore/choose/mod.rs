//! How many clusters a table has, if it has any.
//!
//! A sample of the rows is filled once and clustered for each k. Each silhouette is held against
//! those of clouds with no clusters, as in the gap statistic (Tibshirani, Walther and Hastie, 2001).

mod cloud;
mod separation;
mod silhouette;
mod space;

use std::ops::RangeInclusive;

use self::cloud::cloud;
use self::separation::separation;
use self::silhouette::silhouette;
pub(super) use self::space::principal_components;
use self::space::{complete, points};
use crate::data::{Frame, Matrix, TransformChoice, sizes};
use crate::error::{Result, refuse};
use crate::measure::Dissimilarities;
use crate::metrics::adjusted_rand_index;
use crate::model::Clusterer;
use crate::parallel;
use crate::random::{derive, subset};
use crate::words::count;

/// The numbers of clusters that are tried unless others are asked for.
pub(crate) const USUAL_RANGE: RangeInclusive<usize> = 2..=10;
pub(super) const CLOUDS: usize = 6;
pub(super) const RESAMPLES: usize = 10;
/// The share of the rows in each resample.
pub(super) const RESAMPLED: f64 = 0.7;
/// The mean ARI from which a clustering counts as stable.
pub(super) const STABLE: f64 = 0.75;
/// The stability and the [`separation`] from which a larger number of clusters is taken instead.
const PLAINLY_STABLE: f64 = 0.9;
const PLAINLY_APART: f64 = 4.5;

/// What speaks for one number of clusters.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClusterEvidence {
    /// The number of clusters.
    pub clusters: usize,
    /// The mean silhouette, from -1 to 1.
    pub silhouette: f64,
    /// The same for one Gaussian cloud with the table's covariance and gaps.
    pub cloud_silhouette: f64,
    /// Whether the silhouette is above the cloud's by more than chance would give.
    pub beats_cloud: bool,
    /// The mean ARI with the clusterings of random subsets of the rows.
    pub stability: f64,
    /// The smallest cluster's share of the rows.
    pub smallest: f64,
}

impl ClusterEvidence {
    /// How much of the way from the cloud's silhouette to 1 it covers.
    pub(super) fn gain(&self) -> f64 {
        (self.silhouette - self.cloud_silhouette) / (1.0 - self.cloud_silhouette).max(1e-9)
    }

    /// Higher is better. Among clusterings that are no better than a cloud's, gains are noise.
    fn merit(&self) -> (u8, f64) {
        match (self.beats_cloud, self.stability >= STABLE) {
            (true, true) => (2, self.gain()),
            (true, false) => (1, self.gain()),
            (false, _) => (0, self.stability),
        }
    }
}

/// The answer of [`choose_clusters`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClusterChoice {
    /// The best supported number of clusters. Without structure, it is only the most stable cut.
    pub best: usize,
    /// The next best, if more than one was tried.
    pub runner_up: Option<usize>,
    /// Whether the best clustering is better separated than one cloud of rows would be.
    pub has_structure: bool,
    /// Whether subsets of the rows give much the same clusters.
    pub is_stable: bool,
    /// Each number that was tried, in ascending order.
    pub evidence: Vec<ClusterEvidence>,
    /// How many rows the evidence comes from. A long table is sampled.
    pub rows: usize,
}

/// Chooses the number of clusters, by silhouette and by stability under resampling.
///
/// The gaps are filled once by Gaussian mixtures, whatever the method. The clusterer gives the
/// algorithm, the starts, the seed and the scaling. Numbers above half of the rows are not tried.
///
/// ```
/// use fwpd_bench::{Clusterer, Frame, Matrix, choose_clusters};
///
/// let centres = [[0.0, 0.0], [9.0, 0.0], [0.0, 9.0]];
/// let row = |i: usize| centres[i % 3].map(|x| x + (i as f64 * (1.0 + x)).sin());
/// let frame = Frame::from(Matrix::from_rows(&(0..60).map(row).collect::<Vec<_>>())?);
/// let choice = choose_clusters(&Clusterer::new(2), &frame, 2..=5)?;
/// assert_eq!((choice.best, choice.has_structure), (3, true));
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
///
/// # Errors
/// The range is empty or starts below 2, the table has too few rows for it, or the clusterer fails.
pub fn choose_clusters(
    clusterer: &Clusterer,
    frame: &Frame,
    range: RangeInclusive<usize>,
) -> Result<ClusterChoice> {
    Ok(Search { clusterer }.run(frame, range)?.choice)
}

/// How the numbers of clusters are tried.
pub(crate) struct Search<'a> {
    pub(crate) clusterer: &'a Clusterer,
}

/// A choice, and the work behind it that a report can use again.
pub(crate) struct Searched {
    pub(crate) choice: ClusterChoice,
    /// The table's rows in the sample, and their points.
    pub(super) sample: Vec<usize>,
    pub(super) points: Matrix,
    /// The share of the variance in the points, if they are only leading principal components.
    pub(super) variance_kept: Option<f64>,
    /// The clusterings of the subsets, at the best number of clusters.
    pub(super) resamples: Vec<Resample>,
}

pub(super) struct Resample {
    /// Places in the sample.
    pub(super) places: Vec<usize>,
    pub(super) labels: Vec<usize>,
}

/// The sample's clustering for one number of clusters.
struct Trial {
    silhouette: f64,
    stability: f64,
    smallest: f64,
    separation: f64,
    resamples: Vec<Resample>,
}

pub(super) fn check_range(range: &RangeInclusive<usize>) -> Result<()> {
    let (low, high) = (*range.start(), *range.end());
    if low < 2 {
        refuse!("the number of clusters to try must be at least 2, not {low}");
    }
    if high < low {
        refuse!("the range of clusters from {low} to {high} is empty; give the lower end first");
    }
    Ok(())
}

/// Rows that have some value, as many as keep the work on them short.
pub(super) fn sample_rows(data: &Matrix, most: usize, seed: u64) -> Vec<usize> {
    let has_value = |&row: &usize| data.row(row).iter().any(|value| !value.is_nan());
    let usable: Vec<usize> = (0..data.rows()).filter(has_value).collect();
    let places = subset(usable.len(), most.min(usable.len()), seed);
    places.into_iter().map(|place| usable[place]).collect()
}

/// How many rows the choices are made on.
pub(super) fn sample_size(columns: usize, clusters: usize) -> usize {
    (600_000 / columns).clamp(400, 2000).max(clusters.saturating_mul(2))
}

impl Search<'_> {
    pub(crate) fn run(&self, frame: &Frame, range: RangeInclusive<usize>) -> Result<Searched> {
        check_range(&range)?;
        let (low, most) = (*range.start(), sample_size(frame.columns(), *range.start()));
        let sample = sample_rows(frame.matrix(), most, self.seed_for("sample", 0));
        if low >= sample.len() {
            let rows = count(sample.len(), "row");
            refuse!(
                "cannot judge {low} clusters on {rows} with values; give more rows than clusters"
            );
        }
        let tried: Vec<usize> = (low..=(sample.len() / 2).clamp(low, *range.end())).collect();
        let (_, standardize, transforms) = self.clusterer.preparation();
        let transformed = transforms.fit(frame)?.apply(frame.matrix(), &frame.headings)?;
        let mut data = transformed.select_rows(&sample);
        if standardize {
            data = data.standardized();
        }
        // The mixtures have one to four times this many components.
        let groups = tried[tried.len() - 1].div_ceil(2);
        let completions = complete(&data, groups, self.seed_for("fill", 0))?;
        let (points, variance_kept) = points(completions.as_ref().map_or(&data, |it| &it.means))?;
        let (distances, own) = (Dissimilarities::euclidean(&points)?, Frame::from(&points));
        let trials = parallel::map(&tried, |&clusters| self.trial(&own, &distances, clusters));
        let mut trials = trials.into_iter().collect::<Result<Vec<_>>>()?;

        // A draw has the spread that expected values lack.
        let drawn = completions.map_or_else(|| data.clone(), |it| it.draw(0));
        let clouds = parallel::map(0..CLOUDS, |nth| {
            let seed = self.seed_for("cloud", nth);
            self.silhouettes(&cloud(&data, &drawn, seed), groups, &tried, seed)
        });
        let evidence = weigh(&tried, &trials, &clouds.into_iter().collect::<Result<Vec<_>>>()?);

        let mut order: Vec<usize> = (0..tried.len()).collect();
        order.sort_by(|&a, &b| {
            let (a, b) = (evidence[a].merit(), evidence[b].merit());
            b.0.cmp(&a.0).then(b.1.total_cmp(&a.1))
        });
        // The silhouette prefers to join two groups that are near each other and far from the
        // rest. A category parts rows cleanly whether or not they form groups.
        let is_plain = |&place: &usize| {
            let Trial { stability, separation, .. } = trials[place];
            evidence[place].beats_cloud
                && stability >= PLAINLY_STABLE
                && separation >= PLAINLY_APART
        };
        let finer = (order[0] + 1..tried.len()).rfind(is_plain);
        if let Some(finer) = finer.filter(|_| !data.has_categories()) {
            order.sort_by_key(|&place| place != finer);
        }
        let choice = ClusterChoice {
            best: tried[order[0]],
            runner_up: order.get(1).map(|&place| tried[place]),
            has_structure: evidence[order[0]].beats_cloud,
            is_stable: evidence[order[0]].stability >= STABLE,
            evidence,
            rows: sample.len(),
        };
        let resamples = trials.swap_remove(order[0]).resamples;
        Ok(Searched { choice, sample, points, variance_kept, resamples })
    }

    fn seed_for(&self, purpose: &str, nth: usize) -> u64 {
        derive(self.clusterer.preparation().0, &["choose", purpose, &nth.to_string()])
    }

    fn labels(&self, points: &Frame, clusters: usize, restarts: usize) -> Result<Vec<usize>> {
        let clusterer = self.clusterer.clone().clusters(clusters).restarts(restarts).max_iter(30);
        let clusterer = clusterer.transforms(TransformChoice::default());
        Ok(clusterer.standardize(false).for_new_rows(false).fit(points)?.labels().to_vec())
    }

    fn trial(&self, points: &Frame, distances: &Dissimilarities, clusters: usize) -> Result<Trial> {
        let (rows, labels) = (points.rows(), self.labels(points, clusters, 12)?);
        let kept = ((RESAMPLED * rows as f64) as usize).max(clusters + 1);
        let (mut resamples, mut stability) = (Vec::new(), 0.0);
        for nth in 0..RESAMPLES {
            let places = subset(rows, kept, self.seed_for("resample", nth));
            let found = self.labels(&points.matrix().select_rows(&places).into(), clusters, 4)?;
            let whole: Vec<usize> = places.iter().map(|&place| labels[place]).collect();
            stability += adjusted_rand_index(&whole, &found)?;
            resamples.push(Resample { places, labels: found });
        }
        Ok(Trial {
            silhouette: silhouette(distances, &labels),
            stability: stability / RESAMPLES as f64,
            smallest: sizes(&labels).into_iter().min().unwrap_or(0) as f64 / rows as f64,
            separation: separation(points.matrix(), &labels),
            resamples,
        })
    }

    /// A cloud is filled and clustered as the table was.
    fn silhouettes(
        &self,
        cloud: &Matrix,
        groups: usize,
        tried: &[usize],
        seed: u64,
    ) -> Result<Vec<f64>> {
        let completions = complete(cloud, groups, seed)?;
        let (points, _) = points(completions.as_ref().map_or(cloud, |it| &it.means))?;
        let (distances, points) = (Dissimilarities::euclidean(&points)?, Frame::from(points));
        let of = |&clusters| Ok(silhouette(&distances, &self.labels(&points, clusters, 4)?));
        tried.iter().map(of).collect()
    }
}

/// `clouds` has each cloud's silhouette for each number tried.
fn weigh(tried: &[usize], trials: &[Trial], clouds: &[Vec<f64>]) -> Vec<ClusterEvidence> {
    /// Some silhouette must pass the clouds' by this many of their deviations, for the table to
    /// have structure. The others then need half as many. All must pass by the share.
    const DEVIATIONS: f64 = 4.0;
    const SHARE: f64 = 0.1;
    let (mut means, mut variances) = (Vec::new(), Vec::new());
    for place in 0..tried.len() {
        let mean = clouds.iter().map(|cloud| cloud[place]).sum::<f64>() / CLOUDS as f64;
        let squares: f64 = clouds.iter().map(|cloud| (cloud[place] - mean).powi(2)).sum();
        means.push(mean);
        variances.push(squares / (CLOUDS - 1) as f64);
    }
    // So few clouds can agree by chance, so no variance counts as less than the mean of all.
    let pooled = variances.iter().sum::<f64>() / variances.len() as f64;
    let passes = |place: usize, deviations: f64| {
        let margin = deviations * variances[place].max(pooled).sqrt();
        trials[place].silhouette > means[place] + margin.max(SHARE * means[place])
    };
    let has_structure = (0..tried.len()).any(|place| passes(place, DEVIATIONS));
    let mut evidence = Vec::new();
    for (place, trial) in trials.iter().enumerate() {
        evidence.push(ClusterEvidence {
            clusters: tried[place],
            silhouette: trial.silhouette,
            cloud_silhouette: means[place],
            beats_cloud: has_structure && passes(place, DEVIATIONS / 2.0),
            stability: trial.stability,
            smallest: trial.smallest,
        });
    }
    evidence
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::generator;

    #[test]
    fn two_groups_that_are_near_each_other_and_far_from_a_third_count_as_two() {
        let mut rng = generator(0);
        let centres = [[0.0, 0.0], [8.0, 8.0], [80.0, 80.0]];
        let mut noisy = |x: f64| x + rng.sample::<f64, _>(rand_distr::StandardNormal);
        let rows: Vec<[f64; 2]> = (0..150).map(|row| centres[row % 3].map(&mut noisy)).collect();
        let frame = Matrix::from_rows(&rows).unwrap().into();
        let choice = choose_clusters(&Clusterer::new(2), &frame, 2..=5).unwrap();
        assert!(choice.evidence[0].gain() > choice.evidence[1].gain());
        assert_eq!((choice.best, choice.runner_up), (3, Some(2)));
    }

    #[test]
    fn groups_show_in_a_few_of_many_more_columns_than_rows() {
        let (rows, columns) = (60, 400);
        let choose = |shift: f64| {
            let (mut data, mut rng) = (Matrix::filled_with(rows, columns, 0.0), generator(0));
            for (cell, value) in data.values_mut().iter_mut().enumerate() {
                let (row, column) = (cell / columns, cell % columns);
                let is_raised = column < 60 && column % 3 == row % 3;
                *value =
                    rng.sample::<f64, _>(rand_distr::StandardNormal) + shift * f64::from(is_raised);
            }
            choose_clusters(&Clusterer::new(2), &data.into(), 2..=4).unwrap()
        };
        let choice = choose(2.5);
        assert_eq!((choice.best, choice.has_structure), (3, true));
        assert!(!choose(0.0).has_structure);
    }
}
