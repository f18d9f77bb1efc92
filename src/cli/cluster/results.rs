//! What `cluster` says of its work, and its file of centroids.

use std::path::Path;

use crate::algorithm::Candidate;
use crate::cli::input::Input;
use crate::cli::output::{emit_table, say, warn};
use crate::data::sizes;
use crate::error::Result;
use crate::io::{Output, OutputColumn};
use crate::model::Model;
use crate::param::Value;
use crate::render::{ReportTable, cells, fixed, terminal};
use crate::words::count;

pub(super) fn describe_input(input: &Input) {
    let data = input.frame.matrix();
    let incomplete = input.rows_observing(|observed| observed < data.columns()).len();
    let (rows, features) = (count(data.rows(), "row"), count(data.columns(), "feature"));
    say(format!(
        "{rows}, {features}; {} missing ({:.1}%), in {}",
        count(data.missing(), "cell"),
        100.0 * data.missing() as f64 / data.values().len() as f64,
        count(incomplete, "row")
    ));
    input.warn_of_voids("it has no effect");
}

pub(super) fn describe_fit(model: &Model, standardized: bool, restarts: usize) {
    let mut line = format!("{} with {}", model.algorithm(), model.method());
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
    describe_candidates(model);
    model.notes().iter().for_each(say);
    if let Some((steps, true)) = model.convergence() {
        let which = if restarts > 1 && model.candidates().is_empty() {
            format!("the best of {restarts} starts")
        } else {
            model.algorithm().declared().title.to_owned()
        };
        say(format!("{which} converged in {}", count(steps, "iteration")));
    }
    model.warnings().iter().for_each(warn);
}

/// The table of the mixtures that were compared, if there are several.
fn describe_candidates(model: &Model) {
    let row = |it: &Candidate| {
        let [log_likelihood, aic, bic, icl] =
            [it.log_likelihood, it.aic, it.bic, it.icl].map(|value| fixed(value, 1));
        cells![
            &it.shape,
            it.components,
            it.parameters,
            log_likelihood,
            aic,
            bic,
            icl,
            if it.chosen { "kept" } else { "" }
        ]
    };
    if model.candidates().len() > 1 {
        let header =
            ["shape", "components", "parameters", "log likelihood", "AIC", "BIC", "ICL", ""];
        say(terminal(&ReportTable::listing(&header, model.candidates().iter().map(row).collect()))
            .trim_end());
    }
}

pub(super) fn write_centroids(path: &Path, input: &Input, model: &Model) -> Result<()> {
    let sizes = sizes(model.labels());
    let clusters: Vec<usize> = (0..sizes.len()).filter(|&cluster| sizes[cluster] > 0).collect();
    let centroids = model.centroids();
    let centroids = centroids.with_matrix(centroids.matrix().select_rows(&clusters));
    let mut columns = vec![
        OutputColumn::counts("cluster", |row| clusters[row]),
        OutputColumn::counts("size", |row| sizes[clusters[row]]),
    ];
    for (feature, &column) in input.roles.features.iter().enumerate() {
        let name = input.table.output_name(column, &input.roles, &["cluster", "size"]);
        columns.push(OutputColumn::feature(&name, &centroids, feature));
    }
    emit_table(Some(path), &Output { rows: clusters.len(), columns })
}
