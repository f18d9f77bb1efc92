//! What the Python package needs beyond the public interface. It may change in any release.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::data::Frame;
use crate::error::{Error, ErrorKind, Result};
use crate::explore::{USUAL_RANGE, choose_clusters};
use crate::harness::Experiment;
pub use crate::io::{Column, ColumnType, Table};
use crate::measure::Dissimilarities;
use crate::method::METHODS;
use crate::missingness::Mechanism;
use crate::model::Clusterer;
pub use crate::model::ModelColumns;
use crate::parallel;
use crate::words::{size, use_keywords};

/// Runs the program inside another, which scripts start as `host` with `first` arguments. It takes
/// over the signals, and may end the process. Otherwise it returns the exit status.
pub fn program(host: PathBuf, first: Vec<String>, arguments: Vec<OsString>) -> u8 {
    use_keywords(false);
    crate::cli::launcher::set_host(host, first);
    crate::cli::status_of([env!("CARGO_PKG_NAME").into()].into_iter().chain(arguments))
}

/// From now on, messages name Python's keyword arguments in place of the program's flags.
pub fn speak_of_keywords() {
    use_keywords(true);
}

/// The memory limit of the program when `--memory` is not given.
pub fn default_memory() -> u64 {
    crate::harness::experiment::default_memory()
}

/// Puts a file in place in one step.
///
/// # Errors
/// It cannot be written.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    crate::io::replace(path, bytes)
}

/// What a method's parameter means, and the values that it takes.
pub fn parameter_help(method: &str, key: &str) -> Option<String> {
    let param = METHODS.iter().find(|it| it.name == method)?.param(key).ok()?;
    Some(format!("{} ({})", param.help, param.range()))
}

/// At most that many of the rows, the same ones each time.
pub fn sample(frame: &Frame, most: usize) -> Frame {
    frame.with_matrix(frame.matrix().sample(most, 0).into_owned())
}

/// The clusterer with that range, if its algorithm chooses the number of clusters itself.
pub fn choosing(clusterer: &Clusterer, range: Option<RangeInclusive<usize>>) -> Option<Clusterer> {
    clusterer.chooses_k().then(|| clusterer.clone().cluster_range(range.unwrap_or(USUAL_RANGE)))
}

/// The number of clusters that `fwpd-bench cluster -k` chooses, and the reasons to doubt it. `None`
/// stands for `auto`.
///
/// # Errors
/// As for [`choose_clusters`].
pub fn choose(
    clusterer: &Clusterer,
    frame: &Frame,
    range: Option<RangeInclusive<usize>>,
) -> Result<(usize, Vec<String>)> {
    let (method, _) = clusterer.check()?;
    if frame.matrix().has_categories() {
        method.require_categories()?;
    }
    let choice = choose_clusters(clusterer, frame, range.unwrap_or(USUAL_RANGE))?;
    let warn = |doubt| {
        format!("chose {} clusters, but {doubt}; `explore` shows the evidence", choice.best)
    };
    Ok((choice.best, choice.warnings().into_iter().map(warn).collect()))
}

/// The mixtures that were compared, as a JSON list.
pub fn candidates(model: &crate::model::Model) -> String {
    serde_json::json!(model.candidates()).to_string()
}

/// Takes that many steps of the mixture's EM on all cores, for the benchmark.
///
/// # Errors
/// The shape is unknown, or there are more clusters than rows.
pub fn em_steps(
    data: &crate::data::Matrix,
    clusters: usize,
    shape: &str,
    steps: usize,
) -> Result<()> {
    parallel::Threads::new(0).run(|| crate::algorithm::take_steps(data, clusters, shape, steps))
}

/// Removes cells as `fwpd-bench ampute` does.
///
/// # Errors
/// The table has gaps, or the mechanism cannot reach the fraction.
pub fn ampute(frame: &Frame, mechanism: Mechanism, fraction: f64, seed: u64) -> Result<Frame> {
    Ok(frame.with_matrix(mechanism.ampute(frame.matrix(), fraction, seed)?))
}

/// Zeros, or an error where `vec!` would end the process.
///
/// # Errors
/// The memory cannot be had.
pub fn zeros(count: usize) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| {
        let bytes = size((count as u64).saturating_mul(8));
        Error::new(ErrorKind::Limit, format!("cannot allocate {bytes}; take a sample of the rows"))
    })?;
    values.resize(count, 0.0);
    Ok(values)
}

/// Rows are copied this many at a time, so that a column of the triangle is read in runs.
const BAND: usize = 32;

/// The whole matrix, row after row.
///
/// # Errors
/// The memory cannot be had.
pub fn square(matrix: &Dissimilarities) -> Result<Vec<f64>> {
    let rows = matrix.rows();
    let mut values = zeros(rows * rows)?;
    let bands = values.chunks_mut(BAND * rows).zip(parallel::stretches(rows, BAND));
    parallel::map(bands, |(band, own)| {
        for j in 0..rows {
            for i in own.clone() {
                band[(i - own.start) * rows + j] = matrix.get(i, j);
            }
        }
    });
    Ok(values)
}

/// The pairs above the diagonal, row after row, as SciPy orders them.
///
/// # Errors
/// The memory cannot be had.
pub fn condensed(matrix: &Dissimilarities) -> Result<Vec<f64>> {
    let rows = matrix.rows();
    let start = |row: usize| row * (2 * rows - row - 1) / 2;
    let mut values = zeros(start(rows))?;
    let (mut bands, mut rest) = (Vec::new(), values.as_mut_slice());
    for own in parallel::stretches(rows, BAND) {
        let band;
        (band, rest) = rest.split_at_mut(start(own.end) - start(own.start));
        bands.push((band, own));
    }
    parallel::map(bands, |(band, own)| {
        for j in own.start..rows {
            for i in own.start..own.end.min(j) {
                band[start(i) - start(own.start) + j - i - 1] = matrix.get(i, j);
            }
        }
    });
    Ok(values)
}

/// Sets what `--datasets`, `--memory` and `--fresh` set, and the call that repeats the run.
pub fn narrow(
    mut experiment: Experiment,
    datasets: Vec<String>,
    memory: u64,
    fresh: bool,
    call: Option<String>,
) -> Experiment {
    experiment.request.datasets = datasets;
    Experiment { memory: Some(memory), fresh, call, ..experiment }
}
