//! The keys that a mechanism declares, and their values.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Removal;
use crate::error::{Result, refuse, suggest};
use crate::words::count;

/// Weights and limits past this size could overflow a sum of products.
const LARGEST: f64 = 1e100;

pub(crate) type Settings = BTreeMap<String, Value>;

pub(crate) struct MechanismKey {
    pub(crate) name: &'static str,
    pub(super) form: KeyForm,
    pub(crate) help: &'static str,
}

#[derive(Clone, Copy)]
pub(super) enum KeyForm {
    /// A number, or lists of numbers that are nested at most this deep.
    Numbers(usize),
    /// The same for features, each by its name or by its number from 1.
    Features(usize),
    Flag,
    Word(&'static [&'static str]),
    Text,
    Texts,
}

pub(super) const FEATURES: MechanismKey = MechanismKey {
    name: "features",
    form: KeyForm::Features(1),
    help: "the features that can lose cells, by name or by number from 1",
};

fn is_nested(value: &Value, depth: usize, is_item: fn(&Value) -> bool) -> bool {
    match value.as_array() {
        Some(items) => {
            depth > 0
                && !items.is_empty()
                && items.iter().all(|it| is_nested(it, depth - 1, is_item))
        }
        None => is_item(value),
    }
}

impl MechanismKey {
    /// Checks what can be checked without the data.
    pub(super) fn check(&self, value: &Value) -> Result<()> {
        let is_number = |it: &Value| it.as_f64().is_some_and(|number| number.abs() <= LARGEST);
        let is_feature = |it: &Value| it.is_string() || it.as_u64().is_some_and(|it| it > 0);
        let (is_valid, wanted) = match self.form {
            KeyForm::Numbers(0) => (is_number(value), "a number"),
            KeyForm::Numbers(1) => {
                (is_nested(value, 1, is_number), "a number or a list of numbers")
            }
            KeyForm::Numbers(depth) => (
                is_nested(value, depth, is_number),
                "a number, a list of numbers, or a list of such lists",
            ),
            KeyForm::Features(depth) => (
                is_nested(value, depth, is_feature),
                "a list of features, by name or by number from 1",
            ),
            KeyForm::Flag => (value.is_boolean(), "true or false"),
            KeyForm::Word(words) => (words.iter().any(|word| value == word), &*words.join(" or ")),
            KeyForm::Text => (value.is_string(), "a text in quotes"),
            KeyForm::Texts => {
                (value.is_array() && is_nested(value, 1, Value::is_string), "a list of texts")
            }
        };
        if !is_valid {
            refuse!("`{}` must be {wanted}", self.name);
        }
        Ok(())
    }

    pub(super) fn schema(&self) -> Value {
        let nested = |item: Value, depth: usize| {
            let deeper = |inner| json!({ "anyOf": [item, { "type": "array", "items": inner }] });
            (0..depth).fold(item.clone(), |inner, _| deeper(inner))
        };
        let mut schema = match self.form {
            KeyForm::Numbers(depth) => nested(json!({ "type": "number" }), depth),
            KeyForm::Features(depth) => nested(json!({ "type": ["integer", "string"] }), depth),
            KeyForm::Flag => json!({ "type": "boolean" }),
            KeyForm::Word(words) => json!({ "enum": words }),
            KeyForm::Text => json!({ "type": "string" }),
            KeyForm::Texts => json!({ "type": "array", "items": { "type": "string" } }),
        };
        schema["description"] = self.help.into();
        schema
    }
}

/// The items of a list, or one value that stands for all of them.
pub(super) fn each<'v>(
    key: &str,
    value: &'v Value,
    (length, noun): (usize, &str),
) -> Result<Vec<&'v Value>> {
    match value.as_array() {
        Some(items) if items.len() != length => refuse!(
            "a list in `{key}` has {}, but the data has {}; give one for each {noun}",
            count(items.len(), "item"),
            count(length, noun)
        ),
        Some(items) => Ok(items.iter().collect()),
        None => Ok(vec![value; length]),
    }
}

pub(super) fn has_lists(value: &Value) -> bool {
    value.as_array().is_some_and(|items| items.iter().any(Value::is_array))
}

impl Removal<'_> {
    /// A number for each feature.
    pub(super) fn by_feature(&self, key: &str, value: &Value) -> Result<Vec<f64>> {
        let items = each(key, value, (self.scores.columns(), "feature"))?;
        Ok(items.into_iter().map(|item| item.as_f64().unwrap_or(0.0)).collect())
    }

    /// The places of the features that a value lists, in ascending order.
    pub(super) fn features_in(&self, value: &Value) -> Result<Vec<usize>> {
        let mut places = Vec::new();
        for item in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
            let columns = self.scores.columns();
            places.push(match (item.as_str(), item.as_u64()) {
                (_, Some(number)) if number <= columns as u64 => number as usize - 1,
                (Some(name), _) => match self.names.iter().position(|other| other == name) {
                    Some(place) => place,
                    None => refuse!("there is no feature `{name}`; {}", suggest(name, self.names)),
                },
                _ => refuse!("there is no feature {item}; they are numbered from 1 to {columns}"),
            });
        }
        places.sort_unstable();
        places.dedup();
        Ok(places)
    }

    /// The features that can lose cells.
    pub(super) fn exposed(&self) -> Result<Vec<usize>> {
        match self.settings.get(FEATURES.name) {
            Some(listed) => self.features_in(listed),
            None => Ok((0..self.scores.columns()).collect()),
        }
    }

    /// Refuses a feature whose values have no size.
    pub(super) fn require_number(&self, key: &str, feature: usize) -> Result<()> {
        if self.scores.levels(feature) > 0 {
            let name = self.names.get(feature).map_or("a feature", String::as_str);
            refuse!(
                "`{key}` needs numbers, and `{name}` holds categories; leave that feature out of it"
            );
        }
        Ok(())
    }
}
