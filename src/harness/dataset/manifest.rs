//! What a dataset's TOML file can say.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::synthetic::Family;
use crate::io::OneOrMany;
use crate::io::{Codes, ColumnRef, ReadOptions};

/// A dataset: where its files are, and how they become features and classes.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Manifest {
    /// The name of a dataset written inside a spec. A manifest file is known by its file name.
    pub(crate) name: Option<String>,
    /// The name that tables show.
    pub(crate) title: Option<String>,
    /// Whom to credit.
    pub(crate) credit: Option<String>,
    /// The data's licence.
    pub(crate) license: Option<String>,
    /// The page that describes the data.
    pub(crate) homepage: Option<String>,
    /// The collection that it comes from, for the dataset table.
    pub(crate) repository: Option<String>,
    /// A remark under the dataset table, such as why the shape differs from the paper's.
    pub(crate) note: Option<String>,
    /// One local file, relative to this one. Otherwise, use `files`.
    pub(crate) path: Option<PathBuf>,
    /// Files whose rows are joined, in order.
    pub(crate) files: Vec<File>,
    /// A prepared CSV copy, with the class last, used while `files` are not downloaded.
    pub(crate) bundled: Option<PathBuf>,
    /// The class column, or a list of one-hot columns. With `label_file`, it is in that file.
    pub(crate) label: OneOrMany<ColumnRef>,
    /// A second file that holds the classes, one row per item.
    pub(crate) label_file: Option<File>,
    /// Columns that are not features.
    pub(crate) drop: OneOrMany<ColumnRef>,
    /// Whether to leave out the rows that have a missing cell. A spec that keeps them needs
    /// `reference = "classes"`.
    pub(crate) drop_incomplete: bool,
    /// Numbers for words: `{ yes = 1 }` in any column, or `{ sex = { f = 0, m = 1 } }` in one.
    pub(crate) codes: Codes,
    /// The columns that hold unordered categories, or "auto" for all that look like them.
    pub(crate) categorical: OneOrMany<ColumnRef>,
    /// The columns of ordered levels, each with its levels from the lowest, such as
    /// `{ size = ["small", "large"] }`. An empty list keeps the order that the file declares.
    pub(crate) ordinal: BTreeMap<String, Vec<String>>,
    /// Changes of scale for columns of numbers, such as `{ income = "log" }`. They come before any
    /// cell is removed.
    pub(crate) transform: BTreeMap<String, String>,
    /// Keeps a seeded sample of the rows, with the classes in proportion.
    pub(crate) subsample: Option<Subsample>,
    /// How to read the files.
    pub(crate) read: ReadOptions,
    /// The shape that the prepared data must have.
    pub(crate) shape: Option<Shape>,
    /// The shape that the paper reports, where it differs.
    pub(crate) paper: Option<Shape>,
    /// In place of files: draws Gaussian clusters. With "absent", each lacks some features.
    pub(crate) synthetic: Option<Family>,
    /// synthetic: the number of rows (300).
    pub(crate) rows: Option<OneOrMany<usize>>,
    /// synthetic: the features in which the centres differ (6).
    pub(crate) features: Option<OneOrMany<usize>>,
    /// synthetic: the number of clusters (3).
    pub(crate) classes: Option<OneOrMany<usize>>,
    /// synthetic: the distance between centres, in standard deviations (4).
    pub(crate) separation: Option<OneOrMany<f64>>,
    /// synthetic: the correlation of any two features within a cluster (0).
    pub(crate) correlation: Option<OneOrMany<f64>>,
    /// synthetic: the size of the largest cluster over that of the smallest (1).
    pub(crate) imbalance: Option<OneOrMany<f64>>,
    /// synthetic: further features that say nothing of the clusters (0).
    pub(crate) noise: Option<OneOrMany<usize>>,
    /// synthetic = "absent": the share of the features that each cluster lacks (0.25).
    pub(crate) absent: Option<OneOrMany<f64>>,
    /// synthetic: the centre of each cluster, in place of `separation`.
    pub(crate) means: Option<Vec<Vec<f64>>>,
    /// synthetic: a covariance matrix for all clusters, or a list with one for each, in place of `correlation`.
    pub(crate) covariances: Option<Vec<Vec<OneOrMany<f64>>>>,
    /// synthetic: the share of each cluster, in place of `imbalance`.
    pub(crate) proportions: Option<Vec<f64>>,
    /// synthetic: whether each run of an experiment draws a sample of its own.
    pub(crate) fresh: bool,
    /// synthetic: which sample to draw (0).
    pub(crate) seed: Option<OneOrMany<u64>>,
}

/// A local file (`path`), or one that `datasets fetch` downloads (`name`, `url` and `sha256`).
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct File {
    /// A local file, relative to the manifest.
    pub(crate) path: Option<PathBuf>,
    /// Its name in the dataset's folder of the data directory.
    pub(crate) name: Option<String>,
    /// Where to download it.
    pub(crate) url: Option<String>,
    /// Its checksum, which is checked at every read.
    pub(crate) sha256: Option<String>,
    /// The class of all its rows.
    pub(crate) class: Option<String>,
    /// How to read this file, in place of the dataset's `read`.
    pub(crate) read: Option<ReadOptions>,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Subsample {
    /// How many rows to keep.
    pub(crate) rows: usize,
    /// Which sample to draw.
    #[serde(default)]
    pub(crate) seed: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Shape {
    pub(crate) rows: usize,
    pub(crate) features: usize,
    pub(crate) classes: usize,
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} rows, {} features and {} classes", self.rows, self.features, self.classes)
    }
}

/// The key that is wrong, and what is wrong with it.
type Fault = (String, &'static str);

impl Manifest {
    pub(crate) fn all_files(&self) -> impl Iterator<Item = &File> {
        self.files.iter().chain(&self.label_file)
    }

    /// Checks that the keys fit together, and turns `path` into an entry of `files`.
    pub(super) fn settle(mut self) -> Result<Self, Fault> {
        let fault = |key: &str, message| Err((key.to_owned(), message));
        if self.synthetic.is_some() {
            return Ok(self);
        }
        match (self.path.take(), self.files.is_empty()) {
            (Some(path), true) => self.files.push(File { path: Some(path), ..File::default() }),
            (Some(_), false) => return fault("path", "give `path` or `files`, not both"),
            (None, true) => {
                return fault("files", "the dataset has no file; add `path = \"my.csv\"`");
            }
            (None, false) => {}
        }
        for (place, file) in self.all_files().enumerate() {
            let key = if place < self.files.len() {
                format!("files.{place}")
            } else {
                "label_file".to_owned()
            };
            file.check().map_err(|(inner, message)| (format!("{key}.{inner}"), message))?;
        }
        let classed = self.files.iter().filter(|file| file.class.is_some()).count();
        let labelled = !self.label.0.is_empty() || self.label_file.is_some();
        match (classed, labelled) {
            (0, false) => fault(
                "label",
                "say where the classes are, such as `label = \"last\"` or `label = \"species\"`",
            ),
            (0, true) => Ok(self),
            (_, false) if classed == self.files.len() => Ok(self),
            _ => fault(
                "files",
                "give every file a `class`, and then no `label`; or give none of them one",
            ),
        }
    }
}

impl File {
    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        let bare = |name: &String| {
            !name.contains(['/', '\\', ':', '\0']) && !name.trim_matches('.').is_empty()
        };
        if self.path.is_some() == self.name.is_some() {
            Err((
                "name",
                "a file needs either `path`, if it is local, or `name`, if it is downloaded",
            ))
        } else if !self.name.iter().all(bare) {
            Err(("name", "`name` must be a bare file name, with no folder"))
        } else if self.url.is_some() && (self.sha256.is_none() || self.name.is_none()) {
            Err(("url", "a file with a `url` also needs `name` and `sha256`"))
        } else if !self
            .url
            .iter()
            .all(|url| url.starts_with("https://") || url.starts_with("http://"))
        {
            Err(("url", "`url` must begin with https:// or http://"))
        } else if !self
            .sha256
            .iter()
            .all(|sum| sum.len() == 64 && sum.bytes().all(|byte| byte.is_ascii_hexdigit()))
        {
            Err(("sha256", "`sha256` must be 64 hexadecimal digits, as `sha256sum` prints them"))
        } else {
            Ok(())
        }
    }
}
