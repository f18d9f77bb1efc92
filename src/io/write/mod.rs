//! Tables to bytes, in the format that a file's name asks for.

mod output;
mod text;
mod typed;

use std::path::Path;

pub(crate) use output::{Output, OutputColumn, answer_columns};
pub(crate) use text::as_csv_text;
pub(super) use text::unguarded;

use crate::error::{Result, refuse};

/// Names that promise a format which is not written here.
const UNWRITTEN: [&str; 30] = [
    "7z", "arff", "arrow", "avro", "bz2", "dta", "feather", "gz", "h5", "hdf5", "json", "jsonl",
    "libsvm", "mat", "ndjson", "npy", "npz", "ods", "orc", "pkl", "rds", "sav", "xls", "xlsb",
    "xz", "zip", "zst", "xpt", "zsav", "sas7bdat",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum OutputFormat {
    /// Text with this delimiter.
    Text(u8),
    Parquet,
    Xlsx,
}

impl OutputFormat {
    /// CSV, unless the name's ending says otherwise.
    pub(crate) fn of(path: Option<&Path>) -> Result<Self> {
        let Some((path, ending)) = path.and_then(|path| Some((path, path.extension()?))) else {
            return Ok(Self::Text(b','));
        };
        Ok(match ending.to_string_lossy().to_lowercase().as_str() {
            "tsv" | "tab" => Self::Text(b'\t'),
            "parquet" | "pq" => Self::Parquet,
            "xlsx" => Self::Xlsx,
            known if UNWRITTEN.contains(&known) => refuse!(Unsupported:
                "{}: a table cannot be written as .{known}; end the name with .csv, .tsv, .parquet or .xlsx",
                path.display()
            ),
            _ => Self::Text(b','),
        })
    }

    /// Refuses a table that the format cannot hold. A header counts as a row.
    pub(crate) fn check_shape(self, rows: usize, columns: usize) -> Result<()> {
        if self == Self::Xlsx && (rows > 1 << 20 || columns > 1 << 14) {
            refuse!(Limit:
                "a sheet holds 1,048,576 rows and 16,384 columns, not {rows} by {columns}; end the output's name with .parquet or .csv"
            );
        }
        Ok(())
    }
}
