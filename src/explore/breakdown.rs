//! One column by cluster, in the table's own units. Only observed values count.

use crate::data::{Frame, Heading};
use crate::parallel;
use crate::stats::{Sample, chi_squared, kruskal_wallis};

pub(super) struct Breakdown {
    pub(super) heading: Heading,
    /// One for each cluster.
    pub(super) clusters: Vec<Summary>,
    pub(super) all: Summary,
    /// Kruskal and Wallis's H for ordered cells, and Pearson's χ² for others.
    pub(super) statistic: f64,
    /// How much of the column's variation lies between the clusters, from 0 to 1: ε² of the ranks,
    /// or the square of Cramér's V.
    pub(super) effect: f64,
    /// Whether its mean is far enough from its median for quartiles to describe it better.
    pub(super) is_skewed: bool,
}

/// What some rows hold in a column.
pub(super) struct Summary {
    pub(super) observed: usize,
    pub(super) missing: usize,
    /// Of the numbers or of the places of levels, if any is observed.
    pub(super) moments: Option<Sample>,
    pub(super) quartiles: Option<[f64; 3]>,
    /// How many rows have each level.
    pub(super) counts: Vec<usize>,
}

impl Summary {
    fn of(sorted: &[f64], rows: usize, levels: usize) -> Self {
        let mut counts = vec![0; levels];
        if levels > 0 {
            sorted.iter().for_each(|&level| counts[level as usize] += 1);
        }
        // Between two values it interpolates, as R and NumPy do by default.
        let quantile = |share: f64| {
            let place = share * (sorted.len() - 1) as f64;
            let low = sorted[place.floor() as usize];
            low + place.fract() * (sorted[place.ceil() as usize] - low)
        };
        Self {
            observed: sorted.len(),
            missing: rows - sorted.len(),
            moments: Sample::of(sorted),
            quartiles: (!sorted.is_empty()).then(|| [0.25, 0.5, 0.75].map(quantile)),
            counts,
        }
    }

    pub(super) fn share(&self, level: usize) -> Option<f64> {
        (self.observed > 0).then(|| self.counts[level] as f64 / self.observed as f64)
    }

    pub(super) fn mean(&self) -> Option<f64> {
        self.moments.map(|it| it.mean)
    }

    pub(super) fn std(&self) -> Option<f64> {
        self.moments?.std
    }
}

impl Breakdown {
    /// Every column of a frame. `sizes` has the rows of each cluster.
    pub(super) fn of_all(frame: &Frame, labels: &[usize], sizes: &[usize]) -> Vec<Self> {
        parallel::map(0..frame.columns(), |column| Self::of(frame, column, labels, sizes))
    }

    fn of(frame: &Frame, column: usize, labels: &[usize], sizes: &[usize]) -> Self {
        let heading = frame.headings[column].clone();
        let levels = heading.levels.as_ref().map_or(0, Vec::len);
        let cells = frame.matrix().iter_rows().map(|row| row[column]).zip(labels.iter().copied());
        let mut cells: Vec<(f64, usize)> = cells.filter(|(value, _)| !value.is_nan()).collect();
        cells.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut by_cluster = vec![Vec::new(); sizes.len()];
        cells.iter().for_each(|&(value, label)| by_cluster[label].push(value));
        let summary = |(values, &rows): (&Vec<f64>, &usize)| Summary::of(values, rows, levels);
        let clusters: Vec<Summary> = by_cluster.iter().zip(sizes).map(summary).collect();
        let all =
            Summary::of(&cells.iter().map(|it| it.0).collect::<Vec<_>>(), labels.len(), levels);

        let mut found =
            Self { heading, clusters, all, statistic: 0.0, effect: 0.0, is_skewed: false };
        let (groups, present) = found.shape();
        let observed = cells.len() as f64;
        if groups > 1 && found.heading.kind.is_ordered {
            found.statistic = kruskal_wallis(&cells, sizes.len());
            found.effect = found.statistic / (observed - 1.0);
        } else if groups > 1 && present > 1 {
            found.statistic = chi_squared(&found.counts());
            found.effect = found.statistic / (observed * (groups.min(present) - 1) as f64);
        }
        let lopsided = |it: &Summary| Some((it.mean()? - it.quartiles?[1]).abs() > 0.2 * it.std()?);
        let lopsided = found.clusters.iter().filter(|it| lopsided(it) == Some(true));
        found.is_skewed = 2 * lopsided.map(|it| it.observed).sum::<usize>() > cells.len();
        found
    }

    /// How many clusters observe the column, and how many of its levels occur.
    pub(super) fn shape(&self) -> (usize, usize) {
        let groups = self.clusters.iter().filter(|it| it.observed > 0).count();
        (groups, self.all.counts.iter().filter(|&&count| count > 0).count())
    }

    /// For each cluster, the rows of each level.
    pub(super) fn counts(&self) -> Vec<Vec<usize>> {
        self.clusters.iter().map(|it| it.counts.clone()).collect()
    }

    pub(super) fn levels(&self) -> &[String] {
        self.heading.levels.as_deref().unwrap_or_default()
    }
}
