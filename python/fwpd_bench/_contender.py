"""A scikit-learn estimator as a contender."""

import ctypes
import threading
import uuid
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import DensityMixin, clone
from sklearn.pipeline import Pipeline
from threadpoolctl import ThreadpoolController

from . import _options
from ._columns import Floats
from ._fingerprint import UnsureError, fingerprint
from ._messages import warn


class Contender:
    """The native module reads `name`, `version` and `imputes`, and calls `answer`."""

    def __init__(self, name: str, estimator: Any, pools: ThreadpoolController) -> None:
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
        self._openmp = pools.select(user_api="openmp")
        self._threads: set[int] = set()
        self._interrupted = False
        try:
            self.version = fingerprint(self._estimator)
        except UnsureError as doubt:
            self.version = f"once {uuid.uuid4()}"
            warn(f"the results of `{name}` are computed anew each time, since it {doubt}")

    def answer(self, data: Floats, clusters: int, seed: int) -> NDArray[Any]:
        """Solve one task. Several threads call this."""
        self._threads.add(threading.get_ident())
        try:
            if self._interrupted:
                raise KeyboardInterrupt
            return self._solve(data, clusters, seed)
        finally:
            self._threads.discard(threading.get_ident())

    def interrupt(self) -> None:
        """Pass Ctrl-C on to the threads at work, since only the main thread gets signals."""
        self._interrupted = True
        for thread in list(self._threads):
            raised = ctypes.py_object(KeyboardInterrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), raised)

    def _solve(self, data: Floats, clusters: int, seed: int) -> NDArray[Any]:
        estimator = clone(self._estimator)
        unseeded = [
            key
            for key, value in estimator.get_params().items()
            if key.rpartition("__")[2] == "random_state" and value is None
        ]
        estimator.set_params(**dict.fromkeys(unseeded, seed % 2**32))
        _ask_for(clusters, estimator)
        # OpenMP's limit is each thread's own.
        with self._openmp.limit(limits=1):
            if self.imputes:
                return _filled(estimator.fit_transform(data))
            return _numbered(estimator.fit_predict(data))


def _ask_for(clusters: int, estimator: Any) -> None:
    """Set the number of clusters of the last step, if it takes one."""
    while isinstance(estimator, Pipeline):
        estimator = estimator[-1]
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
