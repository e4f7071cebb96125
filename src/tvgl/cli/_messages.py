"""Warnings and errors as the command line words them."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_KEPT_WARNINGS = 15  # of the first, and of the latest


def say(kind: str, message: object) -> None:
    """Print one line to standard error."""
    print(f"tvgl: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def listing(items: Sequence[object], most: int = 10) -> str:
    """Join the first few items, and count the others."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


@contextmanager
def noting_warnings(noted: list[str]) -> Iterator[None]:
    """Add to ``noted``, for the report, the data warnings that the block shows."""
    # Imported here so that --help does not wait for pandas.
    from tvgl._utils import DataWarning

    show = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if issubclass(category, DataWarning) and str(message) not in noted:
            noted.append(str(message))
        show(message, category, *args, **kwargs)

    with warnings.catch_warnings():
        warnings.showwarning = note
        yield
    # A warning that comes every night must not bury the fit's.
    del noted[_KEPT_WARNINGS:-_KEPT_WARNINGS]
