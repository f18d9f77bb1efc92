//! `dissimilarity`, and the flags of FWPD.

use super::input::InputFlags;
use super::output::{emit_table, say};
use super::transform::TransformFlags;
use super::work::{Jobs, Memory, Shortcut};
use crate::error::Result;
use crate::io::{Limits, Output, OutputColumn};
use crate::model::Distances;

#[derive(clap::Args)]
pub(super) struct MeasureFlags {
    /// The weight of FWPD's penalty, in (0, 1] [default: auto, the missing fraction within 0.1 to 0.25]
    #[arg(long, allow_negative_numbers = true)]
    alpha: Option<String>,
    /// What a feature's weight counts: the rows in which it is observed (default) or missing
    #[arg(long, value_name = "RULE")]
    weights: Option<String>,
    /// Gaps are undefined, not unknown: rows pay nothing for a feature that both lack
    #[arg(long)]
    pub(super) absent: bool,
    /// Work in the features' own units
    #[arg(long)]
    pub(super) no_standardize: bool,
    #[command(flatten)]
    pub(super) transforms: TransformFlags,
}

impl MeasureFlags {
    pub(super) fn shortcuts(&self) -> [Shortcut; 3] {
        [
            ("alpha", "--alpha", self.alpha.clone()),
            ("weights", "--weights", self.weights.clone()),
            ("absent", "--absent", self.absent.then(|| "true".to_owned())),
        ]
    }
}

/// Print the FWPD of every pair of rows, as a square matrix with no header
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fwpd-bench dissimilarity patients.csv --alpha 0.25 --output delta.csv"
)]
pub(super) struct Args {
    #[command(flatten)]
    measure: MeasureFlags,
    #[command(flatten)]
    memory: Memory,
    #[command(flatten)]
    pub(super) jobs: Jobs,
    #[command(flatten)]
    input: InputFlags,
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let mut distances =
            Distances::new().standardize(!self.measure.no_standardize).memory(self.memory.limit());
        for (key, _, value) in self.measure.shortcuts() {
            if let Some(value) = value {
                distances = distances.set(key, value);
            }
        }
        distances.check()?;
        let input = self.input.read(limits, &[])?;
        input.warn_of_voids("it has no effect");
        let distances = distances.transforms(self.measure.transforms.choice(&input)?);
        let (matrix, measure) =
            &distances.with_measure(&input.frame).map_err(|error| error.at(&input.table.origin))?;
        let rows = matrix.rows();
        let column = |j: usize| OutputColumn::numbers("", move |i| matrix.get(i, j));
        emit_table(
            input.output.as_deref(),
            &Output { rows, columns: (0..rows).map(column).collect() },
        )?;
        say(format!(
            "{rows} rows, {} features, alpha = {}",
            input.frame.columns(),
            measure.alpha()
        ));
        Ok(())
    }
}
