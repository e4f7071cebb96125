"""Warn of a frame that will take long, and say what would be quicker.

The speeds are those of one core of a modest server, so a job always gets the same words.
"""

import warnings

from tvgl import _policy
from tvgl.solvers._problem import Problem, Settings

_LONG = 50.0  # seconds; a little under a minute, since a frame's other parts take time too
# Per second: the operations of a search and of a solve, and the values that a frame deals with.
_SEARCHED, _SOLVED, _HANDLED = 5e10, 1.2e10, 1.2e6
_GREEDY_STEPS, _EXACT_STEPS = 35, 100
_ADMM_ITERATION = 6  # times the cube of the nodes


def warn_of_slow_frame(solver: str, settings: Settings, n_rows: int, p: int) -> None:
    """Judge by what is known before any work."""
    frame = f"A frame of {p:,} nodes and {n_rows:,} rows"
    if solver == "admm":
        work = settings.budget * _ADMM_ITERATION * float(p) ** 3
        _warn(work / _SOLVED, frame, "The default solver is far quicker, or lower max_iter.")
        return
    is_whole = settings.n_clusters == 1
    search = p * (p if is_whole else min(p, _policy.APPROXIMATE_FROM)) * n_rows
    quicker = 'Clusters (n_clusters="auto", or -k auto), fewer' if is_whole else "Fewer"
    advice = f"{quicker} columns, shorter frames or more cores would be quicker."
    _warn(search / _SEARCHED + p * n_rows / _HANDLED, frame, advice)


def warn_of_slow_steps(problem: Problem, components: list[tuple[int, float]]) -> None:
    """Judge by each component's nodes, and the work of its first step."""
    steps = _GREEDY_STEPS if problem.beta else _EXACT_STEPS
    work = min(steps, problem.settings.budget) * sum(work for _, work in components)
    advice = "More clusters (n_clusters, or -k) or fewer columns would be quicker"
    advice += "." if problem.beta else ", and so would the default of beta."
    largest = f"Solving this frame, whose largest cluster has {max(components)[0]:,} nodes,"
    _warn(work / _SOLVED, largest, advice)


def _warn(seconds: float, job: str, advice: str) -> None:
    if seconds > _LONG:
        message = f"{job} may take about {round(seconds / 60):,} minute(s) on one core. {advice}"
        warnings.warn(message, UserWarning, stacklevel=2)
