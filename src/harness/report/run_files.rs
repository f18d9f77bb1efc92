//! The files with a row per run: scores, times and partitions.

use polars::prelude::{Column, DataFrame, NamedFrom, ParquetWriter, Series};

use super::Runs;
use super::data_files::{real, text, with_header};
use super::runs::Run;
use crate::error::{Error, Result};
use crate::harness::experiment::{Metric, Outcome, Reference};

type Getter<'a, T> = Box<dyn Fn(&Run<'a>) -> Option<T> + 'a>;

/// How to get a typed column from the runs.
enum Field<'a> {
    Text(Getter<'a, String>),
    Real(Getter<'a, f64>),
    Whole(Getter<'a, u64>),
    Flag(fn(&Run<'a>) -> Option<bool>),
}

type Named<'a> = (String, Field<'a>);

fn texts<'a, T: ToString>(name: &str, get: impl Fn(&Run<'a>) -> Option<T> + 'a) -> Named<'a> {
    (name.to_owned(), Field::Text(Box::new(move |run| Some(get(run)?.to_string()))))
}

fn reals<'a>(name: &str, get: impl Fn(&Run<'a>) -> Option<f64> + 'a) -> Named<'a> {
    (name.to_owned(), Field::Real(Box::new(get)))
}

fn wholes<'a>(name: &str, get: impl Fn(&Run<'a>) -> Option<u64> + 'a) -> Named<'a> {
    (name.to_owned(), Field::Whole(Box::new(get)))
}

/// The columns that tell the runs apart, with `between` before the last of them.
fn keys<'a>(runs: &Runs<'a>, between: Vec<Named<'a>>) -> Vec<Named<'a>> {
    let plan = runs.plan;
    let own = move |run: &Run, key: &str| plan.own_value(run.unit, run.cell, key)?.number();
    let mut fields = vec![
        texts("algorithm", |run| Some(plan.procedures[run.cell.procedure].algorithm)),
        texts("linkage", |run| plan.procedures[run.cell.procedure].linkage),
        texts("mechanism", |run| Some(&plan.mechanisms[run.unit.mechanism])),
        reals("fraction", |run| plan.fraction(run.unit.mechanism, run.unit.fraction)),
        texts("dataset", |run| Some(&plan.datasets[run.unit.dataset].name)),
        texts("contender", |run| Some(&plan.contenders[run.cell.contender].name)),
        reals("alpha", move |run| own(run, "alpha")),
        wholes("k", move |run| Some(own(run, "k")? as u64)),
        wholes("run", |run| Some(plan.seeds.label(run.unit.run))),
    ];
    fields.extend(between);
    fields.push(texts("params", |run| {
        Some(plan.contenders[run.cell.contender].params(run.cell.variant))
            .filter(|it| !it.is_empty())
    }));
    fields
}

fn metric<'a>(metric: Metric) -> impl Iterator<Item = Named<'a>> {
    let field = move |(name, reference): (String, Reference)| {
        reals(&name, move |run| run.score()?.of(metric, reference))
    };
    metric.columns().into_iter().map(field)
}

pub(super) fn all(runs: &Runs) -> Result<Vec<(String, Vec<u8>)>> {
    let mut outcome: Vec<Named> = metric(Metric::Ari).collect();
    outcome.extend([
        wholes("iterations", |run| Some(run.score()?.iterations? as u64)),
        ("converged".to_owned(), Field::Flag(|run| run.score()?.converged)),
        wholes("adjustments", |run| Some(run.score()?.adjustments? as u64)),
        texts("error", |run| match run.outcome {
            Outcome::Failure(message) => Some(message),
            Outcome::Score(_) => None,
        }),
    ]);
    let mut scores = keys(runs, outcome);
    let mut further = runs.plan.metrics.clone();
    further.sort_unstable();
    scores.extend(further.into_iter().filter(|&it| it != Metric::Ari).flat_map(metric));
    if (0..runs.plan.mechanisms.len()).any(|it| runs.plan.fraction(it, 0).is_none()) {
        let plan = runs.plan;
        scores.push(reals("missing", |run| run.score()?.missing.or(plan.missing(run.unit))));
    }
    if runs.plan.chooses_clusters() {
        scores.push(wholes("clusters", |run| Some(run.score()?.chosen?.0 as u64)));
    }
    let mut times = keys(runs, Vec::new());
    times.push(reals("seconds", |run| run.score()?.seconds));

    let mut files = vec![
        ("runs.parquet".to_owned(), parquet(typed(&scores, runs))?),
        ("runs.csv".to_owned(), csv(&scores, runs)?),
        ("timings.csv".to_owned(), csv(&times, runs)?),
    ];
    if runs.plan.partitions && !runs.rows.is_empty() {
        let list = |run: &Run| Some(Series::new("".into(), run.score()?.labels.as_deref()?));
        let lists: Vec<Option<Series>> = runs.rows.iter().map(list).collect();
        let mut columns = typed(&keys(runs, Vec::new()), runs);
        columns.push(Column::new("labels".into(), lists));
        files.push(("partitions.parquet".to_owned(), parquet(columns)?));
    }
    Ok(files)
}

fn csv<'a>(fields: &[Named<'a>], runs: &Runs<'a>) -> Result<Vec<u8>> {
    let cell = |field: &Field<'a>, run: &Run<'a>| match field {
        Field::Text(get) => text(get(run).map(|value| value.replace('\n', " | "))),
        Field::Real(get) => real(get(run)),
        Field::Whole(get) => text(get(run)),
        Field::Flag(get) => text(get(run)),
    };
    let header: Vec<&str> = fields.iter().map(|(name, _)| name.as_str()).collect();
    let row = |run| fields.iter().map(|(_, field)| cell(field, run)).collect();
    with_header(&header.join(","), runs.rows.iter().map(row))
}

fn typed<'a>(fields: &[Named<'a>], runs: &Runs<'a>) -> Vec<Column> {
    let rows = || runs.rows.iter();
    let column = |(name, field): &Named<'a>| match field {
        Field::Text(get) => Column::new(name.into(), rows().map(get).collect::<Vec<_>>()),
        Field::Real(get) => Column::new(name.into(), rows().map(get).collect::<Vec<_>>()),
        Field::Whole(get) => Column::new(name.into(), rows().map(get).collect::<Vec<_>>()),
        Field::Flag(get) => Column::new(name.into(), rows().map(get).collect::<Vec<_>>()),
    };
    fields.iter().map(column).collect()
}

fn parquet(columns: Vec<Column>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let written = DataFrame::new_infer_height(columns).and_then(|mut frame| {
        ParquetWriter::new(&mut bytes).set_parallel(false).finish(&mut frame)
    });
    written.map_err(|cause| Error::failed(format!("cannot make a Parquet file: {cause}")))?;
    Ok(bytes)
}
