//! `impute`.

use super::answer::classes_for;
use super::flags::positive;
use super::input::InputFlags;
use super::output::say;
use super::transform::TransformFlags;
use super::work::{Jobs, Memory, ParamFlags};
use crate::error::Result;
use crate::io::Limits;
use crate::method::{self, Method};
use crate::model::Imputer;

/// Fill the gaps of a table
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fwpd-bench impute patients.csv --method knni --neighbors 10 --output filled.csv"
)]
pub(super) struct Args {
    #[arg(long, value_parser = method::method, help = method::names(|method| method.imputes).join(", "))]
    method: &'static Method,
    #[command(flatten)]
    params: ParamFlags,
    /// For expected and consensus: how many groups the data may have
    #[arg(long, value_name = "K", value_parser = positive, default_value_t = 3)]
    clusters: usize,
    /// For expected and consensus: the seed of the mixtures' starts
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Work in the features' own units. zi then fills with 0, not with the mean
    #[arg(long)]
    no_standardize: bool,
    #[command(flatten)]
    transforms: TransformFlags,
    #[command(flatten)]
    memory: Memory,
    #[command(flatten)]
    pub(super) jobs: Jobs,
    #[command(flatten)]
    input: InputFlags,
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let mut imputer = Imputer::new(self.method.name)
            .clusters(self.clusters)
            .seed(self.seed)
            .standardize(!self.no_standardize)
            .memory(self.memory.limit())
            .for_new_rows(false);
        for (key, value) in self.params.settings(self.method, [])? {
            imputer = imputer.set(&key, value);
        }
        imputer.check()?;
        let input = self.input.read(limits, &[])?;
        input.warn_of_voids("it is filled with 0");
        let imputer = imputer.transforms(self.transforms.choice(&input)?);
        let imputer = imputer.classes(classes_for(&input, self.method)?);
        let (_, filled) =
            imputer.fit_transform(&input.frame).map_err(|error| error.at(&input.table.origin))?;
        input.print_frame(&filled)?;
        say(format!(
            "filled {} of {} cells",
            input.frame.matrix().missing(),
            input.frame.values().len()
        ));
        Ok(())
    }
}
