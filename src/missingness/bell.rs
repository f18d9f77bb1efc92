//! The paper's MAR and MNAR. A cell's weight is a bell curve in the absolute standardised value of
//! a control: the cell itself, or another cell of its row.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::{MechanismKind, Removal};
use crate::data::{Matrix, or_zero};
use crate::error::{Result, refuse};

/// The width of the bell around a feature's centre, in standard deviations.
const WIDTH: f64 = 0.35;

pub(super) const MAR: MechanismKind = MechanismKind {
    check: |removal| check_halves(removal, removal.scores.columns().div_ceil(2)),
    ..MechanismKind::new("mar", "MAR", |removal, rng| draw(Control::Other, removal, rng))
};

pub(super) const MNAR_I: MechanismKind = MechanismKind {
    check: super::mcar::MCAR.check,
    ..MechanismKind::new("mnar-i", "MNAR-I", |removal, rng| draw(Control::Own, removal, rng))
};

pub(super) const MNAR_II: MechanismKind = MechanismKind {
    check: MAR.check,
    ..MechanismKind::new("mnar-ii", "MNAR-II", |removal, rng| draw(Control::Both, removal, rng))
};

pub(super) const MNAR_II_SPLIT: MechanismKind = MechanismKind {
    check: |removal| check_halves(removal, removal.scores.columns()),
    ..MechanismKind::new("mnar-ii-split", "MNAR-II (split)", |removal, rng| {
        draw(Control::Split, removal, rng)
    })
};

/// Whose value decides about a cell, once the features are split in two random halves.
#[derive(Clone, Copy)]
enum Control {
    /// Its own, in all features.
    Own,
    /// That of a feature in the second half. Only the first half loses cells.
    Other,
    /// Both of those, in the first half.
    Both,
    /// `Other` in the first half, and `Own` in the second.
    Split,
}

/// How one feature loses cells.
#[derive(Debug, Clone, Copy)]
struct Exposure {
    feature: usize,
    /// The distance from the mean at which cells are likeliest to go: 0, 1 or 2 deviations.
    centre: f64,
    /// The features whose values decide. The weight is the mean of their two bells.
    controls: [usize; 2],
    /// The log of a factor on all the feature's weights.
    log_share: f64,
}

fn check_halves(removal: &Removal, exposed: usize) -> Result<()> {
    if removal.scores.columns() < 2 {
        refuse!("`{}` needs at least 2 features; use `mcar` or `mnar-i`", removal.name);
    }
    // The features are drawn, and may be those with the most gaps.
    let observed = removal.scores.observed_counts();
    let mut features = removal.exposed()?;
    features.sort_by_key(|&feature| observed[feature]);
    removal.check_reach(&features[..exposed])
}

fn draw(control: Control, removal: &Removal, rng: &mut ChaCha8Rng) -> Result<Vec<usize>> {
    let scores = removal.scores;
    let exposures = exposures(control, scores.columns(), rng);
    let numbers = scores.has_categories().then(|| with_frequencies(scores));
    Ok(weighted_sample(numbers.as_ref().unwrap_or(scores), &exposures, removal.count(), rng))
}

fn exposures(control: Control, columns: usize, rng: &mut ChaCha8Rng) -> Vec<Exposure> {
    let mut features: Vec<usize> = (0..columns).collect();
    features.shuffle(rng);
    let (first, second) = features.split_at(columns.div_ceil(2));
    let exposed = if matches!(control, Control::Other | Control::Both) { first } else { &features };
    let expose = |(place, &feature): (usize, &usize)| {
        let mut other = || second[rng.random_range(0..second.len())];
        // The split form tosses a coin for the half, so a smaller half's cells are tried more.
        let (controls, tried_among) = match control {
            Control::Other => ([other(); 2], 1),
            Control::Both => ([other(), feature], 1),
            Control::Split if place < first.len() => ([other(); 2], first.len()),
            Control::Split => ([feature; 2], second.len()),
            Control::Own => ([feature; 2], 1),
        };
        let centre = f64::from(rng.random_range(0..3_u32));
        Exposure { feature, centre, controls, log_share: -libm::log(tried_among as f64) }
    };
    let mut exposures: Vec<Exposure> = exposed.iter().enumerate().map(expose).collect();
    exposures.sort_unstable_by_key(|exposure| exposure.feature);
    exposures
}

/// The scores with each category replaced by the standardised frequency of its level, since a
/// level's number means nothing.
fn with_frequencies(scores: &Matrix) -> Matrix {
    let mut numbers = scores.clone().with_levels(Vec::new());
    for column in (0..scores.columns()).filter(|&column| scores.levels(column) > 0) {
        let observed: Vec<usize> =
            (0..scores.rows()).filter(|&row| !scores.row(row)[column].is_nan()).collect();
        let mut counts = vec![0.0; scores.levels(column)];
        for &row in &observed {
            counts[scores.row(row)[column] as usize] += 1.0;
        }
        for &row in &observed {
            numbers.row_mut(row)[column] = counts[scores.row(row)[column] as usize];
        }
    }
    numbers.standardized()
}

/// Weighted sampling without replacement, in one pass: each cell waits an exponential time at the
/// rate of its weight, and the earliest go. Times are kept as logarithms, since the weight of an
/// outlier underflows.
fn weighted_sample(
    scores: &Matrix,
    exposures: &[Exposure],
    count: usize,
    rng: &mut ChaCha8Rng,
) -> Vec<usize> {
    if count == 0 {
        return Vec::new();
    }
    let mut times = Vec::with_capacity(scores.rows() * exposures.len());
    for row in scores.iter_rows() {
        for exposure in exposures {
            if row[exposure.feature].is_nan() {
                times.push(f64::INFINITY);
                continue;
            }
            let log_bell = |control: usize| {
                let diff = or_zero(row[control]).abs() - exposure.centre;
                diff * diff * (-0.5 / (WIDTH * WIDTH))
            };
            let [a, b] = exposure.controls.map(log_bell);
            let mut wait = -libm::log(rng.sample(rand::distr::Open01));
            if a != b {
                wait /= 0.5 + 0.5 * libm::exp(-(a - b).abs());
            }
            times.push(libm::log(wait) - a.max(b) - exposure.log_share);
        }
    }
    let mut sorted = times.clone();
    let (earlier, &mut last, _) = sorted.select_nth_unstable_by(count - 1, f64::total_cmp);
    let mut ties = count - earlier.iter().filter(|&&time| time < last).count();
    let mut chosen = vec![0; count + 1];
    let mut taken = 0;
    for (row, times) in times.chunks_exact(exposures.len()).enumerate() {
        for (exposure, &time) in exposures.iter().zip(times) {
            chosen[taken] = row * scores.columns() + exposure.feature;
            taken += usize::from(time < last);
            if time == last && ties > 0 {
                (taken, ties) = (taken + 1, ties - 1);
            }
        }
    }
    chosen.truncate(count);
    chosen
}
