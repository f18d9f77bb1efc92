//! Splitting simple delimited text where it lies, on several threads.

use std::ops::Range;

use crate::io::Limits;
use crate::io::grid::CellSpans;
use crate::parallel;

/// About how many bytes one thread takes at a time.
pub(super) const PART: usize = 1 << 18;

/// The cells of `text[start..]`, as the general splitter finds them. `None` leaves the text to that
/// splitter: a quote does more than enclose a field, or there may be too many cells.
pub(super) fn spans(
    text: &str,
    (start, lines_before): (usize, usize),
    delimiter: u8,
    limits: &Limits,
    part: usize,
) -> Option<CellSpans> {
    let bytes = text.as_bytes();
    let mut parts = Vec::new();
    let mut from = start;
    while from < bytes.len() {
        let least = (from + part).min(bytes.len());
        let rest = bytes[least..].iter().position(|&byte| byte == b'\n');
        let end = rest.map_or(bytes.len(), |rest| least + rest + 1);
        parts.push(from..end);
        from = end;
    }
    // A cell takes at least a byte, so a short text needs no count.
    if bytes.len() as u64 >= limits.cells {
        let ends = |part: &Range<usize>| {
            count_of(&bytes[part.clone()], delimiter) + count_of(&bytes[part.clone()], b'\n')
        };
        if parallel::map(&parts, ends).into_iter().sum::<usize>() as u64 >= limits.cells {
            return None;
        }
    }
    let parts = parallel::map(parts, |part| split_part(text, part, delimiter));
    Some(CellSpans::joined(parts.into_iter().collect::<Option<_>>()?, lines_before))
}

/// Counts in bytes, which the compiler takes many at a time.
fn count_of(bytes: &[u8], mark: u8) -> usize {
    let few = |few: &[u8]| few.iter().map(|&byte| u8::from(byte == mark)).fold(0, u8::wrapping_add);
    bytes.chunks(128).map(|chunk| usize::from(few(chunk))).sum()
}

/// Also returns the number of lines.
fn split_part(text: &str, part: Range<usize>, delimiter: u8) -> Option<(CellSpans, usize)> {
    let count = |mark: u8| count_of(&text.as_bytes()[part.clone()], mark);
    let rows = count(b'\n') + 1;
    let mut spans = CellSpans::with_room(rows, rows + count(delimiter));
    let mut start = part.start;
    let mut lines = 0;
    let quotes = text[part.clone()].contains('"');
    for line in text[part].split_terminator('\n') {
        lines += 1;
        if quotes && !line.as_bytes().split(|&byte| byte == delimiter).all(is_simple) {
            return None;
        }
        if !line.trim_start().is_empty() || line.as_bytes().contains(&delimiter) {
            for (offset, &byte) in line.as_bytes().iter().enumerate() {
                if byte == delimiter {
                    spans.end_cell(offset);
                }
            }
            spans.end_cell(line.len());
            spans.end_row(start, lines);
        }
        start += line.len() + 1;
    }
    Some((spans, lines))
}

fn is_simple(field: &[u8]) -> bool {
    match field {
        [b'"', inside @ .., b'"'] => !inside.contains(&b'"'),
        _ => !field.contains(&b'"'),
    }
}
