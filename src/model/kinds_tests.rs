//! Ordinal columns and transforms, through the models.

use super::*;
use crate::data::{Feature, Frame, Matrix};
use crate::testing::*;

const SIZES: [&str; 4] = ["S", "M", "L", "XL"];

/// A table whose last column has the places 0 to 3: as numbers, and as ordered levels.
fn with_sizes(seed: u64) -> [Frame; 2] {
    let numbers = Frame::from(blobs(seed, 60, 3, 0.2).standardized());
    let places = numbers.matrix().iter_rows().map(|row| (row[2] + 1.5).round().clamp(0.0, 3.0));
    let cells = places.clone().map(|place| (!place.is_nan()).then(|| SIZES[place as usize]));
    let last = [Feature::numbers("size", places), Feature::ordinal("size", SIZES, cells).unwrap()];
    last.map(|last| Frame::new([numbers.feature(0), numbers.feature(1), last]).unwrap())
}

/// Positive amounts, and their logarithms.
fn amounts(seed: u64) -> [Matrix; 2] {
    let mut amounts = blobs(seed, 60, 3, 0.2).standardized();
    amounts.values_mut().iter_mut().for_each(|value| *value = (2.0 * *value).exp());
    let mut logs = amounts.clone();
    logs.values_mut().iter_mut().for_each(|value| *value = libm::log(*value));
    [amounts, logs]
}

#[test]
fn ordered_levels_cluster_as_their_places_and_are_filled_with_the_nearest() {
    for (seed, info) in (0..).zip(methods()) {
        let [places, ordinal] = with_sizes(seed);
        let clusterer = Clusterer::new(3).method(info.name).restarts(2);
        let model = clusterer.fit(&ordinal).unwrap();
        let plain = clusterer.fit(&places).unwrap();
        assert_eq!(model.labels(), plain.labels());
        let loaded = Model::from_json(&model.to_json().unwrap()).unwrap();
        let expected = plain.predict(&places).unwrap().labels;
        assert_eq!(loaded.predict(&ordinal).unwrap().labels, expected);
        let mut pairs = vec![(loaded.centroids(), plain.centroids())];
        if info.imputes {
            let fill = |frame| Imputer::new(info.name).fit_transform(frame).unwrap().1;
            pairs.push((fill(&ordinal), fill(&places)));
        }
        for (levels, numbers) in pairs {
            for (row, values) in numbers.matrix().iter_rows().enumerate() {
                assert_eq!(levels.level(row, 2), Some(SIZES[values[2].round().min(3.0) as usize]));
            }
        }
    }
}

#[test]
fn ordered_levels_of_new_rows_are_found_by_name() {
    let [_, ordinal] = with_sizes(0);
    let imputer = Imputer::new("knni").fit(&ordinal).unwrap();
    let numbers = [0, 1].map(|column| Feature::numbers(ordinal.name(column), [0.0; 3]));
    let sizes = Feature::categories("size", [Some("XL"), Some("XXL"), None]);
    let (filled, notes) =
        imputer.transform(Frame::new(numbers.into_iter().chain([sizes])).unwrap()).unwrap();
    assert_eq!([0, 1].map(|row| filled.level(row, 2)), [Some("XL"), Some("XXL")]);
    assert!(SIZES.contains(&filled.level(2, 2).unwrap()) && notes[0].contains("`XXL`"));
    let error = Feature::ordinal("size", SIZES, [Some("S"), Some("XS")]).unwrap_err();
    assert!(error.to_string().starts_with("row 2, column `size`: `XS`"));
    assert!(Feature::ordinal("size", ["S", "S"], [Some("S")]).is_err());
}

#[test]
fn log_gives_the_results_of_the_logarithms_in_the_tables_own_units() {
    for (seed, info) in (0..).zip(methods()) {
        let [amounts, logs] = amounts(seed);
        let clusterer = Clusterer::new(3).method(info.name).restarts(2);
        let model = clusterer.clone().transform_all("log").fit(&amounts).unwrap();
        let plain = clusterer.fit(&logs).unwrap();
        assert_eq!(model.labels(), plain.labels());
        let loaded = Model::from_json(&model.to_json().unwrap()).unwrap();
        assert_eq!(loaded.predict(&amounts).unwrap().labels, plain.predict(&logs).unwrap().labels);
        let logs_of = |frame: Frame| frame.values().iter().map(|it| it.ln()).collect::<Vec<_>>();
        assert_close(&logs_of(loaded.centroids()), plain.centroids().values(), 1e-9);
        if info.imputes {
            let imputer = Imputer::new(info.name);
            let filled = imputer.clone().transform_all("log").fit_transform(&amounts).unwrap().1;
            assert_close(&logs_of(filled), imputer.fit_transform(&logs).unwrap().1.values(), 1e-9);
        }
    }
}

#[test]
fn log_counts_zeros_from_the_least_positive_value_and_refuses_what_it_cannot_take() {
    let fit =
        |table| Imputer::new("mean").transform("column_1", "log").fit_transform(matrix(table));
    // The geometric means of 1 + x, and of 1 + 100 x.
    assert_eq!(fit("0,1 / 1,1 / 31,1 / *,1").unwrap().1.values()[6], 3.0);
    assert_eq!(fit("0,1 / 0.01,1 / 0.31,1 / *,1").unwrap().1.values()[6], 0.03);
    let error = fit("1,1 / -9,1").unwrap_err().to_string();
    assert!(error.starts_with("row 2, column `column_1`: `log` cannot take -9"), "{error}");
    let error = fit("1,1 / 2,1").unwrap().0.transform(matrix("0,1")).unwrap_err();
    assert!(error.to_string().contains("no zeros"));

    let [_, ordinal] = with_sizes(0);
    let error = |column, name| Clusterer::new(2).transform(column, name).fit(&ordinal).unwrap_err();
    assert!(error("size", "log").to_string().contains("needs numbers"));
    assert!(error("sise", "log").to_string().contains("did you mean `size`"));
    assert!(error("size", "lgo").to_string().contains("did you mean `log`"));
}

#[test]
fn a_transformed_fill_from_one_donor_is_that_donors_value() {
    let [amounts, _] = amounts(1);
    let imputer = Imputer::new("knni").set("k", 1).transform_all("log");
    let filled = imputer.fit_transform(&amounts).unwrap().1;
    for gap in
        amounts.gaps().into_iter().filter(|gap| amounts.row(gap / 3).iter().any(|it| !it.is_nan()))
    {
        assert!(amounts.observed(gap % 3).contains(&filled.values()[gap]));
    }
}
