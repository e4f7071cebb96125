"""The main estimator."""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from tvgl._model._frame import Frame
from tvgl._model._framed import FramedEstimator
from tvgl._model._likelihood import mean_log_likelihood
from tvgl._model._long_run import long_run_after
from tvgl._model._memory import KEPT_ROWS
from tvgl._model._restore import restore_rows
from tvgl._model._saved_state import restored_stream, stream_state
from tvgl._model._signs import with_signs
from tvgl._model._solve_frame import FrameSettings, solve_frame
from tvgl._model._stream import Solution, Stream, Window
from tvgl._model._warm_start import WarmStart
from tvgl._storage import Saveable
from tvgl._tables import SameContainer, check_order, index_of, is_dated, search_dates
from tvgl._utils import (
    Floats,
    Ints,
    check_count,
    check_integer,
    check_jobs,
    check_number,
    check_ram,
    threads_for,
)
from tvgl.solvers import (
    SOLVERS,
    check_noise,
    check_settings,
    keeps_rows,
    peak_memory,
    threads_of,
)

# The memory of earlier rows, their correlations and the last graphs, in arrays of nodes by nodes.
_CARRIED_MATRICES = 9
_COPIES_OF_THE_PAST = 1.0  # where it is kept as rows, in the units of check_ram


class TimeVaryingGraph(
    SameContainer, OneToOneFeatureMixin, TransformerMixin, FramedEstimator[WarmStart], Saveable
):
    """Learn a graph with ``n_clusters`` components for each frame of heavy-tailed time series.

    Each column is a node and each row a time. A frame is a stretch of consecutive rows. Set
    ``n_clusters`` and ``frame_length``, and leave the other parameters until there is a reason.

    Parameters
    ----------
    n_clusters : int or "auto", default=1
        The number of connected components; at most half the nodes. "auto" finds it for each frame,
        and gives 1 where the data show no clusters. 1 gives one connected graph. The count can
        climb over the first frames, as the memory fills and more rows show finer clusters.
    frame_length : int, default=200
        Rows per frame, from 1 up. Shorter frames follow a change sooner, with noisier graphs.
    step : int, optional
        Rows from one frame to the next. By default frames do not overlap.
    nu : float or "auto", default="auto"
        Student-t degrees of freedom: above 2, ``inf`` for Gaussian data, or estimated per frame.
        The estimate lies between 2.1 and 200, and is 5 with fewer than 10 rows.
    degree : float, array of shape (n_nodes,) or None, default=1.0
        The total edge weight at each node. None leaves it free. A Series is matched by name. In
        each cluster, no degree may exceed the sum of the others.
    memory : float, default=0.7
        The weight that earlier rows keep per frame length of age, from 0 (none, as in the paper)
        to 1. A slowly changing network, or very short frames, need a value near 1.
    alpha : float or "auto", default="auto"
        The penalty on change from the previous graph. "auto" is the paper's value for frames of
        T rows, ``2 * exp(-0.005 * T) / T``, which favours no edge at T = 200.
    beta : float or "auto", default="auto"
        The price of an edge. "auto" is 2 over the effective number of rows, that is AIC. A
        higher price gives fewer edges, and 0 keeps them all.
    gamma : float, default=0.01
        The penalty on the VAR coefficients. Edges heavier than ``gamma / alpha`` are favoured.
    noise_std : float or array of shape (n_nodes,), default=0.0
        The standard deviation of the measurement noise, in the units of ``X``. ``transform``
        removes that noise.
    standardize : "robust", "std" or None, default="robust"
        How each frame's columns are scaled. "robust" starts from median and MAD and withstands bad
        ticks, "std" uses mean and standard deviation, as the paper does, and None takes the data as
        given. With None the data should have about unit variance, or the solver may stall.
    prewhiten : int or "auto", default=0
        For series that are autocorrelated or cyclic: the graph is that of what each column's own
        past, this many rows of it, does not predict. "auto" takes up to 10, by BIC.
    signed : bool, default=False
        Give each node a sign, so that series that move against each other get an edge too.
    solver : "gradient" or "admm", default="gradient"
        "admm" is the paper's Algorithm 1, which is far slower to converge.
    rho : float, default=3.0
        The penalty parameter of "admm".
    tol : float, default=1e-3
        The largest accepted violation of the optimality conditions.
    max_iter : int, optional
        Iterations per frame; 2,000 by default. A ``ConvergenceWarning`` names the frames that
        stopped before they met ``tol``.
    max_frames : int, optional
        Keep only this many of the latest frames, to bound the memory of a long stream.
    n_jobs : int, optional
        joblib's workers, which share the work of 1,000 nodes or more; -1 is all. They are threads
        unless ``joblib.parallel_config`` names another backend. The default uses as many threads as
        BLAS may. The result is the same.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    frames_ : list of Frame
        The graph of each frame, oldest first.
    labels_ : ndarray of shape (n_nodes,)
        The last frame's clusters.
    n_iter_ : int
        The last frame's iterations.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the columns have string names.

    Examples
    --------
    >>> from tvgl import TimeVaryingGraph, datasets
    >>> market = datasets.make_market(random_state=0)
    >>> model = TimeVaryingGraph(n_clusters=4).fit(market.returns)
    >>> [frame.report.n_components for frame in model.frames_]
    [4, 4, 4, 4, 4, 4]
    """

    def __init__(
        self,
        n_clusters: int | str = 1,
        *,
        frame_length: int = 200,
        step: int | None = None,
        nu: float | str = "auto",
        degree: ArrayLike | None = 1.0,
        memory: float = 0.7,
        alpha: float | str = "auto",
        beta: float | str = "auto",
        gamma: float = 0.01,
        noise_std: ArrayLike = 0.0,
        standardize: str | None = "robust",
        prewhiten: int | str = 0,
        signed: bool = False,
        solver: str = "gradient",
        rho: float = 3.0,
        tol: float = 1e-3,
        max_iter: int | None = None,
        max_frames: int | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.frame_length = frame_length
        self.step = step
        self.nu = nu
        self.degree = degree
        self.memory = memory
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.noise_std = noise_std
        self.standardize = standardize
        self.prewhiten = prewhiten
        self.signed = signed
        self.solver = solver
        self.rho = rho
        self.tol = tol
        self.max_iter = max_iter
        self.max_frames = max_frames
        self.n_jobs = n_jobs
        self.verbose = verbose

    def transform(self, X: Any) -> Any:
        """Fill the gaps of ``X``, and remove its noise if ``noise_std`` is set.

        If the model and ``X`` both have dates, a row uses the first frame that ends on or after
        its date. Every other row uses the last frame. A gap stays NaN if its node had no value in
        that frame. No later frame or row is used; ``GraphImputer`` uses all, and fills better.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            Rows with the columns of the fit, oldest first.

        Returns
        -------
        table of shape (n_samples, n_nodes)
            In the units and the container of ``X``.
        """
        self._latest_frame()
        values, _, dates = self._known_rows(X)
        noise = self._noise(self._stream.nodes)
        owners = self._frame_of_each_row(dates, len(values))
        restored, earlier = np.empty_like(values), self._rows_before(dates)
        with threads_for(values.shape[1]):
            for owner in np.unique(owners):
                rows = owners == owner
                restored[rows] = restore_rows(self.frames_[owner], earlier, values[rows], noise)
                earlier = restored[rows]
        return self._transformed(X, restored)

    def score(self, X: Any, y: None = None) -> float:
        """Return the mean log-likelihood of the rows of ``X`` under the last frame.

        It is a proper density in the units of ``X``, so scores of held-out rows can be compared
        across parameters. Missing values are integrated out, and nodes that sat out are skipped,
        so compare only fits in which the same nodes took part. A Laplacian leaves open the mean of
        each component and the overall scale; both are fitted on the last frame's own rows.

        It cannot choose ``n_clusters``: it favours many clusters in noise, and a single one in
        stocks that have clear sectors. Use ``n_clusters="auto"`` for that.

        With ``prewhiten`` it is each row's density given those before it. If ``X`` is dated, the
        model's latest rows count among those; otherwise its first rows only serve as the past.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            Rows with the columns of the fit, oldest first.
        y : ignored

        Returns
        -------
        float
            Higher is better.
        """
        frame = self._latest_frame()
        values, _, dates = self._known_rows(X)
        with threads_for(values.shape[1]):
            training = self._stream.whitened_rows(frame.stop)[0]
            return mean_log_likelihood(frame, training, self._rows_before(dates), values)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _frame_of_each_row(self, dates: pd.Index | None, n_rows: int) -> Ints:
        last = len(self.frames_) - 1
        if dates is not None and is_dated(dates) and is_dated(self._stream.dates):
            ends = index_of([frame.end_date for frame in self.frames_])
            return np.minimum(search_dates(ends, dates), last)
        return np.full(n_rows, last)

    def _rows_before(self, dates: pd.Index | None) -> Floats:
        """Return the buffered rows that come before these dates, if prewhitening needs them."""
        stream = self._stream
        if stream.prewhiten == 0 or dates is None or not all(map(is_dated, (dates, stream.dates))):
            return stream.rows[:0]
        check_order(dates)
        return stream.rows[: search_dates(stream.dates, dates[:1])[0]]

    def _noise(self, nodes: pd.Index) -> Floats:
        return check_noise(_by_node("noise_std", self.noise_std, nodes), len(nodes))

    def _check_ram(self, n_rows: int, p: int, carry: WarmStart | None = None) -> None:
        solver = "admm" if self.solver == "admm" else "gradient"
        length = min(n_rows, check_integer("frame_length", self.frame_length, 1))
        k = check_count("n_clusters", self.n_clusters, 1)
        rows, matrices = peak_memory(solver, length, p, k, has_past=n_rows > length)
        if not keeps_rows(solver, p) or (carry and carry.memory and carry.memory.has_pairs):
            matrices = SOLVERS[solver].matrices + _CARRIED_MATRICES
        elif self.memory:
            rows += _COPIES_OF_THE_PAST * min(n_rows - length, max(KEPT_ROWS, length))
        check_ram(rows, p, matrices)

    def _check_parameters(self, nodes: pd.Index) -> FrameSettings:
        check_number("memory", self.memory, maximum=1)
        if not isinstance(self.signed, bool | np.bool_):
            raise ValueError(f"signed must be True or False; got {self.signed!r}.")
        given = vars(self) | {"degree": _by_node("degree", self.degree, nodes)}
        settings = check_settings(self.solver, len(nodes), given)
        fits_gain = self.standardize == "robust" and self.degree is not None
        settings = replace(settings, fits_gain=fits_gain)
        discount = self.memory ** (1 / self.frame_length)
        return FrameSettings(self.solver, settings, self._noise(nodes), discount)

    def _solve(
        self,
        window: Window,
        last: Frame | None,
        carry: WarmStart | None,
        checked: FrameSettings,
    ) -> tuple[Solution, WarmStart]:
        return solve_frame(window, last, carry, checked)

    def _signed(self, window: Window, last: Frame | None) -> Window:
        return with_signs(window, last) if self.signed else window

    def _completed(self, frame: Frame, window: Window, stream: Stream[WarmStart]) -> Frame:
        long_run = long_run_after(window, frame, stream.last, stream.recent_rows(window.stop))
        # Incremental frames come in thousands, and three digits take a quarter of the room to save.
        kind = np.float16 if stream.step < window.period else np.float64
        nodes, edges = (
            each.astype(kind).astype(float)
            for each in (frame.label_confidence, frame._edge_confidence)
        )
        return replace(frame, label_confidence=nodes, _edge_confidence=edges, _long_run=long_run)

    def _blas_threads(self, p: int) -> AbstractContextManager[object]:
        return threads_of(self.solver, check_jobs(self.n_jobs), p)

    def _widened(self, carry: WarmStart, p: int, new_p: int) -> WarmStart:
        return carry.widened(p, new_p)

    def _state(self) -> dict[str, Any] | None:
        return stream_state(self._stream, self.frames_) if hasattr(self, "_stream") else None

    def _restore(self, state: dict[str, Any]) -> None:
        self._adopt(*restored_stream(state))


def _by_node(name: str, value: Any, nodes: pd.Index) -> Any:
    """Put a Series of per-node values into the order of the columns."""
    if not isinstance(value, pd.Series) or value.index.equals(nodes):
        return value
    if value.index.is_unique and nodes.isin(value.index).all():
        return value.loc[nodes]
    if any(index.equals(pd.RangeIndex(len(nodes))) for index in (nodes, value.index)):
        return value  # one side has no names, so positions decide
    raise ValueError(f"{name} is a Series, so it must list every column's name exactly once.")
