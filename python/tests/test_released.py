"""What 0.2 offered keeps working: its names, signatures, defaults, attributes and pickles."""

import dataclasses
import inspect
import operator
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.base import clone

import fwpd_bench
from fwpd_bench import Clusterer, Imputer
from support import blobs

PICKLES = Path(__file__).with_name("estimators-0.2.pickle")
SHARED = "standardize=True, categorical=None, random_state=0, n_jobs=None, memory=None"
SIGNATURES = {
    "Clusterer": "n_clusters=3, *, method='fwpd', algorithm='kmeans', linkage='average', "
    f"n_init=10, max_iter=500, {SHARED}, "
    "alpha=None, weights=None, centroids=None, absent=None, rank=None, method_max_iter=None, "
    "start=None, k=None, ridge=None, distances=None",
    "Clusterer.fit": "self, X, y=None",
    "Clusterer.fit_predict": "self, X, y=None",
    "Clusterer.predict": "self, X",
    "Clusterer.predict_confidence": "self, X",
    "Clusterer.score": "self, X, y=None",
    "Clusterer.save": "self, path",
    "Clusterer.load": "path",
    "Imputer": f"method='knni', *, n_clusters=3, {SHARED}, "
    "rank=None, method_max_iter=None, start=None, k=None, ridge=None, distances=None",
    "Imputer.fit": "self, X, y=None",
    "Imputer.fit_transform": "self, X, y=None",
    "Imputer.transform": "self, X",
    "Imputer.get_feature_names_out": "self, input_features=None",
    "Imputer.set_output": "self, *, transform=None",
    "Imputer.save": "self, path",
    "Imputer.load": "path",
    "Exploration.write": "self, folder",
    "Method": "name, imputes, categories, parameters",
    "Results": "runs, summary, ranks, folder, computed, reused, failures",
    "ampute": "X, mechanism='mcar', fraction=0.25, *, categorical=None, random_state=0",
    "explore": "data, n_clusters='auto', *, method=None, label=None, id=None, drop=None, "
    "categorical=None, numeric=None, missing=None, out=None, random_state=0, n_jobs=None",
    "fwpd_distances": "X, *, condensed=False, diagonal='zero', standardize=True, "
    "categorical=None, n_jobs=None, memory=None, **parameters",
    "methods": "",
    "run": "spec, contenders=None, *, out=None, runs=None, datasets=None, data_dir=None, "
    "fresh=False, allow_commands=False, n_jobs=None, memory=None",
}
# Whether each imputes, whether it takes categories, and its parameters.
METHODS = {
    "fwpd": (
        False,
        True,
        {"alpha": "auto", "weights": "observed", "centroids": "retain", "absent": False},
    ),
    "zi": (True, False, {}),
    "mean": (True, True, {}),
    "svdi": (True, False, {"rank": "auto", "method_max_iter": 100, "start": "column-mean"}),
    "knni": (True, True, {"k": 5}),
    "pds": (False, True, {}),
    "kpod": (False, False, {"method_max_iter": 100}),
    "iterative": (True, False, {"method_max_iter": 10, "ridge": 1}),
    "expected": (True, True, {"distances": "means"}),
    "consensus": (True, True, {}),
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_each_argument_keeps_its_place_and_default(name):
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters
    today = inspect.signature(operator.attrgetter(name)(fwpd_bench))
    for place, (key, old) in enumerate(released.items()):
        new = today.parameters[key]
        assert (new.kind, new.default) == (old.kind, old.default)
        assert old.kind != old.POSITIONAL_OR_KEYWORD or list(today.parameters)[place] == key
    today.bind(*(None for it in released.values() if it.default is it.empty and it.kind == 1))


def test_the_names_of_the_package():
    assert {name.partition(".")[0] for name in SIGNATURES} | {"FwpdWarning"} <= {*dir(fwpd_bench)}
    assert issubclass(fwpd_bench.FwpdWarning, UserWarning) and fwpd_bench.__version__[0].isdigit()
    assert dataclasses.is_dataclass(fwpd_bench.Results)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_keeps_its_abilities_and_defaults(name):
    imputes, categories, parameters = METHODS[name]
    method = fwpd_bench.methods()[name]
    assert (method.name, method.imputes) == (name, imputes) and method.categories >= categories
    assert parameters.items() <= method.parameters.items()


@pytest.mark.filterwarnings("ignore::fwpd_bench.FwpdWarning")
def test_the_default_kind_of_each_column():
    """Booleans are numbers, no text is a gap, an id is used, and an order is not."""
    frame = pd.DataFrame(
        {
            "id": [1, 2, 3, 4, 5, 6],
            "flag": pd.array([True, False, True, True, None, True]),
            "text": ["NA", "NA", "", "?", None, "NA"],
            "digits": ["1", "1", "2", "30", None, "1"],
            "size": pd.Categorical(["S", "S", "S", "L", None, "L"], ["S", "M", "L"], ordered=True),
        }
    )
    assert list(Imputer("mean").fit_transform(frame).iloc[4]) == [5, 0.8, "NA", "1", "S"]


def test_the_attributes_of_an_exploration():
    found = fwpd_bench.explore(blobs(3), range(2, 5), method="knni")
    assert (found.n_clusters, found.has_structure, found.model.n_clusters_) == (3, True, 3)
    assert found.labels.dtype == np.int64 and found.confidence.shape == (90,)
    assert found.summary == repr(found) and found.html.startswith("<!")
    assert {"column_1", "cluster", "confidence"} <= set(found.clusters)
    headers = {
        "columns": "column role reason missing override hint",
        "k": "k silhouette stability cloud_silhouette gain smallest beats_cloud chosen "
        "runner_up rows",
        "methods": "method ari std clearly_better chosen rows hidden",
    }
    for name, header in headers.items():
        assert " ".join(getattr(found, name).columns).startswith(header)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickles_of_the_release_predict_and_fit_again():
    """The fixture is never made anew. It holds estimators, and their answers as plain lists."""
    stored = pickle.loads(PICKLES.read_bytes())
    table, model, imputer = pd.DataFrame(stored["table"]), stored["model"], stored["imputer"]
    assert isinstance(model, Clusterer) and isinstance(imputer, Imputer)
    assert model.predict(table).tolist() == stored["labels"] == model.labels_.tolist()
    assert model.confidence_.shape == (len(table),) and model.cluster_centers_.shape == (3, 4)
    assert (model.n_clusters_, model.n_features_in_) == (3, 4) and model.n_iter_ >= 1
    assert list(model.feature_names_in_) == list(table)
    assert_frame_equal(imputer.transform(table), pd.DataFrame(stored["filled"]))
    for again in [clone(model), stored["unfitted"]]:
        assert again.fit_predict(table).tolist() == stored["labels"]
    assert_frame_equal(clone(imputer).fit_transform(table), pd.DataFrame(stored["filled"]))
