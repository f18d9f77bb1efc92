//! A spec with every default and dataset resolved. Results folders store it.

use serde::{Deserialize, Serialize};

use super::score::Detail;
use super::store::Key;
use super::{EntrantInfo, Metric, OWN_COLUMNS, Published, Reference};
use crate::algorithm::{Algorithm, Linkage, Request, Size};
use crate::harness::dataset::Shape;
use crate::missingness::Mechanism;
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
    pub(crate) mechanisms: Vec<Mechanism>,
    /// With the mechanism `none`, the first is 0 and belongs to that alone.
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
        let is_none = |place: usize| self.mechanisms[place] == Mechanism::None;
        let only_none = fraction == 0 && self.mechanisms.contains(&Mechanism::None);
        (0..self.mechanisms.len()).filter(|&place| is_none(place) == only_none).collect()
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
        units.sort_unstable();
        units
    }

    /// The results that a unit of this run has, grouped by contender and then by variant.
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

    /// The start depends on neither mechanism nor fraction, so they share one reference.
    pub(crate) fn start_seed(&self, unit: Unit) -> u64 {
        let (seed, run) = self.seeds.of(unit.run);
        derive(seed, &["start", &self.datasets[unit.dataset].name, &run.to_string()])
    }

    /// The seed of a unit for one purpose, such as `mask`.
    pub(crate) fn seed(&self, unit: Unit, purpose: &str) -> u64 {
        let (seed, run) = self.seeds.of(unit.run);
        let (dataset, mechanism) =
            (&self.datasets[unit.dataset].name, self.mechanisms[unit.mechanism].name());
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

    /// The share of a dataset's cells that are missing: its own gaps, and those removed.
    pub(crate) fn missing(&self, dataset: usize, fraction: usize) -> f64 {
        let info = &self.datasets[dataset];
        self.fractions[fraction] + info.gaps as f64 / info.size().cells()
    }

    /// A result's value for one of [`OWN_COLUMNS`], if its contender has that key.
    pub(crate) fn own_value(&self, unit: Unit, cell: Cell, name: &str) -> Option<Value> {
        let info = &self.contenders[cell.contender];
        let key = info.keys.iter().find(|key| key.own_column && key.name == name)?;
        Some(info.value_at(cell.variant, key, self.missing(unit.dataset, unit.fraction)))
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
        let mechanism = self.mechanisms[unit.mechanism].name();
        let mut names = vec![PROTOCOL, &dataset.name, &dataset.checksum, mechanism];
        names.extend(parts.iter().map(String::as_str));
        let hash = digest(&names);
        Key { hash: std::array::from_fn(|i| hash[i]), detail: self.detail() }
    }

    /// Such as `iris, mar at 0.25, run 3`.
    pub(crate) fn describe(&self, unit: Unit) -> String {
        let (dataset, mechanism) =
            (&self.datasets[unit.dataset].name, self.mechanisms[unit.mechanism]);
        format!(
            "{dataset}, {mechanism} at {}, run {}",
            self.fractions[unit.fraction],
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
            && !self.metrics.is_empty()
            && (1..self.metrics.len()).all(|it| !self.metrics[..it].contains(&self.metrics[it]))
            && self.results_per_dataset() > 0.0
    }
}
