//! Placing new rows in a model's clusters.

use std::ops::Range;
use std::sync::Arc;

use super::Model;
use super::training::is_empty;
use crate::algorithm::Rule;
use crate::data::{Frame, Matrix, first_highest};
use crate::error::{Result, refuse};
use crate::impute::{Completions, Mixtures, Sampling};
use crate::measure::Measure;
use crate::method::Learned;
use crate::parallel;

/// The clusters of new rows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Prediction {
    /// Each row's cluster.
    pub labels: Vec<usize>,
    /// Each row's confidence, if it was asked for.
    pub confidence: Option<Vec<f64>>,
    /// What the user should know, such as levels that the model has not seen.
    pub notes: Vec<String>,
    /// Reasons to doubt the labels, such as values far outside those of the training rows.
    pub warnings: Vec<String>,
}

impl Model {
    /// Places new rows. Columns are matched by name, if both tables have names. A row's answer
    /// does not depend on the other rows.
    ///
    /// # Errors
    /// A column is lacking, or of the other kind.
    pub fn predict(&self, data: impl Into<Frame>) -> Result<Prediction> {
        self.place(&data.into(), false)
    }

    /// The same, with the share of each row's plausible completions that get its label.
    ///
    /// # Errors
    /// As for [`Self::predict`].
    pub fn predict_with_confidence(&self, data: impl Into<Frame>) -> Result<Prediction> {
        self.place(&data.into(), true)
    }

    fn place(&self, frame: &Frame, with_confidence: bool) -> Result<Prediction> {
        let aligned = self.schema.align(frame)?;
        let data = self.schema.scale(&aligned.data)?;
        let needs_votes = self.by_vote || with_confidence;
        let place = |rows: Range<usize>| {
            self.place_batch(&data.select_rows(&rows.collect::<Vec<_>>()), needs_votes)
        };
        // In batches, so that the draws of a long table are never all held at once. The work on
        // draws, or on stored rows, is shared within a batch.
        let batches: Result<Vec<_>> = if needs_votes || self.holds_rows() {
            let batch = ((1 << 21) / data.columns()).max(64);
            parallel::stretches(data.rows(), batch).map(place).collect()
        } else {
            let batch = parallel::rows_at_a_time(data.columns()).max(64);
            parallel::map(parallel::stretches(data.rows(), batch), place).into_iter().collect()
        };
        let batches = batches?;
        let labels = batches.iter().flatten().map(|placed| placed.0).collect();
        let confidence = with_confidence.then(|| batches.iter().flatten().map(|it| it.1).collect());
        let warnings = Vec::from_iter(self.warning_of_range(&data));
        Ok(Prediction { labels, confidence, notes: aligned.notes, warnings })
    }

    /// Each scaled row's label and confidence.
    fn place_batch(&self, rows: &Matrix, needs_votes: bool) -> Result<Vec<(usize, f64)>> {
        let votes = needs_votes.then(|| self.votes(rows)).transpose()?;
        let own = match votes.as_ref().filter(|_| self.by_vote) {
            Some(votes) => votes.iter_rows().map(first_highest).collect(),
            None => self.assign(rows)?,
        };
        let placed = |(row, own): (usize, usize)| {
            let share = votes.as_ref().map_or(1.0, |votes| votes.row(row)[own]);
            if is_empty(rows.row(row)) { self.guess() } else { (self.numbers[own], share) }
        };
        Ok(own.into_iter().enumerate().map(placed).collect())
    }

    fn assign(&self, rows: &Matrix) -> Result<Vec<usize>> {
        let (learned, rule) = self.placing()?;
        let spreads = matches!(rule, Rule::Members(_)).then(|| learned.spreads(rows)).flatten();
        Ok(rule.assign(&learned.fill(rows), spreads.as_deref(), &self.measure()?, 0))
    }

    /// For each row and cluster, the share of the row's completions that the rule puts there; or
    /// a mixture's probability.
    pub(super) fn votes(&self, rows: &Matrix) -> Result<Matrix> {
        let (learned, rule) = self.placing()?;
        if let Rule::Mixture(mixture) = rule {
            return Ok(mixture.probabilities(&learned.fill(rows)));
        }
        let measure = self.measure()?;
        let completions = (rows.missing() > 0).then(|| self.completions(rows)).transpose()?;
        let several_rules = matches!(rule, Rule::Centroids(voters) if voters.len() > 1);
        let draws = if completions.is_some() || several_rules { self.draws } else { 1 };
        let labels = parallel::map(0..draws, |draw| {
            let drawn = completions.as_ref().map(|completions| completions.draw(draw));
            rule.assign(drawn.as_ref().unwrap_or(rows), None, &measure, draw)
        });
        let mut votes = Matrix::filled_with(rows.rows(), self.sizes.len(), 0.0);
        for labels in labels {
            for (row, label) in labels.into_iter().enumerate() {
                votes.row_mut(row)[label] += 1.0;
            }
        }
        for count in votes.values_mut() {
            *count /= draws as f64;
        }
        Ok(votes)
    }

    pub(super) fn completions(&self, rows: &Matrix) -> Result<Completions> {
        Ok(self.mixtures()?.complete(rows, Sampling { draws: self.draws, seed: self.seed }))
    }

    pub(super) fn mixtures(&self) -> Result<&Mixtures> {
        let own = self.placing.as_ref().and_then(|(learned, _)| learned.mixtures());
        if let Some(mixtures) = own.or(self.mixtures.get()) {
            return Ok(mixtures);
        }
        let fitted =
            Mixtures::for_draws(&self.trained()?.training.data, self.sizes.len(), self.seed)?;
        Ok(self.mixtures.get_or_init(|| fitted))
    }

    fn measure(&self) -> Result<Measure> {
        let own = self.placing()?.0.measure().cloned();
        Ok(own.unwrap_or_else(|| Measure::euclidean(self.schema.columns.len())))
    }

    /// The label of a row with no value, and its confidence: the largest cluster, and its share.
    pub(super) fn guess(&self) -> (usize, f64) {
        let largest = first_highest(&self.sizes);
        let all: f64 = self.sizes.iter().map(|&size| size as f64).sum();
        (self.numbers[largest], self.sizes[largest] as f64 / all.max(1.0))
    }

    pub(super) fn placing(&self) -> Result<&(Arc<dyn Learned>, Rule)> {
        match &self.placing {
            Some(placing) => Ok(placing),
            None => {
                refuse!(Unsupported: "`{}` cannot place new rows; choose a method that reads no labels", self.method.name)
            }
        }
    }
}
