"""A scikit-learn estimator as a contender."""

import ctypes
import sys
import threading
import uuid
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.base import DensityMixin, clone
from sklearn.cluster import AgglomerativeClustering, BisectingKMeans, KMeans, MiniBatchKMeans
from sklearn.pipeline import Pipeline
from threadpoolctl import ThreadpoolController

from . import _options
from ._columns import Floats
from ._fingerprint import UnsureError, fingerprint
from ._messages import warn


class Contender:
    """The native module reads its public attributes, and calls `answer`."""

    def __init__(
        self, name: str, estimator: Any, algorithms: list[str] | None, pools: ThreadpoolController
    ) -> None:
        self.name = _options.text("a contender's name", name)
        if not name.strip():
            raise ValueError("a contender's name is empty; give one")
        self.imputes = not hasattr(estimator, "fit_predict")
        answers = not self.imputes or hasattr(estimator, "fit_transform")
        if isinstance(estimator, type) or not (answers and hasattr(estimator, "get_params")):
            raise TypeError(
                f"contender `{name}` must be an instance of a scikit-learn estimator with "
                f"fit_predict or fit_transform, not {estimator!r}"
            )
        self._estimator = clone(estimator)
        self.algorithms = algorithms
        self.source = _source(estimator)
        self.description = f"{self.source}, with {', '.join(_versions(estimator))}"
        last = _last_step(estimator)
        self.linkage = (
            getattr(last, "linkage", None) if usual_algorithm(estimator) == "hac" else None
        )
        self.takes_start = type(last) is KMeans and _has_default_start(last)
        self._openmp = pools.select(user_api="openmp")
        self._threads: set[int] = set()
        self._interrupted = False
        try:
            self.version = fingerprint(self._estimator) + " from the start" * self.takes_start
        except UnsureError as doubt:
            self.version = f"once {uuid.uuid4()}"
            warn(f"the results of `{name}` are computed anew each time, since it {doubt}")

    def answer(self, data: Floats, clusters: int, seed: int, start: list[int]) -> NDArray[Any]:
        """Solve one task. Several threads call this."""
        self._threads.add(threading.get_ident())
        try:
            if self._interrupted:
                raise KeyboardInterrupt
            return self._solve(data, clusters, seed, start)
        finally:
            self._threads.discard(threading.get_ident())

    def interrupt(self) -> None:
        """Pass Ctrl-C on to the threads at work, since only the main thread gets signals."""
        self._interrupted = True
        for thread in list(self._threads):
            raised = ctypes.py_object(KeyboardInterrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), raised)

    def _solve(self, data: Floats, clusters: int, seed: int, start: list[int]) -> NDArray[Any]:
        estimator = clone(self._estimator)
        unseeded = [
            key
            for key, value in estimator.get_params().items()
            if key.rpartition("__")[2] == "random_state" and value is None
        ]
        estimator.set_params(**dict.fromkeys(unseeded, seed % 2**32))
        _ask_for(clusters, estimator)
        if self.takes_start:
            _last_step(estimator).set_params(init=_Means(np.array(start)), n_init=1, tol=0)
        # OpenMP's limit is each thread's own.
        with self._openmp.limit(limits=1):
            if self.imputes:
                return _filled(estimator.fit_transform(data))
            return _numbered(estimator.fit_predict(data))


class _Means:
    """For `KMeans.init`: the means of the shared start's clusters, in whatever rows reach it."""

    def __init__(self, start: NDArray[np.intp]) -> None:
        self.start = start

    def __call__(self, rows: Any, clusters: int, random_state: Any) -> Floats:
        means = [np.asarray(rows[self.start == it].mean(axis=0)).ravel() for it in range(clusters)]
        return np.array(means)


def _has_default_start(kmeans: Any) -> bool:
    """Whether the user left the choice of its one start to scikit-learn."""
    is_usual = isinstance(kmeans.init, str) and kmeans.init == "k-means++"
    return is_usual and kmeans.n_init in ("auto", 1)


def _last_step(estimator: Any) -> Any:
    while isinstance(estimator, Pipeline):
        estimator = estimator[-1]
    return estimator


def usual_algorithm(estimator: Any) -> str | None:
    """The algorithm in whose tables a clusterer belongs, if that is plain."""
    last = _last_step(estimator)
    if not hasattr(estimator, "fit_predict"):
        return None
    if isinstance(last, KMeans | MiniBatchKMeans | BisectingKMeans):
        return "kmeans"
    if isinstance(last, AgglomerativeClustering):
        return "hac"
    if isinstance(last, DensityMixin):
        return "mixture"
    is_ours = type(last).__module__.partition(".")[0] == __package__
    return str(last.algorithm) if is_ours else None


def _source(estimator: Any) -> str:
    """Its `repr` on one line, with nothing left out for length."""
    if isinstance(estimator, Pipeline):
        steps = ", ".join(f"({name!r}, {_source(step)})" for name, step in estimator.steps)
        return f"Pipeline([{steps}])"
    with config_context(print_changed_only=True):
        try:
            text = estimator.__repr__(N_CHAR_MAX=sys.maxsize)
        except TypeError:
            text = repr(estimator)
    return " ".join(line.strip() for line in text.splitlines())


def _versions(estimator: Any) -> Iterator[str]:
    """Those of Python, and of the packages that it and its parts come from."""
    yield f"Python {sys.version.split()[0]}"
    parts = [estimator, *estimator.get_params().values()]
    packages = {type(part).__module__.partition(".")[0] for part in parts}
    for package in sorted(packages | {"numpy", "scipy", "sklearn"}):
        if version := getattr(sys.modules.get(package), "__version__", None):
            yield f"{package} {version}"


def _ask_for(clusters: int, estimator: Any) -> None:
    """Set the number of clusters of the last step, if it takes one."""
    estimator = _last_step(estimator)
    key = "n_components" if isinstance(estimator, DensityMixin) else "n_clusters"
    if hasattr(estimator, "get_params") and estimator.get_params().get(key) is not None:
        estimator.set_params(**{key: clusters})


def _filled(answer: Any) -> Floats:
    filled = np.require(answer, np.float64, ["C", "ALIGNED", "ENSUREARRAY"])
    if filled.ndim != 2:
        raise ValueError(f"fit_transform gave the shape {filled.shape}, not a matrix")
    return filled


def _numbered(answer: Any) -> NDArray[np.uintp]:
    """Noise, labelled -1, is one cluster, as it is for scikit-learn's scores."""
    labels = np.asarray(answer)
    if labels.ndim != 1 or (labels.dtype.kind == "f" and not (labels == np.floor(labels)).all()):
        raise ValueError("fit_predict must give one whole number or name for each row")
    return np.unique(labels, return_inverse=True)[1].astype(np.uintp)
