//! The report's tables, for the page and the terminal alike.

use super::doubt::{LOW_CONFIDENCE, LOW_MARGIN};
use super::{Report, percent};
use crate::explore::choose::{CLOUDS, RESAMPLED, RESAMPLES, STABLE};
use crate::explore::methods::{CLEAR_GAIN, REPEATS};
use crate::render::{Cell, ReportTable, fixed};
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
        let (table, decisions) = (&self.found.table, &self.found.roles.decisions);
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
        let choice = &self.found.searched.choice;
        let mut rows = Vec::new();
        for it in &choice.evidence {
            let mut row = vec![Cell::bold_if(it.clusters == choice.best, it.clusters.to_string())];
            row.extend(
                [it.silhouette, it.cloud_silhouette, it.gain(), it.stability]
                    .map(|it| fixed(it, 2).into()),
            );
            row.push(Cell::from(match (it.beats_cloud, it.stability >= STABLE) {
                (false, _) => "none",
                (true, false) => "unstable",
                (true, true) => "stable",
            }));
            rows.push(row);
        }
        let mut notes = vec![
            format!(
                "The silhouette tells how much nearer rows are to their own cluster than to the next: 1 is far apart, and 0 no nearer. Even one cloud scores above 0 once it is cut, so the next column is the mean of {CLOUDS} Gaussian clouds with this table's covariance and gaps. The gain is the part of the way from there to 1 that the table covers."
            ),
            format!(
                "Stability is the mean ARI with the clusterings of {RESAMPLES} random subsets of {} of the rows; from {STABLE} it counts as stable. The k in bold has the highest gain, with stable structure first, unless a larger k has plain gaps between all its clusters.",
                percent(RESAMPLED)
            ),
            "Strong skew or outliers can also beat a Gaussian cloud, so check that the map shows groups.".to_owned(),
        ];
        if let Some(kept) = self.found.searched.variance_kept {
            notes.push(format!(
                "These figures use the table's {} leading principal components, which hold {} of its variance.",
                self.found.searched.points.columns(),
                percent(kept)
            ));
        }
        listing("k", &["k", "silhouette", "cloud", "gain", "stability", "structure"], rows, notes)
    }

    pub(super) fn methods_table(&self) -> Option<ReportTable> {
        let (contest, used) = (self.found.contest.as_ref()?, self.found.answer.model.method());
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
        let (gaps, frame) = (&self.gaps, &self.found.frame);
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
        let (found, doubts, doubtful) = (self.found, &self.doubts, self.doubts.rows());
        let id = found
            .roles
            .ids
            .iter()
            .copied()
            .max_by_key(|&it| found.roles.decisions[it].profile.distinct);
        let mut rows = Vec::new();
        for &row in doubtful.iter().take(SHOWN) {
            let id = id.map(|column| format!(" ({})", excerpt(&found.table.cell(row, column))));
            let gaps = found.frame.matrix().row(row).iter().filter(|value| value.is_nan()).count();
            let cells = [
                found.table.place(row) + &id.unwrap_or_default(),
                format!("{} ({})", found.answer.labels[row], doubts.next[row]),
                fixed(doubts.confidence[row], 2),
                fixed(doubts.margins[row].min(99.0), 2),
                gaps.to_string(),
            ];
            rows.push(cells.map(Cell::from).into());
        }
        let note = format!(
            "Doubtful rows, {} in all, have a confidence below {LOW_CONFIDENCE} or a margin below {LOW_MARGIN}. Confidence is the share of plausible fillings of the gaps that give the row this cluster. The margin is 0 on the border with the next cluster, and 1 for a typical member.",
            doubtful.len()
        );
        let header = ["row", "cluster (next)", "confidence", "margin", "gaps"];
        (!rows.is_empty()).then(|| listing("doubts", &header, rows, vec![note]))
    }
}
