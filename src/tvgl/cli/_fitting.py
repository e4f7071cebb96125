"""The commands ``fit`` and ``demo``."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tvgl._changes import ChangeDetector
from tvgl._files import Reading, read_groups
from tvgl._model import TimeVaryingGraph
from tvgl._utils import DataWarning, format_date, is_dated
from tvgl.cli._arguments import model_options
from tvgl.cli._folder import Folder, check_folder
from tvgl.cli._history import History
from tvgl.cli._input import lasting_options, read_input
from tvgl.cli._messages import listing, noting_warnings, say
from tvgl.cli._output import print_findings, print_written
from tvgl.cli._results import Results
from tvgl.cli._spacing import gap_warnings
from tvgl.datasets import make_market
from tvgl.plot import groups_by_node


def fit(args: Namespace) -> None:
    """Fit some files."""
    results = _begin(args, model_options(args))
    results.title = listing([Path(file).absolute().name for file in args.file], 3)
    results.table = lasting_options(args)
    with noting_warnings(results.warnings):
        table, results.record = read_files(args.file, args, results.model)
        history = History(table, args.prices, args.max_gap)
        _check_shape(history)
        if args.groups is not None:
            results.groups = _read_node_groups(args.groups, table.columns)
    if args.prices and is_dated(table.index):
        for warning in gap_warnings(history.gaps(), prices=True):
            say("warning", warning)
    _fit_and_publish(results, history, args.out)
    if "n_clusters" not in args:
        print("To split the graph into clusters, add -k auto, or their number as in -k 4.")


def demo(args: Namespace) -> None:
    """Fit the synthetic market."""
    results = _begin(args, {"n_clusters": "auto"} | model_options(args))
    market = make_market(random_state=0)
    before, after = market.sectors.iloc[0], market.sectors.iloc[-1]
    change = (market.sectors != before).any(axis=1).idxmax()
    results.title = "A synthetic market"
    results.groups = [(before.name, before), (change, after)]
    print(
        f"A synthetic market of {len(after)} assets in {after.nunique()} sectors; "
        f"{(before != after).sum()} change sector on {format_date(change)}."
    )
    _fit_and_publish(results, History(market.prices, prices=True), args.out)


def read_files(
    paths: Sequence[str],
    args: Namespace,
    model: TimeVaryingGraph,
    record: Mapping[str, str] | None = None,
) -> Reading:
    """Read the input, unless it has more series than ``model`` has memory for."""
    return read_input(paths, args, record=record, check_size=lambda p: model._check_ram(1, p))


def _begin(args: Namespace, parameters: dict[str, Any]) -> Results:
    check_folder(args.out)
    model = TimeVaryingGraph(**parameters, n_jobs=args.jobs, verbose=sys.stderr.isatty())
    return Results(model, ChangeDetector(args.level))


def _check_shape(history: History) -> None:
    n_rows, n_series = history.filled.shape
    if n_series < 2 or n_rows < 1 + history.prices:
        raise ValueError(
            f"The table has {n_rows} row(s) and {n_series} series, and a graph needs at "
            f"least {1 + history.prices} and 2."
        )


def _read_node_groups(file: str, nodes: pd.Index) -> pd.Series:
    listed = read_groups(file)
    try:
        groups = groups_by_node(listed, nodes)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error
    if missing := [str(node) for node in nodes[groups.isna().to_numpy()]]:
        warnings.warn(
            f"{Path(file).name} gives no group for {len(missing)} of the {len(nodes)} nodes, "
            f"so the scores leave them out: {listing(missing, 30)}.",
            DataWarning,
            stacklevel=1,
        )
    return groups.dropna()


def _fit_and_publish(results: Results, history: History, out: Path) -> None:
    with Folder(out) as folder:
        results.fit(history)
        written = folder.write(results)
    print_findings(results)
    print_written(results.model.frames_, 0, written, out)
