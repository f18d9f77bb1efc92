//! Pairing each published number with ours.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

use super::{Cause, Comparison};
use crate::error::Result;
use crate::harness::experiment::{Masks, Metric, PublishedCell, Reference, Statistic};
use crate::harness::report::Ranking;
use crate::harness::report::noise::{Estimate, resampled};
use crate::harness::report::ranking::LEVEL;
use crate::harness::report::summary::{Setting, Tally};
use crate::harness::report::sweep::{Sweep, SweepPoint};
use crate::named::named_enum;
use crate::stats::{Sample, median};
use crate::words::count;

/// Half the last printed digit of a mean, and of a rank.
pub(super) const MEAN_ROUNDING: f64 = 0.0005;
const RANK_ROUNDING: f64 = 0.005;

named_enum! {
    pub(crate) enum Verdict("verdict") {
        Agrees = "agrees",
        Differs = "differs",
        NotComparable = "not comparable",
    }
}

impl Verdict {
    fn of(agrees: Option<bool>) -> Self {
        match agrees {
            Some(true) => Self::Agrees,
            Some(false) => Self::Differs,
            None => Self::NotComparable,
        }
    }
}

/// One published number, and ours for the same thing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Figure {
    pub(crate) ours: f64,
    pub(crate) published: f64,
    pub(crate) tolerance: Option<f64>,
    pub(crate) verdict: Verdict,
}

impl Figure {
    fn new(ours: f64, published: f64, tolerance: Option<f64>) -> Self {
        let agrees = tolerance.map(|tolerance| (ours - published).abs() <= tolerance);
        Self { ours, published, tolerance, verdict: Verdict::of(agrees) }
    }

    pub(super) fn distance(&self) -> f64 {
        (self.ours - self.published).abs()
    }
}

/// A contender's mean on one dataset.
pub(crate) struct CellFigure<'a> {
    pub(crate) setting: Setting,
    pub(crate) dataset: usize,
    pub(crate) column: usize,
    pub(crate) figure: Figure,
    pub(super) tally: &'a Tally<'a>,
    /// Our mean ARI against the class labels.
    pub(super) labels: f64,
    /// The published variance of one run.
    pub(super) variance: Option<f64>,
    /// `None` if it is not comparable.
    pub(crate) cause: Option<Cause>,
}

impl CellFigure<'_> {
    pub(super) fn is_in(&self, procedure: usize, column: usize) -> bool {
        self.setting.procedure == procedure && self.column == column
    }
}

/// A contender's average rank in one table, and its test against the baseline.
pub(crate) struct RankFigure {
    pub(crate) setting: Setting,
    pub(crate) column: usize,
    pub(crate) figure: Figure,
    pub(crate) test: Option<TestFigure>,
}

/// The outcomes are those for the baseline.
#[derive(Clone, Copy)]
pub(crate) struct TestFigure {
    pub(crate) ours: Ordering,
    pub(crate) published: Ordering,
    pub(crate) p_values: Figure,
}

/// The mean over the datasets at one α.
pub(crate) struct AlphaFigure {
    pub(crate) point: SweepPoint,
    pub(super) column: usize,
    pub(crate) alpha: f64,
    pub(crate) figure: Figure,
}

impl<'a> Comparison<'a> {
    /// Whether the published figures are about this procedure and fraction.
    pub(super) fn covers(&self, procedure: usize, fraction: usize) -> bool {
        self.summary.plan.fractions[fraction] == self.published.fraction
            && self.has_linkage(procedure)
    }

    fn has_linkage(&self, procedure: usize) -> bool {
        self.summary.plan.procedures[procedure]
            .linkage
            .is_none_or(|it| it == self.published.linkage)
    }

    /// Why some or all of the published figures are not compared, if that is so.
    pub(crate) fn obstacle(&self) -> Option<String> {
        let plan = self.summary.plan;
        let figures =
            self.cells.iter().map(|it| it.figure).chain(self.ranks.iter().map(|it| it.figure));
        let figures: Vec<Figure> = figures.chain(self.alphas.iter().map(|it| it.figure)).collect();
        let averages = match (self.ranks.is_empty(), self.alphas.is_empty()) {
            (false, true) => "ranks and tests are",
            (true, false) => "α table is",
            _ => "ranks, tests and α table are",
        };
        let theirs: BTreeSet<&String> =
            self.published.cells.iter().map(|cell| &cell.dataset).collect();
        let theirs =
            if theirs.is_empty() { plan.datasets.len() + plan.skipped.len() } else { theirs.len() };
        Some(if figures.is_empty() {
            "No published figure is about a cell of this run: none has its algorithm, mechanism, fraction, dataset and contender.".to_owned()
        } else if figures.iter().all(|figure| figure.verdict != Verdict::NotComparable) {
            return None;
        } else if plan.procedures.iter().any(|procedure| procedure.runs < 2) {
            "One run has no sampling error to compare within; ask for at least 2.".to_owned()
        } else if self.summary.runs.lacking().is_some() {
            "The run is unfinished, so its averages are not compared with the published ones."
                .to_owned()
        } else if !self.same_datasets() {
            let ours = count(plan.datasets.len(), "dataset");
            format!(
                "The published {averages} over {theirs} datasets and this run has {ours}, so only single cells can be compared."
            )
        } else {
            "Some published figures are over other contenders or mechanisms than this run has, and are not compared.".to_owned()
        })
    }

    /// The published contenders that have no cell here.
    pub(crate) fn not_run(&self) -> BTreeSet<&str> {
        let names = self.published.cells.iter().map(|cell| cell.contender.as_str());
        names.filter(|name| self.column_for(name).is_none()).collect()
    }

    fn column_for(&self, contender: &str) -> Option<usize> {
        self.summary.columns.iter().position(|it| it.name.eq_ignore_ascii_case(contender))
    }

    /// The runs of the variant that a published cell is about: the one that the tables show, unless
    /// the spec says at which values the figures were made.
    fn published_tally(
        &self,
        setting: Setting,
        dataset: usize,
        column: usize,
    ) -> Option<&'a Tally<'a>> {
        let summary = self.summary;
        let info = summary.entrant(column);
        let swept = info.keys.iter().filter(|key| info.sweeps(key));
        let wanted: Vec<_> =
            swept.filter_map(|key| Some((key, *self.published.at.get(&key.name)?))).collect();
        if wanted.is_empty() {
            return summary.shown_tally(setting, dataset, column);
        }
        let is_it = |&&variant: &&usize| {
            wanted.iter().all(|&(key, value)| info.value(variant, key).number() == Some(value))
        };
        let variant = summary.columns[column].variants.iter().find(is_it)?;
        summary.tally(setting, dataset, summary.columns[column].contender, *variant)
    }

    /// Our statistic of a cell's runs, and how far sampling alone may put the published one from it.
    fn estimate(
        &self,
        tally: &Tally,
        variance: Option<f64>,
        runs: usize,
    ) -> Option<(f64, Option<f64>)> {
        let ours = Estimate::of(tally.sample())?;
        let mut variance = variance;
        if self.published.masks == Masks::Shared {
            // The effect of their one mask does not average out. It is what our runs vary by, less
            // what theirs do.
            let within = variance.unwrap_or(0.0);
            variance = ours.variance.map(|total| (total - within).max(0.0) * runs as f64 + within);
        }
        let margin = ours.margin_against(runs, variance);
        match self.published.statistic {
            Statistic::Mean => Some((ours.value, margin)),
            // The median of normal values has π/2 times the variance of their mean.
            Statistic::Median => {
                Some((median(tally.scores())?, margin.map(|it| it * FRAC_PI_2.sqrt())))
            }
        }
    }

    /// The grids of α that the published figures could be about.
    pub(super) fn alpha_sweeps(&self) -> Vec<Sweep<'a>> {
        let mut sweeps = self.summary.sweeps();
        sweeps.retain(|sweep| sweep.is_alpha() && self.covers(sweep.procedure, sweep.fraction));
        sweeps
    }

    pub(super) fn pair_figures(&mut self) -> Result<()> {
        for setting in self.summary.standings.iter().map(|standings| standings.setting) {
            for cell in &self.published.cells {
                self.cells.extend(self.pair_cell(setting, cell));
            }
        }
        for (setting, ranking) in self.summary.contests() {
            self.ranks.extend(self.pair_ranks(setting, ranking)?);
        }
        for sweep in self.alpha_sweeps() {
            for line in sweep.lines() {
                for mechanism in self.summary.and_overall(sweep.fraction) {
                    for point in sweep.points(&line, mechanism) {
                        self.alphas.extend(self.pair_alpha(&sweep, point));
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether our averages are over the published datasets, as far as the figures name them.
    fn same_datasets(&self) -> bool {
        let plan = self.summary.plan;
        let theirs: BTreeSet<String> =
            self.published.cells.iter().map(|cell| cell.dataset.to_lowercase()).collect();
        let ours = plan.datasets.iter().map(|info| info.name.to_lowercase()).collect();
        plan.skipped.is_empty()
            && self.summary.runs.lacking().is_none()
            && (theirs.is_empty() || theirs == ours)
    }

    fn pair_cell(&self, setting: Setting, cell: &PublishedCell) -> Option<CellFigure<'a>> {
        let Setting { procedure, mechanism, fraction } = setting;
        let plan = self.summary.plan;
        let their_fraction = cell.fraction.unwrap_or(self.published.fraction);
        if !(plan.mechanisms[mechanism].has_own_rate()
            || their_fraction == plan.fractions[fraction])
            || !self.has_linkage(procedure)
            || cell.algorithm != plan.procedures[procedure].algorithm
            || cell.mechanism != plan.mechanisms[mechanism].name
        {
            return None;
        }
        let dataset =
            plan.datasets.iter().position(|info| info.name.eq_ignore_ascii_case(&cell.dataset))?;
        let column = self.column_for(&cell.contender)?;
        let tally = self.published_tally(setting, dataset, column)?;
        let variance = cell.std.map(|std| std * std);
        let (ours, margin) = self.estimate(tally, variance, self.published_runs(procedure))?;
        let tolerance =
            margin.map(|it| it + cell.tolerance.unwrap_or(MEAN_ROUNDING)).or(cell.tolerance);
        let figure = Figure::new(ours, cell.mean, tolerance);
        let labels = tally.sample_of(Metric::Ari, Reference::Classes)?.mean;
        Some(CellFigure { setting, dataset, column, figure, tally, labels, variance, cause: None })
    }

    fn pair_ranks(&self, setting: Setting, ranking: &Ranking) -> Result<Vec<RankFigure>> {
        let plan = self.summary.plan;
        let procedure = &plan.procedures[setting.procedure];
        let mut table: Vec<_> = self.published.ranks.iter().collect();
        table.retain(|rank| {
            rank.algorithm == procedure.algorithm
                && rank.mechanism == plan.mechanisms[setting.mechanism].name
        });
        if table.is_empty() || !self.covers(setting.procedure, setting.fraction) {
            return Ok(Vec::new());
        }
        let find = |name: &String| table.iter().find(|it| it.contender.eq_ignore_ascii_case(name));
        let same_contenders = table.len() == ranking.names.len()
            && ranking.names.iter().all(|name| find(name).is_some());
        let baseline = ranking.baseline.and_then(|place| find(&ranking.names[place]));
        let baseline = baseline.filter(|rank| rank.differs.is_none());
        let resamples =
            if self.same_datasets() { resampled(self.summary, setting)? } else { Vec::new() };

        let mut figures = Vec::new();
        for (place, name) in ranking.names.iter().enumerate() {
            let Some((theirs, column)) = find(name).zip(self.summary.column_named(name)) else {
                continue;
            };
            let ranks: Vec<f64> = resamples.iter().map(|other| other.ranks[place]).collect();
            let spread = Sample::of(&ranks).and_then(|it| it.std).filter(|_| same_contenders);
            let ours = Estimate {
                value: ranking.ranks[place],
                variance: spread.map(|std| std * std * procedure.runs as f64),
                runs: procedure.runs,
            };
            let margin = ours.margin_against(self.published_runs(setting.procedure), None);
            let tolerance = margin.map(|margin| margin + RANK_ROUNDING);
            let test = || {
                let duel = ranking.duels[place]?;
                // Published tests give no direction, so it is read from the published ranks.
                let direction = theirs.average_rank.total_cmp(&baseline?.average_rank);
                let published = if theirs.differs? { direction } else { Ordering::Equal };
                let duels = resamples.iter().filter_map(|other| other.duels[place]);
                let alike = duels.filter(|duel| duel.outcome == published).count();
                let agrees =
                    duel.outcome == published || alike as f64 >= LEVEL * resamples.len() as f64;
                let p_values = Figure {
                    verdict: Verdict::of((!resamples.is_empty()).then_some(agrees)),
                    ..Figure::new(duel.p_value, theirs.p_value.unwrap_or(f64::NAN), None)
                };
                Some(TestFigure { ours: duel.outcome, published, p_values })
            };
            let figure = Figure::new(ours.value, theirs.average_rank, tolerance);
            figures.push(RankFigure { setting, column, figure, test: test() });
        }
        Ok(figures)
    }

    fn pair_alpha(&self, sweep: &Sweep, point: SweepPoint) -> Option<AlphaFigure> {
        let summary = self.summary;
        let plan = summary.plan;
        let alpha = summary.value(point, sweep.key).number()?;
        let mechanism = point.mechanism.map(|place| &plan.mechanisms[place].name);
        let wanted = (plan.procedures[point.procedure].algorithm, mechanism, alpha);
        let entries = || self.published.alpha.iter();
        let theirs =
            entries().find(|it| (it.algorithm, it.mechanism.as_ref(), it.alpha) == wanted)?;
        let their_mechanisms: BTreeSet<_> =
            entries().filter_map(|entry| entry.mechanism.as_ref()).collect();
        let our_mechanisms =
            plan.mechanisms_at(point.fraction).into_iter().map(|it| &plan.mechanisms[it].name);
        let comparable = self.same_datasets()
            && (mechanism.is_some() || their_mechanisms == our_mechanisms.collect());
        let tolerance = Estimate::overall(&summary.point_tallies(point))?
            .margin_against(self.published_runs(point.procedure), None)
            .filter(|_| comparable)
            .map(|margin| margin + MEAN_ROUNDING);
        let figure = Figure::new(summary.point_mean(point)?, theirs.mean, tolerance);
        let column = summary.column_of(point.contender, point.variant)?;
        Some(AlphaFigure { point, column, alpha, figure })
    }
}
