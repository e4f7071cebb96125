"""Many backtests, on random periods and assets."""

import threading
import warnings
from collections import defaultdict
from contextlib import nullcontext
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.exceptions import FitFailedWarning
from tqdm import tqdm

from tvgl._model import FramedEstimator
from tvgl._utils import Ints, check_integer
from tvgl.portfolio._backtest import Plan, check_prices, make_plan, walk_forward
from tvgl.portfolio._results import BatchResult
from tvgl.portfolio._strategies import Strategies
from tvgl.portfolio._suspects import warn_of_gaps, warn_of_jumps


def backtest_many(
    prices: Any,
    strategies: Strategies = ("MTVGRP", "MSRP", "EWP"),
    *,
    n_runs: int = 100,
    n_days: int = 504,
    n_assets: int | None = None,
    graph: FramedEstimator | None = None,
    lookback: int = 200,
    rebalance_every: int = 20,
    cost: float = 0.0,
    index: Any = None,
    periods_per_year: float = 252,
    random_state: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> BatchResult:
    """Run :func:`backtest` on many random periods and sets of assets.

    The runs go through joblib, so ``joblib.parallel_config(backend="dask")`` sends them to a
    cluster. The result does not depend on where they run, but on Dask a run's warnings stay in its
    worker's log. A run that raises is listed in ``failures``, with a warning; only if all do is it
    an error.

    Parameters
    ----------
    prices, strategies, graph, lookback, rebalance_every, cost, index, periods_per_year
        As in :func:`backtest`. Each run gets its own copy of a callable object.
    n_runs : int, default=100
        The number of backtests.
    n_days : int, default=504
        Consecutive rows of prices per run, including the first lookback.
    n_assets : int, optional
        Assets per run, drawn anew for each. By default all.
    random_state : int or numpy.random.Generator, optional
        The seed of the periods and the assets.
    n_jobs : int, optional
        The number of workers, as in joblib; -1 is one per core.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    BatchResult

    Examples
    --------
    >>> from tvgl.datasets import make_market
    >>> from tvgl.portfolio import backtest_many
    >>> prices = make_market(random_state=0).prices
    >>> backtest_many(prices, "EWP", n_runs=3, n_assets=10, random_state=0).summary.shape
    (3, 7)
    """
    plan = make_plan(strategies, graph, lookback, rebalance_every, cost, periods_per_year)
    prices, index = check_prices(prices, index, plan)
    draws = _draw(prices.shape, plan, n_runs, n_days, n_assets, random_state)
    warn_of_jumps(prices, index)
    tasks = (
        delayed(_run)(prices.iloc[rows, assets], None if index is None else index.iloc[rows], plan)
        for rows, assets in draws
    )
    running = _parallel(n_jobs)(tasks)
    outcomes = list(tqdm(running, total=n_runs, unit="run") if verbose else running)

    runs = [
        (run, *prices.index[rows][[0, -1]], prices.columns[assets].tolist())
        for run, (rows, assets) in enumerate(draws)
    ]
    failures = [(run, outcome.error) for run, outcome in enumerate(outcomes) if outcome.error]
    if len(failures) == n_runs:
        raise ValueError(f"All {n_runs} run(s) failed, the first with {failures[0][1]}")
    result = BatchResult(
        summary=_stack(outcomes, "summary"),
        runs=pd.DataFrame(runs, columns=["run", "start_date", "end_date", "assets"]),
        failures=pd.DataFrame(failures, columns=["run", "error"]),
        fallbacks=_stack(outcomes, "fallbacks"),
        gaps=_stack(outcomes, "gaps"),
    )
    warn_of_gaps(prices, len(result.gaps))
    _repeat_warnings(outcomes)
    if failures:
        message = (
            f"{len(failures)} of {n_runs} runs failed and are left out of the summary; the table "
            f"of failures lists them. Run {failures[0][0]}: {failures[0][1]}"
        )
        warnings.warn(message, FitFailedWarning, stacklevel=2)
    return result


class _Outcome(NamedTuple):
    tables: dict[str, pd.DataFrame]
    error: str | None
    warned: dict[type[Warning], str]


def _parallel(n_jobs: int | None) -> Parallel:
    try:
        return Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # the backend, as multiprocessing, only returns all results at once
        return Parallel(n_jobs=n_jobs)


def _draw(
    shape: tuple[int, int], plan: Plan, n_runs: int, n_days: int, n_assets: int | None, seed: Any
) -> list[tuple[slice, Ints]]:
    """Return the rows and the columns of each run."""
    n_rows, n_columns = shape
    check_integer("n_runs", n_runs, 1)
    if not plan.min_rows <= check_integer("n_days", n_days, 1) <= n_rows:
        raise ValueError(
            f"n_days must be from {plan.min_rows}, to hold the lookback, to {n_rows}, the number "
            f"of rows of prices; got {n_days}."
        )
    size = n_columns if n_assets is None else check_integer("n_assets", n_assets, 1)
    if size > n_columns:
        raise ValueError(f"n_assets is {size}, but there are only {n_columns} assets. Lower it.")
    if not isinstance(seed, np.random.Generator | None):
        check_integer("random_state", seed, 0)
    rng = np.random.default_rng(seed)
    draws = []
    for _ in range(n_runs):
        start = int(rng.integers(n_rows - n_days + 1))
        assets = np.sort(rng.choice(n_columns, size, replace=False))
        draws.append((slice(start, start + n_days), assets))
    return draws


def _run(prices: pd.DataFrame, index: pd.Series | None, plan: Plan) -> _Outcome:
    # Catching warnings changes the whole process, so a worker thread lets them through instead.
    on_main_thread = threading.current_thread() is threading.main_thread()
    with warnings.catch_warnings(record=True) if on_main_thread else nullcontext() as caught:
        try:
            # Copied, so that a strategy's state does not depend on which runs share a process.
            result = walk_forward(prices, index, deepcopy(plan))
        except Exception as error:  # noqa: BLE001 - reported, so that the other runs are kept
            notes = getattr(error, "__notes__", [])
            return _Outcome({}, " ".join([f"{type(error).__name__}: {error}", *notes]), {})
    tables = {
        "summary": result.summary.reset_index(),
        "fallbacks": result.fallbacks,
        "gaps": result.gaps,
    }
    return _Outcome(tables, None, {note.category: str(note.message) for note in caught or ()})


def _stack(outcomes: list[_Outcome], name: str) -> pd.DataFrame:
    """Join one table of each finished run, behind the run's number."""
    tables = {run: outcome.tables[name] for run, outcome in enumerate(outcomes) if outcome.tables}
    # Empty tables would spoil the dtypes of the others.
    filled = {run: table for run, table in tables.items() if len(table)} or tables
    return pd.concat(filled, names=["run", None]).reset_index("run").reset_index(drop=True)


def _repeat_warnings(outcomes: list[_Outcome]) -> None:
    """Give one warning for each kind that the runs gave."""
    by_kind = defaultdict(list)
    for run, outcome in enumerate(outcomes):
        for category, text in outcome.warned.items():
            by_kind[category].append(f"Run {run}: {text}")
    for category, texts in by_kind.items():
        message = f"{len(texts)} of {len(outcomes)} runs gave a warning of this kind. {texts[0]}"
        warnings.warn(_reworded(category, message), stacklevel=3)


def _reworded(category: type[Warning], message: str) -> Warning:
    """Return a warning of this class without its constructor, which may want other arguments."""
    # A class that words itself needs what its constructor sets, so its nearest base stands in.
    plain = next(
        kind
        for kind in category.__mro__
        if issubclass(kind, Warning) and kind.__str__ is Warning.__str__
    )
    return Warning.__new__(plain, message)
