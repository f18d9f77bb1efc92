//! The error of filled cells.

use crate::data::Matrix;

/// The root mean squared error over the numbers that `truth` has and `incomplete` lacks, if there
/// are any. Categories do not count.
pub(crate) fn rmse(truth: &Matrix, incomplete: &Matrix, filled: &Matrix) -> Option<f64> {
    let mut sum = 0.0;
    let mut cells = 0_usize;
    for gap in incomplete.gaps() {
        let actual = truth.values()[gap];
        if !actual.is_nan() && truth.levels(gap % truth.columns()) == 0 {
            let error = filled.values()[gap] - actual;
            sum += error * error;
            cells += 1;
        }
    }
    (cells > 0).then(|| (sum / cells as f64).sqrt())
}

#[cfg(test)]
mod tests {
    use super::rmse;
    use crate::testing::matrix;

    #[test]
    fn only_removed_numbers_count() {
        let truth = matrix("1,0,* / 2,1,5").with_levels(vec![0, 2, 0]);
        let incomplete = matrix("*,*,* / 2,1,*");
        let filled = matrix("2,1,9 / 2,1,-2");
        assert_eq!(rmse(&truth, &incomplete, &filled), Some(5.0));
        assert_eq!(rmse(&truth, &truth, &filled), None);
    }
}
