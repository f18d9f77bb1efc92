//! A `[[contenders]]` table of a spec. The methods' keys come from what they declare.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::{JsonSchema, Schema};
use serde::Deserialize;
use serde_json::json;

use crate::algorithm::Algorithm;
use crate::harness::custom::Returns;
use crate::io::OneOrMany;
use crate::method::METHODS;
use crate::param::Select;

/// A contender: a built-in `method`, or a `command` of your own.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, expecting = "a table such as { method = \"fwpd\" }")]
#[schemars(rename = "Contender", transform = with_declared_keys)]
pub(crate) struct EntrantSpec {
    /// A built-in method, such as fwpd or knni.
    pub(super) method: Option<String>,
    /// Its name in the results. The default is the method.
    pub(super) name: Option<String>,
    /// The algorithms to run it with. The default is all that it fits.
    pub(super) algorithms: Option<OneOrMany<Algorithm>>,
    /// Which values of its lists the tables show: each, the best on average, or the best per dataset.
    pub(super) select: Option<Select>,
    /// A program and its arguments. It runs in the spec's folder, with no shell.
    pub(super) command: Option<Vec<String>>,
    /// command: what it prints (labels).
    pub(super) returns: Option<Returns>,
    /// command: further files that its results depend on.
    pub(super) files: Option<Vec<PathBuf>>,
    /// command: the seconds that one call may take (600).
    pub(super) timeout: Option<f64>,
    /// command: values or lists of values. `depth` reaches the program as FWPD_PARAM_DEPTH.
    #[schemars(with = "Option<BTreeMap<String, serde_json::Value>>")]
    pub(super) params: Option<BTreeMap<String, toml::Value>>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub(super) keys: BTreeMap<String, toml::Value>,
}

impl EntrantSpec {
    /// The keys that only a command takes, each with whether it is set.
    pub(super) fn command_keys(&self) -> [(&'static str, bool); 4] {
        [
            ("returns", self.returns.is_some()),
            ("files", self.files.is_some()),
            ("timeout", self.timeout.is_some()),
            ("params", self.params.is_some()),
        ]
    }
}

/// Adds each method's keys, and bars them for the other methods.
fn with_declared_keys(schema: &mut Schema) {
    let mut keys: BTreeMap<&str, (Vec<String>, Vec<serde_json::Value>)> = BTreeMap::new();
    for method in METHODS {
        for param in method.params {
            let (helps, forms) = keys.entry(param.name).or_default();
            helps.push(format!("{}: {} ({}).", method.name, param.help, param.default));
            let list = json!({ "type": "array", "items": param.schema(), "minItems": 1 });
            if !forms.contains(&list) {
                forms.extend([param.schema(), list]);
            }
        }
    }
    let mut owners = serde_json::Map::new();
    for (key, (helps, forms)) in keys {
        if let Some(properties) = schema.get_mut("properties") {
            properties[key] = json!({ "description": helps.join(" "), "anyOf": forms });
        }
        let takers = crate::method::names(|method| method.param(key).is_ok());
        let rule =
            json!({ "required": ["method"], "properties": { "method": { "enum": takers } } });
        owners.insert(key.to_owned(), rule);
    }
    if let Some(properties) = schema.get_mut("properties") {
        properties["method"]["examples"] = json!(crate::method::names(|_| true));
    }
    schema.insert("dependencies".to_owned(), owners.into());
    schema.insert("additionalProperties".to_owned(), false.into());
}
