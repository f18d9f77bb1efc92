//! What imputers have in common: plain clustering of the filled matrix.

use super::Prepared;
use crate::Matrix;
use crate::error::Result;

struct Imputed(Matrix);

impl Prepared for Imputed {
    fn filled(&mut self, _: usize) -> Result<&Matrix> {
        Ok(&self.0)
    }
}

pub(super) fn imputed(filled: Matrix) -> Box<dyn Prepared> {
    Box::new(Imputed(filled))
}
