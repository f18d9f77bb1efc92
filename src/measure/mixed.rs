//! The plain form of every dissimilarity, for rows with categories and for new rows.
//!
//! It compares one row with many, and knows nothing of panels. The kernels are held to it.

use serde::{Deserialize, Serialize};

use super::{Dissimilarities, Fwpd, Weights};
use crate::data::{Matrix, or_zero};
use crate::error::Result;
use crate::parallel::{self, checkpoint};
use crate::simd::vectorized;

/// What two different levels add to a squared distance. A standardised number adds the same, on
/// average, for two rows taken at random; so does one-hot coding.
pub(crate) const MISMATCH: f64 = 2.0;

/// Two rows, over the features that both observe.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pair {
    pub(crate) square: f64,
    /// The weight of those features, and of the features that the other row observes.
    pub(crate) shared: f64,
    pub(crate) theirs: f64,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Form {
    Euclidean,
    Partial,
    Fwpd { alpha: f64, absent: bool, d_max: f64 },
}

/// A dissimilarity, with the constants that it took from some data.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Measure {
    form: Form,
    weights: Vec<f64>,
    total: f64,
}

impl Measure {
    fn new(form: Form, weights: Vec<f64>) -> Self {
        Self { form, total: weights.iter().sum(), weights }
    }

    /// The distance over the shared features.
    pub(crate) fn euclidean(columns: usize) -> Self {
        Self::new(Form::Euclidean, vec![1.0; columns])
    }

    /// The same, scaled up to all features. It is NaN for rows that share none.
    pub(crate) fn partial(columns: usize) -> Self {
        Self::new(Form::Partial, vec![1.0; columns])
    }

    pub(crate) fn fwpd(data: &Matrix, measure: &Fwpd, d_max: f64) -> Self {
        let weight = |observed: usize| match measure.weights {
            Weights::Missing if observed > 0 => (data.rows() - observed) as f64,
            _ => observed as f64,
        };
        let form = Form::Fwpd { alpha: measure.alpha(), absent: measure.absent, d_max };
        Self::new(form, data.observed_counts().into_iter().map(weight).collect())
    }

    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The weight of the features that a row observes.
    pub(crate) fn observed(&self, row: &[f64]) -> f64 {
        row.iter().zip(&self.weights).filter(|(value, _)| !value.is_nan()).map(|it| it.1).sum()
    }

    /// The dissimilarity of a pair, whose first row observes the weight `own`.
    #[inline(always)]
    pub(crate) fn of(&self, own: f64, Pair { square, shared, theirs }: Pair) -> f64 {
        let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
        match self.form {
            Form::Euclidean => square.sqrt(),
            Form::Partial => (self.total / shared * square).sqrt(),
            Form::Fwpd { alpha, absent, d_max } => {
                let whole = if absent { own + theirs - shared } else { self.total };
                (1.0 - alpha) * share(square.sqrt(), d_max) + alpha * share(whole - shared, whole)
            }
        }
    }

    /// What a row at this dissimilarity from its centroid adds to the objective of k-means.
    pub(crate) fn objective(&self, dissimilarity: f64) -> f64 {
        match self.form {
            Form::Fwpd { .. } => dissimilarity,
            Form::Euclidean | Form::Partial => dissimilarity * dissimilarity,
        }
    }

    /// The dissimilarity of every pair of rows. Where it is NaN, it becomes the largest.
    pub(crate) fn matrix(&self, data: &Matrix) -> Result<Dissimilarities> {
        let (others, mut found) = (Others::new(data, self), Compared::default());
        let mut matrix = Dissimilarities::from_fn(data.rows(), |_, _| 0.0)?;
        for (i, row) in data.iter_rows().enumerate() {
            checkpoint();
            others.compare(row, i + 1, &mut found);
            let own = self.observed(row);
            for (j, pair) in matrix.pairs[super::row_start(i)..][..i].iter_mut().enumerate() {
                *pair = self.of(own, others.pair(&found, j));
            }
            matrix.diagonal[i] = or_zero(self.of(own, others.pair(&found, i)));
        }
        stand_in_for_unknown(&mut matrix.pairs);
        Ok(matrix)
    }
}

/// Puts the largest dissimilarity in place of each NaN.
pub(crate) fn stand_in_for_unknown(dissimilarities: &mut [f64]) {
    let largest = dissimilarities.iter().fold(0.0, |a: f64, &b| a.max(b));
    for unknown in dissimilarities.iter_mut().filter(|value| value.is_nan()) {
        *unknown = largest;
    }
}

/// The largest distance over shared features. It takes time quadratic in the rows.
pub(crate) fn diameter(data: &Matrix) -> f64 {
    let others = Others::new(data, &Measure::euclidean(data.columns()));
    let farthest = parallel::map(parallel::stretches(data.rows(), 64), |rows| {
        let (mut found, mut largest) = (Compared::default(), 0.0_f64);
        for row in rows {
            others.compare(data.row(row), row, &mut found);
            largest = found.squares.iter().fold(largest, |a, &b| a.max(b));
        }
        largest
    });
    farthest.into_iter().fold(0.0, f64::max).sqrt()
}

/// Rows stored by column, so that one row is compared with all of them in long runs.
pub(crate) struct Others {
    columns: Vec<Vec<f64>>,
    categorical: Vec<bool>,
    weights: Vec<f64>,
    observed: Vec<f64>,
}

/// One row against others: the squared distances, and the weights that they share.
#[derive(Default)]
pub(crate) struct Compared {
    pub(crate) squares: Vec<f64>,
    pub(crate) shared: Vec<f64>,
}

impl Others {
    pub(crate) fn new(data: &Matrix, measure: &Measure) -> Self {
        let column = |l: usize| data.iter_rows().map(|row| row[l]).collect();
        Self {
            columns: (0..data.columns()).map(column).collect(),
            categorical: (0..data.columns()).map(|l| data.levels(l) > 0).collect(),
            weights: measure.weights.clone(),
            observed: data.iter_rows().map(|row| measure.observed(row)).collect(),
        }
    }

    pub(crate) fn column(&self, column: usize) -> &[f64] {
        &self.columns[column]
    }

    /// Compares `row` with the first `count` rows.
    pub(crate) fn compare(&self, row: &[f64], count: usize, found: &mut Compared) {
        /// The sums of this many rows stay in the first-level cache.
        const BLOCK: usize = 1024;
        for sums in [&mut found.squares, &mut found.shared] {
            sums.clear();
            sums.resize(count, 0.0);
        }
        vectorized!(|_| for block in parallel::stretches(count, BLOCK) {
            for (l, &own) in row.iter().enumerate().filter(|(_, own)| !own.is_nan()) {
                let (weight, is_category) = (self.weights[l], self.categorical[l]);
                let sums =
                    found.squares[block.clone()].iter_mut().zip(&mut found.shared[block.clone()]);
                for ((square, shared), &other) in sums.zip(&self.columns[l][block.clone()]) {
                    let gap = or_zero(own - other);
                    let differs = if gap != 0.0 { MISMATCH } else { 0.0 };
                    *square =
                        if is_category { *square + differs } else { gap.mul_add(gap, *square) };
                    *shared += if other.is_nan() { 0.0 } else { weight };
                }
            }
        });
    }

    #[inline(always)]
    pub(crate) fn pair(&self, found: &Compared, other: usize) -> Pair {
        let (square, shared) = (found.squares[other], found.shared[other]);
        Pair { square, shared, theirs: self.observed[other] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    fn all(matrix: &Dissimilarities) -> Vec<f64> {
        (0..matrix.rows()).flat_map(|i| (0..=i).map(move |j| matrix.get(i, j))).collect()
    }

    #[test]
    fn on_numbers_it_equals_the_kernels() {
        for seed in 0..12 {
            let data = awkward(seed, 0.4);
            let measure = match seed % 3 {
                0 => Fwpd::new(0.3).unwrap(),
                1 => Fwpd::new(0.3).unwrap().weights(Weights::Missing),
                _ => Fwpd::absent(0.6).unwrap(),
            };
            let plain = Measure::fwpd(&data, &measure, diameter(&data)).matrix(&data).unwrap();
            assert_close(&all(&plain), &all(&measure.dissimilarities(&data).unwrap()), 1e-12);
            let plain = Measure::partial(data.columns()).matrix(&data).unwrap();
            assert_close(&all(&plain), &all(&Dissimilarities::partial(&data).unwrap()), 1e-12);
        }
    }

    #[test]
    fn a_category_is_one_feature_and_any_two_levels_are_equally_far() {
        let data = matrix("0,0 / 0,1 / 1,7 / 1,*").with_levels(vec![0, 8]);
        let distances = Measure::partial(2).matrix(&data).unwrap();
        let squares = [1, 2, 3].map(|other| distances.get(0, other).powi(2));
        assert_close(&squares, &[2.0, 3.0, 2.0], 1e-12);
    }
}
