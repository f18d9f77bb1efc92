"""Checking arguments, and the forms in which the native module takes them."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from . import _methods, _native

Seed = int | np.random.RandomState | np.random.Generator | None
Clusters = int | str | range | tuple[int, int]
FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Options:
    method: str
    settings: list[tuple[str, str]]
    standardize: bool
    # Each transform with the place of its column, or with `None` for all columns of numbers.
    transforms: list[tuple[int | None, str]]
    seed: int
    memory: int
    jobs: int


@dataclass(frozen=True)
class Procedure:
    algorithm: str
    linkage: str
    restarts: int
    max_iter: int


def options(
    arguments: Mapping[str, Any],
    parameters: Mapping[str, object],
    transforms: list[tuple[int | None, str]],
) -> Options:
    return Options(
        method=_methods.check(text("method", arguments["method"])),
        settings=_methods.settings(parameters),
        standardize=flag("standardize", arguments["standardize"]),
        transforms=transforms,
        seed=seed(arguments["random_state"]),
        memory=memory(arguments["memory"]),
        jobs=jobs(arguments["n_jobs"]),
    )


def whole(name: str, value: Any, least: int = 1, most: int = 2**31 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {value}")
    return int(value)


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {value!r}")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a path, not a {type(value).__name__}")
    return Path(value)


def listed(value: Any) -> list[Any]:
    """One item or several, as a list."""
    if value is None:
        return []
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def seed(state: Seed) -> int:
    """A number is the program's `--seed`. Anything else is drawn from, as in scikit-learn."""
    if state is None or isinstance(state, np.random.RandomState | np.random.Generator):
        return int.from_bytes((state or np.random).bytes(4), "little")
    return whole("random_state", state, 0, 2**64 - 1)


def jobs(count: int | None) -> int:
    """The number of threads, or 0 for one per core. -2 leaves one core free, as in joblib."""
    if count is None:
        # joblib sets this in its workers, so that together they use each core once.
        limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
        return min(int(limit), 4096) if limit.isdecimal() else 0
    if whole("n_jobs", count, -4096, 4096) == -1:
        return 0
    if count == 0:
        raise ValueError("n_jobs must not be 0; use -1 for one thread per core")
    if count > 0:
        return int(count)
    from joblib import cpu_count

    return max(1, int(cpu_count() + 1 + count))


@functools.cache
def _default_memory() -> int:
    return _native.default_memory()


def memory(limit: int | None) -> int:
    return _default_memory() if limit is None else whole("memory (in bytes)", limit, 1, 2**64 - 1)


def cluster_range(clusters: Clusters) -> tuple[int, int] | None:
    """The least and the most clusters to try, or `None` for the usual range."""
    if isinstance(clusters, str):
        if clusters != "auto":
            raise ValueError(f'n_clusters must be a number, a range or "auto", not {clusters!r}')
        return None
    if isinstance(clusters, range):
        if clusters.step != 1 or not clusters:
            raise ValueError(f"n_clusters must be a range such as range(2, 9), not {clusters}")
        clusters = (clusters[0], clusters[-1])
    if isinstance(clusters, tuple) and len(clusters) == 2:
        return whole("n_clusters", clusters[0]), whole("n_clusters", clusters[1])
    return (whole("n_clusters", clusters),) * 2
