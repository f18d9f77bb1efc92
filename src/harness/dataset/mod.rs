//! Datasets as manifests describe them.

mod bundled;
mod catalog;
#[cfg(feature = "cli")]
mod fetch;
mod load;
mod manifest;
#[cfg(feature = "cli")]
mod proxy;
mod rows;
mod synthetic;
#[cfg(test)]
mod tests;

pub(crate) use catalog::{BUILT_IN, Catalog, Entry};
#[cfg(feature = "cli")]
pub(crate) use fetch::Downloader;
pub(crate) use load::Loader;
pub(crate) use manifest::{Manifest, Shape};
