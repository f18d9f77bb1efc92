//! Dissimilarities on demand, with the bits that the whole matrices hold.

use super::{FeatureWeights, Fwpd, FwpdData, Mixer, PANEL, Panels, Queries, Rough, Strip};
use crate::data::{Matrix, or_zero};
use crate::parallel;
use crate::simd::{Lanes, vectorized};

#[derive(Clone, Copy)]
enum Formula {
    Squared,
    Euclidean,
    Fwpd(Mixer),
    /// With the distance of rows that share no feature.
    Partial(f64),
}

/// Rows, and how their dissimilarity is measured.
pub(crate) struct Measure<'a> {
    pub(crate) data: &'a Matrix,
    queries: Queries<'a>,
    formula: Formula,
    /// Each feature's weight, where the formula needs what two rows share.
    weights: Vec<f64>,
    /// The weight that each row observes.
    observed: Vec<f64>,
}

/// A measure's rows in some order, packed into panels.
pub(crate) struct Packed {
    panels: Panels,
    weights: FeatureWeights,
}

impl<'a> Measure<'a> {
    fn new(data: &'a Matrix, formula: Formula, weights: Vec<f64>) -> Self {
        let observed = |row: &[f64]| -> f64 {
            row.iter().zip(&weights).map(|(x, &weight)| if x.is_nan() { 0.0 } else { weight }).sum()
        };
        let observed = data.iter_rows().map(observed).collect();
        Self { data, queries: Queries::new(data), formula, weights, observed }
    }

    /// Squared Euclidean distances between complete rows.
    pub(crate) fn squared(data: &'a Matrix) -> Self {
        Self::new(data, Formula::Squared, Vec::new())
    }

    /// The rows must be complete.
    pub(crate) fn euclidean(data: &'a Matrix) -> Self {
        Self::new(data, Formula::Euclidean, Vec::new())
    }

    pub(crate) fn fwpd(packed: &FwpdData<'a>, measure: &Fwpd) -> Self {
        let formula = Formula::Fwpd(packed.mixer(measure));
        Self::new(packed.data, formula, packed.weights.of_feature.clone())
    }

    /// It takes a pass over all pairs to find the largest distance.
    pub(crate) fn partial(data: &'a Matrix) -> Self {
        let measure = Self::new(data, Formula::Partial(0.0), vec![1.0; data.columns()]);
        let order: Vec<usize> = (0..data.rows()).collect();
        let packed = measure.pack(&order);
        let largest = parallel::map(order.chunks(PANEL), |rows| {
            let (mut tile, mut largest) = (vec![Strip::ZERO; rows.len()], Strip::ZERO);
            vectorized!(|_| for panel in 0..=rows[0] / PANEL {
                measure.tile(&packed, panel, rows, &mut tile);
                for strip in &tile {
                    for (largest, &value) in largest.iter_mut().zip(strip.iter()) {
                        *largest = if value > *largest { value } else { *largest };
                    }
                }
            });
            largest.into_iter().fold(0.0, f64::max)
        });
        Self { formula: Formula::Partial(largest.into_iter().fold(0.0, f64::max)), ..measure }
    }

    pub(crate) fn rows(&self) -> usize {
        self.data.rows()
    }

    pub(crate) fn pack(&self, order: &[usize]) -> Packed {
        let panels = Panels::new(&self.data.select_rows(order));
        Packed { weights: FeatureWeights::new(&panels, self.weights.clone()), panels }
    }

    /// Whether it is the Euclidean distance, or its square.
    pub(crate) fn is_euclidean(&self) -> bool {
        matches!(self.formula, Formula::Squared | Formula::Euclidean)
    }

    /// The measure in single precision, if it has such a form.
    pub(crate) fn rough(&self) -> Option<Rough> {
        match self.formula {
            Formula::Euclidean => Some(Rough::euclidean(self.data)),
            Formula::Fwpd(mixer) => Rough::fwpd(self.data, mixer.factors()?, &self.weights),
            Formula::Squared | Formula::Partial(_) => None,
        }
    }

    /// Sets a strip of `tile` for each of `rows` to its dissimilarities with the panel's rows.
    /// Lanes past the last row are unspecified.
    pub(crate) fn tile(&self, packed: &Packed, panel: usize, rows: &[usize], tile: &mut [Strip]) {
        let (panels, is_euclidean) = (&packed.panels, matches!(self.formula, Formula::Euclidean));
        vectorized!(|lanes| if is_euclidean && panels.suits_distances(lanes, &self.queries) {
            panels.distances(lanes, panel, &self.queries, rows, tile);
        } else {
            panels.squared(lanes, panel, &self.queries, rows.iter().copied().zip(0..), tile);
            for (&row, strip) in rows.iter().zip(tile) {
                self.finish_strip(lanes, (packed, panel), row, strip);
            }
        });
    }

    #[inline(always)]
    fn finish_strip(
        &self,
        lanes: impl Lanes,
        (packed, panel): (&Packed, usize),
        row: usize,
        strip: &mut Strip,
    ) {
        if self.weights.is_empty() {
            return self.finish(&mut strip[..], &[], row, &[]);
        }
        let shared = packed.panels.shared(lanes, panel, &self.queries, row, &packed.weights);
        self.finish(&mut strip[..], &shared[..], row, &packed.weights.observed[panel][..]);
    }

    /// The sum of the dissimilarities between the rows of two sets.
    pub(crate) fn sum_between(&self, a: &[usize], b: &[usize]) -> f64 {
        let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
        let mut sum = 0.0;
        // Packing a row costs about as much as measuring one pair.
        if few.len() < 4 || many.len() < PANEL / 4 {
            for &i in few {
                vectorized!(|_| for &j in many {
                    sum += self.pair_in_any_order(i, j);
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
        let (square, shared) = vectorized!(|_| {
            let (mut square, mut shared) = (0.0, 0.0);
            if self.weights.is_empty() {
                for (x, y) in cells {
                    square = (x - y).mul_add(x - y, square);
                }
            } else {
                for ((x, y), &weight) in cells.zip(&self.weights) {
                    // A bit mask, since gaps fall at random and a branch would be mispredicted.
                    let kept = u64::from((x - y).is_nan()).wrapping_sub(1);
                    let gap = f64::from_bits((x - y).to_bits() & kept);
                    square = gap.mul_add(gap, square);
                    shared += f64::from_bits(weight.to_bits() & kept);
                }
            }
            (square, shared)
        });
        let mut value = [square];
        self.finish(&mut value, &[shared], a, &self.observed[b..=b]);
        value[0]
    }

    /// The same but for rounding, and faster, as it sums eight features at a time.
    #[inline(always)]
    pub(crate) fn pair_in_any_order(&self, a: usize, b: usize) -> f64 {
        let (x, y) = (self.data.row(a), self.data.row(b));
        let (mut value, mut shared) = ([0.0], 0.0);
        if self.weights.is_empty() {
            value[0] = sum_by_eights([x, y], |[x, y]| (x - y) * (x - y));
        } else {
            value[0] = sum_by_eights([x, y], |[x, y]| or_zero((x - y) * (x - y)));
            shared = sum_by_eights([x, y, &self.weights], |[x, y, weight]| {
                or_zero((x - y) * 0.0 + weight)
            });
        }
        self.finish(&mut value, &[shared], a, &self.observed[b..=b]);
        value[0]
    }

    /// Turns a row's squared distances to some others into dissimilarities.
    #[inline(always)]
    fn finish(&self, values: &mut [f64], shared: &[f64], row: usize, theirs: &[f64]) {
        match self.formula {
            Formula::Squared => {}
            Formula::Euclidean => take_roots(values),
            Formula::Fwpd(mixer) => {
                take_roots(values);
                mixer.penalize(values, shared, self.observed[row], theirs);
            }
            Formula::Partial(unshared) => {
                for (value, &shared) in values.iter_mut().zip(shared) {
                    let distance = (*value * (self.weights.len() as f64 / shared)).sqrt();
                    *value = if shared > 0.0 { distance } else { unshared };
                }
            }
        }
    }
}

/// Sums a term over the places of some slices of one length.
#[inline(always)]
fn sum_by_eights<const N: usize>(slices: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    let (length, mut sums) = (slices[0].len(), [0.0; 8]);
    for chunk in 0..length / 8 {
        let vectors = slices.map(|slice| slice.as_chunks::<8>().0[chunk]);
        for lane in 0..8 {
            sums[lane] += term(vectors.map(|vector| vector[lane]));
        }
    }
    let rest: f64 = (length / 8 * 8..length).map(|at| term(slices.map(|slice| slice[at]))).sum();
    let [a, b, c, d, e, f, g, h] = sums;
    ((a + e) + (c + g)) + ((b + f) + (d + h)) + rest
}

#[inline(always)]
fn take_roots(values: &mut [f64]) {
    for value in values {
        *value = value.sqrt();
    }
}
