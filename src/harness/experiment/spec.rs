//! What an experiment's TOML file can say.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};

use super::entrant_spec::EntrantSpec;
use super::{Masks, Metric, Reference};
use crate::algorithm::Linkage;
use crate::harness::dataset::Manifest;
use crate::io::OneOrMany;
use crate::missingness::Mechanism;
use crate::named::named_enum;
use crate::stats::Wilcoxon;

named_enum! {
    #[derive(Default)]
    pub(crate) enum OnMissing("rule for absent datasets") {
        #[default]
        Error = "error",
        Skip = "skip",
    }
}

/// An experiment: every dataset, under every mechanism and fraction, with every contender.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Spec {
    /// Results go to `results/<name>`. The default is the file's name.
    pub(crate) name: Option<String>,
    /// The heading of its report. The default is the name.
    pub(crate) title: Option<String>,
    /// The seed from which all runs derive (0).
    pub(crate) seed: Option<u64>,
    /// In place of `seed` and `runs`: one run for each of these seeds.
    pub(crate) seeds: Option<Vec<u64>>,
    /// Names of manifests, or manifests written in place.
    pub(crate) datasets: Vec<DatasetRef>,
    /// What to do when a dataset's files are not at hand (error).
    #[serde(default)]
    pub(crate) on_missing_dataset: OnMissing,
    /// How values are removed (mcar).
    pub(crate) mechanisms: Option<OneOrMany<Mechanism>>,
    /// The share of cells to remove (0.25).
    pub(crate) fractions: Option<OneOrMany<f64>>,
    /// Whether each run draws its own gaps (per-run), or all take those of the first (shared).
    #[serde(default)]
    pub(crate) masks: Masks,
    /// What to measure (ari). The first ranks the tables.
    pub(crate) metrics: Option<OneOrMany<Metric>>,
    /// What the tables score against: the clustering of the complete data, or the classes.
    #[serde(default)]
    pub(crate) reference: Reference,
    /// Whether to write every run's clusters to partitions.parquet.
    #[serde(default)]
    pub(crate) partitions: bool,
    /// How the signed-rank tests find their p-values (auto).
    #[serde(default)]
    pub(crate) wilcoxon: Wilcoxon,
    /// Leave it out to skip k-means.
    pub(crate) kmeans: Option<KMeansSpec>,
    /// Leave it out to skip HAC.
    pub(crate) hac: Option<HacSpec>,
    /// The first is the baseline of the tests.
    #[serde(default)]
    pub(crate) contenders: Vec<EntrantSpec>,
    /// Published figures to compare with.
    pub(crate) published: Option<PublishedSpec>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct KMeansSpec {
    /// Runs per cell (50).
    pub(crate) runs: Option<usize>,
    /// The most steps of one run (500).
    pub(crate) max_iter: Option<usize>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct HacSpec {
    /// Runs per cell (20).
    pub(crate) runs: Option<usize>,
    /// The linkages (average).
    pub(crate) linkages: Option<OneOrMany<Linkage>>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PublishedSpec {
    /// The source of the figures.
    pub(crate) citation: Option<String>,
    /// A table with algorithm, mechanism, dataset, contender, mean, and perhaps std.
    pub(crate) cells: Option<PathBuf>,
    /// A table with algorithm, mechanism, contender, average_rank, hypothesis and p_value.
    pub(crate) ranks: Option<PathBuf>,
    /// A table with algorithm, mechanism, alpha and mean.
    pub(crate) alpha: Option<PathBuf>,
    /// The missing fraction of the figures (0.25).
    pub(crate) fraction: Option<f64>,
    /// The linkage of the HAC figures (average).
    #[serde(default)]
    pub(crate) linkage: Linkage,
    /// Our mechanism for a published one, where the names differ: `{ mnar-ii = "mnar-ii-split" }`.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, Mechanism>")]
    pub(crate) mechanisms: BTreeMap<Mechanism, Mechanism>,
    /// The runs behind each k-means cell (50).
    pub(crate) kmeans_runs: Option<usize>,
    /// The runs behind each HAC cell (20).
    pub(crate) hac_runs: Option<usize>,
}

#[derive(Debug, JsonSchema)]
#[schemars(untagged)]
pub(crate) enum DatasetRef {
    Name(String),
    Inline(Box<Manifest>),
}

impl<'de> Deserialize<'de> for DatasetRef {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct NameOrTable;

        impl<'de> Visitor<'de> for NameOrTable {
            type Value = DatasetRef;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("a dataset's name, or { path = \"my.csv\", label = \"class\" }")
            }

            fn visit_str<E>(self, name: &str) -> Result<DatasetRef, E> {
                Ok(DatasetRef::Name(name.to_owned()))
            }

            fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<DatasetRef, A::Error> {
                Deserialize::deserialize(MapAccessDeserializer::new(table)).map(DatasetRef::Inline)
            }
        }

        from.deserialize_any(NameOrTable)
    }
}
