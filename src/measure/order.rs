//! An order of the rows in which near rows tend to be close together.

use super::PANEL;
use crate::data::{Matrix, or_zero};

/// Halves the rows again and again along the line between two that are far apart.
pub(crate) fn nearby_order(data: &Matrix) -> Vec<usize> {
    let coordinates = data.coordinates();
    let data = coordinates.as_deref().unwrap_or(data);
    let mut rows: Vec<(f64, usize)> = (0..data.rows()).map(|row| (0.0, row)).collect();
    halve(data, &mut rows);
    rows.into_iter().map(|(_, row)| row).collect()
}

fn halve(data: &Matrix, rows: &mut [(f64, usize)]) {
    if rows.len() <= PANEL {
        return;
    }
    // The ends are the means of a sample's two halves, so that no outlier becomes one.
    let mut sample: Vec<(f64, usize)> = rows.iter().step_by(rows.len() / 32).copied().collect();
    let mut line: Vec<f64> = data.row(sample[0].1).iter().map(|&x| or_zero(x)).collect();
    for _ in 0..3 {
        let half = sample.len() / 2;
        split(data, &line, &mut sample, half);
        line.fill(0.0);
        for (low, high) in sample[..half].iter().zip(&sample[half..]) {
            for ((step, low), high) in line.iter_mut().zip(data.row(low.1)).zip(data.row(high.1)) {
                *step += or_zero(high - low);
            }
        }
    }
    let half = (rows.len() / 2).next_multiple_of(PANEL);
    split(data, &line, rows, half);
    let (low, high) = rows.split_at_mut(half);
    halve(data, low);
    halve(data, high);
}

/// Brings the `count` rows that are lowest along the line to the front.
fn split(data: &Matrix, line: &[f64], rows: &mut [(f64, usize)], count: usize) {
    for (place, row) in rows.iter_mut() {
        *place = data.row(*row).iter().zip(line).map(|(x, step)| or_zero(x * step)).sum();
    }
    rows.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
}
