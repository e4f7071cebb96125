"""The constrained Laplacian rank method."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist

from tvgl._model import Frame, Window
from tvgl._utils import Floats, check_integer, lowest_eigenpairs
from tvgl.baselines._baseline import Baseline, Outcome, mean_distances
from tvgl.operators import adjacency, adjacency_adjoint, laplacian
from tvgl.solvers import Status

_MOST_PENALTY = 1e8
_ROUNDING = 1e-12


@dataclass(eq=False, repr=False)
class CLR(Baseline[None]):
    """The graph with k components nearest to a neighbour graph (Nie et al., 2016).

    For each frame alone, it lowers ``||S - A||_F^2`` over the matrices ``S`` whose rows are
    distributions over the other nodes, and whose graph ``(S + S') / 2`` has ``n_clusters``
    components. ``A`` is the neighbour graph. As published, it stops at the first such ``S``:
    "converged" says no more than that.

    Parameters
    ----------
    n_clusters : int, default=1
        The number of components.
    frame_length, step, standardize, verbose
        As in :class:`tvgl.TimeVaryingGraph`, but ``standardize`` is "std" by default.
    n_neighbors : int, default=5
        The neighbours of each node in ``A``; all other nodes if there are not that many.
    max_iter : int, default=200

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.CLR(n_clusters=2, n_neighbors=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _: KW_ONLY
    n_neighbors: int = 5
    max_iter: int = 200

    def _check_own(self, p: int) -> None:
        check_integer("n_neighbors", self.n_neighbors, 1)
        check_integer("max_iter", self.max_iter, 1)

    def _fit_window(
        self, window: Window, k: int, last: Frame | None, carry: None
    ) -> tuple[Outcome, None]:
        p = len(window.active)
        others = ~np.eye(p, dtype=bool)

        def rows_of(pairs: Floats) -> Floats:
            return adjacency(pairs)[others].reshape(p, p - 1)

        def graph_of(rows: Floats) -> Floats:
            matrix = np.zeros((p, p))
            matrix[others] = rows.ravel()
            return adjacency_adjoint(matrix) / 2

        affinity = _neighbour_graph(rows_of(mean_distances(window.X)), self.n_neighbors)
        vectors = lowest_eigenpairs(laplacian(graph_of(affinity)), k)[1]
        penalty, count, n_iter = 1.0, 0, 0
        while count != k and n_iter < self.max_iter:
            rows = _onto_simplex(affinity - penalty / 2 * rows_of(pdist(vectors, "sqeuclidean")))
            w = graph_of(rows)
            count = connected_components(adjacency(w) > 0, directed=False)[0]
            if count > k:
                penalty /= 2  # and keep the vectors: a larger null space has no k lowest
            elif count < k:
                penalty = min(2 * penalty, _MOST_PENALTY)
                vectors = lowest_eigenpairs(laplacian(w), k)[1]
            n_iter += 1
        status = Status.CONVERGED if count == k else Status.MAX_ITER
        misfit = ((rows - affinity) ** 2).sum()
        return Outcome(w, status, n_iter, misfit, 0.0, abs(count - k)), carry


def _neighbour_graph(distances: Floats, n_neighbors: int) -> Floats:
    """Weigh each row's nearest nodes by how much nearer they are than the first one left out."""
    ordered = np.sort(distances, axis=1)
    reach = ordered[:, [n_neighbors]] if n_neighbors < distances.shape[1] else 2 * ordered[:, -1:]
    margins = np.maximum(reach - distances, 0)
    margins = np.where(margins.any(axis=1, keepdims=True), margins, distances <= reach)
    return margins / margins.sum(axis=1, keepdims=True)


def _onto_simplex(rows: Floats) -> Floats:
    """Return the nearest non-negative rows that sum to one."""
    ordered = -np.sort(-rows, axis=1)
    levels = (ordered.cumsum(axis=1) - 1) / np.arange(1, rows.shape[1] + 1)
    shifted = rows - levels.max(axis=1, keepdims=True)
    return np.where(shifted > _ROUNDING, shifted, 0.0)
