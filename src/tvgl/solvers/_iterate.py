"""What ``Search`` asks of a component, and the part of it that is the same for every size."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from tvgl._kernels import Stiffness, restore_degrees
from tvgl._utils import Floats, Graph, Ints
from tvgl.operators import degree
from tvgl.solvers._problem import Weighting

# Between reweightings, a component cuts its violation by this factor, in at most so many steps.
REDUCTION = 0.15
STEPS_PER_ROUND = 10
# Eigenvalues below this share of the mean degree go into the preconditioner, up to a number.
_SOFT_EIGENVALUE = 0.1
_FIRST_MODES, _MOST_MODES = 32, 128
_EXACT_DEGREES = 1e-13
# Once this share of the edges is too weak to stay, further ones would be weak too.
_MOST_WEAK = 0.55


class Iterate(ABC):
    """Some of the nodes, with their costs and their graph.

    The methods that ``Search`` spreads over workers return the component to go on with.

    Parameters
    ----------
    degrees : ndarray or None
        None leaves them free.
    rank : ndarray
        A number per node that comes from the data, and decides where the order would.

    Attributes
    ----------
    sums : ndarray
        The ``edge_sums`` of the current graph.
    steps : int
        Those of the last call.
    is_grown : bool
        Whether ``grow`` has found nearly all the edges that matter.
    """

    costs: Any
    descent: Any
    sums: Floats

    def __init__(self, degrees: Floats | None, rank: Floats) -> None:
        self.n, self.free = len(rank), degrees is None
        self.degrees = np.ones(self.n) if degrees is None else degrees
        self.order: Ints = rank.argsort(kind="stable")
        self._n_soft = 0  # the small eigenvalues in the preconditioner, once there is one
        self.steps, self.degree_residual = 0, 0.0
        self._has_stepped, self.is_grown = False, False

    @property
    @abstractmethod
    def is_single(self) -> bool:
        """Whether it may work in float32."""

    @property
    def step_work(self) -> float:
        """The floating-point operations of one step."""
        return float(self.n) ** 3

    @abstractmethod
    def use_double(self) -> None:
        """Continue in float64."""

    @abstractmethod
    def graph(self) -> Graph:
        """Return the current graph."""

    @abstractmethod
    def advance(self, weighting: Weighting, tol: float, max_steps: int) -> "Iterate":
        """Take one round of steps, unless the optimality conditions hold to ``tol``."""

    @abstractmethod
    def list_more(self, weighting: Weighting, least_gain: float) -> bool:
        """Admit the absent pairs that would gain most. Return whether more may follow."""

    @abstractmethod
    def sparsify(self, weighting: Weighting, beta: float, max_steps: int) -> Self:
        """Drive out each edge whose removal costs less than beta, and ban the absent pairs."""

    @abstractmethod
    def ban_absent(self) -> None:
        """Admit no new edges from now on."""

    @abstractmethod
    def meet_degrees(self) -> Self:
        """Make the degrees exact, and record by how much that failed."""

    @abstractmethod
    def spectrum(self, count: int, steps: int = 30) -> tuple[Floats, Floats]:
        """Return the lowest eigenvalues and eigenvectors of the current graph's Laplacian."""

    @abstractmethod
    def _sum_edges(self) -> Self:
        """Bring ``sums`` up to date."""

    @property
    def weights(self) -> Floats:
        """The graph. The descent owns it, so that the two still agree after pickling."""
        return self.descent.weights

    @property
    def violation(self) -> float:
        """That of the optimality conditions, before the last steps."""
        return self.descent.violation

    def grow(self, weighting: Weighting, beta: float, max_steps: int) -> Self:
        """Take up the pairs that may earn their price ``beta``, unless it ``is_grown``.

        This leaves out the many weak edges that an exact solve would weigh, only to prune them.
        """
        self.steps = 0
        if self.is_grown:
            return self
        # An edge pays from this leverage, which is about its gain over its resistance.
        least_gain = 2 * beta**0.5
        may_find_more = not self._has_stepped or self.list_more(weighting, least_gain)
        cost = self.costs.evaluate(weighting)
        self.steps = self.improve(cost, least_gain / 4, 0, max_steps)
        if self._has_stepped:
            n_weak = self.descent.charge(cost, beta, np.empty_like(cost))
            is_saturated = n_weak > _MOST_WEAK * np.count_nonzero(self.weights)
            self.is_grown = is_saturated or not may_find_more
        self._has_stepped = True
        return self._sum_edges()

    def spent(self, weighting: Weighting) -> float:
        """Return the sum of each edge's weight times its cost."""
        return self.descent.linear_part(self.costs.evaluate(weighting), 0)

    def rescale(self, factor: float) -> None:
        """Multiply a graph with free degrees by ``factor``."""
        self.descent.rescale(factor)
        self.sums = self.sums * factor

    def objective(self, beta: float) -> float:
        """Return its terms of the objective, which are all but the rows' likelihood."""
        return self.descent.linear_part(self.costs.offset, beta) - self.descent.log_det

    def improve(self, cost: Floats, tol: float, reduction: float, max_steps: int) -> int:
        """Take steps on fixed costs and return their number. Precondition once they are slow."""
        if self._n_soft and max_steps:
            self._precondition()
        steps = self.descent.descend(cost, tol, reduction, max_steps)
        if self.descent.slow and steps >= STEPS_PER_ROUND and not self._n_soft:
            self._n_soft = _FIRST_MODES
        return steps

    def _meet_degrees(self, pairs: Ints | None) -> None:
        restore_degrees(self.weights, self.degrees, _EXACT_DEGREES, False, pairs)
        degrees = degree(self.weights) if pairs is None else self.graph().degrees()
        self.degree_residual = float(np.abs(degrees - self.degrees).max())

    def _precondition(self) -> None:
        values, vectors = self.spectrum(min(self._n_soft + 1, self.n), steps=3)
        soft = values < _SOFT_EIGENVALUE * 2 * self.weights.sum() / self.n
        if soft.all():
            self._n_soft = min(2 * self._n_soft, _MOST_MODES)
        soft[0] = False  # the constant vector
        self.descent.precondition(Stiffness(vectors[:, soft]) if soft.any() else None)
