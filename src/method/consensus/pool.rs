//! One partition from many, through tables of k by k counts and no n by n matrix.

use pathfinding::kuhn_munkres::kuhn_munkres;

use crate::data::{first_highest, renumber};
use crate::metrics::ari_of_pairs;
use crate::parallel::{self, checkpoint};

/// The most passes of either refinement. They seldom take five.
const PASSES: usize = 20;

/// How many rows each cluster of one partition shares with each cluster of another.
struct Overlap {
    clusters: usize,
    counts: Vec<i64>,
    /// The pairs of rows that are together in the first, in the second, in both, and all pairs.
    ours: f64,
    theirs: f64,
    both: f64,
    all: f64,
}

fn pairs(count: i64) -> f64 {
    (count * (count - 1) / 2) as f64
}

impl Overlap {
    fn new(ours: &[usize], theirs: &[usize], clusters: usize) -> Self {
        let mut counts = vec![0; clusters * clusters];
        for (&our, &their) in ours.iter().zip(theirs) {
            counts[our * clusters + their] += 1;
        }
        let column = |their: usize| counts.iter().skip(their).step_by(clusters).sum();
        Self {
            ours: counts.chunks(clusters).map(|row| pairs(row.iter().sum())).sum(),
            theirs: (0..clusters).map(|their| pairs(column(their))).sum(),
            both: counts.iter().map(|&count| pairs(count)).sum(),
            all: pairs(ours.len() as i64),
            clusters,
            counts,
        }
    }

    /// The adjusted Rand index, after our side gains some pairs, `both` of them shared.
    fn ari_after(&self, ours: f64, both: f64) -> f64 {
        ari_of_pairs([self.ours + ours, self.theirs], self.both + both, self.all, |count| count)
    }

    /// The shared pairs gained if a row of their cluster `their` moves between two of ours.
    fn gain(&self, their: usize, from: usize, to: usize) -> f64 {
        let count = |our: usize| self.counts[our * self.clusters + their];
        (count(to) - count(from) + 1) as f64
    }

    /// Our name for each of their clusters, one to one, with the most rows in common.
    fn names(&self) -> Vec<usize> {
        let size = self.clusters;
        let shared = |(their, our): (usize, usize)| self.counts[our * size + their];
        kuhn_munkres(&pathfinding::matrix::Matrix::from_fn(size, size, shared)).1
    }
}

/// The draws in order of their mean ARI with the others, highest first.
fn by_centrality(draws: &[&[usize]], clusters: usize) -> Vec<usize> {
    let with_earlier = parallel::map(0..draws.len(), |a| {
        let ari = |b: usize| Overlap::new(draws[a], draws[b], clusters).ari_after(0.0, 0.0);
        (0..a).map(ari).collect::<Vec<f64>>()
    });
    let mut sums = vec![0.0; draws.len()];
    for (a, aris) in with_earlier.iter().enumerate() {
        for (b, ari) in aris.iter().enumerate() {
            sums[a] += ari;
            sums[b] += ari;
        }
    }
    let mut order: Vec<usize> = (0..draws.len()).collect();
    order.sort_by(|&a, &b| sums[b].total_cmp(&sums[a]));
    order
}

fn names_for(labels: &[usize], draws: &[&[usize]], clusters: usize) -> Vec<Vec<usize>> {
    parallel::map(draws, |draw| Overlap::new(labels, draw, clusters).names())
}

/// For each row, the share of the draws that give it its label, once their clusters are matched.
pub(crate) fn agreement(labels: &[usize], draws: &[&[usize]], clusters: usize) -> Vec<f64> {
    let mut agreeing = vec![0_u32; labels.len()];
    for (draw, names) in draws.iter().zip(names_for(labels, draws, clusters)) {
        for (row, count) in agreeing.iter_mut().enumerate() {
            *count += u32::from(names[draw[row]] == labels[row]);
        }
    }
    agreeing.into_iter().map(|count| f64::from(count) / draws.len() as f64).collect()
}

pub(super) struct Vote {
    pub(super) labels: Vec<usize>,
    pub(super) confidence: Vec<f64>,
    /// For each draw, the label that each of its clusters votes for.
    pub(super) names: Vec<Vec<usize>>,
}

/// From the most central draw, matches every draw's clusters and takes the majority, by turns.
pub(super) fn by_vote(draws: &[&[usize]], clusters: usize) -> Vote {
    let labels = draws[by_centrality(draws, clusters)[0]].to_vec();
    let mut vote = Vote { confidence: vec![1.0; labels.len()], labels, names: Vec::new() };
    let mut votes = vec![0_u32; clusters];
    for _ in 0..PASSES {
        let names = names_for(&vote.labels, draws, clusters);
        if names == vote.names {
            break;
        }
        for (row, label) in vote.labels.iter_mut().enumerate() {
            votes.fill(0);
            for (draw, names) in draws.iter().zip(&names) {
                votes[names[draw[row]]] += 1;
            }
            *label = first_highest(&votes);
            vote.confidence[row] = f64::from(votes[*label]) / draws.len() as f64;
        }
        vote.names = names;
    }
    vote
}

/// The partition with the highest mean ARI against the draws that moving single rows can reach
/// from the most central ones. A vote would do badly here: the draws of a tree often differ in
/// which outliers get clusters of their own, and those do not match one to one.
pub(super) fn by_expected_ari(draws: &[&[usize]], clusters: usize) -> Vec<usize> {
    const STARTS: usize = 4;
    let starts = by_centrality(draws, clusters).into_iter().take(STARTS);
    let (scores, mut found): (Vec<f64>, Vec<Vec<usize>>) =
        parallel::map(starts, |start| climb(draws[start].to_vec(), draws, clusters))
            .into_iter()
            .unzip();
    renumber(&found.swap_remove(first_highest(&scores))).0
}

/// Moves rows while that raises the sum of the ARIs, which it returns. No cluster is emptied.
fn climb(mut labels: Vec<usize>, draws: &[&[usize]], clusters: usize) -> (f64, Vec<usize>) {
    let mut overlaps: Vec<Overlap> =
        draws.iter().map(|draw| Overlap::new(&labels, draw, clusters)).collect();
    let mut sizes = crate::data::sizes(&labels);
    let mut score: f64 = overlaps.iter().map(|overlap| overlap.ari_after(0.0, 0.0)).sum();
    for _ in 0..PASSES {
        let before = score;
        for (row, label) in labels.iter_mut().enumerate() {
            checkpoint();
            let from = *label;
            let gained = |to: usize| sizes[to] as f64 - (sizes[from] - 1) as f64;
            for to in (0..sizes.len()).filter(|&to| to != from && sizes[from] > 1) {
                let mut moved = 0.0;
                for (overlap, draw) in overlaps.iter().zip(draws) {
                    moved += overlap.ari_after(gained(to), overlap.gain(draw[row], from, to));
                }
                if moved > score + 1e-12 {
                    (score, *label) = (moved, to);
                }
            }
            if *label == from {
                continue;
            }
            for (overlap, draw) in overlaps.iter_mut().zip(draws) {
                overlap.ours += gained(*label);
                overlap.both += overlap.gain(draw[row], from, *label);
                overlap.counts[from * clusters + draw[row]] -= 1;
                overlap.counts[*label * clusters + draw[row]] += 1;
            }
            sizes[from] -= 1;
            sizes[*label] += 1;
        }
        if score == before {
            break;
        }
    }
    (score, labels)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::metrics::adjusted_rand_index;

    /// Three groups, with a fifth of the rows misplaced and the clusters renamed in each draw.
    fn noisy(seed: u64) -> (Vec<usize>, Vec<Vec<usize>>) {
        let mut rng = crate::random::generator(seed);
        let truth: Vec<usize> = (0..60).map(|row| row % 3).collect();
        let mut draw = |shift: usize| {
            let mut label = |&own| if rng.random_bool(0.2) { rng.random_range(0..3) } else { own };
            truth.iter().map(|own| (label(own) + shift) % 3).collect()
        };
        (truth.clone(), (0..15).map(&mut draw).collect())
    }

    #[test]
    fn both_poolings_remove_the_noise_of_the_draws() {
        for seed in 0..4 {
            let (truth, draws) = noisy(seed);
            let draws: Vec<&[usize]> = draws.iter().map(Vec::as_slice).collect();
            let vote = by_vote(&draws, 3);
            assert_eq!(renumber(&vote.labels).0, truth);
            assert_eq!(by_expected_ari(&draws, 3), truth);
            assert_eq!(vote.confidence, agreement(&vote.labels, &draws, 3));
            assert!((0.8..0.93).contains(&(vote.confidence.iter().sum::<f64>() / 60.0)));
        }
    }

    #[test]
    fn the_running_score_is_the_sum_of_the_plain_aris() {
        let (_, draws) = noisy(9);
        let draws: Vec<&[usize]> = draws.iter().map(Vec::as_slice).collect();
        let (score, labels) = climb(draws[0].to_vec(), &draws, 3);
        let plain: f64 = draws.iter().map(|draw| adjusted_rand_index(&labels, draw).unwrap()).sum();
        assert!(labels != draws[0] && (score - plain).abs() < 1e-9);
    }
}
