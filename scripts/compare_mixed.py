"""Cluster three tables of numbers and categories with our methods and with three peers.

Usage: compare_mixed.py PROGRAM TABLES_DIR

Prints the mean ARI against the classes over five seeds, as CSV. Every method gets the same columns,
the number of classes, and ten starts.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from checking import rows, run
from peers import Labels, gower_pam, latent_classes, one_hot_knn, standardized
from real_tables import TABLES, RealTable

SEEDS = range(5)
OURS = ["consensus", "expected", "knni", "fwpd"]


def read(path: Path, table: RealTable) -> tuple[pd.DataFrame, pd.Series]:
    """The features, with numbers standardised and categories as such, and the classes."""
    if path.suffix == ".arff":
        head, body = path.read_text().lower().split("@data")
        lines = [line.split() for line in head.splitlines()]
        names = [words[1].strip("'") for words in lines if words[:1] == ["@attribute"]]
        records = [line for line in body.splitlines() if line.strip() and line[0] != "%"]
        cells = [[cell.strip() for cell in record.split(",")] for record in records]
        frame = pd.DataFrame(cells, columns=names).replace("?", None)
    else:
        frame = pd.read_csv(path, na_values=["?"], skipinitialspace=True)
    return standardized(frame.drop(columns=[table.label, *table.drop])), frame[table.label]


PEERS: dict[str, Callable[[pd.DataFrame, int, int], Labels]] = {
    "one-hot kNN with k-means": one_hot_knn,
    "Gower with PAM": gower_pam,
    "StepMix": latent_classes,
}


def ours(program: str, path: Path, table: RealTable, method: str, seed: int) -> list[str]:
    flags = ["-k", str(table.classes), "--method", method, "--seed", str(seed), *table.flags()]
    return [row["cluster"] for row in rows(run(program, "cluster", path, *flags))]


def main() -> None:
    program, folder = str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]).resolve()
    warnings.simplefilter("ignore")
    print(",".join(["table", *OURS, *PEERS]))
    for name in ["house votes", "penguins", "soybean"]:
        table = TABLES[name]
        features, classes = read(folder / table.file, table)
        found: list[list[Any]] = []
        for method in OURS:
            found.append([ours(program, folder / table.file, table, method, s) for s in SEEDS])
        for peer in PEERS.values():
            found.append([peer(features, table.classes, seed) for seed in SEEDS])
        means = [np.mean([adjusted_rand_score(classes, one) for one in runs]) for runs in found]
        print(",".join([name, *(f"{mean:.3f}" for mean in means)]), flush=True)


if __name__ == "__main__":
    main()
