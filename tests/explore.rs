//! `explore`, and `cluster` with a range of k.

#![cfg(feature = "cli")]

#[allow(dead_code)]
#[path = "cli/support.rs"]
mod support;

use std::sync::{Arc, Mutex};

use fwpd_bench::{
    Clusterer, ErrorKind, Exploration, Explorer, Feature, Frame, Linkage, Matrix,
    adjusted_rand_index, choose_clusters,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use support::{Sandbox, assert_has, column, repository, rows, value};

/// Row `i` is in group `i % groups`. Each group is 6 deviations up in its own share of the columns.
fn groups(
    seed: u64,
    (count, columns): (usize, usize),
    groups: usize,
    missing: f64,
) -> Vec<Vec<f64>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut cell = |row: usize, column: usize| {
        let shift = if column % groups == row % groups { 6.0 } else { 0.0 };
        let value = shift + rng.sample::<f64, _>(StandardNormal);
        if rng.random_bool(missing) { f64::NAN } else { (value * 1e3).round() / 1e3 }
    };
    (0..count).map(|row| (0..columns).map(|column| cell(row, column)).collect()).collect()
}

fn frame(cells: &[Vec<f64>]) -> Frame {
    Matrix::from_rows(cells).unwrap().into()
}

/// The cells under the names `x0`, `x1` and so on, then `extra` columns.
fn table(cells: &[Vec<f64>], extra: &[(&str, &dyn Fn(usize) -> String)]) -> String {
    let names = (0..cells[0].len()).map(|column| format!("x{column}"));
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(names.chain(extra.iter().map(|it| it.0.to_owned()))).unwrap();
    for (row, values) in cells.iter().enumerate() {
        let values = values.iter().map(|value| value.to_string().replace("NaN", ""));
        writer.write_record(values.chain(extra.iter().map(|it| it.1(row)))).unwrap();
    }
    String::from_utf8(writer.into_inner().unwrap()).unwrap()
}

fn two_groups(extra: &[(&str, &dyn Fn(usize) -> String)]) -> String {
    table(&groups(1, (60, 4), 2, 0.1), extra)
}

fn text(found: &Exploration, name: &str) -> String {
    String::from_utf8(found.file(name).unwrap()).unwrap()
}

fn roles(explorer: Explorer, table: &str) -> String {
    let found = explorer.clusters(2..=2).bytes("t.csv", table).unwrap();
    column(&text(&found, "columns.csv"), "role").join(" ")
}

#[test]
fn it_finds_the_number_of_groups_through_the_gaps() {
    for k in [2, 3, 5] {
        let data = frame(&groups(k as u64, (150, 10), k, 0.2));
        let choice = choose_clusters(&Clusterer::new(2), &data, 2..=6).unwrap();
        assert_eq!((choice.best, choice.has_structure, choice.is_stable), (k, true, true));
        assert!(choice.runner_up.is_some_and(|next| next != k) && choice.evidence.len() == 5);
    }
    let ward = Clusterer::new(2).hac(Linkage::Ward);
    assert_eq!(choose_clusters(&ward, &frame(&groups(0, (90, 6), 3, 0.1)), 2..=5).unwrap().best, 3);
}

#[test]
fn one_cloud_has_no_structure_however_long_or_full_of_gaps() {
    let round = groups(0, (200, 5), 1, 0.3);
    let stretch = |row: Vec<f64>| row.iter().map(|value| value + 4.0 * row[0]).collect();
    let long: Vec<Vec<f64>> = groups(1, (200, 5), 1, 0.0).into_iter().map(stretch).collect();
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let coin =
        |_| Feature::categories("coin", (0..200).map(|_| Some(rng.random::<bool>().to_string())));
    for data in [frame(&round), frame(&long), Frame::new((0..5).map(coin)).unwrap()] {
        assert!(!choose_clusters(&Clusterer::new(2), &data, 2..=5).unwrap().has_structure);
    }
    let sandbox = Sandbox::with(&[("t.csv", &table(&round, &[]))]);
    assert!(sandbox.ok("explore t.csv -k 2-4").out.starts_with("There is no structure"));
    assert_has(&sandbox.read("t-explore/report.html"), &["There is no structure", "a slice"]);
    assert_has(&sandbox.ok("cluster t.csv -k 2-4").err, &["warning: there is no structure"]);
}

#[test]
fn each_kind_of_column_gets_its_role() {
    let table = two_groups(&[
        ("visit", &|row| (row % 25 + 1).to_string()),
        ("Sample No", &|row| (row * 7 % 13).to_string()),
        ("seen", &|row| format!("2024-03-{:02}", row % 28 + 1)),
        ("day", &|row| (20_240_301 + row * 5 % 28).to_string()),
        ("year", &|row| (2007 + row % 3).to_string()),
        ("site", &|_| "north".to_owned()),
        ("remark", &|row| format!("seen for the {row}th time")),
        ("ward", &|row| ["a", "b", "c"][row % 3].to_owned()),
        ("income", &|row| (21_017 + row * row * 7919 % 60_000).to_string()),
        ("number of children", &|row| (row * row % 7).to_string()),
        ("diagnosis", &|row| (row % 2).to_string()),
    ]);
    let found = "id id date date date constant text category number number outcome";
    assert_eq!(roles(Explorer::new(), &table), format!("number number number number {found}"));
    let told = Explorer::new().numeric(["visit", "year"]).categorical(["diagnosis"]);
    let found = "number id date date number constant text dropped id outcome category";
    assert!(roles(told.drop(["ward"]).id(["income"]).label("14"), &table).ends_with(found));
}

#[test]
fn with_no_header_it_says_what_it_assumes() {
    let sample = |row: usize| (1_000_003 + row.max(1) * 7919 % 90_000).to_string();
    let table = two_groups(&[("", &sample), ("", &|row| (2 + row % 2 * 2).to_string())]);
    let sandbox = Sandbox::with(&[("t.data", table.split_once('\n').unwrap().1)]);
    let said = sandbox.ok("explore t.data -k 2").out.replace('\n', " ");
    assert_has(&said, &["--numeric 5", "assumed to be a class", "Against column_6"]);
    assert_eq!(column(&sandbox.read("t-explore/columns.csv"), "role")[4..], ["id", "outcome"]);
}

#[test]
fn likely_markers_are_pointed_out_and_the_advice_works() {
    let glucose = |row: usize| (if row % 10 == 3 { 0 } else { 70 + row * 37 % 90 }).to_string();
    let heat =
        |row: usize| if row == 5 { "-999".to_owned() } else { format!("{}.5", row * 3 % 40) };
    let sandbox =
        Sandbox::with(&[("t.csv", &two_groups(&[("glucose", &glucose), ("heat", &heat)]))]);
    let said = sandbox.ok("explore t.csv -k 2").out;
    let headline = said.split("\n\n").next().unwrap();
    assert_has(
        headline,
        &["Settle first", "fwpd-bench explore t.csv", "--missing glucose=0 --missing heat=-999"],
    );
    let hints = column(&sandbox.read("t-explore/columns.csv"), "hint");
    assert_eq!(hints[..4].concat(), "");
    assert_has(&hints[4..].concat(), &["`--missing glucose=0`", "`--missing heat=-999`"]);
    assert!(
        !sandbox
            .ok("explore t.csv -k 2 --missing glucose=0 --missing heat=-999")
            .out
            .contains("marks a gap")
    );
    assert_eq!(column(&sandbox.read("t-explore/columns.csv"), "missing")[4..], ["6", "1"]);
}

#[test]
fn the_label_decides_nothing() {
    let explore = |class: &dyn Fn(usize) -> String| {
        let explorer = Explorer::new().clusters(2..=4).label("kind");
        explorer.bytes("t.csv", two_groups(&[("kind", class)])).unwrap()
    };
    let (right, wrong) =
        (explore(&|row| (row % 2).to_string()), explore(&|row| (row / 9).to_string()));
    for name in ["k.csv", "methods.csv", "model.json"] {
        assert_eq!(text(&right, name), text(&wrong, name), "{name}");
    }
    let truth: Vec<usize> = (0..60).map(|row| row % 2).collect();
    assert_eq!(adjusted_rand_index(right.labels(), &truth).unwrap(), 1.0);
    assert!(right.summary().contains("1.000") && !wrong.summary().contains("1.000."));
}

#[test]
fn the_penguins_give_the_same_bytes_on_any_threads_and_a_model_that_predicts() {
    let table = std::fs::read_to_string(repository("examples/data/penguins.csv")).unwrap();
    let sandbox = Sandbox::with(&[("p.csv", &table)]);
    let said = sandbox.ok("explore p.csv -k 2-4 --jobs 1 --out one").out;
    assert_eq!(sandbox.ok("explore p.csv -k 2-4 --jobs 3 --out three").out, said);
    for name in Exploration::FILES {
        assert!(
            sandbox.read(&format!("one/{name}")) == sandbox.read(&format!("three/{name}")),
            "{name}"
        );
    }
    let roles = column(&sandbox.read("one/columns.csv"), "role").join(" ");
    assert_eq!(roles, "outcome category number number number number category date");
    let clusters = sandbox.read("one/clusters.csv");
    assert_eq!(clusters.lines().count(), table.lines().count());
    assert!(clusters.lines().zip(table.lines()).all(|(ours, theirs)| ours.starts_with(theirs)));
    assert_eq!(sandbox.ok("predict one/model.json p.csv --append --confidence").out, clusters);
}

#[test]
fn the_profile_gives_the_observed_means_in_the_tables_units() {
    let mass = |row: usize| (3000 + row % 2 * 2000 + row / 2 % 2 * 100).to_string();
    let table =
        table(&groups(1, (60, 2), 2, 0.0), &[("mass", &mass), ("z", &|row| format!("0.{row}"))]);
    let found = Explorer::new().clusters(2..=2).bytes("t.csv", table).unwrap();
    assert_has(
        found.summary(),
        &["Cluster 1: 30 rows, stability 1.00", "mass lower: 3100, against 5100"],
    );
    let profile = text(&found, "profile.csv");
    assert!(profile.starts_with("column,level,cluster,n,missing,mean,std,median,q1,q3,share,"));
    assert_has(&profile, &["\nmass,,0,30,0,3050,50.8547627716,3050,3000,3100,,0.8"]);
    assert_has(&text(&found, "profile.tex"), &["mean (SD) & 3050 (50) & 5050 (50)", "no p-values"]);
    assert_eq!(column(&text(&found, "methods.csv"), "chosen"), ["true"]);
}

#[test]
fn users_text_stays_text_and_the_command_repeats_the_run() {
    let level = |row: usize| ["<img src=x>", "=1+1"][row % 2].to_owned();
    let table = two_groups(&[
        ("<script>{{7*7}}", &level),
        ("it's", &|row| (row * 3 % 7).to_string()),
        ("cluster", &|row| (row % 3).to_string()),
    ]);
    let sandbox = Sandbox::with(&[("<b> $x.csv", &table)]);
    sandbox.ok(
        "explore '<b> $x.csv' -k 2 --drop \"it's\" --missing -5 --header true --seed 3 --out a",
    );
    let page = sandbox.read("a/report.html");
    assert!(!["<script", "<img", "<b> $"].iter().any(|markup| page.contains(markup)));
    assert_has(&page, &["&lt;script&gt;{{7*7}}", "&lt;img src=x&gt;"]);
    assert_has(&sandbox.read("a/clusters.csv"), &["input_cluster,cluster,confidence", "'=1+1"]);
    let mut command =
        page.split_once("<pre>fwpd-bench ").unwrap().1.split_once("</pre>").unwrap().0.to_owned();
    for (entity, text) in [("&lt;", "<"), ("&gt;", ">"), ("&#x27;", "'"), ("&quot;", "\"")] {
        command = command.replace(entity, text);
    }
    sandbox.ok(&format!("{command} --out b"));
    assert!(sandbox.read("b/report.html") == page);
}

#[test]
fn it_replaces_its_own_files_and_no_others() {
    let sandbox =
        Sandbox::with(&[("t.csv", &two_groups(&[])), ("mine/k.csv", "mine"), ("o/notes", "mine")]);
    sandbox.fails("explore t.csv -k 2 --out mine", 2, &["k.csv", "another folder"]);
    sandbox.fails("explore t.csv -k 2 --out t.csv", 2, &["is a file"]);
    assert!(sandbox.read("mine/k.csv") == "mine" && !sandbox.path("mine/report.html").exists());
    sandbox.ok("explore t.csv -k 2 --out o");
    sandbox.ok("explore t.csv -k 3 --out o");
    assert_eq!(
        (rows(&sandbox.read("o/k.csv"))[0]["k"].as_str(), sandbox.read("o/notes").as_str()),
        ("3", "mine")
    );
    sandbox.fails("explore o/clusters.csv -k 2 --out o", 2, &["the table being explored"]);
    sandbox.write("o/columns.csv", "edited");
    sandbox.fails("explore t.csv -k 2 --out o", 2, &["columns.csv", "changed"]);
}

#[test]
fn cluster_chooses_from_a_range_and_then_works_as_with_that_k() {
    let sandbox = Sandbox::with(&[("t.csv", &table(&groups(4, (90, 6), 3, 0.1), &[]))]);
    let fixed = sandbox.ok("cluster t.csv -k 3 --append").out;
    for range in ["2-5", "auto"] {
        let said = sandbox.ok(&format!("cluster t.csv -k {range} --append"));
        assert_has(&said.err, &["chose k = 3", "runner-up"]);
        assert_eq!(said.out, fixed);
    }
    sandbox.fails("cluster t.csv -k 5-2", 2, &["rises"]);
    sandbox.fails("cluster t.csv -k 2-4 --init t.csv", 2, &["--init"]);
    sandbox.fails("cluster t.csv -k 2-4 --method cmi", 2, &["must not choose k"]);
}

#[test]
fn a_long_table_is_fitted_on_a_sample_and_every_row_is_placed() {
    let steps = Arc::new(Mutex::new(String::new()));
    let seen = steps.clone();
    let explorer =
        Explorer::new().clusters(2..=2).progress(move |step| *seen.lock().unwrap() += step);
    let found = explorer.bytes("t.csv", table(&groups(0, (20_100, 2), 2, 0.0), &[])).unwrap();
    let truth: Vec<usize> = (0..20_100).map(|row| row % 2).collect();
    assert!(adjusted_rand_index(found.labels(), &truth).unwrap() > 0.99);
    assert_has(found.html(), &["a sample of 2000 rows", "a sample of 20000"]);
    assert_has(&steps.lock().unwrap(), &["reading", "placing"]);
}

#[test]
fn bad_requests_and_tables_are_refused_with_the_fix() {
    let (usual, words) =
        (two_groups(&[]), two_groups(&[("w", &|row| ["a", "b", "c"][row % 3].to_owned())]));
    let cases = [
        (Explorer::new().clusters(1..=1), usual.as_str(), ErrorKind::Invalid, "at least 2"),
        (Explorer::new().clusters(60..=70), &usual, ErrorKind::Invalid, "more rows"),
        (Explorer::new().method("cmi"), &usual, ErrorKind::Unsupported, "reads the labels"),
        (Explorer::new().method("svdi").categorical(["w"]), &words, ErrorKind::Unsupported, "svdi"),
        (Explorer::new().label("x9"), &usual, ErrorKind::MissingColumn, "x9"),
        (Explorer::new().label("x1").drop(["x1"]), &usual, ErrorKind::Invalid, "one role"),
        (Explorer::new(), "id,c\n1,5\n2,5\n3,5\n", ErrorKind::Invalid, "no column is left"),
    ];
    for (explorer, table, kind, part) in cases {
        let error = explorer.bytes("t.csv", table).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(part), "{error}");
    }
}

#[test]
fn odd_little_tables_get_an_answer() {
    let repeated = format!("a,b\n{}", "1.5,2.5\n7.5,9.5\n".repeat(15));
    for table in ["a\n1.5\n2.5\n9.5\n", "a,b\n1.5,\n,2.5\n3.5,\n,9.5\n?,?\n", &repeated] {
        let found = Explorer::new().bytes("t.csv", table).unwrap();
        assert_eq!(found.labels().len(), table.lines().count() - 1);
        assert!(!found.html().contains("NaN") && !text(&found, "k.csv").contains("NaN"), "{table}");
    }
}

fn summary(found: &Exploration) -> serde_json::Value {
    serde_json::from_str(&text(found, "summary.json")).unwrap()
}

#[test]
fn skew_censoring_and_rating_scales_are_no_groups() {
    let related = |row: Vec<f64>| row[1..].iter().map(|own| 0.7 * (own + row[0] - 12.0)).collect();
    let cloud: Vec<Vec<f64>> = groups(3, (200, 5), 1, 0.0).into_iter().map(related).collect();
    let changes: [fn(f64) -> f64; 4] = [
        f64::exp,
        |x| if x < -0.4 { f64::NAN } else { x },
        |x| (3.0 + 1.3 * x).round().clamp(1.0, 5.0),
        |x| x.max(0.0),
    ];
    for (kind, change) in changes.into_iter().enumerate() {
        let cells: Vec<Vec<f64>> =
            cloud.iter().map(|row| row.iter().map(|&x| change(x)).collect()).collect();
        let choice = choose_clusters(&Clusterer::new(2), &frame(&cells), 2..=4).unwrap();
        assert!(!choice.has_structure && !choice.too_few_rows, "kind {kind}");
    }
}

#[test]
fn noise_beside_two_groups_adds_no_clusters() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut normal = |shift: f64| -> Vec<f64> {
        (0..160)
            .map(|row| shift * f64::from(row % 2) + rng.sample::<f64, _>(StandardNormal))
            .collect()
    };
    let mut numbers = |shift: f64| Feature::numbers("x", normal(shift));
    let with_noise = vec![numbers(7.0), numbers(0.0), numbers(0.0)];
    let apart = numbers(7.0);
    let mut answers = |shift: f64| {
        Feature::categories(
            "a",
            normal(shift).into_iter().map(|x| Some((x > shift / 2.0).to_string())),
        )
    };
    let with_categories = vec![apart, answers(0.0), answers(0.0)];
    for features in [with_noise, with_categories, [0; 8].map(|_| answers(3.0)).into()] {
        let choice =
            choose_clusters(&Clusterer::new(2), &Frame::new(features).unwrap(), 2..=6).unwrap();
        assert_eq!((choice.best, choice.has_structure, choice.near_ties.len()), (2, true, 0));
    }
}

#[test]
fn a_stray_row_is_named_and_placed_but_makes_no_cluster() {
    let mut cells = groups(2, (90, 3), 3, 0.0);
    cells[10][0] = 900.0;
    let table = table(&cells, &[("id", &|row| format!("P{row:03}"))]);
    let found = Explorer::new().clusters(2..=4).bytes("t.csv", table).unwrap();
    let others = (0..90).filter(|&row| row != 10);
    assert!(others.into_iter().all(|row| found.labels()[row] == row % 3) && found.labels()[10] < 3);
    assert_has(&found.summary().replace('\n', " "), &["line 12 (P010) has 900 in x0"]);
    assert_eq!((found.verdict(), &found.choice().stray_rows[..]), ("clusters", &[10][..]));
}

#[test]
fn few_rows_get_no_verdict() {
    let found = Explorer::new().bytes("t.csv", table(&groups(0, (8, 30), 2, 0.0), &[])).unwrap();
    assert!(
        summary(&found)["verdict"] == "too-few-rows"
            && found.summary().starts_with("There are too few rows")
    );
}

#[test]
fn outcomes_are_compared_and_steer_nothing() {
    let table = two_groups(&[
        ("left", &|row| ["no", "yes"][usize::from(row % 2 == 1 && row % 3 > 0)].to_owned()),
        ("days", &|row| (row / 2 * 7 % 30).to_string()),
        ("stage", &|row| ["low", "middle", "high"][row % 2 + row / 2 % 2].to_owned()),
    ]);
    let explorer = Explorer::new().clusters(2..=2);
    let described = explorer
        .clone()
        .describe(["left", "days", "stage"])
        .ordinal("stage", ["low", "middle", "high"]);
    let found = described.bytes("t.csv", table).unwrap();
    let plain = explorer.bytes("t.csv", two_groups(&[])).unwrap();
    assert_eq!(text(&found, "profile.csv"), text(&plain, "profile.csv"));
    let outcomes = rows(&text(&found, "outcomes.csv"));
    let line = |name: &str, level: &str| {
        outcomes
            .iter()
            .find(|it| it["column"] == name && it["level"] == level && it["cluster"] == "1")
            .unwrap()
    };
    // 20 of 30 against none of 30: Wilson's interval, and a χ² of 30.
    let figures =
        ["n", "share", "ci_low", "ci_high", "p_value"].map(|it| value(line("left", "yes"), it));
    for (found, expected) in figures.into_iter().zip([20.0, 2.0 / 3.0, 0.48780, 0.80770, 4.3205e-8])
    {
        assert!((found / expected - 1.0).abs() < 1e-4, "{figures:?}");
    }
    assert_eq!((value(line("days", ""), "mean"), value(line("days", ""), "p_value")), (14.5, 1.0));
    assert_eq!(line("stage", "high")["test"], "Kruskal-Wallis");
    assert_has(
        &found.summary().replace('\n', " "),
        &["it is yes in 0% and 67%", "days does not clearly differ"],
    );
    assert_eq!(column(&text(&found, "sensitivity.csv"), "ari"), ["1.0000"; 5]);
    assert_eq!(rows(&text(&plain, "outcomes.csv")).len(), 0);
}

#[test]
fn the_algorithm_and_the_scale_can_be_set() {
    let amounts = |row: Vec<f64>| row.iter().map(|x| (x / 2.0).exp()).collect();
    let cells: Vec<Vec<f64>> = groups(0, (90, 3), 3, 0.05).into_iter().map(amounts).collect();
    let sandbox = Sandbox::with(&[("t.csv", &table(&cells, &[]))]);
    let choices = |flags: &str| {
        sandbox.ok(&format!("explore t.csv -k 3 --out o {flags}"));
        let facts: serde_json::Value =
            serde_json::from_str(&sandbox.read("o/summary.json")).unwrap();
        let transforms = column(&sandbox.read("o/columns.csv"), "transform").join(",");
        format!("{} {} {transforms}", facts["algorithm"], facts["method"]).replace('"', "")
    };
    assert_eq!(choices(""), "mixture em auto,auto,auto");
    assert_eq!(choices("--method knni --transform x1=log --transform none"), "kmeans knni ,log,");
    assert_eq!(choices("--algorithm kmeans --transform none"), "kmeans consensus ,,");
    assert_eq!(choices("--algorithm pam --method fwpd"), "pam fwpd auto,auto,auto");
}

#[test]
fn an_edited_columns_file_gives_the_roles_and_is_kept() {
    let size =
        |row: usize| ["small", "large", "middle"][row % 2 + row % 5 / 4 * (2 - row % 2)].to_owned();
    let table = two_groups(&[("=size", &size), ("cost", &|row| format!("{}.5", row * 7 % 11))]);
    let sandbox = Sandbox::with(&[("t.csv", &table)]);
    sandbox.ok("explore t.csv -k 2");
    let first = sandbox.read("t-explore/clusters.csv");
    let again = "explore t.csv -k 2 --columns t-explore/columns.csv";
    sandbox.ok(again);
    assert_eq!(sandbox.read("t-explore/clusters.csv"), first);

    let edited =
        "column;role;levels\nx0;dropped;\n'=size;Ordinal;small,middle,large\ncost;outcome;\n";
    sandbox.write("t-explore/columns.csv", edited);
    sandbox.ok(again);
    assert_eq!(sandbox.read("t-explore/columns.csv"), edited);
    assert_eq!(column(&sandbox.read("t-explore/outcomes.csv"), "column"), ["cost"; 2]);
    sandbox.ok(&format!("{again} --numeric x0 --out o"));
    let columns = sandbox.read("o/columns.csv");
    assert_eq!(column(&columns, "role").join(" "), "number number number number ordinal outcome");
    assert_eq!(column(&columns, "levels")[4], "small,middle,large");
    for (text, problem) in
        [("x0,numbr", "did you mean `number`"), ("x9,id", "`x9` is not in the table")]
    {
        sandbox.write("bad.csv", format!("column,role\n{text}\n"));
        sandbox.fails("explore t.csv --columns bad.csv --out o", 2, &["bad.csv, line 2", problem]);
    }
}
