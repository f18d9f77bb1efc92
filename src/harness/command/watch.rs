//! The files that a command's results depend on.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::io::{cannot_read, sha256};

/// What changes whenever a file is written, even back to its old content.
#[derive(Debug, Clone, PartialEq)]
struct Stamp(Option<(u64, Option<std::time::SystemTime>, [i64; 2])>);

impl Stamp {
    fn of(path: &Path) -> Self {
        Self(path.metadata().ok().map(|file| (file.len(), file.modified().ok(), changed(&file))))
    }
}

#[cfg(unix)]
fn changed(file: &std::fs::Metadata) -> [i64; 2] {
    use std::os::unix::fs::MetadataExt;
    [file.ctime(), file.ctime_nsec()]
}

#[cfg(not(unix))]
fn changed(_: &std::fs::Metadata) -> [i64; 2] {
    [0; 2]
}

#[derive(Clone)]
struct WatchedFile {
    path: PathBuf,
    stamp: Stamp,
    checksum: String,
}

/// By the names that the spec gives them.
#[derive(Clone)]
pub(super) struct Watched(BTreeMap<String, WatchedFile>);

fn checksum(path: &Path) -> Result<String> {
    std::fs::read(path).map(|bytes| sha256(&bytes)).map_err(|cause| cannot_read(path, &cause))
}

/// Where the PATH finds a program, if it is a script.
fn script_on_path(program: &str, folder: &Path) -> Option<PathBuf> {
    let places = std::env::var_os("PATH")?;
    let mut places = std::env::split_paths(&places).map(|place| folder.join(place).join(program));
    let path = places.find(|path| path.is_file())?;
    let mut start = [0; 2];
    std::fs::File::open(&path).ok()?.read_exact(&mut start).ok()?;
    (&start == b"#!").then_some(path)
}

impl Watched {
    /// The declared files, and each that the command line names, alone or after `=`.
    pub(super) fn new(words: &[String], declared: &[PathBuf], folder: &Path) -> Result<Self> {
        let mut paths = BTreeMap::new();
        let values = words.iter().filter_map(|word| Some(word.split_once('=')?.1));
        for name in words.iter().map(String::as_str).chain(values) {
            let path = folder.join(name);
            let is_stream = name.starts_with("/dev/std") || name.starts_with("/dev/fd/");
            if path.is_file() && !is_stream {
                paths.insert(name.to_owned(), path);
            }
        }
        if let Some(path) = script_on_path(&words[0], folder) {
            paths.entry(words[0].clone()).or_insert(path);
        }
        for name in declared {
            paths.insert(name.to_string_lossy().into_owned(), folder.join(name));
        }
        let mut files = BTreeMap::new();
        for (name, path) in paths {
            files.insert(
                name,
                WatchedFile { stamp: Stamp::of(&path), checksum: checksum(&path)?, path },
            );
        }
        Ok(Self(files))
    }

    pub(super) fn checksums(&self) -> BTreeMap<&str, &str> {
        self.0.iter().map(|(name, file)| (name.as_str(), file.checksum.as_str())).collect()
    }

    /// Does `work`, and fails unless every file had its first content all the while.
    pub(super) fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let edited = |name: &str| {
            Error::failed(format!(
                "`{name}` changed during the run, so this result is not kept; run again. If the program writes that file itself, leave it out of `command`"
            ))
        };
        let mut stamps = Vec::new();
        for (name, file) in &self.0 {
            let stamp = Stamp::of(&file.path);
            if stamp != file.stamp && checksum(&file.path)? != file.checksum {
                return Err(edited(name));
            }
            stamps.push(stamp);
        }
        let outcome = work();
        for ((name, file), stamp) in self.0.iter().zip(stamps) {
            if Stamp::of(&file.path) != stamp {
                return Err(edited(name));
            }
        }
        outcome
    }
}
