"""From a raw table to clusters and a report."""

import html
import io
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from . import _native, _options
from ._clusterer import Clusterer
from ._columns import Column, typed
from ._containers import Container, container
from ._options import Clusters, FilePath, Seed
from ._run import read_table
from ._tables import Ordinal, Transforms, orders

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Inquiry:
    # A file, or else the named columns of a data frame.
    path: Path | None
    columns: list[tuple[str, Column]]
    clusters: tuple[int, int] | None
    method: str | None
    algorithm: str | None
    transforms: list[tuple[str | None, str]]
    describe: list[str]
    # An edited columns.csv: its path, or else its text.
    roles_path: Path | None
    roles_text: str | None
    label: str | None
    id: list[str]
    drop: list[str]
    categorical: list[str]
    numeric: list[str]
    ordinal: list[tuple[str, list[str]]]
    missing: list[str]
    seed: int
    jobs: int


class Exploration:
    """What `explore` found. A notebook shows it as the report, and `print` as the summary.

    Attributes
    ----------
    labels, confidence : ndarray
        Each row's cluster, and how sure that is, from 0 to 1.
    n_clusters : int
    verdict : "clusters", "tentative", "none" or "too-few-rows"
    algorithm : str
    warnings : list of str
        What to settle or to check before you trust the clusters.
    has_structure : bool
        Whether the clusters are better separated than one cloud of rows would be.
    clusters : data frame
        The whole table, plus `cluster` and `confidence`. A frame keeps its kind and its index.
    columns, k, methods : pandas.DataFrame
        Each column's role, and the evidence for each number of clusters and each method.
    profile, outcomes : pandas.DataFrame
        Each feature by cluster; and each outcome, with intervals and a test.
    sensitivity : pandas.DataFrame
        The agreement with the clusters that other choices give.
    summary, html : str
        The report in short, and whole.
    """

    def __init__(self, native: _native.Exploration, frame: Any) -> None:
        self._native: _native.Exploration | None = native
        # The files' texts, which stand in for the native object in a pickle.
        self._texts: dict[str, str] = {}
        self.labels, self.confidence = native.labels(), native.confidence()
        self.n_clusters, self.has_structure = native.choice()
        self.summary, self.html = native.summary(), native.file("report.html")
        facts = json.loads(native.file("summary.json"))
        self.verdict: str = facts["verdict"]
        self.algorithm: str = facts["algorithm"]
        self.warnings: list[str] = facts["warnings"]
        self.columns, self.k, self.methods = map(self._table, ["columns", "k", "methods"])
        self.profile, self.outcomes = map(self._table, ["profile", "outcomes"])
        self.sensitivity = self._table("sensitivity")
        self.clusters = self._from_file() if frame is None else self._beside(frame)

    def _file(self, name: str) -> str:
        return self._native.file(name) if self._native else self._texts[name]

    def _table(self, name: str) -> pd.DataFrame:
        return read_table(io.StringIO(self._file(f"{name}.csv"), newline=""))

    def _from_file(self) -> pd.DataFrame:
        """pandas' own reading of each column, unless that loses a word or a leading zero."""
        text = self._file("clusters.csv")
        whole = pd.read_csv(io.StringIO(text, newline=""), low_memory=False)
        options = {"dtype": str, "keep_default_na": False, "na_values": [""]}
        written = pd.read_csv(io.StringIO(text, newline=""), **options)
        for place, missing in enumerate(self.columns["missing"]):
            cells = written.iloc[:, place]
            if whole.iloc[:, place].isna().sum() > missing or cells.str.match(r"0\d").any():
                whole.isetitem(place, cells)
        return whole

    def __getstate__(self) -> dict[str, Any]:
        texts = {name: self._file(name) for name in _native.Exploration.files()}
        return {**vars(self), "_native": None, "_texts": texts}

    def _beside(self, frame: Any) -> Any:
        answer, renamed = {"cluster": self.labels, "confidence": self.confidence}, {}
        for name in answer.keys() & set(frame.columns):
            renamed[name] = name
            while renamed[name] in frame.columns:
                renamed[name] = f"input_{renamed[name]}"
        if isinstance(frame, pd.DataFrame):
            return frame.rename(columns=renamed).assign(**answer)
        return frame.rename(renamed).with_columns(**answer)

    @property
    def model(self) -> Clusterer:
        """The model of `model.json`, which places new rows."""
        text = self._file("model.json")
        return Clusterer._from_json(_native.Model(text), text)

    def write(self, folder: FilePath) -> None:
        """Write the files of `fwpd-bench explore` into a folder."""
        path = _options.path("folder", folder)
        if self._native:
            self._native.write(path)
        else:
            _native.Exploration.write_texts(path, list(self._texts.items()))

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        style = "width: 100%; height: 80vh; border: 0; background: white"
        page = html.escape(self.html)
        return f'<iframe title="Report" sandbox="" style="{style}" srcdoc="{page}"></iframe>'


def explore(
    data: Any,
    n_clusters: Clusters = "auto",
    *,
    method: str | None = None,
    algorithm: str | None = None,
    transforms: Transforms = None,
    describe: Names = None,
    columns: FilePath | pd.DataFrame | None = None,
    label: str | None = None,
    id: Names = None,
    drop: Names = None,
    categorical: Names = None,
    numeric: Names = None,
    ordinal: Ordinal = None,
    missing: Names = None,
    out: FilePath | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
) -> Exploration:
    """Take a raw table to clusters and a report, as `fwpd-bench explore` does.

    Parameters
    ----------
    data : path, array, pandas frame or polars frame
        A file in any format that the program reads. The columns of a table in memory keep their
        types, and its categoricals are always categories.
    n_clusters : int, range or "auto", default="auto"
    method, algorithm : str, optional
        By default the mixture, unless k-means separates the rows clearly better. A method that is
        named alone means k-means, unless it is "em".
    transforms : str or dict, optional
        As for `Clusterer`, by the names of columns. The default is "auto".
    describe : list of str, optional
        Outcomes: columns that are no features, and are compared between the clusters.
    columns : pandas.DataFrame or path, optional
        An earlier result's `columns`, or its columns.csv, with the roles edited.
    label : str, optional
        A column of classes. The clusters are scored against it, and it decides nothing.
    id, drop, categorical, numeric : list of str, optional
        Columns that name the rows, that are left out, or that are of that kind whatever they
        look like.
    missing : list of str, optional
        Further texts that mark a gap, such as "-999", or "age=0" for one column.
    out : path, optional
        A folder for the files. Without it, nothing is written.
    ordinal, random_state, n_jobs
        As for `Clusterer`.
    """
    given = {"id": id, "drop": drop, "categorical": categorical, "numeric": numeric}
    given["describe"] = describe
    roles = {
        role: [_options.text(f"a column in {role}", name) for name in _options.listed(names)]
        for role, names in given.items()
    }
    is_file = isinstance(data, str | os.PathLike)
    if is_file:
        if not isinstance(ordinal, Mapping | None):
            raise TypeError('for a file, ordinal gives the levels, as in {"size": ["S", "M", "L"]}')
        cells = []
        ordered = {str(name): list(map(str, levels)) for name, levels in (ordinal or {}).items()}
    else:
        source = _as_frame(data)
        names = source.names() or []
        cells = list(zip(names, map(typed, source.columns()), strict=True))
        ordered = {names[place]: list(it) for place, it in orders(source, ordinal).items()}
        placed = {label, *ordered, *(name for given in roles.values() for name in given)}
        declared = [name for name, column in cells if column.type == "category"]
        if columns is None:
            roles["categorical"] += [name for name in declared if name not in placed]
    by_column = transforms.items() if isinstance(transforms, Mapping) else [(None, transforms)]
    is_edited_frame = isinstance(columns, pd.DataFrame)
    inquiry = Inquiry(
        path=Path(data) if is_file else None,
        columns=cells,
        algorithm=None if algorithm is None else _options.text("algorithm", algorithm),
        transforms=[
            (
                None if column is None else _options.text("a column", column),
                _options.text("a transform", name),
            )
            for column, name in by_column
            if name is not None
        ],
        roles_path=None
        if columns is None or is_edited_frame
        else _options.path("columns", columns),
        roles_text=columns.to_csv(index=False) if isinstance(columns, pd.DataFrame) else None,
        ordinal=list(ordered.items()),
        clusters=_options.cluster_range(n_clusters),
        method=None if method is None else _options.text("method", method),
        label=None if label is None else _options.text("label", label),
        missing=[str(marker) for marker in _options.listed(missing)],
        seed=_options.seed(random_state),
        jobs=_options.jobs(n_jobs),
        **roles,
    )
    folder = None if out is None else _options.path("out", out)
    found = Exploration(_native.explore(inquiry), None if is_file else source.data)
    if folder is not None:
        found.write(folder)
    return found


def _as_frame(data: Any) -> Container:
    source = container(data)
    if source.names() is not None:
        return source
    names = [f"column_{place + 1}" for place in range(source.data.shape[1])]
    return container(pd.DataFrame(source.data).set_axis(names, axis=1))
