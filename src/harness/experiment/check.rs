//! Checks on a spec's values, each pointing at its line.

use super::plan::Seeds;
use super::spec::{AlgorithmSpec, Spec};
use super::{Metric, Plan, Procedure, Reference};
use crate::algorithm::{Algorithm, Linkage};
use crate::error::Result;
use crate::io::{OneOrMany, TomlSource};
use crate::missingness::Mechanism;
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

impl Spec {
    pub(super) fn mechanisms(&self, source: &TomlSource) -> Result<Vec<Mechanism>> {
        listed(source, "mechanisms", self.mechanisms.as_ref(), Mechanism::Mcar)
    }

    /// The mechanism `none` gets the fraction 0, and the other mechanisms all but that.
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
        if mechanisms == [Mechanism::None] {
            if self.fractions.is_some() && fractions != [0.0] {
                warnings.push("`none` removes no cell, so `fractions` is not used".to_owned());
            }
            return Ok(vec![0.0]);
        }
        if mechanisms.contains(&Mechanism::None) {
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
    let removes = |fraction: &f64| *fraction > 0.0;
    let (has_rmse, ranks_by_rmse) =
        (plan.metrics.contains(&Metric::Rmse), plan.metrics[0] == Metric::Rmse);
    let (key, message) = if has_rmse && !plan.fractions.iter().any(removes) {
        (
            "metrics",
            "`rmse` is the error in the removed cells, and this spec removes none; leave it out, or add a mechanism such as \"mcar\" and a fraction above 0",
        )
    } else if ranks_by_rmse && !plan.fractions.iter().all(removes) {
        (
            "metrics",
            "`rmse` cannot rank the tables in which no cell is removed; put another metric first",
        )
    } else if ranks_by_rmse && !any_imputes {
        (
            "metrics",
            "`rmse` cannot rank the tables, since no contender fills in values; put another metric first",
        )
    } else if plan.published.is_some() && plan.metrics[0] != Metric::Ari {
        ("metrics", "[published] is compared by ARI; put \"ari\" first, or remove [published]")
    } else if plan.published.is_some() && plan.reference != Reference::Complete {
        (
            "reference",
            "[published] is compared against the clustering of the complete data; remove it, or this key",
        )
    } else {
        return Ok(());
    };
    Err(source.error(key, message))
}
