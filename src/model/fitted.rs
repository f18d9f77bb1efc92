//! A fitted clustering.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::doubts::doubts;
use super::schema::Schema;
use super::training::{Training, is_empty};
use crate::algorithm::{
    Algorithm, Centres, Clustering, Dendrogram, Linkage, Members, Merge, Request, Rule, Voter,
};
use crate::data::{Frame, Matrix, first_highest, sizes};
use crate::error::{Result, refuse};
use crate::impute::{Completions, Mixtures, Sampling};
use crate::measure::{Measure, Space};
use crate::method::{Filled, Learned, Method, Prepared, Task, agreement, draws_for};
use crate::parallel;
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
    /// How the training table was read, which only the program's readers understand.
    pub(crate) reading: super::Reading,
    /// What a saved model does not hold.
    pub(super) trained: Option<Trained>,
}

#[derive(Debug)]
pub(super) struct Trained {
    training: Training,
    labels: Vec<usize>,
    clustering: Clustering,
    settings: Request<'static>,
    /// The number of clusters that was asked for.
    asked: usize,
}

/// The clusters of new rows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Prediction {
    /// Each row's cluster.
    pub labels: Vec<usize>,
    /// Each row's confidence, if it was asked for.
    pub confidence: Option<Vec<f64>>,
    /// What the user should know, such as levels that the model has not seen.
    pub notes: Vec<String>,
}

/// What a fit found.
pub(super) struct Fit<'a> {
    pub(super) method: &'static Method,
    pub(super) params: Params,
    pub(super) schema: Schema,
    pub(super) clustering: Clustering,
    pub(super) settings: Request<'static>,
    pub(super) task: Task<'a>,
}

/// A model that does not own its training rows yet.
pub(super) struct Unfinished(Model, Clustering, Request<'static>);

impl Fit<'_> {
    /// Clusters are numbered in the order of their first rows, unless `keep_numbers`.
    pub(super) fn into_model(
        self,
        prepared: &mut dyn Prepared,
        keep_numbers: bool,
    ) -> Result<Unfinished> {
        let Self { method, mut params, schema, mut clustering, settings, task } = self;
        let clusters = settings.clusters;
        let linkage = settings.own_linkage();
        let labels = &clustering.labels;
        let basis = if method.imputes { prepared.filled(0)?.matrix() } else { task.data };
        let centres =
            clustering.centres.take().unwrap_or_else(|| Centres::of(basis, labels, clusters));
        let members = (linkage.is_some() && task.keep).then(|| basis.clone());
        let mut order: Vec<usize> = (0..clusters).collect();
        if !keep_numbers {
            order.sort_by_cached_key(|c| {
                labels.iter().position(|own| own == c).unwrap_or(usize::MAX)
            });
        }
        let mut numbers = vec![0; clusters];
        let mut centroids = centres.typical_rows().select_rows(&order);
        for (number, &cluster) in order.iter().enumerate() {
            numbers[cluster] = number;
            for (l, mean) in centroids.row_mut(number).iter_mut().enumerate() {
                *mean = schema.restore(*mean, l);
            }
        }
        let to_scale = linkage.is_some() || !centres.observe_alike();
        let learned = task.keep.then(|| prepared.learned(0, to_scale)).flatten();
        let placing = learned.map(|learned| {
            let rule = clustering.rule.take().unwrap_or_else(|| match linkage.zip(members) {
                Some((linkage, rows)) => {
                    let spreads = learned.spreads(task.data);
                    let tree = clustering.tree.as_ref();
                    Rule::Members(Members::new(linkage, rows, labels.clone(), spreads, tree))
                }
                None => Rule::Centroids(vec![Voter { centres, names: (0..clusters).collect() }]),
            });
            (learned, rule)
        });
        for param in method.params {
            params.0.insert(param.name.to_owned(), method.value_at(&params, param, task.fraction));
        }
        let mut sizes = sizes(&clustering.labels);
        sizes.resize(clusters, 0);
        let model = Model {
            algorithm: settings.algorithm,
            method,
            params,
            schema,
            seed: task.seed,
            draws: draws_for(task.data),
            numbers,
            sizes,
            centroids,
            by_vote: clustering.confidence.is_some(),
            placing,
            mixtures: OnceLock::new(),
            reading: super::Reading::default(),
            trained: None,
        };
        Ok(Unfinished(model, clustering, settings))
    }
}

impl Unfinished {
    pub(super) fn trained_on(self, training: Training, asked: usize) -> Model {
        let Self(model, clustering, settings) = self;
        let labels: Vec<usize> = clustering.labels.iter().map(|&own| model.numbers[own]).collect();
        let labels = training.spread(&labels, model.guess().0);
        Model { trained: Some(Trained { training, labels, clustering, settings, asked }), ..model }
    }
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
        warnings.extend(trained.clustering.notes.iter().cloned());
        warnings
    }

    /// For each row that it was fitted on, the share of plausible completions of the table in which
    /// the row gets its label.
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

    /// Places new rows. Columns are matched by name, if both tables have names. A row's answer
    /// does not depend on the other rows.
    ///
    /// # Errors
    /// A column is lacking, or of the other kind.
    pub fn predict(&self, data: impl Into<Frame>) -> Result<Prediction> {
        self.place(&data.into(), false)
    }

    /// The same, with the share of each row's plausible completions that get its label.
    ///
    /// # Errors
    /// As for [`Self::predict`].
    pub fn predict_with_confidence(&self, data: impl Into<Frame>) -> Result<Prediction> {
        self.place(&data.into(), true)
    }

    fn place(&self, frame: &Frame, with_confidence: bool) -> Result<Prediction> {
        let aligned = self.schema.align(frame)?;
        let data = self.schema.scale(&aligned.data)?;
        let needs_votes = self.by_vote || with_confidence;
        let place = |rows: Range<usize>| {
            self.place_batch(&data.select_rows(&rows.collect::<Vec<_>>()), needs_votes)
        };
        // In batches, so that the draws of a long table are never all held at once. The work on
        // draws, or on stored rows, is shared within a batch.
        let batches: Result<Vec<_>> = if needs_votes || self.holds_rows() {
            let batch = ((1 << 21) / data.columns()).max(64);
            parallel::stretches(data.rows(), batch).map(place).collect()
        } else {
            let batch = parallel::rows_at_a_time(data.columns()).max(64);
            parallel::map(parallel::stretches(data.rows(), batch), place).into_iter().collect()
        };
        let batches = batches?;
        let labels = batches.iter().flatten().map(|placed| placed.0).collect();
        let confidence = with_confidence.then(|| batches.iter().flatten().map(|it| it.1).collect());
        Ok(Prediction { labels, confidence, notes: aligned.notes })
    }

    /// Each scaled row's label and confidence.
    fn place_batch(&self, rows: &Matrix, needs_votes: bool) -> Result<Vec<(usize, f64)>> {
        let votes = needs_votes.then(|| self.votes(rows)).transpose()?;
        let own = match votes.as_ref().filter(|_| self.by_vote) {
            Some(votes) => votes.iter_rows().map(first_highest).collect(),
            None => self.assign(rows)?,
        };
        let placed = |(row, own): (usize, usize)| {
            let share = votes.as_ref().map_or(1.0, |votes| votes.row(row)[own]);
            if is_empty(rows.row(row)) { self.guess() } else { (self.numbers[own], share) }
        };
        Ok(own.into_iter().enumerate().map(placed).collect())
    }

    fn assign(&self, rows: &Matrix) -> Result<Vec<usize>> {
        let (learned, rule) = self.placing()?;
        let spreads = matches!(rule, Rule::Members(_)).then(|| learned.spreads(rows)).flatten();
        Ok(rule.assign(&learned.fill(rows), spreads.as_deref(), &self.measure()?, 0))
    }

    /// For each row and cluster, the share of the row's completions that the rule puts there.
    fn votes(&self, rows: &Matrix) -> Result<Matrix> {
        let ((_, rule), measure) = (self.placing()?, self.measure()?);
        let completions = (rows.missing() > 0).then(|| self.completions(rows)).transpose()?;
        let several_rules = matches!(rule, Rule::Centroids(voters) if voters.len() > 1);
        let draws = if completions.is_some() || several_rules { self.draws } else { 1 };
        let labels = parallel::map(0..draws, |draw| {
            let drawn = completions.as_ref().map(|completions| completions.draw(draw));
            rule.assign(drawn.as_ref().unwrap_or(rows), None, &measure, draw)
        });
        let mut votes = Matrix::filled_with(rows.rows(), self.sizes.len(), 0.0);
        for labels in labels {
            for (row, label) in labels.into_iter().enumerate() {
                votes.row_mut(row)[label] += 1.0;
            }
        }
        for count in votes.values_mut() {
            *count /= draws as f64;
        }
        Ok(votes)
    }

    fn completions(&self, rows: &Matrix) -> Result<Completions> {
        Ok(self.mixtures()?.complete(rows, Sampling { draws: self.draws, seed: self.seed }))
    }

    pub(super) fn mixtures(&self) -> Result<&Mixtures> {
        let own = self.placing.as_ref().and_then(|(learned, _)| learned.mixtures());
        if let Some(mixtures) = own.or(self.mixtures.get()) {
            return Ok(mixtures);
        }
        let fitted =
            Mixtures::for_draws(&self.trained()?.training.data, self.sizes.len(), self.seed)?;
        Ok(self.mixtures.get_or_init(|| fitted))
    }

    fn measure(&self) -> Result<Measure> {
        let own = self.placing()?.0.measure().cloned();
        Ok(own.unwrap_or_else(|| Measure::euclidean(self.schema.columns.len())))
    }

    /// The label of a row with no value, and its confidence: the largest cluster, and its share.
    fn guess(&self) -> (usize, f64) {
        let largest = first_highest(&self.sizes);
        let all: f64 = self.sizes.iter().map(|&size| size as f64).sum();
        (self.numbers[largest], self.sizes[largest] as f64 / all.max(1.0))
    }

    pub(super) fn placing(&self) -> Result<&(Arc<dyn Learned>, Rule)> {
        match &self.placing {
            Some(placing) => Ok(placing),
            None => {
                refuse!(Unsupported: "`{}` cannot place new rows; choose a method that reads no labels", self.method.name)
            }
        }
    }

    fn trained(&self) -> Result<&Trained> {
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
