"""NumPy arrays, pandas frames and polars frames, behind one interface."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import issparse

from ._columns import NUMERIC, Floats, wrong_type

Mask = NDArray[np.bool_]


def container(data: Any) -> "Container":
    polars = sys.modules.get("polars")
    found: Container
    if isinstance(data, pd.DataFrame):
        found = Pandas(data)
    elif polars and isinstance(data, polars.DataFrame):
        found = Polars(data)
    elif polars and isinstance(data, polars.LazyFrame):
        raise TypeError("the frame is lazy; call its collect() first")
    else:
        found = Container(_array(data))
    for count, what in zip(found.data.shape, ["sample", "feature"], strict=True):
        if count == 0:
            shape = tuple(found.data.shape)
            raise ValueError(
                f"the table has 0 {what}(s) (shape={shape}) while a minimum of 1 is required."
            )
    return found


def _array(data: Any) -> NDArray[Any]:
    if issparse(data):
        raise TypeError("sparse input is not supported, since a zero is no gap; use toarray()")
    if isinstance(data, np.ma.MaskedArray):
        kind = data.dtype.kind
        data = data if kind == "f" else data.astype(np.float64 if kind in NUMERIC else object)
        data = data.filled(np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError("the rows differ in length; pad the short ones with NaN") from None
    if array.ndim == 0:
        raise TypeError(f"the table must be an array or a data frame, not a {type(data).__name__}")
    if array.ndim != 2:
        raise ValueError(
            f"the table must have 2 dimensions, not {array.ndim}. Reshape your data: "
            "reshape(-1, 1) makes one feature, and reshape(1, -1) one row"
        )
    if array.dtype.kind in "UT":
        # From a list that has any text, NumPy makes the numbers text too.
        return np.asarray(data, dtype=object)
    if array.dtype.kind not in NUMERIC + "O":
        error, problem = wrong_type(array.dtype, array.dtype.kind == "c")
        raise error(f"the table {problem}")
    return array


def _float_type(dtype: Any) -> type:
    """Single precision stays, since nothing is lost by it."""
    return np.float32 if dtype == np.float32 else np.float64


@dataclass(frozen=True, eq=False)
class Container:
    """An array. The classes for frames change what differs."""

    data: Any

    def names(self) -> list[str] | None:
        """The columns' names, if they are the user's."""
        return None

    def select(self, columns: list[int]) -> "Container":
        return type(self)(self.data[:, columns])

    def columns(self) -> Iterable[Any]:
        """Each column as an array or a pandas series."""
        return list(self.data.T)

    def filled(self, gaps: Mask, numbers: Floats, levels: Mapping[int, list[Any]]) -> Any:
        """A copy with each gap taken from `numbers`, or from its column's list in `levels`."""
        if not levels:
            return numbers.astype(_float_type(self.data.dtype), copy=False)
        has_text = any(isinstance(level, str) for fills in levels.values() for level in fills)
        whole = numbers.astype(object if has_text or self.data.dtype == object else np.float64)
        for column, fills in levels.items():
            seen = ~gaps[:, column]
            whole[seen, column] = self.data[seen, column]
            whole[~seen, column] = fills
        return whole

    def emptied(self, gaps: Mask) -> Any:
        """A copy without those cells."""
        copy: NDArray[Any] = self.data.astype(
            object if self.data.dtype == object else _float_type(self.data.dtype)
        )
        copy[gaps] = np.nan
        return copy


class Pandas(Container):
    def names(self) -> list[str] | None:
        # pandas numbers the columns that have no names.
        numbered = all(isinstance(name, int | np.integer) for name in self.data.columns)
        return None if numbered else [str(name) for name in self.data.columns]

    def select(self, columns: list[int]) -> Container:
        return Pandas(self.data.iloc[:, columns])

    def columns(self) -> Iterable[Any]:
        # A series for each of thousands of columns would take longer than the fit.
        if set(self.data.dtypes) == {np.dtype(np.float64)}:
            return list(self.data.to_numpy().T)
        return (cells for _, cells in self.data.items())

    def filled(self, gaps: Mask, numbers: Floats, levels: Mapping[int, list[Any]]) -> Any:
        columns = {}
        for column in range(self.data.shape[1]):
            cells = self.data.iloc[:, column].reset_index(drop=True)
            if column in levels:
                cells = _with_levels(cells, gaps[:, column], levels[column])
            elif gaps[:, column].any() or cells.dtype == object:
                nullable = cells.dtype.kind in NUMERIC and not isinstance(cells.dtype, np.dtype)
                wider = "Float64" if nullable else np.float64
                cells = pd.Series(numbers[:, column]).astype(
                    cells.dtype if cells.dtype.kind == "f" else wider
                )
            columns[column] = cells
        whole = pd.DataFrame(columns)
        whole.index, whole.columns = self.data.index, self.data.columns
        return whole

    def emptied(self, gaps: Mask) -> Any:
        return self.data.mask(gaps)


def _with_levels(cells: pd.Series, gaps: Mask, fills: list[Any]) -> pd.Series:
    if not fills:
        return cells
    values = cells.to_numpy(object, copy=True)
    values[gaps] = pd.Series(fills, dtype=object).to_numpy()
    whole, dtype = pd.Series(values, dtype=object), cells.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        new = [level for level in dict.fromkeys(fills) if level not in dtype.categories]
        return whole.astype(cells.cat.add_categories(new).dtype if new else dtype)
    # The type of a column with no values says nothing.
    return whole.infer_objects() if gaps.all() else whole.astype(dtype)


class Polars(Container):
    def names(self) -> list[str]:
        return list(self.data.columns)

    def columns(self) -> Iterable[Any]:
        return map(self._for_pandas, self.data.get_columns())

    def _for_pandas(self, cells: Any) -> Any:
        """polars' own `to_pandas` needs pyarrow."""
        pl = sys.modules["polars"]
        if cells.dtype == pl.Enum:
            order = pd.CategoricalDtype(cells.dtype.categories.to_list(), ordered=True)
            return pd.Series(self._objects(cells), dtype=order)
        if cells.dtype == pl.Categorical:
            return pd.Series(self._objects(cells), dtype="category")
        if cells.dtype == pl.Boolean or (cells.dtype.is_integer() and cells.has_nulls()):
            whole = pd.Series(cells.fill_null(strategy="zero").to_numpy()).convert_dtypes()
            return whole.mask(cells.is_null().to_numpy())
        if cells.dtype.is_numeric() or cells.dtype.is_temporal():
            return cells.to_numpy()
        return self._objects(cells)

    @staticmethod
    def _objects(cells: Any) -> NDArray[np.object_]:
        return np.fromiter(cells.to_list(), object, len(cells))

    def filled(self, gaps: Mask, numbers: Floats, levels: Mapping[int, list[Any]]) -> Any:
        pl = sys.modules["polars"]
        columns = self.data.get_columns()
        for column, cells in enumerate(columns):
            own = gaps[:, column]
            if not own.any():
                continue
            if column in levels:
                values = self._objects(cells)
                values[own] = levels[column]
                dtype = None if own.all() and cells.dtype != pl.Categorical else cells.dtype
                if cells.dtype == pl.Enum:
                    dtype = pl.Enum(list(dict.fromkeys([*cells.dtype.categories, *values])))
                columns[column] = pl.Series(cells.name, values.tolist(), dtype, strict=False)
            else:
                dtype = cells.dtype if cells.dtype.is_float() else pl.Float64
                columns[column] = pl.Series(cells.name, numbers[:, column]).cast(dtype)
        return pl.DataFrame(columns)

    def emptied(self, gaps: Mask) -> Any:
        pl = sys.modules["polars"]
        columns = []
        for cells, own in zip(self.data.get_columns(), gaps.T, strict=True):
            columns.append(cells.zip_with(pl.Series(~own), cells.clear(len(cells))))
        return pl.DataFrame(columns)
