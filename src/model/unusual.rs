//! Rows that are unlike the training rows.

use super::Model;
use crate::algorithm::Outline;
use crate::data::{Frame, Matrix};
use crate::error::{Result, refuse};
use crate::words::count;

/// A value is far outside its column if it is beyond the training range by this share of that range.
const MARGIN: f64 = 0.5;
/// For models of format 1, which hold no ranges: beyond this many deviations from the mean.
const DEVIATIONS: f64 = 20.0;

/// For each column of scaled training rows, the least and the greatest value that is not far outside.
pub(super) fn limits_of(data: &Matrix) -> Vec<Option<[f64; 2]>> {
    let widened = |[low, high]: [f64; 2]| {
        (low < high).then_some([low - MARGIN * (high - low), high + MARGIN * (high - low)])
    };
    data.ranges().into_iter().map(widened).collect()
}

impl Model {
    /// Whether each row is unlike every cluster: far from all of them, given their spread and their
    /// correlations; or with a value far outside those that the model was fitted on. About one row in
    /// 2,000 of a Gaussian cluster counts as unusual.
    ///
    /// # Errors
    /// The model was saved by a release before 0.3.0, or as for [`Self::predict`].
    pub fn unusual(&self, data: impl Into<Frame>) -> Result<Vec<bool>> {
        let rows = self.schema.scale(&self.schema.align(&data.into())?.data)?;
        let mut unusual = self.outline()?.unusual(&rows);
        for (row, _) in self.cells_far_outside(&rows) {
            unusual[row] = true;
        }
        Ok(unusual)
    }

    pub(super) fn outline(&self) -> Result<&Outline> {
        if let Some(outline) = self.outline.get() {
            return Ok(outline);
        }
        let Some(trained) = &self.trained else {
            refuse!(Unsupported: "the model is from an earlier release, and does not know which rows are usual; fit and save it again");
        };
        let outline = Outline::new(&trained.training.data, &trained.clustering.labels, self.seed);
        Ok(self.outline.get_or_init(|| outline))
    }

    /// The row and the column of each scaled value that is beyond its column's limits.
    fn cells_far_outside(&self, rows: &Matrix) -> Vec<(usize, usize)> {
        let standard = self.schema.scaling.as_ref().map(|_| [-DEVIATIONS, DEVIATIONS]);
        let mut cells = Vec::new();
        for (column, [least, most]) in rows.ranges().into_iter().enumerate() {
            let limits = self.limits.get(column).copied().unwrap_or(standard);
            let Some([low, high]) = limits.filter(|_| rows.levels(column) == 0) else { continue };
            if least < low || most > high {
                let is_outside =
                    |row: &usize| rows.row(*row)[column] < low || rows.row(*row)[column] > high;
                cells.extend((0..rows.rows()).filter(is_outside).map(|row| (row, column)));
            }
        }
        cells
    }

    /// What to tell the user of scaled rows that lie far outside the training rows, if any do.
    pub(super) fn warning_of_range(&self, rows: &Matrix) -> Option<String> {
        let (mut rows_outside, mut columns): (Vec<usize>, Vec<usize>) =
            self.cells_far_outside(rows).into_iter().unzip();
        rows_outside.sort_unstable();
        rows_outside.dedup();
        columns.dedup();
        Some(format!(
            "in {}, the first being row {}, values of {} lie far outside those that the model was fitted on, so the clusters and the confidence say little there; check the units",
            count(rows_outside.len(), "row"),
            rows_outside.first()? + 1,
            self.names_of(&columns)
        ))
    }
}
