//! One parser per file format. Each gives typed columns, or rows whose layout is yet to be found.

mod arff;
mod delimited;
mod in_place;
mod json;
mod libsvm;
mod npy;
mod parquet;
mod xlsx;

pub(super) use arff::arff;
pub(super) use delimited::delimited;
pub(super) use json::json;
pub(super) use libsvm::libsvm;
pub(super) use npy::npy;
pub(super) use parquet::parquet;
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
    pub(super) delimiter: Option<Delimiter>,
}

/// What a parser is told besides the file's contents.
pub(crate) struct ParseContext<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) limits: Limits,
    pub(super) syntax: OptionSyntax,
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

/// A length of time as `36:05:00`, with a fraction of a second if there is one.
fn clock(ticks: i64, per_second: u64) -> String {
    let seconds = ticks.unsigned_abs() / per_second;
    let rest = ticks.unsigned_abs() % per_second;
    let fraction = format!(".{rest:0digits$}", digits = per_second.ilog10() as usize);
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    let sign = if ticks < 0 { "-" } else { "" };
    format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// The double with the same shortest decimal digits, so that 0.1 stays 0.1, as it does in CSV.
fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(f64::NAN)
}
