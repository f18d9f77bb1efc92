//! Checks on a spec's values, each pointing at its line.

use std::ops::RangeInclusive;

use super::plan::Seeds;
use super::spec::{AlgorithmSpec, Spec};
use super::{Axis, Layout, Metric, Plan, Procedure, Reference, Standardize};
use crate::algorithm::{Algorithm, Linkage};
use crate::error::Result;
use crate::explore::USUAL_RANGE;
use crate::io::{OneOrMany, TomlSource};
use crate::missingness::Masking;
use crate::words::option;

/// Each fraction has tables and plots of its own.
const MOST_FRACTIONS: usize = 100;
const LEAST_FRACTION: f64 = 1e-6;

/// Refuses an empty list and a repeated item.
pub(super) fn check_list<T: PartialEq>(source: &TomlSource, key: &str, items: &[T]) -> Result<()> {
    let name = key.rsplit('.').next().unwrap_or(key);
    if items.is_empty() {
        return Err(source.error(key, format!("`{name}` is empty; list at least one")));
    }
    match (1..items.len()).find(|&place| items[..place].contains(&items[place])) {
        Some(place) => Err(source
            .error(&format!("{key}.{place}"), format!("this comes twice in `{name}`; remove one"))),
        None => Ok(()),
    }
}

pub(super) fn at_least_one(
    source: &TomlSource,
    key: &str,
    value: Option<usize>,
    default: usize,
) -> Result<usize> {
    match value {
        Some(0) => Err(source.error(key, "this must be at least 1")),
        _ => Ok(value.unwrap_or(default)),
    }
}

fn listed<T: PartialOrd + Clone>(
    source: &TomlSource,
    key: &str,
    items: Option<&OneOrMany<T>>,
    default: T,
) -> Result<Vec<T>> {
    let mut items = items.map_or(vec![default], |items| items.0.clone());
    check_list(source, key, &items)?;
    items.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    Ok(items)
}

/// A number of clusters, a range such as `2-8`, or `auto`.
pub(crate) fn cluster_range(
    text: &str,
) -> std::result::Result<RangeInclusive<usize>, &'static str> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(USUAL_RANGE);
    }
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    match (low.parse(), high.parse()) {
        (Ok(low @ 1..), Ok(high)) if low == high || (2..high).contains(&low) => Ok(low..=high),
        (Ok(1..), Ok(1..)) => Err("a range starts at 2 or more and rises, such as 2-8"),
        _ => Err("give a whole number, at least 1; a range such as 2-8; or auto"),
    }
}

impl Spec {
    pub(super) fn mechanisms(&self, source: &TomlSource) -> Result<Vec<Masking>> {
        let given = self.mechanisms.as_ref().map_or(&[][..], |list| &list.0);
        for (place, own) in given.iter().enumerate() {
            if given[..place].iter().any(|it| it != own && it.name.eq_ignore_ascii_case(&own.name))
            {
                let message = format!("two mechanisms are called `{own}`; give one another `name`");
                return Err(source.error(&format!("mechanisms.{place}"), message));
            }
        }
        listed(source, "mechanisms", self.mechanisms.as_ref(), "mcar".parse()?)
    }

    pub(super) fn standardize(&self, source: &TomlSource) -> Result<Standardize> {
        match &self.standardize {
            None | Some(toml::Value::Boolean(true)) => Ok(Standardize::Complete),
            Some(toml::Value::Boolean(false)) => Ok(Standardize::Never),
            Some(word) if word.as_str() == Some("observed") => Ok(Standardize::Observed),
            Some(_) => Err(source.error(
                "standardize",
                "give true to scale before the removal, \"observed\" to scale after it, or false",
            )),
        }
    }

    pub(super) fn clusters(&self, source: &TomlSource) -> Result<Option<RangeInclusive<usize>>> {
        let text = |value: &toml::Value| value.as_str().map_or(value.to_string(), str::to_owned);
        let range = self.clusters.as_ref().map(|value| cluster_range(&text(value)));
        range.transpose().map_err(|message| source.error("clusters", message))
    }

    pub(super) fn layout(&self, source: &TomlSource) -> Result<Option<Layout>> {
        let Some(tables) = &self.tables else { return Ok(None) };
        let usual = if tables.average { Axis::Mechanism } else { Axis::Dataset };
        let rows = tables.rows.as_ref().map_or(vec![usual], |rows| rows.0.clone());
        check_list(source, "tables.rows", &rows)?;
        let of_datasets = rows.iter().filter(|it| matches!(it, Axis::Dataset | Axis::Size)).count();
        let has_algorithms = rows.contains(&Axis::Algorithm);
        let against_classes = self.reference == Reference::Classes;
        let side_by_side = tables.side_by_side.unwrap_or(against_classes && !has_algorithms);
        let (key, message) = if of_datasets > 1 {
            ("tables.rows", "`size` and `dataset` both stand for the datasets; keep one")
        } else if tables.average && of_datasets > 0 {
            (
                "tables.average",
                "`average` pools the datasets, so they cannot be the rows; remove one",
            )
        } else if side_by_side && has_algorithms {
            ("tables.side_by_side", "the algorithms are the rows already; remove one")
        } else if side_by_side && !against_classes {
            (
                "tables.side_by_side",
                "each algorithm is scored against its own clustering of the complete data, so they cannot be compared; set `reference = \"classes\"`",
            )
        } else {
            return Ok(Some(Layout { rows, average: tables.average, side_by_side }));
        };
        Err(source.error(key, message))
    }

    /// Mechanisms with a rate of their own, such as `none`, get the fraction 0, and the others all
    /// but that.
    pub(super) fn fractions(
        &self,
        source: &TomlSource,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<f64>> {
        for (place, &fraction) in self.fractions.iter().flat_map(|it| &it.0).enumerate() {
            let message = if !(0.0..1.0).contains(&fraction) {
                format!("a fraction must be at least 0 and below 1, not {fraction}; 25% is 0.25")
            } else if fraction > 0.0 && fraction < LEAST_FRACTION {
                format!("a fraction must be 0 or at least {LEAST_FRACTION}, not {fraction:e}")
            } else if place == MOST_FRACTIONS {
                format!(
                    "each fraction has its own tables and plots, so list at most {MOST_FRACTIONS}"
                )
            } else {
                continue;
            };
            return Err(source.error(&format!("fractions.{place}"), message));
        }
        let listed = listed(source, "fractions", self.fractions.as_ref(), 0.25)?;
        let mut fractions: Vec<f64> = listed.into_iter().map(f64::abs).collect();
        let mechanisms = self.mechanisms(source)?;
        if mechanisms.iter().all(Masking::has_own_rate) {
            if self.fractions.is_some() && fractions != [0.0] {
                let why = if mechanisms[0].removes_nothing() {
                    "removes no cell"
                } else {
                    "has a rate of its own"
                };
                warnings.push(format!("`{}` {why}, so `fractions` is not used", mechanisms[0]));
            }
            return Ok(vec![0.0]);
        }
        if mechanisms.iter().any(Masking::has_own_rate) {
            if fractions == [0.0] {
                let message = "at 0 every mechanism is `none`; add a fraction, or keep only `none`";
                return Err(source.error("fractions", message));
            }
            fractions.insert(0, 0.0);
            fractions.dedup();
        }
        Ok(fractions)
    }

    pub(super) fn metrics(&self, source: &TomlSource) -> Result<Vec<Metric>> {
        let metrics = self.metrics.as_ref().map_or(vec![Metric::Ari], |metrics| metrics.0.clone());
        check_list(source, "metrics", &metrics).map(|()| metrics)
    }

    pub(super) fn seeds(&self, source: &TomlSource) -> Result<Seeds> {
        match (self.seed, &self.seeds) {
            (Some(_), Some(_)) => Err(source.error("seeds", "give `seed` or `seeds`, not both")),
            (seed, None) => Ok(Seeds::Base(seed.unwrap_or(0))),
            (None, Some(seeds)) => {
                listed(source, "seeds", Some(&OneOrMany(seeds.clone())), 0).map(Seeds::Each)
            }
        }
    }

    /// `runs` is the number that the command line asks for, if any.
    pub(super) fn procedures(
        &self,
        source: &TomlSource,
        runs: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Procedure>> {
        let mut count = |key: &str, own: Option<usize>, default: usize| {
            let wanted = at_least_one(source, key, own, default)?;
            let Some(seeds) = self.seeds.as_ref().map(Vec::len) else {
                return Ok(runs.unwrap_or(wanted));
            };
            if own.is_some_and(|own| own != seeds) {
                warnings.push(format!(
                    "`seeds` gives one run for each of its {seeds} seeds, so `{key}` is not used"
                ));
            }
            match runs {
                Some(runs) if runs > seeds => Err(source.error(
                    "seeds",
                    format!(
                        "{runs_option} {runs} needs more seeds; add some, or use `seed`",
                        runs_option = option("runs")
                    ),
                )),
                _ => Ok(runs.unwrap_or(seeds)),
            }
        };
        let mut procedures = Vec::new();
        for &(algorithm, ref table) in &self.algorithms {
            let key = |name: &str| format!("{algorithm}.{name}");
            if let Some((name, _)) =
                AlgorithmSpec::foreign_keys(Some(table), algorithm).into_iter().find(|it| it.1)
            {
                return Err(source.error(
                    &key(name),
                    format!("`{name}` does not apply to [{algorithm}]; remove it"),
                ));
            }
            let runs = count(&key("runs"), table.runs, algorithm.declared().runs)?;
            let plain =
                Procedure { algorithm, linkage: None, max_iter: None, restarts: None, runs };
            if algorithm.is_hierarchical() {
                let linkages =
                    listed(source, &key("linkages"), table.linkages.as_ref(), Linkage::Average)?;
                procedures.extend(
                    linkages.into_iter().map(|it| Procedure { linkage: Some(it), ..plain }),
                );
                continue;
            }
            let max_iter = at_least_one(source, &key("max_iter"), table.max_iter, 500)?;
            let restarts = at_least_one(source, &key("restarts"), table.restarts, 1)?;
            procedures.push(Procedure {
                max_iter: Some(max_iter),
                restarts: (restarts > 1).then_some(restarts),
                ..plain
            });
        }
        if procedures.is_empty() {
            let message = format!(
                "there is no algorithm; add a table such as [kmeans], for one of {}",
                Algorithm::NAMES.join(", ")
            );
            return Err(source.error("kmeans", message));
        }
        Ok(procedures)
    }
}

/// Refuses a way of scoring that would give empty or misleading tables.
pub(super) fn check_scoring(plan: &Plan, any_imputes: bool, source: &TomlSource) -> Result<()> {
    let mut removes = Vec::new();
    for (place, &fraction) in plan.fractions.iter().enumerate() {
        let running = plan.mechanisms_at(place).into_iter().map(|it| &plan.mechanisms[it]);
        removes.extend(
            running.map(|it| !it.removes_nothing() && (it.has_own_rate() || fraction > 0.0)),
        );
    }
    let (has_rmse, ranks_by_rmse) =
        (plan.metrics.contains(&Metric::Rmse), plan.metrics[0] == Metric::Rmse);
    let (key, message) = if has_rmse && !removes.contains(&true) {
        (
            "metrics",
            "`rmse` is the error in the removed cells, and this spec removes none; leave it out, or add a mechanism such as \"mcar\" and a fraction above 0",
        )
    } else if ranks_by_rmse && removes.contains(&false) {
        (
            "metrics",
            "`rmse` cannot rank the tables in which no cell is removed; put another metric first",
        )
    } else if ranks_by_rmse && !any_imputes {
        (
            "metrics",
            "`rmse` cannot rank the tables, since no contender fills in values; put another metric first",
        )
    } else if plan.metrics.contains(&Metric::RightK) && !plan.chooses_clusters() {
        (
            "metrics",
            "`right_k` is how often the number of clusters is chosen right; add `clusters = \"auto\"`, or a range such as \"2-8\"",
        )
    } else {
        return Ok(());
    };
    Err(source.error(key, message))
}
