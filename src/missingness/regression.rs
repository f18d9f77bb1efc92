//! Probit and logistic models of the gaps. The cell of feature j, in a row y of class c, goes with
//! the chance F(η), independently of all others, where
//!
//! η = intercept\[j\] + own\[c\]\[j\] · y\[j\] + class\[c\]\[j\] + Σ others\[j\]\[l\] · y\[l\] over l ≠ j.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use super::keys::{FEATURES, KeyForm, MechanismKey, each, has_lists};
use super::{MechanismKind, Removal};
use crate::error::{Result, refuse};

const KEYS: &[MechanismKey] = &[
    MechanismKey {
        name: "intercept",
        form: KeyForm::Numbers(1),
        help: "one number, or one for each feature; without it, it is solved for each fraction",
    },
    MechanismKey {
        name: "own",
        form: KeyForm::Numbers(2),
        help: "the weight of the cell's own value: one number, one for each feature, or such a list for each class",
    },
    MechanismKey {
        name: "class",
        form: KeyForm::Numbers(2),
        help: "a term for each class, or for each class a list with a term for each feature",
    },
    MechanismKey {
        name: "others",
        form: KeyForm::Numbers(2),
        help: "the weight of each other feature of the row, or such a list for each feature that loses cells",
    },
    FEATURES,
    MechanismKey {
        name: "keep_one",
        form: KeyForm::Flag,
        help: "whether a row that loses every cell gets one back, at random",
    },
];

pub(super) const PROBIT: MechanismKind = MechanismKind {
    keys: KEYS,
    has_own_rate: |settings| settings.contains_key("intercept"),
    check: |removal| linear_terms(removal).map(drop),
    ..MechanismKind::new("probit", "Probit", |removal, rng| draw(removal, normal, rng))
};

pub(super) const LOGISTIC: MechanismKind = MechanismKind {
    name: "logistic",
    title: "Logistic",
    draw: |removal, rng| draw(removal, logistic, rng),
    ..PROBIT
};

fn normal(x: f64) -> f64 {
    0.5 * libm::erfc(-x / std::f64::consts::SQRT_2)
}

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-x))
}

/// A key's numbers by feature, for each class or for each feature. A list of numbers alone serves
/// for all of those, except in `class`, where it has one number for each.
fn table(removal: &Removal, key: &str, outer: (usize, &str)) -> Result<Vec<Vec<f64>>> {
    let value = removal.settings.get(key).unwrap_or(&Value::Null);
    if !(has_lists(value) || (key == "class" && value.is_array())) {
        return Ok(vec![removal.by_feature(key, value)?]);
    }
    if outer.0 == 0 {
        refuse!("`{key}` goes by class, and the table has no classes; name its label column");
    }
    each(key, value, outer)?.into_iter().map(|inner| removal.by_feature(key, inner)).collect()
}

/// Each cell that can go, with its η. Any intercept that is to be solved for is left out.
fn linear_terms(removal: &Removal) -> Result<Vec<(usize, f64)>> {
    let Removal { values, classes, settings, .. } = *removal;
    if !["intercept", "own", "class", "others"].iter().any(|&key| settings.contains_key(key)) {
        let kind = removal.kind.name;
        refuse!(
            "`{kind}` needs weights, as in {{ kind = \"{kind}\", own = 1 }}; it takes `own`, `others`, `class` and `intercept`"
        );
    }
    let columns = values.columns();
    let by_class = (classes.iter().max().map_or(0, |last| last + 1), "class");
    let intercept =
        removal.by_feature("intercept", settings.get("intercept").unwrap_or(&Value::Null))?;
    let own = table(removal, "own", by_class)?;
    let class = table(removal, "class", by_class)?;
    let others = table(removal, "others", (columns, "feature"))?;
    let exposed = removal.exposed()?;
    for &feature in exposed.iter().filter(|&&j| own.iter().any(|weights| weights[j] != 0.0)) {
        removal.require_number("own", feature)?;
    }
    let mut controls: Vec<usize> = (0..columns).collect();
    controls.retain(|&l| others.iter().any(|weights| weights[l] != 0.0));
    controls.iter().try_for_each(|&feature| removal.require_number("others", feature))?;
    if !settings.contains_key("intercept") {
        removal.check_reach(&exposed)?;
    }

    let means = values.column_means();
    let mut terms = Vec::new();
    for (row, y) in values.iter_rows().enumerate() {
        // A table with one line has it for every class or feature.
        let c = classes.get(row).copied().unwrap_or(0);
        for &j in exposed.iter().filter(|&&j| !y[j].is_nan()) {
            let mut eta = intercept[j] + own[c % own.len()][j] * y[j] + class[c % class.len()][j];
            for &l in controls.iter().filter(|&&l| l != j) {
                eta += others[j % others.len()][l] * if y[l].is_nan() { means[l] } else { y[l] };
            }
            terms.push((row * columns + j, eta));
        }
    }
    Ok(terms)
}

/// The intercept at which `wanted` cells are expected to go, by bisection.
fn solve_intercept(terms: &[(usize, f64)], link: fn(f64) -> f64, wanted: f64) -> f64 {
    // Both links are within 1e-17 of 0 and 1 at this distance from 0.
    const REACH: f64 = 40.0;
    let etas = || terms.iter().map(|term| term.1);
    let mut low = -etas().fold(0.0, f64::max) - REACH;
    let mut high = -etas().fold(0.0, f64::min) + REACH;
    loop {
        let middle = (low + high) / 2.0;
        let excess = etas().map(|eta| link(eta + middle)).sum::<f64>() - wanted;
        if excess.abs() < 1e-3 || !(low < middle && middle < high) {
            return middle;
        }
        *(if excess < 0.0 { &mut low } else { &mut high }) = middle;
    }
}

fn draw(removal: &Removal, link: fn(f64) -> f64, rng: &mut ChaCha8Rng) -> Result<Vec<usize>> {
    let values = removal.values;
    let terms = linear_terms(removal)?;
    let shift = match removal.fraction * values.values().len() as f64 {
        _ if removal.settings.contains_key("intercept") => 0.0,
        0.0 => return Ok(Vec::new()),
        wanted => solve_intercept(&terms, link, wanted),
    };
    let keeps_one = removal.settings.get("keep_one").is_some_and(|flag| flag == true);
    let row_of = |term: &(usize, f64)| term.0 / values.columns();
    let mut gone = Vec::new();
    for row in terms.chunk_by(|a, b| row_of(a) == row_of(b)) {
        let drawn = row.iter().filter(|(_, eta)| rng.random::<f64>() < link(eta + shift));
        let lost: Vec<usize> = drawn.map(|term| term.0).collect();
        let observed = values.row(row_of(&row[0])).iter().filter(|value| !value.is_nan()).count();
        let kept = if keeps_one && lost.len() == observed { lost.choose(rng) } else { None };
        gone.extend(lost.iter().filter(|&cell| Some(cell) != kept));
    }
    Ok(gone)
}
