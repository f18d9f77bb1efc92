use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::em::{Mixture, Observations};
use super::fit::{Problem, ShapedMixture, certain};
use super::gaussians::{Safeguards, Shape, ShapedGaussians};
use super::octet::Octet;
use super::*;
use crate::algorithm::{Algorithm, random_partition};
use crate::measure::PackedRows;
use crate::metrics::adjusted_rand_index;
use crate::parallel::Threads;
use crate::param::{Params, Value};
use crate::random::generator;
use crate::simd::on_every_level;
use crate::testing::*;

const SHAPES: [Shape; 4] = [Shape::TiedDiagonal, Shape::Diagonal, Shape::Tied, Shape::Full];

/// A table whose cells are a function of the row's group, the column and standard normals.
fn simulated(
    seed: u64,
    [rows, columns, groups]: [usize; 3],
    cell: impl Fn(usize, usize, [f64; 3]) -> f64,
) -> Matrix {
    let mut rng = generator(seed);
    let mut values = Vec::new();
    for row in 0..rows {
        let of_row = rng.sample(StandardNormal);
        for column in 0..columns {
            values.push(cell(
                row % groups,
                column,
                [rng.sample(StandardNormal), rng.sample(StandardNormal), of_row],
            ));
        }
    }
    Matrix::new(rows, columns, values).unwrap()
}

fn fitted(
    data: &Matrix,
    clusters: [usize; 2],
    keys: &[(&str, &str)],
) -> (Clustering, FittedMixture) {
    let params = Params(
        keys.iter().map(|&(key, word)| (key.to_owned(), Value::Word(word.to_owned()))).collect(),
    );
    let request = Request {
        params: &params,
        most_clusters: clusters[1],
        restarts: 3,
        ..Request::new(Algorithm::Mixture, clusters[0])
    };
    let mut found = request.run(&Space::euclidean(&PackedRows::borrowed(data))).unwrap();
    let Some(Rule::Mixture(mixture)) = found.rule.take() else { panic!("no mixture") };
    (found, *mixture)
}

fn ari(found: &Clustering, groups: usize) -> f64 {
    adjusted_rand_index(
        &found.labels,
        &Vec::from_iter((0..found.labels.len()).map(|row| row % groups)),
    )
    .unwrap()
}

/// A mixture with no blur and no prior, after some steps from a labelling.
fn unguarded(
    rows: &Observations,
    labels: &[usize],
    count: usize,
    shape: Shape,
    steps: usize,
) -> ShapedMixture {
    let safeguards =
        Safeguards { blur: vec![0.0; rows.numbers.columns()], ..Safeguards::default() };
    let mut mixture = Mixture::new(ShapedGaussians::new(count, safeguards), rows, labels, 1.0);
    mixture.prior_rows = 1e-12;
    mixture.fit_to(rows, &certain(labels, count));
    mixture.components.reshape(shape);
    mixture.fit_to(rows, &certain(labels, count));
    mixture.improve(rows, steps, Some(1e-15));
    mixture
}

#[test]
fn with_no_safeguards_it_reaches_the_likelihood_of_scikit_learn() {
    for case in peer_cases("mixture") {
        let data = table(&case["data"]);
        let rows = Observations::new(&data);
        let labels = Vec::from_iter((0..data.rows()).map(|row| row % 3));
        let mixture =
            unguarded(&rows, &labels, 3, case["shape"].as_str().unwrap().parse().unwrap(), 5000);
        assert_close(&mixture.evaluate(&rows).1, &numbers(&case["log_likelihoods"]), 1e-5);
    }
}

/// The mean and the covariance of each component, as its saved form has them.
fn moments(mixture: &ShapedMixture) -> Vec<(Vec<f64>, Mat<f64>)> {
    let saved = serde_json::to_value(&mixture.components).unwrap();
    let of_component = |component: usize| {
        let lane = |key: &str| {
            let octets = saved["groups"][component / 8][key].as_array().unwrap();
            Vec::from_iter(octets.iter().map(|octet| octet[component % 8].as_f64().unwrap()))
        };
        let (mean, precision) = (lane("means"), lane("precision"));
        let size = mean.len();
        let cell = |i: usize, j: usize| match precision.len() == size {
            true => precision[i] * f64::from(i == j),
            false => precision[i * size + j],
        };
        (mean.clone(), Mat::from_fn(size, size, cell).partial_piv_lu().inverse())
    };
    (0..mixture.log_shares.len()).map(of_component).collect()
}

#[test]
fn with_gaps_the_likelihood_is_that_of_each_rows_own_marginal() {
    for (seed, shape) in (0..8).zip(SHAPES.into_iter().cycle()) {
        let count = [2, 9][seed as usize / 4];
        let data = with_categories(blobs(seed, 400, 5, 0.3), 1);
        let rows = Observations::new(&data);
        let mixture =
            unguarded(&rows, &random_partition(400, count, seed).unwrap(), count, shape, 4);
        let moments = moments(&mixture);
        let plain = |row: &[f64]| {
            let seen: Vec<usize> = (0..4).filter(|&l| !row[l + 1].is_nan()).collect();
            let mut likelihood = 0.0;
            for (component, (mean, covariance)) in moments.iter().enumerate() {
                let block =
                    Mat::from_fn(seen.len(), seen.len(), |i, j| covariance[(seen[i], seen[j])]);
                let centred = Mat::from_fn(seen.len(), 1, |i, _| row[seen[i] + 1] - mean[seen[i]]);
                let distance =
                    (centred.transpose() * block.partial_piv_lu().inverse() * &centred)[(0, 0)];
                let volume = std::f64::consts::TAU.powi(seen.len() as i32) * block.determinant();
                let shares = mixture.categories[0].shares.row(component);
                let of_level = if row[0].is_nan() { 1.0 } else { shares[row[0] as usize] };
                let share = (mixture.log_shares[component] - mixture.log_of_all_shares()).exp();
                likelihood += share * of_level * (-0.5 * distance).exp() / volume.sqrt();
            }
            likelihood.ln()
        };
        let found = mixture.evaluate(&rows).1;
        assert_close(&found, &Vec::from_iter(data.iter_rows().map(plain)), 1e-9);
        on_every_level(|| assert_eq!(mixture.evaluate(&rows).1, found));
    }
}

#[test]
fn the_objective_never_falls_in_a_step() {
    let mut rises = 0;
    for (seed, shape) in (0..24).zip(SHAPES.into_iter().cycle()) {
        let mut data = with_categories(blobs(seed, 90, 6, 0.3), seed as usize % 3);
        data.values_mut().iter_mut().step_by(2).for_each(|value| *value = value.round());
        let count = [2, 4, 9][seed as usize / 8];
        let problem = Problem::new(&Encoding::of(&data, 0), &data, Extremes::Clipped, 100);
        let start = certain(&random_partition(90, count, seed).unwrap(), count);
        // The second has its noise columns set apart.
        let chosen = problem.best_fit(std::slice::from_ref(&start), shape).unwrap().mixture;
        for mut mixture in [problem.start(&start, shape), chosen] {
            for two in mixture.improve(&problem.rows, 25, None).objective.windows(2) {
                assert!(two[1] >= two[0] - 1e-7, "{shape}, seed {seed}: {two:?}");
                rises += usize::from(two[1] > two[0] + 0.01);
            }
        }
    }
    assert!(rises > 200, "only {rises} steps rose");
}

#[test]
fn the_logarithm_of_an_octet_is_that_of_each_lane() {
    let values = [1.0, 0.7072, 0.707, 1.4141, 1.4143, 3e-290, 5e290, 10.0];
    assert_close(&Octet(values).ln().0, &values.map(f64::ln), 1e-15);
}

#[test]
fn it_finds_the_number_and_the_shape_of_the_groups() {
    let apart = |group: usize, column: usize| 6.0 * f64::from(group == column);
    type Cell<'a> = &'a dyn Fn(usize, usize, [f64; 3]) -> f64;
    let cases: [(&str, Cell); 3] = [
        ("diagonal", &|group, column, [own, ..]| {
            2.0 * apart(group, column) + own * (1 + (group + column) % 3) as f64
        }),
        ("tied", &|group, column, [own, _, row]| apart(group, column) + own + 2.0 * row),
        ("full", &|group, column, [own, _, row]| {
            apart(group, column) + 0.5 * own + if (group + column) % 3 == 0 { -row } else { row }
        }),
    ];
    for (shape, cell) in cases {
        let data = crate::missingness::Mechanism::Mcar
            .ampute(&simulated(1, [300, 3, 3], cell), 0.05, 1)
            .unwrap();
        let (found, mixture) = fitted(&data, [2, 4], &[]);
        let chosen = mixture.summary.candidates.iter().find(|it| it.chosen).unwrap();
        assert_eq!((chosen.components, &chosen.shape[..]), (3, shape));
        assert!(ari(&found, 3) > 0.9, "{shape}");
    }
}

#[test]
fn skewed_groups_take_several_components_and_come_out_whole() {
    let data =
        simulated(2, [600, 3, 2], |group, _, [own, ..]| (0.7 * own).exp() + 8.0 * group as f64);
    let (found, mixture) = fitted(&data, [2, 5], &[]);
    assert!(mixture.clusters.len() > 2, "{:?}", mixture.summary.candidates);
    assert_eq!(found.centres.as_ref().unwrap().count(), 2);
    assert!(ari(&found, 2) > 0.97);
}

#[test]
fn rows_near_nine_tenths_are_right_about_nine_times_in_ten() {
    let cell = |group: usize, _, [own, gap, _]: [f64; 3]| {
        if gap > 0.7 { f64::NAN } else { own + 1.4 * group as f64 }
    };
    let (found, _) = fitted(&simulated(3, [4500, 4, 2], cell), [2, 2], &[("shape", "diagonal")]);
    let right = |row: usize| found.labels[row] == row % 2;
    let is_swapped = (0..4500).filter(|&row| right(row)).count() < 2250;
    let near = Vec::from_iter(
        (0..4500).filter(|&row| (0.85..0.95).contains(&found.confidence.as_ref().unwrap()[row])),
    );
    let share =
        near.iter().filter(|&&row| right(row) != is_swapped).count() as f64 / near.len() as f64;
    assert!(near.len() > 500 && (0.87..0.94).contains(&share), "{share} of {}", near.len());
}

#[test]
fn threads_change_no_bit() {
    let data = with_categories(blobs(4, 4300, 3, 0.2), 1);
    let problem = Problem::new(&Encoding::of(&data, 0), &data, Extremes::Clipped, 3);
    let start = certain(&random_partition(4300, 3, 0).unwrap(), 3);
    let fit = || {
        Ok(problem.best_fit(&[start.clone(), start.clone()], Shape::Full).unwrap().responsibilities)
    };
    assert_eq!(Threads::new(3).run(fit).unwrap().values(), fit().unwrap().values());
}

#[test]
fn gaps_count_where_they_depend_on_the_cluster_and_nowhere_else() {
    let table = |limits: [f64; 2]| {
        simulated(5, [400, 6, 2], move |group, _, [own, gap, _]| {
            if gap > limits[group] { f64::NAN } else { own + 1.1 * group as f64 }
        })
    };
    let fit =
        |data: &Matrix, gaps: &str| fitted(data, [2, 2], &[("gaps", gaps), ("shape", "diagonal")]);
    let telling = table([1.5, 0.0]);
    let (ignoring, (found, mixture)) = (fit(&telling, "ignore").0, fit(&telling, "auto"));
    assert!(mixture.summary.gap_columns.len() >= 5 && ari(&found, 2) > ari(&ignoring, 2) + 0.1);
    let random = table([0.6, 0.6]);
    assert_eq!(fit(&random, "auto").0.labels, fit(&random, "ignore").0.labels);
}

#[test]
fn a_block_of_gaps_that_marks_a_site_is_no_cluster_or_is_named() {
    let cell = |group: usize, column: usize, [own, _, row]: [f64; 3]| match column {
        2.. if row > 0.0 => f64::NAN,
        _ => own + 2.0 * group as f64,
    };
    let data = simulated(6, [300, 10, 2], cell);
    let (found, mixture) = fitted(&data, [2, 2], &[]);
    assert!(ari(&found, 2) > 0.75 && mixture.summary.gap_columns.is_empty());
    assert!(mixture.summary.marking_gaps.is_empty());
    let (_, forced) = fitted(&data, [2, 2], &[("gaps", "by-cluster")]);
    assert_eq!(forced.summary.marking_gaps, Vec::from_iter(2..10));
}

#[test]
fn awkward_columns_do_not_hide_two_plain_groups() {
    let cell = |group: usize, column: usize, [own, other, row]: [f64; 3]| match column {
        0 | 1 => own + 6.0 * group as f64,
        2 => own.max(0.0) * other.exp(),
        3 => (own + 3.0).round().clamp(1.0, 5.0),
        4 | 5 => row * column as f64,
        6 => 7.0,
        7 => f64::NAN,
        _ => (100.0 * own.abs()).floor().min(299.0),
    };
    let mut data = simulated(7, [200, 9, 2], cell).with_levels(vec![0, 0, 0, 0, 0, 0, 0, 0, 300]);
    data.row_mut(4)[0] = -1e9;
    let (found, _) = fitted(&data, [2, 2], &[]);
    assert!(ari(&found, 2) > 0.95, "{}", ari(&found, 2));
    let wide = simulated(8, [40, 150, 2], |group, column, [own, ..]| {
        own + 2.5 * f64::from(group == 1 && column < 15)
    });
    let (found, mixture) = fitted(&wide, [2, 2], &[]);
    assert!(ari(&found, 2) == 1.0 && mixture.summary.noise_columns.len() > 100);
}

#[test]
fn degenerate_tables_give_finite_probabilities() {
    let tiny = [
        "1",
        "1,1 / 1,1 / 1,1",
        "0 / 1 / 0 / 1",
        "1,* / *,2 / 3,*",
        "1e140,0 / -1e140,1e-300 / 5,2e-300",
    ];
    let narrow = (0..24).map(|seed| awkward_mixed(seed, 0.5)).filter(|data| data.columns() < 10);
    for data in tiny.map(matrix).into_iter().chain(narrow) {
        let (_, mixture) = fitted(&data, [2.min(data.rows()), 3], &[]);
        for row in mixture.probabilities(&data).iter_rows() {
            assert_close(&[row.iter().sum()], &[1.0], 1e-12);
        }
        assert!(
            mixture.log_likelihoods(&data).iter().all(|it| it.is_finite())
                && mixture.summary.bic.is_finite()
        );
        Outline::new(&data, &vec![0; data.rows()], 0);
    }
}

#[test]
fn an_outline_knows_a_row_that_breaks_the_correlations_or_the_levels() {
    let data =
        simulated(9, [1000, 3, 2], |group, _, [own, _, row]| 0.3 * own + row + 3.0 * group as f64);
    let labels = Vec::from_iter((0..1000).map(|row| row % 2));
    let outline = Outline::new(&data, &labels, 0);
    assert!(outline.unusual(&data).iter().filter(|&&it| it).count() <= 3);
    assert_eq!(
        outline.unusual(&matrix("1,1,1 / 1.5,-1,* / *,*,40 / *,*,*")),
        [false, true, true, false]
    );

    let agrees = |group: usize, _, [own, ..]: [f64; 3]| f64::from((group == 1) != (own > 2.0));
    let votes = simulated(10, [600, 16, 2], agrees).with_levels(vec![2; 16]);
    let new = Matrix::new(2, 16, (0..32).map(|cell| f64::from(cell >= 24)).collect()).unwrap();
    assert_eq!(
        Outline::new(&votes, &labels[..600], 0).unusual(&new.with_levels(vec![2; 16])),
        [false, true]
    );
}
