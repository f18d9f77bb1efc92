"""The benchmark's sweep for steps: sizes at which a smaller job costs more than a larger one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from statistics import median

import numpy as np

from baseline import Array

# A smaller job may cost this many times a larger one.
ALLOWED = 1.5
# A sweep over the rows ends after a pair of sizes that takes this many seconds.
LONGEST = 3.0

METHODS = ["fwpd", "pds", "mean", "zi", "random", "knni", "svdi", "kpod", "iterative", "pmm"]
METHODS += ["expected", "consensus"]
JOBS = {f"k-means, `{method}`": f"--method {method}" for method in METHODS}
JOBS["mixture, `em`"] = "--algorithm mixture"
# Every imputer hands its algorithm a filled table, so `mean` stands for them all.
for method in ["fwpd", "pds", "mean"]:
    JOBS[f"k-medoids, `{method}`"] = f"--method {method} --algorithm pam --restarts 1"
    for linkage in ["single", "average", "complete", "ward"]:
        flags = f"--method {method} --algorithm hac --linkage {linkage}"
        JOBS[f"{linkage} linkage, `{method}`"] = flags


@dataclass(frozen=True)
class Shape:
    """A corner of one large table. With `levels`, a further column is a category."""

    rows: int = 5000
    columns: int = 16
    levels: int = 0
    distinct: int = 0

    def write(self, whole: Array, path: Path) -> None:
        data = whole[: self.distinct or self.rows, : self.columns]
        if self.levels:
            codes = np.random.default_rng(3).integers(self.levels, size=len(data))
            data = np.column_stack(
                [data, np.where(np.isnan(whole[: len(data), -1]), np.nan, codes)]
            )
        header = ",".join(f"x{column}" for column in range(data.shape[1]))
        np.savetxt(
            path, data[np.arange(self.rows) % len(data)], "%.5f", ",", header=header, comments=""
        )


# For each field of a shape, its sizes. They lie on both sides of where the code changes its way.
SWEEPS = {
    "rows": (Shape(), [512, 513, 1024, 2560, 2561, 4096, 4097, 12_000, 12_001, 20_000, 20_001]),
    "columns": (Shape(), [8, 16, 32, 33, 48, 49, 64, 65, 128, 129]),
    "levels": (Shape(), [2, 8, 9, 16, 17, 20, 21, 100]),
    "distinct": (Shape(rows=12_000), [150, 3000, 3001, 6000, 6001, 12_000]),
}


class Sweep:
    """`seconds` times a command, and gives nothing if the method does not take the table."""

    def __init__(
        self, scratch: Path, groups: Array, seconds: Callable[[list[str]], float | None]
    ) -> None:
        self.scratch, self.seconds = scratch, seconds
        self.whole = np.where(np.random.default_rng(2).random(groups.shape) < 0.25, np.nan, groups)

    def cost(self, flags: str, shape: Shape) -> float | None:
        path = self.scratch / f"{shape.rows}-{shape.columns}-{shape.levels}-{shape.distinct}.csv"
        if not path.exists():
            shape.write(self.whole, path)
        category = ["--categorical", f"x{shape.columns}"] if shape.levels else []
        return self.seconds(["cluster", str(path), "-k", "5", *flags.split(), *category])

    def worst_step(self, flags: str, field: str) -> str:
        """The highest ratio of a smaller job's time to a larger one's."""
        base, sizes = SWEEPS[field]
        shapes = {size: replace(base, **{field: size}) for size in sizes}
        times: dict[int, float] = {}
        for size, shape in shapes.items():
            completes_pair = size - 1 in times
            is_slow = max(times.values(), default=0) > LONGEST
            if field == "rows" and is_slow and not completes_pair:
                break
            took = self.cost(flags, shape)
            if took is None:
                return "n/a"
            times[size] = took
        ratios = {(less, more): times[less] / times[more] for less, more in combinations(times, 2)}
        # One run can be off by half, so the highest ratio is measured again until it stands.
        confirmed = set()
        while True:
            pair = max(ratios, key=ratios.__getitem__)
            if ratios[pair] <= ALLOWED:
                return f"{ratios[pair]:.1f}×"
            if pair in confirmed:
                return f"**{ratios[pair]:.1f}×** ({pair[0]:,} / {pair[1]:,})"
            turns = [[self.cost(flags, shapes[size]) or 0 for size in pair] for _ in range(3)]
            ratios[pair] = median(less / more for less, more in turns)
            confirmed.add(pair)

    def table(self, chosen: str) -> Iterator[list[str]]:
        """A row for each job whose name has the chosen text."""
        yield ["work", "rows", "columns", "levels", "distinct rows"]
        for name, flags in JOBS.items():
            if chosen in name:
                yield [name, *(self.worst_step(flags, field) for field in SWEEPS)]
