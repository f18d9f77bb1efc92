//! Files as surveys, clinics and labs export them.

use crate::support::*;

/// What a command says of one file in `tests/fixtures/faults`.
#[track_caller]
fn run(command: &str, name: &str) -> Said {
    with_faults(&[name]).ok(&format!("{command} {name}"))
}

#[track_caller]
fn filled(name: &str) -> String {
    run("impute --method mean", name).out
}

/// The names of the columns, and the rows, of a table on standard input.
#[track_caller]
fn read(table: &str) -> Said {
    Sandbox::with(&[]).pipe(table, "impute - --method mean --categorical auto")
}

#[test]
fn rare_types_keep_their_values_in_text_and_in_parquet() {
    for (name, heading, second) in [
        ("decimal-split.parquet", "cost", "7.31"),
        ("float16-bare.parquet", "marker", "1.9101563"),
        ("uuid-id.parquet", "id", "00000010-0000-0000-0000-000000000007"),
        ("period-index.parquet", "month", "2020-02"),
        ("offset-index.parquet", "when", "2024-01-02 10:00:00+05:30"),
        ("time32.parquet", "z", "01:01:00"),
        ("time64.parquet", "z", "01:01:02.345678"),
        ("dec256.parquet", "z", "1.25"),
        ("range-index.parquet", "patient", "1002"),
        ("fast-timedelta.parquet", "d", "07:00:00"),
        ("old.xlsx", "z", "1855-03-01"),
        ("ms.xlsx", "z", "2024-01-02 10:00:00.123"),
        ("fmt-eur.xlsx", "z", "71.5"),
        ("ids-split.json", "index", "1001"),
    ] {
        let sandbox = with_faults(&[name]);
        let cells = column(&sandbox.ok(&format!("impute {name} --method mean")).out, heading);
        assert_eq!(cells[1], second, "{name}");
        for output in ["o.parquet", "o.xlsx"] {
            sandbox.ok(&format!("impute {name} --method mean -o {output}"));
            let again = column(&sandbox.ok(&format!("impute {output} --method mean")).out, heading);
            let as_utc = second.replace("10:00:00+05:30", "04:30:00+00:00");
            assert!(again[1] == second || again[1] == as_utc, "{name} as {output}: {}", again[1]);
        }
    }
    assert_has(&filled("int96-far.parquet"), &["9999-12-31"]);
    assert_has(&filled("duck-infdate.parquet"), &["infinity"]);
    assert_has(&run("cluster -k 2", "duck-variant.parquet").err, &["`z`) holds nested values"]);
    assert!(filled("dupnames.parquet").starts_with("x,y,x\n"));
}

#[test]
fn a_small_file_that_decodes_to_gigabytes_is_refused_within_a_cap_on_memory() {
    for name in [
        "large-merge.xlsx",
        "long-dictionary.parquet",
        "shared-strings.xlsx",
        "delta-strings.parquet",
    ] {
        let sandbox = with_faults(&[name]);
        let limit = if name.starts_with("delta") { "--max-bytes 100MiB" } else { "" };
        let script =
            format!("ulimit -d 500000 2>/dev/null; \"$0\" cluster {name} -k 2 -j 1 {limit}");
        let said = finish(sandbox.program("sh").args(["-c", &script, PROGRAM]), "", 2);
        assert_has(&said.err, &["--max-bytes"]);
    }
}

#[test]
fn what_is_no_person_is_no_row() {
    for (name, rows) in [
        ("no-xl-folder.xlsx", 60),
        ("zip-time.xlsx", 60),
        ("survey-words.csv", 60),
        ("survey-numbers.csv", 60),
        ("multiindex.csv", 60),
        ("footnotes.xlsx", 60),
        ("words-rownames.csv", 30),
        ("words-trailing.csv", 30),
        ("words-year.csv", 30),
        ("words-title.xlsx", 30),
        ("words-noheader.csv", 30),
    ] {
        let said = run("cluster -k 2 --categorical auto", name);
        assert_eq!(column(&said.out, "cluster").len(), rows, "{name}");
    }
    assert!(
        filled("two-headers.xlsx")
            .starts_with("patient,Baseline weight,Baseline glucose,Week 12 weight,")
    );
    assert!(
        filled("multiindex.csv")
            .starts_with("patient,baseline weight,baseline glucose,week12 weight,")
    );
    let options =
        read("id,Happy?,Why?,,Age\n,Response,Price,Speed,Number\n7,4,Price,,33\n9,5,,Speed,41\n");
    assert!(options.out.starts_with("id,Happy? Response,Why? Price,Why? Speed,Age Number\n7,"));
    assert_eq!(
        rows(&read("x,y,note\n1.5,2,\n3,4,ok\n,,the scale broke on this day\n").out).len(),
        3
    );
    let remarks = read("name,x,y\nAnn Lee,1,2\nBo Li,3,\nCy Ng,,\n\nNote: 2 are lost\n");
    assert_eq!(column(&remarks.out, "name"), ["Ann Lee", "Bo Li", "Cy Ng"]);
    assert_has(&remarks.err, &["line 6 (`Note: 2 are lost`) was skipped as a footnote"]);
}

#[test]
fn json_keeps_its_declared_ids_and_asks_which_way_it_lies() {
    assert_eq!(column(&run("cluster -k 3", "ids-table.json").out, "patient")[0], "1000");
    let sandbox = with_faults(&["numbered-index.json"]);
    let line = "cluster numbered-index.json -k 2";
    sandbox.fails(line, 2, &["`--transpose`", "`--header true`"]);
    assert_has(&sandbox.ok(&format!("{line} --transpose")).err, &["30 rows, 3 features"]);
    assert_has(&sandbox.ok(&format!("{line} --header true")).err, &["3 rows, 30 features"]);
}

#[test]
fn spss_stata_and_sas_give_their_gaps_labels_and_scales() {
    let sandbox = Sandbox::with(&[]);
    let path = |name: &str| repository(&format!("tests/fixtures/formats/{name}"));
    for name in
        ["survey.sav", "survey.zsav", "survey.dta", "survey-114.dta", "survey.xpt", "survey-5.xpt"]
    {
        let said = sandbox.ok(&format!("impute '{}' --method mean", path(name)));
        assert_has(&said.err, &["filled 4 of 24 cells"]);
        assert_eq!(column(&said.out, "age")[1], "46.625", "{name}");
        assert_eq!(column(&said.out, "trust"), ["1", "2", "5", "4", "3", "3"], "{name}");
        assert_eq!(column(&said.out, "seen")[2], "2024-01-03", "{name}");
        assert_eq!(column(&said.out, "note"), ["abc", "", "b", "a", "b", "b"], "{name}");
        if !name.ends_with("xpt") {
            assert_eq!(column(&said.out, "ward"), ["süd", "north", "east", "süd", "süd", "süd"]);
        }
        if name.ends_with("sav") {
            assert_has(&said.err, &["pain as ordered levels"]);
            assert_eq!(column(&said.out, "pain"), ["bad", "none", "mild", "none", "mild", "bad"]);
        }
    }
}

#[test]
fn a_cell_is_judged_with_the_rest_of_its_column() {
    let sandbox =
        with_faults(&["thousands-points.csv", "xlsxwriter-formula.xlsx", "end-labels.csv"]);
    sandbox.fails("impute thousands-points.csv --method mean", 2, &["`--decimal comma`"]);
    sandbox.fails("cluster xlsxwriter-formula.xlsx -k 2", 2, &["C2", "no stored value"]);
    sandbox.fails("cluster end-labels.csv -k 2", 2, &["'Very much=N'"]);
    let genotypes = column(&filled("genotype.csv"), "genotype");
    assert!(genotypes.iter().all(|it| ["001001", "003001", "003003"].contains(&it.as_str())));
    assert_eq!(column(&filled("multi-select.csv"), "reasons")[0], "3,4");
    assert_eq!(column(&read("a;b\n1;1,5\n2;2,5\n3;3,5\n4;4,5\n").out, "b")[0], "1.5");
    assert_has(&run("cluster -k 2", "sas-dots.csv").err, &["4 features"]);
    assert_has(&run("cluster -k 2", "stata-dots.csv").err, &["followup as numbers"]);
    assert_has(
        &run("cluster -k 2 --categorical auto", "level-case.csv").err,
        &["`MALE` and `male`"],
    );
    assert_has(&read("x,a\n1,café\n2,cafe\u{301}\n3,café\n4,café\n").err, &["count as different"]);
}

#[test]
fn na_among_codes_is_a_level_or_gets_a_way_to_be_one() {
    let said = run("impute --method mean --categorical auto --features continent", "level-na.csv");
    assert_has(&said.err, &["filled 2 of", "`--missing continent=NA`"]);
    let table = "x,area\n7,EU\n2,NA\n3,AS\n9,EU\n5,AS\n";
    assert_has(&read(table).err, &["filled 1 of", "`--not-missing area=NA`"]);
    let kept = Sandbox::with(&[])
        .pipe(table, "impute - --method mean --categorical area --not-missing area=NA");
    assert!(kept.out == table && !kept.err.contains("warning"), "{}", kept.err);
}

#[test]
fn numbers_as_people_write_them_are_read_on_request() {
    let row = |i: usize| format!("{i}.5,{i}8.1%,\"${i},200\",{i} 200,({i}00),0.{i},\"{i},5 €\"\n");
    let table =
        format!("x,a,b,c,d,e,f\n{}", (1..8).map(row).collect::<String>()).replace("0.1,", "<0.05,");
    let plain = |i: usize| format!("{i}.5,{i}8.1,{i}200,{i}200,-{i}00,0.{i}\n");
    let plain = format!("x,a,b,c,d,e\n{}", (1..8).map(plain).collect::<String>())
        .replace("0.1\n", "0.05\n");
    let sandbox = Sandbox::with(&[("t.csv", &table), ("plain.csv", &plain)]);
    let unasked = sandbox.fails("dissimilarity t.csv", 2, &["`<0.05`", "`--numeric e`"]).err;
    assert_has(&unasked, &["`--numeric a`", "`--numeric b`", "`--numeric c`", "`--numeric d`"]);
    let flags = "--numeric a,b,c,d,e --drop f";
    let asked = sandbox.ok(&format!("dissimilarity t.csv {flags} --no-standardize"));
    assert_eq!(asked.out, sandbox.ok("dissimilarity plain.csv --no-standardize").out);
    assert_has(&asked.err, &["`$1,200` as 1200", "`(100)` as -100", "`<0.05` as 0.05"]);
    assert_eq!(
        column(&sandbox.ok(&format!("impute t.csv --method mean {flags}")).out, "e")[0],
        "<0.05"
    );
    assert_eq!(column(&sandbox.ok("impute t.csv --method mean --features f").out, "f")[0], "1.5");

    let fit = sandbox.ok(&format!("cluster t.csv -k 2 {flags} --save-model m.json")).out;
    assert_eq!(sandbox.ok("predict m.json t.csv").out, fit);
    sandbox.write("pounds.csv", table.replace('$', "£"));
    sandbox.fails("predict m.json pounds.csv", 2, &["`£1,200` is not a number"]);
}

#[test]
fn a_bound_or_strange_unit_among_few_exact_values_is_refused_with_the_reason() {
    const REASON: &str = "under 5 different exact values";
    let table = |cell: &str| format!("x,e\n1,0.1\n2,0.2\n3,{cell}\n4,0.1\n5,0.3\n");
    let sandbox = Sandbox::with(&[
        ("bound.csv", &table("<0.05")),
        ("unit.csv", &table("3a")),
        ("word.csv", &table("lost")),
    ]);
    sandbox.fails("dissimilarity bound.csv --numeric e", 2, &["line 4", REASON, "--code"]);
    sandbox.fails("dissimilarity unit.csv --numeric e", 2, &["`3a`", REASON]);
    let word = sandbox.fails("dissimilarity word.csv --numeric e", 2, &["`lost`"]).err;
    assert!(!word.contains("exact values"), "{word}");
    sandbox.write("plain.csv", table("0.025"));
    assert_eq!(
        sandbox.ok("dissimilarity bound.csv --code <0.05=0.025").out,
        sandbox.ok("dissimilarity plain.csv").out
    );
}

#[test]
fn explore_reads_amounts_and_points_at_markers_and_repeats() {
    for (name, roles, hint) in [
        ("currency.csv", "number number number number", ""),
        ("detection-limit.csv", "id number number number", ""),
        ("true-zeros.csv", "number number number", ""),
        (
            "two-codes.csv",
            "id number number number number",
            "`--missing trust=99 --missing trust=98`",
        ),
        ("protein-groups.txt", "", "`--missing 0`"),
        ("redcap-repeats.csv", "id constant id", "40 ids in 120 rows"),
    ] {
        let sandbox = with_faults(&[name]);
        sandbox.ok(&format!("explore {name} -k 2 --method mean -o o"));
        let columns = sandbox.read("o/columns.csv");
        assert!(column(&columns, "role").join(" ").starts_with(roles), "{columns}");
        let hints = column(&columns, "hint").concat();
        assert!(hints.contains(hint) && hints.is_empty() == hint.is_empty(), "{name}: {hints}");
    }
}

#[test]
fn a_fill_stays_within_its_columns_range() {
    for name in ["rain.csv", "binary.csv", "positive.csv"] {
        let sandbox = with_faults(&[name]);
        let given = rows(&sandbox.read(name));
        for method in ["svdi", "iterative", "expected"] {
            let filled = rows(&sandbox.ok(&format!("impute {name} --method {method}")).out);
            for heading in given[0].keys() {
                let observed = || given.iter().filter_map(|row| row[heading].parse::<f64>().ok());
                let range =
                    observed().fold(f64::MAX, f64::min)..=observed().fold(f64::MIN, f64::max);
                assert!(
                    filled.iter().all(|row| range.contains(&value(row, heading))),
                    "{name} {method}"
                );
            }
        }
    }
    let zeros =
        Sandbox::with(&[]).pipe("a,b\n1,-1\n,\n2,1\n3,\n", "impute - --method zi --no-standardize");
    assert_has(&zeros.err, &["1 of the zeros lie outside"]);
}

#[test]
fn a_failed_write_leaves_the_old_folder_and_the_next_run_clears_up() {
    let sandbox = with_faults(&["rain.csv"]);
    let explore = "explore rain.csv --method mean -o o";
    sandbox.ok(&format!("{explore} -k 2"));
    let files = || {
        let entries = sandbox.path("o").read_dir().unwrap().map(|entry| entry.unwrap().path());
        entries
            .map(|path| (path.clone(), std::fs::read(path).unwrap()))
            .collect::<std::collections::BTreeMap<_, _>>()
    };
    let before = files();
    // A cap on the size of a file lets clusters.csv through and stops the report.
    let blocks = sandbox.read("o/clusters.csv").len() / 512 + 2;
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {explore} -k 3");
    finish(sandbox.program("sh").args(["-c", &script, PROGRAM]), "", 1);
    assert!(files() == before);
    sandbox.write("o/.fwpd-unfinished-a1B2c3", "half");
    sandbox.ok(&format!("{explore} -k 2"));
    assert!(files() == before);

    for line in ["cluster absent.csv -k 2 -o rain.csv/o.csv", "explore absent.csv -o rain.csv/o"] {
        sandbox.fails(line, 1, &["cannot write"]);
    }
}
