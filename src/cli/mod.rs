//! The command line. One file per command: parse, call the library, print.

mod ampute;
mod answer;
mod cluster;
mod datasets;
mod dissimilarity;
mod editors;
mod explore;
mod flags;
mod impute;
mod init;
mod input;
pub(crate) mod launcher;
mod merge;
mod methods;
mod output;
mod predict;
mod progress;
mod report;
mod run;
#[cfg(unix)]
mod signals;
mod spec_flags;
mod stats;
mod submit;
mod transform;
mod work;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::flags::LimitFlags;
use crate::contain::contain;
use crate::error::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  fwpd-bench init ws && cd ws                    make a workspace with the shipped specs
  fwpd-bench run experiments/alpha_sweep.toml    rerun the paper's alpha table
  fwpd-bench explore patients.csv                find a table's clusters, and write a report
  fwpd-bench cluster patients.csv -k 3           cluster a table that has gaps

Exit status: 0 done, 2 bad usage or input, 1 any other failure, 130 interrupted.";

/// The commands as `--help` groups them.
const GROUPS: [(&str, &[&str]); 4] = [
    ("Start here", &["run", "explore"]),
    ("One step on a table", &["cluster", "predict", "impute", "dissimilarity", "ampute"]),
    ("Around an experiment", &["init", "datasets", "report", "stats", "submit", "merge"]),
    ("Reference", &["methods", "schema", "completions"]),
];

/// Find the clusters in tables with missing values, and rerun studies of how best to do so.
#[derive(Parser)]
#[command(name = "fwpd-bench", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Report(report::Args),
    Merge(merge::Args),
    Submit(submit::Args),
    Stats(stats::Args),
    Datasets(datasets::Args),
    Init(init::Args),
    Explore(Box<explore::Args>),
    Cluster(Box<cluster::Args>),
    Predict(predict::Args),
    Dissimilarity(dissimilarity::Args),
    Impute(impute::Args),
    Ampute(ampute::Args),
    Methods(methods::Args),
    Completions(editors::CompletionsArgs),
    Schema(editors::SchemaArgs),
}

impl Cli {
    /// clap lists all commands under one heading, so the groups are written into its template.
    fn with_grouped_help() -> clap::Command {
        let program = Self::command();
        let mut template = "{about}\n\n{usage-heading} {usage}\n".to_owned();
        for (heading, names) in GROUPS {
            template += &format!("\n{heading}:\n");
            for command in names.iter().filter_map(|name| program.find_subcommand(name)) {
                let about = command.get_about().map(ToString::to_string).unwrap_or_default();
                template += &format!("  {:<15}{about}\n", command.get_name());
            }
        }
        program.help_template(template + "\nOptions:\n{options}{after-help}")
    }

    fn run(self) -> Result<()> {
        let limits = self.limits.limits();
        match self.command {
            Command::Run(args) => args.run(limits),
            Command::Report(args) => args.run(),
            Command::Merge(args) => args.run(),
            Command::Submit(args) => args.run(limits),
            Command::Stats(args) => args.run(limits),
            Command::Datasets(args) => args.run(limits),
            Command::Init(args) => args.run(),
            Command::Explore(args) => args.jobs.run(|| args.run(limits)),
            Command::Cluster(args) => args.jobs.run(|| args.run(limits)),
            Command::Dissimilarity(args) => args.jobs.run(|| args.run(limits)),
            Command::Impute(args) => args.jobs.run(|| args.run(limits)),
            Command::Ampute(args) => args.run(limits),
            Command::Predict(args) => args.jobs.run(|| args.run(limits)),
            Command::Methods(args) => args.run(),
            Command::Completions(args) => args.run(),
            Command::Schema(args) => args.run(),
        }
    }
}

/// The program's entry point. It is not part of the library's interface.
pub fn main() -> ExitCode {
    ExitCode::from(status_of(std::env::args_os()))
}

/// Runs a command line, whose first word is the program's name. A signal or bad usage ends the
/// process.
pub(crate) fn status_of(words: impl IntoIterator<Item = OsString>) -> u8 {
    let matches = Cli::with_grouped_help().get_matches_from(words);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    #[cfg(unix)]
    signals::watch();
    // Panics are caught and reported as errors, so the default message would only repeat them.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let bug = |cause: &str| {
        Error::failed(format!(
            "internal error: {cause}; please report it, with the output under RUST_BACKTRACE=1"
        ))
    };
    match contain(|| cli.run(), bug) {
        Ok(()) => 0,
        Err(error) => {
            output::say(format!("error: {error}"));
            if error.is_bad_input() { 2 } else { 1 }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_is_a_value_that_its_flag_takes() {
        let mut commands = vec![Cli::command()];
        while let Some(command) = commands.pop() {
            for flag in command.get_arguments() {
                let values = flag.get_possible_values();
                for default in flag.get_default_values().iter().filter(|_| !values.is_empty()) {
                    let default = default.to_string_lossy();
                    assert!(
                        values.iter().any(|it| it.matches(&default, false)),
                        "{}",
                        flag.get_id()
                    );
                }
            }
            commands.extend(command.get_subcommands().cloned());
        }
    }

    #[test]
    fn the_help_lists_every_command_once_and_leads_with_the_main_two() {
        let help = Cli::with_grouped_help().render_help().to_string();
        for command in Cli::command().get_subcommands() {
            assert_eq!(help.matches(&format!("\n  {} ", command.get_name())).count(), 1);
        }
        assert!(help.contains("Start here:\n  run ") && help.contains("--max-cells"));
    }
}
