"""tvgl's warning, and what helps to word and to collect it."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_KEPT_WARNINGS = 15  # of the first, and of the latest


class DataWarning(UserWarning):
    """The data were usable, but not all of them, or not quite as asked.

    Examples
    --------
    >>> import warnings, tvgl
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     returns = tvgl.log_returns([100.0] * 300 + [0.0])
    >>> caught[0].category is tvgl.DataWarning
    True
    """


def listing(items: Sequence[object], most: int = 10, separator: str = ", ") -> str:
    """Join the first few items, and count the others."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return separator.join(map(str, items[:most])) + more


def counted(n: object, noun: str) -> str:
    """Return a number with its noun, as in "1 row" and "1,200 rows"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


@contextmanager
def noting_warnings(noted: list[str]) -> Iterator[None]:
    """Add the block's data warnings to ``noted``, whatever the filters say, and then give them."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield
    finally:
        for each in caught:
            if issubclass(each.category, DataWarning) and str(each.message) not in noted:
                noted.append(str(each.message))
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    # A warning that comes every night must not bury the fit's.
    del noted[_KEPT_WARNINGS:-_KEPT_WARNINGS]
