//! What a unit will cost, and the shards that follow from that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Cell, Plan, Setup, Unit};
use crate::error::{Error, Result, refuse};

/// The bytes that a stored result takes in memory, and that its rows in a report take on top.
const RECORD: f64 = 600.0;
const REPORTED: f64 = 700.0;

impl Plan {
    /// The bytes of all its records, and the further bytes of writing its report.
    pub(crate) fn bookkeeping(&self) -> (u64, u64) {
        let (detail, mut records, mut report) = (self.detail(), 0.0, 0.0);
        let results = self.results_per_dataset();
        for info in &self.datasets {
            let labels = if detail.labels { info.shape.rows as f64 } else { 0.0 };
            let metrics = if detail.metrics { 400.0 } else { 0.0 };
            records += results * (RECORD + metrics + 8.0 * labels);
            report += results * (REPORTED + metrics + 16.0 * labels);
        }
        (records as u64, report as u64)
    }
}

impl Setup {
    /// The cells in groups whose variants are prepared together.
    pub(super) fn groups<'c>(&self, cells: &'c [Cell]) -> impl Iterator<Item = &'c [Cell]> {
        cells.chunk_by(|a, b| {
            a.contender == b.contender
                && self.solvers[a.contender].prepares_together(a.variant, b.variant)
        })
    }

    /// Rough nanoseconds on one core. Only sums and products, so that every machine gets the
    /// same numbers and with them the same shards.
    pub(crate) fn cost(&self, unit: Unit, cells: &[Cell]) -> u64 {
        let size = self.plan.size_on(unit.dataset);
        // Choosing the number of clusters takes some dozens of fits for each number.
        let tried = self.plan.clusters.as_ref().map_or(0, |range| range.end() - range.start());
        let choosing = 60.0 * (tried as f64).min(size.rows);
        let mut cost = 2e4 + 15.0 * size.cells();
        for cells in self.groups(cells) {
            let solver = &self.solvers[cells[0].contender];
            cost += solver.cost(size);
            for cell in cells {
                let procedure = self.plan.procedures[cell.procedure];
                let once = (procedure.algorithm.declared().cost)(size);
                cost += choosing * once
                    + solver.repeats() * once * procedure.restarts.unwrap_or(1) as f64;
            }
        }
        cost as u64
    }

    /// The most bytes that a cell's algorithm takes beyond a few copies of the table.
    pub(super) fn matrix_bytes(&self, unit: Unit, cell: Cell) -> u64 {
        let info = &self.plan.datasets[unit.dataset];
        let request = self.plan.procedures[cell.procedure].request(info.shape.classes);
        let is_filled = self.solvers[cell.contender].imputes();
        *request.bytes(info.size(), is_filled).end()
    }

    /// An upper estimate of the bytes that a unit holds at once.
    pub(crate) fn memory(&self, unit: Unit, cells: &[Cell]) -> u64 {
        let size = self.plan.size_on(unit.dataset);
        let mut matrices = 0;
        let mut further = 0.0_f64;
        for cells in self.groups(cells) {
            let solver = &self.solvers[cells[0].contender];
            let mut each: Vec<u64> = cells.iter().map(|&it| self.matrix_bytes(unit, it)).collect();
            each.sort_unstable();
            let held_at_once = if solver.keeps_distances() { 2 } else { 1 };
            matrices = matrices.max(each.iter().rev().take(held_at_once).sum());
            let variants = cells.chunk_by(|a, b| a.variant == b.variant).count();
            further = further.max(solver.memory(size, variants));
        }
        size.bytes(further).saturating_add(matrices)
    }

    /// Deals the units, costliest first, each to the shard with the least work so far. It looks at
    /// the plan alone, so a shard's share is the same whatever is already stored.
    pub(crate) fn shards(&self, count: usize) -> Vec<Vec<Unit>> {
        let mut units: Vec<_> = self
            .plan
            .units()
            .into_iter()
            .map(|unit| (Reverse(self.cost(unit, &self.plan.cells_of(unit))), unit))
            .collect();
        units.sort_unstable();
        let mut loads: BinaryHeap<Reverse<(u64, usize)>> =
            (0..count).map(|shard| Reverse((0, shard))).collect();
        let mut shards = vec![Vec::new(); count];
        for (Reverse(cost), unit) in units {
            if let Some(mut lightest) = loads.peek_mut() {
                shards[lightest.0.1].push(unit);
                lightest.0.0 = lightest.0.0.saturating_add(cost);
            }
        }
        shards
    }
}

/// One of several fixed shares of a plan's units. `index` counts from 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Shard {
    pub(crate) const MOST: usize = 100_000;

    /// Its usual folder within a results folder.
    pub(crate) fn folder(self) -> String {
        format!("shards/{}-of-{}", self.index, self.count)
    }
}

impl std::str::FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index @ 1..), Ok(count @ ..=Self::MOST))) if index <= count => {
                Ok(Self { index, count })
            }
            _ => refuse!(
                "a shard is I/N with I from 1 to N and N at most {}, such as 2/8",
                Self::MOST
            ),
        }
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
