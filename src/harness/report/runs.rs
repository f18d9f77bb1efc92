//! The stored results that a plan asks for, and no others.

use std::collections::BTreeMap;

use crate::harness::experiment::{Cell, Outcome, Plan, Records, Score, Unit};
use crate::words::{count, some_of};

pub(crate) struct Run<'a> {
    pub(super) unit: Unit,
    pub(super) cell: Cell,
    pub(super) outcome: &'a Outcome,
}

impl<'a> Run<'a> {
    pub(super) fn score(&self) -> Option<&'a Score> {
        if let Outcome::Score(score) = self.outcome { Some(score) } else { None }
    }
}

pub(crate) struct Runs<'a> {
    pub(super) plan: &'a Plan,
    /// In the order of `runs.csv`, which does not depend on the order of the spec.
    pub(super) rows: Vec<Run<'a>>,
    /// The units that lack a result.
    unfinished: Vec<Unit>,
}

impl<'a> Runs<'a> {
    pub(crate) fn new(plan: &'a Plan, units: &[Unit], records: &'a Records) -> Self {
        let mut rows = Vec::new();
        let mut unfinished = Vec::new();
        for &unit in units {
            let cells = plan.cells_of(unit);
            let before = rows.len();
            rows.extend(cells.iter().filter_map(|&cell| {
                Some(Run { unit, cell, outcome: records.get(&plan.key(unit, cell))? })
            }));
            unfinished.extend((rows.len() - before < cells.len()).then_some(unit));
        }
        rows.sort_by_key(|&Run { unit, cell, .. }| {
            let name = &plan.contenders[cell.contender].name;
            let setting = (cell.procedure, unit.mechanism, unit.fraction);
            (setting, unit.dataset, name, cell.contender, cell.variant, unit.run)
        });
        Self { plan, rows, unfinished }
    }

    /// One message per contender and dataset with failures, quoting the first.
    pub(crate) fn failures(&self) -> Vec<String> {
        let mut groups = BTreeMap::new();
        for run in &self.rows {
            if let Outcome::Failure(message) = run.outcome {
                let key = (run.cell.contender, run.unit.dataset);
                groups.entry(key).or_insert((0, run.unit, message)).0 += 1;
            }
        }
        let describe = |((contender, _), (failed, unit, message)): ((usize, _), _)| {
            let name = &self.plan.contenders[contender].name;
            let first = self.plan.describe(unit);
            format!("`{name}` failed in {}, first on {first}: {message}", count(failed, "run"))
        };
        groups.into_iter().map(describe).collect()
    }

    pub(super) fn lacking(&self) -> Option<String> {
        let named =
            some_of(self.unfinished.iter().map(|&unit| format!("({})", self.plan.describe(unit))));
        let lacking = Some(self.unfinished.len()).filter(|&units| units > 0)?;
        Some(format!(
            "results are missing for {lacking} of {} units: {named}",
            self.plan.units().len()
        ))
    }

    pub(super) fn unconverged(&self) -> Option<String> {
        let mut counts = BTreeMap::new();
        let is_unconverged = |run: &&Run| run.score().is_some_and(|it| it.converged == Some(false));
        for run in self.rows.iter().filter(is_unconverged) {
            *counts.entry(&self.plan.contenders[run.cell.contender].name).or_insert(0) += 1;
        }
        let listed = some_of(
            counts.iter().map(|(name, runs)| format!("{} of `{name}`", count(*runs, "run"))),
        );
        (!counts.is_empty())
            .then(|| format!("the algorithm hit max_iter in {listed}; see `converged` in runs.csv"))
    }
}
