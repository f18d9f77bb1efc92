//! Sums of f32 dissimilarities between groups.

use std::ops::Range;

use super::bands::Bands;
use crate::measure::{
    ErrorBound, F32Measure, F32Strip, NeighborListBuilder, NeighborLists, PANEL, Tile,
};
use crate::parallel;
use crate::simd::vectorized;

pub(super) struct F32GroupSums<'a> {
    /// In the order of the bands.
    f32_measure: F32Measure,
    pub(super) bands: &'a Bands,
}

impl<'a> F32GroupSums<'a> {
    pub(super) fn new(f32_measure: &F32Measure, bands: &'a Bands) -> Self {
        Self { f32_measure: f32_measure.select(&bands.order), bands }
    }

    /// The error bound of a sum times both groups' inverse sizes.
    pub(super) fn error_bound(&self) -> ErrorBound {
        self.f32_measure.error_bound.after(2 * self.bands.depth() + 4)
    }

    /// Sets the tile to the sums between the groups of two bands. Those of a group with itself
    /// are unspecified.
    #[inline(always)]
    pub(super) fn fill(&self, home: usize, band: usize, tile: &mut Tile) {
        let add_member = |own: usize, tile: &mut Tile| {
            for panel in self.bands.panels(band) {
                let [own, panel] = [own, panel].map(|panel| (panel, self.bands.widths[panel]));
                self.f32_measure.add_tile(own, panel, tile);
            }
        };
        let panels = self.bands.panels(home);
        tile.fill(F32Strip::all(0.0));
        add_member(panels.start, tile);
        // Summed member by member, a value is rounded once for each member and not for each pair.
        for own in panels.skip(1) {
            let mut part = [F32Strip::all(0.0); PANEL];
            add_member(own, &mut part);
            for (totals, part) in tile.iter_mut().zip(&part[..self.bands.widths[own]]) {
                for (total, part) in totals.lanes_mut().iter_mut().zip(part.lanes()) {
                    *total += part;
                }
            }
        }
    }

    /// Each group's nearest groups by their mean. `inverse_sizes` are one over their sizes.
    pub(super) fn lists(&self, inverse_sizes: &[f64], runs: Vec<Range<usize>>) -> NeighborLists {
        let (are_rows, groups) = (self.bands.depth() == 1, self.bands.groups);
        if are_rows && let Some(lists) = self.f32_measure.prefiltered_lists(groups) {
            return lists;
        }
        let mut by_band = vec![F32Strip::all(0.0); self.bands.count()];
        for (group, &share) in inverse_sizes.iter().enumerate() {
            by_band[group / PANEL].lanes_mut()[group % PANEL] = share as f32;
        }
        let mut nearest =
            NeighborListBuilder::joined(parallel::map(runs, |run| self.list(&by_band, run)));
        nearest.convert(|mean| self.error_bound().floor(mean));
        nearest
    }

    /// Takes some groups past all the groups before them.
    fn list(&self, inverse_sizes: &[F32Strip], groups: Range<usize>) -> NeighborListBuilder {
        let (mut builder, mut tile) =
            (NeighborListBuilder::new(groups.end), [F32Strip::all(0.0); PANEL]);
        vectorized!(|lanes| for start in groups.clone().step_by(PANEL) {
            let (home, height) = (start / PANEL, PANEL.min(groups.end - start));
            for band in (0..=home).rev() {
                parallel::checkpoint();
                self.fill(home, band, &mut tile);
                if self.bands.panels(band).len() > 1 {
                    for (sums, own) in tile.iter_mut().zip(inverse_sizes[home].lanes()) {
                        for (sum, theirs) in
                            sums.lanes_mut().iter_mut().zip(inverse_sizes[band].lanes())
                        {
                            *sum *= own * theirs;
                        }
                    }
                }
                builder.observe(lanes, start, band, &tile[..height]);
            }
        });
        builder
    }
}
