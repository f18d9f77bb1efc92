//! Rows with a value so far from all others that they would decide the scale, or be a cluster.

use crate::data::Matrix;
use crate::parallel;

/// With fewer values, a column has no bulk to be far from.
const LEAST_VALUES: usize = 20;
/// The rows that the bulk of a column is measured on.
const MOST_ROWS: usize = 20_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Stray {
    pub(crate) row: usize,
    /// The column in which it is furthest out.
    pub(crate) column: usize,
}

/// The range of a column without its lowest and its highest hundredth, and at least two values.
struct Bulk {
    low: f64,
    high: f64,
    /// The least positive value, if none is negative.
    step: Option<f64>,
}

impl Bulk {
    fn of(mut values: Vec<f64>) -> Option<Self> {
        if values.len() < LEAST_VALUES {
            return None;
        }
        values.sort_unstable_by(f64::total_cmp);
        let trimmed = (values.len() / 100).max(2);
        let low = values[trimmed];
        let high = values[values.len() - 1 - trimmed];
        let step = values.iter().copied().find(|&value| value > 0.0).filter(|_| low >= 0.0);
        (low < high).then_some(Self { low, high, step })
    }

    /// How far a value is outside, in widths of the bulk. For a Gaussian, 1 is about 7 deviations
    /// from the mean. A large amount must be far on a log scale too, or it is only a long tail.
    fn distance(&self, value: f64) -> f64 {
        let linear = f64::max(self.low - value, value - self.high) / (self.high - self.low);
        match self.step {
            Some(step) if value > self.high => {
                let ratio = |a: f64, b: f64| libm::log((a + step) / (b + step));
                linear.min(2.0 * ratio(value, self.high) / ratio(self.high, self.low))
            }
            _ => linear,
        }
    }
}

/// The stray rows, in their order. They are at most a twentieth of all; the furthest are taken.
pub(crate) fn strays(data: &Matrix) -> Vec<Stray> {
    let sample = data.sample(MOST_ROWS, 0);
    let bulks = parallel::map(0..data.columns(), |column| {
        Bulk::of(sample.observed(column)).filter(|_| data.levels(column) == 0)
    });
    let mut found = Vec::new();
    for (row, values) in data.iter_rows().enumerate() {
        let mut furthest = None;
        let mut most = 1.0;
        for (column, (bulk, &value)) in bulks.iter().zip(values).enumerate() {
            let Some(bulk) = bulk.as_ref().filter(|it| value < it.low || value > it.high) else {
                continue;
            };
            if bulk.distance(value) > most {
                most = bulk.distance(value);
                furthest = Some(Stray { row, column });
            }
        }
        found.extend(furthest.map(|stray| (most, stray)));
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.truncate(data.rows() / 20);
    found.sort_by_key(|(_, stray)| stray.row);
    found.into_iter().map(|(_, stray)| stray).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_is_a_stray_and_a_long_tail_is_not() {
        let row = |i: usize| [70.0 + (i % 17) as f64, libm::exp(f64::from(i as u32).powi(2) / 1e3)];
        let mut data = Matrix::from_rows(&(0..100).map(row).collect::<Vec<_>>()).unwrap();
        assert_eq!(strays(&data), []);
        data.row_mut(10)[0] = 750.0;
        data.row_mut(20)[0] = 7.5;
        assert_eq!(strays(&data), [10, 20].map(|row| Stray { row, column: 0 }));
    }
}
