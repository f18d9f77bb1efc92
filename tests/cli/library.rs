//! `Experiment` with contenders written in Rust.

use std::sync::atomic::{AtomicUsize, Ordering};

use fwpd_bench::{Answer, Contender, ErrorKind, Experiment, Returns, Stop, Task, impute};

use crate::support::*;

/// Zero imputation, which panics on data of the given width.
struct Zeros(usize);

impl Contender for Zeros {
    fn version(&self) -> String {
        self.0.to_string()
    }

    fn returns(&self) -> Returns {
        Returns::Imputed
    }

    fn answer(&self, task: &Task) -> Result<Answer, Box<dyn std::error::Error + Send + Sync>> {
        assert!(task.data.columns() != self.0, "too wide");
        Ok(Answer::Imputed(impute::zero(task.data)))
    }
}

#[test]
fn an_own_contender_gets_the_shared_masks_and_its_panic_costs_nothing_else() {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    let experiment = Experiment::new(sandbox.path("s.toml")).out(sandbox.path("o"));
    let finished = experiment.clone().contender("mine", Zeros(18)).run().unwrap();
    assert_eq!((finished.computed, finished.failures.len()), (120, 1));
    assert_has(&finished.failures[0], &["`mine` failed in 10 runs", "vehicle", "too wide"]);

    let finished = experiment.contender("mine", Zeros(0)).run().unwrap();
    assert_eq!((finished.computed, finished.reused, finished.failures.len()), (20, 100, 0));
    assert_eq!(scores(&sandbox, "mine"), scores(&sandbox, "zi"));
}

/// Zero imputation that counts its calls. At the third it stops the run, or changes its version.
struct Restless(AtomicUsize, Option<Stop>);

impl Contender for Restless {
    fn version(&self) -> String {
        (self.1.is_none() && self.0.load(Ordering::SeqCst) >= 3).to_string()
    }

    fn returns(&self) -> Returns {
        Returns::Imputed
    }

    fn answer(&self, task: &Task) -> Result<Answer, Box<dyn std::error::Error + Send + Sync>> {
        if let (2, Some(stop)) = (self.0.fetch_add(1, Ordering::SeqCst), &self.1) {
            stop.request();
        }
        Ok(Answer::Imputed(impute::zero(task.data)))
    }
}

#[test]
fn a_stopped_run_keeps_what_is_finished_and_a_changed_version_keeps_nothing() {
    let (sandbox, stop) = (Sandbox::with(&[("s.toml", SPEC)]), Stop::default());
    let run = |own: Option<Stop>, stop: Stop| {
        let experiment = Experiment::new(sandbox.path("s.toml")).out(sandbox.path("o")).runs(2);
        experiment.jobs(1).stop(stop).contender("mine", Restless(0.into(), own)).run()
    };
    assert_eq!(run(Some(stop.clone()), stop).unwrap_err().kind(), ErrorKind::Interrupted);
    let finished = run(None, Stop::default()).unwrap();
    assert_eq!((finished.reused, finished.computed), (3 * 12, 5 * 12));
    assert_has(&finished.failures[0], &["version changed"]);
    assert_eq!(scores(&sandbox, "mine").iter().filter(|ari| ari.is_empty()).count(), 3 * 2);
}

#[test]
fn a_run_without_an_added_contender_says_that_it_leaves_it_out() {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    let experiment = Experiment::new(sandbox.path("s.toml")).out(sandbox.path("o")).runs(1);
    experiment.contender("mine", Zeros(0)).run().unwrap();
    assert_has(&sandbox.read("o/report.html"), &["added mine, which this command leaves out"]);
    assert_has(&sandbox.ok("run s.toml --out o --runs 1").err, &["had `mine`", "leaves that out"]);
}
