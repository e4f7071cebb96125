"""Causal maximum likelihood of a connected Laplacian."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.linalg import lapack

from tvgl._model import Frame, Window
from tvgl._utils import Floats, check_number, n_pairs
from tvgl.baselines._baseline import Baseline, Outcome, check_stopping, mean_distances
from tvgl.baselines._projected import Evaluation, minimise
from tvgl.operators import degree_adjoint, laplacian, laplacian_adjoint


@dataclass(eq=False, repr=False)
class Cardoso(Baseline[None]):
    """Causal Gaussian likelihood of a Laplacian with free degrees (Cardoso and Palomar, 2020).

    Frame by frame, with the earlier graphs held fixed, it minimises::

        -log det*(L) + tr(S L) + gamma ||W - W_previous||_F^2

    over connected graphs. ``S`` is the frame's scatter matrix.

    Parameters
    ----------
    n_clusters : int, default=1
        The number of spectral clusters. It does not affect the graph.
    frame_length, step, standardize, verbose
        As in :class:`tvgl.TimeVaryingGraph`, but ``standardize`` is "std" by default.
    gamma : float, default=0.25
        The penalty on change.
    tol : float, default=1e-3
        The largest accepted projected gradient, relative to the mean squared difference.
    max_iter : int, default=10000

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.Cardoso(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _: KW_ONLY
    gamma: float = 0.25
    tol: float = 1e-3
    max_iter: int = 10_000

    def _check_own(self, p: int) -> None:
        check_number("gamma", self.gamma)
        check_stopping(self.tol, self.max_iter)

    def _fit_window(
        self, window: Window, k: int, last: Frame | None, carry: None
    ) -> tuple[Outcome, None]:
        p, cost = len(window.active), mean_distances(window.X)
        previous, stiffness = np.zeros(n_pairs(p)), np.zeros(n_pairs(p))
        if last is not None:
            previous = last.weights[window.pairs]
            # A node that sat out the last frame has no earlier edges to stay near.
            stiffness = 4.0 * self.gamma * (degree_adjoint(last.labels[window.active] < 0) == 0)
        level = 2 / cost.mean()  # the eigenvalues of the best uniform graph

        def evaluate(w: Floats) -> Evaluation:
            factor, info = lapack.dpotrf(laplacian(w) + level / p)
            if info != 0 or factor.diagonal().min() ** 2 < 1e-10 * level:
                return None
            log_det = 2 * np.log(factor.diagonal()).sum() - np.log(level)
            upper = lapack.dpotri(factor)[0]
            resistance = laplacian_adjoint(upper + np.triu(upper, 1).T)
            pull = stiffness * (w - previous)
            value = cost @ w - log_det + pull @ (w - previous) / 2
            return value, cost - resistance + pull, resistance**2 + stiffness

        start = np.full(len(cost), level / p)
        return minimise(evaluate, start, cost.mean(), self.tol, self.max_iter), carry
