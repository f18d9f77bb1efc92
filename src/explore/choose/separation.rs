//! How plainly a table falls into groups: how much likelier its rows become once they are parted.
//!
//! Within a group, the numbers follow Student's t with a scatter that all groups share, and the
//! categories are independent. Each row also pays for naming its group. Halving a Gaussian then
//! loses about 0.2 for each row, and parting rows by an unrelated category gains nothing. Two equal
//! groups that are 6 deviations apart gain about 0.45, however many other columns there are.

use super::space::{centred, covariance, principal_components, product, whitening};
use crate::data::{Matrix, first_highest, sizes};
use crate::error::Result;

/// The degrees of freedom. Tails this heavy keep a few far rows from counting as a group.
const FREEDOM: f64 = 5.0;
const STEPS: usize = 5;
/// More numbers than this are cut down to their leading principal components.
const MOST_NUMBERS: usize = 40;

pub(super) struct Separator {
    /// Complete and centred, if the table has any.
    numbers: Option<Matrix>,
    /// What is added to each number's variance, so that tied values make no group.
    floors: Vec<f64>,
    /// With their gaps, if the table has any.
    categories: Option<Matrix>,
    /// The mean log-likelihood of one group.
    unparted: f64,
}

#[derive(Clone)]
pub(super) struct Partition {
    pub(super) labels: Vec<usize>,
    /// The gain in log-likelihood for each row.
    pub(super) separation: f64,
    /// The numbers in units of the scatter within the groups.
    pub(super) whitened: Option<Matrix>,
}

impl Separator {
    /// `filled` is `data` with a draw in each gap.
    pub(super) fn new(data: &Matrix, filled: &Matrix) -> Result<Self> {
        let (numeric, categorical): (Vec<usize>, Vec<usize>) =
            (0..data.columns()).partition(|&column| data.levels(column) == 0);
        let mut numbers = None;
        let mut floors = Vec::new();
        if numeric.len() > MOST_NUMBERS.min(data.rows() / 4).max(1) {
            let kept = (data.rows() / 10).clamp(1, MOST_NUMBERS / 2);
            let scores =
                principal_components(&filled.select_columns(&numeric).standardized(), kept)?.0;
            floors = vec![0.01; scores.columns()];
            numbers = Some(scores.standardized());
        } else if !numeric.is_empty() {
            let scaled = filled.select_columns(&numeric).standardized();
            floors = (0..numeric.len()).map(|l| floor(&scaled, l, data, numeric[l])).collect();
            numbers = Some(centred(&scaled));
        }
        let categories = (!categorical.is_empty()).then(|| data.select_columns(&categorical));
        let mut separator = Self { numbers, floors, categories, unparted: 0.0 };
        separator.unparted = separator.score(&vec![0; data.rows()]);
        Ok(separator)
    }

    /// The separation of these labels as they are.
    pub(super) fn score(&self, labels: &[usize]) -> f64 {
        self.fit(labels.to_vec(), sizes(labels).len(), false).separation
    }

    /// Moves each row to its likeliest group, a few times over.
    pub(super) fn improve(&self, labels: Vec<usize>, groups: usize) -> Partition {
        self.fit(labels, groups, true)
    }

    fn fit(&self, mut labels: Vec<usize>, groups: usize, moves: bool) -> Partition {
        let rows = labels.len();
        let mut weights = vec![1.0; rows];
        let mut total = 0.0;
        let mut whitened = None;
        for _ in 0..STEPS {
            let mut counts = sizes(&labels);
            counts.resize(groups, 0);
            let shares: Vec<f64> =
                counts.iter().map(|&it| libm::log(it as f64 / rows as f64)).collect();
            let mut likelihoods = Matrix::filled_with(rows, groups, 0.0);
            likelihoods
                .values_mut()
                .chunks_exact_mut(groups)
                .for_each(|it| it.copy_from_slice(&shares));
            if let Some(numbers) = &self.numbers {
                whitened = Some(self.add_numbers(numbers, &labels, &mut weights, &mut likelihoods));
            }
            if let Some(categories) = &self.categories {
                add_categories(categories, &labels, &mut likelihoods);
            }
            total = 0.0;
            for (label, own) in labels.iter_mut().zip(likelihoods.iter_rows()) {
                if moves {
                    *label = first_highest(own);
                }
                total += own[*label];
            }
        }
        Partition { labels, separation: total / rows as f64 - self.unparted, whitened }
    }

    /// One step of EM for Student's t, in which far rows weigh less. Returns the whitened numbers.
    fn add_numbers(
        &self,
        numbers: &Matrix,
        labels: &[usize],
        weights: &mut [f64],
        likelihoods: &mut Matrix,
    ) -> Matrix {
        let columns = numbers.columns();
        let centres = weighted_means(numbers, labels, weights, likelihoods.columns());
        let mean_weight = weights.iter().sum::<f64>() / weights.len() as f64;
        let mut residuals = numbers.clone();
        for (row, cells) in residuals.values_mut().chunks_exact_mut(columns).enumerate() {
            let root = (weights[row] / mean_weight).sqrt();
            for (cell, centre) in cells.iter_mut().zip(centres.row(labels[row])) {
                *cell = root * (*cell - centre);
            }
        }
        let mut scatter = covariance(&residuals, 0.0);
        for (column, floor) in self.floors.iter().enumerate() {
            scatter.row_mut(column)[column] += floor;
        }
        let (to_sphere, log_determinant) = whitening(&scatter);
        let square = |row: &[f64]| row.iter().map(|x| x * x).sum::<f64>();
        // The floors stand for noise in every cell, which adds to every distance.
        let noise: f64 =
            to_sphere.iter_rows().zip(&self.floors).map(|(row, it)| it * square(row)).sum();
        let whitened = product(numbers.view(), to_sphere.view());
        let centres = product(centres.view(), to_sphere.view());
        let inner = product(whitened.view(), centres.view().transpose());
        let lengths: Vec<f64> = centres.iter_rows().map(square).collect();
        let power = FREEDOM + columns as f64;
        for (row, cells) in whitened.iter_rows().enumerate() {
            let own = square(cells) + noise;
            for (group, likelihood) in likelihoods.row_mut(row).iter_mut().enumerate() {
                let distance = (own - 2.0 * inner.row(row)[group] + lengths[group]).max(0.0);
                *likelihood -= 0.5 * (power * libm::log(FREEDOM + distance) + log_determinant);
                if group == labels[row] {
                    weights[row] = power / (FREEDOM + distance);
                }
            }
        }
        whitened
    }
}

pub(super) fn weighted_means(
    data: &Matrix,
    labels: &[usize],
    weights: &[f64],
    groups: usize,
) -> Matrix {
    let mut totals = vec![0.0; groups];
    labels.iter().zip(weights).for_each(|(&label, weight)| totals[label] += weight);
    let mut means = Matrix::filled_with(groups, data.columns(), 0.0);
    for ((cells, &label), weight) in data.iter_rows().zip(labels).zip(weights) {
        let share = weight / totals[label];
        means.row_mut(label).iter_mut().zip(cells).for_each(|(mean, cell)| *mean += share * cell);
    }
    means
}

/// Half a row is added to each level, so that none is impossible.
fn add_categories(categories: &Matrix, labels: &[usize], likelihoods: &mut Matrix) {
    let groups = likelihoods.columns();
    for column in 0..categories.columns() {
        let levels = categories.levels(column);
        let cells = categories.iter_rows().map(|row| row[column]).enumerate();
        let observed = cells.filter(|(_, level)| !level.is_nan()).map(|it| (it.0, it.1 as usize));
        let mut shares = Matrix::filled_with(levels, groups, 0.5);
        let mut totals = vec![0.5 * levels as f64; groups];
        for (row, level) in observed.clone() {
            shares.row_mut(level)[labels[row]] += 1.0;
            totals[labels[row]] += 1.0;
        }
        for (share, total) in shares.values_mut().iter_mut().zip(totals.iter().cycle()) {
            *share = libm::log(*share / total);
        }
        for (row, level) in observed {
            let own = likelihoods.row_mut(row).iter_mut().zip(shares.row(level));
            own.for_each(|(likelihood, share)| *likelihood += share);
        }
    }
}

/// A hundredth of the variance where the values are densest, which a far group does not inflate;
/// the variance of rounding to the column's usual step; and more if one value is common.
fn floor(scaled: &Matrix, place: usize, data: &Matrix, column: usize) -> f64 {
    let cells = scaled.iter_rows().zip(data.iter_rows()).filter(|(_, own)| !own[column].is_nan());
    let mut values: Vec<f64> = cells.map(|(row, _)| row[place]).collect();
    values.sort_unstable_by(f64::total_cmp);
    let commonest = values.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0);
    let share = commonest as f64 / values.len().max(1) as f64;
    // The shortest half of a Gaussian is 1.35 deviations wide.
    let halves = values.iter().zip(&values[values.len() / 2..]).map(|(low, high)| high - low);
    let deviation = (halves.fold(f64::INFINITY, f64::min) / 1.35).clamp(0.1, 1.0);
    values.dedup();
    let mut steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_unstable_by(f64::total_cmp);
    let step = steps.get(steps.len() / 2).copied().unwrap_or(0.0);
    0.01 * deviation * deviation + step * step / 12.0 + 0.3 * share * share
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::random::generator;

    #[test]
    fn groups_gain_a_slice_loses_and_an_unrelated_category_does_neither() {
        let mut rng = generator(0);
        let mut row = |i: usize| {
            let [a, b] = [0; 2].map(|_| rng.sample::<f64, _>(StandardNormal));
            [a + 6.0 * (i % 2) as f64, b, (i / 2 % 2) as f64]
        };
        let data = Matrix::from_rows(&(0..2000).map(&mut row).collect::<Vec<_>>()).unwrap();
        let data = data.with_levels(vec![0, 0, 2]);
        let separator = Separator::new(&data, &data).unwrap();
        let by = |test: fn(&[f64]) -> bool| {
            separator.score(&data.iter_rows().map(|row| usize::from(test(row))).collect::<Vec<_>>())
        };
        assert!((0.35..0.6).contains(&by(|row| row[0] > 3.0)));
        assert!((-0.3..-0.1).contains(&by(|row| row[1] > 0.0)));
        assert!(by(|row| row[2] > 0.0).abs() < 0.01);
    }
}
