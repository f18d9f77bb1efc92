//! The labels that `cluster`, `predict` and `explore` write, and what they say of them.

use super::input::Input;
use super::output::{emit_table, say, warn};
use crate::algorithm::Algorithm;
use crate::data::{renumber, sizes};
use crate::error::{Result, refuse};
use crate::io::{OutputColumn, answer_columns};
use crate::method::Method;
use crate::model::Model;
use crate::words::count;

#[derive(clap::Args)]
pub(super) struct AnswerFlags {
    /// Add a column from 0 to 1: the share of plausible fillings of the gaps that give this cluster, or a mixture's probability
    #[arg(long)]
    pub(super) confidence: bool,
    /// For a mixture: add each cluster's probability, as p_0, p_1 and so on
    #[arg(long)]
    probabilities: bool,
    /// Add a column that is true for a row unlike any cluster
    #[arg(long)]
    unusual: bool,
    /// Print the whole table with the answer added, not just the ids and the label
    #[arg(long)]
    append: bool,
}

impl AnswerFlags {
    /// Whether a column needs a model that can place rows.
    pub(super) fn needs_model(&self) -> bool {
        self.confidence || self.probabilities || self.unusual
    }

    pub(super) fn check(&self, algorithm: Algorithm) -> Result<()> {
        if self.probabilities && algorithm != Algorithm::Mixture {
            refuse!(Unsupported: "--probabilities needs clusters from --algorithm mixture; use that, or --confidence");
        }
        Ok(())
    }

    pub(super) fn print(
        &self,
        input: &Input,
        model: &Model,
        labels: &[usize],
        confidence: Option<&[f64]>,
    ) -> Result<()> {
        let copied: Vec<usize> = match self.append {
            true => (0..input.table.width()).collect(),
            false => input.roles.ids.iter().copied().chain(input.roles.label).collect(),
        };
        let probabilities =
            self.probabilities.then(|| model.predict_probabilities(&input.frame)).transpose()?;
        let unusual = self.unusual.then(|| model.unusual(&input.frame)).transpose()?;
        let mut answers = answer_columns(labels, confidence);
        if let Some(matrix) = &probabilities {
            // Nine decimals keep each row's sum at 1 for any use, and spare the reader 1e-40.
            let column = |cluster: usize| {
                OutputColumn::numbers(&format!("p_{cluster}"), move |row| {
                    (matrix.row(row)[cluster] * 1e9).round() / 1e9
                })
            };
            answers.extend((0..matrix.columns()).map(column));
        }
        answers
            .extend(unusual.as_ref().map(|flags| OutputColumn::flags("unusual", |row| flags[row])));
        let table = input.table.beside(copied, &input.roles, answers);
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
