//! The clusters of all rows, once their number and the method are settled.

use super::choose::{Searched, sample_rows};
use crate::algorithm::{Centres, Linkage};
use crate::data::{Frame, Matrix};
use crate::error::Result;
use crate::measure::Dissimilarities;
use crate::model::{Clusterer, Model};
use crate::parallel;
use crate::random::derive;

const STARTS: usize = 30;
/// How many rows are placed between two words of progress.
const BATCH: usize = 100_000;

pub(super) struct Answer {
    pub(super) model: Model,
    pub(super) labels: Vec<usize>,
    pub(super) confidence: Vec<f64>,
    pub(super) fitted_rows: usize,
}

fn rows_of(frame: &Frame, rows: &[usize]) -> Frame {
    frame.with_matrix(frame.matrix().select_rows(rows))
}

impl Answer {
    /// A long table is fitted on a sample, and then all its rows are placed as new ones.
    pub(super) fn new(
        frame: &Frame,
        searched: &Searched,
        method: &str,
        seed: u64,
        tell: impl Fn(&str),
    ) -> Result<Self> {
        let clusters = searched.choice.best;
        let clusterer = Clusterer::new(clusters).method(method).seed(seed).restarts(STARTS);
        let most = (4_000_000 / frame.columns()).clamp(2000, 20_000).max(10 * clusters);
        if frame.rows() <= most {
            let model = best_fit(&clusterer, frame, frame, searched)?;
            let (labels, confidence) = (model.labels().to_vec(), model.confidence()?);
            return Ok(Self { model, labels, confidence, fitted_rows: frame.rows() });
        }
        let sample = sample_rows(frame.matrix(), most, derive(seed, &["fit"]));
        let model = best_fit(&clusterer, &rows_of(frame, &sample), frame, searched)?;
        let (mut labels, mut confidence) = (Vec::new(), Vec::new());
        for rows in parallel::stretches(frame.rows(), BATCH) {
            tell(&format!("placing the rows: {} of {} done", rows.start, frame.rows()));
            let placed = model.predict_with_confidence(rows_of(frame, &Vec::from_iter(rows)))?;
            labels.extend(placed.labels);
            confidence.extend(placed.confidence.into_iter().flatten());
        }
        Ok(Self { model, labels, confidence, fitted_rows: sample.len() })
    }
}

/// With many clusters, random starts seldom reach a good optimum. So k-means also starts from
/// Ward's clusters of the search's sample, and the tighter result is kept.
fn best_fit(
    clusterer: &Clusterer,
    training: &Frame,
    whole: &Frame,
    searched: &Searched,
) -> Result<Model> {
    let clusters = searched.choice.best;
    let ward =
        Linkage::Ward.cluster(Dissimilarities::euclidean(&searched.points)?).cut(clusters)?;
    let mut from_ward = clusterer.clone().start(ward).fit(rows_of(whole, &searched.sample))?;
    if searched.sample.len() < whole.rows() {
        from_ward = clusterer.clone().start(from_ward.predict(training)?.labels).fit(training)?;
    }
    let (from_random, data) = (clusterer.fit(training)?, training.matrix().standardized());
    let [ward, random] = [&from_ward, &from_random].map(|it| squares(&data, it.labels(), clusters));
    Ok(if ward < random { from_ward } else { from_random })
}

/// The sum of the squared distances to the centroids, over the observed cells.
fn squares(data: &Matrix, labels: &[usize], clusters: usize) -> f64 {
    let centres = Centres::of(data, labels, clusters);
    let distances = centres.distances();
    data.iter_rows().zip(labels).map(|(row, &label)| distances.square(row, label)).sum()
}
