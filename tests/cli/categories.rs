//! Columns of categories.

use crate::support::*;

/// Each of 300 towns has four rows at its own place, and one of those lacks the town.
fn towns() -> String {
    let row = |row: usize| {
        let town = if row % 4 == 3 { String::new() } else { format!("town {}", row / 4) };
        format!("{}.5,{town}\n", row / 4 * 100 + row % 4)
    };
    "place,town\n".to_owned() + &(0..1200).map(row).collect::<String>()
}

fn votes(yes: &str, no: &str) -> String {
    let cell = |row: usize, vote: usize| match (row * 5 + vote * 3) % 11 {
        0 => "?",
        _ if row.is_multiple_of(2) == vote.is_multiple_of(3) => yes,
        _ => no,
    };
    let line = |row| (0..6).map(|vote| cell(row, vote)).collect::<Vec<_>>().join(",");
    let lines = (0..40).map(|row| format!("{},{}\n", line(row), ["left", "right"][row % 2]));
    "a,b,c,d,e,f,party\n".to_owned() + &lines.collect::<String>()
}

#[test]
fn a_table_of_words_is_clustered_whatever_they_are_called() {
    let sandbox = Sandbox::with(&[]);
    for method in ["fwpd", "pds", "knni", "mean", "expected", "consensus"] {
        for algorithm in ["kmeans", "hac"] {
            let line = format!(
                "cluster - -k 2 --label party --categorical auto --method {method} --algorithm {algorithm}"
            );
            let said = sandbox.pipe(&votes("y", "n"), &line);
            assert_has(&said.err, &["(`party`): 1.000"]);
            assert_eq!(sandbox.pipe(&votes("aye", "nay"), &line).out, said.out);
        }
    }
    sandbox.write("v.csv", votes("y", "n"));
    sandbox.fails(
        "cluster v.csv -k 2 --categorical auto --method svdi",
        2,
        &["categories", "knni"],
    );
}

#[test]
fn impute_gives_back_the_right_one_of_hundreds_of_levels() {
    let said =
        Sandbox::with(&[]).pipe(&towns(), "impute - --categorical town --method knni --set k=3");
    let expected: Vec<String> = (0..1200).map(|row| format!("town {}", row / 4)).collect();
    assert_eq!(column(&said.out, "town"), expected);
}

#[test]
fn centroids_name_levels_and_an_unseen_level_gets_a_note() {
    let new = "a,b,c,d,e,f\ny,maybe,n,y,n,n\n";
    let sandbox = Sandbox::with(&[("v.csv", &votes("y", "n")), ("new.csv", new)]);
    sandbox.ok("cluster v.csv -k 2 --label party --categorical auto --write-centroids c.csv --save-model m");
    assert_has(&sandbox.read("c.csv"), &["0,20,y,n,n,y,n,n\n"]);
    let said = sandbox.ok("predict m new.csv");
    assert_eq!(column(&said.out, "cluster"), ["0"]);
    assert_has(&said.err, &["`maybe`", "missing"]);
}

#[test]
fn a_category_that_no_row_has_is_an_empty_column() {
    let said = Sandbox::with(&[]).pipe("a,c\n1,\n3,\n", "impute - --categorical c --method mean");
    assert_eq!(said.out, "a,c\n1,0\n3,0\n");
    assert_has(&said.err, &["has no observed value"]);
}

#[test]
fn a_log_transform_is_saved_with_the_model_and_results_keep_their_units() {
    let table = "income,age\n1,30\n10,30\n100,30\n1e5,30\n1e6,30\n1e7,30\n";
    let sandbox = Sandbox::with(&[("t.csv", table), ("new.csv", "income,age\n1e4,30\n-1,30\n")]);
    let line =
        "cluster t.csv -k 2 --transform income=log --save-model m.json --write-centroids c.csv";
    let said = sandbox.ok(line);
    assert_has(&said.err, &["transformed `income` by log(x)"]);
    assert_eq!(column(&said.out, "cluster"), ["0", "0", "0", "1", "1", "1"]);
    assert_eq!(column(&sandbox.read("c.csv"), "income"), ["10", "1000000"]);
    assert_eq!(
        column(&sandbox.pipe("income,age\n1e4,30\n", "predict m.json -").out, "cluster"),
        ["1"]
    );
    sandbox.fails(
        "predict m.json new.csv",
        2,
        &["new.csv", "row 2, column `income`", "cannot take -1"],
    );
    let said = sandbox.pipe("a,b\n0,1\n1,1\n31,1\n,1\n", "impute - --method mean --transform log");
    assert_has(&said.err, &["`a` by log(1 + x), because of zeros"]);
    assert_eq!(column(&said.out, "a"), ["0", "1", "31", "3"]);
    sandbox.fails("dissimilarity t.csv --transform age=lgo", 2, &["did you mean `log`"]);
}

#[test]
fn a_manifest_transforms_a_column_before_the_runs() {
    let manifest = "path = \"t.csv\"\nlabel = \"class\"\ntransform = { p = \"log\" }\n";
    let sandbox = Sandbox::with(&[("datasets/t.csv", TABLE), ("datasets/t.toml", manifest)]);
    let exported = rows(&sandbox.ok("datasets export t").out);
    assert!((value(&exported[3], "p") - 9_f64.ln()).abs() < 1e-12);
    assert_eq!(value(&exported[3], "q"), 8.0);
    sandbox.write("datasets/t.toml", manifest.replace("{ p", "{ z"));
    sandbox.fails("datasets export t", 2, &["t.toml", "no feature `z`"]);
}
