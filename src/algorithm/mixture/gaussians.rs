//! The numbers' part of the components that cluster, in each shape of covariance.

use serde::{Deserialize, Serialize};

use super::em::Gaussians;
use super::octet::{Octet, dot, invert, one_octet_at_a_time};
use crate::data::or_zero;
use crate::named::named_enum;
use crate::simd::vectorized;

const LN_2_PI: f64 = 1.837_877_066_409_345_5;

named_enum! {
    /// What the clusters' covariance matrices may be.
    pub(crate) enum Shape("shape") {
        /// All clusters share one variance for each number, and no numbers are correlated.
        TiedDiagonal = "tied-diagonal",
        /// Each cluster has its own variances.
        Diagonal = "diagonal",
        /// All clusters share one whole covariance matrix.
        Tied = "tied",
        /// Each cluster has its own.
        Full = "full",
    }
}

impl Shape {
    pub(super) fn is_diagonal(self) -> bool {
        matches!(self, Self::TiedDiagonal | Self::Diagonal)
    }

    pub(super) fn is_tied(self) -> bool {
        matches!(self, Self::TiedDiagonal | Self::Tied)
    }
}

/// What keeps the covariances from fitting their own rows too well.
#[derive(Debug, Clone, Default)]
pub(super) struct Safeguards {
    /// For each number, the variance of a noise that every row is taken to carry. A cluster pays
    /// for that noise in its density, so it gains nothing by shrinking onto tied values.
    pub(super) blur: Vec<f64>,
    /// The weight, in rows, with which a covariance is drawn towards the next simpler shape.
    pub(super) prior_rows: f64,
    /// The same for the correlations of the pooled covariance, which are drawn towards 0.
    pub(super) pooled_prior_rows: f64,
}

/// Up to eight components. A matrix is a whole square, or under a diagonal shape its diagonal.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Group {
    means: Vec<Octet>,
    precision: Vec<Octet>,
    /// Under a diagonal shape, the log of each variance; otherwise that of the determinant alone.
    log_variances: Vec<Octet>,
    /// What the blur adds to a row's squared Mahalanobis distance, on average.
    blur_cost: Octet,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ShapedGaussians {
    pub(super) shape: Shape,
    count: usize,
    groups: Vec<Group>,
    /// Under a diagonal shape: the mean and the variance of each number that has the same in all
    /// components.
    #[serde(skip)]
    pub(super) noise: Vec<Option<[f64; 2]>>,
    #[serde(skip)]
    safeguards: Safeguards,
    /// What the covariances are drawn towards. It stays fixed during a run of EM, so that the
    /// objective never falls.
    #[serde(skip)]
    target: Option<Vec<f64>>,
}

/// What a group infers about one row.
#[derive(Default, Clone)]
pub(crate) struct Conditioned {
    /// The row less the means. Its gaps are at their conditional means.
    centred: Vec<Octet>,
    /// The conditional covariance of the gaps, and their gradient before they were filled.
    covariance: Vec<Octet>,
    gradient: Vec<Octet>,
    /// The squared Mahalanobis distance of the observed values.
    pub(super) distance: Octet,
}

/// A group's sufficient statistics, about its present means.
#[derive(Clone)]
pub(crate) struct Sums {
    /// The sum of the responsibilities.
    size: Octet,
    /// Under a diagonal shape, the part of that which lacks each number.
    lacking: Vec<Octet>,
    totals: Vec<Octet>,
    /// Of a square, only the lower triangle.
    scatter: Vec<Octet>,
}

impl ShapedGaussians {
    /// Standard components, from which one step with given responsibilities makes a start.
    pub(super) fn new(count: usize, safeguards: Safeguards) -> Self {
        let numbers = safeguards.blur.len();
        let group = Group {
            means: vec![Octet::ZERO; numbers],
            precision: vec![Octet::all(1.0); numbers],
            log_variances: vec![Octet::ZERO; numbers],
            blur_cost: Octet::ZERO,
        };
        Self {
            shape: Shape::Diagonal,
            count,
            groups: vec![group; count.div_ceil(8)],
            noise: vec![None; numbers],
            safeguards,
            target: None,
        }
    }

    /// Takes on a shape that is at least as free as a diagonal one. The next step fits it.
    pub(super) fn reshape(&mut self, shape: Shape) {
        let numbers = self.numbers();
        for group in
            self.groups.iter_mut().filter(|_| self.shape.is_diagonal() && !shape.is_diagonal())
        {
            let diagonal =
                std::mem::replace(&mut group.precision, vec![Octet::ZERO; numbers * numbers]);
            for (cell, value) in group.precision.iter_mut().step_by(numbers + 1).zip(diagonal) {
                *cell = value;
            }
            group.log_variances =
                vec![group.log_variances.iter().fold(Octet::ZERO, |sum, &it| sum + it)];
        }
        self.shape = shape;
        self.target = None;
    }

    /// Lets the next step choose the prior's target anew, from the clusters as they then are.
    pub(super) fn renew_prior(&mut self) {
        self.target = None;
    }

    fn numbers(&self) -> usize {
        self.groups[0].means.len()
    }

    /// The distance between the diagonal's cells in a matrix.
    fn stride(&self) -> usize {
        if self.shape.is_diagonal() { 1 } else { self.numbers() + 1 }
    }

    /// The sum of a value over all components.
    fn over_all(&self, value: impl Fn(usize) -> Octet) -> f64 {
        (0..self.groups.len()).flat_map(|group| value(group).0).take(self.count).sum()
    }

    /// Whether saved components suit this many numbers.
    pub(super) fn is_valid_for(&self, numbers: usize) -> bool {
        let lengths = match self.shape.is_diagonal() {
            true => [numbers; 3],
            false => [numbers, numbers * numbers, 1],
        };
        self.groups.len() == self.count.div_ceil(8)
            && self
                .groups
                .iter()
                .all(|it| [&it.means, &it.precision, &it.log_variances].map(Vec::len) == lengths)
    }

    /// Moves a group's means. Its scatter is then about the new means and includes the blur.
    /// Returns the weight of the rows behind each cell of the scatter.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "a row is a place in five lists")]
    fn centre(&mut self, group: usize, sums: &mut Sums) -> Vec<Octet> {
        let numbers = self.numbers();
        let stride = self.stride();
        let size = sums.size;
        let mut weights = vec![size; sums.scatter.len()];
        for row in 0..numbers {
            let lacking = sums.lacking.get(row).copied().unwrap_or_default();
            let shift = sums.totals[row] / (size - lacking).at_least(Octet::all(1e-6));
            self.groups[group].means[row] += shift;
            if self.shape.is_diagonal() {
                sums.scatter[row] =
                    (sums.scatter[row] - shift * sums.totals[row]).at_least(Octet::ZERO);
                weights[row] = size - lacking;
            } else {
                for column in 0..=row {
                    let cell = sums.scatter[row * numbers + column] - shift * sums.totals[column];
                    sums.scatter[row * numbers + column] = cell;
                    sums.scatter[column * numbers + row] = cell;
                }
            }
            sums.scatter[row * stride] += size * Octet::all(self.safeguards.blur[row]);
        }
        weights
    }

    /// The target of the prior, from the pooled scatter and its weights: the pooled covariance with
    /// its correlations shrunk, or under a tied shape its diagonal.
    fn choose_target(&self, scatter: &[f64], weights: &[f64]) -> Vec<f64> {
        let mut target = vec![0.0; scatter.len()];
        for (cell, target) in target.iter_mut().enumerate() {
            if cell % self.stride() == 0 {
                // A tenth of a row with the whole table's variance keeps it above 0.
                *target = (scatter[cell] + 0.1) / (weights[cell] + 0.1);
            } else if !self.shape.is_tied() {
                *target = scatter[cell] / (weights[cell] + self.safeguards.pooled_prior_rows);
            }
        }
        target
    }
}

impl Group {
    /// The squared Mahalanobis distance of the observed values, and the log of their determinant.
    #[inline(always)]
    fn condition_diagonal(&self, row: &[f64], found: &mut Conditioned) -> [Octet; 2] {
        let mut distance = Octet::ZERO;
        let mut log_determinant = Octet::ZERO;
        let parameters = self.means.iter().zip(&self.precision).zip(&self.log_variances);
        for ((&value, centred), ((&mean, &precision), &log_variance)) in
            row.iter().zip(&mut found.centred).zip(parameters)
        {
            let observed = Octet::all(f64::from(!value.is_nan()));
            *centred = (Octet::all(value) - mean).map(or_zero);
            distance = distance.plus_product(*centred * precision, *centred);
            log_determinant = log_determinant.plus_product(observed, log_variance);
        }
        [distance, log_determinant]
    }

    /// The same. Given the observed values, the gaps have the precision `P[gaps, gaps]`, so the work
    /// is cubic only in the number of gaps.
    #[inline(always)]
    fn condition_full(&self, row: &[f64], gaps: &[usize], found: &mut Conditioned) -> [Octet; 2] {
        let Conditioned { centred, covariance, gradient, .. } = found;
        let precision = |feature: usize| &self.precision[feature * row.len()..][..row.len()];
        for ((&value, centred), &mean) in row.iter().zip(centred.iter_mut()).zip(&self.means) {
            one_octet_at_a_time();
            *centred = (Octet::all(value) - mean).map(or_zero);
        }
        let mut distance = Octet::ZERO;
        for (feature, &own) in centred.iter().enumerate() {
            let earlier = dot(&centred[..feature], precision(feature));
            distance = distance.plus_product(
                own,
                (earlier + earlier).plus_product(own, precision(feature)[feature]),
            );
        }
        gradient.clear();
        covariance.clear();
        for &gap in gaps {
            gradient.push(dot(centred, precision(gap)));
            for &other in gaps {
                covariance.push(precision(gap)[other]);
            }
        }
        let log_determinant = self.log_variances[0] + invert(covariance, gaps.len());
        for (place, &gap) in gaps.iter().enumerate() {
            centred[gap] = Octet::ZERO - dot(gradient, &covariance[place * gaps.len()..]);
            distance = distance.plus_product(centred[gap], gradient[place]);
        }
        [distance.at_least(Octet::ZERO), log_determinant]
    }
}

impl Gaussians for ShapedGaussians {
    type Posterior = Vec<Conditioned>;
    type Sums = Vec<Sums>;
    const PRUNES: bool = false;

    fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn condition(
        &self,
        row: &[f64],
        gaps: &[usize],
        posterior: &mut Vec<Conditioned>,
        weights: &mut [f64],
    ) {
        if posterior.is_empty() {
            let centred = vec![Octet::ZERO; row.len()];
            *posterior = vec![Conditioned { centred, ..Conditioned::default() }; self.groups.len()];
        }
        let constant = (row.len() - gaps.len()) as f64 * LN_2_PI;
        for ((group, found), weights) in
            self.groups.iter().zip(posterior).zip(weights.chunks_mut(8))
        {
            let [distance, log_determinant] = match self.shape.is_diagonal() {
                true => group.condition_diagonal(row, found),
                false => group.condition_full(row, gaps, found),
            };
            found.distance = distance;
            let cost = distance + log_determinant + group.blur_cost;
            for (weight, cost) in weights.iter_mut().zip(cost.0) {
                *weight -= 0.5 * (cost + constant);
            }
        }
    }

    fn empty_sums(&self) -> Vec<Sums> {
        let numbers = self.numbers();
        let sums = Sums {
            size: Octet::ZERO,
            lacking: vec![Octet::ZERO; if self.shape.is_diagonal() { numbers } else { 0 }],
            totals: vec![Octet::ZERO; numbers],
            scatter: vec![Octet::ZERO; self.groups[0].precision.len()],
        };
        vec![sums; self.groups.len()]
    }

    #[inline(always)]
    fn absorb(
        &self,
        gaps: &[usize],
        posterior: &mut Vec<Conditioned>,
        weights: &[f64],
        sums: &mut Vec<Sums>,
    ) {
        for ((found, sums), weights) in posterior.iter().zip(sums).zip(weights.chunks(8)) {
            let weight = Octet::padded(weights);
            sums.size += weight;
            if self.shape.is_diagonal() {
                for ((&value, total), square) in
                    found.centred.iter().zip(&mut sums.totals).zip(&mut sums.scatter)
                {
                    one_octet_at_a_time();
                    *total += weight * value;
                    *square = square.plus_product(weight * value, value);
                }
                for &gap in gaps {
                    sums.lacking[gap] += weight;
                }
                continue;
            }
            let numbers = found.centred.len();
            for (feature, &value) in found.centred.iter().enumerate() {
                let weighted = weight * value;
                sums.totals[feature] += weighted;
                for (cell, &other) in
                    sums.scatter[feature * numbers..][..=feature].iter_mut().zip(&found.centred)
                {
                    one_octet_at_a_time();
                    *cell = cell.plus_product(weighted, other);
                }
            }
            for (place, &gap) in gaps.iter().enumerate() {
                for (&other, &covariance) in
                    gaps[..=place].iter().zip(&found.covariance[place * gaps.len()..])
                {
                    let cell = &mut sums.scatter[gap * numbers + other];
                    *cell = cell.plus_product(weight, covariance);
                }
            }
        }
    }

    fn add_sums(total: &mut Vec<Sums>, more: Vec<Sums>) {
        for (total, more) in total.iter_mut().zip(more) {
            total.size += more.size;
            let own = [&mut total.lacking, &mut total.totals, &mut total.scatter];
            let theirs = [&more.lacking, &more.totals, &more.scatter];
            for (own, &theirs) in own.into_iter().flatten().zip(theirs.into_iter().flatten()) {
                *own += theirs;
            }
        }
    }

    fn maximize(&mut self, mut sums: Vec<Sums>) {
        vectorized!(|_| self.maximize_groups(&mut sums));
    }

    /// That of an inverse Wishart distribution, or on a diagonal of inverse gamma distributions.
    fn log_prior(&self) -> f64 {
        let Some(target) = &self.target else { return 0.0 };
        let cost = self.over_all(|group| {
            let Group { precision, log_variances, .. } = &self.groups[group];
            let log_determinant = log_variances.iter().fold(Octet::ZERO, |sum, &it| sum + it);
            precision
                .iter()
                .zip(target)
                .fold(log_determinant, |sum, (&cell, &it)| sum + cell * Octet::all(it))
        });
        -0.5 * self.safeguards.prior_rows * cost
            / if self.shape.is_tied() { self.count as f64 } else { 1.0 }
    }
}

impl ShapedGaussians {
    #[inline(always)]
    fn maximize_groups(&mut self, sums: &mut [Sums]) {
        let mut weights = Vec::new();
        for (group, sums) in sums.iter_mut().enumerate() {
            weights.push(self.centre(group, sums));
        }
        let cells =
            0..if self.shape.is_tied() || self.target.is_none() { weights[0].len() } else { 0 };
        let pooled: Vec<f64> =
            cells.clone().map(|cell| self.over_all(|it| sums[it].scatter[cell])).collect();
        let pooled_weights: Vec<f64> =
            cells.map(|cell| self.over_all(|it| weights[it][cell])).collect();
        let target =
            self.target.take().unwrap_or_else(|| self.choose_target(&pooled, &pooled_weights));
        let prior_rows = self.safeguards.prior_rows;
        let numbers = self.numbers();
        let stride = self.stride();
        for ((group, sums), weights) in self.groups.iter_mut().zip(sums).zip(weights) {
            for (cell, covariance) in group.precision.iter_mut().enumerate() {
                let [scatter, weight] = match self.shape.is_tied() {
                    true => [Octet::all(pooled[cell]), Octet::all(pooled_weights[cell])],
                    false => [sums.scatter[cell], weights[cell]],
                };
                // A component with no rows at all takes the target.
                let prior_rows = prior_rows.max(1e-9);
                *covariance = (scatter + Octet::all(prior_rows * target[cell]))
                    / (weight.at_least(Octet::ZERO) + Octet::all(prior_rows));
            }
            if self.shape.is_diagonal() {
                for (number, moments) in self.noise.iter().enumerate() {
                    if let Some(moments) = moments {
                        [group.means[number], group.precision[number]] = moments.map(Octet::all);
                    }
                }
                for (variance, log) in group.precision.chunks_mut(1).zip(&mut group.log_variances) {
                    *log = invert(variance, 1);
                }
            } else {
                group.log_variances[0] = invert(&mut group.precision, numbers);
            }
            group.blur_cost = Octet::ZERO;
            for (&precision, &blur) in
                group.precision.iter().step_by(stride).zip(&self.safeguards.blur)
            {
                group.blur_cost += precision * Octet::all(blur);
            }
        }
        self.target = Some(target);
    }
}
