//! The commands, flags, keys, files and columns of each release are still there.
//!
//! `tests/fixtures/released-*.txt` list them, as [`offered`] found them in that release.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::*;

/// Each flag of a command and of those below it, such as `flag cluster --seed VALUE`.
fn flags(sandbox: &Sandbox, command: &str, found: &mut BTreeSet<String>) {
    let help = sandbox.ok(&format!("{command} --help")).out;
    let usage = help.lines().find(|line| line.starts_with("Usage:")).unwrap();
    for line in help.lines().filter(|line| line.starts_with("  ")) {
        let entry = line.trim_start().split("  ").next().unwrap();
        let indent = line.len() - line.trim_start().len();
        if entry.starts_with('-') && indent <= 6 {
            let value = if entry.contains(['<', '[']) { " VALUE" } else { "" };
            for flag in entry.split([' ', ',']).filter(|word| word.starts_with('-')) {
                found.insert(format!("flag {command} {flag}{value}"));
            }
        } else if usage.contains("COMMAND")
            && indent == 2
            && !entry.contains(' ')
            && entry != "help"
        {
            flags(sandbox, format!("{command} {entry}").trim(), found);
        }
    }
}

/// Each key and each named value that a JSON Schema allows, such as `key spec.hac.linkages = ward`.
fn keys(root: &Value, schema: &Value, path: &str, found: &mut BTreeSet<String>) {
    if let Some(target) = schema["$ref"].as_str() {
        keys(root, root.pointer(&target[1..]).unwrap(), path, found);
    }
    for (key, inner) in schema["properties"].as_object().into_iter().flatten() {
        found.insert(format!("key {path}.{key}"));
        keys(root, inner, &format!("{path}.{key}"), found);
    }
    for word in schema["enum"].as_array().into_iter().flatten().filter_map(Value::as_str) {
        found.insert(format!("key {path} = {word}"));
    }
    let forms = ["anyOf", "oneOf", "allOf"].map(|list| schema[list].as_array());
    for inner in forms.into_iter().flatten().flatten().chain(schema.get("items")) {
        keys(root, inner, path, found);
    }
}

/// The place of each column, such as `column runs.csv 1 algorithm`.
fn columns(name: &str, csv: &str, found: &mut BTreeSet<String>) {
    for (place, column) in (1..).zip(csv.lines().next().unwrap().split(',')) {
        found.insert(format!("column {name} {place} {column}"));
    }
}

/// The files under a folder, and the columns of the CSV files at its top.
fn files(sandbox: &Sandbox, folder: &str, found: &mut BTreeSet<String>) {
    for entry in sandbox.path(folder).read_dir().unwrap() {
        let path = format!("{folder}/{}", entry.unwrap().file_name().display());
        if sandbox.path(&path).is_dir() {
            files(sandbox, &path, found);
            continue;
        }
        if path.ends_with(".csv") && !folder.ends_with("tables") {
            columns(&path, &sandbox.read(&path), found);
        }
        found.insert(format!("file {path}"));
    }
}

fn offered() -> BTreeSet<String> {
    let sandbox = Sandbox::with(&[("t.csv", TABLE)]);
    let mut found = BTreeSet::new();
    flags(&sandbox, "", &mut found);
    for kind in ["spec", "manifest"] {
        let schema = serde_json::from_str(&sandbox.ok(&format!("schema {kind}")).out).unwrap();
        keys(&schema, &schema, kind, &mut found);
    }

    sandbox.ok("init .");
    let grids = SPEC.replace("seed = 7", "metrics = ['ari', 'nmi']\npartitions = true");
    sandbox.write("s.toml", grids.replace("\"mcar\", \"mar\"]", "'mcar']\nfractions = [0.1, 0.2]"));
    sandbox.ok("run s.toml --runs 2 --out grids");
    let specs = "experiments/paper.toml experiments/alpha_sweep.toml";
    sandbox.ok(&format!("run {specs} --datasets iris --runs 2 --out paper"));
    sandbox.ok("explore datasets/bundled/iris.csv -k 2-3 --out explored");
    for folder in ["grids", "paper", "explored"] {
        files(&sandbox, folder, &mut found);
    }
    let commands = [
        "cluster t.csv -k 2 --label class --confidence --save-model m.json",
        "predict m.json t.csv --confidence",
        "stats grids/summary.csv",
    ];
    for command in commands {
        columns(command.split(' ').next().unwrap(), &sandbox.ok(command).out, &mut found);
    }
    found
}

#[test]
fn all_that_was_released_is_still_offered() {
    let offered = offered();
    let released =
        std::fs::read_to_string(repository("tests/fixtures/released-0.2.0.txt")).unwrap();
    let lost: Vec<&str> = released.lines().filter(|line| !offered.contains(*line)).collect();
    assert!(released.lines().count() > 500 && lost.is_empty(), "{lost:#?}");
}
