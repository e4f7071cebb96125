"""Warn of the prices that a backtest cannot take at face value: gaps, and jumps."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tvgl._tables import format_date
from tvgl._utils import DataWarning

# A jump at least doubles or halves a price, and is this many times the asset's median move.
_JUMP, _TIMES_USUAL = np.log(2), 20
# The next jump reverses it if no more than this share of it is left.
_LEFT = 0.2
# A jump that stays may well be real, unless it is at least tenfold.
_LASTING_JUMP = np.log(10)
_MOST_LISTED = 5


def warn_of_jumps(prices: pd.DataFrame, index: pd.Series | None) -> None:
    """Name the moves that look like slips of a decimal point or of a unit, largest first."""
    series = [*prices.items(), *([] if index is None else [(index.name, index)])]
    jumps = [(size, f"{name!r} {text}") for name, column in series for size, text in _jumps(column)]
    if jumps:
        listed = "; ".join(text for _, text in sorted(jumps, reverse=True)[:_MOST_LISTED])
        warnings.warn(
            f"{len(jumps)} jump(s) in the prices look like errors, and count as gains and losses: "
            f"{listed}. Correct those prices, or mark them as missing.",
            DataWarning,
            stacklevel=3,
        )


def _jumps(prices: pd.Series) -> Iterator[tuple[float, str]]:
    rows = np.flatnonzero(prices.notna())
    levels = prices.to_numpy()[rows]
    moves = np.diff(np.log(levels))
    sizes = np.abs(moves)
    if not (sizes >= _JUMP).any():
        return

    def told(at: int) -> str:
        date = format_date(prices.index[rows[at + 1]])
        return f"from {levels[at]:g} to {levels[at + 1]:g} on {date}"

    pending = np.flatnonzero(sizes >= max(_JUMP, _TIMES_USUAL * np.median(sizes))).tolist()
    while pending:
        at = pending.pop(0)
        if pending and abs(moves[at] + moves[pending[0]]) <= _LEFT * sizes[at]:
            yield sizes[at], f"jumps {told(at)}, and reverses {told(pending.pop(0))}"
        elif sizes[at] >= _LASTING_JUMP:
            yield sizes[at], f"jumps {told(at)}"


def warn_of_gaps(prices: pd.DataFrame, n_held: int) -> None:
    """Say what missing prices led to, at the line that called the public function."""
    gappy = prices.columns[prices.isna().any()].tolist()
    if gappy:
        message = (
            f"{len(gappy)} asset(s) lack some prices, such as {gappy[:10]}. An asset was not "
            "bought without a price that day and returns on half the lookback."
        )
        if n_held:
            message += (
                f" On {n_held} occasion(s) a held asset had no price and kept its last one; the "
                "table of gaps lists them."
            )
        warnings.warn(message, DataWarning, stacklevel=3)
