//! The rows whose cluster is in doubt: through their gaps, or through lying between clusters.

use crate::algorithm::{Algorithm, Centres};
use crate::error::Result;
use crate::explore::exploration::Findings;
use crate::explore::methods::LOW_CONFIDENCE;
use crate::parallel;

pub(super) const LOW_MARGIN: f64 = 0.15;

pub(super) struct UncertainRows<'a> {
    pub(super) confidence: &'a [f64],
    /// How far each row is from the border with its next cluster: 0 on it, and 1 for the median
    /// member of its own. Under the mixture, it is the lead in probability.
    pub(super) margins: Vec<f64>,
    pub(super) next: Vec<usize>,
}

impl<'a> UncertainRows<'a> {
    pub(super) fn new(found: &'a Findings) -> Result<Self> {
        let Findings { frame, answer, sizes, .. } = found;
        let labels = &answer.labels;
        let confidence = &answer.confidence[..];
        if answer.model.algorithm() == Algorithm::Mixture {
            let probabilities = answer.model.predict_probabilities(frame)?;
            let lead = |(row, &own): (&[f64], &usize)| {
                let others = (0..row.len()).filter(|&it| it != own);
                let next = others.max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(own);
                ((row[own] - row[next]).max(0.0), next)
            };
            let (margins, next) = probabilities.iter_rows().zip(labels).map(lead).unzip();
            return Ok(Self { confidence, margins, next });
        }
        let data = found.search.transforms.apply(frame.matrix(), &frame.headings)?.standardized();
        let centres = Centres::of(&data, labels, sizes.len());
        let distances = centres.distances();
        let lead = |row: usize| {
            // A centroid can lack features, so distances are per feature shared.
            let to = |cluster: usize| {
                let cells = data.row(row).iter().zip(distances.rows.row(cluster));
                match cells.filter(|(own, theirs)| !(*own - *theirs).is_nan()).count() {
                    0 => f64::MAX,
                    shared => distances.square(data.row(row), cluster) / shared as f64,
                }
            };
            let others = (0..sizes.len()).filter(|&it| it != labels[row] && sizes[it] > 0);
            let next = others.map(|it| (to(it), it)).min_by(|a, b| a.0.total_cmp(&b.0));
            next.map_or((1.0, labels[row]), |(far, next)| ((far - to(labels[row])).max(0.0), next))
        };
        let parts = parallel::map(parallel::stretches(labels.len(), 4096), |rows| {
            rows.map(lead).collect::<Vec<_>>()
        });
        let (mut margins, next): (Vec<f64>, Vec<usize>) = parts.into_iter().flatten().unzip();
        let mut by_cluster = vec![Vec::new(); sizes.len()];
        for (&label, &lead) in labels.iter().zip(&margins) {
            by_cluster[label].push(lead);
        }
        for leads in &mut by_cluster {
            leads.sort_unstable_by(f64::total_cmp);
        }
        for (margin, &label) in margins.iter_mut().zip(labels) {
            let median = by_cluster[label][sizes[label] / 2];
            *margin = if median > 0.0 { *margin / median } else { 0.0 };
        }
        Ok(Self { confidence, margins, next })
    }

    pub(super) fn is_doubtful(&self, row: usize) -> bool {
        self.confidence[row] < LOW_CONFIDENCE || self.margins[row] < LOW_MARGIN
    }

    /// The doubtful rows, least certain first.
    pub(super) fn rows(&self) -> Vec<usize> {
        let mut rows: Vec<usize> =
            (0..self.next.len()).filter(|&it| self.is_doubtful(it)).collect();
        rows.sort_by(|&a, &b| {
            let by_margin = self.margins[a].total_cmp(&self.margins[b]);
            self.confidence[a].total_cmp(&self.confidence[b]).then(by_margin)
        });
        rows
    }
}
