//! The `.Z` format of Unix `compress`.
//!
//! The small crates for it decode everything before they return, so they cannot keep to a limit.

use super::gzip::buffer;
use crate::error::Result;
use crate::io::Limits;
use crate::io::files::damaged;

const CLEAR: usize = 256;

/// Decodes what follows the two magic bytes. The codes alone give the size, so that comes first.
pub(crate) fn decompress(input: &[u8], limits: &Limits) -> Result<Vec<u8>> {
    let mut output = buffer(decode(input, limits, None)? as u64)?;
    decode(input, limits, Some(&mut output))?;
    Ok(output)
}

/// Returns the length of the output.
fn decode(input: &[u8], limits: &Limits, mut output: Option<&mut Vec<u8>>) -> Result<usize> {
    let broken = |cause| damaged(".Z", cause);
    let (&flags, mut input) = input.split_first().ok_or_else(|| broken("no header"))?;
    let widest = usize::from(flags & 31);
    let clears = flags & 0x80 != 0;
    if !(9..=16).contains(&widest) {
        return Err(broken("bad code width"));
    }
    let first_phrase = 256 + usize::from(clears);
    let mut written = 0;
    // A phrase is an earlier stretch of the output: (start, length).
    let mut phrases: Vec<(usize, usize)> = Vec::new();
    let mut width = 9;
    let mut previous = None;
    // Codes come in groups of eight, and a change of width discards the rest of a group.
    while !input.is_empty() {
        let (group, rest) = input.split_at(width.min(input.len()));
        input = rest;
        let bits = group.iter().rev().fold(0_u128, |bits, &byte| bits << 8 | u128::from(byte));
        for place in 0..group.len() * 8 / width {
            let code = (bits >> (place * width)) as usize & ((1 << width) - 1);
            if clears && code == CLEAR {
                phrases.clear();
                (width, previous) = (9, None);
                break;
            }
            if let Some((start, length)) =
                previous.filter(|_| first_phrase + phrases.len() < 1 << widest)
            {
                phrases.push((start, length + 1));
            }
            let start = written;
            if let Ok(byte) = u8::try_from(code) {
                written += 1;
                output.iter_mut().for_each(|output| output.push(byte));
            } else {
                let &(from, length) =
                    phrases.get(code - first_phrase).ok_or_else(|| broken("unknown code"))?;
                written += length;
                if let Some(output) = &mut output {
                    // The newest phrase ends with the first byte that this very copy writes.
                    output.extend_from_within(from..from + length - 1);
                    output.push(output[from + length - 1]);
                }
            }
            limits.check_bytes(written as u64)?;
            previous = Some((start, written - start));
            if width < widest && first_phrase + phrases.len() >= 1 << width {
                width += 1;
                break;
            }
        }
    }
    Ok(written)
}
