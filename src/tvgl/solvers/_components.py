"""The iterate of one component whose pairs all fit in memory."""

from typing import Self

import numpy as np

from tvgl._kernels import Descent, Stiffness
from tvgl._utils import Floats, Graph, Ints
from tvgl.operators import degree, laplacian
from tvgl.solvers._degrees import restore_degrees, starting_graph
from tvgl.solvers._problem import Costs, Share, Weighting
from tvgl.solvers._rows import edge_sums
from tvgl.solvers._sparsity import prune
from tvgl.solvers._spectrum import lowest_by_inverse, lowest_eigenpairs

# Between reweightings, a component cuts its violation by this factor, in at most so many steps.
_REDUCTION = 0.15
STEPS_PER_ROUND = 10
# From this many nodes, a component is first solved in float32.
_SINGLE_FROM = 300
# From this many nodes, iterating on the inverse beats LAPACK's eigensolver.
_ITERATE_FROM = 300
# Eigenvalues below this share of the mean degree go into the preconditioner, up to a number.
_SOFT_EIGENVALUE = 0.1
_FIRST_MODES, _MOST_MODES = 32, 128


class Component:
    """Some of the nodes, with their costs and their iterate.

    The methods that ``Search`` spreads over workers return the component, which may be a copy.

    Parameters
    ----------
    share : Share
    degrees : ndarray or None
        None leaves them free.
    rank : ndarray
        A number per node that comes from the data, and decides where the order would.
    guess : Graph or None

    Attributes
    ----------
    sums : ndarray
        The ``edge_sums`` of the current graph.
    steps : int
        Those of the last call.
    """

    sums: Floats

    def __init__(
        self, share: Share, degrees: Floats | None, rank: Floats, guess: Graph | None
    ) -> None:
        self.n, free = len(rank), degrees is None
        self.costs = Costs(share)
        self.degrees = np.ones(self.n) if degrees is None else degrees
        self.order: Ints = rank.argsort(kind="stable")
        weights = starting_graph(self.degrees, self.order, guess and guess.dense(), free)
        self.descent = Descent(weights, self.degrees, free, self.n >= _SINGLE_FROM)
        self._n_soft = 0  # the small eigenvalues in the preconditioner, once there is one
        self.steps, self.degree_residual = 0, 0.0
        self._sum_edges()

    @property
    def violation(self) -> float:
        """That of the optimality conditions, before the last call's steps."""
        return self.descent.violation

    @property
    def weights(self) -> Floats:
        """The graph. The descent owns it, so that the two still agree after pickling."""
        return self.descent.weights

    @property
    def is_single(self) -> bool:
        """Whether the inverse is kept in float32."""
        return self.descent.inverse.itemsize == 4

    def graph(self) -> Graph:
        """Return the current graph."""
        return Graph.of(self.weights, self.n)

    def advance(self, weighting: Weighting, tol: float, max_steps: int) -> Self:
        """Take one round of steps, unless the optimality conditions hold to ``tol``."""
        self.steps = self.improve(self.costs.evaluate(weighting), tol, _REDUCTION, max_steps)
        return self._sum_edges() if self.steps else self

    def sparsify(self, weighting: Weighting, beta: float, max_steps: int) -> Self:
        """Drive out each edge whose removal costs less than beta, and ban the absent pairs."""
        self.steps = prune(self, self.costs.evaluate(weighting), beta, max_steps)
        self.costs.offset = np.where(self.weights > 0, self.costs.offset, np.inf)
        return self._sum_edges()

    def meet_degrees(self) -> Self:
        """Make the degrees exact, and record by how much that failed."""
        restore_degrees(self.weights, self.degrees, 1e-13)
        self.degree_residual = float(np.abs(degree(self.weights) - self.degrees).max())
        return self._sum_edges()

    def spent(self, weighting: Weighting) -> float:
        """Return the sum of each edge's weight times its cost."""
        present = self.weights > 0
        return float((self.costs.evaluate(weighting)[present] * self.weights[present]).sum())

    def rescale(self, factor: float) -> None:
        """Multiply a graph with free degrees by ``factor``."""
        self.descent.rescale(factor)
        self.sums = self.sums * factor

    def use_double(self) -> None:
        """Continue in float64."""
        self.descent.use_double()

    def objective(self, beta: float) -> float:
        """Return its terms of the objective, which are all but the rows' likelihood."""
        present = self.weights > 0
        linear = (np.where(present, self.costs.offset, 0.0) * self.weights).sum()
        return float(linear + beta * np.count_nonzero(present) - self.descent.log_det)

    def spectrum(self, count: int, steps: int = 30) -> tuple[Floats, Floats]:
        """Return the lowest eigenvalues and eigenvectors of the current graph's Laplacian."""
        if self.n >= max(_ITERATE_FROM, 5 * count):
            return lowest_by_inverse(self.descent.inverse, count, self.order, steps)
        return lowest_eigenpairs(laplacian(self.weights), count)

    def improve(self, cost: Floats, tol: float, reduction: float, max_steps: int) -> int:
        """Take steps on fixed costs and return their number. Precondition once they are slow."""
        if self._n_soft and max_steps:
            self._precondition()
        steps = self.descent.descend(cost, tol, reduction, max_steps)
        if self.descent.slow and steps >= STEPS_PER_ROUND and not self._n_soft:
            self._n_soft = _FIRST_MODES
        return steps

    def _precondition(self) -> None:
        values, vectors = self.spectrum(min(self._n_soft + 1, self.n), steps=3)
        soft = values < _SOFT_EIGENVALUE * 2 * self.weights.sum() / self.n
        if soft.all():
            self._n_soft = min(2 * self._n_soft, _MOST_MODES)
        soft[0] = False  # the constant vector
        self.descent.precondition(Stiffness(vectors[:, soft]) if soft.any() else None)

    def _sum_edges(self) -> Self:
        self.sums = edge_sums(self.costs.X, self.weights, self.costs.has_gaps)
        return self
