"""The protocol of experiments/paper.toml in NumPy, SciPy, scikit-learn and fastcluster.

It is the peer that scripts/benchmark.py times fwpd-bench against. In both modes distances are
matrix products, one imputation serves k-means and HAC, references are computed once, and a process
per core works through the units, costliest first.

The plain mode calls KNNImputer and a full SVD, as a careful user of those libraries would. The
tuned mode also has the savings of fwpd-bench that NumPy can express: one neighbour search for all
k, SVDI from the leading eigenvectors of the smaller Gram matrix, whose part without gaps is summed
once, and only one triangle of each distance matrix. With --check, both run on seeded tables and
must give the same scores.

Its random draws are its own, so it agrees with fwpd-bench in distribution only.
"""

import argparse
import csv
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import fastcluster
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh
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
# The rows of a distance matrix that the tuned mode works on at a time.
BLOCK = 128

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


def triangle(rows: int, block_of: Callable[[slice, slice], Array]) -> Array:
    """A condensed matrix, from blocks that start at the diagonal."""
    condensed, end = np.empty(rows * (rows - 1) // 2), 0
    for first in range(0, rows, BLOCK):
        for place, line in enumerate(block_of(slice(first, first + BLOCK), slice(first, None))):
            begin, end = end, end + len(line) - place - 1
            condensed[begin:end] = line[place + 1 :]
    return condensed


def roots(squares: Array) -> Array:
    return np.asarray(np.sqrt(np.maximum(squares, 0, out=squares), out=squares))


def euclidean(data: Array, tuned: bool) -> Array:
    if tuned and len(data) > data.shape[1]:
        norms, ones = (data**2).sum(axis=1, keepdims=True), np.ones((len(data), 1))
        left, right = np.hstack([data, norms, ones]), np.hstack([-2 * data, ones, norms])
        return triangle(len(data), lambda some, others: roots(left[some] @ right[others].T))
    # A direct loop is faster for few features, and one Gram matrix for many.
    if data.shape[1] < 32:
        return np.asarray(pdist(data))
    return np.asarray(squareform(euclidean_distances(data), checks=False))


class Fwpd:
    def __init__(self, incomplete: Array, tuned: bool) -> None:
        self.tuned = tuned
        self.seen = (~np.isnan(incomplete)).astype(np.float64)
        self.values = np.nan_to_num(incomplete)
        self.weights = self.seen.sum(axis=0)
        self.stacked = np.hstack([self.values**2, self.seen, -2 * self.values])
        if tuned:
            other = np.hstack([self.seen, self.values**2, self.values])
            self.distances = triangle(len(other), lambda a, b: roots(self.stacked[a] @ other[b].T))
        else:
            self.distances = squareform(self.distances_to(self.values, self.seen), checks=False)
        self.d_max = self.distances.max()

    def distances_to(self, values: Array, seen: Array) -> Array:
        return roots(self.stacked @ np.hstack([seen, values**2, values]).T)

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
            if self.tuned and known.all():
                # Every centroid has the same penalty, so the nearest is the best.
                delta = self.seen @ (centres**2).T - self.values @ (2 * centres).T
            else:
                delta = self.mix(self.distances_to(centres, known), self.shared_with(known))
            before, labels = labels, delta.argmin(axis=1)
            if (before == labels).all():
                break
        return labels

    def condensed(self) -> Array:
        if not self.tuned:
            return self.mix(self.distances, squareform(self.shared_with(self.seen), checks=False))
        # Adding the constant α would move every height alike, and so no merge.
        weighted = self.seen * (ALPHA * self.weights / self.weights.sum())
        self.distances *= (1 - ALPHA) / self.d_max
        self.distances -= triangle(len(weighted), lambda a, b: self.seen[a] @ weighted[b].T)
        return self.distances


def refill(part: Array, gaps: NDArray[np.intp], rebuilt: Array, size: float) -> bool:
    """Whether the change is small enough to stop."""
    new = rebuilt.take(gaps)
    change = np.linalg.norm(new - part.take(gaps))
    part.put(gaps, new)
    return bool(change < 0.01 * size)


def svd_impute(incomplete: Array, means: Array, tuned: bool) -> Array:
    missing, side = np.isnan(incomplete), min(incomplete.shape)
    filled, rank = np.where(missing, means, incomplete), -(-side // 10)
    if not tuned:
        gaps = np.flatnonzero(missing)
        for _ in range(100):
            u, s, vt = np.linalg.svd(filled, full_matrices=False)
            if refill(filled, gaps, (u[:, :rank] * s[:rank]) @ vt[:rank], np.linalg.norm(s).item()):
                break
        return filled
    lines, missing = (filled, missing) if filled.shape[1] == side else (filled.T, missing.T)
    has_gaps = missing.any(axis=1)
    part, whole = np.ascontiguousarray(lines[has_gaps]), lines[~has_gaps]
    gaps, settled = np.flatnonzero(missing[has_gaps]), whole.T @ whole
    for _ in range(100):
        gram = settled + part.T @ part
        vectors = eigh(gram, subset_by_index=(side - rank, side - 1), check_finite=False)[1]
        if refill(part, gaps, part @ vectors @ vectors.T, np.sqrt(np.trace(gram))):
            break
    lines[has_gaps] = part
    return filled


def knn_fills(incomplete: Array, means: Array, neighbors: list[int]) -> Array:
    """For each number of neighbours, the values of the gaps in order, from one search."""
    seen, values = ~np.isnan(incomplete), np.nan_to_num(incomplete)
    left, right = np.hstack([values**2, seen, -2 * values]), np.hstack([seen, values**2, values])
    counted, columns = seen.astype(np.float32), np.ascontiguousarray(incomplete.T)
    needy, most, parts = np.flatnonzero(~seen.all(axis=1)), max(neighbors), []
    for block in np.split(needy, range(BLOCK, len(needy), BLOCK)):
        keys, shared = left[block] @ right.T, counted[block] @ counted.T
        with np.errstate(divide="ignore", invalid="ignore"):
            keys /= shared
        keys[shared == 0] = np.inf
        rows, features = np.nonzero(~seen[block])
        fills, unfilled = np.empty((len(neighbors), len(rows))), np.arange(len(rows))
        # Most gaps find their donors among the first few rows. The others look further.
        for width in np.minimum([2 * most, 10 * most, len(seen)], len(seen)):
            seekers, which = np.unique(rows[unfilled], return_inverse=True)
            own = keys if len(seekers) == len(block) else keys[seekers]
            near = np.argpartition(own, width - 1, axis=1)[:, :width]
            near = np.take_along_axis(near, np.take_along_axis(own, near, 1).argsort(axis=1), 1)
            donors = columns.take(near[which] + len(seen) * features[unfilled, None])
            usable = ~np.isnan(donors) & np.isfinite(np.take_along_axis(own, near, 1))[which]
            found = usable.sum(axis=1)
            # Each gap's donors follow each other in `listed`, nearest first.
            listed, first = np.append(donors[usable], np.zeros(most)), found.cumsum() - found
            sums = listed[first + np.arange(most)[:, None]].cumsum(axis=0)
            for line, k in zip(fills, neighbors, strict=True):
                used = np.clip(found, 1, k)
                mean = sums[used - 1, np.arange(len(used))] / used
                line[unfilled] = np.where(found > 0, mean, means[features[unfilled]])
            unfilled = unfilled[found < most]
            if len(unfilled) == 0 or width == len(seen):
                break
        parts.append(fills)
    return np.hstack(parts)


def imputations(
    incomplete: Array, classes: Labels, tuned: bool
) -> Iterator[tuple[str, int | None, Array]]:
    gaps, zeroed, k = np.isnan(incomplete), np.nan_to_num(incomplete), int(classes.max()) + 1
    yield "zi", None, zeroed
    counts = sums_by(classes, k, 1.0 - gaps)
    class_means = sums_by(classes, k, zeroed) / np.maximum(counts, 1)
    overall = class_means.sum(axis=0) / np.maximum((counts > 0).sum(axis=0), 1)
    yield "mi", None, np.where(gaps, overall, incomplete)
    means = zeroed.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    yield "svdi", None, svd_impute(incomplete, means, tuned)
    if tuned:
        filled, places = zeroed, np.flatnonzero(gaps)
        for neighbors, fills in zip(
            NEIGHBORS, knn_fills(incomplete, means, NEIGHBORS), strict=True
        ):
            filled.put(places, fills)
            yield "knni", neighbors, filled
        return
    for neighbors in NEIGHBORS:
        imputer = KNNImputer(n_neighbors=neighbors, keep_empty_features=True)
        yield "knni", neighbors, imputer.fit_transform(incomplete)


def references(path: Path, runs: int, tuned: bool) -> tuple[Labels, list[Labels]]:
    data, classes = load(path)
    tree = average_linkage(euclidean(data, tuned), int(classes.max()) + 1)
    return tree, [lloyd(data, start(path, run)).labels_ for run in range(runs)]


def unit(
    path: Path, mechanism: str, run: int, hac: Labels, kmeans: Labels, tuned: bool
) -> list[Row]:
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

    fwpd = Fwpd(incomplete, tuned)
    score("fwpd", None, fwpd.kmeans(initial), fwpd.condensed())
    del fwpd
    for contender, neighbors, filled in imputations(incomplete, classes, tuned):
        score(contender, neighbors, lloyd(filled, initial).labels_, euclidean(filled, tuned))
    return rows


def one_thread() -> None:
    threadpool_limits(1)


def cost(path: Path) -> int:
    with path.open() as file:
        return sum(1 for _ in file) * path.stat().st_size


def scores(tables: list[Path], runs: int, jobs: int, tuned: bool) -> list[Row]:
    paths = sorted(tables, key=cost, reverse=True)
    with ProcessPoolExecutor(jobs, initializer=one_thread) as pool:
        found = pool.map(references, paths, [runs] * len(paths), [tuned] * len(paths))
        units = [
            pool.submit(unit, path, mechanism, run, hac, kmeans[run], tuned)
            for path, (hac, kmeans) in zip(paths, found, strict=True)
            for mechanism in MECHANISMS
            for run in range(runs)
        ]
        return [row for done in units for row in done.result()]


def check(jobs: int) -> None:
    """The values are continuous, since the two modes choose differently between tied donors."""
    with tempfile.TemporaryDirectory() as scratch:
        tables = []
        for rows, columns in [(400, 4), (150, 40), (30, 200)]:
            rng, classes = generator(rows), np.arange(rows) % 3
            data = rng.normal(size=(3, columns))[classes] / 2 + rng.normal(size=(rows, columns))
            tables.append(Path(scratch) / f"{rows}.csv")
            np.savetxt(tables[-1], np.c_[data, classes], delimiter=",", header="header")
        plain, tuned = (scores(tables, 1, jobs, mode) for mode in (False, True))
    if differing := [pair for pair in zip(plain, tuned, strict=True) if pair[0] != pair[1]]:
        sys.exit(f"the modes differ in {len(differing)} scores, first in {differing[0]}")
    print(f"Both modes of baseline.py give the same {len(plain)} scores on seeded tables.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path, help="from `fwpd-bench datasets export`")
    parser.add_argument("--runs", type=int, default=2, help="runs of both algorithms")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--mode", choices=["plain", "tuned"], default="plain")
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--output", type=Path)
    task.add_argument("--check", action="store_true", help="compare the two modes")
    args = parser.parse_args()
    if args.check:
        check(args.jobs)
        return
    if not args.tables:
        parser.error("name at least one table")
    rows = scores(args.tables, args.runs, args.jobs, args.mode == "tuned")
    header = ["algorithm", "mechanism", "dataset", "contender", "k", "run", "ari", "ari_labels"]
    with args.output.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


if __name__ == "__main__":
    main()
