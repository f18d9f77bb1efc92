//! `cluster`, `dissimilarity`, `impute` and `ampute`.

use crate::support::*;

const PATIENTS: &str = "patient_id,age,dose,ward\np1,20,1.0,a\np2,22,NA,a\np3,21,1.2,a\np4,70,9,b\np5,,9.4,b\np6,72,9.2,b\n";

fn numbers(csv: &str) -> Vec<f64> {
    csv.split([',', '\n'])
        .filter(|cell| !cell.is_empty())
        .map(|cell| cell.parse().unwrap())
        .collect()
}

#[test]
fn cluster_needs_nothing_but_k() {
    let said = Sandbox::with(&[]).pipe(PATIENTS, "cluster - -k 2");
    assert_eq!(said.out, "patient_id,cluster\np1,0\np2,0\np3,0\np4,1\np5,1\np6,1\n");
    assert_has(
        &said.err,
        &[
            "`ward`) holds words",
            "2 cells missing (16.7%)",
            "alpha = 0.1667",
            "converged",
            "cluster sizes: 3, 3",
        ],
    );
}

#[test]
fn every_method_finds_the_groups_with_each_of_its_algorithms() {
    let table = "a,b,c,ward\n1,2,1,x\n2,NA,1,x\n1,1,2,x\n9,8,9,y\n,9,8,y\n8,9,9,y\n";
    let sandbox = Sandbox::with(&[("p.csv", table)]);
    for method in
        ["fwpd", "zi", "mi", "svdi", "knni", "pds", "mean", "cmi", "kpod", "iterative", "expected"]
    {
        for algorithm in ["kmeans", "hac"]
            .into_iter()
            .filter(|&algorithm| (method, algorithm) != ("kpod", "hac"))
        {
            let said = sandbox.ok(&format!(
                "cluster p.csv -k 2 --label WARD --method {method} --algorithm {algorithm}"
            ));
            assert_has(&said.err, &["ARI against column 4 (`ward`): 1.000"]);
        }
    }
}

#[test]
fn restarts_find_many_separate_groups() {
    let table: String = (0..240)
        .map(|i| format!("{},{},{}\n", (i % 4 * 100 + i % 7), (i / 4 % 3 * 100 + i % 5), i % 12))
        .collect();
    assert_has(&Sandbox::with(&[]).pipe(&table, "cluster - -k 12 --label last").err, &[": 1.000"]);
}

#[test]
fn side_files_are_in_original_units_and_in_scipys_form() {
    let sandbox =
        Sandbox::with(&[("p.csv", &PATIENTS.replace("p1", "<p&1>")), ("line.csv", "0\n1\n10")]);
    let said = sandbox.ok("cluster p.csv -k 2 --algorithm hac --absent -o l.csv --write-centroids c.csv --write-dendrogram d.svg --write-missingness m.svg");
    assert!(said.out.is_empty() && rows(&sandbox.read("l.csv")).len() == 6);
    assert_eq!(sandbox.read("c.csv"), "cluster,size,age,dose\n0,3,21,1.1\n1,3,71,9.2\n");
    assert_has(&sandbox.read("d.svg"), &["&lt;p&amp;1&gt; [0]", "p6 [1]"]);
    assert_has(&sandbox.read("m.svg"), &["dose", "17%"]);
    sandbox.ok(
        "cluster line.csv -k 2 --algorithm hac --method zi --no-standardize --write-linkage z.csv",
    );
    assert_eq!(sandbox.read("z.csv"), "0,1,1,2\n2,3,9.5,3\n");
}

#[test]
fn a_given_start_keeps_its_numbering() {
    let sandbox = Sandbox::with(&[
        ("p.csv", PATIENTS),
        ("init", "1\n1\n0\n0\n0\n0\n"),
        ("short", "1\n0"),
        ("high", "1\n1\n2\n0\n0\n0\n"),
    ]);
    assert_eq!(
        column(&sandbox.ok("cluster p.csv -k 2 --init init").out, "cluster"),
        ["1", "1", "1", "0", "0", "0"]
    );
    sandbox.fails("cluster p.csv -k 2 --init short", 2, &["2 cluster numbers", "6 rows"]);
    sandbox.fails("cluster p.csv -k 2 --init high", 2, &["high, line 3", "from 0 to 1"]);
}

#[test]
fn empty_rows_and_too_few_groups_get_labels_and_warnings() {
    let sandbox = Sandbox::with(&[]);
    for algorithm in ["kmeans", "hac"] {
        let said = sandbox
            .pipe("1,*,*\n*,1,1\n*,*,*\n", &format!("cluster - -k 2 --algorithm {algorithm}"));
        assert_eq!(rows(&said.out).len(), 3);
        assert_has(
            &said.err,
            &["nothing is observed in 1 row", "line 3", "with confidence: line 1"],
        );
    }
    assert_has(
        &sandbox.pipe("0\n0\n1\n1\n", "cluster - -k 3").err,
        &["found 2 clusters, not the 3"],
    );
}

#[test]
fn what_cannot_work_is_refused_with_the_way_out() {
    let sandbox = Sandbox::with(&[("p.csv", PATIENTS), ("long.csv", &"1,2\n".repeat(20_000))]);
    sandbox.fails(
        "cluster long.csv -k 2 --algorithm hac --memory 1GiB",
        2,
        &["needs 1.5 GiB", "--algorithm kmeans"],
    );
    sandbox.fails("cluster p.csv -k 7", 2, &["at most 6"]);
    sandbox.fails("cluster p.csv -k 2 --absent", 2, &["--algorithm hac"]);
    sandbox.fails("cluster p.csv -k 2 --method knni --alpha 0.5", 2, &["does not apply"]);
    sandbox.fails("cluster p.csv -k 2 --method cmi", 2, &["--label"]);
    sandbox.fails("cluster p.csv -k 2 --alpha 0", 2, &["above 0"]);
    sandbox.fails("cluster p.csv -k 2 -o ./p.csv", 2, &["already the input"]);
    sandbox.fails("impute p.csv --method fwpd", 2, &["knni"]);
    sandbox.fails(
        "ampute p.csv --mechanism mcar --fraction 0.1",
        2,
        &["line 3, column 3", "missing already"],
    );
    assert_eq!(sandbox.read("p.csv"), PATIENTS);
}

#[test]
fn dissimilarity_prints_example_1_at_full_precision() {
    let sandbox = Sandbox::with(&[("e.csv", "*,3,2\n1.2,*,4\n*,0,0.5\n2.1,3,1\n-2,*,*\n")]);
    let first_row = |flags: &str| {
        numbers(
            &sandbox.ok(&format!("dissimilarity e.csv --alpha 0.7 --no-standardize {flags}")).out,
        )[..2]
            .to_vec()
    };
    for (flags, own, penalty) in
        [("", 0.3, 0.6), ("--absent", 0.0, 0.6), ("--weights missing", 0.4, 0.8)]
    {
        let found = first_row(flags);
        assert!(
            (found[0] - 0.7 * own).abs() < 1e-15
                && (found[1] - (0.3 * 2.0 / 4.1 + 0.7 * penalty)).abs() < 1e-15,
            "{flags}: {found:?}"
        );
    }
}

#[test]
fn impute_keeps_the_table_and_fills_in_its_own_units() {
    let sandbox = Sandbox::with(&[]);
    assert_eq!(
        sandbox.pipe(PATIENTS, "impute - --method cmi --label ward").out,
        PATIENTS.replace("NA", "1.1").replace(",,", ",71,")
    );
    assert_eq!(sandbox.pipe("1,*\n*,2\n*,4\n", "impute - --method knni").out, "1,3\n1,2\n1,4\n");
    assert_eq!(
        sandbox.pipe("1,*\n2,10\n*,50\n", "impute - --method knni --neighbors 5").out,
        "1,10\n2,10\n2,50\n"
    );
    assert_eq!(
        sandbox.pipe("a;b\n1,5;4\n2;\n", "impute - --method zi --no-standardize").out,
        "a,b\n1.5,4\n2,0\n"
    );
    for method in ["zi", "mean", "svdi", "knni", "iterative", "expected"] {
        let said = sandbox.pipe("1,*\n2,*\n", &format!("impute - --method {method}"));
        assert_eq!(said.out, "1,0\n2,0\n");
        assert_has(&said.err, &["column 2 has no observed value"]);
    }
}

#[test]
fn ampute_is_seeded_and_feeds_a_pipe() {
    let sandbox = Sandbox::with(&[]);
    let iris = sandbox.ok("datasets export iris").out;
    let ampute = |seed: u8| {
        sandbox
            .pipe(
                &iris,
                &format!("ampute - --label class --mechanism mnar-i --fraction 0.25 --seed {seed}"),
            )
            .out
    };
    let (gapped, whole) = (rows(&ampute(1)), rows(&iris));
    assert_eq!(gapped.iter().flat_map(Row::values).filter(|cell| cell.is_empty()).count(), 150);
    assert!(gapped.iter().zip(&whole).all(|(a, b)| a["class"] == b["class"]
        && a.iter().all(|(key, cell)| cell.is_empty() || *cell == b[key])));
    assert!(ampute(1) == ampute(1) && ampute(1) != ampute(2));
    assert_eq!(rows(&sandbox.pipe(&ampute(1), "cluster - -k 3 --label class").out).len(), 150);
    sandbox.write("iris.csv", &iris);
    sandbox.fails(
        "ampute iris.csv --label class --mechanism mar --fraction 0.6",
        2,
        &["the maximum is 0.5"],
    );
    let cut_off = finish(
        sandbox.program("sh").args(["-c", "\"$0\" dissimilarity iris.csv | head -1", PROGRAM]),
        "",
        0,
    );
    assert!(cut_off.out.lines().count() == 1 && !cut_off.err.contains("error"));
}
