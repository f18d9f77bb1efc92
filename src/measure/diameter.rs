//! The largest observed distance, without a matrix.
//!
//! Two rows are no further apart than the sum of their observed distances from the mean. With the
//! rows sorted by that radius, most pairs are never looked at.

use std::ops::Range;

use super::{MISMATCH, PANEL, Panels, Queries, Strip};
use crate::data::{Matrix, or_zero};
use crate::parallel;
use crate::simd::vectorized;

const ROUNDING: f64 = 1.0 + 1e-9;

/// The rows by falling radius, and those radii.
fn by_radius(data: &Matrix) -> (Vec<f64>, Vec<usize>) {
    let means = data.column_means();
    let radius = |row: &[f64]| -> f64 {
        let mut square = 0.0;
        for (feature, (value, mean)) in row.iter().zip(&means).enumerate() {
            square += match data.levels(feature) {
                0 => or_zero((value - mean) * (value - mean)),
                _ if value.is_nan() => 0.0,
                // In one-hot coding, from any level to equal shares of all.
                levels => 0.5 * MISMATCH * (1.0 - 1.0 / levels as f64),
            };
        }
        square.sqrt()
    };
    let mut order: Vec<(f64, usize)> = data.iter_rows().map(radius).zip(0..).collect();
    order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    order.into_iter().unzip()
}

/// The exact value. It takes O(n²) time where the radii are alike, as with many features.
pub(super) fn diameter(data: &Matrix) -> f64 {
    let (radii, order) = by_radius(data);
    largest_distance(&data.select_rows(&order), &radii)
}

/// A range that holds the diameter, in about linear time: from that of the outermost rows to the
/// sum of the two largest radii.
pub(super) fn diameter_bounds(data: &Matrix) -> Range<f64> {
    let (radii, order) = by_radius(data);
    let outermost = &order[..(8 * data.rows().isqrt()).min(data.rows())];
    let lower = largest_distance(&data.select_rows(outermost), &radii);
    let upper = radii.iter().take(2).sum::<f64>() * ROUNDING;
    lower..if outermost.len() == data.rows() { lower } else { upper }
}

fn largest_distance(sorted: &Matrix, radii: &[f64]) -> f64 {
    let (queries, panels) = (Queries::new(sorted), Panels::new(sorted));
    let farthest = |rows: Range<usize>, mut largest: f64| {
        let mut tile = vec![Strip::ZERO; rows.len()];
        vectorized!(|lanes| for panel in 0..=rows.start / PANEL {
            if (radii[rows.start] + radii[panel * PANEL]) * ROUNDING < largest.sqrt() {
                break;
            }
            panels.squared(lanes, panel, &queries, rows.clone().zip(0..), &mut tile);
            let width = (sorted.rows() - panel * PANEL).min(PANEL);
            for squares in &tile {
                if squares.below(lanes, largest) != u64::MAX {
                    largest = squares[..width].iter().fold(largest, |a, &b| a.max(b));
                }
            }
        });
        largest
    };
    // Each wave of blocks prunes by what the waves before it found.
    let blocks: Vec<Range<usize>> = parallel::stretches(sorted.rows(), 32).collect();
    let mut largest: f64 = 0.0;
    for wave in blocks.chunks(8 * parallel::threads() - 7) {
        largest = parallel::map(wave, |rows| farthest(rows.clone(), largest))
            .into_iter()
            .fold(largest, f64::max);
    }
    largest.sqrt()
}
