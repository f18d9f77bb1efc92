//! SVD imputation.

use std::sync::Arc;

use super::learned::restore;
use super::{Filled, Learned, Method, Prepared, Task};
use crate::data::Matrix;
use crate::error::Result;
use crate::impute::{FirstRound, Projections, Start};
use crate::param::{AUTO, Kind, Param, Params, Stored};

const RANK: Param = Param {
    shared: true,
    ..Param::new(
        "rank",
        Kind::Count,
        AUTO,
        "the rank, cut to min(n, m); auto is a tenth of that, rounded up",
    )
};
const MAX_ITER: Param = Param {
    shared: true,
    stored: Stored::Always,
    ..Param::new("max_iter", Kind::Count, "100", "the most rounds of filling")
};
const START: Param = Param {
    shared: true,
    ..Param::new("start", Kind::Word(Start::NAMES), "column-mean", "what the gaps hold at first")
};

pub(super) const SVDI: Method = Method {
    help: "refills from a low-rank reconstruction until the table changes by under 1%",
    params: &[RANK, MAX_ITER, START],
    cost: |size| {
        let side = size.rows.min(size.columns);
        5.0 * (size.cells() * (4.0 + 0.04 * side) + 0.2 * side * side * side)
    },
    memory: |size, variants| {
        let side = size.rows.min(size.columns);
        let first_rounds =
            if variants > 1.0 { variants.min(Start::NAMES.len() as f64) } else { 0.0 };
        (1.0 + first_rounds) * (2.0 * size.cells() + 6.0 * side * side)
    },
    restore: restore::<Projections>,
    ..Method::new("svdi", "SVDI", |task, variants| {
        let mut first_rounds: Vec<(Start, FirstRound)> = Vec::new();
        for params in variants {
            let start = params.parsed(&START);
            if first_rounds.iter().all(|(known, _)| *known != start) {
                first_rounds.push((start, FirstRound::new(task.data, start)));
            }
        }
        Ok(Box::new(Svdi { task, variants: variants.to_vec(), first_rounds, current: None }))
    })
};

/// One first round for each start, from which the variant at hand goes on.
struct Svdi<'a> {
    task: Task<'a>,
    variants: Vec<Params>,
    first_rounds: Vec<(Start, FirstRound)>,
    current: Option<(usize, Filled, Arc<Projections>)>,
}

impl Svdi<'_> {
    fn fit(&mut self, variant: usize) -> Result<&(usize, Filled, Arc<Projections>)> {
        if let Some(current) = self.current.take().filter(|current| current.0 == variant) {
            return Ok(self.current.insert(current));
        }
        let params = &self.variants[variant];
        let start = params.parsed(&START);
        let first_round = match self.first_rounds.iter().position(|(known, _)| *known == start) {
            Some(place) if self.variants.len() == 1 => self.first_rounds.remove(place).1,
            Some(place) => self.first_rounds[place].1.clone(),
            None => FirstRound::new(self.task.data, start),
        };
        let rank = params.number(&RANK).map(|rank| rank as usize);
        let (filled, learned) =
            first_round.finish(rank, params.count(&MAX_ITER), self.task.keep)?;
        Ok(self.current.insert((variant, Filled::new(filled), Arc::new(learned))))
    }
}

impl Prepared for Svdi<'_> {
    fn turn_to(&mut self, variant: usize) {
        let _ = self.fit(variant);
    }

    fn filled(&mut self, variant: usize) -> Result<&Filled> {
        Ok(&self.fit(variant)?.1)
    }

    fn learned(&mut self, variant: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(self.fit(variant).ok()?.2.clone())
    }
}

impl Learned for Projections {
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        Projections::is_valid_for(self, levels.len())
    }

    fn fill(&self, rows: &Matrix) -> Matrix {
        Projections::fill(self, rows)
    }
}
