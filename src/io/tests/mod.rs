mod columns;
mod formats;
mod mutations;
mod text;

use std::io::Write;

use super::{Choice, Codes, Limits, Policy, ReadOptions, Reader};
use crate::error::Result;
use crate::testing::{assert_close, matrix};

pub(crate) const CLEAN: &str = "a,b,c,class\n1.5,2,3,x\n4,5,,y\n-7.25,8,9.5,x\n";
pub(crate) const NUMBERS: &str = "1.5,2,3 / 4,5,* / -7.25,8,9.5";

/// The features of a file as the commands find them, and the notes. `options` is TOML.
pub(crate) fn read_within(
    bytes: &[u8],
    options: &str,
    limits: Limits,
) -> Result<(crate::data::Matrix, String)> {
    let options: ReadOptions = toml::from_str(options).unwrap();
    let mut table = Reader::new(&options, limits).read("t", bytes.to_vec())?;
    let numbers = table.select(&Choice::default(), Policy::Numbers)?.frame.matrix().clone();
    Ok((numbers, table.take_notes().join("\n")))
}

/// Returns the notes.
#[track_caller]
pub(crate) fn assert_reads(bytes: impl AsRef<[u8]>, options: &str, expected: &str) -> String {
    let shown = String::from_utf8_lossy(&bytes.as_ref()[..bytes.as_ref().len().min(300)]);
    let (found, notes) = match read_within(bytes.as_ref(), options, Limits::default()) {
        Ok(read) => read,
        Err(error) => panic!("{shown:?}: {error}"),
    };
    let expected = matrix(expected);
    assert_eq!((found.rows(), found.columns()), (expected.rows(), expected.columns()), "{shown:?}");
    assert_close(found.values(), expected.values(), 0.0);
    notes
}

#[track_caller]
pub(crate) fn assert_says<T: std::fmt::Debug>(outcome: Result<T>, parts: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}\nshould have {parts:?}");
}

#[track_caller]
pub(crate) fn assert_refused(bytes: impl AsRef<[u8]>, parts: &[&str]) {
    assert_says(read_within(bytes.as_ref(), "", Limits::default()), parts);
}

/// A file that `scripts/make_format_fixtures.py` wrote.
pub(crate) fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/formats/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
