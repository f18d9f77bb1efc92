//! Expectation-maximisation (EM) on the observed cells, for every mixture in the crate.
//!
//! Within a component, the numbers are jointly Gaussian and each category is independent of all
//! else. A gap is integrated out, so it adds nothing to a row's likelihood.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};

pub(crate) use super::categories::LevelTable;
use super::categories::Shares;
use crate::data::Matrix;
use crate::parallel;
use crate::simd::vectorized;

/// The rows that a thread takes at a time. Their sums are added in order, so the number of threads
/// changes no bit.
const BLOCK: usize = 2048;
/// Under pruning, a row tries all components every this many steps, and between those only the
/// ones whose responsibility was at least `PLAUSIBLE` of the highest. Below `COUNTED` of the
/// highest, a responsibility counts as 0.
const REFRESH: usize = 5;
const PLAUSIBLE: f64 = 1e-5;
const COUNTED: f64 = 1e-2;

/// The numbers' part of all components.
pub(crate) trait Gaussians: Sync {
    /// What they infer about one row.
    type Posterior: Default;
    /// Their sufficient statistics.
    type Sums: Send;
    /// Whether a row passes over its unlikely components. That saves most of the work of a large
    /// mixture, but leaves the likelihood inexact.
    const PRUNES: bool;

    fn count(&self) -> usize;

    /// Adds each component's log density of the observed values to its weight, unless that is -∞.
    fn condition(
        &self,
        row: &[f64],
        gaps: &[usize],
        posterior: &mut Self::Posterior,
        weights: &mut [f64],
    );

    fn empty_sums(&self) -> Self::Sums;

    /// Adds the row that was just conditioned on, with its responsibilities.
    fn absorb(
        &self,
        gaps: &[usize],
        posterior: &mut Self::Posterior,
        weights: &[f64],
        sums: &mut Self::Sums,
    );

    /// Only a mixture that does not prune shares its rows among threads.
    fn add_sums(_total: &mut Self::Sums, _more: Self::Sums) {}

    fn maximize(&mut self, sums: Self::Sums);

    /// The log of their prior density, but for a constant.
    fn log_prior(&self) -> f64 {
        0.0
    }
}

/// A standardised table, with its numbers apart.
pub(crate) struct Observations<'a> {
    /// Only its categories are read.
    pub(crate) whole: Cow<'a, Matrix>,
    pub(crate) numbers: Cow<'a, Matrix>,
}

impl<'a> Observations<'a> {
    /// A table of categories alone gets a column of zeros as its numbers.
    pub(crate) fn new(whole: &'a Matrix) -> Self {
        let columns: Vec<usize> = (0..whole.columns()).filter(|&l| whole.levels(l) == 0).collect();
        let numbers = match columns.len() {
            0 => Cow::Owned(Matrix::filled_with(whole.rows(), 1, 0.0)),
            _ if whole.has_categories() => Cow::Owned(whole.select_columns(&columns)),
            _ => Cow::Borrowed(whole),
        };
        Self { whole: Cow::Borrowed(whole), numbers }
    }

    pub(crate) fn rows(&self) -> usize {
        self.whole.rows()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Mixture<G> {
    pub(crate) components: G,
    /// The log of each component's proportion, but for a constant.
    pub(super) log_shares: Vec<f64>,
    pub(crate) categories: Vec<Shares>,
    /// The power on the components' densities. Below 1, a row is less sure of its component.
    #[serde(default = "one")]
    sharpness: f64,
    /// Each component starts with this many rows, which have the levels' shares among all rows.
    #[serde(skip, default = "one")]
    pub(super) prior_rows: f64,
    /// For the first categories, whether all components have the same shares.
    #[serde(skip)]
    pub(super) noise: Vec<bool>,
}

fn one() -> f64 {
    1.0
}

/// What a mixture infers about one row.
pub(crate) struct Weighing<G: Gaussians> {
    /// The numbers that the row lacks.
    pub(crate) gaps: Vec<usize>,
    /// Each component's responsibility.
    pub(crate) weights: Vec<f64>,
    pub(crate) posterior: G::Posterior,
}

impl<G: Gaussians> Default for Weighing<G> {
    fn default() -> Self {
        Self { gaps: Vec::new(), weights: Vec::new(), posterior: G::Posterior::default() }
    }
}

/// What the expectation step finds in some rows.
struct Expectation<G: Gaussians> {
    log_likelihood: f64,
    sizes: Vec<f64>,
    level_counts: LevelTable,
    sums: G::Sums,
}

/// How a run of EM ended.
#[derive(Debug, Clone, Default)]
pub(crate) struct Run {
    /// The log of the likelihood times the prior, before each step.
    pub(crate) objective: Vec<f64>,
    pub(crate) converged: bool,
}

impl<G: Gaussians> Mixture<G> {
    /// Equal proportions, with the categories' shares in the groups of a labelling.
    pub(crate) fn new(
        components: G,
        rows: &Observations,
        labels: &[usize],
        sharpness: f64,
    ) -> Self {
        let count = components.count();
        let mut level_counts = LevelTable::zeros(&rows.whole, count);
        let mut weights = vec![0.0; count];
        for (row, &label) in rows.whole.iter_rows().zip(labels) {
            weights[label] = 1.0;
            level_counts.count(row, &weights);
            weights[label] = 0.0;
        }
        let categories = level_counts.shares(1.0, &[]);
        Self {
            components,
            log_shares: vec![0.0; count],
            categories,
            sharpness,
            prior_rows: 1.0,
            noise: Vec::new(),
        }
    }

    /// Takes steps until one gains less than `tolerance` for each row, or `most_steps` are done.
    pub(crate) fn improve(
        &mut self,
        rows: &Observations,
        most_steps: usize,
        tolerance: Option<f64>,
    ) -> Run {
        let mut run = Run::default();
        let mut plausible =
            vec![true; if G::PRUNES { rows.rows() * self.components.count() } else { 0 }];
        for step in 0..most_steps {
            if step % REFRESH == 0 {
                plausible.fill(true);
            }
            let found = self.expect(rows, None, &mut plausible);
            let objective = found.log_likelihood + self.log_prior(&found.level_counts);
            let gain = run.objective.last().map(|last| (objective - last) / rows.rows() as f64);
            run.objective.push(objective);
            self.maximize(found);
            if gain.zip(tolerance).is_some_and(|(gain, tolerance)| gain < tolerance) {
                run.converged = true;
                break;
            }
        }
        run
    }

    /// One step in which the rows have these responsibilities, whatever the mixture says.
    pub(super) fn fit_to(&mut self, rows: &Observations, responsibilities: &Matrix) {
        self.maximize(self.expect(rows, Some(responsibilities), &mut []));
    }

    fn expect(
        &self,
        rows: &Observations,
        given: Option<&Matrix>,
        plausible: &mut [bool],
    ) -> Expectation<G> {
        let log_chances = self.log_chances();
        if G::PRUNES || rows.rows() <= BLOCK {
            return self.expect_block(rows, 0..rows.rows(), &log_chances, given, plausible);
        }
        let mut total = self.expect_block(rows, 0..BLOCK, &log_chances, given, &mut []);
        let blocks: Vec<Range<usize>> = parallel::stretches(rows.rows(), BLOCK).skip(1).collect();
        // A few at a time, so that their sums take little memory.
        for blocks in blocks.chunks(64) {
            let expect = |block: &Range<usize>| {
                self.expect_block(rows, block.clone(), &log_chances, given, &mut [])
            };
            for more in parallel::map(blocks, expect) {
                total.log_likelihood += more.log_likelihood;
                total.sizes.iter_mut().zip(more.sizes).for_each(|(size, more)| *size += more);
                total.level_counts.add(&more.level_counts);
                G::add_sums(&mut total.sums, more.sums);
            }
        }
        total
    }

    /// The block that starts at row 0 also counts the rows of the prior.
    fn expect_block(
        &self,
        rows: &Observations,
        block: Range<usize>,
        log_chances: &LevelTable,
        given: Option<&Matrix>,
        plausible: &mut [bool],
    ) -> Expectation<G> {
        let count = self.components.count();
        let mut found = Expectation {
            log_likelihood: -(block.len() as f64) * self.log_of_all_shares(),
            sizes: vec![if block.start == 0 { self.prior_rows } else { 0.0 }; count],
            level_counts: LevelTable::zeros(&rows.whole, count),
            sums: self.components.empty_sums(),
        };
        let mut weighing = Weighing::default();
        let mut plausible = plausible.chunks_mut(count);
        vectorized!(|_| for row in block {
            if G::PRUNES || row % 64 == 0 {
                parallel::checkpoint();
            }
            found.log_likelihood +=
                self.weigh(rows, row, log_chances, plausible.next(), &mut weighing);
            let weights = given.map_or(&weighing.weights[..], |given| given.row(row));
            found.sizes.iter_mut().zip(weights).for_each(|(size, weight)| *size += weight);
            found.level_counts.count(rows.whole.row(row), weights);
            self.components.absorb(
                &weighing.gaps,
                &mut weighing.posterior,
                weights,
                &mut found.sums,
            );
        });
        found
    }

    fn maximize(&mut self, found: Expectation<G>) {
        self.log_shares = found.sizes.into_iter().map(|size| libm::log(size.max(1e-300))).collect();
        self.categories = found.level_counts.shares(self.prior_rows, &self.noise);
        self.components.maximize(found.sums);
    }

    fn log_prior(&self, level_counts: &LevelTable) -> f64 {
        let all = self.log_of_all_shares();
        let of_shares: f64 = self.log_shares.iter().map(|share| share - all).sum();
        self.prior_rows * (of_shares + level_counts.log_prior(&self.categories))
            + self.components.log_prior()
    }

    pub(super) fn log_of_all_shares(&self) -> f64 {
        libm::log(self.log_shares.iter().map(|&share| libm::exp(share)).sum())
    }

    /// What [`Self::weigh`] needs of the categories.
    pub(crate) fn log_chances(&self) -> LevelTable {
        LevelTable::of_logs(&self.categories, self.components.count())
    }

    /// Conditions the components on a row, and returns its log likelihood plus
    /// [`Self::log_of_all_shares`]. If `plausible` is given, only those components are tried, and it
    /// is brought up to date.
    #[inline(always)]
    pub(crate) fn weigh(
        &self,
        rows: &Observations,
        row: usize,
        log_chances: &LevelTable,
        mut plausible: Option<&mut [bool]>,
        weighing: &mut Weighing<G>,
    ) -> f64 {
        let numbers = rows.numbers.row(row);
        let Weighing { gaps, weights, posterior } = weighing;
        // Gaps fall at random, so a branch for each cell would be mispredicted.
        gaps.resize(numbers.len() + 1, 0);
        let mut found = 0;
        for (feature, value) in numbers.iter().enumerate() {
            gaps[found] = feature;
            found += usize::from(value.is_nan());
        }
        gaps.truncate(found);

        weights.clone_from(&self.log_shares);
        for (weight, &is_plausible) in
            weights.iter_mut().zip(plausible.as_deref().unwrap_or_default())
        {
            *weight = if is_plausible { *weight } else { f64::NEG_INFINITY };
        }
        self.components.condition(numbers, gaps, posterior, weights);
        log_chances.add_row_to(rows.whole.row(row), weights);

        let top = weights.iter().fold(f64::NEG_INFINITY, |top, &it| top.max(self.sharpness * it));
        // Beyond these, an exponential is below `PLAUSIBLE`, or below the last bit of the sum.
        let negligible = if G::PRUNES { -12.0 } else { -40.0 };
        for (component, weight) in weights.iter_mut().enumerate() {
            let below = self.sharpness * *weight - top;
            let relative = if below < negligible { 0.0 } else { libm::exp(below) };
            if let Some(plausible) = &mut plausible {
                plausible[component] = relative >= PLAUSIBLE;
            }
            *weight = if relative >= COUNTED || !G::PRUNES { relative } else { 0.0 };
        }
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        top + libm::log(total)
    }

    /// Whether a saved mixture's proportions and categories suit columns with these levels.
    pub(crate) fn is_valid_for(&self, levels: &[usize]) -> bool {
        let count = self.components.count();
        let categories = (0..levels.len()).filter(|&l| levels[l] > 0);
        count > 0
            && self.sharpness > 0.0
            && self.log_shares.len() == count
            && self.categories.iter().map(|category| category.column).eq(categories)
            && self.categories.iter().all(|category| category.is_valid_for(count, levels))
    }
}
