//! No parser panics on damaged input. `FWPD_FUZZ_CASES` sets the cases for each sample.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::RngExt;

use super::formats::{ARFF, JSON, LIBSVM};
use super::*;
use crate::harness::dataset::Entry;
use crate::io::{Table, TomlSource};

/// What is spliced in, between bars.
const PIECES: &[u8] =
    b",|;|\t|\n|\r| |\"|'|{|}|[|]|:|#|%|\\|\0|\xff|\xc3\xa9|\xc2\xa0|-|=|?|NaN|null|1e999|\
    @data\n|@attribute z |relational\n|@end\n|,{2}|sep=|99999999999999999999|18446744073709551615";

fn mutated(bytes: &[u8], seed: u64) -> Vec<u8> {
    let mut rng = crate::random::generator(seed);
    let mut bytes = bytes.to_vec();
    let pieces: Vec<&[u8]> = PIECES.split(|&byte| byte == b'|').collect();
    for _ in 0..rng.random_range(1..5) {
        let at = rng.random_range(0..=bytes.len());
        let end = (at + rng.random_range(0..9)).min(bytes.len());
        match rng.random_range(0..11) {
            0 => bytes.truncate(at),
            9 | 10 => {
                let piece = bytes[at..end].to_vec();
                let to = rng.random_range(0..=bytes.len());
                bytes.splice(to..to, piece);
            }
            1 | 2 => drop(bytes.drain(at..end)),
            3 | 4 => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte = rng.random()),
            _ => drop(bytes.splice(at..at, pieces[rng.random_range(0..pieces.len())].to_vec())),
        }
    }
    bytes
}

/// Runs `read` on mutations, and checks that they reach both outcomes and that errors name `t`.
fn survives<T>(bytes: &[u8], usual_cases: u64, read: impl Fn(Vec<u8>, u64) -> Result<T>) {
    let cases = std::env::var("FWPD_FUZZ_CASES").map_or(usual_cases, |it| it.parse().unwrap());
    let mut errors = 0;
    for seed in 0..cases {
        let input = mutated(bytes, seed);
        let outcome = catch_unwind(AssertUnwindSafe(|| read(input.clone(), seed)));
        let Ok(outcome) = outcome else { panic!("seed {seed}: {}", input.escape_ascii()) };
        if let Err(error) = outcome.map_err(|error| error.to_string()) {
            assert!(error.starts_with("t:") || error.starts_with("t,"), "{error}");
            errors += 1;
        }
    }
    assert!(0 < errors && errors < cases, "{errors} errors in {cases} cases");
}

/// All the way to the features. Only a panic inside another crate's parser is an error here.
fn features(bytes: Vec<u8>, seed: u64) -> Result<Table> {
    let options = [
        "",
        "",
        "missing = ['2', 'a=4']",
        "transpose = true",
        "header = true",
        "skip = 1",
        "decimal = 'comma'",
    ];
    let options: ReadOptions = toml::from_str(options[seed as usize % options.len()]).unwrap();
    let limits = Limits { cells: 100_000, bytes: 1 << 20, runs: 0 };
    let mut table = Reader::new(&options, limits).read("t", bytes)?;
    let categorical = Vec::from_iter(seed.is_multiple_of(2).then(|| "auto".into()));
    let policy = if seed.is_multiple_of(3) { Policy::FollowJudge } else { Policy::Numbers };
    table.select(&Choice { categorical, ..Choice::default() }, policy)?;
    Ok(table)
}

#[test]
#[should_panic(expected = "seed 0")]
fn a_panic_fails_the_check() {
    survives(b"", 1, |_, _| -> Result<()> { panic!("in a parser") });
}

#[test]
fn mutated_delimited_text_is_read_or_refused() {
    let spaced = "A title\n\"a\" \"b\"\n\"r\" 1.5 2\n\"s\" 4 NA\n";
    let dated = "a,day,cost\n[m],,\n1,5 Jan 2024,$5\n2,2024-01-05,$6\n";
    let written = ",x,x\n,a,b\nid,,\np,(3),<5%\nq,\"1,2\",.a\nr,1 200,7%\n\nNote: a b\n";
    for text in [CLEAN, &CLEAN.replace(',', "\t"), "a;b\n1,5;2\n;\n3;4\n", spaced, dated, written] {
        survives(text.as_bytes(), 2000, features);
    }
}

#[test]
fn mutated_arff_is_read_or_refused() {
    let rich = "@relation t\n@attribute 'a\\'' real\n@attribute b {NA,'5%'} % c\n@attribute s string\n\
        @data\n1,NA,'x\\ty',{2}\n{0 2, 1 '5%'} % d\n";
    for text in [ARFF, rich] {
        survives(text.as_bytes(), 2000, features);
    }
}

#[test]
fn mutated_libsvm_is_read_or_refused() {
    survives(LIBSVM.as_bytes(), 2000, features);
}

#[test]
fn mutated_json_is_read_or_refused() {
    for text in JSON {
        survives(text.as_bytes(), 1000, features);
    }
}

#[test]
fn mutated_compress_files_are_read_or_refused() {
    survives(&fixture("table.csv.Z"), 1000, features);
    // The long file widens and clears its codes. It is only unpacked, which is quick.
    let limits = Limits { bytes: 1 << 20, ..Limits::default() };
    survives(&fixture("squares.txt.Z")[2..], 200, |bytes, _| {
        crate::io::read::lzw::decompress(&bytes, &limits).map_err(|error| error.at("t"))
    });
}

#[test]
fn mutated_binary_files_are_read_or_refused() {
    for name in ["table.npy", "table.xlsx", "table.parquet"] {
        survives(&fixture(name), 400, features);
    }
    survives(&zip(&[("t", CLEAN.as_bytes())]), 400, features);
}

#[test]
fn mutated_files_of_statistical_programs_are_read_or_refused() {
    for name in ["survey.sav", "survey.zsav", "survey.dta", "survey-114.dta", "survey.xpt"] {
        survives(&fixture(name), 200, features);
    }
}

#[test]
fn mutated_rare_types_are_read_or_refused() {
    for name in
        ["decimal-split", "int96-far", "offset-index", "range-index", "duck-variant", "ordered"]
    {
        survives(&fixture(&format!("../faults/{name}.parquet")), 100, features);
    }
}

#[test]
fn mutated_manifests_are_read_or_refused() {
    for file in crate::harness::dataset::BUILT_IN.files() {
        survives(file.contents(), 100, |bytes, _| {
            Entry::parse("t", TomlSource::new("t".to_owned(), bytes)?, None)
        });
    }
}
