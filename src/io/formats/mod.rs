//! One parser per file format. Each gives typed columns, or rows whose layout is yet to be found.

mod arff;
mod delimited;
mod in_place;
mod json;
mod libsvm;
mod npy;
mod parquet;
mod statistical;
mod time;
mod xlsx;

pub(super) use arff::arff;
pub(super) use delimited::delimited;
pub(super) use json::json;
pub(super) use libsvm::libsvm;
pub(super) use npy::npy;
pub(super) use parquet::parquet;
pub(super) use statistical::{dta, sav, xpt};
pub(super) use xlsx::xlsx;

use std::collections::BTreeMap;

use super::files::damaged;
use super::grid::Grid;
use super::{ColumnType, Delimiter, Format, Limits, OptionSyntax, ReadOptions};
use crate::contain::contain;
use crate::error::Result;

/// Rows as a text file or a sheet has them, and what the format declares of them.
#[derive(Debug, Default)]
pub(crate) struct Parsed {
    pub(super) grid: Grid,
    /// Whether the format itself says which rows are data, so that no header is looked for.
    pub(super) exact: bool,
    pub(super) names: Option<Vec<String>>,
    pub(super) types: BTreeMap<usize, ColumnType>,
    /// The words that the file allows in a column, in its order.
    pub(super) levels: BTreeMap<usize, Vec<String>>,
    /// The column that the file declares to be the class.
    pub(super) class: Option<usize>,
    /// The columns that the file declares to name the rows.
    pub(super) index: Vec<usize>,
    /// How many of the last columns the parser made from the file's keys.
    pub(super) added_columns: usize,
    /// Whether the parser has seen to the option `transpose`.
    pub(super) is_transposed: bool,
    pub(super) delimiter: Option<Delimiter>,
}

/// What a parser is told besides the file's contents.
pub(crate) struct ParseContext<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) limits: Limits,
    pub(super) syntax: OptionSyntax,
}

impl ParseContext<'_> {
    fn encoding(&self) -> Result<Option<&'static encoding_rs::Encoding>> {
        self.options.encoding.as_deref().map(super::text::encoding_named).transpose()
    }
}

/// Tells the binary formats apart by their first bytes.
pub(super) fn binary_format(bytes: &[u8]) -> Option<Format> {
    Some(match bytes {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Format::Npy,
        [b'P', b'A', b'R', b'1', rest @ ..] if rest.ends_with(b"PAR1") || rest.contains(&0) => {
            Format::Parquet
        }
        [b'P', b'K', 3, 4, ..] => Format::Xlsx,
        [b'$', b'F', b'L', b'2' | b'3', rest @ ..] if rest.contains(&0) => Format::Sav,
        // Before Stata 13: the release, the byte order, and a 1.
        [102..=115, 1 | 2, 1, ..] => Format::Dta,
        _ if bytes.starts_with(b"<stata_dta>") => Format::Dta,
        _ if bytes.starts_with(b"HEADER RECORD*******LIB") => Format::Xpt,
        _ => return None,
    })
}

/// Calls another crate's parser, whose errors and panics both mean a damaged file. Our own code
/// stays outside, so that its panics are seen as the bugs that they are.
fn foreign<T, E: std::fmt::Display>(
    format: &str,
    call: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    contain(|| call().map_err(|cause| damaged(format, cause)), |cause| damaged(format, cause))
}

/// Tells the text formats apart by their first lines.
pub(super) fn text_format(text: &str) -> Format {
    let lines = || {
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['%', '#']))
    };
    let first =
        lines().next().unwrap_or_default().chars().take(10).collect::<String>().to_lowercase();
    if first.starts_with("@relation") || first.starts_with("@attribute") {
        Format::Arff
    } else if json::resembles(text) {
        Format::Json
    } else if libsvm::resembles(lines().take(20)) {
        Format::Libsvm
    } else {
        Format::Text
    }
}

/// The double with the same shortest decimal digits, so that 0.1 stays 0.1, as it does in CSV.
fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(f64::NAN)
}
