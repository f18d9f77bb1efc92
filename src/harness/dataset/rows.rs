//! Joining the rows of a dataset's files, and choosing those that the benchmark uses.

use std::collections::HashMap;

use rand::seq::SliceRandom;

use super::load::Dataset;
use super::manifest::Subsample;
use super::{Entry, Shape};
use crate::data::{Frame, Heading, Matrix, TransformChoice, renumber};
use crate::error::{Error, Result, refuse};
use crate::io::{Choice, Policy, Selection, Table};
use crate::missingness::synthetic::Synthetic;
use crate::words::count;

/// The rows of the files read so far.
#[derive(Default)]
pub(super) struct Rows {
    values: Vec<f64>,
    pub(super) labels: Vec<Option<String>>,
    pub(super) headings: Vec<Heading>,
    /// Whether the names come from a header.
    named: bool,
    /// Where the first missing cell or class is.
    first_gap: Option<Error>,
    pub(super) notes: Vec<String>,
}

impl Rows {
    pub(super) fn drawn(generator: &Synthetic, entry: &Entry) -> Result<Self> {
        let (data, classes) = generator.generate()?;
        let gap = format!("the clusters of `{}` have absent features", entry.name);
        Ok(Self {
            values: data.values().to_vec(),
            labels: classes.iter().map(|class| Some(class.to_string())).collect(),
            headings: (1..=data.columns())
                .map(|column| Heading::number(format!("x{column}")))
                .collect(),
            first_gap: (data.missing() > 0).then(|| Error::input(gap)),
            ..Self::default()
        })
    }

    pub(super) fn append(
        &mut self,
        table: &mut Table,
        choice: &Choice,
        labels: Vec<Option<String>>,
    ) -> Result<()> {
        let Selection { frame, roles, .. } = table.select(choice, Policy::AllColumns)?;
        let features = roles.features;
        if self.labels.is_empty() {
            self.headings.clone_from(&frame.headings);
            self.named = table.named;
            for (heading, &column) in self.headings.iter_mut().zip(&features) {
                if table.name(column).is_none() {
                    heading.name = table.describe(column);
                }
            }
        }
        self.check_alike(&frame).map_err(|error| error.at(&table.origin))?;
        if let Some(gap) = frame.values().iter().position(|value| value.is_nan()) {
            self.first_gap.get_or_insert_with(|| {
                table.cell_error(
                    gap / features.len(),
                    features[gap % features.len()],
                    "this cell is missing",
                )
            });
        }
        let start = self.values.len();
        self.values.extend_from_slice(frame.values());
        // Each file numbers its own levels, and the dataset needs one numbering.
        for (feature, heading) in self.headings.iter_mut().enumerate() {
            let Some(levels) = &mut heading.levels else { continue };
            let mut places: HashMap<String, usize> = levels.iter().cloned().zip(0..).collect();
            for row in 0..frame.rows() {
                let Some(level) = frame.level(row, feature) else { continue };
                let place = places.entry(level.to_owned()).or_insert_with(|| {
                    levels.push(level.to_owned());
                    levels.len() - 1
                });
                self.values[start + row * features.len() + feature] = *place as f64;
            }
        }
        let before = self.labels.len();
        self.labels.extend(labels);
        self.note_missing_class(table, before);
        self.notes.extend([table.take_notes(), table.take_warnings()].concat());
        Ok(())
    }

    fn check_alike(&self, frame: &Frame) -> Result<()> {
        if frame.columns() != self.headings.len() {
            let first = self.headings.len();
            refuse!(
                "it has {} features, but the first file has {first}; joined files need the same columns",
                frame.columns()
            );
        }
        for (own, first) in frame.headings.iter().zip(&self.headings) {
            let is_renamed = own.name.to_lowercase()
                != first.name.to_lowercase().replace("column ", "column_")
                && own.name.to_lowercase() != first.name.to_lowercase();
            if frame.named && self.named && is_renamed {
                refuse!(
                    "it has `{}` where the first file has `{}`; joined files need the same columns in the same order",
                    own.name,
                    first.name
                );
            }
            if own.kind != first.kind || (own.kind.is_ordered && own.levels != first.levels) {
                refuse!(
                    "`{}` has other levels here than in the first file; list it in `categorical` or `ordinal`",
                    own.name
                );
            }
        }
        Ok(())
    }

    pub(super) fn note_missing_class(&mut self, table: &Table, first_row: usize) {
        if let Some(row) = self.labels[first_row..].iter().position(Option::is_none) {
            self.first_gap.get_or_insert_with(|| {
                table.error(format!("{}: the class is missing", table.place(row)))
            });
        }
    }

    /// With `keep_gaps`, only a row's missing class leaves it out, unless the manifest drops more.
    pub(super) fn finish(mut self, entry: &Entry, keep_gaps: bool) -> Result<Dataset> {
        let manifest = &entry.manifest;
        let all = Matrix::new(self.labels.len(), self.headings.len(), self.values)?;
        let keep_gaps = keep_gaps && !manifest.drop_incomplete;
        let usable = |&row: &usize| {
            self.labels[row].is_some()
                && (keep_gaps || !all.row(row).iter().any(|value| value.is_nan()))
        };
        let mut kept: Vec<usize> = (0..all.rows()).filter(usable).collect();
        let lost = all.rows() - kept.len();
        let share = format!("{lost} of {}", count(all.rows(), "row"));
        if let Some(gap) = self.first_gap.filter(|_| !keep_gaps && !manifest.drop_incomplete) {
            let others = match entry.generator {
                Some(_) => "",
                None => {
                    ". Or set `drop_incomplete = true` to use the complete rows, `drop` the columns with gaps, or cluster the table as it is with `fwpd-bench cluster`"
                }
            };
            return Err(Error::input(format!(
                "{gap}. In all, {share} have gaps, so there is no complete data to cluster for a reference. Set `reference = \"classes\"` in the spec to score against the classes{others}"
            )));
        }
        if lost > 0 {
            let why = if keep_gaps { "for lack of a class" } else { "as incomplete" };
            self.notes.push(format!("{}: left out {share} {why}", entry.name));
        }
        let classes_of = |rows: &[usize]| {
            renumber(&rows.iter().map(|&row| &self.labels[row]).collect::<Vec<_>>())
        };
        if let Some(subsample) = manifest.subsample {
            let (classes, class_count) = classes_of(&kept);
            if !(class_count..=kept.len()).contains(&subsample.rows) {
                return Err(entry.error(
                    "subsample.rows",
                    format!(
                        "the sample needs from {class_count} rows (one per class) to {} (all)",
                        kept.len()
                    ),
                ));
            }
            kept = stratified(&classes, class_count, subsample)
                .into_iter()
                .map(|place| kept[place])
                .collect();
        }
        let (mut classes, class_count) = classes_of(&kept);
        if entry.generator.as_ref().is_some_and(Synthetic::keeps_class_order) {
            let number = |&row: &usize| self.labels[row].as_ref()?.parse::<usize>().ok();
            classes = kept.iter().filter_map(number).collect();
        }
        let shape = Shape { rows: kept.len(), features: all.columns(), classes: class_count };
        if class_count < 2 || class_count == kept.len() {
            let fix = if lost > 0 && !keep_gaps {
                format!(
                    ". {share} have gaps and are left out: `drop` the columns with most gaps, or keep all rows with `reference = \"classes\"` in the spec"
                )
            } else {
                ", so check the label column".to_owned()
            };
            return Err(entry.error("label", format!("`{}` has {shape}; a benchmark needs at least 2 classes and fewer classes than rows{fix}", entry.name)));
        }
        if let Some(expected) = entry.manifest.shape.filter(|expected| *expected != shape) {
            return Err(entry.error(
                "shape",
                format!("the data has {shape}, not {expected}; check the file, or correct `shape`"),
            ));
        }
        let folded: Vec<_> = kept
            .iter()
            .map(|&row| self.labels[row].as_ref().map(|label| label.to_lowercase()))
            .collect();
        if renumber(&folded).1 < class_count {
            self.notes.push(format!(
                "{}: some classes differ only in letter case, and count as different",
                entry.name
            ));
        }
        // A pinned shape shows that the manifest's author has seen how the files are read.
        let notes = if entry.manifest.shape.is_some() { Vec::new() } else { self.notes };
        let frame = Frame::from_parts(self.headings, self.named, all.select_rows(&kept));
        let frame = transformed(frame, entry).map_err(|error| entry.error("transform", error))?;
        Ok(Dataset { frame, classes, shape, notes })
    }
}

fn transformed(frame: Frame, entry: &Entry) -> Result<Frame> {
    let by_column = entry.manifest.transform.clone().into_iter().collect();
    let transforms = TransformChoice { by_column, ..TransformChoice::default() }.fit(&frame)?;
    if transforms.is_empty() {
        return Ok(frame);
    }
    Ok(frame.with_matrix(transforms.apply(frame.matrix(), &frame.headings)?.into_owned()))
}

/// Draws rows in proportion to the classes, at least one of each, and keeps their order.
fn stratified(
    classes: &[usize],
    class_count: usize,
    Subsample { rows, seed }: Subsample,
) -> Vec<usize> {
    let mut members = vec![Vec::new(); class_count];
    for (row, &class) in classes.iter().enumerate() {
        members[class].push(row);
    }
    let mut rng = crate::random::generator(seed);
    // Each class's shuffled rows are spread evenly over (0, 1), and the lowest are taken.
    let mut queue = Vec::with_capacity(classes.len());
    for members in &mut members {
        members.shuffle(&mut rng);
        let position = |place: usize| {
            if place == 0 { 0.0 } else { (place as f64 + 0.5) / members.len() as f64 }
        };
        queue.extend(members.iter().enumerate().map(|(place, &row)| (position(place), row)));
    }
    queue.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut chosen: Vec<usize> = queue[..rows].iter().map(|entry| entry.1).collect();
    chosen.sort_unstable();
    chosen
}
