//! k-means and hierarchical agglomerative clustering (HAC).

mod hac;
mod kmeans;

pub use hac::{Dendrogram, Linkage, Merge};
pub use kmeans::{Centroids, KMeans, KMeansFit, random_partition};
