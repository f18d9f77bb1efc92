//! The FWPD of every pair of a table's rows.

use super::options::{Options, shared_setters};
use super::training::Training;
use crate::data::Frame;
use crate::error::{Result, refuse};
use crate::measure::{Dissimilarities, Fwpd, Measure, PackedRows, Space};
use crate::method::fwpd_measure;
use crate::words::{option, size};

/// The matrix of FWPD, as `fwpd-bench dissimilarity` prints it and with the same defaults. Its
/// parameters are those of the method `fwpd`.
///
/// ```
/// use fwpd_bench::{Distances, Matrix};
///
/// let data = Matrix::from_rows(&[[0.0, 0.0], [3.0, 4.0]])?;
/// assert_eq!(Distances::new().set("alpha", 0.5).of(data)?.get(0, 1), 0.5);
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Distances {
    options: Options,
}

impl Default for Distances {
    fn default() -> Self {
        Self::new()
    }
}

impl Distances {
    /// With α at `auto`, on standardised features.
    pub fn new() -> Self {
        Self { options: Options::new("fwpd", 1) }
    }

    shared_setters!();

    /// The dissimilarities. A row with no value changes none of the others'.
    ///
    /// # Errors
    /// An unknown parameter, or a matrix past the memory limit.
    pub fn of(&self, data: impl Into<Frame>) -> Result<Dissimilarities> {
        Ok(self.with_measure(&data.into())?.0)
    }

    /// Checks the options that need no data.
    pub(crate) fn check(&self) -> Result<()> {
        self.options.resolve().map(drop)
    }

    /// Also gives the measure that was used.
    pub(crate) fn with_measure(&self, frame: &Frame) -> Result<(Dissimilarities, Fwpd)> {
        let (method, params) = self.options.resolve()?;
        let (schema, training) = Training::new(frame, &self.options, method)?;
        let left = self.options.memory_left(method, training.size(1))?;
        let needed = Dissimilarities::bytes(frame.rows());
        if needed > left {
            refuse!(
                Limit: "the matrix of {} rows needs {}, but the memory limit is {}; take a sample of the rows, or raise {}",
                frame.rows(),
                size(needed),
                size(self.options.memory),
                option("memory")
            );
        }
        let fwpd = fwpd_measure(&params, training.task(&self.options, 1).fraction)?;
        // The empty rows are left out of the weights, and have no part in d_max.
        let measure = Measure::fwpd(&training.data, &fwpd);
        let rows = PackedRows::new(schema.scale(frame.matrix())?);
        Ok((Space::new(&rows, measure).matrix()?, fwpd))
    }
}
