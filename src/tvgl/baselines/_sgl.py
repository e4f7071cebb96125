"""Structured graph learning by penalties on the spectrum."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import linalg

from tvgl._model import Frame, Window
from tvgl._utils import Floats, check_number
from tvgl.baselines._baseline import Baseline, Outcome, check_stopping, mean_distances
from tvgl.baselines._projected import Evaluation, minimise
from tvgl.operators import adjacency, adjacency_adjoint, laplacian, laplacian_adjoint
from tvgl.solvers import naive_graph


@dataclass(eq=False, repr=False)
class SGL(Baseline[None]):
    """Gaussian likelihood with a penalty towards a k-component spectrum (Kumar et al., 2020).

    For each frame alone, it finds a stationary point of::

        -sum(log(λ)) + tr(S L) + beta/2 ||L - U diag(λ) U'||_F^2 + gamma/2 ||W - V diag(ψ) V'||_F^2

    ``U`` has ``p - n_clusters`` orthonormal columns, ``V`` is orthogonal, and ``ψ`` is symmetric
    about zero, as a bipartite graph's spectrum is. Degrees are free, so a component may be a
    single node. If the graph does not have ``n_clusters`` components, labels are spectral clusters.

    Parameters
    ----------
    n_clusters : int, default=1
        The number of components to aim for.
    frame_length, step, standardize, verbose
        As in :class:`tvgl.TimeVaryingGraph`, but ``standardize`` is "std" by default.
    beta : float, default=100.0
        Above 0. The penalty towards ``n_clusters`` components.
    gamma : float, default=0.0
        The penalty towards a bipartite graph. Above 0, the method is SGLA.
    tol : float, default=1e-3
        The largest accepted projected gradient, relative to the mean squared difference.
    max_iter : int, default=10000

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.SGL(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _: KW_ONLY
    beta: float = 100.0
    gamma: float = 0.0
    tol: float = 1e-3
    max_iter: int = 10_000

    def _check_own(self, p: int) -> None:
        check_number("beta", self.beta, positive=True)
        check_number("gamma", self.gamma)
        check_stopping(self.tol, self.max_iter)

    def _fit_window(
        self, window: Window, k: int, last: Frame | None, carry: None
    ) -> tuple[Outcome, None]:
        p, cost = len(window.active), mean_distances(window.X)

        def evaluate(w: Floats) -> Evaluation:
            # U, λ, V and ψ have closed forms, which leaves a function of w alone.
            values, vectors = linalg.eigh(laplacian(w), driver="evd")
            wanted = (values + np.sqrt(values**2 + 4 / self.beta)) / 2
            wanted[:k] = 0
            gap = values - wanted
            value = cost @ w - np.log(wanted[k:]).sum() + self.beta / 2 * gap @ gap
            gradient = cost + self.beta * laplacian_adjoint((vectors * gap) @ vectors.T)
            if self.gamma:
                values, vectors = linalg.eigh(adjacency(w), driver="evd")
                gap = (values + values[::-1]) / 2
                value += self.gamma / 2 * gap @ gap
                gradient += self.gamma * adjacency_adjoint((vectors * gap) @ vectors.T)
            return value, gradient, cost.mean() ** 2

        start = naive_graph(np.nan_to_num(window.X), np.full(p, 2 / cost.mean()))
        return minimise(evaluate, start, cost.mean(), self.tol, self.max_iter), carry
