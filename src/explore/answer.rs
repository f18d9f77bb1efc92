//! The clusters of all rows, once their number is settled: by which algorithm, and which method.

use super::choose::{Search, resample, sample_rows};
use super::methods::{Contest, USUAL};
use crate::algorithm::Algorithm;
use crate::data::{Frame, TransformChoice};
use crate::error::Result;
use crate::method::Method;
use crate::model::{Clusterer, Model};
use crate::parallel;
use crate::random::derive;

/// How many rows are placed between two words of progress.
const BATCH: usize = 100_000;
/// By how much more separation other clusters are taken in place of the mixture's.
const CLEAR_LEAD: f64 = 0.4;
/// With more columns, the mixture is not tried unasked.
const MOST_COLUMNS: usize = 300;
/// The subsets that a mixture is fitted to again.
const MIXTURE_RESAMPLES: usize = 5;

/// What the user has settled.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub(super) algorithm: Option<Algorithm>,
    pub(super) method: Option<&'static Method>,
    pub(super) seed: u64,
}

/// Why the algorithm is the one that it is.
pub(super) enum Ground {
    Asked,
    /// The separation of the mixture's clusters, and of those of k-means.
    Compared([f64; 2]),
    TooWide,
}

pub(super) struct Answer {
    pub(super) model: Model,
    pub(super) labels: Vec<usize>,
    pub(super) confidence: Vec<f64>,
    pub(super) fitted_rows: usize,
    pub(super) ground: Ground,
    pub(super) contest: Option<Contest>,
    /// Fits other rows as the model was fitted, with the choices that it made.
    pub(super) clusterer: Clusterer,
    /// The sample's clusters under the algorithm that lost, if two were compared.
    pub(super) rival: Option<Vec<usize>>,
}

/// A fit to the search's sample.
struct Trial {
    clusterer: Clusterer,
    model: Model,
    separation: f64,
    /// Whether it started from the search's partition.
    is_guided: bool,
}

/// The clusterer with all that the search has settled.
pub(super) fn settled(search: &Search, algorithm: Algorithm, seed: u64) -> Clusterer {
    let transforms =
        TransformChoice { fitted: Some(search.transforms.clone()), ..Default::default() };
    Clusterer::new(search.choice.best).algorithm(algorithm).seed(seed).transforms(transforms)
}

fn trial(clusterer: Clusterer, sample: &Frame, search: &Search) -> Result<Trial> {
    let model = clusterer.fit(sample)?;
    guided_if_better(clusterer, model, sample, search)
}

/// An algorithm's own starts can miss many or long groups that the search has found. It then starts
/// from those as well.
fn guided_if_better(
    clusterer: Clusterer,
    model: Model,
    sample: &Frame,
    search: &Search,
) -> Result<Trial> {
    let separation = search.separation(model.labels());
    let chosen = search.choice.chosen();
    if chosen.beats_cloud && separation + CLEAR_LEAD < chosen.separation {
        let model = clusterer.clone().start(search.partition().to_vec()).fit(sample)?;
        let guided = search.separation(model.labels());
        if guided > separation + CLEAR_LEAD {
            return Ok(Trial { clusterer, model, separation: guided, is_guided: true });
        }
    }
    Ok(Trial { clusterer, model, separation, is_guided: false })
}

/// The search takes all groups to have one shape, which the mixture does not. So where the search
/// finds no plain groups, the mixture's own number of clusters is heard.
fn mixture_trial(clusterer: Clusterer, sample: &Frame, search: &mut Search) -> Result<Trial> {
    let choice = &mut search.choice;
    if let [first, .., last] = &choice.evidence[..]
        && choice.has_structure
        && !choice.is_plain()
    {
        let model = clusterer.clone().cluster_range(first.clusters..=last.clusters).fit(sample)?;
        if choice.defer_to(model.centroids().rows()) {
            return guided_if_better(clusterer.clusters(choice.best), model, sample, search);
        }
    }
    trial(clusterer, sample, search)
}

impl Answer {
    /// Stray rows, and most rows of a long table, take no part in the fit. All are then placed as
    /// new rows are.
    pub(super) fn new(
        frame: &Frame,
        search: &mut Search,
        asked: Asked,
        tell: &dyn Fn(&str),
    ) -> Result<Self> {
        let sample = frame.select_rows(&search.sample);
        let with = |algorithm: Algorithm, search: &Search| {
            let clusterer = settled(search, algorithm, asked.seed);
            match (asked.method, algorithm) {
                (Some(method), _) => clusterer.method(method.name),
                (None, Algorithm::Mixture) => clusterer,
                (None, _) => clusterer.method(USUAL),
            }
        };
        let algorithm = asked.algorithm.or(asked.method.map(|it| Algorithm::usual_for(it.name)));
        let is_wide = frame.columns() > MOST_COLUMNS;
        let mut best = match algorithm.or(is_wide.then_some(Algorithm::KMeans)) {
            None | Some(Algorithm::Mixture) => {
                mixture_trial(with(Algorithm::Mixture, search), &sample, search)?
            }
            Some(other) => trial(with(other, search), &sample, search)?,
        };
        let mut ground = if algorithm.is_some() { Ground::Asked } else { Ground::TooWide };
        let mut rival = None;
        if algorithm.is_none() && !is_wide {
            let mut other = trial(with(Algorithm::KMeans, search), &sample, search)?;
            ground = Ground::Compared([best.separation, other.separation]);
            if search.choice.is_plain() && other.separation > best.separation + CLEAR_LEAD {
                std::mem::swap(&mut best, &mut other);
            }
            rival = Some(other.model.labels().to_vec());
        }
        let clusters = search.choice.best;

        let mut contest = None;
        if best.model.algorithm() == Algorithm::KMeans && asked.method.is_none() {
            tell("testing the methods on hidden cells");
            let scaled = search.transforms.apply(sample.matrix(), &frame.headings)?.into_owned();
            let confidence = best.model.confidence()?;
            contest = Contest::hold(&frame.with_matrix(scaled), clusters, &confidence, asked.seed)?;
            if let Some(winner) =
                contest.as_ref().map(Contest::winner).filter(|it| it.clearly_better)
            {
                best = trial(best.clusterer.method(winner.method.name), &sample, search)?;
            }
        }
        let Trial { mut clusterer, mut model, is_guided, .. } = best;
        if let Some(kept) = model.candidates().iter().find(|it| it.chosen) {
            clusterer = clusterer.set("shape", &kept.shape);
        }
        if model.algorithm() != Algorithm::KMeans || is_guided {
            tell("clustering subsets of the rows");
            let again = clusterer.clone().restarts(3).for_new_rows(false);
            let fit = |places: &[usize]| {
                let start = || places.iter().map(|&place| search.partition()[place]).collect();
                let again = if is_guided { again.clone().start(start()) } else { again.clone() };
                Ok(again.fit(sample.select_rows(places))?.labels().to_vec())
            };
            let resamples = resample(sample.rows(), clusters, MIXTURE_RESAMPLES, asked.seed, fit)?;
            search.reassess(model.labels(), resamples)?;
        }

        let most = (4_000_000 / frame.columns()).clamp(2000, 20_000).max(10 * clusters);
        let rows = sample_rows(frame.matrix(), &search.strays, most, derive(asked.seed, &["fit"]));
        if rows.len() > sample.rows() {
            tell("fitting more of the rows");
            let training = frame.select_rows(&rows);
            let start = model.predict(&training)?.labels;
            // A hierarchy has no start, and needs memory for all pairs.
            if !model.algorithm().is_hierarchical() {
                model = clusterer.clone().start(start).fit(training)?;
            }
        }
        let fitted_rows = model.labels().len();
        let (labels, confidence) = match fitted_rows == frame.rows() {
            true => (model.labels().to_vec(), model.confidence()?),
            false => place(&model, frame, tell)?,
        };
        Ok(Self { model, labels, confidence, fitted_rows, ground, contest, clusterer, rival })
    }
}

fn place(model: &Model, frame: &Frame, tell: &dyn Fn(&str)) -> Result<(Vec<usize>, Vec<f64>)> {
    let mut labels = Vec::new();
    let mut confidence = Vec::new();
    for rows in parallel::stretches(frame.rows(), BATCH) {
        tell(&format!("placing the rows: {} of {} done", rows.start, frame.rows()));
        let placed = model.predict_with_confidence(frame.select_rows(&Vec::from_iter(rows)))?;
        labels.extend(placed.labels);
        confidence.extend(placed.confidence.into_iter().flatten());
    }
    Ok((labels, confidence))
}
