//! CSV, TSV and whitespace-separated text.

use super::{ParseContext, Parsed, in_place};
use crate::error::{Error, Result, refuse};
use crate::io::Limits;
use crate::io::grid::Grid;
use crate::io::missing::is_usual_marker;
use crate::io::numbers::is_number;
use crate::io::options::Delimiter;
use crate::words::count;

pub(crate) fn delimited(
    whole: String,
    context: &ParseContext,
    notes: &mut Vec<String>,
) -> Result<Parsed> {
    let mut skipped = context.options.skip.unwrap_or(0);
    let mut text = &whole[whole.split_inclusive('\n').take(skipped).map(str::len).sum()..];
    let mut delimiter = context.options.delimiter;
    // Excel names the separator on a line of its own.
    if let Some((first, rest)) = text.split_once('\n')
        && let Some(named) = first.trim_matches('"').strip_prefix("sep=")
    {
        (delimiter, text, skipped) = (delimiter.or(named.parse().ok()), rest, skipped + 1);
    }
    let delimiter = delimiter.or_else(|| sniff(text));
    let used = delimiter.unwrap_or(Delimiter::Byte(b';'));
    let limits = &context.limits;
    let start = (whole.len() - text.len(), skipped);
    let mut grid = if let Delimiter::Byte(byte) = used
        && let Some(spans) = in_place::spans(&whole, start, byte, limits, in_place::PART)
    {
        Grid::in_place(whole, spans, byte)
    } else {
        split(text, used, skipped, limits)?
    };
    if delimiter == Some(Delimiter::Byte(b'\t'))
        && let Some(collapsed) = collapse(&grid)
    {
        notes.push("the lines agree in length only if doubled tabs count as one, so they were read that way".to_owned());
        grid = collapsed;
    }
    let spanned = grid.rows().checked_sub(1).map_or(0, |last| grid.line(last) - grid.line(0) + 1);
    if spanned > grid.rows() && grid.usual_width(0..grid.rows()) == 1 {
        notes.push(format!(
            "skipped {}; in a single column, write NA for a missing cell",
            count(spanned - grid.rows(), "blank line")
        ));
    }
    Ok(Parsed { grid, delimiter, ..Parsed::default() })
}

/// The delimiter under which the first lines agree best in length and hold the most numbers.
fn sniff(text: &str) -> Option<Delimiter> {
    let mut end = 0;
    let mut lines = 0;
    for line in text.split_inclusive('\n') {
        (end, lines) = (end + line.len(), lines + usize::from(!line.trim().is_empty()));
        if lines >= 100 || (lines >= 8 && end > 200_000) {
            break;
        }
    }
    let mut best = (0.0, None);
    for (_, delimiter) in Delimiter::NAMED {
        let mut grid = Grid::default();
        // The sample may end inside quotes; what was split before that still counts.
        let _ = split_into(&mut grid, &text[..end], delimiter, 0, &Limits::default());
        let rows = || (0..grid.rows()).filter(|&row| !grid.is_blank(row));
        let width = grid.usual_width(rows());
        if width < 2 {
            continue;
        }
        let numeric = |cell: &&str| is_number(cell) || is_usual_marker(cell);
        let numbers: usize = rows()
            .filter(|&row| grid.width(row) > 1)
            .map(|row| grid.row(row).filter(numeric).count())
            .sum();
        let cells: usize = rows().map(|row| grid.width(row)).sum();
        let agreeing =
            rows().filter(|&row| grid.width(row) == width).count() as f64 / rows().count() as f64;
        // Spaces occur in names and commas in numbers, so those two need more to win.
        let trust = match delimiter {
            Delimiter::Whitespace if text.contains(" ± ") || text.contains(" +/- ") => 0.01,
            Delimiter::Whitespace => 0.7,
            Delimiter::Byte(b',') => 1.0,
            Delimiter::Byte(_) => 1.6,
        };
        let score = trust * (0.2 + agreeing) * (0.02 + numbers as f64 / cells as f64);
        if score > best.0 {
            best = (score, Some(delimiter));
        }
    }
    best.1
}

fn split(text: &str, delimiter: Delimiter, lines_before: usize, limits: &Limits) -> Result<Grid> {
    let mut grid = Grid::default();
    split_into(&mut grid, text, delimiter, lines_before, limits).map(|()| grid)
}

fn open_quote(line: usize) -> Error {
    Error::input(format!("line {line}: a quote is opened and not closed; close or remove it"))
}

fn split_into(
    grid: &mut Grid,
    text: &str,
    delimiter: Delimiter,
    lines_before: usize,
    limits: &Limits,
) -> Result<()> {
    let end_row = |grid: &mut Grid, line: usize| {
        grid.end_row(line);
        limits.check_cells(grid.rows() as u64, (grid.cells() / grid.rows()) as u64)
    };
    let Delimiter::Byte(byte) = delimiter else {
        for (line, text) in
            (lines_before + 1..).zip(text.lines()).filter(|(_, text)| !text.trim().is_empty())
        {
            if text.contains('"') {
                let fields = split_quoted(text, |c| c.is_ascii_whitespace())
                    .ok_or_else(|| open_quote(line))?;
                fields
                    .into_iter()
                    .filter(|field| !field.is_empty())
                    .for_each(|field| grid.push(unquote(field)));
            } else {
                text.split_ascii_whitespace().for_each(|field| grid.push(field.trim()));
            }
            end_row(grid, line)?;
        }
        return Ok(());
    };
    let mut records = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(byte)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let mut line = lines_before + 1;
    let mut start = 0;
    while records
        .read_record(&mut record)
        .map_err(|cause| Error::input(format!("line {line}: {cause}")))?
    {
        let end = records.position().byte() as usize;
        let raw = text[start..end].trim_start_matches('\n');
        line += end - start - raw.len();
        let quoted = raw.contains('"');
        if quoted {
            check_quotes(raw, &record, byte, line)?;
        }
        // The CSV crate sees a quote only at the very start of a field, not after padding.
        let padded = quoted
            && record
                .iter()
                .any(|field| field.starts_with(' ') && field.trim_start().starts_with('"'));
        match padded.then(|| split_quoted(raw, |c| c == char::from(byte))).flatten() {
            Some(fields) => fields
                .into_iter()
                .for_each(|field| grid.push(&unquote(field).replace("\"\"", "\""))),
            None if record.len() == 1 && raw.trim().is_empty() => {}
            None => record.iter().for_each(|field| grid.push(field.trim())),
        }
        if record.len() > 1 || !raw.trim().is_empty() {
            end_row(grid, line)?;
        }
        line += if quoted { raw.matches('\n').count() } else { 1 };
        start = end;
    }
    Ok(())
}

/// An open quote swallows the lines after it, and the CSV crate does not mind.
fn check_quotes(raw: &str, record: &csv::StringRecord, delimiter: u8, line: usize) -> Result<()> {
    let unclosed =
        raw.matches('"').count() % 2 == 1 && record.iter().any(|field| field.contains('\n'));
    if unclosed {
        return Err(open_quote(line));
    }
    let holds_a_row = |field: &str| {
        field.lines().skip(1).any(|inner| {
            inner.split(char::from(delimiter)).count() >= record.len()
                && inner.split(char::from(delimiter)).any(is_number)
        })
    };
    if record.len() > 1 && record.iter().any(holds_a_row) {
        refuse!(
            "line {line}: a quoted field runs on over what look like further rows; close its quote on this line"
        );
    }
    Ok(())
}

/// The grid without its empty fields, if its rows differ in length and that makes them agree.
fn collapse(grid: &Grid) -> Option<Grid> {
    let rows = || (0..grid.rows()).filter(|&row| !grid.is_blank(row));
    let filled = |row: usize| grid.row(row).filter(|cell| !cell.is_empty());
    let first = rows().next()?;
    let width = filled(first).count();
    if rows().all(|row| grid.width(row) == grid.width(first))
        || rows().any(|row| filled(row).count() != width)
    {
        return None;
    }
    // If a column is empty throughout, the empty fields are cells and some line is ragged.
    if rows().all(|row| grid.row(row).take(width).any(str::is_empty)) {
        return None;
    }
    let mut collapsed = Grid::default();
    for row in rows() {
        filled(row).for_each(|cell| collapsed.push(cell));
        collapsed.end_row(grid.line(row));
    }
    Some(collapsed)
}

/// The text without its padding and one pair of quotes.
fn unquote(text: &str) -> &str {
    let text = text.trim();
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(text, str::trim)
}

/// Splits a line at each separator that is outside quotes. `None` if a quote is left open.
fn split_quoted(line: &str, separates: impl Fn(char) -> bool) -> Option<Vec<&str>> {
    let mut fields = Vec::new();
    let mut start = 0;
    let mut open = false;
    let mut escaped = false;
    for (at, c) in line.char_indices() {
        if open {
            open = c != '"' || escaped;
        } else if separates(c) {
            fields.push(&line[start..at]);
            start = at + c.len_utf8();
        } else {
            open = c == '"' && (start == at || line[start..at].ends_with(char::is_whitespace));
        }
        escaped = c == '\\' && !escaped;
    }
    fields.push(&line[start..]);
    (!open).then_some(fields)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed, TestRunner};

    use super::*;
    use crate::parallel::Threads;

    fn contents(grid: &Grid) -> Vec<(usize, Vec<&str>)> {
        (0..grid.rows()).map(|row| (grid.line(row), grid.row(row).collect())).collect()
    }

    #[test]
    fn splitting_in_place_finds_the_same_cells_and_lines() {
        let pieces =
            [",", ",", "\t", "\n", "\n", " ", "\u{a0}", "1.5", "é", ",\" a\",", "\n\"\"\n", "\""];
        let texts = prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..24);
        let cases = (texts, prop::sample::select(b",\t".to_vec()), 0..12_usize);
        let config = Config {
            cases: 3000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        };
        let compare = || {
            let taken = std::cell::Cell::new(0);
            let limits = Limits::default();
            let outcome = TestRunner::new(config).run(&cases, |(pieces, byte, part)| {
                let text = format!("top\n{}", pieces.concat());
                if let Some(spans) = in_place::spans(&text, (4, 1), byte, &limits, part) {
                    let plain = split(&text[4..], Delimiter::Byte(byte), 1, &limits).unwrap();
                    let fast = Grid::in_place(text, spans, byte);
                    prop_assert_eq!(contents(&fast), contents(&plain));
                    taken.set(taken.get() + 1);
                }
                Ok(())
            });
            outcome.unwrap();
            Ok(taken.get())
        };
        assert!(Threads::new(2).run(compare).unwrap() > 500);
    }
}
