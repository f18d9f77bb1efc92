//! The imputers that fill with a constant per feature, or per feature and class.

use super::learned::Constants;
use super::prepared::{imputed, imputed_by};
use super::{Method, Prepared, Task};
use crate::error::{Error, Result};
use crate::impute;

pub(super) const ZI: Method = Method {
    help: "fills with 0, after standardising",
    ..Method::new("zi", "ZI", |task, _| Ok(constant(task, vec![0.0; task.data.columns()])))
};

pub(super) const MEAN: Method = Method {
    help: "fills with the column's mean, or its most common level",
    categories: true,
    ..Method::new("mean", "Mean", |task, _| Ok(constant(task, task.data.typical_values())))
};

pub(super) const MI: Method = Method {
    help: "fills with the mean of the class means",
    reads_labels: true,
    ..Method::new("mi", "MI", |task, _| {
        impute::mean_of_class_means(task.data, classes(task)?).map(imputed)
    })
};

pub(super) const CMI: Method = Method {
    help: "fills with the mean of the row's class",
    reads_labels: true,
    ..Method::new("cmi", "CMI", |task, _| {
        impute::class_mean(task.data, classes(task)?).map(imputed)
    })
};

fn constant(task: Task, values: Vec<f64>) -> Box<dyn Prepared> {
    imputed_by((task.data.filled_by_column(&values), Constants(values)))
}

fn classes(task: Task<'_>) -> Result<&[usize]> {
    task.classes.ok_or_else(|| {
        Error::input(
            "this method reads class labels; name their column with --label, or use `mean`",
        )
    })
}
