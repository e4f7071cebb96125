"""One large component on sparse linear algebra, and the choice between that and the dense way."""

from typing import Self

import numpy as np

from tvgl._kernels import Cholesky, SparseDescent
from tvgl._utils import Floats, Graph, Ints, TooLargeError, ram_limit
from tvgl.solvers._components import MATRICES, Component
from tvgl.solvers._degrees import restore_degrees
from tvgl.solvers._earlier import Past
from tvgl.solvers._fill import analyse
from tvgl.solvers._iterate import REDUCTION, Iterate
from tvgl.solvers._listed_costs import Columns, ListedCosts
from tvgl.solvers._local_start import local_start
from tvgl.solvers._problem import Share, Weighting
from tvgl.solvers._rows import graph_sums
from tvgl.solvers._scan import scan
from tvgl.solvers._sparsity import prune
from tvgl.solvers._spectrum import lowest_by_solves

SPARSE_FROM = 1500  # nodes
# Work is in operations per step, of which a dense step takes n**3. The dense solver sees all pairs
# in every round and starts in float32, so it is quicker once the factor takes this share of that.
_DENSE_SHARE = 0.2
_MOST_WORK = 2e12  # about a minute on one core
# Before pruning, edges are only added up to this work, or so much for each of the n**2 entries.
_BUDGET, _BUDGET_PER_ENTRY = 2e10, 50
_CROWDED_SCANS = 3  # the scans that may exceed that budget before the list is closed
# The listed pairs are solved to this share of what the last scan found, and at least to the next.
_BETWEEN_SCANS, _LOOSEST = 0.1, 0.3
# The preconditioner costs several sparse steps, so it waits for this many slow rounds in a row.
_SLOW_ROUNDS = 5


def component(
    share: Share, degrees: Floats | None, rank: Floats, guess: Graph | None, will_prune: bool
) -> Iterate:
    """Return a component at its start, of the kind that suits its size and its graph."""
    has_pairs = isinstance(share.past, Past) and share.past.n_rows > 0
    if len(rank) < SPARSE_FROM or has_pairs:
        return Component(share, degrees, rank, guess)
    part = SparseComponent(share, degrees, rank, will_prune)
    return part if part.start(guess) else Component(share, degrees, rank, guess)


class SparseComponent(Iterate):
    """A component that steps on a list of pairs, and scans all the others to renew the list.

    Attributes
    ----------
    pairs : ndarray
        The ascending pairs that ``weights`` and ``costs`` belong to.
    """

    costs: ListedCosts
    descent: SparseDescent
    pairs: Ints

    def __init__(
        self, share: Share, degrees: Floats | None, rank: Floats, will_prune: bool
    ) -> None:
        super().__init__(degrees, rank)
        self.columns = Columns(share)
        self._most_work = _DENSE_SHARE * self.n**3
        # Half of the memory is left for the rows and the other components.
        self._dense_fits = 8 * MATRICES * self.n**2 <= ram_limit() / 2
        if not self._dense_fits:
            self._most_work = _MOST_WORK
        self._budget = max(_BUDGET, _BUDGET_PER_ENTRY * self.n**2) if will_prune else np.inf
        self._scans_left, self._slow_rounds, self._is_single = _CROWDED_SCANS, 0, True
        self._found, self._unlisted = np.inf, 0.0  # by the last scan, and by the last call's
        self._checked: Floats | None = None  # the row weights of a scan that still holds

    def start(self, guess: Graph | None) -> bool:
        """Make the first graph. Return False if the dense solver should take over."""
        graph, closest, self._near = local_start(
            self.columns, self.degrees, self.order, guess, self.free
        )
        pairs = self._with(graph, closest)
        if (factor := self._analyse(pairs)) is None:
            return False
        self._budget = max(self._budget, factor.work)
        self._list(pairs, factor, graph, np.zeros(self.n))
        self._sum_edges()
        return True

    @property
    def violation(self) -> float:
        """That of the optimality conditions. It is below ``tol`` only after a scan, if one is due."""
        return max(self.descent.violation, self._unlisted)

    @property
    def is_single(self) -> bool:
        """Whether a dense solver that takes over may start in float32."""
        return self._is_single

    def use_double(self) -> None:
        """Keep such a solver from that."""
        self._is_single = False

    def graph(self) -> Graph:
        """Return the current graph."""
        present = self.weights > 0
        return Graph(self.pairs[present], self.weights[present], self.n)

    def advance(self, weighting: Weighting, tol: float, max_steps: int) -> Iterate:
        """Take one round of steps. Once the listed pairs need none, scan all the others."""
        self.steps = 0
        if self.violation < tol and np.array_equal(weighting.rows, self._checked):  # type: ignore[arg-type]
            return self
        cost, enough = self.costs.evaluate(weighting), tol
        self._checked, self._unlisted = None, 0.0
        if self._scans_left and max_steps:
            enough = max(tol, min(_BETWEEN_SCANS * self._found, _LOOSEST))
        self.steps = self.improve(cost, enough, REDUCTION, max_steps)
        if self._scans_left and self.descent.violation <= enough:
            self._found, candidates = scan(self.descent, cost, self.columns, weighting, tol)
            self._unlisted = self._found
            if self.violation < tol or not max_steps:
                self._checked = weighting.rows
                return self
            if self._found >= tol:
                if not self._admit(candidates):
                    return self._as_dense().advance(weighting, tol, max_steps)
                cost = self.costs.evaluate(weighting)
            # A new list is progress, even if it needs no step.
            self.steps = max(self.improve(cost, tol, REDUCTION, max_steps), 1)
        return self._sum_edges() if self.steps else self

    def sparsify(self, weighting: Weighting, beta: float, max_steps: int) -> Self:
        """Drive out each edge whose removal costs less than beta, and ban the absent pairs."""
        self._close(weighting)
        self.steps = prune(self, self.costs.evaluate(weighting), beta, max_steps)
        self._close(weighting)
        return self._sum_edges()

    def meet_degrees(self) -> Self:
        """Make the degrees exact, and record by how much that failed."""
        restore_degrees(self.weights, self.degrees, 1e-13, pairs=self.pairs)
        degrees = self.graph().adjacency().sum(axis=1)
        self.degree_residual = float(np.abs(degrees - self.degrees).max())
        return self._sum_edges()

    def rescale(self, factor: float) -> None:
        """Multiply a graph with free degrees by ``factor``."""
        super().rescale(factor)
        self._checked = None

    def spectrum(self, count: int, steps: int = 30) -> tuple[Floats, Floats]:
        """Return the lowest eigenvalues and eigenvectors of the current graph's Laplacian."""
        return lowest_by_solves(self.descent.grounded().solve, count, self.order, steps)

    def _precondition(self) -> None:
        self._slow_rounds = self._slow_rounds + 1 if self.descent.slow else 0
        if self._slow_rounds >= _SLOW_ROUNDS:
            super()._precondition()
        else:
            self.descent.precondition(None)

    def _admit(self, candidates: Ints) -> bool:
        """List as many candidates as the budget allows. Return False to hand over instead."""
        graph, count = self.graph(), len(candidates)
        pairs = self._with(graph, candidates)
        if (self._budget >= self._most_work and self._dense_fits) or self._budget == np.inf:
            if (factor := self._analyse(pairs)) is None:
                return False
        else:
            # Near pairs cause little fill, so they go first.
            candidates = candidates[np.argsort(~np.isin(candidates, self._near), kind="stable")]
            while (factor := analyse(pairs, self.n, self._budget)) is None and count > self.n // 50:
                count //= 2
                pairs = self._with(graph, candidates[:count])
            self._scans_left -= count < len(candidates)
        if factor is None:
            self._scans_left = 0
        else:
            self._list(pairs, factor, graph, self.descent.multipliers)
        return True

    def _close(self, weighting: Weighting) -> None:
        """List the present edges alone, from now on."""
        graph = self.graph()
        factor = analyse(graph.pairs, self.n) or Cholesky(*graph.ends(), self.descent.factor.order)
        self._list(graph.pairs, factor, graph, self.descent.multipliers)
        self._scans_left, self._unlisted, self._checked = 0, 0.0, None
        self.descent.descend(self.costs.evaluate(weighting), np.inf, 0, 0)  # for the resistances

    def _with(self, graph: Graph, others: Ints) -> Ints:
        """Return the pairs to list. A scan does not know the favoured ones' costs."""
        return np.unique(np.concatenate([graph.pairs, others, self.columns.favoured.pairs]))

    def _analyse(self, pairs: Ints) -> Cholesky | None:
        """Return the factor for these pairs, or None if the dense solver is quicker."""
        factor = analyse(pairs, self.n, self._most_work)
        if factor is None and not self._dense_fits:
            raise TooLargeError(
                f"One component of {self.n:,} nodes is too large for these data. Its edges join "
                "nodes that are far apart, as in noise, so sparse algebra would take hours or too "
                f"much memory, and dense algebra needs {16 * MATRICES * self.n**2 / 1e9:,.0f} GB. "
                "Raise n_clusters or set it to 'auto', keep beta above 0, or use fewer columns."
            )
        return factor

    def _list(self, pairs: Ints, factor: Cholesky, graph: Graph, multipliers: Floats) -> None:
        weights = np.zeros(len(pairs))
        weights[pairs.searchsorted(graph.pairs)] = graph.weights
        self.pairs, self.costs = pairs, ListedCosts(self.columns, pairs)
        self.descent = SparseDescent(factor, weights, self.degrees, self.free, multipliers)

    def _as_dense(self) -> Component:
        degrees, rank = None if self.free else self.degrees, self.order.argsort().astype(float)
        dense = Component(self.columns.share, degrees, rank, self.graph())
        if not self._is_single:
            dense.use_double()
        return dense

    def _sum_edges(self) -> Self:
        share = self.columns.share
        self.sums = graph_sums(share.X, self.graph(), share.has_gaps)
        return self
