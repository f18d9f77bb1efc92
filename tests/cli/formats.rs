//! The same table means the same in every format, and what is written reads back unchanged.

use polars::prelude::{Column, DataFrame, ParquetReader, ParquetWriter, SerReader};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::*;

const NAMES: [&str; 7] = ["id", "mass", "visits", "smoker", "ward", "pain", "wing"];
const FILES: [&str; 4] = ["t.csv", "t.json", "t.parquet", "t.xlsx"];

/// Two loose groups, in columns of every type, with gaps.
fn draw(seed: u64) -> Vec<Vec<Value>> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let row = |row: usize| {
        let group = row % 2;
        let mut cells = vec![
            json!(format!("{row:03}")),
            json!(rng.random::<f64>() * 3.0 + group as f64),
            json!(rng.random_range(0..4) + 2 * group),
            json!(rng.random_bool(0.3 + 0.4 * group as f64)),
            json!(["+ve", "é, b", "c"][rng.random_range(0..2) + group]),
            json!(["none", "mild", "bad"][rng.random_range(0..2) + group]),
            json!(rng.random::<f64>() * 1e-7),
        ];
        cells[1..].iter_mut().filter(|_| rng.random_bool(0.15)).for_each(|it| *it = Value::Null);
        cells
    };
    (0..60).map(row).collect()
}

/// Writes the table with each format's own library, not with ours.
fn save(table: &[Vec<Value>]) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    let mut csv = csv::Writer::from_path(sandbox.path("t.csv")).unwrap();
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    let header = NAMES.map(Value::from).to_vec();
    for (row, cells) in (0..).zip([&header].into_iter().chain(table)) {
        for (place, cell) in (0..).zip(cells) {
            let text = match cell {
                Value::Bool(it) => {
                    sheet.write(row, place, *it).map(|_| ["False", "True"][*it as usize].into())
                }
                Value::Number(it) => sheet.write(row, place, it.as_f64()).map(|_| it.to_string()),
                Value::String(it) => sheet.write(row, place, it).map(|_| it.clone()),
                _ => Ok(String::new()),
            };
            csv.write_field(text.unwrap()).unwrap();
        }
        csv.write_record(None::<&[u8]>).unwrap();
    }
    csv.flush().unwrap();
    book.save(sandbox.path("t.xlsx")).unwrap();
    sandbox.write("t.json", json!({ "columns": NAMES, "data": table }).to_string());
    let column = |place: usize| {
        let cells = table.iter().map(|row| &row[place]);
        let name = NAMES[place].into();
        match NAMES[place] {
            "mass" | "wing" => Column::new(name, cells.map(Value::as_f64).collect::<Vec<_>>()),
            "visits" => Column::new(name, cells.map(Value::as_i64).collect::<Vec<_>>()),
            "smoker" => Column::new(name, cells.map(Value::as_bool).collect::<Vec<_>>()),
            _ => Column::new(name, cells.map(Value::as_str).collect::<Vec<_>>()),
        }
    };
    let mut frame = DataFrame::new(table.len(), (0..NAMES.len()).map(column).collect()).unwrap();
    let file = std::fs::File::create(sandbox.path("t.parquet")).unwrap();
    ParquetWriter::new(file).finish(&mut frame).unwrap();
    sandbox
}

fn parquet(sandbox: &Sandbox, name: &str) -> DataFrame {
    ParquetReader::new(std::fs::File::open(sandbox.path(name)).unwrap()).finish().unwrap()
}

#[test]
fn every_format_has_the_same_clusters_and_a_model_of_one_predicts_the_others() {
    let roles = ["", "--categorical auto", "--categorical ward --ordinal pain=none,mild,bad"];
    for (seed, roles) in (0..6).zip(roles.iter().cycle()) {
        let sandbox = save(&draw(seed));
        let method = ["fwpd", "knni"][seed as usize % 2];
        let cluster = |file: &str| {
            sandbox
                .ok(&format!("cluster {file} -k 3 --method {method} {roles} --save-model {file}.m"))
        };
        let clusters = FILES.map(|file| cluster(file).out);
        assert!(clusters.iter().all(|it| *it == clusters[0]), "seed {seed}: {clusters:?}");
        let expected = sandbox.ok("predict t.csv.m t.csv").out;
        assert!(column(&expected, "cluster").contains(&"2".to_owned()));
        for model in FILES {
            for file in FILES {
                let said = sandbox.ok(&format!("predict {model}.m {file}"));
                assert_eq!(said.out, expected, "seed {seed}: {model} on {file}");
                assert!(!said.err.contains("not seen"), "{}", said.err);
            }
        }
    }
}

#[test]
fn what_is_written_in_any_format_reads_back_the_same() {
    let sandbox = save(&draw(9));
    let roles = "--categorical auto --ordinal pain=none,mild,bad";
    let clusters = sandbox.ok(&format!("cluster t.csv -k 2 {roles}")).out;
    for input in FILES {
        for output in ["o.csv", "o.parquet", "o.xlsx"] {
            sandbox.ok(&format!("cluster {input} -k 2 --append -o {output}"));
            let again = sandbox.ok(&format!("cluster {output} -k 2 {roles} --drop cluster")).out;
            assert_eq!(again, clusters, "{input} as {output}");
        }
    }
}

#[test]
fn cells_that_are_not_filled_keep_their_values_and_types() {
    let sandbox = with_faults(&["types.parquet", "longdecimal.csv", "bool.csv"]);
    sandbox.ok("impute types.parquet --method mean --categorical auto -o o.parquet");
    let [before, after] = ["types.parquet", "o.parquet"].map(|name| parquet(&sandbox, name));
    for (old, new) in before.columns().iter().zip(after.columns()) {
        let observed = old.is_not_null();
        let [old, new] = [old, new].map(|it| it.filter(&observed).unwrap());
        // Only whole numbers must give way, to a fill with a fraction.
        assert!(
            old.dtype() == new.dtype() || old.dtype().is_integer() || old.dtype().is_categorical()
        );
        let texts = |it: Column| it.cast(&polars::prelude::DataType::String).unwrap();
        assert!(
            texts(old.clone()).equals(&texts(new.cast(old.dtype()).unwrap())),
            "{}",
            old.name()
        );
    }
    sandbox.ok("impute longdecimal.csv --method mean --id z -o z.parquet");
    assert_has(&sandbox.ok("impute z.parquet --method mean --id z").out, &["12345678901234567.01"]);
    let filled = sandbox.pipe("x,ill\n1,True\n2,\n3,True\n4,False\n", "impute - --method mean");
    assert_eq!(column(&filled.out, "ill"), ["True", "True", "True", "False"]);
    sandbox.ok("cluster bool.csv -k 2 --features age --confidence -o c.parquet");
    assert!(parquet(&sandbox, "c.parquet").column("confidence").unwrap().dtype().is_float());
}

#[test]
fn a_string_called_na_is_a_level_where_the_format_has_nulls() {
    let sandbox = with_faults(&["level-na.parquet"]);
    let said =
        sandbox.ok("impute level-na.parquet --method mean --categorical auto --features continent");
    assert_has(&said.err, &["filled 2 of"]);
    assert!(column(&said.out, "continent").iter().filter(|it| *it == "NA").count() >= 18);
}

#[test]
fn a_model_keeps_the_decimal_mark_unless_the_new_rows_show_another() {
    let sandbox = with_faults(&["decimal-comma.csv", "decimal-comma-new.csv"]);
    sandbox.ok("cluster decimal-comma.csv -k 2 --decimal comma --save-model m.json");
    let line = "predict m.json decimal-comma-new.csv";
    let said = sandbox.ok(line);
    assert_eq!(said.out, sandbox.ok(&format!("{line} --decimal comma")).out);
    assert_ne!(said.out, sandbox.ok(&format!("{line} --decimal point")).out);
    sandbox.ok("impute decimal-comma.csv --decimal comma --method mean -o points.csv");
    let points = sandbox.ok("predict m.json points.csv").out;
    assert_eq!(points, sandbox.ok("predict m.json points.csv --decimal point").out);
}

#[test]
fn ordinals_come_from_the_flag_the_manifest_and_parquet() {
    let table = "x,size,class\n1,small,a\n2,\"big, very\",b\n3,,a\n4,medium,b\n5,small,a\n";
    let sandbox = with_faults(&["ordered.parquet"]);
    sandbox.write("t.csv", table);
    let flags = "--label class --ordinal 'size=small,medium,\"big, very\"'";
    let codes = "--label class --code 'small=0,medium=1,big, very=2'";
    let distances = |arguments: &str| sandbox.ok(&format!("dissimilarity {arguments}")).out;
    let expected = distances(&format!("t.csv {codes}"));
    assert_eq!(distances(&format!("t.csv {flags}")), expected);
    for asked in ["--ordinal size", "--categorical auto"] {
        assert_eq!(distances(&format!("ordered.parquet --label class {asked}")), expected);
    }
    sandbox.ok("cluster ordered.parquet -k 2 --append -o again.parquet");
    assert_eq!(distances("again.parquet --label class --drop cluster --ordinal size"), expected);
    assert_has(&sandbox.ok("cluster ordered.parquet -k 2").err, &["`--ordinal size`"]);
    let filled = sandbox.ok(&format!("impute t.csv --method mean {flags}")).out;
    assert_eq!(column(&filled, "size")[2], "medium");

    sandbox.ok(&format!("datasets add t.csv {flags} --drop-incomplete"));
    let exported = sandbox.ok("datasets export t").out;
    assert_eq!(column(&exported, "size"), ["small", "big, very", "medium", "small"]);
    let line = "cluster t.csv -k 2 --ordinal size";
    sandbox.fails(&format!("{line}=small,medium"), 2, &["line 3", "`big, very` is not among"]);
    sandbox.fails(&format!("{line}=small,small"), 2, &["`small` twice"]);
    sandbox.fails(line, 2, &["declares no order", "--ordinal"]);
}
