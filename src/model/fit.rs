//! From an algorithm's clusters to a model.

use std::sync::OnceLock;

use super::Model;
use super::fitted::Trained;
use super::schema::Schema;
use super::training::Training;
use super::unusual::limits_of;
use crate::algorithm::{Centres, Clustering, Members, Request, Rule};
use crate::data::sizes;
use crate::error::Result;
use crate::method::{Method, Prepared, Task, draws_for};
use crate::param::Params;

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
        // An algorithm that chooses their number gives a centre for each.
        let clusters = clustering.centres.as_ref().map_or(settings.clusters, Centres::count);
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
                None => Rule::nearest_of(centres),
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
            outline: OnceLock::new(),
            limits: if task.keep { limits_of(task.data) } else { Vec::new() },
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
