"""The estimator."""

import warnings
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from tvgl._model import Frame, FrameWarnings, TimeVaryingGraph
from tvgl._states._chain import counted_transitions, filtered
from tvgl._states._count import count_states
from tvgl._states._evidence import evidence_of, inflation_of
from tvgl._states._input import check_size, first_tables, is_several, varying_columns
from tvgl._states._rows import TableUnits, directions, evened, fit_directions, running_scores
from tvgl._states._search import Search
from tvgl._storage import Saveable, saveable
from tvgl._tables import as_rows, check_order, match_columns, name_features
from tvgl._utils import Bools, Floats, Ints, check_count, progress, threads_for


@saveable
@dataclass(frozen=True)
class FittedStates:
    """All that a fit leaves. ``units`` is None if the tables were several, each with its own."""

    nodes: pd.Index
    active: Bools
    lags: int | None
    units: TableUnits | None
    whitener: Floats
    precisions: Floats
    inflation: float
    paths: list[Ints]
    dates: list[pd.Index]
    is_list: bool
    graphs: list[Frame]


class GraphStates(BaseEstimator, Saveable):
    """Find the networks that time series return to, and the rows that belong to each.

    A state is a way in which the columns depend on each other. Volatility alone makes no state,
    whether it is that of all columns or of a few. The result is deterministic.

    Parameters
    ----------
    n_states : int or "auto", default="auto"
        "auto" takes the fewest states, up to 24, that predict held-out rows as well as more do. It
        gives 1 where nothing recurs. A number is always met, even in noise.
    prewhiten : int or "auto", default=0
        For series that are autocorrelated: the states are those of what each column's own past,
        this many rows of it, does not predict. "auto" takes up to 10, by BIC.
    signed : bool, default=False
        Give the nodes of ``graphs_`` signs, so that series that move against each other get an
        edge too. The states take account of negative dependence either way.
    verbose : bool, default=False
        Show progress bars.

    Attributes
    ----------
    n_states_ : int
    labels_ : ndarray of shape (n_samples,), or a list with one for each table
        The state of each row, judged from all rows of its table. States are numbered in the order
        in which they first appear.
    graphs_ : list of Frame
        Each state's connected graph, learned from its rows. The frame spans from the first of
        those to the last, counted through all tables.
    transitions_ : ndarray of shape (n_states_, n_states_)
        The chance that a row of state ``i`` is followed by one of state ``j``.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the columns have string names.

    Examples
    --------
    >>> import tvgl
    >>> X = tvgl.datasets.make_market(20, 600, n_sectors=2, random_state=0).returns[:600].to_numpy()
    >>> X = X.copy()
    >>> X[200:400, :5] *= -1
    >>> states = tvgl.GraphStates(signed=True).fit(X)
    >>> states.n_states_, states.labels_[[100, 300, 500]].tolist()
    (2, [0, 1, 0])
    """

    def __init__(
        self,
        n_states: int | str = "auto",
        *,
        prewhiten: int | str = 0,
        signed: bool = False,
        verbose: bool = False,
    ) -> None:
        self.n_states = n_states
        self.prewhiten = prewhiten
        self.signed = signed
        self.verbose = verbose

    def fit(self, X: Any, y: None = None) -> Self:
        """Find the states of one table, or those that several tables share.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes), or a list of tables with the same columns
            Oldest row first. NaN is missing. Each table is prewhitened and standardised by itself,
            and no visit runs on into the next table. There may be up to 1,000 columns.
        y : ignored

        Returns
        -------
        self
        """
        k = check_count("n_states", self.n_states, 1)
        lags = check_count("prewhiten", self.prewhiten, 0)
        if not isinstance(self.signed, bool | np.bool_):
            raise ValueError(f"signed must be True or False; got {self.signed!r}.")
        tables, nodes, dates = first_tables(X)
        with threads_for(len(nodes)):
            units = [TableUnits.of(table, lags) for table in tables]
            active = varying_columns(units)
            tables = [own.scores(table) for own, table in zip(units, tables, strict=True)]
            whitener, U = fit_directions(np.concatenate([evened(t[:, active]) for t in tables]))
            search = Search.of(U, list(map(len, tables)))
            check_size(search.used.sum(), k)
            search = replace(search, inflation=inflation_of(search.split(U)))
            k = k or count_states(search.sample(), self.verbose)
            with progress("Fitting the states", 1 + k, self.verbose) as advance:
                precisions, labels = search.states(k)
                advance(1)
                graphs, scores = [], np.concatenate(tables)
                for state in range(k):
                    rows = np.flatnonzero(labels == state)
                    graphs.append(self._graph(scores, rows, nodes, dates[0].append(dates[1:])))
                    advance(1)
        for warning in FrameWarnings(graphs).warnings():
            warnings.warn(warning, stacklevel=2)
        own = units[0] if len(units) == 1 else None
        if own is not None:
            graphs = [*map(own.described, graphs)]
        found = whitener, precisions, search.inflation, search.split(labels)
        self._restore(FittedStates(nodes, active, lags, own, *found, dates, is_several(X), graphs))
        return self

    def fit_predict(self, X: Any, y: None = None) -> Ints | list[Ints]:
        """Fit, and return ``labels_``.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes), or a list of tables
        y : ignored

        Returns
        -------
        ndarray of shape (n_samples,), or a list of those
        """
        return self.fit(X).labels_

    def predict_proba(self, X: Any) -> Floats | list[Floats]:
        """Return the chance of each state, from each row and the earlier rows of its table.

        Every call starts with equal chances, so pass some dozens of rows before those of interest.
        After a fit to several tables, ``X`` is taken as a new subject in units of its own. It is
        standardised by its earlier rows, and its first 8 rows only serve for that.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes), or a list of tables
            Rows with the columns of the fit, oldest first.

        Returns
        -------
        ndarray of shape (n_samples, n_states_), or a list of those
        """
        check_is_fitted(self)
        return [*map(self._chances, X)] if is_several(X) else self._chances(X)

    def predict(self, X: Any) -> Ints | list[Ints]:
        """Return the likeliest state by ``predict_proba``. It notices a switch a few rows late.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes), or a list of tables

        Returns
        -------
        ndarray of shape (n_samples,), or a list of those
        """
        found = self.predict_proba(X)
        return [each.argmax(1) for each in found] if isinstance(found, list) else found.argmax(1)

    def summary(self) -> pd.DataFrame:
        """Return how each table of the fit spent its rows.

        Returns
        -------
        DataFrame
            A row per table and state: ``table``, counted from 0; ``state``; its ``share`` of the
            table's rows; its ``visits``; and their ``mean_stay`` in rows, NaN if there is none.
        """
        parts = []
        for table, (visits, dates) in enumerate(visits_of(self)):
            stays = visits["rows"].groupby(
                pd.Categorical(visits["state"], range(self.n_states_)), observed=False
            )
            part = {
                "share": stays.sum() / len(dates),
                "visits": stays.size(),
                "mean_stay": stays.mean(),
            }
            parts.append(pd.DataFrame({"table": table, "state": range(self.n_states_), **part}))
        return pd.concat(parts, ignore_index=True)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        return tags

    def _graph(self, scores: Floats, rows: Ints, nodes: pd.Index, dates: pd.Index) -> Frame:
        model = TimeVaryingGraph(frame_length=len(rows), memory=0, signed=self.signed)
        with warnings.catch_warnings(action="ignore"):  # they are given for all states at once
            frame = model.fit(pd.DataFrame(scores[rows], columns=nodes, copy=False)).frames_[0]
        first, last = rows[[0, -1]].tolist()
        span = {"start_date": dates[first], "end_date": dates[last]}
        return replace(frame, start=first, stop=last + 1, **span)

    def _chances(self, X: Any) -> Floats:
        fitted = self._fitted
        values, _, dates = match_columns(
            as_rows(X, min_columns=1), fitted.nodes, None, "GraphStates"
        )
        if dates is not None:
            check_order(dates)
        with threads_for(len(fitted.nodes)):
            own = fitted.units
            scores = running_scores(values, fitted.lags) if own is None else own.scores(values)
            U = directions(evened(scores[:, fitted.active]), fitted.whitener)
            return filtered(evidence_of(U, fitted.precisions, fitted.inflation), self.transitions_)

    def _state(self) -> FittedStates | None:
        return getattr(self, "_fitted", None)

    def _restore(self, state: FittedStates) -> None:
        self.transitions_ = counted_transitions(state.paths, len(state.graphs))
        self._fitted, self.graphs_, self.n_states_ = state, state.graphs, len(state.graphs)
        self.labels_ = state.paths if state.is_list else state.paths[0]
        name_features(self, state.nodes)


def visits_of(model: GraphStates) -> list[tuple[pd.DataFrame, pd.Index]]:
    """Return for each table the ``state``, ``start`` and ``rows`` of its visits, and its dates."""
    check_is_fitted(model)
    tables = []
    for path, dates in zip(model._fitted.paths, model._fitted.dates, strict=True):
        starts = np.flatnonzero(np.diff(path, prepend=-1))
        visits = {"state": path[starts], "start": starts, "rows": np.diff(starts, append=len(path))}
        tables.append((pd.DataFrame(visits), dates))
    return tables
