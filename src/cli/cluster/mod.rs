//! `cluster`.

mod args;
mod pictures;
mod results;

use std::path::Path;

pub(super) use self::args::Args;
use self::args::Options;
use super::answer::{classes_for, sum_up};
use super::input::Input;
use super::output::{emit, say, warn};
use crate::error::Result;
use crate::explore::{choice_sentence, choose_clusters};
use crate::io::{ColumnRef, Limits, ReadOptions, Reader};
use crate::model::{Clusterer, Model};

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let (options, writes) = (&self.options, &self.writes);
        let wants_model = writes.save_model.is_some() || self.answer.needs_model();
        let mut clusterer = options.clusterer(writes, wants_model)?;
        self.answer.check(options.algorithm())?;
        let input = self.input.read(limits, &writes.all())?;
        results::describe_input(&input);
        clusterer = clusterer.transforms(options.measure.transforms.choice(&input)?);
        if let Some(path) = &options.init {
            clusterer = clusterer.start(read_initial(path, &input, *options.k.start(), limits)?);
        }
        let in_table = |error: crate::error::Error| error.at(&input.table.origin);
        if clusterer.chooses_k() {
            clusterer = clusterer.cluster_range(options.k.clone());
        } else if options.chooses_k() {
            let clusters = choose_k(options, &clusterer, &input).map_err(in_table)?;
            clusterer = clusterer.clusters(clusters);
        }
        let clusterer = clusterer.classes(classes_for(&input, options.method()?)?);
        let mut model = clusterer.fit(&input.frame).map_err(in_table)?;
        let confidence = self.answer.confidence.then(|| model.confidence()).transpose()?;
        results::describe_fit(&model, !options.measure.no_standardize, options.restarts());

        self.answer.print(&input, &model, model.labels(), confidence.as_deref())?;
        if let Some(path) = &writes.write_centroids {
            results::write_centroids(path, &input, &model)?;
        }
        writes.pictures(&input, model.labels(), model.merges().as_deref())?;
        if let Some(path) = &writes.save_model {
            save_model(path, &mut model, &input)?;
        }
        sum_up(&input, model.labels())?;
        if options.method()?.reads_labels {
            warn(format!(
                "`{}` read these labels, so that ARI flatters it; use `mean` for a fair one",
                options.method()?.name
            ));
        }
        Ok(())
    }
}

fn choose_k(options: &Options, clusterer: &Clusterer, input: &Input) -> Result<usize> {
    if input.frame.matrix().has_categories() {
        options.method()?.require_categories()?;
    }
    let choice = choose_clusters(clusterer, &input.frame, options.k.clone())?;
    let (low, high) = (options.k.start(), options.k.start() + choice.evidence.len() - 1);
    say(format!(
        "chose k = {} from {low} to {high}, on {} of {} rows",
        choice.best,
        choice.rows,
        input.frame.rows()
    ));
    say(choice_sentence(&choice));
    choice.warnings().iter().for_each(warn);
    if !choice.stray_rows.is_empty() {
        warn(format!(
            "a value lies far from all others in {}; that had no say in the choice of k, but may take a cluster to itself, so correct it or use `explore`",
            input.name_rows(&choice.stray_rows)
        ));
    }
    Ok(choice.best)
}

fn save_model(path: &Path, model: &mut Model, input: &Input) -> Result<()> {
    model.reading = input.reading.clone();
    let json = model.to_json()?;
    emit(Some(path), |out| out.write_all(json.as_bytes()))?;
    say(format!("saved the model to {}", path.display()));
    // HAC and a few methods depend on the path of the fit, which a model cannot keep.
    let rows = crate::random::subset(input.frame.rows(), input.frame.rows().min(2000), 0);
    let placed = model.predict(input.frame.select_rows(&rows))?.labels;
    let others =
        rows.iter().zip(placed).filter(|&(&row, label)| model.labels()[row] != label).count();
    if others > 0 {
        warn(format!(
            "as new rows, {others} of {} training rows would get another cluster than they got in the fit",
            rows.len()
        ));
    }
    if model.holds_rows() {
        warn(format!(
            "{} holds the training rows, which may be private; share it as you would the table",
            path.display()
        ));
    }
    Ok(())
}

/// One cluster number per line, or the `cluster` column of an earlier output.
fn read_initial(path: &Path, input: &Input, k: usize, limits: Limits) -> Result<Vec<usize>> {
    let (options, named) = (ReadOptions::default(), ColumnRef::from("cluster"));
    let table = Reader::new(&options, limits).expecting([&named]).open(path)?;
    let column = if table.width() == 1 {
        0
    } else {
        named
            .find(&table)
            .map_err(|_| table.error("it has several columns; give one cluster number per line"))?
    };
    if table.rows() != input.frame.rows() {
        return Err(table.error(format!(
            "it has {} cluster numbers, but {} has {} rows; give one per row",
            table.rows(),
            input.table.origin,
            input.frame.rows()
        )));
    }
    let label = |row: usize| {
        let value = table
            .cell(row, column)
            .parse()
            .ok()
            .filter(|value: &f64| value.fract() == 0.0 && (0.0..k as f64).contains(value));
        value.map(|value| value as usize).ok_or_else(|| {
            table.cell_error(
                row,
                column,
                format!("with -k {k}, a cluster number is a whole number from 0 to {}", k - 1),
            )
        })
    };
    (0..table.rows()).map(label).collect()
}
