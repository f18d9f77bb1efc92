"""Functions of one table."""

from numbers import Real
from typing import Any

import numpy as np

from . import _methods, _native, _options
from ._columns import Floats
from ._containers import container
from ._options import Options, Seed
from ._tables import Categorical, Ordinal, Transforms, convert


def fwpd_distances(
    X: Any,
    *,
    condensed: bool = False,
    diagonal: str = "zero",
    standardize: bool = True,
    categorical: Categorical = None,
    ordinal: Ordinal = None,
    transforms: Transforms = None,
    n_jobs: int | None = None,
    memory: int | None = None,
    **parameters: _methods.Setting,
) -> Floats:
    """The FWPD of every pair of rows, as `fwpd-bench dissimilarity` has it.

    Parameters
    ----------
    X : array, pandas frame or polars frame
    condensed : bool, default=False
        If false, a square matrix for `metric="precomputed"`. If true, the pairs in the order of
        SciPy's `pdist`, for its `linkage`.
    diagonal : "zero" or "penalty", default="zero"
        Under FWPD a row with gaps is not at 0 from itself: it pays the penalty for them.
        scikit-learn and SciPy want zeros there. "penalty" keeps FWPD's own values, as the program
        does. No other entry changes.
    standardize, categorical, ordinal, transforms, n_jobs, memory
        As for `Clusterer`.
    **parameters
        Those of the method `fwpd`, such as `alpha=0.25`.

    Returns
    -------
    ndarray of shape (n, n), or (n * (n - 1) / 2,)
    """
    if _options.text("diagonal", diagonal) not in ("zero", "penalty"):
        raise ValueError(f'diagonal must be "zero" or "penalty", not {diagonal!r}')
    if _options.flag("condensed", condensed) and diagonal != "zero":
        raise ValueError("the condensed form has no diagonal; leave out `diagonal` or `condensed`")
    arguments: dict[str, Any] = {"standardize": standardize, "n_jobs": n_jobs, "memory": memory}
    arguments |= {"method": "fwpd", "random_state": 0}
    table = convert(container(X), categorical, ordinal)
    options = _options.options(arguments, parameters, table.transforms(transforms))
    found = distances(table.frame, options, bool(condensed))
    table.warn("it has no effect")
    if not condensed and diagonal == "zero":
        np.fill_diagonal(found, 0.0)
    return found


def distances(frame: _native.Frame, options: Options, condensed: bool) -> Floats:
    rows = frame.rows()
    # The library's triangle, and the copy that is returned.
    if (needed := (8 if condensed else 12) * rows**2) > options.memory:
        raise ValueError(
            f"the distances of {rows} rows need {needed:,} bytes, but the limit is "
            f"{options.memory:,}; take a sample of the rows, or raise `memory`"
        )
    values = _native.distances(frame, condensed, options)
    return values if condensed else values.reshape(rows, rows)


def ampute(
    X: Any,
    mechanism: str = "mcar",
    fraction: float = 0.25,
    *,
    categorical: Categorical = None,
    ordinal: Ordinal = None,
    random_state: Seed = 0,
) -> Any:
    """A copy of a complete table with cells removed, as by `fwpd-bench ampute`.

    Parameters
    ----------
    X : array, pandas frame or polars frame
        The result is of the same kind, with its names and index.
    mechanism : "mcar", "mar", "mnar-i", "mnar-ii" or "mnar-ii-split", default="mcar"
    fraction : float, default=0.25
        The share of all cells to remove, rounded up to a whole cell.
    categorical, ordinal, random_state
        As for `Clusterer`.
    """
    if isinstance(fraction, bool) or not isinstance(fraction, Real):
        raise TypeError(f"fraction must be a number such as 0.25, not {fraction!r}")
    mechanism, seed = _options.text("mechanism", mechanism), _options.seed(random_state)
    table = convert(container(X), categorical, ordinal)
    incomplete = _native.ampute(table.frame, mechanism, float(fraction), seed)
    return table.source.emptied(np.isnan(incomplete.values()))
