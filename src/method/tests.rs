//! Stored results are reused while a method's version stays, so its results must stay too.

use super::*;
use crate::algorithm::{Algorithm, Linkage, Request, random_partition};
use crate::data::Matrix;
use crate::missingness::Mechanism;
use crate::param::{Kind, Params};
use crate::random::digest;
use crate::testing::*;

/// A line per method and version. A line is never edited: raise the version, and add one.
const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/golden.txt");

/// Narrow with ties, wide enough for the other paths of `iterative` and the mixtures, and mixed.
fn tables() -> [Matrix; 3] {
    let mut narrow = blobs(1, 70, 5, 0.0);
    narrow.values_mut().iter_mut().step_by(5).for_each(|value| *value = value.round());
    [narrow, blobs(2, 18, 130, 0.0), with_categories(blobs(3, 40, 4, 0.0), 2)]
        .map(|table| table.standardized())
}

fn masked(complete: &Matrix) -> Vec<Matrix> {
    let mask = |name: &&str| name.parse::<Mechanism>().unwrap().ampute(complete, 0.3, 5).unwrap();
    Mechanism::NAMES.iter().filter(|name| **name != "none").map(mask).collect()
}

fn tree(clusters: usize) -> Request<'static> {
    Request { with_tree: true, ..Request::new(Algorithm::Hac, clusters) }
}

/// The defaults, and each parameter at another value.
fn variants(method: &Method) -> Vec<Params> {
    let mut variants = vec![Params::default()];
    for param in method.params {
        let others = match param.kind {
            Kind::Count => &["2"][..],
            Kind::Positive(_) => &["0.7"],
            Kind::Flag => &["true"],
            Kind::Word(words) => &words[1..],
        };
        for other in others {
            let mut params = Params::default();
            method.set(&mut params, param.name, other).unwrap();
            variants.push(params);
        }
    }
    variants
}

/// Its fills to five decimals, so that the last bits of a matrix product do not show, and its labels.
fn results(method: &'static Method, params: &Params, data: &Matrix) -> String {
    let classes: Vec<usize> = (0..data.rows()).map(|row| row % 3).collect();
    let task = Task { classes: Some(&classes), ..Task::new(data, 4, 9) };
    let mut prepared = method.prepare(task, std::slice::from_ref(params)).unwrap();
    let mut text = String::new();
    if let Ok(filled) = prepared.filled(0) {
        let values = filled.matrix().values();
        let sum: f64 = values.iter().zip((1..8).cycle()).map(|(x, w)| x * f64::from(w)).sum();
        text += &format!("{:.5}", sum + 0.123456789);
    }
    let algorithms = method.algorithms(params).unwrap();
    if algorithms.contains(&Algorithm::KMeans) {
        let start = random_partition(data.rows(), 4, 3).unwrap();
        let request = Request {
            params,
            start: Some(&start),
            restarts: 1,
            ..Request::new(Algorithm::KMeans, 4)
        };
        text += &format!("{:?}", prepared.cluster(0, &request).unwrap().labels);
    }
    if method.name == "em" {
        let request = Request { params, restarts: 3, ..Request::new(Algorithm::Mixture, 2) };
        text += &format!("{:?}", prepared.cluster(0, &request).unwrap().labels);
    }
    for name in Linkage::NAMES.iter().filter(|_| algorithms.contains(&Algorithm::Hac)) {
        let request = Request { linkage: name.parse().unwrap(), ..tree(4) };
        text += &format!("{:?}", prepared.cluster(0, &request).unwrap().labels);
    }
    text
}

fn fingerprint(texts: &[String]) -> String {
    hex::encode(&digest(&texts.iter().map(String::as_str).collect::<Vec<_>>())[..8])
}

#[test]
fn results_change_only_with_the_version() {
    let golden = std::fs::read_to_string(GOLDEN).unwrap();
    let mut problems: Vec<Matrix> = tables().iter().flat_map(masked).collect();
    assert_eq!(problems.len(), 15);
    let masks: Vec<String> = problems.iter().map(|data| format!("{:?}", data.gaps())).collect();
    let mut lines = vec![format!("masks {}", fingerprint(&masks))];
    // The wide table is slow, and one of its masks will do.
    problems.drain(6..10);
    for &method in METHODS {
        for params in variants(method) {
            let usable = problems.iter().filter(|data| method.categories || !data.has_categories());
            let texts: Vec<String> = usable.map(|data| results(method, &params, data)).collect();
            let set: String =
                params.0.iter().map(|(key, value)| format!(" {key}={value}")).collect();
            lines.push(format!("{} v{}{set} {}", method.name, method.version, fingerprint(&texts)));
        }
    }
    lines.retain(|line| !golden.lines().any(|known| known == line));
    assert!(
        lines.is_empty(),
        "If tests/fixtures/golden.txt has another fingerprint for one of these, raise the method's \
         version (for masks, the protocol). Then add the lines:\n{}",
        lines.join("\n")
    );
    let names = golden.lines().filter_map(|line| Some(line.rsplit_once(' ')?.0));
    let distinct: std::collections::BTreeSet<&str> = names.collect();
    assert_eq!(distinct.len(), golden.lines().count(), "one version has two fingerprints");
}

#[test]
fn every_declaration_is_sound() {
    for method in METHODS {
        assert!(!method.help.is_empty() && super::method(method.name).is_ok());
        for param in method.params {
            assert!(param.parse(param.default).is_ok() && !param.help.is_empty(), "{}", param.name);
        }
    }
}

#[test]
fn variants_that_share_their_work_give_what_each_gives_alone() {
    let data = blobs(7, 50, 6, 0.25);
    let request = Request { last: false, ..tree(5) };
    for &method in METHODS.iter().filter(|method| method.params.iter().any(|param| param.shared)) {
        let (task, mut variants) = (Task::new(&data, 5, 1), variants(method));
        variants.retain(|params| params.0.keys().all(|key| method.param(key).unwrap().shared));
        let mut grid = method.prepare(task, &variants).unwrap();
        for (place, params) in variants.iter().enumerate() {
            let mut alone = method.prepare(task, std::slice::from_ref(params)).unwrap();
            assert_eq!(
                grid.cluster(place, &request).unwrap().tree,
                alone.cluster(0, &request).unwrap().tree
            );
        }
    }
}

#[test]
fn the_clusters_alone_are_those_of_the_tree() {
    let whole = Request { last: false, ..tree(4) };
    for (name, rows) in [("mean", 300), ("fwpd", 4100)] {
        let data = blobs(8, rows, 12, 0.1);
        let task = Task::new(&data, 4, 0);
        let mut prepared =
            super::method(name).unwrap().prepare(task, &[Params::default()]).unwrap();
        let [quick, exact] = [Request { with_tree: false, ..whole }, whole]
            .map(|request| prepared.cluster(0, &request).unwrap());
        assert!(quick.tree.is_none() && exact.tree.is_some() && quick.labels == exact.labels);
    }
}
