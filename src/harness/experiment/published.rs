//! Published figures that a spec is compared with.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Request;
use super::check::at_least_one;
use super::spec::PublishedSpec;
use crate::algorithm::{Algorithm, Linkage};
use crate::data::LARGEST;
use crate::error::{Error, Result};
use crate::io::{ColumnRef, ReadOptions, Reader, Table, TomlSource, folder_of, is_usual_marker};
use crate::missingness::Mechanism;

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
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PublishedCell {
    pub(crate) algorithm: Algorithm,
    pub(crate) mechanism: Mechanism,
    pub(crate) dataset: String,
    pub(crate) contender: String,
    pub(crate) mean: f64,
    pub(crate) std: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PublishedRank {
    pub(crate) algorithm: Algorithm,
    pub(crate) mechanism: Mechanism,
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
    pub(crate) mechanism: Option<Mechanism>,
    pub(crate) alpha: f64,
    pub(crate) mean: f64,
}

impl Published {
    pub(super) fn read(
        spec: &PublishedSpec,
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
        let mechanism = |row: &Row| {
            row.parse("mechanism")
                .map(|theirs| spec.mechanisms.get(&theirs).copied().unwrap_or(theirs))
        };
        Ok(Self {
            citation: spec.citation.clone().unwrap_or_else(|| "the published figures".to_owned()),
            fraction,
            linkage: spec.linkage,
            kmeans_runs: at_least_one(source, "published.kmeans_runs", spec.kmeans_runs, 50)?,
            hac_runs: at_least_one(source, "published.hac_runs", spec.hac_runs, 20)?,
            cells: rows(
                spec.cells.as_ref(),
                request,
                &["dataset", "contender"],
                &["mean", "std"],
                |row| {
                    Ok(PublishedCell {
                        algorithm: row.parse("algorithm")?,
                        mechanism: mechanism(row)?,
                        dataset: row.text("dataset")?.to_owned(),
                        contender: row.text("contender")?.to_owned(),
                        mean: row.required(0)?,
                        std: row.numbers[1],
                    })
                },
            )?,
            ranks: rows(
                spec.ranks.as_ref(),
                request,
                &["contender"],
                &["average_rank", "p_value"],
                |row| {
                    Ok(PublishedRank {
                        algorithm: row.parse("algorithm")?,
                        mechanism: mechanism(row)?,
                        contender: row.text("contender")?.to_owned(),
                        average_rank: row.required(0)?,
                        differs: row.hypothesis()?,
                        p_value: row.numbers[1],
                    })
                },
            )?,
            alpha: rows(spec.alpha.as_ref(), request, &["alpha"], &["alpha", "mean"], |row| {
                let overall = row.text("mechanism")?.eq_ignore_ascii_case("overall");
                let mechanism = (!overall).then(|| mechanism(row)).transpose()?;
                Ok(PublishedAlpha {
                    algorithm: row.parse("algorithm")?,
                    mechanism,
                    alpha: row.required(0)?,
                    mean: row.required(1)?,
                })
            })?,
        })
    }

    /// Whether stored figures are of a size that a table could have given.
    pub(super) fn is_sound(&self) -> bool {
        let cells = self.cells.iter().flat_map(|cell| [cell.mean, cell.std.unwrap_or(0.0)]);
        let alpha = self.alpha.iter().flat_map(|entry| [entry.alpha, entry.mean]);
        cells.chain(alpha).all(|figure| figure.abs() <= LARGEST)
    }

    pub(crate) fn runs(&self, algorithm: Algorithm) -> usize {
        if algorithm.is_hierarchical() { self.hac_runs } else { self.kmeans_runs }
    }
}

struct Row<'a> {
    table: &'a Table,
    row: usize,
    numeric: &'a [&'a str],
    numbers: Vec<Option<f64>>,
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

    fn parse<T: std::str::FromStr<Err = Error>>(&self, name: &str) -> Result<T> {
        self.text(name)?.parse().map_err(|error| self.error(name, error))
    }

    fn required(&self, place: usize) -> Result<f64> {
        self.numbers[place].ok_or_else(|| {
            self.error(self.numeric[place], "this number is missing; add it, or remove the line")
        })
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

/// Reads a table whose rows are told apart by algorithm, mechanism and the `keys`.
fn rows<T>(
    file: Option<&PathBuf>,
    request: &Request,
    keys: &[&str],
    numeric: &[&str],
    make: impl Fn(&Row) -> Result<T>,
) -> Result<Vec<T>> {
    let Some(file) = file else { return Ok(Vec::new()) };
    let options = ReadOptions::default();
    let reader = Reader::new(&options, request.loader.limits)
        .fixed()
        .expecting([&ColumnRef::from("algorithm")]);
    let mut table = reader.open(&folder_of(&request.spec).join(file))?;
    let places: Vec<Option<usize>> =
        numeric.iter().map(|&name| ColumnRef::from(name).find(&table).ok()).collect();
    let present: Vec<usize> = places.iter().flatten().copied().collect();
    let values = table.numbers(&present)?;
    let (mut seen, mut made) = (BTreeSet::new(), Vec::new());
    for (row, values) in values.iter_rows().enumerate() {
        let mut values = values.iter().copied();
        let numbers = places
            .iter()
            .map(|place| place.and_then(|_| values.next()).filter(|value| !value.is_nan()))
            .collect();
        let row = Row { table: &table, row, numeric, numbers };
        let key = ["algorithm", "mechanism"]
            .iter()
            .chain(keys)
            .map(|name| row.text(name).map(|text| text.to_lowercase()));
        if !seen.insert(key.collect::<Result<Vec<_>>>()?) {
            return Err(row.error("algorithm", "this entry comes twice; remove one"));
        }
        made.push(make(&row)?);
    }
    Ok(made)
}
