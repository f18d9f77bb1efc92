//! Chained ridge regressions.

use super::Method;
use super::imputed::imputed;

pub(super) const ITERATIVE: Method = Method {
    cost: |size| size.cells() * 25.0 * if size.columns > 64.0 { 16.0 } else { size.columns },
    memory: |size, _| 3.0 * size.cells() + 1024.0 * size.columns.min(1024.0),
    ..Method::new("iterative", "Iterative", |task, _, _| {
        Ok(imputed(crate::impute::iterative(task.data)))
    })
};
