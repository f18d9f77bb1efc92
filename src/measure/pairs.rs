//! Dissimilarities on demand, with the bits that the whole matrices hold.

use std::sync::OnceLock;

use super::{
    F32Measure, FeatureWeights, Formula, MISMATCH, Measure, PANEL, Panels, Queries, Space, Strip,
};
use crate::data::Matrix;
use crate::parallel;
use crate::simd::{Eight, Lanes, lanewise, vectorized};

/// Rows that are measured against each other, or against [`Targets`], without a matrix.
pub(crate) struct Pairs<'a> {
    pub(crate) data: &'a Matrix,
    /// The rows as queries, when they are first needed.
    queries: OnceLock<Queries<'a>>,
    formula: Formula,
    /// Each feature's weight.
    weights: Vec<f64>,
    /// The weight that each row observes, if the formula needs it.
    observed: Vec<f64>,
    /// All of the rows, packed when they are first needed.
    all: OnceLock<Targets>,
}

/// Rows in panels, to be measured against.
pub(crate) struct Targets {
    panels: Panels,
    weights: FeatureWeights,
}

impl<'a> Space<'a> {
    pub(crate) fn pairs(&self) -> Pairs<'a> {
        let mut pairs = Pairs::new(self.data(), &self.measure, self.formula());
        if let Formula::Partial { features, .. } = pairs.formula {
            pairs.formula = Formula::Partial { features, undefined: pairs.largest() };
        }
        pairs
    }
}

impl<'a> Pairs<'a> {
    pub(crate) fn new(data: &'a Matrix, measure: &Measure, formula: Formula) -> Self {
        let observed = match formula.needs_weights() {
            true => data.iter_rows().map(|row| measure.observed_weight(row)).collect(),
            false => vec![0.0; data.rows()],
        };
        let weights = measure.weights.clone();
        Self { data, queries: OnceLock::new(), formula, weights, observed, all: OnceLock::new() }
    }

    /// Squared Euclidean distances.
    pub(crate) fn squared(data: &'a Matrix) -> Self {
        Self::new(data, &Measure::euclidean(data.columns()), Formula::SquaredEuclidean)
    }

    /// The largest dissimilarity that is defined. It takes a pass over all pairs.
    fn largest(&self) -> f64 {
        let order: Vec<usize> = (0..self.rows()).collect();
        let targets = &self.targets(self.data);
        let largest = parallel::map(order.chunks(PANEL), |rows| {
            let mut tile = vec![Strip::ZERO; rows.len()];
            let mut largest = Strip::ZERO;
            vectorized!(|_| for panel in 0..=rows[0] / PANEL {
                self.tile(targets, panel, rows, &mut tile);
                for strip in &tile {
                    for (largest, &value) in largest.iter_mut().zip(strip.iter()) {
                        *largest = if value > *largest { value } else { *largest };
                    }
                }
            });
            largest.into_iter().fold(0.0, f64::max)
        });
        largest.into_iter().fold(0.0, f64::max)
    }

    pub(crate) fn rows(&self) -> usize {
        self.data.rows()
    }

    /// Any rows that have the same columns.
    pub(crate) fn targets(&self, rows: &Matrix) -> Targets {
        let panels = Panels::new(rows);
        let weights = if self.formula.needs_weights() { self.weights.clone() } else { Vec::new() };
        Targets { weights: FeatureWeights::new(&panels, weights), panels }
    }

    #[inline(always)]
    fn queries(&self) -> &Queries<'a> {
        self.queries.get_or_init(|| Queries::new(self.data))
    }

    fn all(&self) -> &Targets {
        self.all.get_or_init(|| self.targets(self.data))
    }

    /// Its own rows, in the given order.
    pub(crate) fn pack(&self, order: &[usize]) -> Targets {
        self.targets(&self.data.select_rows(order))
    }

    /// Whether it is the Euclidean distance, or its square.
    pub(crate) fn is_euclidean(&self) -> bool {
        !self.formula.needs_weights()
    }

    /// The measure in single precision, if it has such a form.
    pub(crate) fn in_f32(&self) -> Option<F32Measure> {
        match self.formula {
            Formula::Euclidean => F32Measure::euclidean(self.data),
            Formula::Fwpd { per_distance, per_weight, absent_alpha: None, .. } => {
                F32Measure::fwpd(self.data, per_distance, per_weight, &self.weights)
            }
            _ => None,
        }
    }

    /// Sets a strip of `tile` for each of `rows` to its dissimilarities with the panel's rows.
    /// Lanes past the last row are unspecified.
    pub(crate) fn tile(&self, packed: &Targets, panel: usize, rows: &[usize], tile: &mut [Strip]) {
        let (panels, is_euclidean) = (&packed.panels, matches!(self.formula, Formula::Euclidean));
        let queries = self.queries();
        vectorized!(|lanes| if is_euclidean && panels.suits_distances(lanes, queries) {
            panels.distances(lanes, panel, queries, rows, tile);
        } else {
            panels.squared(lanes, panel, queries, rows.iter().copied().zip(0..), tile);
            for (&row, strip) in rows.iter().zip(tile) {
                self.finish_strip(lanes, (packed, panel), row, strip);
            }
        });
    }

    #[inline(always)]
    fn finish_strip(
        &self,
        lanes: impl Lanes,
        (packed, panel): (&Targets, usize),
        row: usize,
        strip: &mut Strip,
    ) {
        if !self.formula.needs_weights() {
            return self.formula.apply(&mut strip[..], &[], 0.0, &[]);
        }
        let shared = packed.panels.shared(lanes, panel, self.queries(), row, &packed.weights);
        let theirs = &packed.weights.observed[panel];
        self.formula.apply(&mut strip[..], &shared[..], self.observed[row], &theirs[..]);
    }

    /// The sum of the dissimilarities between the rows of two sets.
    pub(crate) fn sum_between(&self, a: &[usize], b: &[usize]) -> f64 {
        let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
        let mut sum = 0.0;
        // Against a large share of the rows, a pass over all of them is faster than picking those out.
        if few.len() < 8 && 8 * many.len() > self.rows() {
            let mut totals = vec![Strip::ZERO; self.rows().div_ceil(PANEL)];
            let mut tile = [Strip::ZERO; 8];
            vectorized!(|_| for (panel, totals) in totals.iter_mut().enumerate() {
                self.tile(self.all(), panel, few, &mut tile);
                for strip in &tile[..few.len()] {
                    totals.0 = lanewise(totals.0, strip.0, |total, value| total + value);
                }
            });
            return many.iter().map(|&row| totals[row / PANEL][row % PANEL]).sum();
        }
        // Packing a row costs about as much as measuring one pair.
        if few.len() < 4 || many.len() < PANEL / 4 {
            for &i in few {
                vectorized!(|lanes| for &j in many {
                    sum += self.pair_in_any_order(lanes, i, j);
                });
            }
            return sum;
        }
        let (packed, mut tile) = (self.pack(many), [Strip::ZERO; 32]);
        for rows in few.chunks(tile.len()) {
            parallel::checkpoint();
            let mut part = Strip::ZERO;
            for (panel, theirs) in many.chunks(PANEL).enumerate() {
                self.tile(&packed, panel, rows, &mut tile);
                for strip in &tile[..rows.len()] {
                    part.iter_mut()
                        .zip(&strip[..theirs.len()])
                        .for_each(|(sum, value)| *sum += value);
                }
            }
            sum += part.iter().sum::<f64>();
        }
        sum
    }

    /// The dissimilarity of two rows.
    pub(crate) fn pair(&self, a: usize, b: usize) -> f64 {
        let cells = self.data.row(a).iter().zip(self.data.row(b));
        let mut square = 0.0;
        let mut shared = 0.0;
        vectorized!(|_| if self.is_euclidean() && !self.data.has_categories() {
            for (x, y) in cells {
                square = (x - y).mul_add(x - y, square);
            }
        } else {
            for (feature, ((x, y), &weight)) in cells.zip(&self.weights).enumerate() {
                // A bit mask, since gaps fall at random and a branch would be mispredicted.
                let kept = u64::from((x - y).is_nan()).wrapping_sub(1);
                let diff = f64::from_bits((x - y).to_bits() & kept);
                square = match self.data.levels(feature) {
                    0 => diff.mul_add(diff, square),
                    _ => square + MISMATCH * diff.abs().min(1.0),
                };
                shared += f64::from_bits(weight.to_bits() & kept);
            }
        });
        self.finish(square, shared, [a, b])
    }

    /// The same but for rounding. On numbers it is faster, as it sums eight features at a time.
    #[inline(always)]
    pub(crate) fn pair_in_any_order(&self, lanes: impl Lanes, a: usize, b: usize) -> f64 {
        let columns = self.data.columns();
        if self.data.has_categories() || columns < 8 {
            return self.pair(a, b);
        }
        let (x, y) = (self.data.row(a), self.data.row(b));
        let (mut squares, mut shared) = ([0.0; 8], [0.0; 8]);
        for first in (0..columns).step_by(8) {
            // The last eight may overlap those before, and then count as gaps where they do.
            let start = first.min(columns - 8);
            let repeated = (1 << (first - start)) - 1;
            let eight = |values: &[f64]| values[start..][..8].as_chunks::<8>().0[0];
            let diffs = lanewise(eight(x), eight(y), |x, y| x - y);
            let diffs = lanes.add_where(diffs, f64::NAN, repeated);
            squares = lanes.add_square_observed(squares, 0.0, diffs);
            if !self.is_euclidean() {
                let weights =
                    lanewise(diffs, eight(&self.weights), |diff, weight| diff * 0.0 + weight);
                shared = lanes.add_observed(shared, weights);
            }
        }
        self.finish(total(squares), total(shared), [a, b])
    }

    /// Hints that a row is about to be measured.
    #[inline(always)]
    pub(crate) fn prefetch(&self, lanes: impl Lanes, row: usize) {
        for value in self.data.row(row).iter().step_by(8).take(8) {
            lanes.prefetch(value);
        }
    }

    #[inline(always)]
    fn finish(&self, square: f64, shared: f64, [a, b]: [usize; 2]) -> f64 {
        let mut value = [square];
        self.formula.apply(&mut value, &[shared], self.observed[a], &[self.observed[b]]);
        value[0]
    }
}

#[inline(always)]
fn total([a, b, c, d, e, f, g, h]: Eight) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}
