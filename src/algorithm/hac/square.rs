//! The f32 sums between clusters as a square matrix, so that each cluster's are contiguous.
//!
//! A merge adds one row to another. Adding the columns too would touch every row, so a row
//! catches up only when it is next used, by copying its entries from the rows that have grown since.
//!
//! Each addition in f32 widens the error bound. A cluster that takes in thousands of rows one by one
//! would widen it until nothing could be proven, so such a cluster's sums are added in doubles.

use super::sums::F32GroupSums;
use crate::data::Buffer;
use crate::error::Result;
use crate::measure::{ErrorBound, F32Strip, PANEL};
use crate::parallel;
use crate::simd::{Lanes, Ones, Sixteen, lanewise, vectorized};

/// The most merges through which a cluster's sums are added in f32.
const SHALLOW: usize = if cfg!(test) { 3 } else { 8 };

pub(super) struct F32SumMatrix {
    sums: Buffer,
    /// The length of a row, in whole panels.
    side: usize,
    /// One over each cluster's size, or NaN if it is no more.
    inverse_sizes: Vec<f32>,
    /// Each cluster that has been merged into, with the number of its last merge. The latest is last.
    grown: Vec<(usize, usize)>,
    /// How many of the merges each row has taken in.
    seen: Vec<usize>,
    /// The most merges that one of a cluster's first groups has been through.
    depths: Vec<usize>,
    /// The sums in doubles of each cluster that is deeper than [`SHALLOW`]. Others have none.
    precise: Vec<Vec<f64>>,
    first_error: ErrorBound,
}

impl F32SumMatrix {
    pub(super) fn bytes(groups: usize) -> u64 {
        let side = groups.next_multiple_of(PANEL) as u64;
        // A cluster with a row of doubles holds more groups than it is deep.
        let deep = side / (SHALLOW as u64 + 2);
        side.saturating_mul(4 * side + 8 * deep)
    }

    /// `inverse_sizes` are one over the groups' sizes.
    pub(super) fn new(from: &F32GroupSums, inverse_sizes: &[f64]) -> Result<Self> {
        let side = from.bands.count() * PANEL;
        let mut sums = Buffer::new(side * side / 2)?;
        let cells: &mut [f32] = bytemuck::cast_slice_mut(&mut sums);
        let mut rooms = vec![vec![[F32Strip::all(0.0); PANEL]; side / PANEL]; parallel::threads()];
        for homes in parallel::stretches(side / PANEL, rooms.len()) {
            parallel::map(homes.clone().zip(&mut rooms), |(home, tiles)| {
                vectorized!(|_| for (band, tile) in tiles[..=home].iter_mut().enumerate() {
                    from.fill(home, band, tile);
                });
            });
            for (home, tiles) in homes.zip(&rooms) {
                vectorized!(|lanes| store(lanes, cells, side, &tiles[..=home]));
            }
        }
        let mut inverse_sizes: Vec<f32> = inverse_sizes.iter().map(|&share| share as f32).collect();
        inverse_sizes.resize(side, f32::NAN);
        let (seen, depths, first_error) = (vec![0; side], vec![0; side], from.error_bound());
        Ok(Self {
            sums,
            side,
            inverse_sizes,
            grown: Vec::new(),
            seen,
            depths,
            precise: vec![Vec::new(); side],
            first_error,
        })
    }

    /// The error bound of the mean between any two clusters so far.
    pub(super) fn error_bound(&self) -> ErrorBound {
        // On either side, a shallow merge rounds a copy and a sum. So may the first deep one, and a
        // sum in doubles is rounded once more to be compared.
        self.first_error.after(4 * SHALLOW + 4)
    }

    /// How many merges there have been.
    #[inline(always)]
    fn merges(&self) -> usize {
        self.grown.last().map_or(0, |&(_, merge)| merge)
    }

    #[inline(always)]
    fn catch_up(&mut self, cluster: usize) {
        let cells: &mut [f32] = bytemuck::cast_slice_mut(&mut self.sums);
        let known = self.grown.partition_point(|&(_, merge)| merge <= self.seen[cluster]);
        for &(other, _) in &self.grown[known..] {
            let sum = cells[other * self.side + cluster];
            cells[cluster * self.side + other] = sum;
            if !self.precise[cluster].is_empty() {
                let theirs = self.precise[other].get(cluster).copied();
                self.precise[cluster][other] = theirs.unwrap_or(f64::from(sum));
            }
        }
        self.seen[cluster] = self.merges();
    }

    /// Lists the clusters that may be the nearest to this one. Returns the least f32 mean.
    #[inline(always)]
    pub(super) fn nearest(
        &mut self,
        lanes: impl Lanes,
        cluster: usize,
        found: &mut Vec<usize>,
    ) -> f64 {
        let own = std::mem::replace(&mut self.inverse_sizes[cluster], f32::NAN);
        let cells: &[f32] = bytemuck::cast_slice(&self.sums);
        let row = &cells[cluster * self.side..][..self.side];
        if self.seen[cluster] == 0 {
            row.iter().step_by(16).for_each(|line| lanes.prefetch(std::ptr::from_ref(line).cast()));
        }
        self.catch_up(cluster);
        let cells: &[f32] = bytemuck::cast_slice(&self.sums);
        let row: &[[Sixteen; 4]] = bytemuck::cast_slice(&cells[cluster * self.side..][..self.side]);
        let inverse_sizes: &[[Sixteen; 4]] = bytemuck::cast_slice(&self.inverse_sizes);
        let mut least = [[f32::INFINITY; 16]; 4];
        for (sums, inverse_sizes) in row.iter().zip(inverse_sizes) {
            for v in 0..4 {
                least[v] = lanes
                    .lesser_single(lanewise(sums[v], inverse_sizes[v], |a, b| a * b), least[v]);
            }
        }
        let [low, high] = [0, 2].map(|v| lanes.lesser_single(least[v], least[v + 1]));
        let mean = f64::from(lanes.least_single(lanes.lesser_single(low, high))) * f64::from(own);
        let reach = ((self.error_bound().reach(mean) / f64::from(own)) as f32).next_up();
        found.clear();
        for (v, &least) in least.iter().enumerate() {
            for lane in Ones(lanes.less_single(least, [reach; 16]).into()) {
                for (panel, (sums, inverse_sizes)) in row.iter().zip(inverse_sizes).enumerate() {
                    if sums[v][lane % 16] * inverse_sizes[v][lane % 16] < reach {
                        found.push(panel * PANEL + 16 * v + lane);
                    }
                }
            }
        }
        self.inverse_sizes[cluster] = own;
        mean
    }

    /// `share` is one over the size of the two together.
    #[inline(always)]
    pub(super) fn merge(&mut self, from: usize, into: usize, share: f64) {
        self.catch_up(from);
        self.catch_up(into);
        let depth = self.depths[into].max(self.depths[from]) + 1;
        let cells: &mut [f32] = bytemuck::cast_slice_mut(&mut self.sums);
        let rows = [from, into].map(|row| row * self.side..(row + 1) * self.side);
        if let Ok([more, sums]) = cells.get_disjoint_mut(rows) {
            if depth <= SHALLOW {
                sums.iter_mut().zip(&*more).for_each(|(sum, more)| *sum += more);
            } else {
                let more_precise = std::mem::take(&mut self.precise[from]);
                add_in_doubles((sums, &mut self.precise[into]), (more, &more_precise));
            }
        }
        let merges = self.merges() + 1;
        self.seen[into] = merges;
        for cluster in [from, into].into_iter().filter(|&cluster| self.depths[cluster] > 0) {
            // Most merges are of clusters that have just grown, so the search starts at the end.
            if let Some(place) = self.grown.iter().rposition(|&(other, _)| other == cluster) {
                self.grown.remove(place);
            }
        }
        self.grown.push((into, merges));
        (self.inverse_sizes[from], self.inverse_sizes[into]) = (f32::NAN, share as f32);
        self.depths[into] = depth;
    }
}

/// Adds the second row to the first. Each comes in f32, and in doubles if it has been kept in those.
#[inline(always)]
fn add_in_doubles(
    (sums, precise): (&mut [f32], &mut Vec<f64>),
    (more, more_precise): (&[f32], &[f64]),
) {
    if precise.is_empty() {
        precise.extend(sums.iter().map(|&sum| f64::from(sum)));
    }
    let both = sums.iter_mut().zip(precise);
    if more_precise.is_empty() {
        for ((sum, precise), &more) in both.zip(more) {
            *precise += f64::from(more);
            *sum = *precise as f32;
        }
    } else {
        for ((sum, precise), &more) in both.zip(more_precise) {
            *precise += more;
            *sum = *precise as f32;
        }
    }
}

/// Writes the tiles of a band's rows up to the diagonal, and their mirror images.
#[inline(always)]
fn store(lanes: impl Lanes, cells: &mut [f32], side: usize, tiles: &[[F32Strip; PANEL]]) {
    let first = (tiles.len() - 1) * PANEL;
    for (lane, row) in cells[first * side..].chunks_exact_mut(side).take(PANEL).enumerate() {
        for (out, tile) in row.as_chunks_mut::<PANEL>().0.iter_mut().zip(tiles) {
            out.copy_from_slice(tile[lane].lanes());
        }
    }
    for (rows, tile) in cells[..first * side].chunks_exact_mut(PANEL * side).zip(tiles) {
        for (v, rows) in (0..4).zip(rows.chunks_exact_mut(16 * side)) {
            for (part, strips) in tile.as_chunks::<16>().0.iter().enumerate() {
                let mut square = [[0.0; 16]; 16];
                for (sums, strip) in square.iter_mut().zip(strips) {
                    *sums = strip.0[v];
                }
                for (lane, sums) in lanes.transposed_single(square).iter().enumerate() {
                    let out = &mut rows[lane * side + first + 16 * part..][..16];
                    lanes.prefetch(out.as_ptr().wrapping_add(16 * side).cast());
                    out.copy_from_slice(sums);
                }
            }
        }
    }
}
