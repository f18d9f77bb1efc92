//! Parquet, through polars.

use std::collections::{HashMap, HashSet};
use std::io::Cursor;

use polars::prelude::{
    AnyValue, ArrowDataType, ArrowField, DataType, PolarsResult, Series, TimeUnit,
};
use polars_buffer::Buffer;
use polars_parquet::read::{
    BasicDecompressor, ColumnChunkMetadata, FileMetadata, PageReader, column_iter_to_arrays,
    infer_schema,
};
use serde_json::Value;

use super::{ParseContext, clock, foreign, widen};
use crate::error::Result;
use crate::io::{Column, ColumnType};

const NAME: &str = "Parquet";

struct ParquetFile {
    bytes: Buffer<u8>,
    metadata: FileMetadata,
}

pub(crate) fn parquet(bytes: Vec<u8>, context: &ParseContext) -> Result<Vec<Column>> {
    let bytes = Buffer::from_vec(bytes);
    let read = || polars_parquet::parquet::read::read_metadata(&mut Cursor::new(&bytes[..]));
    let file = ParquetFile { metadata: foreign(NAME, read)?, bytes };
    let groups = || file.metadata.row_groups.iter();
    let rows = groups().fold(0_u64, |sum, group| sum.saturating_add(group.num_rows() as u64));
    let size =
        groups().fold(0_u64, |sum, group| sum.saturating_add(group.total_byte_size() as u64));
    context.limits.check_cells(rows, file.metadata.schema_descr.columns().len() as u64)?;
    context.limits.check_bytes(size)?;
    let mut columns = Vec::new();
    for field in foreign(NAME, || infer_schema(&file.metadata))?.iter_values() {
        columns.push(match foreign(NAME, || file.column(field)) {
            Err(_) if !is_common(field.dtype()) => {
                let gaps = std::iter::repeat_n(None, rows as usize);
                Column::coded(field.name.as_str(), ColumnType::Unreadable, Vec::new(), gaps)
            }
            column => column?,
        });
    }
    let pandas = file.metadata.key_value_metadata().iter().flatten().find(|it| it.key == "pandas");
    let pandas = pandas.and_then(|pair| serde_json::from_str(pair.value.as_ref()?).ok());
    apply_pandas(&pandas.unwrap_or_default(), &mut columns);
    Ok(columns)
}

impl ParquetFile {
    fn pages(&self, chunk: &ColumnChunkMetadata) -> BasicDecompressor {
        let range = chunk.byte_range();
        let bytes = self.bytes.clone().sliced(range.start as usize..range.end as usize);
        BasicDecompressor::new(
            PageReader::new(Cursor::new(bytes), chunk, Vec::new(), usize::MAX),
            Vec::new(),
        )
    }

    /// For each row group, the chunks of a field: one, or one for each leaf of a nested type.
    fn chunks(&self, field: &ArrowField) -> impl Iterator<Item = Vec<&ColumnChunkMetadata>> {
        let groups = self.metadata.row_groups.iter().filter(|group| group.num_rows() > 0);
        groups
            .map(|group| group.columns_under_root_iter(&field.name).into_iter().flatten().collect())
    }

    fn column(&self, field: &ArrowField) -> PolarsResult<Column> {
        // Categories are read as the strings that they stand for.
        let (kind, plain) = match field.dtype() {
            ArrowDataType::Dictionary(_, values, is_ordered) => (
                Some(if *is_ordered { ColumnType::Ordinal } else { ColumnType::Category }),
                ArrowField::new(field.name.clone(), (**values).clone(), true),
            ),
            _ => (None, field.clone()),
        };
        let mut arrays = Vec::new();
        for chunks in self.chunks(field) {
            let pages = chunks.iter().map(|chunk| self.pages(chunk)).collect();
            let types =
                chunks.iter().map(|it| &it.descriptor().descriptor.primitive_type).collect();
            arrays.extend(column_iter_to_arrays(pages, types, plain.clone(), None)?.0);
        }
        if arrays.is_empty() {
            return Ok(Column::numbers(field.name.as_str(), Vec::new()));
        }
        let mut column = typed_column(Series::try_from((&plain, arrays))?)?;
        if let Some(kind) = kind {
            column = Column { kind, stored: None, ..column };
        }
        if column.kind == ColumnType::Ordinal {
            column.levels = self.ordered_levels(field)?;
        }
        Ok(column)
    }

    /// polars lists an enum's levels in the schema. Arrow writes them as the dictionary, in which
    /// each word follows its length in four bytes.
    fn ordered_levels(&self, field: &ArrowField) -> PolarsResult<Vec<String>> {
        if let DataType::Enum(levels, _) = DataType::from_arrow_field(field) {
            return Ok(levels.categories().values_iter().map(|it| it.trim().to_owned()).collect());
        }
        let mut levels = Vec::new();
        let mut seen = HashSet::new();
        for chunk in self.chunks(field).flatten() {
            let Some(page) = self.pages(chunk).read_dict_page()? else { continue };
            let mut rest = &page.buffer[..];
            while let Some((length, tail)) = rest.split_first_chunk()
                && let Some((word, tail)) =
                    tail.split_at_checked(u32::from_le_bytes(*length) as usize)
            {
                let word = String::from_utf8_lossy(word).trim().to_owned();
                levels.extend(seen.insert(word.clone()).then_some(word));
                rest = tail;
            }
        }
        Ok(levels)
    }
}

/// A type that polars surely reads, so that a failure means damage.
fn is_common(kind: &ArrowDataType) -> bool {
    use ArrowDataType::*;
    matches!(kind, Boolean | Float32 | Float64 | Utf8 | LargeUtf8 | Utf8View | Dictionary(..))
        || matches!(kind, Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64)
}

fn typed_column(series: Series) -> PolarsResult<Column> {
    use DataType::*;
    let name = series.name().as_str();
    let spelled = |kind: ColumnType| {
        let castable = !series.dtype().is_nested() && !matches!(series.dtype(), Duration(_));
        if let Some(Ok(texts)) = castable.then(|| series.cast(&String)) {
            return texts.str().map(|texts| Column::words(name, kind, texts.iter()));
        }
        let values = series.rechunk();
        Ok(Column::words(name, kind, values.iter().map(|it| (!it.is_null()).then(|| spell(&it)))))
    };
    let column = match series.dtype() {
        Boolean => return Ok(Column::booleans(name, series.bool()?.iter())),
        String => Column::words(name, ColumnType::Text, series.str()?.iter()),
        Float64 => {
            return Ok(Column::numbers(
                name,
                series.f64()?.iter().map(|it| it.unwrap_or(f64::NAN)).collect(),
            ));
        }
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
        Duration(_) => spelled(ColumnType::Duration)?,
        List(_) | Array(..) | Struct(_) => spelled(ColumnType::Nested)?,
        _ => spelled(ColumnType::Untyped)?,
    };
    Ok(Column { stored: Some(series.clone()), ..column })
}

/// A value in full, for output that passes the column on.
fn spell(value: &AnyValue) -> String {
    let list = |items: Vec<String>| items.join(", ");
    match value {
        AnyValue::Duration(ticks, unit) => {
            let per_second = match unit {
                TimeUnit::Nanoseconds => 1_000_000_000,
                TimeUnit::Microseconds => 1_000_000,
                TimeUnit::Milliseconds => 1_000,
            };
            clock(*ticks, per_second)
        }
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

/// What pandas says of its index, and of the types that Parquet stores as plain numbers.
fn apply_pandas(pandas: &Value, columns: &mut [Column]) {
    let items = |key: &str| pandas[key].as_array().into_iter().flatten();
    let described: HashMap<_, _> =
        items("columns").map(|it| (it["field_name"].as_str(), it)).collect();
    for column in columns {
        column.is_index = column.name.starts_with("__index_level_")
            || items("index_columns").any(|name| *name == *column.name);
        let Some(description) = described.get(&Some(column.name.as_str())) else { continue };
        if description["numpy_type"].as_str().is_some_and(|kind| kind.starts_with("period")) {
            column.kind = ColumnType::Date;
        } else if description["pandas_type"] == "categorical" && !column.is_nominal() {
            // Only strings keep their dictionary. Numbers are in their own order.
            let is_ordered = description["metadata"]["ordered"] == true && column.is_numeric();
            column.kind = if is_ordered { column.kind } else { ColumnType::Category };
        }
    }
}
