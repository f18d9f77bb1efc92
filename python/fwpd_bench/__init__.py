"""Cluster and fill tables that have missing values, with scikit-learn's interface.

`Clusterer` and `Imputer` are estimators. `explore` takes a raw table to a report, `fwpd_distances`
and `ampute` work on one table, and `run` runs a benchmark. `methods` lists the methods.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import VERSION

if TYPE_CHECKING:
    from ._clusterer import Clusterer
    from ._explore import Exploration, explore
    from ._functions import ampute, fwpd_distances
    from ._imputer import Imputer
    from ._messages import FwpdWarning
    from ._methods import Method, methods
    from ._run import Results, run

__version__ = VERSION

# scikit-learn takes a second to import, which the `fwpd-bench` command must not wait for.
_HOMES = {
    "_clusterer": ["Clusterer"],
    "_explore": ["Exploration", "explore"],
    "_functions": ["ampute", "fwpd_distances"],
    "_imputer": ["Imputer"],
    "_messages": ["FwpdWarning"],
    "_methods": ["Method", "methods"],
    "_run": ["Results", "run"],
}
__all__ = ["Clusterer", "Exploration", "FwpdWarning", "Imputer", "Method", "Results"]
__all__ += ["ampute", "explore", "fwpd_distances", "methods", "run"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
