//! `datasets list`, `add` and `export`, and `init`.

use crate::support::*;

const EXPORT: &str = "\u{feff}Wine study;;;;;\r\nSample ID;Acid;Oaked;Taster;Sugar;Cultivar;\r\n1;1,5;no;Ann;2;x;\r\n2;1,25;no;Bo;2,5;x;\r\n3;1,75;yes;Cy;2,25;x;\r\n4;8,5;yes;Ann;9;y;\r\n5;9;yes;Bo;8;y;\r\n;;;;;;\r\n";

#[test]
fn a_spreadsheet_export_becomes_a_row_in_two_commands_and_one_edit() {
    let sandbox = Sandbox::with(&[
        ("My Wines.csv", EXPORT),
        ("experiments/s.toml", &SPEC.replace("vehicle", "my-wines")),
    ]);
    let said = sandbox.ok("datasets add 'My Wines.csv'");
    assert_has(
        &said.out,
        &[
            "5 rows, 3 features and 2 classes",
            "semicolon",
            "`Cultivar`",
            "`Sample ID`), as it looks like an id",
            "`Taster`), as it holds text",
            "`Oaked`) are coded",
        ],
    );
    assert_has(&sandbox.ok("run experiments/s.toml").out, &["My Wines"]);
    assert!(sandbox.ok("datasets export my-wines").out.starts_with(
        "Acid,Oaked,Sugar,class\n1.5,0,2,0\n1.25,0,2.5,0\n1.75,1,2.25,0\n8.5,1,9,1\n"
    ));
    sandbox.fails("datasets add 'My Wines.csv'", 2, &["already", "--force"]);
    sandbox.fails("datasets add 'My Wines.csv' --name ../up", 2, &["cannot be a file's name"]);
}

#[test]
fn rows_with_gaps_are_kept_unless_the_user_leaves_them_out() {
    let sandbox = Sandbox::with(&[("datasets/g.csv", &TABLE.replace("8.25", "NA"))]);
    assert_has(&sandbox.ok("datasets add datasets/g.csv").out, &["1 of 6 rows have gaps"]);
    assert_has(&sandbox.ok("datasets list --format csv").out, &["\ng,6,2,2,ready\n"]);
    for line in ["datasets list", "datasets list --format table"] {
        assert_has(&sandbox.ok(line).out, &["iris ", " ready"]);
    }
    sandbox.ok("datasets add datasets/g.csv --force --drop-incomplete");
    assert_has(
        &sandbox.ok("datasets list --format csv").out,
        &[
            "name,rows,features,classes,status\n",
            "\ng,5,2,2,ready\n",
            "\niris,150,4,3,ready\n",
            "\nseeds,210,7,3,missing\n",
        ],
    );
}

#[test]
fn awkward_column_names_survive_the_manifest() {
    let sandbox = Sandbox::with(&[(
        "t.csv",
        &TABLE.replace("p,q,class", "p,q,\"the \"\"kind\"\"\n\\ # x\""),
    )]);
    sandbox.ok("datasets add t.csv");
    assert_eq!(
        column(&sandbox.ok("datasets export t").out, "class"),
        ["0", "0", "0", "1", "1", "1"]
    );
}

#[test]
fn init_keeps_edited_files() {
    let sandbox = Sandbox::with(&[("ws/experiments/paper.toml", "mine")]);
    assert_has(&sandbox.ok("init ws").err, &["kept your own experiments/paper.toml"]);
    assert!(
        sandbox.read("ws/experiments/paper.toml") == "mine"
            && sandbox.path("ws/datasets/bundled/iris.csv").exists()
    );
}

#[test]
fn a_table_with_too_few_complete_rows_is_told_of_its_gaps() {
    let sandbox = Sandbox::with(&[("g.csv", "p,q,class\n1,2,x\n2,3,x\n,4,x\n8,,y\n,9,y\n")]);
    sandbox.fails("datasets add g.csv --drop-incomplete", 2, &["3 of 5 rows have gaps", "too few"]);
    assert_has(&sandbox.ok("datasets add g.csv").out, &["3 of 5 rows have gaps", "are kept"]);
}

#[test]
fn categories_features_and_markers_reach_the_manifest() {
    let table = "p,q,colour,day,class\n1,0,red,2024-01-05,0\n2,3,blue,2024-01-05,0\n3,4,red,2024-01-06,0\n\
        8,5,grey,2024-01-06,1\n0,9,grey,2024-01-06,1\n";
    let sandbox = Sandbox::with(&[("t.csv", table)]);
    let said = sandbox.ok("datasets add t.csv --categorical auto --missing q=0 --drop-incomplete");
    assert_has(&said.out, &["4 rows, 3 features and 2 classes", "`day`), as it holds dates"]);
    assert_has(&sandbox.read("datasets/t.toml"), &["categorical = [\"colour\"]", "\"q=0\""]);
    assert_has(&sandbox.ok("datasets add t.csv --force --features p").out, &["5 rows, 1 feature"]);
}
