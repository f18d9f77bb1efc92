//! LIBSVM text: a label, then `index:value` pairs. What a line leaves out is 0.

use super::{ParseContext, Parsed};
use crate::error::{Result, refuse};
use crate::words::excerpt;

fn pair(token: &str) -> Option<(u64, &str)> {
    let (index, value) = token
        .split_once(':')
        .filter(|(_, value)| !value.is_empty() && !value.contains([':', ',', ';']))?;
    Some((index.parse().ok()?, value))
}

fn tokens(line: &str) -> impl Iterator<Item = &str> {
    line.split('#')
        .next()
        .unwrap_or_default()
        .split_ascii_whitespace()
        .filter(|token| !token.starts_with("qid:"))
}

/// Whether most of the lines are a label and then nothing but pairs.
pub(super) fn resembles<'a>(lines: impl Iterator<Item = &'a str>) -> bool {
    let votes = lines.filter(|line| tokens(line).nth(1).is_some()).map(|line| {
        let pairs = tokens(line).skip(1).filter(|token| pair(token).is_some()).count();
        let labelled = tokens(line)
            .next()
            .is_some_and(|label| !label.contains(',') && label.matches('-').count() < 2);
        if labelled && pairs + 1 == tokens(line).count() { 1 } else { -1 }
    });
    votes.sum::<i32>() > 0
}

pub(crate) fn libsvm(text: &str, context: &ParseContext) -> Result<Parsed> {
    let lines = || (1_usize..).zip(text.lines()).filter(|(_, text)| tokens(text).next().is_some());
    let rows = lines().count() as u64;
    // Indexes count from 1, unless the file uses 0.
    let mut first = 1;
    let mut last = 0;
    for (line, text) in lines() {
        for (column, token) in tokens(text).enumerate().skip(1) {
            let Some((index, _)) = pair(token) else {
                refuse!(
                    "line {line}, column {}: `{}` is not of the form index:value",
                    column + 1,
                    excerpt(token)
                );
            };
            if index > last {
                context
                    .limits
                    .check_cells(rows, index)
                    .map_err(|error| error.at(format!("line {line}, index {index}")))?;
            }
            (first, last) = (first.min(index), last.max(index));
        }
    }
    let mut parsed = Parsed { exact: true, class: Some(0), ..Parsed::default() };
    let mut values = vec![None; (last + 1 - first) as usize];
    for (line, text) in lines() {
        for (index, value) in tokens(text).skip(1).filter_map(pair) {
            if values[(index - first) as usize].replace(value).is_some() {
                refuse!("line {line}: index {index} comes twice; keep one");
            }
        }
        parsed.grid.push(tokens(text).next().unwrap_or_default());
        values.iter_mut().for_each(|value| parsed.grid.push(value.take().unwrap_or("0")));
        parsed.grid.end_row(line);
    }
    Ok(parsed)
}
