//! A results folder: its lock, and the list of files that the program wrote there.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use super::manifest::declared_version;
use super::{Index, Manifest, Records, Store};
use crate::error::{Error, Result, refuse};
use crate::io::{Ledger, UNFINISHED, cannot_write, create_folder, remove, replace};
use crate::words::option;

const RECORDS: &str = "store/records.log";
const WRITTEN: &str = "store/written.txt";
const LOCK: &str = "store/lock";
/// Set to 1, this variable lets a run go on where the file system has no locks.
const NO_LOCK: &str = "FWPD_NO_LOCK";

/// What a command is going to write in a folder.
#[derive(Clone, Copy)]
pub(crate) struct Outputs<'a> {
    /// Whether the folder is over several specs, and so has no store of its own.
    pub(crate) several: bool,
    /// Whether a file of this name may be written, such as `tables/ranks.csv`.
    pub(crate) includes: &'a dyn Fn(&str) -> bool,
}

/// A results folder that this process alone may write to. The lock ends with the process.
pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    _lock: File,
}

fn ledger(folder: &Path) -> Ledger<'_> {
    Ledger { folder, list: WRITTEN, checksums: false }
}

/// The names of the files at the top of a results folder and in its own folders.
fn present(folder: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for inner in ["", "store/", "tables/", "plots/"] {
        let entries = folder.join(inner).read_dir().into_iter().flatten().flatten();
        names.extend(entries.map(|entry| format!("{inner}{}", entry.file_name().display())));
    }
    names
}

/// Decides from an attempt to lock a folder. The override never passes a lock that is held.
fn admit(attempt: std::result::Result<(), TryLockError>, path: &Path, no_lock: bool) -> Result<()> {
    let path = path.display();
    match attempt {
        Err(TryLockError::WouldBlock) => Err(Error::failed(format!(
            "{path} is in use by another fwpd-bench; wait for it, or choose another folder with {out_option}",
            out_option = option("out")
        ))),
        Err(TryLockError::Error(cause)) if !no_lock => Err(Error::failed(format!(
            "cannot lock {path}: {cause}. If its file system has no locks, as Lustre may not, make sure that no other run uses the folder and set {NO_LOCK}=1"
        ))),
        _ => Ok(()),
    }
}

impl Folder {
    /// Refuses a folder of a newer format or another kind, or with a user's file in the way.
    /// It changes nothing.
    pub(crate) fn check(path: &Path, outputs: Outputs) -> Result<()> {
        let declares = |name: &str| match std::fs::read(path.join(name)) {
            Ok(bytes) => Ok(declared_version(&path.join(name), &bytes)?.is_some()),
            Err(_) => Ok::<_, Error>(false),
        };
        let has_manifest = declares(Manifest::FILE)?;
        let has_log = Records::is_ours(&path.join(RECORDS))?;
        let has_index = declares(Index::FILE)? && ledger(path).names().contains(Index::FILE);
        let is_other_kind = if outputs.several { has_log } else { has_index };
        if is_other_kind {
            let held = if outputs.several { "a single spec" } else { "several specs" };
            refuse!(
                "{} holds the results of {held}; choose another folder with {out_option}",
                path.display(),
                out_option = option("out")
            );
        }
        let exists = |name: &str| path.join(name).symlink_metadata().is_ok();
        let is_at_risk = |name: &String| match name.as_str() {
            // The list has none of these three. One that is whole vouches for the others, which may
            // be damaged.
            Manifest::FILE => !(has_log || (has_manifest && (exists(LOCK) || exists(RECORDS)))),
            RECORDS => !(has_log || has_manifest),
            WRITTEN => !(has_log || has_manifest || exists(LOCK)),
            Index::FILE => outputs.several,
            other => (outputs.includes)(other),
        };
        ledger(path).check(present(path).into_iter().filter(is_at_risk))
    }

    pub(crate) fn lock(path: &Path, outputs: Outputs) -> Result<Self> {
        Self::check(path, outputs)?;
        create_folder(&path.join("store"))?;
        let lock_path = path.join(LOCK);
        // Windows locks only a file that is open for reading or writing, not for appending.
        let lock = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(&lock_path)
            .map_err(|cause| cannot_write(&lock_path, cause))?;
        admit(lock.try_lock(), path, std::env::var_os(NO_LOCK).is_some_and(|value| value == "1"))?;
        // A killed writer can leave its temporary file.
        for name in present(path)
            .iter()
            .filter(|name| name.rsplit('/').next().is_some_and(|it| it.starts_with(UNFINISHED)))
        {
            remove(&path.join(name))?;
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    /// The records of any folder, read without its lock.
    pub(crate) fn records(path: &Path) -> Result<Records> {
        Records::read(&path.join(RECORDS))
    }

    pub(crate) fn has_store(path: &Path) -> bool {
        path.join(RECORDS).exists()
    }

    /// The size of a folder's log of records.
    pub(crate) fn stored_bytes(path: &Path) -> u64 {
        path.join(RECORDS).metadata().map_or(0, |log| log.len())
    }

    pub(crate) fn store(&self) -> Result<Store> {
        Store::open(self.path.join(RECORDS))
    }

    /// Reports of another plan are removed first, so that none outlives its manifest.
    pub(crate) fn set_manifest(&self, manifest: &Manifest) -> Result<()> {
        if Manifest::read(&self.path).is_ok_and(|old| old.spec != manifest.spec) {
            self.publish(&[])?;
        }
        replace(&self.path.join(Manifest::FILE), &manifest.bytes()?)
    }

    /// Removes what the program wrote, and nothing else.
    pub(crate) fn clear(&self) -> Result<()> {
        self.publish(&[])?;
        [Manifest::FILE, RECORDS].iter().try_for_each(|name| remove(&self.path.join(name)))
    }

    /// Replaces each file in one step, and removes the ones of an earlier report that are left.
    pub(crate) fn publish(&self, files: &[(String, Vec<u8>)]) -> Result<()> {
        ledger(&self.path).publish(files)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_override_passes_a_file_system_without_locks_but_not_a_held_lock() {
        let lacking = || Err(TryLockError::Error(std::io::ErrorKind::Unsupported.into()));
        let path = Path::new("o");
        assert!(admit(lacking(), path, false).unwrap_err().to_string().contains("FWPD_NO_LOCK=1"));
        assert!(admit(lacking(), path, true).is_ok());
        assert!(admit(Err(TryLockError::WouldBlock), path, true).is_err());
    }
}
