//! One mixture of a given size and shape, from its starts to its optimum.

use super::em::{Mixture, Observations, Run, Weighing};
use super::encoding::{Encoding, Extremes};
use super::gaussians::{Safeguards, Shape, ShapedGaussians};
use super::relevance::{category_matters, noise_moments};
use crate::data::{Matrix, first_highest};
use crate::parallel;
use crate::simd::vectorized;

/// EM stops when a step gains less log likelihood than this for each row: while mixtures are
/// compared, and for the one that is kept.
const TOLERANCE: f64 = 1e-4;
const FINAL_TOLERANCE: f64 = 1e-5;
/// The steps that every start gets. Only the best start goes on.
const SHORT_RUN: usize = 10;
/// The most steps while mixtures are compared.
const LONG_RUN: usize = 100;
/// The most times that the noise columns are chosen anew.
const ROUNDS: usize = 6;

pub(super) type ShapedMixture = Mixture<ShapedGaussians>;

/// Encoded rows, and how they are fitted.
pub(super) struct Problem {
    pub(super) rows: Observations<'static>,
    pub(super) blur: Vec<f64>,
    /// How many of the categories come from the table's values. The gaps' are never noise.
    own_categories: usize,
    max_iter: usize,
}

/// A mixture, with what it says of its own rows.
pub(super) struct Fit {
    pub(super) mixture: ShapedMixture,
    pub(super) responsibilities: Matrix,
    pub(super) log_likelihood: f64,
    pub(super) run: Run,
}

impl Fit {
    pub(super) fn labels(&self) -> Vec<usize> {
        self.responsibilities.iter_rows().map(first_highest).collect()
    }

    /// How unsure the rows are of their components, in all.
    pub(super) fn entropy(&self) -> f64 {
        let shares = self.responsibilities.values().iter().filter(|&&share| share > 0.0);
        -shares.map(|&share| share * libm::log(share)).sum::<f64>()
    }
}

/// Each row with all its weight in its own cluster.
pub(super) fn certain(labels: &[usize], clusters: usize) -> Matrix {
    Matrix::by_rows(labels.len(), clusters, |row, out| out[labels[row]] = 1.0)
}

impl ShapedMixture {
    /// Whether a saved mixture suits its encoding.
    pub(super) fn suits(&self, encoding: &Encoding) -> bool {
        self.is_valid_for(&encoding.levels()) && self.components.is_valid_for(encoding.blur().len())
    }

    /// Each row's responsibilities, and its log likelihood.
    pub(super) fn evaluate(&self, rows: &Observations) -> (Matrix, Vec<f64>) {
        const BLOCK: usize = 1024;
        let count = self.log_shares.len();
        let log_chances = self.log_chances();
        let all_shares = self.log_of_all_shares();
        let mut responsibilities = Matrix::filled_with(rows.rows(), count, 0.0);
        let mut log_likelihoods = vec![0.0; rows.rows()];
        let blocks = responsibilities
            .values_mut()
            .chunks_mut(BLOCK * count)
            .zip(log_likelihoods.chunks_mut(BLOCK));
        parallel::map(blocks.enumerate(), |(block, (shares, logs))| {
            let mut weighing = Weighing::default();
            vectorized!(|_| for (row, (shares, log)) in
                (block * BLOCK..).zip(shares.chunks_mut(count).zip(logs))
            {
                *log = self.weigh(rows, row, &log_chances, None, &mut weighing) - all_shares;
                shares.copy_from_slice(&weighing.weights);
            });
        });
        (responsibilities, log_likelihoods)
    }
}

impl Problem {
    pub(super) fn new(
        encoding: &Encoding,
        data: &Matrix,
        extremes: Extremes,
        max_iter: usize,
    ) -> Self {
        let own_categories = encoding.category_columns().len();
        Self {
            rows: encoding.encode(data, extremes),
            blur: encoding.blur(),
            own_categories,
            max_iter,
        }
    }

    /// The mixture that gives the rows about these responsibilities.
    pub(super) fn start(&self, responsibilities: &Matrix, shape: Shape) -> ShapedMixture {
        let numbers = self.blur.len() as f64;
        let pooled_prior_rows = 0.5 * numbers;
        let prior_rows = match shape {
            Shape::TiedDiagonal => 1.0,
            Shape::Diagonal => 5.0,
            Shape::Tied => pooled_prior_rows,
            Shape::Full => numbers + 2.0,
        };
        let safeguards = Safeguards { blur: self.blur.clone(), prior_rows, pooled_prior_rows };
        let components = ShapedGaussians::new(responsibilities.columns(), safeguards);
        let mut mixture = Mixture::new(components, &self.rows, &[], 1.0);
        // With few rows for each level, a category could hold on to any start by heart.
        let has_many_levels =
            |column: usize| self.rows.whole.levels(column) > 20.max(self.rows.rows() / 20);
        mixture.noise = (0..self.own_categories).map(has_many_levels).collect();
        mixture.fit_to(&self.rows, responsibilities);
        mixture.components.reshape(shape);
        // Each step fills the gaps from the correlations that the last one found.
        for _ in 0..if shape.is_diagonal() { 1 } else { 3 } {
            mixture.components.renew_prior();
            mixture.fit_to(&self.rows, responsibilities);
        }
        mixture
    }

    /// A run of EM, under a prior that follows the clusters as they are at its start.
    fn run(&self, mut mixture: ShapedMixture, most_steps: usize, tolerance: f64) -> Fit {
        mixture.components.renew_prior();
        mixture.improve(&self.rows, 1, None);
        let run = mixture.improve(&self.rows, most_steps.min(self.max_iter), Some(tolerance));
        let (responsibilities, log_likelihoods) = mixture.evaluate(&self.rows);
        Fit { mixture, responsibilities, log_likelihood: log_likelihoods.iter().sum(), run }
    }

    /// The best fit from some starts, with its noise columns set apart.
    pub(super) fn best_fit(&self, starts: &[Matrix], shape: Shape) -> Option<Fit> {
        // Diagonal steps cost little, and a random start needs many before it shows its worth.
        let steps = if shape.is_diagonal() { 3 * SHORT_RUN } else { SHORT_RUN };
        let tries =
            parallel::map(starts, |start| self.run(self.start(start, shape), steps, TOLERANCE));
        let best = tries
            .into_iter()
            .reduce(|best, it| if it.log_likelihood > best.log_likelihood { it } else { best })?;
        let mut fit = self.run(best.mixture, LONG_RUN, TOLERANCE);
        for _ in 0..ROUNDS {
            if !self.choose_noise(&mut fit) {
                break;
            }
            fit = self.run(fit.mixture, LONG_RUN, TOLERANCE);
        }
        Some(fit)
    }

    /// Takes a mixture to its optimum on these rows.
    pub(super) fn finish(&self, mixture: ShapedMixture) -> Fit {
        self.run(mixture, self.max_iter, FINAL_TOLERANCE)
    }

    /// Marks the columns that do not tell the clusters apart. Returns whether that changed any.
    fn choose_noise(&self, fit: &mut Fit) -> bool {
        let Fit { mixture, responsibilities, .. } = fit;
        let Observations { whole, numbers } = &self.rows;
        let shape = mixture.components.shape;
        let mut categories = Vec::new();
        for column in 0..self.own_categories {
            let cells = whole.iter_rows().map(|row| row[column]);
            categories.push(!category_matters(cells, whole.levels(column), responsibilities));
        }
        // A number that is correlated with others can matter even if its own distribution does not.
        let mut moments = vec![None; self.blur.len()];
        for (column, moments) in moments.iter_mut().enumerate().filter(|_| shape.is_diagonal()) {
            let cells = numbers.iter_rows().map(|row| row[column]);
            *moments = noise_moments(cells, self.blur[column], shape, responsibilities);
        }
        // With nothing left, all components would be one.
        let is_spent = |column: usize| moments[column].is_some() || self.blur[column] == 0.0;
        let has_gap_evidence = mixture.categories.len() > self.own_categories;
        if categories.iter().all(|&is_noise| is_noise)
            && (0..moments.len()).all(is_spent)
            && !has_gap_evidence
        {
            return false;
        }
        let is_new = categories != mixture.noise || moments != mixture.components.noise;
        mixture.noise = categories;
        mixture.components.noise = moments;
        is_new
    }

    /// The number of a mixture's free parameters.
    pub(super) fn parameters(&self, mixture: &ShapedMixture) -> usize {
        let count = mixture.log_shares.len();
        let mut parameters = count - 1;
        for (column, category) in mixture.categories.iter().enumerate() {
            let copies = if mixture.noise.get(column) == Some(&true) { 1 } else { count };
            parameters += copies * (category.shares.columns() - 1);
        }
        let noise = mixture.components.noise.iter().flatten().count();
        // The empty number that stands in for none has no blur.
        let numbers = self.blur.iter().filter(|&&blur| blur > 0.0).count() - noise;
        let shape = mixture.components.shape;
        let covariance = if shape.is_diagonal() { numbers } else { numbers * (numbers + 1) / 2 };
        parameters
            + 2 * noise
            + count * numbers
            + covariance * if shape.is_tied() { 1 } else { count }
    }
}
