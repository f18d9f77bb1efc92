//! A table as the methods see it: scaled, and without the rows that have nothing in them.

use super::options::Options;
use super::schema::Schema;
use crate::algorithm::Size;
use crate::data::{Frame, Matrix};
use crate::error::{Result, refuse};
use crate::method::{Method, Task};
use crate::parallel;

#[derive(Debug)]
pub(super) struct Training {
    pub(super) data: Matrix,
    /// The table's row for each row of `data`.
    pub(super) kept: Vec<usize>,
    pub(super) all_rows: usize,
    classes: Option<Vec<usize>>,
}

pub(super) fn is_empty(row: &[f64]) -> bool {
    row.iter().all(|value| value.is_nan())
}

impl Training {
    pub(super) fn new(frame: &Frame, options: &Options, method: &Method) -> Result<(Schema, Self)> {
        let whole = frame.matrix();
        if whole.has_categories() {
            method.require_categories()?;
        }
        let shape = (whole.rows(), whole.columns());
        let kept = parallel::rows_where(shape, |row| !is_empty(whole.row(row)));
        if kept.is_empty() {
            refuse!("every cell is missing; check the columns and the missing markers");
        }
        let (schema, mut data) = Schema::fit(frame, &options.transforms, options.standardize)?;
        if kept.len() < whole.rows() {
            data = data.select_rows(&kept);
        }
        let classes = options.classes.as_ref().filter(|_| method.reads_labels);
        let classes = classes.map(|classes| kept.iter().map(|&row| classes[row]).collect());
        Ok((schema, Self { data, kept, all_rows: whole.rows(), classes }))
    }

    pub(super) fn size(&self, clusters: usize) -> Size {
        Size::new(self.data.rows(), self.data.columns(), clusters)
    }

    pub(super) fn task(&self, options: &Options, clusters: usize) -> Task<'_> {
        let classes = self.classes.as_deref();
        Task { classes, keep: options.keep, ..Task::new(&self.data, clusters, options.seed) }
    }

    /// A value for each of the table's rows, with `stand_in` for the empty ones.
    pub(super) fn spread<T: Clone>(&self, values: &[T], stand_in: T) -> Vec<T> {
        let mut all = vec![stand_in; self.all_rows];
        for (&row, value) in self.kept.iter().zip(values) {
            all[row] = value.clone();
        }
        all
    }
}
