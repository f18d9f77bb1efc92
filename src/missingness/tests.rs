use rand::RngExt;
use rand::seq::SliceRandom;

use super::*;
use crate::random::generator;
use crate::testing::*;

const ALL: [Mechanism; 5] =
    [Mechanism::Mcar, Mechanism::Mar, Mechanism::MnarI, Mechanism::MnarII, Mechanism::MnarIISplit];

/// The paper's accept/reject loop, with its own draw of features, controls and centres.
fn literal(
    mechanism: Mechanism,
    scores: &Matrix,
    count: usize,
    rng: &mut ChaCha8Rng,
) -> Vec<usize> {
    let m = scores.columns();
    let mut features: Vec<usize> = (0..m).collect();
    features.shuffle(rng);
    let (half, rest) = features.split_at(m.div_ceil(2));
    let controls: Vec<usize> = (0..m).map(|_| rest[rng.random_range(0..rest.len())]).collect();
    let centres: Vec<f64> = (0..m).map(|_| f64::from(rng.random_range(0..3))).collect();
    let mut gone = Vec::new();
    while gone.len() < count {
        let coin = rng.random_bool(0.5);
        let (pool, own) = match mechanism {
            Mechanism::Mcar | Mechanism::MnarI | Mechanism::None => (&features[..], true),
            Mechanism::Mar => (half, false),
            Mechanism::MnarII => (half, coin),
            Mechanism::MnarIISplit => (if coin { rest } else { half }, coin),
        };
        let i = rng.random_range(0..scores.rows());
        let l = pool[rng.random_range(0..pool.len())];
        let z = scores.row(i)[if own { l } else { controls[l] }].abs();
        let chance = (-(z - centres[l]).powi(2) / (2.0 * 0.35 * 0.35)).exp()
            / (std::f64::consts::TAU * 0.35).sqrt();
        if !gone.contains(&(i * m + l)) && (mechanism == Mechanism::Mcar || rng.random_bool(chance))
        {
            gone.push(i * m + l);
        }
    }
    gone
}

#[test]
fn one_pass_draws_the_distribution_of_the_literal_loop() {
    const DRAWS: u64 = 6000;
    let data = matrix("0,5,1 / 1,0,9 / 2,4,4 / 3,9,5 / 4,5,0 / 9,6,5 / 3,2,7 / -3,5,5");
    let scores = data.standardized();
    for mechanism in ALL {
        // How often each cell goes, and each pair of cells goes together.
        let mut counts = [[0.0_f64; 24 * 24]; 2];
        let mut rng = generator(u64::MAX);
        for seed in 0..DRAWS {
            let draws = [
                mechanism.ampute(&data, 0.2, seed).unwrap().gaps(),
                literal(mechanism, &scores, 5, &mut rng),
            ];
            for (counts, cells) in counts.iter_mut().zip(draws) {
                cells.iter().for_each(|a| cells.iter().for_each(|b| counts[a * 24 + b] += 1.0));
            }
        }
        for (a, b) in counts[0].iter().zip(counts[1]) {
            let share = (a + b) / (2 * DRAWS) as f64;
            let deviation = (2.0 * DRAWS as f64 * share * (1.0 - share)).sqrt();
            assert!((a - b).abs() <= 4.5 * deviation, "{mechanism}: {a} against {b}");
        }
    }
}

#[test]
fn removes_exactly_the_ceiling_and_keeps_the_rest() {
    let data = blobs(0, 20, 5, 0.0);
    for mechanism in ALL {
        for (fraction, count) in [(0.0, 0), (0.001, 1), (0.07, 7), (0.255, 26), (0.6, 60)] {
            let incomplete = mechanism.ampute(&data, fraction, 3).unwrap();
            assert_eq!(squared(incomplete.values(), data.values()), (0.0, 100 - count));
        }
    }
}

#[test]
fn outliers_and_constant_features_do_not_stall_it() {
    let mut data = Matrix::filled_with(2000, 2, 1.0);
    data.row_mut(0)[0] = 1e9;
    assert_eq!(Mechanism::MnarI.ampute(&data, 1.0, 0).unwrap().missing(), 4000);
}

#[test]
fn an_unreachable_fraction_is_refused_with_the_maximum() {
    let message = Mechanism::Mar.ampute(&blobs(0, 10, 4, 0.0), 0.6, 0).unwrap_err().to_string();
    assert!(message.ends_with("the maximum is 0.5"), "{message}");
    assert!(Mechanism::Mar.ampute(&blobs(0, 10, 1, 0.0), 0.1, 0).is_err());
    assert!(Mechanism::Mcar.ampute(&blobs(0, 10, 1, 0.0), f64::NAN, 0).is_err());
}

#[test]
fn removal_on_top_of_gaps_takes_the_exact_number_of_further_cells() {
    let data = crate::testing::blobs(1, 50, 6, 0.2).standardized();
    for (seed, mechanism) in (0..).zip(ALL) {
        let after = mechanism.remove(&data, &data, 0.25, seed).unwrap();
        assert_eq!(after.missing(), data.missing() + 75, "{mechanism}");
    }
    assert_eq!(Mechanism::None.remove(&data, &data, 0.25, 0).unwrap().gaps(), data.gaps());
    let refusal = Mechanism::Mar.remove(&data, &data, 0.49, 0).unwrap_err();
    assert!(refusal.to_string().contains("own gaps"));
}

#[test]
fn the_numbers_of_levels_change_no_mask() {
    let gaps = |mechanism: Mechanism, numbers: [f64; 3]| {
        let row = |i: usize| [numbers[[0, 0, 0, 1, 1, 2][i % 6]], (i * i % 17) as f64];
        let data = Matrix::from_rows(&(0..60).map(row).collect::<Vec<_>>()).unwrap();
        let data = data.with_levels(vec![3, 0]);
        (0..6).map(|seed| mechanism.ampute(&data, 0.2, seed).unwrap().gaps()).collect::<Vec<_>>()
    };
    for mechanism in ALL {
        assert_eq!(gaps(mechanism, [0.0, 1.0, 2.0]), gaps(mechanism, [2.0, 0.0, 1.0]));
    }
}
