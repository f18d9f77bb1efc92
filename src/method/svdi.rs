//! SVD imputation.

use super::learned::restore;
use super::prepared::imputed_by;
use super::{Learned, Method};
use crate::data::Matrix;
use crate::impute::{LowRank, Projections, Start};
use crate::param::{AUTO, Kind, Param, Stored};

const RANK: Param = Param::new(
    "rank",
    Kind::Count,
    AUTO,
    "the rank, cut to min(n, m); auto is a tenth of that, rounded up",
);
const MAX_ITER: Param = Param {
    stored: Stored::Always,
    ..Param::new("max_iter", Kind::Count, "100", "the most rounds of filling")
};
const START: Param =
    Param::new("start", Kind::Word(Start::NAMES), "column-mean", "what the gaps hold at first");

pub(super) const SVDI: Method = Method {
    help: "refills from a low-rank reconstruction until the table changes by under 1%",
    params: &[RANK, MAX_ITER, START],
    cost: |size| {
        let side = size.rows.min(size.columns);
        5.0 * (size.cells() * (4.0 + 0.04 * side) + 0.2 * side * side * side)
    },
    memory: |size, _| {
        2.0 * size.cells() + 6.0 * size.rows.min(size.columns) * size.rows.min(size.columns)
    },
    restore: restore::<Projections>,
    ..Method::new("svdi", "SVDI", |task, variants| {
        let params = &variants[0];
        let settings = LowRank {
            rank: params.number(&RANK).map(|rank| rank as usize),
            max_iter: params.count(&MAX_ITER),
            start: params.parsed(&START),
        };
        settings.fit(task.data, task.keep).map(imputed_by)
    })
};

impl Learned for Projections {
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        Projections::is_valid_for(self, levels.len())
    }

    fn fill(&self, rows: &Matrix) -> Matrix {
        Projections::fill(self, rows)
    }
}
