"""The imputer."""

from typing import Any, Self

import pandas as pd
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from . import _methods, _native, _options
from ._base import Estimator, read_model
from ._containers import Polars
from ._messages import warn
from ._options import FilePath, Seed
from ._tables import Categorical, Ordinal, Table, Transforms


class Imputer(OneToOneFeatureMixin, TransformerMixin, Estimator):  # type: ignore[misc]
    """Fill the gaps of a table in its own units, as `fwpd-bench impute` does.

    It takes arrays, and pandas and polars frames. Text and categoricals are unordered categories.
    The result is of the same kind as the input, with its names, index and observed values.

    Parameters
    ----------
    method : str, default="knni"
        One of {methods}.
    n_clusters : int, default=3
        For the methods that fit mixtures: how many groups the data may have.
    standardize : bool, default=True
        Whether each number is scaled to mean 0 and deviation 1 while the method works.
    categorical : list of str or int, optional
        Further columns to take as categories, by name or by place from 0.
    ordinal : True, list or dict, optional
        Columns of ordered levels, which count as equally spaced numbers. True takes every ordered
        categorical, a list names some, and `{{"size": ["S", "M", "L"]}}` gives the order itself.
    transforms : str or dict, optional
        `{{"income": "log"}}` changes the scale of one column, and `"log"` that of all numbers.
        Results stay in the table's own units.
    random_state : int, RandomState, Generator or None, default=0
        A number gives the values of the program's `--seed`.
    n_jobs : int, optional
        The number of threads, which changes no result. The default is one per core.
    memory : int, optional
        Work past this many bytes is refused. The default is 3/4 of what the machine or job has.
    {parameters}

    Attributes
    ----------
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the columns have names.

    Examples
    --------
    >>> Imputer(k=1).fit_transform([[1.0, None], [2.0, 10.0], [9.0, 50.0]])[0].tolist()
    [1.0, 10.0]
    """

    _fitted: _native.Imputer

    def __init__(
        self,
        method: str = "knni",
        *,
        n_clusters: int = 3,
        standardize: bool = True,
        categorical: Categorical = None,
        ordinal: Ordinal = None,
        transforms: Transforms = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        memory: int | None = None,
        **parameters: _methods.Setting,
    ) -> None:
        self.method = method
        self.n_clusters = n_clusters
        self.standardize = standardize
        self.categorical = categorical
        self.ordinal = ordinal
        self.transforms = transforms
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.memory = memory
        self._set_parameters(parameters)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _fit(self, X: Any) -> tuple[Table, _native.Frame]:
        clusters = _options.whole("n_clusters", self.n_clusters)
        table = self._training_table(X)
        self._fitted, whole = _native.impute(table.frame, clusters, self._options(table))
        self._begin(table.source.names(), table.source.data.shape[1], table.levels)
        table.warn("it is filled with 0")
        return table, whole

    def fit(self, X: Any, y: object = None) -> Self:
        """Learn from `X`. `y` is ignored. To fill `X` too, `fit_transform` does half the work."""
        self._fit(X)
        return self

    def fit_transform(self, X: Any, y: object = None) -> Any:
        """Learn from `X` and fill its gaps. `y` is ignored."""
        table, whole = self._fit(X)
        return self._filled(table, whole)

    def _filled(self, table: Table, whole: _native.Frame) -> Any:
        filled = table.filled_from(whole, self._levels)
        own = getattr(self, "_sklearn_output_config", {})
        wanted = own.get("transform", get_config()["transform_output"])
        if wanted == "pandas" and isinstance(table.source, Polars):
            # scikit-learn would go through one array, and so make a mixed frame's numbers objects.
            return pd.DataFrame({cells.name: cells.to_numpy() for cells in filled.get_columns()})
        return filled

    def transform(self, X: Any) -> Any:
        """The fitted columns of `X`, in their fitted order, with the gaps filled.

        After a fit on columns without names, a frame with names gives an array.
        """
        table = self._new_table(X)
        whole, notes = self._fitted.transform(table.frame, _options.jobs(self.n_jobs))
        warn(*notes)
        filled = self._filled(table, whole)
        if table.source.names() is None:
            return filled
        if further := X.shape[1] - self.n_features_in_:
            warn(f"the imputer was not fitted on {further} of the columns, so it leaves them out")
        # The names of a result must be those of get_feature_names_out.
        return filled if hasattr(self, "feature_names_in_") else filled.to_numpy()

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read a file from `save`."""
        loaded = cls()
        loaded._fitted, text = read_model(path, _native.Imputer)
        loaded._restore(text)
        return loaded


Imputer._keywords = _methods.declare(
    Imputer, [name for name, method in _methods.methods().items() if method.imputes]
)
