//! A square root or a logarithm for each column that is far from symmetric.
//!
//! Of the powers 1, ½ and 0 of Box and Cox (1964), it takes the one under which the column is
//! likeliest to be Gaussian, with the Jacobian counted. A column with a long tail to the left is
//! mirrored first. Below the least value that was seen, the curve goes on as a straight line, so any
//! new value can be taken.

use super::{Parameters, Transform};
use crate::words::number;

pub(crate) const AUTO: Transform = Transform { name: "auto", fit, forward, inverse, formula };

/// A column with no more different values than this is a rating or a code, and is left as it is.
const FEW_VALUES: usize = 10;
const LEAST_SKEWNESS: f64 = 1.0;

/// With u = 1 + (x − start) / unit, the new value is (u^power − 1) / power, or log u at power 0.
/// `unit` is negative for a mirrored column, and the sign is then turned back.
struct Curve {
    start: f64,
    unit: f64,
    power: f64,
}

impl Curve {
    fn of([start, unit, power]: Parameters) -> Self {
        Self { start, unit, power }
    }

    fn forward(&self, value: f64) -> f64 {
        let above = (value - self.start) / self.unit;
        let curved = match self.power {
            _ if above < 0.0 => above,
            0.0 => libm::log1p(above),
            power => libm::expm1(power * libm::log1p(above)) / power,
        };
        self.unit.signum() * curved
    }

    /// The Gaussian log likelihood of the new values, with the Jacobian, but for a constant.
    fn log_likelihood(&self, values: &[f64]) -> f64 {
        let curved: Vec<f64> = values.iter().map(|&value| self.forward(value)).collect();
        let logs: f64 =
            values.iter().map(|value| libm::log1p((value - self.start) / self.unit)).sum();
        (self.power - 1.0) * logs
            - 0.5 * values.len() as f64 * libm::log(central_moment(&curved, 2))
    }
}

fn central_moment(values: &[f64], order: i32) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean).powi(order)).sum::<f64>() / values.len() as f64
}

fn fit(observed: &[f64]) -> Option<Parameters> {
    // Evenly spaced order statistics say as much as all values do, at a fixed cost.
    let mut values = observed.to_vec();
    values.sort_unstable_by(f64::total_cmp);
    let ends = [values[0], values[values.len() - 1]];
    let step = values.len().div_ceil(20_000);
    let mut values: Vec<f64> = values.into_iter().skip(step / 2).step_by(step).collect();
    if values.chunk_by(|a, b| a == b).count() <= FEW_VALUES {
        return None;
    }
    // Within 0 and 1, no power of a value overflows.
    let shares: Vec<f64> =
        values.iter().map(|value| (value - ends[0]) / (ends[1] - ends[0])).collect();
    let skewness = central_moment(&shares, 3) / libm::pow(central_moment(&shares, 2), 1.5);
    if skewness.abs() < LEAST_SKEWNESS || !skewness.is_finite() {
        return None;
    }
    if skewness < 0.0 {
        values.reverse();
    }
    let start = ends[usize::from(skewness < 0.0)];
    // Amounts above 0 keep their own zero. Others are shifted by the first decile of the rest.
    let rest = &values[values.iter().position(|&value| value != start)?..];
    let unit = if skewness > 0.0 && start > 0.0 { start } else { rest[rest.len() / 10] - start };
    let score = |power: f64| Curve { start, unit, power }.log_likelihood(&values);
    let power = if score(0.0) > score(0.5) { 0.0 } else { 0.5 };
    // The column as it is has no parameter to pay for.
    (score(power) > score(1.0) + libm::log(values.len() as f64)).then_some([start, unit, power])
}

fn forward(value: f64, parameters: Parameters) -> Result<f64, &'static str> {
    Ok(Curve::of(parameters).forward(value))
}

/// It gives no value beyond the start, where the column had none.
fn inverse(value: f64, parameters: Parameters) -> f64 {
    let Curve { start, unit, power } = Curve::of(parameters);
    let curved = (unit.signum() * value).max(0.0);
    let log = if power == 0.0 { curved } else { libm::log1p(power * curved) / power };
    start + unit * libm::expm1(log)
}

fn formula(parameters: Parameters) -> String {
    let Curve { start, unit, power } = Curve::of(parameters);
    let function = if power == 0.0 { "log" } else { "sqrt" };
    let zero: f64 = format!("{:.5e}", start - unit).parse().unwrap_or(start - unit);
    match zero {
        _ if unit < 0.0 => format!("-{function}({} - x)", number(zero)),
        0.0 => format!("{function}(x)"),
        ..0.0 => format!("{function}(x + {})", number(-zero)),
        _ => format!("{function}(x - {})", number(zero)),
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::assert_close;

    fn column(change: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut rng = crate::random::generator(1);
        (0..500).map(|_| change(rng.sample(rand_distr::StandardNormal))).collect()
    }

    #[test]
    fn it_finds_the_scale_on_which_a_column_is_gaussian() {
        let found = |values: Vec<f64>| fit(&values).map(formula);
        assert_eq!(found(column(|x| 1e100 * x.exp())).unwrap(), "log(x)");
        assert_eq!(found(column(|x| (x + 1.0).powi(2))).unwrap(), "sqrt(x)");
        assert!(found(column(|x| 50.0 - x.exp())).unwrap().starts_with("-log("));
        assert_eq!(found(column(|x| x)), None);
        assert_eq!(found(column(|x| x.exp().round().min(9.0))), None);
    }

    #[test]
    fn it_rises_everywhere_and_comes_back() {
        for values in [column(f64::exp), column(|x| -x.exp()), column(|x| x.max(0.0).powi(2))] {
            let parameters = fit(&values).unwrap();
            let there = |value: f64| forward(value, parameters).unwrap();
            let back: Vec<f64> = values.iter().map(|&it| inverse(there(it), parameters)).collect();
            assert_close(&back, &values, 1e-10);
            assert!((-50..50).all(|step| there(f64::from(step)) < there(f64::from(step + 1))));
        }
    }
}
