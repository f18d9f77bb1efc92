//! Sums of rough dissimilarities between groups.

use std::ops::Range;

use super::bands::Bands;
use crate::measure::{Lister, Nearest, PANEL, Rough, Singles, Slack, Tile};
use crate::parallel;
use crate::simd::vectorized;

pub(super) struct Sums<'a> {
    /// In the order of the bands.
    rough: Rough,
    pub(super) bands: &'a Bands,
}

impl<'a> Sums<'a> {
    pub(super) fn new(rough: &Rough, bands: &'a Bands) -> Self {
        Self { rough: rough.select(&bands.order), bands }
    }

    /// The slack of a sum times both groups' shares.
    pub(super) fn slack(&self) -> Slack {
        self.rough.slack.after(2 * self.bands.depth() + 4)
    }

    /// Sets the tile to the sums between the groups of two bands. Those of a group with itself
    /// are unspecified.
    #[inline(always)]
    pub(super) fn fill(&self, home: usize, band: usize, tile: &mut Tile) {
        let add_member = |own: usize, tile: &mut Tile| {
            for panel in self.bands.panels(band) {
                let [own, panel] = [own, panel].map(|panel| (panel, self.bands.widths[panel]));
                self.rough.add_tile(own, panel, tile);
            }
        };
        let panels = self.bands.panels(home);
        tile.fill(Singles::all(0.0));
        add_member(panels.start, tile);
        // Summed member by member, a value is rounded once for each member and not for each pair.
        for own in panels.skip(1) {
            let mut part = [Singles::all(0.0); PANEL];
            add_member(own, &mut part);
            for (totals, part) in tile.iter_mut().zip(&part[..self.bands.widths[own]]) {
                for (total, part) in totals.lanes_mut().iter_mut().zip(part.lanes()) {
                    *total += part;
                }
            }
        }
    }

    /// Each group's nearest groups by their mean. `shares` are one over their sizes.
    pub(super) fn lists(&self, shares: &[f64], runs: Vec<Range<usize>>) -> Nearest {
        let (are_rows, groups) = (self.bands.depth() == 1, self.bands.groups);
        if are_rows && let Some(lists) = self.rough.screened_lists(groups) {
            return lists;
        }
        let mut by_band = vec![Singles::all(0.0); self.bands.count()];
        for (group, &share) in shares.iter().enumerate() {
            by_band[group / PANEL].lanes_mut()[group % PANEL] = share as f32;
        }
        let mut nearest = Lister::joined(parallel::map(runs, |run| self.list(&by_band, run)));
        nearest.convert(|mean| self.slack().floor(mean));
        nearest
    }

    /// Takes some groups past all the groups before them.
    fn list(&self, shares: &[Singles], groups: Range<usize>) -> Lister {
        let (mut lister, mut tile) = (Lister::new(groups.end), [Singles::all(0.0); PANEL]);
        vectorized!(|lanes| for start in groups.clone().step_by(PANEL) {
            let (home, height) = (start / PANEL, PANEL.min(groups.end - start));
            for band in (0..=home).rev() {
                parallel::checkpoint();
                self.fill(home, band, &mut tile);
                if self.bands.panels(band).len() > 1 {
                    for (sums, own) in tile.iter_mut().zip(shares[home].lanes()) {
                        for (sum, theirs) in sums.lanes_mut().iter_mut().zip(shares[band].lanes()) {
                            *sum *= own * theirs;
                        }
                    }
                }
                lister.observe(lanes, start, band, &tile[..height]);
            }
        });
        lister
    }
}
