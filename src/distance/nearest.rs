//! Each item's nearest other item, tracked while a triangle of dissimilarities streams past.

use crate::simd::{Lanes, Ones};

/// Ties go to the lowest index, provided that each item meets the others in ascending order.
pub(crate) struct Nearest {
    pub(crate) distance: Vec<f64>,
    pub(crate) index: Vec<usize>,
}

impl Nearest {
    pub(crate) fn new(items: usize) -> Self {
        Self { distance: vec![f64::INFINITY; items], index: vec![usize::MAX; items] }
    }

    /// Takes in the dissimilarities between item `i` and the items from `first` on, all below `i`.
    #[inline(always)]
    pub(crate) fn observe(&mut self, lanes: impl Lanes, i: usize, first: usize, values: &[f64]) {
        let (vectors, rest) = values.as_chunks::<8>();
        let (mut own, mut own_index) = (self.distance[i], self.index[i]);
        let distances = &mut self.distance[first..][..values.len()];
        let indexes = &mut self.index[first..][..values.len()];
        let (distance_vectors, distance_rest) = distances.as_chunks_mut::<8>();
        for (v, (vector, theirs)) in vectors.iter().zip(distance_vectors).enumerate() {
            let closer = lanes.less(*vector, *theirs) | lanes.less(*vector, [own; 8]);
            for lane in Ones(closer.into()) {
                let (j, value) = (8 * v + lane, vector[lane]);
                if value < own {
                    (own, own_index) = (value, first + j);
                }
                if value < theirs[lane] {
                    (theirs[lane], indexes[j]) = (value, i);
                }
            }
        }
        for (j, (&value, theirs)) in (8 * vectors.len()..).zip(rest.iter().zip(distance_rest)) {
            if value < own {
                (own, own_index) = (value, first + j);
            }
            if value < *theirs {
                (*theirs, indexes[j]) = (value, i);
            }
        }
        (self.distance[i], self.index[i]) = (own, own_index);
    }
}
