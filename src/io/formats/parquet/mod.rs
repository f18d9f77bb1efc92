//! Parquet. polars decodes the pages, one column at a time, so that an odd column harms no other.

mod file;
mod pandas;
mod physical;

use polars::prelude::{AnyValue, ArrowDataType, ArrowField, DataType, PolarsResult, Series};

use self::file::{ParquetFile, Root};
use self::pandas::Pandas;
use self::physical::{Meaning, ticks_per_second};
use super::time::clock;
use super::{ParseContext, foreign, widen};
use crate::error::{ErrorKind, Result};
use crate::io::{Column, ColumnType, Table};

const NAME: &str = "Parquet";

pub(crate) fn parquet(bytes: Vec<u8>, context: &ParseContext) -> Result<Table> {
    let file = ParquetFile::open(bytes, context.limits)?;
    let pandas = Pandas::new(file.key_value("pandas"));
    let mut columns = Vec::new();
    for root in file.roots()? {
        let mut column = match read_column(&file, &root, &pandas) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                return Err(
                    error.at(format!("column `{}`", crate::words::excerpt(&root.field.name)))
                );
            }
            Err(_) if !is_common(root.field.dtype()) => {
                let gaps = std::iter::repeat_n(None, file.rows);
                Column::coded(root.field.name.as_str(), ColumnType::Unreadable, Vec::new(), gaps)
            }
            column => column?,
        };
        pandas.describe(&mut column);
        columns.push(column);
    }
    let added = pandas.named_range(file.rows);
    let added_columns = usize::from(added.is_some());
    columns.extend(added);
    let mut table = Table::new(columns)?;
    table.source.added_columns = added_columns;
    Ok(table)
}

fn read_column(file: &ParquetFile, root: &Root, pandas: &Pandas) -> Result<Column> {
    let name = root.field.name.as_str();
    let (kind, dtype) = match root.field.dtype().to_storage() {
        // Categories are read as the strings that they stand for.
        ArrowDataType::Dictionary(_, values, true) => (Some(ColumnType::Ordinal), &**values),
        ArrowDataType::Dictionary(_, values, false) => (Some(ColumnType::Category), &**values),
        dtype => (None, dtype),
    };
    if let Some(meaning) = Meaning::of(file, root, dtype, pandas.numpy_type(name)) {
        return meaning.read(file, root, dtype);
    }
    let series = file.series(root, dtype.clone())?;
    let mut column = foreign(NAME, || typed_column(&series))?;
    if let Some(kind) = kind {
        column = Column { kind, stored: None, ..column };
    }
    if column.kind == ColumnType::Ordinal {
        column.levels =
            foreign(NAME, || enum_levels(&root.field).map_or_else(|| file.dictionary(root), Ok))?;
    }
    Ok(column)
}

/// polars lists an enum's levels in the schema, where Arrow writes them as the dictionary.
fn enum_levels(field: &ArrowField) -> Option<Vec<String>> {
    let DataType::Enum(levels, _) = DataType::from_arrow_field(field) else { return None };
    Some(levels.categories().values_iter().map(|level| level.trim().to_owned()).collect())
}

/// A type that is surely read, so that a failure means damage.
fn is_common(kind: &ArrowDataType) -> bool {
    use ArrowDataType::*;
    matches!(kind, Boolean | Float32 | Float64 | Utf8 | LargeUtf8 | Utf8View | Dictionary(..))
        || matches!(kind, Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64)
        || matches!(kind, Decimal(..) | Decimal256(..))
}

fn typed_column(series: &Series) -> PolarsResult<Column> {
    use DataType::*;
    let name = series.name().as_str();
    let spelled = |kind: ColumnType| {
        let castable = !series.dtype().is_nested();
        if let Some(Ok(texts)) = castable.then(|| series.cast(&String)) {
            return texts.str().map(|texts| Column::words(name, kind, texts.iter()));
        }
        let values = series.rechunk();
        Ok(Column::words(name, kind, values.iter().map(|it| (!it.is_null()).then(|| spell(&it)))))
    };
    let column = match series.dtype() {
        Boolean => return Ok(Column::booleans(name, series.bool()?.iter())),
        Float64 => {
            let values = series.f64()?.iter().map(|it| it.unwrap_or(f64::NAN));
            return Ok(Column::numbers(name, values.collect()));
        }
        String => Column::words(name, ColumnType::Text, series.str()?.iter()),
        Float16 | Float32 => {
            let singles = series.cast(&Float32)?;
            Column::numbers(
                name,
                singles.f32()?.iter().map(|it| it.map_or(f64::NAN, widen)).collect(),
            )
        }
        UInt64 => Column::integers(name, series.u64()?.iter()),
        Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 => {
            Column::integers(name, series.cast(&Int64)?.i64()?.iter())
        }
        Decimal(..) => spelled(ColumnType::Number)?,
        Date | Datetime(..) | Time => spelled(ColumnType::Date)?,
        List(_) | Array(..) | Struct(_) => spelled(ColumnType::Nested)?,
        _ => spelled(ColumnType::Untyped)?,
    };
    Ok(Column { stored: Some(series.clone()), ..column })
}

/// A value in full, for output that passes the column on.
fn spell(value: &AnyValue) -> String {
    let list = |items: Vec<String>| items.join(", ");
    match value {
        AnyValue::Duration(ticks, unit) => clock(*ticks, ticks_per_second(unit.to_arrow())),
        AnyValue::Binary(bytes) => format!("0x{}", hex::encode(bytes)),
        AnyValue::List(items) | AnyValue::Array(items, _) => {
            format!("[{}]", list(items.rechunk().iter().map(|item| spell(&item)).collect()))
        }
        AnyValue::Struct(_, _, fields) => {
            let pairs = fields.iter().zip(value._iter_struct_av());
            let pairs = pairs.map(|(field, value)| format!("{}: {}", field.name(), spell(&value)));
            format!("{{{}}}", list(pairs.collect()))
        }
        AnyValue::Float64(value) => value.to_string(),
        AnyValue::Float32(value) => value.to_string(),
        other => other.str_value().into_owned(),
    }
}
