//! How many clusters a table has, if it has any.
//!
//! A sample of the rows is filled and cut into each number of groups. How well those are separated
//! is held against clouds with no groups, as in the gap statistic (Tibshirani, Walther and Hastie,
//! 2001).

mod cloud;
mod cuts;
mod evidence;
mod separation;
mod silhouette;
mod space;
mod strays;
mod unimodal;

use std::ops::RangeInclusive;

use self::cloud::Clouds;
use self::cuts::{Cuts, labels_of};
pub use self::evidence::{ClusterChoice, ClusterEvidence};
pub(super) use self::evidence::{PRICES, STABLE};
pub(super) use self::space::principal_components;
pub(super) use self::strays::{Stray, strays};
use crate::data::{Frame, Matrix, TransformChoice, Transforms, sizes};
use crate::error::{Result, refuse};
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

/// Chooses the number of clusters, by how well they are separated beside a cloud with no groups.
///
/// The gaps are filled once by Gaussian mixtures, whatever the method. The clusterer gives the
/// algorithm, the seed, the transforms and the scaling. Numbers above half of the rows are not tried.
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
    Ok(Search::run(clusterer, frame, range)?.choice)
}

/// A choice, and the work behind it that a report can use again.
pub(super) struct Search {
    pub(super) choice: ClusterChoice,
    pub(super) strays: Vec<Stray>,
    /// Fitted without the stray rows.
    pub(super) transforms: Transforms,
    /// The table's rows in the sample.
    pub(super) sample: Vec<usize>,
    cuts: Cuts,
    /// For each number tried, the clusterings of the subsets.
    resamples: Vec<Vec<Resample>>,
}

pub(super) struct Resample {
    /// Places in the sample.
    pub(super) places: Vec<usize>,
    pub(super) labels: Vec<usize>,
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

/// At most that many of the rows that have some value and are no strays.
pub(super) fn sample_rows(data: &Matrix, strays: &[Stray], most: usize, seed: u64) -> Vec<usize> {
    let is_usable = |&row: &usize| {
        data.row(row).iter().any(|value| !value.is_nan())
            && strays.binary_search_by_key(&row, |stray| stray.row).is_err()
    };
    let usable: Vec<usize> = (0..data.rows()).filter(is_usable).collect();
    let places = subset(usable.len(), most.min(usable.len()), seed);
    places.into_iter().map(|place| usable[place]).collect()
}

/// How many rows the choices are made on.
pub(super) fn sample_size(columns: usize, clusters: usize) -> usize {
    (600_000 / columns).clamp(400, 2000).max(clusters.saturating_mul(2))
}

impl Search {
    pub(super) fn run(
        clusterer: &Clusterer,
        frame: &Frame,
        range: RangeInclusive<usize>,
    ) -> Result<Self> {
        check_range(&range)?;
        let (seed, standardize, transforms) = clusterer.preparation();
        let seed_for =
            |purpose: &str, nth: usize| derive(seed, &["choose", purpose, &nth.to_string()]);
        let low = *range.start();
        let strays = strays(frame.matrix());
        let most = sample_size(frame.columns(), low);
        let sample = sample_rows(frame.matrix(), &strays, most, seed_for("sample", 0));
        if low >= sample.len() {
            let rows = count(sample.len(), "row");
            refuse!(
                "cannot judge {low} clusters on {rows} with values; give more rows than clusters"
            );
        }
        let tried: Vec<usize> = (low..=(sample.len() / 2).clamp(low, *range.end())).collect();
        let transforms = fit_transforms(transforms, frame, &strays)?;
        let rows = frame.matrix().select_rows(&sample);
        let mut data = transforms.apply(&rows, &frame.headings)?.into_owned();
        if standardize {
            data = data.standardized();
        }

        // The points are complete. A mixture of each would take too long, so k-means stands in.
        let mut clusterer = clusterer.clone().transforms(TransformChoice::default());
        if clusterer.chooses_k() {
            clusterer = Clusterer::new(2).method("mean").seed(seed);
        }
        let cuts = Cuts::of(&data, &tried, &clusterer, seed_for("fill", 0))?;
        let clouds = Clouds::like(&data, &cuts.drawn, &cuts.points, seed_for("scores", 0))?;
        let clouds = parallel::map(0..CLOUDS, |nth| {
            let seed = seed_for("cloud", nth);
            let Cuts { silhouettes, partitions, .. } =
                Cuts::of(&clouds.draw(seed), &tried, &clusterer, seed)?;
            Ok((silhouettes, partitions.iter().map(|it| it.separation).collect::<Vec<_>>()))
        });
        let clouds = clouds.into_iter().collect::<Result<Vec<_>>>()?;
        let resamples = parallel::map(&tried, |&clusters| {
            resample(sample.len(), clusters, RESAMPLES, seed, |places| {
                labels_of(&clusterer, &cuts.points.select_rows(places).into(), clusters, 4)
            })
        });
        let resamples = resamples.into_iter().collect::<Result<Vec<_>>>()?;

        let mut evidence = Vec::new();
        let mut separations = Vec::new();
        for (place, labels) in cuts.labels.iter().enumerate() {
            let of_clouds: Vec<f64> = clouds.iter().map(|cloud| cloud.1[place]).collect();
            evidence.push(ClusterEvidence {
                clusters: tried[place],
                silhouette: cuts.silhouettes[place],
                cloud_silhouette: clouds.iter().map(|it| it.0[place]).sum::<f64>() / CLOUDS as f64,
                beats_cloud: false,
                merit: 0.0,
                stability: stability(labels, &resamples[place])?,
                smallest: sizes(labels).into_iter().min().unwrap_or(0) as f64 / labels.len() as f64,
                separation: cuts.partitions[place].separation,
                cloud_separation: of_clouds.iter().sum::<f64>() / CLOUDS as f64,
            });
            separations.push(of_clouds);
        }
        let mut choice = ClusterChoice::weigh(evidence, &separations, sample.len());
        choice.stray_rows = strays.iter().map(|stray| stray.row).collect();
        Ok(Self { choice, strays, transforms, sample, cuts, resamples })
    }

    /// The sample as complete numbers; and the share of its variance, if they are only its leading
    /// principal components.
    pub(super) fn points(&self) -> (&Matrix, Option<f64>) {
        (&self.cuts.points, self.cuts.variance_kept)
    }

    /// The sample's best separated partition into the chosen number of groups.
    pub(super) fn partition(&self) -> &[usize] {
        &self.cuts.partitions[self.choice.best - self.choice.evidence[0].clusters].labels
    }

    /// The clusterings of the subsets, at the chosen number of clusters.
    pub(super) fn resamples(&self) -> &[Resample] {
        &self.resamples[self.choice.best - self.choice.evidence[0].clusters]
    }

    /// How well any labels of the sample are separated.
    pub(super) fn separation(&self, labels: &[usize]) -> f64 {
        self.cuts.separator.score(labels)
    }

    /// Judges the chosen number's stability by these labels of the sample and these resamples.
    pub(super) fn reassess(&mut self, labels: &[usize], resamples: Vec<Resample>) -> Result<()> {
        let stability = stability(labels, &resamples)?;
        let place = self.choice.best - self.choice.evidence[0].clusters;
        self.choice.evidence[place].stability = stability;
        self.choice.is_stable = stability >= STABLE;
        self.resamples[place] = resamples;
        Ok(())
    }
}

/// The transforms are fitted without the stray rows, unless they could not take those then.
fn fit_transforms(choice: &TransformChoice, frame: &Frame, strays: &[Stray]) -> Result<Transforms> {
    if !strays.is_empty() {
        let rows = sample_rows(frame.matrix(), strays, usize::MAX, 0);
        let fitted = choice.fit(&frame.select_rows(&rows))?;
        if fitted.apply(frame.matrix(), &frame.headings).is_ok() {
            return Ok(fitted);
        }
    }
    let fitted = choice.fit(frame)?;
    fitted.apply(frame.matrix(), &frame.headings)?;
    Ok(fitted)
}

/// Clusters random subsets of a sample with that many rows.
pub(super) fn resample(
    rows: usize,
    clusters: usize,
    times: usize,
    seed: u64,
    cluster: impl Fn(&[usize]) -> Result<Vec<usize>> + Sync,
) -> Result<Vec<Resample>> {
    let kept = ((RESAMPLED * rows as f64) as usize).max(clusters + 1);
    let resamples = parallel::map(0..times, |nth| {
        let places = subset(rows, kept, derive(seed, &["choose", "resample", &nth.to_string()]));
        Ok(Resample { labels: cluster(&places)?, places })
    });
    resamples.into_iter().collect()
}

/// The mean ARI of the sample's labels with the clusterings of its subsets.
fn stability(labels: &[usize], resamples: &[Resample]) -> Result<f64> {
    let mut total = 0.0;
    for Resample { places, labels: found } in resamples {
        let own: Vec<usize> = places.iter().map(|&place| labels[place]).collect();
        total += adjusted_rand_index(&own, found)?;
    }
    Ok(total / resamples.len() as f64)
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
        assert!(choice.evidence[0].silhouette > choice.evidence[1].silhouette);
        assert_eq!(choice.best, 3);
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
