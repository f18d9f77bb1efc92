//! One unit of work: a mask, a start, and every contender on them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::problem::{MaskedData, WholeData};
use super::score::{Agreement, Further};
use super::setup::Loaded;
use super::{Cell, Outcome, Score, Setup, Trace, Unit};
use crate::algorithm::{Clustering, Request, random_partition};
use crate::contain::contain;
use crate::data::{Frame, Matrix, renumber};
use crate::error::{Error, Result, refuse};
use crate::explore::choose_clusters;
use crate::harness::custom::Returns;
use crate::measure::{PackedRows, Space};
use crate::method::{Prepared, Task};
use crate::metrics::{Contingency, adjusted_rand_index, rmse};
use crate::model::Clusterer;
use crate::parallel::Stop;
use crate::words::some_of;

/// The clustering of the complete data.
struct CompleteClustering {
    labels: Vec<usize>,
    /// At each step of k-means, if that was recorded.
    objective: Vec<f64>,
}

type Slot = Arc<OnceLock<Result<Arc<CompleteClustering>>>>;

/// References by dataset, procedure and run, each computed once for all that share it.
#[derive(Default)]
pub(super) struct References(Mutex<HashMap<(usize, usize, usize), Slot>>);

impl References {
    /// Frees a dataset's references once its last unit is done.
    pub(super) fn forget(&self, dataset: usize) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|key, _| key.0 != dataset);
    }
}

/// What a unit reports as it goes. An error from it ends the unit.
pub(super) trait Sink {
    fn warn(&mut self, warning: String);
    fn store(&mut self, outcomes: Vec<(Cell, Outcome)>) -> Result<()>;
}

pub(super) struct Work<'a> {
    pub(super) setup: &'a Setup,
    pub(super) references: &'a References,
    pub(super) stop: &'a Stop,
    pub(super) unit: Unit,
}

/// A number of clusters, and the initial assignment to them.
struct Start {
    clusters: usize,
    /// The most, for an algorithm that chooses the number itself.
    most_clusters: usize,
    initial: Vec<usize>,
}

/// What all contenders of a unit share.
struct Problem<'a> {
    masked: MaskedData<'a>,
    classes: &'a [usize],
    /// The share of the cells that are missing.
    missing: f64,
    start: Start,
    /// By procedure. A table with gaps of its own has none.
    references: HashMap<usize, Arc<CompleteClustering>>,
}

/// A panic is a failure like any other, so that it costs no other result.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(work, |cause| Error::failed(format!("it panicked: {cause}")))
}

impl Work<'_> {
    fn loaded(&self) -> &Loaded {
        &self.setup.data[self.unit.dataset]
    }

    fn start(&self, clusters: usize) -> Result<Start> {
        let plan = &self.setup.plan;
        let rows = plan.datasets[self.unit.dataset].shape.rows;
        Ok(Start {
            clusters,
            most_clusters: clusters,
            initial: random_partition(rows, clusters, plan.run_seed(self.unit, "start"))?,
        })
    }

    /// Small enough for any language's generator.
    fn contender_seed(&self) -> u64 {
        self.setup.plan.seed(self.unit, "contender") >> 33
    }

    fn is_first_run(&self) -> bool {
        self.setup.plan.seeds.of(self.unit.run).1 == 0
    }

    fn is_traced(&self, cell: Cell) -> bool {
        self.setup.solvers[cell.contender].is_traced() && self.is_first_run()
    }

    fn go_on(&self) -> Result<()> {
        if self.stop.is_requested() {
            refuse!(Interrupted: "interrupted; the finished results are stored, and the same run goes on from them");
        }
        Ok(())
    }

    pub(super) fn run(&self, cells: &[Cell], sink: &mut impl Sink) -> Result<()> {
        self.go_on()?;
        let whole = self.setup.whole(self.unit)?;
        let problem = guarded(|| self.problem(cells, &whole));
        if let Some(warning) = problem.as_ref().ok().and_then(|it| self.unobserved(&it.masked.data))
        {
            sink.warn(warning);
        }
        for group in self.setup.groups(cells) {
            let scores = match &problem {
                Ok(problem) if self.setup.plan.chooses_clusters() => Ok(group
                    .iter()
                    .map(|&cell| guarded(|| self.choose_and_contend(cell, problem)))
                    .collect()),
                Ok(problem) => guarded(|| self.contend(group, problem, &problem.start)),
                Err(error) => Err(error.clone()),
            };
            let scores = scores.unwrap_or_else(|error| vec![Err(error); group.len()]);
            let mut outcomes = Vec::new();
            for (&cell, score) in group.iter().zip(scores) {
                match score {
                    Ok(score) => outcomes.push((cell, Outcome::Score(score))),
                    // A contender may fail only because it was stopped as well.
                    Err(_) if self.stop.is_requested() => {}
                    Err(error) => outcomes.push((cell, Outcome::Failure(error.to_string()))),
                }
            }
            sink.store(outcomes)?;
            self.go_on()?;
        }
        Ok(())
    }

    fn unobserved(&self, data: &Matrix) -> Option<String> {
        let features = self.loaded().feature_names.iter().zip(data.observed_counts());
        let names: Vec<&String> =
            features.filter(|(_, rows)| *rows == 0).map(|(name, _)| name).collect();
        if names.is_empty() {
            return None;
        }
        let place = self.setup.plan.describe(self.unit);
        Some(format!("{place}: no row observes {}, which imputers fill with 0", some_of(names)))
    }

    /// References come first, while no other matrix is held.
    fn problem<'a>(&self, cells: &[Cell], whole: &'a WholeData) -> Result<Problem<'a>> {
        let plan = &self.setup.plan;
        let start = self.start(plan.clusters_on(self.unit.dataset))?;
        let mut references = HashMap::new();
        if plan.datasets[self.unit.dataset].gaps == 0 {
            let complete = whole.complete(plan.standardize);
            for cell in cells {
                references
                    .insert(cell.procedure, self.reference(cell.procedure, complete, &start)?);
            }
        }
        let masked = self.setup.masked(self.unit, whole)?;
        let found = || masked.data.missing() as f64 / masked.data.values().len() as f64;
        let missing = plan.missing(self.unit).unwrap_or_else(found);
        Ok(Problem { masked, classes: &whole.classes, missing, start, references })
    }

    fn reference(
        &self,
        procedure: usize,
        complete: &Matrix,
        start: &Start,
    ) -> Result<Arc<CompleteClustering>> {
        // A tree does not depend on the start, so all runs on the same rows share one.
        let is_tree = self.setup.plan.procedures[procedure].algorithm.is_hierarchical();
        let run = if is_tree && self.loaded().fresh.is_none() { 0 } else { self.unit.run };
        let mut slots = self.references.0.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = slots.entry((self.unit.dataset, procedure, run)).or_default().clone();
        drop(slots);
        let compute = || {
            let complete = PackedRows::borrowed(complete);
            let request = Request { traced: self.is_first_run(), ..self.request(procedure, start) };
            let Clustering { labels, progress, .. } = request.run(&Space::euclidean(&complete))?;
            Ok(Arc::new(CompleteClustering {
                labels,
                objective: progress.unwrap_or_default().objective,
            }))
        };
        slot.get_or_init(compute).clone()
    }

    /// All contenders and the reference share the first start, and the seed of any others. The
    /// scheduler has set the memory aside.
    fn request<'a>(&self, procedure: usize, start: &'a Start) -> Request<'a> {
        let plan = &self.setup.plan;
        let mut request = plan.procedures[procedure].request(start.clusters);
        request.most_clusters = start.most_clusters;
        let start = request.algorithm.declared().shares_start.then_some(&start.initial[..]);
        Request { start, seed: plan.run_seed(self.unit, "start"), ..request }
    }

    /// Chooses the number of clusters as `fwpd-bench cluster -k` does, and scores the cell with it.
    fn choose_and_contend(&self, cell: Cell, problem: &Problem) -> Result<Score> {
        let plan = &self.setup.plan;
        let procedure = plan.procedures[cell.procedure];
        let range = plan.clusters.clone().unwrap_or(2..=2);
        if procedure.algorithm.declared().chooses_k
            && !self.setup.solvers[cell.contender].returns(Returns::Labels)
        {
            let start = Start { most_clusters: *range.end(), ..self.start(*range.start())? };
            return self.contend(&[cell], problem, &start)?.remove(0);
        }
        let mut clusterer = Clusterer::new(2).algorithm(procedure.algorithm);
        clusterer = clusterer.standardize(false).seed(self.contender_seed());
        if let Some(linkage) = procedure.linkage {
            clusterer = clusterer.hac(linkage);
        }
        // The others get the choice of the algorithm's usual method.
        let info = &plan.contenders[cell.contender];
        let params = self.setup.solvers[cell.contender].params(cell.variant);
        if let Some(params) = params.filter(|_| !info.reads_labels) {
            clusterer = clusterer.method(&info.method);
            clusterer = params.0.iter().fold(clusterer, |it, (key, value)| it.set(key, value));
        }
        let choice = choose_clusters(&clusterer, &Frame::from(&problem.masked.data), range)?;
        self.contend(&[cell], problem, &self.start(choice.best)?)?.remove(0)
    }

    /// Scores the cells of variants that are prepared together, in their order.
    fn contend(
        &self,
        cells: &[Cell],
        problem: &Problem,
        start: &Start,
    ) -> Result<Vec<Result<Score>>> {
        let (plan, contender) = (&self.setup.plan, cells[0].contender);
        let solver = &self.setup.solvers[contender];
        let task = Task {
            initial: &start.initial,
            classes: plan.contenders[contender].reads_labels.then_some(problem.classes),
            fraction: problem.missing,
            ..Task::new(&problem.masked.data, start.clusters, self.contender_seed())
        };
        let mut variants: Vec<usize> = cells.iter().map(|cell| cell.variant).collect();
        variants.dedup();
        let clock = Instant::now();
        let mut prepared = solver.prepare(task, &variants)?;
        let for_all_variants = clock.elapsed();

        let holds_matrix = |cell: &Cell| self.setup.matrix_bytes(self.unit, *cell) > 0;
        let mut matrices_left = cells.iter().filter(|cell| holds_matrix(cell)).count();
        let mut scores = Vec::new();
        for (variant, own) in cells.chunk_by(|a, b| a.variant == b.variant).enumerate() {
            let clock = Instant::now();
            prepared.turn_to(variant);
            let preparing = for_all_variants + clock.elapsed();
            // k-means goes last: the others find d_max on the way, which it may need under FWPD.
            let first = scores.len();
            for &cell in own.iter().rev() {
                matrices_left -= usize::from(holds_matrix(&cell));
                let mut request = self.request(cell.procedure, start);
                request.params = solver.params(cell.variant).unwrap_or(request.params);
                request.traced = self.is_traced(cell);
                request.last = matrices_left == 0;
                let ask = (variant, &request);
                scores
                    .push(guarded(|| self.score(prepared.as_mut(), cell, ask, problem, preparing)));
            }
            scores[first..].reverse();
        }
        solver.confirm(variants[0])?;
        Ok(scores)
    }

    fn score(
        &self,
        prepared: &mut dyn Prepared,
        cell: Cell,
        // A place in the list that the method was prepared for, and what is asked of it.
        (variant, request): (usize, &Request),
        problem: &Problem,
        preparing: Duration,
    ) -> Result<Score> {
        let start = Instant::now();
        let Clustering { labels, progress, .. } = prepared.cluster(variant, request)?;
        let microseconds = (preparing + start.elapsed()).as_micros().max(1);

        let (solver, detail) = (&self.setup.solvers[cell.contender], self.setup.plan.detail());
        let reference = problem.references.get(&cell.procedure);
        let plan = &self.setup.plan;
        let classes = plan.datasets[self.unit.dataset].shape.classes;
        let chosen = plan.chooses_clusters().then(|| renumber(&labels).1);
        let mut score = Score {
            ari: reference.map(|it| adjusted_rand_index(&labels, &it.labels)).transpose()?,
            ari_labels: adjusted_rand_index(&labels, problem.classes)?,
            iterations: progress.as_ref().map(|steps| steps.iterations),
            converged: progress.as_ref().map(|steps| steps.converged),
            adjustments: None,
            trace: None,
            further: None,
            labels: detail.labels.then(|| compact(&labels)),
            missing: plan.missing(self.unit).is_none().then_some(problem.missing),
            chosen: chosen.map(|clusters| (clusters, clusters == classes)),
            seconds: Some(microseconds as f64 / 1e6),
        };
        if let Some(fit) =
            progress.filter(|steps| solver.is_traced() && !steps.adjustments.is_empty())
        {
            score.adjustments = Some(fit.adjustments.iter().sum());
            if let Some(reference) = reference.filter(|_| request.traced) {
                score.trace = Some(Box::new(Trace {
                    objective: fit.objective,
                    adjustments: fit.adjustments,
                    reference: reference.objective.clone(),
                }));
            }
        }
        if detail.metrics {
            let filled = if solver.imputes() { Some(prepared.filled(variant)?) } else { None };
            score.further = Some(Box::new(Further {
                complete: reference.map(|it| agreement(&labels, &it.labels)),
                classes: agreement(&labels, problem.classes),
                rmse: filled
                    .and_then(|it| rmse(&problem.masked.truth, &problem.masked.data, it.matrix())),
            }));
        }
        Ok(score)
    }
}

fn agreement(a: &[usize], b: &[usize]) -> Agreement {
    let table = Contingency::new(a, b);
    Agreement { nmi: table.nmi(), ami: table.ami(), accuracy: table.accuracy() }
}

/// Clusters numbered as they first appear.
fn compact(labels: &[usize]) -> Box<[u32]> {
    renumber(labels).0.into_iter().map(|label| label as u32).collect()
}
