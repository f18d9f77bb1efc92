//! The evidence for each number of clusters, and the choice that follows from it.

use crate::stats::Sample;

/// The mean ARI from which a clustering counts as stable.
pub(crate) const STABLE: f64 = 0.75;
/// What each further cluster must add to the separation: more where the table's groups are plain,
/// so that finer ones must be plain too. A group that hardly overlaps the others adds 0.3 or more.
pub(crate) const PRICES: [f64; 2] = [0.1, 0.2];
/// Two numbers of clusters whose merits differ by less than this are a near tie.
const NEAR_TIE: f64 = 0.05;
const CLEARLY_WORSE: f64 = 0.25;
const PLAINLY_STABLE: f64 = 0.9;
/// With fewer rows than the first, nothing can be told. Up to the second, only plain groups can.
const FEW_ROWS: [usize; 2] = [15, 30];

/// What speaks for one number of clusters.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClusterEvidence {
    /// The number of clusters.
    pub clusters: usize,
    /// The mean silhouette, from -1 to 1.
    pub silhouette: f64,
    /// The same for one cloud that shares all of the table but its groups.
    pub cloud_silhouette: f64,
    /// Whether the separation is above the cloud's by more than chance would give.
    pub beats_cloud: bool,
    /// The mean ARI with the clusterings of random subsets of the rows.
    pub stability: f64,
    /// The smallest cluster's share of the rows.
    pub smallest: f64,
    /// How much likelier the rows are in that many groups than in one: the gain in log-likelihood
    /// for each row. Two equal groups that are 6 deviations apart have about 0.45.
    pub separation: f64,
    /// The same for the cloud.
    pub cloud_separation: f64,
    /// The separation, less what a cloud gains and the price of the clusters.
    pub(super) merit: f64,
}

impl ClusterEvidence {
    /// How much of the way from the cloud's silhouette to 1 it covers.
    pub(crate) fn gain(&self) -> f64 {
        (self.silhouette - self.cloud_silhouette) / (1.0 - self.cloud_silhouette).max(1e-9)
    }

    pub(crate) fn excess(&self) -> f64 {
        self.separation - self.cloud_separation
    }
}

/// The answer of [`choose_clusters`](crate::choose_clusters).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClusterChoice {
    /// The best supported number of clusters. Without structure, it only says where to slice.
    pub best: usize,
    /// The next best, if more than one was tried.
    pub runner_up: Option<usize>,
    /// Whether the rows are better separated than one cloud of rows would be.
    pub has_structure: bool,
    /// Whether subsets of the rows give much the same clusters.
    pub is_stable: bool,
    /// Each number that was tried, in ascending order.
    pub evidence: Vec<ClusterEvidence>,
    /// How many rows the evidence comes from. A long table is sampled.
    pub rows: usize,
    /// The other numbers that are nearly as well supported. If there are any, the number is open.
    pub near_ties: Vec<usize>,
    /// Whether the rows are too few to tell groups from chance.
    pub too_few_rows: bool,
    /// The rows, from 0, that took no part because a value lies far from all others.
    pub stray_rows: Vec<usize>,
}

impl ClusterChoice {
    /// `clouds` has, for each number tried, the separation of each cloud. It sets `beats_cloud`
    /// and `merit`.
    pub(super) fn weigh(
        mut evidence: Vec<ClusterEvidence>,
        clouds: &[Vec<f64>],
        rows: usize,
    ) -> Self {
        // So few clouds can agree by chance, so their variance is pooled over all numbers.
        let variances = clouds.iter().filter_map(|own| Sample::of(own)?.variance());
        let deviation = (variances.sum::<f64>() / clouds.len() as f64).sqrt();
        // A cloud only imitates the table, so a lead must be large as well as beyond chance.
        let is_far_ahead = |it: &ClusterEvidence| {
            let least = 0.13 + 0.01 * it.clusters as f64 + 0.05 * it.cloud_separation.max(0.0);
            it.excess() > least.max(3.0 * deviation)
        };
        let has_structure = rows >= FEW_ROWS[0] && evidence.iter().any(is_far_ahead);
        let lead = evidence.iter().map(ClusterEvidence::excess).fold(0.0, f64::max);
        let price = (PRICES[0] + 0.04 * lead).min(PRICES[1]);
        // What skew and related categories give a cloud is no merit. What it loses is none either.
        let mut unearned: f64 = 0.0;
        for it in &mut evidence {
            it.beats_cloud = has_structure && it.excess() > f64::max(2.0 * deviation, 0.05);
            unearned = unearned.max(it.cloud_separation);
            it.merit = it.separation - unearned - price * it.clusters as f64;
        }
        let merits: Vec<f64> = evidence.iter().map(|it| it.merit).collect();
        let mut order: Vec<usize> = (0..evidence.len()).collect();
        order.sort_by(|&a, &b| merits[b].total_cmp(&merits[a]));
        let least_merit = merits[order[0]] - NEAR_TIE;
        let tied: Vec<usize> =
            (0..evidence.len()).filter(|&it| merits[it] >= least_merit).collect();
        let steady = tied.iter().find(|&&it| evidence[it].stability >= STABLE);
        let best = *steady.or(tied.first()).unwrap_or(&0);
        let others = |places: Vec<usize>| -> Vec<usize> {
            places.into_iter().filter(|&it| it != best).map(|it| evidence[it].clusters).collect()
        };
        Self {
            best: evidence[best].clusters,
            runner_up: others(order).first().copied(),
            has_structure,
            is_stable: evidence[best].stability >= STABLE,
            near_ties: if has_structure { others(tied) } else { Vec::new() },
            too_few_rows: !has_structure && rows < FEW_ROWS[1],
            stray_rows: Vec::new(),
            evidence,
            rows,
        }
    }

    /// The evidence for the best number.
    pub(crate) fn chosen(&self) -> &ClusterEvidence {
        &self.evidence[self.best - self.evidence[0].clusters]
    }

    /// Whether the chosen clusters beat the cloud, and hardly change between subsets.
    pub(crate) fn is_plain(&self) -> bool {
        self.chosen().beats_cloud && self.chosen().stability >= PLAINLY_STABLE
    }

    /// Takes the number that another criterion prefers, unless the evidence is clearly against it.
    /// The number is then open. Returns whether it is the chosen one now.
    pub(crate) fn defer_to(&mut self, clusters: usize) -> bool {
        let least = self.chosen().merit - CLEARLY_WORSE;
        let is_fair = |it: &ClusterEvidence| it.clusters == clusters && it.merit >= least;
        if clusters != self.best && self.evidence.iter().any(is_fair) {
            self.near_ties.retain(|&other| other != clusters);
            self.near_ties.push(self.best);
            self.runner_up = Some(self.best);
            self.best = clusters;
        }
        clusters == self.best
    }

    /// The chosen number and its near ties, such as `3, 4 or 6`, if there are any.
    pub(crate) fn open_numbers(&self) -> Option<String> {
        let mut numbers = [&self.near_ties[..], &[self.best]].concat();
        numbers.sort_unstable();
        let last = numbers.pop()?;
        (!numbers.is_empty()).then(|| format!("{} or {last}", crate::words::some_of(numbers)))
    }

    /// Reasons to doubt the choice, for a caller that shows no report.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.too_few_rows {
            warnings.push(format!("{} rows are too few to tell groups from chance", self.rows));
        } else if !self.has_structure {
            warnings.push("there is no structure: the rows look like one cloud, and the clusters are only slices of it".to_owned());
        } else if !self.is_stable {
            warnings.push("the clusters change from one subset of the rows to the next; treat them as tentative".to_owned());
        }
        warnings.extend(self.open_numbers().map(|numbers| {
            format!("the number of clusters is open: {numbers} fit about equally well")
        }));
        warnings
    }
}
