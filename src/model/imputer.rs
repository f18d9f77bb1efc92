//! Filling gaps, in the table's own units.

use std::sync::Arc;

use super::options::{Options, shared_setters};
use super::schema::Schema;
use super::training::{Training, is_empty};
use crate::data::{Feature, Frame, LARGEST, Matrix};
use crate::error::{Error, Result, refuse};
use crate::method::{self, Learned, Method};
use crate::parallel;
use crate::param::Params;

/// Fills the gaps of a table, as `fwpd-bench impute` does and with the same defaults.
///
/// ```
/// use fwpd_bench::{Imputer, Matrix};
///
/// let data = Matrix::from_rows(&[[1.0, f64::NAN], [2.0, 10.0], [9.0, 50.0]])?;
/// let (imputer, filled) = Imputer::new("knni").set("k", 1).fit_transform(data)?;
/// assert_eq!(filled.values()[1], 10.0);
/// let (new, _notes) = imputer.transform(Matrix::from_rows(&[[8.0, f64::NAN]])?)?;
/// assert_eq!(new.values(), [8.0, 50.0]);
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Imputer {
    options: Options,
}

/// An imputer that has learned from a table, and fills others.
#[derive(Debug)]
pub struct FittedImputer {
    pub(super) method: &'static Method,
    pub(super) params: Params,
    pub(super) schema: Schema,
    pub(super) learned: Option<Arc<dyn Learned>>,
    /// The scaled values for a row that has none, if the method draws on no model for it.
    pub(super) typical: Vec<f64>,
    /// If it holds the training rows: each column's distinct values in their own units, ascending.
    pub(super) observed: Vec<Vec<f64>>,
}

impl Imputer {
    /// One of the [`methods`](crate::methods) that impute, on standardised features.
    pub fn new(method: &str) -> Self {
        Self { options: Options::new(method, 3) }
    }

    /// For the methods that fit mixtures: how many groups the data may have. The default is 3.
    pub fn clusters(mut self, clusters: usize) -> Self {
        self.options.clusters = clusters;
        self
    }

    shared_setters!(fitting);

    /// Checks the options that need no data.
    pub(crate) fn check(&self) -> Result<(&'static Method, Params)> {
        let (method, params) = self.options.resolve()?;
        if !method.imputes {
            let imputers = method::names(|method| method.imputes).join(", ");
            refuse!(Unsupported: "`{}` clusters without filling in values; use it to cluster, or choose one of {imputers}", method.name);
        }
        Ok((method, params))
    }

    /// Learns from a table.
    ///
    /// # Errors
    /// An unknown method or parameter, a method that fills nothing or cannot use the table's
    /// categories, or work past the memory limit.
    pub fn fit(&self, data: impl Into<Frame>) -> Result<FittedImputer> {
        Ok(self.fit_transform(data)?.0)
    }

    /// Learns from a table and fills it. A row with no value takes no part in the fit.
    ///
    /// # Errors
    /// As for [`Self::fit`].
    pub fn fit_transform(&self, data: impl Into<Frame>) -> Result<(FittedImputer, Frame)> {
        let (method, params) = self.check()?;
        let frame = data.into();
        let (mut schema, training) = Training::new(&frame, &self.options, method)?;
        // Zeros in the features' own units are what the user asked for.
        if method.name != "zi" || self.options.standardize {
            schema.fill_ranges = observed_ranges(frame.matrix());
        }
        self.options.memory_left(method, training.size(self.options.clusters))?;
        let mut task = training.task(&self.options, self.options.clusters);
        task.keep |= training.kept.len() < training.all_rows;
        let mut prepared = method.prepare(task, std::slice::from_ref(&params))?;
        let learned = prepared.learned(0, false);
        let holds_rows = learned.as_ref().is_some_and(|learned| learned.holds_rows());
        let observed = if holds_rows { distinct_values(frame.matrix()) } else { Vec::new() };
        let filled = prepared.filled(0)?.matrix();
        let typical = filled.typical_values();
        let imputer = FittedImputer { method, params, schema, learned, typical, observed };

        let empty =
            Matrix::filled_with(1, frame.columns(), f64::NAN).with_levels(filled.all_levels());
        let stand_in = (training.kept.len() < training.all_rows).then(|| imputer.fill(&empty));
        let places = training.spread(&(0..filled.rows()).map(Some).collect::<Vec<_>>(), None);
        let stand_in = stand_in.as_ref().unwrap_or(filled).row(0);
        let restored = imputer
            .restore(frame.matrix(), |row| places[row].map_or(stand_in, |own| filled.row(own)))?;
        Ok((imputer, frame.with_matrix(restored)))
    }
}

/// Each column's least and greatest value, if it has any.
fn observed_ranges(data: &Matrix) -> Vec<Option<[f64; 2]>> {
    let mut ranges = vec![[f64::NAN; 2]; data.columns()];
    for row in data.iter_rows() {
        for (range, &value) in ranges.iter_mut().zip(row) {
            *range = [range[0].min(value), range[1].max(value)];
        }
    }
    ranges.into_iter().map(|range| (!range[0].is_nan()).then_some(range)).collect()
}

fn distinct_values(data: &Matrix) -> Vec<Vec<f64>> {
    parallel::map(0..data.columns(), |column| {
        let mut values = data.observed(column);
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        values
    })
}

impl FittedImputer {
    /// The fitted columns of a table with their gaps filled, and notes for the user. Columns are
    /// matched by name, if both tables have names. A row's values do not depend on the other rows.
    /// A level that the fit did not see stays as it is, and counts as missing for the other cells.
    ///
    /// # Errors
    /// A column is lacking, or of the other kind.
    pub fn transform(&self, data: impl Into<Frame>) -> Result<(Frame, Vec<String>)> {
        let frame = data.into();
        let aligned = self.schema.align(&frame)?;
        let filled = self.fill(&self.schema.scale(&aligned.data)?);
        let restored = self.schema.frame(self.restore(&aligned.data, |row| filled.row(row))?);
        if aligned.notes.is_empty() {
            return Ok((restored, aligned.notes));
        }
        // A level that the fit did not see has no place in an order, so its column is categories.
        let feature = |(column, &source): (usize, &usize)| {
            let given = |row: usize| frame.level(row, source);
            let is_unseen = |row| given(row).is_some() && aligned.data.row(row)[column].is_nan();
            if !(0..frame.rows()).any(is_unseen) {
                return restored.feature(column);
            }
            let level = |row| given(row).or(restored.level(row, column));
            Feature::categories(restored.name(column), (0..frame.rows()).map(level))
        };
        let mut whole = Frame::new(aligned.sources.iter().enumerate().map(feature))?;
        whole.named = restored.named;
        Ok((whole, aligned.notes))
    }

    /// Whether the training rows can be read from its saved form, as under `knni`.
    pub fn holds_rows(&self) -> bool {
        !self.observed.is_empty()
    }

    fn fill(&self, scaled: &Matrix) -> Matrix {
        match &self.learned {
            Some(learned) => learned.fill(scaled),
            None => {
                debug_assert!(scaled.iter_rows().all(is_empty));
                scaled.filled_by_column(&self.typical)
            }
        }
    }

    /// The data with each gap taken from its row's scaled fill.
    fn restore<'a>(
        &self,
        data: &Matrix,
        fill: impl Fn(usize) -> &'a [f64] + Sync,
    ) -> Result<Matrix> {
        const BLOCK: usize = 1024;
        let columns = data.columns();
        let mut restored = data.clone();
        let blocks = restored.values_mut().chunks_mut(BLOCK * columns).zip((0..).step_by(BLOCK));
        parallel::map(blocks, |(block, first)| {
            for (cell, gap) in block.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
                *gap =
                    self.in_own_units(fill(first + cell / columns)[cell % columns], cell % columns);
            }
        });
        match restored.values().iter().position(|value| value.is_nan() || value.abs() > LARGEST) {
            None => Ok(restored),
            Some(cell) => Err(Error::failed(format!(
                "`{}` found no finite value for row {}, column `{}`; standardise the features, or use `mean`",
                self.method.name,
                cell / columns + 1,
                self.schema.columns[cell % columns].name
            ))),
        }
    }

    /// A value that came from one donor is that donor's, to the last digit. Any other is kept within
    /// its column's observed range.
    fn in_own_units(&self, value: f64, column: usize) -> f64 {
        if let Some(values) = self.observed.get(column) {
            let scaled = |own: f64| self.schema.scale_value(own, column);
            let place = values.partition_point(|&own| scaled(own) < value);
            let mut same = values[place..].iter().take_while(|&&own| scaled(own) == value);
            if let (Some(&donor), None) = (same.next(), same.next()) {
                return donor;
            }
        }
        let value = self.schema.restore(value, column);
        match self.schema.fill_ranges.get(column) {
            Some(Some([least, most])) if !value.is_nan() => value.max(*least).min(*most),
            _ => value,
        }
    }
}
