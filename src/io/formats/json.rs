//! JSON and JSON Lines: records, rows or columns.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::{self, Display};

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{ParseContext, Parsed};
use crate::error::{Error, Result, refuse};
use crate::io::ColumnType;
use crate::words::{count, excerpt, number};

/// Unlike `serde_json::Value`, this keeps the order of the keys, and keys that come twice.
#[derive(Debug)]
enum Json {
    Null,
    /// Its digits, and whether it is written as an integer.
    Number(String, ColumnType),
    Boolean(bool),
    Text(String),
    List(Vec<Json>),
    Record(Members),
}

type Members = Vec<(String, Json)>;

/// Whether the text opens like a JSON table, as against a header such as `[mm],[kg]`.
pub(super) fn resembles(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    let one_list = || {
        let line = text.trim_start().lines().next().unwrap_or_default();
        line.contains(',') && serde_json::from_str::<Json>(&with_valid_specials(line)).is_ok()
    };
    match (marks.next(), marks.next()) {
        (Some('{'), Some('"' | '}')) | (Some('['), Some('{' | '[' | ']')) => true,
        (Some('['), _) => one_list(),
        _ => false,
    }
}

pub(crate) fn json(text: &str, context: &ParseContext) -> Result<Parsed> {
    let text = with_valid_specials(text);
    let values = serde_json::Deserializer::from_str(&text).into_iter();
    let mut values: Vec<Json> = values.collect::<serde_json::Result<_>>().map_err(|cause| {
        Error::input(format!("it is not valid JSON ({cause}); correct it there, or save it again"))
    })?;
    match (values.pop(), values.is_empty()) {
        (Some(Json::List(items)), true) => rows(items, context),
        (Some(Json::Record(members)), true) => document(members, context),
        (last, _) => {
            values.extend(last);
            rows(values, context)
        }
    }
}

/// Python writes `NaN` and `Infinity` bare, which JSON does not allow.
fn with_valid_specials(text: &str) -> Cow<'_, str> {
    if !text.contains("NaN") && !text.contains("Infinity") {
        return text.into();
    }
    let mut quoted = String::new();
    let mut copied = 0;
    let mut inside = false;
    let mut escaped = false;
    for (at, c) in text.char_indices() {
        inside ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        let word =
            ["NaN", "Infinity", "-Infinity"].into_iter().find(|it| text[at..].starts_with(it));
        if let Some(word) = word.filter(|_| !inside && at >= copied) {
            let valid = if word == "NaN" { "null".to_owned() } else { format!("\"{word}\"") };
            quoted.extend([&text[copied..at], &valid]);
            copied = at + word.len();
        }
    }
    (quoted + &text[copied..]).into()
}

/// One object: pandas' `split`, `columns` or `index`, a wrapper round the rows, or a single record.
fn document(mut members: Members, context: &ParseContext) -> Result<Parsed> {
    let place = |key: &str| members.iter().position(|member| member.0 == key);
    if let (Some(columns), Some(data)) = (place("columns"), place("data"))
        && let Json::List(names) = &members[columns].1
        && matches!(&members[data].1, Json::List(rows) if matches!(rows.first(), Some(Json::List(_))))
    {
        let names: Vec<String> = names.iter().map(|name| name.cell().into_owned()).collect();
        let mut parsed = rows(members.swap_remove(data).1.into_items(), context)?;
        if parsed.grid.width(0) != names.len() {
            refuse!(
                "`columns` has {} names, but the rows of `data` have another length",
                names.len()
            );
        }
        (parsed.names, parsed.exact) = (Some(names), true);
        return Ok(parsed);
    }
    let holds_rows = |value: &Json| matches!(value, Json::List(items) if items.first().is_some_and(Json::is_nested));
    let tables: Vec<usize> = (0..members.len()).filter(|&at| holds_rows(&members[at].1)).collect();
    let all = |test: fn(&Json) -> bool| members.iter().all(|member| test(&member.1));
    if all(|value| matches!(value, Json::List(_))) && tables.len() < members.len() {
        return records(by_place(members)?, context);
    }
    if !members.is_empty() && all(|value| matches!(value, Json::Record(_))) {
        return records(by_key(members)?, context);
    }
    match tables[..] {
        [] => records(vec![members], context),
        [only] => rows(members.swap_remove(only).1.into_items(), context),
        [first, second, ..] => refuse!(
            "both `{}` and `{}` hold rows; save one of them as a list of records",
            excerpt(&members[first].0),
            excerpt(&members[second].0)
        ),
    }
}

/// From `{"x": [1, 2], "y": [3, 4]}` to records.
fn by_place(columns: Members) -> Result<Vec<Members>> {
    let mut records: Vec<Members> = Vec::new();
    for (column, (name, cells)) in columns.into_iter().enumerate() {
        let cells = cells.into_items();
        if column == 0 {
            records.resize_with(cells.len(), Vec::new);
        } else if cells.len() != records.len() {
            let name = excerpt(&name);
            let found = count(cells.len(), "value");
            refuse!(
                "`{name}` has {found}, but the first column has {}; write null for a missing one",
                records.len()
            );
        }
        for (record, cell) in records.iter_mut().zip(cells) {
            record.push((name.clone(), cell));
        }
    }
    Ok(records)
}

/// From `{"x": {"0": 1, "1": 2}}`, or its transpose, to records. Row numbers tell which it is.
fn by_key(outer: Members) -> Result<Vec<Members>> {
    let numbered = |members: &Members| members.iter().all(|it| it.0.parse::<u64>().is_ok());
    let rows_outside = numbered(&outer);
    let outer: Vec<_> = outer.into_iter().map(|(key, inner)| (key, inner.into_members())).collect();
    if outer.iter().all(|(_, inner)| numbered(inner)) {
        let (mut records, mut places): (Vec<Members>, _) = (Vec::new(), HashMap::new());
        for (name, cells) in outer {
            for (key, cell) in cells {
                let place = *places.entry(key).or_insert(records.len());
                records.resize_with(records.len().max(place + 1), Vec::new);
                records[place].push((name.clone(), cell));
            }
        }
        return Ok(records);
    }
    if !rows_outside {
        refuse!("its outer keys could name the rows or the columns; save it as a list of records");
    }
    Ok(outer.into_iter().map(|(_, record)| record).collect())
}

/// Records, or lists of equal length, or the values of one column.
fn rows(items: Vec<Json>, context: &ParseContext) -> Result<Parsed> {
    let shape = |item: &Json| match item {
        Json::Record(_) => "a record".to_owned(),
        Json::List(cells) => format!("a list of {}", count(cells.len(), "value")),
        _ => "a single value".to_owned(),
    };
    let first = items.first().map(shape).unwrap_or_default();
    if let Some(odd) = items.iter().position(|item| shape(item) != first) {
        refuse!("row {} is {}, but row 1 is {first}; make them alike", odd + 1, shape(&items[odd]));
    }
    if matches!(items.first(), Some(Json::Record(_))) {
        return records(items.into_iter().map(Json::into_members).collect(), context);
    }
    let lists: Vec<Vec<Json>> = items.into_iter().map(Json::into_items).collect();
    context.limits.check_cells(lists.len() as u64, lists.first().map_or(0, Vec::len) as u64)?;
    // Only a first row of strings can be a header.
    let exact = !lists.first().is_some_and(|row| row.iter().all(|it| matches!(it, Json::Text(_))));
    let mut parsed = Parsed { exact, ..Parsed::default() };
    for (row, cells) in lists.iter().enumerate() {
        push_row(&mut parsed, cells.iter(), row);
    }
    Ok(parsed)
}

/// The columns are the keys as they first appear. A key that a record lacks is a missing cell.
fn records(records: Vec<Members>, context: &ParseContext) -> Result<Parsed> {
    let mut names = Vec::new();
    let mut places = HashMap::new();
    for (key, _) in records.iter().flatten() {
        if *places.entry(key.as_str()).or_insert(names.len()) == names.len() {
            names.push(key.trim().to_owned());
        }
    }
    context.limits.check_cells(records.len() as u64, names.len() as u64)?;
    let mut parsed = Parsed { exact: true, ..Parsed::default() };
    for (row, record) in records.iter().enumerate() {
        let mut cells = vec![None; names.len()];
        for (key, value) in record {
            if cells[places[key.as_str()]].replace(value).is_some() {
                refuse!("row {}: the key `{}` comes twice; keep one", row + 1, excerpt(key));
            }
        }
        push_row(&mut parsed, cells.into_iter().map(|cell| cell.unwrap_or(&Json::Null)), row);
    }
    parsed.names = Some(names);
    Ok(parsed)
}

fn push_row<'a>(parsed: &mut Parsed, cells: impl Iterator<Item = &'a Json>, row: usize) {
    for cell in cells {
        let kind = match cell {
            Json::Number(_, kind) => *kind,
            Json::Boolean(_) => ColumnType::Boolean,
            Json::Text(_) | Json::Null => ColumnType::Text,
            Json::List(_) | Json::Record(_) => ColumnType::Nested,
        };
        parsed.grid.push_typed(&cell.cell(), kind);
    }
    parsed.grid.end_row(row + 1);
}

impl Json {
    fn is_nested(&self) -> bool {
        matches!(self, Self::List(_) | Self::Record(_))
    }

    fn into_items(self) -> Vec<Json> {
        if let Self::List(items) = self { items } else { vec![self] }
    }

    fn into_members(self) -> Members {
        if let Self::Record(members) = self { members } else { Vec::new() }
    }

    fn cell(&self) -> Cow<'_, str> {
        match self {
            Self::Null => "".into(),
            Self::Number(text, _) | Self::Text(text) => text.trim().into(),
            other => other.to_string().into(),
        }
    }
}

impl Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |text: &str| serde_json::Value::from(text);
        match self {
            Self::Null => f.write_str("null"),
            Self::Number(text, _) => f.write_str(text),
            Self::Boolean(value) => value.fmt(f),
            Self::Text(text) => quoted(text).fmt(f),
            Self::List(items) => {
                write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(","))
            }
            Self::Record(members) => {
                let members = members.iter().map(|(key, value)| format!("{}:{value}", quoted(key)));
                write!(f, "{{{}}}", members.collect::<Vec<_>>().join(","))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        from.deserialize_any(AnyValue)
    }
}

struct AnyValue;
type Visited<E> = std::result::Result<Json, E>;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Visited<E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Visited<E> {
        Ok(Json::Boolean(value))
    }

    fn visit_i64<E>(self, value: i64) -> Visited<E> {
        Ok(Json::Number(value.to_string(), ColumnType::Integer))
    }

    fn visit_u64<E>(self, value: u64) -> Visited<E> {
        Ok(Json::Number(value.to_string(), ColumnType::Integer))
    }

    fn visit_f64<E>(self, value: f64) -> Visited<E> {
        Ok(Json::Number(number(value), ColumnType::Number))
    }

    fn visit_str<E>(self, text: &str) -> Visited<E> {
        Ok(Json::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut from: A) -> Visited<A::Error> {
        let mut items = Vec::new();
        while let Some(item) = from.next_element()? {
            items.push(item);
        }
        Ok(Json::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut from: A) -> Visited<A::Error> {
        let mut members = Vec::new();
        while let Some(member) = from.next_entry()? {
            members.push(member);
        }
        Ok(Json::Record(members))
    }
}
