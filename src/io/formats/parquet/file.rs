//! A Parquet file's footer and pages, and the count of what they decode to.

use std::collections::HashSet;
use std::io::Cursor;
use std::ops::Range;

use polars::prelude::{ArrowDataType, ArrowField, PolarsResult, Series};
use polars_buffer::Buffer;
use polars_parquet::parquet::encoding::hybrid_rle::HybridRleDecoder;
use polars_parquet::parquet::encoding::{Encoding, delta_byte_array};
use polars_parquet::parquet::page::{DataPage, split_buffer};
use polars_parquet::parquet::read::read_metadata;
use polars_parquet::parquet::schema::types::PrimitiveType;
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{
    BasicDecompressor, ColumnChunkMetadata, FileMetadata, PageReader, ParquetType, PhysicalType,
    column_iter_to_arrays, infer_schema,
};

use super::NAME;
use crate::error::Result;
use crate::io::files::damaged;
use crate::io::formats::foreign;
use crate::io::limits::{Budget, Limits};

pub(super) struct ParquetFile {
    bytes: Buffer<u8>,
    metadata: FileMetadata,
    pub(super) rows: usize,
    budget: Budget,
}

/// A column of the table. It is stored as one leaf, or as several if its type is nested.
pub(super) struct Root {
    pub(super) field: ArrowField,
    leaves: Range<usize>,
}

fn leaf_count(kind: &ParquetType) -> usize {
    match kind {
        ParquetType::PrimitiveType(_) => 1,
        ParquetType::GroupType { fields, .. } => fields.iter().map(leaf_count).sum(),
    }
}

/// polars refuses a whole footer for one logical type that it does not know: VARIANT, GEOMETRY or
/// GEOGRAPHY. In Thrift's compact form, such a type is the last field of its schema element: a
/// byte with the step in field numbers and the mark of a struct, then the mark and the number of
/// the type. With the step raised by one it is an unknown field, which readers pass over.
fn hide_new_logical_types(bytes: &mut [u8]) -> Option<()> {
    const STRUCT: u8 = 0x0c;
    let (body, tail) = bytes.split_last_chunk_mut::<8>()?;
    let length = u32::from_le_bytes(*tail.first_chunk()?) as usize;
    for at in body.len().checked_sub(length)?..body.len().checked_sub(2)? {
        if let [header @ 0x10..0xb0, STRUCT, 32 | 34 | 36] = body[at..at + 3]
            && header & 0x0f == STRUCT
        {
            body[at] += 0x10;
        }
    }
    Some(())
}

impl ParquetFile {
    pub(super) fn open(mut bytes: Vec<u8>, limits: Limits) -> Result<Self> {
        let footer = |bytes: &[u8]| foreign(NAME, || read_metadata(&mut Cursor::new(bytes)));
        let metadata = footer(&bytes).or_else(|error| {
            hide_new_logical_types(&mut bytes).and_then(|()| footer(&bytes).ok()).ok_or(error)
        })?;
        let groups = || metadata.row_groups.iter();
        let sum = |sizes: &mut dyn Iterator<Item = u64>| sizes.fold(0, u64::saturating_add);
        let chunks = || groups().flat_map(|group| group.parquet_columns());
        let rows = sum(&mut groups().map(|group| group.num_rows() as u64));
        limits.check_cells(rows, metadata.schema_descr.columns().len() as u64)?;
        // Lists hold more values than the table has rows.
        limits.check_cells(sum(&mut chunks().map(|chunk| chunk.num_values() as u64)), 1)?;
        limits.check_bytes(sum(&mut chunks().map(|chunk| chunk.uncompressed_size() as u64)))?;
        Ok(Self {
            bytes: Buffer::from_vec(bytes),
            metadata,
            rows: rows as usize,
            budget: limits.budget(),
        })
    }

    pub(super) fn key_value(&self, key: &str) -> Option<&str> {
        self.metadata
            .key_value_metadata()
            .iter()
            .flatten()
            .find(|it| it.key == key)?
            .value
            .as_deref()
    }

    /// Arrow's schema says more than Parquet's own, but cannot hold two columns of one name.
    pub(super) fn roots(&self) -> Result<Vec<Root>> {
        let kinds = self.metadata.schema_descr.fields();
        let schema = foreign(NAME, || infer_schema(&self.metadata))
            .ok()
            .filter(|it| it.len() == kinds.len());
        let mut roots: Vec<Root> = Vec::new();
        for (place, kind) in kinds.iter().enumerate() {
            let field = match &schema {
                Some(schema) => schema.get_at_index(place).map(|(_, field)| field.clone()),
                None => foreign(NAME, || {
                    PolarsResult::Ok(parquet_to_arrow_schema(std::slice::from_ref(kind)))
                })?
                .iter_values()
                .next()
                .cloned(),
            };
            let first = roots.last().map_or(0, |root| root.leaves.end);
            roots
                .extend(field.map(|field| Root { field, leaves: first..first + leaf_count(kind) }));
        }
        Ok(roots)
    }

    /// The stored type of a column that is not nested.
    pub(super) fn primitive(&self, root: &Root) -> Option<&PrimitiveType> {
        let leaf = self.metadata.schema_descr.columns().get(root.leaves.start)?;
        let is_flat = leaf.path_in_schema.len() == 1 && leaf.descriptor.max_rep_level == 0;
        is_flat.then_some(&leaf.descriptor.primitive_type)
    }

    /// For each row group, the chunks of the column's leaves.
    fn chunks(&self, root: &Root) -> impl Iterator<Item = &[ColumnChunkMetadata]> {
        let groups = self.metadata.row_groups.iter().filter(|group| group.num_rows() > 0);
        let leaves = root.leaves.clone();
        groups.map(move |group| group.parquet_columns().get(leaves.clone()).unwrap_or_default())
    }

    fn pages(&self, chunk: &ColumnChunkMetadata) -> BasicDecompressor {
        let range = chunk.byte_range();
        let bytes = self.bytes.clone().sliced(range.start as usize..range.end as usize);
        BasicDecompressor::new(
            PageReader::new(Cursor::new(bytes), chunk, Vec::new(), usize::MAX),
            Vec::new(),
        )
    }

    /// Unpacks each of the column's pages that has this encoding. All pages must keep within what
    /// the footer says of them, since the limits were checked against that.
    fn visit_pages(
        &self,
        root: &Root,
        encoding: Encoding,
        mut visit: impl FnMut(&DataPage) -> Result<()>,
    ) -> Result<()> {
        for chunk in self.chunks(root).flatten() {
            let mut pages = foreign(NAME, || PolarsResult::Ok(self.pages(chunk)))?;
            foreign(NAME, || pages.read_dict_page())?;
            let mut values_left = chunk.num_values() as usize;
            while let Some(page) = foreign(NAME, || pages.next().transpose())? {
                if page.num_values() > values_left
                    || page.page().uncompressed_size() > chunk.uncompressed_size() as usize
                {
                    return Err(damaged(NAME, "a page is larger than its column"));
                }
                values_left -= page.num_values();
                if Encoding::try_from(page.page().header().encoding())
                    .is_ok_and(|it| it == encoding)
                {
                    visit(&foreign(NAME, || page.decompress(&mut pages))?)?;
                }
            }
        }
        Ok(())
    }

    /// Decodes a column as the given type, within the limit on bytes.
    pub(super) fn series(&self, root: &Root, dtype: ArrowDataType) -> Result<Series> {
        // Two encodings repeat their bytes when they are decoded, so they are counted first.
        self.visit_pages(root, Encoding::DeltaByteArray, |page| {
            let values = foreign(NAME, || split_buffer(page))?.values;
            let mut words = foreign(NAME, || delta_byte_array::Decoder::try_new(values))?
                .take(page.num_values());
            while let Some(word) = foreign(NAME, || words.next().transpose())? {
                self.budget.spend(word.len())?;
            }
            Ok(())
        })?;
        for chunk in self.chunks(root).flatten() {
            if let PhysicalType::FixedLenByteArray(width) = chunk.physical_type() {
                self.budget.spend(width.saturating_mul(chunk.num_values() as usize))?;
            }
        }
        let field = ArrowField::new(root.field.name.clone(), dtype, true);
        let series = foreign(NAME, || {
            let mut arrays = Vec::new();
            for chunks in self.chunks(root) {
                let mut types: Vec<_> = chunks
                    .iter()
                    .map(|it| it.descriptor().descriptor.primitive_type.clone())
                    .collect();
                // An old timestamp can be had as its twelve bytes.
                if let (ArrowDataType::FixedSizeBinary(width), [only]) =
                    (field.dtype(), &mut types[..])
                {
                    only.physical_type = PhysicalType::FixedLenByteArray(*width);
                }
                let pages = chunks.iter().map(|chunk| self.pages(chunk)).collect();
                arrays.extend(
                    column_iter_to_arrays(pages, types.iter().collect(), field.clone(), None)?.0,
                );
            }
            match arrays.is_empty() {
                true => Ok(Series::new_empty(
                    field.name.clone(),
                    &polars::prelude::DataType::from_arrow_field(&field),
                )),
                false => Series::try_from((&field, arrays)),
            }
        })?;
        // Strings still share their dictionary here, and this counts each use.
        self.budget.spend(series.estimated_size())?;
        Ok(series)
    }

    /// The cells of a column of `width` bytes each.
    pub(super) fn fixed_bytes(&self, root: &Root, width: usize) -> Result<Vec<Option<Vec<u8>>>> {
        // polars lacks the encoding that stores all first bytes, then all second bytes, and so on.
        let mut cells = Vec::new();
        self.visit_pages(root, Encoding::ByteStreamSplit, |page| {
            let parts = foreign(NAME, || split_buffer(page))?;
            let present = match page.descriptor.max_def_level {
                0 => vec![1; page.num_values()],
                _ => foreign(NAME, || {
                    HybridRleDecoder::new(parts.def, 1, page.num_values()).collect()
                })?,
            };
            let count = present.iter().filter(|&&level| level == 1).count();
            if parts.values.len() != count.saturating_mul(width) {
                return Err(damaged(NAME, "a page lacks values"));
            }
            let mut values =
                (0..count).map(|it| parts.values[it..].iter().step_by(count).copied().collect());
            cells
                .extend(present.iter().map(|&level| if level == 1 { values.next() } else { None }));
            Ok(())
        })?;
        if cells.len() == self.rows {
            return Ok(cells);
        }
        let series = self.series(root, ArrowDataType::FixedSizeBinary(width))?;
        Ok(foreign(NAME, || series.binary())?.iter().map(|cell| cell.map(<[u8]>::to_vec)).collect())
    }

    /// The words of the column's dictionaries, in their order. Each follows its length in four bytes.
    pub(super) fn dictionary(&self, root: &Root) -> PolarsResult<Vec<String>> {
        let mut words = Vec::new();
        let mut seen = HashSet::new();
        for chunk in self.chunks(root).flatten() {
            let Some(page) = self.pages(chunk).read_dict_page()? else { continue };
            let mut rest = &page.buffer[..];
            while let Some((length, tail)) = rest.split_first_chunk()
                && let Some((word, tail)) =
                    tail.split_at_checked(u32::from_le_bytes(*length) as usize)
            {
                let word = String::from_utf8_lossy(word).trim().to_owned();
                words.extend(seen.insert(word.clone()).then_some(word));
                rest = tail;
            }
        }
        Ok(words)
    }
}
