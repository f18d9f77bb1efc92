"""Experiments, and estimators as their contenders."""

import html
import sys
import textwrap
import types
from pathlib import Path

import numpy as np
import pytest
import sklearn
from sklearn.cluster import DBSCAN, KMeans
from sklearn.impute import KNNImputer, SimpleImputer
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from fwpd_bench import Clusterer, FwpdWarning, Imputer, run
from fwpd_bench._fingerprint import UnsureError, fingerprint
from support import finish, program, script

pytestmark = pytest.mark.filterwarnings("ignore:nothing is observed")


def scores(results, contender):
    return results.runs.query("contender == @contender")["ari"].tolist()


def test_run_gives_the_programs_files_as_frames(spec):
    results = run(spec)
    program("run", spec, "--out", "theirs")
    assert results.folder == Path("results/small").absolute()
    assert (results.folder / "runs.csv").read_bytes() == Path("theirs/runs.csv").read_bytes()
    means = results.runs.groupby(["dataset", "contender"])["ari"].mean().to_dict()
    summary = results.summary.set_index(["dataset", "contender"])["mean"].to_dict()
    assert summary == pytest.approx(means) and results.ranks["average_rank"].sum() == 3
    assert (results.computed, run(spec).reused, run(spec, fresh=True).reused) == (8, 8, 0)
    assert len(run(spec, datasets="iris", runs=3, out="few").runs) == 6


def test_an_imputer_scores_as_the_built_in_method_that_it_equals(spec):
    zeros = SimpleImputer(strategy="constant", fill_value=0)
    results = run(spec, {"NA": zeros, "1": Imputer("zi", standardize=False)})
    assert scores(results, "NA") == scores(results, "1") == scores(results, "zi")
    assert len(scores(results, "NA")) == 4 and not hasattr(zeros, "statistics_")


def test_a_clusterer_gets_the_number_of_classes_and_a_seed(spec):
    def contenders(clusters):
        last = [KMeans(clusters, n_init=1), GaussianMixture(clusters), DBSCAN(1.0)]
        made = {type(it).__name__: make_pipeline(KNNImputer(), it) for it in last}
        return {**made, "ours": Clusterer(clusters)}

    with pytest.warns(FwpdWarning, match="start it does not share"):
        one = run(spec, contenders(1), n_jobs=1)
        two = run(spec, contenders(20), out="other", n_jobs=2)
    assert one.runs.equals(two.runs) and not one.failures
    assert min(np.mean(scores(one, name)) for name in ["KMeans", "GaussianMixture", "ours"]) > 0.2


def test_a_pipeline_with_k_means_starts_where_the_reference_does():
    Path("s.toml").write_text("datasets = ['iris']\n[kmeans]\nruns = 10\n[hac]\nruns = 1")
    results = run("s.toml", {"fill": KNNImputer(), "both": make_pipeline(KNNImputer(), KMeans())})
    assert scores(results, "both") == pytest.approx(scores(results, "fill")[:10], abs=0.03)
    assert set(results.runs.query("contender == 'both'")["algorithm"]) == {"kmeans"}
    assert results.pairs["difference"].abs().max() < 0.01


def test_an_estimator_names_its_algorithms():
    Path("s.toml").write_text("datasets = ['iris']\n[kmeans]\nruns = 1\n[hac]\nruns = 1")
    contenders = {"all": KNNImputer(), "one": SimpleImputer()}
    runs = run("s.toml", contenders, algorithms={"one": "hac"}).runs
    assert runs.groupby("contender")["algorithm"].agg(list).to_dict() == {
        "all": ["kmeans", "hac"],
        "one": ["hac"],
    }
    for wrong, words in [({"one": "hca"}, "did you mean `hac`"), ({"two": "hac"}, "not among")]:
        with pytest.raises(ValueError, match=words):
            run("s.toml", contenders, algorithms=wrong)


def test_the_reports_call_repeats_the_run_and_the_command_warns(spec):
    results = run(spec, {"mine": make_pipeline(KNNImputer(n_neighbors=7), KMeans())}, runs=1)
    page = html.unescape((results.folder / "report.html").read_text())
    assert f"sklearn {sklearn.__version__}" in page
    call = page.partition("<pre>")[2].partition("</pre>")[0]
    again = eval(call, {**globals(), "fwpd_bench": sys.modules["fwpd_bench"], "Pipeline": Pipeline})
    assert again.computed == 0 and again.runs.equals(results.runs)
    with pytest.warns(FwpdWarning, match="had `mine`"):
        run(spec, runs=1)


def test_an_estimator_runs_on_categories_and_real_gaps():
    rows = ["1,a,x", "1.5,,x", "0.5,a,x", "9,b,y", ",b,y", "9.5,b,y"]
    Path("t.csv").write_text("\n".join(["p,c,class", *rows]))
    Path("s.toml").write_text(
        "datasets = [{ path = 't.csv', label = 3, categorical = 'c' }]\n"
        "mechanisms = 'none'\nreference = 'classes'\n[hac]\nruns = 1"
    )
    assert run("s.toml", {"knn": KNNImputer(n_neighbors=1)}).summary["mean"].tolist() == [1]


@pytest.mark.parametrize(
    ("contender", "words"),
    [
        (KMeans(), "ValueError: Input X contains NaN"),
        (FunctionTransformer(), "gaps"),
        (FunctionTransformer(np.ravel), "not a matrix"),
    ],
)
def test_a_failing_contender_is_reported_and_the_others_finish(spec, contender, words):
    with pytest.warns(FwpdWarning, match=words):
        results = run(spec, {"bad": contender})
    assert len(results.failures) == 2 and np.isfinite(scores(results, "zi")).all()


def test_a_failure_is_not_reused(spec):
    with pytest.warns(FwpdWarning, match="failed"):
        assert [run(spec, {"bad": KMeans()}).computed for _ in range(2)] == [12, 4]


def test_bad_requests(spec):
    for contenders in [[KMeans()], {"a": KMeans}, {"a": len}, {1: KMeans()}]:
        with pytest.raises(TypeError, match="contender"):
            run(spec, contenders)
    with pytest.raises(ValueError, match="two contenders are called `zi`"):
        run(spec, {"zi": KNNImputer()})
    with pytest.raises(ValueError, match="none.toml"):
        run("none.toml")
    spec.write_text(spec.read_text() + '[[contenders]]\nname = "x"\ncommand = ["true"]\n')
    with pytest.raises(ValueError, match="allow_commands=True"):
        run(spec)


def test_stored_results_follow_a_nested_parameter(spec):
    def results(neighbours):
        return run(spec, {"mine": make_pipeline(KNNImputer(n_neighbors=neighbours), KMeans())})

    first, again, changed = results(1), results(1), results(30)
    assert (first.computed, again.computed, changed.computed) == (12, 0, 4)
    assert scores(first, "mine") == scores(again, "mine") != scores(changed, "mine")


def test_what_cannot_be_compared_is_never_reused(spec):
    np.save("fill.npy", 0.0)
    reader = FunctionTransformer(lambda data: np.nan_to_num(data, nan=np.load("fill.npy")))
    with pytest.warns(FwpdWarning, match="computed anew.*`load`"):
        assert [run(spec, {"reader": reader}).computed for _ in range(2)] == [12, 4]


NOTEBOOK = """
    import functools
    import numpy as np
    from numpy import tanh
    from sklearn.base import BaseEstimator, TransformerMixin

    SHIFT = 1.5
    TABLE = np.zeros(5000)
    WORDS = {"a", "b", "c"}

    @functools.cache
    def helper(offset=2.5):
        return [SHIFT * offset for _ in WORDS][0]

    def scaled(factor):
        return lambda x: x * factor

    class Base(TransformerMixin, BaseEstimator):
        LEVEL = 3.5

        @property
        def fill(self):
            return helper() + TABLE.sum() + self.LEVEL + np.sin(tanh(4.5))

    class Mine(Base):
        def __init__(self, how=None):
            self.how = how

        def fit(self, X, y=None):
            import sklearn.neural_network
            return self

        def transform(self, X):
            return np.nan_to_num(X, nan=self.how(self.fill) + 5.5)

    TABLE[2500] = 6.5
    estimator = Mine(functools.partial(scaled(7.5)))
"""


def defined(source):
    """The estimator of some code that has no file, as in a notebook."""
    names = {"__name__": "notebook"}
    exec(textwrap.dedent(source), names)
    return names["estimator"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((f"{n}.5", f"{n}.25") for n in range(1, 8)),
        ("np.sin", "np.cos"),
        ("import tanh", "import exp as tanh"),
        ("x * f", "x + f"),
    ],
)
def test_any_edit_of_the_users_code_changes_the_fingerprint(old, new):
    same = fingerprint(defined("\n    # Comments do not count." + NOTEBOOK))
    assert (
        fingerprint(defined(NOTEBOOK)) == same != fingerprint(defined(NOTEBOOK.replace(old, new)))
    )


@pytest.mark.usefixtures("spec")
def test_another_interpreter_reuses_the_results_of_the_same_code():
    tail = """
    from fwpd_bench import run
    print(*(run("small.toml", {"mine": estimator}).computed for _ in range(2)))
    """
    assert [finish(script(NOTEBOOK + tail)) for _ in range(2)] == ["12 0\n", "0 0\n"]


def test_the_fingerprint_follows_own_modules_patches_and_packages(monkeypatch, tmp_path):
    helpers = types.ModuleType("helpers")
    monkeypatch.setitem(sys.modules, "helpers", helpers)
    estimator = make_pipeline(KNNImputer(), FunctionTransformer(lambda x: x + helpers.SHIFT))
    found = [fingerprint(estimator)]
    helpers.SHIFT = 1
    found.append(fingerprint(estimator))
    monkeypatch.setattr(KNNImputer, "fit", lambda self, X: self)
    found.append(fingerprint(estimator))
    monkeypatch.setattr(np, "__version__", "0")
    found.append(fingerprint(estimator))
    (tmp_path / "other-1.dist-info").mkdir()
    (tmp_path / "other-1.dist-info/METADATA").write_text("Name: other\nVersion: 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    found.append(fingerprint(estimator))
    assert len(set(found)) == 5


@pytest.mark.parametrize(
    "source",
    [
        "estimator = lambda: open('x').read()",
        "import os; estimator = lambda: os.environ['X']",
        "from os import getenv; estimator = lambda: getenv('X')",
        "from pandas import read_csv as r; estimator = lambda: r('x')",
        "import pathlib; estimator = [pathlib.Path('x')]",
        "def estimator():\n import not_yet_loaded",
        "estimator = (x for x in [])",
    ],
)
def test_doubts(source):
    with pytest.raises(UnsureError):
        fingerprint(defined(source))
