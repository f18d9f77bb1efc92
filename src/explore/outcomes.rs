//! Columns that had no say in the clusters, compared between them.

use super::breakdown::Breakdown;
use crate::data::{Feature, Frame};
use crate::error::Result;
use crate::io::{Choice, ColumnRef, Contents, Role, Roles, Table};
use crate::stats::{chi_squared_p, holm, is_sparse, permutation_p};

/// A column with more different words than this is not compared.
const MOST_LEVELS: usize = 100;
/// With more rows, permutations would take too long, and χ² serves even for rare levels.
const MOST_PERMUTED: usize = 20_000;

pub(super) struct Outcome {
    pub(super) breakdown: Breakdown,
    pub(super) test: &'static str,
    /// If at least two clusters observe the column and it varies.
    pub(super) p_value: Option<f64>,
    /// The same, allowing for the number of outcomes.
    pub(super) p_holm: Option<f64>,
}

/// The cells of each outcome. `kinds` is what the user has said of columns: it sets their kinds.
pub(super) fn read(table: &mut Table, roles: &Roles, kinds: &Choice) -> Result<Vec<Frame>> {
    let mut frames = Vec::new();
    for (column, decision) in roles.decisions.iter().enumerate() {
        if decision.role() != Role::Outcome {
            continue;
        }
        let is_it = |named: &ColumnRef| named.find(table).ok() == Some(column);
        let order = kinds.ordinal.iter().find(|it| is_it(&it.0) && !it.1.is_empty());
        let profile = &decision.profile;
        let is_classes =
            profile.distinct <= 2 || (roles.label == Some(column) && profile.could_be_classes());
        let is_numbers = kinds.numeric.iter().any(is_it)
            || (profile.contents == Contents::Numbers
                && !is_classes
                && !kinds.categorical.iter().any(is_it));
        let name = table.heading(column);
        let feature = if is_numbers && order.is_none() {
            Feature::numbers(name, table.numbers(&[column])?.values().iter().copied())
        } else if profile.distinct <= MOST_LEVELS {
            let cells = table.classes(column);
            let levels = order.map_or_else(|| sorted_levels(&cells), |it| it.1.clone());
            let ordered =
                Feature::ordinal(name, levels, cells).map_err(|it| it.at(&table.origin))?;
            if order.is_some() { ordered } else { ordered.unordered() }
        } else {
            let name = table.describe(column);
            table.notes.push(format!("{name} has over {MOST_LEVELS} different values that are no numbers, so it is not compared between the clusters"));
            continue;
        };
        frames.push(Frame::new([feature])?);
    }
    Ok(frames)
}

/// Numbers by value, and then words by their letters.
fn sorted_levels(cells: &[Option<String>]) -> Vec<String> {
    let levels: std::collections::BTreeSet<&String> = cells.iter().flatten().collect();
    let mut levels: Vec<String> = levels.into_iter().cloned().collect();
    let value = |level: &String| level.parse().unwrap_or(f64::INFINITY);
    levels.sort_by(|a, b| value(a).total_cmp(&value(b)));
    levels
}

pub(super) fn compare(
    frames: &[Frame],
    labels: &[usize],
    sizes: &[usize],
    seed: u64,
) -> Vec<Outcome> {
    let breakdowns = frames.iter().flat_map(|frame| Breakdown::of_all(frame, labels, sizes));
    let mut outcomes: Vec<Outcome> = breakdowns.map(|it| test(it, seed)).collect();
    let p_values: Vec<f64> = outcomes.iter().filter_map(|it| it.p_value).collect();
    for (outcome, p) in outcomes.iter_mut().filter(|it| it.p_value.is_some()).zip(holm(&p_values)) {
        outcome.p_holm = Some(p);
    }
    outcomes
}

fn test(breakdown: Breakdown, seed: u64) -> Outcome {
    let (groups, levels) = breakdown.shape();
    let counts = breakdown.counts();
    let varies = groups > 1 && breakdown.all.std().is_some_and(|std| std > 0.0);
    let (test, p_value) = if !varies {
        ("", None)
    } else if breakdown.heading.kind.is_ordered {
        ("Kruskal-Wallis", chi_squared_p(breakdown.statistic, groups - 1))
    } else if is_sparse(&counts) && breakdown.all.observed <= MOST_PERMUTED {
        ("permutation", Some(permutation_p(&counts, seed)))
    } else {
        ("chi-squared", chi_squared_p(breakdown.statistic, (groups - 1) * (levels - 1)))
    };
    Outcome { breakdown, test, p_value, p_holm: None }
}
