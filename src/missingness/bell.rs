//! The paper's MAR and MNAR. A cell's weight is a bell curve in the absolute standardised value of
//! a control: the cell itself, or another cell of its row.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::{MechanismKind, Removal};
use crate::data::{Matrix, or_zero};
use crate::error::{Result, refuse};
use crate::simd::{ln, vectorized};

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

impl Exposure {
    /// The weight of a row's cell, as a factor from 1/2 to 1 and the log of the higher bell. The
    /// weight itself would underflow for an outlier.
    #[inline(always)]
    fn weight(&self, row: &[f64]) -> (f64, f64) {
        let log_bell = |control: usize| {
            let diff = or_zero(row[control]).abs() - self.centre;
            diff * diff * (-0.5 / (WIDTH * WIDTH))
        };
        let (a, b) = (log_bell(self.controls[0]), log_bell(self.controls[1]));
        let factor = if a == b { 1.0 } else { 0.5 + 0.5 * libm::exp(-(a - b).abs()) };
        (factor, a.max(b))
    }

    /// The log of the time that a row's cell waits, given its uniform draw.
    fn log_wait(&self, row: &[f64], uniform: f64) -> f64 {
        let (factor, log_bell) = self.weight(row);
        libm::log(-libm::log(uniform) / factor) - log_bell - self.log_share
    }
}

/// Weighted sampling without replacement, in one pass: each cell waits an exponential time at the
/// rate of its weight, and the earliest go.
///
/// The times are first found with a faster logarithm. Only those that its rounding could carry past
/// the last one to go are found again by [`Exposure::log_wait`].
fn weighted_sample(
    scores: &Matrix,
    exposures: &[Exposure],
    count: usize,
    rng: &mut ChaCha8Rng,
) -> Vec<usize> {
    if count == 0 {
        return Vec::new();
    }
    let width = exposures.len();
    let mut uniforms = vec![0.5; scores.rows() * width];
    let mut times = vec![f64::INFINITY; uniforms.len()];
    let mut factors = vec![1.0; width];
    let by_row = uniforms.chunks_exact_mut(width).zip(times.chunks_exact_mut(width));
    vectorized!(|_| for (row, (uniforms, times)) in scores.iter_rows().zip(by_row) {
        for (place, exposure) in exposures.iter().enumerate() {
            if !row[exposure.feature].is_nan() {
                let (factor, log_bell) = exposure.weight(row);
                uniforms[place] = rng.sample(rand::distr::Open01);
                factors[place] = factor;
                times[place] = -log_bell - exposure.log_share;
            }
        }
        for ((time, &uniform), factor) in times.iter_mut().zip(&*uniforms).zip(&factors) {
            *time += ln(-ln(uniform) / factor);
        }
    });
    let last = *times.clone().select_nth_unstable_by(count - 1, f64::total_cmp).1;
    let doubt = 1e-9 * (1.0 + last.abs());

    let mut chosen = vec![0; count + 1];
    let mut taken = 0;
    let mut close = Vec::new();
    for (row, times) in times.chunks_exact(width).enumerate() {
        for (place, (exposure, &time)) in exposures.iter().zip(times).enumerate() {
            let cell = row * scores.columns() + exposure.feature;
            chosen[taken] = cell;
            taken += usize::from(time - last < -doubt);
            if (time - last).abs() <= doubt {
                close.push((
                    exposure.log_wait(scores.row(row), uniforms[row * width + place]),
                    cell,
                ));
            }
        }
    }
    close.sort_by(|a, b| a.0.total_cmp(&b.0));
    chosen.truncate(taken);
    chosen.extend(close.iter().take(count - taken).map(|&(_, cell)| cell));
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;
    use crate::simd::on_every_level;
    use crate::testing::{awkward, blobs};

    /// The definition: every observed cell's time, and then a sort.
    fn plain(scores: &Matrix, exposures: &[Exposure], count: usize, seed: u64) -> Vec<usize> {
        let mut rng = generator(seed);
        let mut cells = Vec::new();
        for (number, row) in scores.iter_rows().enumerate() {
            for exposure in exposures.iter().filter(|it| !row[it.feature].is_nan()) {
                let time = exposure.log_wait(row, rng.sample(rand::distr::Open01));
                cells.push((time, number * scores.columns() + exposure.feature));
            }
        }
        cells.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut chosen: Vec<usize> = cells[..count].iter().map(|&(_, cell)| cell).collect();
        chosen.sort_unstable();
        chosen
    }

    #[test]
    fn the_fast_logarithm_changes_no_cell() {
        let controls = [Control::Own, Control::Other, Control::Both, Control::Split];
        for (seed, control) in (0..48).zip(controls.into_iter().cycle()) {
            let mut scores = if seed < 24 { blobs(seed, 60, 19, 0.2) } else { awkward(seed, 0.1) };
            if scores.columns() < 2 {
                continue;
            }
            // So far out, the draw is lost in the rounding of the bell, and times tie.
            let scale = [1.0, 1e4, 1e9][seed as usize % 3];
            scores.values_mut().iter_mut().for_each(|value| *value *= scale);
            let exposures = exposures(control, scores.columns(), &mut generator(seed));
            let observed = scores.observed_counts();
            let most: usize = exposures.iter().map(|it| observed[it.feature]).sum();
            for count in [0, most / 4, most / 2, most] {
                let expected = plain(&scores, &exposures, count, seed);
                on_every_level(|| {
                    let mut found =
                        weighted_sample(&scores, &exposures, count, &mut generator(seed));
                    found.sort_unstable();
                    assert_eq!(found, expected, "seed {seed}");
                });
            }
        }
    }
}
