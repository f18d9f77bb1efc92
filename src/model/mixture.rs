//! What only a mixture can say: probabilities, likelihoods, and how it was chosen.

use super::Model;
use super::training::is_empty;
use crate::algorithm::{Candidate, FittedMixture, Rule};
use crate::data::{Frame, Matrix};
use crate::error::{Result, refuse};
use crate::words::{count, excerpt, option_with, some_of};

impl Model {
    pub(super) fn mixture(&self) -> Option<&FittedMixture> {
        let kept = self.placing.as_ref().map(|(_, rule)| rule);
        match kept.or_else(|| self.trained.as_ref()?.clustering.rule.as_ref()) {
            Some(Rule::Mixture(mixture)) => Some(mixture),
            _ => None,
        }
    }

    /// The mixture, and the rows as it takes them.
    fn mixture_for(&self, frame: &Frame) -> Result<(&FittedMixture, Matrix, Vec<bool>)> {
        let Some(mixture) = self.mixture() else {
            refuse!(Unsupported: "{} gives no probabilities; fit the model with {}", self.algorithm.declared().title, option_with("algorithm", "mixture"));
        };
        let rows = self.schema.scale(&self.schema.align(frame)?.data)?;
        let are_empty = rows.iter_rows().map(is_empty).collect();
        Ok((mixture, self.placing()?.0.fill(&rows), are_empty))
    }

    /// Under the mixture, each row's probability of each cluster, with a column per cluster. A row
    /// with no value gets the clusters' shares of the training rows.
    ///
    /// # Errors
    /// The algorithm is another, or as for [`Self::predict`].
    pub fn predict_probabilities(&self, data: impl Into<Frame>) -> Result<Matrix> {
        let (mixture, rows, are_empty) = self.mixture_for(&data.into())?;
        let found = mixture.probabilities(&rows);
        let all = self.sizes.iter().map(|&size| size as f64).sum::<f64>().max(1.0);
        Ok(Matrix::by_rows(found.rows(), found.columns(), |row, out| {
            for (own, &number) in self.numbers.iter().enumerate() {
                out[number] =
                    if are_empty[row] { self.sizes[own] as f64 / all } else { found.row(row)[own] };
            }
        }))
    }

    /// Under the mixture, the log density of each row's observed cells, after the transforms and
    /// the standardising.
    ///
    /// # Errors
    /// As for [`Self::predict_probabilities`].
    pub fn log_likelihoods(&self, data: impl Into<Frame>) -> Result<Vec<f64>> {
        let (mixture, rows, _) = self.mixture_for(&data.into())?;
        Ok(mixture.log_likelihoods(&rows))
    }

    /// Under the mixture, the Bayesian information criterion on its training rows. Lower is better.
    pub fn bic(&self) -> Option<f64> {
        Some(self.mixture()?.summary.bic)
    }

    /// The mixtures that were compared. Other algorithms have none.
    pub fn candidates(&self) -> &[Candidate] {
        self.mixture().map_or(&[], |mixture| &mixture.summary.candidates)
    }

    /// What a mixture decided for itself, in sentences.
    pub fn notes(&self) -> Vec<String> {
        let Some(FittedMixture { summary, clusters: components, .. }) = self.mixture() else {
            return Vec::new();
        };
        let mut notes = Vec::new();
        if let Some(chosen) = summary.candidates.iter().find(|candidate| candidate.chosen) {
            notes.push(format!(
                "kept {} of shape {}, of {} compared on {}",
                count(chosen.components, "component"),
                chosen.shape,
                count(summary.candidates.len(), "mixture"),
                count(summary.compared_rows, "row")
            ));
        }
        if components.len() > self.sizes.len() {
            notes.push(format!(
                "the components make {}, as the rows do not thin out between some of them",
                count(self.sizes.len(), "cluster")
            ));
        }
        if !summary.noise_columns.is_empty() {
            let names = self.names_of(&summary.noise_columns);
            notes.push(format!(
                "these columns do not tell the clusters apart, and have no say: {names}"
            ));
        }
        if let Some(moved) = summary.moved_by_gaps.filter(|_| !summary.gap_columns.is_empty()) {
            notes.push(format!(
                "the rate of gaps differs by cluster in {}, so those gaps count as evidence; that moved {:.1}% of the rows",
                self.names_of(&summary.gap_columns),
                100.0 * moved
            ));
        }
        notes
    }

    /// That a cluster may be a site or a form's version.
    pub(super) fn warning_of_gaps(&self) -> Option<String> {
        let summary = &self.mixture()?.summary;
        let advice = match summary.gap_columns.is_empty() {
            true => "leave those columns out to see whether it stays",
            false => "set `gaps` to `ignore` to see whether it stays",
        };
        (!summary.marking_gaps.is_empty()).then(|| format!(
            "a cluster is little else than the rows with or without gaps in {}; if those gaps only mark a site or a form's version, {advice}",
            self.names_of(&summary.marking_gaps)
        ))
    }

    pub(super) fn names_of(&self, columns: &[usize]) -> String {
        some_of(
            columns
                .iter()
                .map(|&column| format!("`{}`", excerpt(&self.schema.columns[column].name))),
        )
    }
}
