//! SPSS's `.sav` and `.zsav`, through ambers.

use std::io::Cursor;

use ambers::{Measure, MissingSpec, Scanner, SpssMetadata, Value};
use arrow::array::{Array, AsArray};
use arrow::datatypes::{
    Date32Type, DurationMicrosecondType, Float64Type, TimestampMicrosecondType,
};

use super::{Scale, Variable, columns};
use crate::error::Result;
use crate::io::Column;
use crate::io::files::damaged;
use crate::io::formats::{ParseContext, foreign};
use crate::io::limits::Budget;
use crate::words::number;

const NAME: &str = "SPSS";

pub(crate) fn sav(bytes: &[u8], context: &ParseContext) -> Result<Vec<Column>> {
    if bytes.starts_with(b"$FL3") {
        // Deflate shrinks nothing by more than 1,032 to 1.
        let size = unpacked_size(bytes).filter(|&size| size <= 1032 * bytes.len() as u64);
        context
            .limits
            .check_bytes(size.ok_or_else(|| damaged(NAME, "its list of blocks is wrong"))?)?;
    }
    let mut scanner = foreign(NAME, || Scanner::open(Cursor::new(bytes), 1000))?;
    let metadata = scanner.metadata().clone();
    let budget = context.limits.budget();
    let mut variables: Vec<Variable> =
        metadata.variable_names.iter().map(|name| declared(name, &metadata)).collect();
    let mut rows = 0;
    while let Some(batch) = foreign(NAME, || scanner.next_batch())? {
        rows += batch.num_rows() as u64;
        context.limits.check_cells(rows, variables.len() as u64)?;
        for (variable, cells) in variables.iter_mut().zip(batch.columns()) {
            let missing = metadata.variable_missing_values.get(&variable.name);
            append(variable, cells, missing.map_or(&[], Vec::as_slice), &budget)?;
        }
    }
    if let Some(promised) = metadata.number_rows.filter(|&promised| promised > rows as i64) {
        return Err(damaged(NAME, format!("it has {rows} of its {promised} rows")));
    }
    columns(variables, &budget)
}

/// A `.zsav` ends in a list of its blocks, whose sizes the reader allocates as they stand. Each
/// entry has two offsets of eight bytes, the unpacked size and the packed size, and the list follows
/// its own length. This gives their sum.
fn unpacked_size(bytes: &[u8]) -> Option<u64> {
    let word = |bytes: &[u8]| bytes.first_chunk().map_or(0, |word| u32::from_le_bytes(*word));
    let mut total = 0;
    for (blocks, entry) in (0..).zip(bytes.rchunks_exact(24)) {
        if blocks > 0 && word(&entry[20..]) == blocks && word(&entry[8..]) == 0 {
            return Some(total);
        }
        total += u64::from(word(&entry[16..]));
    }
    None
}

fn is_missing(value: &Value, missing: &[MissingSpec]) -> bool {
    missing.iter().any(|spec| match (spec, value) {
        (MissingSpec::Value(code), Value::Numeric(value)) => code == value,
        (MissingSpec::Range { lo, hi }, Value::Numeric(value)) => (lo..=hi).contains(&value),
        (MissingSpec::StringValue(code), Value::String(text)) => code.trim() == text.trim(),
        _ => false,
    })
}

fn declared(name: &str, metadata: &SpssMetadata) -> Variable {
    let missing = metadata.variable_missing_values.get(name).map_or(&[][..], Vec::as_slice);
    let labels = metadata.value_labels(name).into_iter().flatten();
    let mut labels: Vec<_> = labels.filter(|(value, _)| !is_missing(value, missing)).collect();
    labels.retain(|(value, _)| !matches!(value, Value::Numeric(code) if code.is_nan()));
    labels.sort();
    let code = |value: &Value| match value {
        Value::Numeric(code) => number(*code),
        Value::String(code) => code.trim().to_owned(),
    };
    let scale = match metadata.variable_measures.get(name) {
        Some(Measure::Nominal) => Scale::Nominal,
        Some(Measure::Ordinal) => Scale::Ordinal,
        Some(Measure::Scale) => Scale::Interval,
        _ => Scale::Undeclared,
    };
    let labels = labels.into_iter().map(|(value, label)| (code(value), label.clone())).collect();
    Variable { name: name.to_owned(), scale, labels, ..Variable::default() }
}

fn append(
    variable: &mut Variable,
    cells: &dyn Array,
    missing: &[MissingSpec],
    budget: &Budget,
) -> Result<()> {
    let seconds = |micros: Option<i64>| micros.map_or(f64::NAN, |micros| micros as f64 / 1e6);
    if let Some(strings) = cells.as_string_view_opt() {
        for text in strings.iter().map(Option::unwrap_or_default) {
            let is_gap =
                !missing.is_empty() && is_missing(&Value::String(text.to_owned()), missing);
            variable.push_string(if is_gap { "" } else { text }, budget)?;
        }
        return Ok(());
    }
    budget.spend(8 * cells.len())?;
    if let Some(numbers) = cells.as_primitive_opt::<Float64Type>() {
        let observed =
            |value: Option<f64>| value.filter(|&it| !is_missing(&Value::Numeric(it), missing));
        variable.numbers.extend(numbers.iter().map(|it| observed(it).unwrap_or(f64::NAN)));
    } else if let Some(days) = cells.as_primitive_opt::<Date32Type>() {
        variable.scale = Scale::Date;
        variable.numbers.extend(days.iter().map(|it| it.map_or(f64::NAN, f64::from)));
    } else if let Some(micros) = cells.as_primitive_opt::<TimestampMicrosecondType>() {
        variable.scale = Scale::Timestamp;
        variable.numbers.extend(micros.iter().map(seconds));
    } else if let Some(micros) = cells.as_primitive_opt::<DurationMicrosecondType>() {
        variable.scale = Scale::Seconds;
        variable.numbers.extend(micros.iter().map(seconds));
    }
    Ok(())
}
