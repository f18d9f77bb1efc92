//! SVD imputation.

use super::Method;
use super::imputed::imputed;

pub(super) const SVDI: Method = Method {
    keys: &["max_iter"],
    cost: |size| {
        let side = size.rows.min(size.columns);
        5.0 * (size.cells() * (4.0 + 0.04 * side) + 0.2 * side * side * side)
    },
    memory: |size, _| {
        2.0 * size.cells() + 6.0 * size.rows.min(size.columns) * size.rows.min(size.columns)
    },
    ..Method::new("svdi", "SVDI", |task, settings, _| {
        crate::impute::svd(task.data, settings.max_iter()).map(imputed)
    })
};
