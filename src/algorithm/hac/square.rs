//! The rough sums between clusters as a square matrix, so that each cluster's are contiguous.
//!
//! A merge adds one row to another. Adding the columns too would touch every row, so merges are
//! logged instead, and a row catches up on the log when it is next used.

use super::sums::Sums;
use crate::data::Buffer;
use crate::error::Result;
use crate::measure::{PANEL, Singles, Slack};
use crate::parallel;
use crate::simd::{Lanes, Ones, Sixteen, lanewise, vectorized};

pub(super) struct Square {
    sums: Buffer,
    /// The length of a row, in whole panels.
    side: usize,
    /// One over each cluster's size, or NaN if it is no more.
    shares: Vec<f32>,
    /// Each merge, as the column that went and the one that it went into.
    log: Vec<[u32; 2]>,
    /// How much of the log each row has taken in.
    seen: Vec<usize>,
    /// The most merges that one of a cluster's first groups has been through.
    depths: Vec<usize>,
    deepest: usize,
    first_slack: Slack,
}

impl Square {
    pub(super) fn bytes(groups: usize) -> u64 {
        (groups.next_multiple_of(PANEL) as u64).saturating_pow(2).saturating_mul(4)
    }

    /// `shares` are one over the groups' sizes.
    pub(super) fn new(from: &Sums, shares: &[f64]) -> Result<Self> {
        let side = from.bands.count() * PANEL;
        let mut sums = Buffer::new(side * side / 2)?;
        let cells: &mut [f32] = bytemuck::cast_slice_mut(&mut sums);
        let mut rooms = vec![vec![[Singles::all(0.0); PANEL]; side / PANEL]; parallel::threads()];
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
        let mut shares: Vec<f32> = shares.iter().map(|&share| share as f32).collect();
        shares.resize(side, f32::NAN);
        let (seen, depths, first_slack) = (vec![0; side], vec![0; side], from.slack());
        Ok(Self { sums, side, shares, log: Vec::new(), seen, depths, deepest: 0, first_slack })
    }

    /// The slack of the mean between any two clusters so far.
    pub(super) fn slack(&self) -> Slack {
        self.first_slack.after(2 * self.deepest)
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

    /// Lists the clusters that may be the nearest to this one. Returns the least rough mean.
    #[inline(always)]
    pub(super) fn nearest(
        &mut self,
        lanes: impl Lanes,
        cluster: usize,
        found: &mut Vec<usize>,
    ) -> f64 {
        let own = std::mem::replace(&mut self.shares[cluster], f32::NAN);
        let cells: &[f32] = bytemuck::cast_slice(&self.sums);
        let row = &cells[cluster * self.side..][..self.side];
        if self.seen[cluster] == 0 {
            row.iter().step_by(16).for_each(|line| lanes.prefetch(std::ptr::from_ref(line).cast()));
        }
        self.catch_up(cluster);
        let cells: &[f32] = bytemuck::cast_slice(&self.sums);
        let row: &[[Sixteen; 4]] = bytemuck::cast_slice(&cells[cluster * self.side..][..self.side]);
        let shares: &[[Sixteen; 4]] = bytemuck::cast_slice(&self.shares);
        let mut least = [[f32::INFINITY; 16]; 4];
        for (sums, shares) in row.iter().zip(shares) {
            for v in 0..4 {
                least[v] =
                    lanes.lesser_single(lanewise(sums[v], shares[v], |a, b| a * b), least[v]);
            }
        }
        let [low, high] = [0, 2].map(|v| lanes.lesser_single(least[v], least[v + 1]));
        let mean = f64::from(lanes.least_single(lanes.lesser_single(low, high))) * f64::from(own);
        let reach = ((self.slack().reach(mean) / f64::from(own)) as f32).next_up();
        found.clear();
        for (v, &least) in least.iter().enumerate() {
            for lane in Ones(lanes.less_single(least, [reach; 16]).into()) {
                for (panel, (sums, shares)) in row.iter().zip(shares).enumerate() {
                    if sums[v][lane % 16] * shares[v][lane % 16] < reach {
                        found.push(panel * PANEL + 16 * v + lane);
                    }
                }
            }
        }
        self.shares[cluster] = own;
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
        (self.shares[from], self.shares[into]) = (f32::NAN, share as f32);
        self.depths[into] = self.depths[into].max(self.depths[from]) + 1;
        self.deepest = self.deepest.max(self.depths[into]);
    }
}

/// Writes the tiles of a band's rows up to the diagonal, and their mirror images.
#[inline(always)]
fn store(lanes: impl Lanes, cells: &mut [f32], side: usize, tiles: &[[Singles; PANEL]]) {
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
