//! What the table commands make of awkward files, and whether their hints work.

use crate::support::*;

/// A sandbox with copies of files from `tests/fixtures/`.
fn with_fixtures(paths: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for path in paths {
        let bytes = std::fs::read(repository(&format!("tests/fixtures/{path}"))).unwrap();
        sandbox.write(path.rsplit('/').next().unwrap(), bytes);
    }
    sandbox
}

fn fault(name: &str) -> Sandbox {
    with_faults(&[name])
}

/// Runs the program through `sh`, as if the arguments were pasted.
fn pasted(sandbox: &Sandbox, arguments: &str, status: i32) -> Said {
    finish(sandbox.program("sh").args(["-c", &format!("\"$0\" {arguments}"), PROGRAM]), "", status)
}

/// The flags that a message suggests.
fn hints(message: &str) -> Vec<&str> {
    message.split('`').skip(1).step_by(2).filter(|part| part.starts_with("--")).collect()
}

#[test]
fn a_general_marker_leaves_the_classes_and_ids_alone() {
    let (sandbox, line) =
        (fault("zero-is-missing.csv"), "cluster zero-is-missing.csv -k 2 --label sick");
    let general = sandbox.ok(&format!("{line} --missing 0"));
    assert_has(&general.err, &[": 0.125", "`0` stays a class", "`--missing sick=0`"]);
    assert_eq!(sandbox.ok(&format!("{line} --missing x=0 --missing 2=0")).out, general.out);
    assert_has(&sandbox.ok(&format!("{line} --missing sick=0")).err, &["no class for 4 of 8 rows"]);
    let filled =
        sandbox.pipe("id,a,b\n0,0,0\n1,2,2\n2,4,4\n", "impute - --method mean --missing a=0");
    assert_eq!(filled.out, "id,a,b\n0,3,0\n1,2,2\n2,4,4\n");
}

#[test]
fn an_option_that_matches_nothing_warns() {
    let sandbox = Sandbox::with(&[("t.csv", TABLE)]);
    for (flags, warning) in [
        ("--missing -999", "`-999` matches no cell"),
        ("--missing p=2", "`2` matches no cell of column 1"),
        ("--missing r=2", "there is no column `r`"),
        ("--code x=0,y=1,z=2", "the code for `z` matches no cell"),
        ("--drop class --categorical class", "another option leaves it out"),
    ] {
        let said = sandbox.ok(&format!("dissimilarity t.csv {flags}")).err;
        assert_has(&said, &[warning]);
        assert_eq!(said.matches("warning:").count(), 1, "{said}");
    }
    assert!(!sandbox.ok("dissimilarity t.csv --missing 9 --code X=0,y=1").err.contains("warning"));
}

#[test]
fn each_command_says_which_columns_it_used() {
    let sandbox = Sandbox::with(&[("t.csv", TABLE)]);
    for command in [
        "cluster -k 2",
        "impute --method mean",
        "dissimilarity",
        "ampute --mechanism mcar --fraction 0.1",
    ] {
        assert_has(&sandbox.ok(&format!("{command} t.csv")).err, &["using 2 of 3 columns: p, q"]);
        assert_has(
            &sandbox.ok(&format!("{command} t.csv --features q")).err,
            &["1 of 3 columns: q"],
        );
    }
}

#[test]
fn ampute_removes_a_category_as_one_cell_and_keeps_the_spellings() {
    let table = "size,kind\n1.50,1\n2,1.0\n3,two\n4,Two\n";
    let said = Sandbox::with(&[])
        .pipe(table, "ampute - --categorical kind --mechanism mcar --fraction 0.5");
    assert_has(&said.err, &["removed 4 of 8 cells", "kind as categories"]);
    let cells = |text: &str| text.split([',', '\n']).map(str::to_owned).collect::<Vec<_>>();
    let changed: Vec<_> =
        cells(&said.out).into_iter().zip(cells(table)).filter(|(a, b)| a != b).collect();
    assert!(changed.len() == 4 && changed.iter().all(|(cell, _)| cell.is_empty()), "{changed:?}");
}

#[test]
fn a_column_that_cannot_be_used_is_set_aside() {
    for (name, parts) in [
        ("dates.csv", ["`visit`) holds dates", "x, y as numbers"]),
        ("levels-with-digits.arff", ["`--categorical grade`", "x, y as numbers"]),
        ("named-index.parquet", ["`specimen`) was taken as an id", "x, y as numbers"]),
        ("zoned-time.parquet", ["holds dates or times", "x, y as numbers"]),
        ("float16.parquet", ["using 3 of 3", "a, b, z as numbers"]),
        ("percent-in-quotes.arff", ["is the file's class", "x, y as numbers"]),
        ("level-named-na.arff", ["NA = 0, EU = 1", "1 cell missing"]),
        ("units-row.csv", ["line 2 ([C], [m]) was skipped as a row of units", "4 rows"]),
    ] {
        assert_has(&fault(name).ok(&format!("cluster {name} -k 2")).err, &parts);
    }
}

#[test]
fn columns_of_rare_types_pass_through_whole() {
    let sandbox = with_fixtures(&["formats/types.parquet", "formats/times.xlsx"]);
    let said = sandbox.ok("impute types.parquet --method mean");
    assert_has(&said.err, &["2 of 11 columns: half, x", "holds durations", "holds nested values"]);
    assert_has(&said.out, &["36:00:00.5", "\"{a: 1, b: [1.5, 2]}\"", "0xff00", "2024-01-05"]);
    let said = sandbox.ok("impute times.xlsx --method mean");
    assert_eq!(said.out, "x,y,lasted,at\n1,1,36:00:00,09:30:00\n2,3,00:45:00,10:00:00\n");
    assert_has(&said.err, &["`lasted`) holds durations", "`Field study`) was skipped"]);
}

#[test]
fn a_workbook_is_read_as_it_is_shown() {
    let merged = fault("merged-cells.xlsx").ok("impute merged-cells.xlsx --method mean");
    assert_eq!(column(&merged.out, "dose"), ["5", "5", "50", "50"]);
    let name = "formula-without-value.xlsx";
    fault(name).fails(
        &format!("impute {name} --method mean"),
        2,
        &["B3", "recalculate it and save"],
    );
}

#[test]
fn arff_quotes_are_read_as_weka_does() {
    let said = fault("escaped-quote.arff").ok("impute escaped-quote.arff --method mean");
    assert_eq!(column(&said.out, "note"), ["it's ok", "plain", "plain"]);
}

#[test]
fn a_header_of_wavelengths_is_not_taken_for_a_row() {
    let (sandbox, line) = (fault("wavelength-header.csv"), "cluster wavelength-header.csv -k 2");
    let refusal = sandbox.fails(line, 2, &["line 1"]).err;
    let said = pasted(&sandbox, &format!("{line} {}", hints(&refusal)[0]), 0);
    assert_has(&said.err, &["30 rows", "15, 15"]);
}

#[test]
fn every_hint_for_a_word_works_when_pasted() {
    let words = [
        "#DIV/0!",
        "not done",
        "it's",
        "5\" pipe",
        "$(touch x)",
        "a,b",
        "--",
        "[C]",
        "b=1",
        "~",
        "x;y*",
        "\\",
    ];
    for (word, name) in words.into_iter().zip(["b", "my b", "-b", "b's #1"].into_iter().cycle()) {
        let cell = word.replace('"', "\"\"");
        let sandbox =
            Sandbox::with(&[("t.csv", &format!("a,{name}\n1,2\n3,\"{cell}\"\n5,6\n7,8\n"))]);
        let line = "ampute t.csv --mechanism mcar --fraction 0";
        let refusal = pasted(&sandbox, line, 2).err;
        let hints = hints(&refusal[refusal.find("is not a number").unwrap()..]);
        assert!(hints.len() == 4 && hints[0].starts_with("--missing"), "{refusal}");
        let filled = pasted(&sandbox, &format!("impute t.csv --method mean {}", hints[0]), 0);
        assert_has(&filled.err, &["filled 1 of 8"]);
        for hint in &hints[1..] {
            let hint = hint.replace("=N", "=1");
            assert!(!pasted(&sandbox, &format!("{line} {hint}"), 0).err.contains("matches no"));
        }
        assert!(!sandbox.path("x").exists());
    }
}

#[test]
fn hints_for_a_member_and_for_a_column_of_words_work_when_pasted() {
    let sandbox = with_fixtures(&["formats/two-members.zip"]);
    let line = "ampute two-members.zip --mechanism mcar --fraction 0";
    let line = format!("{line} {}", hints(&pasted(&sandbox, line, 2).err)[0]);
    let line = format!("{line} {}", hints(&pasted(&sandbox, &line, 0).err)[0]);
    assert_has(&pasted(&sandbox, &line, 0).err, &["the kind as categories"]);
}

#[test]
fn a_gzip_past_the_limit_is_refused_without_the_memory_for_it() {
    use std::io::Write;
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    member.write_all("1,2\n".repeat(1 << 18).as_bytes()).unwrap();
    let sandbox = Sandbox::with(&[]);
    sandbox.write("t.csv.gz", member.finish().unwrap().repeat(420));
    let script = "ulimit -d 350000 2>/dev/null; \"$0\" cluster t.csv.gz -k 2 --max-bytes 400MiB";
    let mut shell = sandbox.program("sh");
    let said = finish(shell.args(["-c", script, PROGRAM]).env("RAYON_NUM_THREADS", "1"), "", 2);
    assert_has(&said.err, &["past the limit of 400.0 MiB", "--max-bytes"]);
}
