//! Chained predictive mean matching: one completion, as R's mice draws it.

use super::Method;
use super::prepared::imputed_by;
use crate::impute::MeanMatching;
use crate::param::{Kind, Param};

const MAX_ITER: Param = Param::new("max_iter", Kind::Count, "5", "the rounds of filling");
const DONORS: Param = Param::new(
    "donors",
    Kind::Count,
    "5",
    "how many of the nearest predictions a donor is drawn from",
);

pub(super) const PMM: Method = Method {
    help: "fills by chained predictive mean matching, with observed values of like rows",
    params: &[MAX_ITER, DONORS],
    cost: |size| {
        size.cells() * (600.0 + 25.0 * if size.columns > 64.0 { 16.0 } else { size.columns })
    },
    memory: |size, _| 14.0 * size.cells() + 1024.0 * size.columns.min(1024.0),
    restore: super::random::RANDOM.restore,
    ..Method::new("pmm", "PMM", |task, variants| {
        let params = &variants[0];
        let matching = MeanMatching {
            rounds: params.count(&MAX_ITER),
            donors: params.count(&DONORS),
            seed: task.seed,
        };
        Ok(imputed_by(matching.fit(task.data, task.keep)))
    })
};
