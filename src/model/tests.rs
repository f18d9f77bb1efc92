use rand::RngExt;
use rand::seq::SliceRandom;
use serde_json::Value;

use super::*;
use crate::algorithm::{Algorithm, Linkage};
use crate::data::{Feature, Frame, Matrix};
use crate::error::ErrorKind;
use crate::parallel::Threads;
use crate::random::generator;
use crate::testing::*;

/// Every method with each of its algorithms, on data that it can use.
fn all_clusterers() -> Vec<(Clusterer, Frame)> {
    let mut all = Vec::new();
    for (seed, info) in (0..).zip(methods()) {
        let numbers = blobs(seed, 60, 6, 0.15);
        let mut tables = vec![numbers.clone()];
        tables.extend(info.categories.then(|| with_categories(numbers, 2)));
        for table in tables {
            let kmeans = Clusterer::new(3).method(info.name).restarts(4).with_tree(true);
            let linkage = [Linkage::Average, Linkage::Ward, Linkage::Complete][seed as usize % 3];
            all.extend(
                (!["kpod", "em"].contains(&info.name))
                    .then(|| (kmeans.clone().hac(linkage), (&table).into())),
            );
            let others = [
                ("fwpd", Algorithm::Pam),
                ("consensus", Algorithm::Pam),
                ("knni", Algorithm::Mixture),
            ];
            for (_, algorithm) in others.into_iter().filter(|(name, _)| *name == info.name) {
                all.push((kmeans.clone().algorithm(algorithm), (&table).into()));
            }
            all.push((kmeans, table.into()));
        }
    }
    assert!(all.len() > 25);
    all
}

fn imputers() -> impl Iterator<Item = MethodInfo> {
    methods().into_iter().filter(|info| info.imputes)
}

fn rows_of(frame: &Frame, rows: &[usize]) -> Frame {
    frame.with_matrix(frame.matrix().select_rows(rows))
}

#[test]
fn a_saved_model_places_each_row_alone_as_the_fit_did() {
    for (clusterer, frame) in all_clusterers() {
        let model = clusterer.fit(&frame).unwrap();
        let loaded = Model::from_json(&model.to_json().unwrap()).unwrap();
        let all = loaded.predict_with_confidence(&frame).unwrap();
        assert_eq!(all.labels, model.predict(&frame).unwrap().labels);
        if model.linkage().is_none() && model.method() != "kpod" {
            assert_eq!(all.labels, model.labels(), "{clusterer:?}");
            assert_eq!(all.confidence, Some(model.confidence().unwrap()), "{clusterer:?}");
        }
        for row in (0..60).step_by(7) {
            let alone = loaded.predict_with_confidence(rows_of(&frame, &[row])).unwrap();
            let together = (all.labels[row], all.confidence.as_ref().unwrap()[row]);
            assert_eq!((alone.labels[0], alone.confidence.unwrap()[0]), together);
        }
    }
}

#[test]
fn many_batches_on_threads_are_placed_as_in_the_fit() {
    let data = blobs(3, 500, 6, 0.15);
    let model = Clusterer::new(3).restarts(2).fit(&data).unwrap();
    assert_eq!(Threads::new(3).run(|| model.predict(&data)).unwrap().labels, model.labels());
}

#[test]
fn under_hac_a_row_joins_the_cluster_of_least_mean_fwpd() {
    for seed in 0..4 {
        let data = with_categories(blobs(seed, 60, 6, 0.15), seed as usize % 2);
        let model = Clusterer::new(4).hac(Linkage::Average).fit(&data).unwrap();
        let delta = Distances::new().of(&data).unwrap();
        let nearness = |row: usize, cluster: usize| {
            let members = (0..60).filter(|&other| model.labels()[other] == cluster);
            -members.clone().map(|other| delta.get(row, other)).sum::<f64>()
                / members.count() as f64
        };
        let nearest = |row| crate::data::first_highest(&[0, 1, 2, 3].map(|c| nearness(row, c)));
        assert_eq!(model.predict(&data).unwrap().labels, Vec::from_iter((0..60).map(nearest)));
    }
}

#[test]
fn empty_rows_and_threads_change_no_other_row() {
    for (clusterer, frame) in all_clusterers() {
        let mut padded = frame.matrix().select_rows(&[&[0][..], &Vec::from_iter(0..60)].concat());
        padded.row_mut(0).fill(f64::NAN);
        let plain = clusterer.fit(&frame).unwrap();
        let padded = Threads::new(3).run(|| clusterer.fit(frame.with_matrix(padded))).unwrap();
        assert_eq!(&padded.labels()[1..], plain.labels(), "{clusterer:?}");
        assert_eq!(padded.confidence().unwrap()[1..], plain.confidence().unwrap());
        assert_eq!(padded.to_json().unwrap(), plain.to_json().unwrap());
        assert!(padded.merges().is_none_or(|merges| merges[59].size == 61));
    }
}

#[test]
fn a_fitted_imputer_fills_its_own_rows_as_the_fit_did() {
    for info in imputers() {
        for data in [blobs(1, 50, 5, 0.2), blobs(2, 12, 70, 0.2)] {
            let (imputer, filled) = Imputer::new(info.name).fit_transform(&data).unwrap();
            let loaded = FittedImputer::from_json(&imputer.to_json().unwrap()).unwrap();
            assert_close(loaded.transform(&data).unwrap().0.values(), filled.values(), 1e-9);
            let alone = loaded.transform(data.select_rows(&[3])).unwrap().0;
            assert_close(alone.values(), filled.matrix().row(3), 1e-9);
        }
    }
}

#[test]
fn an_imputer_fitted_on_complete_rows_still_learns_from_them() {
    let mut data = blobs(4, 90, 3, 0.0);
    (0..90).for_each(|row| {
        data.row_mut(row).copy_from_slice(&[1.0, 2.0, 3.0].map(|x| x * row as f64))
    });
    for name in ["knni", "iterative", "expected", "consensus"] {
        let imputer = Imputer::new(name).fit(&data).unwrap();
        let filled = imputer.transform(matrix("80,*,240")).unwrap().0.values()[1];
        assert!((filled - 160.0).abs() < 5.0, "{name}: {filled}");
    }
}

#[test]
fn fills_are_finite_and_ignore_row_order_at_any_scale() {
    for seed in 0..9 {
        let scale = 10_f64.powi(3 * seed as i32 - 12);
        let mut data = blobs(seed, 30, 4, 0.3);
        for row in data.values_mut().chunks_exact_mut(4) {
            // Ties, and two columns that depend on each other.
            row[1] = if row[1].is_nan() || row[0].is_nan() { row[1] } else { 2.0 * row[0] };
            row.iter_mut().for_each(|value| *value = (*value * 2.0).round() * scale);
        }
        let mut order: Vec<usize> = (0..30).collect();
        order.shuffle(&mut generator(seed));
        for (info, standardize) in imputers().flat_map(|info| [(info.clone(), true), (info, false)])
        {
            let imputer = Imputer::new(info.name).standardize(standardize);
            let fill = |data: &Matrix| imputer.fit_transform(data).unwrap().1.matrix().clone();
            let filled = fill(&data);
            assert!(filled.values().iter().all(|value| value.abs() < 1e3 * scale), "{imputer:?}");
            if !["expected", "consensus", "random", "pmm"].contains(&info.name) {
                let unscaled = |m: Matrix| m.values().iter().map(|x| x / scale).collect::<Vec<_>>();
                let shuffled = unscaled(fill(&data.select_rows(&order)));
                assert_close(&shuffled, &unscaled(filled.select_rows(&order)), 1e-5);
            }
        }
    }
}

#[test]
fn a_donors_value_comes_back_to_the_last_digit() {
    for donor in [1700000000000011.0, 0.1234567890123456, -3e-12] {
        let data = Matrix::from_rows(&[[0.0, f64::NAN], [0.1, donor], [9.0, 7.0], [8.0, 5.0]]);
        let (_, filled) = Imputer::new("knni").set("k", 1).fit_transform(data.unwrap()).unwrap();
        assert_eq!(filled.values()[1], donor);
    }
}

fn pets(names: [&str; 3]) -> Frame {
    let kind = |row: usize| (!row.is_multiple_of(7)).then_some(names[row % 3]);
    let mass = |row: usize| if row % 5 == 1 { f64::NAN } else { (row % 3 * 40 + row % 4) as f64 };
    Frame::new([
        Feature::numbers("mass", (0..60).map(mass)),
        Feature::categories("kind", (0..60).map(kind)),
    ])
    .unwrap()
}

#[test]
fn the_names_of_levels_change_nothing_and_fills_are_real_levels() {
    let (plain, renamed) = (pets(["a", "b", "c"]), pets(["9", "z", "-1"]));
    for info in methods() {
        let clusterer = Clusterer::new(3).method(info.name);
        if !info.categories {
            assert_eq!(clusterer.fit(&plain).unwrap_err().kind(), ErrorKind::Unsupported);
            continue;
        }
        assert_eq!(
            clusterer.fit(&plain).unwrap().labels(),
            clusterer.fit(&renamed).unwrap().labels()
        );
        if info.imputes && !["mean", "random"].contains(&info.name) {
            let (_, filled) = Imputer::new(info.name).fit_transform(&renamed).unwrap();
            assert_eq!([0, 7, 14].map(|row| filled.level(row, 1)), ["9", "z", "-1"].map(Some));
        }
    }
}

#[test]
fn new_columns_are_matched_by_name_and_an_unseen_level_is_missing() {
    let model = Clusterer::new(3).method("pds").fit(pets(["a", "b", "c"])).unwrap();
    let kind = Feature::categories("kind", [Some("c"), Some("yak"), None]);
    let mass = Feature::numbers("mass", [f64::NAN, 41.0, 41.0]);
    let extra = Feature::numbers("age", [1.0; 3]);
    let found = model.predict(Frame::new([kind.clone(), extra.clone(), mass]).unwrap()).unwrap();
    assert_eq!(found.labels, [2, 4, 4].map(|row| model.labels()[row]));
    assert!(found.notes.len() == 1 && found.notes[0].contains("`yak`"));
    let error = model.predict(Frame::new([kind, extra]).unwrap()).unwrap_err();
    assert!(error.kind() == ErrorKind::MissingColumn && error.to_string().contains("`mass`"));
}

#[test]
fn a_changed_file_is_damaged_and_a_later_one_is_newer() {
    let json = Clusterer::new(2).fit(blobs(0, 20, 3, 0.2)).unwrap().to_json().unwrap();
    let kind = |text: &str| Model::from_json(text).unwrap_err().kind();
    assert_eq!(kind(&json[..json.len() / 2]), ErrorKind::Damaged);
    assert_eq!(kind(&json.replace("\"seed\":0", "\"seed\":1")), ErrorKind::Damaged);
    assert_eq!(kind(&json.replace("_version\": 2", "_version\": 3")), ErrorKind::NewerFormat);
    assert_eq!(kind("a,b\n1,2\n"), ErrorKind::Invalid);
    let laid_out = format!("{:#}", serde_json::from_str::<Value>(&json).unwrap());
    assert_eq!(Model::from_json(&laid_out).unwrap().to_json().unwrap(), json);
}

/// Changes one value somewhere in the tree.
fn mutate(value: &mut Value, rng: &mut impl rand::Rng) {
    let deeper = rng.random_bool(0.93);
    match value {
        Value::Object(fields) if deeper && !fields.is_empty() => {
            let place = rng.random_range(0..fields.len());
            mutate(fields.values_mut().nth(place).unwrap(), rng);
        }
        Value::Array(items) if !items.is_empty() => match rng.random_range(0..items.len()) {
            place if deeper => mutate(&mut items[place], rng),
            place => drop(items.remove(place)),
        },
        _ => {
            let others =
                ["null", "0", "1", "7", "-1", "1e300", "0.5", "[]", "true", "18446744073709551615"];
            *value = serde_json::from_str(others[rng.random_range(0..others.len())]).unwrap();
        }
    }
}

/// The checksum is made anew, so that the changes reach the parser. `FWPD_FUZZ_CASES` runs more.
#[test]
fn no_change_to_a_saved_model_causes_a_panic() {
    let cases = std::env::var("FWPD_FUZZ_CASES").map_or(600, |cases| cases.parse().unwrap());
    let saved = |(clusterer, frame): (Clusterer, Frame)| {
        let frame = rows_of(&frame, &Vec::from_iter(0..24));
        let json = clusterer.fit(&frame).unwrap().to_json().unwrap();
        (serde_json::from_str::<Value>(&json).unwrap(), rows_of(&frame, &[0, 1, 2, 3]))
    };
    let files: Vec<(Value, Frame)> = all_clusterers().into_iter().map(saved).collect();
    let mut opened = 0;
    for case in 0..cases {
        let (mut file, frame) = files[case % files.len()].clone();
        mutate(&mut file["model"], &mut generator(case as u64));
        file["checksum"] = saved::checksum(&file["model"]).into();
        if let Ok(model) = Model::from_json(&file.to_string()) {
            opened += usize::from(model.predict_with_confidence(&frame).is_ok());
            assert_eq!(model.centroids().rows(), model.sizes.len());
        }
    }
    assert!(opened > 0 && opened < cases);
}

#[test]
fn the_confidence_of_consensus_is_calibrated() {
    let (mut claimed, mut right) = (0.0, 0.0);
    for seed in 0..3 {
        let complete = blobs(seed, 600, 3, 0.0);
        let data = crate::missingness::Mechanism::Mcar.ampute(&complete, 0.35, seed).unwrap();
        let truth = Clusterer::new(3).fit(&complete).unwrap();
        let model = Clusterer::new(3).method("consensus").fit(&data).unwrap();
        let agrees = crate::method::agreement(model.labels(), &[truth.labels()], 3);
        for (share, agrees) in model.confidence().unwrap().into_iter().zip(agrees) {
            if share < 0.95 {
                (claimed, right) = (claimed + share, right + agrees);
            }
        }
    }
    assert!(claimed > 100.0 && (0.85..1.1).contains(&(right / claimed)), "{right} of {claimed}");
}

#[test]
fn k_means_agrees_with_itself_where_a_centroid_kept_a_feature_that_its_members_lack() {
    for (seed, method) in (0..8).zip(["fwpd", "pds"].into_iter().cycle()) {
        let data = blobs(seed, 120, 20, 0.93);
        let model = Clusterer::new(4).method(method).restarts(2).fit(&data).unwrap();
        assert!(model.centroids().matrix().missing() > 0);
        assert_eq!(model.predict(&data).unwrap().labels, model.labels());
    }
}
