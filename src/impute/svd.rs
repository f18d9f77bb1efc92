//! Imputation by a low-rank reconstruction.

use std::sync::Arc;

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::eigen::Spectrum;
use super::lines::Lines;
use super::small::{add_scaled, dot};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::named::named_enum;
use crate::parallel::checkpoint;

/// The paper's SVDI. From column means, it replaces the missing cells by the reconstruction of
/// rank `ceil(min(n, m) / 10)` until the matrix changes by under 1%, at most `max_iter` times.
///
/// # Errors
/// `max_iter` is 0.
pub fn svd(data: &Matrix, max_iter: usize) -> Result<Matrix> {
    if max_iter == 0 {
        refuse!("max_iter must be at least 1");
    }
    Ok(FirstRound::new(data, Start::ColumnMean).finish(None, max_iter, false)?.0)
}

named_enum! {
    /// What the gaps hold before the first reconstruction.
    #[derive(Default)]
    pub(crate) enum Start("start") {
        #[default]
        ColumnMean = "column-mean",
        /// As in the method's source (Troyanskaya and others, 2001), whose rows are genes.
        RowMean = "row-mean",
        Zero = "zero",
    }
}

impl Start {
    fn fill(self, data: &Matrix, means: &[f64]) -> Matrix {
        match self {
            Self::ColumnMean => data.filled_by_column(means),
            Self::Zero => super::zero(data),
            Self::RowMean => {
                let mut filled = data.clone();
                for row in filled.values_mut().chunks_exact_mut(data.columns()) {
                    let observed = row.iter().filter(|value| !value.is_nan());
                    let mean = observed.clone().sum::<f64>() / observed.count().max(1) as f64;
                    row.iter_mut().filter(|value| value.is_nan()).for_each(|gap| *gap = mean);
                }
                filled
            }
        }
    }
}

/// A fit as far as it is the same for every rank and every limit on the rounds.
#[derive(Clone)]
pub(crate) struct FirstRound {
    start: Start,
    means: Vec<f64>,
    filled: Matrix,
    lines: Lines,
    spectrum: Arc<Spectrum>,
}

/// The rounds of a fit, which new rows go through again.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Projections {
    start: Start,
    means: Vec<f64>,
    /// For each round, the leading right singular vectors as rows.
    bases: Vec<Matrix>,
}

impl FirstRound {
    pub(crate) fn new(data: &Matrix, start: Start) -> Self {
        let means = data.column_means();
        let mut filled = start.fill(data, &means);
        let counts = data.observed_counts();
        for feature in (0..data.columns()).filter(|&feature| counts[feature] == 0) {
            (0..data.rows()).for_each(|row| filled.row_mut(row)[feature] = 0.0);
        }
        let lines = Lines::new(data, &filled, &counts);
        let spectrum = Arc::new(Spectrum::new(lines.gram()));
        Self { start, means, filled, lines, spectrum }
    }

    /// The filled data. The projections have no rounds unless `keep` is set.
    pub(crate) fn finish(
        self,
        rank: Option<usize>,
        max_iter: usize,
        keep: bool,
    ) -> Result<(Matrix, Projections)> {
        let Self { start, means, mut filled, mut lines, mut spectrum } = self;
        let side = filled.rows().min(filled.columns());
        let rank = rank.map_or(side.div_ceil(10), |rank| rank.min(side));
        let mut kept = Projections { start, means, bases: Vec::new() };
        for round in 0..if lines.is_complete() && !keep { 0 } else { max_iter } {
            if round > 0 {
                spectrum = Arc::new(Spectrum::new(lines.gram()));
            }
            let vectors = spectrum.leading(rank)?;
            if keep {
                lines.write_to(&mut filled);
                let scores = (!lines.are_rows).then(|| filled.view().transpose() * &vectors);
                kept.bases.push(unit_rows(scores.as_ref().unwrap_or(&vectors)));
            }
            let change = lines.refill(&vectors);
            if change < 1e-4 * spectrum.gram.diagonal().column_vector().sum() || change == 0.0 {
                break;
            }
        }
        lines.write_to(&mut filled);
        Ok((filled, kept))
    }
}

/// The columns as rows of length 1. One that is only rounding noise becomes 0.
fn unit_rows(columns: &Mat<f64>) -> Matrix {
    let norms: Vec<f64> = columns.col_iter().map(|column| column.norm_l2()).collect();
    let noise = 1e-7 * norms.iter().fold(0.0, |a: f64, &b| a.max(b));
    let mut rows = Matrix::filled_with(columns.ncols(), columns.nrows(), 0.0);
    for (j, &norm) in norms.iter().enumerate().filter(|(_, norm)| **norm > noise) {
        add_scaled(rows.row_mut(j), 1.0 / norm, columns.col_as_slice(j));
    }
    rows
}

impl Projections {
    /// Fills each row on its own. A training row gets the values that it got in the fit.
    pub(crate) fn fill(&self, rows: &Matrix) -> Matrix {
        let mut filled = self.start.fill(rows, &self.means);
        let mut rebuilt = vec![0.0; rows.columns()];
        for (row, given) in rows.iter_rows().enumerate() {
            checkpoint();
            for basis in &self.bases {
                rebuilt.fill(0.0);
                for vector in basis.iter_rows() {
                    add_scaled(&mut rebuilt, dot(vector, filled.row(row)), vector);
                }
                for ((cell, given), &new) in filled.row_mut(row).iter_mut().zip(given).zip(&rebuilt)
                {
                    *cell = if given.is_nan() { new } else { *given };
                }
            }
        }
        filled
    }

    pub(crate) fn is_valid_for(&self, columns: usize) -> bool {
        self.means.len() == columns && self.bases.iter().all(|basis| basis.columns() == columns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    /// The definition, with a full singular value decomposition.
    fn plain(data: &Matrix, max_iter: usize) -> Matrix {
        let mut filled = crate::impute::column_mean(data);
        for _ in 0..max_iter {
            let old = filled.view().to_owned();
            let parts = old.thin_svd().unwrap();
            let rank = (0.1 * data.rows().min(data.columns()) as f64 - 1e-9).ceil() as usize;
            for gap in data.gaps() {
                let (i, l) = (gap / data.columns(), gap % data.columns());
                let terms = (0..rank).map(|r| parts.U()[(i, r)] * parts.S()[r] * parts.V()[(l, r)]);
                filled.values_mut()[gap] = terms.sum();
            }
            if (filled.view() - &old).norm_l2() < 0.01 * old.norm_l2() {
                break;
            }
        }
        filled
    }

    #[test]
    fn matches_a_full_decomposition_on_tall_and_wide_data() {
        for (seed, (rows, columns)) in
            (0..).zip([(60, 4), (50, 30), (12, 70), (31, 200), (40, 40), (300, 35), (36, 290)])
        {
            let data = blobs(seed, rows, columns, 0.25);
            for max_iter in [1, 100] {
                assert_close(
                    svd(&data, max_iter).unwrap().values(),
                    plain(&data, max_iter).values(),
                    1e-8,
                );
            }
        }
    }

    #[test]
    fn neither_row_order_nor_scale_steers_a_fill() {
        let shapes = [(60, 4), (12, 70), (50, 30)].into_iter().cycle();
        for ((seed, scale), (rows, columns)) in (0..).zip([1e-12, 1e-6, 3.0, 1e6, 1e12]).zip(shapes)
        {
            let data = blobs(seed, rows, columns, 0.25);
            let backwards: Vec<usize> = (0..rows).rev().collect();
            let mut other = data.select_rows(&backwards);
            other.values_mut().iter_mut().for_each(|value| *value *= scale);
            let found: Vec<f64> =
                svd(&other, 100).unwrap().values().iter().map(|value| value / scale).collect();
            assert!(found.iter().all(|value| value.is_finite()));
            assert_close(&found, svd(&data, 100).unwrap().select_rows(&backwards).values(), 1e-8);
        }
    }

    #[test]
    fn an_empty_column_is_zero() {
        assert_eq!(svd(&matrix("1,* / 2,*"), 100).unwrap().values(), [1.0, 0.0, 2.0, 0.0]);
        assert_eq!(svd(&matrix("0,* / *,0"), 100).unwrap().values(), [0.0; 4]);
    }
}
