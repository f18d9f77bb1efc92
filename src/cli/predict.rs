//! `predict`.

use std::path::PathBuf;

use super::answer::{AnswerFlags, sum_up};
use super::input::ModelInputFlags;
use super::output::{check_targets, say, warn};
use super::work::Jobs;
use crate::error::Result;
use crate::io::{Limits, ReadOptions, Reader, decode};
use crate::model::Model;

const EXAMPLE: &str = "\
Example:
  fwpd-bench cluster patients.csv -k 3 --save-model model.json
  fwpd-bench predict model.json new-patients.csv";

/// Place new rows in the clusters of a saved model
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub(super) struct Args {
    /// A file that `cluster --save-model` or `explore` wrote
    model: PathBuf,
    #[command(flatten)]
    answer: AnswerFlags,
    #[command(flatten)]
    pub(super) jobs: Jobs,
    #[command(flatten)]
    input: ModelInputFlags,
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        check_targets(&self.model, [&self.input.output])?;
        let bytes = Reader::new(&ReadOptions::default(), limits).bytes(&self.model)?;
        let model = decode(bytes, None, &mut Vec::new())
            .and_then(|text| Model::from_json(&text))
            .map_err(|error| error.at(self.model.display()))?;
        self.answer.check(model.algorithm()).map_err(|error| error.at(self.model.display()))?;
        let input = self.input.read(&model, limits)?;
        let prediction = match self.answer.confidence {
            true => model.predict_with_confidence(&input.frame),
            false => model.predict(&input.frame),
        };
        let prediction = prediction.map_err(|error| error.at(&input.table.origin))?;
        for note in &prediction.notes {
            say(format!("note: {}: {note}", input.table.origin));
        }
        for warning in &prediction.warnings {
            warn(format!("{}: {warning}", input.table.origin));
        }
        input.warn_of_voids("it counts as missing");
        self.answer.print(&input, &model, &prediction.labels, prediction.confidence.as_deref())?;
        sum_up(&input, &prediction.labels)
    }
}
