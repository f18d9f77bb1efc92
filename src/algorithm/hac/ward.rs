//! Ward's linkage (1963) on any dissimilarity, by the recurrence of Lance and Williams (1967).

use super::chain::{self, Recurrence};
use super::{Dendrogram, Forest, Triangle};
use crate::measure::Dissimilarities;

/// The matrix holds squared heights.
struct Ward;

impl Recurrence for Ward {
    #[inline(always)]
    fn dissimilarity(entry: f64, _: [f64; 2]) -> f64 {
        entry
    }

    /// Each size is multiplied by all three shares, which leaves one division.
    #[inline(always)]
    fn merged([ac, bc, ab]: [f64; 3], [a, b, c]: [f64; 3]) -> f64 {
        let (size_a, size_b, size_c) = (b * c, a * c, a * b);
        ((size_a + size_c) * ac + (size_b + size_c) * bc - size_c * ab) / (size_a + size_b + size_c)
    }
}

pub(super) fn agglomerate(mut matrix: Dissimilarities) -> Dendrogram {
    // In units of a power of two near the largest value, no square overflows.
    let largest = matrix.pairs.iter().fold(f64::MIN_POSITIVE, |a, &b| if b > a { b } else { a });
    let unit = f64::from_bits(largest.to_bits() & f64::INFINITY.to_bits());
    let per_unit = 1.0 / unit;
    for pair in matrix.pairs.iter_mut() {
        *pair = (*pair * per_unit) * (*pair * per_unit);
    }
    let mut forest = Forest::new(matrix.rows());
    chain::merge_the_rest::<Ward>(&mut Triangle(&mut matrix.pairs), &mut forest);
    for merge in &mut forest.merges {
        merge.height = merge.height.max(0.0).sqrt() * unit;
    }
    Dendrogram::sorted(forest.merges)
}
