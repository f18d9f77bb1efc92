//! Which files of a folder the program wrote, so that it never overwrites or removes a user's.

use std::collections::BTreeSet;
use std::path::{Component, Path};

use super::files::Staged;
use super::{cannot_write, check_writable, sha256};
use crate::error::{Result, refuse};
use crate::words::some_of;

/// A file in the folder that lists the program's files there, one on each line.
pub(crate) struct Ledger<'a> {
    pub(crate) folder: &'a Path,
    pub(crate) list: &'static str,
    /// Whether the lines are those of `sha256sum`, so that a file is the user's once it is edited.
    pub(crate) checksums: bool,
}

impl Ledger<'_> {
    fn line(&self, name: &str, bytes: &[u8]) -> String {
        if self.checksums { format!("{}  {name}\n", sha256(bytes)) } else { format!("{name}\n") }
    }

    /// The name and the line of each file that is the program's. The list may come from someone
    /// else, so nothing in it may reach outside the folder.
    fn entries(&self) -> BTreeSet<(String, String)> {
        let list = std::fs::read_to_string(self.folder.join(self.list)).unwrap_or_default();
        let entry = |line: &str| {
            let name = if self.checksums { line.split_once("  ")?.1 } else { line };
            let mut parts = Path::new(name).components();
            let is_inside = !name.is_empty() && parts.all(|it| matches!(it, Component::Normal(_)));
            let line = format!("{line}\n");
            let is_unchanged = || {
                let path = self.folder.join(name);
                path.symlink_metadata().is_ok_and(|found| found.is_file())
                    && std::fs::read(path).is_ok_and(|bytes| self.line(name, &bytes) == line)
            };
            (is_inside && (!self.checksums || is_unchanged())).then(|| (name.to_owned(), line))
        };
        list.lines().filter_map(entry).collect()
    }

    pub(crate) fn names(&self) -> BTreeSet<String> {
        self.entries().into_iter().map(|(name, _)| name).collect()
    }

    /// Refuses if any of these files exists and is not the program's, or the folder cannot be written.
    pub(crate) fn check(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let ours = self.names();
        let mut foreign: BTreeSet<String> =
            names.into_iter().map(|it| it.as_ref().into()).collect();
        foreign.retain(|it| !ours.contains(it) && self.folder.join(it).symlink_metadata().is_ok());
        if !foreign.is_empty() {
            let edited = if self.checksums { ", or that have been changed since," } else { "" };
            refuse!(
                "{} has files that fwpd-bench did not write{edited} and would overwrite: {}; move them, or choose another folder with --out",
                self.folder.display(),
                some_of(foreign)
            );
        }
        check_writable(&self.folder.join(self.list))
    }

    /// Replaces the files once all are written, so that a full disk leaves the old ones whole. It
    /// removes the program's other files.
    pub(crate) fn publish(&self, files: &[(impl AsRef<str>, Vec<u8>)]) -> Result<()> {
        self.check(files.iter().map(|(name, _)| name))?;
        let old = self.entries();
        let mut new = BTreeSet::new();
        for (name, bytes) in files {
            new.insert((name.as_ref().to_owned(), self.line(name.as_ref(), bytes)));
        }
        let list = |entries: &BTreeSet<(String, String)>| {
            let lines: String = entries.iter().map(|(_, line)| line.as_str()).collect();
            Staged::write(&self.folder.join(self.list), |file| file.write_all(lines.as_bytes()))
        };
        let mut staged = Vec::new();
        for (name, bytes) in files {
            let path = self.folder.join(name.as_ref());
            if std::fs::read(&path).ok().as_ref() != Some(bytes) {
                staged.push(Staged::write(&path, |file| file.write_all(bytes))?);
            }
        }
        let final_list = list(&new)?;
        // Until all are in place the list has both versions, so a broken-off run can be repeated.
        list(&(&old | &new))?.commit()?;
        staged.into_iter().try_for_each(Staged::commit)?;
        for (name, _) in old.iter().filter(|old| new.iter().all(|new| new.0 != old.0)) {
            let mut above = Path::new(name).ancestors().skip(1);
            if !above.any(|inner| inner != Path::new("") && self.folder.join(inner).is_symlink()) {
                remove(&self.folder.join(name))?;
            }
        }
        final_list.commit()
    }
}

/// Removes a file, if it exists.
pub(crate) fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => {
            Err(cannot_write(path, cause))
        }
        _ => Ok(()),
    }
}
