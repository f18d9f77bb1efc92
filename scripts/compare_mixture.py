"""Cluster tables that have known groups with the mixture and with its peers.

Each CSV file of the folder has its classes in the column `class`. Prints each table's ARI and the
means, as CSV, and then how often the mixture's rows near a probability of 0.9 are right. With
--check it runs the mixture alone, and fails if a mean is below its target in LEAST.
"""

import argparse
import io
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import PowerTransformer

from checking import require, run
from peers import STARTS, Labels, gower_pam, knn_filled, latent_classes, one_hot_knn, standardized

MIXTURE = ["--algorithm", "mixture", "--categorical", "auto", "--label", "class"]
AUTO = ["--transform", "auto"]
LEAST = {"mixture": 0.49, "mixture, k chosen": 0.45}


def ward(features: pd.DataFrame, k: int, _seed: int) -> Labels:
    return np.asarray(AgglomerativeClustering(k).fit_predict(knn_filled(features)))


def gaussian_mixture(features: pd.DataFrame, k: int, seed: int) -> Labels:
    """Yeo-Johnson, a kNN fill, and the shape that BIC prefers."""
    numbers = features.select_dtypes("number").dropna(axis=1, how="all").columns
    if len(numbers):
        features = features.copy()
        features[numbers] = PowerTransformer().fit_transform(features[numbers])
    filled = knn_filled(features)
    settings = {"reg_covar": 0.05, "n_init": STARTS, "random_state": seed}
    shapes = ["tied", "diag", "full"]
    fits = [GaussianMixture(k, covariance_type=it, **settings).fit(filled) for it in shapes]
    return np.asarray(min(fits, key=lambda fit: float(fit.bic(filled))).predict(filled))


PEERS: dict[str, Callable[[pd.DataFrame, int, int], Labels]] = {
    "kNN fill, Gaussian mixture": gaussian_mixture,
    "kNN fill, k-means": one_hot_knn,
    "kNN fill, Ward": ward,
    "Gower, PAM": gower_pam,
    "StepMix": latent_classes,
}


def ours(program: Path, path: Path, *flags: str) -> pd.DataFrame:
    text = run(program, "cluster", path, *MIXTURE, "--confidence", *flags)
    return pd.read_csv(io.StringIO(text))


def right_near_nine_tenths(answer: pd.DataFrame) -> list[bool]:
    """Clusters are matched to classes one to one, with the most rows in common."""
    classes = np.unique(answer["class"], return_inverse=True)[1]
    clusters = np.unique(answer["cluster"], return_inverse=True)[1]
    matched = linear_sum_assignment(contingency_matrix(clusters, classes), maximize=True)
    is_right = answer.assign(own=clusters)["own"].map(dict(zip(*matched, strict=True))) == classes
    return list(is_right[answer["confidence"].between(0.85, 0.95)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=lambda path: Path(path).resolve())
    parser.add_argument("folder", type=lambda path: Path(path).resolve())
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    scores: dict[str, dict[str, float]] = {}
    right: list[bool] = []
    for path in sorted(args.folder.glob("*.csv")):
        table = pd.read_csv(path)
        classes = table.pop("class")
        k = classes.nunique()
        seed = ["--seed", str(args.seed)]
        answer = ours(args.program, path, "-k", str(k), *AUTO, *seed)
        right += right_near_nine_tenths(answer)
        found = {
            "mixture": answer["cluster"],
            "mixture, k chosen": ours(args.program, path, "-k", "auto", *AUTO, *seed)["cluster"],
        }
        if not args.check:
            found["mixture, no transform"] = ours(args.program, path, "-k", str(k), *seed)[
                "cluster"
            ]
            found |= {name: peer(standardized(table), k, args.seed) for name, peer in PEERS.items()}
        scores[path.stem] = {name: adjusted_rand_score(classes, it) for name, it in found.items()}
    require(scores, f"{args.folder} has no CSV file")
    report = pd.DataFrame(scores).T
    report.loc["mean"] = report.mean()
    print(report.to_csv(float_format="%.3f", index_label="table"))
    print(f"Of {len(right)} rows near 0.9, {np.mean(right):.1%} are in the cluster of their class.")
    for name, least in LEAST.items() if args.check else []:
        require(report.loc["mean", name] >= least, f"{name}: the mean ARI is below {least}")


if __name__ == "__main__":
    main()
