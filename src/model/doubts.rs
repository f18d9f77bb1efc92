//! Signs that a clustering is not what its user hoped for.

use std::collections::HashSet;

use crate::algorithm::Linkage;
use crate::data::Matrix;
use crate::words::{count, option_with};

pub(super) fn doubts(
    data: &Matrix,
    sizes: &[usize],
    asked: usize,
    linkage: Option<Linkage>,
) -> Vec<String> {
    let mut doubts = Vec::new();
    let (found, distinct) = (sizes.iter().filter(|&&size| size > 0).count(), distinct(data, asked));
    if found < asked {
        doubts.push(format!(
            "found {}, not the {asked} asked for; the data may have no more distinct groups",
            count(found, "cluster")
        ));
    } else if distinct < asked {
        doubts.push(format!(
            "the table has only {}, so equal rows were split to make {asked} clusters; ask for at most {distinct}",
            count(distinct, "distinct row")
        ));
    }
    let (least, most) = (sizes.iter().min().unwrap_or(&0), sizes.iter().max().unwrap_or(&0));
    let lopsided = found > 1 && (20 * least * found < data.rows() || 10 * most > 9 * data.rows());
    if let Some(linkage) = linkage.filter(|_| lopsided) {
        let mut advice = option_with("algorithm", "kmeans");
        if linkage != Linkage::Ward {
            advice = format!("{} or {advice}", option_with("linkage", "ward"));
        }
        doubts.push(format!(
            "the largest cluster has {most} rows and the smallest {least}, so the tree may have split off outliers rather than groups; try {advice}"
        ));
    }
    doubts
}

/// How many different rows there are, up to `enough`.
fn distinct(data: &Matrix, enough: usize) -> usize {
    let mut seen: HashSet<Vec<Option<u64>>> = HashSet::new();
    for row in data.iter_rows() {
        seen.insert(row.iter().map(|x| (!x.is_nan()).then(|| (x + 0.0).to_bits())).collect());
        if seen.len() == enough {
            break;
        }
    }
    seen.len()
}
