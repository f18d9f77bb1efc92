//! k-means and hierarchical agglomerative clustering (HAC).

mod centres;
mod hac;
mod kmeans;

pub(crate) use centres::Centres;
pub use hac::{Dendrogram, Linkage, Merge};
pub(crate) use hac::{Source, check_matrix_fits};
pub(crate) use kmeans::spread_partition;
pub use kmeans::{Centroids, KMeans, KMeansFit, random_partition};

use crate::named::named_enum;

named_enum! {
    /// The family of clustering that a contender is scored in.
    pub enum Algorithm("algorithm") {
        /// k-means.
        KMeans = "kmeans",
        /// Hierarchical agglomerative clustering.
        Hac = "hac",
    }
}
