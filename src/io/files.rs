//! Paths, checksums and atomic writes.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};

use crate::error::{Error, ErrorKind, Result};

pub(crate) fn cannot_read(path: &Path, cause: &std::io::Error) -> Error {
    let fix = match cause.kind() {
        std::io::ErrorKind::NotFound => "there is no such file; check the path".to_owned(),
        std::io::ErrorKind::IsADirectory => "it is a folder; name a file".to_owned(),
        _ => format!("cannot read it: {cause}"),
    };
    Error::new(ErrorKind::Unreadable, fix).at(path.display())
}

pub(super) fn damaged(kind: &str, cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    let cause = cause.lines().next().unwrap_or_default();
    let message = format!("it is not a readable {kind} file ({cause}); save or download it again");
    Error::new(ErrorKind::Damaged, message)
}

/// Passes over a mount's refusal of `fsync` or `fchmod`, as SMB and WSL give. A fault that may
/// have lost data, such as a full disk, stays an error.
pub(crate) fn unless_refused(outcome: std::io::Result<()>) -> std::io::Result<()> {
    use std::io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    #[cfg(unix)]
    let unsupported = rustix::io::Errno::NOTSUP.raw_os_error();
    // ERROR_INVALID_FUNCTION
    #[cfg(not(unix))]
    let unsupported = 1;
    match outcome {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        Err(cause) if cause.raw_os_error() == Some(unsupported) => Ok(()),
        outcome => outcome,
    }
}

pub(crate) fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Write, format!("cannot write {}: {cause}", path.display()))
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|cause| cannot_write(path, cause))
}

/// The folder that holds a file; `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// How the names of unfinished files begin.
pub(crate) const UNFINISHED: &str = ".fwpd-unfinished-";

/// The same, with this machine in it. The id of the process follows.
static UNFINISHED_HERE: LazyLock<String> = LazyLock::new(|| {
    let host = sysinfo::System::host_name().unwrap_or_default();
    format!("{UNFINISHED}{}-", &sha256(host.as_bytes())[..8])
});

fn is_running(process: i32) -> bool {
    #[cfg(unix)]
    return rustix::process::Pid::from_raw(process.max(0))
        .is_some_and(|id| rustix::process::test_kill_process(id) != Err(rustix::io::Errno::SRCH));
    #[cfg(not(unix))]
    return sysinfo::System::new_all().process(sysinfo::Pid::from_u32(process as u32)).is_some();
}

/// Removes what killed runs left in a folder, the first time that this run writes there. The files
/// of a run that is alive, or on another machine, stay.
fn remove_leftovers(folder: &Path) {
    static SWEPT: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    let Some(mut swept) = SWEPT.lock().ok().filter(|it| !it.iter().any(|it| it == folder)) else {
        return;
    };
    swept.push(folder.to_owned());
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_left =
            match name.strip_prefix(UNFINISHED_HERE.as_str()).and_then(|it| it.split_once('-')) {
                Some((process, _)) => process.parse().is_ok_and(|process| !is_running(process)),
                // Earlier releases named no owner.
                None => name.strip_prefix(UNFINISHED).is_some_and(|rest| !rest.contains('-')),
            };
        if is_left {
            // It may be another user's, and it does no harm where it stays.
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

fn unfinished_in(folder: &Path) -> std::io::Result<tempfile::NamedTempFile> {
    remove_leftovers(folder);
    let prefix = format!("{}{}-", *UNFINISHED_HERE, std::process::id());
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(&prefix).tempfile_in(folder)
}

/// Refuses a file that could not be written, before any work is done for it. It leaves nothing.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    // A link, a pipe or a device is written through, and its folder does not matter.
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return Ok(());
    }
    let existing = folder_of(path).ancestors().find(|folder| folder.symlink_metadata().is_ok());
    let probe = unfinished_in(existing.unwrap_or(Path::new(".")));
    probe.map(drop).map_err(|cause| cannot_write(path, cause.kind()))
}

/// A whole file beside its place. It is removed unless it is committed.
pub(super) struct Staged {
    unfinished: tempfile::TempPath,
    path: PathBuf,
}

impl Staged {
    pub(super) fn write(
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    ) -> Result<Self> {
        create_folder(folder_of(path))?;
        let attempt = || {
            let mut file = unfinished_in(folder_of(path))?;
            let mut buffered = std::io::BufWriter::new(file.as_file_mut());
            write(&mut buffered)?;
            buffered.flush()?;
            drop(buffered);
            if let Ok(old) = std::fs::metadata(path) {
                unless_refused(file.as_file().set_permissions(old.permissions()))?;
            }
            unless_refused(file.as_file().sync_data()).map(|()| file.into_temp_path())
        };
        Ok(Self {
            unfinished: attempt().map_err(|cause| cannot_write(path, cause))?,
            path: path.to_owned(),
        })
    }

    pub(super) fn commit(self) -> Result<()> {
        self.unfinished.persist(&self.path).map_err(|cause| cannot_write(&self.path, cause.error))
    }
}

/// Puts a file in place in one step, so that a reader sees the old one or the new one.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_with(path, |file| file.write_all(bytes))
}

pub(crate) fn replace_with(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<()> {
    Staged::write(path, write)?.commit()
}

/// A file name that stands for `name` on any system. Other names give other file names.
pub(crate) fn safe_name(name: &str) -> String {
    let plain = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
    let cleaned: String = name.chars().take(50).map(|c| if plain(c) { c } else { '_' }).collect();
    let cleaned = cleaned.trim_matches(['.', '-']);
    if cleaned == name && !name.is_empty() {
        return name.to_owned();
    }
    format!("{cleaned}_{}", hex::encode(&crate::random::digest(&[name])[..4]))
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    hex::encode(<sha2::Sha256 as sha2::Digest>::digest(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(unix)]
    #[test]
    fn a_refused_sync_is_no_fault_but_a_failed_one_is() {
        use rustix::io::Errno;
        let passes = |code: Errno| unless_refused(Err(code.into())).is_ok();
        let refusals = [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::PERM];
        assert_eq!(refusals.map(passes), [true; 5]);
        assert_eq!([Errno::IO, Errno::NOSPC, Errno::DQUOT].map(passes), [false; 3]);
    }

    #[cfg(unix)]
    #[test]
    fn only_the_leftovers_of_ended_runs_on_this_machine_are_removed() {
        let mut child = std::process::Command::new("true").spawn().unwrap();
        child.wait().unwrap();
        let folder = tempfile::tempdir().unwrap();
        let left = [
            format!("{}{}-a", *UNFINISHED_HERE, child.id()),
            format!("{}{}-a", *UNFINISHED_HERE, std::process::id()),
            format!("{UNFINISHED}elsewhere-{}-a", child.id()),
        ];
        let left = left.map(|name| folder.path().join(name));
        left.iter().for_each(|path| std::fs::write(path, "").unwrap());
        replace(&folder.path().join("t"), b"").unwrap();
        assert_eq!(left.map(|path| path.exists()), [false, true, true]);
    }

    #[test]
    fn names_cannot_leave_their_folder_or_collide() {
        assert_eq!(safe_name("alpha_sweep"), "alpha_sweep");
        for name in ["../x", "..", "", "a/b", "a\\b", "-rf", "a b\n"] {
            let safe = safe_name(name);
            assert!(
                !safe.contains(['/', '\\', ' ', '\n']) && !safe.starts_with(['.', '-']),
                "{safe}"
            );
        }
        assert_ne!(safe_name("a/b"), safe_name("a b"));
    }
}
