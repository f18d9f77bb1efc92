"""Ordinal columns and transforms, and that a frame is the table that its files are."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone

from fwpd_bench import Clusterer, FwpdWarning, Imputer, explore, fwpd_distances
from support import printed, program

SIZES = ["S", "M", "L", "XL"]
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "json": lambda frame, path: frame.to_json(path, orient="records"),
    "parquet": lambda frame, path: frame.to_parquet(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
}


def random_table(seed):
    """A column of each type in a random order, with loose groups and gaps."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(40, 80)
    group = rng.integers(3, size=rows)

    def near():
        return (group + rng.integers(2, size=rows)) % 4

    frame = pd.DataFrame(
        {
            "income": np.exp(group + rng.normal(size=rows)).round(3) + 1,
            "visits": pd.array(3 * near() + rng.integers(3, size=rows), "Int64"),
            "smokes": pd.array(near() > 1, "boolean"),
            "colour": np.array(["red", "green", "blue", "grey"])[near()],
            "ward": pd.Categorical(np.array([10, 20, 30, 40])[near()]),
            "size": pd.Categorical.from_codes(near(), SIZES, ordered=True),
        }
    )
    gaps = (rng.random(frame.shape) < 0.15) & (np.arange(6) != np.arange(rows)[:, None] % 6)
    return frame.mask(gaps).iloc[:, rng.permutation(6)]


@pytest.mark.filterwarnings("ignore::fwpd_bench.FwpdWarning")
@pytest.mark.parametrize("seed", range(6))
def test_a_frame_and_its_files_have_the_same_clusters_and_predict_each_other(seed):
    frame, method = random_table(seed), ["fwpd", "knni", "consensus"][seed % 3]
    roles = {
        "ordinal": True,
        "transforms": {"income": "log"},
        "categorical": ["smokes"][: seed % 2],
    }
    model = Clusterer(3, method=method, **roles).fit(frame)
    model.save("frame.model")
    polars = pl.from_pandas(frame.astype({"ward": "Int64"})).cast({"size": pl.Enum(SIZES)})
    twin = clone(model).set_params(categorical=["ward", *roles["categorical"]])
    assert_array_equal(twin.fit_predict(polars), model.labels_)
    flags = ["-k", 3, "--method", method, "--transform", "income=log"]
    flags += ["--ordinal", "size=S,M,L,XL", "--features", ",".join(frame.columns)]
    flags += ["--categorical", ",".join(["colour", "ward", *roles["categorical"]])]
    expected = model.predict(frame)
    for ending, write in WRITERS.items():
        write(frame, path := f"table.{ending}")
        found = printed("cluster", path, *flags, "--save-model", "file.model")
        assert_array_equal(found["cluster"], model.labels_, path)
        assert_array_equal(printed("predict", "frame.model", path)["cluster"], expected, path)
        assert_array_equal(Clusterer.load("file.model").predict(frame), expected, path)


def test_an_order_is_used_on_request_in_any_of_its_forms():
    frame = random_table(0)[["income", "visits", "size"]].dropna(how="all")
    places = frame.assign(size=frame["size"].cat.codes.replace(-1, np.nan))
    expected = fwpd_distances(places)
    for ordinal in [True, "size", [2], {"size": SIZES}]:
        assert_array_equal(fwpd_distances(frame, ordinal=ordinal), expected)
    as_text = frame.astype({"size": object})
    assert_array_equal(fwpd_distances(as_text, ordinal={-1: SIZES}), expected)
    assert not np.allclose(fwpd_distances(frame), expected)
    for ordinal, words in [("size", "no ordered categorical"), ({"size": SIZES[1:]}, "`S`")]:
        with pytest.raises(ValueError, match=words):
            fwpd_distances(as_text, ordinal=ordinal)
    roles = explore(frame, 2, ordinal=True).columns.set_index("column")["role"]
    assert roles["size"] == "ordinal"


def test_fills_and_centres_are_levels_and_amounts_of_the_table():
    sizes = pd.Categorical(["S", "XL", "XL", None], SIZES, ordered=True)
    frame = pd.DataFrame({"size": sizes, "income": [None, 10.0, 1000.0, 100.0]})
    imputer = Imputer("mean", ordinal=True, transforms="log")
    filled = imputer.fit_transform(frame)
    assert (filled["size"][3], filled["income"][0]) == ("L", 100) and filled["size"].cat.ordered
    imputer.save("imputer.json")
    loaded = Imputer.load("imputer.json")
    assert_frame_equal(loaded.transform(frame), filled)
    assert_frame_equal(clone(loaded).fit_transform(frame), filled)
    centres = Clusterer(1, ordinal=True, transforms={1: "log"}).fit(frame).cluster_centers_
    assert centres.tolist() == [["L", 100]]


def test_log_gives_the_distances_of_the_logarithms_and_refuses_a_negative_value(numbers):
    assert_allclose(fwpd_distances(np.exp(numbers), transforms="log"), fwpd_distances(numbers))
    with pytest.raises(ValueError, match="column `q`: `log` cannot take -"):
        Clusterer(transforms={"q": "log"}).fit(numbers)
    with pytest.raises(ValueError, match="transforms: there is no column 'z'"):
        Clusterer(transforms={"z": "log"}).fit(numbers)


def test_a_loaded_model_reads_new_rows_by_its_markers_and_codes(numbers):
    raw = numbers.fillna(-999).assign(smokes=["no", "yes", "unsure"] * 30)
    raw.to_csv("raw.csv", index=False)
    rules = ["--missing", "-999", "--missing", "smokes=unsure", "--code", "no=0,yes=1"]
    program("cluster", "raw.csv", "-k", 4, *rules, "--save-model", "model.json")
    expected = printed("predict", "model.json", "raw.csv")["cluster"]
    model = Clusterer.load("model.json")
    assert_array_equal(model.predict(raw), expected)
    assert_array_equal(model.predict(numbers.assign(smokes=[0, 1, None] * 30)), expected)


def test_the_judge_of_columns_warns_of_an_id_that_is_used(numbers):
    with pytest.warns(FwpdWarning, match="`ID`") as caught:
        assert Clusterer().fit(numbers.assign(ID=np.arange(90))).n_features_in_ == 5
    assert "--" not in str(caught[0].message)
