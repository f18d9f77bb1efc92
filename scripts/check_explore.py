"""Check `explore` on real tables, on synthetic ones, in LaTeX, and in a browser at phone width.

Usage: check_explore.py PROGRAM [--tables DIR] [--seeds N] [--first-seed N] [--all]

The real tables are skipped if their folder is absent, and the browser and LaTeX if `chromium` or
`pdflatex` is not on the path. With --all, it also measures the tables in the subfolders `labelled`
and `first-try`, which takes some minutes.
"""

import argparse
import json
import os
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from checking import ROOT, require, rows, run
from real_tables import PENGUIN_RECORDS, TABLES
from table_kinds import KINDS

# The ids, dates, counters and free text, which must not be features.
BARRED = {"penguins": PENGUIN_RECORDS, "breast cancer": ("column_1",), "horse colic": ("column_3",)}
PHONE = 360


def explore(program: Path, table: Path, out: Path, *flags: str) -> str:
    """The summary, on one line."""
    return " ".join(run(program, "explore", table, "--out", out, *flags).split())


def facts(out: Path) -> dict[str, Any]:
    found: dict[str, Any] = json.loads((out / "summary.json").read_text())
    return found


def ari(summary: str) -> float:
    found = re.search(r"\(ARI\) is (-?\d\.\d+)", summary)
    require(found, f"no ARI in: {summary}")
    return float(found[1]) if found else 0.0


def real_tables(program: Path, folder: Path, work: Path) -> list[Path]:
    print("table,features,k,verdict,algorithm,ari")
    pages = []
    for title, known in TABLES.items():
        file, label, barred = known.file, known.label, BARRED.get(title, ())
        table, out = folder / file, work / file
        free = ari(explore(program, table, out, "--label", label))
        roles = {row["column"]: row["role"] for row in rows((out / "columns.csv").read_text())}
        features = [name for name, role in roles.items() if role in ("number", "category")]
        require(set(barred) <= set(roles) - set(features), f"{file}: the features are {features}")
        again = run(program, "predict", out / "model.json", table, "--append", "--confidence")
        require(again == (out / "clusters.csv").read_text(), f"{file}: predict differs")
        found = facts(out)
        print(file, len(features), found["k"], found["verdict"], found["algorithm"], free, sep=",")
        pages.append(out / "report.html")
    return pages


def labelled(program: Path, folder: Path, work: Path) -> None:
    tables = sorted(folder.glob("*.csv"))
    scores = [ari(explore(program, it, work / "labelled", "--label", "class")) for it in tables]
    print(f"mean ARI on {len(scores)} labelled tables: {np.mean(scores):.3f}")


def first_try(program: Path, folder: Path, work: Path) -> list[Path]:
    """Under five seeds, k is the same, or each headline with another k says that it is open."""
    tables, settled = sorted(folder.glob("*.csv")), 0
    for table in tables:
        runs = []
        for seed in range(5):
            explore(program, table, work / table.stem, "--seed", str(seed))
            runs.append(facts(work / table.stem))
        firm = {
            it["k"] for it in runs if it["verdict"] != "none" and "is open" not in it["headline"]
        }
        settled += len(firm) <= 1
        print(table.name, *(f"{it['k']} ({it['verdict']})" for it in runs), flush=True)
    print(f"five seeds agree on k, or say that it is open, on {settled} of {len(tables)} tables")
    return [work / table.stem / "report.html" for table in tables]


def synthetic(program: Path, work: Path, seeds: range) -> None:
    table, out = work / "synthetic.csv", work / "synthetic"
    clouds: list[bool] = []
    groups: list[bool] = []
    for number, (kind, draw) in enumerate(KINDS.items()):
        right = []
        for seed in seeds:
            frame, k = draw(np.random.default_rng([number, seed]))
            frame.to_csv(table, index=False)
            explore(program, table, out, "--features", ",".join(frame.columns))
            found = facts(out)
            has_clusters = found["verdict"] in ("clusters", "tentative")
            right.append(has_clusters and found["k"] == k if k > 1 else not has_clusters)
            (groups if k > 1 else clouds).append(right[-1])
        print(f"{kind}: right in {sum(right)} of {len(right)}", flush=True)
    print(f"clouds taken for clusters: {len(clouds) - sum(clouds)} of {len(clouds)}")
    print(f"groups with the right k: {sum(groups)} of {len(groups)}")
    require(np.mean(clouds) >= 0.95, "more than 1 cloud in 20 passes for clusters")
    require(np.mean(groups) >= 0.9, "k is wrong in more than 1 table in 10")


def latex(program: Path, work: Path) -> None:
    """The tables typeset, though the names of columns and levels are markup."""
    frame, _ = KINDS["groups and noise categories"](np.random.default_rng(0))
    frame = frame.rename(columns={"x0": r"a_b & \\input{x} 5%", "site": "$site^2"})
    frame.replace({"f": "#f}", "a": "[a]~"}).to_csv(work / "markup.csv", index=False)
    explore(program, work / "markup.csv", work / "markup", "--describe", "$site^2,x1")
    body = "".join(rf"\input{{markup/{name}}}" for name in ["profile", "outcomes"])
    packages = r"\documentclass{article}\usepackage{graphicx,longtable}"
    (work / "paper.tex").write_text(rf"{packages}\begin{{document}}{body}\end{{document}}")
    run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex", cwd=work)
    print("profile.tex and outcomes.tex typeset")


def phone_width(chromium: str, pages: list[Path], work: Path) -> None:
    """Frames each page, since a window cannot be so narrow. No page may scroll sideways."""
    frames = "".join(f'<iframe width="{PHONE}" src="{page.as_uri()}"></iframe>' for page in pages)
    measure = (
        "onload = () => document.body.textContent = [...document.querySelectorAll('iframe')]"
        ".map(frame => frame.contentDocument.documentElement)"
        ".map(page => `[${page.querySelectorAll('.card').length}"
        " ${page.scrollWidth - page.clientWidth}]`).join('')"
    )
    (work / "phone.html").write_text(f"<body>{frames}</body><script>{measure}</script>")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--allow-file-access-from-files", f"--user-data-dir={work / 'profile'}"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    shown = run(chromium, *flags, "--dump-dom", (work / "phone.html").as_uri())
    found = re.findall(r"\[(\d+) (\d+)\]", shown)
    require(len(found) == len(pages), f"the pages did not load: {shown[:500]}")
    for page, (clusters, excess) in zip(pages, found, strict=True):
        require(int(clusters) >= 2, f"{page} shows no clusters")
        require(excess == "0", f"{page} is {excess} pixels too wide")
    print(f"{len(pages)} reports fit {PHONE} pixels")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--tables", type=Path, default=ROOT.parent / "shared/tables")
    parser.add_argument("--seeds", type=int, default=4, help="synthetic tables of each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--all", action="store_true")
    arguments = parser.parse_args()
    program, tables = arguments.program.resolve(), arguments.tables.resolve()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        explore(program, ROOT / "examples/data/penguins.csv", work / "example")
        pages = [work / "example/report.html"]
        if tables.is_dir():
            pages += real_tables(program, tables, work)
            if arguments.all:
                labelled(program, tables / "labelled", work)
                pages += first_try(program, tables / "first-try", work)
        else:
            print(f"skipped the real tables: there is no {tables}")
        if chromium := shutil.which("chromium"):
            phone_width(chromium, pages, work)
        else:
            print("skipped the browser: there is no chromium")
        if shutil.which("pdflatex"):
            latex(program, work)
        else:
            print("skipped LaTeX: there is no pdflatex")
        first = arguments.first_seed
        synthetic(program, work, range(first, first + arguments.seeds))


if __name__ == "__main__":
    main()
