use super::*;
use crate::measure::Weights;
use crate::measure::reference::{largest_distance, penalty};
use crate::parallel::Threads;
use crate::simd::on_every_level;
use crate::testing::*;

/// The algorithm as the paper states it. `cost` gives a score and what breaks a tie in it.
fn plain(
    data: &Matrix,
    settings: &KMeans,
    initial: &[usize],
    cost: impl Fn(&[f64], &[f64]) -> (f64, f64),
) -> KMeansFit {
    let mut fit = KMeansFit {
        labels: initial.to_vec(),
        centroids: Matrix::filled_with(settings.clusters, data.columns(), f64::NAN),
        iterations: 0,
        converged: false,
        objective: Vec::new(),
        adjustments: Vec::new(),
        used_penalty: false,
        retained: None,
    };
    while !fit.converged && fit.iterations < settings.max_iter {
        let mut gained = 0;
        for (cell, centre) in fit.centroids.values_mut().iter_mut().enumerate() {
            let members =
                data.iter_rows().zip(&fit.labels).filter(|(_, c)| **c == cell / data.columns());
            let seen: Vec<f64> = members
                .map(|(row, _)| row[cell % data.columns()])
                .filter(|x| !x.is_nan())
                .collect();
            if !seen.is_empty() {
                gained += usize::from(centre.is_nan() && fit.iterations > 0);
                *centre = seen.iter().sum::<f64>() / seen.len() as f64;
            } else if settings.centroids == Centroids::Reset {
                *centre = f64::NAN;
            }
        }
        let choose = |row| {
            let costs = fit.centroids.iter_rows().map(|centre| cost(row, centre)).zip(0..);
            costs.min_by(|a: &(_, usize), b| a.partial_cmp(b).unwrap()).unwrap()
        };
        let (costs, labels): (Vec<(f64, f64)>, Vec<usize>) = data.iter_rows().map(choose).unzip();
        fit.objective.push(costs.iter().map(|cost| cost.0).filter(|cost| cost.is_finite()).sum());
        fit.adjustments.push(gained);
        fit.converged = labels == fit.labels;
        fit.labels = labels;
        fit.iterations += 1;
    }
    fit
}

fn assert_same(settings: KMeans, fast: impl Fn(KMeans) -> Result<KMeansFit>, expected: &KMeansFit) {
    on_every_level(|| {
        for record in [false, true] {
            let fit = fast(settings.record_objective(record)).unwrap();
            assert_eq!(fit.labels, expected.labels);
            assert_eq!((fit.iterations, fit.converged), (expected.iterations, expected.converged));
            assert_eq!(fit.adjustments, expected.adjustments);
            assert_close(&fit.objective, if record { &expected.objective } else { &[] }, 1e-10);
        }
    });
}

fn start(data: &Matrix, seed: u64) -> (KMeans, Vec<usize>) {
    let clusters = [2, 3, 11][seed as usize % 3].min(data.rows());
    (KMeans::new(clusters).max_iter(30), random_partition(data.rows(), clusters, seed).unwrap())
}

#[test]
fn steps_from_the_gram_matrix_give_the_plain_fit_or_none() {
    let mut answers = 0;
    for seed in 0..14 {
        let rows = PackedRows::new(wide(seed));
        let (space, data) = (Space::euclidean(&rows), rows.matrix());
        let (settings, initial) = start(data, seed);
        // A fit that records its objective takes the plain steps.
        let expected = settings.record_objective(true).fit(data, &initial).unwrap();
        let Some(fit) = settings.fit_by_gram(&space, &initial) else { continue };
        assert_eq!((&fit.labels, &fit.adjustments), (&expected.labels, &expected.adjustments));
        assert_eq!((fit.iterations, fit.converged), (expected.iterations, expected.converged));
        assert_eq!(fit.centroids.values(), expected.centroids.values());
        answers += 1;
    }
    assert!((4..14).contains(&answers), "{answers} answers");
}

#[test]
fn lloyd_matches_the_plain_loop() {
    for seed in 0..36 {
        let data = awkward(seed, 0.0);
        let (settings, initial) = start(&data, seed);
        let expected = plain(&data, &settings, &initial, |x, c| (squared(x, c).0, 0.0));
        assert_same(settings, |settings| settings.fit(&data, &initial), &expected);
    }
}

#[test]
fn fwpd_matches_the_plain_loop_through_feasibility_adjustments() {
    let mut adjusted = 0;
    for seed in 0..60 {
        let data = awkward(seed, 0.45);
        let (settings, initial) = start(&data, seed);
        let settings =
            settings.centroids(if seed % 5 == 0 { Centroids::Reset } else { Centroids::Retain });
        let alpha = if seed % 7 == 0 { 1.0 } else { 0.31 };
        let weights: Vec<f64> =
            data.observed_counts().into_iter().map(|count| count as f64).collect();
        let d_max = largest_distance(&data);
        let expected = plain(&data, &settings, &initial, |x, c| {
            let square = if alpha < 1.0 && d_max > 0.0 { squared(x, c).0 } else { 0.0 };
            let distance = if square > 0.0 { square.sqrt() / d_max } else { 0.0 };
            ((1.0 - alpha) * distance + alpha * penalty(x, c, &weights, false), square)
        });
        adjusted += usize::from(expected.adjustments.iter().any(|&gained| gained > 0));
        let measure = Fwpd::new(alpha).unwrap();
        assert_same(settings, |settings| settings.fit_fwpd(&data, &measure, &initial), &expected);
    }
    assert!(adjusted >= 3, "only {adjusted} cases reached the full rule");
}

#[test]
fn partial_distances_match_the_plain_loop() {
    for seed in 0..36 {
        let data = awkward(seed, 0.45);
        let (settings, initial) = start(&data, seed);
        let expected = plain(&data, &settings, &initial, |x, c| match squared(x, c) {
            (_, 0) => (f64::INFINITY, 0.0),
            (sum, shared) => (x.len() as f64 / shared as f64 * sum, sum),
        });
        assert_same(settings, |settings| settings.fit_partial(&data, &initial), &expected);
    }
}

#[test]
fn categories_give_the_plain_loop_on_their_one_hot_coding() {
    for seed in 0..12 {
        let mut data = blobs(seed, 150, 5, [0.0, 0.2][seed as usize % 2]);
        let levels = [2.0, 5.0, 14.0][seed as usize % 3];
        data.values_mut()
            .iter_mut()
            .step_by(5)
            .for_each(|x| *x = (4.0 * *x).floor().rem_euclid(levels));
        let data = data.with_levels(vec![levels as usize, 0, 0, 0, 0]);
        let (settings, initial) = (KMeans::new(4), random_partition(150, 4, seed).unwrap());
        // The category counts as one feature.
        let cost = |x: &[f64], c: &[f64]| {
            let shared = squared(&x[levels as usize - 1..], &c[levels as usize - 1..]).1;
            if shared == 0 {
                (f64::INFINITY, 0.0)
            } else {
                (5.0 / shared as f64 * squared(x, c).0, 0.0)
            }
        };
        let expected = plain(&data.sketch(), &settings, &initial, cost);
        assert_same(settings, |settings| settings.fit_partial(&data, &initial), &expected);
    }
}

#[test]
fn fwpd_on_complete_data_is_lloyd() {
    for seed in 0..24 {
        let data = awkward(seed, 0.0);
        let (settings, initial) = start(&data, seed);
        let lloyd = plain(&data, &settings, &initial, |x, c| (squared(x, c).0, 0.0));
        // Recording the objective makes every step work out δ in full.
        for record in [false, true] {
            let settings = settings.record_objective(record);
            let fwpd = settings.fit_fwpd(&data, &Fwpd::new(0.9).unwrap(), &initial).unwrap();
            assert_eq!((&fwpd.labels, fwpd.iterations), (&lloyd.labels, lloyd.iterations));
        }
    }
}

#[test]
fn bounds_on_d_max_give_the_labels_of_its_exact_value() {
    let (mut spared, mut needed) = (0, 0);
    for seed in 0..24 {
        // The first column is observed in a few rows. Weighted by its gaps, it is a heavy one.
        let mut data = with_categories(blobs(seed, 600, 12, 0.1), 2 * usize::from(seed % 3 == 0));
        (4..600).for_each(|row| data.row_mut(row)[0] = f64::NAN);
        let weights = [Weights::Observed, Weights::Missing][seed as usize % 2];
        let measure = Fwpd::new(0.25).unwrap().weights(weights);
        let initial = random_partition(600, 6, seed).unwrap();
        let (bounded, exact) = (PackedRows::borrowed(&data), PackedRows::borrowed(&data));
        exact.d_max();
        let fit = |rows| {
            KMeans::new(6)
                .fit_space(&Space::new(rows, Measure::fwpd(&data, &measure)), &initial)
                .unwrap()
        };
        let (found, expected) = (fit(&bounded), fit(&exact));
        assert!(found.used_penalty);
        assert_eq!((found.labels, found.iterations), (expected.labels, expected.iterations));
        *if bounded.knows_d_max() { &mut needed } else { &mut spared } += 1;
    }
    assert!(spared >= 10 && needed >= 1, "d_max was spared {spared} times, needed {needed}");
}

#[test]
fn threads_change_no_bit_of_a_fit() {
    for (columns, clusters) in [(40, 30), (30, 40)] {
        let data = blobs(5, 2000, columns, 0.3);
        let initial = random_partition(2000, clusters, 5).unwrap();
        let settings = KMeans::new(clusters).max_iter(3).record_objective(true);
        let fit = || settings.fit_fwpd(&data, &Fwpd::new(0.25)?, &initial);
        let (alone, shared) = (fit().unwrap(), Threads::new(3).run(fit).unwrap());
        assert_eq!((alone.labels, alone.objective), (shared.labels, shared.objective));
    }
}

#[test]
fn agrees_with_scikit_learn() {
    for case in peer_cases("lloyd") {
        let centroids = table(&case["centroids"]);
        let fit = KMeans::new(centroids.rows())
            .fit(&table(&case["data"]), &labels(&case["initial"]))
            .unwrap();
        assert_eq!(fit.labels, labels(&case["labels"]));
        assert_close(fit.centroids.values(), centroids.values(), 1e-12);
    }
}

#[test]
fn final_centroids_observe_exactly_what_their_members_observe() {
    let data = matrix("0,* / 0.1,* / 5,7 / 5.1,7");
    let fit = KMeans::new(2).fit_fwpd(&data, &Fwpd::new(0.1).unwrap(), &[0, 0, 0, 1]).unwrap();
    assert_close(fit.centroids.values(), matrix("0.05,* / 5.05,7").values(), 1e-12);
}

#[test]
fn more_clusters_than_distinct_rows_gives_no_nan() {
    let fit = KMeans::new(3).fit(&matrix("0 / 0 / 1 / 1"), &[0, 1, 2, 2]).unwrap();
    assert_eq!((fit.labels, fit.centroids.missing()), (vec![0, 0, 2, 2], 0));
}

#[test]
fn a_cluster_that_starts_empty_attracts_nothing_in_lloyd() {
    let fit = KMeans::new(3).fit(&matrix("0 / 1 / 10 / 11"), &[1, 1, 1, 2]).unwrap();
    assert_eq!(fit.labels, [1, 1, 2, 2]);
}

#[test]
fn a_drawn_partition_leaves_no_cluster_empty() {
    for seed in 0..50 {
        let labels = random_partition(9, 8, seed).unwrap();
        assert!((0..8).all(|cluster| labels.contains(&cluster)));
    }
}

#[test]
fn bad_starts_are_refused() {
    let data = matrix("0 / 1");
    assert!(KMeans::new(0).fit(&data, &[0, 0]).is_err());
    assert!(KMeans::new(2).fit(&data, &[0]).is_err());
    assert!(KMeans::new(2).fit(&data, &[0, 2]).is_err());
    assert!(KMeans::new(1).fit(&matrix("0 / *"), &[0, 0]).is_err());
}
