"""Fill the gaps in rows, and remove their noise, given a graph."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tvgl._utils import Bools, Floats, Graph, sparse_laplacian

_TOL = 1e-10
_MAX_REWEIGHTINGS = 200
_ROWS_AT_ONCE, _VALUES_AT_ONCE = 256, 2**21


def restore_signal(
    Y: Floats, graph: Graph, nu: float, noise: Floats, slopes: Floats | float = 1.0
) -> Floats:
    """Return the most likely signal behind the rows ``Y``, in which NaN is missing.

    Each row minimises ``sum(((y - x) / noise)**2) + (p + nu) * log(1 + x @ L @ x / nu)``. Without
    noise, observed values stay, and a missing one is the weighted mean of its neighbours times its
    entry in ``slopes``. A component with no observed value in a row is zero there.
    """
    adjacency = graph.adjacency()
    laplacian = sparse_laplacian(adjacency)
    labels = connected_components(adjacency, directed=False)[1]
    X, pull = np.array(Y), (laplacian.diagonal() * (1 / slopes - 1))[:, None]
    todo = np.flatnonzero(np.isnan(Y).any(axis=1) | noise.any())
    members = sparse.csr_array((np.ones(graph.p), (labels, np.arange(graph.p))))
    height = min(_ROWS_AT_ONCE, _VALUES_AT_ONCE // graph.p + 1)
    for first in range(0, len(todo), height):
        rows = todo[first : first + height]
        signals = np.ascontiguousarray(Y[rows].T)
        anchors = members @ ~np.isnan(signals)
        X[rows] = _restore_columns(signals, laplacian, anchors[labels] > 0, nu, noise, pull).T
    return X


def _restore_columns(
    Y: Floats, laplacian: Any, anchored: Bools, nu: float, noise: Floats, to_zero: Floats
) -> Floats:
    observed = ~np.isnan(Y)
    Y = np.where(observed, Y, 0.0)
    noisy = (noise > 0)[:, None]
    unknown = anchored & (~observed | noisy)
    precision = observed * np.divide(1, noise**2, where=noise > 0, out=np.zeros(len(Y)))[:, None]
    X = _solve(laplacian, to_zero, Y, Y.copy(), anchored & ~observed)
    if not noisy.any():
        return X
    moving = np.arange(Y.shape[1])
    for _ in range(1 if nu == np.inf else _MAX_REWEIGHTINGS):
        last = X[:, moving]
        energy = (last * (laplacian @ last)).sum(axis=0)
        stiffness = 1.0 if nu == np.inf else (len(Y) + nu) / (energy + nu)
        pull = precision[:, moving] / stiffness
        X[:, moving] = new = _solve(laplacian, pull, Y[:, moving], last, unknown[:, moving])
        moving = moving[np.abs(new - last).max(axis=0) > 1e-8 * np.abs(last).max(axis=0)]
        if not len(moving):
            break
    return X


def _solve(laplacian: Any, pull: Floats, Y: Floats, X: Floats, unknown: Bools) -> Floats:
    """Solve ``L @ x + pull * (x - y) = 0`` in the unknown entries of each column, from ``X``.

    The columns have different matrices, which SciPy's solvers would take one at a time, so this is
    conjugate gradients on all of them at once.
    """
    diagonal = laplacian.diagonal()[:, None] + pull
    scale = np.divide(1, diagonal, where=unknown & (diagonal > 0), out=np.zeros(X.shape))
    residual = pull * (Y - X) - laplacian @ X
    search = scale * residual
    size = (residual * search).sum(axis=0)
    goal = _TOL**2 * size
    for _ in range(10 * len(X) + 100):
        going = size > goal
        if not going.any():
            break
        product = laplacian @ search + pull * search
        curvature = (search * product).sum(axis=0)
        length = np.divide(size, curvature, where=going & (curvature > 0), out=np.zeros(len(size)))
        X = X + length * search
        residual -= length * product
        scaled = scale * residual
        size, last_size = (residual * scaled).sum(axis=0) * (length > 0), size
        search = scaled + np.divide(size, last_size, where=going, out=np.zeros(len(size))) * search
    return X
