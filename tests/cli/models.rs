//! Saved models, methods' parameters, and the numerics of the table commands.

use crate::support::*;

const TRAINING: &str = "id,a,b,c,class\n\
    r1,1,2,10,x\nr2,1.5,,11,x\nr3,0.5,1.75,,x\nr4,1,2.5,9,x\n\
    r5,9,8,50,y\nr6,,9.5,52,y\nr7,9.5,8.25,49,y\nr8,8,9,,y\n";
/// The columns in another order, with one more.
const NEW: &str = "c,note,id,b,a\n51,hm,n1,,9\n,so,n2,2,1\n";
const METHODS: [&str; 10] =
    ["fwpd", "zi", "mean", "svdi", "knni", "pds", "kpod", "iterative", "expected", "consensus"];

fn fault(name: &str) -> String {
    repository(&format!("tests/fixtures/numerics/{name}"))
}

#[test]
fn a_saved_model_repeats_the_output_and_places_new_rows() {
    let sandbox = Sandbox::with(&[("t.csv", TRAINING), ("new.csv", NEW)]);
    for method in METHODS {
        for algorithm in ["kmeans", "hac"].into_iter().take(if method == "kpod" { 1 } else { 2 }) {
            let flags = format!("--label class --method {method} --algorithm {algorithm}");
            let fit = sandbox.ok(&format!("cluster t.csv -k 2 {flags} --save-model m.json"));
            assert_eq!(fit.err.contains("private"), method == "knni" || algorithm == "hac");
            assert_eq!(sandbox.ok("predict m.json t.csv").out, fit.out, "{flags}");
            let new = sandbox.ok("predict m.json new.csv --confidence").out;
            assert!(new.starts_with("id,cluster,confidence\nn1,1,"), "{flags}: {new}");
            assert_eq!(column(&new, "cluster"), ["1", "0"]);
        }
    }
}

#[test]
fn predict_names_what_is_wrong() {
    let sandbox = Sandbox::with(&[("t.csv", TRAINING), ("few.csv", "a,c\n1,2\n")]);
    sandbox.ok("cluster t.csv -k 2 --label class --save-model m.json");
    let model = sandbox.read("m.json");
    sandbox.write("cut.json", &model[..model.len() / 2]);
    sandbox.write("next.json", model.replace("_version\": 2", "_version\": 3"));
    sandbox.fails("predict m.json few.csv", 2, &["few.csv", "`b`"]);
    sandbox.fails("predict cut.json t.csv", 2, &["cut.json", "damaged"]);
    sandbox.fails("predict next.json t.csv", 2, &["next.json", "version 3", "upgrade"]);
    sandbox.fails("predict t.csv m.json", 2, &["t.csv", "not a saved model"]);
    sandbox.fails("predict m.json t.csv -o m.json", 2, &["already the input"]);
    sandbox.fails("cluster t.csv -k 2 --label class --method mi --save-model x", 2, &["labels"]);
}

#[test]
fn a_model_remembers_how_its_table_was_read() {
    let sandbox = Sandbox::with(&[("t.csv", "a,b\n1,no\n2,no\n-999,yes\n9,yes\n8,yes\n")]);
    let fit = sandbox.ok("cluster t.csv -k 2 --missing -999 --code no=0,yes=1 --save-model m");
    assert_eq!(fit.out, "cluster\n0\n0\n1\n1\n1\n");
    assert_eq!(sandbox.ok("predict m t.csv").out, fit.out);
}

#[test]
fn the_models_of_every_format_version_still_predict() {
    let sandbox = Sandbox::with(&[]);
    for version in 1..=2 {
        let folder = repository(&format!("tests/fixtures/models-v{version}"));
        let expected = rows(&std::fs::read_to_string(format!("{folder}/expected.csv")).unwrap());
        assert!(expected.len() > 10);
        for case in expected {
            let model = format!("{folder}/{}", case["model"]);
            let found =
                sandbox.ok(&format!("predict '{model}' '{folder}/new.csv' --confidence")).out;
            for name in ["cluster", "confidence"] {
                assert_eq!(column(&found, name).join(" "), case[name], "{model}");
            }
        }
    }
}

#[test]
fn set_follows_the_declarations() {
    let sandbox = Sandbox::with(&[("t.csv", TRAINING)]);
    let filled = |flags: &str| sandbox.ok(&format!("impute t.csv --label class {flags}")).out;
    assert_eq!(filled("--method knni --set k=1"), filled("--method knni --neighbors 1"));
    for (method, set) in
        [("svdi", "rank=2"), ("iterative", "ridge=50"), ("iterative", "max_iter=1")]
    {
        assert_ne!(
            filled(&format!("--method {method} --set {set}")),
            filled(&format!("--method {method}"))
        );
    }
    sandbox.fails("impute t.csv --method svdi --set rnak=2", 2, &["did you mean `rank`"]);
    sandbox.fails("impute t.csv --method svdi --set rank=0", 2, &["at least 1"]);
    sandbox.fails("cluster t.csv -k 2 --alpha 0.2 --set alpha=0.3", 2, &["set twice"]);
    sandbox.fails("cluster t.csv -k 2 --set absent=true", 2, &["--algorithm hac"]);
    assert_has(&sandbox.ok("methods").out, &["consensus", "rank=auto"]);
    assert_has(&sandbox.ok("methods iterative").out, &["ridge = 1 (above 0)"]);
}

#[test]
fn the_manual_lists_the_methods_as_they_declare_themselves() {
    let manual = std::fs::read_to_string(repository("docs/method.md")).unwrap();
    let tables = Sandbox::with(&[]).ok("methods --markdown").out;
    assert!(manual.contains(&tables), "put this in docs/method.md:\n{tables}");
}

#[test]
fn large_values_get_finite_fills() {
    let line =
        format!("impute '{}' --method iterative --no-standardize", fault("large-values.csv"));
    let said = Sandbox::with(&[]).ok(&line);
    let cells: Vec<String> = rows(&said.out).into_iter().flat_map(Row::into_values).collect();
    assert_has(&said.err, &["filled 21"]);
    assert!(cells.len() > 21 && cells.iter().all(|cell| cell.parse().is_ok_and(f64::is_finite)));
}

#[test]
fn rounding_noise_in_a_total_is_not_scaled_up() {
    let line = format!("cluster '{}' -k 3 --label class", fault("row-total.csv"));
    assert_has(&Sandbox::with(&[]).ok(&line).err, &["0.851"]);
}

#[test]
fn tied_donors_share_equally() {
    let line = format!("impute '{}' --method knni --neighbors 2", fault("tied-donors.csv"));
    let filled = Sandbox::with(&[]).ok(&line).out;
    assert_eq!(filled.lines().last(), Some("1,20"), "{filled}");
}

#[test]
fn an_empty_row_changes_no_other_dissimilarity_or_fill() {
    let sandbox = Sandbox::with(&[]);
    let (plain, padded) = ("1,2,\n,4,5\n9,1,7\n3,3,3\n", "1,2,\n,4,5\n9,1,7\n3,3,3\nNA,NA,NA\n");
    let numbers = |table: &str, line: &str, width: usize| -> Vec<f64> {
        let out = sandbox.pipe(table, line).out;
        let cells = out.lines().take(4).flat_map(|line| line.split(',').take(width));
        cells.map(|cell| cell.parse().unwrap()).collect()
    };
    for (line, width) in [("dissimilarity - --weights missing", 4), ("impute - --method svdi", 3)] {
        let (a, b) = (numbers(plain, line, width), numbers(padded, line, width));
        assert!(a.len() == 4 * width && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}

#[test]
fn doubtful_answers_come_with_a_warning() {
    let sandbox = Sandbox::with(&[("t.csv", TRAINING)]);
    let twins = sandbox.pipe(&"1,1\n5,5\n".repeat(4), "cluster - -k 5 --algorithm hac");
    assert_has(&twins.err, &["only 2 distinct rows"]);
    let outlier =
        (0..60).map(|row| format!("{row}.5,{}\n", row % 7)).collect::<String>() + "900,900\n";
    assert_has(&sandbox.pipe(&outlier, "cluster - -k 2 --algorithm hac").err, &["outliers"]);
    assert_has(&sandbox.ok("cluster t.csv -k 2 --label class --method cmi").err, &["flatters"]);
}

#[test]
fn append_keeps_the_whole_table() {
    let sandbox = Sandbox::with(&[("t.csv", TRAINING)]);
    let whole = sandbox.ok("cluster t.csv -k 2 --drop c --append --confidence").out;
    assert!(whole.starts_with("id,a,b,c,class,cluster,confidence\nr1,1,2,10,x,0,1\n"), "{whole}");
}
