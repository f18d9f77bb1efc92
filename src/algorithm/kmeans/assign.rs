//! The assignment step.

use crate::data::Matrix;
use crate::measure::{FeatureWeights, Fwpd, FwpdData, Mixer, PANEL, Panels, Queries, Strip};
use crate::parallel;
use crate::simd::{Lanes, vectorized};

/// What a row minimises when it picks a centroid.
#[derive(Clone, Copy)]
pub(super) enum Rule<'a> {
    Euclidean,
    Fwpd(&'a FwpdData<'a>, &'a Fwpd),
    Partial(&'a FeatureWeights),
}

pub(super) struct Step {
    pub(super) objective: Option<f64>,
    /// Whether the rule's full score was needed, not just the distance.
    pub(super) scored: bool,
}

pub(super) struct Assigner<'a> {
    panels: &'a Panels,
    rule: Rule<'a>,
    /// Squared distances, a strip per centroid: for every panel if `cached`, else for one panel
    /// of each share.
    squares: Vec<Strip>,
    /// Distances to centroids that stood still are kept, if they take no more room than the data.
    cached: bool,
    /// The panels that a thread takes at a time.
    share: usize,
}

/// What one pass over the rows works from.
struct Pass<'a> {
    centroids: &'a Matrix,
    queries: Queries<'a>,
    /// The centroids whose distances are out of date.
    stale: Vec<usize>,
    /// The features that some centroids observe and others do not.
    contested: Vec<usize>,
    /// None if the nearest centroid is the best. Two if d_max is known only within bounds.
    scorers: Vec<Scorer<'a>>,
    record: bool,
}

/// What a pass found in one share of the rows.
struct Found {
    changed: Vec<bool>,
    /// Each panel's part of the objective, if that is recorded.
    costs: Vec<f64>,
    /// Whether some rows were left where they are, because the two scorers disagree.
    undecided: bool,
}

impl<'a> Assigner<'a> {
    pub(super) fn new(panels: &'a Panels, rule: Rule<'a>, data: &Matrix, clusters: usize) -> Self {
        let cached = clusters <= data.columns();
        let share = (16_384 / (clusters * data.columns())).max(4);
        let held = if cached { panels.count() } else { panels.count().div_ceil(share) };
        Self { panels, rule, squares: vec![Strip::ZERO; clusters * held], cached, share }
    }

    /// Moves each row to its best centroid. `changed` comes in as the centroids that moved and
    /// goes out as the clusters that gained or lost a row.
    pub(super) fn step(
        &mut self,
        centroids: &Matrix,
        changed: &mut [bool],
        labels: &mut [usize],
        record: bool,
    ) -> Step {
        let stale = (0..centroids.rows()).filter(|&c| changed[c] || !self.cached).collect();
        changed.fill(false);
        let counts = centroids.observed_counts();
        let contested: Vec<usize> =
            (0..counts.len()).filter(|&l| ![0, centroids.rows()].contains(&counts[l])).collect();
        // While all centroids observe the same features, the nearest is the best under any rule.
        let scored = !contested.is_empty()
            || matches!(self.rule, Rule::Fwpd(_, measure) if measure.alpha() == 1.0);
        let scorers = match (record, scored) {
            (true, _) => vec![Scorer::exact(self.rule)],
            (false, true) => Scorer::bounding(self.rule),
            (false, false) => Vec::new(),
        };
        let queries = Queries::new(centroids);
        let mut pass = Pass { centroids, queries, stale, contested, scorers, record };
        let mut found = self.run(&pass, labels);
        if found.iter().any(|share| share.undecided) {
            pass.scorers = vec![Scorer::exact(self.rule)];
            found.extend(self.run(&pass, labels));
        }
        let mut total = 0.0;
        for share in found {
            total = share.costs.iter().fold(total, |total, cost| total + cost);
            changed.iter_mut().zip(share.changed).for_each(|(any, here)| *any |= here);
        }
        Step { objective: record.then_some(total), scored }
    }

    fn run(&mut self, pass: &Pass, labels: &mut [usize]) -> Vec<Found> {
        let (panels, share, cached) = (self.panels, self.share, self.cached);
        let clusters = pass.centroids.rows();
        let squares = self.squares.chunks_mut(clusters * if cached { share } else { 1 });
        let shares = labels.chunks_mut(share * PANEL).zip(squares).enumerate();
        parallel::map(shares, |(number, (labels, squares))| {
            let mut found =
                Found { changed: vec![false; clusters], costs: Vec::new(), undecided: false };
            vectorized!(|lanes| for (place, labels) in labels.chunks_mut(PANEL).enumerate() {
                let squares = &mut squares[if cached { place * clusters } else { 0 }..][..clusters];
                pass.assign(lanes, (panels, number * share + place), squares, labels, &mut found);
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
        (panels, panel): (&Panels, usize),
        squares: &mut [Strip],
        labels: &mut [usize],
        found: &mut Found,
    ) {
        panels.squared(lanes, panel, &self.queries, self.stale.iter().map(|&c| (c, c)), squares);
        // Rows that observe no contested feature pay every centroid the same penalty.
        let same_penalties = !self.record
            && matches!(self.scorers.first(), Some(Scorer::Fwpd(_, mixer)) if mixer.uses_distance())
            && self.contested.iter().all(|&feature| panels.mask(panel, feature) == [0; 8]);
        let scorers = if same_penalties { &[] } else { &self.scorers[..] };
        let mut best = if scorers.is_empty() { nearest(squares) } else { [0; PANEL] };
        for (turn, scorer) in scorers.iter().enumerate() {
            let (chosen, costs) =
                scorer.best(lanes, (panels, panel), (&self.queries, self.centroids), squares);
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

/// A [`Rule`] with its constants worked out.
enum Scorer<'a> {
    Euclidean,
    Fwpd(&'a FeatureWeights, Mixer),
    Partial(&'a FeatureWeights),
}

impl<'a> Scorer<'a> {
    /// δ is linear in 1 / d_max, so a centroid that is best at both bounds is best between them.
    fn bounding(rule: Rule<'a>) -> Vec<Self> {
        if let Rule::Fwpd(packed, measure) = rule
            && let Some(mixers) = packed.mixers_around(measure)
        {
            return mixers.map(|mixer| Self::Fwpd(&packed.weights, mixer)).into();
        }
        vec![Self::exact(rule)]
    }

    fn exact(rule: Rule<'a>) -> Self {
        match rule {
            Rule::Euclidean => Self::Euclidean,
            Rule::Fwpd(packed, measure) => Self::Fwpd(&packed.weights, packed.mixer(measure)),
            Rule::Partial(counts) => Self::Partial(counts),
        }
    }

    #[inline(always)]
    fn best(
        &self,
        lanes: impl Lanes,
        (panels, panel): (&Panels, usize),
        (queries, centroids): (&Queries, &Matrix),
        squares: &[Strip],
    ) -> ([usize; PANEL], Strip) {
        let uses_distance = !matches!(self, Self::Fwpd(_, mixer) if !mixer.uses_distance());
        let (mut best, mut least) = ([0; PANEL], Strip([f64::INFINITY; PANEL]));
        let (mut best_shared, mut best_square) = (Strip([f64::NAN; PANEL]), Strip::ZERO);
        for (cluster, squares) in squares.iter().enumerate() {
            let (mut costs, mut shared) = (*squares, Strip::ZERO);
            match self {
                // A cluster that started empty has no centroid to be near.
                Self::Euclidean if centroids.row(cluster)[0].is_nan() => continue,
                Self::Euclidean => {}
                Self::Fwpd(weights, mixer) => {
                    shared = panels.shared(lanes, panel, queries, cluster, weights);
                    for lane in 0..PANEL {
                        costs[lane] = mixer.mix(squares[lane].sqrt(), shared[lane]);
                    }
                }
                Self::Partial(counts) => {
                    shared = panels.shared(lanes, panel, queries, cluster, counts);
                    for lane in 0..PANEL {
                        costs[lane] = counts.total / shared[lane] * squares[lane];
                    }
                }
            }
            for lane in 0..PANEL {
                // Under equal penalties the squares decide: δ could round two of them together.
                let better = if uses_distance && shared[lane] == best_shared[lane] {
                    squares[lane] < best_square[lane]
                } else {
                    costs[lane] < least[lane]
                };
                if better {
                    (best[lane], least[lane]) = (cluster, costs[lane]);
                    (best_shared[lane], best_square[lane]) = (shared[lane], squares[lane]);
                }
            }
        }
        (best, least)
    }
}
