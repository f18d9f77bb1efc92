"""Time fwpd-bench beside its peers, and print the tables of docs/performance.md.

Run it on an idle machine. It needs GNU time, and for the part `python` the package installed.
"""

import argparse
import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any

import fastcluster
import numpy as np
from scipy.spatial.distance import pdist
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_info, threadpool_limits

import baseline
from baseline import Array
from checking import ROOT, require, rows, run
from steps import Sweep

PARTS = ["paper", "kernels", "limits", "python", "jobs", "everyday", "vector", "growth", "whole"]
PARTS += ["mixture", "categories", "pam", "steps"]
WHOLE_PAPER = ["paper", "alpha_sweep", "linkages", "released_code", "svdi_readings", "shared_masks"]
Word = str | Path
# A header, and then the rows as they are measured.
Table = Iterator[list[str]]

HAC = ["cluster", "-k", "5", "--algorithm", "hac", "--memory", "8GiB", "--linkage"]
# A name, the share of missing cells, and the command.
QUADRATIC = {
    "knni": ("`impute --method knni`", 0.25, ["impute", "--method", "knni"]),
    "single": ("single linkage, complete data", 0.0, [*HAC, "single", "--method", "mean"]),
    "ward": ("Ward linkage, complete data", 0.0, [*HAC, "ward", "--method", "mean"]),
    "fwpd-single": ("single linkage, FWPD", 0.25, [*HAC, "single"]),
    "average": ("average linkage, complete data", 0.0, [*HAC, "average", "--method", "mean"]),
    "fwpd-average": ("average linkage, FWPD", 0.25, [*HAC, "average"]),
}


@dataclass(frozen=True)
class Usage:
    seconds: float
    mebibytes: float
    refused: bool

    def cells(self) -> list[str]:
        took = f"refused after {seconds(self.seconds)}" if self.refused else seconds(self.seconds)
        return [took, f"{self.mebibytes:,.0f} MiB"]


def middle(usages: list[Usage]) -> Usage:
    """The run of median time."""
    return sorted(usages, key=lambda usage: usage.seconds)[(len(usages) - 1) // 2]


def seconds(value: float) -> str:
    if value < 0.1:
        return f"{1000 * value:.2g} ms"
    return f"{value:.0f} s" if value >= 100 else f"{value:.3g} s"


def ratio(more: float, less: float) -> str:
    return f"{more / less:.{2 if more < 3 * less else 1}f}×"


def compared(ours: list[float], theirs: list[float]) -> list[str]:
    """Both median times, and the median ratio of runs that took turns."""
    ratios = [peer / own for own, peer in zip(ours, theirs, strict=True)]
    spread = f" ({min(ratios):.3g} to {max(ratios):.3g})" if len(ratios) > 1 else ""
    return [seconds(median(ours)), seconds(median(theirs)), ratio(median(ratios), 1) + spread]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def executable(name: str, *cargo: str) -> str:
    """Builds with the whole workspace's features, to reuse the release build of .ci/run."""
    lines = run("cargo", *cargo, "--workspace", "--locked", "--message-format=json").splitlines()
    built = [message for line in lines if (message := json.loads(line)).get("executable")]
    return str(next(item["executable"] for item in built if item["target"]["name"] == name))


def groups(count: int, columns: int) -> Array:
    """Five Gaussian groups."""
    rng = np.random.default_rng(1)
    centres = 2 * rng.normal(size=(5, columns))
    return np.asarray(centres[rng.integers(5, size=count)] + rng.normal(size=(count, columns)))


def peer_linkage(complete: Array, _incomplete: Array, _k: int) -> float:
    ready = pdist(complete)
    return timed(lambda: fastcluster.linkage(ready, "average", preserve_input=False))


def peer_knni(_complete: Array, incomplete: Array, _k: int) -> float:
    return timed(lambda: baseline.knn_fills(incomplete, np.nanmean(incomplete, axis=0), [5]))


def peer_fwpd(_complete: Array, incomplete: Array, _k: int) -> float:
    return timed(lambda: baseline.Fwpd(incomplete, tuned=True).condensed())


def peer_kmeans(complete: Array, _incomplete: Array, k: int) -> float:
    start = time.perf_counter()
    fit = baseline.lloyd(complete, np.arange(len(complete)) % k)
    return float((time.perf_counter() - start) / fit.n_iter_)


KERNELS = [
    ("linkage", "average linkage of a matrix", "fastcluster", peer_linkage, ["pendigits"]),
    ("knni", "`knni`, k = 5", "tuned NumPy", peer_knni, ["pendigits", "isolet-5", "lung"]),
    ("fwpd", "FWPD matrix", "tuned NumPy", peer_fwpd, ["landsat", "isolet-5"]),
    (
        "kmeans",
        "k-means-FWPD step",
        "scikit-learn, no gaps",
        peer_kmeans,
        ["pendigits", "isolet-5"],
    ),
]


def mean_scores(path: Path) -> dict[str, float]:
    scores = defaultdict(list)
    for row in rows(path.read_text()):
        scores[f"{row['algorithm']} {row['contender']}"].append(float(row["ari"]))
    return {key: fmean(values) for key, values in scores.items()}


class Bench:
    def __init__(self, scratch: Path, args: argparse.Namespace) -> None:
        self.scratch, self.args = scratch, args
        self.rows: int = args.rows
        self.data: list[Word] = ["--data-dir", args.data_dir.resolve()]
        self.program: Word = args.program or executable("fwpd-bench", "build", "--release")
        self.measured: dict[tuple[Word, ...], Usage] = {}

    def export(self, name: str) -> Path:
        table = self.scratch / f"{name}.csv"
        if not table.exists():
            run(self.program, "datasets", "export", name, "--output", table, *self.data)
        return table

    def table(
        self,
        count: int,
        missing: float = 0.25,
        columns: int = 16,
        levels: int = 0,
    ) -> Path:
        """With `levels`, a last column holds that many codes."""
        path = self.scratch / f"{count}-{columns}-{missing}-{levels}.csv"
        if not path.exists():
            data = groups(count, columns)
            if levels:
                codes = np.random.default_rng(3).integers(levels, size=len(data))
                data = np.column_stack([data, codes])
            data[np.random.default_rng(2).random(data.shape) < missing] = np.nan
            header = ",".join(f"x{column}" for column in range(data.shape[1]))
            np.savetxt(path, data, "%.5f", ",", header=header, comments="")
        return path

    def usage(self, *words: Word, jobs: int = 2) -> Usage:
        """Tables share their measurements. A short command is run a few times, for the median."""
        command = (*words, "--jobs", str(jobs))
        if command not in self.measured:
            usages: list[Usage] = []
            while len(usages) < 9 and sum(usage.seconds for usage in usages) < 6:
                usages.append(self.measure(command))
            self.measured[command] = middle(usages)
        return self.measured[command]

    def in_turns(self, commands: list[tuple[Word, ...]]) -> list[list[float]]:
        """Each command's times. They take turns, so that the machine's drift touches them alike."""
        times: list[list[float]] = [[] for _ in commands]
        for _ in range(self.args.rounds):
            for own, command in zip(times, commands, strict=True):
                own.append(self.measure(command).seconds)
        return times

    def measure(
        self,
        words: tuple[Word, ...],
        may_refuse: bytes = b"raise --memory",
        program: Word | None = None,
    ) -> Usage:
        """Only an error with the text `may_refuse` may stop the command."""
        # A child of this process would inherit its peak memory, so GNU time measures it.
        peak = self.scratch / "peak.txt"
        timer: list[Word] = ["time", "--quiet", "--format=%M", "--output", peak]
        command: list[Word] = [*timer, program or self.program, *words]
        if words[0] == "explore":
            command += ["--out", tempfile.mkdtemp(dir=self.scratch)]
        start = time.perf_counter()
        done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        took, refused = time.perf_counter() - start, may_refuse in done.stderr
        require(done.returncode == 0 or refused, f"{words} failed:\n{done.stderr.decode()}")
        return Usage(took, int(peak.read_text()) / 1024, done.returncode != 0)

    def paper(self) -> Table:
        print(run(sys.executable, "scripts/baseline.py", "--check"))
        yield ["work", "peer", "ours", "peer's", "ratio"]
        listed = rows(run(self.program, "datasets", "list", "--format", "csv", *self.data))
        tables = [self.export(row["name"]) for row in listed]
        once = ["--runs", "1", "--jobs", "2"]
        command: list[Word] = [self.program, "run", "experiments/paper.toml", "--fresh", *once]
        ours = partial(run, *command, "--out", self.scratch / "ours", *self.data)
        results = {"ours": self.scratch / "ours" / "runs.csv"}
        for mode in ["tuned", "plain"] if self.args.plain else ["tuned"]:
            results[mode] = self.scratch / f"{mode}.csv"
            script: list[Word] = [sys.executable, "scripts/baseline.py", "--mode", mode, *once]
            theirs = partial(run, *script, "--output", results[mode], *tables)
            own_times, peer_times = [], []
            for _ in range(self.args.rounds):
                own_times.append(timed(ours))
                peer_times.append(timed(theirs))
            work = f"`paper.toml`, {len(tables)} datasets, 1 run"
            yield [work, f"{mode} script", *compared(own_times, peer_times)]
        print(f"\nMean ARI ({', '.join(results)}):")
        means = [mean_scores(path) for path in results.values()]
        for key in sorted(means[0]):
            print(f"  {key}: " + ", ".join(f"{scores[key]:.3f}" for scores in means))

    def kernels(self) -> Table:
        """On one thread."""
        yield ["work", "peer", "ours", "peer's", "ratio"]
        program = executable("kernels", "bench", "--no-run", "--bench", "kernels")
        raw = self.scratch / "matrix.f64"
        for kernel, work, peer, peer_time, names in KERNELS:
            for name in names:
                complete, classes = baseline.load(self.export(name))
                incomplete = baseline.ampute(complete, "mcar", np.random.default_rng(1))
                (complete if kernel == "linkage" else incomplete).tofile(raw)
                k = int(classes.max()) + 1
                ours, theirs = [], []
                for _ in range(self.args.rounds):
                    ours.append(float(run(program, kernel, raw, str(len(classes)), str(k))))
                    with threadpool_limits(1):
                        theirs.append(peer_time(complete, incomplete, k))
                yield [f"{work}, {name}", peer, *compared(ours, theirs)]

    def limits(self) -> Table:
        """The benchmark program prints this table itself."""
        print(run(executable("kernels", "bench", "--no-run", "--bench", "kernels")), end="")
        yield from ()

    def python(self) -> Table:
        """That script prints these tables itself."""
        print(
            run(sys.executable, "scripts/benchmark_python.py", "--rounds", str(self.args.rounds)),
            end="",
        )
        yield from ()

    def jobs(self) -> Table:
        yield ["command", "rows", "`--jobs 2`", "`--jobs 1`", "ratio"]
        table, model = self.table(self.rows), self.scratch / "model.json"
        run(self.program, "cluster", "-k", "5", table, "--save-model", model)
        commands: list[tuple[str, int, list[Word]]] = [
            ("cluster -k 5", self.rows, ["cluster", "-k", "5"]),
            ("impute --method knni", self.rows, ["impute", "--method", "knni"]),
            ("predict", self.rows, ["predict", model]),
            ("explore", self.rows, ["explore"]),
            ("dissimilarity", self.rows // 25, ["dissimilarity"]),
            ("cluster -k 5", 10 * self.rows, ["cluster", "-k", "5"]),
            ("predict", 10 * self.rows, ["predict", model]),
        ]
        for name, count, words in commands:
            two, one = self.in_turns([(*words, self.table(count), "--jobs", n) for n in "21"])
            yield [f"`{name}`", f"{count:,}", *compared(two, one)]

    def growth(self) -> Table:
        sizes = [self.rows // 10, self.rows, 10 * self.rows]
        yield ["work", *(cell for size in sizes for cell in [f"{size:,} rows", "peak"])]
        for key, (name, missing, words) in QUADRATIC.items():
            cells = [name]
            for size in sizes:
                if size <= self.rows or key in self.args.ten_times:
                    cells += self.usage(*words, self.table(size, missing)).cells()
                else:
                    cells += ["not run", ""]
            yield cells

    def vector(self) -> Table:
        """Ours includes reading and standardising the table, and fastcluster's does not."""
        yield ["work", "`linkage_vector`", "ours, 1 thread", "ratio"]
        data = groups(self.rows, 16)
        data = (data - data.mean(axis=0)) / data.std(axis=0, ddof=1)
        for linkage in ["single", "ward"]:
            name, _, words = QUADRATIC[linkage]
            theirs = timed(partial(fastcluster.linkage_vector, data, linkage))
            ours = self.usage(*words, self.table(self.rows, 0.0), jobs=1).seconds
            yield [name, seconds(theirs), seconds(ours), ratio(theirs, ours)]

    def everyday(self) -> Table:
        yield ["command", "table", "time", "peak"]
        for command, count, columns in [
            ("cluster -k 5", self.rows, 16),
            ("cluster -k 5", 10 * self.rows, 16),
            ("cluster -k 5 --method consensus", self.rows, 16),
            ("explore", 1000, 20),
            ("explore", 10 * self.rows, 16),
        ]:
            usage = self.usage(*command.split(), self.table(count, columns=columns))
            yield [f"`{command}`", f"{count:,} × {columns}", *usage.cells()]

    def mixture(self) -> Table:
        """One step of EM with five components, on all cores; and then whole commands."""
        from stepmix.stepmix import StepMix

        def peer_step(make: Callable[..., Any], data: Array) -> float:
            with warnings.catch_warnings(action="ignore"):
                few, many = (timed(partial(make(max_iter=steps).fit, data)) for steps in (2, 12))
            return (many - few) / 10

        yield ["work", "peer", "ours", "peer's", "ratio"]
        complete = groups(self.rows, 16)
        gappy = np.where(np.random.default_rng(2).random(complete.shape) < 0.25, np.nan, complete)
        gappy.tofile(raw := self.scratch / "matrix.f64")
        stepmix = partial(
            StepMix, 5, measurement="continuous_nan", abs_tol=0, progress_bar=0, random_state=0
        )
        sklearn = partial(GaussianMixture, 5, tol=0, init_params="random", random_state=0)
        program = executable("kernels", "bench", "--no-run", "--bench", "kernels")
        for shape, peer, make, data in [
            ("diagonal", "StepMix", stepmix, gappy),
            ("full", "scikit-learn, no gaps", sklearn, complete),
        ]:
            ours, theirs = [], []
            for _ in range(self.args.rounds):
                ours.append(float(run(program, f"em-{shape}", raw, str(self.rows), "5")))
                theirs.append(peer_step(make, data))
            yield [f"a {shape} step", peer, *compared(ours, theirs)]
        for count, columns in [(1000, 20), (10 * self.rows, 16)]:
            usage = self.usage(
                "cluster", "-k", "5", "--algorithm", "mixture", self.table(count, columns=columns)
            )
            yield [f"`cluster -k 5`, {count:,} × {columns}", "", ", ".join(usage.cells()), "", ""]

    def categories(self) -> Table:
        """What one more column costs if it is a category."""
        counts = [2, 12, 100]
        yield ["command", "rows", "numbers", *(f"{levels} levels" for levels in counts)]
        for command, count in [
            ("cluster -k 5", self.rows),
            ("impute --method knni", self.rows // 5),
            ("cluster -k 5 --algorithm hac --method mean", self.rows // 5),
        ]:
            tables: list[tuple[Word, ...]] = [(self.table(count),)]
            tables += [(self.table(count, levels=it), "--categorical", "x16") for it in counts]
            plain, *others = self.in_turns([(*command.split(), *table) for table in tables])
            ratios = [ratio(median(np.divide(times, plain)), 1) for times in others]
            yield [f"`{command}`", f"{count:,}", seconds(median(plain)), *ratios]

    def pam(self) -> Table:
        """The loss on FWPD, against the best of ten runs of the `kmedoids` package's FasterPAM."""
        import kmedoids

        yield ["dataset", "k", "our loss", "peer's", "ratio"]
        for name, k in [("iris", 3), ("glass", 6), ("vehicle", 10)]:
            table = self.scratch / f"{name}-gaps.csv"
            gaps = ["--mechanism", "mcar", "--fraction", "0.25", "--label", "last"]
            run(self.program, "ampute", self.export(name), *gaps, "--output", table)
            lines = run(self.program, "dissimilarity", table, "--label", "last").splitlines()
            matrix = np.loadtxt(lines, delimiter=",")
            flags = ["--label", "last", "-k", str(k), "--algorithm", "pam"]
            answer = run(self.program, "cluster", table, *flags)
            labels = np.array([int(row["cluster"]) for row in rows(answer)])
            ours = sum(matrix[labels == it][:, labels == it].sum(axis=0).min() for it in range(k))
            found = [kmedoids.fasterpam(matrix, k, random_state=seed).medoids for seed in range(10)]
            theirs = min(matrix[:, medoids].min(axis=1).sum() for medoids in found)
            yield [name, str(k), f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.4f}"]

    def steps(self) -> Table:
        """For each algorithm and method, what a smaller job costs at worst, over a larger one."""

        def took(words: list[str]) -> float | None:
            usage = self.measure((*words, "--memory", "8GiB"), may_refuse=b"categor")
            return None if usage.refused else usage.seconds

        return Sweep(self.scratch, groups(20_001, 130), took).table(self.args.steps_of)

    def whole(self) -> Table:
        """The README's command for the whole paper, alone or by turns with another build."""

        def share(runs: int) -> int:
            return math.ceil(runs / int(self.args.divide_runs))

        folder = shutil.copytree(self.args.experiments, self.scratch / "experiments")
        specs = [folder / f"{name}.toml" for name in WHOLE_PAPER]
        for spec in specs:
            text = re.sub(
                r"(?m)(?<=^runs = )\d+", lambda runs: str(share(int(runs[0]))), spec.read_text()
            )
            spec.write_text(text)
        fewer = ["--runs", f"linkages={share(3)}", "--runs", f"released_code={share(5)}"]

        def once(program: Word, out: str) -> Usage:
            words = ("run", *specs, *fewer, "--fresh", "--out", self.scratch / out, *self.data)
            return self.measure(words, program=program)

        work = f"the whole paper, 1/{self.args.divide_runs} of its runs"
        if not self.args.against:
            yield ["work", "time", "peak"]
            yield [work, *once(self.program, "whole").cells()]
            return
        yield ["work", "ours", "the other build's", "ratio"]
        ours, theirs = [], []
        for _ in range(self.args.rounds):
            ours.append(once(self.program, "whole").seconds)
            theirs.append(once(self.args.against, "other").seconds)
            print(f"({seconds(ours[-1])} against {seconds(theirs[-1])})", file=sys.stderr)
        for name in WHOLE_PAPER:
            own, other = (self.scratch / out / name / "runs.csv" for out in ["whole", "other"])
            require(own.read_bytes() == other.read_bytes(), f"the builds differ on {name}")
        yield [work, *compared(ours, theirs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, default=ROOT / "data")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--plain", action="store_true", help="also the slow, plain script")
    parser.add_argument(
        "--ten-times", nargs="+", choices=QUADRATIC, default=[], help="to run at ten times --rows"
    )
    parser.add_argument("--rounds", type=int, default=3, help="turns of ours and the peer")
    parser.add_argument(
        "--against",
        type=lambda path: Path(path).resolve(),
        help="for `whole`: a build to compare with",
    )
    parser.add_argument(
        "--experiments",
        type=Path,
        default=ROOT / "experiments",
        help="for `whole`: the folder of specs. An older build needs its own",
    )
    parser.add_argument("--divide-runs", type=int, default=1, help="for `whole`: to save time")
    parser.add_argument("--steps-of", default="", help="sweep only the work with this in its name")
    parser.add_argument("--rows", type=int, default=100_000, help="of the large tables")
    parser.add_argument("--program", type=lambda path: Path(path).resolve(), help="a release build")
    args = parser.parse_args()
    kinds = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
    print(f"BLAS kernels: {', '.join(kinds)}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), args)
        for part in args.only:
            print(f"\n## {part}\n", flush=True)
            start = time.perf_counter()
            for place, cells in enumerate(getattr(bench, part)()):
                rule = "\n" + "|---" * len(cells) + "|" if place == 0 else ""
                print(f"| {' | '.join(cells)} |{rule}", flush=True)
            print(f"\n({seconds(time.perf_counter() - start)})")


if __name__ == "__main__":
    main()
