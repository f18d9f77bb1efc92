//! A fitted clustering.

use std::sync::{Arc, OnceLock};

use super::doubts::doubts;
use super::schema::Schema;
use super::training::Training;
use crate::algorithm::{Algorithm, Clustering, Dendrogram, Linkage, Merge, Outline, Request, Rule};
use crate::data::{Frame, Matrix, first_highest};
use crate::error::{Result, refuse};
use crate::impute::Mixtures;
use crate::measure::Space;
use crate::method::{Filled, Learned, Method, agreement};
use crate::param::{Param, Params, Value};
use crate::words::option;

/// The clusters of a table, and the means to place new rows in them.
#[derive(Debug)]
pub struct Model {
    pub(super) algorithm: Algorithm,
    pub(super) method: &'static Method,
    /// With `auto` worked out where that is possible.
    pub(super) params: Params,
    pub(super) schema: Schema,
    pub(super) seed: u64,
    /// How many completions of a row give its confidence.
    pub(super) draws: usize,
    /// The number that users see, and the size, of each of the method's clusters.
    pub(super) numbers: Vec<usize>,
    pub(super) sizes: Vec<usize>,
    /// A row per cluster as users number them, in the table's own units.
    pub(super) centroids: Matrix,
    /// Whether a row's label is the majority of its draws.
    pub(super) by_vote: bool,
    pub(super) placing: Option<(Arc<dyn Learned>, Rule)>,
    /// The source of draws for a method that has none of its own. It is fitted when first needed.
    pub(super) mixtures: OnceLock<Mixtures>,
    /// What a usual row of each cluster looks like. It, too, is fitted when first needed.
    pub(super) outline: OnceLock<Outline>,
    /// For each column, the scaled values that are not far outside the training rows'.
    pub(super) limits: Vec<Option<[f64; 2]>>,
    /// How the training table was read, which only the program's readers understand.
    pub(crate) reading: super::Reading,
    /// What a saved model does not hold.
    pub(super) trained: Option<Trained>,
}

#[derive(Debug)]
pub(super) struct Trained {
    pub(super) training: Training,
    pub(super) labels: Vec<usize>,
    pub(super) clustering: Clustering,
    pub(super) settings: Request<'static>,
    /// The number of clusters that was asked for.
    pub(super) asked: usize,
}

impl Model {
    /// The cluster of each row that it was fitted on, from 0. A loaded model has none.
    pub fn labels(&self) -> &[usize] {
        self.trained.as_ref().map_or(&[], |trained| &trained.labels)
    }

    /// A row per cluster, in the table's own units: each number's mean and each category's most
    /// common level, or under PAM the medoid. It also tells the columns that the model needs.
    pub fn centroids(&self) -> Frame {
        self.schema.frame(self.centroids.clone())
    }

    /// The name of its method.
    pub fn method(&self) -> &'static str {
        self.method.name
    }

    /// The algorithm that found its clusters.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// Under HAC, its linkage.
    pub fn linkage(&self) -> Option<Linkage> {
        match &self.placing {
            Some((_, Rule::Members(members))) => Some(members.linkage),
            _ => self.trained.as_ref()?.settings.own_linkage(),
        }
    }

    /// The steps from the start that was kept, and whether it converged. HAC has none.
    pub fn convergence(&self) -> Option<(usize, bool)> {
        let fit = self.trained.as_ref()?.clustering.progress.as_ref()?;
        Some((fit.iterations, fit.converged))
    }

    /// Whether the training rows can be read from its saved form, as under `knni`, HAC and PAM.
    pub fn holds_rows(&self) -> bool {
        let keeps_rows = self.algorithm.declared().keeps_rows;
        self.placing.as_ref().is_some_and(|(learned, _)| keeps_rows || learned.holds_rows())
    }

    /// The parameters that are not at their defaults, or that the data decided.
    pub(crate) fn notable_params(&self) -> Vec<(&'static str, Value)> {
        let notable = |param: &&Param| self.params.get(param) != param.default_value();
        self.method
            .all_params()
            .into_iter()
            .filter(notable)
            .map(|it| (it.name, self.params.get(it)))
            .collect()
    }

    /// Reasons to doubt the clusters that it found.
    pub fn warnings(&self) -> Vec<String> {
        let Some(trained) = &self.trained else { return Vec::new() };
        let linkage = trained.settings.own_linkage();
        let mut warnings = doubts(&trained.training.data, &self.sizes, trained.asked, linkage);
        if let Some((steps, false)) = self.convergence() {
            let title = self.algorithm.declared().title;
            warnings.push(format!(
                "{title} did not converge in {steps} iterations; raise {}",
                option("max-iter")
            ));
        }
        warnings.extend(self.warning_of_gaps());
        warnings.extend(trained.clustering.notes.iter().cloned());
        warnings
    }

    /// For each row that it was fitted on, the share of plausible completions of the table in which
    /// the row gets its label. Under the mixture, it is the probability of that label.
    ///
    /// # Errors
    /// The model was loaded, and so has no such rows.
    pub fn confidence(&self) -> Result<Vec<f64>> {
        let Trained { training, clustering, settings, .. } = self.trained()?;
        let data = &training.data;
        let labels = &clustering.labels;
        let shares = if let Some(shares) = &clustering.confidence {
            shares.clone()
        } else if !self.algorithm.is_hierarchical() {
            let votes = self.votes(data)?;
            labels.iter().zip(votes.iter_rows()).map(|(&label, votes)| votes[label]).collect()
        } else if data.missing() == 0 {
            vec![1.0; labels.len()]
        } else {
            let completions = self.completions(data)?;
            let request = Request { with_tree: false, ..*settings };
            let mut draws = Vec::new();
            for draw in 0..self.draws {
                let rows = Filled::new(completions.draw(draw));
                draws.push(request.run(&Space::euclidean(&rows))?.labels);
            }
            agreement(labels, &Vec::from_iter(draws.iter().map(Vec::as_slice)), settings.clusters)
        };
        Ok(training.spread(&shares, self.guess().1))
    }

    pub(super) fn trained(&self) -> Result<&Trained> {
        match &self.trained {
            Some(trained) => Ok(trained),
            None => {
                refuse!(Unsupported: "a loaded model has no rows of its own; give it some to predict")
            }
        }
    }

    /// Under HAC, the merges over all of the table's rows, if the method builds one tree.
    pub(crate) fn merges(&self) -> Option<Vec<Merge>> {
        let Trained { training, clustering, .. } = self.trained.as_ref()?;
        let host = clustering.labels.iter().position(|&own| own == first_highest(&self.sizes))?;
        Some(with_empty_rows(clustering.tree.as_ref()?, training, host))
    }
}

/// The empty rows join the row `host` at height 0, so that a cut of the tree gives the labels.
fn with_empty_rows(tree: &Dendrogram, training: &Training, host: usize) -> Vec<Merge> {
    let leaves = training.all_rows;
    let mut merges: Vec<Merge> = Vec::new();
    let mut join = |a: usize, b: usize, height: f64| {
        let size = |node: usize| node.checked_sub(leaves).map_or(1, |step| merges[step].size);
        merges.push(Merge { left: a.min(b), right: a.max(b), height, size: size(a) + size(b) });
        leaves + merges.len() - 1
    };
    // For each node of the tree, its number among all.
    let mut nodes = training.kept.clone();
    for row in (0..leaves).filter(|row| training.kept.binary_search(row).is_err()) {
        nodes[host] = join(nodes[host], row, 0.0);
    }
    for merge in tree.merges() {
        nodes.push(join(nodes[merge.left], nodes[merge.right], merge.height));
    }
    merges
}
