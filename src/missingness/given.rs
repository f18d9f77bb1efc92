//! A Gaussian mixture whose means, covariances and proportions are given.

use crate::data::Matrix;

/// Each list may be empty, and the generator's other keys then decide.
#[derive(Debug, Clone, Default)]
pub(crate) struct GivenMixture {
    /// A row for each class.
    pub(crate) means: Vec<Vec<f64>>,
    /// One matrix for all classes, or one for each.
    pub(crate) covariances: Vec<Vec<Vec<f64>>>,
    pub(crate) proportions: Vec<f64>,
}

impl GivenMixture {
    pub(crate) fn is_empty(&self) -> bool {
        self.means.is_empty() && self.covariances.is_empty() && self.proportions.is_empty()
    }

    /// The first key that does not suit so many classes and features, and why.
    pub(super) fn fault(&self, classes: usize, features: usize) -> Option<(&'static str, String)> {
        let is_table = |table: &[Vec<f64>], rows: usize| {
            let is_row =
                |row: &Vec<f64>| row.len() == features && row.iter().all(|it| it.abs() <= 1e12);
            table.len() == rows && table.iter().all(is_row)
        };
        let sum: f64 = self.proportions.iter().sum();
        let (key, wanted) = if !(self.means.is_empty() || is_table(&self.means, classes)) {
            ("means", format!("{classes} lists, one for each class, of {features} numbers each"))
        } else if ![0, 1, classes].contains(&self.covariances.len())
            || !self.covariances.iter().all(|matrix| is_table(matrix, features))
        {
            (
                "covariances",
                format!(
                    "a {features} by {features} matrix, or one for each of the {classes} classes"
                ),
            )
        } else if self.covariances.iter().any(|matrix| cholesky(matrix).is_none()) {
            ("covariances", "symmetric and positive definite".to_owned())
        } else if !(self.proportions.is_empty()
            || (self.proportions.len() == classes
                && self.proportions.iter().all(|&share| share > 0.0)
                && (sum - 1.0).abs() <= 0.0101))
        {
            (
                "proportions",
                format!("{classes} shares above 0, one for each class, that add up to 1"),
            )
        } else {
            return None;
        };
        Some((key, format!("`{key}` must be {wanted}")))
    }

    /// For each covariance Σ, the lower triangle L with L Lᵀ = Σ.
    pub(super) fn factors(&self) -> Vec<Matrix> {
        self.covariances.iter().filter_map(|matrix| cholesky(matrix)).collect()
    }
}

/// `None` unless the matrix is symmetric and positive definite. Plain sums in a fixed order give
/// the same sample on every machine, which a library's blocked factorisation would not.
fn cholesky(matrix: &[Vec<f64>]) -> Option<Matrix> {
    let mut lower = Matrix::filled_with(matrix.len(), matrix.len(), 0.0);
    for (i, row) in matrix.iter().enumerate() {
        for (j, &cell) in row[..=i].iter().enumerate() {
            let known: f64 = (0..j).map(|l| lower.row(i)[l] * lower.row(j)[l]).sum();
            let rest = cell - known;
            if (cell - matrix[j][i]).abs() > 1e-9 * cell.abs() || (i == j && rest <= 0.0) {
                return None;
            }
            lower.row_mut(i)[j] = if i == j { rest.sqrt() } else { rest / lower.row(j)[j] };
        }
    }
    Some(lower)
}
