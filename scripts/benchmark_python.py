"""Time Imputer and Clusterer beside KNNImputer and KMeans. Run it on an idle machine.

It needs the package installed, from a release build. Both sides start from one pandas frame,
standardise it, fill from 5 neighbours, and keep the best of the same number of starts. They take
turns, and the figures are medians.
"""

import argparse
import os
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.cluster import KMeans
from sklearn.impute import KNNImputer
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from fwpd_bench import Clusterer, Imputer

COLUMNS, CLUSTERS, MISSING = 16, 5, 0.25
# The MiB in one of KNNImputer's blocks of distances. Its default, 1024, is seldom the fastest.
WORKING_MEMORY = [8, 64, 1024]


def table(rows: int) -> tuple[pd.DataFrame, Any]:
    rng = np.random.default_rng(1)
    groups = rng.integers(CLUSTERS, size=rows)
    data = 2 * rng.normal(size=(CLUSTERS, COLUMNS))[groups] + rng.normal(size=(rows, COLUMNS))
    data[rng.random(data.shape) < MISSING] = np.nan
    return pd.DataFrame(data).add_prefix("x"), groups


def ours(frame: pd.DataFrame, starts: int, threads: int) -> Any:
    filled = Imputer(method="knni", n_jobs=threads).fit_transform(frame)
    return Clusterer(CLUSTERS, n_init=starts, n_jobs=threads).fit_predict(filled)


def peer(frame: pd.DataFrame, starts: int, working_memory: int) -> Any:
    with config_context(working_memory=working_memory):
        filled = KNNImputer(copy=False).fit_transform(StandardScaler().fit_transform(frame))
    return KMeans(CLUSTERS, n_init=starts, random_state=0, copy_x=False).fit_predict(filled)


def timed(work: Callable[..., Any], *arguments: object) -> tuple[float, Any]:
    start = time.perf_counter()
    labels = work(*arguments)
    return time.perf_counter() - start, labels


def print_scaling(rows: int, starts: int) -> None:
    """Ours alone, on a frame too long for the peer."""
    frame = table(rows)[0]
    works: dict[str, tuple[int, Callable[[int], Any]]] = {
        "`Clusterer`": (5, lambda n: Clusterer(CLUSTERS, n_init=starts, n_jobs=n).fit(frame)),
        "`Imputer` with `knni`, then `Clusterer`": (3, lambda n: ours(frame, starts, n)),
    }
    print("\n| work | rows | `n_jobs=1` | `n_jobs=2` | ratio |\n|---|---|---|---|---|")
    for name, (tries, work) in works.items():
        times = [[timed(work, threads)[0] for threads in (1, 2)] for _ in range(tries)]
        one, two = np.median(times, axis=0)
        print(f"| {name} | {rows:,} | {one:.3g} s | {two:.3g} s | {one / two:.2f}× |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000)
    parser.add_argument("--starts", type=int, default=10)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    frame, groups = table(args.rows)
    print(f"{args.rows} × {COLUMNS}, {MISSING:.0%} missing, k = {CLUSTERS}, {args.starts} starts\n")
    print("| threads | ours | peer's | ratio | our ARI | peer's ARI |\n|---|---|---|---|---|---|")
    for threads in sorted({1, os.cpu_count() or 1}):
        own, other = [], []
        with threadpool_limits(threads):
            size = min(WORKING_MEMORY, key=lambda size: timed(peer, frame, args.starts, size)[0])
        for _ in range(args.rounds):
            own.append(timed(ours, frame, args.starts, threads))
            with threadpool_limits(threads):
                other.append(timed(peer, frame, args.starts, size))
        times = np.array([[seconds for seconds, _ in side] for side in (own, other)])
        cells = [str(threads), *(f"{seconds:.3g} s" for seconds in np.median(times, axis=1))]
        cells.append(f"{np.median(times[1] / times[0]):.3g}×")
        cells += [f"{adjusted_rand_score(groups, side[0][1]):.3f}" for side in (own, other)]
        print("| " + " | ".join(cells) + " |", flush=True)
    print_scaling(10 * args.rows, args.starts)


if __name__ == "__main__":
    main()
