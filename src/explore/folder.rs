//! Writing an exploration's files, and never over a file of the user's.

use std::path::Path;

use crate::error::{Result, refuse};
use crate::io::Ledger;

pub(super) const FILES: [&str; 6] =
    ["clusters.csv", "columns.csv", "k.csv", "methods.csv", "model.json", "report.html"];

fn ledger(folder: &Path) -> Ledger<'_> {
    Ledger { folder, list: ".fwpd-explore.sha256", checksums: true }
}

/// Refuses a folder in which a file would be lost.
pub(crate) fn check_folder(folder: &Path, input: Option<&Path>) -> Result<()> {
    if folder.exists() && !folder.is_dir() {
        refuse!("{} is a file; name a folder to write to", folder.display());
    }
    let input = input.and_then(|path| path.canonicalize().ok());
    for path in FILES.map(|name| folder.join(name)) {
        if input.is_some() && path.canonicalize().ok() == input {
            refuse!("{} is the table being explored; write to another folder", path.display());
        }
    }
    ledger(folder).check(FILES)
}

pub(super) fn write(folder: &Path, input: Option<&Path>, files: &[(&str, Vec<u8>)]) -> Result<()> {
    check_folder(folder, input)?;
    ledger(folder).publish(files)
}
