//! Running a program within limits, and leaving nothing of it behind.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use wait_timeout::ChildExt;

use crate::error::{Error, Result};

/// The scratch folders in use, each with the process that runs in it.
static LIVE: Mutex<BTreeMap<PathBuf, Option<u32>>> = Mutex::new(BTreeMap::new());

fn live() -> MutexGuard<'static, BTreeMap<PathBuf, Option<u32>>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends all running commands, for a process that is about to exit. None can start afterwards.
pub(crate) fn stop_commands() {
    let live = live();
    for (folder, process) in live.iter() {
        process.iter().for_each(|&id| kill_group(id));
        let _ = std::fs::remove_dir_all(folder);
    }
    std::mem::forget(live);
}

/// Each command leads a process group, so that its own children end with it.
#[cfg(unix)]
fn kill_group(leader: u32) {
    if let Some(group) = i32::try_from(leader).ok().and_then(rustix::process::Pid::from_raw) {
        // The group is usually gone already.
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
}

#[cfg(not(unix))]
fn kill_group(_leader: u32) {}

pub(super) struct Scratch(tempfile::TempDir);

pub(super) struct Printed {
    pub(super) output: File,
    /// The end of its standard error, ready to follow a message; empty if it wrote none.
    pub(super) complaints: String,
}

impl Scratch {
    pub(super) fn new() -> std::io::Result<Self> {
        let mut live = live();
        let folder = tempfile::Builder::new().prefix("fwpd-bench-").tempdir()?;
        live.insert(folder.path().to_owned(), None);
        Ok(Self(folder))
    }

    pub(super) fn path(&self) -> &Path {
        self.0.path()
    }

    /// Output goes to files, not pipes, so that neither side can block the other.
    pub(super) fn run(
        &self,
        command: Command,
        timeout: Duration,
        most_bytes: u64,
    ) -> Result<Printed> {
        let program = command.get_program().display().to_string();
        let attempt = || -> std::io::Result<(Option<String>, Printed)> {
            let mut output = tempfile::tempfile_in(self.path())?;
            let mut errors = tempfile::tempfile_in(self.path())?;
            let fault = self.supervise(command, [&output, &errors], timeout, most_bytes)?;
            output.rewind()?;
            errors.seek(SeekFrom::Start(errors.metadata()?.len().saturating_sub(2000)))?;
            let mut tail = Vec::new();
            errors.take(2000).read_to_end(&mut tail)?;
            let tail =
                String::from_utf8_lossy(&tail).replace(|c: char| c.is_control() && c != '\n', " ");
            let complaints = if tail.trim().is_empty() {
                String::new()
            } else {
                format!("; its standard error ends:\n{}", tail.trim_end())
            };
            Ok((fault, Printed { output, complaints }))
        };
        let cannot_run = |cause| Error::failed(format!("cannot run `{program}`: {cause}"));
        match attempt().map_err(cannot_run)? {
            (None, printed) => Ok(printed),
            (Some(fault), printed) => Err(Error::failed(fault + &printed.complaints)),
        }
    }

    /// Returns what went wrong, if anything did.
    fn supervise(
        &self,
        mut command: Command,
        streams: [&File; 2],
        timeout: Duration,
        most_bytes: u64,
    ) -> std::io::Result<Option<String>> {
        command.stdout(streams[0].try_clone()?).stderr(streams[1].try_clone()?);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = {
            let mut live = live();
            let child = command.spawn()?;
            live.insert(self.path().to_owned(), Some(child.id()));
            child
        };
        let start = Instant::now();
        let is_flooded = |file: &File| file.metadata().is_ok_and(|file| file.len() > most_bytes);
        let fault = loop {
            match child.wait_timeout(Duration::from_millis(50)) {
                Ok(Some(status)) => {
                    break (!status.success()).then(|| format!("it ended with {status}"));
                }
                Err(cause) => break Some(format!("waiting for it failed: {cause}")),
                Ok(None) if start.elapsed() > timeout => {
                    let seconds = timeout.as_secs_f64();
                    break Some(format!("it was stopped at its timeout of {seconds} s"));
                }
                Ok(None) if streams.into_iter().any(is_flooded) => {
                    break Some("it was stopped for printing far more than an answer".to_owned());
                }
                Ok(None) => {}
            }
        };
        kill_group(child.id());
        let _ = child.kill();
        child.wait()?;
        live().insert(self.path().to_owned(), None);
        Ok(fault)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        live().remove(self.0.path());
    }
}
