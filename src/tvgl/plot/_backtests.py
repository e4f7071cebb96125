"""Wealth, drawdown and the spread of a batch of backtests."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tvgl.plot._axes import LITERAL, add_legend, get_axes, short, tidy
from tvgl.plot._style import INK, color, dashes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tvgl.portfolio import BacktestResult, BatchResult

# The label of each metric, and whether it reads as a percentage.
_METRICS = {
    "annual_return": ("annual return", True),
    "volatility": ("annual volatility", True),
    "sharpe_ratio": ("Sharpe ratio", False),
    "max_drawdown": ("maximum drawdown", True),
    "turnover": ("annual turnover", False),
}


def wealth(result: "BacktestResult", *, ax: "Axes | None" = None) -> "Axes":
    """Draw the wealth of each strategy of a backtest.

    Parameters
    ----------
    result : BacktestResult
        From :func:`tvgl.portfolio.backtest`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from tvgl import datasets, plot, portfolio
    >>> prices = datasets.make_market(12, 300, random_state=0).prices
    >>> ax = plot.wealth(portfolio.backtest(prices, ["MSRP", "EWP"]))
    """
    return _draw_paths(result, "wealth", ax)


def drawdown(result: "BacktestResult", *, ax: "Axes | None" = None) -> "Axes":
    """Draw how far each strategy of a backtest is below its highest wealth so far.

    Parameters
    ----------
    result : BacktestResult
        From :func:`tvgl.portfolio.backtest`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from tvgl import datasets, plot, portfolio
    >>> prices = datasets.make_market(12, 300, random_state=0).prices
    >>> ax = plot.drawdown(portfolio.backtest(prices, ["MSRP", "EWP"]))
    """
    ax = _draw_paths(result, "drawdown", ax)
    from matplotlib.ticker import PercentFormatter

    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_inverted(True)  # losses hang down from zero
    return ax


def boxplot(
    batch: "BatchResult", metric: str = "sharpe_ratio", *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the spread of one metric over a batch of backtests, with a box for each strategy.

    Parameters
    ----------
    batch : BatchResult
        From :func:`tvgl.portfolio.backtest_many`.
    metric : str, default="sharpe_ratio"
        Or "annual_return", "volatility", "max_drawdown" or "turnover".
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from tvgl import datasets, plot, portfolio
    >>> prices = datasets.make_market(12, 300, random_state=0).prices
    >>> batch = portfolio.backtest_many(prices, "EWP", n_runs=5, n_days=260, random_state=0)
    >>> ax = plot.boxplot(batch, "max_drawdown")
    """
    summary = getattr(batch, "summary", None)
    if not (isinstance(summary, pd.DataFrame) and {"run", "strategy"} <= set(summary.columns)):
        raise TypeError(
            f"Expected the result of a batch of backtests; got {type(batch).__name__}. For a "
            "single backtest, use wealth or drawdown."
        )
    if metric not in _METRICS:
        raise ValueError(f"metric must be one of {list(_METRICS)}; got {metric!r}.")
    if summary.empty:
        raise ValueError("No run of this batch succeeded. Its table of failures says why.")
    samples = {
        name: values.dropna().to_numpy(dtype=float)
        for name, values in summary.groupby("strategy", sort=False, observed=True)[metric]
    }

    ax = get_axes(ax, width=max(5.0, 1.2 * len(samples)))
    from matplotlib.ticker import PercentFormatter

    parts = ax.boxplot(
        list(samples.values()),
        widths=0.55,
        patch_artist=True,
        medianprops={"color": "black", "linewidth": 1.6},
        flierprops={"markersize": 3, "markeredgecolor": INK},
    )
    for number, box in enumerate(parts["boxes"]):
        box.set(facecolor=(color(number), 0.7), edgecolor=INK)
    names = [short(name) for name in samples]
    slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if max(map(len, names)) > 13 else {}
    ax.set_xticks(range(1, len(names) + 1), names, **slant, **LITERAL)
    label, is_share = _METRICS[metric]
    ax.set_ylabel(f"{label} over {summary['run'].nunique()} run(s)")
    if is_share:
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    tidy(ax)
    return ax


def _draw_paths(result: Any, name: str, ax: "Axes | None") -> "Axes":
    table = getattr(result, name, None)
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"Expected the result of one backtest; got {type(result).__name__}. For a batch, use "
            "boxplot."
        )
    ax = get_axes(ax)
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    dates = table.index.to_timestamp() if isinstance(table.index, pd.PeriodIndex) else table.index
    if isinstance(dates, pd.DatetimeIndex):
        locator = AutoDateLocator(minticks=3, maxticks=9)
        x, label = dates.tz_localize(None).to_numpy(), ""
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    elif pd.api.types.is_numeric_dtype(dates):
        x, label = dates.to_numpy(), "row"
    else:
        x, label = pd.RangeIndex(len(dates)).to_numpy(), "rows since the start"
    lines = []
    for number, (strategy, values) in enumerate(table.items()):
        style: dict[str, Any] = {"color": color(number), "linestyle": dashes(number), "lw": 1.2}
        lines += ax.plot(x, values.to_numpy(dtype=float), label=str(strategy), **style)
    ax.set(xlabel=label, ylabel=name)
    ax.margins(x=0)
    tidy(ax)
    add_legend(ax, lines, list(table.columns))
    return ax
