//! Bytes to tables of typed columns and back, the roles of those columns, and safe writes.

mod amounts;
mod codes;
mod column;
mod column_ref;
mod features;
mod files;
mod formats;
mod grid;
mod ledger;
mod limits;
mod missing;
mod new_rows;
mod numbers;
mod options;
mod read;
mod roles;
mod shapes;
mod syntax;
mod table;
#[cfg(test)]
pub(crate) mod tests;
mod text;
mod toml_source;
mod write;

pub(crate) use codes::{Code, Codes};
pub(crate) use column::Cell;
pub use column::{Column, ColumnType};
pub(crate) use column_ref::ColumnRef;
pub(crate) use features::Selection;
pub(crate) use files::{
    UNFINISHED, cannot_read, cannot_write, check_writable, create_folder, folder_of, replace,
    replace_with, safe_name, sha256, unless_refused,
};
pub(crate) use ledger::{Ledger, remove};
pub(crate) use limits::Limits;
pub(crate) use missing::is_usual_marker;
pub(crate) use numbers::is_number;
pub(crate) use options::{Delimiter, EmptyRows, Format, ReadOptions};
pub(crate) use read::{Reader, gunzip};
pub(crate) use roles::{
    Choice, Contents, Doubt, Policy, Profile, Reason, Role, Roles, is_counter_name,
};
pub(crate) use shapes::OneOrMany;
pub(crate) use syntax::{OptionSyntax, flag, join_levels, ordinal_flag, parse_levels, shell_word};
pub use table::Table;
pub(crate) use text::decode;
pub(crate) use toml_source::TomlSource;
pub(crate) use write::{Output, OutputColumn, OutputFormat, answer_columns, as_csv_text};

use crate::model::Decimal;
