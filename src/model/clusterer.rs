//! The options of a clustering, and the fit.

use super::Model;
use super::fitted::Fit;
use super::options::{Options, shared_setters};
use super::training::Training;
use crate::algorithm::{Algorithm, KMeans, Linkage};
use crate::data::{Frame, TransformChoice};
use crate::error::{Result, refuse};
use crate::method::{Clustering, Cut, Method, Prepared, Restarts};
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
    algorithm: Algorithm,
    linkage: Linkage,
    restarts: usize,
    max_iter: usize,
    start: Option<Vec<usize>>,
}

impl Clusterer {
    /// k-means with `fwpd` into that many clusters, on standardised features.
    pub fn new(clusters: usize) -> Self {
        Self {
            options: Options::new("fwpd", clusters),
            algorithm: Algorithm::KMeans,
            linkage: Linkage::default(),
            restarts: 10,
            max_iter: 500,
            start: None,
        }
    }

    /// Sets the number of clusters.
    pub fn clusters(mut self, clusters: usize) -> Self {
        self.options.clusters = clusters;
        self
    }

    /// Chooses one of the [`methods`](crate::methods).
    pub fn method(mut self, name: &str) -> Self {
        name.clone_into(&mut self.options.method);
        self
    }

    /// Uses hierarchical clustering with this linkage, in place of k-means.
    pub fn hac(self, linkage: Linkage) -> Self {
        Self { algorithm: Algorithm::Hac, linkage, ..self }
    }

    /// Under k-means, keeps the best of this many starts. The default is 10.
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// Under k-means, the most steps of one start. The default is 500.
    pub fn max_iter(self, max_iter: usize) -> Self {
        Self { max_iter, ..self }
    }

    /// Under k-means, starts once from these labels, and keeps their numbering.
    pub fn start(self, labels: Vec<usize>) -> Self {
        Self { start: Some(labels), ..self }
    }

    shared_setters!(fitting);

    /// Its seed, whether it standardises, and its transforms.
    pub(crate) fn preparation(&self) -> (u64, bool, &TransformChoice) {
        (self.options.seed, self.options.standardize, &self.options.transforms)
    }

    /// Checks the options that need no data.
    pub(crate) fn check(&self) -> Result<(&'static Method, Params)> {
        let (method, params) = self.options.resolve()?;
        let algorithms = (method.algorithms)(&params)?;
        if !algorithms.contains(&self.algorithm) {
            refuse!(Unsupported: "`{}`{} works only with {}", method.name, with(&params), option_with("algorithm", algorithms[0]));
        }
        Ok((method, params))
    }

    /// Clusters the rows. A row with no value takes no part, and joins the largest cluster.
    ///
    /// # Errors
    /// An unknown method or parameter, more clusters than rows, categories for a method that
    /// cannot use them, or work past the memory limit.
    pub fn fit(&self, data: impl Into<Frame>) -> Result<Model> {
        let ((method, params), frame) = (self.check()?, data.into());
        let (wanted, rows) = (self.options.clusters, frame.rows());
        if wanted > rows {
            refuse!("cannot make {wanted} clusters of {rows} rows; ask for at most {rows}");
        }
        let (schema, training) = Training::new(&frame, &self.options, method)?;
        let clusters = wanted.min(training.data.rows());
        let memory = self.options.memory_left(method, training.size(clusters))?;
        let cut = Cut { linkage: self.linkage, clusters, last: true, with_tree: true, memory };
        let cut = (self.algorithm == Algorithm::Hac).then_some(cut);
        if cut.is_some() {
            let filled = method.imputes && !training.data.has_categories();
            self.linkage.check_memory(training.data.rows(), filled, memory)?;
        }
        let task = training.task(&self.options, clusters);
        let mut prepared = method.prepare(task, std::slice::from_ref(&params))?;
        let clustering = match cut {
            Some(cut) => prepared.hac(0, cut)?,
            None => self.kmeans(prepared.as_mut(), &training, clusters)?,
        };
        let fit = Fit { method, params, schema, clustering, clusters, cut, task };
        let model = fit.into_model(prepared.as_mut(), self.start.is_some())?;
        drop(prepared);
        Ok(model.trained_on(training, wanted))
    }

    fn kmeans(
        &self,
        prepared: &mut dyn Prepared,
        training: &Training,
        clusters: usize,
    ) -> Result<Clustering> {
        let settings = KMeans::new(clusters).max_iter(self.max_iter);
        if let Some(start) = &self.start {
            if start.len() != training.all_rows {
                refuse!("the start has {} labels for {} rows", start.len(), training.all_rows);
            }
            let start: Vec<usize> = training.kept.iter().map(|&row| start[row]).collect();
            return prepared.kmeans(0, &settings, &start);
        }
        let (count, seed, data) = (self.restarts, self.options.seed, &training.data);
        prepared.restart(&Restarts { settings, clusters, count, seed, data })
    }
}

/// Such as ` with absent=true`.
fn with(params: &Params) -> String {
    let set: Vec<String> = params.0.iter().map(|(key, value)| format!("{key}={value}")).collect();
    if set.is_empty() { String::new() } else { format!(" with {}", set.join(", ")) }
}
