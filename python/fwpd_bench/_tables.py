"""From the user's table to the library's, and back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from . import _native
from ._columns import Column, coded, spelling, typed
from ._containers import Container
from ._messages import some_of, warn
from ._options import listed, text

Categorical = str | int | Sequence[str | int] | None
Ordinal = Categorical | Mapping[Any, Sequence[object]]
Transforms = str | Mapping[Any, str] | None
# For each column with levels, the value that each level's text stands for.
Levels = Mapping[int, Mapping[str, Any]]


@dataclass(frozen=True)
class Table:
    source: Container
    frame: _native.Frame
    levels: Levels
    # The library's doubts about the roles of the columns.
    doubts: list[str]

    def transforms(self, given: Transforms) -> list[tuple[int | None, str]]:
        if not isinstance(given, Mapping):
            return [] if given is None else [(None, text("transforms", given))]
        return [
            (place, text("a transform", name))
            for column, name in given.items()
            for place in places(self.source, "transforms", column)
        ]

    def warn(self, fate_of_empty_column: str) -> None:
        warn(*self.doubts)
        gaps = np.isnan(self.frame.values())
        if len(voids := np.flatnonzero(gaps.all(axis=0))):
            names = self.source.names() or range(gaps.shape[1])
            columns = some_of(names[place] for place in voids)
            warn(f"no value is observed in column {columns}; {fate_of_empty_column}")
        if empty := np.count_nonzero(gaps.all(axis=1)):
            warn(f"nothing is observed in {empty} of the rows, so the result there is arbitrary")

    def filled_from(self, whole: _native.Frame, known: Levels) -> Any:
        """The user's table, with its gaps taken from the library's answer."""
        numbers = whole.values()
        gaps = np.isnan(self.frame.values())
        fills = {}
        for column, words in enumerate(whole.levels()):
            if words is not None:
                meanings = {**known.get(column, {}), **self.levels.get(column, {})}
                levels = [meanings.get(word, word) for word in words]
                fills[column] = [levels[int(place)] for place in numbers[gaps[:, column], column]]
        return self.source.filled(gaps, numbers, fills)


def places(source: Container, argument: str, columns: Categorical) -> set[int]:
    """The places of the columns that an argument gives by name or by place."""
    names = source.names() or []
    width = source.data.shape[1]
    found = set()
    for column in listed(columns):
        if isinstance(column, bool | np.bool_) or not isinstance(column, str | Integral):
            raise TypeError(f"{argument} takes names of columns or their places, not {column!r}")
        if isinstance(column, str) and column in names:
            found |= {place for place, name in enumerate(names) if name == column}
        elif not isinstance(column, str) and -width <= int(column) < width:
            found.add(int(column) % width)
        else:
            choices = some_of(names) if names else f"0 to {width - 1}"
            raise ValueError(f"{argument}: there is no column {column!r}; there are {choices}")
    return found


def orders(source: Container, ordinal: Ordinal) -> Levels:
    """The levels of each column that `ordinal` asks for, lowest first."""
    if ordinal is None or ordinal is False:
        return {}
    if isinstance(ordinal, Mapping):
        given = {at: listed(ordinal[it]) for it in ordinal for at in places(source, "ordinal", it)}
    else:
        types = enumerate(cells.dtype for cells in source.columns())
        own = {place: it.categories for place, it in types if getattr(it, "ordered", False)}
        wanted = set(own) if ordinal is True else places(source, "ordinal", ordinal)
        for place in wanted - own.keys():
            fix = 'give its levels, as in ordinal={"size": ["S", "M", "L"]}'
            raise ValueError(f"{_called(source, place)} is no ordered categorical; {fix}")
        given = {place: own[place] for place in wanted}
    return {place: {spelling(it): it for it in levels} for place, levels in given.items()}


def _called(source: Container, place: int) -> str:
    names = source.names()
    return f"column `{names[place]}`" if names else f"column {place}"


def columns_of(source: Container, with_levels: Collection[int]) -> list[Column]:
    cells = enumerate(source.columns())
    return [coded(it, "category") if place in with_levels else typed(it) for place, it in cells]


def convert(source: Container, categorical: Categorical, ordinal: Ordinal = None) -> Table:
    ordered = orders(source, ordinal)
    unordered = places(source, "categorical", categorical)
    for place in unordered & ordered.keys():
        raise ValueError(f"{_called(source, place)} is both categorical and ordinal; choose one")
    columns = columns_of(source, unordered | ordered.keys())
    for place, column in enumerate(columns):
        if column.fault:
            error, problem = column.fault
            raise error(f"{_called(source, place)} {problem}")
    named = list(zip(source.names() or [""] * len(columns), columns, strict=True))
    frame, doubts = _native.features(named, [(at, list(it)) for at, it in ordered.items()])
    levels = {place: column.levels for place, column in enumerate(columns) if column.levels}
    return Table(source, frame, {**levels, **ordered}, doubts)
