use rand::seq::SliceRandom;

use super::donors::TIED;
use super::*;
use crate::measure::reference;
use crate::parallel::Threads;
use crate::simd::on_every_level;
use crate::testing::*;

/// Each gap's fill by a full sort, and whether a tie had a say in it.
fn plain(data: &Matrix, k: usize) -> Vec<(f64, bool)> {
    let (means, mut fills) = (data.typical_values(), Vec::new());
    for row in data.iter_rows() {
        let key = |other| {
            Some(reference::squared(data, row, other))
                .filter(|d| d.1 > 0)
                .map(|d| (d.0 / d.1 as f64, other))
        };
        let mut others: Vec<(f64, &[f64])> = data.iter_rows().filter_map(key).collect();
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        for l in (0..row.len()).filter(|&l| row[l].is_nan()) {
            let donors: Vec<(f64, f64)> =
                others.iter().map(|o| (o.0, o.1[l])).filter(|d| !d.1.is_nan()).collect();
            let k = k.min(donors.len());
            if k == 0 {
                fills.push((means[l], false));
                continue;
            }
            let nearer = donors.partition_point(|d| d.0 < donors[k - 1].0 * (1.0 - TIED));
            let used = donors.partition_point(|d| d.0 <= donors[k - 1].0 * (1.0 + TIED));
            let share = (k - nearer) as f64 / (used - nearer) as f64;
            if data.levels(l) > 0 {
                let mut votes: Vec<_> =
                    data.level_counts(l).into_iter().map(|all| (0, all)).collect();
                for (place, donor) in donors[..used].iter().enumerate() {
                    votes[donor.1 as usize].0 += if place < nearer { used } else { k } - nearer;
                }
                fills.push((crate::data::first_highest(&votes) as f64, false));
                continue;
            }
            let weighted = (0..used).map(|d| donors[d].1 * if d < nearer { 1.0 } else { share });
            fills.push((weighted.sum::<f64>() / k as f64, used > k));
        }
    }
    fills
}

/// Returns the number of fills that a tie had a say in. The others must have the plain bits.
fn assert_matches_plain(data: &Matrix, neighbors: &[usize]) -> usize {
    let found = knn_fills(data, neighbors);
    let mut ties = 0;
    for (found, &k) in found.iter().zip(neighbors) {
        let expected = plain(data, k);
        assert_eq!(found.len(), expected.len());
        for (&found, (expected, tied)) in found.iter().zip(expected) {
            assert_close(&[found], &[expected], if tied { 1e-13 } else { 0.0 });
            ties += usize::from(tied);
        }
        assert_eq!(&knn_fills(data, &[k])[0], found);
    }
    let all = Vec::from_iter(0..data.rows());
    on_every_level(|| {
        for depth in [None, Some(1), Some(3)] {
            assert_eq!(search(&SearchTable::new(data, data), &all, neighbors, depth), found);
        }
    });
    ties
}

fn rounded(mut data: Matrix) -> Matrix {
    data.values_mut().iter_mut().for_each(|value| *value = value.round());
    data
}

#[test]
fn tied_donors_share_the_last_places() {
    let data = matrix("0,* / 1,10 / -1,10 / 1,30 / -1,30 / 5,99");
    assert_eq!(knn(&data, 2).unwrap().row(0), [0.0, 20.0]);
    // One nearer donor, and three that share one place.
    let data = matrix("0,* / 0.5,100 / 1,10 / -1,20 / 1,60 / 5,99");
    assert_eq!(knn(&data, 2).unwrap().row(0), [0.0, 65.0]);
    assert_eq!(knn(&matrix("0,* / 1,0.1 / 1,0.1 / 1,0.1"), 1).unwrap().row(0), [0.0, 0.1]);
}

#[test]
fn ties_that_span_the_table_match_a_full_sort_on_any_number_of_threads() {
    let mut data = blobs(1, 900, 3, 0.2);
    data.values_mut().iter_mut().for_each(|value| *value = value.signum());
    let data = data.standardized();
    assert!(assert_matches_plain(&data, &[1, 5]) > 500);
    let shared = Threads::new(3).run(|| Ok(knn_fills(&data, &[1, 5]))).unwrap();
    assert_eq!(shared, knn_fills(&data, &[1, 5]));
}

#[test]
fn keys_that_are_stored_for_a_wide_table_match_a_full_sort() {
    for (seed, rows) in [(0, 30), (1, 64), (2, 150)] {
        let data = with_categories(blobs(seed, rows, 110, 0.2), seed as usize % 2);
        assert!(SearchTable::new(&data, &data).all_keys().is_some());
        assert_matches_plain(&data, &[1, 4]);
    }
}

#[test]
fn copies_of_a_row_are_searched_once_and_match_a_full_sort() {
    for seed in 0..4 {
        let distinct = with_categories(blobs(seed, 30, 4, 0.4), seed as usize % 2);
        let data = distinct.select_rows(&Vec::from_iter((0..200).map(|row| row * row % 29)));
        assert!(Repeats::find(&data, 0, 50).is_some());
        assert_matches_plain(&data, &[1, 9]);
        let donors = Donors { rows: data.clone(), neighbors: 9 };
        assert_eq!(donors.fill(&data).values(), knn(&data, 9).unwrap().values());
    }
}

#[test]
fn floors_in_single_precision_hide_no_donor_at_any_scale() {
    for (seed, (scale, apart)) in
        (0..).zip([(1e-160, 0.0), (1e-12, 1e4), (1.0, 1e8), (1e120, 30.0)])
    {
        let mut data = blobs(seed, 1500, 5, 0.2);
        for (cell, value) in data.values_mut().iter_mut().enumerate() {
            *value = scale * (*value + apart * (cell / 5 % 2) as f64);
        }
        let table = SearchTable::new(&data, &data);
        let all = Vec::from_iter(0..data.rows());
        let expected = search(&table, &all, &[2], None);
        assert!([1, 4].iter().all(|&depth| search(&table, &all, &[2], Some(depth)) == expected));
    }
}

#[test]
fn neither_row_order_nor_scale_steers_a_fill() {
    for (seed, scale) in (0..).zip([1e-12, 1e-6, 0.1, 1.0, 1e6, 1e12]) {
        let whole = rounded(blobs(seed, 120, 4, 0.2));
        let mut order: Vec<usize> = (0..whole.rows()).collect();
        order.shuffle(&mut crate::random::generator(seed));
        let mut other = whole.select_rows(&order);
        other.values_mut().iter_mut().for_each(|value| *value *= scale);
        for k in [1, 2, 5] {
            let expected = knn(&whole, k).unwrap().select_rows(&order);
            let found: Vec<f64> =
                knn(&other, k).unwrap().values().iter().map(|value| value / scale).collect();
            assert_close(&found, expected.values(), 1e-12);
            let expected = knn(&whole.standardized(), k).unwrap().select_rows(&order);
            assert_close(knn(&other.standardized(), k).unwrap().values(), expected.values(), 1e-12);
        }
    }
}

#[test]
fn matches_a_full_sort_with_ties_and_duplicates() {
    for seed in 0..36 {
        let neighbors: &[usize] = if seed % 5 < 3 { &[1, 3] } else { &[20, 5, 1000] };
        assert_matches_plain(&awkward_mixed(seed, [0.1, 0.4, 0.8][seed as usize % 3]), neighbors);
    }
}

#[test]
fn looks_past_the_shortlist_when_all_neighbours_lack_the_feature() {
    for seed in 0..4 {
        let mut data = blobs(seed, 600, 4, 0.1);
        (0..600).step_by(3).for_each(|row| data.row_mut(row)[0] = f64::NAN);
        if seed % 2 == 1 {
            data = rounded(data);
        }
        assert_matches_plain(&data, &[2, 10]);
    }
}

#[test]
fn agrees_with_scikit_learn() {
    for case in peer_cases("knn") {
        let filled = knn(&table(&case["data"]), case["k"].as_u64().unwrap() as usize).unwrap();
        assert_close(filled.values(), table(&case["filled"]).values(), 1e-12);
    }
}

#[test]
fn rows_that_share_no_feature_are_not_donors() {
    let filled = knn(&matrix("1,* / *,2 / *,4"), 5).unwrap();
    assert_eq!(filled.values(), [1.0, 3.0, 1.0, 2.0, 1.0, 4.0]);
    assert_eq!(knn(&matrix("1,* / 2,10 / *,50"), 5).unwrap().row(0), [1.0, 10.0]);
}

#[test]
fn new_rows_are_filled_as_their_twins_among_the_donors() {
    let large = (0..2).map(|seed| with_categories(blobs(seed, 700, 5, 0.2), seed as usize));
    for (turn, rows) in (0..16).map(|seed| awkward_mixed(seed, 0.3)).chain(large).enumerate() {
        let neighbors = [3, 1, 20, 2][turn % 4];
        let expected = knn(&rows, neighbors).unwrap();
        assert_eq!(
            Donors { rows: rows.clone(), neighbors }.fill(&rows).values(),
            expected.values()
        );
    }
    // The two new rows are nearest to each other, but are no donors.
    let donors = Donors { rows: matrix("0,1 / 10,2"), neighbors: 1 };
    assert_eq!(donors.fill(&matrix("4,* / 4,7")).values(), [4.0, 1.0, 4.0, 7.0]);
}

#[test]
fn a_category_gets_the_vote_and_a_tied_vote_goes_to_the_commoner_level() {
    let rows = matrix("0,* / 1,0 / 2,3 / 3,3 / 9,3").with_levels(vec![0, 4]);
    assert_eq!([1, 2, 3].map(|k| knn(&rows, k).unwrap().row(0)[1]), [0.0, 3.0, 3.0]);
}
