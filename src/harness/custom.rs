//! Contenders from outside the crate.

use crate::algorithm::{Algorithm, Clustering, Input, Request};
use crate::data::{Matrix, first_highest};
use crate::error::{Error, Result};
use crate::measure::{Dissimilarities, PackedRows, Space};
use crate::method::{Prepared, Task, imputed};
use crate::named::named_enum;

named_enum! {
    /// The kind of [`Answer`] that a contender gives.
    #[derive(Default)]
    pub enum Returns("kind of answer") {
        /// Clusters. It is asked once for each algorithm and linkage.
        #[default]
        Labels = "labels",
        /// A filled matrix, which any algorithm then clusters.
        Imputed = "imputed",
        /// A dissimilarity matrix, which HAC or PAM then clusters.
        Dissimilarities = "dissimilarity",
    }
}

/// A contender's answer to a [`Task`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Answer {
    /// One cluster number per row.
    Labels(Vec<usize>),
    /// The data with every gap filled.
    Imputed(Matrix),
    /// The dissimilarity of every pair of rows.
    Dissimilarities(Dissimilarities),
}

/// A method of your own, to add to an [`Experiment`](crate::Experiment).
///
/// An error, a panic or a malformed answer is recorded as its failure on that task.
pub trait Contender: Send + Sync {
    /// Stored results are reused while this text stays the same, so it must change with the
    /// method's code and parameters.
    fn version(&self) -> String;

    /// The kind of answer that it gives.
    fn returns(&self) -> Returns;

    /// The algorithms in whose tables it competes, if not all that can use its kind of answer.
    fn algorithms(&self) -> Option<Vec<Algorithm>> {
        None
    }

    /// What the report says of it, such as its parameters.
    fn description(&self) -> Option<String> {
        None
    }

    /// Solves one task. It is called from several threads.
    ///
    /// # Errors
    /// Whatever keeps it from answering, which is recorded as its failure on this task.
    fn answer(
        &self,
        task: &Task,
    ) -> std::result::Result<Answer, Box<dyn std::error::Error + Send + Sync>>;
}

impl Returns {
    pub(crate) fn algorithms(self) -> Vec<Algorithm> {
        match self {
            Self::Dissimilarities => Algorithm::taking(Input::Dissimilarities),
            Self::Imputed => Algorithm::taking(Input::Filled),
            Self::Labels => Algorithm::EVERY.to_vec(),
        }
    }
}

pub(super) fn prepare<'a>(
    contender: &'a dyn Contender,
    task: Task<'a>,
) -> Result<Box<dyn Prepared + 'a>> {
    let promised = contender.returns();
    if promised == Returns::Labels {
        return Ok(Box::new(Labeller { contender, task }));
    }
    let rows = task.data.rows();
    let columns: usize = task.data.all_levels().iter().map(|&levels| levels.max(1)).sum();
    match (promised, ask(contender, task)?) {
        (Returns::Imputed, Answer::Imputed(filled))
            if (filled.rows(), filled.columns(), filled.missing()) == (rows, columns, 0) =>
        {
            Ok(imputed(from_one_hot(filled, task.data)))
        }
        (Returns::Dissimilarities, Answer::Dissimilarities(matrix)) if matrix.rows() == rows => {
            Ok(Box::new(Measured(PackedRows::borrowed(task.data), matrix)))
        }
        (Returns::Imputed, other) => {
            Err(unfit(&other, format!("a {rows} by {columns} matrix with no gaps")))
        }
        (_, other) => Err(unfit(&other, format!("dissimilarities of {rows} rows"))),
    }
}

/// Each category reaches the contender as a column of 0 and 1 for each level. Euclidean distance on
/// those is the built-in methods' own, so a method that knows only numbers is at no disadvantage.
fn ask(contender: &dyn Contender, task: Task) -> Result<Answer> {
    let levels = task.data.all_levels();
    let coded = task.data.has_categories().then(|| one_hot(task.data)).transpose()?;
    let task = Task { data: coded.as_ref().unwrap_or(task.data), levels: &levels, ..task };
    contender.answer(&task).map_err(Error::failed)
}

fn one_hot(data: &Matrix) -> Result<Matrix> {
    let mut values = Vec::new();
    for (cell, &value) in data.values().iter().enumerate() {
        let mark =
            |level: usize| if value.is_nan() { value } else { f64::from(value == level as f64) };
        match data.levels(cell % data.columns()) {
            0 => values.push(value),
            levels => values.extend((0..levels).map(mark)),
        }
    }
    Matrix::new(data.rows(), values.len() / data.rows(), values)
}

/// A filled matrix in the columns of `data`. Each category takes the level with the highest value.
fn from_one_hot(filled: Matrix, data: &Matrix) -> Matrix {
    if !data.has_categories() {
        return filled;
    }
    let mut decoded = data.clone();
    let mut rest = filled.values();
    for (cell, value) in decoded.values_mut().iter_mut().enumerate() {
        let levels = data.levels(cell % data.columns());
        let own;
        (own, rest) = rest.split_at(levels.max(1));
        *value = if levels == 0 { own[0] } else { first_highest(own) as f64 };
    }
    decoded
}

fn unfit(answer: &Answer, wanted: String) -> Error {
    let given = match answer {
        Answer::Labels(labels) => format!("{} labels", labels.len()),
        Answer::Imputed(filled) => format!(
            "a {} by {} matrix with {} gaps",
            filled.rows(),
            filled.columns(),
            filled.missing()
        ),
        Answer::Dissimilarities(matrix) => format!("dissimilarities of {} rows", matrix.rows()),
    };
    Error::failed(format!("it answered with {given}, not {wanted}"))
}

struct Measured<'a>(PackedRows<'a>, Dissimilarities);

impl Prepared for Measured<'_> {
    fn cluster(&mut self, _: usize, request: &Request) -> Result<Clustering> {
        request.run(&Space::euclidean(&self.0).with_matrix(&|| self.1.duplicate()))
    }
}

struct Labeller<'a> {
    contender: &'a dyn Contender,
    task: Task<'a>,
}

impl Prepared for Labeller<'_> {
    fn cluster(&mut self, _: usize, request: &Request) -> Result<Clustering> {
        let rows = self.task.data.rows();
        let task = Task {
            algorithm: Some(request.algorithm),
            linkage: request.own_linkage(),
            ..self.task
        };
        match ask(self.contender, task)? {
            Answer::Labels(labels) if labels.len() == rows => Ok(labels.into()),
            other => Err(unfit(&other, format!("{rows} labels"))),
        }
    }
}
