//! Each of many rows' one nearest, in linear memory.

use crate::measure::{PANEL, Pairs, ProjectionBound, Strip, Targets};
use crate::parallel;
use crate::simd::{Lanes, Ones, vectorized};

/// A dissimilarity, and the row or cluster that is at it.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) height: f64,
    pub(super) other: usize,
    /// The least dissimilarity with any further one, if the rule looks for close calls.
    pub(super) runner_up: f64,
}

impl Link {
    pub(super) const NONE: Self = Self::new(f64::INFINITY, usize::MAX);

    pub(super) const fn new(height: f64, other: usize) -> Self {
        Self { height, other, runner_up: f64::INFINITY }
    }
}

/// Which of the packed rows is nearest to a row.
pub(super) trait LinkRule: Sync {
    /// Whether none of the rows can link to any row of the panel.
    fn skips(&self, _rows: &[usize], _panel: usize) -> bool {
        false
    }

    /// Improves a row's link from its dissimilarities with the panel. The order of the panels must
    /// make no difference in the end.
    fn improve(&self, lanes: impl Lanes, row: usize, panel: usize, strip: &Strip, link: &mut Link);

    /// Under a Euclidean measure, a distance beyond which nothing improves the link.
    fn reach(&self, row: usize, link: Link) -> f64;
}

/// The links of `rows`, in their order. All of the measure's rows are packed in `order`. It is
/// fastest where near rows are close together in both lists.
pub(super) fn links(
    pairs: &Pairs,
    order: &[usize],
    rows: &[usize],
    rule: &impl LinkRule,
) -> Vec<Link> {
    if rows.is_empty() {
        return Vec::new();
    }
    let packed = pairs.pack(order);
    let pays = pairs.is_euclidean() && rows.len() > 2 * PANEL;
    let coordinates = pays.then(|| pairs.data.coordinates()).flatten();
    let whole = coordinates.as_deref().map(|points| (points, ProjectionBound::new(points, order)));
    let blocks = parallel::map(rows.chunks(PANEL), |rows| {
        let bounds = whole.as_ref().map(|(points, all)| (all, ProjectionBound::new(points, rows)));
        vectorized!(|lanes| search(lanes, (pairs, &packed), bounds, rows, rule))
    });
    blocks.concat()
}

#[inline(always)]
fn search(
    lanes: impl Lanes,
    (pairs, packed): (&Pairs, &Targets),
    // For all rows, and for `rows`.
    bounds: Option<(&ProjectionBound, ProjectionBound)>,
    rows: &[usize],
    rule: &impl LinkRule,
) -> Vec<Link> {
    let panels = match &bounds {
        Some((projections, block)) => projections.around(block),
        None => (0..pairs.rows().div_ceil(PANEL)).map(|panel| (panel, 0.0)).collect(),
    };
    let (mut links, mut reaches) = (vec![Link::NONE; rows.len()], Strip([f64::INFINITY; PANEL]));
    let (mut tile, mut wanted) = (vec![Strip::ZERO; PANEL / 2], Vec::new());
    for (panel, length) in panels.into_iter().filter(|&(panel, _)| !rule.skips(rows, panel)) {
        let slots = match &bounds {
            Some((projections, block)) => {
                projections.within_reach(lanes, (panel, length), block, &reaches)
            }
            None => u64::MAX >> (PANEL - rows.len()),
        };
        wanted.clear();
        wanted.extend(Ones(slots).map(|slot| rows[slot]));
        let mut slots = Ones(slots);
        for rows in wanted.chunks(tile.len()) {
            pairs.tile(packed, panel, rows, &mut tile);
            for ((&row, strip), slot) in rows.iter().zip(&tile).zip(&mut slots) {
                let before = links[slot].other;
                rule.improve(lanes, row, panel, strip, &mut links[slot]);
                if links[slot].other != before {
                    reaches[slot] = rule.reach(row, links[slot]) * (1.0 + 1e-9);
                }
            }
        }
    }
    links
}
