//! How a new row finds its cluster.

use serde::{Deserialize, Serialize};

use super::kmeans::nearest_centres;
use super::{Centres, Dendrogram, FittedMixture, Linkage};
use crate::data::{Matrix, first_highest, sizes};
use crate::measure::{Measure, PANEL, PackedRows, Pairs, Space, Strip, replace_undefined};
use crate::parallel;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rule {
    /// The nearest centroid. With several sets of centroids, each draw of a row has its own.
    Centroids(Vec<Voter>),
    /// The cluster that the linkage would merge the row with.
    Members(Members),
    /// The most probable cluster.
    Mixture(Box<FittedMixture>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Members {
    pub(crate) linkage: Linkage,
    rows: Matrix,
    labels: Vec<usize>,
    /// What each row adds to its squared distances.
    spreads: Option<Vec<f64>>,
    /// For Ward's linkage, each cluster's sum of squares.
    scatters: Vec<f64>,
}

/// A set of centroids, and the label that each votes for.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Voter {
    pub(crate) centres: Centres,
    pub(crate) names: Vec<usize>,
}

impl Rule {
    pub(crate) fn nearest_of(centres: Centres) -> Self {
        Self::Centroids(vec![Voter { names: (0..centres.count()).collect(), centres }])
    }

    /// Each row's cluster. `draw` says which completion of the rows these are.
    pub(crate) fn assign(
        &self,
        rows: &Matrix,
        spreads: Option<&[f64]>,
        measure: &Measure,
        draw: usize,
    ) -> Vec<usize> {
        match self {
            Self::Centroids(voters) => {
                let voter = &voters[draw % voters.len()];
                let rows = PackedRows::borrowed(rows);
                let nearest = nearest_centres(&Space::new(&rows, measure.clone()), &voter.centres);
                nearest.into_iter().map(|cluster| voter.names[cluster]).collect()
            }
            Self::Members(members) => members.assign(rows, spreads, measure),
            Self::Mixture(mixture) => {
                mixture.probabilities(rows).iter_rows().map(first_highest).collect()
            }
        }
    }

    /// Whether a saved rule suits columns with these levels, and that many clusters.
    pub(crate) fn is_valid_for(&self, levels: &[usize], clusters: usize) -> bool {
        match self {
            Self::Centroids(voters) => {
                let is_valid = |Voter { centres, names }: &Voter| {
                    centres.is_valid_for(levels)
                        && names.len() == centres.count()
                        && names.iter().all(|&name| name < clusters)
                };
                !voters.is_empty() && voters.iter().all(is_valid)
            }
            Self::Mixture(mixture) => mixture.is_valid_for(levels, clusters),
            Self::Members(Members { rows, labels, spreads, scatters, .. }) => {
                rows.all_levels() == levels
                    && labels.len() == rows.rows()
                    && labels.iter().all(|&label| label < clusters)
                    && spreads.as_ref().is_none_or(|spreads| spreads.len() == rows.rows())
                    && scatters.len() == clusters
            }
        }
    }
}

impl Members {
    pub(crate) fn new(
        linkage: Linkage,
        rows: Matrix,
        labels: Vec<usize>,
        spreads: Option<Vec<f64>>,
        tree: Option<&Dendrogram>,
    ) -> Self {
        let clusters = sizes(&labels).len();
        let scatters = match tree {
            _ if linkage != Linkage::Ward => vec![0.0; clusters],
            Some(tree) => scatters_in(tree, &labels, clusters),
            None => scatters_of(&rows, &labels, clusters),
        };
        Self { linkage, rows, labels, spreads, scatters }
    }

    fn assign(&self, rows: &Matrix, spreads: Option<&[f64]>, measure: &Measure) -> Vec<usize> {
        let sizes = sizes(&self.labels);
        // A model's measure has its d_max.
        let pairs = Pairs::new(rows, measure, measure.formula(|| 0.0));
        let members = pairs.targets(&self.rows);
        let blocks = parallel::map(parallel::stretches(rows.rows(), 8), |block| {
            let block: Vec<usize> = block.collect();
            let mut tile = vec![Strip::ZERO; block.len()];
            let mut all = vec![Vec::with_capacity(self.rows.rows()); block.len()];
            for (panel, labels) in self.labels.chunks(PANEL).enumerate() {
                pairs.tile(&members, panel, &block, &mut tile);
                for (distances, strip) in all.iter_mut().zip(&tile) {
                    distances.extend_from_slice(&strip[..labels.len()]);
                }
            }
            let mut labels = Vec::new();
            for (row, mut distances) in block.into_iter().zip(all) {
                let own = spreads.map_or(0.0, |spreads| spreads[row]);
                for (distance, theirs) in distances.iter_mut().zip(self.spreads.iter().flatten()) {
                    *distance = (*distance * *distance + (theirs + own)).sqrt();
                }
                replace_undefined(&mut distances);
                labels.push(self.nearest(&distances, &sizes));
            }
            labels
        });
        blocks.concat()
    }

    fn nearest(&self, distances: &[f64], sizes: &[usize]) -> usize {
        let empty = if self.linkage == Linkage::Single { f64::INFINITY } else { 0.0 };
        let mut totals = vec![empty; sizes.len()];
        for (&distance, &label) in distances.iter().zip(&self.labels) {
            totals[label] = match self.linkage {
                Linkage::Single => totals[label].min(distance),
                Linkage::Complete => totals[label].max(distance),
                Linkage::Average => totals[label] + distance,
                Linkage::Ward => totals[label] + distance * distance,
            };
        }
        let nearness = |cluster: usize| match self.linkage {
            _ if sizes[cluster] == 0 => f64::NEG_INFINITY,
            Linkage::Single | Linkage::Complete => -totals[cluster],
            Linkage::Average => -totals[cluster] / sizes[cluster] as f64,
            // What the row would add to the cluster's sum of squares.
            Linkage::Ward => {
                (self.scatters[cluster] - totals[cluster]) / (sizes[cluster] + 1) as f64
            }
        };
        first_highest(&(0..sizes.len()).map(nearness).collect::<Vec<_>>())
    }
}

/// Each merge of Ward's adds half its squared height to its cluster's sum of squares.
fn scatters_in(tree: &Dendrogram, labels: &[usize], clusters: usize) -> Vec<f64> {
    let (mut scatters, mut cluster_of) = (vec![0.0; clusters], labels.to_vec());
    for merge in &tree.merges()[..labels.len() - clusters] {
        cluster_of.push(cluster_of[merge.left]);
        scatters[cluster_of[merge.left]] += 0.5 * merge.height * merge.height;
    }
    scatters
}

fn scatters_of(rows: &Matrix, labels: &[usize], clusters: usize) -> Vec<f64> {
    let centres = Centres::of(rows, labels, clusters);
    let distances = centres.distances();
    let mut scatters = vec![0.0; clusters];
    for (row, &label) in rows.iter_rows().zip(labels) {
        scatters[label] += distances.square(row, label);
    }
    scatters
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::Dissimilarities;
    use crate::testing::*;

    #[test]
    fn each_linkage_has_its_own_nearest_cluster() {
        // A long cluster from 0 to 8, and a tight one at 13.
        let (rows, new) = (matrix("0 / 7 / 8 / 8 / 13"), matrix("7 / 9.3 / 9.7 / 10 / 11"));
        let joins = |linkage| {
            let members = Members::new(linkage, rows.clone(), vec![0, 0, 0, 0, 1], None, None);
            members.assign(&new, None, &Measure::euclidean(1))
        };
        assert_eq!(joins(Linkage::Single), [0, 0, 0, 0, 1]);
        assert_eq!(joins(Linkage::Average), [0, 0, 1, 1, 1]);
        assert_eq!(joins(Linkage::Complete), [1, 1, 1, 1, 1]);
        assert_eq!(joins(Linkage::Ward), [0, 1, 1, 1, 1]);
    }

    #[test]
    fn wards_heights_give_the_sums_of_squares() {
        let rows = blobs(2, 50, 3, 0.0);
        let tree = Linkage::Ward.cluster(Dissimilarities::euclidean(&rows).unwrap());
        let labels = tree.cut(4).unwrap();
        assert_close(&scatters_in(&tree, &labels, 4), &scatters_of(&rows, &labels, 4), 1e-10);
    }
}
