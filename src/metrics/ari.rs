//! The adjusted Rand index.

use std::ops::{Add, Mul, Sub};

use crate::error::{Result, refuse};

/// How far two labellings agree: 1 if they are the same partition, and about 0 by chance.
///
/// ```
/// assert_eq!(fwpd_bench::adjusted_rand_index(&[0, 0, 1, 1], &[5, 5, 2, 2])?, 1.0);
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
///
/// # Errors
/// The labellings differ in length.
pub fn adjusted_rand_index(a: &[usize], b: &[usize]) -> Result<f64> {
    if a.len() != b.len() {
        refuse!("cannot compare {} labels with {}", a.len(), b.len());
    }
    let both = pairs_together(a.iter().zip(b).collect());
    let in_a = pairs_together(a.to_vec());
    let in_b = pairs_together(b.to_vec());
    // Whole numbers until the last division, so that nothing cancels or overflows.
    Ok(ari_of_pairs([in_a, in_b], both, pairs(a.len()), |count| count as f64))
}

/// Hubert and Arabie's formula, from the numbers of pairs of rows that are together in each
/// labelling, that are together in both, and that there are.
#[inline]
pub(crate) fn ari_of_pairs<T>([a, b]: [T; 2], both: T, all: T, real: impl Fn(T) -> f64) -> f64
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
{
    let best = real((a + b) * all - (a * b + a * b));
    if best > 0.0 { 2.0 * real(both * all - a * b) / best } else { 1.0 }
}

fn pairs(count: usize) -> i128 {
    count as i128 * (count as i128 - 1) / 2
}

fn pairs_together<T: Ord>(mut labels: Vec<T>) -> i128 {
    labels.sort_unstable();
    labels.chunk_by(|a, b| a == b).map(|group| pairs(group.len())).sum()
}
