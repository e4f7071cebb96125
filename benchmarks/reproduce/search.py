"""Coordinate search over ladders of values, which goes on for as long as it gains."""

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import NamedTuple

Point = dict[str, float]

_MOST_RUNGS = 12
# Without it, a parameter would creep on towards a limit that it has as good as reached.
_LEAST_GAIN = 0.001


class Ladder(NamedTuple):
    """The values that a parameter may take, in order, and the one to start from."""

    values: Sequence[float]
    start: float


def geometric(start: float, factor: int = 2, most: float = inf) -> Ladder:
    """Return a long ladder both ways from ``start``. Only the rungs that are reached cost time."""
    values = (float(f"{start * factor**n:.4g}") for n in range(-_MOST_RUNGS, _MOST_RUNGS + 1))
    return Ladder([value for value in values if value <= most], start)


def climb(score: Callable[[Point], float], ladders: Mapping[str, Ladder], reach: int) -> Point:
    """Return a point that no move of one parameter by up to ``reach`` rungs improves."""
    point = {name: ladder.start for name, ladder in ladders.items()}
    settled = None
    while point != settled:
        settled = point
        for name, ladder in ladders.items():
            rung = ladder.values.index(point[name])
            near = ladder.values[max(rung - reach, 0) : rung + reach + 1]
            moves = [point | {name: value} for value in near if value != point[name]]
            if moves and score(best := max(moves, key=score)) > score(point) + _LEAST_GAIN:
                point = best
    return point
