use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::component::Posterior;
use super::*;
use crate::testing::*;

/// Holds a component to the textbook formulas for conditioning a Gaussian.
fn assert_conditions_like(component: &impl Component, covariance: &Mat<f64>, data: &Matrix) {
    for row in data.iter_rows() {
        let (gaps, seen): (Vec<usize>, Vec<usize>) = (0..row.len()).partition(|&l| row[l].is_nan());
        let block = |a: &[usize], b: &[usize]| {
            Mat::from_fn(a.len(), b.len(), |i, j| covariance[(a[i], b[j])])
        };
        let centred = Mat::from_fn(seen.len(), 1, |i, _| row[seen[i]] - component.mean()[seen[i]]);
        let inverse = block(&seen, &seen).partial_piv_lu().inverse();
        let distance = (centred.transpose() * &inverse * &centred)[(0, 0)];
        let means = block(&gaps, &seen) * &inverse * &centred;
        let variances = block(&gaps, &gaps) - block(&gaps, &seen) * &inverse * block(&seen, &gaps);

        let mut posterior = Posterior::default();
        let density = component.condition(row, &gaps, &mut posterior);
        posterior.precision.invert(&mut posterior.covariance);
        assert_close(
            &[density],
            &[-0.5 * (distance + block(&seen, &seen).determinant().ln())],
            1e-9,
        );
        assert_close(&[posterior.distance], &[distance], 1e-9);
        // The noise is linear in the normals, so unit vectors give its covariance.
        let mut covariance = Mat::<f64>::zeros(gaps.len(), gaps.len());
        for unit in 0..2 * row.len() {
            let mut normals = (0..).map(|place| f64::from(place == unit));
            let noise = component.noise(&posterior, &gaps, || normals.next().unwrap());
            covariance += Mat::from_fn(gaps.len(), gaps.len(), |i, j| noise[i] * noise[j]);
        }
        assert!((covariance - &variances).norm_max() < 1e-9);
        for (nth, &l) in gaps.iter().enumerate() {
            let found = [posterior.centred[l], component.variance(&posterior, nth, l)];
            assert_close(&found, &[means[(nth, 0)], variances[(nth, nth)]], 1e-9);
        }
    }
}

#[test]
fn both_kinds_of_component_condition_like_a_dense_gaussian() {
    for (seed, rows) in [(0, 30), (1, 12)] {
        let factor =
            Factor::start(&blobs(seed, rows, 14, 0.0), &vec![0; rows], 1, Prior::FOR_MEANS)
                .unwrap()
                .remove(0);
        let mut covariance = factor.loadings.view() * factor.loadings.view().transpose();
        (0..14).for_each(|l| covariance[(l, l)] += factor.noise[l]);
        let mut full = Full::new(factor.mean.clone());
        full.set_covariance(|i, j| covariance[(i, j)]);
        let data = blobs(seed, 20, 14, 0.3);
        assert_conditions_like(&factor, &covariance, &data);
        assert_conditions_like(&full, &covariance, &data);
    }
}

#[test]
fn em_recovers_a_regression_that_mean_filling_would_flatten() {
    // y = 2x, and y is missing whenever x is large.
    let noise = blobs(3, 600, 2, 0.0);
    let row = |r: &[f64]| {
        [r[0], if r[0] > noise.column_means()[0] + 0.8 { f64::NAN } else { 2.0 * r[0] }]
    };
    let data =
        Matrix::from_rows(&noise.iter_rows().map(row).collect::<Vec<_>>()).unwrap().standardized();
    let rows = Observations::new(&data);
    let single =
        component::fit::<Full>(&rows, &crate::impute::zero(&data), &[0; 600], Prior::FOR_MEANS, 10)
            .unwrap();
    let fit = infer(&[single], &rows, Sampling::NONE);
    let mean_gap = fit.means.iter().sum::<f64>() / fit.means.len() as f64;
    let highest_seen = data.iter_rows().map(|row| row[1]).fold(0.0, f64::max);
    assert!(fit.means.len() > 50 && mean_gap > highest_seen, "{mean_gap} against {highest_seen}");
}

#[test]
fn the_error_nears_the_noise_of_the_groups_on_narrow_and_wide_data() {
    for (rows, columns) in [(300, 12), (60, 200), (240, 140)] {
        let truth = blobs(5, rows, columns, 0.0);
        let data = crate::missingness::Mechanism::Mcar.ampute(&truth, 0.25, 1).unwrap();
        let Completions { means: filled, variances, .. } =
            Mixtures::fit(&data, 3, 0).unwrap().complete(&data, Sampling::NONE);
        let error = squared(filled.values(), truth.values()).0 / data.missing() as f64;
        let claimed = variances.iter().sum::<f64>() / data.missing() as f64;
        // Within a group, values are uniform on (-1, 1), with variance 1/3.
        assert!(error < 0.42 && (0.2..0.45).contains(&claimed), "{error} and {claimed}");
    }
}

#[test]
fn degenerate_inputs_give_finite_fills() {
    assert_eq!(expected(&matrix("1,*,7 / 2,*,* / 3,*,7"), 2, 0).unwrap().row(1), [2.0, 0.0, 7.0]);
    for data in
        (0..16).map(|seed| awkward(seed, 0.6)).chain([blobs(0, 1, 150, 0.5), blobs(0, 3, 150, 0.9)])
    {
        assert!(expected(&data, 2, 0).unwrap().values().iter().all(|value| value.is_finite()));
    }
}

#[test]
fn draws_are_about_as_far_from_the_means_as_the_truth_is() {
    for (rows, columns) in [(60, 30), (400, 6), (30, 200), (150, 140), (8, 40)] {
        let truth = blobs(5, rows, columns, 0.0);
        let data = crate::missingness::Mechanism::Mcar.ampute(&truth, 0.3, 1).unwrap();
        let sampling = Sampling { draws: 1, seed: 2 };
        let completions = Completions::if_wide(&data, sampling)
            .unwrap_or_else(|| Mixtures::for_draws(&data, 3, 0).unwrap().complete(&data, sampling));
        let distance =
            |table: &Matrix| squared(table.values(), completions.means.values()).0.sqrt();
        let ratio = distance(&completions.draw(0)) / distance(&truth);
        assert!((0.8..1.35).contains(&ratio), "{rows} by {columns}: {ratio}");
    }
}

/// What `consensus` makes of a table, by each of its models.
fn completions(data: &Matrix) -> Vec<Completions> {
    let sampling = Sampling { draws: 3, seed: 2 };
    let mixtures = Mixtures::for_draws(data, 2, 0).unwrap().complete(data, sampling);
    [mixtures].into_iter().chain(Completions::if_wide(data, sampling)).collect()
}

#[test]
fn draws_keep_the_observed_cells_and_stay_within_their_ranges() {
    let wide = [blobs(0, 1, 150, 0.5), blobs(0, 3, 150, 0.9), blobs(1, 9, 40, 0.3)];
    for data in (0..12).map(|seed| awkward(seed, 0.5)).chain(wide) {
        let ranges = ranges(&data);
        for completions in completions(&data) {
            for table in [completions.draw(2), completions.means] {
                for (cell, (given, found)) in data.values().iter().zip(table.values()).enumerate() {
                    let [least, most] = ranges[cell % data.columns()];
                    assert!((least..=most).contains(found) && (given.is_nan() || given == found));
                }
            }
        }
    }
}

#[test]
fn a_wide_table_is_filled_from_the_row_that_is_its_twin() {
    // Twelve unrelated rows, each twice: more directions than the factors of 24 rows can hold.
    let mut rng = crate::random::generator(4);
    let values = (0..12 * 600).map(|_| rand::RngExt::random::<f64>(&mut rng)).collect();
    let twice: Vec<usize> = (0..24).map(|row| row / 2).collect();
    let truth = Matrix::new(12, 600, values).unwrap().select_rows(&twice);
    let data = crate::missingness::Mechanism::Mcar.ampute(&truth, 0.1, 1).unwrap();
    let error = |filled: &Matrix| squared(filled.values(), truth.values()).0;
    let errors: Vec<f64> = completions(&data).iter().map(|found| error(&found.means)).collect();
    let of_means = error(&crate::impute::column_mean(&data));
    assert!(errors[1] < 0.25 * of_means && errors[1] < 0.5 * errors[0], "{errors:?}, {of_means}");
}
