//! Specs of other studies: mechanisms with keys, fresh samples, the protocol's keys, paired
//! differences, layouts and published figures.

use crate::support::*;

const MEAN: &str = "[[contenders]]\nmethod = 'mean'\n";
const TWO: &str = "[[contenders]]\nmethod = 'random'\n[[contenders]]\nmethod = 'knni'\n";
const SIMULATION: &str = r#"reference = "classes"
datasets = [{ synthetic = "gaussian", name = "s", rows = [100, 40], fresh = true, proportions = [0.5, 0.5], means = [[0, 0], [3, 3]] }]
mechanisms = ["mcar", { name = "high", kind = "probit", intercept = -1.4, own = [1.5, 0] }]
[tables]
rows = ["mechanism", "size"]
[kmeans]
runs = 4
[hac]
runs = 4
"#;

fn on_iris(keys: &str, contenders: &str) -> String {
    format!("datasets = ['iris']\n{keys}\n[kmeans]\nruns = 3\n{contenders}")
}

#[test]
fn a_simulation_is_one_row_of_the_tables_and_resumes_and_shards() {
    let sandbox = Sandbox::with(&[]);
    let spec = format!("{SIMULATION}{TWO}");
    computes(&sandbox, &spec, 64);
    let runs = sandbox.read("o/runs.csv");
    for row in rows(&runs) {
        assert_eq!(row["fraction"], if row["mechanism"] == "high" { "" } else { "0.25" });
        assert!((0.12..0.45).contains(&value(&row, "missing")));
    }
    let table = sandbox.read("o/tables/scores.csv");
    assert!(table.starts_with("Missingness,Rows,\"Random, k-means\",\"Random, HAC (average)\","));
    assert_eq!(column(&table, "Rows"), ["40", "100", "40", "100"]);
    for shard in 1..=2 {
        sandbox.ok(&format!("run s.toml --shard {shard}/2 --out s{shard}"));
    }
    sandbox.ok("merge s1 s2 --out merged");
    assert_eq!(sandbox.read("merged/runs.csv"), runs);
    computes(&sandbox, &spec, 0);
    computes(&sandbox, &spec.replace("1.5", "1.6"), 32);
    computes(&sandbox, &spec.replace("'mcar', ", "").replace("fresh = true, ", ""), 64);
}

#[test]
fn each_run_of_a_fresh_dataset_has_other_rows_and_a_reference_of_its_own() {
    let dataset = "{ synthetic = 'gaussian', rows = 60, separation = 2, fresh = true }";
    let sandbox = Sandbox::with(&[]);
    computes(
        &sandbox,
        &format!("datasets = [{dataset}]\nmechanisms = 'none'\n[hac]\nruns = 3\n{MEAN}"),
        3,
    );
    let against_classes = column(&sandbox.read("o/runs.csv"), "ari_labels");
    assert!(against_classes[0] != against_classes[1] && scores(&sandbox, "mean") == ["1"; 3]);
}

#[test]
fn a_mechanism_can_be_kept_to_some_datasets() {
    let mechanisms =
        "mechanisms = ['mcar', { kind = 'censor', features = [9], datasets = ['glass'] }]";
    let spec = on_iris(&format!("{mechanisms}\nfractions = 0.1"), TWO)
        .replace("['iris']", "['iris', 'glass']");
    let sandbox = Sandbox::with(&[]);
    computes(&sandbox, &spec, 18);
    assert!(!sandbox.read("o/tables/kmeans-censor.csv").contains("Iris"));
}

#[test]
fn a_mask_from_a_file_or_a_program_is_applied_as_given() {
    let mask = "1,0\n0,0\n0,0\n0,1\n0,0\n0,0\n";
    let spy = "[[contenders]]\nname = 'spy'\ncommand = ['sh', 'spy.sh']\n";
    let spec = |mechanism: &str| {
        format!(
            "datasets = [{{ path = 't.csv', label = 3 }}]\nmechanisms = [{mechanism}]\nstandardize = false\n[kmeans]\nruns = 1\n{spy}"
        )
    };
    let sandbox = Sandbox::with(&[
        ("t.csv", TABLE),
        ("t-mask.csv", mask),
        ("spy.sh", "cat > seen; cat $FWPD_INIT"),
    ]);
    sandbox.write(
        "mask.sh",
        "echo $FWPD_FRACTION $(head -1) $(cat $FWPD_CLASSES) > given; cat t-mask.csv",
    );
    let file = spec("{ kind = 'file', path = '{dataset}-mask.csv' }");
    for spec in [&spec("{ kind = 'command', command = ['sh', 'mask.sh'] }"), &file] {
        computes(&sandbox, spec, 1);
        assert_eq!(sandbox.read("seen"), "NaN,2\n1.5,2.5\n0.5,1.75\n9,NaN\n8.5,9.5\n9.5,8.25\n");
    }
    assert_eq!(sandbox.read("given"), "0.25 1,2 0 0 0 1 1 1\n");
    sandbox.write("t-mask.csv", mask.replace("0,1", "0,0"));
    computes(&sandbox, &file, 1);
    sandbox.write("t-mask.csv", mask.replace("0,1", "0,2"));
    sandbox.fails("run s.toml --allow-commands", 2, &["row 4, column 2", "holds 1 for a cell"]);
    sandbox
        .write("s.toml", on_iris("mechanisms = [{ kind = 'command', command = ['true'] }]", MEAN));
    sandbox.fails("run s.toml", 2, &["--allow-commands"]);
}

#[test]
fn a_spec_can_measure_what_the_cluster_command_does() {
    let sandbox = Sandbox::with(&[]);
    let keys = "mechanisms = 'none'\nreference = 'classes'\nstandardize = 'observed'";
    computes(&sandbox, &on_iris(keys, &format!("restarts = 30\n{MEAN}")), 3);
    assert!(
        rows(&sandbox.read("o/runs.csv"))
            .iter()
            .all(|row| (value(row, "ari_labels") - 0.620).abs() < 5e-4)
    );
    // Unscaled, as in every textbook.
    computes(
        &sandbox,
        &on_iris(&keys.replace("'observed'", "false"), &format!("restarts = 30\n{MEAN}")),
        3,
    );
    assert!((value(&rows(&sandbox.read("o/runs.csv"))[0], "ari_labels") - 0.730).abs() < 5e-4);
}

#[test]
fn the_number_of_clusters_is_chosen_in_each_run_and_scored() {
    let dataset = "{ synthetic = 'gaussian', rows = 90, classes = 3, separation = 14 }";
    let spec = format!(
        "datasets = [{dataset}]\nfractions = 0.05\nclusters = '2-4'\nmetrics = ['right_k', 'ari']\n[kmeans]\nruns = 2\nrestarts = 8\n[[contenders]]\nmethod = 'knni'\n"
    );
    let sandbox = Sandbox::with(&[]);
    computes(&sandbox, &spec.replace("kmeans", "mixture").replace("knni", "em"), 2);
    assert_eq!(column(&sandbox.read("o/runs.csv"), "clusters"), ["3"; 2]);
    for (range, right) in [("2-4", "1"), ("4-5", "0")] {
        computes(&sandbox, &spec.replace("2-4", range), 2);
        let runs = sandbox.read("o/runs.csv");
        assert_eq!(column(&runs, "right_k"), [right; 2]);
        assert_eq!(column(&runs, "clusters")[0] == "3", right == "1");
        assert_eq!(column(&sandbox.read("o/summary.csv"), "mean"), [right]);
    }
}

#[test]
fn pairs_have_students_interval_and_one_dataset_has_no_test_over_datasets() {
    let sandbox = Sandbox::with(&[]);
    computes(&sandbox, &on_iris("fractions = 0.4", TWO), 6);
    let own = |name| scores(&sandbox, name).into_iter().map(|it| it.parse::<f64>().unwrap());
    let differences: Vec<f64> = own("knni").zip(own("random")).map(|(a, b)| a - b).collect();
    let mean = differences.iter().sum::<f64>() / 3.0;
    let error = (differences.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / 6.0).sqrt();
    let pair = &rows(&sandbox.read("o/pairs.csv"))[0];
    // With two degrees of freedom, Student's distribution has a closed form.
    let p = 1.0 - (mean / error).abs() / (2.0 + (mean / error).powi(2)).sqrt();
    let expected = [mean, mean - 4.302_653 * error, mean + 4.302_653 * error, p];
    for (name, expected) in ["difference", "ci_low", "ci_high", "p_value"].into_iter().zip(expected)
    {
        assert!((value(pair, name) - expected).abs() < 1e-5, "{name}");
    }
    assert_eq!([&pair["contender"], &pair["baseline"]], ["knni", "random"]);
    assert_eq!(column(&sandbox.read("o/ranks.csv"), "hypothesis"), ["", ""]);
    let page = sandbox.read("o/report.html");
    assert!(
        !page.contains("H<sub>") && !page.contains("Best k") && page.contains("Paired difference")
    );
}

#[test]
fn a_winner_is_named_only_beyond_sampling_error() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("s.toml", on_iris("fractions = 0.4", TWO));
    assert_has(&sandbox.ok("run s.toml --runs 20").out, &["kNNI does best", "leads Random by"]);
    sandbox.write("s.toml", on_iris("", &format!("{MEAN}[[contenders]]\nmethod = 'zi'")));
    assert_has(&sandbox.ok("run s.toml").out, &["No contender leads beyond sampling error"]);
}

#[test]
fn the_alpha_sweep_leads_with_its_table_and_says_once_what_is_absent() {
    let sandbox = Sandbox::with(&[]);
    sandbox.ok("init .");
    sandbox.ok("run experiments/alpha_sweep.toml --datasets iris,glass,colon --runs 3 --out o");
    let page = sandbox.read("o/report.html");
    assert_eq!(page.find("<figure"), page.find("<figure id=\"table-alpha\""));
    assert_has(
        &page,
        &[
            "α makes no difference",
            "of 16 cells",
            "over 20 datasets and this run has 2",
            "table-alpha-datasets",
        ],
    );
    assert!(!page.contains("<td>not comparable"));
    assert_eq!([page, sandbox.read("o/tables.tex")].map(|it| it.matches("Colon").count()), [1, 1]);
}

#[test]
fn any_papers_figures_are_compared_at_their_own_rates_and_tolerances() {
    let cells = "fraction,contender,median,tolerance\n0.1,Theirs,0.1,\n0.2,Theirs,0.1,0.9\n0.2,Other,0.5,\n";
    let published =
        "[published]\ncells = 'p.csv'\nstatistic = 'median'\ncontenders = { Theirs = 'mean' }\n";
    let sandbox = Sandbox::with(&[("p.csv", cells)]);
    let spec = on_iris(
        "fractions = [0.1, 0.2]\nreference = 'classes'",
        &format!("restarts = 5\n{MEAN}{published}"),
    );
    computes(&sandbox, &spec, 6);
    let compared = sandbox.read("o/comparison.csv");
    assert_eq!(column(&compared, "verdict"), ["differs", "agrees"]);
    let mut ours = column(&sandbox.read("o/runs.csv"), "ari_labels")[..3].to_vec();
    ours.sort();
    assert_eq!(column(&compared, "ours")[0], ours[1]);
    assert_has(&sandbox.read("o/report.html"), &["not run here: Other", "table-comparison\""]);
    assert_eq!(
        column(&sandbox.read("o/tables/scores.csv"), "Fraction"),
        ["10% missing", "20% missing"]
    );
}

#[test]
fn a_command_gets_categories_as_columns_and_an_unable_method_is_marked() {
    let table = "p,c,class\n1,a,x\n1.5,,x\n0.5,a,x\n9,b,y\n,c,y\n9.5,b,y\n";
    let datasets = "datasets = ['iris', { path = 't.csv', label = 3, categorical = 'c' }]";
    let command =
        "[[contenders]]\nname = 'mine'\ncommand = ['sh', 'mine.sh']\nreturns = 'imputed'\n";
    let spec = format!(
        "{datasets}\nmechanisms = 'none'\nreference = 'classes'\n[hac]\nruns = 1\n{MEAN}{command}[[contenders]]\nmethod = 'svdi'"
    );
    let sandbox =
        Sandbox::with(&[("t.csv", table), ("mine.sh", "tee seen-$FWPD_LEVELS | sed s/NaN/0/g")]);
    computes(&sandbox, &spec, 5);
    let seen = sandbox.read("seen-0,3");
    let levels: Vec<&str> = seen.lines().map(|line| line.split_once(',').unwrap().1).collect();
    assert_eq!(levels, ["1,0,0", "NaN,NaN,NaN", "1,0,0", "0,1,0", "0,0,1", "0,1,0"]);
    assert_eq!(scores(&sandbox, "mine"), scores(&sandbox, "mean"));
    assert_eq!(column(&sandbox.read("o/tables/hac-average-none.csv"), "SVDI")[1], "n/a");
    assert_has(&sandbox.ok("run s.toml --out o --allow-commands").err, &["`svdi` cannot use"]);
}

#[test]
fn a_table_with_gaps_is_added_listed_exported_and_run_as_advised() {
    let sandbox = Sandbox::with(&[("g.csv", &TABLE.replace("1.5,2.5", ",2.5"))]);
    let advice = "reference = \"classes\"";
    assert_has(&sandbox.ok("datasets add g.csv --label class").out, &["6 rows", advice]);
    assert_has(&sandbox.ok("datasets list --format csv").out, &["g,6,2,2,ready"]);
    assert_eq!(column(&sandbox.ok("datasets export g").out, "p")[..2], ["1", ""]);
    computes(&sandbox, &format!("datasets = ['g']\n{advice}\n[hac]\nruns = 1\n{MEAN}"), 1);
}

#[test]
fn the_two_shipped_studies_are_set_beside_their_figures() {
    let sandbox = Sandbox::with(&[]);
    sandbox.ok("init .");
    for (study, more, figures) in [("pfaffel", "", 14), ("sportisse", "--datasets z-rows-500", 2)] {
        sandbox.ok(&format!("run experiments/{study}.toml --runs 2 {more}"));
        let compared = rows(&sandbox.read(&format!("results/{study}/comparison.csv")));
        assert_eq!(compared.len(), figures);
        assert!(compared.iter().all(|row| value(row, "difference").abs() < 0.25), "{compared:?}");
    }
}

#[test]
fn bad_keys_are_refused_before_any_work() {
    let cases = [
        ("mechanisms = [{ kind = 'probit', own = [1, 2] }]", "the data has 4 features"),
        ("mechanisms = [{ kind = 'probbit' }]", "did you mean `probit`"),
        (
            "mechanisms = [{ kind = 'censor' }, { kind = 'censor', side = 'high' }]",
            "two mechanisms are called",
        ),
        ("mechanisms = [{ kind = 'censor', datasets = ['irs'] }]", "did you mean `iris`"),
        ("standardize = 'yes'", "\"observed\""),
        ("clusters = '5-2'", "rises"),
        ("clusters = 150", "only 150 rows"),
        ("metrics = ['right_k']", "add `clusters"),
        ("tables = { rows = 'rate' }", "unknown kind of row"),
        ("tables = { side_by_side = true }", "reference = \"classes\""),
        ("published = { cells = 'p.csv', contenders = { a = 'maen' } }", "did you mean `mean`"),
    ];
    let sandbox = Sandbox::with(&[]);
    for (keys, fix) in cases {
        sandbox.write("s.toml", on_iris(keys, MEAN));
        sandbox.fails("run s.toml", 2, &["line 2", fix]);
    }
    let cases = [
        ("means = [[0, 0], [1]]", "2 numbers each"),
        ("means = [[0], [1]], separation = 2", "takes the place of `separation`"),
        ("covariances = [[1, 2], [2, 1]]", "positive definite"),
        ("proportions = [0.5, 0.6]", "add up to 1"),
    ];
    for (keys, fix) in cases {
        sandbox.write(
            "s.toml",
            format!("datasets = [{{ synthetic = 'gaussian', {keys} }}]\n[hac]\n{MEAN}"),
        );
        sandbox.fails("run s.toml", 2, &["line 1", fix]);
    }
    assert!(!sandbox.path("results").exists());
}
