//! Choosing among mixtures: their size, their shape, and whether the gaps are evidence.
//!
//! The choices are made on a sample of the rows. The mixture that wins is then fitted to all.

use serde::{Deserialize, Serialize};

use super::encoding::{Encoding, Extremes};
use super::fit::{Fit, Problem, certain};
use super::gaussians::Shape;
use super::relevance::{columns_with_gaps, gaps_that_mark_a_cluster, telling_gaps};
use super::starts::{KINDS, Starts};
use super::{FittedMixture, GAPS, Gaps, SHAPE, Summary, merge};
use crate::algorithm::Request;
use crate::data::{Matrix, first_highest, renumber, sizes};
use crate::error::{Error, Result, refuse};
use crate::parallel;
use crate::random::derive;

/// Up to this many numbers, `auto` tries correlated shapes; a user may ask for them up to the next.
const AUTO_CORRELATED: usize = 64;
const MOST_CORRELATED: usize = 256;
/// Larger mixtures are not tried after this many sizes in a row that were no better.
const PATIENCE: usize = 3;

/// One of the mixtures that were compared. Each criterion is better where it is lower.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The number of its components.
    pub components: usize,
    /// The shape of its covariances, as the key `shape` names it.
    pub shape: String,
    /// The number of its free parameters.
    pub parameters: usize,
    /// On the rows that the mixtures were compared on.
    pub log_likelihood: f64,
    /// Akaike's criterion, which chooses the shape.
    pub aic: f64,
    /// The Bayesian information criterion.
    pub bic: f64,
    /// BIC plus twice the entropy of the memberships, which chooses the number of components.
    pub icl: f64,
    /// Whether this is the one that was kept.
    pub chosen: bool,
}

impl Candidate {
    fn of(problem: &Problem, fit: &Fit, log_jacobian: f64) -> Self {
        let parameters = problem.parameters(&fit.mixture);
        let log_likelihood = fit.log_likelihood + log_jacobian;
        let bic = parameters as f64 * libm::log(problem.rows.rows() as f64) - 2.0 * log_likelihood;
        Self {
            components: fit.responsibilities.columns(),
            shape: fit.mixture.components.shape.to_string(),
            parameters,
            log_likelihood,
            aic: 2.0 * (parameters as f64 - log_likelihood),
            bic,
            icl: bic + 2.0 * fit.entropy(),
            chosen: false,
        }
    }
}

/// How many rows the choices are made on: fewer, the more a step costs for each.
pub(super) fn sample_size(columns: usize, most_clusters: usize) -> usize {
    (1_750_000 / columns.saturating_mul(columns)).clamp(1000, 3000).max(20 * most_clusters)
}

struct Search<'a> {
    request: &'a Request<'a>,
    encoding: Encoding,
    sample: &'a Matrix,
}

/// The mixture, and each row's probability of each cluster.
pub(super) fn search(data: &Matrix, request: &Request) -> Result<(FittedMixture, Matrix)> {
    let most_clusters = request.most_clusters.clamp(request.clusters, data.rows());
    let sample_seed = derive(request.seed, &["sample"]);
    let sample = data.sample(sample_size(data.columns(), most_clusters), sample_seed);
    let mut encoding = Encoding::of(data, sample_seed);
    let gaps: Gaps = request.params.parsed(&GAPS);
    if gaps == Gaps::ByCluster {
        encoding.gap_columns = columns_with_gaps(data);
    }
    let mut search = Search { request, encoding, sample: &sample };
    let problem = search.problem(&sample);
    let starts = Starts::new(&problem.rows, most_clusters, request.seed)?;
    let (mut fit, candidates) = search.compare(&problem, &starts, most_clusters)?;
    let labels_by_values = fit.labels();
    if gaps == Gaps::Auto {
        fit = search.add_telling_gaps(fit);
    }
    let moved = labels_by_values
        .iter()
        .zip(fit.labels())
        .filter(|(before, after)| *before != after)
        .count();
    let clusters =
        merge::clusters_of(starts.points.matrix(), &fit.responsibilities, request.clusters);
    let on_sample = merge::joined(&fit.responsibilities, &clusters);
    let labels: Vec<usize> = on_sample.iter_rows().map(first_highest).collect();
    let marking_gaps = gaps_that_mark_a_cluster(&sample, &labels, on_sample.columns());

    let whole = search.problem(data);
    let fit = whole.finish(fit.mixture);
    let summary = Summary {
        bic: Candidate::of(&whole, &fit, search.log_jacobian(data)).bic,
        candidates,
        compared_rows: sample.rows(),
        noise_columns: search.noise_columns(&fit),
        gap_columns: search.encoding.gap_columns.clone(),
        moved_by_gaps: (gaps == Gaps::Auto).then_some(moved as f64 / sample.rows() as f64),
        marking_gaps,
        steps: fit.run.objective.len(),
        converged: fit.run.converged,
    };
    let probabilities = merge::joined(&fit.responsibilities, &clusters);
    Ok((
        FittedMixture { encoding: search.encoding, mixture: fit.mixture, clusters, summary },
        probabilities,
    ))
}

impl Search<'_> {
    fn problem(&self, data: &Matrix) -> Problem {
        Problem::new(&self.encoding, data, Extremes::Clipped, self.request.max_iter)
    }

    fn log_jacobian(&self, data: &Matrix) -> f64 {
        let scales = self.encoding.log_scales();
        data.observed_counts()
            .into_iter()
            .zip(scales)
            .map(|(count, scale)| count as f64 * scale)
            .sum()
    }

    /// The shapes to try, the diagonal ones first.
    fn shapes(&self) -> Result<Vec<Shape>> {
        let numbers = self.encoding.number_columns().len();
        Ok(match self.request.params.get(&SHAPE).to_string().parse::<Shape>() {
            Ok(shape) if !shape.is_diagonal() && numbers > MOST_CORRELATED => refuse!(
                Limit: "the shape `{shape}` takes at most {MOST_CORRELATED} columns of numbers, and there are {numbers}; use `diagonal` or `auto`"
            ),
            Ok(shape) => vec![shape],
            Err(_) if numbers == 0 => vec![Shape::Diagonal],
            Err(_) if numbers == 1 || numbers > AUTO_CORRELATED => {
                vec![Shape::TiedDiagonal, Shape::Diagonal]
            }
            Err(_) => vec![Shape::TiedDiagonal, Shape::Diagonal, Shape::Tied, Shape::Full],
        })
    }

    /// The best mixture of each shape with that many components.
    fn fits_of_size(&self, problem: &Problem, starts: &Starts, size: usize) -> Result<Vec<Fit>> {
        let Request { start, restarts, seed, .. } = *self.request;
        let partitions = match start {
            Some(labels) => vec![self.of_sample(labels)],
            None => starts.partitions(size, restarts, seed)?,
        };
        let fit_all = |shapes: Vec<Shape>, partitions: &[Vec<usize>]| {
            let is_new = |&place: &usize| !partitions[..place].contains(&partitions[place]);
            let distinct = (0..partitions.len()).filter(is_new);
            let starts: Vec<Matrix> =
                distinct.map(|place| certain(&partitions[place], size)).collect();
            parallel::map(shapes, |shape| problem.best_fit(&starts, shape)).into_iter().flatten()
        };
        let (diagonal, correlated) =
            self.shapes()?.into_iter().partition(|shape| shape.is_diagonal());
        let mut fits: Vec<Fit> = fit_all(diagonal, &partitions).collect();
        // Correlated shapes cost more, so they take the other starts by way of the diagonal fits.
        let mut partitions = partitions;
        if !fits.is_empty() && start.is_none() {
            partitions.truncate(KINDS);
            partitions.extend(fits.iter().map(|fit| renumber(&fit.labels()).0));
        }
        fits.extend(fit_all(correlated, &partitions));
        Ok(fits)
    }

    /// The labels of the rows that are in the sample.
    fn of_sample(&self, labels: &[usize]) -> Vec<usize> {
        let rows = crate::random::subset(
            labels.len(),
            self.sample.rows(),
            derive(self.request.seed, &["sample"]),
        );
        rows.into_iter().map(|row| labels[row]).collect()
    }

    /// ICL chooses the size, since it asks for clusters that can be told apart. AIC then chooses the
    /// shape: BIC would charge a shrunken covariance for more freedom than it has.
    fn compare(
        &self,
        problem: &Problem,
        starts: &Starts,
        most_clusters: usize,
    ) -> Result<(Fit, Vec<Candidate>)> {
        let log_jacobian = self.log_jacobian(self.sample);
        let mut candidates: Vec<Candidate> = Vec::new();
        // The least ICL so far, and the fit of least AIC of that size with its place in the list.
        let mut best: Option<(f64, usize, Fit)> = None;
        for size in self.request.clusters..=most_clusters {
            let mut fits = self.fits_of_size(problem, starts, size)?;
            let uses_all =
                |fit: &Fit| sizes(&fit.labels()).iter().filter(|&&rows| rows > 0).count() == size;
            if best.is_some() || fits.iter().any(uses_all) {
                fits.retain(uses_all);
            }
            let first = candidates.len();
            candidates.extend(fits.iter().map(|fit| Candidate::of(problem, fit, log_jacobian)));
            let icl = candidates[first..].iter().map(|it| it.icl).fold(f64::INFINITY, f64::min);
            let place =
                first_highest(&Vec::from_iter(candidates[first..].iter().map(|it| -it.aic)));
            match &best {
                Some((least, kept, _)) if icl >= *least => {
                    if size >= candidates[*kept].components + PATIENCE {
                        break;
                    }
                }
                _ => best = fits.into_iter().nth(place).map(|fit| (icl, first + place, fit)),
            }
        }
        let (_, place, fit) = best.ok_or_else(|| Error::failed("no mixture could be fitted"))?;
        candidates[place].chosen = true;
        Ok((fit, candidates))
    }

    /// Lets the gaps count in the columns where their rate differs between the clusters. As those
    /// were found from the values, a block of gaps that only marks a site or a form stays out.
    fn add_telling_gaps(&mut self, mut fit: Fit) -> Fit {
        // Once some gaps count, the clusters are sharper, and further columns can show their part.
        for _ in 0..3 {
            let telling = telling_gaps(self.sample, &fit.responsibilities);
            if telling == self.encoding.gap_columns {
                break;
            }
            self.encoding.gap_columns = telling;
            let shape = fit.mixture.components.shape;
            let start = std::slice::from_ref(&fit.responsibilities);
            fit = self.problem(self.sample).best_fit(start, shape).unwrap_or(fit);
        }
        fit
    }

    fn noise_columns(&self, fit: &Fit) -> Vec<usize> {
        let numbers = fit.mixture.components.noise.iter().map(Option::is_some);
        let numbers = self.encoding.number_columns().into_iter().zip(numbers);
        let categories =
            self.encoding.category_columns().into_iter().zip(fit.mixture.noise.iter().copied());
        let mut columns: Vec<usize> =
            numbers.chain(categories).filter(|it| it.1).map(|it| it.0).collect();
        columns.sort_unstable();
        columns
    }
}
