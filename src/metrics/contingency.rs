//! Scores that follow from the counts of two labellings: mutual information and accuracy.

use pathfinding::kuhn_munkres::kuhn_munkres;
use pathfinding::matrix::Matrix as Weights;

use crate::data::{renumber, sizes};

/// How many rows have each pair of labels.
pub(crate) struct Contingency {
    /// A line for each cluster of the labelling that has fewer.
    counts: Weights<i64>,
    sizes: [Vec<usize>; 2],
    rows: usize,
}

impl Contingency {
    /// The labellings have the same length, which is not 0.
    pub(crate) fn new(a: &[usize], b: &[usize]) -> Self {
        debug_assert!(a.len() == b.len() && !a.is_empty());
        let mut sides = [renumber(a), renumber(b)];
        sides.sort_by_key(|(_, clusters)| *clusters);
        let [(a, height), (b, width)] = sides;
        let mut counts = Weights::new(height, width, 0);
        for (&i, &j) in a.iter().zip(&b) {
            counts[(i, j)] += 1;
        }
        Self { counts, sizes: [sizes(&a), sizes(&b)], rows: a.len() }
    }

    /// The share of rows that agree under the best one-to-one matching of the clusters.
    pub(crate) fn accuracy(&self) -> f64 {
        kuhn_munkres(&self.counts).0 as f64 / self.rows as f64
    }

    /// The mutual information over the arithmetic mean of the two entropies.
    pub(crate) fn nmi(&self) -> f64 {
        if self.is_one_partition() { 1.0 } else { self.information() / self.mean_entropy() }
    }

    /// The same, less what chance gives (Vinh, Epps and Bailey, 2010).
    pub(crate) fn ami(&self) -> f64 {
        if self.is_one_partition() {
            return 1.0;
        }
        let chance = self.expected_information();
        (self.information() - chance) / (self.mean_entropy() - chance)
    }

    fn is_one_partition(&self) -> bool {
        self.counts.values().filter(|&&count| count > 0).count() == self.counts.rows
    }

    /// What `both` rows that lie in clusters of sizes `a` and `b` add to the mutual information.
    fn term(&self, both: usize, a: usize, b: usize) -> f64 {
        let both = both as f64;
        let rows = self.rows as f64;
        both / rows * libm::log(both * rows / (a as f64 * b as f64))
    }

    fn information(&self) -> f64 {
        let mut sum = 0.0;
        for ((i, j), &both) in self.counts.items() {
            if both > 0 {
                sum += self.term(both as usize, self.sizes[0][i], self.sizes[1][j]);
            }
        }
        sum.max(0.0)
    }

    fn mean_entropy(&self) -> f64 {
        self.sizes.iter().flatten().map(|&size| self.term(size, size, size)).sum::<f64>() / 2.0
    }

    /// The mean over all shuffles of one labelling, in which each count is hypergeometric.
    fn expected_information(&self) -> f64 {
        let n = self.rows;
        let factorials: Vec<f64> = (0..=n).map(|count| libm::lgamma(count as f64 + 1.0)).collect();
        let log_choose = |from: usize, taken: usize| {
            factorials[from] - factorials[taken] - factorials[from - taken]
        };
        let mut sum = 0.0;
        for &a in &self.sizes[0] {
            for &b in &self.sizes[1] {
                for both in (a + b).saturating_sub(n).max(1)..=a.min(b) {
                    let ways = log_choose(a, both) + log_choose(n - a, b - both);
                    sum += self.term(both, a, b) * libm::exp(ways - log_choose(n, b));
                }
            }
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::Contingency;
    use crate::testing::*;

    #[test]
    fn agrees_with_scikit_learn_either_way_round() {
        let cases = peer_cases("agreement");
        assert_eq!(cases.len(), 9);
        for case in cases {
            let a = labels(&case["a"]);
            let b = labels(&case["b"]);
            for table in [Contingency::new(&a, &b), Contingency::new(&b, &a)] {
                let found = [table.nmi(), table.ami(), table.accuracy()];
                assert_close(&found, &numbers(&case["scores"]), 1e-10);
            }
        }
    }
}
