"""scikit-learn's conventions."""

import copy
import doctest
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import fwpd_bench
from fwpd_bench import Clusterer, FwpdWarning, Imputer, methods
from support import blobs

ESTIMATORS = [
    *(Clusterer(method=name) for name in methods()),
    *(Clusterer(method=name, algorithm="hac") for name in methods() if name not in ("kpod", "em")),
    Clusterer(algorithm="pam"),
    Clusterer(algorithm="mixture"),
    *(Imputer(name) for name, method in methods().items() if method.imputes),
]


@pytest.mark.filterwarnings("ignore::fwpd_bench.FwpdWarning")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_check_estimator(estimator):
    checks = estimator_checks.check_estimator(estimator)
    assert sum(check["status"] == "passed" for check in checks) > 35


@pytest.mark.filterwarnings("ignore::fwpd_bench.FwpdWarning")
@pytest.mark.parametrize(
    "check",
    [
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_output_transform_pandas",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
    ],
)
def test_the_checks_of_output(check):
    getattr(estimator_checks, check)("Imputer", Imputer())


def test_every_parameter_of_a_method_is_an_argument_with_its_default(numbers):
    for name, method in methods().items():
        assert set(method.parameters) <= set(inspect.signature(Clusterer).parameters)
        assert all(f"\n{key} : optional" in Clusterer.__doc__ for key in method.parameters)
        spelled_out = clone(Clusterer(method=name, **method.parameters)).fit_predict(numbers)
        assert (spelled_out == Clusterer(method=name).fit_predict(numbers)).all()
    assert methods()["knni"].parameters == {"k": 5}


def test_a_search_over_a_pipeline_finds_the_groups():
    pipeline = make_pipeline(Imputer(), Clusterer())
    grid = {"imputer__k": [1, 5], "clusterer__n_clusters": np.array([2, 4, 6])}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(blobs(4))
    assert search.best_params_["clusterer__n_clusters"] == 4


def test_score_is_zero_for_one_cluster(numbers):
    assert Clusterer(1).fit(numbers).score(numbers) == 0 < Clusterer(3).fit(numbers).score(numbers)


def test_score_samples_rows_at_random_whatever_their_order():
    rows = np.random.default_rng(0).normal(size=(4000, 2)) + 20 * (np.arange(4000) % 2)[:, None]
    assert Clusterer(2).fit(rows).score(rows) > 0.8


def test_a_search_scores_a_pipeline_under_metadata_routing():
    with sklearn.config_context(enable_metadata_routing=True):
        grid = {"clusterer__n_clusters": [2, 4]}
        search = GridSearchCV(make_pipeline(Imputer(), Clusterer()), grid, cv=2).fit(blobs(4))
    assert search.best_score_ > 0.5


def test_showing_a_model_does_not_compute_its_confidence(numbers):
    model = Clusterer().fit(numbers)
    assert "Clusterer" in model._repr_html_() and not model._lazy
    assert len(model.confidence_) == 90 and "confidence_" in dir(model)


@pytest.mark.parametrize(("limit", "threads"), [("1", 1), ("3,1", 3), ("", 0), ("many", 0)])
def test_the_default_number_of_threads_heeds_openmps_limit(monkeypatch, limit, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", limit)
    assert [fwpd_bench._options.jobs(count) for count in [None, -1, 2]] == [threads, 0, 2]


@pytest.mark.parametrize("wanted", ["auto", range(3, 6), (3, 5)], ids=repr)
def test_the_number_of_clusters_is_found(wanted):
    model = Clusterer(wanted, method="knni").fit(blobs(4))
    assert (model.n_clusters, model.n_clusters_) == (wanted, 4)
    assert (model.labels_ == np.arange(120) % 4).all()


def test_one_cloud_is_not_passed_off_as_clusters():
    with pytest.warns(FwpdWarning, match="cloud"):
        Clusterer(range(2, 5)).fit(np.random.default_rng(0).normal(size=(200, 4)))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
@pytest.mark.parametrize("options", [{}, {"method": "consensus"}, {"algorithm": "hac"}], ids=str)
@pytest.mark.filterwarnings("ignore:the largest cluster")
def test_a_copy_has_the_confidence_that_was_never_read(mixed, duplicate, options):
    model, twin = Clusterer(**options).fit(mixed), duplicate(Clusterer(**options).fit(mixed))
    assert (twin.confidence_ == model.confidence_).all()
    assert 0 <= model.confidence_.min() < model.confidence_.max() <= 1
    assert (duplicate(twin).predict(mixed) == model.predict(mixed)).all()


def test_a_second_fit_leaves_nothing_of_the_first(mixed, numbers):
    model = Clusterer()
    with pytest.raises(NotFittedError):
        _ = model.confidence_
    assert len(model.fit(mixed).confidence_) == 90
    assert len(model.fit(numbers.to_numpy()[:50]).confidence_) == 50
    assert not hasattr(model, "feature_names_in_")


def test_centres_are_in_the_tables_units():
    frame = pd.DataFrame({"mass": [1.0, 3.0, 100.0, 104.0], "kind": ["a", "a", None, "b"]})
    assert Clusterer(2).fit(frame).cluster_centers_.tolist() == [
        [pytest.approx(2), "a"],
        [pytest.approx(102), "b"],
    ]


def test_threads_change_nothing_and_a_generator_is_drawn_from(numbers):
    def labels(**options):
        return Clusterer(6, n_init=1, **options).fit_predict(numbers).tolist()

    assert labels(n_jobs=1) == labels(n_jobs=3) == labels(n_jobs=-2) != labels(random_state=1)
    for generator in [np.random.RandomState, np.random.default_rng]:
        state = generator(0)
        assert labels(random_state=generator(0)) == labels(random_state=state)
        assert labels(random_state=generator(0)) != labels(random_state=state)


def test_every_public_name_has_a_docstring_whose_examples_hold():
    runner = doctest.DocTestRunner()
    for name in fwpd_bench.__all__:
        text = getattr(fwpd_bench, name).__doc__
        names = {name: getattr(fwpd_bench, name)}
        runner.run(doctest.DocTestParser().get_doctest(text, names, name, None, 0))
    assert runner.tries > 0 == runner.failures
