//! `stats`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::output::{print, say, warn};
use crate::error::Result;
use crate::harness::means::Contest;
use crate::harness::report::ranks_csv;
use crate::io::{ColumnRef, Limits, ReadOptions, Reader};
use crate::stats::Wilcoxon;

const HELP: &str = "\
The table is long, with columns dataset, contender and mean, or wide, with a row per dataset and a
column per contender. Columns algorithm, linkage, mechanism and fraction split it into groups.

Example:
  fwpd-bench stats results/paper/summary.csv --baseline knni";

/// Print ranks and tests, as CSV, for any table of means
#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct Args {
    /// The table, or - for standard input
    file: PathBuf,
    /// The contender that the others are tested against [default: the first]
    #[arg(long, value_name = "NAME")]
    baseline: Option<String>,
    /// How p-values are found
    #[arg(long, value_name = "METHOD", default_value = "auto")]
    wilcoxon: Wilcoxon,
    /// Rank the lowest mean first, as for errors or times
    #[arg(long)]
    lower_is_better: bool,
    /// The columns that name the rows, such as a fold [default: dataset, and any that look so]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    id: Vec<ColumnRef>,
    /// In a long table, the column that names the contenders [default: contender, or one that looks so]
    #[arg(long, value_name = "COLUMN")]
    contender: Option<ColumnRef>,
    /// In a long table, the column of the scores [default: mean, or the only one with numbers]
    #[arg(long, value_name = "COLUMN")]
    score: Option<ColumnRef>,
    /// Columns to leave out
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    drop: Vec<ColumnRef>,
    #[command(flatten)]
    read: ReadOptions,
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let dataset = ColumnRef::from("dataset");
        let named = [&dataset].into_iter().chain(&self.id).chain(&self.drop);
        let mut table =
            Reader::new(&self.read, limits).fixed().expecting(named).open(&self.file)?;
        let contest = Contest {
            ids: &self.id,
            drop: &self.drop,
            contender: self.contender.as_ref(),
            score: self.score.as_ref(),
            baseline: self.baseline.as_deref(),
            wilcoxon: self.wilcoxon,
            lower_is_better: self.lower_is_better,
        };
        let rankings = contest.rank(&mut table);
        for note in table.take_notes() {
            say(format!("note: {note}"));
        }
        let rankings = rankings?;
        let cautions: BTreeSet<String> =
            rankings.iter().filter_map(|(_, it)| it.caution()).collect();
        cautions.iter().for_each(warn);
        print(ranks_csv(rankings.iter().map(|(key, ranking)| (key.clone(), ranking)))?)
    }
}
