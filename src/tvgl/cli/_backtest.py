"""The command ``backtest``."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from tvgl import portfolio
from tvgl._files import read_table, write_csv
from tvgl._intake import check_folder
from tvgl._model import TimeVaryingGraph
from tvgl._tables import format_span
from tvgl._utils import counted, listing, noting_warnings
from tvgl.cli._arguments import BACKTEST_OPTIONS, BATCH_OPTIONS, MODEL_OPTIONS, options_set
from tvgl.cli._input import table_options
from tvgl.portfolio import default_clusters

Tables = dict[str, pd.DataFrame]
# Not report.html, which a fit may have written to the same folder.
_PAGE = "backtest.html"
# The files that only one kind of run writes, by the header that tells the first of them as ours.
_OWN_FILES = {
    b"strategy,date,asset,weight": ("weights.csv", "returns.csv", _PAGE),
    b"run,start_date,end_date,asset": ("runs.csv", "failures.csv"),
}


def backtest(args: Namespace) -> None:
    """Backtest the portfolios on a file, once or on many random periods."""
    if not args.prices:
        raise ValueError(
            "A backtest needs prices. Add --prices if the file holds them; if it holds returns, "
            "compound them into prices first."
        )
    batch = options_set(args, BATCH_OPTIONS)
    if batch and "n_runs" not in batch:
        flag = next(iter(batch)).replace("_", "-")
        raise ValueError(f"--{flag} is for many runs. Add --n-runs, or leave it out.")
    check_folder(args.out)
    notes: list[str] = []
    with noting_warnings(notes):
        prices, index = _read_prices(args)
    clusters = default_clusters(batch.get("n_assets", prices.shape[1]))
    graph = TimeVaryingGraph(clusters).set_params(**options_set(args, MODEL_OPTIONS))
    options = options_set(args, BACKTEST_OPTIONS)
    options.update(graph=graph, index=index)
    if batch:
        defaults = {"random_state": 0, "n_jobs": -1, "verbose": sys.stderr.isatty()}
        tables, report = _many(prices, options | defaults | batch)
    else:
        with noting_warnings(notes):
            result = portfolio.backtest(prices, **options)
        tables, report = _once(result)

    args.out.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        write_csv(table, args.out / name)
    written = list(tables)
    if not batch:
        title = f"Backtest of {listing([Path(file).name for file in args.file], 3)}"
        result.write_report(args.out / _PAGE, title=title, notes=notes)
        written.append(_PAGE)
    removed = _remove_stale_files(args.out, tables)
    print(report)
    if "MTVGRP" in options.get("strategies", ["MTVGRP"]) and graph.n_clusters != "auto":
        print(f"MTVGRP's graphs have {counted(graph.n_clusters, 'cluster')}.")
    if len(tables["fallbacks.csv"]):
        decisions = counted(len(tables["fallbacks.csv"]), "decision")
        print(f"{decisions} used a fallback: see fallbacks.csv.")
    print(f"Wrote {', '.join(written)} to {args.out}")
    if removed:
        print(f"Removed {listing(removed)}, which an earlier backtest wrote.")


def _remove_stale_files(folder: Path, written: Tables) -> list[str]:
    """Remove what the other kind of run left, which would pass for this run's results."""
    removed = []
    for header, names in _OWN_FILES.items():
        if names[0] in written or not (folder / names[0]).is_file():
            continue
        with open(folder / names[0], "rb") as file:
            is_ours = file.readline().strip() == header
        for name in reversed(names):
            if is_ours and (folder / name).is_file():
                (folder / name).unlink()
                removed.append(name)
    return removed


def _read_prices(args: Namespace) -> tuple[pd.DataFrame, pd.Series | None]:
    """Return the assets, and the index series if there is one."""
    if args.index is None:
        return read_table(args.file, **table_options(args)), None
    # The index is read whatever --columns and --exclude say about the assets.
    columns = args.columns and [*args.columns, args.index]
    exclude = [name for name in args.exclude or () if name != args.index]
    options = table_options(args)
    options.update(columns=columns, exclude=exclude)
    prices = read_table(args.file, **options)
    if args.index not in prices:
        raise ValueError(
            f"The table has no column {args.index!r}. Give --index a name such as "
            f"{prices.columns[:5].tolist()}."
        )
    if prices.shape[1] == 1:
        raise ValueError("--exclude and --index leave no asset to trade. Name fewer columns.")
    return prices.drop(columns=args.index), prices[args.index]


def _once(result: portfolio.BacktestResult) -> tuple[Tables, str]:
    weights = pd.concat({name: table.stack() for name, table in result.weights.items()})
    weights = weights[weights != 0].rename_axis(["strategy", "date", "asset"])
    tables = {
        "summary.csv": result.summary.reset_index(),
        "returns.csv": result.returns.reset_index(names="date", allow_duplicates=True),
        "weights.csv": weights.reset_index(name="weight"),
        "fallbacks.csv": result.fallbacks,
        "gaps.csv": result.gaps,
    }
    span = format_span(*result.returns.index[[0, -1]])
    n_assets = next(iter(result.weights.values())).shape[1]
    return tables, f"{n_assets} assets, {span}:\n{_as_text(result.summary)}"


def _many(prices: pd.DataFrame, options: dict[str, Any]) -> tuple[Tables, str]:
    result = portfolio.backtest_many(prices, **options)
    tables = {
        "summary.csv": result.summary,
        "runs.csv": result.runs.explode("assets").rename(columns={"assets": "asset"}),
        "failures.csv": result.failures,
        "fallbacks.csv": result.fallbacks,
        "gaps.csv": result.gaps,
    }
    figures = result.summary.drop(columns="run").groupby("strategy", sort=False)
    low, middle, high = (figures.quantile(q).map("{:.3f}".format) for q in (0.25, 0.5, 0.75))
    sharpe = result.summary.pivot(index="run", columns="strategy", values="sharpe_ratio")
    lines = [
        f"Median (quartiles) of {counted(len(sharpe), 'run')}:",
        _as_text(middle + " (" + low + ", " + high + ")"),
    ]
    if "EWP" in sharpe:
        for name in middle.index.drop("EWP"):
            lead = sharpe[name] - sharpe["EWP"]
            lines.append(
                f"{name} has a higher Sharpe ratio than EWP in {(lead > 1e-9).sum()} of "
                f"{counted(len(lead), 'run')}; the median difference is {lead.median():+.3f}."
            )
    return tables, "\n".join(lines)


def _as_text(table: pd.DataFrame) -> str:
    return table.to_string(float_format="{:.3f}".format, index_names=False)
