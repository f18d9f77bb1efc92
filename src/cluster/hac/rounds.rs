//! Merging all mutually nearest pairs, then shrinking the matrix in one streaming pass.

use super::{Forest, Reduction};
use crate::distance::{Nearest, row_start};
use crate::simd::{Lanes, vectorized};

/// A round is worth its pass if it merges one cluster in this many. The matrix then shrinks
/// geometrically, so all rounds together take O(n²).
const FRUITFUL: usize = 40;

pub(super) fn merge_while_fruitful<R: Reduction>(
    pairs: &mut [f64],
    known: Option<Nearest>,
    forest: &mut Forest,
) {
    let mut nearest = known.unwrap_or_else(|| {
        let mut nearest = Nearest::new(forest.leaves);
        vectorized!(|lanes| for row in 0..forest.leaves {
            nearest.observe(lanes, row, 0, &pairs[row_start(row)..][..row]);
        });
        nearest
    });
    while forest.nodes.len() > 1 {
        let rows = forest.nodes.len();
        let mutual = |row: usize| nearest.index[nearest.index[row]] == row;
        let partners: Vec<usize> =
            (0..rows).map(|row| if mutual(row) { nearest.index[row] } else { row }).collect();
        let leaving: Vec<usize> = (0..rows).filter(|&row| partners[row] > row).collect();
        if leaving.len() * FRUITFUL < rows {
            return;
        }
        for row in leaving {
            forest.merge(row, partners[row], nearest.distance[row]);
        }
        let staying = || (0..rows).filter(|&row| partners[row] <= row);
        forest.nodes = staying().map(|row| forest.nodes[row]).collect();
        forest.shares = staying().map(|row| forest.shares[row]).collect();
        nearest = vectorized!(|lanes| shrink::<R>(lanes, pairs, &partners, &forest.shares));
    }
}

/// Folds the lower row and column of each pair into the higher, closes the gaps in place, and
/// finds the new nearest neighbours. An unpaired row is its own partner.
#[inline(always)]
fn shrink<R: Reduction>(
    lanes: impl Lanes,
    pairs: &mut [f64],
    partners: &[usize],
    shares: &[f64],
) -> Nearest {
    let stays = |row: usize| partners[row] <= row;
    let mut staying = vec![0_u8; partners.len().div_ceil(8)];
    for row in 0..partners.len() {
        staying[row / 8] |= u8::from(stays(row)) << (row % 8);
    }
    let mut nearest = Nearest::new(shares.len());
    let mut averages = vec![0.0; shares.len()];
    // Pairs wholly above the current row, as (lower, higher).
    let mut closed: Vec<(u32, u32)> = Vec::new();
    // Pairs that the current row lies between, as (lower, start of the higher's row).
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut new_row = 0;
    for (row, &partner) in partners.iter().enumerate() {
        let start = row_start(row);
        let (earlier, later) = pairs.split_at_mut(start + row);
        let own = &mut earlier[start..];
        if partner > row {
            let target = &mut later[row_start(partner) - start - row..];
            for (target, &value) in target.iter_mut().zip(&*own) {
                *target = R::combine(*target, value);
            }
            open.push((row, row_start(partner)));
            continue;
        }
        if let Ok(place) = open.binary_search_by_key(&partner, |pair| pair.0) {
            open.remove(place);
        }
        for &(lower, higher) in &closed {
            own[higher as usize] = R::combine(own[higher as usize], own[lower as usize]);
        }
        for &(lower, higher_start) in &open {
            // Column `row` of the higher row; `later` begins at `start + row`.
            let target = &mut later[higher_start - start];
            *target = R::combine(*target, own[lower]);
        }
        // Each of those writes enters a new cache line every eighth row: fetch an eighth ahead.
        for &(_, higher_start) in open.iter().skip(new_row % 4).step_by(4) {
            lanes.prefetch(later.as_ptr().wrapping_add(higher_start - start + 8));
        }
        if partner < row {
            closed.push((partner as u32, row as u32));
        }

        let mut end = row_start(new_row);
        for (v, &mask) in staying[..row / 8].iter().enumerate() {
            let from = start + 8 * v;
            lanes.prefetch(earlier.as_ptr().wrapping_add(from + row));
            let values = earlier[from..from + 8].as_chunks().0[0];
            earlier[end..end + 8].copy_from_slice(&lanes.compress(values, mask));
            end += mask.count_ones() as usize;
        }
        for column in (row / 8 * 8..row).filter(|&column| stays(column)) {
            earlier[end] = earlier[start + column];
            end += 1;
        }
        let mut values = &earlier[row_start(new_row)..end];
        if R::AVERAGED {
            let own_share = shares[new_row];
            for ((average, sum), share) in averages.iter_mut().zip(values).zip(shares) {
                *average = sum * (own_share * share);
            }
            values = &averages[..new_row];
        }
        nearest.observe(lanes, new_row, 0, values);
        new_row += 1;
    }
    nearest
}
