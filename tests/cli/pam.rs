//! k-medoids in the table commands.

use crate::support::*;

/// Three groups far apart, in two numbers and a category. The rows take turns.
fn table(rows: usize) -> String {
    let row = |row: usize| {
        let group = row % 3;
        let x = 20 * group + row * 7 % 5;
        let y =
            if row % 11 == 10 { String::new() } else { (40 - 15 * group + row % 4).to_string() };
        format!("{x},{y},{}\n", ["a", "b", "c"][group])
    };
    format!("x,y,ward\n{}", (0..rows).map(row).collect::<String>())
}

fn groups(rows: usize) -> Vec<String> {
    (0..rows).map(|row| (row % 3).to_string()).collect()
}

#[test]
fn it_finds_the_groups_under_each_kind_of_method_and_its_model_agrees() {
    let sandbox = Sandbox::with(&[("t.csv", &table(45))]);
    for method in ["fwpd", "pds", "knni", "consensus"] {
        let line =
            format!("cluster t.csv -k 3 --algorithm pam --method {method} --categorical ward");
        let said = sandbox.ok(&format!("{line} --save-model m.json"));
        assert_eq!(column(&said.out, "cluster"), groups(45), "{method}");
        assert_has(&said.err, &[&format!("pam with {method}"), "may be private"]);
        assert_eq!(sandbox.ok("predict m.json t.csv").out, said.out, "{method}");
    }
}

#[test]
fn a_medoid_is_not_drawn_towards_an_outlier() {
    let sandbox = Sandbox::with(&[("t.csv", "x\n1\n2\n3\n20\n21\n22\n40\n")]);
    sandbox.ok("cluster t.csv -k 2 --algorithm pam --method mean --save-model m.json");
    // The medoids are 2 and 21 or 22, but the means 2 and 25.75, so 13 tells them apart.
    assert_eq!(sandbox.pipe("x\n13\n", "predict m.json -").out, "cluster\n1\n");
    sandbox.ok("cluster t.csv -k 2 --method mean --save-model m.json");
    assert_eq!(sandbox.pipe("x\n13\n", "predict m.json -").out, "cluster\n0\n");
}

#[test]
fn past_the_memory_limit_it_works_on_samples_and_says_so() {
    let sandbox = Sandbox::with(&[("t.csv", &table(1500))]);
    let said = sandbox.ok("cluster t.csv -k 3 --algorithm pam --restarts 2 --memory 2MiB");
    assert_has(&said.err, &["chose the medoids from samples", "--memory"]);
    assert_eq!(column(&said.out, "cluster"), groups(1500));
}

#[test]
fn what_it_cannot_use_is_refused() {
    let sandbox = Sandbox::with(&[("t.csv", &table(9))]);
    let line = "cluster t.csv -k 3 --algorithm pam";
    sandbox.fails(&format!("{line} --linkage single"), 2, &["--linkage needs --algorithm hac"]);
    sandbox.fails(&format!("{line} --method kpod"), 2, &["works only with --algorithm kmeans"]);
}
