//! What release 0.1.0 offers.

use std::collections::{BTreeSet, HashSet};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use fwpd_bench::{
    Centroids, Dendrogram, Dissimilarities, Error, Fwpd, KMeans, KMeansFit, Linkage, Matrix,
    Mechanism, Merge, Result, SignedRank, Weights, Wilcoxon, adjusted_rand_index, impute,
    random_partition,
};

pub const GROUPS: [usize; 6] = [0, 0, 0, 1, 1, 1];

pub fn complete() -> Matrix {
    Matrix::new(6, 2, vec![1.0, 2.0, 1.5, 2.5, 0.5, 1.5, 9.0, 8.0, 8.5, 9.5, 9.5, 8.5]).unwrap()
}

pub fn gappy() -> Matrix {
    let gap = f64::NAN;
    Matrix::from_rows(&[[1.0, 2.0], [1.5, gap], [0.5, 1.5], [9.0, 8.0], [gap, 9.5], [9.5, 8.5]])
        .unwrap()
}

pub fn plain<T: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}

pub fn named<T>(variants: &[T], name: fn(T) -> &'static str, names: &[&str])
where
    T: Debug + Display + Copy + Ord + Hash + FromStr<Err = Error>,
{
    for (&variant, &text) in variants.iter().zip(names) {
        assert_eq!((name(variant), variant.to_string()), (text, text.to_owned()));
        assert_eq!(text.parse::<T>().unwrap(), variant);
    }
    assert!(variants.iter().collect::<BTreeSet<_>>().into_iter().eq(variants));
    assert_eq!(variants.iter().collect::<HashSet<_>>().len(), names.len());
}

#[test]
fn names_and_defaults() {
    use Mechanism::*;
    named(&[Centroids::Retain, Centroids::Reset], Centroids::name, &["retain", "reset"]);
    named(&[Weights::Observed, Weights::Missing], Weights::name, &["observed", "missing"]);
    let linkages = [Linkage::Single, Linkage::Complete, Linkage::Average];
    named(&linkages, Linkage::name, &["single", "complete", "average"]);
    let tests = [Wilcoxon::Auto, Wilcoxon::Exact, Wilcoxon::Normal];
    named(&tests, Wilcoxon::name, &["auto", "exact", "normal"]);
    let names = ["mcar", "mar", "mnar-i", "mnar-ii", "mnar-ii-split"];
    named(&[Mcar, Mar, MnarI, MnarII, MnarIISplit], Mechanism::name, &names);
    let defaults = (Centroids::Retain, Weights::Observed, Linkage::Average, Wilcoxon::Auto);
    assert_eq!(defaults, Default::default());
    plain::<(Matrix, Fwpd, KMeans, KMeansFit, Dendrogram, Merge, SignedRank, Error)>();
}

#[test]
fn matrices_and_errors() {
    let data = gappy();
    assert_eq!((data.rows(), data.columns(), data.missing(), data.values().len()), (6, 2, 2, 12));
    assert!(data.row(0) == [1.0, 2.0] && data.standardized().row(0)[0] < 0.0);
    assert_eq!(Mechanism::Mcar.ampute(&complete(), 0.25, 1).unwrap().missing(), 3);
    let error: Error = Matrix::new(0, 0, Vec::new()).unwrap_err();
    assert!(error.is_bad_input());
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(boxed.to_string().contains("at least one row"));
}

#[test]
fn trees() -> Result<()> {
    let measure: Fwpd = Fwpd::new(Fwpd::advised_alpha(&gappy()))?.weights(Weights::Missing);
    assert!(measure.alpha() == 2.0 / 12.0 && measure != Fwpd::absent(0.5)?);
    let matrices: [Dissimilarities; 4] = [
        measure.dissimilarities(&gappy())?,
        Dissimilarities::euclidean(&complete())?,
        Dissimilarities::partial(&gappy())?,
        Dissimilarities::from_fn(6, |i, j| if i / 3 == j / 3 { 1.0 } else { 5.0 })?,
    ];
    for matrix in matrices {
        assert!(matrix.rows() == 6 && matrix.get(0, 2) < matrix.get(3, 0), "{matrix:?}");
        let sent = std::thread::spawn(move || Linkage::Average.cluster(matrix));
        let tree: Dendrogram = sent.join().unwrap();
        let Merge { left, right, height, size, .. } = tree.merges()[4];
        assert!(left < right && height > 0.0 && size == 6 && tree == tree.clone());
        assert_eq!(tree.cut(2)?, GROUPS);
    }
    Ok(())
}

#[test]
fn k_means() -> Result<()> {
    let settings = KMeans::new(2).max_iter(50).centroids(Centroids::Reset).record_objective(true);
    let start: Vec<usize> = random_partition(6, 2, 1)?;
    let fits: [KMeansFit; 3] = [
        settings.fit(&complete(), &start)?,
        settings.fit_fwpd(&gappy(), &Fwpd::new(0.25)?, &start)?,
        settings.fit_partial(&gappy(), &start)?,
    ];
    for KMeansFit { labels, centroids, iterations, converged, objective, adjustments, .. } in fits {
        assert_eq!(adjusted_rand_index(&labels, &GROUPS)?, 1.0);
        assert!(converged && centroids.rows() == 2);
        assert_eq!((objective.len(), adjustments.len()), (iterations, iterations));
    }
    Ok(())
}

#[test]
fn imputers_and_tests() -> Result<()> {
    let data = gappy();
    let exact: [Matrix; 5] = [
        impute::zero(&data),
        impute::column_mean(&data),
        impute::class_mean(&data, &GROUPS)?,
        impute::mean_of_class_means(&data, &GROUPS)?,
        impute::knn(&data, 1)?,
    ];
    let fills = exact.map(|filled| (filled.row(1)[1] * 100.0).round() / 100.0);
    assert_eq!(fills, [0.0, 5.9, 1.75, 5.21, 2.0]);
    for filled in
        [impute::svd(&data, 100)?, impute::iterative(&data), impute::expected(&data, 2, 0)?]
    {
        assert!(filled.missing() == 0 && filled.row(1)[1] < 5.9);
    }
    let SignedRank { p_value, positive, negative, .. } = Wilcoxon::Exact.test(&[1.0, 2.0, 3.0])?;
    assert_eq!((p_value, positive, negative), (0.25, 6.0, 0.0));
    Ok(())
}

#[cfg(feature = "harness")]
#[test]
fn experiments() -> Result<()> {
    use fwpd_bench::{Algorithm, Answer, Contender, Experiment, Finished, Returns, Task};

    struct Own(Returns);

    impl Contender for Own {
        fn version(&self) -> String {
            "1".to_owned()
        }

        fn returns(&self) -> Returns {
            self.0
        }

        fn answer(
            &self,
            task: &Task,
        ) -> std::result::Result<Answer, Box<dyn std::error::Error + Send + Sync>> {
            let Task { data, clusters, initial, seed, algorithm, linkage, .. } = *task;
            assert!(clusters == 3 && seed < 1 << 32, "{task:?}");
            assert_eq!(linkage.is_some(), algorithm == Some(Algorithm::Hac));
            Ok(match self.0 {
                Returns::Labels => Answer::Labels(initial.to_vec()),
                Returns::Imputed => Answer::Imputed(impute::zero(data)),
                _ => Answer::Dissimilarities(Dissimilarities::partial(data)?),
            })
        }
    }

    named(&[Algorithm::KMeans, Algorithm::Hac], Algorithm::name, &["kmeans", "hac"]);
    let returns = [Returns::default(), Returns::Imputed, Returns::Dissimilarities];
    named(&returns, Returns::name, &["labels", "imputed", "dissimilarity"]);
    let json = serde_json::to_string(&(Linkage::Single, Mechanism::Mar, Algorithm::Hac)).unwrap();
    let read: (Linkage, Mechanism, Algorithm) = serde_json::from_str(&json).unwrap();
    assert_eq!(read, (Linkage::Single, Mechanism::Mar, Algorithm::Hac));

    let folder = tempfile::tempdir().unwrap();
    let (spec, out) = (folder.path().join("s.toml"), folder.path().join("out"));
    std::fs::write(&spec, "datasets = [\"iris\"]\n[kmeans]\n[hac]\n").unwrap();
    let mut experiment = Experiment::new(spec)
        .out(&out)
        .data_dir(folder.path())
        .runs(2)
        .jobs(1)
        .allow_commands(false);
    for kind in returns {
        experiment = experiment.contender(kind.name(), Own(kind));
    }
    let finished: Finished = experiment.clone().run()?;
    let Finished { folder, computed, reused, failures, warnings, .. } = finished.clone();
    assert_eq!((folder, computed, reused), (out, 10, 0), "{finished:?}");
    assert!(failures.is_empty() && warnings.is_empty());
    Ok(())
}
