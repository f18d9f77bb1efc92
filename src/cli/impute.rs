//! `impute`.

use super::answer::classes_for;
use super::flags::positive;
use super::input::InputFlags;
use super::output::{say, warn};
use super::transform::TransformFlags;
use super::work::{Jobs, Memory, ParamFlags};
use crate::data::Matrix;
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
    /// The seed of a method's random draws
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
        if self.method.name == "zi" && self.no_standardize {
            warn_of_zeros_out_of_range(input.frame.matrix());
        }
        say(format!(
            "filled {} of {} cells",
            input.frame.matrix().missing(),
            input.frame.values().len()
        ));
        Ok(())
    }
}

fn warn_of_zeros_out_of_range(data: &Matrix) {
    let mut outside = 0;
    for observed in (0..data.columns()).map(|column| data.observed(column)) {
        let is_one_sided =
            observed.iter().all(|&it| it > 0.0) || observed.iter().all(|&it| it < 0.0);
        outside +=
            if is_one_sided && !observed.is_empty() { data.rows() - observed.len() } else { 0 };
    }
    if outside > 0 {
        warn(format!("{outside} of the zeros lie outside their column's observed range"));
    }
}
