//! The algorithms, which turn a table under a measure into clusters.
//!
//! An algorithm is one file with a [`Declaration`] in it, and one line in the list below. The
//! commands, saved models, specs and Python all follow from that.

mod centres;
mod declaration;
mod request;
mod rule;

pub(crate) use centres::Centres;
pub(crate) use declaration::{Declaration, Family, Input, Size};
pub use hac::{Dendrogram, Linkage, Merge};
pub(crate) use kmeans::{CENTROIDS, best_fit, squares_to_centroids};
pub use kmeans::{Centroids, KMeans, KMeansFit, random_partition};
pub use mixture::Candidate;
pub(crate) use mixture::{FittedMixture, GAPS, Outline, SHAPE, em, take_steps};
pub(crate) use request::{Clustering, Progress, Request};
pub(crate) use rule::{Members, Rule, Voter};

/// Declares each file as a module, and makes a variant of [`Algorithm`] for it.
macro_rules! algorithms {
    ($($(#[$doc:meta])* $variant:ident = $name:literal, $file:ident::$declaration:ident;)+) => {
        $(mod $file;)+

        crate::named::named_enum! {
            /// A way to form clusters.
            pub enum Algorithm("algorithm") {
                $($(#[$doc])* $variant = $name,)+
            }
        }

        impl Algorithm {
            pub(crate) const EVERY: &[Self] = &[$(Self::$variant),+];

            pub(crate) fn declared(self) -> &'static Declaration {
                match self {
                    $(Self::$variant => &$file::$declaration,)+
                }
            }
        }
    };
}

algorithms! {
    /// k-means.
    KMeans = "kmeans", kmeans::KMEANS;
    /// Hierarchical agglomerative clustering.
    Hac = "hac", hac::HAC;
    /// k-medoids, by partitioning around medoids.
    Pam = "pam", pam::PAM;
    /// A finite mixture, which gives probabilities.
    Mixture = "mixture", mixture::MIXTURE;
}

impl Algorithm {
    /// Those that can use what a method gives.
    pub(crate) fn taking(input: Input) -> Vec<Self> {
        // One that takes no draws gets their mean.
        let takes = |takes: &[Input]| {
            takes.contains(&input) || (input == Input::Draws && takes.contains(&Input::Filled))
        };
        Self::EVERY.iter().copied().filter(|it| takes(it.declared().takes)).collect()
    }

    /// The one that a method runs under, unless the user names one.
    pub(crate) fn usual_for(method: &str) -> Self {
        let is_own = |algorithm: &Self| algorithm.declared().method.eq_ignore_ascii_case(method);
        Self::EVERY.iter().copied().find(is_own).unwrap_or(Self::KMeans)
    }

    pub(crate) fn is_hierarchical(self) -> bool {
        self.declared().family == Family::Hierarchical
    }
}
