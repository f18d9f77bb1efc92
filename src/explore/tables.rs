//! The CSV files of an exploration.

use super::exploration::Findings;
use crate::error::{Error, Result};
use crate::io::{Doubt, answer_columns, flag};
use crate::render::{csv_bytes, fixed};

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
            vec![
                table.heading(column),
                decision.role().name().to_owned(),
                decision.reason.to_string(),
                (table.rows() - decision.profile.observed).to_string(),
                self.override_flag(column).map(|flag| format!("add {flag}")).unwrap_or_default(),
                hints[column].join(" "),
            ]
        });
        csv(&["column", "role", "reason", "missing", "override", "hint"], rows)
    }

    pub(super) fn k_csv(&self) -> Result<Vec<u8>> {
        let choice = &self.searched.choice;
        let rows = choice.evidence.iter().map(|it| {
            let scores = [it.silhouette, it.stability, it.cloud_silhouette, it.gain(), it.smallest];
            let flags =
                [it.beats_cloud, it.clusters == choice.best, Some(it.clusters) == choice.runner_up];
            let mut row = vec![it.clusters.to_string()];
            row.extend(scores.map(|score| fixed(score, 4)));
            row.extend(flags.map(|flag| flag.to_string()));
            row.push(choice.rows.to_string());
            row
        });
        let header = "k,silhouette,stability,cloud_silhouette,gain,smallest,beats_cloud,chosen,runner_up,rows";
        csv(&header.split(',').collect::<Vec<_>>(), rows)
    }

    /// A table with no gaps gets one line, for the method that was used.
    pub(super) fn methods_csv(&self) -> Result<Vec<u8>> {
        let (used, mut rows) = (self.answer.model.method(), Vec::new());
        match &self.contest {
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
