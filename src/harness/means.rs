//! Any table of means, read into groups and ranked.

use std::collections::{BTreeSet, HashMap};

use super::report::{GroupKey, Ranking};
use crate::error::{Result, suggest};
use crate::io::{Cell, Column, ColumnRef, Profile, Table, is_counter_name};
use crate::stats::{Wilcoxon, mean};
use crate::words::some_of;

const LONG: &str = "name its columns with --contender, --score and --id";
const GROUPS: [&str; 4] = ["algorithm", "linkage", "mechanism", "fraction"];

/// Words in the headings of a long table's columns.
const CONTENDER_WORDS: [&str; 8] =
    ["contender", "classifier", "method", "model", "estimator", "imputer", "learner", "algorithm"];
const DATASET_WORDS: [&str; 5] = ["dataset", "data", "problem", "task", "benchmark"];
/// Words that begin or end the name of a row that sums up the others.
const SUMMARY_WORDS: [&str; 14] = [
    "average", "averages", "avg", "mean", "median", "total", "sum", "overall", "rank", "ranks",
    "wins", "std", "sd", "stdev",
];

fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// Whether a row's name, such as `Average rank` or `Mean accuracy`, says that it sums up others.
fn is_summary(name: &str) -> bool {
    let is_word = |word: &str| SUMMARY_WORDS.contains(&word);
    // A dataset may be called `mean-shift` or `total_sales`, so only spaces and points part words.
    let name = name.to_lowercase();
    let parts: Vec<&str> =
        name.split([' ', '.', ':', '(', ')']).filter(|it| !it.is_empty()).collect();
    parts.first().into_iter().chain(parts.last()).any(|word| is_word(word))
        || words(&name).iter().all(|word| is_word(word)) && !parts.is_empty()
}

/// The mean in a cell such as `0.81 ± 0.02`, `0.81+/-0.02` or `0.81 (0.02)`.
fn before_spread(cell: &str) -> Option<f64> {
    let (mean, spread) =
        ["±", "+/-", "+-", "$\\pm$", "\\pm", "("].iter().find_map(|mark| cell.split_once(mark))?;
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|it| it.is_finite());
    number(spread.trim_end_matches(')')).and(number(mean))
}

/// Puts the means in place of a column's cells, if they are written with their spreads.
fn drop_spreads(table: &mut Table) -> bool {
    let mut found = false;
    for column in &mut table.columns {
        let mean = |cell: Cell| before_spread(&cell.text()).or(cell.plain());
        let has_spread = column.observed().any(|cell| before_spread(&cell.text()).is_some());
        if has_spread && column.observed().all(|cell| mean(cell).is_some()) {
            let means = column.cells().map(|cell| mean(cell).unwrap_or(f64::NAN)).collect();
            *column = Column::numbers(column.name.clone(), means);
            found = true;
        }
    }
    found
}

/// How to read and rank a table.
pub(crate) struct Contest<'a> {
    /// The columns that name the rows.
    pub(crate) ids: &'a [ColumnRef],
    pub(crate) drop: &'a [ColumnRef],
    /// In a long table, the columns of the contenders' names and of the scores.
    pub(crate) contender: Option<&'a ColumnRef>,
    pub(crate) score: Option<&'a ColumnRef>,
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
    /// By dataset and contender, with one value for each repeat.
    means: HashMap<(usize, usize), Vec<f64>>,
    /// The contenders with failed runs.
    failed: BTreeSet<usize>,
}

/// What each column of the table is for.
struct Layout {
    keys: [Option<usize>; 4],
    ids: Vec<usize>,
    /// The columns that count repeats on one dataset, such as its folds.
    repeats: Vec<usize>,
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
        let mut keys = GROUPS.map(find);
        let free = || (0..table.width()).filter(|column| !taken.contains(column));
        let is_counter = |column: usize| {
            let cells = &table.columns[column];
            is_counter_name(&cells.name) && !cells.has_fractions()
        };
        let headed = |wanted: &[&str]| {
            let has = |word: &str, column: usize| {
                words(&table.columns[column].name).iter().any(|it| it == word)
            };
            wanted.iter().find_map(|word| {
                free().find(|&it| has(word, it) && table.columns[it].is_all_words())
            })
        };
        // A table is long if it has one column of scores, and another that names methods.
        let scores: Vec<usize> = free()
            .filter(|&it| {
                !table.columns[it].is_all_words() && !is_counter(it) && !keys.contains(&Some(it))
            })
            .collect();
        let score = self.score.map(|it| it.find(table)).transpose()?.or(find("mean"));
        let score = score.or(scores.first().copied().filter(|_| scores.len() == 1));
        let named = self.contender.map(|it| it.find(table)).transpose()?.or(find("contender"));
        let dataset = find("dataset").or(headed(&DATASET_WORDS));
        let guessed = headed(&CONTENDER_WORDS)
            .filter(|_| score.is_some() && dataset.or(ids.first().copied()).is_some());
        if let Some(contender) = named.or(guessed) {
            keys = keys.map(|key| key.filter(|&key| key != contender));
            let asked = ids.len();
            ids.extend(
                dataset
                    .filter(|&it| it != contender && (asked == 0 || find("dataset") == Some(it))),
            );
            let Some(score) = score.filter(|_| !ids.is_empty()) else {
                return Err(table.error(format!(
                    "it has a row for each contender, but no columns `dataset` and `mean`; {LONG}"
                )));
            };
            let repeats = free().filter(|&it| {
                is_counter(it) && it != score && !ids.contains(&it) && it != contender
            });
            // In `summary.csv`, `column` tells apart the variants of a contender, and `runs` is no counter.
            let own_summary = find("params").and(find("column"));
            let repeats = repeats.filter(|_| own_summary.is_none()).collect();
            let contender = Some(own_summary.unwrap_or(contender));
            return Ok(Layout {
                keys,
                ids,
                repeats,
                contender,
                means: vec![score],
                failed: find("failed"),
            });
        }
        ids.extend(find("dataset"));
        let counters: Vec<usize> = free().filter(|&it| is_counter(it)).collect();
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
        if let Some(&words) = means.iter().find(|&&it| table.columns[it].is_all_words()) {
            return Err(table.error(format!("{} holds words, not scores; leave it out with --drop. If the table has a row for each contender, {LONG}", table.describe(words))));
        }
        // Without a column for the datasets, the folds are all that tells the rows apart.
        let (mut repeats, datasets): (Vec<usize>, Vec<usize>) =
            ids.iter().partition(|it| counters.contains(it));
        if datasets.is_empty() {
            repeats.clear()
        } else {
            ids = datasets
        }
        Ok(Layout { keys, ids, repeats, contender: None, means, failed: None })
    }

    fn groups(&self, table: &mut Table) -> Result<Vec<Group>> {
        if drop_spreads(table) {
            table
                .notes
                .push("of cells such as `0.81 ± 0.02`, only the means are ranked".to_owned());
        }
        let layout = self.layout(table)?;
        if !layout.repeats.is_empty() {
            let columns = some_of(layout.repeats.iter().map(|&it| table.describe(it)));
            table.notes.push(format!("the rows of a dataset that differ in {columns} are not independent, so their mean is ranked; to count each as a dataset, name that column with --id"));
        }
        let is_footer = |&row: &usize| {
            layout.contender.is_none()
                && layout.ids.iter().any(|&it| is_summary(&table.cell(row, it)))
        };
        let footers: Vec<usize> = (0..table.rows()).filter(is_footer).collect();
        if !footers.is_empty() {
            let names =
                some_of(footers.iter().map(|&row| format!("`{}`", table.cell(row, layout.ids[0]))));
            table.notes.push(format!(
                "left out the rows that sum up the others: {names}; rename any that is a dataset"
            ));
        }
        let mut seen = BTreeSet::new();
        let means = table.numbers(&layout.means)?;
        let mut groups: Vec<Group> = Vec::new();
        for row in (0..table.rows()).filter(|row| !footers.contains(row)) {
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
            let repeat: Vec<_> = layout.repeats.iter().copied().map(cell).collect();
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
                } else if !seen.insert((place, dataset, contender, repeat.clone())) {
                    return Err(table.cell_error(row, column, format!("`{rival}` has a second mean on `{name}`; keep one, give them different names, or name a further column with --id")));
                } else {
                    group.means.entry((dataset, contender)).or_default().push(mean);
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
                    let Some(mean) =
                        means.get(&(dataset, contender)).and_then(|it| mean(it.iter().copied()))
                    else {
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
