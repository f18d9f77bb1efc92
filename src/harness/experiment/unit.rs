//! One unit of work: a mask, a start, and every contender on them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::score::{Agreement, Further};
use super::setup::Loaded;
use super::{Cell, Outcome, Score, Setup, Trace, Unit};
use crate::algorithm::{Clustering, Request, random_partition};
use crate::contain::contain;
use crate::data::{Matrix, renumber};
use crate::error::{Error, Result, refuse};
use crate::measure::{PackedRows, Space};
use crate::method::{Prepared, Task};
use crate::metrics::{Contingency, adjusted_rand_index, rmse};
use crate::parallel::Stop;
use crate::words::some_of;

/// The clustering of the complete data.
struct Reference {
    labels: Vec<usize>,
    /// At each step of k-means, if that was recorded.
    objective: Vec<f64>,
}

type Slot = Arc<OnceLock<Result<Arc<Reference>>>>;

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

/// What all contenders of a unit share.
struct Problem {
    data: Matrix,
    initial: Vec<usize>,
    /// By procedure. A table with gaps of its own has none.
    references: HashMap<usize, Arc<Reference>>,
}

/// A panic is a failure like any other, so that it costs no other result.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(work, |cause| Error::failed(format!("it panicked: {cause}")))
}

impl Work<'_> {
    fn loaded(&self) -> &Loaded {
        &self.setup.data[self.unit.dataset]
    }

    fn clusters(&self) -> usize {
        self.setup.plan.datasets[self.unit.dataset].shape.classes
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
        let problem = guarded(|| self.problem(cells));
        if let Some(warning) = problem.as_ref().ok().and_then(|it| self.unobserved(&it.data)) {
            sink.warn(warning);
        }
        for group in self.setup.groups(cells) {
            let scores = match &problem {
                Ok(problem) => guarded(|| self.contend(group, problem)),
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
    fn problem(&self, cells: &[Cell]) -> Result<Problem> {
        let (plan, whole) = (&self.setup.plan, &self.loaded().standardized);
        let initial = random_partition(whole.rows(), self.clusters(), plan.start_seed(self.unit))?;
        let mut references = HashMap::new();
        if plan.datasets[self.unit.dataset].gaps == 0 {
            for cell in cells {
                references.insert(cell.procedure, self.reference(cell.procedure, &initial)?);
            }
        }
        let (mechanism, fraction) =
            (plan.mechanisms[self.unit.mechanism], plan.fractions[self.unit.fraction]);
        let data = mechanism.remove(whole, whole, fraction, plan.mask_seed(self.unit))?;
        Ok(Problem { data, initial, references })
    }

    fn reference(&self, procedure: usize, initial: &[usize]) -> Result<Arc<Reference>> {
        // A tree does not depend on the start, so all runs share one.
        let is_tree = self.setup.plan.procedures[procedure].algorithm.is_hierarchical();
        let run = if is_tree { 0 } else { self.unit.run };
        let mut slots = self.references.0.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = slots.entry((self.unit.dataset, procedure, run)).or_default().clone();
        drop(slots);
        let compute = || {
            let complete = PackedRows::borrowed(&self.loaded().standardized);
            let request =
                Request { traced: self.is_first_run(), ..self.request(procedure, initial) };
            let Clustering { labels, progress, .. } = request.run(&Space::euclidean(&complete))?;
            Ok(Arc::new(Reference { labels, objective: progress.unwrap_or_default().objective }))
        };
        slot.get_or_init(compute).clone()
    }

    /// All contenders and the reference share the first start, and the seed of any others. The
    /// scheduler has set the memory aside.
    fn request<'a>(&self, procedure: usize, initial: &'a [usize]) -> Request<'a> {
        let plan = &self.setup.plan;
        let request = plan.procedures[procedure].request(self.clusters());
        let start = request.algorithm.declared().shares_start.then_some(initial);
        Request { start, seed: plan.start_seed(self.unit), ..request }
    }

    /// Scores the cells of variants that are prepared together, in their order.
    fn contend(&self, cells: &[Cell], problem: &Problem) -> Result<Vec<Result<Score>>> {
        let (plan, contender) = (&self.setup.plan, cells[0].contender);
        let solver = &self.setup.solvers[contender];
        // Small enough for any language's generator.
        let seed = plan.seed(self.unit, "contender") >> 33;
        let task = Task {
            initial: &problem.initial,
            classes: plan.contenders[contender].reads_labels.then_some(&self.loaded().classes),
            fraction: plan.missing(self.unit.dataset, self.unit.fraction),
            ..Task::new(&problem.data, self.clusters(), seed)
        };
        let mut variants: Vec<usize> = cells.iter().map(|cell| cell.variant).collect();
        variants.dedup();
        let start = Instant::now();
        let mut prepared = solver.prepare(task, &variants)?;
        let preparing = start.elapsed();

        let holds_matrix = |cell: &Cell| self.setup.matrix_bytes(self.unit, *cell) > 0;
        let mut matrices_left = cells.iter().filter(|cell| holds_matrix(cell)).count();
        let mut scores = Vec::new();
        for (variant, own) in cells.chunk_by(|a, b| a.variant == b.variant).enumerate() {
            // k-means goes last: the others find d_max on the way, which it may need under FWPD.
            let first = scores.len();
            for &cell in own.iter().rev() {
                matrices_left -= usize::from(holds_matrix(&cell));
                let mut request = self.request(cell.procedure, &problem.initial);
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
        let (reference, loaded) = (problem.references.get(&cell.procedure), self.loaded());
        let mut score = Score {
            ari: reference.map(|it| adjusted_rand_index(&labels, &it.labels)).transpose()?,
            ari_labels: adjusted_rand_index(&labels, &loaded.classes)?,
            iterations: progress.as_ref().map(|steps| steps.iterations),
            converged: progress.as_ref().map(|steps| steps.converged),
            adjustments: None,
            trace: None,
            further: None,
            labels: detail.labels.then(|| compact(&labels)),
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
                classes: agreement(&labels, &loaded.classes),
                rmse: filled.and_then(|it| rmse(&loaded.standardized, &problem.data, it.matrix())),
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
