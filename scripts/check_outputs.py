"""Open the program's outputs with the tools that people use: pdflatex, Chromium and pandas.

Usage: check_outputs.py PROGRAM
"""

import html
import json
import os
import re
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import pandas as pd

from checking import ROOT, require, rows, run

PLAIN = "a_b & 25%"
HOSTILE = "[x] \\end{tabular} $^~#<b>\"--' é ł α 中 `fwpd"
NAMES_SPEC = f"""
on_missing_dataset = "skip"
fractions = [0.1, 0.2]
datasets = [
    {{ name = {json.dumps(PLAIN)}, path = "iris.csv", label = "class" }},
    {{ name = {json.dumps(HOSTILE)}, path = "iris.csv", label = "class" }},
    {{ name = "gone_1 & 5%", path = "gone.csv", label = "class" }},
]
kmeans.runs = 2
metrics = ["ari", "rmse"]
partitions = true
contenders = [
    {{ name = "c_d & 9%", method = "fwpd", alpha = [0.1, 0.2] }},
    {{ name = {json.dumps(HOSTILE)}, method = "mi" }},
    {{ method = "svdi", rank = [1, 2], max_iter = [1, 9] }},
]
"""


def typeset(folder: Path) -> str:
    log = run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "tables.tex", cwd=folder)
    require("Overfull" not in log and "too large" not in log, f"a table does not fit:\n{log}")
    return " ".join(run("pdftotext", "-layout", "tables.pdf", "-", cwd=folder).split())


def browse(folder: Path) -> str:
    """The text of report.html, as Chromium has it after loading the file."""
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
    flags += [f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    page = run("chromium", *flags, (folder / "report.html").as_uri())
    plots = list((folder / "plots").glob("*.svg"))
    for plot in plots:
        ElementTree.parse(plot)
    shown = [plot for plot in plots if not plot.name.startswith("time-")]
    require(page.count("<svg") == len(shown) > 0, "plots are lacking from the page")
    # Comparisons in which nothing is comparable, and ranks on one dataset, are files alone.
    names = {table.stem for table in folder.glob("tables/*.tex")}
    lacking = names - set(re.findall(r'id="table-([^"]+)"', page))
    require(lacking <= {"comparison-ranks", "comparison-alpha", "ranks"}, f"{lacking} are lacking")
    outside = r'<script|<link| src=|href="(?!#|plots/time-)|url\('
    require(not re.search(outside, page), "it is not on its own")
    return " ".join(
        html.unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", page, flags=re.S)).split()
    )


def require_in(text: str, *parts: str) -> None:
    for part in parts:
        require(part in text, f"`{part}` is not in: {text[:3000]}")


def check_paper(program: str, folder: Path) -> None:
    run(
        program,
        "run",
        "experiments/paper.toml",
        "--runs",
        "3",
        "--data-dir",
        folder,
        "--out",
        folder,
    )
    cell = f"{float(rows((folder / 'summary.csv').read_text())[0]['mean']):.3f}"
    require_in(typeset(folder), "Average ranks", "Vowel Context", "datasets fetch", cell)
    page = browse(folder)
    require_in(page[:1300], "Over 6 datasets", "ranks first", "Within sampling error")
    require_in(
        page, cell, "FWPD ranks first in each table", "fwpd-bench run experiments/paper.toml"
    )
    parquet = pd.read_parquet(folder / "runs.parquet")
    text = pd.read_csv(folder / "runs.csv")
    require(list(parquet) == list(text) and parquet["ari"].equals(text["ari"]), "Parquet differs")


def check_names(program: str, folder: Path) -> None:
    shutil.copy(ROOT / "datasets" / "bundled" / "iris.csv", folder)
    (folder / "names.toml").write_text(NAMES_SPEC)
    run(program, "run", "names.toml", "--out", ".", cwd=folder)
    require_in(typeset(folder), PLAIN, "c_d & 9%", "gone_1 & 5%", "\\end{tabular}")
    require_in(browse(folder), PLAIN, HOSTILE, "gone_1 & 5%")
    labels = pd.read_parquet(folder / "partitions.parquet")["labels"]
    require(len(labels) == 56 and {len(row) for row in labels} == {150}, "partitions are lacking")


def check_reference(folder: Path) -> None:
    for document in sorted(ROOT.glob("results/reference/*/tables.tex")):
        shutil.copy(document, folder)
        require_in(typeset(folder), "Pendigits")


def check_external(program: str, folder: Path) -> None:
    run(program, "run", "experiments/external.toml", "--allow-commands", "--out", folder)
    means = pd.read_csv(folder / "summary.csv").groupby("contender")["mean"].mean()
    require(len(means) == 4 and (means > 0.3).all(), f"the example does not cluster:\n{means}")
    require(abs(means["sk-labels"] - means["sk-imputed"]) < 0.05, f"its answers differ:\n{means}")


def check_schemas() -> None:
    for kind, folder in [("spec", "experiments"), ("manifest", "datasets")]:
        schema = json.loads((ROOT / "schemas" / f"{kind}.schema.json").read_text())
        validator = jsonschema.Draft7Validator(schema)
        for file in (ROOT / folder).glob("*.toml"):
            document = tomllib.loads(file.read_text())
            validator.validate(document)
            require(not validator.is_valid(document | {"typo": 1}), "the schema accepts anything")


def main() -> None:
    for check in [check_paper, check_names, check_external]:
        with tempfile.TemporaryDirectory() as folder:
            check(sys.argv[1], Path(folder))
    with tempfile.TemporaryDirectory() as folder:
        check_reference(Path(folder))
    check_schemas()
    print("the outputs open and say what they should")


if __name__ == "__main__":
    main()
