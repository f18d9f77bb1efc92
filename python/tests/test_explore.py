import html
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.stats import kruskal

from fwpd_bench import explore
from support import blobs, program


@pytest.fixture
def table():
    frame = pd.DataFrame(blobs(3).round(2), index=np.arange(90)[::-1]).add_prefix("<b>")
    return frame.assign(kind=["x", "y", "z"] * 30)


def test_a_file_gives_the_programs_files(table):
    table.to_csv("table.csv", index=False)
    found = explore("table.csv", range(2, 5), label="kind", random_state=4, out="ours")
    program("explore", "table.csv", "-k", "2-4", "--label", "kind", "--seed", 4, "--out", "theirs")
    for name in ["clusters.csv", "columns.csv", "k.csv", "methods.csv", "model.json"]:
        assert Path("ours", name).read_bytes() == Path("theirs", name).read_bytes()
    assert (found.n_clusters, found.has_structure, list(found.k["k"])) == (3, True, [2, 3, 4])
    assert_array_equal(found.clusters["cluster"], np.arange(90) % 3)


def test_a_frame_keeps_every_row_and_its_index(table):
    table = table.assign(cluster=pd.Categorical([10, 20, 30] * 30))
    table.iloc[[5, -1]] = np.nan
    found = explore(table, 3, method="knni", label="kind")
    kept = found.clusters.drop(columns=["cluster", "confidence"])
    assert_frame_equal(kept, table.rename(columns={"cluster": "input_cluster"}))
    assert found.columns.set_index("column")["role"]["cluster"] == "category"
    assert_array_equal(found.model.predict(table), found.labels)
    assert not list(Path().iterdir())


def test_polars_and_arrays(table):
    numbers = table.drop(columns="kind")
    for data in [pl.from_pandas(numbers), numbers.to_numpy()]:
        assert list(explore(data, 3, method="knni").clusters["cluster"]) == [0, 1, 2] * 30


def test_a_notebook_gets_the_whole_report_in_a_frame_of_its_own(table):
    found = explore(table, 3, method="knni")
    shown = found._repr_html_()
    assert shown.count("<") == 2 and html.unescape(shown.split('"')[-2]) == found.html
    assert "&lt;b&gt;0" in found.html and str(found) == found.summary


def test_bad_requests(table):
    with pytest.raises(ValueError, match="no column `sort`"):
        explore(table, label="sort")
    with pytest.raises(ValueError, match="none.csv"):
        explore("none.csv")
    with pytest.raises(TypeError, match="column in drop"):
        explore(table, drop=[0])


def test_the_tables_for_a_paper_and_edited_columns(table):
    table = table.assign(cost=np.arange(90) % 3 * 10 + np.arange(90) % 7 / 2)
    found = explore(table, 3, describe=["kind", "cost"])
    assert (found.verdict, found.algorithm, found.warnings) == ("clusters", "mixture", [])
    theirs = table.groupby(found.labels)["<b>0"].describe()[["count", "mean", "std", "50%", "25%"]]
    ours = found.profile.query("column == '<b>0'")[["n", "mean", "std", "median", "q1"]]
    assert_allclose(ours, theirs)
    groups = [cells for _, cells in table["cost"].groupby(found.labels)]
    assert_allclose(found.outcomes.query("column == 'cost'")["p_value"], kruskal(*groups).pvalue)
    assert list(found.sensitivity["ari"]) == [1] * 5

    edited = found.columns.copy()
    edited.loc[edited["column"] == "<b>0", "role"] = "dropped"
    again = explore(table, 3, columns=edited, algorithm="kmeans", transforms="none")
    assert list(again.columns["role"]) == list(edited["role"]) and again.algorithm == "kmeans"
    assert_frame_equal(again.outcomes, found.outcomes)


def test_a_result_pickles_with_its_files_and_its_model(table):
    table = table.assign(kind=table["kind"].replace("x", "x\ry"))
    found = explore(table, 3, out="first")
    twin = pickle.loads(pickle.dumps(found))
    twin.write("second")
    assert len(files := list(Path("first").iterdir())) > 10 and "x\ry" in set(twin.clusters["kind"])
    assert all(it.read_bytes() == Path("second", it.name).read_bytes() for it in files)
    assert_array_equal(twin.model.predict(table), found.labels)


def test_the_clusters_of_a_file_keep_ids_and_levels_as_they_are_written(table):
    ids, levels = [f"{row:03}" for row in range(90)], ["None", "mild", "severe"] * 30
    table.assign(id=ids, pain=levels).to_csv("table.csv", index=False)
    clusters = explore("table.csv", 3).clusters
    assert (list(clusters["id"]), list(clusters["pain"])) == (ids, levels)
    assert_array_equal(clusters["<b>0"], table["<b>0"])
