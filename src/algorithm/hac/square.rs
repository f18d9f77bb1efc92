//! The f32 sums between clusters as a square matrix, so that each cluster's are contiguous.
//!
//! A merge adds one row to another. Adding the columns too would touch every row, so merges are
//! logged instead, and a row catches up on the log when it is next used.

use super::sums::F32GroupSums;
use crate::data::Buffer;
use crate::error::Result;
use crate::measure::{ErrorBound, F32Strip, PANEL};
use crate::parallel;
use crate::simd::{Lanes, Ones, Sixteen, lanewise, vectorized};

pub(super) struct F32SumMatrix {
    sums: Buffer,
    /// The length of a row, in whole panels.
    side: usize,
    /// One over each cluster's size, or NaN if it is no more.
    inverse_sizes: Vec<f32>,
    /// Each merge, as the column that went and the one that it went into.
    log: Vec<[u32; 2]>,
    /// How much of the log each row has taken in.
    seen: Vec<usize>,
    /// The most merges that one of a cluster's first groups has been through.
    depths: Vec<usize>,
    deepest: usize,
    first_error: ErrorBound,
}

impl F32SumMatrix {
    pub(super) fn bytes(groups: usize) -> u64 {
        (groups.next_multiple_of(PANEL) as u64).saturating_pow(2).saturating_mul(4)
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
            log: Vec::new(),
            seen,
            depths,
            deepest: 0,
            first_error,
        })
    }

    /// The error bound of the mean between any two clusters so far.
    pub(super) fn error_bound(&self) -> ErrorBound {
        self.first_error.after(2 * self.deepest)
    }

    #[inline(always)]
    fn catch_up(&mut self, cluster: usize) {
        let cells: &mut [f32] = bytemuck::cast_slice_mut(&mut self.sums);
        let row = &mut cells[cluster * self.side..][..self.side];
        for &[from, into] in &self.log[self.seen[cluster]..] {
            row[into as usize] += row[from as usize];
        }
        self.seen[cluster] = self.log.len();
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
        let cells: &mut [f32] = bytemuck::cast_slice_mut(&mut self.sums);
        let rows = [from, into].map(|row| row * self.side..(row + 1) * self.side);
        if let Ok([from, into]) = cells.get_disjoint_mut(rows) {
            into.iter_mut().zip(&*from).for_each(|(sum, more)| *sum += more);
        }
        self.log.push([from as u32, into as u32]);
        (self.inverse_sizes[from], self.inverse_sizes[into]) = (f32::NAN, share as f32);
        self.depths[into] = self.depths[into].max(self.depths[from]) + 1;
        self.deepest = self.deepest.max(self.depths[into]);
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
        for (lane, row) in (0..PANEL).zip(rows.chunks_exact_mut(side)) {
            for line in 0..4 {
                lanes.prefetch(row.as_ptr().wrapping_add(8 * side + first + 16 * line).cast());
            }
            for (out, sums) in row[first..][..PANEL].iter_mut().zip(tile) {
                *out = sums.lanes()[lane];
            }
        }
    }
}
