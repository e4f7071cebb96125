"""Find the states of some files, and write them to a folder."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from tvgl._analysis._states_page import write_states_page
from tvgl._files import Request, read_request, write_csv
from tvgl._intake import check_folder, check_not_read
from tvgl._series import log_returns
from tvgl._states import GraphStates
from tvgl._storage import MODEL_FILE, Archive
from tvgl._utils import atomic_write, counted, noting_warnings

_TABLES = "states.csv", "summary.csv", "transitions.csv", "edges.csv"
_FILES = (*_TABLES, "states.html", MODEL_FILE)
_NO_TABLE = re.compile(r"[.~].*|readme.*|.*\.(md|pdf|png|html|log|py)", re.I)


def states_of_files(
    model: GraphStates, paths: Sequence[str], out: Path, prices: bool, options: dict[str, Any]
) -> tuple[list[str], Sequence[str]]:
    """Take each file as a table of its own. Return what to say, and the files written."""
    check_folder(out)
    check_not_read([out / name for name in _FILES], paths)
    if (out / MODEL_FILE).exists() and Archive(out / MODEL_FILE).peek("estimator") != "GraphStates":
        raise ValueError(f"{out} holds the results of another command. Choose another --out.")
    files = [file for path in paths for file in _files_at(Path(path).expanduser())]
    is_distinct = len({file.name for file in files}) == len(files)
    names = [file.name if is_distinct else str(file) for file in files]
    notes: list[str] = []
    with noting_warnings(notes):
        tables = [read_request(file, Request(**options)).table for file in files]
        tables = [*map(log_returns, tables)] if prices else tables
        for table, name in zip(tables, names, strict=True):
            table.attrs["file"] = name  # for error messages
        model.fit(tables if len(tables) > 1 else tables[0])
    labels, summary, edges = _labels(model, tables, names), model.summary(), _edges(model)
    lines = _findings(summary, labels)
    summary["table"] = [names[table] for table in summary["table"]]
    steps = pd.DataFrame(model.transitions_).rename_axis(index="from", columns="to").stack()

    out.mkdir(parents=True, exist_ok=True)
    # No file is replaced until all have been written.
    with TemporaryDirectory() as scratch, ExitStack() as replacing:
        results = labels, summary, steps.reset_index(name="chance"), edges.query("weight > 0")
        for name, table in zip(_TABLES, results, strict=True):
            write_csv(table, Path(scratch, name))
        write_states_page(Path(scratch, _FILES[-2]), model, names, lines, notes, edges)
        model.set_params(verbose=False).save(Path(scratch, MODEL_FILE))
        for name in _FILES:
            file = replacing.enter_context(atomic_write(out / name))
            file.write(Path(scratch, name).read_bytes())
            file.flush()
    return lines, _FILES


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [f for f in sorted(path.iterdir()) if f.is_file() and not _NO_TABLE.fullmatch(f.name)]
    if not files:
        raise ValueError(f"{path} holds no file to read, such as one whose name ends in .csv.")
    return files


def _labels(model: GraphStates, tables: list[pd.DataFrame], names: list[str]) -> pd.DataFrame:
    paths = model.labels_ if len(tables) > 1 else [model.labels_]
    return pd.concat(
        pd.DataFrame({"table": name, "row": range(len(path)), "date": table.index, "state": path})
        for name, table, path in zip(names, tables, paths, strict=True)
    )


def _edges(model: GraphStates) -> pd.DataFrame:
    """Return, for each state, every pair that is an edge in some state, and its mean in the rest."""
    edges = pd.concat(frame.edges().assign(state=s) for s, frame in enumerate(model.graphs_))
    edges["weight"] *= edges.get("sign", 1)
    wide = edges.pivot(index=["source", "target"], columns="state", values="weight")
    weights = wide.reindex(columns=range(model.n_states_)).fillna(0)
    others = weights.rsub(weights.sum(axis=1), axis=0) / (model.n_states_ - 1 or np.nan)
    pairs = pd.concat({"weight": weights.stack(), "elsewhere": others.stack()}, axis=1)
    pairs = pairs.reset_index().sort_values("state", kind="stable")
    pairs = pairs.assign(sign=np.where(pairs["weight"] < 0, -1, 1), weight=pairs["weight"].abs())
    return pairs[["state", "source", "target", "weight", "sign", "elsewhere"]]


def _findings(summary: pd.DataFrame, labels: pd.DataFrame) -> list[str]:
    """Return a sentence on the whole, and one for each state if there are several."""
    k, n_tables = summary["state"].nunique(), summary["table"].nunique()
    rows = counted(len(labels), "row") + f" of {n_tables:,} tables" * (n_tables > 1)
    if k == 1:
        return [f"There is one state: a single network describes all {rows}."]
    lines = [f"There are {k} states in {rows}."]
    for state, own in summary.groupby("state"):
        n_rows, visits = (labels["state"] == state).sum(), own["visits"].sum()
        lines.append(
            f"State {state} has {n_rows / len(labels):.0%} of the rows, in "
            f"{counted(visits, 'visit')} of {n_rows / visits:,.0f} rows"
            + " on average" * int(visits > 1)
            + f", and occurs in {(own['visits'] > 0).sum():,} of the tables" * (n_tables > 1)
            + "."
        )
    return lines
