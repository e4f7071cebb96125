"""The graph of the innovations, as a precision matrix."""

import numpy as np
from scipy.linalg import cholesky

from tvgl._correlations import balanced_signs, strongest
from tvgl._utils import Floats
from tvgl.operators import laplacian
from tvgl.solvers import gradient

_PARTNERS = 5
# Free degrees make the violation a harsh measure: tighter solves hardly change a prediction.
_TOL, _MAX_ITER = 0.3, 15
_LEAST_SHRINKAGE = 1e-4  # for copies of a column


def graph_precision(correlations: Floats, n_rows: int) -> Floats:
    """Return the precision of a signed graph with free degrees, and one more node that is always 0.

    Without that node, a Laplacian would have no variance for what all nodes share.
    """
    p, shrinkage = len(correlations), max(1 / (n_rows + 1), _LEAST_SHRINKAGE)
    root = cholesky((1 - shrinkage) * correlations + shrinkage * np.eye(p))
    partners = strongest(root.T, _PARTNERS)
    signs = balanced_signs(*partners, np.ones(p, dtype=np.intp))
    rows = np.pad(np.sqrt(p) * root * signs, ((0, 0), (0, 1)))  # any rows with this scatter will do
    result = gradient(rows, nu=np.inf, degree=None, alpha=0, beta=0, tol=_TOL, max_iter=_MAX_ITER)
    precision = laplacian(result.weights)[:p, :p] + _LEAST_SHRINKAGE * np.eye(p)
    return precision * np.outer(signs, signs)
