//! What a method provides once it has seen a task.

use std::sync::Arc;

use super::Learned;
use crate::algorithm::{Clustering, Request};
use crate::data::Matrix;
use crate::error::{Result, refuse};
use crate::measure::{PackedRows, Space};

/// A table with its gaps filled.
pub(crate) type Filled = PackedRows<'static>;

/// A method that has done the work which its variants share. `variant` is a place in the list
/// that it was prepared for. An imputer needs only `filled`, and `learned` to be saved.
pub(crate) trait Prepared {
    /// Does in advance the work that one variant needs under any algorithm, so that an experiment
    /// can count its time for each. A failure is left for the next call to report.
    fn turn_to(&mut self, _variant: usize) {}

    fn filled(&mut self, _variant: usize) -> Result<&Filled> {
        refuse!(Unsupported: "this method does not fill in values")
    }

    /// Hands its rows and its measure to the algorithm of the request.
    fn cluster(&mut self, variant: usize, request: &Request) -> Result<Clustering> {
        request.run(&Space::euclidean(self.filled(variant)?))
    }

    /// What it knows for new rows, if the task asked it to `keep` that. Without `to_scale`, a row
    /// is only ever compared with others that observe the same features as each other.
    fn learned(&mut self, _variant: usize, _to_scale: bool) -> Option<Arc<dyn Learned>> {
        None
    }
}

struct Imputed(Filled, Option<Arc<dyn Learned>>);

impl Prepared for Imputed {
    fn filled(&mut self, _: usize) -> Result<&Filled> {
        Ok(&self.0)
    }

    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        self.1.clone()
    }
}

/// An imputer's answer that says nothing of new rows.
pub(crate) fn imputed(filled: Matrix) -> Box<dyn Prepared> {
    Box::new(Imputed(Filled::new(filled), None))
}

/// An imputer's answer, and how it fills new rows.
pub(super) fn imputed_by((filled, learned): (Matrix, impl Learned + 'static)) -> Box<dyn Prepared> {
    Box::new(Imputed(Filled::new(filled), Some(Arc::new(learned))))
}
