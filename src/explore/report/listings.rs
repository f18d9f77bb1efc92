//! The report's tables, for the page and the terminal alike.

use super::doubt::LOW_MARGIN;
use super::{Report, percent};
use crate::algorithm::Algorithm;
use crate::explore::choose::{CLOUDS, PRICES, RESAMPLED, STABLE, Stray};
use crate::explore::exploration::Findings;
use crate::explore::methods::{CLEAR_GAIN, LOW_CONFIDENCE, REPEATS};
use crate::render::{Cell, ReportTable, cells, fixed};
use crate::words::{count, excerpt, some_of};

/// A longer list of columns is left to columns.csv.
const MOST_NAMES: usize = 40;

/// Columns that have the same role for the same reason.
pub(super) struct Group {
    pub(super) role: &'static str,
    pub(super) names: String,
    pub(super) reason: String,
    pub(super) flag: Option<String>,
}

fn listing(id: &str, header: &[&str], rows: Vec<Vec<Cell>>, notes: Vec<String>) -> ReportTable {
    ReportTable { id: id.to_owned(), notes, ..ReportTable::listing(header, rows) }
}

impl Report<'_> {
    /// The features come first.
    pub(super) fn column_groups(&self) -> Vec<Group> {
        let table = &self.found.table;
        let decisions = &self.found.roles.decisions;
        let key = |column: usize| {
            let it = &decisions[column];
            (it.role(), it.reason, it.other_option())
        };
        let mut order: Vec<usize> = (0..table.width()).collect();
        order.sort_by_key(|&column| key(column));
        let group = |columns: &[usize]| {
            let first = &decisions[columns[0]];
            let flag = |key: &str| match columns {
                &[column] => self.found.override_flag(column).unwrap_or_default(),
                _ => format!("--{key} COLUMN"),
            };
            let shown = columns.iter().take(MOST_NAMES).map(|&it| excerpt(&table.heading(it)));
            let mut names = shown.collect::<Vec<_>>().join(", ");
            if columns.len() > MOST_NAMES {
                names += &format!(" and {} more", columns.len() - MOST_NAMES);
            }
            Group {
                role: first.role().name(),
                names,
                reason: first.reason.to_string(),
                flag: first.other_option().map(flag),
            }
        };
        order.chunk_by(|&a, &b| key(a) == key(b)).map(group).collect()
    }

    pub(super) fn k_table(&self) -> ReportTable {
        let choice = &self.found.search.choice;
        let mut rows = Vec::new();
        for it in &choice.evidence {
            let mut row = vec![Cell::bold_if(it.clusters == choice.best, it.clusters.to_string())];
            let scores = [it.separation, it.cloud_separation, it.silhouette, it.stability];
            row.extend(scores.map(|score| fixed(score, 2).into()));
            row.push(Cell::from(if it.beats_cloud { "yes" } else { "no" }));
            rows.push(row);
        }
        let mut notes = vec![
            format!(
                "Separation tells how much likelier a row is in k groups than in one, in natural logarithms. Two equal groups that barely overlap have about 0.45. Skew and related categories raise it even where there are no groups, so the next column is the mean of {CLOUDS} clouds that share this table's correlations, skew, rating scales, categories and gaps. Each further cluster must add from {} to {} more than it adds to a cloud, and near ties go to the smaller, steadier k. If that k is not plain, the number that the mixture prefers is taken, unless it is clearly worse here. The chosen k is in bold.",
                PRICES[0], PRICES[1]
            ),
            format!(
                "The silhouette tells how much nearer rows are to their own cluster than to the next, from 0 to 1. Stability is the mean ARI with the clusterings of random subsets of {} of the rows; from {STABLE} it counts as stable. Both are those of k-means, but for the stability in the bold line, which is that of the reported clusters.",
                percent(RESAMPLED)
            ),
        ];
        if let (points, Some(kept)) = self.found.search.points() {
            notes.push(format!(
                "These figures use the table's {} leading principal components, which hold {} of its variance.",
                points.columns(),
                percent(kept)
            ));
        }
        listing(
            "k",
            &["k", "separation", "cloud", "silhouette", "stability", "beats it"],
            rows,
            notes,
        )
    }

    pub(super) fn changes_table(&self) -> ReportTable {
        let rows =
            self.found.changes.iter().map(|it| cells![it.name, fixed(it.ari, 2), &it.detail]);
        let mut notes = vec![
            "Each line makes one choice otherwise, and keeps the number of clusters. The adjusted Rand index (ARI) is 1 if the clusters stay the same, and 0 if they agree no more than by chance.".to_owned(),
        ];
        if self.found.changes.iter().all(|it| !it.name.starts_with("complete")) {
            notes.push("Too few rows are complete to cluster those alone.".to_owned());
        }
        ReportTable {
            prose: true,
            ..listing("changes", &["change", "ARI", "how"], rows.collect(), notes)
        }
    }

    /// Such as `line 12 (P011)`.
    pub(super) fn name_row(&self, row: usize) -> String {
        let Findings { table, roles, .. } = self.found;
        let id = roles.ids.iter().max_by_key(|&&column| roles.decisions[column].profile.distinct);
        let id = id.map(|&column| format!(" ({})", excerpt(&table.cell(row, column))));
        table.place(row) + &id.unwrap_or_default()
    }

    pub(super) fn strays_table(&self) -> Option<ReportTable> {
        let found = self.found;
        let row = |stray: &Stray| {
            let value = found.table.cell(stray.row, found.roles.features[stray.column]);
            let column = excerpt(found.frame.name(stray.column));
            cells![
                self.name_row(stray.row),
                column,
                excerpt(&value),
                found.answer.labels[stray.row]
            ]
        };
        let rows: Vec<_> = found.search.strays.iter().take(MOST_NAMES).map(row).collect();
        let note = format!(
            "Each of these rows has a value far from all others, so it took no part in the fit, and was placed afterwards. summary.json lists all {}.",
            found.search.strays.len()
        );
        let table =
            listing("strays", &["stray row", "column", "value", "cluster"], rows, vec![note]);
        (!table.is_empty()).then_some(ReportTable { labels: 2, ..table })
    }

    pub(super) fn methods_table(&self) -> Option<ReportTable> {
        let contest = self.found.answer.contest.as_ref()?;
        let used = self.found.answer.model.method();
        let mut rows = Vec::new();
        for it in &contest.recoveries {
            rows.push(vec![
                Cell::bold_if(it.method.name == used, it.method.name.to_owned()),
                fixed(it.ari.mean, 3).into(),
                fixed(it.ari.std.unwrap_or_default(), 3).into(),
            ]);
        }
        let (basis, caveat) = match contest.on_complete_rows {
            true => (count(contest.rows, "complete row"), ""),
            false => (
                count(contest.rows, "row"),
                " Too few rows are complete, so there is no one clustering to recover, and each method is held to the first clusterings of all of them.",
            ),
        };
        let notes = vec![
            format!(
                "Each method clustered {basis}, and then again {REPEATS} times with {} of their cells hidden, as other rows lack them. An ARI of 1 means that nothing changed.{caveat}",
                percent(contest.hidden)
            ),
            format!(
                "Clearly better means a gain of at least {CLEAR_GAIN} whose 95% interval is above 0."
            ),
        ];
        Some(listing("methods", &["method", "mean ARI", "deviation"], rows, notes))
    }

    pub(super) fn patterns_table(&self) -> ReportTable {
        let gaps = &self.gaps;
        let frame = &self.found.frame;
        let row = |(columns, rows): &(Vec<usize>, usize)| {
            let names = some_of(columns.iter().map(|&column| excerpt(frame.name(column))));
            vec![names.into(), rows.to_string().into()]
        };
        let note = format!(
            "The gaps come in {}{}. {} of {} rows are complete.",
            count(gaps.all_patterns, "pattern"),
            if gaps.all_patterns > gaps.patterns.len() {
                ", of which these are the most common"
            } else {
                ""
            },
            frame.rows() - gaps.incomplete_rows,
            frame.rows()
        );
        let rows = gaps.patterns.iter().map(row).collect();
        ReportTable {
            prose: true,
            ..listing("patterns", &["missing together", "rows"], rows, vec![note])
        }
    }

    pub(super) fn doubts_table(&self) -> Option<ReportTable> {
        const SHOWN: usize = 15;
        let found = self.found;
        let doubts = &self.uncertain;
        let doubtful = doubts.rows();
        let mut rows = Vec::new();
        for &row in doubtful.iter().take(SHOWN) {
            let gaps = found.frame.matrix().row(row).iter().filter(|value| value.is_nan()).count();
            let cells = [
                self.name_row(row),
                format!("{} ({})", found.answer.labels[row], doubts.next[row]),
                fixed(doubts.confidence[row], 2),
                fixed(doubts.margins[row].min(99.0), 2),
                gaps.to_string(),
            ];
            rows.push(cells.map(Cell::from).into());
        }
        let note = format!(
            "Doubtful rows, {} in all, have a confidence below {LOW_CONFIDENCE} or a margin below {LOW_MARGIN}. Confidence is {}. The margin is 0 on the border with the next cluster, and about 1 for a typical member.",
            doubtful.len(),
            match found.answer.model.algorithm() {
                Algorithm::Mixture => "the probability that the row belongs to this cluster",
                _ => "the share of plausible fillings of the gaps that give the row this cluster",
            }
        );
        let header = ["row", "cluster (next)", "confidence", "margin", "gaps"];
        (!rows.is_empty()).then(|| listing("doubts", &header, rows, vec![note]))
    }
}
