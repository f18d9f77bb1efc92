//! Cholesky factors of the tiny systems that imputers solve millions of times.
//!
//! At these sizes, a general library spends longer choosing a kernel than doing the work.

/// The lower factor L of a symmetric positive definite matrix.
#[derive(Default, Clone)]
pub(crate) struct Cholesky {
    size: usize,
    /// Lᵀ by rows, so that updates run along contiguous memory.
    upper: Vec<f64>,
}

impl Cholesky {
    /// Factors the matrix whose entry `(i, j)`, for `i <= j`, is `entry(i, j)`.
    #[inline(always)]
    pub(crate) fn factor(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        self.size = size;
        self.upper.resize(size * size, 0.0);
        for i in 0..size {
            let (done, rest) = self.upper.split_at_mut(i * size);
            let row = &mut rest[i..size];
            for (j, cell) in (i..).zip(row.iter_mut()) {
                *cell = entry(i, j);
            }
            // Callers add a ridge, so only rounding can take a pivot below this.
            let floor = row[0] * 1e-14 + f64::MIN_POSITIVE;
            for earlier in done.chunks_exact(size) {
                add_scaled(row, -earlier[i], &earlier[i..]);
            }
            row[0] = row[0].max(floor);
            let scale = 1.0 / row[0].sqrt();
            row.iter_mut().for_each(|cell| *cell *= scale);
        }
    }

    /// Replaces `b` by the solution of `A x = b`.
    #[inline(always)]
    pub(super) fn solve(&self, b: &mut [f64]) {
        self.solve_from(0, b);
    }

    /// The same for a `b` that is 0 before `first`; only the entries from `first` on are solved.
    #[inline(always)]
    fn solve_from(&self, first: usize, b: &mut [f64]) {
        let row = |i: usize| &self.upper[i * self.size..][i..self.size];
        for i in first..self.size {
            b[i] /= row(i)[0];
            let value = b[i];
            add_scaled(&mut b[i + 1..], -value, &row(i)[1..]);
        }
        self.back_substitute(first, b);
    }

    /// Solves `Lᵀ x = b` for the entries from `first` on. It turns independent standard normals
    /// into normals whose precision is the factored matrix.
    #[inline(always)]
    pub(crate) fn back_substitute(&self, first: usize, b: &mut [f64]) {
        let row = |i: usize| &self.upper[i * self.size..][i..self.size];
        for i in (first..self.size).rev() {
            b[i] = (b[i] - dot(&row(i)[1..], &b[i + 1..])) / row(i)[0];
        }
    }

    #[inline(always)]
    pub(super) fn invert(&self, inverse: &mut Vec<f64>) {
        let size = self.size;
        inverse.clear();
        inverse.resize(size * size, 0.0);
        for i in 0..size {
            inverse[i * size + i] = 1.0;
            self.solve_from(i, &mut inverse[i * size..][..size]);
            for j in 0..i {
                inverse[i * size + j] = inverse[j * size + i];
            }
        }
    }

    #[inline(always)]
    pub(crate) fn log_determinant(&self) -> f64 {
        // Short products cannot overflow, and save most of the logarithms.
        let product = |start: usize| {
            (start..self.size.min(start + 8)).map(|i| self.upper[i * self.size + i]).product()
        };
        2.0 * (0..self.size).step_by(8).map(|start| libm::log(product(start))).sum::<f64>()
    }
}

#[inline(always)]
pub(super) fn add_scaled(target: &mut [f64], scale: f64, values: &[f64]) {
    for (target, value) in target.iter_mut().zip(values) {
        *target += scale * value;
    }
}

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    a_rest
        .iter()
        .zip(b_rest)
        .fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, (a, b)| sum + a * b)
}

#[cfg(test)]
mod tests {
    use faer::linalg::solvers::DenseSolveCore;

    use super::*;
    use crate::testing::*;

    #[test]
    fn inverse_and_determinant_match_faer() {
        for size in [1, 2, 7, 19] {
            let data = blobs(size as u64, 40, size, 0.0);
            let gram = data.view().transpose() * data.view();
            let (mut factor, mut inverse) = (Cholesky::default(), Vec::new());
            factor.factor(size, |i, j| gram[(i, j)]);
            factor.invert(&mut inverse);
            let expected = gram.partial_piv_lu().inverse();
            let expected: Vec<f64> =
                (0..size * size).map(|c| expected[(c / size, c % size)]).collect();
            assert_close(&inverse, &expected, 1e-10);
            assert_close(&[factor.log_determinant()], &[gram.determinant().ln()], 1e-10);
        }
    }
}
