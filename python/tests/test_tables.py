"""Every kind of table gives the same answer, and comes back as it came."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import sparse

from fwpd_bench import Clusterer, FwpdWarning, Imputer, ampute, fwpd_distances

WHOLE = np.random.default_rng(3).integers(0, 100, size=(30, 3))
GAPS = (np.arange(90).reshape(30, 3) % 7) == 0
FLOATS = np.where(GAPS, np.nan, WHOLE)


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


FORMS = {
    "fortran": np.asfortranarray(FLOATS),
    "strided": np.repeat(FLOATS, 2, axis=1)[:, ::2],
    "backwards": FLOATS[::-1].copy()[::-1],
    "unaligned": unaligned(FLOATS),
    "masked": np.ma.masked_array(WHOLE, GAPS),
    **{kind: FLOATS.astype(kind) for kind in ["f2", "f4", ">f8", "longdouble", "object"]},
    "lists": np.where(GAPS, None, WHOLE).tolist(),
    "pd.NA": np.where(GAPS, np.array(pd.NA), WHOLE),
    "decimals": np.where(GAPS, None, np.vectorize(Decimal, otypes="O")(WHOLE.astype(object))),
    **{
        kind: pd.DataFrame(FLOATS).astype(kind)
        for kind in ["Int8", "UInt64", "Float32", "int64[pyarrow]", "Sparse[float64]", "O"]
    },
    "polars NaN": pl.DataFrame(FLOATS),
    "polars null": pl.DataFrame(FLOATS).fill_nan(None).cast(pl.UInt8),
}


@pytest.mark.parametrize("form", FORMS)
def test_numbers_in_any_form(form):
    assert_array_equal(fwpd_distances(FORMS[form]), fwpd_distances(FLOATS))
    filled = np.asarray(Imputer(k=2).fit_transform(FORMS[form]), dtype=float)
    assert_array_equal(filled, Imputer(k=2).fit_transform(FLOATS))


@pytest.mark.parametrize("kind", ["i1", "u2", "i8", "bool"])
def test_whole_numbers(kind):
    data = WHOLE.astype(kind)
    assert_array_equal(fwpd_distances(data), fwpd_distances(data.astype(float)))
    assert np.isnan(ampute(data, fraction=0.1)).sum() == 9


def with_colours(frame, form):
    if form == "array":
        return frame.to_numpy(object)
    if isinstance(form, str | pd.CategoricalDtype):
        return frame.astype({"colour": form})
    return pl.from_pandas(frame).cast({"colour": form})


@pytest.mark.parametrize(
    "form",
    [
        *["array", "object", "string", "large_string[pyarrow]", "category"],
        pd.CategoricalDtype(["unused", "red", "blue", "green"]),
        *[pl.String, pl.Categorical, pl.Enum(["unused", "blue", "green", "red"])],
    ],
    ids=str,
)
def test_categories_in_any_form(mixed, form):
    table = with_colours(mixed, form)
    assert_array_equal(Clusterer().fit_predict(table), Clusterer().fit_predict(mixed))
    for filled in [Imputer().fit_transform(table), Imputer().fit(table).transform(table)]:
        assert type(filled) is type(table)
        colours = filled[:, 4] if isinstance(table, np.ndarray) else filled["colour"]
        assert list(colours) == list(Imputer().fit_transform(mixed)["colour"])
        assert isinstance(table, np.ndarray) or colours.dtype == table["colour"].dtype


def test_a_frame_keeps_its_names_index_and_observed_values(mixed):
    mixed = mixed.assign(big=2**60 + np.arange(90), single=mixed["p"].astype("f4"))
    mixed.index = mixed.index.str[:5]
    before, imputer = mixed.copy(), Imputer()
    filled = imputer.fit_transform(mixed)
    assert_frame_equal(mixed, before)
    assert filled.notna().all(axis=None)
    assert_frame_equal(filled.mask(mixed.isna().to_numpy()), mixed.astype({"count": "Float64"}))
    assert list(imputer.get_feature_names_out()) == list(mixed.columns)
    assert_frame_equal(imputer.set_output(transform="pandas").transform(mixed), filled)


def test_set_output_turns_one_kind_of_frame_into_the_other(mixed):
    filled = Imputer().fit_transform(mixed)
    as_polars = Imputer().set_output(transform="polars").fit_transform(mixed)
    assert as_polars.to_dict(as_series=False) == filled.to_dict("list")
    as_pandas = Imputer().set_output(transform="pandas").fit_transform(pl.from_pandas(mixed))
    assert as_pandas.to_dict("list") == filled.to_dict("list")


def test_numbers_can_be_declared_categories(mixed):
    as_text = mixed.assign(count=mixed["count"].astype("string"))
    for categorical in [["count"], "count", [5], -1]:
        assert_array_equal(fwpd_distances(mixed, categorical=categorical), fwpd_distances(as_text))
    imputer = Imputer(categorical=["count"]).fit(mixed)
    assert imputer.transform(mixed)["count"].dtype == "Int64"
    assert set(imputer.transform(mixed.astype({"count": float}))["count"]) == {0, 1, 2, 3, 4}


def test_new_rows_are_matched_by_name(mixed):
    model, imputer = Clusterer().fit(mixed), Imputer().fit(mixed)
    shuffled = mixed.iloc[:, ::-1].assign(when=pd.Timestamp("2020-01-01"))
    assert_array_equal(model.predict(shuffled), model.predict(mixed))
    assert_array_equal(model.predict(pl.from_pandas(shuffled)), model.predict(mixed))
    with pytest.warns(FwpdWarning, match="leaves them out"):
        assert_frame_equal(imputer.transform(shuffled), imputer.transform(mixed))
    with pytest.raises(ValueError, match="lacks .*`q`"):
        model.predict(mixed.drop(columns="q"))
    with pytest.warns(FwpdWarning, match="by place"):
        model.predict(mixed.to_numpy(object))


@pytest.mark.parametrize("gap", [None, np.nan])
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_new_row_whose_only_category_is_missing(mixed, frame, gap):
    row = frame({"p": [0.1], "q": [gap], "r": [0.0], "s": [1.0], "colour": [gap], "count": [2]})
    filled = Imputer().fit(mixed).transform(row)
    assert filled["colour"][0] in {"red", "green", "blue"} and np.isfinite(filled["q"][0])


def test_an_unseen_level_is_kept_and_counts_as_missing(mixed):
    new = mixed.head(3).assign(colour=pd.Categorical(["mauve", None, "mauve"]))
    with pytest.warns(FwpdWarning, match="mauve"):
        colours = list(Imputer().fit(mixed).transform(new)["colour"])
        labels = Clusterer().fit(mixed).predict(new)
    assert colours[::2] == ["mauve", "mauve"] and colours[1] in {"red", "green", "blue"}
    assert_array_equal(labels, Clusterer().fit(mixed).predict(new.assign(colour=None)))


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (["?", *map(str, range(89))], "numbers as text.*`\\?`"),
        ([f"p{row}" for row in range(90)], "`odd`.* is used as a feature"),
        (None, "no value is observed in column `odd`"),
    ],
)
def test_a_doubtful_column_gives_a_warning_at_the_callers_line(numbers, column, words):
    with pytest.warns(FwpdWarning, match=words) as caught:
        Imputer().fit_transform(numbers.assign(odd=column))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("table", "error", "words"),
    [
        (None, TypeError, "array or a data frame"),
        ("table.csv", TypeError, "not a str"),
        ([[1, 2], [3]], ValueError, "differ in length"),
        (np.zeros((2, 2, 2)), ValueError, "2 dimensions"),
        (sparse.eye(4), TypeError, "sparse"),
        (pd.DataFrame({"a": []}), ValueError, "0 sample"),
        (pd.DataFrame({"a": [1, np.inf]}), ValueError, "`a` has infinity at position 1"),
        (pd.DataFrame({"a": [1.5, "?"]}), ValueError, "`a` mixes numbers with the text `\\?`"),
        (pd.DataFrame({"a": pd.date_range("2020", periods=2)}), TypeError, "`a` has type"),
        (pd.DataFrame({"a": [[1], [2]]}), TypeError, "not a list"),
        (pl.DataFrame({"a": [[1], [2]]}), TypeError, "`a` has type"),
        (pl.LazyFrame({"a": [1, 2]}), TypeError, "collect"),
        ([[1e200], [1]], ValueError, "too large"),
        ([[10**400], [1]], ValueError, "too large"),
        ([[None], [None]], ValueError, "cell is missing"),
    ],
)
def test_a_bad_table(table, error, words):
    for use in [Clusterer(1).fit, Imputer().fit, fwpd_distances]:
        with pytest.raises(error, match=words):
            use(table)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"n_clusters": 91}, ValueError, "91 clusters of 90 rows"),
        ({"n_clusters": -1}, ValueError, "n_clusters must be from 1"),
        ({"n_clusters": 2.5}, TypeError, "whole number"),
        ({"n_clusters": "many"}, ValueError, "auto"),
        ({"n_clusters": range(5, 2)}, ValueError, "range"),
        ({"method": "mi"}, ValueError, "one of .*knni.*not 'mi'"),
        ({"method": "svdi"}, ValueError, "cannot use categories"),
        ({"absent": True}, ValueError, 'works only with algorithm="hac"'),
        ({"linkage": "median"}, ValueError, "unknown linkage"),
        ({"alpha": 2}, ValueError, "at most 1"),
        ({"k": 3}, ValueError, "does not apply to `fwpd`"),
        ({"neighbours": 3}, TypeError, "no argument `neighbours`"),
        ({"categorical": ["color"]}, ValueError, "no column 'color'"),
        ({"random_state": -1}, ValueError, "random_state"),
        ({"standardize": "no"}, TypeError, "True or False"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"memory": 1000}, ValueError, "raise `memory`"),
    ],
    ids=str,
)
def test_a_bad_argument(mixed, options, error, words):
    with pytest.raises(error, match=words):
        Clusterer(**options).fit(mixed)


def test_a_request_too_large_for_any_machine_is_refused():
    tall = np.arange(3_000_000.0).reshape(-1, 1)
    with pytest.raises(ValueError, match="memory"):
        fwpd_distances(tall)


def test_set_output_keeps_the_types_of_a_mixed_polars_frame(mixed):
    filled = Imputer().set_output(transform="pandas").fit_transform(pl.from_pandas(mixed))
    assert [filled[name].dtype.kind for name in ["p", "count"]] == ["f", "f"]


def test_empty_texts_get_a_warning_since_they_are_no_gaps(mixed):
    with pytest.warns(FwpdWarning, match="`colour`"):
        Imputer().fit(mixed.fillna({"colour": ""}))
