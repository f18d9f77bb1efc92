//! The options of a clustering, and the fit.

use std::ops::RangeInclusive;

use super::Model;
use super::fit::Fit;
use super::options::{Options, shared_setters};
use super::training::Training;
use crate::algorithm::{Algorithm, Linkage, Request};
use crate::data::{Frame, TransformChoice};
use crate::error::{Result, refuse};
use crate::method::Method;
use crate::param::Params;
use crate::words::option_with;

/// Clusters a table that has gaps, as `fwpd-bench cluster` does and with the same defaults.
///
/// ```
/// use fwpd_bench::{Clusterer, Matrix};
///
/// let data = Matrix::from_rows(&[[1.0, 2.1], [1.2, f64::NAN], [8.0, 9.0], [f64::NAN, 9.3]])?;
/// let model = Clusterer::new(2).method("knni").set("k", 1).fit(data)?;
/// assert_eq!(model.labels(), [0, 0, 1, 1]);
/// assert_eq!(model.predict(Matrix::from_rows(&[[f64::NAN, 8.0]])?)?.labels, [1]);
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Clusterer {
    options: Options,
    /// The algorithm and its settings.
    request: Request<'static>,
    /// What the user has chosen. The other is the one that usually goes with it.
    has_method: bool,
    has_algorithm: bool,
    start: Option<Vec<usize>>,
}

impl Clusterer {
    /// k-means with `fwpd` into that many clusters, on standardised features.
    pub fn new(clusters: usize) -> Self {
        Self {
            options: Options::new("fwpd", clusters),
            request: Request::new(Algorithm::KMeans, clusters),
            has_method: false,
            has_algorithm: false,
            start: None,
        }
    }

    /// Sets the number of clusters.
    pub fn clusters(mut self, clusters: usize) -> Self {
        self.options.clusters = clusters;
        self.request.most_clusters = clusters;
        self
    }

    /// Lets the mixture choose the number of clusters. For the other algorithms, see
    /// [`choose_clusters`](crate::choose_clusters).
    pub fn cluster_range(mut self, range: RangeInclusive<usize>) -> Self {
        (self.options.clusters, self.request.most_clusters) = range.into_inner();
        self
    }

    /// Whether its algorithm takes a [`Self::cluster_range`].
    pub(crate) fn chooses_k(&self) -> bool {
        self.request.algorithm.declared().chooses_k
    }

    /// Chooses one of the [`methods`](crate::methods). `em` brings the mixture with it.
    pub fn method(mut self, name: &str) -> Self {
        name.clone_into(&mut self.options.method);
        if !self.has_algorithm {
            self.request.algorithm = Algorithm::usual_for(name);
        }
        Self { has_method: true, ..self }
    }

    /// Chooses the algorithm, and its usual method unless [`Self::method`] names one.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.request.algorithm = algorithm;
        self.has_algorithm = true;
        if !self.has_method {
            algorithm.declared().method.clone_into(&mut self.options.method);
        }
        self
    }

    /// Uses hierarchical clustering with this linkage, in place of k-means.
    pub fn hac(mut self, linkage: Linkage) -> Self {
        self.request.linkage = linkage;
        self.algorithm(Algorithm::Hac)
    }

    /// Keeps the best of this many starts. The default is 10. HAC has no starts.
    pub fn restarts(mut self, restarts: usize) -> Self {
        self.request.restarts = restarts;
        self
    }

    /// The most steps from one start. The default is 500.
    pub fn max_iter(mut self, max_iter: usize) -> Self {
        self.request.max_iter = max_iter;
        self
    }

    /// Starts once from these labels, and keeps their numbering.
    pub fn start(self, labels: Vec<usize>) -> Self {
        Self { start: Some(labels), ..self }
    }

    /// Under HAC, whether the model must have its merges. The clusters alone can take less time.
    pub(crate) fn with_tree(mut self, with_tree: bool) -> Self {
        self.request.with_tree = with_tree;
        self
    }

    shared_setters!(fitting);

    /// Its seed, whether it standardises, and its transforms.
    pub(crate) fn preparation(&self) -> (u64, bool, &TransformChoice) {
        (self.options.seed, self.options.standardize, &self.options.transforms)
    }

    /// Checks the options that need no data.
    pub(crate) fn check(&self) -> Result<(&'static Method, Params)> {
        let (method, params) = self.options.resolve()?;
        let algorithms = method.algorithms(&params)?;
        if !algorithms.contains(&self.request.algorithm) {
            let able: Vec<String> =
                algorithms.iter().map(|it| option_with("algorithm", it)).collect();
            refuse!(Unsupported: "`{}`{} works only with {}", method.name, with(&params), able.join(" or "));
        }
        if self.request.most_clusters > self.options.clusters
            && (self.start.is_some() || !self.chooses_k())
        {
            refuse!(Unsupported: "only the mixture, from its own starts, chooses among a range of clusters; give one number");
        }
        for key in params.0.keys() {
            let mut used = method.params.iter().chain(self.request.algorithm.declared().params);
            if !used.any(|param| param.name == key) {
                refuse!(
                    "`{key}` does not apply to {}; leave it out",
                    option_with("algorithm", self.request.algorithm)
                );
            }
        }
        Ok((method, params))
    }

    /// Clusters the rows. A row with no value takes no part, and joins the largest cluster.
    ///
    /// # Errors
    /// An unknown method or parameter, more clusters than rows, categories for a method that
    /// cannot use them, or work past the memory limit.
    pub fn fit(&self, data: impl Into<Frame>) -> Result<Model> {
        let (method, params) = self.check()?;
        let frame = data.into();
        let wanted = self.options.clusters;
        let rows = frame.rows();
        if wanted > rows {
            refuse!("cannot make {wanted} clusters of {rows} rows; ask for at most {rows}");
        }
        let (schema, training) = Training::new(&frame, &self.options, method)?;
        let clusters = wanted.min(training.data.rows());
        let size = training.size(clusters);
        let memory = self.options.memory_left(method, size)?;
        let settings = Request { clusters, memory, seed: self.options.seed, ..self.request };
        // Before the method's own work, which can be long.
        settings
            .check_memory(training.data.rows(), *settings.bytes(size, method.imputes).start())?;

        let start = self.start_of(&training)?;
        let task = training.task(&self.options, clusters);
        let mut prepared = method.prepare(task, std::slice::from_ref(&params))?;
        let request = Request {
            params: &params,
            start: start.as_deref(),
            start_rows: Some(&training.data),
            restarts: if start.is_some() { 1 } else { settings.restarts },
            ..settings
        };
        let clustering = prepared.cluster(0, &request)?;
        let fit = Fit { method, params, schema, clustering, settings, task };
        let model = fit.into_model(prepared.as_mut(), self.start.is_some())?;
        drop(prepared);
        Ok(model.trained_on(training, wanted))
    }

    /// The start's labels of the rows that take part.
    fn start_of(&self, training: &Training) -> Result<Option<Vec<usize>>> {
        let Some(start) = self.start.as_ref().filter(|_| !self.request.algorithm.is_hierarchical())
        else {
            return Ok(None);
        };
        if start.len() != training.all_rows {
            refuse!("the start has {} labels for {} rows", start.len(), training.all_rows);
        }
        Ok(Some(training.kept.iter().map(|&row| start[row]).collect()))
    }
}

/// Such as ` with absent=true`.
fn with(params: &Params) -> String {
    let set: Vec<String> = params.0.iter().map(|(key, value)| format!("{key}={value}")).collect();
    if set.is_empty() { String::new() } else { format!(" with {}", set.join(", ")) }
}
