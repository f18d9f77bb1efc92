//! A contender as a plan holds it: its keys, and a variant for each point of its grid.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::algorithm::Algorithm;
use crate::method;
use crate::param::{Param, Params, Select, Stored, Value};

/// The keys that have a column of their own in `runs.csv`, and a place of their own in the key
/// of a stored result.
pub(crate) const OWN_COLUMNS: [&str; 2] = ["alpha", "k"];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct EntrantInfo {
    pub(crate) name: String,
    pub(crate) title: String,
    /// A built-in method, or `custom`.
    pub(crate) method: String,
    /// The keys that the spec sets, and those with a column of their own. The last varies fastest.
    pub(crate) keys: Vec<KeyInfo>,
    pub(crate) variants: Vec<Variant>,
    pub(crate) algorithms: Vec<Algorithm>,
    pub(crate) reads_labels: bool,
    /// What a contender that a program added says of itself.
    pub(crate) description: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct KeyInfo {
    pub(crate) name: String,
    /// What tables and plots call it.
    pub(crate) symbol: String,
    pub(crate) select: Select,
    pub(crate) own_column: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Variant {
    /// The method, its version, and its parameters other than those with a column of their own.
    pub(crate) identity: String,
    /// A value for each of the contender's keys.
    pub(crate) params: Params,
}

impl From<&Param> for KeyInfo {
    fn from(param: &Param) -> Self {
        Self {
            name: param.name.to_owned(),
            symbol: param.symbol.to_owned(),
            select: param.select,
            own_column: param.stored == Stored::OwnColumn && OWN_COLUMNS.contains(&param.name),
        }
    }
}

/// Whether a key can be part of a variable's name and of a file's.
pub(super) fn is_plain_key(key: &str) -> bool {
    (1..=40).contains(&key.len()) && key.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_')
}

impl EntrantInfo {
    pub(crate) fn value(&self, variant: usize, key: &KeyInfo) -> &Value {
        &self.variants[variant].params.0[&key.name]
    }

    /// The same, with `auto` worked out where the missing fraction decides it.
    pub(crate) fn value_at(&self, variant: usize, key: &KeyInfo, missing: f64) -> Value {
        let value = self.value(variant, key);
        if value.number().is_none()
            && let Ok(method) = method::method(&self.method)
            && let Ok(param) = method.param(&key.name)
        {
            return method.value_at(&self.variants[variant].params, param, missing);
        }
        value.clone()
    }

    /// Whether a program added it to those of the spec.
    pub(crate) fn is_added(&self) -> bool {
        self.variants[0].identity.starts_with("library ")
    }

    /// Whether the key has several values.
    pub(crate) fn sweeps(&self, key: &KeyInfo) -> bool {
        (1..self.variants.len()).any(|variant| self.value(variant, key) != self.value(0, key))
    }

    /// Some of a variant's keys, sorted, as in `max_iter=1;rank=3`.
    pub(crate) fn spell(&self, variant: usize, wanted: impl Fn(&KeyInfo) -> bool) -> String {
        let mut keys: Vec<&KeyInfo> = self.keys.iter().filter(|key| wanted(key)).collect();
        keys.sort_by_key(|key| &key.name);
        let pairs = keys.iter().map(|key| format!("{}={}", key.name, self.value(variant, key)));
        pairs.collect::<Vec<_>>().join(";")
    }

    /// A variant's entry in the `params` column.
    pub(crate) fn params(&self, variant: usize) -> String {
        self.spell(variant, |key| !key.own_column)
    }

    /// How many of a variant's keys, of those in the `params` column, are not at their default.
    pub(crate) fn departures(&self, variant: usize) -> usize {
        let declared =
            method::method(&self.method).map_or(Vec::new(), |method| method.all_params());
        let params = &self.variants[variant].params;
        let departs = |param: &&Param| {
            param.stored != Stored::OwnColumn && params.get(param) != param.default_value()
        };
        declared.into_iter().filter(departs).count()
    }

    /// Whether a stored contender is whole enough to index into.
    pub(super) fn is_sound(&self) -> bool {
        let in_all = |key: &KeyInfo| {
            self.variants.iter().all(|variant| variant.params.0.contains_key(&key.name))
        };
        if !self.keys.iter().all(|key| is_plain_key(&key.name) && in_all(key)) {
            return false;
        }
        // The variants are every combination of the keys' values, each once.
        let count = self.variants.len();
        let distinct = |wanted: &dyn Fn(&KeyInfo) -> bool| {
            (0..count).map(|variant| self.spell(variant, wanted)).collect::<HashSet<_>>().len()
        };
        let values = self.keys.iter().map(|key| distinct(&|other| other == key));
        count > 0 && distinct(&|_| true) == count && values.fold(1, usize::saturating_mul) == count
    }
}
