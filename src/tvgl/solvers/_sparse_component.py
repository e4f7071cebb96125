"""One large component on sparse linear algebra, and the choice between that and the dense way."""

from typing import Self

import numpy as np

from tvgl._correlations import graph_sums
from tvgl._kernels import Cholesky, SparseDescent
from tvgl._utils import Floats, Graph, Ints, TooLargeError, distinct, lowest_by_solves, ram_limit
from tvgl.solvers._dense_component import MATRICES, Component
from tvgl.solvers._elimination_order import analyse
from tvgl.solvers._iterate import REDUCTION, Iterate
from tvgl.solvers._listed_costs import Columns, ListedCosts
from tvgl.solvers._local_start import FIRST_PARTNERS, local_start, most_correlated
from tvgl.solvers._optimality_scan import scan
from tvgl.solvers._problem import Share, Weighting
from tvgl.solvers._pruning import prune
from tvgl.solvers._sampled_scan import sampled_scan

SPARSE_FROM, _GREEDY_SPARSE_FROM = 1500, 120  # nodes
# Work is in operations per step, of which a dense step takes n**3. The dense solver sees all pairs
# in every round and starts in float32, so it is quicker once the factor takes this share of that.
_DENSE_SHARE = 0.2
_MOST_WORK = 2e12  # where the dense solver does not fit: about a minute on one core
_MEMORY_SHARE = 0.75  # the rest is left for the rows
# The listed pairs are solved to this share of what the last scan found, and at least to the next.
_BETWEEN_SCANS, _LOOSEST = 0.1, 0.3
# The preconditioner costs several sparse steps, so it waits for this many slow rounds in a row.
_SLOW_ROUNDS = 5
# A greedy component of so many nodes looks for edges among each node's closest partners alone.
_SAMPLED_FROM, _PARTNERS = 4000, 64
# A scan that lists fewer pairs per node than this leaves hardly any for the next.
_CROWDED = 1.5
_LARGE = 600  # nodes; on fewer, a new list or order for pruning costs more than it saves


def component(
    share: Share, degrees: Floats | None, rank: Floats, guess: Graph | None, p: int
) -> Iterate:
    """Return a component of a graph on ``p`` nodes, of the kind that suits its size and edges."""
    if len(rank) < (_GREEDY_SPARSE_FROM if share.is_greedy else SPARSE_FROM):
        return Component(share, degrees, rank, guess)
    part = SparseComponent(share, degrees, rank, _MEMORY_SHARE * ram_limit() * len(rank) / p)
    return part if part.start(guess) else Component(share, degrees, rank, guess)


class SparseComponent(Iterate):
    """A component that steps on a list of pairs, and scans all the others to renew the list.

    It hands over to the dense solver if that is quicker and fits in ``most_bytes``.

    Attributes
    ----------
    pairs : ndarray
        The ascending pairs that ``weights`` and ``costs`` belong to.
    """

    costs: ListedCosts
    descent: SparseDescent
    pairs: Ints

    def __init__(
        self, share: Share, degrees: Floats | None, rank: Floats, most_bytes: float
    ) -> None:
        super().__init__(degrees, rank)
        self.columns, self._most_bytes = Columns(share), most_bytes
        self._is_pruned, self._slow_rounds, self._is_single = False, 0, True
        self._found, self._unlisted = np.inf, 0.0  # by the last scan, and by the last call's
        self._checked: Floats | None = None  # the row weights of a scan that still holds

    def start(self, guess: Graph | None) -> bool:
        """Make the first graph. Return False if the dense solver should take over."""
        if graph := self.columns.share.resumed:
            closest, self._is_single = graph.pairs, False
        else:
            is_sampled = self.columns.share.is_greedy and self.n >= _SAMPLED_FROM
            count = _PARTNERS if is_sampled else FIRST_PARTNERS
            self._partners = most_correlated(self.columns, self.order, count)
            graph, closest = local_start(self._partners, self.degrees, self.order, guess, self.free)
        if not self._admit(graph, closest, np.zeros(self.n)):
            return False
        self._sum_edges()
        return True

    @property
    def violation(self) -> float:
        """That of the optimality conditions. Until pruning, only a scan takes it below ``tol``."""
        return max(self.descent.violation, self._unlisted)

    @property
    def is_single(self) -> bool:
        """Whether a dense solver that takes over may start in float32."""
        return self._is_single

    @property
    def step_work(self) -> float:
        """The floating-point operations of one step."""
        return self.descent.factor.work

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
        is_checked = self._checked is not None and np.array_equal(weighting.rows, self._checked)
        if is_checked and self.violation < tol:
            return self
        cost, enough = self.costs.evaluate(weighting), tol
        self._checked, self._unlisted = None, 0.0
        if max_steps and not self._is_pruned:
            enough = max(tol, min(_BETWEEN_SCANS * self._found, _LOOSEST))
        self.steps = self.improve(cost, enough, REDUCTION, max_steps)
        if self.descent.violation <= enough and not self._is_pruned:
            self._found, candidates = scan(self.descent, cost, self.columns, weighting, tol)
            self._unlisted = self._found
            if self.violation < tol or not max_steps:
                self._checked = weighting.rows
                return self
            if self._found >= tol:
                if not self._admit(self.graph(), candidates, self.descent.multipliers):
                    return self._as_dense().advance(weighting, tol, max_steps)
                cost = self.costs.evaluate(weighting)
            # A new list is progress, even if it needs no step.
            self.steps = max(self.improve(cost, tol, REDUCTION, max_steps), 1)
        return self._sum_edges() if self.steps else self

    def list_more(self, weighting: Weighting, least_gain: float) -> bool:
        """Admit the absent pairs that would gain most. Return whether more may follow."""
        descent, graph, cost = self.descent, self.graph(), self.costs.evaluate(weighting)
        descent.descend(cost, np.inf, 0, 0)  # for the multipliers
        if self.n < _SAMPLED_FROM:
            found = scan(descent, cost, self.columns, weighting, least_gain, least_gain).candidates
        else:
            near = self._partners, self.order
            found = sampled_scan(descent, graph, self.columns, weighting, *near, least_gain)
        if len(found):
            self._admit(graph, found, descent.multipliers)
        return len(distinct(found)) > _CROWDED * self.n

    def sparsify(self, weighting: Weighting, beta: float, max_steps: int) -> Self:
        """Drive out each edge whose removal costs less than beta, and ban the absent pairs."""
        is_greedy = self.columns.share.is_greedy
        if self.n >= _LARGE or not is_greedy:
            self._close(weighting, reorder=not is_greedy)
        cost = self.costs.evaluate(weighting)
        self.steps = prune(self, cost, beta, max_steps, is_greedy)
        self._close(weighting, reorder=self.n >= _LARGE)
        return self._sum_edges()

    def ban_absent(self) -> None:
        """Scan no more. The list must hold only edges, as it does after resuming."""
        self._is_pruned, self._unlisted, self._checked = True, 0.0, None

    def meet_degrees(self) -> Self:
        """Make the degrees exact, and record by how much that failed."""
        self._meet_degrees(self.pairs)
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

    def _admit(self, graph: Graph, candidates: Ints, multipliers: Floats) -> bool:
        """List a graph's edges and some more pairs. Return False to hand over instead."""
        # A scan does not know the favoured pairs' costs, so they are always listed.
        pairs = distinct(graph.pairs, candidates, self.columns.favoured.pairs)
        dense_bytes = 8 * MATRICES * self.n**2
        dense_fits = dense_bytes <= self._most_bytes
        # A greedy component takes so few steps that it never gains by handing over.
        dense_work = np.inf if self.columns.share.is_greedy else _DENSE_SHARE * self.n**3
        most_work = dense_work if dense_fits else _MOST_WORK
        # The last list's factor is still held while the next one is made.
        factor = analyse(pairs, self.n, most_work, self._most_bytes / 2)
        if factor is not None:
            self._list(pairs, factor, graph, multipliers)
        elif not dense_fits:
            raise TooLargeError(
                f"One component of {self.n:,} nodes is too large for these data. Its edges join "
                "nodes that are far apart, as in noise, so sparse algebra would take hours or too "
                f"much memory. Dense algebra needs {dense_bytes / 1e9:,.1f} GB, and it may use "
                f"{self._most_bytes / 1e9:,.1f} GB. Raise n_clusters, or use fewer columns."
            )
        return factor is not None

    def _close(self, weighting: Weighting, reorder: bool) -> None:
        """List the present edges alone, from now on."""
        graph, last = self.graph(), self.descent.factor
        factor = analyse(graph.pairs, self.n, last.work, 8 * last.size) if reorder else None
        factor = factor or Cholesky(*graph.ends(), last.order)
        self._list(graph.pairs, factor, graph, self.descent.multipliers)
        self.ban_absent()
        self.descent.descend(self.costs.evaluate(weighting), np.inf, 0, 0)  # for the resistances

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
