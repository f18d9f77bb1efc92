//! One table, the user's or a cloud, cut into each number of clusters.

use super::separation::{Partition, Separator, weighted_means};
use super::silhouette::silhouette;
use super::space::{complete, points};
use crate::algorithm::Algorithm;
use crate::data::{Frame, Matrix, sizes};
use crate::error::Result;
use crate::measure::Dissimilarities;
use crate::model::Clusterer;
use crate::parallel;

const STARTS: usize = 4;

pub(super) struct Cuts {
    /// The table with a draw in each gap. A draw has the spread that expected values lack.
    pub(super) drawn: Matrix,
    /// The rows as numbers, with expected values in the gaps.
    pub(super) points: Matrix,
    /// The share of the variance in the points, if they are only leading principal components.
    pub(super) variance_kept: Option<f64>,
    pub(super) separator: Separator,
    /// For each number tried: the algorithm's clusters of the points, and their silhouette.
    pub(super) labels: Vec<Vec<usize>>,
    pub(super) silhouettes: Vec<f64>,
    /// For each number tried, the best separated partition that was found.
    pub(super) partitions: Vec<Partition>,
}

/// The clusters of complete points, which are scaled already.
pub(super) fn labels_of(
    clusterer: &Clusterer,
    points: &Frame,
    clusters: usize,
    starts: usize,
) -> Result<Vec<usize>> {
    let clusterer = clusterer.clone().clusters(clusters).restarts(starts).max_iter(30);
    Ok(clusterer.standardize(false).for_new_rows(false).fit(points)?.labels().to_vec())
}

impl Cuts {
    /// `tried` rises in steps of one.
    pub(super) fn of(
        data: &Matrix,
        tried: &[usize],
        clusterer: &Clusterer,
        seed: u64,
    ) -> Result<Self> {
        // The mixtures that fill the gaps have one to four times this many components.
        let completions = complete(data, tried[tried.len() - 1].div_ceil(2), seed)?;
        let (points, variance_kept) = points(completions.as_ref().map_or(data, |it| &it.means))?;
        let drawn = completions.map_or_else(|| data.clone(), |it| it.draw(0));
        let separator = Separator::new(data, &drawn)?;

        let distances = Dissimilarities::euclidean(&points)?;
        let frame = Frame::from(&points);
        let cuts = parallel::map(tried, |&clusters| {
            let labels = labels_of(clusterer, &frame, clusters, STARTS)?;
            let partition = separator.improve(labels.clone(), clusters);
            Ok((silhouette(&distances, &labels), (labels, partition)))
        });
        let (silhouettes, (labels, mut partitions)): (_, (_, Vec<_>)) =
            cuts.into_iter().collect::<Result<_>>()?;

        // k-means slices long groups across. In units of the finest partition's scatter they are
        // round, so it starts again there.
        let kmeans = Clusterer::new(2).algorithm(Algorithm::KMeans).method("mean").seed(seed);
        if let Some(whitened) = partitions[tried.len() - 1].whitened.clone().map(Frame::from) {
            let again = parallel::map(tried, |&clusters| {
                Ok(separator.improve(labels_of(&kmeans, &whitened, clusters, 2)?, clusters))
            });
            for (best, other) in partitions.iter_mut().zip(again) {
                keep_better(best, other?);
            }
        }
        // Each partition, with its two nearest groups joined, is a start for the one before.
        for place in (1..tried.len()).rev() {
            let finer = &partitions[place];
            let joined = join_nearest(
                finer.whitened.as_ref().unwrap_or(&points),
                &finer.labels,
                tried[place],
            );
            keep_better(&mut partitions[place - 1], separator.improve(joined, tried[place - 1]));
        }
        Ok(Self { drawn, points, variance_kept, separator, labels, silhouettes, partitions })
    }
}

fn keep_better(best: &mut Partition, other: Partition) {
    if other.separation > best.separation {
        *best = other;
    }
}

/// Joins the two groups that Ward's linkage would.
fn join_nearest(points: &Matrix, labels: &[usize], groups: usize) -> Vec<usize> {
    let centres = weighted_means(points, labels, &vec![1.0; labels.len()], groups);
    let mut sizes = sizes(labels);
    sizes.resize(groups, 0);
    let cost = |&(a, b): &(usize, usize)| {
        let square: f64 =
            centres.row(a).iter().zip(centres.row(b)).map(|(x, y)| (x - y).powi(2)).sum();
        square * (sizes[a] * sizes[b]) as f64 / (sizes[a] + sizes[b]).max(1) as f64
    };
    let pairs = (0..groups).flat_map(|high| (0..high).map(move |low| (low, high)));
    let (kept, lost) = pairs.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or((0, 0));
    let renumber =
        |&label: &usize| if label == lost { kept } else { label - usize::from(label > lost) };
    labels.iter().map(renumber).collect()
}
