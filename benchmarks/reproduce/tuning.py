"""One rule for every method: climb to the best mean score on data that no table reports."""

from collections.abc import Callable

import numpy as np

from benchmarks import common
from benchmarks.reproduce import methods, scores
from benchmarks.reproduce.methods import Method
from benchmarks.reproduce.protocol import FRAME, Protocol
from benchmarks.reproduce.search import Point, climb
from benchmarks.reproduce.tables import table

# No reported result uses a seed this large.
_FIRST_SEED = 1000
_TUNING_ROWS = 3 * FRAME


def for_recovery(protocol: Protocol, method: Method) -> Method:
    """Tune by F-score, on complete and noiseless signals from seeds of their own."""
    n_sets = protocol.n_slow_seeds if method.slow else protocol.n_tuning_sets
    sets = [protocol.signals(_FIRST_SEED + n) for n in range(n_sets)]

    def score(tried: Method) -> list[float]:
        return [scores.recovery(protocol, tried, s.X, s.weights[-1])["F-score"] for s in sets]

    return _tune(protocol, method, score)


def for_clustering(protocol: Protocol, method: Method) -> Method:
    """Tune by ARI, on stocks that are not the paper's: early rows, unless the frames are long."""
    wanted = max(_TUNING_ROWS, 2 * method.settings.get("frame_length", FRAME))
    n_rows = min(wanted, protocol.n_rows)
    sets = [protocol.other_stocks(_FIRST_SEED + n)[:n_rows] for n in range(protocol.n_tuning_sets)]

    def score(tried: Method) -> list[float]:
        return [scores.clustering(protocol, tried, returns)["ARI"] for returns in sets]

    return _tune(protocol, method, score)


def choices(protocol: Protocol) -> list[str]:
    """List what the rule chooses for each task."""
    tasks = [(for_recovery, methods.FOR_RECOVERY)]
    if common.has_real_data():
        tasks.append((for_clustering, methods.FOR_CLUSTERING))
    columns = [
        {method.name: describe(tune(protocol, method)) for method in listed if method.ladders}
        for tune, listed in tasks
    ]
    rows = [[name, *(column.get(name, "") for column in columns)] for name in columns[-1]]
    header = ["Method", "For recovery", "For clustering"][: 1 + len(columns)]
    return [table("Tuned parameters", header, rows)]


def describe(method: Method) -> str:
    """Return the tuned values, in bold where one is at an end of its ladder."""

    def text(name: str) -> str:
        value, values = method.settings[name], method.ladders[name].values
        return f"`{name}` " + (
            f"**{value:g}**" if value in (values[0], values[-1]) else f"{value:g}"
        )

    return ", ".join(map(text, method.ladders))


def _tune(protocol: Protocol, method: Method, score: Callable[[Method], list[float]]) -> Method:
    def mean_score(point: Point) -> float:
        return float(np.mean(score(method.having(**point))))

    return method.having(**climb(mean_score, method.ladders, protocol.reach))
