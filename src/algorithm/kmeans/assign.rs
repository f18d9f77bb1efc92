//! The assignment step.

use crate::algorithm::Centres;
use crate::data::Matrix;
use crate::measure::{Form, Formula, PANEL, Queries, Space, Strip};
use crate::parallel;
use crate::simd::{Lanes, vectorized};

/// Each row's cluster of least dissimilarity, the lowest among equals. A cluster that never had a
/// member observes nothing, and is near no row.
pub(in crate::algorithm) fn nearest_centres(space: &Space, centres: &Centres) -> Vec<usize> {
    let observes = |cluster: &usize| centres.means.row(*cluster).iter().any(|it| !it.is_nan());
    let clusters: Vec<usize> = (0..centres.count()).filter(observes).collect();
    let mut places = vec![0; space.data().rows()];
    if clusters.is_empty() {
        return places;
    }
    let mut changed = vec![true; clusters.len()];
    let mut assigner = Assigner::new(space, clusters.len());
    assigner.step(&centres.select(&clusters), &mut changed, &mut places, false);
    places.into_iter().map(|place| clusters[place]).collect()
}

pub(super) struct Step {
    pub(super) objective: Option<f64>,
    /// Whether the measure's whole formula was needed, not just the distance.
    pub(super) scored: bool,
}

pub(super) struct Assigner<'a> {
    space: &'a Space<'a>,
    /// Squared distances, a strip per centroid: for every panel if `cached`, else for one panel
    /// of each batch.
    squares: Vec<Strip>,
    /// Distances to centroids that stood still are kept, if they take no more room than the data.
    cached: bool,
    /// The panels that a thread takes at a time.
    batch: usize,
}

/// What one pass over the rows works from.
struct Pass<'a> {
    space: &'a Space<'a>,
    /// The weight that each centroid observes.
    observed: Vec<f64>,
    queries: Queries<'a>,
    /// The centroids whose distances are out of date.
    stale: Vec<usize>,
    /// The features that some centroids observe and others do not.
    contested: Vec<usize>,
    /// None if the nearest centroid is the best. Two if d_max is known only within bounds.
    formulas: Vec<Formula>,
    record: bool,
}

/// What a pass found in one batch of the rows.
struct Found {
    changed: Vec<bool>,
    /// Each panel's part of the objective, if that is recorded.
    costs: Vec<f64>,
    /// Whether some rows were left where they are, because the two formulas disagree.
    undecided: bool,
}

impl<'a> Assigner<'a> {
    pub(super) fn new(space: &'a Space<'a>, clusters: usize) -> Self {
        let data = space.data();
        let panels = space.rows.panels();
        let cached = clusters <= data.columns();
        let batch = (16_384 / (clusters * data.columns())).max(4);
        let held = if cached { panels.count() } else { panels.count().div_ceil(batch) };
        Self { space, squares: vec![Strip::ZERO; clusters * held], cached, batch }
    }

    /// Moves each row to its best centroid. `changed` comes in as the centroids that moved and
    /// goes out as the clusters that gained or lost a row.
    pub(super) fn step(
        &mut self,
        centres: &Centres,
        changed: &mut [bool],
        labels: &mut [usize],
        record: bool,
    ) -> Step {
        let distances = centres.distances();
        let centroids: &Matrix = &distances.rows;
        let stale = (0..centroids.rows()).filter(|&c| changed[c] || !self.cached).collect();
        changed.fill(false);
        let counts = centroids.observed_counts();
        let contested: Vec<usize> =
            (0..counts.len()).filter(|&l| ![0, centroids.rows()].contains(&counts[l])).collect();
        // While all centroids observe the same features, the nearest is the best under any measure.
        let scored = !contested.is_empty()
            || matches!(self.space.measure.form, Form::Fwpd { alpha: 1.0, .. });
        let formulas = match (record, scored) {
            (true, _) => vec![self.space.formula()],
            (false, true) => self.space.bounding_formulas(),
            (false, false) => Vec::new(),
        };
        let queries = distances.queries();
        let observed =
            centroids.iter_rows().map(|it| self.space.measure.observed_weight(it)).collect();
        let mut pass =
            Pass { space: self.space, observed, queries, stale, contested, formulas, record };
        let mut found = self.run(&pass, labels);
        if found.iter().any(|batch| batch.undecided) {
            pass.formulas = vec![self.space.formula()];
            found.extend(self.run(&pass, labels));
        }
        let mut total = 0.0;
        for batch in found {
            total = batch.costs.iter().fold(total, |total, cost| total + cost);
            changed.iter_mut().zip(batch.changed).for_each(|(any, here)| *any |= here);
        }
        Step { objective: record.then_some(total), scored }
    }

    fn run(&mut self, pass: &Pass, labels: &mut [usize]) -> Vec<Found> {
        let Self { batch, cached, .. } = *self;
        let clusters = pass.observed.len();
        let squares = self.squares.chunks_mut(clusters * if cached { batch } else { 1 });
        let batches = labels.chunks_mut(batch * PANEL).zip(squares).enumerate();
        parallel::map(batches, |(number, (labels, squares))| {
            let mut found =
                Found { changed: vec![false; clusters], costs: Vec::new(), undecided: false };
            vectorized!(|lanes| for (place, labels) in labels.chunks_mut(PANEL).enumerate() {
                let squares = &mut squares[if cached { place * clusters } else { 0 }..][..clusters];
                pass.assign(lanes, number * batch + place, squares, labels, &mut found);
            });
            found
        })
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn assign(
        &self,
        lanes: impl Lanes,
        panel: usize,
        squares: &mut [Strip],
        labels: &mut [usize],
        found: &mut Found,
    ) {
        let panels = self.space.rows.panels();
        panels.squared(lanes, panel, &self.queries, self.stale.iter().map(|&c| (c, c)), squares);
        // Rows that observe no contested feature pay every centroid the same penalty.
        let same_penalties = !self.record
            && matches!(self.formulas.first(), Some(it @ Formula::Fwpd { .. }) if it.follows_distance())
            && self.contested.iter().all(|&feature| panels.mask(panel, feature) == [0; 8]);
        let formulas = if same_penalties { &[] } else { &self.formulas[..] };
        let mut best = if formulas.is_empty() { nearest(squares) } else { [0; PANEL] };
        for (turn, formula) in formulas.iter().enumerate() {
            let (chosen, costs) = self.best(lanes, formula, panel, squares);
            if turn > 0 && chosen[..labels.len()] != best[..labels.len()] {
                found.undecided = true;
                return;
            }
            best = chosen;
            if self.record {
                found
                    .costs
                    .push(costs[..labels.len()].iter().filter(|cost| cost.is_finite()).sum());
            }
        }
        if labels.iter().zip(&best).fold(0, |moved, (old, new)| moved | (old ^ new)) != 0 {
            for (label, &new) in labels.iter_mut().zip(&best).filter(|(old, new)| **old != **new) {
                (found.changed[*label], found.changed[new]) = (true, true);
                *label = new;
            }
        }
    }

    /// Each lane's centroid of least cost, and that cost.
    #[inline(always)]
    fn best(
        &self,
        lanes: impl Lanes,
        formula: &Formula,
        panel: usize,
        squares: &[Strip],
    ) -> ([usize; PANEL], Strip) {
        let follows_distance = formula.follows_distance();
        let mut best = [0; PANEL];
        let mut least = Strip([f64::INFINITY; PANEL]);
        let mut best_shared = Strip([f64::NAN; PANEL]);
        let mut best_square = Strip::ZERO;
        for (cluster, squares) in squares.iter().enumerate() {
            let mut costs = *squares;
            let mut shared = Strip::ZERO;
            if formula.needs_weights() {
                let weights = self.space.weights();
                shared =
                    self.space.rows.panels().shared(lanes, panel, &self.queries, cluster, weights);
                let own = self.observed[cluster];
                formula.costs(&mut costs[..], &shared[..], own, &weights.observed[panel][..]);
            } else if self.observed[cluster] == 0.0 {
                // A cluster that started empty has no centroid to be near.
                continue;
            }
            for lane in 0..PANEL {
                // Under equal penalties the squares decide: δ could round two of them together.
                let better = if follows_distance && shared[lane] == best_shared[lane] {
                    squares[lane] < best_square[lane]
                } else {
                    costs[lane] < least[lane]
                };
                if better {
                    best[lane] = cluster;
                    least[lane] = costs[lane];
                    best_shared[lane] = shared[lane];
                    best_square[lane] = squares[lane];
                }
            }
        }
        (best, least)
    }
}

#[inline(always)]
fn nearest(squares: &[Strip]) -> [usize; PANEL] {
    let (mut best, mut least) = ([0; PANEL], squares[0]);
    for (cluster, squares) in squares.iter().enumerate().skip(1) {
        for ((best, least), &square) in best.iter_mut().zip(least.iter_mut()).zip(squares.iter()) {
            // Clusters ascend, so a maximum takes the place of a branch.
            *best = (*best).max(cluster * usize::from(square < *least));
            *least = if square < *least { square } else { *least };
        }
    }
    best
}
