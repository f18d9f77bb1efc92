//! Tables as users save them, and datasets as manifests describe them.

mod catalog;
mod columns;
#[cfg(feature = "cli")]
mod fetch;
mod formats;
mod limits;
mod load;
mod manifest;
mod numbers;
mod options;
mod read;
mod roles;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use catalog::{BUILT_IN, Catalog, Entry};
pub(crate) use columns::Column;
#[cfg(feature = "cli")]
pub(crate) use fetch::Downloader;
pub(crate) use limits::Limits;
pub(crate) use load::Loader;
pub(crate) use manifest::{Manifest, Shape};
pub(crate) use numbers::{Code, Codes};
pub(crate) use options::{Decimal, Delimiter, EmptyRows, Format, ReadOptions};
pub(crate) use read::Reader;
pub(crate) use roles::Roles;
pub(crate) use table::Table;
