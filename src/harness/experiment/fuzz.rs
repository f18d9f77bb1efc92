//! Mutated results folders must be read or refused, and never cause a panic.
//!
//! `FWPD_FUZZ_CASES` sets the number of cases. Nothing here catches a panic.

use std::path::Path;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::store::sealed;
use super::{Manifest, Records};
use crate::harness::report;

/// Replaces, removes or repeats one value somewhere in a document.
fn mutate(value: &mut Value, rng: &mut ChaCha8Rng) {
    let deeper = rng.random_range(0..10) > 0;
    match value {
        Value::Object(keys) if deeper && !keys.is_empty() => {
            // Most of a manifest is in its plan.
            let any = keys.keys().nth(rng.random_range(0..keys.len())).unwrap().clone();
            let key =
                if keys.contains_key("spec") && rng.random_bool(0.9) { "spec".into() } else { any };
            if rng.random_range(0..20) == 0 {
                drop(keys.remove(&key))
            } else {
                mutate(&mut keys[&key], rng)
            }
        }
        Value::Array(items) if deeper && !items.is_empty() => {
            let place = rng.random_range(0..items.len());
            match rng.random_range(0..6) {
                0 => drop(items.remove(place)),
                1 => items.push(items[place].clone()),
                _ => mutate(&mut items[place], rng),
            }
        }
        _ => {
            let numbers = json!([0, 1, 2, 7, -1, 0.5, 1e-300, 1e308, -1e308, u64::MAX, 1 << 30]);
            let texts = json!([
                "", "auto", "none", "rmse", "hac", "fwpd", "alpha", "classes", "../x", "é\n<"
            ]);
            let others = json!([null, true, false, [], {}]);
            let odd = match value {
                Value::Number(_) if deeper => numbers,
                Value::String(_) if deeper => texts,
                _ => others,
            };
            *value = odd.as_array().unwrap().choose(rng).unwrap().clone();
        }
    }
}

fn mutated(json: &str, rng: &mut ChaCha8Rng) -> String {
    let mut value: Value = serde_json::from_str(json).unwrap();
    mutate(&mut value, rng);
    value.to_string()
}

/// Cuts the bytes short, or changes one.
fn damage(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    let place = rng.random_range(0..bytes.len());
    if rng.random_bool(0.3) { bytes.truncate(place) } else { bytes[place] = rng.random() }
}

#[test]
fn a_mutated_manifest_or_store_is_reported_on_or_refused() {
    let cases = std::env::var("FWPD_FUZZ_CASES").map_or(120, |cases| cases.parse().unwrap());
    let mut reported = 0;
    let mut refused = 0;
    let mut faults = Vec::new();
    for case in 0..cases {
        let folder =
            format!("{}/tests/fixtures/results-v{}", env!("CARGO_MANIFEST_DIR"), 1 + case % 2);
        let read = |name: &str| std::fs::read_to_string(Path::new(&folder).join(name)).unwrap();
        let mut rng = crate::random::generator(case);
        let mut manifest = read("manifest.json");
        let log = read("store/records.log");
        let mut lines: Vec<String> = log.split_inclusive('\n').map(str::to_owned).collect();
        let kind = rng.random_range(0..10);
        if kind < 5 {
            manifest = mutated(&manifest, &mut rng);
        } else if kind < 8 {
            // With a right checksum, the record gets past the first check.
            let place = rng.random_range(1..lines.len());
            lines[place] = sealed(&mutated(&lines[place][9..], &mut rng));
        }
        let mut files = [manifest.into_bytes(), lines.concat().into_bytes()];
        if kind >= 8 {
            damage(&mut files[kind - 8], &mut rng);
        }
        println!("case {case}");
        let path = Path::new("case");
        let outcome = Manifest::parse(&files[0], path).and_then(|manifest| {
            let (held, further) = manifest.spec.bookkeeping();
            if held.saturating_add(further) > 1 << 24 {
                crate::error::refuse!(Limit: "past the memory limit");
            }
            report::make(&manifest, &Records::parse(&files[1], path)?.0)
        });
        match outcome {
            Ok((files, _)) => {
                assert!(files.iter().all(|(name, _)| !name.contains("..")));
                reported += 1;
            }
            Err(error) if error.is_bad_input() => refused += 1,
            Err(error) => faults.push(format!("case {case}: {error}")),
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(reported > cases / 10 && refused > cases / 10, "{reported} and {refused}");
}
