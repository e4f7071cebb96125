"""The iterate of one component whose pairs all fit in memory."""

from typing import Self

import numpy as np

from tvgl._kernels import Descent
from tvgl._utils import Floats, Graph, lowest_by_inverse, lowest_eigenpairs
from tvgl.operators import laplacian
from tvgl.solvers._degrees import starting_graph
from tvgl.solvers._iterate import REDUCTION, Iterate
from tvgl.solvers._problem import Costs, Share, Weighting
from tvgl.solvers._pruning import prune

# Peak memory, in arrays of n by n.
MATRICES = 7
# From this many nodes, a component is first solved in float32.
_SINGLE_FROM = 300
# From this many nodes, iterating on the inverse beats LAPACK's eigensolver.
_ITERATE_FROM = 300
# On a few settled edges a step costs far less than a reweighting, so each round goes further.
_CHEAP_STEPS_BELOW, _LAST_REDUCTION = 50, 0.02
_FAR = 10.0  # a round cuts the violation by about this factor


class Component(Iterate):
    """A component with a cost and a weight for each pair, and a dense inverse."""

    costs: Costs
    descent: Descent

    def __init__(
        self, share: Share, degrees: Floats | None, rank: Floats, guess: Graph | None
    ) -> None:
        super().__init__(degrees, rank)
        self.costs, self._reduction = Costs(share), REDUCTION
        self._is_greedy = share.is_greedy
        if share.resumed:
            weights, is_single = share.resumed.dense(), False
        else:
            weights = starting_graph(self.degrees, self.order, guess, self.free)
            is_single = self.n >= _SINGLE_FROM and not share.is_greedy
        self.descent = Descent(weights, self.degrees, self.free, is_single)
        self._sum_edges()

    @property
    def is_single(self) -> bool:
        """Whether the inverse is kept in float32."""
        return self.descent.inverse.itemsize == 4

    def graph(self) -> Graph:
        """Return the current graph."""
        return Graph.of(self.weights, self.n)

    def advance(self, weighting: Weighting, tol: float, max_steps: int) -> Self:
        """Take one round of steps, unless the optimality conditions hold to ``tol``."""
        self.steps = self.improve(self.costs.evaluate(weighting), tol, self._reduction, max_steps)
        return self._sum_edges() if self.steps else self

    def list_more(self, weighting: Weighting, least_gain: float) -> bool:
        """Return whether the last round began far from the optimum. Each one sees all pairs."""
        return self.violation > _FAR * least_gain

    def sparsify(self, weighting: Weighting, beta: float, max_steps: int) -> Self:
        """Drive out each edge whose removal costs less than beta, and ban the absent pairs."""
        self.steps = prune(self, self.costs.evaluate(weighting), beta, max_steps, self._is_greedy)
        self.ban_absent()
        return self._sum_edges()

    def ban_absent(self) -> None:
        """Admit no new edges from now on."""
        self.costs.offset[self.weights <= 0] = np.inf
        if self.n < _CHEAP_STEPS_BELOW:
            self._reduction = _LAST_REDUCTION

    def meet_degrees(self) -> Self:
        """Make the degrees exact, and record by how much that failed."""
        self._meet_degrees(None)
        return self._sum_edges()

    def use_double(self) -> None:
        """Continue in float64."""
        self.descent.use_double()

    def spectrum(self, count: int, steps: int = 30) -> tuple[Floats, Floats]:
        """Return the lowest eigenvalues and eigenvectors of the current graph's Laplacian."""
        if self.n >= max(_ITERATE_FROM, 5 * count):
            return lowest_by_inverse(self.descent.inverse, count, self.order, steps)
        return lowest_eigenpairs(laplacian(self.weights), count)

    def _sum_edges(self) -> Self:
        self.sums = self.costs.pairs.edge_sums(self.weights)
        return self
