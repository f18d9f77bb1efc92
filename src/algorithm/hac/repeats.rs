//! Tables in which most rows are copies of others.
//!
//! No row is nearer to a row than its copy is, so copies can be merged first. The rest of the tree
//! then needs only the matrix of the distinct rows.

use std::collections::HashMap;

use super::{Dendrogram, Forest, Reduction, Triangle, agglomerate, rounds};
use crate::data::Matrix;
use crate::error::Result;
use crate::measure::{PackedRows, Space, row_start};

/// The first of each set of equal rows, and for each row the place of its set among those.
pub(super) struct Repeats {
    pub(super) distinct: Vec<usize>,
    sets: Vec<usize>,
}

impl Repeats {
    /// There are none if more than `most` rows are distinct.
    pub(super) fn find(data: &Matrix, most: usize) -> Option<Self> {
        let mut places: HashMap<Vec<Option<u64>>, usize> = HashMap::new();
        let mut repeats = Self { distinct: Vec::new(), sets: Vec::new() };
        for (row, values) in data.iter_rows().enumerate() {
            let bits = values.iter().map(|x| (!x.is_nan()).then(|| (x + 0.0).to_bits()));
            let next = repeats.distinct.len();
            // Rows with no value share nothing, so they are not near each other.
            let is_empty = values.iter().all(|x| x.is_nan());
            let set = if is_empty { next } else { *places.entry(bits.collect()).or_insert(next) };
            if set == next {
                repeats.distinct.push(row);
            }
            repeats.sets.push(set);
            if repeats.distinct.len() > most {
                return None;
            }
        }
        Some(repeats)
    }

    pub(super) fn tree<R: Reduction>(&self, space: &Space) -> Result<Dendrogram> {
        // The weights are those of all rows. Copies change neither d_max nor any other constant.
        let rows = PackedRows::new(space.data().select_rows(&self.distinct));
        let mut matrix = Space::new(&rows, space.measure.clone()).matrix()?;
        let mut forest = Forest::new(self.sets.len());
        for (row, &set) in
            self.sets.iter().enumerate().filter(|&(row, &set)| row != self.distinct[set])
        {
            forest.merge(row, self.distinct[set], matrix.diagonal[set]);
        }
        forest.keep(&self.distinct);
        if R::AVERAGED {
            // The entries become sums, so the lists are made first, while they are still means.
            matrix.nearest.get_or_insert_with(|| {
                rounds::lists_of(&Triangle(&mut matrix.pairs), self.distinct.len())
            });
            let sizes: Vec<f64> =
                forest.inverse_sizes.iter().map(|inverse| (1.0 / inverse).round()).collect();
            for (row, own) in sizes.iter().enumerate() {
                for (pair, theirs) in matrix.pairs[row_start(row)..][..row].iter_mut().zip(&sizes) {
                    *pair *= own * theirs;
                }
            }
        }
        Ok(agglomerate::<R>(matrix, forest))
    }
}
