//! Reading the manifests of earlier formats. Every key of a stored result stays as it was.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::manifest::FORMAT_VERSION;
use super::{EntrantInfo, KeyInfo, Manifest, Variant};
use crate::algorithm::Algorithm;
use crate::method;
use crate::param::{Params, Value};

/// In format 1, the variants of a contender had one identity and differed only in two keys.
#[derive(Deserialize)]
struct Entrant1 {
    name: String,
    title: String,
    method: String,
    identity: String,
    variants: Vec<std::collections::BTreeMap<String, Option<Value>>>,
    algorithms: Vec<Algorithm>,
    reads_labels: bool,
}

impl From<Entrant1> for EntrantInfo {
    fn from(old: Entrant1) -> Self {
        let declared = method::method(&old.method).map_or(&[][..], |method| method.params);
        // It does not say which keys the spec set, so those away from their default stand in.
        let mut set = Params::default();
        for (key, text) in old.identity.split(' ').filter_map(|word| word.split_once('=')) {
            if let Some(param) = declared.iter().find(|param| param.name == key)
                && let Ok(value) = param.parse(text)
                && value != param.default_value()
            {
                set.0.insert(key.to_owned(), value);
            }
        }
        let mut variants = Vec::new();
        for own in old.variants {
            let mut params = set.clone();
            params.0.extend(own.into_iter().filter_map(|(key, value)| Some((key, value?))));
            variants.push(Variant { identity: old.identity.clone(), params });
        }
        let used = |name: &str| variants.iter().any(|variant| variant.params.0.contains_key(name));
        let keys = declared.iter().filter(|param| used(param.name)).map(KeyInfo::from).collect();
        Self {
            name: old.name,
            title: old.title,
            method: old.method,
            keys,
            variants,
            algorithms: old.algorithms,
            reads_labels: old.reads_labels,
            description: None,
        }
    }
}

pub(super) fn manifest_1(bytes: &[u8]) -> serde_json::Result<Manifest> {
    let mut manifest: Json = serde_json::from_slice(bytes)?;
    if let Some(spec) = manifest.get_mut("spec").and_then(Json::as_object_mut) {
        let old: Vec<Entrant1> = serde_json::from_value(spec.remove("contenders").into())?;
        let contenders: Vec<EntrantInfo> = old.into_iter().map(EntrantInfo::from).collect();
        for (key, value) in [
            ("contenders", serde_json::to_value(contenders)?),
            ("metrics", json!(["ari"])),
            ("reference", json!("complete")),
            ("masks", json!("per-run")),
            ("partitions", json!(false)),
        ] {
            spec.insert(key.to_owned(), value);
        }
    }
    Ok(Manifest { format_version: FORMAT_VERSION, ..serde_json::from_value(manifest)? })
}
