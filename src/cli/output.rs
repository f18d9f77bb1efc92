//! Results go to standard output or a file, and everything else to standard error.

use std::fmt::Display;
use std::io::{BufWriter, ErrorKind, Write};
use std::path::Path;

use crate::error::{Result, refuse};
use crate::io::{Output, OutputFormat, cannot_write, check_writable, replace_with};
use crate::words::count;

/// A line on standard error. Names in it cannot carry escape sequences to the terminal.
pub(super) fn say(line: impl Display) {
    let line = line.to_string().replace(|c: char| c.is_control() && c != '\n', " ") + "\n";
    // With standard error closed, there is nowhere to report that.
    let _ = std::io::stderr().write_all(line.as_bytes());
}

pub(super) fn warn(warning: impl Display) {
    say(format!("warning: {warning}"));
}

pub(super) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    emit(None, |out| out.write_all(text.as_ref()))
}

/// Writes a file in one step, or standard output for `None` or `-`.
pub(super) fn emit(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<()> {
    let (name, stream): (&Path, Box<dyn Write>) = match path.filter(|path| *path != Path::new("-"))
    {
        None => (Path::new("standard output"), Box::new(std::io::stdout().lock())),
        // A link, a pipe or a device must be written through, not replaced.
        Some(path) if path.symlink_metadata().is_ok_and(|found| !found.is_file()) => (
            path,
            Box::new(std::fs::File::create(path).map_err(|cause| cannot_write(path, cause))?),
        ),
        Some(path) => return replace_with(path, write),
    };
    let mut stream = BufWriter::new(stream);
    match write(&mut stream).and_then(|()| stream.flush()) {
        // The reader, such as `head`, has all that it wants.
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(|cause| cannot_write(name, cause)),
    }
}

/// Writes a table in the format of the path's ending.
pub(super) fn emit_table(path: Option<&Path>, table: &Output) -> Result<()> {
    let bytes = match OutputFormat::of(path)? {
        OutputFormat::Xlsx => table.xlsx(),
        OutputFormat::Parquet => table.parquet(),
        OutputFormat::Text(delimiter) => {
            let mut guarded = 0;
            emit(path, |out| table.write_text(out, delimiter).map(|cells| guarded = cells))?;
            if guarded > 0 {
                let cells = count(guarded, "cell");
                warn(format!(
                    "put an apostrophe before {cells} that a spreadsheet would run as a formula"
                ));
            }
            return Ok(());
        }
    };
    let bytes = bytes.map_err(|error| error.at(path.unwrap_or(Path::new("-")).display()))?;
    emit(path, |out| out.write_all(&bytes))
}

/// Refuses outputs that would overwrite the input or each other, or whose format is not written.
pub(super) fn check_targets<'a>(
    input: &Path,
    outputs: impl IntoIterator<Item = &'a Option<std::path::PathBuf>>,
) -> Result<()> {
    let identity = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let mut taken = vec![identity(input)];
    for path in outputs
        .into_iter()
        .flatten()
        .filter(|path| *path != Path::new("-") && !path.starts_with("/dev"))
    {
        if path.is_dir() {
            refuse!("{} is a folder; name a file to write", path.display());
        }
        // A saved model is JSON.
        if path.extension().is_none_or(|ending| !ending.eq_ignore_ascii_case("json")) {
            OutputFormat::of(Some(path))?;
        }
        if taken.contains(&identity(path)) {
            refuse!(
                "{} is already the input or another output; choose a different name",
                path.display()
            );
        }
        check_writable(path)?;
        taken.push(identity(path));
    }
    Ok(())
}
