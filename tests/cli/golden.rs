//! The labels of tables that are large enough for every path: kNN's prefilter, the bounds on d_max,
//! and HAC without its matrix. The fingerprints are those of release 0.2.0, and are never edited.

use sha2::{Digest, Sha256};

use crate::support::*;

/// Four overlapping groups in four numbers and perhaps a category. The first number has no gaps.
fn table(rows: usize, with_category: bool) -> String {
    let mut state = rows as u64;
    let mut uniform = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    };
    let mut text = format!("a,b,c,d{}\n", if with_category { ",site" } else { "" });
    for row in 0..rows {
        let mut cells = Vec::new();
        for column in 0..4 {
            let value = uniform() + uniform() + 1.2 * f64::from(row % 4 == column);
            cells.push(if column > 0 && uniform() < 0.15 {
                String::new()
            } else {
                value.to_string()
            });
        }
        let site =
            ["north", "south", "west", ""][(row % 2 + (3.0 * uniform().powi(4)) as usize) % 4];
        cells.extend(with_category.then(|| site.to_owned()));
        text += &(cells.join(",") + "\n");
    }
    text
}

fn assert_golden(rows: usize, procedures: &[&str]) {
    let golden = std::fs::read_to_string(repository("tests/fixtures/golden-large.txt")).unwrap();
    let mut unknown = String::new();
    for (kind, flags) in [("numbers", ""), ("mixed", "--categorical site")] {
        let sandbox = Sandbox::with(&[("t.csv", &table(rows, kind == "mixed"))]);
        for procedure in procedures {
            let labels = sandbox.ok(&format!("cluster t.csv -k 6 {flags} {procedure}")).out;
            let line =
                format!("{rows} {kind} {procedure} {}", hex::encode(&Sha256::digest(labels)[..8]));
            if !golden.lines().any(|known| known == line) {
                unknown += &format!("{line}\n");
            }
        }
    }
    assert!(unknown.is_empty(), "these results have changed:\n{unknown}");
}

#[test]
fn five_thousand_rows_keep_their_labels() {
    assert_golden(
        5000,
        &[
            "--restarts 2",
            "--restarts 2 --method pds",
            "--restarts 2 --method knni",
            "--algorithm hac",
            "--algorithm hac --method pds --linkage complete",
            "--algorithm hac --method mean",
            "--algorithm hac --method knni --linkage single",
            "--algorithm hac --method knni --linkage complete",
            "--algorithm hac --method knni --linkage ward",
        ],
    );
}

#[test]
fn twenty_one_thousand_rows_keep_their_labels() {
    assert_golden(
        21_000,
        &[
            "--restarts 2",
            "--algorithm hac",
            "--algorithm hac --linkage single",
            "--algorithm hac --method knni --linkage ward",
        ],
    );
}
