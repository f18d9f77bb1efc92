"""The library's errors and warnings, as Python has them."""

import inspect
import warnings
from collections.abc import Iterable


class FwpdWarning(UserWarning):
    """A reason to doubt a result, or a decision about the data that you should know of."""


class UnreadableError(OSError, ValueError):
    """A file does not exist or cannot be read."""


_CLASSES: dict[str, type[BaseException]] = {
    "Failed": RuntimeError,
    "Interrupted": KeyboardInterrupt,
    "Unreadable": UnreadableError,
    "Write": OSError,
}


def exception(kind: str, message: str) -> BaseException:
    """The exception for one of the library's errors. The native module calls this."""
    return _CLASSES.get(kind, ValueError)(message)


def warn(*messages: str) -> None:
    """Warn at the first caller outside this package and scikit-learn."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("fwpd_bench.", "sklearn.")):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, FwpdWarning, stacklevel=level)


def some_of(names: Iterable[object]) -> str:
    """The first few names, quoted."""
    quoted = [f"`{name}`" for name in names]
    more = f" and {len(quoted) - 5} more" if len(quoted) > 5 else ""
    return ", ".join(quoted[:5]) + more
