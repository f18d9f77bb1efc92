//! Contenders from outside the crate.

use crate::algorithm::{Algorithm, Clustering, Input, Request};
use crate::data::Matrix;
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
    let (rows, columns) = (task.data.rows(), task.data.columns());
    match contender.returns() {
        Returns::Labels => Ok(Box::new(Labeller { contender, task })),
        promised => match (promised, contender.answer(&task).map_err(Error::failed)?) {
            (Returns::Imputed, Answer::Imputed(filled))
                if (filled.rows(), filled.columns(), filled.missing()) == (rows, columns, 0) =>
            {
                Ok(imputed(filled))
            }
            (Returns::Dissimilarities, Answer::Dissimilarities(matrix))
                if matrix.rows() == rows =>
            {
                Ok(Box::new(Measured(PackedRows::borrowed(task.data), matrix)))
            }
            (Returns::Imputed, other) => {
                Err(unfit(&other, format!("a {rows} by {columns} matrix with no gaps")))
            }
            (_, other) => Err(unfit(&other, format!("dissimilarities of {rows} rows"))),
        },
    }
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
        match self.contender.answer(&task).map_err(Error::failed)? {
            Answer::Labels(labels) if labels.len() == rows => Ok(labels.into()),
            other => Err(unfit(&other, format!("{rows} labels"))),
        }
    }
}
