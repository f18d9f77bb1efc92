//! Other settings of a published method, and how close each comes to its column.

use super::{CellFigure, ColumnFit, Comparison};
use crate::harness::experiment::{Masks, Metric, Reference};
use crate::harness::report::noise::Estimate;
use crate::harness::report::summary::{Setting, Summary};
use crate::render::{Cell, ReportTable, Section, cells, fixed};
use crate::stats::mean;

pub(super) struct MethodReading {
    /// The spec, and the column in it.
    pub(super) name: String,
    /// The published column: its procedure, and its place among ours.
    of: (usize, usize),
    /// The cells on which it is not the default.
    cells: usize,
    /// The mean distances from those published cells: the default's, and its own.
    distances: [f64; 2],
    /// The cells that it moves to the published mean.
    explained: Vec<(Setting, usize)>,
}

impl MethodReading {
    fn gain(&self) -> f64 {
        self.distances[0] - self.distances[1]
    }

    pub(super) fn explains(&self, cell: &CellFigure) -> bool {
        self.explained.contains(&(cell.setting, cell.dataset))
    }
}

/// Where another spec has a cell of `summary`: the same data, procedure, mechanism and fraction.
pub(super) fn counterpart(
    summary: &Summary,
    cell: &CellFigure,
    other: &Summary,
) -> Option<(Setting, usize)> {
    let (ours, theirs) = (summary.plan, other.plan);
    if (theirs.metrics[0], theirs.reference) != (Metric::Ari, Reference::Complete)
        || (theirs.standardize, &theirs.clusters) != (ours.standardize, &ours.clusters)
    {
        return None;
    }
    let procedure = ours.procedures[cell.setting.procedure];
    let info = &ours.datasets[cell.dataset];
    let mechanism = &ours.mechanisms[cell.setting.mechanism];
    // The split form is itself a reading of MNAR-II.
    let split = theirs
        .mechanisms
        .iter()
        .position(|it| it.name == "mnar-ii-split" && mechanism.name == "mnar-ii");
    let setting = Setting {
        procedure: theirs.procedures.iter().position(|it| {
            (it.algorithm, it.linkage) == (procedure.algorithm, procedure.linkage)
        })?,
        mechanism: theirs.mechanisms.iter().position(|it| it == mechanism).or(split)?,
        fraction: theirs
            .fractions
            .iter()
            .position(|&it| it == ours.fractions[cell.setting.fraction])?,
    };
    let dataset = theirs
        .datasets
        .iter()
        .position(|it| (&it.name, &it.checksum) == (&info.name, &info.checksum))?;
    Some((setting, dataset))
}

/// Whether two columns choose among the same variants.
pub(super) fn same_method(a: (&Summary, usize), b: (&Summary, usize)) -> bool {
    let [a, b] = [a, b].map(|(summary, column)| {
        let info = summary.entrant(column);
        let variants = summary.columns[column].variants.iter();
        let spelled = |&it: &usize| {
            (info.variants[it].identity.clone(), info.spell(it, |key| key.own_column))
        };
        variants.map(spelled).collect::<Vec<_>>()
    });
    a == b
}

impl Comparison<'_> {
    /// The reading that brings a cell's column closest, if any brings it closer.
    pub(super) fn best_reading(&self, cell: &CellFigure) -> Option<&MethodReading> {
        self.readings.iter().find(|it| cell.is_in(it.of.0, it.of.1) && it.gain() > 0.0)
    }

    /// The readings of each published column, the closest first.
    pub(super) fn find_readings(&self, all: &[&Summary]) -> Vec<MethodReading> {
        let mut readings = Vec::new();
        for fit in &self.fits {
            let first = readings.len();
            for other in all.iter().filter(|other| other.plan.masks == Masks::PerRun) {
                readings
                    .extend((0..other.columns.len()).filter_map(|it| self.reading(fit, other, it)));
            }
            readings[first..]
                .sort_by(|a, b| b.gain().total_cmp(&a.gain()).then(a.name.cmp(&b.name)));
        }
        readings
    }

    /// A column of the spec `other` as a reading of a published column, if it is one.
    fn reading(&self, fit: &ColumnFit, other: &Summary, column: usize) -> Option<MethodReading> {
        let summary = self.summary;
        let identity = |summary: &Summary, column: usize| {
            summary.entrant(column).variants[summary.columns[column].variants[0]].identity.clone()
        };
        let method = &summary.entrant(fit.column).method;
        let is_default = same_method((summary, fit.column), (other, column));
        // A wider choice of α or k is no reading: it would be fitted to the figures.
        let is_wider = !is_default && identity(summary, fit.column) == identity(other, column);
        if other.entrant(column).method != *method || method == "custom" || is_wider {
            return None;
        }
        let mut distances = Vec::new();
        let mut explained = Vec::new();
        for cell in self.cells_on_same_data(fit) {
            let Some((setting, dataset)) = counterpart(summary, cell, other) else { continue };
            let same_gaps = other.plan.mechanisms[setting.mechanism]
                == summary.plan.mechanisms[cell.setting.mechanism];
            let Some(tally) = other.shown_tally(setting, dataset, column) else { continue };
            let Some(score) = tally.fair_mean().filter(|_| !(is_default && same_gaps)) else {
                continue;
            };
            let distance = (score - cell.figure.published).abs();
            distances.push([cell.figure.distance(), distance]);
            let is_near = cell.figure.tolerance.is_some_and(|tolerance| distance <= tolerance);
            if is_near && Estimate::lead(tally, cell.tally).is_some_and(|it| it.sign().is_ne()) {
                explained.push((cell.setting, cell.dataset));
            }
        }
        let [default, own] = [0, 1].map(|side| mean(distances.iter().map(|pair| pair[side])));
        Some(MethodReading {
            name: format!("{}: {}", other.plan.name, other.columns[column].name),
            of: (fit.procedure, fit.column),
            cells: distances.len(),
            distances: [default?, own?],
            explained,
        })
    }

    pub(crate) fn readings_table(&self) -> ReportTable {
        let caption =
            "Other readings of each published method, and their mean distance from its cells.";
        let mut table = ReportTable::new(
            "readings",
            Section::Published,
            caption,
            &["Algorithm", "Column", "Reading"],
        );
        table.add_columns(["Cells", "Default's distance", "Its distance"]);
        for own in self.readings.chunk_by(|a, b| a.of == b.of) {
            table.add_block(own.iter().enumerate().map(|(place, reading)| {
                cells![
                    self.summary.procedure_title(reading.of.0),
                    self.summary.heading(reading.of.1),
                    &reading.name,
                    reading.cells,
                    fixed(reading.distances[0], 3),
                    Cell::bold_if(
                        place == 0 && reading.gain() > 0.0,
                        fixed(reading.distances[1], 3)
                    ),
                ]
            }));
        }
        table.add_note("The reading in bold is the one that causes may name. Cells are those on data of the paper's shape where the reading departs from the default, by its keys or by the split form of MNAR-II. Fewer runs add noise, and so distance.");
        table
    }
}
