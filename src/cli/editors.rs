//! `completions` and `schema`, both generated from the program's own types.

use clap::CommandFactory;

use super::output::print;
use crate::error::Result;

/// Print completions for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(fwpd-bench completions bash)")]
pub(super) struct CompletionsArgs {
    shell: clap_complete::Shell,
}

impl CompletionsArgs {
    pub(super) fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::Cli::command(), "fwpd-bench", &mut script);
        print(script)
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum SchemaKind {
    Spec,
    Manifest,
}

/// Print the JSON Schema of specs or of dataset manifests, for editors
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fwpd-bench schema spec > spec.schema.json")]
pub(super) struct SchemaArgs {
    kind: SchemaKind,
}

impl SchemaArgs {
    pub(super) fn run(self) -> Result<()> {
        print(schema(self.kind))
    }
}

/// Draft 7 is the newest that the common TOML editors all read.
pub(super) fn schema(kind: SchemaKind) -> String {
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    let schema = match kind {
        SchemaKind::Spec => generator.into_root_schema_for::<crate::harness::experiment::Spec>(),
        SchemaKind::Manifest => {
            generator.into_root_schema_for::<crate::harness::dataset::Manifest>()
        }
    };
    format!("{:#}\n", schema.as_value())
}
