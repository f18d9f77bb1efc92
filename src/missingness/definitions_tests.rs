//! The mechanisms that have keys, each against its definition.

use serde_json::{Value, json};

use super::synthetic::Synthetic;
use super::{GivenMixture, Masking, Removal};
use crate::data::{Matrix, sizes};
use crate::error::Result;
use crate::testing::*;

const ROWS: usize = 12_000;

/// Rows of four kinds in turn, with the classes 0, 1, 0, 1.
fn four_kinds() -> Matrix {
    let kinds = [[-1.0, 10.0], [0.0, 12.0], [1.0, 8.0], [2.0, 11.0]];
    Matrix::from_rows(&kinds.repeat(ROWS / 4)).unwrap()
}

fn remove(table: Value, data: &Matrix, fraction: f64) -> Result<Matrix> {
    let masking = Masking::new(serde_json::from_value(table).unwrap())?;
    let classes: Vec<usize> = (0..data.rows()).map(|row| row % 2).collect();
    let names = ["x".to_owned(), "y".to_owned()];
    let scores = data.standardized();
    let removal =
        Removal { classes: &classes, names: &names, ..masking.removal(data, &scores, fraction) };
    removal.check()?;
    removal.apply(data, 5)
}

/// The share of gaps in each of the eight kinds of cell.
fn rates(table: Value, fraction: f64) -> [f64; 8] {
    let mut rates = [0.0; 8];
    for gap in remove(table, &four_kinds(), fraction).unwrap().gaps() {
        rates[gap % 8] += 4.0 / ROWS as f64;
    }
    rates
}

#[track_caller]
fn assert_rates(found: [f64; 8], expected: [f64; 8]) {
    // Four standard errors of a share of 3,000 cells are at most 0.037.
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.037),
        "{found:?} {expected:?}"
    );
}

#[test]
fn a_probit_follows_the_value_in_its_own_units() {
    let found = rates(json!({ "kind": "probit", "intercept": -1, "own": [1, 0.1] }), 0.0);
    // Φ of -2, 0, -1, 0.2, 0, -0.2, 1 and 0.1, from a table.
    assert_rates(found, [0.023, 0.5, 0.159, 0.579, 0.5, 0.421, 0.841, 0.540]);
}

#[test]
fn a_logistic_model_adds_the_class_and_the_other_features() {
    let table = json!({
        "kind": "logistic", "intercept": [-3, 0], "class": [0.5, -0.5], "others": [1, 0.3],
        "own": [[1, 0], [0, -0.1]],
    });
    let etas = [-0.5, -0.5, 0.1, -1.7, 0.9, 1.5, -0.2, 0.4];
    assert_rates(rates(table, 0.0), etas.map(|eta: f64| 1.0 / (1.0 + (-eta).exp())));
}

#[test]
fn an_intercept_is_solved_for_the_fraction() {
    let found = rates(json!({ "kind": "logistic", "others": [1, 0], "features": ["y"] }), 0.25);
    // Half of y goes. Its control is symmetric around 0.5, so the intercept is -0.5.
    assert_rates(found, [0.0, 0.182, 0.0, 0.378, 0.0, 0.622, 0.0, 0.818]);
    assert!(found.iter().step_by(2).all(|&rate| rate == 0.0));
}

#[test]
fn a_row_can_keep_one_cell() {
    let left =
        remove(json!({ "kind": "probit", "intercept": 50, "keep_one": true }), &four_kinds(), 0.0)
            .unwrap();
    assert!(left.iter_rows().all(|row| row[0].is_nan() != row[1].is_nan()));
    assert!(left.observed_counts()[0].abs_diff(ROWS / 2) < 220);
}

#[test]
fn censoring_takes_the_ends_or_what_is_past_the_limits() {
    let data = matrix("1,40 / 2,30 / 3,20 / 4,10");
    let gaps = |table: Value, fraction| remove(table, &data, fraction).unwrap().gaps();
    assert_eq!(gaps(json!({ "kind": "censor" }), 0.25), [0, 7]);
    assert_eq!(gaps(json!({ "kind": "censor", "side": "high", "features": [1] }), 0.25), [4, 6]);
    assert_eq!(gaps(json!({ "kind": "censor", "side": "both" }), 0.5), [0, 1, 6, 7]);
    assert_eq!(gaps(json!({ "kind": "censor", "below": [2, 15], "above": 30 }), 0.0), [0, 1, 7]);
}

#[test]
fn a_row_loses_a_whole_block_or_nothing() {
    let data = blobs(0, 100, 5, 0.0);
    let left =
        remove(json!({ "kind": "block", "features": [[1, 2], [4, 5]] }), &data, 0.2).unwrap();
    let rows_with = |pattern: [u8; 5]| {
        left.iter_rows()
            .filter(|row| row.iter().map(|it| u8::from(it.is_nan())).eq(pattern))
            .count()
    };
    let [whole, first, second] = [[0; 5], [1, 1, 0, 0, 0], [0, 0, 0, 1, 1]].map(rows_with);
    assert!(whole == 50 && first + second == 50 && first.min(second) > 12);
    assert_eq!(remove(json!({ "kind": "block" }), &data, 1.0).unwrap().missing(), 500);
}

#[test]
fn keys_that_do_not_suit_the_kind_or_the_data_are_refused() {
    let cases = [
        (json!({ "kind": "probit", "onw": 1 }), "did you mean `own`"),
        (json!({ "kind": "probit" }), "needs weights"),
        (json!({ "kind": "probit", "own": "high" }), "`own` must be a number"),
        (json!({ "kind": "probit", "own": [1, 2, 3] }), "3 items, but the data has 2 features"),
        (json!({ "kind": "probit", "class": [1] }), "1 item, but the data has 2 classes"),
        (json!({ "kind": "block", "features": [3] }), "no feature 3"),
        (json!({ "kind": "censor", "features": ["x"] }), "the maximum is 0.5"),
        (json!({ "kind": "censor", "name": "mar" }), "means something else"),
        (json!({ "kind": "censor", "name": "../a" }), "part of file names"),
    ];
    for (table, part) in cases {
        let message = remove(table, &four_kinds(), 0.6).unwrap_err().to_string();
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_given_mixture_has_its_means_covariances_and_proportions() {
    let given = GivenMixture {
        means: vec![vec![0.0, 5.0], vec![-3.0, 1.0]],
        covariances: vec![
            vec![vec![4.0, 1.2], vec![1.2, 1.0]],
            vec![vec![0.25, 0.0], vec![0.0, 1.0]],
        ],
        proportions: vec![0.25, 0.75],
    };
    let given = std::sync::Arc::new(given);
    let wanted = Synthetic {
        rows: 40_000,
        features: 2,
        classes: 2,
        given: given.clone(),
        fresh: true,
        ..Synthetic::default()
    };
    let (data, classes) = wanted.sample(1).unwrap();
    assert!(sizes(&classes)[0].abs_diff(10_000) < 350);
    assert_ne!(sizes(&classes), sizes(&wanted.sample(2).unwrap().1));
    for class in 0..2 {
        let own = data
            .select_rows(&Vec::from_iter((0..data.rows()).filter(|&row| classes[row] == class)));
        let means = own.column_means();
        assert!(squared(&means, &given.means[class]).0.sqrt() < 0.08);
        for (i, j) in [(0, 0), (0, 1), (1, 1)] {
            let sum: f64 = own.iter_rows().map(|x| (x[i] - means[i]) * (x[j] - means[j])).sum();
            let scale = given.covariances[class][i][i];
            assert!(
                (sum / own.rows() as f64 - given.covariances[class][i][j]).abs() < 0.06 * scale
            );
        }
    }
}
