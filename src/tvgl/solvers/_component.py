"""The three stages of the default solver, on one connected component."""

import math
from typing import Self

import numpy as np

from tvgl import _policy
from tvgl._correlations import nearest, to_unit
from tvgl._kernels import Costs, Descent, Preconditioner, Scan
from tvgl._utils import Edges, lowest_by_solves, spread
from tvgl.solvers._factors import dense_factor, factor_in_order, quickest_factor
from tvgl.solvers._problem import Subproblem, Weighting

_FIRST_PARTNERS = 8
# New pairs per node and scan. More save few scans, and fill a sparse factor with pairs that go.
_NEW_PAIRS, _NEW_IN_DENSE_POLISH = 3, 8
# Growth ends once a scan lists so few pairs per node, or this share of the edges is too weak.
_FEW_NEW, _MOST_WEAK = 1.5, 0.55
# A long scan first probes one block in so many, which must promise this many finds per node.
_PROBED, _WORTH_SCANNING = 8, 0.5
_LEAST_GROWTH_PRICE = 1e-3  # smaller gains are left to the polish
# An incremental frame asks this many times the gain of a new edge, or it would come and go.
_HYSTERESIS = 1.6
_TURNS = 4  # frames, in one of which a small component looks at its edges
# Weak edges go first: removing one strengthens its rivals, which may then stay. So the price
# doubles from at most the first, and ends with these shares of itself.
_FIRST_PRICE, _LAST_SHARES = 0.006, (0.6, 1, 1, 1, 1)
_PRUNING_TOL, _PRUNING_STEPS, _HARDLY_ANY = 0.04, 3, 0.01
_REDUCTION = 0.15  # of the violation, between two weightings of the rows
# Between sparse scans, the list is solved to this share of what the last one found, or to the next.
_BETWEEN_SCANS, _LOOSEST = 0.1, 0.3
_NEARLY = -0.01  # a pair that is this close to gaining may well gain a few steps later
# Without pruning, scans are so many that a sparse factor must take under this share of dense work.
_DENSE_SHARE = 0.2
# The nodes are ordered anew once the list is shorter, or the work is more, by this factor.
_STALE = 1.3
# Eigenvalues below this share of the mean degree go into the preconditioner, up to a number.
_SOFT_EIGENVALUE, _FIRST_MODES, _MOST_MODES = 0.1, 32, 128
# A round of this many steps that falls short is slow. Sparse steps are cheap, so they get several.
_SLOW_STEPS, _SLOW_SPARSE_ROUNDS = 10, 5


class Component:
    """Some of the nodes, with a connected graph that has their degrees at every stage.

    Each stage returns the component, since it may have run on a copy in another process.

    Attributes
    ----------
    sums : ndarray
        The ``edge_sums`` of the current graph.
    steps : int
        Those of the last stage.
    violation : float
        That of the optimality conditions, before the last steps of ``polish``.
    is_grown : bool
        Whether ``grow`` has found nearly all the edges that matter.
    """

    def __init__(self, weighting: Weighting, subproblem: Subproblem) -> None:
        self.n, self._given = len(subproblem.columns), subproblem
        is_free = subproblem.degrees is None
        degrees = np.ones(self.n) if subproblem.degrees is None else subproblem.degrees
        self.descent = Descent(Costs(subproblem), degrees, is_free)
        self._start(weighting)
        self.sums, self.steps, self.violation = self.descent.edge_sums(), 0, np.inf
        self.is_grown = self._waits
        self._unlisted = np.inf  # the violation that the last scan found
        self._n_modes, self._slow_rounds = _FIRST_MODES, 0

    def _start(self, weighting: Weighting) -> None:
        """Make a first graph from the last frame's, or else from each node's neighbours."""
        descent, given = self.descent, self._given
        is_dense = self.n < (_policy.SPARSE_FROM if given.beta else _policy.UNPRUNED_SPARSE_FROM)
        has_guess = len(given.guess[1]) > 0
        is_unchanged = has_guess and descent.start(*given.guess)
        # A node that has just joined cannot wait for the turn of its block of pairs.
        self._turn = turn = given.turn if is_unchanged or is_dense else None
        may_wait = is_unchanged and self.n < _policy.EVERY_FRAME_FROM
        self._waits = bool(may_wait and turn and turn[0] % min(turn[1], _TURNS))
        # The neighbours also stand in for a first scan, which a sparse factor makes dear.
        self._must_scan = has_guess and (is_dense or turn is not None)
        if not self._must_scan:
            near = _neighbour_graph(descent.costs, weighting)
            if not has_guess:
                descent.start(*near)
            descent.enlist(near[0])
        descent.enlist(*given.rebates)
        self._ordered = descent.m, 0.0  # the pairs and the work, when the nodes were last ordered
        if is_dense:
            descent.use(dense_factor(self.n))
        else:
            self._reorder()

    def grow(self, weighting: Weighting, max_steps: int) -> Self:
        """List the absent pairs that may earn their price, and take a few steps.

        This leaves out the many weak edges that an exact solve would weigh, only to prune them.
        """
        self.steps, descent, turn = 0, self.descent, self._turn
        if self.is_grown:
            return self
        descent.reweigh(weighting)
        # A pair would lower the objective by about the square of its gain over its resistance.
        least = math.sqrt(max(self._given.beta, _LEAST_GROWTH_PRICE))
        if not self._must_scan:
            self._descend(least / 2, 0, max_steps)
            self._must_scan = True
            return self._summed()
        descent.descend(np.inf, 0, 0)  # for the multipliers
        n_new = self._admit(self._scan_for_growth(least))
        if n_new or turn is None:
            self._descend(least / 2, 0, max_steps)
        n_weak, n_edges = descent.count_weak(least**2)
        self.is_grown = n_new <= _FEW_NEW * self.n or n_weak > _MOST_WEAK * n_edges
        return self._summed()

    def prune(self, weighting: Weighting, max_steps: int) -> Self:
        """Drive out each edge whose removal costs less than its price, and list no other pairs.

        Deleting edges outright could split the component or make its degrees impossible. They get
        a penalty instead: each step stays feasible, and an edge that is needed survives.
        """
        self.steps, descent = 0, self.descent
        beta = min(self._given.beta, 0.5)  # every edge is weak from 0.25
        self._drop_absent()
        if self._waits or descent.count_weak(beta)[0] == 0:
            return self
        descent.reweigh(weighting)
        doublings = math.ceil(math.log2(beta / _FIRST_PRICE))
        for share in (*(0.5**n for n in range(doublings, 1, -1)), *_LAST_SHARES):
            n_weak, n_edges = descent.count_weak(share * beta)
            # The survivors are shrunk by their penalty, so they are refitted without it.
            for price in (share * beta, 0) if n_weak > _HARDLY_ANY * n_edges else ():
                self._descend(_PRUNING_TOL, 0, min(_PRUNING_STEPS, max_steps - self.steps), price)
                self._drop_absent()
        return self._summed()

    def polish(self, weighting: Weighting, tol: float, max_steps: int) -> Self:
        """Take one round of steps, unless the optimality conditions hold to ``tol``.

        If edges have no price, they must also hold on all the pairs that are not listed.
        """
        self.steps, descent, is_pruned = 0, self.descent, self._given.beta > 0
        descent.reweigh(weighting)
        is_dense, enough = descent.factor.is_dense, tol
        if max_steps and not is_pruned:
            between_scans = max(tol, min(_BETWEEN_SCANS * self._unlisted, _LOOSEST))
            enough = np.inf if is_dense else between_scans
        self._descend(enough, _REDUCTION, max_steps)
        self.violation = descent.violation
        if not is_pruned and self.violation <= enough:
            scan = Scan(descent, _NEARLY, _NEW_IN_DENSE_POLISH if is_dense else _NEW_PAIRS)
            spread(scan.visit, scan.starts)
            self._unlisted, self.violation = scan.violation, max(self.violation, scan.violation)
            if self.violation >= tol and max_steps:
                n_new = self._admit(scan) if is_dense or scan.violation >= tol else 0
                self._descend(tol, _REDUCTION, max_steps)
                self.steps = max(self.steps, int(n_new > 0))  # a new list is progress too
        return self._summed()

    def meet_degrees(self) -> Self:
        """Make the degrees exact, as far as that is possible."""
        self.descent.meet_degrees(1e-13)
        self.sums = self.descent.edge_sums()
        return self

    def _summed(self) -> Self:
        self.sums = self.descent.edge_sums() if self.steps else self.sums
        return self

    def _scan_for_growth(self, least: float) -> Scan:
        """Look at the blocks of pairs whose turn it is, or else at all if some show that to pay."""
        if self._turn:
            (number, period), scan = self._turn, Scan(self.descent, least * _HYSTERESIS, _NEW_PAIRS)
            spread(scan.visit, scan.starts[number % min(period, len(scan.starts)) :: period])
            return scan
        scan = Scan(self.descent, least, _NEW_PAIRS)
        probed = scan.starts[::_PROBED] if self.n >= _policy.PROBING_FROM else ()
        spread(scan.visit, probed)
        if not probed or _PROBED * scan.n_found > _WORTH_SCANNING * self.n:
            spread(scan.visit, [start for start in scan.starts if start not in probed])
        return scan

    def _admit(self, scan: Scan) -> int:
        descent, n_new = self.descent, scan.admit()
        if n_new and not descent.factor.is_dense:
            limits = _STALE * self._ordered[1], self._given.most_bytes
            if factor := factor_in_order(descent.ends, descent.factor.order, *limits):
                descent.use(factor)
            else:
                self._reorder()
        return n_new

    def _drop_absent(self) -> None:
        self.descent.drop_absent()
        if self.n >= _policy.DISSECTION_FROM and _STALE * self.descent.m < self._ordered[0]:
            self._reorder()

    def _reorder(self) -> None:
        descent, given = self.descent, self._given
        dense_share = np.inf if given.beta else _DENSE_SHARE
        descent.use(quickest_factor(descent.ends, self.n, dense_share, given.most_bytes))
        self._ordered = descent.m, descent.factor.work

    def _descend(self, tol: float, reduction: float, max_steps: int, price: float = 0.0) -> None:
        """Take steps, which are preconditioned once they have been slow."""
        descent = self.descent
        if self._slow_rounds and max_steps and tol < np.inf:
            descent.precondition(self._preconditioner())
        steps = descent.descend(tol, reduction, max_steps, price)
        if descent.slow and steps >= _SLOW_STEPS:
            self._slow_rounds += 1
        elif self._slow_rounds and steps and not descent.factor.is_dense:
            self._slow_rounds = 0
            descent.precondition(None)
        self.steps += steps

    def _preconditioner(self) -> Preconditioner | None:
        descent = self.descent
        if not descent.factor.is_dense and self._slow_rounds < _SLOW_SPARSE_ROUNDS:
            return None
        values, vectors = lowest_by_solves(descent.solve, self.n, self._n_modes)
        soft = values < _SOFT_EIGENVALUE * 2 * descent.weights.sum() / self.n
        if soft.all():
            self._n_modes = min(2 * self._n_modes, _MOST_MODES)
        return Preconditioner(vectors[:, soft]) if soft.any() else None


def _neighbour_graph(costs: Costs, weighting: Weighting) -> Edges:
    """Return the edges from each node to those most like it, with weights that fall by rank."""
    costs.reweigh(weighting)
    points = to_unit(costs.centred()[0]).astype(np.float32)
    n, count = len(points), min(_FIRST_PARTNERS, len(points) - 1)
    ends = np.empty((count, n, 2), np.intc)
    ends[..., 0], ends[..., 1] = np.arange(n), nearest(points, count)[0].T
    return ends.reshape(-1, 2), np.repeat(1 / np.arange(1, count + 1), n)
