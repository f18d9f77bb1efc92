//! The natural logarithm, for amounts that vary by factors.
//!
//! A column with zeros gets log(1 + x / c), where c is its least positive value. For counts that is
//! the usual log(1 + x), and for other columns it does not depend on the unit. The parameter is c,
//! or 0 for the plain logarithm.

use super::{Parameters, Transform};
use crate::words::number;

pub(crate) const LOG: Transform = Transform { name: "log", fit, forward, inverse, formula };

fn fit(observed: &[f64]) -> Option<Parameters> {
    let least_positive = observed.iter().copied().filter(|&value| value > 0.0).reduce(f64::min);
    Some([if observed.contains(&0.0) { least_positive.unwrap_or(1.0) } else { 0.0 }, 0.0, 0.0])
}

fn forward(value: f64, [step, ..]: Parameters) -> Result<f64, &'static str> {
    if value < 0.0 {
        Err("if it marks a gap, make it missing, or else leave out the transform")
    } else if step > 0.0 {
        Ok(libm::log1p(value / step))
    } else if value > 0.0 {
        Ok(libm::log(value))
    } else {
        Err("the model was fitted on a column with no zeros, so make it missing, or fit again")
    }
}

fn inverse(value: f64, [step, ..]: Parameters) -> f64 {
    if step > 0.0 { step * libm::expm1(value.max(0.0)) } else { libm::exp(value) }
}

fn formula([step, ..]: Parameters) -> String {
    match step {
        0.0 => "log(x)".to_owned(),
        1.0 => "log(1 + x), because of zeros".to_owned(),
        _ => format!("log(1 + x / {}), because of zeros", number(step)),
    }
}
