"""The protocol of experiments/paper.toml in NumPy, SciPy, scikit-learn and fastcluster.

It is the peer that scripts/benchmark.py times fwpd-bench against, written as a careful user of
those libraries would: distances are matrix products, one imputation serves k-means and HAC,
references are computed once, and a process per core works through the units, costliest first.
Its random draws are its own, so it agrees with fwpd-bench in distribution only.
"""

import argparse
import csv
import os
import zlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import fastcluster
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import KMeans
from sklearn.impute import KNNImputer
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.pairwise import euclidean_distances
from threadpoolctl import threadpool_limits

MECHANISMS = ["mcar", "mar", "mnar-i", "mnar-ii"]
FRACTION = 0.25
ALPHA = 0.25
NEIGHBORS = [3, 5, 10, 20]
MAX_ITER = 500

Array = NDArray[np.float64]
Labels = NDArray[np.int64]
Row = tuple[str, str, str, str, int | None, int, float, float]


@cache
def load(path: Path) -> tuple[Array, Labels]:
    """Standardised features and classes, from the output of `fwpd-bench datasets export`."""
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    data = table[:, :-1]
    spread = np.where(np.ptp(data, axis=0) > 0, data.std(axis=0, ddof=1), np.inf)
    return (data - data.mean(axis=0)) / spread, table[:, -1].astype(np.int64)


def generator(*names: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(names).encode()))


def start(path: Path, run: int) -> Labels:
    classes = load(path)[1]
    return generator(path.stem, run).permutation(np.arange(len(classes)) % (classes.max() + 1))


def ampute(data: Array, mechanism: str, rng: np.random.Generator) -> Array:
    n, m = data.shape
    order = rng.permutation(m)
    exposed = order[: (m + 1) // 2] if mechanism in ("mar", "mnar-ii") else order
    keys = rng.gumbel(size=(n, len(exposed)))
    centres = rng.integers(3, size=len(exposed))

    def log_bell(features: Labels) -> Array:
        return -((np.abs(data[:, features]) - centres) ** 2) / (2 * 0.35**2)

    if mechanism == "mnar-i":
        keys += log_bell(exposed)
    elif mechanism != "mcar":
        other = log_bell(rng.choice(order[len(exposed) :], len(exposed)))
        keys += other if mechanism == "mar" else np.logaddexp(other, log_bell(exposed))
    count = int(np.ceil(FRACTION * n * m))
    rows, places = np.divmod(np.argpartition(-keys, count - 1, axis=None)[:count], len(exposed))
    incomplete = data.copy()
    incomplete[rows, exposed[places]] = np.nan
    return incomplete


def sums_by(labels: Labels, k: int, values: Array) -> Array:
    members = csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))), (k, len(labels)))
    return np.asarray(members @ values)


def lloyd(data: Array, initial: Labels) -> KMeans:
    k = int(initial.max()) + 1
    centres = sums_by(initial, k, data) / np.bincount(initial)[:, None]
    return KMeans(k, init=centres, n_init=1, max_iter=MAX_ITER, tol=0).fit(data)


def average_linkage(condensed: Array, k: int) -> Labels:
    merges = fastcluster.linkage(condensed, "average", preserve_input=False)
    n = len(merges) + 1
    children = merges[: n - k, :2].astype(np.int64).ravel()
    parents = np.repeat(np.arange(n, 2 * n - k), 2)
    forest = coo_array((np.ones(len(children)), (children, parents)), (2 * n - k, 2 * n - k))
    return np.asarray(connected_components(forest, directed=False)[1][:n])


def euclidean(data: Array) -> Array:
    """A direct loop is faster for few features, and a matrix product for many."""
    if data.shape[1] < 32:
        return np.asarray(pdist(data))
    return np.asarray(squareform(euclidean_distances(data), checks=False))


class Fwpd:
    def __init__(self, incomplete: Array) -> None:
        self.seen = (~np.isnan(incomplete)).astype(np.float64)
        self.values = np.nan_to_num(incomplete)
        self.weights = self.seen.sum(axis=0)
        self.stacked = np.hstack([self.values**2, self.seen, -2 * self.values])
        self.distances = squareform(self.distances_to(self.values, self.seen), checks=False)
        self.d_max = self.distances.max()

    def distances_to(self, values: Array, seen: Array) -> Array:
        squares = self.stacked @ np.hstack([seen, values**2, values]).T
        return np.asarray(np.sqrt(np.maximum(squares, 0, out=squares), out=squares))

    def shared_with(self, seen: Array) -> Array:
        return np.asarray(self.seen @ (seen * (self.weights / self.weights.sum())).T)

    def mix(self, distances: Array, shared: Array) -> Array:
        return np.asarray((1 - ALPHA) / self.d_max * distances + ALPHA * (1 - shared))

    def kmeans(self, labels: Labels) -> Labels:
        k = int(labels.max()) + 1
        centres, known = np.zeros((2, k, self.values.shape[1]))
        for _ in range(MAX_ITER):
            counts = sums_by(labels, k, self.seen)
            np.divide(sums_by(labels, k, self.values), counts, out=centres, where=counts > 0)
            known[counts > 0] = 1
            delta = self.mix(self.distances_to(centres, known), self.shared_with(known))
            before, labels = labels, delta.argmin(axis=1)
            if (before == labels).all():
                break
        return labels

    def condensed(self) -> Array:
        return self.mix(self.distances, squareform(self.shared_with(self.seen), checks=False))


def svd_impute(incomplete: Array, means: Array) -> Array:
    gaps, rank = np.isnan(incomplete), -(-min(incomplete.shape) // 10)
    filled = np.where(gaps, means, incomplete)
    for _ in range(100):
        u, s, vt = np.linalg.svd(filled, full_matrices=False)
        before, filled = filled, np.where(gaps, (u[:, :rank] * s[:rank]) @ vt[:rank], filled)
        if np.linalg.norm(filled - before) < 0.01 * np.linalg.norm(before):
            break
    return filled


def imputations(incomplete: Array, classes: Labels) -> Iterator[tuple[str, int | None, Array]]:
    gaps, zeroed, k = np.isnan(incomplete), np.nan_to_num(incomplete), int(classes.max()) + 1
    yield "zi", None, zeroed
    counts = sums_by(classes, k, 1.0 - gaps)
    class_means = sums_by(classes, k, zeroed) / np.maximum(counts, 1)
    overall = class_means.sum(axis=0) / np.maximum((counts > 0).sum(axis=0), 1)
    yield "mi", None, np.where(gaps, overall, incomplete)
    yield "svdi", None, svd_impute(incomplete, zeroed.sum(0) / np.maximum(counts.sum(0), 1))
    for neighbors in NEIGHBORS:
        imputer = KNNImputer(n_neighbors=neighbors, keep_empty_features=True)
        yield "knni", neighbors, imputer.fit_transform(incomplete)


def references(path: Path, runs: int) -> tuple[Labels, list[Labels]]:
    data, classes = load(path)
    tree = average_linkage(euclidean(data), int(classes.max()) + 1)
    return tree, [lloyd(data, start(path, run)).labels_ for run in range(runs)]


def unit(path: Path, mechanism: str, run: int, hac: Labels, kmeans: Labels) -> list[Row]:
    data, classes = load(path)
    incomplete = ampute(data, mechanism, generator(path.stem, mechanism, run))
    initial, k = start(path, run), int(classes.max()) + 1
    rows: list[Row] = []

    def score(contender: str, neighbors: int | None, partition: Labels, condensed: Array) -> None:
        for algorithm, labels, reference in [
            ("kmeans", partition, kmeans),
            ("hac", average_linkage(condensed, k), hac),
        ]:
            ari, ari_labels = (adjusted_rand_score(labels, other) for other in (reference, classes))
            rows.append(
                (algorithm, mechanism, path.stem, contender, neighbors, run + 1, ari, ari_labels)
            )

    fwpd = Fwpd(incomplete)
    score("fwpd", None, fwpd.kmeans(initial), fwpd.condensed())
    del fwpd
    for contender, neighbors, filled in imputations(incomplete, classes):
        score(contender, neighbors, lloyd(filled, initial).labels_, euclidean(filled))
    return rows


def one_thread() -> None:
    threadpool_limits(1)


def cost(path: Path) -> int:
    with path.open() as file:
        return sum(1 for _ in file) * path.stat().st_size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path, help="from `fwpd-bench datasets export`")
    parser.add_argument("--runs", type=int, default=2, help="runs of both algorithms")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--output", type=Path, required=True)
    args = parser.parse_args()
    paths = sorted(args.tables, key=cost, reverse=True)
    with ProcessPoolExecutor(args.jobs, initializer=one_thread) as pool:
        found = pool.map(references, paths, [args.runs] * len(paths))
        units = [
            pool.submit(unit, path, mechanism, run, hac, kmeans[run])
            for path, (hac, kmeans) in zip(paths, found, strict=True)
            for mechanism in MECHANISMS
            for run in range(args.runs)
        ]
        header = ["algorithm", "mechanism", "dataset", "contender", "k", "run", "ari", "ari_labels"]
        with args.output.open("w", newline="") as file:
            csv.writer(file).writerows([header, *(row for done in units for row in done.result())])


if __name__ == "__main__":
    main()
