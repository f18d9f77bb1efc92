//! A contender's mean over the datasets, along the values of one of its keys.

use super::noise::Estimate;
use super::summary::{Setting, Summary, Tally, fair_mean};
use crate::harness::experiment::{EntrantInfo, KeyInfo, Unit};
use crate::param::Value;

/// One variant of a contender, over the datasets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct SweepPoint {
    pub(super) procedure: usize,
    pub(super) fraction: usize,
    pub(super) contender: usize,
    pub(super) variant: usize,
    /// `None` for all mechanisms together.
    pub(super) mechanism: Option<usize>,
}

/// A numeric key of a contender, under one procedure and at one fraction.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub(super) info: &'a EntrantInfo,
    pub(super) key: &'a KeyInfo,
    pub(super) procedure: usize,
    pub(super) fraction: usize,
    pub(super) contender: usize,
}

/// The variants along the key, with the other keys held still.
pub(super) struct SweepLine {
    /// The values of the other swept keys, if there are any.
    pub(super) others: String,
    variants: Vec<usize>,
}

impl Sweep<'_> {
    pub(super) fn is_alpha(&self) -> bool {
        self.key.own_column && self.key.name == "alpha"
    }

    pub(super) fn lines(&self) -> Vec<SweepLine> {
        let is_other = |key: &&KeyInfo| *key != self.key && self.info.sweeps(key);
        let held: Vec<&KeyInfo> = self.info.keys.iter().filter(is_other).collect();
        let mut lines: Vec<SweepLine> = Vec::new();
        for variant in 0..self.info.variants.len() {
            let others = self.info.spell(variant, |key| held.contains(&key));
            match lines.iter_mut().rfind(|line| line.others == others) {
                Some(line) => line.variants.push(variant),
                None => lines.push(SweepLine { others, variants: vec![variant] }),
            }
        }
        lines
    }

    pub(super) fn points(&self, line: &SweepLine, mechanism: Option<usize>) -> Vec<SweepPoint> {
        let Self { procedure, fraction, contender, .. } = *self;
        let point =
            |&variant: &usize| SweepPoint { procedure, fraction, contender, variant, mechanism };
        line.variants.iter().map(point).collect()
    }

    /// The overall points of all lines.
    pub(super) fn overall(&self) -> Vec<SweepPoint> {
        self.lines().iter().flat_map(|line| self.points(line, None)).collect()
    }
}

impl<'a> Summary<'a> {
    /// Every numeric key that is swept, and every one that has a column of its own.
    pub(super) fn numeric_keys(&self) -> Vec<Sweep<'a>> {
        let plan = self.plan;
        let mut sweeps = Vec::new();
        for (procedure, own) in plan.procedures.iter().enumerate() {
            for fraction in 0..plan.fractions.len() {
                for (contender, info) in plan.contenders.iter().enumerate() {
                    for key in info.keys.iter().filter(|_| info.algorithms.contains(&own.algorithm))
                    {
                        let is_number = |variant| info.value(variant, key).number().is_some();
                        if key.own_column
                            || (info.sweeps(key) && (0..info.variants.len()).any(is_number))
                        {
                            sweeps.push(Sweep { info, key, procedure, fraction, contender });
                        }
                    }
                }
            }
        }
        sweeps
    }

    /// The numeric keys with several values.
    pub(super) fn sweeps(&self) -> Vec<Sweep<'a>> {
        self.numeric_keys().into_iter().filter(|sweep| sweep.info.sweeps(sweep.key)).collect()
    }

    /// Such as `FWPD with k-means, 25% missing`.
    pub(super) fn sweep_title(&self, sweep: &Sweep) -> String {
        let contender = self.starred(&sweep.info.title, sweep.contender);
        let procedure = self.procedure_title(sweep.procedure);
        format!("{contender} with {procedure}, {}", self.share(None, sweep.fraction))
    }

    /// The start of the file names of a sweep. Contenders after the first with its key add their
    /// number.
    pub(super) fn sweep_id(&self, sweep: &Sweep) -> String {
        let has_key = |info: &EntrantInfo| {
            info.keys
                .iter()
                .any(|key| key.name.eq_ignore_ascii_case(&sweep.key.name) && info.sweeps(key))
        };
        let is_first = self.plan.contenders.iter().position(has_key) == Some(sweep.contender);
        let name = &sweep.key.name;
        let number = sweep.contender + 1;
        match (sweep.key.own_column, is_first) {
            (true, true) => name.clone(),
            (true, false) => format!("{name}{number}"),
            (false, true) => format!("sweep-{name}"),
            (false, false) => format!("sweep{number}-{name}"),
        }
    }

    /// Each mechanism that runs at a fraction, and then `None` for all of them.
    pub(super) fn and_overall(&self, fraction: usize) -> Vec<Option<usize>> {
        self.plan.mechanisms_at(fraction).into_iter().map(Some).chain([None]).collect()
    }

    /// A key's value at a point. It stays `auto` where that differs between the datasets.
    pub(super) fn value(&self, point: SweepPoint, key: &KeyInfo) -> Value {
        let info = &self.plan.contenders[point.contender];
        let SweepPoint { fraction, contender, variant, .. } = point;
        let mut values = Vec::new();
        for mechanism in
            point.mechanism.map_or_else(|| self.plan.mechanisms_at(fraction), |only| vec![only])
        {
            let units = (0..self.plan.datasets.len()).map(|dataset| Unit {
                dataset,
                mechanism,
                fraction,
                run: 0,
            });
            values.extend(units.map(|unit| self.plan.value(unit, contender, variant, key)));
        }
        values.dedup();
        if values.len() == 1 { values.remove(0) } else { info.value(variant, key).clone() }
    }

    /// The cells that a point averages: for each mechanism, those of the datasets.
    pub(super) fn point_tallies(&self, point: SweepPoint) -> Vec<Vec<Option<&Tally<'a>>>> {
        let SweepPoint { procedure, fraction, contender, variant, mechanism } = point;
        let mechanisms =
            mechanism.map_or_else(|| self.plan.mechanisms_at(fraction), |only| vec![only]);
        let under = |mechanism| {
            let setting = Setting { procedure, mechanism, fraction };
            let datasets = 0..self.plan.datasets.len();
            datasets.map(|dataset| self.tally(setting, dataset, contender, variant)).collect()
        };
        mechanisms.into_iter().map(under).collect()
    }

    pub(super) fn point_mean(&self, point: SweepPoint) -> Option<f64> {
        fair_mean(self.point_tallies(point).into_iter().flatten().flatten())
    }

    /// How far `a` is above `b`, on paired runs.
    pub(super) fn point_lead(&self, a: SweepPoint, b: SweepPoint) -> Option<Estimate> {
        let mut sides = [a, b].map(|point| self.point_tallies(point));
        if self.plan.datasets.iter().any(|info| !info.exempt.is_empty() || !info.unable.is_empty())
        {
            // The cells do not fill a table of mechanisms by datasets, so each stands alone.
            sides = sides.map(|cells| {
                cells.into_iter().flatten().flatten().map(|it| vec![Some(it)]).collect()
            });
        }
        Estimate::contrast(&sides[0], &sides[1])
    }

    /// The overall points that the best one does not lead beyond sampling error, itself included.
    /// A lead that the tables' three decimals would not show counts as none.
    pub(super) fn level_with_best(&self, sweep: &Sweep) -> Vec<SweepPoint> {
        let best = self.best_point(sweep);
        let is_clear = |lead: Estimate| lead.value.abs() >= 0.0005 && self.better(lead).is_gt();
        let mut points = sweep.overall();
        points.retain(|&it| {
            self.point_mean(it).is_some() && !self.point_lead(best, it).is_some_and(is_clear)
        });
        points
    }

    pub(super) fn clear_best(&self, sweep: &Sweep) -> Option<SweepPoint> {
        <[SweepPoint; 1]>::try_from(self.level_with_best(sweep)).ok().map(|[best]| best)
    }

    pub(super) fn best_point(&self, sweep: &Sweep) -> SweepPoint {
        self.best(&sweep.overall(), |point| self.point_mean(point))
    }
}
