//! `run`: what it writes, and what must not change its numbers.

use crate::support::*;

fn runs_of(spec: &str, flags: &str) -> String {
    let sandbox = Sandbox::with(&[("s.toml", spec)]);
    sandbox.ok(&format!("run s.toml {flags}"));
    sandbox.read("results/t/runs.csv")
}

#[test]
fn the_shipped_specs_run_in_a_new_workspace_and_name_what_is_absent() {
    let sandbox = Sandbox::with(&[]);
    sandbox.ok("init ws");
    for name in ["alpha_sweep", "paper", "released_code", "linkages", "missing_rate", "extended"] {
        let said =
            sandbox.ok(&format!("run ws/experiments/{name}.toml --runs 2 --datasets iris,seeds"));
        assert_has(&said.err, &["Absent (1 of 2 datasets): Seeds", "datasets fetch"]);
        assert_has(
            &sandbox.read(&format!("results/{name}/tables/datasets.tex")),
            &["Only 1 of the 2 datasets"],
        );
        assert_has(&sandbox.read(&format!("results/{name}/tables.tex")), &["datasets): Seeds"]);
        assert_has(&said.out, &["Only 1 of the 2", "HAC"]);
    }
    assert_has(
        &sandbox.ok("run ws/experiments/absent.toml").out,
        &["fwpd-absent", "parts-separation-4-seed-1"],
    );
    assert_has(&sandbox.ok("run ws/experiments/synthetic.toml --runs 1").out, &["RMSE"]);
    sandbox.fails("run ws/experiments/real_gaps.toml", 2, &["datasets fetch chronic-kidney"]);
    assert_has(
        &sandbox.ok("run ws/experiments/quickstart.toml --runs 1").out,
        &["Vowel Context", "Average ranks"],
    );
}

#[test]
fn threads_memory_and_instruction_set_change_no_byte() {
    let one = runs_of(SPEC, "--jobs 1");
    assert_eq!(rows(&one).len(), 100);
    assert_eq!(runs_of(SPEC, "--jobs 2"), one);
    assert_eq!(runs_of(SPEC, "--jobs 8 --memory 520KiB"), one);
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    finish(sandbox.command("run s.toml").env("FWPD_SIMD", "portable"), "", 0);
    assert_eq!(sandbox.read("results/t/runs.csv"), one);
}

#[test]
fn order_and_additions_change_no_other_number() {
    let base = runs_of(SPEC, "");
    let reordered = SPEC
        .replace(r#""iris", "vehicle""#, r#""vehicle", "iris""#)
        .replace(r#""mcar", "mar""#, r#""mar", "mcar""#)
        .replace("3, 5", "5, 3");
    let zi = "[[contenders]]\nmethod = \"zi\"\n";
    assert_eq!(runs_of(&(reordered.replace(zi, "") + zi), ""), base);
    let larger = SPEC
        .replace("[\"iris\"", "[\"glass\", \"iris\"")
        .replace("runs = 3", "runs = 4")
        .replace("0.25,", "0.1, 0.25,")
        .replace("3, 5", "3, 5, 20");
    let larger = runs_of(&(larger + "[[contenders]]\nmethod = \"svdi\""), "");
    assert!(base.lines().all(|line| larger.lines().any(|other| other == line)));
    assert_ne!(runs_of(&SPEC.replace("seed = 7", "seed = 8"), ""), base);
}

#[test]
fn a_shared_fit_or_distance_pass_gives_what_each_alpha_gives_alone() {
    let spec = SPEC
        .replace("runs = 2", "runs = 2\nlinkages = [\"single\", \"average\"]")
        .replace("seed = 7", "fractions = [0.48]");
    let grid = runs_of(&spec.replace("0.25, 0.9", "0.25, 0.9, 1"), "");
    for alpha in ["0.25", "0.9", "1"] {
        assert!(
            runs_of(&spec.replace("[0.25, 0.9]", alpha), "")
                .lines()
                .all(|line| grid.lines().any(|other| other == line))
        );
    }
}

#[test]
fn with_nothing_missing_every_contender_equals_the_reference() {
    let methods =
        ["fwpd", "zi", "mi", "svdi", "knni", "pds", "mean", "cmi", "kpod", "iterative", "expected"];
    let contenders =
        methods.map(|method| format!("[[contenders]]\nmethod = '{method}'\n")).concat();
    let runs = runs_of(
        &format!("name = 't'\ndatasets = ['glass']\nfractions = 0\n[kmeans]\n[hac]\n{contenders}"),
        "--runs 2",
    );
    assert_eq!(column(&runs, "ari"), ["1"; 42]);
    assert!(rows(&runs).iter().all(|row| value(row, "ari_labels") < 0.5));
}

#[test]
fn the_summary_follows_from_the_runs() {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    sandbox.ok("run s.toml --out o");
    let (runs, summary) = (rows(&sandbox.read("o/runs.csv")), rows(&sandbox.read("o/summary.csv")));
    let scores = |keep: &dyn Fn(&Row) -> bool| {
        runs.iter().filter(|run| keep(run)).map(|run| value(run, "ari")).collect::<Vec<_>>()
    };
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    assert_eq!(summary.len(), 24);
    for cell in &summary {
        let in_cell = |run: &Row| {
            ["algorithm", "mechanism", "dataset", "contender", "alpha"]
                .iter()
                .all(|&key| run[key] == cell[key])
        };
        let own = scores(&|run| in_cell(run) && run["k"] == cell["best_k"]);
        let variance =
            own.iter().map(|x| (x - mean(&own)).powi(2)).sum::<f64>() / (own.len() - 1) as f64;
        assert!(
            (value(cell, "mean") - mean(&own)).abs() < 1e-12
                && (value(cell, "std") - variance.sqrt()).abs() < 1e-12
        );
        assert!(mean(&own) >= mean(&scores(&in_cell)) - 1e-9, "the best k is not shown");
    }
    assert!(
        summary
            .iter()
            .filter(|cell| cell["algorithm"] == "hac" && cell["contender"] == "fwpd")
            .all(|cell| cell["alpha"] == "0.25")
    );
    let alphas = rows(&sandbox.read("o/alpha.csv"));
    assert_eq!(alphas.len(), 12);
    for point in &alphas {
        let own = scores(&|run| {
            run["algorithm"] == point["algorithm"]
                && run["alpha"] == point["alpha"]
                && [run["mechanism"].as_str(), "overall"].contains(&point["mechanism"].as_str())
        });
        assert!((value(point, "mean") - mean(&own)).abs() < 1e-12);
    }
    assert_eq!(sandbox.ok("stats o/summary.csv").out, sandbox.read("o/ranks.csv"));
}

#[test]
fn parquet_holds_the_rows_of_the_csv() {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    sandbox.ok("run s.toml --out o");
    let through = |file| {
        sandbox
            .ok(&format!(
                "impute o/{file} --method zi --no-standardize --drop converged,error,params"
            ))
            .out
    };
    let (parquet, csv) = (rows(&through("runs.parquet")), rows(&through("runs.csv")));
    assert_eq!(parquet.len(), 100);
    for (a, b) in parquet.iter().zip(&csv) {
        assert!(
            a.iter().all(|(key, cell)| *cell == b[key] || value(a, key) == value(b, key)),
            "{a:?} {b:?}"
        );
    }
}

#[test]
fn a_list_of_seeds_gives_one_run_for_each() {
    let with = |seeds: &str| runs_of(&SPEC.replace("seed = 7", seeds), "");
    let (two, three) = (with("seeds = [9, 4]"), with("seeds = [4, 1, 9]"));
    assert_eq!(column(&two, "run")[..4], ["4", "9", "4", "9"]);
    assert!(two.lines().all(|line| three.lines().any(|other| other == line)));
}

#[test]
fn a_dry_run_and_a_refusal_write_nothing() {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    assert_has(&sandbox.ok("run s.toml --dry-run").out, &["iris", "100 to compute in 12 units"]);
    sandbox.fails("run s.toml --memory 200KiB", 2, &["one run on", "needs", "KiB", "--memory"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn the_shipped_schemas_are_current_and_completions_exist() {
    let sandbox = Sandbox::with(&[]);
    for kind in ["spec", "manifest"] {
        let shipped =
            std::fs::read_to_string(repository(&format!("schemas/{kind}.schema.json"))).unwrap();
        assert_eq!(
            sandbox.ok(&format!("schema {kind}")).out,
            shipped,
            "regenerate it with `fwpd-bench schema {kind}`"
        );
    }
    assert_has(&sandbox.ok("completions bash").out, &["--allow-commands"]);
}
