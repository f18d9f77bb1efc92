//! JSON and JSON Lines: records, rows or columns.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::{self, Display};
use std::rc::Rc;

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

/// A key is shared, since that of a column comes again in each of its rows.
type Members = Vec<(Rc<str>, Json)>;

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

pub(crate) fn json(text: &str, context: &ParseContext, notes: &mut Vec<String>) -> Result<Parsed> {
    let text = with_valid_specials(text);
    let values = serde_json::Deserializer::from_str(&text).into_iter();
    let mut values: Vec<Json> = values.collect::<serde_json::Result<_>>().map_err(|cause| {
        Error::input(format!("it is not valid JSON ({cause}); correct it there, or save it again"))
    })?;
    match (values.pop(), values.is_empty()) {
        (Some(Json::List(items)), true) => rows(items, context),
        (Some(Json::Record(members)), true) => document(members, context, notes),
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
fn document(
    mut members: Members,
    context: &ParseContext,
    notes: &mut Vec<String>,
) -> Result<Parsed> {
    let place = |key: &str| members.iter().position(|member| *member.0 == *key);
    if let (Some(columns), Some(data)) = (place("columns"), place("data"))
        && let Json::List(names) = &members[columns].1
        && matches!(&members[data].1, Json::List(rows) if matches!(rows.first(), Some(Json::List(_))))
    {
        let mut names: Vec<String> = names.iter().map(|name| name.cell().into_owned()).collect();
        let index = place("index").map(|at| std::mem::replace(&mut members[at].1, Json::Null));
        let mut lists = members.swap_remove(data).1.into_items();
        if !matches!(&lists[0], Json::List(cells) if cells.len() == names.len()) {
            refuse!(
                "`columns` has {} names, but the rows of `data` have another length",
                names.len()
            );
        }
        let index =
            index.map(Json::into_items).filter(|it| it.len() == lists.len() && names_rows(it));
        let added_columns = usize::from(index.is_some());
        for (list, label) in lists.iter_mut().zip(index.into_iter().flatten()) {
            if let Json::List(cells) = list {
                cells.push(label);
            }
        }
        let index = Vec::from_iter(names.len()..names.len() + added_columns);
        names.extend(index.iter().map(|_| INDEX.to_owned()));
        return Ok(Parsed {
            names: Some(names),
            exact: true,
            index,
            added_columns,
            ..rows(lists, context)?
        });
    }
    if let (Some(schema), Some(data)) = (place("schema"), place("data"))
        && matches!((&members[schema].1, &members[data].1), (Json::Record(_), Json::List(_)))
    {
        let schema = serde_json::from_str(&members[schema].1.to_string()).unwrap_or_default();
        return Ok(with_schema(rows(members.swap_remove(data).1.into_items(), context)?, &schema));
    }
    let holds_rows = |value: &Json| matches!(value, Json::List(items) if items.first().is_some_and(Json::is_nested));
    let tables: Vec<usize> = (0..members.len()).filter(|&at| holds_rows(&members[at].1)).collect();
    let all = |test: fn(&Json) -> bool| members.iter().all(|member| test(&member.1));
    if all(|value| matches!(value, Json::List(_))) && tables.len() < members.len() {
        return records(by_place(members)?, context);
    }
    if !members.is_empty() && all(|value| matches!(value, Json::Record(_))) {
        return by_key(members, context, notes);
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

/// The name of a column that is made from the labels of the rows.
const INDEX: &str = "index";

/// Whether the labels say more than each row's place.
fn names_rows(labels: &[Json]) -> bool {
    labels.iter().enumerate().any(|(place, label)| label.cell() != place.to_string())
}

/// A Table Schema names the columns that are the key, and lists ordered levels.
fn with_schema(mut parsed: Parsed, schema: &serde_json::Value) -> Parsed {
    let keys = schema["primaryKey"]
        .as_array()
        .map_or(std::slice::from_ref(&schema["primaryKey"]), Vec::as_slice);
    let ordered =
        schema["fields"].as_array().into_iter().flatten().filter(|it| it["ordered"] == true);
    let orders: HashMap<_, _> =
        ordered.map(|it| (it["name"].as_str(), &it["constraints"]["enum"])).collect();
    for (column, name) in parsed.names.iter().flatten().enumerate() {
        parsed.index.extend(keys.iter().any(|key| key == name).then_some(column));
        let levels =
            orders.get(&Some(name.as_str())).and_then(|it| Vec::<String>::deserialize(*it).ok());
        if let Some(levels) = levels {
            parsed.types.insert(column, ColumnType::Ordinal);
            parsed.levels.insert(column, levels);
        }
    }
    parsed
}

/// An object of objects, such as `{"x": {"0": 1, "1": 2}}`. If only the keys of one level are
/// numbers, those are the rows.
fn by_key(outer: Members, context: &ParseContext, notes: &mut Vec<String>) -> Result<Parsed> {
    let numbered = |members: &Members| members.iter().all(|it| it.0.parse::<u64>().is_ok());
    let outer_numbered = numbered(&outer);
    let outer: Vec<_> = outer.into_iter().map(|(key, inner)| (key, inner.into_members())).collect();
    let inner_numbered = outer.iter().all(|(_, inner)| numbered(inner));
    let inner_keys = outer.iter().map(|(_, inner)| inner.len()).max().unwrap_or(0);
    let as_rows = context.syntax.switch("transpose");
    let as_columns = context.syntax.option("header", true);
    let rows_outside = match (outer_numbered, inner_numbered) {
        _ if context.options.transpose => true,
        (true, false) => true,
        (false, true) => false,
        _ if context.options.header == Some(true) => false,
        // This is how pandas writes a long frame with no names, unless it is told otherwise.
        (true, true) if outer.len() < inner_keys => {
            notes.push(format!(
                "its {} outer keys were read as the columns; if they are the rows, add {as_rows}",
                outer.len()
            ));
            false
        }
        _ => refuse!(
            "its {} outer keys could name the rows or the columns; add {as_rows} if they are the rows, or {as_columns} if they are the columns",
            outer.len()
        ),
    };
    let mut rows: Vec<(Rc<str>, Members)> = Vec::new();
    let mut places = HashMap::new();
    for (name, cells) in outer {
        if rows_outside {
            rows.push((name, cells));
            continue;
        }
        for (key, cell) in cells {
            let place = *places.entry(key.clone()).or_insert(rows.len());
            if place == rows.len() {
                rows.push((key, Vec::new()));
            }
            rows[place].1.push((name.clone(), cell));
        }
    }
    let (labels, rows): (Vec<Json>, Vec<Members>) =
        rows.into_iter().map(|(key, row)| (Json::Text(key.to_string()), row)).unzip();
    let index = names_rows(&labels).then_some(labels.as_slice());
    Ok(Parsed { is_transposed: true, ..indexed_records(&rows, index, context)? })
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
    indexed_records(&records, None, context)
}

/// The same, with the rows' labels as a last column.
fn indexed_records(
    records: &[Members],
    labels: Option<&[Json]>,
    context: &ParseContext,
) -> Result<Parsed> {
    let mut names = Vec::new();
    let mut places = HashMap::new();
    let budget = context.limits.budget();
    for (key, _) in records.iter().flatten() {
        budget.spend(key.len())?;
        if *places.entry(&**key).or_insert(names.len()) == names.len() {
            names.push(key.trim().to_owned());
        }
    }
    context.limits.check_cells(records.len() as u64, names.len() as u64)?;
    let mut parsed = Parsed { exact: true, ..Parsed::default() };
    let null = Json::Null;
    for (row, record) in records.iter().enumerate() {
        let mut cells = vec![None; names.len()];
        for (key, value) in record {
            if cells[places[&**key]].replace(value).is_some() {
                refuse!("row {}: the key `{}` comes twice; keep one", row + 1, excerpt(key));
            }
        }
        let cells = cells.into_iter().map(|cell| cell.unwrap_or(&null));
        push_row(&mut parsed, cells.chain(labels.map(|labels| &labels[row])), row);
    }
    if labels.is_some() {
        parsed.index.push(names.len());
        parsed.added_columns = 1;
        names.push(INDEX.to_owned());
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
