"""The log-degree methods that solve all frames at once."""

from dataclasses import KW_ONLY, dataclass, replace
from time import perf_counter
from typing import ClassVar

import numpy as np

from tvgl._model import Frame, FramedEstimator, Stream, Window
from tvgl._utils import check_number, check_ram, n_pairs, threads_for
from tvgl.baselines._baseline import Baseline, Outcome, check_stopping, mean_distances
from tvgl.baselines._log_degree import LogDegree

# Peak memory for each frame, in arrays of nodes by nodes.
_MATRICES = 7
# The outcome of each frame, by its stop.
_Outcomes = dict[int, Outcome]


@dataclass(eq=False, repr=False)
class _Joint(Baseline[_Outcomes]):
    """Keeps every row, because a new frame changes the earlier ones."""

    _: KW_ONLY
    alpha: float = 1.0
    beta: float = 1.0
    gamma: float = 1.0
    tol: float = 1e-3
    max_iter: int = 10_000

    _power: ClassVar[int]
    _looks_ahead = True

    def _check_own(self, p: int) -> None:
        check_number("alpha", self.alpha, positive=True)
        check_number("beta", self.beta, positive=True)
        check_number("gamma", self.gamma)
        check_stopping(self.tol, self.max_iter)

    def _advance(self, stream: Stream, frames: list[Frame], close: bool) -> None:
        self._check_all(stream)
        stream = replace(stream, rows=stream.rows.copy())
        covered = frames[-1].stop if frames else 0
        if not (stream.due() or (close and covered < stream.n_seen)):
            self._adopt(stream, frames)
            return
        stream = replace(stream, last=None, known_labels=np.full(len(stream.nodes), -1))
        stops = sorted({*stream.due(), stream.n_seen}) if close else list(stream.due())
        super()._advance(replace(stream, carry=self._solve_all(stream, stops)), [], close)
        self._stream = replace(stream, last=self._stream.last)

    def _solve_all(self, stream: Stream, stops: list[int]) -> _Outcomes:
        """Return the outcome of each frame."""
        began, p = perf_counter(), len(stream.nodes)
        check_ram(stream.n_seen, p, _MATRICES * len(stops))
        costs = np.full((len(stops), n_pairs(p)), np.inf)
        active = np.zeros((len(stops), p), dtype=bool)
        with threads_for(p):
            for n, stop in enumerate(stops):
                window = stream.window(stop, self.standardize)
                if len(window.active) > 1:
                    costs[n, window.pairs] = 2 * mean_distances(window.X)
                    active[n, window.active] = True
            model = LogDegree(self.alpha, self.beta, self.gamma, self._power)
            if self._looks_ahead:
                outcomes = model.solve(costs, active, self.tol, self.max_iter)
            else:
                outcomes = [
                    model.solve(costs[:n], active[:n], self.tol, self.max_iter)[-1]
                    for n in range(1, len(stops) + 1)
                ]
        share = (perf_counter() - began) / len(stops)
        return {
            stop: outcome._replace(earlier_seconds=share)
            for stop, outcome in zip(stops, outcomes, strict=True)
        }

    def _fit_window(
        self, window: Window, k: int, last: Frame | None, carry: _Outcomes | None
    ) -> tuple[Outcome, _Outcomes]:
        assert carry is not None  # _advance has solved all frames
        outcome = carry[window.stop]
        return outcome._replace(weights=outcome.weights[window.pairs]), carry


def forbid_looking_ahead(graph: FramedEstimator) -> None:
    """Make each frame that ``graph`` learns the last of a fit that ends with that frame."""
    if isinstance(graph, _Joint):
        graph._looks_ahead = False


class Kalofolias(_Joint):
    """Log-degree smoothness with a squared penalty on change (Kalofolias et al., 2017).

    Over the adjacency matrices of all frames at once, it minimises the sum of::

        tr(W Z) - alpha sum(log(W 1)) + beta ||W||_F^2 + gamma ||W - W_previous||_F^2

    ``Z`` holds the frame's mean squared differences. Later rows change earlier graphs, so
    ``partial_fit`` keeps every row and solves all frames again.

    Parameters
    ----------
    n_clusters : int, default=1
        The number of spectral clusters. It does not affect the graph.
    frame_length, step, standardize, verbose
        As in :class:`tvgl.TimeVaryingGraph`, but ``standardize`` is "std" by default.
    alpha : float, default=1.0
        The weight of the barrier that keeps degrees positive.
    beta : float, default=1.0
        Above 0. Larger values give more edges.
    gamma : float, default=1.0
        The penalty on change.
    tol : float, default=1e-3
        The largest accepted violation of the optimality conditions, relative to a degree.
    max_iter : int, default=10000

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.Kalofolias(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _power = 2


@dataclass(eq=False, repr=False)
class Yamada(_Joint):
    """Log-degree smoothness with an ℓ1 penalty on change (Yamada et al., 2019).

    This is :class:`Kalofolias` with ``gamma sum(|W - W_previous|)`` as its last term, so that few
    edges change.

    Parameters
    ----------
    n_clusters, frame_length, step, standardize, verbose, alpha, beta, tol, max_iter
        As in :class:`Kalofolias`.
    gamma : float, default=0.05
        The penalty on change.

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.Yamada(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _: KW_ONLY
    gamma: float = 0.05

    _power = 1
