//! Groups of rows, laid out for the kernels.

use std::ops::Range;

use crate::measure::PANEL;
use crate::parallel;

/// The groups in bands of 64. A band's first panel holds each group's first member, the next panel
/// its second, and so on, so that a group's pairs all fall in one lane.
pub(super) struct Bands {
    pub(super) groups: usize,
    /// The row in each lane of each panel.
    pub(super) order: Vec<usize>,
    /// Where each band starts among the panels, and where the last one ends.
    starts: Vec<usize>,
    /// For each panel, how many lanes hold a member. They are the first, as the sizes fall.
    pub(super) widths: Vec<usize>,
}

impl Bands {
    /// The largest groups must come first.
    pub(super) fn new<'a>(groups: usize, members: impl Fn(usize) -> &'a [usize]) -> Self {
        let (mut order, mut starts, mut widths) = (Vec::new(), vec![0], Vec::new());
        for band in parallel::stretches(groups, PANEL) {
            for depth in 0..members(band.start).len() {
                order.extend(band.clone().map_while(|group| members(group).get(depth)));
                widths.push(order.len() - widths.len() * PANEL);
                order.resize(widths.len() * PANEL, 0);
            }
            starts.push(widths.len());
        }
        Self { groups, order, starts, widths }
    }

    pub(super) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(super) fn panels(&self, band: usize) -> Range<usize> {
        self.starts[band]..self.starts[band + 1]
    }

    /// The size of the largest group.
    pub(super) fn depth(&self) -> usize {
        self.panels(0).len()
    }
}
