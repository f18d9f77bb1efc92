"""Write tests/fixtures/formats/survey.*: one small survey, as pyreadstat and pandas save it."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "fixtures" / "formats"
PAIN: dict[float | int, str] = {1: "none", 2: "mild", 3: "bad", 9: "refused"}
WARD: dict[float | int, str] = {1: "north", 2: "süd", 3: "east"}
ENDS: dict[float | int, str] = {1: "not at all", 5: "very much"}


def main() -> None:
    frame = pd.DataFrame(
        {
            "age": [30.5, -9, 41.0, 52.0, 63.0, np.nan],
            "pain": [3.0, 1, 9, 1, 2, 3],
            "ward": [2.0, 1, 3, 2, np.nan, 2],
            "trust": [1.0, 2, 5, 4, 3, 3],
            "seen": [dt.date(2024, 1, day) for day in range(1, 7)],
            "note": ["abc", "", "b", "a", "b", "b"],
        }
    )
    for name, compress in [("survey.sav", False), ("survey.zsav", True)]:
        pyreadstat.write_sav(
            frame,
            FOLDER / name,
            compress=compress,
            row_compress=not compress,
            variable_value_labels={"pain": PAIN, "ward": WARD, "trust": ENDS},
            missing_ranges={"age": [{"lo": -9, "hi": -1}], "pain": [9]},
            variable_measure={
                "age": "scale",
                "pain": "ordinal",
                "ward": "nominal",
                "trust": "ordinal",
            },
        )
    gaps = frame.replace({"age": {-9: np.nan}, "pain": {9: np.nan}})
    pyreadstat.write_xport(gaps, FOLDER / "survey.xpt", file_format_version=8)
    pyreadstat.write_xport(gaps, FOLDER / "survey-5.xpt", file_format_version=5)
    dated = gaps.assign(seen=pd.to_datetime(gaps["seen"]))
    for name, version in [("survey-114.dta", 114), ("survey.dta", 118)]:
        dated.to_stata(
            FOLDER / name,
            version=version,
            write_index=False,
            convert_dates={"seen": "td"},
            value_labels={"pain": PAIN, "ward": WARD, "trust": ENDS},
            **({"convert_strl": ["note"]} if version > 114 else {}),
        )


if __name__ == "__main__":
    main()
