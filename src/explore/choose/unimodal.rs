//! The nearest form of a distribution that has one peak.

/// A column with at most this many values is a rating scale, and keeps its own.
const FEW_VALUES: usize = 10;
/// The share of a column from which its lowest or its highest value is a floor or a ceiling.
const HEAP: f64 = 0.05;

/// Moves sorted values so that the steps between them first shrink and then grow. That fills any
/// valley, and leaves the skew, the tails, and a heap at either end as they are.
pub(super) fn unimodal(mut values: Vec<f64>) -> Vec<f64> {
    let runs: Vec<usize> = values.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
    if runs.len() <= FEW_VALUES.min(values.len() / 3).max(3) {
        return values;
    }
    let heap =
        |run: usize| if run > 1 && run as f64 > HEAP * values.len() as f64 { run } else { 0 };
    let inner = heap(runs[0])..values.len() - heap(runs[runs.len() - 1]);
    let inner = &mut values[inner];
    let steps: Vec<f64> = inner.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let backwards: Vec<f64> = steps.iter().rev().copied().collect();

    let left = falling(&steps).1;
    let right = falling(&backwards).1;
    let fit = |peak: &usize| left[*peak] + right[steps.len() - peak];
    let peak = (0..=steps.len()).max_by(|a, b| fit(a).total_cmp(&fit(b))).unwrap_or(0);
    let mut fitted = falling(&steps[..peak]).0;
    fitted.extend(falling(&backwards[..steps.len() - peak]).0.into_iter().rev());
    for (place, step) in fitted.into_iter().enumerate() {
        inner[place + 1] = inner[place] + step;
    }
    values
}

/// The nearest sequence that never rises, by pooling adjacent violators. Also gives, for each
/// number of leading steps, the sum of squares of their own fit: the larger, the nearer it is.
fn falling(steps: &[f64]) -> (Vec<f64>, Vec<f64>) {
    // Each pool's mean and length.
    let mut pools: Vec<(f64, usize)> = Vec::new();
    let mut total = 0.0;
    let mut squares = vec![total];
    for &step in steps {
        let mut mean = step;
        let mut length = 1;
        while let Some((other, more)) = pools.pop_if(|last| last.0 < mean) {
            total -= other * other * more as f64;
            mean += (other - mean) * more as f64 / (length + more) as f64;
            length += more;
        }
        total += mean * mean * length as f64;
        pools.push((mean, length));
        squares.push(total);
    }
    let fitted = pools.into_iter().flat_map(|(mean, length)| std::iter::repeat_n(mean, length));
    (fitted.collect(), squares)
}

#[cfg(test)]
mod tests {
    use super::unimodal;
    use crate::testing::assert_close;

    #[test]
    fn a_valley_is_filled_and_a_tail_with_a_floor_is_kept() {
        let tail: Vec<f64> = (0..60).map(|i| if i < 20 { 0.0 } else { 1.1_f64.powi(i) }).collect();
        assert_close(&unimodal(tail.clone()), &tail, 1e-9);
        let two = unimodal((0..60).map(|i| f64::from(if i < 30 { i } else { i + 90 })).collect());
        assert!(
            two.windows(2).all(|pair| pair[1] - pair[0] < 4.1) && (two[59] - 149.0).abs() < 1e-9
        );
    }
}
