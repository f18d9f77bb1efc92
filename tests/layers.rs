//! Imports point down the layout of docs/extending.md.

use std::path::Path;

/// From the top down. Modules of one layer do not import each other.
const LAYERS: &[&[&str]] = &[
    &["bindings"],
    &["cli"],
    &["harness"],
    &["explore"],
    &["render"],
    &["io"],
    &["model"],
    &["method"],
    &["impute"],
    &["algorithm", "missingness", "metrics", "stats"],
    &["neighbors"],
    &["measure", "distance"],
    &["data"],
    &["simd"],
    &["param"],
    &["contain", "named", "parallel", "random", "words"],
    &["error"],
];
/// From here down there are no files and no printing.
const PURE_FROM: &str = "model";

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

/// What is wrong in one file of `module`. Its tests may import anything.
fn faults(module: &str, source: &str) -> Vec<String> {
    let own = layer(module).unwrap_or_else(|| panic!("add `{module}` to the layout"));
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut faults = Vec::new();
    for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
        for path in line.split("crate::").skip(1) {
            let target = path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            if target != module && layer(target).is_none_or(|other| other <= own) {
                faults.push(format!("`{module}` imports `crate::{target}`"));
            }
        }
        let impure = ["std::fs", "println!", "polars"].into_iter().find(|word| line.contains(word));
        if let Some(word) = impure.filter(|_| Some(own) >= layer(PURE_FROM)) {
            faults.push(format!("`{module}` uses {word}"));
        }
    }
    faults
}

fn walk(module: &str, path: &Path, found: &mut Vec<String>, files: &mut usize) {
    if path.file_stem().is_some_and(|stem| stem.to_string_lossy().ends_with("tests")) {
        return;
    }
    if path.is_dir() {
        for entry in path.read_dir().unwrap() {
            walk(module, &entry.unwrap().path(), found, files);
        }
    } else if path.extension().is_some_and(|ending| ending == "rs") {
        *files += 1;
        let faults = faults(module, &std::fs::read_to_string(path).unwrap());
        found.extend(faults.iter().map(|fault| format!("{}: {fault}", path.display())));
    }
}

#[test]
fn no_import_points_up() {
    let (mut found, mut files) = (Vec::new(), 0);
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("src").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if !["lib", "main", "testing"].contains(&module) {
            walk(module, &path, &mut found, &mut files);
        }
    }
    assert!(files > 100 && found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn the_check_sees_each_kind_of_fault() {
    assert!(faults("io", "use crate::data::Matrix;\nuse crate::io::Table;").is_empty());
    for line in ["use crate::cli::x;", "use crate::Matrix;", "use crate::{a, b};", "std::fs::read"]
    {
        assert_eq!(faults("model", line).len(), 1, "{line}");
    }
}
