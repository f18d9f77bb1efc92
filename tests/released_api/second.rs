//! What release 0.2.0 adds.

use std::collections::HashSet;
use std::fmt::Debug;

use fwpd_bench::{
    ClusterChoice, ClusterEvidence, Clusterer, Dissimilarities, Distances, ErrorKind, Feature,
    FittedImputer, Frame, Imputer, Linkage, Matrix, Mechanism, MethodInfo, Model, Prediction,
    Result, Stop, Threads, choose_clusters, methods,
};

use crate::first::{GROUPS, complete, gappy, named, plain};

fn shareable<T: Debug + Send + Sync + Unpin + 'static>() {}

fn mixed() -> Frame {
    let sizes = [1.0, 1.2, f64::NAN, 9.0, 9.4, 8.8];
    let colours = [Some("red"), None, Some("red"), Some("blue"), Some("blue"), Some("blue")];
    Frame::new([Feature::numbers("size", sizes), Feature::categories("colour", colours)]).unwrap()
}

/// Sixty rows, which take turns among three groups that lie far apart.
fn three_groups() -> Vec<[f64; 2]> {
    let centres = [[0.0, 1.0], [20.0, 2.0], [10.0, 30.0]];
    (0..60).map(|i| centres[i % 3].map(|x: f64| x + (i as f64 * (1.0 + x)).sin())).collect()
}

#[test]
fn names_and_traits() {
    named(&[Linkage::Average, Linkage::Ward], Linkage::name, &["average", "ward"]);
    named(&[Mechanism::MnarIISplit, Mechanism::None], Mechanism::name, &["mnar-ii-split", "none"]);
    plain::<(Feature, Frame, Clusterer, Imputer, Distances, MethodInfo, Prediction)>();
    plain::<(ClusterChoice, ClusterEvidence, ErrorKind, Stop, Threads)>();
    shareable::<(Model, FittedImputer)>();
}

#[test]
fn frames() {
    let frame = mixed();
    assert_eq!((frame.rows(), frame.columns(), frame.name(1)), (6, 2, "colour"));
    assert_eq!(frame.levels(0), None);
    assert_eq!(frame.levels(1), Some(&["red".to_owned(), "blue".to_owned()][..]));
    assert_eq!((frame.level(3, 1), frame.level(1, 1)), (Some("blue"), None));
    assert_eq!(frame.values()[6..8], [9.0, 1.0]);
    assert_eq!(Frame::from(&frame).name(0), "size");
    assert_eq!(Frame::from(complete()).values(), Frame::from(&complete()).values());
    let text = serde_json::to_string(&complete()).unwrap();
    assert_eq!(serde_json::from_str::<Matrix>(&text).unwrap().values(), complete().values());
}

#[test]
fn kinds_of_error() {
    use ErrorKind::*;
    let kinds = [
        Invalid,
        UnknownName,
        MissingColumn,
        Unsupported,
        Unreadable,
        Damaged,
        NewerFormat,
        Limit,
        Write,
        Interrupted,
        Failed,
    ];
    assert_eq!(kinds.into_iter().collect::<HashSet<_>>().len(), 11);
    let kind = |clusterer: Clusterer| clusterer.fit(mixed()).unwrap_err().kind();
    assert_eq!(kind(Clusterer::new(7)), Invalid);
    assert_eq!(kind(Clusterer::new(2).method("nothing")), UnknownName);
    assert_eq!(kind(Clusterer::new(2).method("svdi")), Unsupported);
    assert_eq!(kind(Clusterer::new(2).hac(Linkage::Complete).memory(1)), Limit);
    assert_eq!(Model::from_json("{").unwrap_err().kind(), Damaged);
    let other = Frame::new([Feature::numbers("weight", [1.0])]).unwrap();
    let model = Clusterer::new(2).fit(mixed()).unwrap();
    assert_eq!(model.predict(other).unwrap_err().kind(), MissingColumn);
}

#[test]
fn models() -> Result<()> {
    let clusterer = Clusterer::new(5).clusters(2).restarts(3).max_iter(50).standardize(true);
    let model: Model = clusterer.set("alpha", 0.25).memory(1 << 30).seed(1).fit(gappy())?;
    assert_eq!((model.labels(), model.method(), model.linkage()), (&GROUPS[..], "fwpd", None));
    let (iterations, converged): (usize, bool) = model.convergence().unwrap();
    assert!(iterations > 0 && converged && !model.holds_rows());
    let centroids: Frame = model.centroids();
    assert_eq!(centroids.rows(), 2);
    let warnings: Vec<String> = model.warnings();
    let confidence: Vec<f64> = model.confidence()?;
    assert!(warnings.is_empty() && confidence.len() == 6);

    let model = Model::from_json(&model.to_json()?)?;
    let Prediction { labels, confidence, notes, .. } = model.predict(complete())?;
    assert_eq!((labels, confidence, notes), (GROUPS.to_vec(), None, Vec::<String>::new()));
    assert_eq!(model.predict_with_confidence(gappy())?.confidence.unwrap().len(), 6);

    let started = Clusterer::new(2).method("mean").start(GROUPS.to_vec()).fit(complete())?;
    assert_eq!(started.labels(), GROUPS);
    let tree = Clusterer::new(2).method("knni").set("k", 1).hac(Linkage::Ward).fit(mixed())?;
    assert_eq!((tree.labels(), tree.linkage()), (&GROUPS[..], Some(Linkage::Ward)));
    assert!(tree.holds_rows() && tree.convergence().is_none());
    Ok(())
}

#[test]
fn imputers_and_distances() -> Result<()> {
    let imputer = Imputer::new("knni").set("k", 1).clusters(2).standardize(false);
    let imputer = imputer.seed(1).memory(1 << 30);
    let (fitted, filled): (FittedImputer, Frame) = imputer.fit_transform(mixed())?;
    assert!(fitted.holds_rows() && filled.level(1, 1) == Some("red"));
    let fitted = FittedImputer::from_json(&imputer.fit(mixed())?.to_json()?)?;
    let (again, notes): (Frame, Vec<String>) = fitted.transform(mixed())?;
    assert!(again.values() == filled.values() && notes.is_empty());

    let distances = Distances::new().set("alpha", 0.5).standardize(false).memory(1 << 30);
    let matrices: [Dissimilarities; 2] =
        [distances.of(gappy())?, Distances::default().of(mixed())?];
    assert!(matrices.iter().all(|matrix| matrix.get(0, 1) < matrix.get(0, 3)));
    Ok(())
}

#[test]
fn the_methods_keep_their_names_and_defaults() {
    // The name, whether it imputes, whether it takes categories, and its parameters.
    let released = [
        ("fwpd", false, true, "alpha=auto weights=observed centroids=retain absent=false"),
        ("zi", true, false, ""),
        ("mean", true, true, ""),
        ("svdi", true, false, "rank=auto max_iter=100 start=column-mean"),
        ("knni", true, true, "k=5"),
        ("pds", false, true, ""),
        ("kpod", false, false, "max_iter=100"),
        ("iterative", true, false, "max_iter=10 ridge=1"),
        ("expected", true, true, "distances=means"),
        ("consensus", true, true, ""),
    ];
    let all: Vec<MethodInfo> = methods();
    for (name, imputes, categories, parameters) in released {
        let method = all.iter().find(|method| method.name == name).unwrap();
        assert!(method.imputes >= imputes && method.categories >= categories, "{name}");
        for parameter in parameters.split_whitespace() {
            assert!(method.parameters.contains(&parameter.split_once('=').unwrap()), "{parameter}");
        }
    }
}

#[test]
fn choosing_the_number_of_clusters() -> Result<()> {
    let frame = Frame::from(Matrix::from_rows(&three_groups())?);
    let choice: ClusterChoice = choose_clusters(&Clusterer::new(2), &frame, 2..=5)?;
    let ClusterChoice { best, runner_up, has_structure, is_stable, evidence, rows, .. } =
        choice.clone();
    assert_eq!((best, has_structure, is_stable, rows), (3, true, true, 60));
    assert!(runner_up != Some(3) && choice == choice.clone());
    let ClusterEvidence {
        clusters,
        silhouette,
        cloud_silhouette,
        beats_cloud,
        stability,
        smallest,
        ..
    } = evidence[1];
    assert!(clusters == 3 && beats_cloud && silhouette > cloud_silhouette);
    assert!(stability > 0.9 && smallest > 0.3);
    Ok(())
}

#[test]
fn threads_and_stops() -> Result<()> {
    let threads = Threads::new(2);
    assert_eq!(threads.run(|| Clusterer::new(2).fit(gappy()))?.labels(), GROUPS);
    assert_eq!(Threads::default().run(|| Ok(7))?, 7);
    let stop: Stop = threads.stop();
    stop.request();
    assert!(stop.is_requested() && !Stop::default().is_requested());
    let stopped = threads.run(|| Clusterer::new(2).fit(gappy()));
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
    Ok(())
}

#[cfg(feature = "harness")]
#[test]
fn exploring() -> Result<()> {
    use fwpd_bench::{Experiment, Exploration, Explorer};

    let mut table = "key,x,y,side,junk,group\n".to_owned();
    for (i, [x, y]) in three_groups().into_iter().enumerate() {
        let y = if i == 7 { -99.0 } else { y };
        table += &format!("r{i},{x},{y},{},{},g{}\n", i % 3, i % 7, i % 3);
    }
    let (steps, seen) = std::sync::mpsc::channel();
    let explorer = Explorer::new()
        .clusters(2..=4)
        .method("knni")
        .label("group")
        .id(["key"])
        .drop(["junk"])
        .categorical(["side"])
        .numeric(vec!["x".to_owned()])
        .missing(["-99"])
        .seed(1)
        .progress(move |step: &str| steps.send(step.to_owned()).unwrap());
    let found: Exploration = explorer.clone().bytes("t.csv", table.as_str())?;
    assert!(seen.try_recv().is_ok());
    assert_eq!((found.choice().best, found.model().method()), (3, "knni"));
    assert_eq!((found.labels().len(), found.confidence().len()), (60, 60));
    assert!(!found.summary().is_empty() && found.html().contains("t.csv"));

    let folder = tempfile::tempdir().unwrap();
    let (path, out) = (folder.path().join("t.csv"), folder.path().join("out"));
    std::fs::write(&path, &table).unwrap();
    assert_eq!(explorer.file(path)?.labels(), found.labels());
    found.write(&out)?;
    for name in ["clusters.csv", "columns.csv", "k.csv", "methods.csv", "model.json", "report.html"]
    {
        assert!(Exploration::FILES.contains(&name));
        assert_eq!(found.file(name)?, std::fs::read(out.join(name)).unwrap());
    }
    assert!(Explorer::default().file(out.join("absent.csv")).is_err());
    shareable::<(Explorer, Exploration)>();

    let spec = folder.path().join("s.toml");
    std::fs::write(&spec, "datasets = [\"iris\"]\n[kmeans]\n[[contenders]]\nmethod = \"zi\"")
        .unwrap();
    let stop = Stop::default();
    stop.request();
    let stopped = Experiment::new(spec).out(folder.path().join("results")).stop(stop).run();
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
    Ok(())
}
