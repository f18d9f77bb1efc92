//! What an experiment's TOML file can say.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Serialize};

use super::entrant_spec::EntrantSpec;
use super::{Masks, Metric, Reference, Statistic};
use crate::algorithm::{Algorithm, Linkage};
use crate::harness::dataset::Manifest;
use crate::io::{OneOrMany, TomlSource};
use crate::missingness::Masking;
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
#[schemars(transform = with_algorithms)]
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
    pub(crate) mechanisms: Option<OneOrMany<Masking>>,
    /// The share of cells to remove (0.25).
    pub(crate) fractions: Option<OneOrMany<f64>>,
    /// Whether each run draws its own gaps (per-run), or all take those of the first (shared).
    #[serde(default)]
    pub(crate) masks: Masks,
    /// Whether the features are scaled before the removal (true), after it ("observed"), or not at all (false).
    #[schemars(schema_with = "standardize_schema", default)]
    pub(crate) standardize: Option<toml::Value>,
    /// The number of clusters, in place of the number of classes; or "auto" or a range such as "2-8", to choose it in each run.
    #[schemars(schema_with = "clusters_schema", default)]
    pub(crate) clusters: Option<toml::Value>,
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
    /// A table for each algorithm that is to run, under its name.
    #[serde(skip)]
    pub(crate) algorithms: Vec<(Algorithm, AlgorithmSpec)>,
    /// The first is the baseline of the tests.
    #[serde(default)]
    pub(crate) contenders: Vec<EntrantSpec>,
    /// How the tables of scores are laid out.
    pub(crate) tables: Option<LayoutSpec>,
    /// Published figures to compare with.
    pub(crate) published: Option<PublishedSpec>,
}

fn standardize_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({ "enum": [true, false, "observed"] })
}

fn clusters_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({ "type": ["integer", "string"] })
}

named_enum! {
    /// What the rows of a table can stand for.
    pub(crate) enum Axis("kind of row") {
        Dataset = "dataset",
        /// The datasets, called by their numbers of rows.
        Size = "size",
        Mechanism = "mechanism",
        Fraction = "fraction",
        Algorithm = "algorithm",
    }
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LayoutSpec {
    /// What the rows stand for, the outermost first (dataset). Whatever is not listed gets a table of its own.
    pub(crate) rows: Option<OneOrMany<Axis>>,
    /// Whether each cell is the mean over the datasets.
    #[serde(default)]
    pub(crate) average: bool,
    /// Whether contenders of different algorithms share a table. It is the default against the classes.
    pub(crate) side_by_side: Option<bool>,
}

/// A [`LayoutSpec`] with its defaults worked out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) rows: Vec<Axis>,
    pub(crate) average: bool,
    pub(crate) side_by_side: bool,
}

impl Spec {
    pub(super) fn read(source: &TomlSource) -> crate::error::Result<Self> {
        let names: Vec<&str> = Algorithm::EVERY.iter().map(|algorithm| algorithm.name()).collect();
        let (mut spec, tables): (Self, _) = source.parse_apart(&names)?;
        for (&algorithm, table) in Algorithm::EVERY.iter().zip(tables) {
            spec.algorithms.extend(table.map(|table| (algorithm, table)));
        }
        Ok(spec)
    }
}

/// A table such as `[kmeans]`.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct AlgorithmSpec {
    /// Runs per cell (50, or 20 for HAC).
    pub(crate) runs: Option<usize>,
    /// The most steps from one start (500).
    pub(crate) max_iter: Option<usize>,
    /// How many starts it keeps the best of (1). The first is the one that all contenders share.
    pub(crate) restarts: Option<usize>,
    /// The linkages (average).
    pub(crate) linkages: Option<OneOrMany<Linkage>>,
}

impl AlgorithmSpec {
    /// The keys that an algorithm's family lacks, each with whether it is set.
    pub(super) fn foreign_keys(
        table: Option<&Self>,
        algorithm: Algorithm,
    ) -> Vec<(&'static str, bool)> {
        match algorithm.is_hierarchical() {
            true => vec![
                ("max_iter", table.is_some_and(|it| it.max_iter.is_some())),
                ("restarts", table.is_some_and(|it| it.restarts.is_some())),
            ],
            false => vec![("linkages", table.is_some_and(|it| it.linkages.is_some()))],
        }
    }
}

/// Adds a table for each algorithm, with the keys of its family.
fn with_algorithms(schema: &mut schemars::Schema) {
    let settings =
        schemars::generate::SchemaSettings::draft07().with(|it| it.inline_subschemas = true);
    let whole = settings.into_generator().subschema_for::<AlgorithmSpec>().to_value();
    for &algorithm in Algorithm::EVERY {
        let mut table = whole.clone();
        table["description"] =
            format!("Runs {}: {}.", algorithm.declared().title, algorithm.declared().help).into();
        for (key, _) in AlgorithmSpec::foreign_keys(None, algorithm) {
            table["properties"].as_object_mut().map(|keys| keys.remove(key));
        }
        if let Some(properties) = schema.get_mut("properties") {
            properties[algorithm.name()] = table;
        }
    }
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PublishedSpec {
    /// The source of the figures.
    pub(crate) citation: Option<String>,
    /// A table with algorithm, mechanism, dataset, contender, mean or median, and perhaps fraction, std and tolerance.
    pub(crate) cells: Option<PathBuf>,
    /// A table with algorithm, mechanism, contender, average_rank, hypothesis and p_value.
    pub(crate) ranks: Option<PathBuf>,
    /// A table with algorithm, mechanism, alpha and mean.
    pub(crate) alpha: Option<PathBuf>,
    /// The missing fraction of the figures that name none (0.25).
    pub(crate) fraction: Option<f64>,
    /// The linkage of the HAC figures (average).
    #[serde(default)]
    pub(crate) linkage: Linkage,
    /// Our mechanism for a published one, where the names differ: `{ mnar-ii = "mnar-ii-split" }`.
    #[serde(default)]
    pub(crate) mechanisms: BTreeMap<String, String>,
    /// The same for contenders: `{ RandomImp = "random" }`.
    #[serde(default)]
    pub(crate) contenders: BTreeMap<String, String>,
    /// The values behind the cells, of keys that this spec sweeps: `{ alpha = 0.25 }`.
    #[serde(default)]
    pub(crate) at: BTreeMap<String, f64>,
    /// What each cell is of its runs, and so the name of its column (mean).
    #[serde(default)]
    pub(crate) statistic: Statistic,
    /// How far a figure may be from the number behind it, as when it is read from a plot (0.0005).
    pub(crate) tolerance: Option<f64>,
    /// Whether the runs behind a cell had a mask each (per-run), or one for all (shared).
    #[serde(default)]
    pub(crate) masks: Masks,
    /// The runs behind each cell, of any algorithm.
    pub(crate) runs: Option<usize>,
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
