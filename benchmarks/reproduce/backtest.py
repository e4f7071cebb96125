"""The paper's backtest on the graphs of Algorithm 1."""

from importlib.util import find_spec

import pandas as pd

from benchmarks import common
from benchmarks.reproduce import published
from benchmarks.reproduce.figures import new_figure, save
from benchmarks.reproduce.methods import STOCKS_PAPER, Method
from benchmarks.reproduce.protocol import CLUSTERS, Protocol
from benchmarks.reproduce.tables import cell, table
from tvgl import TimeVaryingGraph, plot, portfolio, read_table


def backtest(protocol: Protocol) -> list[str]:
    """Compare the graph portfolio with equal weights on random periods and stocks."""
    summary = _summary(protocol, STOCKS_PAPER)
    ratios = summary.pivot(index="run", columns="strategy", values="sharpe_ratio")
    lead = ratios["MTVGRP"] - ratios["EWP"]
    medians = [
        f"{cell([ratios[strategy].median()])} ({printed:.2f})"
        for strategy, printed in published.SHARPE_RATIOS.items()
    ]
    row = [*medians, cell(lead, signed=True), f"{(lead > 0).sum()} of {len(lead)}"]
    header = [*published.SHARPE_RATIOS, "MTVGRP less EWP", "MTVGRP ahead in"]
    parts = [table("Median Sharpe ratio", header, [row])]
    if find_spec("matplotlib"):
        batch = portfolio.BatchResult(summary, *[pd.DataFrame()] * 4)
        figure = new_figure(9, 4)
        for ax, metric in zip(figure.subplots(1, 2), ("sharpe_ratio", "max_drawdown"), strict=True):
            plot.boxplot(batch, metric, ax=ax)
        parts.append(save(figure, protocol.folder / "backtest.png"))
    return parts


def _summary(protocol: Protocol, method: Method) -> pd.DataFrame:
    """Return a row for each run and strategy."""
    prices = read_table(common.data_file("sp500_prices.csv"))
    prices = prices[prices.columns.intersection(common.sectors().index)]
    n_runs, n_assets = protocol.n_backtests, protocol.n_nodes // 2

    def run() -> dict[str, list]:
        graph = TimeVaryingGraph(min(CLUSTERS, n_assets // 2), **method.settings)
        batch = portfolio.backtest_many(
            prices, graph=graph, n_runs=n_runs, n_assets=n_assets, random_state=0
        )
        return batch.summary.to_dict("list")

    key = "backtest", n_runs, n_assets, prices.to_numpy().tobytes()
    return pd.DataFrame(protocol.remember(method.family, (method.key, key), run))
