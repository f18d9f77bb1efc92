"""One column of any type, in the form in which it enters the library's table."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
NUMERIC = "biuf"
_NUMBERS = (Real, Decimal, np.bool_)
# A gap among whole numbers, as in NumPy's NaT.
_GAP = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Column:
    """The native module reads `type`, `cells` and `words`."""

    # number, integer, boolean, category, text, date, duration or nested.
    type: str
    # Floats for numbers. Otherwise whole numbers, which are places in `levels` if it has any.
    cells: NDArray[Any]
    # Each level's text, and the value that it stands for.
    levels: dict[str, object] = field(default_factory=dict)
    # Why an estimator cannot use it. `explore` sets such a column aside.
    fault: tuple[Any, str] | None = None

    @property
    def words(self) -> list[str]:
        return list(self.levels)


def spelling(level: object) -> str:
    """A level as a CSV file would have it, so that the program's models know it."""
    if isinstance(level, float | np.floating) and float(level).is_integer():
        return str(int(level))
    return str(level)


def coded(cells: Any, kind: str) -> Column:
    """The distinct values of a series or an array as levels."""
    try:
        codes, distinct = pd.factorize(cells if hasattr(cells, "iloc") else cells.astype(object))
    except TypeError as cause:
        texts = coded(pd.Series(cells).map(str, na_action="ignore"), "nested")
        return replace(texts, fault=(TypeError, f"cannot be categories ({cause}); leave it out"))
    if kind in ("date", "duration"):
        # As a whole, dates with no time of day are written without one.
        distinct = pd.Index(distinct).astype(str)
    levels: dict[str, object] = {}
    for level in distinct:
        levels.setdefault(spelling(level), level)
    places = {word: place for place, word in enumerate(levels)}
    # The code of a gap is -1, which picks the last.
    return Column(kind, np.array([*(places[spelling(it)] for it in distinct), _GAP])[codes], levels)


def typed(cells: Any) -> Column:
    """A series or an array, by its type."""
    kind = cells.dtype.kind
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return coded(cells, "category")
    if isinstance(cells.dtype, pd.StringDtype):
        return coded(cells, "text")
    if kind in NUMERIC:
        return _numbers(cells)
    if kind in "cmM":
        column = coded(cells, {"c": "nested", "m": "duration", "M": "date"}[kind])
        return replace(column, fault=wrong_type(cells.dtype, is_complex=kind == "c"))
    return _objects(np.asarray(cells, dtype=object))


def wrong_type(dtype: object, is_complex: bool = False) -> tuple[Any, str]:
    if is_complex:
        return ValueError, f"has type {dtype}. Complex data not supported; use real numbers"
    return TypeError, f"has type {dtype}; make it numbers or text, or leave it out"


def _numbers(cells: Any) -> Column:
    if isinstance(cells, np.ndarray):
        values = np.require(cells, np.float64, ["C", "ALIGNED"])
    else:
        values = np.ascontiguousarray(cells.to_numpy(np.float64, na_value=np.nan))
    if (infinite := np.isinf(values)).any():
        problem = f"has infinity at position {infinite.argmax()}; use NaN for a gap"
        return Column("number", values, fault=(ValueError, problem))
    if cells.dtype.kind == "f" or (np.abs(values) >= 2.0**63).any():
        return Column("number", values)
    present = ~np.isnan(values)
    whole = np.full(len(values), _GAP)
    whole[present] = np.asarray(cells[present], np.int64)
    return Column("boolean" if cells.dtype.kind == "b" else "integer", whole)


def _objects(cells: NDArray[np.object_]) -> Column:
    """Numbers or text. A mixture has a fault, since its text is most often a missing marker."""
    present = ~pd.isna(cells)
    fault: tuple[Any, str]
    types = set(map(type, cells[present]))
    if odd := next((it for it in types if not issubclass(it, (str, *_NUMBERS))), None):
        rule = "each cell of the argument must be a string, a number or missing"
        problem = f"has type object, and {rule}, not a {odd.__name__}"
        is_complex = issubclass(odd, complex | np.complexfloating)
        fault = (TypeError, f"{problem}; convert the column, or leave it out")
        column = coded(cells, "date" if hasattr(odd, "isoformat") else "nested")
        return replace(column, fault=wrong_type(odd.__name__, True) if is_complex else fault)
    are_text = {issubclass(it, str) for it in types}
    if are_text == {True}:
        return coded(cells, "text")
    if True in are_text:
        word = next(cell for cell in cells if isinstance(cell, str))
        fix = "put NaN for that text, or name the column in `categorical`"
        fault = (ValueError, f"mixes numbers with the text `{word}`; {fix}")
        return replace(coded(cells, "text"), fault=fault)
    if types and types <= {bool, np.bool_}:
        return _numbers(pd.Series(cells, dtype="boolean"))
    try:
        return _numbers(np.where(present, cells, np.nan).astype(np.float64))
    except OverflowError:
        fault = (ValueError, "has a number that is too large; rescale it")
        return replace(coded(cells, "text"), fault=fault)
