//! `init`.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::editors::{SchemaKind, schema};
use super::output::{say, warn};
use crate::error::{Result, refuse};
use crate::harness::dataset::BUILT_IN;
use crate::io::replace;
use crate::words::{count, some_of};

static EXPERIMENTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/experiments");
static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/examples/data");

/// Make a workspace with the shipped specs, datasets and example tables
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fwpd-bench init ws && cd ws && fwpd-bench run experiments/alpha_sweep.toml"
)]
pub(super) struct Args {
    /// The folder to make. Files that are already there stay as they are
    dir: PathBuf,
}

fn collect(folder: &'static Dir, under: &str, files: &mut Vec<(PathBuf, Vec<u8>)>) {
    files.extend(
        folder.files().map(|file| (Path::new(under).join(file.path()), file.contents().to_vec())),
    );
    folder.dirs().for_each(|inner| collect(inner, under, files));
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        if self.dir.exists() && !self.dir.is_dir() {
            refuse!("{} is a file; name a folder", self.dir.display());
        }
        let script = include_bytes!("../../scripts/sklearn_contender.py");
        let mut files = vec![
            ("schemas/spec.schema.json".into(), schema(SchemaKind::Spec).into_bytes()),
            ("schemas/manifest.schema.json".into(), schema(SchemaKind::Manifest).into_bytes()),
            ("scripts/sklearn_contender.py".into(), script.to_vec()),
        ];
        collect(&EXPERIMENTS, "experiments", &mut files);
        collect(&EXAMPLES, "examples/data", &mut files);
        collect(&BUILT_IN, "datasets", &mut files);
        let mut written = 0;
        let mut edited = Vec::new();
        for (name, bytes) in &files {
            let path = self.dir.join(name);
            if path.symlink_metadata().is_err() {
                replace(&path, bytes)?;
                written += 1;
            } else if std::fs::read(&path).ok().as_ref() != Some(bytes) {
                edited.push(name.display());
            }
        }
        if !edited.is_empty() {
            warn(format!("kept your own {}", some_of(edited)));
        }
        say(format!(
            "wrote {} to `{}`. In that folder, try:\n  fwpd-bench run experiments/quickstart.toml",
            count(written, "file"),
            self.dir.display()
        ));
        Ok(())
    }
}
