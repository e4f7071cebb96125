"""Find the states of some files, and write them to a folder."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvgl._analysis._states_page import findings, write_states_page
from tvgl._files import Request, files_at, read_request, write_csv
from tvgl._intake import check_folder, check_not_read
from tvgl._series import log_returns
from tvgl._states import GraphStates
from tvgl._storage import MODEL_FILE, Archive
from tvgl._utils import all_or_nothing, listing, noting_warnings

_FILES = "states.csv", "summary.csv", "transitions.csv", "edges.csv", "states.html", MODEL_FILE


def states_of_files(
    model: GraphStates, paths: list[str], out: Path, prices: bool, options: dict[str, Any]
) -> list[str]:
    """Take each file as a table of its own, and write the results. Return what to say."""
    check_folder(out)
    check_not_read([out / name for name in _FILES], paths)
    if (out / MODEL_FILE).exists() and Archive(out / MODEL_FILE).peek("estimator") != "GraphStates":
        raise ValueError(f"{out} holds the results of another command. Choose another --out.")
    notes: list[str] = []
    with noting_warnings(notes):
        request, tables = Request(listing(paths)), {}
        if not (files := [file for path in paths for file in files_at(path, request)]):
            raise request.error("found no file to read, such as one whose name ends in .csv.")
        request.warn(stacklevel=1)
        names = [Path(file).name for file in files]
        for file, name in zip(files, names if len({*names}) == len(names) else files, strict=True):
            table = read_request(file, Request(**options)).table
            tables[name] = log_returns(table) if prices else table
            tables[name].attrs["file"] = file  # for error messages
        model.fit([*tables.values()] if len(tables) > 1 else tables[name])
    dates = {name: table.index.to_frame(False, "date") for name, table in tables.items()}
    rows = pd.concat(dates, names=["table", "row"])
    labels, edges = rows.reset_index().assign(state=np.hstack(model.labels_)), _edges(model)
    summary = model.summary().replace({"table": dict(enumerate(tables))})
    steps = pd.DataFrame(model.transitions_).add_prefix("to_").reset_index(names="state")
    out.mkdir(parents=True, exist_ok=True)
    with all_or_nothing():
        for name, table in zip(_FILES, (labels, summary, steps, edges), strict=False):
            write_csv(table, out / name)
        write_states_page(out / _FILES[-2], model, [*tables], notes, edges)
        model.set_params(verbose=False).save(out / MODEL_FILE)
    return [*findings(model), f"Wrote {listing(_FILES[:-1])} and {MODEL_FILE} to {out}"]


def _edges(model: GraphStates) -> pd.DataFrame:
    """Return the signed weight of every state's edges in each state, and its mean in the others."""
    nodes, (i, j) = model.graphs_[0].nodes, np.triu_indices(model.n_features_in_, 1)
    weights = np.array([f.weights * f.signs[i] * f.signs[j] + 0 for f in model.graphs_])
    state, pair = np.broadcast_to(weights.any(axis=0), weights.shape).nonzero()
    edges = pd.DataFrame({"state": state, "source": nodes[i[pair]], "target": nodes[j[pair]]})
    others = (weights.sum(axis=0)[pair] - weights[state, pair]) / (model.n_states_ - 1 or np.nan)
    return edges.assign(weight=weights[state, pair], elsewhere=others)
