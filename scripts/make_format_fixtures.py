"""Write tests/fixtures/formats/: one small table, as other programs save it.

The .Z files need the `compress` program (Debian's ncompress).
"""

import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "fixtures" / "formats"


def compress(name: str, text: str, bits: int) -> None:
    command = ["compress", "-f", "-c", "-b", str(bits)]
    packed = subprocess.run(command, input=text.encode(), capture_output=True, check=True)
    (FOLDER / name).write_bytes(packed.stdout)


def workbook(name: str, frame: pd.DataFrame, sheets: list[str]) -> None:
    """Each sheet has a title, and then the table away from the corner."""
    book = openpyxl.Workbook()
    book.active.title = "About"
    book.active.append(["Measured in spring"])
    for title in sheets:
        sheet = book.create_sheet(title)
        sheet.append([None, "Field study"])
        sheet.append([])
        for row in [frame.columns, *frame.itertuples(index=False)]:
            sheet.append([None, *("#N/A" if pd.isna(cell) else cell for cell in row)])
    book.save(FOLDER / name)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    frame = pd.DataFrame(
        {
            "a": [1.5, 4.0, -7.25],
            "b": [2, 5, 8],
            "c": [3.0, np.nan, 9.5],
            "class": pd.Categorical(["x", "y", "x"]),
        }
    )
    frame.to_parquet(FOLDER / "table.parquet")
    frame.set_index(pd.Index([7, 3, 5])).to_parquet(FOLDER / "indexed.parquet", compression="zstd")
    workbook("table.xlsx", frame, ["Data"])
    workbook("two-sheets.xlsx", frame, ["2023", "2024"])
    values = frame[["a", "b", "c"]].to_numpy()
    np.save(FOLDER / "table.npy", np.ascontiguousarray(values))
    np.save(FOLDER / "fortran.npy", np.asfortranarray(values.astype(">f4")))
    compress("table.csv.Z", frame.to_csv(index=False), 16)
    # Long enough, at 11 bits, for the codes to widen, fill the dictionary and clear it.
    compress("squares.txt.Z", "".join(f"{i} {i * i % 1000}\n" for i in range(4000)), 11)


if __name__ == "__main__":
    main()
