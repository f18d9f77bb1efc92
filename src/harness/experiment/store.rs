//! The append-only log of results.
//!
//! The first line names the format. Each further line is eight hex digits of checksum, a space,
//! and a JSON object with a key and its outcome.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::manifest::{FORMAT_VERSION, newer_format};
use super::score::{Detail, Outcome};
use crate::error::{Error, ErrorKind, Result};
use crate::io::{cannot_read, cannot_write, replace, sha256, unless_refused};
use crate::words::option;

const SIGNATURE: &str = "fwpd-bench store ";
/// A power cut costs at most about this much work.
const SYNC_EVERY: Duration = Duration::from_secs(10);

/// A hash of all that determines a result, and what was measured of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub(super) hash: [u8; 16],
    pub(super) detail: Detail,
}

impl Key {
    /// The keys of all records that can serve for this one, itself first.
    pub(crate) fn or_richer(self) -> impl Iterator<Item = Self> {
        self.detail.or_more().into_iter().map(move |detail| Self { detail, ..self })
    }
}

#[derive(Serialize, Deserialize)]
struct LogLine<O> {
    key: String,
    #[serde(default, skip_serializing_if = "Detail::is_plain")]
    detail: Detail,
    outcome: O,
}

#[derive(Debug, Default)]
pub(crate) struct Records(HashMap<Key, Outcome>);

impl Records {
    /// Reads a log without changing it. One that does not exist is empty.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Ok(Self::parse(&contents(path)?, path)?.0)
    }

    /// Also gives the length of the log without a torn last record.
    pub(super) fn parse(bytes: &[u8], path: &Path) -> Result<(Self, u64)> {
        let mut records = Self::default();
        let mut length = 0;
        for (number, line) in (1_usize..).zip(bytes.split_inclusive(|&byte| byte == b'\n')) {
            let Some(text) = line.strip_suffix(b"\n").map(String::from_utf8_lossy) else { break };
            let damaged = |fix: &str| {
                let message = format!("line {number}: the record is damaged; {fix}");
                Error::new(ErrorKind::Damaged, format!("{}, {message}", path.display()))
            };
            if number == 1 {
                match declared_version(&text) {
                    Some(1..=FORMAT_VERSION) => {}
                    Some(version) if version > 0 => return Err(newer_format(path, version)),
                    _ => {
                        return Err(damaged(&format!(
                            "it should read `{SIGNATURE}{FORMAT_VERSION}`. Restore it, or start over with {fresh_option}",
                            fresh_option = option("fresh")
                        )));
                    }
                }
            } else {
                let (key, outcome) = parse(text.trim_end()).ok_or_else(|| damaged(&format!("delete that line and run again to recompute it, or start over with {fresh_option}", fresh_option = option("fresh"))))?;
                records.add(key, outcome);
            }
            length += line.len() as u64;
        }
        Ok((records, length))
    }

    /// Whether a log begins as ours do. One of a newer format is refused, however damaged or
    /// long the rest is.
    pub(super) fn is_ours(path: &Path) -> Result<bool> {
        let mut start = Vec::new();
        // A log that cannot be read declares nothing.
        let _ = File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
        match String::from_utf8_lossy(&start).lines().next().and_then(declared_version) {
            Some(version) if version > FORMAT_VERSION => Err(newer_format(path, version)),
            declared => Ok(declared.is_some()),
        }
    }

    /// A failure gives way to any later outcome. A score stays.
    fn add(&mut self, key: Key, outcome: Outcome) {
        if !matches!(self.0.get(&key), Some(Outcome::Score(_))) {
            self.0.insert(key, outcome);
        }
    }

    /// A score with at least the key's detail, or else the failure to get one.
    pub(crate) fn get(&self, key: &Key) -> Option<&Outcome> {
        let mut found = key.or_richer().filter_map(|key| self.0.get(&key));
        found.find(|outcome| matches!(outcome, Outcome::Score(_))).or_else(|| self.0.get(key))
    }

    pub(crate) fn has_score(&self, key: &Key) -> bool {
        matches!(self.get(key), Some(Outcome::Score(_)))
    }
}

fn contents(path: &Path) -> Result<Vec<u8>> {
    match std::fs::read(path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
        other => other.map_err(|cause| cannot_read(path, &cause)),
    }
}

/// A record's line in the log.
pub(super) fn sealed(json: &str) -> String {
    format!("{} {json}\n", &sha256(json.as_bytes())[..8])
}

fn declared_version(first_line: &str) -> Option<u32> {
    first_line.trim_end().strip_prefix(SIGNATURE)?.parse().ok()
}

fn parse(line: &str) -> Option<(Key, Outcome)> {
    let (_, json) = line
        .split_once(' ')
        .filter(|(checksum, json)| *checksum == &sha256(json.as_bytes())[..8])?;
    let line: LogLine<Outcome> = serde_json::from_str(json).ok()?;
    if matches!(&line.outcome, Outcome::Score(score) if !score.is_sound()) {
        return None;
    }
    let hash = u128::from_str_radix(&line.key, 16).ok()?.to_be_bytes();
    Some((Key { hash, detail: line.detail }, line.outcome))
}

/// A log open for appending. The caller holds the folder's lock.
pub(crate) struct Store {
    pub(crate) records: Records,
    path: PathBuf,
    file: File,
    synced: Instant,
    /// After a failed write the log may end in a torn record, and nothing may follow that.
    broken: Option<Error>,
}

impl Store {
    pub(super) fn open(path: PathBuf) -> Result<Self> {
        let bytes = contents(&path)?;
        let (records, length) = Records::parse(&bytes, &path)?;
        let first_line = format!("{SIGNATURE}{FORMAT_VERSION}\n");
        if !bytes.starts_with(first_line.as_bytes()) {
            // Records of format 1 are valid as they are, so only the first line changes.
            let whole = &bytes[..length as usize];
            let old = whole.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default();
            replace(&path, &[first_line.as_bytes(), old].concat())?;
        } else if length < bytes.len() as u64 {
            let cut = File::options().write(true).open(&path).and_then(|file| file.set_len(length));
            cut.map_err(|cause| cannot_write(&path, cause))?;
        }
        let file =
            File::options().append(true).open(&path).map_err(|cause| cannot_write(&path, cause))?;
        Ok(Self { records, path, file, synced: Instant::now(), broken: None })
    }

    pub(crate) fn append(&mut self, outcomes: Vec<(Key, Outcome)>) -> Result<()> {
        if let Some(error) = &self.broken {
            return Err(error.clone());
        }
        let mut lines = String::new();
        for (key, outcome) in &outcomes {
            let line = LogLine { key: hex::encode(key.hash), detail: key.detail, outcome };
            lines += &sealed(&serde_json::to_string(&line).map_err(Error::failed)?);
        }
        if let Err(cause) = self.file.write_all(lines.as_bytes()) {
            let cause = format!(
                "{cause}. The results so far are kept; make room, and run the same command again"
            );
            return Err(self.broken.insert(cannot_write(&self.path, cause)).clone());
        }
        for (key, outcome) in outcomes {
            self.records.add(key, outcome);
        }
        if self.synced.elapsed() > SYNC_EVERY { self.sync() } else { Ok(()) }
    }

    pub(crate) fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        unless_refused(self.file.sync_data()).map_err(|cause| cannot_write(&self.path, cause))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_refuses_fsync_is_no_error() {
        let file = File::options().write(true).open("/dev/null").unwrap();
        assert!(file.sync_data().is_err());
        let records = Records::default();
        let path = PathBuf::new();
        assert!(Store { records, path, file, synced: Instant::now(), broken: None }.sync().is_ok());
    }
}
