//! Nothing lost, nothing stale.

use std::os::unix::process::ExitStatusExt;

use rand::{RngExt, SeedableRng};

use crate::support::*;

const LOG: &str = "o/store/records.log";

#[track_caller]
fn computes(sandbox: &Sandbox, spec: &str, results: usize) {
    sandbox.write("s.toml", spec);
    let said = sandbox.ok("run s.toml --out o").err;
    assert!(said.lines().any(|line| line.starts_with(&format!("{results} result"))), "{said}");
}

fn stored(sandbox: &Sandbox, folder: &str) -> u64 {
    sandbox.path(format!("{folder}/store/records.log")).metadata().map_or(0, |file| file.len())
}

#[test]
fn a_run_killed_at_20_random_moments_ends_with_the_unbroken_bytes() {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    sandbox.ok("run s.toml --runs 20 --out whole");
    let (mut rng, mut cut_short) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
    for attempt in 0..20 {
        // A moment is an amount of progress, so it falls within the run on any machine. Past the
        // end, it falls into the writing of the report.
        let (line, whole) =
            (format!("run s.toml --runs 20 --out o{attempt}"), stored(&sandbox, "whole"));
        let moment = rng.random_range(0..whole + whole / 5);
        let mut child = sandbox.command(&line).spawn().unwrap();
        wait_until("the moment", || stored(&sandbox, &format!("o{attempt}")) >= moment.min(whole));
        std::thread::sleep(std::time::Duration::from_micros(moment.saturating_sub(whole)));
        child.kill().unwrap();
        let killed = child.wait().unwrap().signal() == Some(9);
        cut_short += usize::from(killed && stored(&sandbox, &format!("o{attempt}")) < whole);
        sandbox.ok(&line);
        assert_eq!(sandbox.read(&format!("o{attempt}/runs.csv")), sandbox.read("whole/runs.csv"));
    }
    assert!(cut_short >= 5, "only {cut_short} runs were cut short");
}

#[test]
fn a_second_run_is_told_and_an_interrupt_exits_with_130() {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    let mut first = sandbox.command("run s.toml --runs 5000 --jobs 1 --out o").spawn().unwrap();
    wait_until("results are stored", || stored(&sandbox, "o") > 2000);
    let refusals = ["run s.toml --out o --fresh", "report o"]
        .map(|line| sandbox.command(line).output().unwrap());
    finish(sandbox.program("sh").args(["-c", &format!("kill -INT {}", first.id())]), "", 0);
    assert_eq!(first.wait().unwrap().code(), Some(130));
    for refusal in refusals {
        assert_eq!(refusal.status.code(), Some(1));
        assert_has(&String::from_utf8_lossy(&refusal.stderr), &["in use by another"]);
    }
    sandbox.write("s.toml", SPEC.replace("[\"iris\"", "[\"glass\", \"iris\""));
    assert!(!sandbox.ok("run s.toml --out o").err.contains("; 0 stored"));
    assert!(column(&sandbox.read("o/summary.csv"), "dataset").contains(&"glass".to_owned()));
}

#[test]
fn a_write_that_fails_stops_the_run_and_loses_nothing() {
    let (sandbox, runs) = finished("o");
    // A limit on file size fails a write part of the way, as a full disk does.
    let said = finish(
        sandbox.program("sh").args([
            "-c",
            "ulimit -f 16; exec \"$0\" run s.toml --out full",
            PROGRAM,
        ]),
        "",
        1,
    );
    assert_has(&said.err, &["records.log", "make room"]);
    sandbox.fails("report full", 1, &["results are missing"]);
    assert_has(&sandbox.read("full/tables/alpha.tex"), &["unfinished"]);
    assert!(!sandbox.ok("run s.toml --out full").err.contains("; 0 stored"));
    assert_eq!(sandbox.read("full/runs.csv"), runs);
}

#[test]
fn a_torn_last_record_is_computed_again_and_other_damage_is_named() {
    let (sandbox, runs) = finished("o");
    let log = sandbox.read(LOG);
    sandbox.write(LOG, &log[..log.len() - 9]);
    computes(&sandbox, SPEC, 1);
    assert_eq!(sandbox.read("o/runs.csv"), runs);

    let mut lines: Vec<String> = log.lines().map(|line| format!("{line}\n")).collect();
    lines[4] = lines[4].replacen("\"ari\":", "\"ari\":1", 1);
    sandbox.write(LOG, lines.concat());
    sandbox.fails("run s.toml --out o", 2, &["records.log, line 5", "damaged"]);
    sandbox.fails("report o", 2, &["line 5"]);
    lines.remove(4);
    sandbox.write(LOG, lines.concat());
    computes(&sandbox, SPEC, 1);
    assert_eq!(sandbox.read("o/runs.csv"), runs);
}

#[test]
fn only_what_is_new_is_computed_and_only_what_is_asked_for_is_shown() {
    let (sandbox, runs) = finished("o");
    let zi = "[[contenders]]\nmethod = \"zi\"\n";
    computes(&sandbox, &(SPEC.replace(zi, "") + zi + "name = \"zero\""), 0);
    computes(&sandbox, &SPEC.replace("alpha =", "weights = \"observed\"\nalpha ="), 0);
    computes(&sandbox, &SPEC.replace("alpha =", "weights = \"missing\"\nalpha ="), 40);
    computes(&sandbox, &SPEC.replace("runs = 3", "runs = 3\nmax_iter = 2"), 60);
    computes(&sandbox, &SPEC.replace("runs = 2", "runs = 3"), 20);
    computes(&sandbox, &SPEC.replace("3, 5", "3, 5, 7"), 20);
    computes(&sandbox, &SPEC.replace(", \"mar\"", ""), 0);
    assert!(!sandbox.path("o/tables/kmeans-mar.tex").exists());
    computes(&sandbox, SPEC, 0);
    assert_eq!(sandbox.read("o/runs.csv"), runs);
}

#[test]
fn editing_a_dataset_recomputes_it_and_saving_it_again_does_not() {
    let (sandbox, _) = finished("o");
    let spec = SPEC.replace("\"vehicle\"", "{ path = \"my.csv\", label = \"class\" }");
    for (table, results) in
        [(TABLE.to_owned(), 50), (TABLE.replace(',', ";"), 0), (TABLE.replace("8.25", "8.5"), 50)]
    {
        sandbox.write("my.csv", table);
        computes(&sandbox, &spec, results);
    }
}

#[test]
fn fresh_removes_only_what_the_program_wrote() {
    let (sandbox, _) = finished("o");
    let mine = ["o/notes.txt", "o/tables/mine.tex", "o/store/keep", "outside.txt"];
    mine.iter().for_each(|name| sandbox.write(name, "mine"));
    sandbox.write("o/store/written.txt", sandbox.read("o/store/written.txt") + "../outside.txt\n");
    assert_has(&sandbox.ok("run s.toml --out o --fresh").err, &["100 results to compute"]);
    assert!(mine.iter().all(|name| sandbox.read(name) == "mine"));
    sandbox.write("app/manifest.json", "{\"name\": \"an app\"}");
    sandbox.fails("run s.toml --out app --fresh", 2, &["did not write"]);
}

#[test]
fn report_writes_the_same_files_from_the_folder_alone() {
    let (sandbox, _) = finished("o");
    let names = sandbox.read("o/store/written.txt");
    let contents = || {
        names
            .lines()
            .map(|name| std::fs::read(sandbox.path("o").join(name)).unwrap())
            .collect::<Vec<_>>()
    };
    let before = contents();
    names
        .lines()
        .map(|name| format!("o/{name}"))
        .chain(["s.toml".to_owned()])
        .for_each(|name| std::fs::remove_file(sandbox.path(name)).unwrap());
    sandbox.ok("report o");
    assert!(before.len() > 20 && contents() == before);
}

/// A folder that format version 1 wrote. Never regenerate it: every release must open it.
fn version_1() -> Sandbox {
    let read = |name: &str| {
        std::fs::read_to_string(repository(&format!("tests/fixtures/results-v1/{name}"))).unwrap()
    };
    let sandbox = Sandbox::with(&[]);
    ["spec.toml", "mine.csv", "published.csv", "runs.csv"]
        .iter()
        .for_each(|name| sandbox.write(name, read(name)));
    ["manifest.json", "store/records.log"]
        .iter()
        .for_each(|name| sandbox.write(&format!("o/{name}"), read(name)));
    sandbox
}

fn assert_keeps(new: &str, old: &str) {
    let (new, old) = (rows(new), rows(old));
    assert_eq!(new.len(), old.len());
    assert!(old.iter().zip(&new).all(|(old, new)| old.iter().all(|(key, cell)| new[key] == *cell)));
}

#[test]
fn a_version_1_folder_opens_whole_and_its_results_are_reused() {
    let sandbox = version_1();
    sandbox.ok("report o");
    assert_keeps(&sandbox.read("o/runs.csv"), &sandbox.read("runs.csv"));
    assert!(
        sandbox.path("o/comparison.csv").exists() && sandbox.path("o/plots/objective.svg").exists()
    );
    assert_has(&sandbox.ok("run spec.toml --out o").err, &["\n0 results", "96 stored"]);
}

/// If this fails, a method's results have changed: raise its version, or the protocol's.
#[test]
fn the_version_1_spec_still_gives_its_numbers() {
    let sandbox = version_1();
    sandbox.ok("run spec.toml --out new");
    assert_keeps(&sandbox.read("new/runs.csv"), &sandbox.read("runs.csv"));
}

#[test]
fn a_newer_format_is_refused_and_left_alone() {
    for (file, old, new) in [
        ("o/manifest.json", "\"format_version\": 1", "\"format_version\": 99"),
        (LOG, "store 1", "store 99"),
    ] {
        let sandbox = version_1();
        let newer = sandbox.read(file).replace(old, new);
        sandbox.write(file, &newer);
        for line in [
            "report o",
            "run spec.toml --out o",
            "run spec.toml --out o --fresh",
            "merge o --out m",
        ] {
            sandbox.fails(line, 2, &["format version 99", "upgrade"]);
        }
        assert_eq!(sandbox.read(file), newer);
    }
}
