//! Bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, refuse};
use crate::parallel;

pub(super) fn encoding_named(label: &str) -> Result<&'static Encoding> {
    let unknown = || format!("unknown encoding `{label}`; try utf-8, utf-16le or windows-1250");
    Encoding::for_label(label.as_bytes()).ok_or_else(|| Error::input(unknown()))
}

/// Decodes text and ends every line with `\n`. A byte-order mark wins, then `declared`. Text that
/// is neither UTF-16 nor UTF-8 is taken as Windows-1252, with a note.
pub(crate) fn decode(
    mut bytes: Vec<u8>,
    declared: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String> {
    let declared = declared.map(encoding_named).transpose()?;
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        refuse!("it is UTF-32 text; save it as UTF-8");
    }
    let marked = Encoding::for_bom(&bytes);
    let text = match marked
        .or(declared.or_else(|| unmarked_utf16(&bytes)).map(|encoding| (encoding, 0)))
    {
        Some((encoding, mark)) if encoding == UTF_8 => {
            bytes.drain(..mark);
            String::from_utf8(bytes).or_else(|invalid| strictly(UTF_8, invalid.as_bytes()))?
        }
        Some((encoding, mark)) => strictly(encoding, &bytes[mark..])?,
        None => String::from_utf8(bytes).or_else(|invalid| {
            notes.push("it is not UTF-8, so it was read as Windows-1252".to_owned());
            strictly(WINDOWS_1252, invalid.as_bytes())
        })?,
    };
    // One quick pass shows that most texts have no zero, return or further mark.
    let is_rare = |byte: u8| (byte == 0) | (byte == b'\r') | (byte == 0xef);
    let has_rare = |part: &[u8]| part.iter().fold(false, |any, &byte| any | is_rare(byte));
    let mut text = match parallel::map(text.as_bytes().chunks(1 << 20), has_rare).contains(&true) {
        true => cleaned(text)?,
        false => text,
    };
    // Old DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok(text)
}

fn cleaned(text: String) -> Result<String> {
    if text.contains('\0') {
        refuse!("it holds binary data in no known format; save it as CSV, xlsx, Parquet or .npy");
    }
    let text = if text.contains('\r') { with_line_feeds(text)? } else { text };
    // Joining or re-saving files leaves further marks.
    Ok(if text.contains('\u{feff}') { text.replace('\u{feff}', "") } else { text })
}

/// Turns `\r\n` and `\r` into `\n`, without a copy of the text.
fn with_line_feeds(text: String) -> Result<String> {
    let mut bytes = text.into_bytes();
    let mut after_return = false;
    bytes.retain_mut(|byte| {
        let second_half = after_return && *byte == b'\n';
        after_return = *byte == b'\r';
        *byte = if after_return { b'\n' } else { *byte };
        !second_half
    });
    String::from_utf8(bytes).map_err(Error::failed)
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String> {
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(text.into_owned()),
        None => {
            let lossy = encoding.decode_without_bom_handling(bytes).0;
            let line = lossy.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
            refuse!(
                "line {line} is not valid {}; save the file as {}",
                encoding.name(),
                UTF_8.name()
            )
        }
    }
}

/// Tables are mostly ASCII, which in UTF-16 makes every other byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let mostly_zero =
        |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}
