//! Rows with gaps in single precision, and what two of them share.

use super::{F32Rows, F32Strip};
use crate::data::Matrix;
use crate::measure::PANEL;
use crate::simd::{Lanes, Sixteen, lanewise, vectorized};

/// Rows whose features have weights.
pub(crate) struct F32RowsWithGaps {
    f32_rows: F32Rows,
    weights: Vec<f32>,
    /// The weight that each row lacks, by panel.
    lacking: Vec<F32Strip>,
}

/// Rows that are compared, one at a time, with whole panels.
pub(crate) struct F32Queries {
    /// Each row's features with their values, the observed ones first, and then one more gap.
    cells: Vec<(u32, f32)>,
    observed: Vec<usize>,
}

/// One row against the rows of a panel.
#[derive(Clone, Copy)]
pub(crate) struct Comparison {
    /// The squared distances over the shared features.
    pub(crate) squares: [Sixteen; 4],
    /// The weight of the other features.
    pub(crate) unshared: [Sixteen; 4],
}

impl F32Queries {
    pub(crate) fn new(f32_rows: &F32Rows, rows: impl IntoIterator<Item = usize>) -> Self {
        let columns = f32_rows.columns;
        let (mut cells, mut observed) = (Vec::new(), Vec::new());
        for row in rows {
            let (mut front, mut back) = (cells.len(), cells.len() + columns);
            cells.resize(back + 1, (0, f32::NAN));
            for (feature, strip) in (0..).zip(f32_rows.strips(row / PANEL)) {
                let value = strip.lanes()[row % PANEL];
                // Gaps fall at random, so a branch would be mispredicted.
                (cells[front], cells[back - 1]) = ((feature, value), (feature, value));
                front += usize::from(!value.is_nan());
                back -= usize::from(value.is_nan());
            }
            observed.push(front + columns + 1 - cells.len());
        }
        Self { cells, observed }
    }
}

impl F32RowsWithGaps {
    /// `f32_rows` has the columns of `data`, and `weight` gives the weight of each of those.
    pub(crate) fn new(f32_rows: F32Rows, data: &Matrix, weight: impl Fn(usize) -> f32) -> Self {
        let mut weights = Vec::new();
        for feature in 0..data.columns() {
            // All coordinates of a category are missing together, so the first takes its weight.
            weights.push(weight(feature));
            weights.extend((1..data.levels(feature)).map(|_| 0.0));
        }
        Self::with_weights(f32_rows, weights)
    }

    fn with_weights(f32_rows: F32Rows, weights: Vec<f32>) -> Self {
        let mut lacking = vec![F32Strip::all(0.0); f32_rows.panels()];
        vectorized!(|_| for (panel, totals) in lacking.iter_mut().enumerate() {
            for (strip, &weight) in f32_rows.strips(panel).iter().zip(&weights) {
                for (total, x) in totals.lanes_mut().iter_mut().zip(strip.lanes()) {
                    *total += if x.is_nan() { weight } else { 0.0 };
                }
            }
        });
        Self { f32_rows, weights, lacking }
    }

    /// The given rows, in the given order.
    pub(super) fn select(&self, rows: &[usize]) -> Self {
        Self::with_weights(self.f32_rows.select(rows), self.weights.clone())
    }

    pub(super) fn queries(&self) -> F32Queries {
        F32Queries::new(&self.f32_rows, 0..self.f32_rows.panels() * PANEL)
    }

    /// Compares the queries from `first` on with a panel, one for each target. The next panel is
    /// fetched meanwhile.
    #[inline(always)]
    pub(crate) fn compare<T>(
        &self,
        lanes: impl Lanes,
        (queries, first): (&F32Queries, usize),
        panel: usize,
        targets: &mut [T],
        visit: impl Fn(&mut T, Comparison),
    ) {
        let strips = self.f32_rows.strips(panel);
        let (columns, weights) = (strips.len(), &self.weights[..strips.len()]);
        let rows = queries.cells[first * (columns + 1)..].chunks_exact(columns + 1);
        let (mut ahead, step) = (strips.as_ptr_range().end, columns.div_ceil(targets.len()));
        for ((cells, &observed), target) in rows.zip(&queries.observed[first..]).zip(targets) {
            for _ in 0..step {
                (0..4).for_each(|line| lanes.prefetch(ahead.cast::<f64>().wrapping_add(8 * line)));
                ahead = ahead.wrapping_add(1);
            }
            // Two sums take turns, as one would keep the processor waiting. A gap adds nothing.
            let mut sums = [[[0.0; 16]; 4]; 2];
            for pair in cells[..=observed].as_chunks::<2>().0 {
                for (sums, &(feature, x)) in sums.iter_mut().zip(pair) {
                    for (sum, &y) in sums.iter_mut().zip(&strips[feature as usize].0) {
                        *sum = lanes.greater_single(lanes.add_square_single(*sum, x, y), *sum);
                    }
                }
            }
            let ([mut squares, others], mut unshared) = (sums, self.lacking[panel].0);
            for v in 0..4 {
                squares[v] = lanewise(squares[v], others[v], |a, b| a + b);
            }
            for &(feature, _) in &cells[observed..columns] {
                let (strip, weight) = (&strips[feature as usize], weights[feature as usize]);
                for (total, &y) in unshared.iter_mut().zip(&strip.0) {
                    *total = lanes.add_single_if_observed(*total, weight, y);
                }
            }
            visit(target, Comparison { squares, unshared });
        }
    }
}
