//! The plain form of nearest-neighbour imputation, for categories and for new rows.

use serde::{Deserialize, Serialize};

use crate::data::Matrix;
use crate::measure::mixed::{Compared, Measure, Others};
use crate::parallel;

/// Distances within this share of each other differ only by rounding, and tie.
const TIE: f64 = 1e-9;

/// Rows that give their values to the gaps of the rows nearest to them.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Donors {
    pub(crate) rows: Matrix,
    pub(crate) neighbors: usize,
}

/// A donor's mean squared gap to the row at hand, and its value.
type Offer = (f64, f64);

impl Donors {
    /// Fills a number with the donors' mean, and a category with their most common level.
    pub(crate) fn fill(&self, rows: &Matrix) -> Matrix {
        let donors = &self.rows;
        let others = Others::new(donors, &Measure::euclidean(donors.columns()));
        let typical = donors.typical_values();
        let counts = |l: usize| if donors.levels(l) > 0 { donors.level_counts(l) } else { vec![] };
        let level_counts: Vec<Vec<f64>> = (0..donors.columns()).map(counts).collect();
        let mut filled = rows.clone();
        parallel::map(filled.values_mut().chunks_mut(32 * rows.columns()), |block| {
            let (mut found, mut offers) = (Compared::default(), Vec::new());
            for row in block.chunks_exact_mut(rows.columns()) {
                if !row.iter().any(|value| value.is_nan()) {
                    continue;
                }
                others.compare(row, donors.rows(), &mut found);
                for (square, shared) in found.squares.iter_mut().zip(&found.shared) {
                    *square /= shared;
                }
                for (l, gap) in row.iter_mut().enumerate().filter(|(_, cell)| cell.is_nan()) {
                    self.shortlist(&found.squares, others.column(l), &mut offers);
                    *gap = self.decide(&mut offers, &level_counts[l]).unwrap_or(typical[l]);
                }
            }
        });
        filled
    }

    /// Lists the offers, less some that cannot be among the nearest.
    fn shortlist(&self, keys: &[f64], values: &[f64], offers: &mut Vec<Offer>) {
        let (mut bound, mut room) = (f64::INFINITY, self.neighbors.saturating_mul(8));
        offers.clear();
        for (&key, &value) in keys.iter().zip(values) {
            if key <= bound && !value.is_nan() {
                offers.push((key, value));
                if offers.len() == room {
                    bound = kth_key(offers, self.neighbors) * (1.0 + TIE);
                    offers.retain(|offer| offer.0 <= bound);
                    room = room.max(2 * offers.len());
                }
            }
        }
    }

    /// Donors that tie for the last places share them. Levels that tie in the vote are told apart
    /// by `level_counts`, which is empty for a number.
    fn decide(&self, offers: &mut [Offer], level_counts: &[f64]) -> Option<f64> {
        let places = Some(self.neighbors.min(offers.len())).filter(|&places| places > 0)?;
        let last = kth_key(offers, places);
        let is_sure = |key: f64| key < last * (1.0 - TIE);
        let is_tied = |key: f64| !is_sure(key) && key <= last * (1.0 + TIE);
        let sure = offers.iter().filter(|offer| is_sure(offer.0)).count();
        let tied = offers.iter().filter(|offer| is_tied(offer.0)).count();
        // Whole-number weights, so that votes tie exactly.
        let weight = |key: f64| match (is_sure(key), is_tied(key)) {
            (true, _) => tied as f64,
            (_, true) => (places - sure) as f64,
            _ => 0.0,
        };
        if level_counts.is_empty() {
            let sum: f64 = offers.iter().map(|&(key, value)| weight(key) * value).sum();
            return Some(sum / (places * tied) as f64);
        }
        let mut votes = std::collections::BTreeMap::new();
        for &(key, level) in offers.iter() {
            *votes.entry(level as usize).or_insert(0.0) += weight(key);
        }
        let ranked: Vec<(f64, f64)> =
            votes.iter().map(|(&level, &vote)| (vote, level_counts[level])).collect();
        votes.keys().nth(crate::data::first_highest(&ranked)).map(|&level| level as f64)
    }
}

fn kth_key(offers: &mut [Offer], k: usize) -> f64 {
    offers.select_nth_unstable_by(k - 1, |a, b| a.0.total_cmp(&b.0)).1.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn on_numbers_it_equals_the_fast_search() {
        for seed in 0..12 {
            let (rows, neighbors) = (awkward(seed, 0.3), [1, 3, 20][seed as usize % 3]);
            let expected = crate::impute::knn(&rows, neighbors).unwrap();
            let found = Donors { rows: rows.clone(), neighbors }.fill(&rows);
            assert_close(found.values(), expected.values(), 1e-12);
        }
    }

    #[test]
    fn a_category_gets_the_vote_and_a_tied_vote_goes_to_the_commoner_level() {
        let rows = matrix("0,* / 1,0 / 2,3 / 3,3 / 9,3").with_levels(vec![0, 4]);
        let filled = |neighbors| Donors { rows: rows.clone(), neighbors }.fill(&rows).row(0)[1];
        assert_eq!([1, 2, 3].map(filled), [0.0, 3.0, 3.0]);
    }
}
