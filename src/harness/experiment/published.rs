//! Published figures that a spec is compared with.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::check::at_least_one;
use super::spec::PublishedSpec;
use super::{Masks, Plan, Request};
use crate::algorithm::{Algorithm, Linkage};
use crate::data::LARGEST;
use crate::error::{Error, Result, suggest};
use crate::io::{ColumnRef, ReadOptions, Reader, Table, TomlSource, folder_of, is_usual_marker};
use crate::named::named_enum;

named_enum! {
    /// What a published cell is of its runs.
    #[derive(Default)]
    pub(crate) enum Statistic("statistic") {
        #[default]
        Mean = "mean",
        Median = "median",
    }
}

/// Mechanisms and contenders are under our names for them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Published {
    pub(crate) citation: String,
    pub(crate) fraction: f64,
    pub(crate) linkage: Linkage,
    pub(crate) kmeans_runs: usize,
    pub(crate) hac_runs: usize,
    pub(crate) cells: Vec<PublishedCell>,
    pub(crate) ranks: Vec<PublishedRank>,
    pub(crate) alpha: Vec<PublishedAlpha>,
    #[serde(default)]
    pub(crate) statistic: Statistic,
    #[serde(default)]
    pub(crate) masks: Masks,
    /// The values behind the cells, of keys that the plan sweeps.
    #[serde(default)]
    pub(crate) at: BTreeMap<String, f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PublishedCell {
    pub(crate) algorithm: Algorithm,
    pub(crate) mechanism: String,
    pub(crate) dataset: String,
    pub(crate) contender: String,
    /// Or the median, if that is the statistic.
    pub(crate) mean: f64,
    pub(crate) std: Option<f64>,
    /// Its own, in place of that of all figures.
    pub(crate) fraction: Option<f64>,
    /// How far it may be from the number behind it, if that is more than its rounding.
    pub(crate) tolerance: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PublishedRank {
    pub(crate) algorithm: Algorithm,
    pub(crate) mechanism: String,
    pub(crate) contender: String,
    pub(crate) average_rank: f64,
    /// Whether the test against the baseline gave H1, if there was one.
    pub(crate) differs: Option<bool>,
    pub(crate) p_value: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PublishedAlpha {
    pub(crate) algorithm: Algorithm,
    /// `None` for the overall row.
    pub(crate) mechanism: Option<String>,
    pub(crate) alpha: f64,
    pub(crate) mean: f64,
}

impl Published {
    pub(super) fn read(
        spec: &PublishedSpec,
        plan: &Plan,
        request: &Request,
        source: &TomlSource,
    ) -> Result<Self> {
        if [&spec.cells, &spec.ranks, &spec.alpha].iter().all(|file| file.is_none()) {
            return Err(source
                .error("published", "[published] names no file; add `cells`, `ranks` or `alpha`"));
        }
        let fraction = spec.fraction.unwrap_or(0.25);
        if !(0.0..1.0).contains(&fraction) {
            return Err(
                source.error("published.fraction", "a fraction must be at least 0 and below 1")
            );
        }
        if spec.tolerance.is_some_and(|tolerance| !(0.0..=LARGEST).contains(&tolerance)) {
            return Err(source.error("published.tolerance", "a tolerance must be at least 0"));
        }
        check_names(spec, plan, source)?;
        let runs = |key: &str, own: Option<usize>, usual: usize| {
            let usual = at_least_one(source, "published.runs", spec.runs, usual)?;
            at_least_one(source, key, own, usual)
        };
        let tables = FigureTables { spec, plan, request };
        let statistic = spec.statistic.name();
        Ok(Self {
            citation: spec.citation.clone().unwrap_or_else(|| "the published figures".to_owned()),
            fraction,
            linkage: spec.linkage,
            kmeans_runs: runs("published.kmeans_runs", spec.kmeans_runs, 50)?,
            hac_runs: runs("published.hac_runs", spec.hac_runs, 20)?,
            statistic: spec.statistic,
            masks: spec.masks,
            at: spec.at.clone(),
            cells: tables.read(&spec.cells, &["dataset", "contender", "fraction"], |row| {
                Ok(PublishedCell {
                    algorithm: row.algorithm()?,
                    mechanism: row.mechanism()?,
                    dataset: row
                        .text_or_only("dataset", plan.datasets.iter().map(|it| &it.name))?,
                    contender: row.contender()?,
                    mean: row.required(statistic)?,
                    std: row.within("std", LARGEST)?,
                    fraction: row.within("fraction", 1.0)?,
                    tolerance: row.within("tolerance", LARGEST)?.or(spec.tolerance),
                })
            })?,
            ranks: tables.read(&spec.ranks, &["contender"], |row| {
                Ok(PublishedRank {
                    algorithm: row.algorithm()?,
                    mechanism: row.mechanism()?,
                    contender: row.contender()?,
                    average_rank: row.required("average_rank")?,
                    differs: row.hypothesis()?,
                    p_value: row.number("p_value"),
                })
            })?,
            alpha: tables.read(&spec.alpha, &["alpha"], |row| {
                let overall =
                    row.text("mechanism").is_ok_and(|it| it.eq_ignore_ascii_case("overall"));
                Ok(PublishedAlpha {
                    algorithm: row.algorithm()?,
                    mechanism: (!overall).then(|| row.mechanism()).transpose()?,
                    alpha: row.required("alpha")?,
                    mean: row.required("mean")?,
                })
            })?,
        })
    }

    /// Whether stored figures are of a size that a table could have given.
    pub(super) fn is_sound(&self) -> bool {
        let cells = self
            .cells
            .iter()
            .flat_map(|cell| [Some(cell.mean), cell.std, cell.tolerance])
            .flatten();
        let alpha = self.alpha.iter().flat_map(|entry| [entry.alpha, entry.mean]);
        cells.chain(alpha).all(|figure| figure.abs() <= LARGEST)
    }

    pub(crate) fn runs(&self, algorithm: Algorithm) -> usize {
        if algorithm.is_hierarchical() { self.hac_runs } else { self.kmeans_runs }
    }
}

/// Refuses a contender or a key that `[published]` names, and that the plan lacks.
fn check_names(spec: &PublishedSpec, plan: &Plan, source: &TomlSource) -> Result<()> {
    let names: Vec<&String> = plan.contenders.iter().map(|info| &info.name).collect();
    for (theirs, ours) in &spec.contenders {
        // A variant's name has its keys in brackets.
        if !names.iter().any(|name| Some(name.as_str()) == ours.split('[').next() || *name == ours)
        {
            let message = format!("the spec has no contender `{ours}`; {}", suggest(ours, &names));
            return Err(source.error(&format!("published.contenders.{theirs}"), message));
        }
    }
    let keys: Vec<&String> =
        plan.contenders.iter().flat_map(|it| &it.keys).map(|it| &it.name).collect();
    if let Some(key) = spec.at.keys().find(|key| !keys.contains(key)) {
        let message = format!("no contender has the key `{key}`; {}", suggest(key, &keys));
        return Err(source.error(&format!("published.at.{key}"), message));
    }
    Ok(())
}

/// The columns that hold numbers, in any of the tables.
const NUMERIC: [&str; 8] =
    ["mean", "median", "std", "fraction", "tolerance", "average_rank", "p_value", "alpha"];

struct FigureTables<'a> {
    spec: &'a PublishedSpec,
    plan: &'a Plan,
    request: &'a Request,
}

struct Row<'a> {
    tables: &'a FigureTables<'a>,
    table: &'a Table,
    row: usize,
    numbers: BTreeMap<&'static str, f64>,
}

/// Our name for a published one.
fn renamed(names: &BTreeMap<String, String>, theirs: String) -> String {
    let ours = names.iter().find(|(name, _)| name.eq_ignore_ascii_case(&theirs));
    ours.map_or(theirs, |(_, ours)| ours.clone())
}

impl Row<'_> {
    fn text(&self, name: &str) -> Result<String> {
        Ok(self.table.cell(self.row, ColumnRef::from(name).find(self.table)?).into_owned())
    }

    fn error(&self, name: &str, message: impl std::fmt::Display) -> Error {
        ColumnRef::from(name)
            .find(self.table)
            .map_or_else(|absent| absent, |column| self.table.cell_error(self.row, column, message))
    }

    /// A table needs no column for something of which the spec has only one.
    fn text_or_only(&self, name: &str, all: impl Iterator<Item = impl ToString>) -> Result<String> {
        let mut all: BTreeSet<String> = all.map(|item| item.to_string()).collect();
        self.text(name).or_else(|absent| all.pop_first().filter(|_| all.is_empty()).ok_or(absent))
    }

    fn algorithm(&self) -> Result<Algorithm> {
        let all = self.tables.plan.procedures.iter().map(|it| it.algorithm);
        self.text_or_only("algorithm", all)?.parse().map_err(|error| self.error("algorithm", error))
    }

    fn mechanism(&self) -> Result<String> {
        let FigureTables { spec, plan, .. } = self.tables;
        let name =
            renamed(&spec.mechanisms, self.text_or_only("mechanism", plan.mechanisms.iter())?);
        let mut known: Vec<&str> = plan.mechanisms.iter().map(|it| it.name.as_str()).collect();
        known.extend(crate::missingness::names());
        let found = known.iter().find(|other| other.eq_ignore_ascii_case(&name));
        let unknown = || {
            self.error(
                "mechanism",
                format!("unknown mechanism `{name}`; {}", suggest(&name, &known)),
            )
        };
        found.map(|&name| name.to_owned()).ok_or_else(unknown)
    }

    fn contender(&self) -> Result<String> {
        Ok(renamed(&self.tables.spec.contenders, self.text("contender")?))
    }

    fn number(&self, name: &str) -> Option<f64> {
        self.numbers.get(name).copied().filter(|number| !number.is_nan())
    }

    fn within(&self, name: &str, limit: f64) -> Result<Option<f64>> {
        match self.number(name) {
            Some(number) if number < 0.0 => Err(self.error(name, "this must be at least 0")),
            Some(number) if number >= limit => {
                Err(self.error(name, format!("this must be below {limit}; 25% is 0.25")))
            }
            number => Ok(number),
        }
    }

    fn required(&self, name: &str) -> Result<f64> {
        self.number(name)
            .ok_or_else(|| self.error(name, "this number is missing; add it, or remove the line"))
    }

    fn hypothesis(&self) -> Result<Option<bool>> {
        match self.text("hypothesis").unwrap_or_default().to_uppercase().as_str() {
            "H0" => Ok(Some(false)),
            "H1" => Ok(Some(true)),
            other if is_usual_marker(other) => Ok(None),
            _ => Err(self.error("hypothesis", "write H0 or H1, or leave it empty")),
        }
    }
}

impl FigureTables<'_> {
    /// Reads a table whose rows are told apart by algorithm, mechanism and the `keys`.
    fn read<T>(
        &self,
        file: &Option<PathBuf>,
        keys: &[&str],
        make: impl Fn(&Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Some(file) = file else { return Ok(Vec::new()) };
        let options = ReadOptions::default();
        let expected = ["algorithm", "contender", "mean"].map(ColumnRef::from);
        let reader = Reader::new(&options, self.request.loader.limits).fixed();
        let mut table =
            reader.expecting(&expected).open(&folder_of(&self.request.spec).join(file))?;
        let find = |name| Some((name, ColumnRef::from(name).find(&table).ok()?));
        let (names, places): (Vec<&str>, Vec<usize>) = NUMERIC.into_iter().filter_map(find).unzip();
        if places.is_empty() {
            return Err(
                table.error("it has no column of figures; its header needs one such as `mean`")
            );
        }
        let values = table.numbers(&places)?;
        let mut seen = BTreeSet::new();
        let mut made = Vec::new();
        for (row, values) in values.iter_rows().enumerate() {
            let numbers = names.iter().copied().zip(values.iter().copied()).collect();
            let row = Row { tables: self, table: &table, row, numbers };
            made.push(make(&row)?);
            let key =
                ["algorithm", "mechanism"].iter().chain(keys).filter_map(|it| row.text(it).ok());
            if !seen.insert(key.map(|text| text.to_lowercase()).collect::<Vec<_>>()) {
                return Err(table.cell_error(row.row, 0, "this entry comes twice; remove one"));
            }
        }
        Ok(made)
    }
}
