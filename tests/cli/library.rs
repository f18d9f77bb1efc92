//! `Experiment` with contenders written in Rust.

use fwpd_bench::{Answer, Contender, Experiment, Returns, Task, impute};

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
