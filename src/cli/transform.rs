//! `--transform`.

use super::input::Input;
use super::output::say;
use crate::data::{Transform, TransformChoice};
use crate::error::Result;
use crate::explore::Explorer;
use crate::io::ColumnRef;

#[derive(clap::Args)]
pub(super) struct TransformFlags {
    /// Change the scale of a column, such as income=log, or of all columns of numbers: log, auto or none (can be repeated) [default: none; in explore, auto]
    #[arg(long, value_name = "[COLUMN=]NAME", value_parser = column_and_transform)]
    transform: Vec<(Option<ColumnRef>, &'static Transform)>,
}

fn column_and_transform(text: &str) -> Result<(Option<ColumnRef>, &'static Transform)> {
    match text.rsplit_once('=') {
        Some((column, name)) => Ok((Some(column.into()), Transform::named(name.trim())?)),
        None => Ok((None, Transform::named(text.trim())?)),
    }
}

impl TransformFlags {
    pub(super) fn apply_to(&self, explorer: Explorer) -> Explorer {
        self.transform.iter().fold(explorer, |explorer, (column, transform)| match column {
            Some(column) => explorer.transform(&column.to_string(), transform.name),
            None => explorer.transform_all(transform.name),
        })
    }

    /// Finds the columns in the table, and tells the user what each one becomes.
    pub(super) fn choice(&self, input: &Input) -> Result<TransformChoice> {
        let mut choice = TransformChoice::default();
        for (column, transform) in &self.transform {
            let name = transform.name.to_owned();
            match column {
                Some(it) => {
                    choice.by_column.push((input.table.heading(it.find(&input.table)?), name))
                }
                None => choice.others = Some(name),
            }
        }
        let fitted = choice.fit(&input.frame).map_err(|error| error.at(&input.table.origin))?;
        fitted.notes(&input.frame).into_iter().for_each(say);
        Ok(choice)
    }
}
