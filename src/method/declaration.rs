//! What a built-in method declares about itself.

use super::learned::{Constants, Restore, restore};
use super::{Prepared, Task};
use crate::algorithm::{Algorithm, Input, Size};
use crate::error::{Result, refuse, suggest};
use crate::param::{Param, Params, Stored, Value};

/// Does the work that some variants share. They differ only in keys marked `shared`.
type Prepare = for<'a> fn(Task<'a>, &[Params]) -> Result<Box<dyn Prepared + 'a>>;

pub(crate) struct Method {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// What it does, in one line.
    pub(crate) help: &'static str,
    /// Part of every stored result's key. Raise it when the method's results change.
    pub(crate) version: u32,
    pub(crate) params: &'static [Param],
    /// Checks the parameters together, and says what an algorithm gets from it.
    pub(super) gives: fn(&Params) -> Result<Input>,
    /// The number that a parameter at `auto` stands for, if the missing fraction decides it.
    pub(crate) auto: fn(&Param, f64) -> Option<f64>,
    pub(crate) reads_labels: bool,
    /// Whether [`Prepared::filled`] gives a matrix.
    pub(crate) imputes: bool,
    /// Whether it can use columns of categories.
    pub(crate) categories: bool,
    /// Whether reports show its k-means objective and feasibility adjustments.
    pub(crate) traced: bool,
    /// Whether it keeps a second pairwise matrix while several trees are built.
    pub(crate) keeps_distances: bool,
    /// How many times it runs an algorithm for one answer.
    pub(crate) repeats: f64,
    /// The rough time of `prepare`, in nanoseconds.
    pub(crate) cost: fn(Size) -> f64,
    /// The doubles that it needs for a number of variants, beyond those of clustering a matrix.
    pub(crate) memory: fn(Size, f64) -> f64,
    /// Reads back what [`Prepared::learned`] gave, from a saved model.
    pub(crate) restore: Restore,
    pub(super) prepare: Prepare,
}

impl Method {
    /// A cheap imputer of numbers, with no parameters. Other methods override what differs.
    pub(super) const fn new(name: &'static str, title: &'static str, prepare: Prepare) -> Self {
        Self {
            name,
            title,
            help: "",
            version: 1,
            params: &[],
            gives: |_| Ok(Input::Filled),
            auto: |_, _| None,
            reads_labels: false,
            imputes: true,
            categories: false,
            traced: false,
            keeps_distances: false,
            repeats: 1.0,
            cost: |size| 2.0 * size.cells(),
            memory: |_, _| 0.0,
            restore: restore::<Constants>,
            prepare,
        }
    }

    /// Checks the parameters together, and gives the algorithms that work with them.
    pub(crate) fn algorithms(&self, params: &Params) -> Result<Vec<Algorithm>> {
        (self.gives)(params).map(Algorithm::taking)
    }

    /// Its own parameters, and then those of the algorithms that it works with.
    pub(crate) fn all_params(&self) -> Vec<&'static Param> {
        let mut all: Vec<&Param> = self.params.iter().collect();
        for algorithm in self.algorithms(&Params::default()).unwrap_or_default() {
            let is_new = |param: &&Param| self.params.iter().all(|own| own.name != param.name);
            all.extend(algorithm.declared().params.iter().filter(is_new));
        }
        all
    }

    pub(crate) fn param(&self, key: &str) -> Result<&'static Param> {
        if let Some(param) = self.all_params().into_iter().find(|param| param.name == key) {
            return Ok(param);
        }
        let names: Vec<&str> = self.params.iter().map(|param| param.name).collect();
        let hint = match suggest(key, &names) {
            _ if names.is_empty() => "it has no settings".to_owned(),
            hint if hint.ends_with('?') => hint,
            _ => format!("it takes {}", names.join(", ")),
        };
        refuse!(UnknownName: "`{key}` does not apply to `{}`; {hint}", self.name)
    }

    /// Checks a key and its value, and sets it.
    pub(crate) fn set(&self, params: &mut Params, key: &str, text: &str) -> Result<()> {
        params.0.insert(key.to_owned(), self.param(key)?.parse(text)?);
        Ok(())
    }

    /// A parameter's value at a missing fraction, with `auto` worked out where that is possible.
    pub(crate) fn value_at(&self, params: &Params, param: &Param, fraction: f64) -> Value {
        match (params.get(param), (self.auto)(param, fraction)) {
            (Value::Word(_), Some(number)) => Value::Real(number),
            (value, _) => value,
        }
    }

    /// The name, version and parameters, other than those with a column of their own. Stored
    /// results are keyed by this text.
    pub(crate) fn identity(&self, params: &Params) -> String {
        let mut identity = format!("{} v{}", self.name, self.version);
        for param in self.all_params() {
            let value = params.get(param);
            let changed = param.stored == Stored::IfChanged && value != param.default_value();
            if changed || param.stored == Stored::Always {
                identity += &format!(" {}={value}", param.name);
            }
        }
        identity
    }

    /// Readies some variants for a task. They may differ only in `shared` keys.
    pub(crate) fn prepare<'a>(
        &self,
        task: Task<'a>,
        variants: &[Params],
    ) -> Result<Box<dyn Prepared + 'a>> {
        if task.data.has_categories() {
            self.require_categories()?;
        }
        (self.prepare)(task, variants)
    }

    pub(crate) fn require_categories(&self) -> Result<()> {
        if !self.categories {
            let able = super::names(|method| method.categories).join(", ");
            refuse!(Unsupported: "`{}` cannot use categories; leave those columns out, or choose one of {able}", self.name);
        }
        Ok(())
    }
}

impl std::fmt::Debug for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)
    }
}
