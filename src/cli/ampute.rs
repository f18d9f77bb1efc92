//! `ampute`.

use super::input::InputFlags;
use super::output::say;
use crate::error::Result;
use crate::io::Limits;
use crate::missingness::Mechanism;

/// Remove values from a complete table
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fwpd-bench ampute iris.csv --label class --mechanism mar --fraction 0.25"
)]
pub(super) struct Args {
    /// What a cell's chance of going missing depends on
    #[arg(long)]
    mechanism: Mechanism,
    /// The share of feature cells to remove, such as 0.25
    #[arg(long, allow_negative_numbers = true)]
    fraction: f64,
    /// The same seed removes the same cells
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    input: InputFlags,
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let input = self.input.read(limits, &[])?;
        let (data, features) = (input.frame.matrix(), &input.roles.features);
        if let Some(gap) = data.values().iter().position(|value| value.is_nan()) {
            let message = "this cell is missing already, but `ampute` needs a complete table; fill it first with `fwpd-bench impute`";
            return Err(input.table.cell_error(
                gap / features.len(),
                features[gap % features.len()],
                message,
            ));
        }
        let incomplete = self
            .mechanism
            .ampute(data, self.fraction, self.seed)
            .map_err(|error| input.table.error(error))?;
        let removed = incomplete.missing();
        input.print_frame(&input.frame.with_matrix(incomplete))?;
        say(format!("removed {removed} of {} cells", data.values().len()));
        Ok(())
    }
}
