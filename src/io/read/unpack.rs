//! Opening `.gz`, `.zip` and `.Z`, known by their first bytes.

use std::io::{Cursor, Read};

use zip::CompressionMethod;
use zip::result::ZipError;

use super::gzip::{buffer, gunzip, measured};
use super::{Reader, lzw, workbook};
use crate::error::{Error, ErrorKind, Result, refuse, suggest};
use crate::io::Limits;
use crate::io::files::damaged;
use crate::words::some_of;

/// `expected` is the size, if that is known.
pub(super) fn read_limited(source: impl Read, expected: u64, limits: &Limits) -> Result<Vec<u8>> {
    let mut bytes = buffer(expected)?;
    let outcome = source.take(limits.bytes.saturating_add(1)).read_to_end(&mut bytes);
    outcome.map_err(|cause| match cause.kind() {
        std::io::ErrorKind::OutOfMemory => Error::new(
            ErrorKind::Limit,
            "there is not enough memory for it; take a sample of the rows",
        ),
        _ => Error::new(ErrorKind::Unreadable, format!("cannot read it: {cause}")),
    })?;
    limits.check_bytes(bytes.len() as u64)?;
    Ok(bytes)
}

/// Removes every layer of compression. A workbook, which is also a zip archive, stays whole.
pub(super) fn unpack(mut bytes: Vec<u8>, reader: &Reader) -> Result<Vec<u8>> {
    const MOST_LAYERS: usize = 4;
    for _ in 0..MOST_LAYERS {
        bytes = match bytes.as_slice() {
            [0x1f, 0x8b, ..] => gunzip(&bytes, &reader.limits)?,
            [0x1f, 0x9d, rest @ ..] => lzw::decompress(rest, &reader.limits)?,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
                workbook::align_time_stamps(&mut bytes);
                match member(&bytes, reader)? {
                    Some(member) => member,
                    None => return Ok(bytes),
                }
            }
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                refuse!("it is an old or password-protected Excel file; save it as .xlsx or CSV")
            }
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => return Err(other_packing("bzip2")),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => return Err(other_packing("xz")),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => return Err(other_packing("Zstandard")),
            [b'7', b'z', 0xbc, 0xaf, ..] => return Err(other_packing("7-Zip")),
            _ if bytes.get(12..16) == Some(b"\xc2\xea\x81\x60") => {
                refuse!(Unsupported: "it is a SAS dataset (.sas7bdat), which is not read; export it as a transport file (.xpt) or CSV")
            }
            _ if bytes.get(257..262) == Some(b"ustar") => {
                refuse!("it is a tar archive; unpack it and name the table")
            }
            _ => return Ok(bytes),
        };
    }
    refuse!("it has archives within archives; unpack it and name the table")
}

const UNREAD_METHODS: [(CompressionMethod, &str); 3] = [
    (CompressionMethod::ZSTD, "Zstandard"),
    (CompressionMethod::XZ, "xz"),
    (CompressionMethod::PPMD, "PPMd"),
];

fn other_packing(method: &str) -> Error {
    let message =
        format!("it is packed with {method}, which is not read; unpack it and name the table");
    Error::new(ErrorKind::Unsupported, message)
}

fn broken(cause: ZipError) -> Error {
    match cause {
        ZipError::UnsupportedArchive(why) => Error::new(
            ErrorKind::Unsupported,
            format!("this kind of zip archive is not read ({why}); unpack it and name the table"),
        ),
        _ => damaged("zip", cause),
    }
}

/// The wanted file of a zip archive, or `None` for a workbook.
fn member(bytes: &[u8], reader: &Reader) -> Result<Option<Vec<u8>>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    let names = archive.file_names().map(|name| name.map(String::from));
    let mut names: Vec<String> = names.collect::<std::result::Result<_, _>>().map_err(broken)?;
    if workbook::is_workbook(&names) {
        workbook::measure(&mut archive, &reader.limits)?;
        return Ok(None);
    }
    if names.iter().any(|name| name == "content.xml" || name == "xl/workbook.bin") {
        refuse!("it is an .ods or .xlsb workbook; save it as .xlsx or CSV");
    }
    names.retain(|name| {
        !name.ends_with('/') && !name.starts_with("__MACOSX/") && !name.ends_with(".DS_Store")
    });
    let name = match (&reader.options.member, names.as_slice()) {
        (Some(wanted), _) if names.contains(wanted) => wanted,
        (Some(wanted), _) => {
            refuse!("the archive has no member `{wanted}`; {}", suggest(wanted, &names))
        }
        (None, [only]) => only,
        (None, []) => refuse!("the archive is empty"),
        (None, [first, ..]) => {
            let option = reader.syntax.option("member", first.as_str());
            refuse!("the archive holds {}; choose one, such as {option}", some_of(&names))
        }
    };
    let unpacked = measured(&reader.limits, |sink| {
        let file = archive.by_name(name).map_err(broken)?;
        if let Some((_, method)) = UNREAD_METHODS.iter().find(|it| it.0 == file.compression()) {
            return Err(other_packing(method));
        }
        reader.limits.check_bytes(file.size())?;
        sink.drain(file)
    });
    unpacked.map(Some)
}
