"""The walk-forward backtest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from tvgl._model import Frame, FramedEstimator, TimeVaryingGraph, warn_of_fields
from tvgl._series import log_returns, without_zero_prices
from tvgl._tables import as_pandas, as_rows, check_order, check_shared_rows, format_date
from tvgl._utils import check_integer, check_number
from tvgl.baselines import forbid_looking_ahead
from tvgl.portfolio._accounting import follow
from tvgl.portfolio._results import BacktestResult, summarize
from tvgl.portfolio._strategies import (
    Lookback,
    Strategies,
    Strategy,
    by_name,
    decide,
    default_clusters,
)
from tvgl.portfolio._suspects import warn_of_gaps, warn_of_jumps


def backtest(
    prices: Any,
    strategies: Strategies = ("MTVGRP", "MSRP", "EWP"),
    *,
    graph: FramedEstimator | None = None,
    lookback: int = 200,
    rebalance_every: int = 20,
    cost: float = 0.0,
    index: Any = None,
    periods_per_year: float = 252,
) -> BacktestResult:
    """Walk through ``prices``, choosing weights from the past and holding them for a while.

    Weights are chosen and bought at one row's prices, and drift until the next rebalancing. An
    asset can be bought if it has a price then, and returns on half the lookback. A held asset
    without a price is valued, and at a rebalancing sold, at its last price; ``gaps`` lists these.

    Parameters
    ----------
    prices : table or array of shape (n_days, n_assets)
        Positive, adjusted for splits and dividends, oldest row first. NaN is missing. The results
        are pandas tables, whatever the container.
    strategies : strategy, list or dict of them, default=("MTVGRP", "MSRP", "EWP")
        "MTVGRP" (:func:`max_graph_ratio`), "MSRP" (:func:`max_sharpe_ratio`), "EWP" (equal
        weights); "GMV-graph" or "GMV-LW" (:func:`min_variance` of ``GraphCovariance`` or of Ledoit
        and Wolf's), long only unless the name ends in "-shorts"; or a callable. A callable gets a
        data frame of the last ``lookback`` log returns of the assets that can be bought. It returns
        weights as an array, as a Series or dict by name, or as a :class:`Portfolio`. They sum to at
        most 1; the rest is cash without interest. A short position costs no fee.
    graph : TimeVaryingGraph, optional
        Learns MTVGRP's graphs. A clone is fitted, with ``frame_length`` and ``step`` set to follow
        the backtest. By default ``n_clusters`` is the square root of ``n_assets``, rounded down.
    lookback : int, default=200
        The number of returns that a decision sees.
    rebalance_every : int, default=20
        Rows from one decision to the next.
    cost : float, default=0.0
        The share of each purchase and sale that is lost; 0.001 is 10 basis points. The first
        purchase is charged too.
    index : series, or table of dates and one column, optional
        The prices of a benchmark, reported beside the strategies under its name. It needs a price
        on every date that is tested.
    periods_per_year : float, default=252
        Rows per year, for the annual figures.

    Returns
    -------
    BacktestResult

    Examples
    --------
    >>> from tvgl.datasets import make_market
    >>> from tvgl.portfolio import backtest
    >>> result = backtest(make_market(12, 300, random_state=0).prices, cost=0.001)
    >>> result.returns.shape, result.summary.index.tolist()
    ((100, 3), ['MTVGRP', 'MSRP', 'EWP'])
    """
    plan = make_plan(strategies, graph, lookback, rebalance_every, cost, periods_per_year)
    prices, index = check_prices(prices, index, plan)
    warn_of_jumps(prices, index)
    result = walk_forward(prices, index, plan)
    warn_of_gaps(prices, len(result.gaps))
    return result


@dataclass(frozen=True)
class Plan:
    """The checked settings of a backtest."""

    strategies: dict[str, Strategy]
    graph: FramedEstimator | None
    lookback: int
    every: int
    cost: float
    periods_per_year: float

    @property
    def min_rows(self) -> int:
        """The prices for one lookback, and for the two returns that a volatility needs."""
        return self.lookback + 3


def make_plan(
    strategies: Strategies,
    graph: object,
    lookback: int,
    rebalance_every: int,
    cost: float,
    periods_per_year: float,
) -> Plan:
    """Check the settings that :func:`backtest` documents."""
    if not isinstance(graph, FramedEstimator | None):
        raise ValueError(
            f"graph must be an estimator such as TimeVaryingGraph(n_clusters=8); got {graph!r}."
        )
    return Plan(
        by_name(strategies),
        None if graph is None else clone(graph),
        check_integer("lookback", lookback, 2),
        check_integer("rebalance_every", rebalance_every, 1),
        check_number("cost", cost, maximum=1),
        check_number("periods_per_year", periods_per_year, positive=True),
    )


def check_prices(prices: Any, index: Any, plan: Plan) -> tuple[pd.DataFrame, pd.Series | None]:
    """Return the prices as a float data frame, and the index series on the same dates."""
    prices = as_pandas(prices)
    axes = prices.axes if isinstance(prices, pd.DataFrame) else ()
    values, _, dates = as_rows(prices, min_columns=1)
    prices = without_zero_prices(pd.DataFrame(values, *axes))
    if dates is not None:
        check_order(dates)
    if prices.columns.has_duplicates:
        repeated = prices.columns[prices.columns.duplicated()].tolist()
        raise ValueError(f"Several columns are named {repeated[0]!r}. Rename or drop them.")
    if len(prices) < plan.min_rows:
        raise ValueError(
            f"A lookback of {plan.lookback} needs at least {plan.min_rows} rows of prices; got "
            f"{len(prices)}. Add rows, or shorten the lookback."
        )
    check_shared_rows(prices.to_numpy(), prices.columns, prices.index)
    warn_of_fields(prices.columns, stacklevel=3)
    return prices, None if index is None else _check_index(index, prices.index, plan)


def _check_index(index: Any, dates: pd.Index, plan: Plan) -> pd.Series:
    given, index = index, as_pandas(index)
    if isinstance(index, pd.DataFrame):
        index = index.squeeze(axis="columns")
    if not isinstance(index, pd.Series) or index.index.has_duplicates:
        raise ValueError("index must be one Series of prices, with each date once.")
    if not isinstance(given, pd.Series) and index.index.equals(pd.RangeIndex(len(dates))):
        index = index.set_axis(dates)  # a column of Polars or Arrow has no dates of its own
    name = "index" if index.name is None else str(index.name)
    if name in plan.strategies:
        raise ValueError(f"The index and a strategy are both named {name!r}. Rename one.")
    index = index.reindex(dates).rename(name)
    index = without_zero_prices(index.to_frame())[name]
    missing = index.iloc[plan.lookback :].isna()
    if missing.any():
        raise ValueError(
            f"The index has no price on {missing.sum()} of the dates tested, first on "
            f"{format_date(missing.idxmax())}. Fill them, or drop those dates from the prices."
        )
    return index.astype(np.float64)


def walk_forward(prices: pd.DataFrame, index: pd.Series | None, plan: Plan) -> BacktestResult:
    """Run one backtest on checked input."""
    weights, fallbacks = _choose_weights(prices, plan)
    tested = prices.iloc[plan.lookback :]
    dates = tested.index[1:]
    returns, traded, gaps = {}, {}, []
    for name, chosen in weights.items():
        account = follow(name, tested, chosen.to_numpy(), plan.every, plan.cost)
        # The first purchase is charged, but it says nothing about how much a strategy trades.
        returns[name], traded[name] = account.returns, account.traded[1:].sum()
        days, assets = np.nonzero(account.held_without_price)
        gap = {"date": dates[days], "strategy": name, "asset": prices.columns[assets]}
        gaps.append(pd.DataFrame(gap))
    if index is not None:
        levels = index.to_numpy()[plan.lookback :]
        returns[str(index.name)], traded[str(index.name)] = levels[1:] / levels[:-1] - 1, 0.0
    table = pd.DataFrame(returns, index=dates)
    summary = summarize(table, pd.Series(traded), plan.periods_per_year)
    return BacktestResult(table, summary, weights, fallbacks, pd.concat(gaps, ignore_index=True))


def _choose_weights(
    prices: pd.DataFrame, plan: Plan
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Return each strategy's weights at each rebalancing, and the fallbacks."""
    returns = log_returns(prices)
    # Row `stop` of the prices closes the returns `[:stop]`.
    stops = np.arange(plan.lookback, len(returns), plan.every)
    needs_graph = any(isinstance(s, str) and s == "MTVGRP" for s in plan.strategies.values())
    frames = _learn_graphs(returns.iloc[: stops[-1]], plan) if needs_graph else None
    priced, observed = prices.notna().to_numpy(), returns.notna().to_numpy()
    weights = {name: np.zeros((len(stops), prices.shape[1])) for name in plan.strategies}
    fallbacks = []
    for number, stop in enumerate(stops):
        rows = slice(stop - plan.lookback, stop)
        assets = np.flatnonzero(priced[stop] & (observed[rows].mean(axis=0) >= 0.5))
        past = Lookback(returns.iloc[rows, assets], assets, frames[number] if frames else None)
        for name, strategy in plan.strategies.items():
            weights[name][number, assets], reason = decide(name, strategy, past)
            if reason is not None:
                fallbacks.append((prices.index[stop], name, reason))
    dates = prices.index[stops]
    tables = {name: pd.DataFrame(chosen, dates, prices.columns) for name, chosen in weights.items()}
    return tables, pd.DataFrame(fallbacks, columns=["date", "strategy", "reason"])


def _learn_graphs(returns: pd.DataFrame, plan: Plan) -> list[Frame]:
    """Return a frame per rebalancing, none of which depends on later rows."""
    if returns.shape[1] < 2:
        raise ValueError("MTVGRP needs a graph of at least 2 assets. Add some, or leave it out.")
    graph = clone(plan.graph or TimeVaryingGraph(default_clusters(returns.shape[1])))
    graph.set_params(frame_length=plan.lookback, step=min(plan.every, plan.lookback))
    graph.max_frames = None
    forbid_looking_ahead(graph)
    # If decisions are further apart than the lookback, the rows between are in no frame.
    return graph.fit(returns[np.arange(len(returns)) % plan.every < plan.lookback]).frames_
