//! Imputation by constants.

use crate::algorithm::Centres;
use crate::data::{Matrix, renumber};
use crate::error::{Result, refuse};

/// Fills with 0 (the paper's ZI).
pub fn zero(data: &Matrix) -> Matrix {
    data.filled_by_column(&vec![0.0; data.columns()])
}

/// Fills with the mean of the feature's observed values.
pub fn column_mean(data: &Matrix) -> Matrix {
    data.filled_by_column(&data.column_means())
}

/// Fills with the mean of the feature's per-class means (the paper's MI). Classes that never
/// observe the feature are left out.
///
/// # Errors
/// There is not one class for each row.
pub fn mean_of_class_means(data: &Matrix, classes: &[usize]) -> Result<Matrix> {
    Ok(data.filled_by_column(&class_means(data, classes)?.0.column_means()))
}

/// Fills with the feature's mean in the row's own class, or else with its overall mean.
///
/// # Errors
/// There is not one class for each row.
pub fn class_mean(data: &Matrix, classes: &[usize]) -> Result<Matrix> {
    let (means, classes) = class_means(data, classes)?;
    let means = means.filled_by_column(&data.column_means());
    let mut filled = data.clone();
    for (row, class) in classes.into_iter().enumerate() {
        for (cell, &mean) in filled.row_mut(row).iter_mut().zip(means.row(class)) {
            *cell = if cell.is_nan() { mean } else { *cell };
        }
    }
    Ok(filled)
}

fn class_means(data: &Matrix, classes: &[usize]) -> Result<(Matrix, Vec<usize>)> {
    if classes.len() != data.rows() {
        refuse!("there are {} class labels for {} rows", classes.len(), data.rows());
    }
    let (classes, count) = renumber(classes);
    Ok((Centres::of(data, &classes, count).means, classes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::matrix;

    #[test]
    fn the_four_constants() {
        // Class 9 never observes the feature, and nobody observes the second one.
        let data = matrix("1,* / 2,* / 3,* / *,* / 10,* / *,*");
        let classes = [5, 5, 5, 5, 7, 9];
        let gaps = |filled: Matrix| [filled.row(3)[0], filled.row(5)[0], filled.row(0)[1]];
        assert_eq!(gaps(zero(&data)), [0.0, 0.0, 0.0]);
        assert_eq!(gaps(column_mean(&data)), [4.0, 4.0, 0.0]);
        assert_eq!(gaps(mean_of_class_means(&data, &classes).unwrap()), [6.0, 6.0, 0.0]);
        assert_eq!(gaps(class_mean(&data, &classes).unwrap()), [2.0, 4.0, 0.0]);
        assert!(class_mean(&data, &[0]).is_err());
    }
}
