//! Running the units that are not stored yet, on several threads and within a memory budget.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::unit::{References, Sink, Work};
use super::{Cell, Key, Outcome, Records, Setup, Store, Unit};
use crate::data::Recycler;
use crate::error::{Error, Result, refuse};
use crate::parallel::Stop;
use crate::words::{option, size};

/// Hears about a run's progress, from any thread.
pub(crate) trait Observer: Sync {
    fn warn(&self, warning: String);

    /// The work on a spec begins. It is named if there are several.
    fn started(&self, _spec: Option<&str>, _schedule: &Schedule) {}

    /// A unit is done. `cost` is its share of [`Schedule::cost`].
    fn finished(&self, _cost: u64) {}
}

/// A unit, and those of its results that are still to compute.
pub(crate) struct Job {
    pub(crate) unit: Unit,
    pub(crate) cells: Vec<Cell>,
    pub(crate) cost: u64,
    pub(crate) memory: u64,
}

pub(crate) struct Schedule<'a> {
    setup: &'a Setup,
    pub(crate) jobs: Vec<Job>,
    /// How many results are stored already.
    pub(crate) reused: usize,
}

impl<'a> Schedule<'a> {
    /// Plans the results of `units` that have no score in any of `stored`.
    pub(crate) fn new(setup: &'a Setup, units: &[Unit], stored: &[&Records]) -> Self {
        Self::without(setup, units, |key| stored.iter().any(|records| records.has_score(key)))
    }

    pub(crate) fn without(
        setup: &'a Setup,
        units: &[Unit],
        is_done: impl Fn(&Key) -> bool,
    ) -> Self {
        let mut jobs = Vec::new();
        let mut reused = 0;
        for &unit in units {
            let mut cells = setup.plan.cells_of(unit);
            let asked = cells.len();
            cells.retain(|&cell| !is_done(&setup.plan.key(unit, cell)));
            reused += asked - cells.len();
            if !cells.is_empty() {
                let cost = setup.cost(unit, &cells);
                jobs.push(Job { unit, cost, memory: setup.memory(unit, &cells), cells });
            }
        }
        // Costly units go first, so that the last ones leave no thread idle for long. Runs of a
        // mechanism are neighbours, so that threads seldom wait for the same reference.
        jobs.sort_by_key(|job| (Reverse(job.cost), job.unit));
        Self { setup, jobs, reused }
    }

    pub(crate) fn cost(&self) -> u64 {
        self.jobs.iter().fold(0, |sum, job| sum.saturating_add(job.cost))
    }

    pub(crate) fn results(&self) -> usize {
        self.jobs.iter().map(|job| job.cells.len()).sum()
    }

    /// Refuses a schedule with a unit that cannot fit even alone.
    pub(crate) fn check_memory(&self, memory: u64) -> Result<()> {
        let Some(job) = self.jobs.iter().max_by_key(|job| job.memory) else { return Ok(()) };
        let needed = job.memory.saturating_add(self.setup.resident);
        if needed > memory {
            let name = &self.setup.plan.datasets[job.unit.dataset].name;
            refuse!(Limit:
                "one run on `{name}` needs {}, but the memory limit is {}; raise {memory_option}, leave out [hac], or give the dataset a `subsample`",
                size(needed),
                size(memory), memory_option = option("memory"));
        }
        Ok(())
    }

    /// Computes every job on the current rayon pool. A failing contender is stored as a failure;
    /// only a store that cannot be written ends the run, or `stop`.
    pub(crate) fn run(
        self,
        store: &mut Store,
        memory: u64,
        stop: &Stop,
        observer: &dyn Observer,
    ) -> Result<()> {
        self.check_memory(memory)?;
        let mut left = vec![Backlog::default(); self.setup.plan.datasets.len()];
        for job in &self.jobs {
            left[job.unit.dataset].jobs += 1;
            left[job.unit.dataset].cost += job.cost as f64;
        }
        let queue = Queue {
            waiting: self.jobs.into(),
            free: memory.saturating_sub(self.setup.resident),
            left,
            warned: Vec::new(),
            error: None,
        };
        let workers = Workers {
            setup: self.setup,
            queue: Mutex::new(queue),
            room: Condvar::new(),
            store: Mutex::new(store),
            references: References::default(),
            stop,
            observer,
        };
        rayon::broadcast(|_| workers.work());
        let error = lock(&workers.queue).error.take();
        let synced = lock(&workers.store).sync();
        error.map_or(synced, Err)
    }
}

/// A dataset's unfinished work, and the threads that are on it.
#[derive(Clone, Default)]
struct Backlog {
    jobs: usize,
    cost: f64,
    threads: usize,
}

struct Queue {
    waiting: VecDeque<Job>,
    /// The bytes that no running job has claimed.
    free: u64,
    left: Vec<Backlog>,
    /// The datasets that a warning has been given for.
    warned: Vec<usize>,
    error: Option<Error>,
}

struct Workers<'a> {
    setup: &'a Setup,
    queue: Mutex<Queue>,
    room: Condvar,
    store: Mutex<&'a mut Store>,
    references: References,
    stop: &'a Stop,
    observer: &'a dyn Observer,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Workers<'_> {
    fn work(&self) {
        while let Some(first) = self.claim() {
            // The claim, and the buffers within it, carry over to further jobs of the same kind.
            let claimed = first.memory;
            let dataset = first.unit.dataset;
            let matrices =
                first.cells.iter().map(|&cell| self.setup.matrix_bytes(first.unit, cell));
            let recycler = Recycler::start(matrices.max().unwrap_or(0));
            let mut next = Some(first);
            while let Some(job) = next {
                let Self { setup, ref references, stop, .. } = *self;
                let work = Work { setup, references, stop, unit: job.unit };
                let outcome = work.run(&job.cells, &mut (self, job.unit));
                self.observer.finished(job.cost);
                let mut queue = lock(&self.queue);
                if let Err(error) = outcome {
                    queue.error.get_or_insert(error);
                    queue.waiting.clear();
                }
                queue.left[dataset].jobs -= 1;
                queue.left[dataset].cost -= job.cost as f64;
                if queue.left[dataset].jobs == 0 {
                    self.references.forget(dataset);
                }
                let alike = |job: &Job| job.unit.dataset == dataset && job.memory == claimed;
                let place = queue.waiting.iter().position(alike);
                next = place.and_then(|place| queue.waiting.remove(place));
            }
            drop(recycler);
            let mut queue = lock(&self.queue);
            queue.free += claimed;
            queue.left[dataset].threads -= 1;
            self.room.notify_all();
        }
    }

    /// Takes the first job that fits, and waits while none does. A dataset that has its share of
    /// the threads is passed over, since its jobs compete for memory and wait for one reference.
    fn claim(&self) -> Option<Job> {
        let mut queue = lock(&self.queue);
        while !queue.waiting.is_empty() {
            let total: f64 = queue.left.iter().map(|left| left.cost).sum();
            let per_thread = total / rayon::current_num_threads() as f64;
            let fits = |job: &Job| job.memory <= queue.free;
            let short_handed = |job: &Job| {
                let left = &queue.left[job.unit.dataset];
                left.threads as f64 * per_thread < left.cost
            };
            let preferred = queue.waiting.iter().position(|job| fits(job) && short_handed(job));
            if let Some(place) = preferred.or_else(|| queue.waiting.iter().position(fits)) {
                let Job { unit, memory, .. } = queue.waiting[place];
                queue.free -= memory;
                queue.left[unit.dataset].threads += 1;
                return queue.waiting.remove(place);
            }
            queue = self.room.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }
}

impl Sink for (&Workers<'_>, Unit) {
    fn warn(&mut self, warning: String) {
        let (workers, unit) = *self;
        let mut queue = lock(&workers.queue);
        if !queue.warned.contains(&unit.dataset) {
            queue.warned.push(unit.dataset);
            workers.observer.warn(warning + " (said once per dataset)");
        }
    }

    fn store(&mut self, outcomes: Vec<(Cell, Outcome)>) -> Result<()> {
        let (workers, unit) = *self;
        let key = |(cell, outcome)| (workers.setup.plan.key(unit, cell), outcome);
        lock(&workers.store).append(outcomes.into_iter().map(key).collect())
    }
}
