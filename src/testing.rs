//! Inputs and plain definitions that the unit tests share.

use rand::RngExt;

use crate::data::Matrix;
use crate::random::generator;

/// Parses rows split by `/`, with `*` for a missing cell.
pub fn matrix(text: &str) -> Matrix {
    let cell =
        |cell: &str| if cell.trim() == "*" { f64::NAN } else { cell.trim().parse().unwrap() };
    let rows: Vec<Vec<f64>> =
        text.split('/').map(|row| row.split(',').map(cell).collect()).collect();
    Matrix::from_rows(&rows).unwrap()
}

/// A seeded matrix whose shape crosses the kernels' block sizes. By turns it is continuous,
/// full of ties, full of duplicate rows, or far from the origin.
pub fn awkward(seed: u64, missing: f64) -> Matrix {
    let mut rng = generator(seed);
    let rows = [2, 5, 17, 63, 64, 65, 140][rng.random_range(0..7)];
    let columns = [1, 2, 3, 9, 47, 48, 49, 100][rng.random_range(0..8)];
    let mut data = blobs(seed, rows, columns, missing);
    match seed % 4 {
        1 => data.values_mut().iter_mut().for_each(|value| *value = value.round()),
        2 => {
            let picks: Vec<usize> =
                (0..rows).map(|_| rng.random_range(0..rows.div_ceil(2))).collect();
            data = data.select_rows(&picks);
        }
        3 => data.values_mut().iter_mut().for_each(|value| *value += 1e9),
        _ => {}
    }
    data
}

/// Three overlapping groups of continuous values; row `i` is in group `i % 3`.
pub fn blobs(seed: u64, rows: usize, columns: usize, missing: f64) -> Matrix {
    let mut rng = generator(seed + 1000);
    let centres: Vec<f64> = (0..3 * columns).map(|_| rng.random_range(-2.0..2.0)).collect();
    let values = (0..rows * columns).map(|cell| {
        let value = centres[cell % (3 * columns)] + rng.random_range(-1.0..1.0);
        if rng.random_bool(missing) { f64::NAN } else { value }
    });
    Matrix::new(rows, columns, values.collect()).unwrap()
}

/// The same data with its first columns cut into categories of up to six levels.
pub fn with_categories(mut data: Matrix, count: usize) -> Matrix {
    let columns = data.columns();
    for row in data.values_mut().chunks_exact_mut(columns) {
        row[..count].iter_mut().for_each(|value| *value = (*value + 3.0).floor());
    }
    data.with_levels((0..columns).map(|l| if l < count { 6 } else { 0 }).collect())
}

/// The squared distance of two rows of numbers over their shared features, and how many those are.
pub fn squared(x: &[f64], y: &[f64]) -> (f64, usize) {
    crate::measure::reference::squared(&matrix("0"), x, y)
}

/// [`awkward`], with categories in every other table: up to three columns of 2 to 20 levels.
pub fn awkward_mixed(seed: u64, missing: f64) -> Matrix {
    let mut data = awkward(seed, missing);
    let count = [2, 3, 20, 6, 12][seed as usize % 5];
    let last = data.columns() - 1;
    let is_category = |l: usize| seed % 8 >= 4 && [0, last / 3, last].contains(&l);
    let levels: Vec<usize> = (0..=last).map(|l| if is_category(l) { count } else { 0 }).collect();
    for row in data.values_mut().chunks_exact_mut(last + 1) {
        for (value, _) in row.iter_mut().zip(&levels).filter(|(_, count)| **count > 0) {
            *value = (7.0 * *value).floor().rem_euclid(count as f64) + 0.0;
        }
    }
    data.with_levels(levels)
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (i, (a, b)) in found.iter().zip(expected).enumerate() {
        let close = (a - b).abs() <= tolerance * b.abs().max(1.0);
        assert!(close || (a.is_nan() && b.is_nan()), "entry {i}: found {a}, expected {b}");
    }
}

/// A part of the fixture that `scripts/make_fixtures.py` writes from SciPy and scikit-learn.
pub fn peer_cases(name: &str) -> Vec<serde_json::Value> {
    let text = include_str!("../tests/fixtures/peers.json");
    let cases =
        serde_json::from_str::<serde_json::Value>(text).unwrap()[name].as_array().unwrap().clone();
    assert!(!cases.is_empty());
    cases
}

pub fn numbers(list: &serde_json::Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

pub fn labels(list: &serde_json::Value) -> Vec<usize> {
    numbers(list).into_iter().map(|label| label as usize).collect()
}

pub fn table(rows: &serde_json::Value) -> Matrix {
    Matrix::from_rows(&rows.as_array().unwrap().iter().map(numbers).collect::<Vec<_>>()).unwrap()
}

/// A complete table of few rows and many columns. In turn it is plain, huge, tiny, far from the
/// origin, made of copies, or made of rows that are all equally far apart.
pub(crate) fn wide(seed: u64) -> Matrix {
    let (rows, columns) = ([12, 70, 31][seed as usize % 3], 1024 + seed as usize);
    let data = blobs(seed, rows, columns, 0.0);
    let cell = |place: usize| {
        let (row, column) = (place / columns, place % columns);
        let value = data.row(row)[column];
        match seed % 7 {
            0 | 1 => value,
            2 => 1e100 * value,
            3 => 1e-100 * value,
            4 => 1e7 + value,
            5 => data.row(row / 2)[column],
            _ => f64::from(row == column),
        }
    };
    Matrix::new(rows, columns, (0..rows * columns).map(cell).collect()).unwrap()
}
