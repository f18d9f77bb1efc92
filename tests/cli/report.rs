//! The comparison with published figures, and users' text in each format.

use crate::support::*;

/// Runs a spec against figures made from its own results by `change(row, column) -> cell`.
fn against_itself(spec: &str, change: impl Fn(&Row, &str) -> String) -> (Sandbox, Vec<Row>) {
    let sandbox = Sandbox::with(&[("s.toml", spec)]);
    sandbox.ok("run s.toml --out o --runs 8");
    let files = [
        ("summary", "dataset,contender,mean,std"),
        ("ranks", "contender,average_rank,hypothesis,p_value"),
        ("alpha", "alpha,mean"),
    ];
    for (file, columns) in files {
        let header = format!("algorithm,mechanism,{columns}");
        let line = |row: &Row| {
            header.split(',').map(|column| change(row, column)).collect::<Vec<_>>().join(",") + "\n"
        };
        sandbox.write(
            &format!("{file}.csv"),
            format!(
                "{header}\n{}",
                rows(&sandbox.read(&format!("o/{file}.csv"))).iter().map(line).collect::<String>()
            ),
        );
    }
    sandbox.write(
        "s.toml",
        format!(
            "{spec}[published]\ncells = 'summary.csv'\nranks = 'ranks.csv'\nalpha = 'alpha.csv'\n"
        ),
    );
    sandbox.ok("run s.toml --out o --runs 8");
    let figures = rows(&sandbox.read("o/comparison.csv"));
    (sandbox, figures)
}

#[test]
fn our_own_figures_agree_until_the_datasets_differ() {
    let (sandbox, figures) = against_itself(SPEC, |row, column| row[column].clone());
    let count = |kind: &str| figures.iter().filter(|figure| figure["kind"] == kind).count();
    assert_eq!(["cell", "rank", "test", "alpha"].map(count), [24, 12, 8, 12]);
    assert!(
        figures.iter().all(|figure| figure["verdict"] == "agrees" && figure["difference"] == "0")
    );

    assert_has(&sandbox.read("o/report.html"), &["24 of 24 cells", "fewer runs here"]);

    // A cell's tolerance is t(7) times the combined standard error, plus the rounding.
    let (cell, own) = (&figures[0], &rows(&sandbox.read("o/summary.csv"))[0]);
    assert!(
        (value(cell, "tolerance")
            - (2.364_624_25 * value(own, "std") * (1.0 / 8.0 + 1.0 / 50.0_f64).sqrt() + 0.0005))
            .abs()
            < 1e-7
    );

    sandbox.ok("run s.toml --out o --runs 8 --datasets iris");
    assert!(
        rows(&sandbox.read("o/comparison.csv"))
            .iter()
            .all(|figure| (figure["kind"] == "cell") == (figure["verdict"] != "not comparable"))
    );
}

#[test]
fn shifted_figures_differ() {
    let (_, figures) = against_itself(SPEC, |row, column| match column {
        "mean" | "average_rank" => {
            (value(row, column) + if row["contender"] == "zi" { 4.0 } else { 2.0 }).to_string()
        }
        "hypothesis" => row[column].replace("H0", "H1"),
        _ => row[column].clone(),
    });
    assert!(
        figures
            .iter()
            .filter(|figure| figure["kind"] != "test" || figure["contender"] == "zi")
            .all(|figure| figure["verdict"] == "differs")
    );
}

#[test]
fn a_column_scored_against_the_labels_is_found_out() {
    let spec = SPEC.replace("\"iris\"", "\"glass\"");
    let (sandbox, _) = against_itself(&spec, |row, column| {
        row[if column == "mean" && row["contender"] == "knni" { "mean_labels" } else { column }]
            .clone()
    });
    for fit in rows(&sandbox.read("o/tables/comparison-fit.csv")) {
        assert_eq!(
            [fit["Distance (labels)"] == "0.000", fit["Distance"] != "0.000"],
            [fit["Column"] == "kNNI"; 2]
        );
    }
}

#[test]
fn claims_follow_the_runs() {
    let verdicts = |spec: &str| {
        column(
            &against_itself(spec, |row, column| row[column].clone()).0.read("o/tables/claims.csv"),
            "Verdict",
        )
    };
    assert_eq!(
        verdicts(SPEC),
        ["fails", "unclear", "unclear", "holds", "holds", "holds", "not tested"]
    );
    // With nothing missing, all contenders tie for first and α cannot matter; one step cannot converge.
    let sandbox = against_itself(SPEC, |row, column| row[column].clone()).0;
    sandbox.write(
        "s.toml",
        sandbox
            .read("s.toml")
            .replace("seed = 7", "fractions = 0")
            .replace("runs = 3", "max_iter = 1")
            + "fraction = 0",
    );
    sandbox.ok("run s.toml --out o --runs 2");
    assert_eq!(
        column(&sandbox.read("o/tables/claims.csv"), "Verdict"),
        ["holds", "unclear", "unclear", "unclear", "unclear", "fails", "not tested"]
    );
}

#[test]
fn names_stay_text_in_every_format() {
    let spec = SPEC
        .replace("\"t\"", "\"../<i>\"")
        .replace("\"vehicle\"", "{ name = 'a_b & 25%', path = 'my.csv', label = 3 }");
    let sandbox = Sandbox::with(&[
        ("w/s.toml", &spec.replace("\"zi\"", "\"mi\"\nname = '=<script>(\\x)'")),
        ("w/my.csv", TABLE),
    ]);
    sandbox.ok("run w/s.toml");
    let folder = sandbox.path("results").read_dir().unwrap().next().unwrap().unwrap().file_name();
    let read = |name: &str| sandbox.read(&format!("results/{}/{name}", folder.display()));
    assert_has(
        &read("tables/kmeans-mar.tex"),
        &[
            r"a\texttt{\symbol{95}}b \& 25\% &",
            r"=$<$script$>$(\texttt{\symbol{92}}x){*}",
            "Reads the class labels",
        ],
    );
    for markup in [read("report.html"), read("plots/spread-kmeans-mar.svg")] {
        assert_has(&markup, &["a_b &amp; 25%", "=&lt;script&gt;"]);
        assert!(!markup.contains("<script") && !markup.contains("<i>"));
    }
    assert_has(&read("runs.csv"), &[",a_b & 25%,'=<script>(\\x),"]);
}
