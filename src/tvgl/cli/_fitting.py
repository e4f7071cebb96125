"""The commands ``fit``, ``update`` and ``demo``."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvgl._files import log_returns, read_groups
from tvgl._model import Frame, TimeVaryingGraph
from tvgl._utils import DataWarning, format_date, is_dated
from tvgl.cli._arguments import model_options
from tvgl.cli._folder import Results, check_folder
from tvgl.cli._input import read_input, table_options
from tvgl.cli._output import print_frames
from tvgl.datasets import make_market
from tvgl.plot import groups_by_node

_MOST_LISTED = 30


def fit(args: Namespace) -> None:
    """Fit a file."""
    with _noting_warnings() as noted:
        table = read_input([args.file], args).table
        if not args.prices and looks_like_prices(table):
            message = "The values look like price levels. Add --prices to fit their log returns."
            warnings.warn(message, DataWarning, stacklevel=1)
        groups = None if args.groups is None else _read_node_groups(args.groups, table.columns)
    results = _fit_table(table, args, model_options(args), args.prices)
    _publish(replace(results, title=Path(args.file).name, groups=groups, warnings=noted), args.out)


def demo(args: Namespace) -> None:
    """Fit the synthetic market."""
    market = make_market(random_state=0)
    before, after = market.sectors.iloc[0], market.sectors.iloc[-1]
    change = (market.sectors != before).any(axis=1).idxmax()
    results = _fit_table(market.prices, args, {"n_clusters": 4} | model_options(args), True)
    print(
        f"A synthetic market of {len(after)} assets in {after.nunique()} sectors; "
        f"{(before != after).sum()} change sector on {format_date(change)}."
    )
    groups = [(before.name, before), (change, after)]
    _publish(replace(results, title="A synthetic market", groups=groups), args.out)


def update(args: Namespace) -> None:
    """Add the rows of a file that are later than the saved model's."""
    results = Results.read(args.out)
    latest = results.model.frames_[-1]
    with _noting_warnings() as noted:
        table = read_input([args.file], Namespace(**results.table | table_options(args))).table
    table = _in_model_order(table, latest.nodes, args.file)
    last_date = _last_date(latest, table, args.file)
    new = table[table.index > last_date]
    if new.empty:
        print(f"Nothing to add: {args.file} has no row after {format_date(last_date)}.")
        return

    # Earlier warnings stay, as do the rows that they were about.
    results.warnings = list(dict.fromkeys([*results.warnings, *noted]))
    if results.last_prices is not None:
        # Prefer the file's own earlier prices: a split or a dividend rescales adjusted ones.
        base = table.reindex([last_date]).fillna(results.last_prices)
        results.last_prices = new.iloc[-1]
        new = log_returns(pd.concat([base, new]))
    results.model.set_params(verbose=sys.stderr.isatty()).partial_fit(new).flush()
    print(f"Added {len(new)} row(s) after {format_date(last_date)}.")
    _publish(results, args.out, latest.stop)


def looks_like_prices(table: pd.DataFrame) -> bool:
    """Return whether most columns are positive and wander, as prices do and returns do not."""
    # The variance of the changes is twice that of the values if the rows are independent.
    with np.errstate(invalid="ignore"):
        wanders = table.diff().var() < table.var()
    return bool((wanders & (table.min() > 0)).mean() > 0.5)


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Yield a list that collects, for the report, the data warnings that the block shows."""
    noted: list[str] = []
    show = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if issubclass(category, DataWarning):
            noted.append(str(message))
        show(message, category, *args, **kwargs)

    with warnings.catch_warnings():
        warnings.showwarning = note
        yield noted


def _read_node_groups(file: str, nodes: pd.Index) -> pd.Series:
    listed = read_groups(file)
    try:
        groups = groups_by_node(listed, nodes)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error
    if missing := [str(node) for node in nodes[groups.isna().to_numpy()]]:
        more = f" and {len(missing) - _MOST_LISTED} more" if len(missing) > _MOST_LISTED else ""
        warnings.warn(
            f"{Path(file).name} gives no group for {len(missing)} of the {len(nodes)} nodes, "
            f"so the scores leave them out: {', '.join(missing[:_MOST_LISTED])}{more}.",
            DataWarning,
            stacklevel=1,
        )
    return groups.dropna()


def _fit_table(
    table: pd.DataFrame, args: Namespace, parameters: dict[str, Any], prices: bool
) -> Results:
    if table.shape[1] < 2 or len(table) < 1 + prices:
        raise ValueError(
            f"The table has {len(table)} row(s) and {table.shape[1]} series, and a graph needs at "
            f"least {1 + prices} and 2."
        )
    check_folder(args.out)
    model = TimeVaryingGraph(**parameters, verbose=sys.stderr.isatty())
    model.fit(log_returns(table) if prices else table)
    return Results(model, table_options(args), table.iloc[-1] if prices else None)


def _publish(results: Results, folder: Path, after: int = 0) -> None:
    *others, last = results.write(folder)
    print_frames(results.model.frames_, after)
    print(f"Wrote {', '.join(others)} and {last} to {folder}")


def _in_model_order(table: pd.DataFrame, nodes: pd.Index, file: str) -> pd.DataFrame:
    new, gone = table.columns.difference(nodes).tolist(), nodes.difference(table.columns).tolist()
    if new or gone:
        raise ValueError(
            f"The columns of {file} differ from the model's: new {new[:10]}, missing {gone[:10]}. "
            "Keep an absent series as an empty column, or run 'tvgl fit' again."
        )
    return table[nodes]


def _last_date(latest: Frame, table: pd.DataFrame, file: str) -> pd.Timestamp:
    dates = pd.Index([latest.end_date])
    if not (is_dated(dates) and is_dated(table.index)):
        raise ValueError(
            f"Without dates in both the model and {file}, new rows cannot be told from old ones. "
            "Add a date column, or run 'tvgl fit' on the whole table."
        )
    if (dates[-1].tz is None) != (table.index.tz is None):
        raise ValueError(f"Only one of the model and {file} has a time zone. Write dates alike.")
    return dates[-1]
