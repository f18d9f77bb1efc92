//! What pandas says of its index, and of the types that Parquet stores as plain numbers.

use std::collections::HashMap;

use serde_json::Value;

use crate::io::formats::time::{date, timestamp};
use crate::io::{Column, ColumnType};

pub(super) struct Pandas {
    /// The names of the index's columns, or a description of a range that is not stored.
    index: Vec<Value>,
    columns: HashMap<String, Value>,
}

impl Pandas {
    pub(super) fn new(json: Option<&str>) -> Self {
        let all: Value = json.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
        let items = |key: &str| all[key].as_array().cloned().unwrap_or_default();
        let named = |column: Value| Some((column["field_name"].as_str()?.to_owned(), column));
        Self {
            index: items("index_columns"),
            columns: items("columns").into_iter().filter_map(named).collect(),
        }
    }

    pub(super) fn numpy_type(&self, name: &str) -> &str {
        self.columns.get(name).and_then(|it| it["numpy_type"].as_str()).unwrap_or_default()
    }

    pub(super) fn describe(&self, column: &mut Column) {
        column.is_index = column.name.starts_with("__index_level_")
            || self.index.iter().any(|name| *name == *column.name);
        // Only strings keep their dictionary. Ordered numbers are in their own order.
        if let Some(description) = self.columns.get(&column.name)
            && description["pandas_type"] == "categorical"
            && !column.is_nominal()
            && !(description["metadata"]["ordered"] == true && column.is_numeric())
        {
            column.kind = ColumnType::Category;
        }
    }

    /// An index of evenly spaced integers, if it has a name and fits the table.
    pub(super) fn named_range(&self, rows: usize) -> Option<Column> {
        let range = self.index.iter().find(|index| index["kind"] == "range")?;
        let [start, stop, step] =
            ["start", "stop", "step"].map(|key| range[key].as_i64().map(i128::from));
        let ids = (0..rows as i128).map(|row| Some(start? + row * step?));
        let last = ids.clone().next_back()??;
        let fits = (1..=step?.abs()).contains(&((stop? - last) * step?.signum()));
        let name = range["name"].as_str().filter(|_| fits)?;
        Some(Column::integers(name, ids).index())
    }
}

/// A period counts from the one that holds the start of 1970. One of a rare frequency stays a count.
pub(super) fn period(count: i64, frequency: &str) -> String {
    let in_year = |per_year: i64| {
        (count.div_euclid(per_year).saturating_add(1970), count.rem_euclid(per_year) + 1)
    };
    match frequency {
        "Y-DEC" | "A-DEC" => in_year(1).0.to_string(),
        "Q-DEC" => format!("{}Q{}", in_year(4).0, in_year(4).1),
        "M" => format!("{}-{:02}", in_year(12).0, in_year(12).1),
        // Week 1 ended on Sunday the 4th of January.
        "W-SUN" => [10, 4].map(|back| date(count.saturating_mul(7).saturating_sub(back))).join("/"),
        "D" => date(count),
        "h" | "H" => timestamp(count.saturating_mul(3600), 1),
        "min" | "T" => timestamp(count.saturating_mul(60), 1),
        "s" | "S" => timestamp(count, 1),
        _ => format!("{count} [{frequency}]"),
    }
}
