//! What `cluster` says of its work, and its file of centroids.

use std::path::Path;

use crate::cli::answer::heading;
use crate::cli::input::Input;
use crate::cli::output::{emit_csv, say, warn};
use crate::data::sizes;
use crate::error::Result;
use crate::model::Model;
use crate::param::Value;
use crate::words::{count, number};

pub(super) fn describe_input(input: &Input) {
    let data = &input.data;
    let incomplete = input.rows_observing(|observed| observed < data.columns()).len();
    let (rows, features) = (count(data.rows(), "row"), count(data.columns(), "feature"));
    say(format!(
        "{rows}, {features}; {} missing ({:.1}%), in {}",
        count(data.missing(), "cell"),
        100.0 * input.fraction(),
        count(incomplete, "row")
    ));
    input.warn_of_voids("it has no effect");
}

pub(super) fn describe_fit(model: &Model, standardized: bool, restarts: usize) {
    let mut line = match model.linkage() {
        Some(_) => format!("hac with {}", model.method()),
        None => format!("kmeans with {}", model.method()),
    };
    for (key, value) in model.notable_params() {
        line += &match value {
            Value::Real(value) if value >= 0.01 => {
                format!(", {key} = {}", (value * 1e4).round() / 1e4)
            }
            value => format!(", {key} = {value}"),
        };
    }
    let units =
        if standardized { "on standardised features" } else { "in the features' own units" };
    say(format!("{line}, {units}"));
    if let Some((steps, true)) = model.convergence() {
        let which = if restarts > 1 {
            format!("the best of {restarts} starts")
        } else {
            "k-means".to_owned()
        };
        say(format!("{which} converged in {}", count(steps, "iteration")));
    }
    model.warnings().iter().for_each(warn);
}

pub(super) fn write_centroids(path: &Path, input: &Input, model: &Model) -> Result<()> {
    let (own, centroids) = (["cluster", "size"], model.centroids());
    let features = input.roles.features.iter().map(|&column| heading(input, column, &own));
    let mut rows: Vec<Vec<String>> =
        vec![own.map(str::to_owned).into_iter().chain(features).collect()];
    for (cluster, size) in sizes(model.labels()).into_iter().enumerate().filter(|it| it.1 > 0) {
        let mut row = vec![cluster.to_string(), size.to_string()];
        for (feature, &mean) in centroids.matrix().row(cluster).iter().enumerate() {
            row.push(centroids.level(cluster, feature).map_or_else(|| number(mean), str::to_owned));
        }
        rows.push(row);
    }
    emit_csv(Some(path), rows.into_iter())
}
