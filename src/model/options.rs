//! The options that clustering and imputing share.

use std::fmt::Display;

use crate::algorithm::Size;
use crate::data::TransformChoice;
use crate::error::{Result, refuse};
use crate::method::{self, METHODS, Method};
use crate::param::Params;
use crate::words::{option, size};

/// Names are kept as given, and checked when a fit starts.
#[derive(Debug, Clone)]
pub(super) struct Options {
    pub(super) method: String,
    pub(super) settings: Vec<(String, String)>,
    pub(super) clusters: usize,
    pub(super) seed: u64,
    pub(super) standardize: bool,
    pub(super) transforms: TransformChoice,
    pub(super) classes: Option<Vec<usize>>,
    pub(super) memory: u64,
    /// Whether the result must be able to take new rows.
    pub(super) keep: bool,
}

impl Options {
    pub(super) fn new(method: &str, clusters: usize) -> Self {
        Self {
            method: method.to_owned(),
            settings: Vec::new(),
            clusters,
            seed: 0,
            standardize: true,
            transforms: TransformChoice::default(),
            classes: None,
            memory: u64::MAX,
            keep: true,
        }
    }

    pub(super) fn set(&mut self, key: &str, value: impl Display) {
        self.settings.push((key.to_owned(), value.to_string()));
    }

    pub(super) fn resolve(&self) -> Result<(&'static Method, Params)> {
        let method = method::method(&self.method)?;
        let mut params = Params::default();
        for (key, value) in &self.settings {
            method.set(&mut params, key, value)?;
        }
        method.algorithms(&params)?;
        self.transforms.validate()?;
        if self.clusters == 0 {
            refuse!("the number of clusters must be at least 1");
        }
        Ok((method, params))
    }

    /// The bytes that are left for a pairwise matrix, if the rest of the work fits.
    pub(super) fn memory_left(&self, method: &Method, task: Size) -> Result<u64> {
        let needed = task.bytes((method.memory)(task, 1.0));
        match self.memory.checked_sub(needed) {
            Some(left) => Ok(left),
            None => refuse!(
                           Limit: "`{}` on {} rows needs {}, but the memory limit is {}; take a sample of the rows, or raise {}",
                           method.name,
                           task.rows,
                           size(needed),
                           size(self.memory),
            option("memory")
                       ),
        }
    }
}

/// The setters that every builder with [`Options`] has.
macro_rules! shared_setters {
    () => {
        /// Sets a parameter of the method, such as `set("k", 10)`. [`methods`](crate::methods)
        /// lists them.
        pub fn set(mut self, key: &str, value: impl std::fmt::Display) -> Self {
            self.options.set(key, value);
            self
        }

        /// Whether each number is first scaled to mean 0 and deviation 1, as it is by default.
        pub fn standardize(mut self, standardize: bool) -> Self {
            self.options.standardize = standardize;
            self
        }

        /// Changes the scale of a column of numbers before it is standardised, as in
        /// `transform("income", "log")`. Fills and centroids stay in the column's own units. The
        /// columns of a [`Matrix`](crate::Matrix) are called `column_1`, `column_2` and so on.
        pub fn transform(mut self, column: &str, transform: &str) -> Self {
            self.options.transforms.by_column.push((column.to_owned(), transform.to_owned()));
            self
        }

        /// The transform of every column of numbers that has none of its own. The default is `none`.
        pub fn transform_all(mut self, transform: &str) -> Self {
            self.options.transforms.others = Some(transform.to_owned());
            self
        }

        /// Puts these in place of the transforms that were chosen so far.
        pub(crate) fn transforms(mut self, choice: $crate::data::TransformChoice) -> Self {
            self.options.transforms = choice;
            self
        }

        /// Refuses work that would need more than this many bytes. There is no limit by default.
        pub fn memory(mut self, bytes: u64) -> Self {
            self.options.memory = bytes;
            self
        }
    };
    (fitting) => {
        $crate::model::options::shared_setters!();

        /// The same seed gives the same result. The default is 0.
        pub fn seed(mut self, seed: u64) -> Self {
            self.options.seed = seed;
            self
        }

        /// Each row's class, for the methods that read labels.
        pub(crate) fn classes(mut self, classes: Option<Vec<usize>>) -> Self {
            self.options.classes = classes;
            self
        }

        /// With `false`, it skips the work that only new rows need.
        pub(crate) fn for_new_rows(mut self, keep: bool) -> Self {
            self.options.keep = keep;
            self
        }
    };
}
pub(super) use shared_setters;

/// What a built-in method can do.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MethodInfo {
    /// The name that [`Clusterer::method`](crate::Clusterer::method) takes.
    pub name: &'static str,
    /// Its parameters, each with its default.
    pub parameters: Vec<(&'static str, &'static str)>,
    /// Whether it fills gaps, and so can be an [`Imputer`](crate::Imputer).
    pub imputes: bool,
    /// Whether it can use columns of categories.
    pub categories: bool,
}

/// The built-in methods that read no class labels.
pub fn methods() -> Vec<MethodInfo> {
    let info = |method: &&Method| MethodInfo {
        name: method.name,
        parameters: method.params.iter().map(|param| (param.name, param.default)).collect(),
        imputes: method.imputes,
        categories: method.categories,
    };
    METHODS.iter().filter(|method| !method.reads_labels).map(info).collect()
}
