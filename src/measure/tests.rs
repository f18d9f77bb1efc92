use super::diameter::{diameter, diameter_bounds};
use super::reference::largest_distance;
use super::*;
use crate::data::Matrix;
use crate::simd::{on_every_level, vectorized};
use crate::testing::*;

fn full(matrix: &Dissimilarities) -> Vec<f64> {
    let n = matrix.rows();
    (0..n * n).map(|cell| matrix.get(cell / n, cell % n)).collect()
}

fn by_pairs(data: &Matrix, measure: impl Fn(&[f64], &[f64]) -> f64) -> Vec<f64> {
    data.iter_rows()
        .flat_map(|x| data.iter_rows().map(|y| measure(x, y)).collect::<Vec<_>>())
        .collect()
}

fn plain_fwpd(data: &Matrix, fwpd: &Fwpd) -> Vec<f64> {
    let weight = |count: usize| match (fwpd.weights, count) {
        (_, 0) => 0.0,
        (Weights::Observed, _) => count as f64,
        (Weights::Missing, _) => (data.rows() - count) as f64,
    };
    let measure = Measure::fwpd(data, fwpd);
    assert!(data.observed_counts().into_iter().map(weight).eq(measure.weights.iter().copied()));
    reference::matrix(data, &measure)
}

fn euclidean_pairs(data: &Matrix) -> Pairs<'_> {
    Pairs::new(data, &Measure::euclidean(data.columns()), Formula::Euclidean)
}

fn fwpd_pairs<'a>(data: &'a Matrix, fwpd: &Fwpd) -> Pairs<'a> {
    let measure = Measure::fwpd(data, fwpd);
    Pairs::new(data, &measure, measure.formula(|| diameter(data)))
}

#[test]
fn a_category_is_one_feature_and_any_two_levels_are_equally_far() {
    let data = matrix("0,0 / 0,1 / 1,7 / 1,*").with_levels(vec![0, 8]);
    let distances = Dissimilarities::partial(&data).unwrap();
    let squares = [1, 2, 3].map(|other| distances.get(0, other).powi(2));
    assert_close(&squares, &[2.0, 3.0, 2.0], 1e-12);
}

#[test]
fn single_pairs_have_the_bits_of_the_matrix() {
    for seed in 0..24 {
        let rows = PackedRows::new(awkward_mixed(seed, [0.0, 0.3, 0.3][seed as usize % 3]));
        let data = rows.matrix();
        let measure = match seed % 3 {
            0 => Measure::euclidean(data.columns()),
            1 => Measure::partial(data.columns()),
            _ => Measure::fwpd(data, &Fwpd::new(0.3).unwrap()),
        };
        let space = Space::new(&rows, measure);
        let (matrix, pairs) = (space.matrix().unwrap(), space.pairs());
        assert!((1..data.rows()).all(|i| (0..i).all(|j| pairs.pair(i, j) == matrix.get(i, j))));
    }
}

#[test]
fn example_1_of_the_paper_corrected() {
    let data = matrix("*,3,2 / 1.2,*,4 / *,0,0.5 / 2.1,3,1 / -2,*,*");
    let expected = matrix(
        "0.2100,0.5663,0.4554,0.2832,0.7000 / 0.5663,0.2100,0.6761,0.4392,0.7241 /
         0.4554,0.6761,0.2100,0.4325,0.7000 / 0.2832,0.4392,0.4325,0.0000,0.7900 /
         0.7000,0.7241,0.7000,0.7900,0.4900",
    );
    let found = Fwpd::new(0.7).unwrap().dissimilarities(&data).unwrap();
    assert_close(&full(&found), expected.values(), 5e-5);
}

#[test]
fn the_three_points_of_the_introduction() {
    let data = matrix("*,2 / 1.8,1 / 2,2.5");
    let partial = Dissimilarities::partial(&data).unwrap();
    assert_close(&[partial.get(0, 1), partial.get(0, 2)], &[1.41, 0.71], 5e-3);
    let observed = Space::euclidean(&PackedRows::borrowed(&data)).matrix().unwrap();
    assert_eq!([observed.get(0, 1), observed.get(0, 2)], [1.0, 0.5]);
}

#[test]
fn fwpd_matches_its_definition_on_every_instruction_set() {
    for seed in 0..48 {
        let data = awkward_mixed(seed, [0.0, 0.25, 0.7][seed as usize % 3]);
        let measure = match seed % 5 {
            0 => Fwpd::absent(0.3).unwrap(),
            1 => Fwpd::new(0.25).unwrap().weights(Weights::Missing),
            2 => Fwpd::new(1.0).unwrap(),
            _ => Fwpd::new(0.1).unwrap(),
        };
        let first = full(&measure.dissimilarities(&data).unwrap());
        assert_close(&first, &plain_fwpd(&data, &measure), 1e-14);
        on_every_level(|| assert_eq!(full(&measure.dissimilarities(&data).unwrap()), first));
    }
}

#[test]
fn euclidean_distances_have_the_bits_of_a_plain_loop() {
    for seed in 0..24 {
        let data = awkward_mixed(seed, 0.0);
        let expected = reference::matrix(&data, &Measure::euclidean(data.columns()));
        on_every_level(|| assert_eq!(full(&Dissimilarities::euclidean(&data).unwrap()), expected));
    }
}

#[test]
fn partial_distances_match_their_definition() {
    for seed in 0..24 {
        let data = awkward_mixed(seed, 0.4);
        let expected = reference::matrix(&data, &Measure::partial(data.columns()));
        on_every_level(|| assert_eq!(full(&Dissimilarities::partial(&data).unwrap()), expected));
    }
}

#[test]
fn prefiltered_lists_hold_close_lower_bounds_at_any_scale() {
    for (seed, scale) in (0..40).zip([1.0, 1e-12, 1e100, 1e-160, 3.0].into_iter().cycle()) {
        let mut data = awkward(seed, 0.0);
        data.values_mut().iter_mut().for_each(|value| *value *= scale);
        if data.rows() <= LISTED {
            continue;
        }
        let exact = Dissimilarities::euclidean(&data).unwrap();
        let error_bound = (0.01 * largest_distance(&data)).max(1e-150);
        let lists =
            euclidean_pairs(&data).in_f32().unwrap().prefiltered_lists(data.rows()).unwrap();
        for row in 0..data.rows() {
            let mut floors = vec![lists.horizons[row]; data.rows()];
            for (other, floor) in lists.of(row) {
                assert!(other != row && floor >= exact.get(row, other) - error_bound);
                floors[other] = floor;
            }
            floors[row] = 0.0;
            assert!((0..data.rows()).all(|other| floors[other] <= exact.get(row, other)));
        }
    }
}

fn assert_within_bound(measure: &Pairs) {
    let (f32_measure, rows) = (measure.in_f32().unwrap(), measure.rows());
    let panel = |row: usize| (row / PANEL, PANEL.min(rows - row));
    for home in (0..rows).step_by(PANEL) {
        for other in (0..rows).step_by(PANEL) {
            let mut tile = [F32Strip::all(0.0); PANEL];
            f32_measure.add_tile(panel(home), panel(other), &mut tile);
            for (i, values) in (home..rows).zip(&tile) {
                for (j, &value) in (other..rows).zip(values.lanes()).filter(|(j, _)| *j != i) {
                    let (value, exact) = (f64::from(value), measure.pair(i, j));
                    assert!(
                        f32_measure.error_bound.floor(value) <= exact,
                        "{value} is too high for {exact}"
                    );
                    assert!(
                        f32_measure.error_bound.scaled(exact)
                            <= f32_measure.error_bound.reach(value)
                    );
                }
            }
        }
    }
}

#[test]
fn f32_dissimilarities_are_within_their_bound_at_any_scale() {
    for (seed, scale) in (0..30).zip([1.0, 1e-12, 1e100, 1e-160, 3.0].into_iter().cycle()) {
        let [mut complete, mut gappy] = [0.0, 0.3].map(|missing| awkward(seed, missing));
        complete.values_mut().iter_mut().for_each(|value| *value *= scale);
        gappy.values_mut().iter_mut().for_each(|value| *value *= scale);
        on_every_level(|| assert_within_bound(&euclidean_pairs(&complete)));
        let weights = [Weights::Observed, Weights::Missing][seed as usize % 2];
        let alpha = [0.25, 0.01, 0.9][seed as usize % 3];
        let measure = fwpd_pairs(&gappy, &Fwpd::new(alpha).unwrap().weights(weights));
        assert!(measure.in_f32().is_some() || diameter(&gappy) < 1e-150);
        if measure.in_f32().is_some() {
            on_every_level(|| assert_within_bound(&measure));
        }
    }
}

#[test]
fn f32_dissimilarities_with_categories_are_within_their_bound() {
    for seed in 0..6 {
        let [complete, gappy] =
            [0.0, 0.3].map(|gaps| with_categories(blobs(seed, 100, 7, gaps), 2));
        assert_within_bound(&euclidean_pairs(&complete));
        assert_within_bound(&fwpd_pairs(&gappy, &Fwpd::new(0.2).unwrap()));
    }
}

#[test]
fn sums_between_sets_are_the_sums_of_their_pairs() {
    let shapes =
        [(3, 1, 200), (19, 3, 200), (8, 9, 200), (60, 70, 200), (3, 1, 9), (19, 3, 20), (16, 2, 9)];
    for (seed, (columns, few, end)) in (0..).zip(shapes) {
        let [complete, gappy] = [0.0, 0.3].map(|missing| blobs(seed, 200, columns, missing));
        let (a, b): (Vec<usize>, Vec<usize>) = ((0..few).collect(), (few..end).collect());
        for measure in [euclidean_pairs(&complete), fwpd_pairs(&gappy, &Fwpd::new(0.3).unwrap())] {
            let of_row = |&i: &usize| b.iter().map(|&j| measure.pair(i, j)).sum::<f64>();
            let expected = [a.iter().map(of_row).sum()];
            on_every_level(|| assert_close(&[measure.sum_between(&b, &a)], &expected, 1e-13));
        }
    }
}

#[test]
fn the_nearby_order_holds_each_row_once_and_keeps_groups_together() {
    let mut data = blobs(1, 600, 4, 0.0);
    (0..600).for_each(|row| data.row_mut(row)[2] += 100.0 * (row % 2) as f64);
    let mut order = nearby_order(&data);
    let changes = order.windows(2).filter(|pair| pair[0] % 2 != pair[1] % 2).count();
    assert!(changes < 100, "{changes}");
    order.sort_unstable();
    assert!(order.into_iter().eq(0..600));
}

#[test]
fn the_projection_bound_keeps_every_row_within_reach_and_drops_most_others() {
    for (seed, (scale, offset)) in (0..).zip([(1.0, 0.0), (1e-100, 0.0), (1e120, 0.0), (1.0, 1e12)])
    {
        let mut data = blobs(seed, 1000, 3, 0.0);
        data.values_mut().iter_mut().for_each(|value| *value = *value * scale + offset);
        let (order, measure) = (nearby_order(&data), euclidean_pairs(&data));
        let (projections, rows) = (ProjectionBound::new(&data, &order), &order[300..350]);
        let (block, mut kept) = (ProjectionBound::new(&data, rows), 0);
        for (panel, length) in projections.around(&block) {
            let theirs = order.chunks(PANEL).nth(panel).unwrap();
            let mut reaches = Strip::ZERO;
            for (reach, &row) in reaches.iter_mut().zip(rows) {
                *reach = theirs.iter().map(|&it| measure.pair(row, it)).fold(f64::MAX, f64::min);
            }
            let within = |reaches: &Strip| {
                vectorized!(|lanes| projections.within_reach(
                    lanes,
                    (panel, length),
                    &block,
                    reaches
                ))
            };
            on_every_level(|| assert_eq!(within(&reaches), (1 << 50) - 1));
            kept += within(&Strip([0.2 * scale; PANEL])).count_ones();
        }
        assert!(kept < 50 * 16 / 3, "{kept}");
    }
}

#[test]
fn threads_change_no_bit_of_a_matrix_or_its_lists() {
    let mut gappy = blobs(2, 400, 3, 0.2);
    gappy.values_mut().iter_mut().for_each(|value| *value = value.round());
    let complete = gappy.filled_by_column(&[0.0; 3]);
    let all = || {
        let matrices = [
            Fwpd::new(0.2)?.dissimilarities(&gappy)?,
            Dissimilarities::partial(&gappy)?,
            Dissimilarities::euclidean(&complete)?,
        ];
        let listed =
            |lists: &NeighborLists| (0..400).flat_map(|row| lists.of(row)).collect::<Vec<_>>();
        let contents = matrices.map(|matrix| (full(&matrix), matrix.nearest.as_ref().map(listed)));
        Ok((contents, diameter(&gappy)))
    };
    assert!(crate::parallel::Threads::new(3).run(all).unwrap() == all().unwrap());
}

#[test]
fn the_pruned_diameter_is_exact() {
    let large = (0..6).map(|seed| with_categories(blobs(seed, 700, 3, 0.25), seed as usize % 3));
    for data in (0..32).map(|seed| awkward_mixed(seed, (seed % 3) as f64 * 0.3)).chain(large) {
        let expected = largest_distance(&data);
        on_every_level(|| assert_eq!(diameter(&data), expected));
        let bounds = diameter_bounds(&data);
        assert!(bounds.start <= expected && expected <= bounds.end);
    }
}

#[test]
fn theorem_1_self_dissimilarity_is_least_and_zero_only_for_complete_rows() {
    for seed in 0..20 {
        let data = blobs(seed, 30, 4, 0.2);
        let delta = Fwpd::new(0.05 * (seed + 1) as f64).unwrap().dissimilarities(&data).unwrap();
        for (i, row) in data.iter_rows().enumerate() {
            assert!(delta.get(i, i) >= 0.0);
            assert_eq!(delta.get(i, i) == 0.0, row.iter().all(|value| !value.is_nan()));
            assert!((0..30).all(|j| delta.get(i, i) <= delta.get(i, j)));
        }
        // Symmetry: listing the rows backwards swaps the two arguments of every pair.
        let backwards = data.select_rows(&(0..30).rev().collect::<Vec<_>>());
        let swapped = Fwpd::new(0.05 * (seed + 1) as f64).unwrap().dissimilarities(&backwards);
        assert!(full(&swapped.unwrap()).iter().rev().eq(&full(&delta)));
    }
}

#[test]
fn lemmas_1_and_2_on_the_triangle_inequality() {
    let mut same_subspace = 0;
    for seed in 0..10 {
        let data = blobs(seed, 20, 3, 0.3);
        let penalties = Fwpd::new(1.0).unwrap().dissimilarities(&data).unwrap();
        let delta = Fwpd::new(0.2).unwrap().dissimilarities(&data).unwrap();
        let shared = |a, b| -> Vec<bool> {
            data.row(a).iter().zip(data.row(b)).map(|(x, y)| !(x + y).is_nan()).collect()
        };
        for (i, j, k) in (0..8000).map(|t| (t / 400, t / 20 % 20, t % 20)) {
            let holds = |m: &Dissimilarities| m.get(i, j) + m.get(j, k) >= m.get(k, i) - 1e-12;
            assert!(holds(&penalties));
            if shared(i, j) == shared(j, k) && shared(j, k) == shared(k, i) {
                same_subspace += 1;
                assert!(holds(&delta));
            }
        }
    }
    assert!(same_subspace > 1000);
}

#[test]
fn the_absent_form_is_zero_exactly_between_equal_rows() {
    for seed in (2..40).step_by(4) {
        let data = awkward(seed, 0.3);
        let delta = full(&Fwpd::absent(0.4).unwrap().dissimilarities(&data).unwrap());
        let equal = by_pairs(&data, |x, y| {
            f64::from(x.iter().zip(y).all(|(a, b)| a.to_bits() == b.to_bits()))
        });
        assert!(
            delta.iter().zip(equal).all(|(&d, equal)| d >= 0.0 && (d == 0.0) == (equal == 1.0))
        );
    }
}

#[test]
fn rows_that_share_nothing_pay_the_whole_penalty() {
    let delta = Fwpd::new(0.25).unwrap().dissimilarities(&matrix("1,*,* / *,1,1 / *,*,*")).unwrap();
    assert_close(&[delta.get(0, 1), delta.get(0, 2), delta.get(2, 2)], &[0.25; 3], 1e-15);
}

#[test]
fn alpha_must_be_in_range() {
    assert!([0.0, -1.0, 1.01, f64::NAN].iter().all(|&alpha| Fwpd::new(alpha).is_err()));
    assert!(Fwpd::absent(1.0).is_err());
}

#[test]
fn squares_from_the_gram_matrix_are_within_their_error() {
    for seed in 0..14 {
        let data = wide(seed);
        let (gram, exact) = (GramDistances::new(&data), Pairs::squared(&data));
        for a in 0..data.rows() {
            for b in 0..data.rows() {
                assert!((gram.squares.row(a)[b] - exact.pair(a, b)).abs() <= gram.error);
            }
        }
    }
}
