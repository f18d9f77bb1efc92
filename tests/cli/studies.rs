//! Metrics, references, real gaps, synthetic data, shared masks, and several specs in one run.

use crate::support::*;

const GAPS: &str = "p,q,r,class\n1,2,,x\n1.5,,1,x\n0.5,1.75,2,x\n1,1,1,x\n9,8,7,y\n,9.5,8,y\n9.5,8.25,9,y\n8,8,8,y\n";
const ON_GAPS: &str = "datasets = [{ path = 'gaps.csv', label = 'class' }]\nmechanisms = ['none', 'mcar']\nreference = 'classes'\n[kmeans]\nruns = 2\n[[contenders]]\nmethod = 'fwpd'\n[[contenders]]\nmethod = 'cmi'\n";

fn with(keys: &str) -> String {
    format!("{keys}\n{SPEC}")
}

#[test]
fn a_record_that_lacks_a_metric_is_computed_again_and_a_richer_one_is_reused() {
    let (sandbox, plain) = finished("o");
    computes(&sandbox, &with("metrics = ['nmi', 'ari', 'rmse']"), 100);
    let runs = sandbox.read("o/runs.csv");
    assert!(runs.lines().next().unwrap().ends_with(",error,params,nmi,nmi_labels,rmse"));
    assert_eq!(column(&runs, "ari"), column(&plain, "ari"));
    assert!(rows(&runs).iter().all(|row| row["rmse"].is_empty() == (row["contender"] == "fwpd")));
    let summary = sandbox.read("o/summary.csv");
    assert_eq!(column(&summary, "mean"), column(&summary, "mean_nmi"));
    assert_ne!(column(&summary, "mean"), column(&summary, "mean_ari"));

    computes(&sandbox, &with("metrics = ['accuracy', 'ami']\nreference = 'classes'"), 0);
    let summary = sandbox.read("o/summary.csv");
    assert_eq!(column(&summary, "mean"), column(&summary, "mean_accuracy_labels"));
    assert!(!sandbox.path("o/partitions.parquet").exists());
    computes(&sandbox, &with("partitions = true"), 100);
    assert!(sandbox.path("o/partitions.parquet").exists());
    assert_eq!(sandbox.read("o/runs.csv"), plain);
}

#[test]
fn partitions_give_the_scores_of_the_runs() {
    use polars::prelude::{ParquetReader, SerReader};
    let sandbox = Sandbox::with(&[("s.toml", &with("partitions = true"))]);
    sandbox.ok("run s.toml --out o --datasets iris");
    let file = std::fs::File::open(sandbox.path("o/partitions.parquet")).unwrap();
    let frame = ParquetReader::new(file).finish().unwrap();
    let (lists, runs) =
        (frame.column("labels").unwrap().list().unwrap(), rows(&sandbox.read("o/runs.csv")));
    let classes: Vec<usize> = (0..150).map(|row| row / 50).collect();
    assert_eq!((frame.height(), runs.len()), (50, 50));
    for (place, run) in runs.iter().enumerate() {
        let list = lists.get_as_series(place).unwrap();
        let labels: Vec<usize> =
            list.u32().unwrap().into_no_null_iter().map(|it| it as usize).collect();
        assert_eq!(
            fwpd_bench::adjusted_rand_index(&labels, &classes).unwrap(),
            value(run, "ari_labels")
        );
    }
}

#[test]
fn the_lowest_rmse_ranks_first_and_a_method_that_fills_nothing_is_not_ranked() {
    let sandbox = Sandbox::with(&[("s.toml", &with("metrics = 'rmse'"))]);
    sandbox.ok("run s.toml --out o");
    let ranks = sandbox.read("o/ranks.csv");
    assert_eq!(column(&ranks, "contender")[..2], ["zi", "knni"]);
    assert_eq!(column(&ranks, "average_rank")[..2], ["2", "1"]);
    // Filling a standardised feature with 0 misses by one deviation.
    assert!((value(&rows(&sandbox.read("o/summary.csv"))[1], "mean") - 1.0).abs() < 0.1);
    assert_has(&sandbox.read("o/tables/kmeans-mcar.csv"), &["Iris,–,"]);
}

#[test]
fn a_feature_that_has_lost_its_spread_still_counts_in_the_rmse() {
    // p is 0, 0, 0 and 4, with a deviation of 2.
    let table = "p,q,class\n0,1,x\n0,2,x\n0,8,y\n4,9,y\n";
    let spec = "datasets = [{ path = 't.csv', label = 'class' }]\nmechanisms = [{ kind = 'file', path = 'mask.csv' }]\nstandardize = 'observed'\nmetrics = 'rmse'\n[kmeans]\nruns = 1\n[[contenders]]\nmethod = 'mean'";
    for (mask, rmse) in [("0,0\n0,0\n0,0\n1,0\n", 2.0), ("1,0\n1,0\n1,0\n1,0\n", 0.75_f64.sqrt())] {
        let sandbox = Sandbox::with(&[("t.csv", table), ("mask.csv", mask)]);
        computes(&sandbox, spec, 1);
        assert!((value(&rows(&sandbox.read("o/runs.csv"))[0], "rmse") - rmse).abs() < 1e-6);
    }
}

#[test]
fn every_run_has_a_time_that_no_other_file_depends_on() {
    let (sandbox, runs) = finished("o");
    let times = sandbox.read("o/timings.csv");
    assert_eq!(column(&times, "contender"), column(&runs, "contender"));
    assert!(rows(&times).iter().all(|row| value(row, "seconds") > 0.0));
    assert_has(&sandbox.read("o/plots/time-hac-average.svg"), &["kNNI", "seconds"]);
    sandbox.ok("run s.toml --out again");
    for name in sandbox.read("o/store/written.txt").lines().filter(|name| !name.contains("tim")) {
        let [a, b] = ["o", "again"].map(|out| std::fs::read(sandbox.path(out).join(name)).unwrap());
        assert!(a == b, "{name}");
    }
}

#[test]
fn a_table_keeps_its_own_gaps_and_loses_more_on_top() {
    let count = "[[contenders]]\nname = 'n'\ncommand = ['sh', '-c', 'grep -o NaN | wc -l >> seen; cat $FWPD_INIT']";
    let sandbox = Sandbox::with(&[("s.toml", &format!("{ON_GAPS}{count}")), ("gaps.csv", GAPS)]);
    let said = sandbox.ok("run s.toml --out o --allow-commands");
    assert_has(&said.err, &["`cmi` reads the class labels and is scored against them"]);
    let mut seen: Vec<String> =
        sandbox.read("seen").split_whitespace().map(str::to_owned).collect();
    seen.sort();
    assert_eq!(seen, ["3", "3", "9", "9"]);
    let runs = sandbox.read("o/runs.csv");
    assert_eq!(column(&runs, "ari"), [""; 12]);
    let own = |mechanism: &str| {
        let mut summary = rows(&sandbox.read("o/summary.csv")).into_iter();
        let row = summary.find(|row| row["mechanism"] == mechanism).unwrap();
        ["fraction", "alpha", "mean"].map(|key| value(&row, key))
    };
    assert_eq!(own("none"), [0.0, 0.125, 1.0]);
    assert_eq!(own("mcar")[..2], [0.25, 0.25]);
}

#[test]
fn bad_combinations_are_refused_before_any_work_with_the_fix() {
    let many: Vec<String> = (1..=400).map(|step| (f64::from(step) / 1000.0).to_string()).collect();
    let synthetic = |keys: &str| SPEC.replace("\"iris\"", &format!("{{ {keys} }}"));
    for (spec, fix) in [
        (ON_GAPS.replace("'classes'", "'complete'"), "Set `reference = \"classes\"`"),
        (format!("metrics = 'rmse'\n{ON_GAPS}"), "put another metric first"),
        (format!("metrics = ['ari', 'rmse']\n{}", ON_GAPS.replace(", 'mcar'", "")), "removes none"),
        (format!("fractions = 0.9\n{ON_GAPS}"), "own gaps; the maximum is 0.875"),
        (with("metrics = ['ari', 'ari']"), "twice"),
        (with("fractions = [1e-300, 0.1]"), "at least 0.000001"),
        (with(&format!("fractions = [{}]", many.join(","))), "at most 100"),
        (synthetic("synthetic = 'absent'"), "Set `reference = \"classes\"`"),
        (synthetic("synthetic = 'gaussian', correlation = [0, 1]"), "below 1"),
        (synthetic("synthetic = 'gaussian', label = 1"), "does not apply to synthetic"),
        (synthetic("synthetic = 'gaussian', rows = 1000000000000"), "--max-cells"),
        (synthetic("path = 'gaps.csv', label = 4, rows = 3"), "only with `synthetic"),
    ] {
        let sandbox = Sandbox::with(&[("s.toml", &spec), ("gaps.csv", GAPS)]);
        sandbox.fails("run s.toml", 2, &[fix]);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn synthetic_lists_make_datasets_that_follow_their_keys() {
    let spec = "datasets = [{ synthetic = 'gaussian', name = 's', rows = 90, separation = [0, 12] }]\nreference = 'classes'\nfractions = 0.05\n[hac]\nruns = 2\n[[contenders]]\nmethod = 'knni'";
    let sandbox = Sandbox::with(&[]);
    computes(&sandbox, spec, 4);
    let summary = rows(&sandbox.read("o/summary.csv"));
    assert_eq!(
        [&summary[0]["dataset"], &summary[1]["dataset"]],
        ["s-separation-0", "s-separation-12"]
    );
    assert!(value(&summary[0], "mean") < 0.1 && value(&summary[1], "mean") > 0.9);
    computes(&sandbox, &spec.replace("0, 12", "0, 5, 12"), 2);
    computes(&sandbox, &spec.replace("rows = 90", "rows = 90, seed = 1"), 4);
}

#[test]
fn categories_run_only_with_the_methods_that_know_them() {
    let table = |levels: [&str; 3]| -> String {
        let line =
            |i: usize| format!("{}.5,{},{}\n", i * 7 % 11, levels[[0, 0, 1, 2][i % 4]], i % 4 / 2);
        "x,kind,class\n".to_owned() + &(0..40).map(line).collect::<String>()
    };
    let spec = "datasets = [{ path = 't.csv', label = 'class', categorical = 'kind' }]\nmechanisms = 'mnar-i'\nmetrics = ['ari', 'rmse']\n[kmeans]\nruns = 2\n[hac]\nruns = 2\n[[contenders]]\nmethod = 'knni'\n";
    let sandbox = Sandbox::with(&[("t.csv", &table(["a", "b", "c"]))]);
    computes(&sandbox, spec, 4);
    computes(&sandbox, &spec.replace("'kind'", "'auto'"), 0);
    // Other names are the same categories, and the same cells as numbers are other data.
    sandbox.write("t.csv", table(["0", "1", "2"]));
    computes(&sandbox, spec, 0);
    computes(&sandbox, &spec.replace(", categorical = 'kind'", ""), 4);
    sandbox.write("s.toml", spec.replace("knni", "svdi"));
    sandbox.fails("run s.toml", 2, &["line 8", "`t` has categories", "cannot use categories"]);
}

#[test]
fn a_shared_mask_is_the_first_runs_and_has_keys_of_its_own() {
    let (sandbox, runs) = finished("o");
    computes(&sandbox, &with("masks = 'shared'"), 60);
    let trees: Vec<Row> = rows(&sandbox.read("o/summary.csv"))
        .into_iter()
        .filter(|row| row["algorithm"] == "hac")
        .collect();
    assert!(trees.len() == 12 && trees.iter().all(|row| row["std"] == "0"));
    computes(&sandbox, SPEC, 0);
    assert_eq!(sandbox.read("o/runs.csv"), runs);
}

#[test]
fn several_specs_share_their_work_and_shard_to_the_same_bytes() {
    let other = SPEC.replace("\"t\"", "\"u\"\ntitle = 'A & B'").replace("3, 5", "3, 5, 7");
    let (sandbox, alone) = finished("alone");
    sandbox.write("u.toml", other);
    assert_has(
        &sandbox.ok("run s.toml u.toml --dry-run").out,
        &[" 0 to compute", " 120 to compute"],
    );
    assert_has(&sandbox.ok("run s.toml u.toml --out o").err, &["u: 120 results", "t: 0 results"]);
    assert_eq!(sandbox.read("o/t/runs.csv"), alone);
    assert_has(&sandbox.read("o/report.html"), &["<a href=\"u/report.html\">A &amp; B</a>"]);
    assert!(sandbox.ok("run s.toml --out o/t").err.starts_with("0 results"));

    sandbox.ok("run s.toml u.toml --shard 1/2");
    sandbox.fails("merge results/shards/1-of-2 --out m", 1, &["results are missing"]);
    sandbox.ok("run s.toml u.toml --shard 2/2");
    sandbox.ok("merge results/shards/1-of-2 results/shards/2-of-2 --out m");
    std::fs::remove_file(sandbox.path("m/report.html")).unwrap();
    sandbox.ok("report m");
    for name in ["report.html", "t/runs.csv", "u/report.html"] {
        assert_eq!(sandbox.read(&format!("m/{name}")), sandbox.read(&format!("o/{name}")));
    }
    sandbox.ok("run s.toml u.toml --out o --runs u=1");
    assert_eq!(
        ["t", "u"].map(|name| rows(&sandbox.read(&format!("o/{name}/runs.csv"))).len()),
        [100, 48]
    );

    sandbox.fails("run s.toml s.toml", 2, &["another `name`"]);
    sandbox.fails("run s.toml u.toml --runs v=1", 2, &["no spec is called `v`"]);
    sandbox.fails("run s.toml --out o", 2, &["several specs"]);
    sandbox.fails("run s.toml u.toml --out alone", 2, &["a single spec"]);
}

#[test]
fn the_whole_paper_gets_a_verdict_on_every_claim_in_any_order() {
    let sandbox = Sandbox::with(&[]);
    sandbox.ok("init .");
    let mut names =
        ["paper", "alpha_sweep", "linkages", "released_code", "svdi_readings", "shared_masks"];
    let run = |names: [&str; 6]| {
        let specs = names.map(|name| format!("experiments/{name}.toml")).join(" ");
        sandbox.ok(&format!("run {specs} --datasets iris,vehicle --runs 4"));
        ["claims", "comparison", "causes", "readings", "masks"]
            .map(|name| sandbox.read(&format!("results/{name}.csv")))
    };
    let files = run(names);
    let [claims, comparison, _, readings, masks] = &files;
    assert!(
        rows(claims).len() == 7 && !column(claims, "Verdict").contains(&"not tested".to_owned())
    );
    assert_has(&rows(claims)[0]["Evidence"], &["From paper:"]);
    let cells: Vec<Row> =
        rows(comparison).into_iter().filter(|row| row["kind"] == "cell").collect();
    assert_eq!(cells.len(), 80);
    assert!(cells.iter().all(|cell| (cell["cause"] == "agrees") == (cell["verdict"] == "agrees")
        && !cell["cause"].is_empty()));
    assert_has(
        readings,
        &["svdi_readings: svdi[max_iter=1;rank=3;start=row-mean]", "released_code: fwpd"],
    );
    assert_eq!(column(masks, "Figures"), ["published", "control", "published", "control"]);
    names.reverse();
    assert_eq!(run(names), files);
}

#[test]
fn pam_has_tables_and_a_reference_of_its_own() {
    let spec = "datasets = ['iris']\nfractions = [0, 0.25]\n[kmeans]\nruns = 2\n[pam]\nruns = 2\n[[contenders]]\nmethod = 'fwpd'\nalpha = 0.25\n[[contenders]]\nmethod = 'kpod'\n";
    let sandbox = Sandbox::with(&[]);
    computes(&sandbox, spec, 12);
    let mut runs = rows(&sandbox.read("o/runs.csv"));
    runs.retain(|row| row["algorithm"] == "pam");
    let perfect: Vec<bool> = runs.iter().map(|row| value(row, "ari") == 1.0).collect();
    assert_eq!(perfect, [true, true, false, false]);
    assert!(sandbox.read("o/tables/pam-mcar-0.25.csv").starts_with("Dataset,FWPD\n"));
    computes(&sandbox, &spec.replace("[pam]", "[pam]\nrestarts = 3"), 4);
}
