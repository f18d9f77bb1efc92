//! The labels that `cluster`, `predict` and `explore` write, and what they say of them.

use std::borrow::Cow;
use std::path::Path;

use super::input::Input;
use super::output::{emit_cells, say, warn};
use crate::data::{renumber, sizes};
use crate::error::Result;
use crate::io::CellType;
use crate::method::Method;
use crate::words::{count, number};

#[derive(clap::Args)]
pub(super) struct AnswerFlags {
    /// Add a column from 0 to 1: the share of plausible fillings of the gaps that give this cluster
    #[arg(long)]
    pub(super) confidence: bool,
    /// Print the whole table with the answer added, not just the ids and the label
    #[arg(long)]
    append: bool,
}

impl AnswerFlags {
    pub(super) fn print(
        &self,
        input: &Input,
        labels: &[usize],
        confidence: Option<&[f64]>,
    ) -> Result<()> {
        let copied: Vec<usize> = match self.append {
            true => (0..input.table.width).collect(),
            false => input.roles.ids.iter().copied().chain(input.roles.label).collect(),
        };
        write(input.output.as_deref(), input, &copied, labels, confidence)
    }
}

/// Writes some of the input's columns, then `cluster`, and then `confidence` if there is any.
pub(super) fn write(
    path: Option<&Path>,
    input: &Input,
    copied: &[usize],
    labels: &[usize],
    confidence: Option<&[f64]>,
) -> Result<()> {
    let ours = &["cluster", "confidence"][..1 + usize::from(confidence.is_some())];
    let mut header: Vec<String> =
        copied.iter().map(|&column| heading(input, column, ours)).collect();
    header.extend(ours.iter().map(|&name| name.to_owned()));
    let types = vec![CellType::Unknown; header.len()];
    let cell = |row: usize, place: usize| match (copied.get(place), confidence) {
        (Some(&column), _) => Cow::Borrowed(input.table.cell(row, column)),
        (None, Some(shares)) if place > copied.len() => {
            number((shares[row] * 1e3).round() / 1e3).into()
        }
        (None, _) => labels[row].to_string().into(),
    };
    emit_cells(path, Some(header), (labels.len(), &types), cell)
}

/// A name from the input that does not clash with our own columns.
pub(super) fn heading(input: &Input, column: usize, ours: &[&str]) -> String {
    input.table.output_name(column, &input.roles, ours)
}

/// The classes, if the method reads them.
pub(super) fn classes_for(input: &Input, method: &Method) -> Result<Option<Vec<usize>>> {
    let Some(column) = input.roles.label.filter(|_| method.reads_labels) else { return Ok(None) };
    let classes = input.table.classes(column);
    match classes.iter().position(Option::is_none) {
        Some(row) => {
            let fix = "fill it in, or use `mean`";
            let message = format!("the class is missing, and `{}` needs it; {fix}", method.name);
            Err(input.table.cell_error(row, column, message))
        }
        None => Ok(Some(renumber(&classes).0)),
    }
}

pub(super) fn sum_up(input: &Input, labels: &[usize]) -> Result<()> {
    let sizes: Vec<String> = sizes(labels).iter().map(usize::to_string).collect();
    say(format!("cluster sizes: {}", sizes.join(", ")));
    let sparse =
        input.rows_observing(|observed| observed > 0 && 2 * observed < input.data.columns());
    if !sparse.is_empty() {
        warn(format!(
            "fewer than half of the features are observed in {}, too few to place with confidence: {}",
            count(sparse.len(), "row"),
            input.name_rows(&sparse)
        ));
    }
    let Some(column) = input.roles.label else { return Ok(()) };
    let (labelled, ari) = input.table.agreement(column, labels)?;
    let name = input.table.describe(column);
    if labelled < labels.len() {
        let unlabelled = count(labels.len() - labelled, "row");
        warn(format!("{name} has no class for {unlabelled}, which the ARI leaves out"));
    }
    if let Some(ari) = ari {
        say(format!("ARI against {name}: {ari:.3}"));
    }
    Ok(())
}
