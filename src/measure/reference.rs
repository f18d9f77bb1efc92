//! Every measure by its definition, a pair of rows at a time. The tests hold the kernels to this.

use super::{Form, MISMATCH, Measure};
use crate::data::Matrix;

/// The squared distance of two rows of `data` over the features that they share, and the number of
/// those features.
pub(crate) fn squared(data: &Matrix, x: &[f64], y: &[f64]) -> (f64, usize) {
    let mut square = 0.0;
    let mut shared = 0;
    for (feature, diff) in x.iter().zip(y).map(|(x, y)| x - y).enumerate() {
        if diff.is_nan() {
            continue;
        }
        shared += 1;
        if data.levels(feature) == 0 {
            square = diff.mul_add(diff, square);
        } else if diff != 0.0 {
            square += MISMATCH;
        }
    }
    (square, shared)
}

pub(crate) fn largest_distance(data: &Matrix) -> f64 {
    let farthest = |x| data.iter_rows().map(|y| squared(data, x, y).0).fold(0.0, f64::max);
    data.iter_rows().map(farthest).fold(0.0, f64::max).sqrt()
}

/// The weighted share of the features that two rows do not both observe.
pub(crate) fn penalty(x: &[f64], y: &[f64], weights: &[f64], absent: bool) -> f64 {
    let weight = |counted: &dyn Fn(bool, bool) -> bool| -> f64 {
        (0..x.len()).filter(|&l| counted(!x[l].is_nan(), !y[l].is_nan())).map(|l| weights[l]).sum()
    };
    let (part, whole) = match absent {
        true => (weight(&|a, b| a != b), weight(&|a, b| a || b)),
        false => (weight(&|a, b| !(a && b)), weight(&|_, _| true)),
    };
    if whole == 0.0 { 0.0 } else { part / whole }
}

/// The whole square matrix, row after row.
pub(crate) fn matrix(data: &Matrix, measure: &Measure) -> Vec<f64> {
    let d_max = largest_distance(data);
    let mut values = Vec::new();
    for x in data.iter_rows() {
        for y in data.iter_rows() {
            let (square, shared) = squared(data, x, y);
            values.push(match measure.form {
                Form::Euclidean => square.sqrt(),
                Form::Partial if std::ptr::eq(x, y) => 0.0,
                Form::Partial => (x.len() as f64 / shared as f64 * square).sqrt(),
                Form::Fwpd { alpha, absent, .. } => {
                    let distance = if d_max == 0.0 { 0.0 } else { square.sqrt() / d_max };
                    (1.0 - alpha) * distance + alpha * penalty(x, y, &measure.weights, absent)
                }
            });
        }
    }
    super::replace_undefined(&mut values);
    values
}
