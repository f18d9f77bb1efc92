//! The partitions that EM starts from. They are of several kinds, as each misses some groups.

use rand::RngExt;

use super::em::Observations;
use crate::algorithm::{Algorithm, Dendrogram, Linkage, Request, random_partition};
use crate::data::{Matrix, renumber};
use crate::error::Result;
use crate::measure::{Dissimilarities, PackedRows, Space};
use crate::neighbors::knn;
use crate::parallel;
use crate::random::{derive, generator};

/// The donors of the first fill, and the neighbours of a row in the graph of spectral clustering.
const DONORS: usize = 5;
const NEIGHBORS: usize = 10;
/// The steps of subspace iteration, and how often its vectors are made orthonormal.
const WALK: usize = 200;
const ORTHONORMALIZE: usize = 20;
/// k-means, Ward's linkage and spectral clustering. EM always tries these.
pub(super) const KINDS: usize = 3;

pub(super) struct Starts {
    /// The rows as complete points, with the categories in one-hot coding.
    pub(super) points: PackedRows<'static>,
    tree: Dendrogram,
    /// A row's place along each of the graph's leading eigenvectors.
    embedding: Matrix,
}

impl Starts {
    pub(super) fn new(rows: &Observations, most_clusters: usize, seed: u64) -> Result<Self> {
        let sketch = rows.whole.sketch();
        let width = rows.numbers.columns();
        let joined = Matrix::by_rows(rows.rows(), width + sketch.columns(), |row, out| {
            out[..width].copy_from_slice(rows.numbers.row(row));
            out[width..].copy_from_slice(sketch.row(row));
        });
        let points = PackedRows::new(knn(&joined, DONORS)?);
        let distances = Space::euclidean(&points).matrix()?;
        let embedding = leading_eigenvectors(&neighbor_graph(&distances), most_clusters, seed);
        Ok(Self { points, tree: Linkage::Ward.cluster(distances), embedding })
    }

    /// `count` partitions, or the first [`KINDS`] if that is more. After those, random partitions
    /// take turns with single runs of k-means.
    pub(super) fn partitions(
        &self,
        clusters: usize,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Vec<usize>>> {
        let partition = |number: usize| -> Result<Vec<usize>> {
            let seed = derive(seed, &["start", &number.to_string()]);
            let kmeans = |points: &PackedRows, restarts: usize| {
                let request = Request {
                    restarts,
                    seed,
                    max_iter: 30,
                    ..Request::new(Algorithm::KMeans, clusters)
                };
                Ok(request.run(&Space::euclidean(points))?.labels)
            };
            match number {
                0 => kmeans(&self.points, 10),
                1 => self.tree.cut(clusters),
                2 => kmeans(&PackedRows::new(self.on_sphere(clusters)), 10),
                _ if number % 2 == 1 => kmeans(&self.points, 2),
                _ => random_partition(self.embedding.rows(), clusters, seed),
            }
        };
        let all: Result<Vec<_>> =
            parallel::map(0..count.max(KINDS), partition).into_iter().collect();
        Ok(all?.iter().map(|labels| renumber(labels).0).collect())
    }

    /// The first coordinates of the embedding, with each row at length 1 (Ng, Jordan and Weiss, 2001).
    fn on_sphere(&self, dimensions: usize) -> Matrix {
        Matrix::by_rows(self.embedding.rows(), dimensions, |row, out| {
            let own = &self.embedding.row(row)[..dimensions];
            let length = own.iter().map(|x| x * x).sum::<f64>().sqrt().max(1e-150);
            out.iter_mut().zip(own).for_each(|(out, x)| *out = x / length);
        })
    }
}

/// Each row's nearest rows, and the rows that it is among the nearest of.
fn neighbor_graph(distances: &Dissimilarities) -> Vec<Vec<usize>> {
    let rows = distances.rows();
    let nearest = parallel::map(0..rows, |row| {
        // The bits of a distance order as the distance does.
        let entry = |other: usize| (distances.get(row, other).to_bits(), other);
        let mut others: Vec<(u64, usize)> = (0..rows).filter(|&it| it != row).map(entry).collect();
        if others.len() > NEIGHBORS {
            others.select_nth_unstable(NEIGHBORS);
            others.truncate(NEIGHBORS);
        }
        others.sort_unstable();
        others.iter().map(|entry| entry.1).collect::<Vec<_>>()
    });
    let mut graph = nearest.clone();
    for (row, others) in nearest.iter().enumerate() {
        others.iter().for_each(|&other| graph[other].push(row));
    }
    graph
}

/// Those of the graph's normalised adjacency matrix, as columns, by subspace iteration.
fn leading_eigenvectors(graph: &[Vec<usize>], count: usize, seed: u64) -> Matrix {
    let scales: Vec<f64> =
        graph.iter().map(|edges| 1.0 / (edges.len().max(1) as f64).sqrt()).collect();
    let mut rng = generator(derive(seed, &["spectral"]));
    let mut vectors = Matrix::filled_with(graph.len(), count, 0.0);
    vectors.values_mut().fill_with(|| rng.random::<f64>() - 0.5);
    for step in 1..=WALK {
        vectors = Matrix::by_rows(graph.len(), count, |row, out| {
            // Half of each value stays, so that no negative eigenvalue can lead.
            out.iter_mut().zip(vectors.row(row)).for_each(|(out, own)| *out = 0.5 * own);
            for &other in &graph[row] {
                let weight = 0.5 * scales[row] * scales[other];
                out.iter_mut()
                    .zip(vectors.row(other))
                    .for_each(|(out, theirs)| *out += weight * theirs);
            }
        });
        if step % ORTHONORMALIZE == 0 {
            orthonormalize(&mut vectors);
        }
    }
    vectors
}

/// Gram–Schmidt, on the columns.
fn orthonormalize(vectors: &mut Matrix) {
    let count = vectors.columns();
    for column in 0..count {
        let product = |vectors: &Matrix, other: usize| {
            vectors.iter_rows().map(|row| row[column] * row[other]).sum::<f64>()
        };
        for earlier in 0..column {
            let along = product(vectors, earlier);
            for row in vectors.values_mut().chunks_exact_mut(count) {
                row[column] -= along * row[earlier];
            }
        }
        let length = product(vectors, column).sqrt().max(1e-150);
        vectors.values_mut().iter_mut().skip(column).step_by(count).for_each(|x| *x /= length);
    }
}
