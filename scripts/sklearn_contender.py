"""An external contender for fwpd-bench, built on scikit-learn. Copy it to add your own method.

It reads the incomplete matrix on standard input, and prints the kind of answer that its one
argument names. experiments/external.toml runs all three.
"""

import os
import sys

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.impute import KNNImputer
from sklearn.metrics.pairwise import nan_euclidean_distances

Array = NDArray[np.float64]


def imputed(data: Array) -> Array:
    """Fill each gap from five neighbours, the nearer ones counting more."""
    imputer = KNNImputer(n_neighbors=5, weights="distance", keep_empty_features=True)
    return np.asarray(imputer.fit_transform(data))


def dissimilarity(data: Array) -> Array:
    distances = nan_euclidean_distances(data)
    return np.asarray(np.nan_to_num(distances, nan=np.nanmax(distances)))


def labels(data: Array) -> Array:
    """Cluster with the algorithm of the reference, from the start that all contenders share."""
    filled, k = imputed(data), int(os.environ["FWPD_K"])
    if os.environ["FWPD_ALGORITHM"] == "hac":
        model = AgglomerativeClustering(k, linkage=os.environ["FWPD_LINKAGE"])
    else:
        initial = np.loadtxt(os.environ["FWPD_INIT"], dtype=int)
        centres = np.array([filled[initial == cluster].mean(axis=0) for cluster in range(k)])
        model = KMeans(k, init=centres, n_init=1, tol=0, random_state=int(os.environ["FWPD_SEED"]))
    return np.asarray(model.fit_predict(filled))


def main() -> None:
    answer = {"imputed": imputed, "dissimilarity": dissimilarity, "labels": labels}[sys.argv[1]]
    data = np.loadtxt(sys.stdin, delimiter=",", ndmin=2)
    np.savetxt(sys.stdout, answer(data), delimiter=",", fmt="%.17g")


if __name__ == "__main__":
    main()
