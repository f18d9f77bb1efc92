//! The tree of merges.

use crate::error::{Result, refuse};

/// One step of HAC, numbered as in SciPy: nodes below n are rows, and step `s` makes node `n + s`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Merge {
    /// The lower-numbered node.
    pub left: usize,
    /// The higher-numbered node.
    pub right: usize,
    /// Their dissimilarity.
    pub height: f64,
    /// The number of rows in the new node.
    pub size: usize,
}

/// The n − 1 merges of HAC, lowest first.
#[derive(Debug, Clone, PartialEq)]
pub struct Dendrogram {
    merges: Vec<Merge>,
}

impl Dendrogram {
    /// Orders merges by height and renumbers them. Children must come before their parents.
    pub(super) fn sorted(merges: Vec<Merge>) -> Self {
        let leaves = merges.len() + 1;
        let mut order: Vec<usize> = (0..merges.len()).collect();
        // Adding 0 turns -0 into 0, which `total_cmp` would otherwise tell apart.
        order.sort_by(|&a, &b| (merges[a].height + 0.0).total_cmp(&(merges[b].height + 0.0)));
        let mut names: Vec<usize> = (0..2 * leaves - 1).collect();
        for (step, &old) in order.iter().enumerate() {
            names[leaves + old] = leaves + step;
        }
        let renamed = |old: usize| {
            let (a, b) = (names[merges[old].left], names[merges[old].right]);
            Merge { left: a.min(b), right: a.max(b), ..merges[old] }
        };
        Self { merges: order.into_iter().map(renamed).collect() }
    }

    /// The merges in order.
    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }

    /// The heights of the last merge that a cut keeps and of the first that it undoes, if there are such.
    pub(super) fn heights_around(&self, clusters: usize) -> [Option<f64>; 2] {
        let kept = (self.merges.len() + 1).saturating_sub(clusters);
        [kept.wrapping_sub(1), kept].map(|step| self.merges.get(step).map(|merge| merge.height))
    }

    /// Whether the merges on the two sides of a cut are equally high.
    pub(super) fn is_tied_at(&self, clusters: usize) -> bool {
        matches!(self.heights_around(clusters), [Some(below), Some(above)] if below == above)
    }

    /// Labels the rows by undoing the last `clusters − 1` merges, so tied heights never change
    /// the number of clusters. Clusters are numbered in the order of their first rows.
    ///
    /// # Errors
    /// `clusters` is 0 or more than the rows.
    pub fn cut(&self, clusters: usize) -> Result<Vec<usize>> {
        let leaves = self.merges.len() + 1;
        if clusters == 0 || clusters > leaves {
            refuse!("cannot make {clusters} clusters of {leaves} rows; ask for 1 to {leaves}");
        }
        let mut roots: Vec<usize> = (0..2 * leaves - 1).collect();
        for (step, merge) in self.merges[..leaves - clusters].iter().enumerate().rev() {
            roots[merge.left] = roots[leaves + step];
            roots[merge.right] = roots[leaves + step];
        }
        Ok(crate::data::renumber(&roots[..leaves]).0)
    }
}
