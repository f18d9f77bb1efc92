//! How much the clusters depend on the choices that were made for the user.

use super::answer::{Answer, settled};
use super::choose::Search;
use crate::algorithm::Algorithm;
use crate::data::{Frame, TransformChoice};
use crate::error::Result;
use crate::metrics::adjusted_rand_index;
use crate::model::Clusterer;
use crate::parallel;
use crate::random::derive;

/// Complete rows are clustered alone if there are this many for each cluster.
const LEAST_COMPLETE: usize = 5;

/// One choice made otherwise, on the search's sample and with the same number of clusters.
pub(super) struct Change {
    pub(super) name: &'static str,
    /// What was done, for the user to read.
    pub(super) detail: String,
    /// The agreement with the reported clusters.
    pub(super) ari: f64,
    pub(super) rows: usize,
}

enum Alternative {
    /// The choice did not arise, so nothing changes.
    Same,
    /// The clusterer, on these places of the sample.
    Fit(Box<Clusterer>, Vec<usize>),
    Known(Vec<usize>),
}

pub(super) fn sensitivity(
    frame: &Frame,
    search: &Search,
    answer: &Answer,
    seed: u64,
) -> Result<Vec<Change>> {
    let sample = frame.select_rows(&search.sample);
    let all: Vec<usize> = (0..sample.rows()).collect();
    let usual = || answer.clusterer.clone().for_new_rows(false);
    let on_all = |clusterer: Clusterer| Alternative::Fit(Box::new(clusterer), all.clone());
    let same = |reason: &str| (reason.to_owned(), Alternative::Same);

    let other_seed = usual().seed(derive(seed, &["sensitivity"]));
    let mut changes =
        vec![("another seed", ("other random starts".to_owned(), on_all(other_seed)))];
    if sample.matrix().missing() == 0 {
        changes.push(("complete rows only", same("no cell is missing")));
        changes.push(("another treatment of the gaps", same("no cell is missing")));
    } else {
        let mut complete = all.clone();
        complete.retain(|&row| sample.matrix().row(row).iter().all(|value| !value.is_nan()));
        if complete.len() >= LEAST_COMPLETE * search.choice.best {
            let alternative = Alternative::Fit(Box::new(usual()), complete);
            changes.push(("complete rows only", ("the rows with no gap".to_owned(), alternative)));
        }
        let (method, how) = match answer.model.method() {
            "knni" => ("mean", "filled with the column's mean"),
            _ => ("knni", "filled from the nearest rows"),
        };
        let alternative = on_all(usual().method(method));
        changes.push(("another treatment of the gaps", (format!("{how} ({method})"), alternative)));
    }
    let untransformed = on_all(usual().transforms(TransformChoice::default()));
    changes.push((
        "no transforms",
        match search.transforms.is_empty() {
            true => same("no column was transformed"),
            false => ("every number on its own scale".to_owned(), untransformed),
        },
    ));
    let is_kmeans = answer.model.algorithm() == Algorithm::KMeans;
    let other = if is_kmeans { Algorithm::Mixture } else { Algorithm::KMeans };
    let fresh = || on_all(settled(search, other, seed).for_new_rows(false));
    let alternative = answer.rival.clone().map_or_else(fresh, Alternative::Known);
    changes.push(("the other algorithm", (other.declared().title.to_owned(), alternative)));

    let changes = parallel::map(changes, |(name, (detail, alternative))| {
        let reported = |places: &[usize]| -> Vec<usize> {
            places.iter().map(|&place| answer.labels[search.sample[place]]).collect()
        };
        let (labels, places) = match alternative {
            Alternative::Same => (reported(&all), all.clone()),
            Alternative::Known(labels) => (labels, all.clone()),
            Alternative::Fit(it, places) => {
                (it.fit(sample.select_rows(&places))?.labels().to_vec(), places)
            }
        };
        Ok(Change {
            name,
            detail,
            ari: adjusted_rand_index(&reported(&places), &labels)?,
            rows: places.len(),
        })
    });
    changes.into_iter().collect()
}
