//! `--algorithm mixture`, and the rows that are unlike any cluster.

use rand::{RngExt, SeedableRng};

use crate::support::*;

/// Three groups in an amount, a level and a category, with noise beside them. The last group often
/// lacks its `level`.
fn table() -> String {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut text = "amount,level,noise,site,class\n".to_owned();
    for row in 0..150 {
        let group = row % 3;
        let mut normal = || rng.sample::<f64, _>(rand_distr::StandardNormal);
        let amount = 20.0 * (0.2 * normal() + 1.5 * group as f64).exp();
        let level = format!("{:.3}", normal() + [0.0, 6.0, 3.0][group]);
        let level = if group == 2 && row % 2 == 0 { "" } else { &level };
        text +=
            &format!("{amount:.2},{level},{:.3},{},c{group}\n", normal(), ["a", "b"][row / 3 % 2]);
    }
    text
}

const FIT: &str = "cluster t.csv --label class --categorical site";

#[test]
fn it_chooses_k_says_why_and_its_saved_model_gives_the_same_probabilities() {
    let sandbox = Sandbox::with(&[("t.csv", &table())]);
    let columns = "--confidence --probabilities --unusual";
    let said = sandbox.ok(&format!(
        "{FIT} -k 2-4 --algorithm mixture --transform amount=log {columns} --save-model m.json"
    ));
    assert_has(
        &said.err,
        &[
            "ICL",
            "kept 3 components",
            "`amount` by log(x)",
            "`site`",
            "differs by cluster in `level`",
            ": 1.000",
        ],
    );
    assert!(said.out.starts_with("class,cluster,confidence,p_0,p_1,p_2,unusual\n"));
    for row in rows(&said.out) {
        let shares = ["p_0", "p_1", "p_2"].map(|name| value(&row, name));
        assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-8);
        assert!((shares[value(&row, "cluster") as usize] - value(&row, "confidence")).abs() < 1e-3);
    }
    assert_eq!(sandbox.ok(&format!("predict m.json t.csv {columns} --jobs 1")).out, said.out);
}

#[test]
fn keys_and_methods_that_do_not_suit_are_refused() {
    let sandbox = Sandbox::with(&[("t.csv", &table())]);
    for (flags, message) in [
        ("--algorithm mixture --method fwpd", "`fwpd` works only with --algorithm kmeans"),
        ("--algorithm kmeans --method em", "works only with --algorithm mixture"),
        ("--method mean --set shape=full", "`shape` does not apply to --algorithm kmeans"),
        ("--algorithm mixture --method mean --set gaps=ignore", "`gaps` does not apply to `mean`"),
        ("--algorithm mixture --set shape=ful", "did you mean `full`"),
        ("--probabilities", "--algorithm mixture"),
    ] {
        sandbox.fails(&format!("{FIT} -k 3 {flags}"), 2, &[message]);
    }
    assert_has(
        &sandbox.ok(&format!("{FIT} -k 3 --method em --set shape=tied")).err,
        &["mixture with em, shape = tied"],
    );
    let filled =
        sandbox.ok(&format!("{FIT} -k 3 --algorithm mixture --method knni --set shape=diagonal"));
    assert_has(&filled.err, &["mixture with knni, shape = diagonal"]);
}

#[test]
fn under_every_algorithm_amounts_in_cents_are_unusual_and_get_a_warning() {
    let new = "amount,level,noise,site\n400,3,0,a\n40000,3,0,a\n20,6,0,b\n";
    let sandbox = Sandbox::with(&[("t.csv", &table()), ("new.csv", new)]);
    for algorithm in ["kmeans", "hac --linkage ward", "pam", "mixture"] {
        sandbox.ok(&format!("{FIT} -k 3 --method knni --transform amount=log --algorithm {algorithm} --save-model m.json"));
        assert!(!sandbox.ok("predict m.json t.csv").err.contains("far outside"));
        let said = sandbox.ok("predict m.json new.csv --unusual");
        assert_has(
            &said.err,
            &["warning: new.csv: in 1 row, the first being row 2, values of `amount`"],
        );
        assert_eq!(column(&said.out, "unusual")[..2], ["false", "true"], "{algorithm}");
    }
    // Each value of the last row is common, but no cluster has them together.
    assert_eq!(column(&sandbox.ok("predict m.json new.csv --unusual").out, "unusual")[2], "true");
}

#[test]
fn a_spec_runs_it_with_each_use_of_the_gaps_and_after_an_imputer() {
    let spec = r#"datasets = ["iris"]
reference = "classes"
[mixture]
runs = 1
[[contenders]]
method = "em"
shape = "tied"
gaps = ["ignore", "by-cluster"]
[[contenders]]
method = "knni"
shape = "tied"
"#;
    let sandbox = Sandbox::with(&[]);
    computes(&sandbox, spec, 3);
    let runs = rows(&sandbox.read("o/runs.csv"));
    assert!(runs.iter().all(|row| row["algorithm"] == "mixture" && value(row, "ari_labels") > 0.5));
    computes(&sandbox, spec, 0);
}

#[test]
fn transform_auto_takes_the_logarithm_of_a_skewed_column_and_of_no_other() {
    let lines =
        (0..100).map(|row| format!("{},{}\n", (f64::from(row) / 15.0).exp(), row * 37 % 100));
    let sandbox = Sandbox::with(&[("t.csv", &format!("amount,age\n{}", String::from_iter(lines)))]);
    let said = sandbox.ok("cluster t.csv -k 2 --transform auto");
    assert_has(&said.err, &["transformed `amount` by log(x)\n"]);
    assert_eq!(said.out, sandbox.ok("cluster t.csv -k 2 --transform amount=log").out);
}
