//! The one path from a file to a [`Table`]: unpack, parse, find the header, square it off.

mod gzip;
mod header;
pub(super) mod lzw;
mod shape;
mod unpack;
pub(super) mod workbook;

use std::path::Path;

pub(crate) use self::gzip::gunzip;
use super::formats::{self, ParseContext};
use super::{ColumnRef, Format, Limits, OptionSyntax, ReadOptions, Table};
use crate::error::{Result, refuse};
use crate::io::{cannot_read, decode};

pub(crate) struct Reader<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) limits: Limits,
    pub(crate) syntax: OptionSyntax,
    /// Column names that the user gave. A first row that has one of them is a header.
    pub(crate) expected: Vec<String>,
    /// Words that are known to stand in cells, and so are no sign of a header.
    pub(crate) values: Vec<String>,
}

impl<'a> Reader<'a> {
    /// A reader whose messages name command-line flags.
    pub(crate) fn new(options: &'a ReadOptions, limits: Limits) -> Self {
        Self {
            options,
            limits,
            syntax: OptionSyntax::Flags,
            expected: Vec::new(),
            values: Vec::new(),
        }
    }

    /// For a table of fixed meaning, whose columns the user cannot drop or code.
    pub(crate) fn fixed(self) -> Self {
        Self { syntax: OptionSyntax::ReadFlags, ..self }
    }

    pub(crate) fn expecting<'c>(
        mut self,
        columns: impl IntoIterator<Item = &'c ColumnRef>,
    ) -> Self {
        self.expected
            .extend(columns.into_iter().filter_map(ColumnRef::name).map(str::to_lowercase));
        self
    }

    /// Reads a file, or standard input for `-`.
    pub(crate) fn open(&self, path: &Path) -> Result<Table> {
        if path == Path::new("-") {
            let bytes = unpack::read_limited(std::io::stdin().lock(), 0, &self.limits);
            return self.read("standard input", bytes.map_err(|error| error.at("standard input"))?);
        }
        self.read(&path.display().to_string(), self.bytes(path)?)
    }

    pub(crate) fn bytes(&self, path: &Path) -> Result<Vec<u8>> {
        let file = std::fs::File::open(path).map_err(|cause| cannot_read(path, &cause))?;
        let metadata = file.metadata().map_err(|cause| cannot_read(path, &cause))?;
        if metadata.is_dir() {
            return Err(cannot_read(path, &std::io::ErrorKind::IsADirectory.into()));
        }
        let bytes = self
            .limits
            .check_bytes(metadata.len())
            .and_then(|()| unpack::read_limited(file, metadata.len(), &self.limits));
        bytes.map_err(|error| error.at(path.display()))
    }

    pub(crate) fn read(&self, origin: &str, bytes: Vec<u8>) -> Result<Table> {
        let mut table = self.parse(bytes).map_err(|error| error.at(origin))?;
        table.origin = origin.to_owned();
        table.options = self.options.clone();
        table.syntax = self.syntax;
        table.add_markers(&self.options.missing);
        table.settle_usual_markers()?;
        table.detect_lists();
        table.warn_of_unreadable_columns();
        for column in &mut table.columns {
            column.detect_booleans();
        }
        shape::find_index(&mut table);
        shape::note_summary_rows(&mut table);
        Ok(table)
    }

    fn parse(&self, bytes: Vec<u8>) -> Result<Table> {
        let bytes = unpack::unpack(bytes, self)?;
        let format = self.options.format.or_else(|| formats::binary_format(&bytes));
        let context =
            &ParseContext { options: self.options, limits: self.limits, syntax: self.syntax };
        let mut notes = Vec::new();
        let mut table = match format {
            Some(Format::Npy) => Table::new(formats::npy(&bytes, context)?)?,
            Some(Format::Parquet | Format::Sav | Format::Dta | Format::Xpt)
                if self.options.transpose =>
            {
                refuse!("the file names its columns, so it cannot be transposed")
            }
            Some(Format::Parquet) => formats::parquet(bytes, context)?,
            Some(Format::Sav) => Table::new(formats::sav(&bytes, context)?)?,
            Some(Format::Dta) => Table::new(formats::dta(&bytes, context)?)?,
            Some(Format::Xpt) => Table::new(formats::xpt(&bytes, context)?)?,
            Some(Format::Xlsx) => {
                shape::square_off(formats::xlsx(&bytes, context, &mut notes)?, Format::Xlsx, self)?
            }
            _ => {
                let text = decode(bytes, self.options.encoding.as_deref(), &mut notes)?;
                let format = format.unwrap_or_else(|| formats::text_format(&text));
                let parsed = match format {
                    Format::Arff => formats::arff(&text, context, &mut notes),
                    Format::Libsvm => formats::libsvm(&text, context),
                    Format::Json => formats::json(&text, context, &mut notes),
                    _ => formats::delimited(text, context, &mut notes),
                };
                shape::square_off(parsed?, format, self)?
            }
        };
        table.source.format = table.source.format.or(format);
        table.notes.splice(..0, notes);
        Ok(table)
    }
}
