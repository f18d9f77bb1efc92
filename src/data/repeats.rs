//! Rows that are copies of others.

use std::collections::HashMap;

use super::Matrix;

/// The first of each set of equal rows, and for each row the place of its set among those.
pub(crate) struct Repeats {
    pub(crate) distinct: Vec<usize>,
    pub(crate) sets: Vec<usize>,
}

impl Repeats {
    /// Among the rows from `first` on. There are none if more than `most` of those are distinct.
    pub(crate) fn find(data: &Matrix, first: usize, most: usize) -> Option<Self> {
        let mut by_hash: HashMap<u64, Vec<usize>> = HashMap::new();
        let mut repeats = Self { distinct: Vec::new(), sets: Vec::new() };
        for row in first..data.rows() {
            let values = data.row(row);
            let alike = by_hash.entry(hash(values)).or_default();
            let is_equal = |&&set: &&usize| {
                canonical_bits(values).eq(canonical_bits(data.row(repeats.distinct[set])))
            };
            if let Some(&set) = alike.iter().find(is_equal) {
                repeats.sets.push(set);
                continue;
            }
            if repeats.distinct.len() == most {
                return None;
            }
            // Rows with no value share nothing, so they are not near each other.
            if values.iter().any(|value| !value.is_nan()) {
                alike.push(repeats.distinct.len());
            }
            repeats.sets.push(repeats.distinct.len());
            repeats.distinct.push(row);
        }
        Some(repeats)
    }
}

/// The values' bits, with the same for all gaps, and for 0 and −0. Stored checksums depend on them.
pub(crate) fn canonical_bits(values: &[f64]) -> impl Iterator<Item = u64> {
    values.iter().map(|value| if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() })
}

/// The standard hash would take longer than some of the work that the repeats save.
fn hash(values: &[f64]) -> u64 {
    let mix =
        |hash: u64, bits: u64| (hash ^ bits).rotate_left(29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    canonical_bits(values).fold(0, mix)
}
