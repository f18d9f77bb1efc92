//! The labels that `cluster`, `predict` and `explore` write, and what they say of them.

use super::input::Input;
use super::output::{emit_table, say, warn};
use crate::data::{renumber, sizes};
use crate::error::Result;
use crate::io::answer_columns;
use crate::method::Method;
use crate::words::count;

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
            true => (0..input.table.width()).collect(),
            false => input.roles.ids.iter().copied().chain(input.roles.label).collect(),
        };
        let table = input.table.beside(copied, &input.roles, answer_columns(labels, confidence));
        emit_table(input.output.as_deref(), &table)
    }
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
        input.rows_observing(|observed| observed > 0 && 2 * observed < input.frame.columns());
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
