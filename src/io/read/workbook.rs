//! A workbook's archive: mended where Excel is more lenient than our readers, and measured.

use std::io::{Cursor, Read, Write};

use zip::{ZipArchive, ZipWriter};

use crate::error::Result;
use crate::io::Limits;
use crate::io::files::damaged;

/// The zip crate refuses an entry whose two headers differ in their time stamp, which other
/// readers ignore. This copies each from the central directory.
pub(super) fn align_time_stamps(bytes: &mut [u8]) -> Option<()> {
    let archive = ZipArchive::new(Cursor::new(&*bytes)).ok()?;
    let mut places = Vec::new();
    for entry in (0..archive.len()).filter_map(|index| archive.by_index_data(index).ok()) {
        places
            .push((entry.central_header_start() as usize + 12, entry.header_start() as usize + 10));
    }
    for (central, local) in places {
        let stamp: [u8; 4] = *bytes.get(central..)?.first_chunk()?;
        *bytes.get_mut(local..)?.first_chunk_mut()? = stamp;
    }
    Some(())
}

/// The package's relations say where the workbook is, so it need not be in `xl/`.
pub(super) fn is_workbook(names: &[String]) -> bool {
    let has = |ending: &str| names.iter().any(|name| name.ends_with(ending));
    names.iter().any(|name| name == "_rels/.rels") && has("workbook.xml")
}

/// The declared sizes refuse an honest giant at once; unpacking catches a lying one.
pub(super) fn measure(archive: &mut ZipArchive<Cursor<&[u8]>>, limits: &Limits) -> Result<()> {
    limits.check_bytes(
        archive.decompressed_size().map_or(0, |size| size.try_into().unwrap_or(u64::MAX)),
    )?;
    let budget = limits.budget();
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|cause| damaged("xlsx", cause))?;
        let size =
            std::io::copy(&mut part.take(limits.bytes.saturating_add(1)), &mut std::io::sink());
        budget.spend(size.map_err(|cause| damaged("xlsx", cause))? as usize)?;
    }
    Ok(())
}

/// The name and the text of the workbook's part whose name ends so.
pub(in crate::io) fn part(bytes: &[u8], ending: &str) -> Option<(String, String)> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).ok()?;
    let name = archive.file_names().flatten().find(|name| name.ends_with(ending))?.into_owned();
    let mut text = String::new();
    archive.by_name(&name).ok()?.read_to_string(&mut text).ok()?;
    Some((name, text))
}

/// Whether a format shows a number and has bare letters, as `#,##0.00 EUR` does. Only the fraction
/// of a second puts a placeholder for digits in a date.
fn is_number_with_letters(code: &str) -> bool {
    let unquoted: String = code.split("&quot;").step_by(2).collect();
    let bare: String = unquoted.split(['[', ']']).step_by(2).collect::<String>().to_lowercase();
    let bare = bare.split(';').next().unwrap_or_default().to_owned();
    bare.contains(['0', '#']) && !bare.contains("s.0") && bare.contains(char::is_alphabetic)
}

/// calamine takes such letters for parts of a date. This gives the workbook with those formats
/// made plain, if it has any.
pub(in crate::io) fn with_plain_number_formats(bytes: &[u8]) -> Option<Vec<u8>> {
    const KEY: &str = "formatCode=\"";
    let (name, styles) = part(bytes, "styles.xml")?;
    let mut pieces = styles.split(KEY);
    let mut mended = pieces.next()?.to_owned();
    for piece in pieces {
        let (code, rest) = piece.split_once('"')?;
        mended.extend([KEY, if is_number_with_letters(code) { "0" } else { code }, "\"", rest]);
    }
    if mended == styles {
        return None;
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).ok()?;
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    copy.start_file(&name, zip::write::SimpleFileOptions::default()).ok()?;
    copy.write_all(mended.as_bytes()).ok()?;
    let replaced = archive.index_for_name(&name);
    for index in (0..archive.len()).filter(|&index| Some(index) != replaced) {
        copy.raw_copy_file(archive.by_index_raw(index).ok()?).ok()?;
    }
    Some(copy.finish().ok()?.into_inner())
}
