//! Writing an exploration's files, and never over a file of the user's.

use std::path::Path;

use crate::error::{Result, refuse};
use crate::io::Ledger;

pub(super) const FILES: [&str; 12] = [
    "clusters.csv",
    "columns.csv",
    "k.csv",
    "methods.csv",
    "model.json",
    "report.html",
    "summary.json",
    "profile.csv",
    "profile.tex",
    "outcomes.csv",
    "outcomes.tex",
    "sensitivity.csv",
];

fn ledger(folder: &Path) -> Ledger<'_> {
    Ledger { folder, list: ".fwpd-explore.sha256", checksums: true }
}

fn is_same_file(path: &Path, other: Option<&Path>) -> bool {
    let other = other.and_then(|other| other.canonicalize().ok());
    other.is_some() && path.canonicalize().ok() == other
}

/// The files to write. An edited `columns.csv` that gave the roles stays as the user left it.
fn names(folder: &Path, roles: Option<&Path>) -> Vec<&'static str> {
    let ours = ledger(folder).names();
    let is_kept = |name: &&str| is_same_file(&folder.join(name), roles) && !ours.contains(*name);
    FILES.into_iter().filter(|name| *name != "columns.csv" || !is_kept(name)).collect()
}

/// Refuses a folder in which a file would be lost.
pub(crate) fn check_folder(
    folder: &Path,
    input: Option<&Path>,
    roles: Option<&Path>,
) -> Result<()> {
    if folder.exists() && !folder.is_dir() {
        refuse!("{} is a file; name a folder to write to", folder.display());
    }
    for path in FILES.map(|name| folder.join(name)) {
        if is_same_file(&path, input) {
            refuse!("{} is the table being explored; write to another folder", path.display());
        }
    }
    ledger(folder).check(names(folder, roles))
}

pub(super) fn write(
    folder: &Path,
    input: Option<&Path>,
    roles: Option<&Path>,
    mut files: Vec<(&str, Vec<u8>)>,
) -> Result<()> {
    check_folder(folder, input, roles)?;
    let names = names(folder, roles);
    files.retain(|(name, _)| names.contains(name));
    ledger(folder).publish(&files)
}
