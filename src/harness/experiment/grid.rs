//! From `[[contenders]]` tables to checked contenders, with a variant for each combination.

use std::path::Path;
use std::sync::Arc;

use super::check::check_list;
use super::entrant::is_plain_key;
use super::entrant_spec::EntrantSpec;
use super::{EntrantInfo, KeyInfo, Variant};
use crate::algorithm::Algorithm;
use crate::error::{Error, Result, refuse};
use crate::harness::command::Command;
use crate::harness::custom::Contender;
use crate::harness::solver::Solver;
use crate::io::TomlSource;
use crate::method::{self, Method};
use crate::param::{Params, Select, Stored, Value};

const MOST_VARIANTS: usize = 10_000;

/// One table of a spec, with the means to point at it.
pub(super) struct Entry<'a> {
    pub(super) spec: &'a EntrantSpec,
    pub(super) source: &'a TomlSource,
    pub(super) place: usize,
}

/// A key with its values, in ascending order.
type GridAxis = (KeyInfo, Vec<Value>);

/// A contender from outside the crate. `owner` keeps apart the versions of different kinds.
pub(super) fn custom(
    name: &str,
    owner: &str,
    keys: Vec<KeyInfo>,
    variants: Vec<(Params, Arc<dyn Contender>)>,
) -> (EntrantInfo, Solver) {
    let returns = variants[0].1.returns();
    let mut algorithms = returns.algorithms();
    if let Some(named) = variants[0].1.algorithms() {
        algorithms.retain(|algorithm| named.contains(algorithm));
    }
    let variant = |(params, code): &(Params, Arc<dyn Contender>)| Variant {
        identity: format!("{owner} returns={returns} {}", code.version()),
        params: params.clone(),
    };
    let info = EntrantInfo {
        name: name.to_owned(),
        title: name.to_owned(),
        method: "custom".to_owned(),
        keys,
        variants: variants.iter().map(variant).collect(),
        description: variants[0].1.description(),
        algorithms,
        reads_labels: false,
    };
    (info, Solver::custom(variants.into_iter().map(|(_, code)| code).collect()))
}

fn scalar(value: &toml::Value) -> Result<Value> {
    match value {
        toml::Value::Boolean(flag) => Ok(Value::Flag(*flag)),
        toml::Value::Integer(whole) => Ok(Value::Whole(*whole)),
        toml::Value::Float(real) if real.is_finite() => Ok(Value::Real(*real)),
        toml::Value::String(word) if !word.contains('\0') => Ok(Value::Word(word.clone())),
        _ => refuse!("this must be a finite number, a text, true or false; or a list of those"),
    }
}

impl Entry<'_> {
    fn path(&self, key: &str) -> String {
        format!("contenders.{}.{key}", self.place)
    }

    pub(super) fn error(&self, key: &str, message: impl std::fmt::Display) -> Error {
        self.source.error(&self.path(key), message)
    }

    pub(super) fn resolve(&self, folder: &Path) -> Result<(EntrantInfo, Solver)> {
        let spec = self.spec;
        let (mut info, solver) = match (&spec.method, &spec.command, &spec.name) {
            (_, _, Some(name)) if name.trim().is_empty() => {
                return Err(self.error("name", "the name is empty; give one"));
            }
            (Some(method), None, _) => {
                self.built_in(method::method(method).map_err(|error| self.error("method", error))?)?
            }
            (None, Some(words), Some(name)) => self.command(name, words, folder)?,
            (None, Some(_), None) => {
                return Err(self.error("command", "a contender with a `command` needs a `name`"));
            }
            _ => {
                let key = spec.keys.keys().next().filter(|_| spec.method.is_none());
                let message = "a contender needs either a `method` or a `command`";
                return Err(self.error(key.map_or("method", String::as_str), message));
            }
        };
        if let Some(wanted) = &spec.algorithms {
            check_list(self.source, &self.path("algorithms"), &wanted.0)?;
            if let Some(unfit) = wanted.0.iter().find(|it| !info.algorithms.contains(it)) {
                let message =
                    format!("`{}` does not work with `{unfit}`; remove it here", info.name);
                return Err(self.error("algorithms", message));
            }
            info.algorithms.retain(|algorithm| wanted.0.contains(algorithm));
        }
        Ok((info, solver))
    }

    /// The checked values of the key at `path`, in ascending order.
    fn values(
        &self,
        path: &str,
        given: &toml::Value,
        check: impl Fn(Value) -> Result<Value>,
    ) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        for (place, item) in
            given.as_array().map_or(std::slice::from_ref(given), Vec::as_slice).iter().enumerate()
        {
            let value = scalar(item).and_then(&check);
            values.push(value.map_err(|error| self.error(&format!("{path}.{place}"), error))?);
        }
        let texts: Vec<String> = values.iter().map(Value::to_string).collect();
        check_list(self.source, &self.path(path), &texts)?;
        values.sort_by(Value::order);
        Ok(values)
    }

    /// The keys, and every combination of their values. The last key varies fastest.
    fn combine(&self, axes: Vec<GridAxis>) -> Result<(Vec<KeyInfo>, Vec<Params>)> {
        let (mut keys, mut all) = (Vec::new(), vec![Params::default()]);
        for (mut key, values) in axes {
            if all.len() * values.len() > MOST_VARIANTS {
                let message =
                    format!("the lists make more than {MOST_VARIANTS} variants; shorten them");
                return Err(self.error(&key.name, message));
            }
            let mut longer = Vec::new();
            for params in &all {
                for value in &values {
                    let mut params = params.clone();
                    params.0.insert(key.name.clone(), value.clone());
                    longer.push(params);
                }
            }
            if let Some(select) = self.spec.select.filter(|_| values.len() > 1) {
                key.select = select;
            }
            all = longer;
            keys.push(key);
        }
        Ok((keys, all))
    }

    fn command(
        &self,
        name: &str,
        words: &[String],
        folder: &Path,
    ) -> Result<(EntrantInfo, Solver)> {
        let spec = self.spec;
        if let Some(key) = spec.keys.keys().next() {
            let own = spec.command_keys().map(|(key, _)| key).join(", ");
            let message = format!(
                "`{key}` does not apply to a command; it takes {own}. A key of your program goes in `params`"
            );
            return Err(self.error(key, message));
        }
        let mut axes: Vec<GridAxis> = Vec::new();
        for (key, given) in spec.params.iter().flatten() {
            let path = format!("params.{key}");
            if !is_plain_key(key)
                || axes.iter().any(|(other, _)| other.name.eq_ignore_ascii_case(key))
            {
                let message = "a key becomes FWPD_PARAM_<KEY>, so give it up to 40 letters, digits and _, and keep it apart from the others in capitals";
                return Err(self.error(&path, message));
            }
            let (name, symbol) = (key.clone(), key.clone());
            let info = KeyInfo { name, symbol, select: Select::None, own_column: false };
            axes.push((info, self.values(&path, given, Ok)?));
        }
        let (keys, grid) = self.combine(axes)?;
        let (files, returns) =
            (spec.files.as_deref().unwrap_or_default(), spec.returns.unwrap_or_default());
        let command = Command::new(words, files, returns, spec.timeout, folder)
            .map_err(|(key, error)| self.error(key, error))?;
        let variant = |params: Params| {
            let code: Arc<dyn Contender> = Arc::new(command.with(&params));
            (params, code)
        };
        Ok(custom(name, "command", keys, grid.into_iter().map(variant).collect()))
    }

    /// The keys that share work come last, so that their variants are neighbours.
    fn axes(&self, method: &Method) -> Result<Vec<GridAxis>> {
        let misplaced =
            self.spec.command_keys().into_iter().filter(|(_, set)| *set).map(|(key, _)| key);
        for key in self.spec.keys.keys().map(String::as_str).chain(misplaced) {
            method.param(key).map_err(|error| self.error(key, error))?;
        }
        let mut params = method.all_params();
        params.sort_by_key(|param| (param.shared, param.name));
        let mut axes = Vec::new();
        for param in params {
            let values = match self.spec.keys.get(param.name) {
                Some(given) => {
                    self.values(param.name, given, |value| param.parse(&value.to_string()))?
                }
                None if param.stored == Stored::OwnColumn => vec![param.default_value()],
                None => continue,
            };
            // It could stand for one of the numbers beside it, and be the same result twice.
            if values.len() > 1
                && values[0].number().is_none()
                && (method.auto)(param, 0.0).is_some()
            {
                let message = "\"auto\" cannot be part of a grid; make it a contender of its own";
                return Err(self.error(param.name, message));
            }
            axes.push((KeyInfo::from(param), values));
        }
        Ok(axes)
    }

    fn built_in(&self, method: &'static Method) -> Result<(EntrantInfo, Solver)> {
        let (keys, grid) = self.combine(self.axes(method)?)?;
        let (mut algorithms, mut variants) = (Algorithm::EVERY.to_vec(), Vec::new());
        for params in &grid {
            let blamed = keys.last().map_or("method", |key| &key.name);
            let fitting = method.algorithms(params).map_err(|error| self.error(blamed, error))?;
            algorithms.retain(|algorithm| fitting.contains(algorithm));
            let mut identity = method.identity(params);
            // A key without a place of its own in a result's key must be in the identity.
            for param in method.params.iter().filter(|param| param.stored == Stored::OwnColumn) {
                if !KeyInfo::from(param).own_column {
                    identity += &format!(" {}={}", param.name, params.get(param));
                }
            }
            variants.push(Variant { identity, params: params.clone() });
        }
        if algorithms.is_empty() {
            let message = "no algorithm works with all of its values; make it two contenders";
            return Err(self.error("method", message));
        }
        let name = self.spec.name.clone().unwrap_or_else(|| method.name.to_owned());
        let info = EntrantInfo {
            title: if name == method.name { method.title.to_owned() } else { name.clone() },
            name,
            method: method.name.to_owned(),
            keys,
            variants,
            algorithms,
            reads_labels: method.reads_labels,
            description: None,
        };
        Ok((info, Solver::BuiltIn(method, grid)))
    }
}
