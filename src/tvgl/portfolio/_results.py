"""What backtests return, and the figures that sum them up."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tvgl.portfolio._page import write_page


@dataclass(frozen=True, eq=False)
class BacktestResult:
    """The outcome of :func:`backtest`.

    Attributes
    ----------
    returns : DataFrame
        Simple returns net of costs: a row per date, a column per strategy, and last the index.
    summary : DataFrame
        A row per column of ``returns``, with these figures:

        - ``annual_return``: the mean return times ``periods_per_year``, not compounded.
        - ``volatility``: the standard deviation (``ddof=1``) times the root of that number.
        - ``sharpe_ratio``: their ratio, with no risk-free rate.
        - ``max_drawdown``: the largest share of wealth lost from a peak; the start counts as one.
        - ``turnover``: purchases plus sales per year as a multiple of wealth, without the first.
    weights : dict of DataFrame
        For each strategy, the weights that it chose: a row per rebalancing, a column per asset.
    fallbacks : DataFrame
        A row each time that a strategy could not follow its rule: ``date``, ``strategy``,
        ``reason``.
    gaps : DataFrame
        A row each time that a held asset had no price: ``date``, ``strategy``, ``asset``.

    Examples
    --------
    >>> from tvgl import datasets, portfolio
    >>> prices = datasets.make_market(12, 300, random_state=0).prices
    >>> result = portfolio.backtest(prices, "EWP")
    >>> result.wealth.shape, result.weights["EWP"].shape
    ((100, 1), (5, 12))
    """

    returns: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame
    weights: dict[str, pd.DataFrame] = field(repr=False)
    fallbacks: pd.DataFrame = field(repr=False)
    gaps: pd.DataFrame = field(repr=False)

    @property
    def wealth(self) -> pd.DataFrame:
        """What 1 has grown to by each date of ``returns``."""
        return (1 + self.returns).cumprod()

    @property
    def drawdown(self) -> pd.DataFrame:
        """The share of the highest wealth so far that is lost at each date; 0 or positive."""
        return _drawdown(self.returns)

    def write_report(
        self, path: str | os.PathLike[str], *, title: str = "Backtest", notes: Sequence[str] = ()
    ) -> None:
        """Write the summary, wealth, drawdown and weights as one HTML page that works offline.

        Parameters
        ----------
        path : path-like
            The file to write.
        title : str, default="Backtest"
            The page's heading.
        notes : sequence of str
            Lines to show under the summary, before those on fallbacks and gaps.
        """
        notes = [*([notes] if isinstance(notes, str) else notes), *_troubles(self)]
        write_page(path, title, notes, self.summary, self.wealth, self.drawdown, self.weights)


@dataclass(frozen=True, eq=False)
class BatchResult:
    """The outcome of :func:`backtest_many`.

    Attributes
    ----------
    summary : DataFrame
        A row per finished run and strategy: ``run``, ``strategy`` and the five figures of
        :attr:`BacktestResult.summary`.
    runs : DataFrame
        What each run was given, failed or not: ``run``, ``start_date``, ``end_date``, ``assets``.
    failures : DataFrame
        A row per failed run: ``run``, ``error``.
    fallbacks, gaps : DataFrame
        As in :class:`BacktestResult`, behind a column ``run``.

    Examples
    --------
    >>> from tvgl import datasets, portfolio
    >>> prices = datasets.make_market(12, 300, random_state=0).prices
    >>> batch = portfolio.backtest_many(prices, "EWP", n_runs=3, n_days=260, random_state=0)
    >>> len(batch.runs), len(batch.failures)
    (3, 0)
    """

    summary: pd.DataFrame
    runs: pd.DataFrame = field(repr=False)
    failures: pd.DataFrame = field(repr=False)
    fallbacks: pd.DataFrame = field(repr=False)
    gaps: pd.DataFrame = field(repr=False)


def summarize(returns: pd.DataFrame, traded: pd.Series, periods_per_year: float) -> pd.DataFrame:
    """Return the five figures of each column, given the total that each one traded."""
    annual_return = returns.mean() * periods_per_year
    volatility = returns.std() * np.sqrt(periods_per_year)
    figures = {
        "annual_return": annual_return,
        "volatility": volatility,
        "sharpe_ratio": annual_return / volatility.where(volatility > 0),
        "max_drawdown": _drawdown(returns).max(),
        "turnover": traded * periods_per_year / len(returns),
    }
    return pd.DataFrame(figures, index=returns.columns).rename_axis("strategy")


def _troubles(result: BacktestResult) -> list[str]:
    fallbacks = result.fallbacks.groupby(["strategy", "reason"], sort=False).size()
    notes = [f"{name}, at {n:,} decision(s): {reason}." for (name, reason), n in fallbacks.items()]
    if len(gaps := result.gaps.groupby("strategy", sort=False).size()):
        counts = ", ".join(f"{n:,} in {name}" for name, n in gaps.items())
        notes.append(f"Times that a held asset had no price: {counts}.")
    return notes


def _drawdown(returns: pd.DataFrame) -> pd.DataFrame:
    wealth = (1 + returns).cumprod()
    # The starting wealth of 1 is a peak too.
    return 1 - wealth / wealth.cummax().clip(lower=1)
