//! Seeded Gaussian clusters, whole or with features that some clusters do not have.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::GivenMixture;
use crate::data::Matrix;
use crate::error::{Error, Result};
use crate::random::{derive, generator};

/// Clusters with a standard deviation of 1 in every feature, unless covariances are given.
#[derive(Debug, Clone)]
pub(crate) struct Synthetic {
    pub(crate) rows: usize,
    /// The features in which the centres differ.
    pub(crate) features: usize,
    pub(crate) classes: usize,
    /// The distance between any two centres. With more than `features + 1` classes that is not
    /// possible, and it is the distance between neighbours on a lattice.
    pub(crate) separation: f64,
    /// The correlation of any two of `features` within a cluster.
    pub(crate) correlation: f64,
    /// The size of the largest cluster over that of the smallest.
    pub(crate) imbalance: f64,
    /// Further features, which say nothing of the clusters.
    pub(crate) noise: usize,
    /// The share of `features` that each cluster lacks in all its rows.
    pub(crate) absent: f64,
    pub(crate) seed: u64,
    /// What replaces `separation`, `correlation` and `imbalance`.
    pub(crate) given: Arc<GivenMixture>,
    /// Whether each run of an experiment has a sample of its own.
    pub(crate) fresh: bool,
}

impl Default for Synthetic {
    fn default() -> Self {
        Self {
            rows: 300,
            features: 6,
            classes: 3,
            separation: 4.0,
            correlation: 0.0,
            imbalance: 1.0,
            noise: 0,
            absent: 0.0,
            seed: 0,
            given: Arc::default(),
            fresh: false,
        }
    }
}

impl Synthetic {
    /// The first key that is out of range, and why.
    pub(crate) fn fault(&self) -> Option<(&'static str, String)> {
        let rules = [
            ("classes", self.classes >= 2, "at least 2"),
            ("rows", self.rows > self.classes, "more than `classes`"),
            ("features", self.features >= 1, "at least 1"),
            ("separation", (0.0..=1e6).contains(&self.separation), "from 0 to 1000000"),
            ("correlation", (0.0..1.0).contains(&self.correlation), "at least 0 and below 1"),
            ("imbalance", (1.0..=1e6).contains(&self.imbalance), "from 1 to 1000000"),
            (
                "absent",
                self.absent == 0.0 || (self.absent > 0.0 && self.lacking() < self.features),
                "a share that leaves each cluster at least one feature",
            ),
        ];
        let broken = rules.into_iter().find(|(_, holds, _)| !holds);
        let fault = broken.map(|(key, _, range)| (key, format!("`{key}` must be {range}")));
        fault.or_else(|| self.given.fault(self.classes, self.features))
    }

    /// How many features each cluster lacks.
    fn lacking(&self) -> usize {
        let least = usize::from(self.absent > 0.0);
        ((self.absent * self.features as f64).round() as usize).max(least)
    }

    /// Whether its classes keep their numbers, where those of other datasets are numbered as they
    /// first appear.
    pub(crate) fn keeps_class_order(&self) -> bool {
        self.fresh || !self.given.is_empty()
    }

    /// The data and each row's class.
    ///
    /// # Errors
    /// A key is out of range.
    pub(crate) fn generate(&self) -> Result<(Matrix, Vec<usize>)> {
        self.draw(self.seed)
    }

    /// Another sample from the same clusters.
    pub(crate) fn sample(&self, seed: u64) -> Result<(Matrix, Vec<usize>)> {
        self.draw(derive(self.seed, &["sample", &seed.to_string()]))
    }

    /// Each purpose has a stream of its own, so datasets that differ in one key share the other draws.
    fn draw(&self, sample_seed: u64) -> Result<(Matrix, Vec<usize>)> {
        if let Some((_, message)) = self.fault() {
            return Err(Error::input(message));
        }
        let stream = |purpose: &str| {
            let seed =
                if ["centres", "absent"].contains(&purpose) { self.seed } else { sample_seed };
            generator(derive(seed, &["synthetic", purpose]))
        };
        let centres = match &self.given.means[..] {
            [] => self.centres(&mut stream("centres")),
            means => means.to_vec(),
        };
        let classes = self.labels(&mut stream("order"));
        let factors = self.given.factors();
        let mut order: Vec<usize> = (0..self.features).collect();
        order.shuffle(&mut stream("absent"));
        let mut spread = stream("spread");
        let mut noise = stream("noise");
        let common = self.correlation.sqrt();
        let own = (1.0 - self.correlation).sqrt();
        let mut values = Vec::new();
        for &class in &classes {
            let start = values.len();
            let shift = common * normal(&mut spread);
            let draws: Vec<f64> = (0..self.features).map(|_| normal(&mut spread)).collect();
            for (feature, centre) in centres[class].iter().enumerate() {
                values.push(match factors.get(class).or(factors.first()) {
                    Some(lower) => centre + dot(lower.row(feature), &draws),
                    None => centre + shift + own * draws[feature],
                });
            }
            // Each cluster's absent features start at another place in the shuffled list.
            let first = class * self.features / self.classes;
            for place in first..first + self.lacking() {
                values[start + order[place % self.features]] = f64::NAN;
            }
            for _ in 0..self.noise {
                values.push(normal(&mut noise));
            }
        }
        Ok((Matrix::new(self.rows, self.features + self.noise, values)?, classes))
    }

    /// Classes in random order, with at least one row each. Their shares are given, or fall
    /// geometrically. The sizes of a fresh sample vary as a multinomial's do.
    fn labels(&self, rng: &mut ChaCha8Rng) -> Vec<usize> {
        let falling =
            |class: usize| libm::pow(self.imbalance, -(class as f64) / (self.classes - 1) as f64);
        let weight =
            |class: usize| self.given.proportions.get(class).copied().unwrap_or(falling(class));
        let total: f64 = (0..self.classes).map(weight).sum();
        let mut labels = Vec::new();
        let mut so_far = 0.0;
        let places: Vec<f64> =
            (0..self.rows).filter(|_| self.fresh).map(|_| rng.random()).collect();
        for class in 0..self.classes {
            so_far += weight(class);
            let end = match self.fresh {
                true if class + 1 < self.classes => {
                    places.iter().filter(|&&it| it < so_far / total).count()
                }
                _ => (so_far / total * self.rows as f64).round() as usize,
            };
            let latest = self.rows - (self.classes - 1 - class);
            labels.resize(end.clamp(labels.len() + 1, latest), class);
        }
        labels.shuffle(rng);
        labels
    }

    /// The corners of a simplex or the points of a lattice, turned at random so that every
    /// feature has a part in them.
    fn centres(&self, rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
        let dimensions = self.features.min(self.classes - 1);
        let mut side = 2_usize;
        while side.checked_pow(dimensions as u32).is_some_and(|points| points < self.classes) {
            side += 1;
        }
        let coordinate = |class: usize, axis: usize| {
            if dimensions < self.classes - 1 {
                let step = side.checked_pow(axis as u32).unwrap_or(usize::MAX);
                return (class / step % side) as f64;
            }
            // Helmert's contrasts give corners that are all 1 apart.
            let below = (axis + 1) as f64;
            let contrast = match class.cmp(&(axis + 1)) {
                std::cmp::Ordering::Less => 1.0,
                std::cmp::Ordering::Equal => -below,
                std::cmp::Ordering::Greater => 0.0,
            };
            contrast / (2.0 * below * (below + 1.0)).sqrt()
        };
        let axes = orthonormal(dimensions, self.features, rng);
        let mut centres = vec![vec![0.0; self.features]; self.classes];
        for (class, centre) in centres.iter_mut().enumerate() {
            for (axis, direction) in axes.iter().enumerate() {
                add_times(centre, self.separation * coordinate(class, axis), direction);
            }
        }
        centres
    }
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_times(sum: &mut [f64], factor: f64, direction: &[f64]) {
    for (sum, part) in sum.iter_mut().zip(direction) {
        *sum += factor * part;
    }
}

/// Random directions at right angles, by Gram and Schmidt.
fn orthonormal(count: usize, length: usize, rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for _ in 0..count {
        let mut axis = vec![0.0; length];
        axis.fill_with(|| normal(rng));
        for earlier in &axes {
            let overlap = dot(&axis, earlier);
            add_times(&mut axis, -overlap, earlier);
        }
        let norm = dot(&axis, &axis).sqrt();
        axes.push(axis.iter().map(|part| part / norm).collect());
    }
    axes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::sizes;
    use crate::testing::squared;

    fn members(data: &Matrix, classes: &[usize], class: usize) -> Matrix {
        data.select_rows(
            &(0..classes.len()).filter(|&row| classes[row] == class).collect::<Vec<_>>(),
        )
    }

    #[test]
    fn the_sample_has_the_separation_correlation_sizes_and_noise_asked_for() {
        let wanted = Synthetic {
            rows: 14_000,
            features: 4,
            correlation: 0.6,
            imbalance: 4.0,
            noise: 1,
            ..Synthetic::default()
        };
        let (data, classes) = wanted.generate().unwrap();
        assert_eq!((sizes(&classes), data.columns()), (vec![8000, 4000, 2000], 5));
        let means = [0, 1, 2].map(|class| members(&data, &classes, class).column_means());
        for (a, b) in [(0, 1), (0, 2), (1, 2)] {
            assert!((squared(&means[a], &means[b]).0.sqrt() - 4.0).abs() < 0.15);
            assert!((means[a][4] - means[b][4]).abs() < 0.1);
        }
        let first = members(&data, &classes, 0);
        for (i, j, expected) in [(0, 0, 1.0), (0, 3, 0.6), (1, 2, 0.6), (4, 4, 1.0), (0, 4, 0.0)] {
            let products = first.iter_rows().map(|x| (x[i] - means[0][i]) * (x[j] - means[0][j]));
            assert!((products.sum::<f64>() / 8000.0 - expected).abs() < 0.06, "{i} {j}");
        }
    }

    #[test]
    fn the_nearest_centres_are_the_separation_apart_for_any_number_of_classes() {
        for (features, classes) in [(1, 2), (1, 5), (2, 3), (2, 10), (9, 4), (70, 80)] {
            let centres =
                Synthetic { features, classes, ..Synthetic::default() }.centres(&mut generator(1));
            for (class, centre) in centres.iter().enumerate() {
                let others = centres.iter().enumerate().filter(|(other, _)| *other != class);
                let nearest = others.map(|(_, other)| squared(centre, other).0).reduce(f64::min);
                assert!((nearest.unwrap() - 16.0).abs() < 1e-6, "{features} {classes}");
            }
        }
    }

    #[test]
    fn each_cluster_lacks_its_own_features_in_every_row() {
        let (data, classes) =
            Synthetic { absent: 0.34, ..Synthetic::default() }.generate().unwrap();
        assert_eq!(data.observed_counts(), [200; 6]);
        for class in 0..3 {
            let mut counts = members(&data, &classes, class).observed_counts();
            counts.sort_unstable();
            assert_eq!(counts, [0, 0, 100, 100, 100, 100]);
        }
    }
}
