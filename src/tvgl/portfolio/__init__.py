"""Portfolios from graphs and covariances, and walk-forward backtests of them."""

from tvgl.portfolio._backtest import backtest
from tvgl.portfolio._batch import backtest_many
from tvgl.portfolio._results import BacktestResult, BatchResult
from tvgl.portfolio._strategies import default_clusters
from tvgl.portfolio._weights import Portfolio, max_graph_ratio, max_sharpe_ratio, min_variance

# The public names. The others above are for tvgl's own use.
__all__ = [
    "BacktestResult",
    "BatchResult",
    "Portfolio",
    "backtest",
    "backtest_many",
    "max_graph_ratio",
    "max_sharpe_ratio",
    "min_variance",
]
