"""Running a spec."""

import json
import tomllib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

import pandas as pd
from threadpoolctl import ThreadpoolController

from . import _native, _options
from ._contender import Contender, usual_algorithm
from ._messages import warn
from ._options import FilePath

# Columns that stay text, though a dataset or a contender may be called `1`.
_TEXT = ["linkage", "dataset", "contender", "params", "better", "hypothesis", "error", "column"]
_TEXT += ["mechanism", "baseline", "level"]


@dataclass(frozen=True)
class Request:
    spec: Path
    contenders: list[Contender]
    out: Path | None
    data_dir: Path | None
    datasets: list[str]
    runs: int | None
    fresh: bool
    allow_commands: bool
    memory: int
    jobs: int
    call: str | None

    def interrupt(self) -> None:
        """The native module calls this on Ctrl-C."""
        for contender in self.contenders:
            contender.interrupt()


@dataclass(frozen=True, eq=False)
class Results:
    """What `run` found.

    Attributes
    ----------
    runs, summary, ranks, pairs : pandas.DataFrame
        `runs.csv`, `summary.csv`, `ranks.csv` and `pairs.csv`.
    folder : Path
        Where they are, with `report.html` and the tables.
    computed, reused : int
        How many results were computed, and how many were stored already.
    failures : list of str
        A message for each contender and dataset with failed runs.
    """

    runs: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame = field(repr=False)
    ranks: pd.DataFrame = field(repr=False)
    folder: Path
    computed: int
    reused: int
    failures: list[str]
    pairs: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)


def read_table(file: Path | IO[str]) -> pd.DataFrame:
    """One of the program's CSV files, in which only an empty cell is missing."""
    return pd.read_csv(
        file,
        dtype=dict.fromkeys(_TEXT, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )


def _algorithms(spec: Path, estimator: Any, named: str | Sequence[str] | None) -> list[str] | None:
    """Those that the user names; or else the estimator's own, if the spec runs it."""
    if named is not None:
        return [_options.text("an algorithm's name", name) for name in _options.listed(named)]
    usual = usual_algorithm(estimator)
    try:
        tables = tomllib.loads(spec.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):  # The native module reads the spec, and says what is wrong.
        return None
    return [usual] if usual is not None and usual in tables else None


def _call(request: Request) -> str:
    """The Python that repeats a run, once the estimators' classes are imported."""
    lines = [repr(str(request.spec)) + ",", "{"]
    lines += [f"    {it.name!r}: {it.source}," for it in request.contenders]
    lines.append("},")
    keywords = {
        "algorithms": {it.name: it.algorithms for it in request.contenders if it.algorithms},
        "out": request.out and str(request.out),
        "runs": request.runs,
        "datasets": request.datasets,
        "data_dir": request.data_dir and str(request.data_dir),
        "allow_commands": request.allow_commands,
    }
    lines += [f"{key}={value!r}," for key, value in keywords.items() if value]
    return "fwpd_bench.run(\n" + "".join(f"    {line}\n" for line in lines) + ")"


def _unfair(contenders: list[Contender], folder: Path) -> Iterator[str]:
    """A warning for each clusterer that is held to a reference whose start it cannot share."""
    plan = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["spec"]
    if plan["reference"] != "complete":
        return
    for contender in contenders:
        own = [
            procedure
            for procedure in plan["procedures"]
            if procedure["algorithm"] in (contender.algorithms or [procedure["algorithm"]])
        ]
        is_fair = contender.takes_start and all(
            procedure["algorithm"] == "kmeans" and not procedure.get("restarts")
            for procedure in own
        )
        has_no_start = all(
            procedure["linkage"] == contender.linkage is not None for procedure in own
        )
        if not (contender.imputes or is_fair or has_no_start):
            yield (
                f"`{contender.name}` is scored against a clustering of the complete data whose "
                "algorithm and start it does not share, so it would lose points even with no gaps; "
                'set `reference = "classes"` in the spec, or pass only its imputer'
            )


def run(
    spec: FilePath,
    contenders: Mapping[str, Any] | None = None,
    *,
    algorithms: Mapping[str, str | Sequence[str]] | None = None,
    out: FilePath | None = None,
    runs: int | None = None,
    datasets: str | Sequence[str] | None = None,
    data_dir: FilePath | None = None,
    fresh: bool = False,
    allow_commands: bool = False,
    n_jobs: int | None = None,
    memory: int | None = None,
) -> Results:
    """Run an experiment, or go on with one, as `fwpd-bench run` does.

    A contender that fails raises nothing: it gives a warning, and is listed in `failures`.

    Parameters
    ----------
    spec : path
        A TOML file.
    contenders : dict of str to estimator, optional
        scikit-learn clusterers or imputers, to compete after the spec's own. Each task gets a
        clone, with `n_clusters` set to the dataset's number of classes and each `random_state`
        that is None set to the task's seed. Their stored results are reused only while their
        parameters, their code and the installed packages stay the same. A last step `KMeans` with
        the default `init` and one start gets the start that all contenders share.
    algorithms : dict of str to str or list of str, optional
        For some of the contenders, the algorithms in whose tables they compete, as in
        `{"mine": "kmeans"}`. By default, k-means, agglomerative clustering and mixtures compete
        in their own algorithm's tables if the spec has those, and all others in all.
    out : path, optional
        The results folder, in place of `results/<name>`.
    runs : int, optional
        The number of runs, in place of the spec's.
    datasets : list of str, optional
        Only these of the spec's datasets.
    data_dir : path, optional
        The folder of downloaded datasets, in place of `FWPD_DATA_DIR` or `data`.
    fresh : bool, default=False
        First remove the stored results.
    allow_commands : bool, default=False
        Let the spec's `command` contenders run programs.
    n_jobs, memory
        As for `Clusterer`.
    """
    if not isinstance(contenders, Mapping | None):
        raise TypeError('contenders must map names to estimators, as in {"mine": KNNImputer()}')
    pools = ThreadpoolController()
    path = _options.path("spec", spec)
    if not isinstance(algorithms, Mapping | None):
        raise TypeError('algorithms must map names to algorithms, as in {"mine": "kmeans"}')
    named = algorithms or {}
    for name in named.keys() - (contenders or {}).keys():
        raise ValueError(f"algorithms names `{name}`, which is not among the contenders")
    request = Request(
        spec=path,
        contenders=[
            Contender(name, it, _algorithms(path, it, named.get(name)), pools)
            for name, it in (contenders or {}).items()
        ],
        out=None if out is None else _options.path("out", out),
        data_dir=None if data_dir is None else _options.path("data_dir", data_dir),
        datasets=[_options.text("a dataset's name", name) for name in _options.listed(datasets)],
        runs=None if runs is None else _options.whole("runs", runs),
        fresh=_options.flag("fresh", fresh),
        allow_commands=_options.flag("allow_commands", allow_commands),
        memory=_options.memory(memory),
        jobs=_options.jobs(n_jobs),
        call=None,
    )
    if request.contenders:
        request = replace(request, call=_call(request))
        # Tasks already use every core. Both guards also undo what estimators leave behind when
        # they change these global settings from several threads.
        with pools.limit(limits=1), warnings.catch_warnings():
            finished = _native.run(request)
    else:
        finished = _native.run(request)
    folder, computed, reused, failures, notes = finished
    warn(*notes, *failures, *_unfair(request.contenders, folder))
    names = ["runs", "summary", "ranks", "pairs"]
    tables = {name: read_table(folder / f"{name}.csv") for name in names}
    return Results(
        **tables, folder=folder.absolute(), computed=computed, reused=reused, failures=failures
    )
