"""Write tests/fixtures/peers.json: what SciPy and scikit-learn give on seeded inputs.

With --check, compare a fresh computation with the committed file instead.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.cluster import hierarchy
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer
from sklearn.linear_model import Ridge
from sklearn.metrics import (
    adjusted_mutual_info_score,
    adjusted_rand_score,
    normalized_mutual_info_score,
)
from sklearn.metrics.cluster import contingency_matrix
from sklearn.mixture import GaussianMixture

FIXTURE = Path(__file__).resolve().parent.parent / "tests" / "fixtures" / "peers.json"

Array = NDArray[np.float64]
Labels = NDArray[np.int64]
Cases = Iterator[dict[str, Any]]


def groups(rng: np.random.Generator, rows: int, columns: int) -> Array:
    centres = rng.normal(scale=1.5, size=(3, columns))
    return np.round(centres[np.arange(rows) % 3] + rng.normal(size=(rows, columns)), 6)


def ari(rng: np.random.Generator) -> Cases:
    for rows, k in [(10, 2), (60, 4), (200, 15)]:
        a = rng.integers(k, size=rows)
        b = np.where(rng.random(rows) < 0.6, a, rng.integers(k + 1, size=rows))
        yield {"a": a, "b": b, "ari": adjusted_rand_score(a, b)}


def agreement(rng: np.random.Generator) -> Cases:
    pairs = []
    for rows, k, other in [(10, 2, 3), (60, 4, 4), (200, 15, 6), (90, 3, 40)]:
        a = rng.integers(k, size=rows)
        pairs.append((a, np.where(rng.random(rows) < 0.5, a, rng.integers(other, size=rows))))
    one, each, halves = np.zeros(8, dtype=np.int64), np.arange(8), np.arange(8) // 4
    pairs += [(one, one), (one, halves), (one, each), (each, halves), (halves, 1 - halves)]
    for a, b in pairs:
        counts = contingency_matrix(a, b)
        accuracy = counts[linear_sum_assignment(counts, maximize=True)].sum() / len(a)
        scores = [normalized_mutual_info_score(a, b), adjusted_mutual_info_score(a, b), accuracy]
        yield {"a": a, "b": b, "scores": scores}


def wilcoxon(rng: np.random.Generator) -> Cases:
    for size in [6, 15, 16, 25]:
        untied = rng.normal(0.3, size=size)
        tied = np.round(2 * untied)
        for method, differences, theirs in [
            ("auto", untied, "exact" if size <= 15 else "asymptotic"),
            ("exact", untied, "exact"),
            ("normal", tied, "asymptotic"),
            ("exact", tied[:11], stats.PermutationMethod(n_resamples=np.inf)),
        ]:
            test = stats.wilcoxon(differences[differences != 0], method=theirs, correction=False)
            yield {"method": method, "differences": differences, "p": test.pvalue}


def friedman(rng: np.random.Generator) -> Cases:
    for n, k in [(6, 3), (20, 5), (14, 11)]:
        scores = np.round(rng.random((n, k)) + np.linspace(0, 0.4, k), 1)
        chi, chi_p = stats.friedmanchisquare(*scores.T)
        f = (n - 1) * chi / (n * (k - 1) - chi)
        critical = stats.studentized_range.ppf(0.95, k, np.inf) * np.sqrt(k * (k + 1) / (12 * n))
        yield {
            "scores": scores,
            "ranks": stats.rankdata(-scores, axis=1).mean(axis=0),
            "statistics": [chi, chi_p, f, stats.f.sf(f, k - 1, (k - 1) * (n - 1)), critical],
        }


def describe(rng: np.random.Generator) -> Cases:
    for size in [2, 5, 50]:
        x, y = rng.random((2, size))
        low, high = stats.t.interval(0.95, size - 1, x.mean(), stats.sem(x))
        r = stats.pearsonr(x, y).statistic
        yield {"x": x, "y": y, "statistics": [x.mean(), x.std(ddof=1), low, high, r]}


def linkage(rng: np.random.Generator) -> Cases:
    for name in ["single", "complete", "average"]:
        data = groups(rng, 70, 3)
        merges = hierarchy.linkage(data, name)
        cut = hierarchy.cut_tree(merges, 4).ravel()
        yield {"linkage": name, "data": data, "merges": merges, "cut": cut}


def kmeans(data: Array, initial: Labels) -> tuple[Labels, Array]:
    start = np.array([data[initial == c].mean(axis=0) for c in np.unique(initial)])
    fit = KMeans(len(start), init=start, n_init=1, tol=0, algorithm="lloyd").fit(data)
    return fit.labels_, fit.cluster_centers_


def lloyd(rng: np.random.Generator) -> Cases:
    for rows, columns, k in [(40, 2, 2), (90, 5, 3), (130, 3, 4)]:
        data = groups(rng, rows, columns)
        initial = rng.permutation(np.arange(rows) % k)
        labels, centroids = kmeans(data, initial)
        yield {"data": data, "initial": initial, "labels": labels, "centroids": centroids}


def incomplete(rng: np.random.Generator, rows: int, columns: int) -> Array:
    return np.where(rng.random((rows, columns)) < 0.25, np.nan, groups(rng, rows, columns))


def knn(rng: np.random.Generator) -> Cases:
    for rows, columns, k in [(30, 4, 1), (70, 6, 5), (25, 12, 20)]:
        data = incomplete(rng, rows, columns)
        yield {"k": k, "data": data, "filled": KNNImputer(n_neighbors=k).fit_transform(data)}


def kpod(rng: np.random.Generator) -> Cases:
    for rows, columns in [(60, 3), (120, 4)]:
        data = incomplete(rng, rows, columns)
        initial = rng.permutation(np.arange(rows) % 3)
        gaps = np.isnan(data)
        before = initial
        labels, centroids = kmeans(np.where(gaps, np.nanmean(data, axis=0), data), initial)
        while (labels != before).any():
            before = labels
            labels, centroids = kmeans(np.where(gaps, centroids[labels], data), labels)
        yield {"data": data, "initial": initial, "labels": labels, "centroids": centroids}


def iterative(rng: np.random.Generator) -> Cases:
    for rows, columns in [(40, 3), (60, 7)]:
        data = incomplete(rng, rows, columns)
        imputer = IterativeImputer(Ridge(alpha=1.0), skip_complete=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            filled = imputer.fit_transform(data)
        yield {"data": data, "filled": filled}


def mixture(rng: np.random.Generator) -> Cases:
    """The optimum that EM reaches from the true groups, with no regularisation."""
    data = groups(rng, 120, 3) + 2 * np.eye(3)[np.arange(120) % 3]
    members = [data[group::3] for group in range(3)]
    means = [rows.mean(axis=0) for rows in members]
    covariances = np.array([np.cov(rows.T, bias=True) for rows in members])
    for shape, name, precisions in [
        ("diagonal", "diag", 1 / np.diagonal(covariances, axis1=1, axis2=2)),
        ("tied", "tied", np.linalg.inv(covariances.mean(axis=0))),
        ("full", "full", np.linalg.inv(covariances)),
    ]:
        fit = GaussianMixture(3, covariance_type=name, reg_covar=0, tol=1e-14, max_iter=5000)
        fit.set_params(weights_init=[1 / 3] * 3, means_init=means, precisions_init=precisions).fit(
            data
        )
        yield {"data": data, "shape": shape, "log_likelihoods": fit.score_samples(data)}


def plain(value: Any) -> Any:
    """The value in JSON's types, with null for NaN."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and np.isnan(value) else value


def same(a: Any, b: Any) -> bool:
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(same(a[key], b[key]) for key in a)
    if isinstance(a, list):
        return len(a) == len(b) and all(map(same, a, b))
    return bool(np.isclose(a, b, rtol=1e-9, atol=1e-11) if isinstance(a, float) else a == b)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    makers = [ari, wilcoxon, friedman, describe, linkage, lloyd, knn, kpod, iterative, agreement]
    makers.append(mixture)
    cases = plain({make.__name__: list(make(np.random.default_rng(2018))) for make in makers})
    if not check:
        FIXTURE.write_text(json.dumps(cases, separators=(",", ":")) + "\n")
    elif not same(cases, json.loads(FIXTURE.read_text())):
        sys.exit(f"{FIXTURE} is out of date; run this script without --check")


if __name__ == "__main__":
    main()
