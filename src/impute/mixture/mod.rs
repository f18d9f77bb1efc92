//! Imputation by Gaussian mixtures that EM fits to the incomplete rows.

mod completions;
mod component;
mod factor;
mod full;
mod infer;
#[cfg(test)]
mod tests;
mod wide;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

pub(crate) use self::completions::Completions;
use self::completions::{Range, Units, ranges};
use self::component::{Component, MixtureOf, Prior};
use self::factor::Factor;
use self::full::Full;
pub(crate) use self::infer::Sampling;
use self::infer::infer;
use crate::algorithm::em::Observations;
use crate::algorithm::{KMeans, random_partition};
use crate::data::{Matrix, Scaling, renumber};
use crate::error::{Result, refuse};
use crate::parallel;
use crate::random::derive;

/// Up to this many numbers, components have full covariances; beyond, low rank plus diagonal.
const NARROW: usize = 128;
/// For draws, one Gaussian with a full covariance serves up to this many, if the rows are at least
/// half as many. It then predicts hidden cells far better than components of low rank.
const MIDDLING: usize = 800;
/// The mixtures that are averaged have these multiples of the expected number of groups.
const SIZES: [usize; 4] = [1, 2, 3, 4];

/// Fills each cell with its expectation, averaged over regularised Gaussian mixtures of several
/// sizes that EM fits to the incomplete data. `clusters` is the number of groups expected.
///
/// # Errors
/// `clusters` is 0.
pub fn expected(data: &Matrix, clusters: usize, seed: u64) -> Result<Matrix> {
    if clusters > 0 && data.missing() == 0 {
        return Ok(data.clone());
    }
    Ok(Mixtures::fit(data, clusters, seed)?.complete(data, Sampling::NONE).means)
}

impl Sampling {
    pub(crate) const NONE: Self = Self { draws: 0, seed: 0 };
}

/// Several mixtures of one table, which count equally.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Mixtures {
    scaling: Scaling,
    family: Family,
    /// The factor on each drawn number's distance from its mean.
    widening: f64,
    /// What fills and draws are kept within, if anything.
    #[serde(default)]
    ranges: Vec<Range>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Family {
    Full(Vec<MixtureOf<Full>>),
    Factor(Vec<MixtureOf<Factor>>),
}

#[derive(Clone, Copy)]
struct Recipe {
    clusters: usize,
    seed: u64,
    /// Of EM. Stopping early regularises, and keeps the cost predictable.
    steps: usize,
    /// How many neighbours give the first fill, in place of the column's mean.
    neighbors: Option<usize>,
    most_components: usize,
    prior: Prior,
}

impl Mixtures {
    /// The most rows that [`Self::for_draws`] fits on.
    pub(crate) const SAMPLE: usize = 12_000;

    /// The mixtures of `expected`.
    pub(crate) fn fit(data: &Matrix, clusters: usize, seed: u64) -> Result<Self> {
        if clusters == 0 {
            refuse!("the number of clusters must be at least 1");
        }
        let (prior, most_components) = (Prior::FOR_MEANS, usize::MAX);
        let recipe = Recipe { clusters, seed, steps: 10, neighbors: None, most_components, prior };
        let scaling = Scaling::of(data);
        let scaled = scaling.apply(data);
        let rows = Observations::new(&scaled);
        let family = match rows.numbers.columns() <= NARROW {
            true => Family::Full(fit_all(&rows, recipe)?),
            false => Family::Factor(fit_all(&rows, recipe)?),
        };
        Ok(Self { scaling, family, widening: 1.0, ranges: Vec::new() })
    }

    /// Mixtures to draw completions from, at a cost that stops growing with the rows.
    ///
    /// From the columns' means, EM takes dozens of steps to find how closely features follow each
    /// other, and until then the draws are too wide. So it starts from a fill by neighbours.
    pub(crate) fn for_draws(data: &Matrix, clusters: usize, seed: u64) -> Result<Self> {
        let (prior, most_components) = (Prior::FOR_DRAWS, usize::MAX);
        let recipe =
            Recipe { clusters, seed, steps: 7, neighbors: Some(5), most_components, prior };
        let scaling = Scaling::of(data);
        let scaled = scaling.apply(&data.sample(Self::SAMPLE, derive(seed, &["sample"])));
        let rows = Observations::new(&scaled);
        let family = match rows.numbers.columns() {
            ..=NARROW => Family::Full(fit_all(&rows, recipe)?),
            numbers @ ..=MIDDLING if numbers < 2 * scaled.rows() && !data.has_categories() => {
                Family::Full(fit_all(&rows, Recipe { steps: 3, most_components: 1, ..recipe })?)
            }
            _ => Family::Factor(fit_all(&rows, recipe)?),
        };
        // A model fits its own rows too well, and the more so the fewer they are. This follows how
        // much further from the means removed cells lie than draws do, on tables of 60 to 500 rows.
        let widening = 1.0 + 60.0 / (50.0 + scaled.rows() as f64);
        Ok(Self { scaling, family, widening, ranges: ranges(data) })
    }

    /// A row's values do not depend on the other rows.
    pub(crate) fn complete(&self, data: &Matrix, sampling: Sampling) -> Completions {
        let scaled = self.scaling.apply(data);
        let mut inferred = match &self.family {
            Family::Full(mixtures) => infer(mixtures, &Observations::new(&scaled), sampling),
            Family::Factor(mixtures) => infer(mixtures, &Observations::new(&scaled), sampling),
        };
        drop(scaled);
        let gaps = data.gaps();
        for (place, gap) in gaps.iter().enumerate() {
            if data.levels(gap % data.columns()) == 0 {
                let mean = inferred.means[place];
                for draw in &mut inferred.draws[place * sampling.draws..][..sampling.draws] {
                    *draw = (mean + self.widening * (f64::from(*draw) - mean)) as f32;
                }
            }
        }
        let units = Units { scaling: self.scaling.clone(), ranges: self.ranges.clone() };
        Completions::new(data, gaps, units, inferred, sampling.draws)
    }

    /// Whether saved mixtures suit columns with these levels.
    pub(crate) fn is_valid_for(&self, levels: &[usize]) -> bool {
        fn all_fit<C: Component>(mixtures: &[MixtureOf<C>], levels: &[usize]) -> bool {
            let numbers = levels.iter().filter(|&&count| count == 0).count().max(1);
            !mixtures.is_empty()
                && mixtures.iter().all(|mixture| {
                    mixture.is_valid_for(levels)
                        && mixture.components.iter().all(|it| it.is_valid_for(numbers))
                })
        }
        let holds_levels =
            |(range, &count): (&Range, &usize)| count == 0 || *range == [0.0, (count - 1) as f64];
        self.scaling.is_valid_for(levels)
            && self.ranges.iter().zip(levels).all(holds_levels)
            && match &self.family {
                Family::Full(mixtures) => all_fit(mixtures, levels),
                Family::Factor(mixtures) => all_fit(mixtures, levels),
            }
    }
}

/// One Gaussian gives a first fill. k-means on that fill starts each mixture.
fn fit_all<C: Component>(rows: &Observations, recipe: Recipe) -> Result<Vec<MixtureOf<C>>> {
    let count = rows.whole.rows();
    let fit = |start: &Matrix, labels: &[usize]| {
        component::fit::<C>(rows, start, labels, recipe.prior, recipe.steps)
    };
    let mut start = match recipe.neighbors {
        Some(neighbors) => super::knn(&rows.numbers, neighbors)?,
        None => super::zero(&rows.numbers),
    };
    let single = [fit(&start, &vec![0; count])?];
    let most = recipe.most_components.min(count / C::ROWS_PER_COMPONENT);
    if most < 2 {
        return Ok(single.into());
    }
    let mut first_fill = rows.whole.as_ref().clone();
    first_fill.fill(&rows.whole.gaps(), &infer(&single, rows, Sampling::NONE).means);
    drop(single);
    start = Observations::new(&first_fill).numbers.into_owned();
    let guide = match rows.whole.has_categories() {
        true => Cow::Owned(first_fill.sketch()),
        false => Cow::Borrowed(&start),
    };
    // The largest go first, so that the threads end together.
    let fits = parallel::map(SIZES.into_iter().enumerate().rev(), |(nth, multiple)| {
        let size = recipe.clusters.max(2).saturating_mul(multiple).min(most);
        let initial =
            random_partition(count, size, derive(recipe.seed, &["mixture", &nth.to_string()]))?;
        let (labels, _) = renumber(&KMeans::new(size).max_iter(20).fit(&guide, &initial)?.labels);
        fit(&start, &labels)
    });
    fits.into_iter().rev().collect()
}
