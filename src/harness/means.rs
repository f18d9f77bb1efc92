//! Any table of means, read into groups and ranked.

use std::collections::{BTreeSet, HashMap};

use super::report::{GroupKey, Ranking};
use crate::error::{Result, suggest};
use crate::io::{ColumnRef, Profile, Table, is_counter_name};
use crate::stats::Wilcoxon;

const GROUPS: [&str; 4] = ["algorithm", "linkage", "mechanism", "fraction"];

/// How to read and rank a table.
pub(crate) struct Contest<'a> {
    /// The columns that name the rows.
    pub(crate) ids: &'a [ColumnRef],
    pub(crate) drop: &'a [ColumnRef],
    pub(crate) baseline: Option<&'a str>,
    pub(crate) wilcoxon: Wilcoxon,
    pub(crate) lower_is_better: bool,
}

/// One table of means, in order of first appearance.
#[derive(Default)]
struct Group {
    key: GroupKey,
    datasets: Vec<String>,
    contenders: Vec<String>,
    means: HashMap<(usize, usize), f64>,
    /// The contenders with failed runs.
    failed: BTreeSet<usize>,
}

/// What each column of the table is for.
struct Layout {
    keys: [Option<usize>; 4],
    ids: Vec<usize>,
    /// In a long table, the column that names the contender.
    contender: Option<usize>,
    means: Vec<usize>,
    /// In `summary.csv`, the count of failed runs.
    failed: Option<usize>,
}

fn place_of(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().rposition(|other| other == name).unwrap_or_else(|| {
        names.push(name.to_owned());
        names.len() - 1
    })
}

/// Whether a column of a wide table only names or numbers the rows.
fn names_rows(table: &Table, column: usize, is_first: bool) -> bool {
    let cells = &table.columns[column];
    table.is_id(column)
        || (is_counter_name(&cells.name) && !cells.has_fractions())
        || (is_first && (cells.is_all_words() || Profile::of(cells, true).counts_up(3)))
}

impl Contest<'_> {
    fn layout(&self, table: &mut Table) -> Result<Layout> {
        if !table.named {
            return Err(table.error("it has no header; add one with `dataset,contender,mean`, or with a name for each contender's column"));
        }
        let (mut ids, dropped) = (table.find_all(self.ids)?, table.find_all(self.drop)?);
        let taken = [ids.clone(), dropped].concat();
        let find =
            |name: &str| ColumnRef::from(name).find(table).ok().filter(|it| !taken.contains(it));
        let keys = GROUPS.map(find);
        if let Some(contender) = find("contender") {
            ids.extend(if ids.is_empty() {
                Some(ColumnRef::from("dataset").find(table)?)
            } else {
                find("dataset")
            });
            // In `summary.csv`, `column` tells apart the variants of a contender.
            let contender = Some(find("params").and(find("column")).unwrap_or(contender));
            let means = vec![ColumnRef::from("mean").find(table)?];
            return Ok(Layout { keys, ids, contender, means, failed: find("failed") });
        }
        ids.extend(find("dataset"));
        let mut means = Vec::new();
        for column in 0..table.width() {
            if keys.contains(&Some(column)) || taken.contains(&column) || ids.contains(&column) {
                continue;
            }
            if !names_rows(table, column, means.is_empty() && ids.is_empty()) {
                means.push(column);
                continue;
            }
            ids.push(column);
            if !table.columns[column].is_all_words() {
                let name = table.describe(column);
                table.notes.push(format!("{name} names the rows, so it is not a contender"));
            }
        }
        if means.is_empty() {
            return Err(table.error("no column is left for a contender; check --id and --drop"));
        }
        Ok(Layout { keys, ids, contender: None, means, failed: None })
    }

    fn groups(&self, table: &mut Table) -> Result<Vec<Group>> {
        let layout = self.layout(table)?;
        let means = table.numbers(&layout.means)?;
        let mut groups: Vec<Group> = Vec::new();
        for row in 0..table.rows() {
            let cell = |column: usize| table.cell(row, column);
            let key: GroupKey =
                layout.keys.map(|column| column.map(cell).unwrap_or_default().into_owned());
            let place = groups.iter().rposition(|group| group.key == key).unwrap_or(groups.len());
            if place == groups.len() {
                groups.push(Group { key, ..Group::default() });
            }
            let group = &mut groups[place];
            let parts: Vec<_> = layout.ids.iter().copied().map(cell).collect();
            let name = if parts.is_empty() { table.place(row) } else { parts.join(", ") };
            let dataset = place_of(&mut group.datasets, &name);
            for (&column, &mean) in layout.means.iter().zip(means.row(row)) {
                let rival =
                    layout.contender.map_or(table.columns[column].name.as_str().into(), cell);
                let contender = place_of(&mut group.contenders, &rival);
                if layout
                    .failed
                    .and_then(|it| table.columns[it].cell(row).plain())
                    .is_some_and(|runs| runs > 0.0)
                {
                    group.failed.insert(contender);
                } else if mean.is_nan() || rival.is_empty() {
                    return Err(table.cell_error(row, column, "this mean or its contender's name is missing; fill it in, or remove the dataset"));
                } else if group.means.insert((dataset, contender), mean).is_some() {
                    return Err(table.cell_error(row, column, format!("`{rival}` has a second mean on `{name}`; keep one, give them different names, or name a further column with --id")));
                }
            }
        }
        Ok(groups)
    }

    /// A ranking for each group of the table. What is passed over goes to the table's notes.
    pub(crate) fn rank(&self, table: &mut Table) -> Result<Vec<(GroupKey, Ranking)>> {
        let mut rankings = Vec::new();
        for Group { key, datasets, contenders, means, failed } in self.groups(table)? {
            let parts = key.iter().filter(|part| !part.is_empty());
            let within: String = parts.map(|part| format!(", {part}")).collect();
            let (mut names, mut rows) = (Vec::new(), vec![Vec::new(); datasets.len()]);
            for (contender, name) in contenders.iter().enumerate() {
                if failed.contains(&contender) {
                    table
                        .notes
                        .push(format!("`{name}` has failed runs, so it is not ranked{within}"));
                    continue;
                }
                for (dataset, row) in rows.iter_mut().enumerate() {
                    let Some(&mean) = means.get(&(dataset, contender)) else {
                        let dataset = &datasets[dataset];
                        return Err(table.error(format!("`{name}` has no mean on `{dataset}`{within}; add it, or remove that dataset")));
                    };
                    row.push(if self.lower_is_better { -mean } else { mean });
                }
                names.push(name.clone());
            }
            let wanted = self.baseline.unwrap_or(&contenders[0]);
            let find = |among: &[String]| {
                let exact = among.iter().position(|name| name == wanted);
                exact.or_else(|| {
                    among.iter().position(|it| it.to_lowercase() == wanted.to_lowercase())
                })
            };
            if find(&contenders).is_none() {
                let hint = suggest(wanted, &contenders);
                return Err(
                    table.error(format!("there is no contender `{wanted}`{within}; {hint}"))
                );
            }
            if !names.is_empty() {
                let baseline = find(&names);
                rankings.push((key, Ranking::new(names, &rows, baseline, self.wilcoxon)?));
            }
        }
        Ok(rankings)
    }
}
