//! A spec with every default and dataset resolved. Results folders store it.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::score::Detail;
use super::store::Key;
use super::{EntrantInfo, KeyInfo, Layout, Metric, OWN_COLUMNS, Published, Reference, Standardize};
use crate::algorithm::{Algorithm, Linkage, Request, Size};
use crate::harness::dataset::Shape;
use crate::missingness::Masking;
use crate::named::named_enum;
use crate::param::Value;
use crate::random::{derive, digest};
use crate::stats::Wilcoxon;

/// Part of every key. Raise it when masks, starts, standardising or the references change.
const PROTOCOL: &str = "protocol 1";

named_enum! {
    #[derive(Default)]
    pub(crate) enum Masks("rule for masks") {
        #[default]
        PerRun = "per-run",
        /// Every run takes the mask of the first.
        Shared = "shared",
    }
}

/// Lists other than `contenders` and `metrics` are sorted, so the order in the spec changes nothing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(crate) name: String,
    pub(crate) title: Option<String>,
    pub(crate) seeds: Seeds,
    pub(crate) datasets: Vec<DatasetInfo>,
    pub(crate) skipped: Vec<Skipped>,
    pub(crate) mechanisms: Vec<Masking>,
    /// If some mechanisms have a rate of their own, the first is 0 and belongs to those alone.
    pub(crate) fractions: Vec<f64>,
    pub(crate) masks: Masks,
    /// The first ranks the tables.
    pub(crate) metrics: Vec<Metric>,
    pub(crate) reference: Reference,
    pub(crate) partitions: bool,
    pub(crate) procedures: Vec<Procedure>,
    pub(crate) contenders: Vec<EntrantInfo>,
    pub(crate) wilcoxon: Wilcoxon,
    pub(crate) published: Option<Published>,
    #[serde(default)]
    pub(crate) standardize: Standardize,
    /// One number of clusters, or a range to choose from. The default is the number of classes.
    pub(crate) clusters: Option<RangeInclusive<usize>>,
    pub(crate) layout: Option<Layout>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Seeds {
    /// All runs derive from one seed.
    Base(u64),
    /// Each seed gives one run: the first that it would give as a base.
    Each(Vec<u64>),
}

impl Seeds {
    /// The seed of a run, and its place among that seed's runs.
    pub(crate) fn of(&self, run: usize) -> (u64, usize) {
        match self {
            Self::Base(seed) => (*seed, run),
            Self::Each(seeds) => (seeds[run], 0),
        }
    }

    /// What the `run` column says: a count from 1, or the run's own seed.
    pub(crate) fn label(&self, run: usize) -> u64 {
        match self {
            Self::Base(_) => run as u64 + 1,
            Self::Each(seeds) => seeds[run],
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct DatasetInfo {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) checksum: String,
    pub(crate) shape: Shape,
    /// The cells that the table itself lacks.
    #[serde(default)]
    pub(crate) gaps: usize,
    /// The paper's shape, if it differs.
    pub(crate) paper: Option<Shape>,
    pub(crate) repository: Option<String>,
    pub(crate) credit: Option<String>,
    pub(crate) note: Option<String>,
    /// Whether each run draws a sample of its own.
    #[serde(default)]
    pub(crate) fresh: bool,
    /// The contenders that cannot use it, as it has categories.
    #[serde(default)]
    pub(crate) unable: Vec<String>,
    /// The mechanisms that the spec keeps to other datasets.
    #[serde(default)]
    pub(crate) exempt: Vec<String>,
    /// By mechanism, what identifies the masks that a file or a program supplies.
    #[serde(default)]
    pub(crate) mask_versions: BTreeMap<String, String>,
}

impl DatasetInfo {
    pub(crate) fn size(&self) -> Size {
        Size::new(self.shape.rows, self.shape.features, self.shape.classes)
    }
}

/// A dataset whose files were not at hand.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Skipped {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) can_be_fetched: bool,
}

/// An algorithm with its settings. Each is there only if the algorithm's family has it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Procedure {
    pub(crate) algorithm: Algorithm,
    pub(crate) linkage: Option<Linkage>,
    pub(crate) max_iter: Option<usize>,
    /// Only if it is more than 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) restarts: Option<usize>,
    pub(crate) runs: usize,
}

impl Procedure {
    pub(super) fn request(&self, clusters: usize) -> Request<'static> {
        let usual = Request::new(self.algorithm, clusters);
        Request {
            linkage: self.linkage.unwrap_or(usual.linkage),
            max_iter: self.max_iter.unwrap_or(usual.max_iter),
            restarts: self.restarts.unwrap_or(1),
            ..usual
        }
    }
}

/// One mask and one start, shared by all contenders. The fields are places in the plan's lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Unit {
    pub(crate) dataset: usize,
    pub(crate) mechanism: usize,
    pub(crate) fraction: usize,
    pub(crate) run: usize,
}

/// One result within a unit. The fields are places in the plan's lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cell {
    pub(crate) contender: usize,
    pub(crate) variant: usize,
    pub(crate) procedure: usize,
}

impl Plan {
    pub(crate) fn runs(&self) -> usize {
        self.procedures.iter().map(|procedure| procedure.runs).max().unwrap_or(0)
    }

    pub(crate) fn title(&self) -> &str {
        self.title.as_deref().unwrap_or(&self.name)
    }

    /// The places of the mechanisms that run at a fraction.
    pub(crate) fn mechanisms_at(&self, fraction: usize) -> Vec<usize> {
        let has_own_rate = |place: usize| self.mechanisms[place].has_own_rate();
        let is_theirs = fraction == 0 && self.mechanisms.iter().any(Masking::has_own_rate);
        (0..self.mechanisms.len()).filter(|&place| has_own_rate(place) == is_theirs).collect()
    }

    /// The share of the cells that a mechanism removes, if that is known beforehand.
    pub(crate) fn fraction(&self, mechanism: usize, fraction: usize) -> Option<f64> {
        let masking = &self.mechanisms[mechanism];
        (masking.removes_nothing() || !masking.has_own_rate()).then(|| self.fractions[fraction])
    }

    pub(super) fn runs_on(&self, mechanism: usize, dataset: usize) -> bool {
        !self.datasets[dataset].exempt.contains(&self.mechanisms[mechanism].name)
    }

    /// The places of the datasets that a mechanism runs on.
    pub(crate) fn datasets_under(&self, mechanism: usize) -> Vec<usize> {
        (0..self.datasets.len()).filter(|&dataset| self.runs_on(mechanism, dataset)).collect()
    }

    pub(crate) fn chooses_clusters(&self) -> bool {
        self.clusters.as_ref().is_some_and(|range| range.start() < range.end())
    }

    /// The number of clusters of the reference, and of all contenders unless they choose it.
    pub(super) fn clusters_on(&self, dataset: usize) -> usize {
        let given = self.clusters.as_ref().filter(|_| !self.chooses_clusters());
        given.map_or(self.datasets[dataset].shape.classes, |range| *range.start())
    }

    /// The size of the largest task on a dataset.
    pub(super) fn size_on(&self, dataset: usize) -> Size {
        let Shape { rows, features, classes } = self.datasets[dataset].shape;
        Size::new(rows, features, self.clusters.as_ref().map_or(classes, |it| rows.min(*it.end())))
    }

    /// How many results each dataset has, without listing them.
    pub(crate) fn results_per_dataset(&self) -> f64 {
        let settings: usize =
            (0..self.fractions.len()).map(|it| self.mechanisms_at(it).len()).sum();
        let runs =
            self.cells(0).into_iter().map(|cell| self.procedures[cell.procedure].runs as f64);
        settings as f64 * runs.sum::<f64>()
    }

    pub(crate) fn units(&self) -> Vec<Unit> {
        let mut units = Vec::new();
        for dataset in 0..self.datasets.len() {
            for fraction in 0..self.fractions.len() {
                for mechanism in self.mechanisms_at(fraction) {
                    units.extend((0..self.runs()).map(|run| Unit {
                        dataset,
                        mechanism,
                        fraction,
                        run,
                    }));
                }
            }
        }
        units.retain(|unit| self.runs_on(unit.mechanism, unit.dataset));
        units.sort_unstable();
        units
    }

    /// The results that a unit has. Contenders that cannot use its dataset have none.
    pub(crate) fn cells_of(&self, unit: Unit) -> Vec<Cell> {
        let unable = &self.datasets[unit.dataset].unable;
        let mut cells = self.cells(unit.run);
        cells.retain(|cell| !unable.contains(&self.contenders[cell.contender].name));
        cells
    }

    /// The results that a unit of this run can have, grouped by contender and then by variant.
    pub(crate) fn cells(&self, run: usize) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (contender, info) in self.contenders.iter().enumerate() {
            for variant in 0..info.variants.len() {
                let applies = |&place: &usize| {
                    run < self.procedures[place].runs
                        && info.algorithms.contains(&self.procedures[place].algorithm)
                };
                cells.extend((0..self.procedures.len()).filter(applies).map(|procedure| Cell {
                    contender,
                    variant,
                    procedure,
                }));
            }
        }
        cells
    }

    /// The seed of a run's `start` or `sample`. They depend on neither mechanism nor fraction, so
    /// that all of those share one reference.
    pub(crate) fn run_seed(&self, unit: Unit, purpose: &str) -> u64 {
        let (seed, run) = self.seeds.of(unit.run);
        derive(seed, &[purpose, &self.datasets[unit.dataset].name, &run.to_string()])
    }

    /// The seed of a unit for one purpose, such as `mask`.
    pub(crate) fn seed(&self, unit: Unit, purpose: &str) -> u64 {
        let (seed, run) = self.seeds.of(unit.run);
        let (dataset, mechanism) =
            (&self.datasets[unit.dataset].name, &self.mechanisms[unit.mechanism].name);
        derive(
            seed,
            &[
                purpose,
                dataset,
                mechanism,
                &self.fractions[unit.fraction].to_string(),
                &run.to_string(),
            ],
        )
    }

    pub(crate) fn mask_seed(&self, unit: Unit) -> u64 {
        self.seed(if self.masks == Masks::Shared { Unit { run: 0, ..unit } } else { unit }, "mask")
    }

    /// The share of a unit's cells that are missing, its own gaps included, if that is known
    /// beforehand.
    pub(crate) fn missing(&self, unit: Unit) -> Option<f64> {
        let info = &self.datasets[unit.dataset];
        Some(self.fraction(unit.mechanism, unit.fraction)? + info.gaps as f64 / info.size().cells())
    }

    /// A variant's value of a key, with `auto` worked out where the unit's missing share decides it.
    pub(crate) fn value(
        &self,
        unit: Unit,
        contender: usize,
        variant: usize,
        key: &KeyInfo,
    ) -> Value {
        let info = &self.contenders[contender];
        let worked_out = self.missing(unit).map(|missing| info.value_at(variant, key, missing));
        worked_out.unwrap_or_else(|| info.value(variant, key).clone())
    }

    /// A result's value for one of [`OWN_COLUMNS`], if its contender has that key.
    pub(crate) fn own_value(&self, unit: Unit, cell: Cell, name: &str) -> Option<Value> {
        let mut keys = self.contenders[cell.contender].keys.iter();
        let key = keys.find(|key| key.own_column && key.name == name)?;
        Some(self.value(unit, cell.contender, cell.variant, key))
    }

    pub(super) fn detail(&self) -> Detail {
        Detail { metrics: self.metrics != [Metric::Ari], labels: self.partitions }
    }

    /// A hash of all that determines a result. A contender's name and place are not part of it.
    pub(crate) fn key(&self, unit: Unit, cell: Cell) -> Key {
        fn text(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let (dataset, contender) = (&self.datasets[unit.dataset], &self.contenders[cell.contender]);
        let ((seed, run), procedure) = (self.seeds.of(unit.run), &self.procedures[cell.procedure]);
        let mut parts = vec![
            self.fractions[unit.fraction].to_string(),
            seed.to_string(),
            run.to_string(),
            procedure.algorithm.to_string(),
            text(procedure.linkage),
            text(procedure.max_iter),
            contender.variants[cell.variant].identity.clone(),
        ];
        parts.extend(OWN_COLUMNS.map(|name| text(self.own_value(unit, cell, name))));
        if self.masks == Masks::Shared && unit.run > 0 {
            parts.push(format!("mask {}", self.mask_seed(unit)));
        }
        parts.extend(procedure.restarts.map(|restarts| format!("restarts {restarts}")));
        // What later releases added is left out at its default, so that older keys stay valid.
        parts.extend(self.mechanisms[unit.mechanism].identity());
        let mechanism = &self.mechanisms[unit.mechanism].name;
        parts.extend(dataset.mask_versions.get(mechanism).cloned());
        parts.extend(self.clusters.as_ref().map(|range| format!("clusters {range:?}")));
        match self.standardize {
            Standardize::Complete => {}
            Standardize::Observed => parts.push("standardize observed".to_owned()),
            Standardize::Never => parts.push("standardize never".to_owned()),
        }
        let mut names = vec![PROTOCOL, &dataset.name, &dataset.checksum, mechanism];
        names.extend(parts.iter().map(String::as_str));
        let hash = digest(&names);
        Key { hash: std::array::from_fn(|i| hash[i]), detail: self.detail() }
    }

    /// Such as `iris, mar at 0.25, run 3`.
    pub(crate) fn describe(&self, unit: Unit) -> String {
        let dataset = &self.datasets[unit.dataset].name;
        let mechanism = &self.mechanisms[unit.mechanism];
        let fraction = self.fraction(unit.mechanism, unit.fraction).map(|it| format!(" at {it}"));
        format!(
            "{dataset}, {mechanism}{}, run {}",
            fraction.unwrap_or_default(),
            self.seeds.label(unit.run)
        )
    }

    /// Which datasets are absent and how to get them, if any are.
    pub(crate) fn absence(&self) -> Option<String> {
        let titles: Vec<&str> = self.skipped.iter().map(|skipped| skipped.title.as_str()).collect();
        let fix = match self.skipped.iter().all(|skipped| skipped.can_be_fetched) {
            true => "Get them with `fwpd-bench datasets fetch`.",
            false => {
                "Get them with `fwpd-bench datasets fetch`, or put the files where their manifests say."
            }
        };
        let all = titles.len() + self.datasets.len();
        (!titles.is_empty()).then(|| {
            format!("Absent ({} of {all} datasets): {}. {fix}", titles.len(), titles.join(", "))
        })
    }

    /// Whether a stored plan is whole enough to index into.
    pub(super) fn is_sound(&self) -> bool {
        let enough_seeds = !matches!(&self.seeds, Seeds::Each(seeds) if seeds.len() < self.runs());
        let lengths = [
            self.datasets.len(),
            self.mechanisms.len(),
            self.fractions.len(),
            self.runs(),
            self.contenders.len(),
        ];
        let units =
            lengths.iter().try_fold(1_usize, |product, &length| product.checked_mul(length));
        enough_seeds
            && units.is_some_and(|units| (1..1 << 32).contains(&units))
            && self.contenders.iter().all(EntrantInfo::is_sound)
            && self.fractions.iter().all(|fraction| (0.0..1.0).contains(fraction))
            && self.datasets.iter().all(|info| info.size().cells() > 0.0)
            && (0..self.procedures.len())
                .all(|it| self.cells(0).iter().any(|cell| cell.procedure == it))
            && self.published.as_ref().is_none_or(Published::is_sound)
            && self.layout.as_ref().is_none_or(|layout| (1..=4).contains(&layout.rows.len()))
            && !self.metrics.is_empty()
            && (1..self.metrics.len()).all(|it| !self.metrics[..it].contains(&self.metrics[it]))
            && self.results_per_dataset() > 0.0
    }
}
