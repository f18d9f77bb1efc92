//! Sharing one piece of work among threads, and stopping it early.
//!
//! Work runs on the calling thread unless it is inside [`Threads::run`]. No global pool is ever
//! started, so a forked process is safe. Callers split work at fixed places and combine the parts
//! in order, so the number of threads changes no bit of a result.

use std::cell::{OnceCell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use crate::error::{Error, ErrorKind, Result};

thread_local! {
    /// Set on the threads of [`Threads::run`], and on no others.
    static STOP: OnceCell<Stop> = const { OnceCell::new() };
    static PLACE: RefCell<Place> = const { RefCell::new(Place::Outside) };
}

/// Where a thread is, which decides whether it may share work.
#[derive(Clone)]
enum Place {
    Outside,
    /// On an item of a shared [`map`], of which this many have not begun.
    OnItem(Arc<AtomicUsize>),
    /// On a part of such an item, or filling a cell for it.
    Alone,
}

fn at<T>(place: Place, work: impl FnOnce() -> T) -> T {
    struct Restore(Place);

    impl Drop for Restore {
        fn drop(&mut self) {
            PLACE.set(self.0.clone());
        }
    }

    let _restore = Restore(PLACE.replace(place));
    work()
}

/// About how many cells are worth a thread's while in a plain pass over a table.
const CELLS: usize = if cfg!(test) { 1 << 9 } else { 1 << 16 };

/// A switch that ends the work of [`Threads::run`] from another thread.
#[derive(Debug, Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Asks the work to end. It then fails with [`ErrorKind::Interrupted`].
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether the end was asked for.
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Lets the methods use several threads. Results are the same bits for any number.
///
/// ```
/// use fwpd_bench::{Matrix, Threads, impute};
///
/// let data = Matrix::from_rows(&[[1.0, f64::NAN], [2.0, 10.0]])?;
/// let filled = Threads::new(2).run(|| impute::knn(&data, 1))?;
/// assert_eq!(filled.row(0), [1.0, 10.0]);
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Threads {
    count: usize,
    stop: Stop,
}

/// What unwinds from a [`checkpoint`].
struct Stopped;

impl Threads {
    /// That many threads, or one per core for 0.
    pub fn new(count: usize) -> Self {
        Self { count, stop: Stop::default() }
    }

    /// The switch that ends its work.
    pub fn stop(&self) -> Stop {
        self.stop.clone()
    }

    /// Does the work on threads that end with it.
    ///
    /// # Errors
    /// Those of `work`; or the threads cannot start, or were stopped.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let stop = self.stop();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.count)
            .start_handler(move |_| STOP.with(|own| drop(own.set(stop.clone()))))
            .build()
            .map_err(|cause| {
                Error::failed(format!("cannot start the threads: {cause}; ask for fewer"))
            })?;
        match catch_unwind(AssertUnwindSafe(|| pool.install(work))) {
            Ok(outcome) if !self.stop.is_requested() => outcome,
            Err(panic) if !panic.is::<Stopped>() => resume_unwind(panic),
            _ => Err(Error::new(ErrorKind::Interrupted, "interrupted")),
        }
    }
}

/// Leaves the work if it was asked to stop. Long loops call this every few milliseconds.
pub(crate) fn checkpoint() {
    if STOP.with(|stop| stop.get().is_some_and(Stop::is_requested)) {
        resume_unwind(Box::new(Stopped));
    }
}

/// How many threads the work at hand may use. An item of shared work is split again only once no
/// other item waits, so that idle threads help with the last ones.
pub(crate) fn threads() -> usize {
    let may_share = PLACE.with_borrow(|place| match place {
        Place::Outside => true,
        Place::OnItem(waiting) => waiting.load(Ordering::Relaxed) == 0,
        Place::Alone => false,
    });
    let pooled = STOP.with(|stop| stop.get().is_some());
    if pooled && may_share { rayon::current_num_threads() } else { 1 }
}

fn is_outside() -> bool {
    PLACE.with_borrow(|place| matches!(place, Place::Outside))
}

/// Fills a cell that several items may need. A thread that waits for helpers takes up other work,
/// which might need this cell, so within an item it works alone.
pub(crate) fn once<T>(cell: &OnceLock<T>, work: impl FnOnce() -> T) -> &T {
    cell.get_or_init(|| if is_outside() { work() } else { at(Place::Alone, work) })
}

/// Does `work` on each item. They begin in their order, and so are the results.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    // Out of line, since `work` is often a whole kernel, and would be compiled for each call below.
    #[inline(never)]
    fn call<T, R>(work: &impl Fn(T) -> R, item: T) -> R {
        checkpoint();
        work(item)
    }
    let checked = |item| call(&work, item);
    if threads() == 1 {
        return items.into_iter().map(checked).collect();
    }
    let items: Vec<T> = items.into_iter().collect();
    if items.len() < 2 {
        return items.into_iter().map(checked).collect();
    }
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let (count, queue) = (items.len(), Mutex::new(items.into_iter().zip(&mut results)));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    share(count, &|begin| {
        while let Some((item, result)) = next() {
            begin();
            *result = Some(checked(item));
        }
    });
    results.into_iter().flatten().collect()
}

/// Runs a worker on several threads. Together they begin `count` items, and say so each time.
fn share(count: usize, worker: &(dyn Fn(&dyn Fn()) + Sync)) {
    let waiting = Arc::new(AtomicUsize::new(count));
    let place = if is_outside() { Place::OnItem(waiting.clone()) } else { Place::Alone };
    let begin = || {
        waiting.fetch_sub(1, Ordering::Relaxed);
    };
    let workers = (0..threads().min(count)).into_par_iter().with_max_len(1);
    workers.for_each(|_| at(place.clone(), || worker(&begin)));
}

/// How many rows of this width go to a thread at a time, in a plain pass.
pub(crate) fn rows_at_a_time(columns: usize) -> usize {
    CELLS.div_ceil(columns.max(1))
}

/// The rows that pass a test, in order.
pub(crate) fn rows_where(
    (rows, columns): (usize, usize),
    test: impl Fn(usize) -> bool + Sync,
) -> Vec<usize> {
    let passing = |rows: std::ops::Range<usize>| rows.filter(|&row| test(row)).collect::<Vec<_>>();
    map(stretches(rows, rows_at_a_time(columns)), passing).concat()
}

/// `0..count` in stretches of `size`.
pub(crate) fn stretches(count: usize, size: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    (0..count).step_by(size).map(move |start| start..count.min(start + size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_work_inside_run_is_shared_and_its_order_is_kept() {
        assert_eq!(threads(), 1);
        let found = Threads::new(3).run(|| Ok((threads(), map(0..50, |i| 2 * i)))).unwrap();
        assert_eq!(found, (3, (0..100).step_by(2).collect()));
    }

    #[test]
    fn the_last_items_are_split_again_but_never_under_a_lock() {
        let cell = OnceLock::new();
        let split = |_| {
            let own = threads();
            let parts =
                map(0..5, |_| *once(&cell, || map(0..9, |_| threads()).iter().sum::<usize>()));
            (own, parts)
        };
        let found = Threads::new(2).run(|| Ok(map(0..2, split))).unwrap();
        assert!(found.iter().any(|item| item.0 == 2));
        assert!(found.iter().all(|item| item.1 == [9; 5]));
    }

    #[test]
    fn a_stop_ends_endless_work() {
        let threads = Threads::new(2);
        let stop = threads.stop();
        let outcome = threads.run(|| -> Result<()> {
            loop {
                map(0..4, |_| stop.request());
            }
        });
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Interrupted);
    }
}
