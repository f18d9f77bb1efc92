"""Run a page's examples in order, in the current folder, as a reader would.

A `python` block runs in one shared namespace. A line of an `sh` block runs if it calls fwpd-bench.
A block's title changes that. With `title="NAME"` it is saved as that file. With `title="output"`
its lines must be in what the commands before it printed, and with `title="in NAME"` in that file.
"""

import argparse
import re
import shlex
from pathlib import Path

from checking import require, run


def require_lines(shown: str, actual: str) -> None:
    for line in shown.splitlines():
        require(line in actual.splitlines(), f"the page shows `{line}`, which is not in:\n{actual}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    page = parser.parse_args().page
    text, done = page.read_text(encoding="utf-8"), 0
    names: dict[str, object] = {"__name__": "__main__"}
    printed = ""
    fenced = r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```'
    for block in re.finditer(fenced, text, re.DOTALL | re.MULTILINE):
        language, title, body = block.groups()
        if title == "output":
            require_lines(body, printed)
        elif title and title.startswith("in "):
            require_lines(body, Path(title.removeprefix("in ")).read_text(encoding="utf-8"))
        elif title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            # The blank lines make a traceback name the page's own line.
            source = "\n" * text.count("\n", 0, block.start(3)) + body
            exec(compile(source, page, "exec"), names)
            done += 1
        elif language == "sh":
            commands = [line for line in body.splitlines() if line.startswith("fwpd-bench ")]
            printed = "".join(
                run(*shlex.split(line, comments=True), cwd=Path.cwd()) for line in commands
            )
            done += len(commands)
    require(done > 0, f"{page} has no examples")
    print(f"{done} examples ran")


if __name__ == "__main__":
    main()
