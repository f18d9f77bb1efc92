//! Under k-means, which method copes best with the table's own kind of gaps.
//!
//! Some rows are clustered, lose the cells that other rows of the table lack, and are clustered
//! again. Both fits start from the same partition, so that the gaps are all that differs.

use rand::RngExt;

use super::choose::{sample_rows, sample_size};
use crate::data::{Frame, Matrix};
use crate::error::Result;
use crate::method::{self, Method};
use crate::metrics::adjusted_rand_index;
use crate::model::Clusterer;
use crate::parallel;
use crate::random::{derive, generator};
use crate::stats::Sample;

pub(super) const USUAL: &str = "consensus";
const OTHERS: [&str; 4] = ["knni", "iterative", "fwpd", "mean"];
pub(super) const REPEATS: usize = 6;
/// The least gain in ARI that is worth leaving the usual method for.
pub(super) const CLEAR_GAIN: f64 = 0.02;
/// The confidence below which a row is in doubt, and the share of such rows that calls for a contest.
pub(super) const LOW_CONFIDENCE: f64 = 0.8;
const LEAST_UNSURE: f64 = 0.1;
const MOST_ROWS: usize = 600;

#[derive(Debug)]
pub(super) struct Recovery {
    pub(super) method: &'static Method,
    /// The ARIs between the clusterings before and after cells were hidden.
    pub(super) ari: Sample,
    /// Whether it beats the usual method by a clear gain, with 95% confidence.
    pub(super) clearly_better: bool,
}

#[derive(Debug)]
pub(super) struct Contest {
    /// The usual method comes first.
    pub(super) recoveries: Vec<Recovery>,
    pub(super) rows: usize,
    /// Whether those rows had no gaps, so that all methods had the same clustering to recover.
    pub(super) on_complete_rows: bool,
    /// The share of their cells that was hidden.
    pub(super) hidden: f64,
}

impl Contest {
    /// There is no contest if the gaps leave few rows in doubt under the usual method, whose
    /// `confidence` is given, since any method would then give much the same clusters.
    pub(super) fn hold(
        frame: &Frame,
        clusters: usize,
        confidence: &[f64],
        seed: u64,
    ) -> Result<Option<Self>> {
        let data = frame.matrix();
        let unsure = confidence.iter().filter(|&&share| share < LOW_CONFIDENCE).count();
        if (unsure as f64) < LEAST_UNSURE * confidence.len() as f64 {
            return Ok(None);
        }
        let (basis, on_complete_rows) = basis(data, clusters, derive(seed, &["contest"]));
        let masked: Vec<Matrix> = (0..REPEATS)
            .map(|nth| hide(&basis, data, derive(seed, &["hide", &nth.to_string()])))
            .collect();
        let gaps = masked.iter().map(Matrix::missing).sum::<usize>() as f64 / REPEATS as f64;
        let hidden = (gaps - basis.missing() as f64) / basis.values().len() as f64;

        let basis = frame.with_matrix(basis);
        let entrants = entrants(data)?;
        let clusterer = Clusterer::new(clusters).seed(seed).for_new_rows(false);
        let start = clusterer.clone().method(USUAL).fit(&basis)?.labels().to_vec();
        let fits = entrants.iter().flat_map(|it| (0..=REPEATS).map(move |nth| (it.name, nth)));
        let fits = parallel::map(fits, |(name, nth)| {
            let table = masked.get(nth).map_or(basis.clone(), |it| frame.with_matrix(it.clone()));
            Ok(clusterer.clone().method(name).start(start.clone()).fit(table)?.labels().to_vec())
        });
        let fits = fits.into_iter().collect::<Result<Vec<_>>>()?;
        let references: Vec<&Vec<usize>> = fits.iter().skip(REPEATS).step_by(REPEATS + 1).collect();
        let mut scores: Vec<Vec<f64>> = Vec::new();
        for own in fits.chunks(REPEATS + 1) {
            let score = |labels: &Vec<usize>| agreement(labels, &references);
            scores.push(own[..REPEATS].iter().map(score).collect::<Result<_>>()?);
        }
        let mut recoveries = Vec::new();
        for (method, own) in entrants.into_iter().zip(&scores) {
            let clearly_better = is_clearly_better(own, &scores[0]);
            recoveries.extend(Sample::of(own).map(|ari| Recovery { method, ari, clearly_better }));
        }
        Ok(Some(Self { recoveries, rows: basis.rows(), on_complete_rows, hidden }))
    }

    pub(super) fn winner(&self) -> &Recovery {
        let better = self.recoveries.iter().filter(|it| it.clearly_better);
        better.max_by(|a, b| a.ari.mean.total_cmp(&b.ari.mean)).unwrap_or(&self.recoveries[0])
    }
}

/// The mean ARI with each method's clustering before cells were hidden. Those are all the same on
/// complete rows. On others, a method held only to its own could win by being steadily wrong.
fn agreement(labels: &[usize], references: &[&Vec<usize>]) -> Result<f64> {
    let aris = references.iter().map(|reference| adjusted_rand_index(reference, labels));
    Ok(aris.sum::<Result<f64>>()? / references.len() as f64)
}

fn is_clearly_better(own: &[f64], usual: &[f64]) -> bool {
    let gains: Vec<f64> = own.iter().zip(usual).map(|(own, usual)| own - usual).collect();
    Sample::of(&gains).is_some_and(|gain| {
        gain.mean >= CLEAR_GAIN && gain.interval().is_some_and(|(low, _)| low > 0.0)
    })
}

fn entrants(data: &Matrix) -> Result<Vec<&'static Method>> {
    let mut entrants =
        [USUAL].into_iter().chain(OTHERS).map(method::method).collect::<Result<Vec<_>>>()?;
    entrants.retain(|method| method.categories || !data.has_categories());
    Ok(entrants)
}

/// The rows to test on: the complete ones if they can stand for the table, and else any.
fn basis(data: &Matrix, clusters: usize, seed: u64) -> (Matrix, bool) {
    let most = sample_size(data.columns(), clusters).min(MOST_ROWS.max(2 * clusters));
    let pool = data.select_rows(&sample_rows(data, &[], 3 * most, seed));
    let is_complete = |&row: &usize| pool.row(row).iter().all(|value| !value.is_nan());
    let complete: Vec<usize> = (0..pool.rows()).filter(is_complete).collect();
    let enough = 3 * complete.len() >= pool.rows() && complete.len() >= 10 * clusters;
    let pool = if enough { pool.select_rows(&complete) } else { pool };
    (pool.sample(most, seed).into_owned(), enough)
}

/// Each row loses the cells that a random row of `table` lacks, unless that would leave it none.
fn hide(basis: &Matrix, table: &Matrix, seed: u64) -> Matrix {
    let mut masked = basis.clone();
    let mut rng = generator(seed);
    for row in 0..basis.rows() {
        let cells = masked.row_mut(row);
        let pattern = table.row(rng.random_range(0..table.rows()));
        if cells.iter().zip(pattern).any(|(own, other)| !own.is_nan() && !other.is_nan()) {
            for (cell, _) in cells.iter_mut().zip(pattern).filter(|it| it.1.is_nan()) {
                *cell = f64::NAN;
            }
        }
    }
    masked
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::matrix;

    #[test]
    fn hidden_cells_follow_the_tables_patterns() {
        let table = matrix("*,*,1 / 1,1,1 / *,*,*");
        let masked = hide(&Matrix::filled_with(300, 3, 2.0), &table, 0);
        assert!(masked.iter_rows().all(|row| row[0].is_nan() == row[1].is_nan() && row[2] == 2.0));
        assert!((150..250).contains(&masked.missing()));
    }

    #[test]
    fn a_gain_must_be_large_and_steady() {
        let usual = [0.80, 0.70, 0.75, 0.85];
        assert!(is_clearly_better(&[0.85, 0.74, 0.81, 0.90], &usual));
        assert!(!is_clearly_better(&[0.81, 0.71, 0.76, 0.86], &usual));
        assert!(!is_clearly_better(&[1.00, 0.65, 0.95, 0.80], &usual));
    }
}
