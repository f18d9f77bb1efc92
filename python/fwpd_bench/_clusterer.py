"""The clusterer."""

import json
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import ClusterMixin
from sklearn.metrics import silhouette_score
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from . import _methods, _native, _options
from ._base import Estimator, read_model
from ._columns import Floats
from ._functions import distances
from ._messages import warn
from ._options import Clusters, FilePath, Procedure, Seed
from ._tables import Categorical, Ordinal, Transforms

Labels = NDArray[np.int64]
# The most rows that `score` compares with each other.
_SCORED_ROWS = 2000


def _is_mixture(clusterer: "Clusterer") -> bool:
    return clusterer.algorithm == "mixture" or clusterer.method == "em"


class Clusterer(ClusterMixin, Estimator):  # type: ignore[misc]
    """Cluster a table that has gaps, as `fwpd-bench cluster` does.

    It takes arrays, and pandas and polars frames. Text and categoricals are unordered categories.

    Parameters
    ----------
    n_clusters : int, range or "auto", default=3
        With a range, the number is chosen by how well the clusters are separated, or by the
        mixture's own criteria. "auto" tries 2 to 10.
    method : str, default="fwpd"
        One of {methods}.
    algorithm : "kmeans", "hac", "pam" or "mixture", default="kmeans"
        k-means, hierarchical clustering, k-medoids, or a mixture, whose default method is "em".
    linkage : "single", "complete", "average" or "ward", default="average"
        Only HAC uses it.
    n_init : int, default=10
        The best of this many starts is kept. HAC has no starts.
    max_iter : int, default=500
        The most steps of one start.
    standardize : bool, default=True
        Whether each number is first scaled to mean 0 and deviation 1.
    categorical : list of str or int, optional
        Further columns to take as categories, by name or by place from 0.
    ordinal : True, list or dict, optional
        Columns of ordered levels, which count as equally spaced numbers. True takes every ordered
        categorical, a list names some, and `{{"size": ["S", "M", "L"]}}` gives the order itself.
    transforms : str or dict, optional
        `{{"income": "log"}}` changes the scale of one column, and `"log"` that of all numbers.
        `"auto"` chooses for each column. Results stay in the table's own units.
    random_state : int, RandomState, Generator or None, default=0
        A number gives the labels of the program's `--seed`.
    n_jobs : int, optional
        The number of threads, which changes no result. The default is one per core.
    memory : int, optional
        Work past this many bytes is refused. The default is 3/4 of what the machine or job has.
    {parameters}

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each row's cluster, numbered in the order of their first rows.
    confidence_ : ndarray of shape (n_samples,)
        The share of plausible fillings of the gaps that give each row its cluster. Under the
        mixture, it is the probability of that cluster.
    cluster_centers_ : ndarray of shape (n_clusters_, n_features_in_)
        Means in the table's own units, and each category's most common level.
    n_clusters_ : int
    bic_ : float
        For the mixture: the Bayesian information criterion, which is better where it is lower.
    candidates_ : DataFrame
        For the mixture: the sizes and shapes that were compared.
    notes_ : list of str
        For the mixture: what it decided for itself, such as whether the gaps are evidence.
    n_iter_ : int
        The steps of the start of k-means that was kept, or 1 where there is no such start.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the columns have names.

    Examples
    --------
    >>> Clusterer(2).fit_predict([[1.0, 2.1], [1.2, None], [8.0, 9.0], [None, 9.3]])
    array([0, 0, 1, 1])
    """

    _fitted: _native.Model

    def __init__(
        self,
        n_clusters: Clusters = 3,
        *,
        method: str = "fwpd",
        algorithm: str = "kmeans",
        linkage: str = "average",
        n_init: int = 10,
        max_iter: int = 500,
        standardize: bool = True,
        categorical: Categorical = None,
        ordinal: Ordinal = None,
        transforms: Transforms = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        memory: int | None = None,
        **parameters: _methods.Setting,
    ) -> None:
        self.n_clusters = n_clusters
        self.method = method
        self.algorithm = algorithm
        self.linkage = linkage
        self.n_init = n_init
        self.max_iter = max_iter
        self.standardize = standardize
        self.categorical = categorical
        self.ordinal = ordinal
        self.transforms = transforms
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.memory = memory
        self._set_parameters(parameters)

    def fit(self, X: Any, y: object = None) -> Self:
        """Cluster the rows of `X`. `y` is ignored."""
        wanted = _options.cluster_range(self.n_clusters)
        procedure = Procedure(
            algorithm=_options.text("algorithm", self.algorithm),
            linkage=_options.text("linkage", self.linkage),
            restarts=_options.whole("n_init", self.n_init),
            max_iter=_options.whole("max_iter", self.max_iter),
        )
        table = self._training_table(X)
        model, doubts = _native.cluster(table.frame, wanted, self._options(table), procedure)
        self._begin(table.source.names(), table.source.data.shape[1], table.levels)
        self._adopt(model)
        self.labels_ = model.labels()
        self.n_iter_ = model.iterations() or 1
        table.warn("it has no effect")
        warn(*doubts)
        return self

    def _adopt(self, model: _native.Model) -> None:
        self._fitted = model
        # Filled in later. It is a dict so that reading a result sets no attribute.
        self._lazy: dict[str, Floats] = {}
        for stale in ("bic_", "candidates_", "notes_"):
            if hasattr(self, stale):
                delattr(self, stale)
        if (bic := model.bic()) is not None:
            candidates, self.notes_ = model.choices()
            self.candidates_ = pd.DataFrame(json.loads(candidates))
            self.bic_ = bic
        centroids = model.centroids()
        numbers = centroids.values()
        self.n_clusters_ = len(numbers)
        self.cluster_centers_: NDArray[Any] = numbers.astype(object) if self._levels else numbers
        for column, spellings in enumerate(centroids.levels()):
            if spellings is None:
                continue
            for cluster in np.flatnonzero(~np.isnan(numbers[:, column])):
                level = spellings[int(numbers[cluster, column])]
                self.cluster_centers_[cluster, column] = self._levels[column][level]

    @property
    def confidence_(self) -> Floats:
        """Computed when first read or pickled, since it can take longer than the fit."""
        check_is_fitted(self)
        if not hasattr(self, "labels_"):
            raise AttributeError("a loaded model has no rows of its own; use predict_confidence")
        if "confidence" not in self._lazy:
            self._lazy["confidence"] = self._fitted.confidence(_options.jobs(self.n_jobs))
        return self._lazy["confidence"]

    def __dir__(self) -> list[str]:
        # A notebook's display reads all that is listed, which must not start that work.
        is_ready = "confidence" in vars(self).get("_lazy", {})
        return [name for name in object.__dir__(self) if is_ready or name != "confidence_"]

    def __getstate__(self) -> Any:
        # The pickled model lacks the training rows, so it could not find this later.
        if hasattr(self, "labels_"):
            self._lazy["confidence"] = self.confidence_
        return super().__getstate__()

    def _place(self, frame: _native.Frame, confidence: bool) -> tuple[Labels, Floats]:
        jobs = _options.jobs(self.n_jobs)
        labels, shares, notes = self._fitted.predict(frame, confidence, jobs)
        warn(*notes)
        return labels, shares

    def predict(self, X: Any) -> Labels:
        """The cluster of each new row. Named columns are found by name, and others are ignored."""
        return self._place(self._new_table(X).frame, confidence=False)[0]

    def predict_confidence(self, X: Any) -> Floats:
        """For each new row, the share of plausible fillings of its gaps that give its cluster."""
        return self._place(self._new_table(X).frame, confidence=True)[1]

    @available_if(_is_mixture)  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Floats:
        """Under the mixture, each new row's probability of each cluster."""
        frame = self._new_table(X).frame
        found = self._fitted.probabilities(frame, _options.jobs(self.n_jobs))
        return found.reshape(-1, self.n_clusters_)

    @available_if(_is_mixture)  # type: ignore[untyped-decorator]
    def score_samples(self, X: Any) -> Floats:
        """Under the mixture, the log density of each row's observed cells, as they are scaled."""
        frame = self._new_table(X).frame
        return self._fitted.log_likelihoods(frame, _options.jobs(self.n_jobs))

    def predict_unusual(self, X: Any) -> NDArray[np.bool_]:
        """Whether each new row is unlike every cluster."""
        frame = self._new_table(X).frame
        return np.array(self._fitted.unusual(frame, _options.jobs(self.n_jobs)), dtype=bool)

    def score(self, X: Any, y: object = None, sample_weight: None = None) -> float:
        """The mean silhouette of the predicted clusters under FWPD, from -1 to 1.

        It compares at most 2,000 rows, drawn with a fixed seed, and is 0 where it is undefined, as
        for one cluster. The measure is that of `fwpd_distances` with its defaults, whatever the
        method, so that a search can compare methods. `y` is ignored.
        """
        if sample_weight is not None:
            raise ValueError("the silhouette has no weights; leave out sample_weight")
        frame = self._new_table(X).frame.sample(_SCORED_ROWS)
        labels = self._place(frame, confidence=False)[0]
        if not 1 < len(np.unique(labels)) < len(labels):
            return 0.0
        usual = {**vars(self), "method": "fwpd", "standardize": True, "random_state": 0}
        matrix = distances(frame, _options.options(usual, {}, []), condensed=False)
        np.fill_diagonal(matrix, 0.0)
        return float(silhouette_score(matrix, labels, metric="precomputed"))

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read a file from `save`, `fwpd-bench cluster --save-model` or `explore`.

        The model predicts, but has no `labels_` or `confidence_`.
        """
        return cls._from_json(*read_model(path, _native.Model))

    @classmethod
    def _from_json(cls, model: _native.Model, text: str) -> Self:
        loaded = cls()
        saved = loaded._restore(text)
        loaded._adopt(model)
        loaded.set_params(n_clusters=loaded.n_clusters_, random_state=saved["seed"])
        loaded.set_params(algorithm=model.algorithm(), linkage=model.linkage() or loaded.linkage)
        return loaded


Clusterer._keywords = _methods.declare(Clusterer, _methods.methods())
