//! A mechanism as a spec names it: a kind, a name of its own, and the values of its keys.

use std::cmp::Ordering;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::keys::{KeyForm, MechanismKey, Settings};
use super::{MECHANISMS, MechanismKind, Removal, mechanism};
use crate::data::Matrix;
use crate::error::{Error, Result, refuse, suggest};

const DATASETS: MechanismKey = MechanismKey {
    name: "datasets",
    form: KeyForm::Texts,
    help: "the only datasets that it runs on",
};

#[derive(Clone)]
pub(crate) struct Masking {
    /// Seeds derive from it, and results and files carry it.
    pub(crate) name: String,
    pub(crate) kind: &'static MechanismKind,
    pub(crate) settings: Settings,
    /// The only datasets that it runs on, if the spec names any. A plan stores that with them.
    pub(crate) datasets: Vec<String>,
}

impl Masking {
    /// From a table with `kind`, perhaps `name` and `datasets`, and the kind's keys.
    pub(crate) fn new(mut settings: Settings) -> Result<Self> {
        let name = settings.remove("name");
        let datasets = settings.remove(DATASETS.name);
        datasets.iter().try_for_each(|names| DATASETS.check(names))?;
        let datasets =
            datasets.and_then(|names| serde_json::from_value(names).ok()).unwrap_or_default();
        let kind = settings.remove("kind").or(name.clone().filter(|_| settings.is_empty()));
        let Some(Value::String(kind)) = kind else {
            refuse!(
                "a mechanism needs a `kind`, as in {{ name = \"high\", kind = \"probit\", own = 1 }}"
            );
        };
        let kind = mechanism(&kind)?;
        let name = name.as_ref().map_or(kind.name, |name| name.as_str().unwrap_or_default());
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
        if !(1..=40).contains(&name.len()) || !name.chars().all(is_plain) {
            refuse!(
                "a mechanism's `name` becomes part of file names; give up to 40 letters, digits, - and _"
            );
        }
        let is_other_kind = mechanism(name).is_ok_and(|other| other.name != kind.name);
        if is_other_kind || name.eq_ignore_ascii_case("overall") {
            refuse!("the name `{name}` means something else in the results; choose another");
        }
        let known: Vec<&str> = kind.keys.iter().map(|key| key.name).collect();
        for (key, value) in &settings {
            match kind.keys.iter().find(|declared| declared.name == key) {
                Some(declared) => declared.check(value)?,
                None if known.is_empty() => {
                    refuse!("`{}` takes no keys; remove `{key}`", kind.name)
                }
                None => {
                    refuse!("`{key}` does not apply to `{}`; {}", kind.name, suggest(key, &known))
                }
            }
        }
        Ok(Self { name: name.to_owned(), kind, settings, datasets })
    }

    pub(crate) fn title(&self) -> &str {
        if self.name == self.kind.name { self.kind.title } else { &self.name }
    }

    /// All that its masks follow from besides its name, if there is more.
    pub(crate) fn identity(&self) -> Option<String> {
        let is_bare = self.name == self.kind.name && self.settings.is_empty();
        (!is_bare).then(|| format!("{} {}", self.kind.name, json!(self.settings)))
    }

    /// Whether it decides for itself how many cells go, so that no fraction applies.
    pub(crate) fn has_own_rate(&self) -> bool {
        (self.kind.has_own_rate)(&self.settings)
    }

    pub(crate) fn removes_nothing(&self) -> bool {
        self.kind.name == super::none::NONE.name
    }

    /// What it is to do with a table that has no classes and no names.
    pub(crate) fn removal<'a>(
        &'a self,
        values: &'a Matrix,
        scores: &'a Matrix,
        fraction: f64,
    ) -> Removal<'a> {
        let Self { name, kind, settings, .. } = self;
        Removal {
            name,
            kind,
            settings,
            values,
            scores,
            fraction,
            classes: &[],
            names: &[],
            supplied: None,
        }
    }

    /// The order of the tables, which does not depend on that of the spec.
    fn rank(&self) -> (Option<usize>, &str) {
        (MECHANISMS.iter().position(|kind| kind.name == self.kind.name), &self.name)
    }
}

impl std::str::FromStr for Masking {
    type Err = Error;

    fn from_str(kind: &str) -> Result<Self> {
        Self::new([("kind".to_owned(), kind.into())].into())
    }
}

impl std::fmt::Display for Masking {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl std::fmt::Debug for Masking {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        json!(self).fmt(f)
    }
}

impl PartialEq for Masking {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank() && self.settings == other.settings
    }
}

impl PartialOrd for Masking {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.rank().cmp(&other.rank())).filter(|order| order.is_ne() || self == other)
    }
}

impl Serialize for Masking {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        if self.identity().is_none() {
            return to.serialize_str(&self.name);
        }
        let mut table = self.settings.clone();
        table.insert("name".to_owned(), self.name.as_str().into());
        table.insert("kind".to_owned(), self.kind.name.into());
        table.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Masking {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        struct KindOrTable;

        impl<'de> Visitor<'de> for KindOrTable {
            type Value = Masking;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("a name in quotes, or { name = \"high\", kind = \"probit\", own = 1 }")
            }

            fn visit_str<E: de::Error>(self, kind: &str) -> std::result::Result<Masking, E> {
                kind.parse().map_err(E::custom)
            }

            fn visit_map<A: MapAccess<'de>>(
                self,
                table: A,
            ) -> std::result::Result<Masking, A::Error> {
                let settings = Settings::deserialize(MapAccessDeserializer::new(table))?;
                Masking::new(settings).map_err(de::Error::custom)
            }
        }

        from.deserialize_any(KindOrTable)
    }
}

#[cfg(feature = "harness")]
impl schemars::JsonSchema for Masking {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Mechanism".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let mut forms = vec![json!({ "type": "string", "enum": super::names() })];
        for kind in MECHANISMS {
            let mut keys = json!({ "name": { "type": "string" }, "kind": { "const": kind.name } });
            for key in kind.keys.iter().chain([&DATASETS]) {
                keys[key.name] = key.schema();
            }
            forms.push(json!({ "type": "object", "properties": keys, "required": ["kind"], "additionalProperties": false }));
        }
        schemars::json_schema!({ "anyOf": forms })
    }
}
