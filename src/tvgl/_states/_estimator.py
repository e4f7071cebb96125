"""The estimator."""

import warnings
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from tvgl._model import Frame, FrameWarnings, TimeVaryingGraph
from tvgl._states._chain import forward, sticky_transitions
from tvgl._states._count import MOST_STATES, count_states
from tvgl._states._evidence import inflation_of, weigh
from tvgl._states._input import checked_tables, is_several
from tvgl._states._rows import TableUnits, directions, evened, fit_directions, running_scores
from tvgl._states._search import ROWS_PER_STATE, Search
from tvgl._storage import Saveable
from tvgl._tables import as_rows, check_order, match_columns, name_features
from tvgl._utils import DataWarning, Floats, Ints, check_count, groups_of, progress, threads_for


class GraphStates(BaseEstimator, Saveable):
    """Find the networks that time series return to, and the rows that belong to each.

    Parameters
    ----------
    n_states : int or "auto", default="auto"
        Up to 30. "auto" takes the fewest that predict held-out rows well, and 1 if nothing recurs.
    prewhiten : int or "auto", default=0
        First remove what each column's own past, this many rows of it, predicts.
    signed : bool, default=False
        Give the nodes of ``graphs_`` signs. The states heed negative dependence either way.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    n_states_ : int
    labels_ : ndarray of shape (n_samples,), or a list with one for each table
        Each row's state, judged from its whole table. States are numbered as they first appear.
    graphs_ : list of Frame
        Each state's graph, of standardised rows. It spans from the first of those to the last.
    transitions_ : ndarray of shape (n_states, n_states)
        The chance that a row of state ``i`` is followed by one of state ``j``.

    Examples
    --------
    >>> import numpy as np, tvgl
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((600, 1)) + rng.standard_normal((600, 10))
    >>> X[200:400, ::2] *= -1
    >>> tvgl.GraphStates(signed=True).fit(X).labels_[[100, 300, 500]].tolist()
    [0, 1, 0]
    """

    fit_predict = ClusterMixin.fit_predict

    def __init__(
        self,
        n_states: int | str = "auto",
        *,
        prewhiten: int | str = 0,
        signed: bool = False,
        verbose: bool = False,
    ) -> None:
        self.n_states, self.prewhiten = n_states, prewhiten
        self.signed, self.verbose = signed, verbose

    def fit(self, X: Any, y: None = None) -> Self:
        """Find the states of one table, or those that several share, each in its own units.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes), or a list of tables with the same columns
        y : ignored

        Returns
        -------
        self
        """
        k = check_count("n_states", self.n_states, 1)
        lags = check_count("prewhiten", self.prewhiten, 0)
        tables, nodes, dates = checked_tables(X)
        lengths, units, graphs = [*map(len, tables)], [], []
        cuts, owners = np.cumsum(lengths)[:-1], np.arange(len(tables)).repeat(lengths)
        bar = progress("Finding states", 5 * len(tables), self.verbose)  # in five like stages
        with threads_for(len(nodes)), bar as advance:
            for table in tables:
                units.append(TableUnits.of(table, lags))
                advance(1)
            scores = np.vstack([*map(TableUnits.scores, units, tables)])
            if (active := ~np.isnan(scores).all(axis=0)).sum() < 2:
                raise ValueError("Fewer than two columns vary, so there is no network.")
            rows = np.vstack([evened(table[:, active]) for table in np.split(scores, cuts)])
            whitener, U = fit_directions(rows)
            _check_rows((used := np.any(U, axis=1)).sum(), k)
            search = Search(U, owners, owners, used, inflation_of(np.split(U, cuts)))
            advance(len(tables))
            k = k or count_states(search.sample())
            advance(len(tables))
            precisions, _, chances = search.best_fit(k)
            labels, order = pd.factorize(chances.argmax(axis=1))
            if len(order) < k:
                raise ValueError(f"The rows cannot be split into {k} states. Ask for fewer.")
            advance(len(tables))
            for own in groups_of(labels):
                graphs.append(self._graph(scores, own, nodes, dates[0].append(dates[1:])))
            advance(len(tables))
        for warning in FrameWarnings(graphs).warnings():
            warnings.warn(warning, stacklevel=2)
        paths = np.split(labels, cuts)
        self._restore(
            {"lags": lags, "units": None if cuts.size else units[0], "active": active}
            | {"whitener": whitener, "precisions": precisions[order], "inflation": search.inflation}
            | {"paths": paths, "dates": dates, "is_list": is_several(X), "graphs": graphs}
        )
        return self

    def predict_proba(self, X: Any) -> Any:
        """Return the chance of each state, from each row and the earlier rows of ``X``.

        After a fit to several tables, ``X`` is a new subject, standardised by its earlier rows.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes), or a list of tables

        Returns
        -------
        ndarray of shape (n_samples, n_states), or a list of those
        """
        check_is_fitted(self)
        if is_several(X):
            return [*map(self.predict_proba, X)]
        fitted, nodes = self._fitted, self.graphs_[0].nodes
        values, _, dates = match_columns(as_rows(X, min_columns=1), nodes, None, "GraphStates")
        check_order(pd.RangeIndex(0) if dates is None else dates)
        units = fitted["units"]
        scores = units.scores(values) if units else running_scores(values, fitted["lags"])
        U = directions(evened(scores[:, fitted["active"]]), fitted["whitener"])
        evidence = np.transpose([weigh(U, each)[1] for each in fitted["precisions"]])
        return forward(evidence / fitted["inflation"], self.transitions_)[1]

    def predict(self, X: Any) -> Any:
        """Return the likeliest state by ``predict_proba``. It notices a switch a few rows late.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes), or a list of tables

        Returns
        -------
        ndarray of shape (n_samples,), or a list of those
        """
        return [*map(self.predict, X)] if is_several(X) else self.predict_proba(X).argmax(axis=1)

    def summary(self) -> pd.DataFrame:
        """Return how each table of the fit spent its rows.

        Returns
        -------
        DataFrame
            For each ``table`` and ``state``: its ``share`` of rows, ``visits`` and ``mean_stay``.
        """
        tables = pd.concat(dict(enumerate(visits_of(self))), names=["table"])
        stays = tables.groupby(["table", "state"])["rows"].agg(
            share="sum", visits="size", mean_stay="mean"
        )
        stays["share"] /= stays.groupby("table")["share"].transform("sum")
        every = stays.reindex(pd.MultiIndex.from_product(stays.index.levels))
        return every.fillna({"share": 0, "visits": 0}).astype({"visits": int}).reset_index()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _graph(self, scores: Floats, rows: Ints, nodes: pd.Index, dates: pd.Index) -> Frame:
        model = TimeVaryingGraph(frame_length=len(rows), memory=0, signed=self.signed)
        with warnings.catch_warnings(action="ignore"):  # they are given for all states at once
            frame = model.fit(pd.DataFrame(scores[rows], columns=nodes)).frames_[0]
        a, b = rows[[0, -1]].tolist()
        return replace(frame, start=a, stop=b + 1, start_date=dates[a], end_date=dates[b])

    def _state(self) -> dict[str, Any] | None:
        return getattr(self, "_fitted", None)

    def _restore(self, state: dict[str, Any]) -> None:
        self._fitted, self.graphs_, k = state, state["graphs"], len(state["graphs"])
        counts = (sticky_transitions(k) + 1 / k) / 2  # so that no switch is impossible
        for path in state["paths"]:
            np.add.at(counts, (path[:-1], path[1:]), 1)
        self.n_states_, self.transitions_ = k, counts / counts.sum(axis=1, keepdims=True)
        self.labels_ = state["paths"] if state["is_list"] else state["paths"][0]
        name_features(self, self.graphs_[0].nodes)


def _check_rows(n_rows: int, k: int | None) -> None:
    rows = f"There are {n_rows:,} usable rows, and a state needs {ROWS_PER_STATE}"
    if (k or 1) > (most := min(max(n_rows // ROWS_PER_STATE, n_rows > 0), MOST_STATES)):
        raise ValueError(f"{rows}. n_states can be at most {most:d}; got {k or 'auto'}.")
    if k is None and n_rows < 3 * ROWS_PER_STATE:
        warnings.warn(f"{rows} and some to test it, so all are in one.", DataWarning, stacklevel=3)


def visits_of(model: GraphStates) -> list[pd.DataFrame]:
    """Return each table's visits: state, first row, count of rows, and first and last date."""
    check_is_fitted(model)
    tables = []
    for path, dates in zip(model._fitted["paths"], model._fitted["dates"], strict=True):
        edges = np.flatnonzero(np.diff(path, prepend=-1, append=-1))
        visits = pd.DataFrame(
            {"state": path[edges[:-1]], "start": edges[:-1], "rows": np.diff(edges)}
        )
        tables.append(visits.assign(since=dates[edges[:-1]], until=dates[edges[1:] - 1]))
    return tables
