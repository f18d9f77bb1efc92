use super::*;
use crate::algorithm::{Algorithm, Size};
use crate::data::{Matrix, Repeats};
use crate::error::ErrorKind;
use crate::measure::{Fwpd, Measure, PackedRows};
use crate::parallel::Threads;
use crate::simd::on_every_level;
use crate::testing::*;

const LINKAGES: [Linkage; 4] =
    [Linkage::Single, Linkage::Complete, Linkage::Average, Linkage::Ward];

/// The textbook algorithm as a rule: each merge must join two live clusters that are as close
/// as any, at their dissimilarity. Without ties, only one tree passes.
fn assert_greedy(tree: &Dendrogram, matrix: &Dissimilarities, linkage: Linkage) {
    let n = matrix.rows();
    let mut between = vec![vec![f64::NAN; 2 * n]; 2 * n];
    for cell in 0..n * n {
        between[cell / n][cell % n] = matrix.get(cell / n, cell % n);
    }
    let (mut live, mut sizes): (Vec<usize>, _) = ((0..n).collect(), vec![1; n]);
    assert_eq!(tree.merges().len(), n - 1);
    for (node, merge) in (n..).zip(tree.merges()) {
        let (a, b) = (merge.left, merge.right);
        assert!(a < b && live.contains(&a) && live.contains(&b));
        let mut least = f64::INFINITY;
        for (i, &x) in live.iter().enumerate() {
            least = live[..i].iter().fold(least, |least, &y| least.min(between[x][y]));
        }
        assert_close(&[between[a][b], merge.height], &[least; 2], 1e-12);
        live.retain(|&x| x != a && x != b);
        sizes.push(sizes[a] + sizes[b]);
        assert_eq!(merge.size, sizes[node]);
        for &x in &live {
            let (p, q) = (between[a][x], between[b][x]);
            between[node][x] = match linkage {
                Linkage::Single => p.min(q),
                Linkage::Complete => p.max(q),
                Linkage::Average => {
                    (p * sizes[a] as f64 + q * sizes[b] as f64) / sizes[node] as f64
                }
                Linkage::Ward => {
                    let [i, j, k] = [a, b, x].map(|node| sizes[node] as f64);
                    let squares = (i + k) * p * p + (j + k) * q * q - k * between[a][b].powi(2);
                    (squares / (i + j + k)).sqrt()
                }
            };
            between[x][node] = between[node][x];
        }
        live.push(node);
    }
}

fn request(linkage: Linkage, memory: u64) -> Request<'static> {
    Request { linkage, memory, ..Request::new(Algorithm::Hac, 3) }
}

fn euclidean(data: &Matrix) -> Dissimilarities {
    Dissimilarities::euclidean(data).unwrap()
}

#[test]
fn every_merge_is_greedy_with_ties_and_duplicates_on_every_instruction_set() {
    for seed in 0..40 {
        let data = awkward(seed, (seed % 3) as f64 * 0.2);
        let delta = || Fwpd::new(0.3).unwrap().dissimilarities(&data).unwrap();
        for linkage in LINKAGES {
            let tree = linkage.cluster(delta());
            assert_greedy(&tree, &delta(), linkage);
            on_every_level(|| assert_eq!(linkage.cluster(delta()), tree));
            // A copy has no nearest neighbours noted, so it takes the other way in.
            assert_eq!(linkage.cluster(delta().duplicate().unwrap()), tree);
        }
    }
}

/// The way for large tables must be greedy too, and the same on any processor and threads.
fn assert_greedy_by_rows(source: &Space, linkages: &[Linkage], few: usize) {
    let matrix = source.matrix().unwrap();
    for &linkage in linkages {
        let grow = || path::tree_by_rows(source, &request(linkage, u64::MAX), few);
        let tree = grow().unwrap();
        assert_greedy(&tree, &matrix, linkage);
        on_every_level(|| assert_eq!(grow().unwrap(), tree));
        assert!(Threads::new(3).run(grow).unwrap() == tree, "threads changed {linkage}");
    }
}

#[test]
fn euclidean_trees_without_the_matrix_are_greedy() {
    let mut tables: Vec<Matrix> = (0..24).map(|seed| awkward_mixed(seed, 0.0)).collect();
    tables.retain(|data| data.rows() > 32);
    let changed = |change: fn(usize, f64) -> f64| {
        let values = blobs(7, 300, 2, 0.0).values().to_vec();
        Matrix::new(300, 2, (0..).zip(values).map(|(cell, x)| change(cell / 2, x)).collect())
            .unwrap()
    };
    tables.extend([
        changed(|_, x| x),
        changed(|_, x| x.round()),
        changed(|_, _| 1.0),
        changed(|row, _| row as f64),
        // Groups so far apart that single precision sees nothing within them.
        changed(|row, x| x + 1e3 * (row % 2) as f64),
    ]);
    for (data, few) in tables.iter().zip([1000, 0].into_iter().cycle()) {
        let linkages = &LINKAGES[..3 + usize::from(data.has_coordinates())];
        assert_greedy_by_rows(&Space::euclidean(&PackedRows::borrowed(data)), linkages, few);
    }
}

#[test]
fn trees_of_incomplete_rows_without_the_matrix_are_greedy() {
    let large = (0..3).map(|seed| blobs(seed, 260, 3, 0.25));
    let tables = (0..24).map(|seed| awkward_mixed(seed, 0.3)).filter(|data| data.rows() > 32);
    for (turn, data) in tables.chain(large).enumerate() {
        let forms = [Fwpd::new(0.1).unwrap(), Fwpd::absent(0.3).unwrap()];
        let measure = forms
            .get(turn % 3)
            .map_or(Measure::partial(data.columns()), |it| Measure::fwpd(&data, it));
        assert_greedy_by_rows(
            &Space::new(&PackedRows::borrowed(&data), measure),
            &LINKAGES[..3],
            0,
        );
    }
}

/// Whether the quick way gave an answer. Any answer must be the exact tree's.
fn is_cut_quickly(source: &Space, clusters: usize, few: Option<usize>) -> bool {
    let expected = Linkage::Average.cluster(source.matrix().unwrap()).cut(clusters).unwrap();
    let pairs = source.pairs();
    let cut = || Ok(cut::proven_cut(&pairs, &pairs.in_f32().unwrap(), clusters, few, u64::MAX));
    let found = cut().unwrap();
    assert!(found.as_ref().is_none_or(|found| *found == expected));
    on_every_level(|| assert_eq!(cut().unwrap(), found));
    assert_eq!(Threads::new(3).run(cut).unwrap(), found);
    found.is_some()
}

#[test]
fn the_quick_cut_is_the_exact_trees() {
    let (scales, mut penalized) = ([1.0, 1e-9, 1e90].into_iter().cycle(), 0);
    for (seed, scale) in (0..12).zip(scales) {
        let (columns, few) = ([2, 9, 50, 5][seed % 4], [None, Some(1000), Some(0)][seed / 4]);
        let [mut complete, gappy] = [0.0, 0.2].map(|gaps| blobs(seed as u64, 300, columns, gaps));
        complete.values_mut().iter_mut().for_each(|value| *value *= scale);
        let complete = PackedRows::new(with_categories(complete, usize::from(scale == 1.0)));
        assert!(is_cut_quickly(&Space::euclidean(&complete), 1 + 3 * seed, few));
        let measure = Measure::fwpd(&gappy, &Fwpd::new(0.2).unwrap());
        penalized += usize::from(is_cut_quickly(
            &Space::new(&PackedRows::new(gappy), measure),
            2 + seed,
            few,
        ));
    }
    // With two features, many rows share none, and so tie.
    assert!(penalized >= 8, "only {penalized} answers");
}

#[test]
fn the_quick_cut_keeps_its_precision_while_one_cluster_takes_in_the_rest() {
    // A heavy penalty makes the rows with few gaps the nearest to all others.
    for seed in 0..4 {
        let data = blobs(seed, 400, 12, 0.2);
        let measure = Measure::fwpd(&data, &Fwpd::new(0.9).unwrap());
        assert!(is_cut_quickly(&Space::new(&PackedRows::new(data), measure), 5, None));
    }
}

#[test]
fn the_quick_cut_never_guesses_among_ties() {
    let tables = (0..40).map(|seed| awkward(seed, 0.0)).filter(|data| data.rows() > 32);
    for (turn, data) in tables.enumerate() {
        let few = [None, Some(0)][turn % 2];
        is_cut_quickly(&Space::euclidean(&PackedRows::borrowed(&data)), 2 + turn, few);
    }
    let line = Matrix::new(100, 1, (0..100).map(f64::from).collect()).unwrap();
    for few in [None, Some(0)] {
        assert!(!is_cut_quickly(&Space::euclidean(&PackedRows::borrowed(&line)), 3, few));
    }
}

#[test]
fn the_quick_cut_is_not_tried_on_many_ties_or_past_the_memory() {
    let data = blobs(5, 400, 3, 0.0);
    let cut = |data: &Matrix, memory: u64| {
        cut::quick_cut(&Space::euclidean(&PackedRows::borrowed(data)), 3, memory)
    };
    assert!(cut(&data, 1 << 21).is_some() && cut(&data, 1 << 12).is_none());
    // The square of all rows would not fit in this, so a first round has to merge some.
    let rows = PackedRows::borrowed(&data);
    let pairs = Space::euclidean(&rows).pairs();
    assert!(cut::proven_cut(&pairs, &pairs.in_f32().unwrap(), 3, None, 1 << 19).is_none());
    assert_eq!(cut(&data, 1 << 19), cut(&data, u64::MAX));
    let thrice: Vec<usize> = (0..400).map(|row| row / 3).collect();
    assert!(cut(&data.select_rows(&thrice), u64::MAX).is_none());
}

#[test]
fn the_cut_of_a_wide_table_is_the_exact_trees() {
    let mut answers = 0;
    for seed in 0..14 {
        let rows = PackedRows::new(wide(seed));
        let space = Space::euclidean(&rows);
        let clusters = (1 + seed as usize).min(space.data().rows());
        let expected = Linkage::Average.cluster(space.matrix().unwrap()).cut(clusters).unwrap();
        let found = cut::quick_cut(&space, clusters, u64::MAX);
        assert!(found.as_ref().is_none_or(|found| *found == expected), "seed {seed}");
        answers += usize::from(found.is_some());
    }
    assert!((8..14).contains(&answers), "{answers} answers");
}

#[test]
fn wards_clusters_from_centroids_are_those_of_the_matrix_or_none() {
    let is_cut = |data: &Matrix, clusters: usize| {
        let expected = Linkage::Ward.cluster(euclidean(data)).cut(clusters).unwrap();
        let found = centroids::proven_cut(data, clusters);
        assert!(found.as_ref().is_none_or(|found| *found == expected));
        on_every_level(|| assert_eq!(centroids::proven_cut(data, clusters), found));
        found.is_some()
    };
    for seed in 0..40 {
        let data = awkward(seed, 0.0);
        is_cut(&data, (1 + seed as usize % 7).min(data.rows()));
    }
    let mut refused = 0;
    for seed in 0..8 {
        let mut data = blobs(seed, 200, 3, 0.0);
        let thrice: Vec<usize> = (0..200).map(|row| row / 3).collect();
        assert!(is_cut(&data, 1 + 9 * seed as usize) && is_cut(&data.select_rows(&thrice), 5));
        // Tenths tie in truth, and their rounding differs between the two ways.
        data.values_mut().iter_mut().for_each(|value| *value = (2.0 * *value).round() / 10.0);
        refused += usize::from(!is_cut(&data, 9));
    }
    assert_eq!(refused, 8);
}

#[test]
fn the_lists_of_partial_distances_change_no_tree() {
    let mut listed = 0;
    for seed in 0..30 {
        let data = if seed < 24 { awkward(seed, 0.3) } else { blobs(seed, 150, 5, 0.3) };
        let matrix = || Dissimilarities::partial(&data).unwrap();
        listed += usize::from(matrix().nearest.is_some());
        for linkage in LINKAGES {
            // A copy has no lists.
            assert_eq!(linkage.cluster(matrix()), linkage.cluster(matrix().duplicate().unwrap()));
        }
    }
    assert!((4..30).contains(&listed), "{listed} had lists");
}

#[test]
fn exact_means_settle_what_single_precision_cannot_see() {
    let mut data = blobs(4, 40, 2, 0.0);
    // Of three rows in a line, the middle one is nearer to the last by a part in a billion.
    for (row, x) in [20.0, 21.0 + 1e-9, 22.0].into_iter().enumerate() {
        data.row_mut(row).copy_from_slice(&[10.0 * x, 0.0]);
    }
    assert!(is_cut_quickly(&Space::euclidean(&PackedRows::borrowed(&data)), 3, None));
}

#[test]
fn a_large_table_needs_a_fraction_of_its_matrix_and_gives_the_same_clusters() {
    let data = blobs(3, 900, 4, 0.0);
    let (rows, third) = (PackedRows::borrowed(&data), 4 * 900 * 900 / 3);
    let space = Space::euclidean(&rows);
    let large = Size::new(100_000, 4, 3);
    for linkage in LINKAGES {
        let found = path::tree_by_rows(&space, &request(linkage, third), 900);
        let expected = linkage.cluster(euclidean(&data));
        assert_eq!(found.unwrap().cut(40).unwrap(), expected.cut(40).unwrap());
        // At this size, only single linkage does without the matrix by itself.
        let refusal = path::tree(&space, &request(linkage, third)).err().map(|error| error.kind());
        assert_eq!(refusal, (linkage != Linkage::Single).then_some(ErrorKind::Limit));
        assert_eq!(*request(linkage, 0).bytes(large, true).start(), 0);
    }
    assert_eq!(*request(Linkage::Single, 0).bytes(large, false).end(), 0);
    let rows = PackedRows::new(blobs(3, 4100, 2, 0.0));
    let tree = |linkage| path::tree(&Space::euclidean(&rows), &request(linkage, 1000));
    assert_eq!(tree(Linkage::Single).unwrap().merges().len(), 4099);
    assert_eq!(tree(Linkage::Average).unwrap_err().kind(), ErrorKind::Limit);
    let ward = request(Linkage::Ward, 8 << 30);
    let refusal =
        ward.check_memory(100_000, *ward.bytes(large, false).start()).unwrap_err().to_string();
    assert!(refusal.contains("--algorithm kmeans") && refusal.contains("--method knni"));
}

#[test]
fn several_rounds_of_shrinking_stay_greedy() {
    for (seed, columns) in [(0, 2), (1, 8), (2, 3)] {
        let mut data = blobs(seed, 350, columns, 0.1);
        if seed == 2 {
            data.values_mut().iter_mut().for_each(|value| *value = (3.0 * *value).round());
        }
        let delta = || Fwpd::new(0.1).unwrap().dissimilarities(&data).unwrap();
        let mut forest = Forest::new(350);
        rounds::merge_while_fruitful::<Sum>(&mut Triangle(&mut delta().pairs), None, &mut forest);
        assert!(forest.merges.len() > 350 / 2, "the rounds made {} merges", forest.merges.len());
        for linkage in LINKAGES {
            assert_greedy(&linkage.cluster(delta()), &delta(), linkage);
        }
    }
}

#[test]
fn inputs_with_one_mutual_pair_at_a_time_are_left_to_the_chain() {
    let widening = |i: usize, j: usize| 3_f64.powi(i as i32) - 3_f64.powi(j as i32);
    let star = |i: usize, j: usize| (i + j) as f64;
    for measure in [&widening as &dyn Fn(usize, usize) -> f64, &star, &|_, _| 0.1, &|_, _| 0.0] {
        let matrix = Dissimilarities::from_fn(260, measure).unwrap();
        let mut forest = Forest::new(260);
        rounds::merge_while_fruitful::<Sum>(
            &mut Triangle(&mut matrix.duplicate().unwrap().pairs),
            None,
            &mut forest,
        );
        assert!(forest.merges.len() < 60, "the rounds made {} merges", forest.merges.len());
        for linkage in LINKAGES {
            assert_greedy(&linkage.cluster(matrix.duplicate().unwrap()), &matrix, linkage);
        }
    }
}

#[test]
fn agrees_with_scipy() {
    let ward: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("../../../tests/fixtures/ward.json")).unwrap();
    assert!(!ward.is_empty());
    for case in peer_cases("linkage").into_iter().chain(ward) {
        let linkage: Linkage = case["linkage"].as_str().unwrap().parse().unwrap();
        let tree = linkage.cluster(euclidean(&table(&case["data"])));
        let row = |m: &Merge| [m.left as f64, m.right as f64, m.height, m.size as f64];
        let found: Vec<f64> = tree.merges().iter().flat_map(row).collect();
        assert_close(&found, table(&case["merges"]).values(), 1e-12);
        assert_eq!(tree.cut(4).unwrap(), crate::data::renumber(&labels(&case["cut"])).0);
    }
}

#[test]
fn fwpd_on_complete_data_gives_the_plain_clusters() {
    for (seed, linkage) in (0..12).zip(LINKAGES.into_iter().cycle()) {
        let data = blobs(seed, 80, 5, 0.0);
        let tree = linkage.cluster(Fwpd::new(0.6).unwrap().dissimilarities(&data).unwrap());
        assert_eq!(tree.cut(7).unwrap(), linkage.cluster(euclidean(&data)).cut(7).unwrap());
    }
}

#[test]
fn ward_neither_overflows_nor_underflows() {
    let matrix = euclidean(&blobs(1, 40, 3, 0.0));
    for scale in [1e-200, 1e200] {
        let scaled = Dissimilarities::from_fn(40, |i, j| scale * matrix.get(i, j)).unwrap();
        let mut merges = Linkage::Ward.cluster(scaled).merges().to_vec();
        merges.iter_mut().for_each(|merge| merge.height /= scale);
        assert_greedy(&Dendrogram::sorted(merges), &matrix, Linkage::Ward);
    }
}

#[test]
fn a_cut_gives_k_clusters_although_all_heights_tie() {
    let tree = Linkage::Single.cluster(euclidean(&matrix("0 / 1 / 2 / 3")));
    assert_eq!(tree.cut(2).unwrap(), [0, 0, 0, 1]);
    assert!(tree.cut(0).is_err() && tree.cut(5).is_err());
}

#[test]
fn one_row_is_one_cluster() {
    assert_eq!(Linkage::Average.cluster(euclidean(&matrix("1,2"))).cut(1).unwrap(), [0]);
}

#[test]
fn trees_of_repeated_rows_are_greedy() {
    for seed in 0..9 {
        let distinct = with_categories(
            blobs(seed, 70, 3, [0.0, 0.3, 0.3][seed as usize % 3]),
            seed as usize % 2,
        );
        let rows = PackedRows::new(
            distinct.select_rows(&Vec::from_iter((0..220).map(|row| row * row % 67))),
        );
        let measure = match seed % 3 {
            0 => Measure::euclidean(3),
            1 => Measure::partial(3),
            _ => Measure::fwpd(rows.matrix(), &Fwpd::new(0.3).unwrap()),
        };
        let space = Space::new(&rows, measure);
        let (found, matrix) =
            (Repeats::find(rows.matrix(), 0, 60).unwrap(), space.matrix().unwrap());
        assert_greedy(
            &repeats::by_matrix::<Sum>(&found, &space).unwrap(),
            &matrix,
            Linkage::Average,
        );
        assert_greedy(
            &repeats::by_matrix::<Greatest>(&found, &space).unwrap(),
            &matrix,
            Linkage::Complete,
        );
        assert_greedy(
            &repeats::by_matrix::<Least>(&found, &space).unwrap(),
            &matrix,
            Linkage::Single,
        );
        assert_greedy(&repeats::by_spanning_tree(&found, &space), &matrix, Linkage::Single);
        assert!(Repeats::find(rows.matrix(), 0, 10).is_none());
    }
}

#[test]
fn single_linkage_of_a_middling_table_gives_the_clusters_of_its_matrix_even_among_ties() {
    let continuous = blobs(1, 1100, 3, 0.0);
    let mut whole = continuous.clone();
    whole.values_mut().iter_mut().for_each(|value| *value = (3.0 * *value).round());
    for (data, is_tied) in [(continuous, false), (whole, true)] {
        let expected = Linkage::Single.cluster(euclidean(&data));
        let request = Request { clusters: 30, ..request(Linkage::Single, u64::MAX) };
        let found = request.run(&Space::euclidean(&PackedRows::new(data))).unwrap();
        assert_eq!((found.labels, expected.is_tied_at(30)), (expected.cut(30).unwrap(), is_tied));
    }
}
