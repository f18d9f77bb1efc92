//! Chained ridge regressions.

use super::learned::restore;
use super::prepared::imputed_by;
use super::{Learned, Method};
use crate::data::Matrix;
use crate::impute::{Chained, Regressions};
use crate::param::{Kind, Param};

const MAX_ITER: Param = Param::new("max_iter", Kind::Count, "10", "the most rounds of filling");
const RIDGE: Param =
    Param::new("ridge", Kind::Positive(f64::MAX), "1", "the penalty on the squared slopes");

pub(super) const ITERATIVE: Method = Method {
    help: "fills by chained ridge regressions of each feature on the others",
    params: &[MAX_ITER, RIDGE],
    cost: |size| size.cells() * 25.0 * if size.columns > 64.0 { 16.0 } else { size.columns },
    memory: |size, _| 3.0 * size.cells() + 1024.0 * size.columns.min(1024.0),
    restore: restore::<Regressions>,
    ..Method::new("iterative", "Iterative", |task, variants| {
        let (rounds, ridge) = (variants[0].count(&MAX_ITER), variants[0].parsed(&RIDGE));
        Ok(imputed_by(Chained { rounds, ridge }.fit(task.data, task.keep)))
    })
};

impl Learned for Regressions {
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        Regressions::is_valid_for(self, levels.len())
    }

    fn fill(&self, rows: &Matrix) -> Matrix {
        Regressions::fill(self, rows)
    }
}
