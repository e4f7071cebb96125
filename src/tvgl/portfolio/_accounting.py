"""Follow the value of holdings from one rebalancing to the next."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tvgl._tables import format_date
from tvgl._utils import Bools, Floats


class Account(NamedTuple):
    """One strategy's net return on each day, its trades at each rebalancing, and its gaps."""

    returns: Floats
    traded: Floats
    held_without_price: Bools


def follow(name: str, prices: pd.DataFrame, weights: Floats, every: int, cost: float) -> Account:
    """Buy ``weights[i]`` at row ``i * every`` of ``prices``, and let the holdings drift.

    What is not invested is cash. An asset without a price keeps its last one.
    """
    marks = prices.ffill().to_numpy()
    returns, traded = np.empty(len(marks) - 1), np.empty(len(weights))
    drifted = np.zeros(marks.shape[1])
    for number, target in enumerate(weights):
        start, held = number * every, target != 0
        holdings = target[held] * (marks[start + 1 : start + every + 1, held] / marks[start, held])
        value = holdings.sum(axis=1) + (1 - target.sum())
        traded[number] = np.abs(target - drifted).sum()
        kept = 1 - cost * traded[number]
        if kept <= 0 or value.min() <= 0:
            raise ValueError(
                f"Strategy {name!r} lost all its wealth after trading on "
                f"{format_date(prices.index[start])}. Reduce its short positions, or the cost."
            )
        returns[start : start + every] = kept * value / np.append(1.0, kept * value[:-1]) - 1
        drifted = np.zeros_like(drifted)
        drifted[held] = holdings[-1] / value[-1]
    held_on_day = (weights != 0)[np.arange(len(returns)) // every]
    return Account(returns, traded, held_on_day & prices.isna().to_numpy()[1:])
