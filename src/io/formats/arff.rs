//! Weka's ARFF, dense or sparse, and its KEEL dialect.

use std::borrow::Cow;

use super::{ParseContext, Parsed};
use crate::error::{Error, Result, refuse};
use crate::io::ColumnType;
use crate::words::{count, excerpt, some_of};

const QUOTES: [char; 2] = ['\'', '"'];

pub(crate) fn arff(text: &str, context: &ParseContext, notes: &mut Vec<String>) -> Result<Parsed> {
    let mut lines = (1_usize..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, text)| !text.is_empty() && !text.starts_with('%'));
    let mut parsed = Parsed { exact: true, ..Parsed::default() };
    let names = declarations(&mut lines, &mut parsed)?;
    context.limits.check_cells(lines.clone().count() as u64, names.len() as u64)?;
    // A sparse row repeats the first level of each attribute that it leaves out.
    let sparse = lines.clone().filter(|(_, text)| text.starts_with('{')).count();
    let first_levels: usize =
        parsed.levels.values().filter_map(|it| it.first()).map(String::len).sum();
    context.limits.budget().spend(sparse.saturating_mul(first_levels))?;
    let mut tidied = Vec::new();
    let mut weighted = 0;
    for (line, text) in lines {
        let at_line = |error: Error| error.at(format!("line {line}"));
        let (text, weight) = without_weight(before(text, |_, c| c == '%').map_err(at_line)?);
        weighted += usize::from(weight != 1.0);
        if let Some(entries) = text.strip_prefix('{').and_then(|text| text.strip_suffix('}')) {
            push_sparse(entries, names.len(), &mut parsed).map_err(at_line)?;
        } else {
            let (mut values, commas) = list(text).map_err(at_line)?;
            // ARFF writes `?` for a missing cell, so an empty field is a stray comma.
            if values.len() > names.len() {
                values.retain(|value| !value.trim().is_empty());
                tidied.extend(commas.then_some(line));
            }
            if values.len() != names.len() {
                let found = count(values.len(), "value");
                let column = values.len().min(names.len()) + 1;
                refuse!(
                    "line {line}, column {column}: it has {found} for {} attributes; write `?` for a missing one",
                    names.len()
                );
            }
            for value in values.into_iter().map(unquote) {
                parsed.grid.push(if value == "<null>" { "?" } else { &value });
            }
        }
        parsed.grid.end_row(line);
    }
    if !tidied.is_empty() {
        notes.push(format!("stray commas were ignored (line {})", some_of(tidied)));
    }
    if weighted > 0 {
        notes.push(format!("ignored the weights of {}; each counts once", count(weighted, "row")));
    }
    parsed.names = Some(names);
    Ok(parsed)
}

/// The text up to the first character outside quotes at which `stops` holds, given its place.
/// A quote opens only at the start of a value.
fn before(text: &str, stops: impl Fn(usize, char) -> bool) -> Result<&str> {
    let mut open = None;
    let mut escaped = false;
    let mut previous = ' ';
    for (at, c) in text.char_indices() {
        match open {
            Some(quote) if c == quote && !escaped => open = None,
            Some(_) => {}
            None if stops(at, c) => return Ok(&text[..at]),
            None if QUOTES.contains(&c)
                && (previous.is_whitespace() || ",{".contains(previous)) =>
            {
                open = Some(c);
            }
            None => {}
        }
        (escaped, previous) = (c == '\\' && !escaped, c);
    }
    if open.is_some() {
        refuse!("a quote is opened and not closed; close or remove it");
    }
    Ok(text)
}

fn fields(mut text: &str, separates: impl Fn(char) -> bool) -> Result<Vec<&str>> {
    let mut fields = Vec::new();
    loop {
        let field = before(text, |_, c| separates(c))?;
        fields.push(field);
        let mut rest = text[field.len()..].chars();
        if rest.next().is_none() {
            return Ok(fields);
        }
        text = rest.as_str();
    }
}

/// Values between commas, or else between spaces, and whether there were commas.
fn list(text: &str) -> Result<(Vec<&str>, bool)> {
    let values = fields(text, |c| c == ',')?;
    if values.len() > 1 {
        return Ok((values, true));
    }
    let mut values = fields(text, char::is_whitespace)?;
    values.retain(|value| !value.is_empty());
    Ok((values, false))
}

/// A value without its padding and quotes. Inside quotes, a backslash escapes.
fn unquote(text: &str) -> Cow<'_, str> {
    let text = text.trim();
    let inside = QUOTES.iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let Some(inside) = inside.filter(|inside| inside.contains('\\')) else {
        return inside.unwrap_or(text).trim().into();
    };
    let mut value = String::new();
    let mut rest = inside.chars();
    while let Some(c) = rest.next() {
        value.push(match (c == '\\').then(|| rest.next()).flatten() {
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            other => other.unwrap_or(c),
        });
    }
    value.trim().to_owned().into()
}

/// A row may end in its weight, as in `1,2,{0.5}`.
fn without_weight(row: &str) -> (&str, f64) {
    let split = || {
        let (rest, weight) = row.trim_end().strip_suffix('}')?.rsplit_once('{')?;
        let rest = rest.trim_end();
        let rest = Some(rest.strip_suffix(',').unwrap_or(rest)).filter(|rest| !rest.is_empty())?;
        Some((rest.trim_end(), weight.trim().parse().ok()?))
    };
    split().unwrap_or((row.trim_end(), 1.0))
}

/// Reads up to `@data`, and returns the attributes' names.
fn declarations<'a>(
    lines: &mut impl Iterator<Item = (usize, &'a str)>,
    parsed: &mut Parsed,
) -> Result<Vec<String>> {
    let (mut names, mut output): (Vec<String>, _) = (Vec::new(), Cow::from("class"));
    // A relational attribute's own attributes follow it, up to an `@end`.
    let mut depth = 0_usize;
    for (line, text) in lines {
        let keyword = text.split(|c: char| c.is_whitespace() || c == '%').next().unwrap_or(text);
        let rest = text[keyword.len()..].trim();
        match keyword.to_lowercase().as_str() {
            "@relation" | "@input" | "@inputs" => {}
            "@output" | "@outputs" => output = unquote(rest),
            "@end" if depth > 0 => depth -= 1,
            "@attribute" => {
                let found = attribute(rest).map_err(|error| error.at(format!("line {line}")))?;
                let opens = found.kind == ColumnType::Nested;
                if depth == 0 {
                    parsed.types.insert(names.len(), found.kind);
                    parsed.levels.extend(found.levels.map(|levels| (names.len(), levels)));
                    names.push(found.name);
                }
                depth += usize::from(opens);
            }
            "@data" if names.is_empty() => {
                refuse!("line {line}: @data comes before any @attribute")
            }
            "@data" => {
                parsed.class = names.iter().position(|name| name.eq_ignore_ascii_case(&output));
                return Ok(names);
            }
            _ => {
                refuse!("line {line}: expected @attribute or @data, but found `{}`", excerpt(text))
            }
        }
    }
    refuse!("it has no @data line; add one above the rows")
}

struct Attribute {
    name: String,
    kind: ColumnType,
    levels: Option<Vec<String>>,
}

fn attribute(text: &str) -> Result<Attribute> {
    let name = before(text, |_, c| c.is_whitespace() || c == '{')?;
    let kind = text[name.len()..].trim();
    if kind.is_empty() {
        refuse!("an attribute needs a name and a type, as in `@attribute age numeric`");
    }
    let name = unquote(name).into_owned();
    if let Some(rest) = kind.strip_prefix('{') {
        let closes = |at: usize| {
            matches!(rest[at + 1..].trim_start().chars().next(), None | Some('%' | ';'))
        };
        let (levels, _) = list(before(rest, |at, c| c == '}' && closes(at))?)?;
        let levels = Some(levels.into_iter().map(|level| unquote(level).into_owned()).collect());
        return Ok(Attribute { name, kind: ColumnType::Category, levels });
    }
    let word = kind.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    let kind = match word.to_lowercase().as_str() {
        "string" => ColumnType::Verbatim,
        "date" => ColumnType::Date,
        "relational" => ColumnType::Nested,
        _ => ColumnType::Untyped,
    };
    Ok(Attribute { name, kind, levels: None })
}

/// What a sparse row leaves out is 0, or a nominal attribute's first value.
fn push_sparse(entries: &str, width: usize, parsed: &mut Parsed) -> Result<()> {
    let mut values = vec![None; width];
    for entry in
        fields(entries, |c| c == ',')?.into_iter().map(str::trim).filter(|entry| !entry.is_empty())
    {
        let (index, value) = entry.split_once(char::is_whitespace).unwrap_or(("", ""));
        match index.parse().ok().and_then(|index: usize| values.get_mut(index)) {
            Some(slot @ None) => *slot = Some(unquote(value)),
            _ => refuse!(
                "`{}` should be a new index from 0 to {}, a space and a value",
                excerpt(entry),
                width - 1
            ),
        }
    }
    for (column, value) in values.iter().enumerate() {
        let first_level = || parsed.levels.get(&column)?.first().map(String::as_str);
        parsed.grid.push(value.as_deref().or_else(first_level).unwrap_or("0"));
    }
    Ok(())
}
