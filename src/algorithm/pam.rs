//! Partitioning around medoids (PAM): k rows stand for the clusters, and are chosen so that the sum
//! of all rows' dissimilarities to their nearest is least.
//!
//! This is FasterPAM (Schubert and Rousseeuw, 2021, arXiv:2008.05171). One pass over the rows gives
//! the gain of swapping a candidate for each of the medoids, and any swap that gains is made at once.

use super::kmeans::nearest_centres;
use super::{Centres, Clustering, Declaration, Input, Progress, Request};
use crate::error::Result;
use crate::measure::{Dissimilarities, PackedRows, Space, row_start};
use crate::parallel::{checkpoint, stretches};
use crate::random::{derive, subset};
use crate::words::{option, size};

/// The most rows of a sample. More samples find better medoids than larger ones in the same time.
const SAMPLE: usize = 5000;
/// The candidates whose dissimilarities are read together, so that the triangle is read in runs.
const BAND: usize = 16;

pub(super) const PAM: Declaration = Declaration {
    takes: &[Input::Filled, Input::Draws, Input::Measure, Input::Dissimilarities],
    keeps_rows: true,
    cost: |size| size.pairs() * (15.0 + 0.04 * size.columns),
    memory: |request, size, _| {
        let rows = size.rows as usize;
        // Kaufman and Rousseeuw's (1990) size for a sample.
        let least = rows.min(40 + 2 * request.clusters);
        Dissimilarities::bytes(least)..=Dissimilarities::bytes(rows)
    },
    ..Declaration::new("PAM", "k-medoids: the k most central rows stand for the clusters", run)
};

fn run(space: &Space, request: &Request) -> Result<Clustering> {
    let data = space.data();
    request.check_start(data.rows())?;
    let needed = Dissimilarities::bytes(data.rows());
    if needed > request.memory && !space.is_supplied() {
        return on_samples(space, request);
    }
    request.check_memory(data.rows(), needed)?;
    let matrix = space.matrix_keeping(!request.last)?;
    let search = request.best_restart(|restart, seed| {
        let medoids = match request.start.filter(|_| restart == 0) {
            Some(labels) => medoids_of(&matrix, labels, request.clusters),
            None => subset(data.rows(), request.clusters, seed),
        };
        let search = Search::from(&matrix, medoids, request.max_iter);
        Ok((search.loss(), search))
    })?;
    let labels = search.nearest.iter().map(|two| two[0].cluster).collect();
    let centres = Centres::at(&data.select_rows(&search.medoids));
    Ok(Clustering {
        centres: Some(centres),
        progress: Some(search.progress),
        labels,
        ..Clustering::default()
    })
}

/// Each restart searches a sample of its own, and is judged on all rows, as in CLARA.
fn on_samples(space: &Space, request: &Request) -> Result<Clustering> {
    let data = space.data();
    let fitting = (request.memory / 4).isqrt() as usize;
    let rows = fitting.min(SAMPLE.max(2 * request.clusters)).min(data.rows());
    let measure = space.fixed_measure();
    // One sample's matrix is held at a time.
    let mut best: Option<(f64, Clustering)> = None;
    for restart in 0..request.restarts {
        let seed = derive(request.seed, &["sample", &restart.to_string()]);
        let sample = PackedRows::new(data.select_rows(&subset(data.rows(), rows, seed)));
        let once = Request { restarts: 1, start: None, last: true, seed, ..*request };
        let mut found = run(&Space::new(&sample, measure.clone()), &once)?;
        let Some(centres) = &found.centres else { continue };
        found.labels = nearest_centres(space, centres);
        let loss = centres.sum_of_dissimilarities(data, &found.labels, &measure);
        if best.as_ref().is_none_or(|best| loss < best.0) {
            best = Some((loss, found));
        }
    }
    let Some((_, mut best)) = best else {
        crate::error::refuse!("the number of restarts must be at least 1")
    };
    best.notes.push(format!(
        "PAM on all {} rows needs {}, past the memory limit, so it chose the medoids from samples of {rows} rows; raise {} to search all rows",
        data.rows(),
        size(Dissimilarities::bytes(data.rows())), option("memory")
    ));
    Ok(best)
}

/// The most central row of each group. A group with no rows takes any row that is free.
fn medoids_of(matrix: &Dissimilarities, labels: &[usize], clusters: usize) -> Vec<usize> {
    let mut sums = matrix.diagonal.clone();
    for row in 0..labels.len() {
        for other in (0..row).filter(|&other| labels[other] == labels[row]) {
            sums[row] += matrix.get(row, other);
            sums[other] += matrix.get(row, other);
        }
    }
    let mut medoids: Vec<Option<usize>> = vec![None; clusters];
    for (row, &label) in labels.iter().enumerate() {
        if medoids[label].is_none_or(|medoid| sums[row] < sums[medoid]) {
            medoids[label] = Some(row);
        }
    }
    let mut free = (0..labels.len()).filter(|&row| medoids[labels[row]] != Some(row));
    medoids.iter().filter_map(|medoid| medoid.or_else(|| free.next())).collect()
}

/// A medoid, as seen from some row.
#[derive(Clone, Copy)]
struct Neighbor {
    cluster: usize,
    dissimilarity: f64,
}

/// The medoids so far, with each row's nearest and second nearest.
struct Search<'a> {
    matrix: &'a Dissimilarities,
    medoids: Vec<usize>,
    nearest: Vec<[Neighbor; 2]>,
    progress: Progress,
}

impl<'a> Search<'a> {
    /// Swaps until no row has improved on the medoids since it was last tried.
    fn from(matrix: &'a Dissimilarities, medoids: Vec<usize>, most_passes: usize) -> Self {
        let rows = matrix.rows();
        let mut search =
            Self { matrix, medoids, nearest: Vec::new(), progress: Progress::default() };
        search.nearest = (0..rows).map(|row| search.two_nearest(row)).collect();
        let mut band = vec![0.0; BAND * rows];
        let mut tried_since_swap = 0;
        while search.progress.iterations < most_passes {
            search.progress.iterations += 1;
            for candidates in stretches(rows, BAND) {
                checkpoint();
                read_band(matrix, candidates.clone(), &mut band);
                for (candidate, dissimilarities) in candidates.zip(band.chunks(rows)) {
                    let swapped = search.try_swap(candidate, dissimilarities);
                    tried_since_swap = if swapped { 1 } else { tried_since_swap + 1 };
                    if tried_since_swap == rows {
                        search.progress.converged = true;
                        return search;
                    }
                }
            }
        }
        search
    }

    fn loss(&self) -> f64 {
        self.nearest.iter().map(|two| two[0].dissimilarity).sum()
    }

    /// Of equally near medoids, the lowest cluster comes first.
    fn two_nearest(&self, row: usize) -> [Neighbor; 2] {
        let mut two = [Neighbor { cluster: 0, dissimilarity: f64::INFINITY }; 2];
        for (cluster, &medoid) in self.medoids.iter().enumerate() {
            let neighbor = Neighbor { cluster, dissimilarity: self.matrix.get(row, medoid) };
            if neighbor.dissimilarity < two[0].dissimilarity {
                two = [neighbor, two[0]];
            } else if neighbor.dissimilarity < two[1].dissimilarity {
                two[1] = neighbor;
            }
        }
        two
    }

    /// Puts the candidate in place of the medoid whose swap gains most, if any gains.
    fn try_swap(&mut self, candidate: usize, dissimilarities: &[f64]) -> bool {
        if self.medoids.contains(&candidate) {
            return false;
        }
        // What adding the candidate saves, and what removing each medoid then costs.
        let mut saving = 0.0;
        let mut costs = vec![0.0; self.medoids.len()];
        for (&[first, second], &offered) in self.nearest.iter().zip(dissimilarities) {
            let lesser = |own: f64| if offered < own { offered } else { own };
            saving += first.dissimilarity - lesser(first.dissimilarity);
            costs[first.cluster] += lesser(second.dissimilarity) - lesser(first.dissimilarity);
        }
        let cluster =
            (0..costs.len()).fold(0, |best, it| if costs[it] < costs[best] { it } else { best });
        // A gain within the rounding of the sums could be undone and redone for ever.
        if costs[cluster] >= saving * (1.0 - 1e-10) {
            return false;
        }
        self.medoids[cluster] = candidate;
        for (row, &offered) in dissimilarities.iter().enumerate() {
            let [first, second] = self.nearest[row];
            if [first.cluster, second.cluster].contains(&cluster) || offered <= second.dissimilarity
            {
                self.nearest[row] = self.two_nearest(row);
            }
        }
        true
    }
}

/// Copies some whole rows of the square matrix out of its triangle.
fn read_band(matrix: &Dissimilarities, own: std::ops::Range<usize>, band: &mut [f64]) {
    let rows = matrix.rows();
    for (row, out) in own.clone().zip(band.chunks_mut(rows)) {
        out[..row].copy_from_slice(&matrix.pairs[row_start(row)..][..row]);
        out[row] = matrix.diagonal[row];
    }
    for later in own.start + 1..rows {
        let pairs = &matrix.pairs[row_start(later)..][own.start..own.end.min(later)];
        for (place, &pair) in pairs.iter().enumerate() {
            band[place * rows + later] = pair;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::Algorithm;
    use crate::measure::{Fwpd, Measure};
    use crate::metrics::adjusted_rand_index;
    use crate::testing::*;

    fn plain_loss(matrix: &Dissimilarities, medoids: &[usize]) -> f64 {
        let nearest = |row| medoids.iter().map(|&it| matrix.get(row, it)).fold(f64::MAX, f64::min);
        (0..matrix.rows()).map(nearest).sum()
    }

    #[test]
    fn no_single_swap_improves_the_medoids() {
        for seed in 0..18 {
            let data = awkward(seed, 0.3);
            let matrix = Fwpd::new(0.25).unwrap().dissimilarities(&data).unwrap();
            let clusters = [1, 2, 5][seed as usize % 3].min(data.rows());
            let search = Search::from(&matrix, subset(data.rows(), clusters, seed), 100);
            assert!(search.progress.converged);
            assert_close(&[search.loss()], &[plain_loss(&matrix, &search.medoids)], 1e-12);
            for (cluster, row) in
                (0..clusters * data.rows()).map(|it| (it % clusters, it / clusters))
            {
                let mut other = search.medoids.clone();
                other[cluster] = row;
                assert!(plain_loss(&matrix, &other) >= search.loss() * (1.0 - 1e-9));
            }
        }
    }

    #[test]
    fn past_the_memory_limit_samples_come_close_and_it_says_so() {
        let rows = PackedRows::new(with_categories(blobs(1, 600, 6, 0.1), 1));
        for fwpd in [Fwpd::new(0.2).unwrap(), Fwpd::absent(0.2).unwrap()] {
            let space = Space::new(&rows, Measure::fwpd(rows.matrix(), &fwpd));
            let request = Request::new(Algorithm::Pam, 3);
            let whole = request.run(&space).unwrap();
            let sampled = Request { memory: 100_000, ..request }.run(&space).unwrap();
            assert!(whole.notes.is_empty() && sampled.notes[0].contains("samples of 158 rows"));
            assert!(adjusted_rand_index(&whole.labels, &sampled.labels).unwrap() > 0.9);
            assert_eq!(nearest_centres(&space, whole.centres.as_ref().unwrap()), whole.labels);
        }
    }

    #[test]
    fn a_start_gives_each_group_its_most_central_row() {
        let matrix = Dissimilarities::euclidean(&matrix("0 / 1 / 3 / 10 / 11 / 15")).unwrap();
        assert_eq!(medoids_of(&matrix, &[2, 2, 2, 0, 0, 0], 3), [4, 0, 1]);
    }
}
