//! How each column of a table enters a mixture.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::em::Observations;
use crate::data::Matrix;

/// The most rows that a number's scale is taken from.
const SAMPLE: usize = 20_000;
/// In a fit, a value counts as no more than this many deviations from its column's mean.
const CLIP: f64 = 4.0;
/// Unclipped values stay within this many, so that no product overflows.
const FARTHEST: f64 = 1e3;
/// The blur of a standardised number is this floor, plus this much of the squared share of its most
/// common value, plus the variance of rounding to its usual step.
const LEAST_BLUR: f64 = 0.01;
const BLUR_OF_HEAP: f64 = 0.3;
/// In a category of more than `MANY_LEVELS`, those with fewer than `RARE` rows count as one.
const MANY_LEVELS: usize = 20;
const RARE: f64 = 5.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Role {
    /// It has no two different values.
    Constant,
    Number {
        mean: f64,
        deviation: f64,
        blur: f64,
    },
    /// A number with two values is a category.
    TwoValued {
        threshold: f64,
    },
    /// The level that the mixture sees, for each of the column's.
    Category {
        levels: Vec<usize>,
    },
}

/// Whether values are clipped. They are for a fit, so that a stray one cannot steer it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extremes {
    Clipped,
    Kept,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Encoding {
    roles: Vec<Role>,
    /// The columns whose gaps are evidence. Each adds a category, after all others: lacking or not.
    pub(super) gap_columns: Vec<usize>,
}

impl Encoding {
    pub(super) fn of(data: &Matrix, seed: u64) -> Self {
        let sample = data.sample(SAMPLE, seed);
        let role = |column: usize| match data.levels(column) {
            0 => number_role(sample.observed(column), sample.rows()),
            _ => category_role(&data.level_counts(column)),
        };
        Self { roles: crate::parallel::map(0..data.columns(), role), gap_columns: Vec::new() }
    }

    /// The table's column for each of the mixture's numbers.
    pub(super) fn number_columns(&self) -> Vec<usize> {
        (0..self.roles.len()).filter(|&it| matches!(self.roles[it], Role::Number { .. })).collect()
    }

    /// The same for its categories, but for those of the gaps.
    pub(super) fn category_columns(&self) -> Vec<usize> {
        (0..self.roles.len()).filter(|&it| self.roles[it].levels() > 0).collect()
    }

    /// The levels of each column of [`Observations::whole`]. With no category, it has an empty number.
    pub(super) fn levels(&self) -> Vec<usize> {
        let own = self.roles.iter().map(Role::levels).filter(|&count| count > 0);
        let levels: Vec<usize> = own.chain(self.gap_columns.iter().map(|_| 2)).collect();
        if levels.is_empty() { vec![0] } else { levels }
    }

    /// That of each column of [`Observations::numbers`]. With no number, it has an empty one.
    pub(super) fn blur(&self) -> Vec<f64> {
        let blur =
            |role: &Role| if let Role::Number { blur, .. } = role { Some(*blur) } else { None };
        let all: Vec<f64> = self.roles.iter().filter_map(blur).collect();
        if all.is_empty() { vec![0.0] } else { all }
    }

    /// For each column, what an observed cell adds to the log density of an encoded row, to give that
    /// of the row as it came.
    pub(super) fn log_scales(&self) -> Vec<f64> {
        let scale = |role: &Role| match role {
            Role::Number { deviation, .. } => -libm::log(*deviation),
            _ => 0.0,
        };
        self.roles.iter().map(scale).collect()
    }

    pub(super) fn encode(&self, data: &Matrix, extremes: Extremes) -> Observations<'static> {
        let most = if extremes == Extremes::Clipped { CLIP } else { FARTHEST };
        let value =
            |row: usize, column: usize| self.roles[column].encode(data.row(row)[column], most);
        let number_columns = self.number_columns();
        let numbers = Matrix::by_rows(data.rows(), number_columns.len().max(1), |row, out| {
            out[0] = f64::NAN;
            out.iter_mut()
                .zip(&number_columns)
                .for_each(|(out, &column)| *out = value(row, column));
        });
        let category_columns = self.category_columns();
        let levels = self.levels();
        let categories = Matrix::by_rows(data.rows(), levels.len(), |row, out| {
            out[0] = f64::NAN;
            let lacks =
                self.gap_columns.iter().map(|&column| f64::from(data.row(row)[column].is_nan()));
            let cells = category_columns.iter().map(|&column| value(row, column)).chain(lacks);
            out.iter_mut().zip(cells).for_each(|(out, cell)| *out = cell);
        });
        Observations {
            whole: Cow::Owned(categories.with_levels(levels)),
            numbers: Cow::Owned(numbers),
        }
    }

    /// Whether a saved encoding suits columns with these levels.
    pub(super) fn is_valid_for(&self, levels: &[usize]) -> bool {
        let suits = |(role, &count): (&Role, &usize)| match role {
            Role::Constant => true,
            Role::Number { deviation, .. } => count == 0 && *deviation > 0.0,
            Role::TwoValued { .. } => count == 0,
            Role::Category { levels } => {
                count > 0 && levels.len() == count && levels.iter().all(|&it| it < count)
            }
        };
        self.roles.len() == levels.len()
            && self.roles.iter().zip(levels).all(suits)
            && self.gap_columns.iter().all(|&column| column < levels.len())
    }
}

impl Role {
    fn levels(&self) -> usize {
        match self {
            Self::Constant | Self::Number { .. } => 0,
            Self::TwoValued { .. } => 2,
            Self::Category { levels } => levels.iter().max().map_or(0, |last| last + 1),
        }
    }

    #[inline(always)]
    fn encode(&self, value: f64, most: f64) -> f64 {
        match self {
            Self::Number { mean, deviation, .. } => ((value - mean) / deviation).clamp(-most, most),
            _ if value.is_nan() => f64::NAN,
            Self::Constant => f64::NAN,
            Self::TwoValued { threshold } => f64::from(value > *threshold),
            Self::Category { levels } => levels[value as usize] as f64,
        }
    }
}

/// `observed` are the values in a column of that many rows.
fn number_role(mut observed: Vec<f64>, rows: usize) -> Role {
    observed.sort_unstable_by(f64::total_cmp);
    let runs: Vec<&[f64]> = observed.chunk_by(|a, b| a == b).collect();
    match runs[..] {
        [] | [_] => return Role::Constant,
        [low, high] => return Role::TwoValued { threshold: 0.5 * (low[0] + high[0]) },
        _ => {}
    }
    // One mistyped value would otherwise set the scale, and the blur would hide all the rest.
    let count = observed.len();
    let [low, high] = [observed[count / 20], observed[count - 1 - count / 20]];
    let room = if low < high { 3.0 * (high - low) } else { f64::INFINITY };
    let fenced = observed.iter().map(|value| value.clamp(low - room, high + room)).collect();
    let Ok(fenced) = Matrix::new(count, 1, fenced) else { return Role::Constant };
    let (mean, deviation) = crate::data::Scaling::of(&fenced).of_feature(0);
    if deviation == 0.0 {
        return Role::Constant;
    }
    let heap = runs.iter().map(|run| run.len()).max().unwrap_or(0) as f64 / count as f64;
    let clipped = |run: &[f64]| ((run[0] - mean) / deviation).clamp(-CLIP, CLIP);
    let mut steps: Vec<f64> =
        runs.windows(2).map(|two| clipped(two[1]) - clipped(two[0])).collect();
    steps.retain(|&step| step > 0.0);
    steps.sort_unstable_by(f64::total_cmp);
    let step = steps.get(steps.len() / 2).copied().unwrap_or(0.0);
    let blur = LEAST_BLUR + BLUR_OF_HEAP * heap * heap + step * step / 12.0;
    // Every row pays for the blur, but only the observed cells should widen a variance.
    Role::Number { mean, deviation, blur: blur * count as f64 / rows as f64 }
}

fn category_role(counts: &[f64]) -> Role {
    let is_own = |count: f64| count >= if counts.len() > MANY_LEVELS { RARE } else { 1.0 };
    let others = counts.iter().filter(|&&count| is_own(count)).count();
    let mut own = 0..others;
    let levels: Vec<usize> = counts
        .iter()
        .map(|&count| is_own(count).then(|| own.next()).flatten().unwrap_or(others))
        .collect();
    if levels.iter().all(|&level| level == 0) { Role::Constant } else { Role::Category { levels } }
}
