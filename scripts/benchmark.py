"""Time fwpd-bench beside its peers and print the ratios. Run it on an idle machine."""

import argparse
import csv
import json
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import fmean

import fastcluster
import numpy as np
from scipy.spatial.distance import pdist
from sklearn.impute import KNNImputer
from sklearn.metrics.pairwise import nan_euclidean_distances
from threadpoolctl import threadpool_info, threadpool_limits

import baseline
from baseline import Array
from checking import ROOT, run

PARTS = ["kernels", "reading", "threads", "paper"]
Command = list[str | Path]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def executable(name: str, *cargo: str) -> str:
    lines = run("cargo", *cargo, "--locked", "--message-format=json").splitlines()
    built = [message for line in lines if (message := json.loads(line)).get("executable")]
    return str(next(item["executable"] for item in built if item["target"]["name"] == name))


def report(work: str, peer: str, ours: float, theirs: float, target: float) -> None:
    ratio = theirs / ours
    verdict = "met" if ratio >= target else "MISSED"
    cells = [work, peer, f"{ours:.3g} s", f"{theirs:.3g} s", f"{ratio:.3g}×", f"{target}×", verdict]
    print("| " + " | ".join(cells) + " |", flush=True)


def peer_linkage(complete: Array, _incomplete: Array, _k: int) -> float:
    ready = pdist(complete)
    return timed(lambda: fastcluster.linkage(ready, "average", preserve_input=False))


def peer_knni(_complete: Array, incomplete: Array, _k: int) -> float:
    return timed(lambda: KNNImputer(n_neighbors=5).fit_transform(incomplete))


def peer_fwpd(_complete: Array, incomplete: Array, _k: int) -> float:
    return timed(lambda: nan_euclidean_distances(incomplete))


def peer_kmeans(complete: Array, _incomplete: Array, k: int) -> float:
    start = time.perf_counter()
    fit = baseline.lloyd(complete, np.arange(len(complete)) % k)
    return float((time.perf_counter() - start) / fit.n_iter_)


KERNELS = [
    ("linkage", "average linkage", "fastcluster", peer_linkage, 2, ["pendigits"]),
    ("knni", "knni, k = 5", "KNNImputer", peer_knni, 10, ["pendigits", "isolet-5", "lung"]),
    ("fwpd", "FWPD matrix", "nan_euclidean_distances", peer_fwpd, 3, ["landsat", "isolet-5"]),
    ("kmeans", "k-means-FWPD iteration", "Lloyd", peer_kmeans, 1, ["pendigits", "isolet-5"]),
]


class Bench:
    def __init__(self, scratch: Path, data_dir: Path) -> None:
        self.scratch = scratch
        self.data: Command = ["--data-dir", data_dir.resolve()]
        self.program = executable("fwpd-bench", "build", "--release")

    def export(self, name: str) -> Path:
        table = self.scratch / f"{name}.csv"
        run(self.program, "datasets", "export", name, "--output", table, *self.data)
        return table

    def kernels(self) -> None:
        """The two sides take turns, and each keeps its best time."""
        program = executable("kernels", "bench", "--no-run", "--bench", "kernels")
        raw = self.scratch / "matrix.f64"
        for kernel, work, peer, peer_time, target, names in KERNELS:
            for name in names:
                complete, classes = baseline.load(self.export(name))
                incomplete = baseline.ampute(complete, "mcar", np.random.default_rng(1))
                (complete if kernel == "linkage" else incomplete).tofile(raw)
                k = int(classes.max()) + 1
                ours, theirs = [], []
                for _ in range(3):
                    ours.append(float(run(program, kernel, raw, str(len(classes)), str(k))))
                    with threadpool_limits(1):
                        theirs.append(peer_time(complete, incomplete, k))
                report(f"{work}, {name}", peer, min(ours), min(theirs), target)

    def run(self, jobs: int) -> float:
        command: Command = [self.program, "run", "experiments/paper.toml", "--runs", "2", "--fresh"]
        command += ["--jobs", str(jobs), "--out", self.scratch / "ours", *self.data]
        return timed(lambda: run(*command))

    def threads(self) -> None:
        one, two = zip(*[(self.run(1), self.run(2)) for _ in range(2)], strict=True)
        report("paper.toml, 2 runs, two threads", "one thread", min(two), min(one), 1.8)

    def paper(self) -> None:
        """Our time is the mean of a run before the script's and one after it."""
        listed = run(self.program, "datasets", "list", "--format", "csv", *self.data)
        tables = [self.export(row["name"]) for row in csv.DictReader(listed.splitlines())]
        script: Command = [sys.executable, "scripts/baseline.py", "--jobs", "2", *tables]
        before = self.run(2)
        theirs = timed(lambda: run(*script, "--output", self.scratch / "theirs.csv"))
        work = f"paper.toml, {len(tables)} datasets, 2 runs"
        report(work, "baseline.py", fmean([before, self.run(2)]), theirs, 20)
        ours, peer = (means(self.scratch / name) for name in ["ours/runs.csv", "theirs.csv"])
        print("\nMean ARI, ours and the script's:")
        for key in sorted(ours):
            print(f"  {key}: {ours[key]:.3f}, {peer[key]:.3f}")

    def reading(self) -> None:
        """Printed after the table, since these have no peer."""
        for rows in [100_000, 1_000_000]:
            rng, table = np.random.default_rng(1), self.scratch / "large.csv"
            data = rng.normal(size=(5, 16))[rng.integers(5, size=rows)] * 2
            data += rng.normal(size=data.shape)
            np.savetxt(table, np.where(rng.random(data.shape) < 0.25, np.nan, data), "%.5f", ",")
            for what, arguments in [
                ("read and one iteration", ["--restarts", "1", "--max-iter", "1"]),
                ("cluster with the defaults", []),
            ]:
                # A child of this process would inherit its peak memory, so GNU time measures it.
                usage = self.scratch / "usage.txt"
                timer: Command = ["time", "--format=%e %M", "--output", usage]
                run(*timer, self.program, "cluster", table, "-k", "5", *arguments)
                seconds, kibibytes = usage.read_text().split()
                print(f"{rows} × 16, {what}: {seconds} s, {int(kibibytes) / 1024:.0f} MiB")


def means(path: Path) -> dict[str, float]:
    scores = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            scores[f"{row['algorithm']} {row['contender']}"].append(float(row["ari"]))
    return {key: fmean(values) for key, values in scores.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, default=ROOT / "data")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    args = parser.parse_args()
    kinds = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
    print(f"BLAS kernels: {', '.join(kinds)}\n")
    print("| work | peer | ours | peer's | ratio | target | |\n|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), args.data_dir)
        for part in [bench.kernels, bench.threads, bench.paper, bench.reading]:
            if part.__name__ in args.only:
                part()


if __name__ == "__main__":
    main()
