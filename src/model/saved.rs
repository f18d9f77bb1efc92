//! Models as JSON.
//!
//! The outer object has `format`, `format_version`, `program_version`, `checksum` and `model`. The
//! checksum is taken over the values, not the text, so the file may be laid out anew.

use std::sync::{Arc, OnceLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::schema::Schema;
use super::{FittedImputer, Model, Reading};
use crate::algorithm::{Algorithm, Outline, Rule};
use crate::data::Matrix;
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::impute::Mixtures;
use crate::method::{self, Learned, Method};
use crate::param::Params;

/// Every release reads all earlier versions. Version 2 added the kinds of the columns, their
/// transforms, the algorithm and the decimal mark.
const FORMAT_VERSION: u64 = 2;
const CLUSTERS: &str = "fwpd-bench model";
const IMPUTER: &str = "fwpd-bench imputer";

/// What models and imputers both hold.
#[derive(Serialize, Deserialize)]
struct Common {
    method: String,
    params: Params,
    schema: Schema,
    learned: Value,
}

/// Borrowed when it is written, and owned when it is read.
#[derive(Serialize, Deserialize)]
struct SavedModel<R, M> {
    common: Common,
    /// Format 1 has none: its rule tells k-means from HAC.
    algorithm: Option<String>,
    seed: u64,
    draws: usize,
    numbers: Vec<usize>,
    sizes: Vec<usize>,
    centroids: Matrix,
    by_vote: bool,
    rule: R,
    mixtures: Option<M>,
    /// Format 1 has neither of these.
    outline: Option<Outline>,
    #[serde(default)]
    limits: Vec<Option<[f64; 2]>>,
    /// Null in a model of version 1 that was not made from a file.
    reading: Option<Reading>,
}

#[derive(Serialize, Deserialize)]
struct SavedImputer {
    common: Common,
    typical: Vec<f64>,
    observed: Vec<Vec<f64>>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Damaged, format!("the model is damaged ({cause}); save it again"))
}

fn require(sound: bool) -> Result<()> {
    if sound { Ok(()) } else { Err(damaged("its parts do not fit together")) }
}

impl Common {
    fn new(
        method: &Method,
        params: &Params,
        schema: &Schema,
        learned: &dyn Learned,
    ) -> Result<Self> {
        let (method, params, schema) = (method.name.to_owned(), params.clone(), schema.clone());
        Ok(Self { method, params, schema, learned: learned.save().map_err(Error::failed)? })
    }

    fn restore(self) -> Result<(&'static Method, Params, Schema, Arc<dyn Learned>)> {
        let Ok(method) = method::method(&self.method) else {
            refuse!(NewerFormat: "the model's method `{}` is not in this release; upgrade fwpd-bench", self.method);
        };
        let (learned, levels) =
            ((method.restore)(self.learned).map_err(damaged)?, self.schema.levels());
        let has_categories = levels.iter().any(|&count| count > 0);
        require(self.schema.is_consistent() && learned.is_valid_for(&levels))?;
        require(method.categories || !has_categories)?;
        Ok((method, self.params, self.schema, learned))
    }
}

impl Model {
    /// The model as the text of a file that `fwpd-bench predict` reads. See [`Self::holds_rows`]
    /// before you share it.
    ///
    /// # Errors
    /// Its method reads class labels.
    pub fn to_json(&self) -> Result<String> {
        let (learned, rule) = self.placing()?;
        let needs_draws = learned.mixtures().is_none() && self.mixture().is_none();
        let saved = SavedModel {
            common: Common::new(self.method, &self.params, &self.schema, learned.as_ref())?,
            algorithm: Some(self.algorithm.to_string()),
            seed: self.seed,
            draws: self.draws,
            numbers: self.numbers.clone(),
            sizes: self.sizes.clone(),
            centroids: self.centroids.clone(),
            by_vote: self.by_vote,
            rule,
            mixtures: needs_draws.then(|| self.mixtures()).transpose()?,
            outline: self.outline().ok().cloned(),
            limits: self.limits.clone(),
            reading: Some(self.reading.clone()),
        };
        wrap(CLUSTERS, &saved)
    }

    /// Reads what [`Self::to_json`] wrote, in this or any earlier release.
    ///
    /// # Errors
    /// [`ErrorKind::Damaged`], or [`ErrorKind::NewerFormat`].
    pub fn from_json(text: &str) -> Result<Self> {
        let saved: SavedModel<Rule, Mixtures> = unwrap(CLUSTERS, text)?;
        let SavedModel { seed, draws, numbers, sizes, centroids, by_vote, rule, reading, .. } =
            saved;
        let (method, params, schema, learned) = saved.common.restore()?;
        let (levels, clusters) = (schema.levels(), sizes.len());
        let mixtures = saved.mixtures.as_ref().or(learned.mixtures());
        let is_mixture = matches!(rule, Rule::Mixture(_));
        require(mixtures.map_or(is_mixture, |mixtures| mixtures.is_valid_for(&levels)))?;
        require(saved.outline.as_ref().is_none_or(|outline| outline.is_valid_for(&levels)))?;
        require(numbers.len() == clusters && numbers.iter().all(|&number| number < clusters))?;
        require(centroids.rows() == clusters && centroids.all_levels() == levels)?;
        require(rule.is_valid_for(&levels, clusters) && (1..=1000).contains(&draws))?;
        let algorithm = match (&saved.algorithm, &rule) {
            (None, Rule::Members(_)) => Algorithm::Hac,
            (None, _) => Algorithm::KMeans,
            (Some(name), _) => name.parse().or_else(|_| {
                refuse!(NewerFormat: "the model's algorithm `{name}` is not in this release; upgrade fwpd-bench")
            })?,
        };
        require(algorithm.is_hierarchical() == matches!(rule, Rule::Members(_)))?;
        Ok(Self {
            algorithm,
            method,
            params,
            schema,
            seed,
            draws,
            numbers,
            sizes,
            centroids,
            by_vote,
            placing: Some((learned, rule)),
            mixtures: saved.mixtures.map_or_else(OnceLock::new, OnceLock::from),
            outline: saved.outline.map_or_else(OnceLock::new, OnceLock::from),
            limits: saved.limits,
            reading: reading.unwrap_or_default(),
            trained: None,
        })
    }
}

impl FittedImputer {
    /// The imputer as JSON. See [`Self::holds_rows`] before you share it.
    ///
    /// # Errors
    /// Its method reads class labels.
    pub fn to_json(&self) -> Result<String> {
        let Some(learned) = &self.learned else {
            refuse!(Unsupported: "`{}` cannot fill new rows; choose a method that reads no labels", self.method.name);
        };
        let common = Common::new(self.method, &self.params, &self.schema, learned.as_ref())?;
        let (typical, observed) = (self.typical.clone(), self.observed.clone());
        wrap(IMPUTER, &SavedImputer { common, typical, observed })
    }

    /// Reads what [`Self::to_json`] wrote, in this or any earlier release.
    ///
    /// # Errors
    /// [`ErrorKind::Damaged`], or [`ErrorKind::NewerFormat`].
    pub fn from_json(text: &str) -> Result<Self> {
        let SavedImputer { common, typical, observed } = unwrap(IMPUTER, text)?;
        let (method, params, schema, learned) = common.restore()?;
        require(method.imputes)?;
        Ok(Self { method, params, schema, learned: Some(learned), typical, observed })
    }
}

fn wrap(format: &str, model: &impl Serialize) -> Result<String> {
    let model = serde_json::to_value(model).map_err(Error::failed)?;
    let (format, program) = (json!(format), json!(env!("CARGO_PKG_VERSION")));
    Ok(format!(
        "{{\n\"format\": {format},\n\"format_version\": {FORMAT_VERSION},\n\"program_version\": {program},\n\"checksum\": \"{}\",\n\"model\": {model}\n}}\n",
        checksum(&model)
    ))
}

fn unwrap<T: DeserializeOwned>(format: &str, text: &str) -> Result<T> {
    let text = text.trim_start_matches('\u{feff}');
    let foreign = || Error::input("it is not a saved model; name a file that `--save-model` wrote");
    let mut file: Value = serde_json::from_str(text).map_err(|cause| {
        if text.trim_start().starts_with('{') { damaged(cause) } else { foreign() }
    })?;
    match file["format"].as_str() {
        Some(found) if found == format => {}
        Some(found @ (CLUSTERS | IMPUTER)) => refuse!("it is a {found}, not a {format}"),
        _ => return Err(foreign()),
    }
    match file["format_version"].as_u64() {
        Some(1..=FORMAT_VERSION) => {}
        Some(version @ 1..) => refuse!(
            NewerFormat: "the model has format version {version}, newer than the version {FORMAT_VERSION} that this fwpd-bench reads; upgrade it"
        ),
        _ => return Err(damaged("it has no format version")),
    }
    if file["checksum"] != checksum(&file["model"]) {
        return Err(damaged("its checksum does not match"));
    }
    serde_json::from_value(file["model"].take()).map_err(damaged)
}

pub(super) fn checksum(model: &Value) -> String {
    let mut hasher = Sha256::new();
    hash(model, &mut hasher);
    hex::encode(&hasher.finalize()[..16])
}

fn hash(value: &Value, hasher: &mut Sha256) {
    let mut tagged = |tag: u8, word: u64| {
        hasher.update([tag]);
        hasher.update(word.to_le_bytes());
    };
    match value {
        Value::Null => tagged(0, 0),
        Value::Bool(flag) => tagged(1, (*flag).into()),
        Value::Number(number) => tagged(2, (number.as_f64().unwrap_or(0.0) + 0.0).to_bits()),
        Value::String(text) => {
            tagged(3, text.len() as u64);
            hasher.update(text);
        }
        Value::Array(items) => {
            tagged(4, items.len() as u64);
            for item in items {
                hash(item, hasher);
            }
        }
        Value::Object(fields) => {
            tagged(5, fields.len() as u64);
            let mut keys: Vec<&String> = fields.keys().collect();
            keys.sort_unstable();
            for key in keys {
                hash(&Value::from(key.as_str()), hasher);
                hash(&fields[key], hasher);
            }
        }
    }
}
