//! The CSV files of an exploration.

use super::breakdown::{Breakdown, Summary};
use super::exploration::Findings;
use crate::error::{Error, Result};
use crate::io::{Doubt, Role, answer_columns, flag, join_levels};
use crate::render::{csv_bytes, fixed};
use crate::stats::wilson;
use crate::words::number;

/// The levels of a category with more are not listed in `columns.csv`.
const MOST_LISTED: usize = 20;
const BREAKDOWN: [&str; 11] =
    ["column", "level", "cluster", "n", "missing", "mean", "std", "median", "q1", "q3", "share"];

/// Twelve digits, which drops the noise of sums; and nothing for no value.
fn figure(value: Option<f64>) -> String {
    value.and_then(|value| format!("{value:.11e}").parse().ok()).map(number).unwrap_or_default()
}

/// A line for each cluster; or for each level and cluster. `more` gives the further cells.
fn breakdown_rows(
    breakdown: &Breakdown,
    more: impl Fn(&Summary, Option<usize>) -> Vec<String>,
) -> Vec<Vec<String>> {
    let levels = breakdown.levels();
    let places = (0..levels.len()).map(Some).chain(levels.is_empty().then_some(None));
    let mut rows = Vec::new();
    for level in places {
        for (cluster, it) in breakdown.clusters.iter().enumerate() {
            let quartile = |place: usize| it.quartiles.map(|quartiles| quartiles[place]);
            let (rows_with_it, figures) = match level {
                Some(level) => (it.counts[level], [None, None, None, None, None, it.share(level)]),
                None => (
                    it.observed,
                    [it.mean(), it.std(), quartile(1), quartile(0), quartile(2), None],
                ),
            };
            let mut row = vec![breakdown.heading.name.clone()];
            row.push(level.map(|level| levels[level].clone()).unwrap_or_default());
            row.extend([cluster, rows_with_it, it.missing].map(|count| count.to_string()));
            row.extend(figures.map(figure));
            row.extend(more(it, level));
            rows.push(row);
        }
    }
    rows
}

fn csv(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Result<Vec<u8>> {
    csv_bytes(std::iter::once(header.iter().map(|&name| name.to_owned()).collect()).chain(rows))
}

impl Findings {
    pub(super) fn clusters_csv(&self) -> Result<Vec<u8>> {
        let Self { table, roles, answer, .. } = self;
        let answer = answer_columns(&answer.labels, Some(&answer.confidence));
        let mut bytes = Vec::new();
        table
            .beside(0..table.width(), roles, answer)
            .write_text(&mut bytes, b',')
            .map_err(Error::failed)?;
        Ok(bytes)
    }

    /// The flag that would give the column another role.
    pub(super) fn override_flag(&self, column: usize) -> Option<String> {
        let key = self.roles.decisions[column].other_option()?;
        Some(flag(key, &self.table.reference(column)))
    }

    pub(super) fn columns_csv(&self) -> Result<Vec<u8>> {
        let Self { table, roles, .. } = self;
        let mut hints = vec![Vec::new(); table.width()];
        for (column, doubt) in roles.doubts().iter().filter(|it| it.1 != Doubt::Guessed) {
            hints[*column].push(table.phrase(roles, *column, doubt));
        }
        let rows = roles.decisions.iter().enumerate().map(|(column, decision)| {
            let feature = roles.features.binary_search(&column).ok();
            let levels = feature.and_then(|feature| self.frame.levels(feature));
            let levels =
                levels.filter(|it| it.len() <= MOST_LISTED || decision.role() == Role::Ordinal);
            vec![
                table.heading(column),
                decision.role().name().to_owned(),
                decision.reason.to_string(),
                (table.rows() - decision.profile.observed).to_string(),
                self.override_flag(column).map(|flag| format!("add {flag}")).unwrap_or_default(),
                hints[column].join(" "),
                feature
                    .and_then(|it| self.search.transforms.name(it))
                    .unwrap_or_default()
                    .to_owned(),
                levels.map(join_levels).unwrap_or_default(),
            ]
        });
        csv(
            &["column", "role", "reason", "missing", "override", "hint", "transform", "levels"],
            rows,
        )
    }

    pub(super) fn k_csv(&self) -> Result<Vec<u8>> {
        let choice = &self.search.choice;
        let rows = choice.evidence.iter().map(|it| {
            let scores = [it.silhouette, it.stability, it.cloud_silhouette, it.gain(), it.smallest];
            let flags =
                [it.beats_cloud, it.clusters == choice.best, Some(it.clusters) == choice.runner_up];
            let mut row = vec![it.clusters.to_string()];
            row.extend(scores.map(|score| fixed(score, 4)));
            row.extend(flags.map(|flag| flag.to_string()));
            row.push(choice.rows.to_string());
            row.extend([it.separation, it.cloud_separation].map(|score| fixed(score, 4)));
            row.push(choice.near_ties.contains(&it.clusters).to_string());
            row
        });
        let header = "k,silhouette,stability,cloud_silhouette,gain,smallest,beats_cloud,chosen,runner_up,rows,separation,cloud_separation,near_tie";
        csv(&header.split(',').collect::<Vec<_>>(), rows)
    }

    pub(super) fn profile_csv(&self) -> Result<Vec<u8>> {
        let rows = |it: &Breakdown| breakdown_rows(it, |_, _| vec![fixed(it.effect, 4)]);
        csv(&[&BREAKDOWN[..], &["effect"]].concat(), self.features.iter().flat_map(rows))
    }

    pub(super) fn outcomes_csv(&self) -> Result<Vec<u8>> {
        let rows = self.outcomes.iter().flat_map(|outcome| {
            breakdown_rows(&outcome.breakdown, |summary, level| {
                let interval = match level {
                    Some(level) => wilson(summary.counts[level], summary.observed),
                    None => summary.moments.and_then(|moments| moments.interval()),
                };
                let (low, high) = interval.unzip();
                let mut cells = [low, high, outcome.p_value, outcome.p_holm].map(figure).to_vec();
                cells.extend([outcome.test.to_owned(), fixed(outcome.breakdown.effect, 4)]);
                cells
            })
        });
        csv(
            &[&BREAKDOWN[..], &["ci_low", "ci_high", "p_value", "p_holm", "test", "effect"]]
                .concat(),
            rows,
        )
    }

    pub(super) fn sensitivity_csv(&self) -> Result<Vec<u8>> {
        let rows = self.changes.iter().map(|it| {
            vec![it.name.to_owned(), fixed(it.ari, 4), it.rows.to_string(), it.detail.clone()]
        });
        csv(&["change", "ari", "rows", "detail"], rows)
    }

    /// With no contest there is one line, for the method that was used.
    pub(super) fn methods_csv(&self) -> Result<Vec<u8>> {
        let used = self.answer.model.method();
        let mut rows = Vec::new();
        match &self.answer.contest {
            None => rows.push([used, "", "", "false", "true", "", ""].map(str::to_owned).into()),
            Some(contest) => rows.extend(contest.recoveries.iter().map(|it| {
                vec![
                    it.method.name.to_owned(),
                    fixed(it.ari.mean, 4),
                    fixed(it.ari.std.unwrap_or_default(), 4),
                    it.clearly_better.to_string(),
                    (it.method.name == used).to_string(),
                    contest.rows.to_string(),
                    fixed(contest.hidden, 4),
                ]
            })),
        }
        let header = ["method", "ari", "std", "clearly_better", "chosen", "rows", "hidden"];
        csv(&header, rows.into_iter())
    }
}
