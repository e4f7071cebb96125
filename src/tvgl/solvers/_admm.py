"""Algorithm 1 of the paper, in the order of steps that its published results use."""

from functools import partial
from time import perf_counter

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from tvgl._clusters import label_graph
from tvgl._kernels import pair_distances, row_energy, update_edges
from tvgl._utils import Floats, Graph, Student, lowest_eigenpairs, n_pairs
from tvgl.operators import adjacency_adjoint, degree, laplacian
from tvgl.solvers._gradient import settle_student
from tvgl.solvers._problem import Problem
from tvgl.solvers._result import Report, Result, Status
from tvgl.solvers._signal import restore_signal

# Peak memory, in arrays of p by p.
MATRICES = 16
_ZERO_EIGENVALUE = 1e-9
# Makes the first precision matrix exist when there are more nodes than rows.
_RIDGE = 1e-3
_FIRST_ETA, _LEAST_ETA, _MOST_ETA = 1e-8, 1e-100, 1e12


def solve_admm(problem: Problem, last: Graph | None) -> Result:
    """Iterate from the last frame's graph, or else from the authors' start."""
    began = perf_counter()
    settings = problem.settings
    if last is not None and len(last.pairs):
        start = last.dense()
    else:
        # The authors' start, whose weights sum to one degree. From the full degrees, 40 iterations
        # find far worse clusters.
        assert settings.degrees is not None  # the callers refuse free degrees
        start = naive_graph(np.nan_to_num(problem.X), 2 * settings.degrees / problem.p)
    state = AdmmIterate(problem, start, settle_student(problem))
    history = []
    status, n_iter = Status.MAX_ITER, 0
    while status is Status.MAX_ITER and n_iter < settings.budget:
        state.advance()
        n_iter += 1
        if settings.history:
            history.append(state.augmented_lagrangian())
        if max(state.primal_residual, state.dual_residual) < settings.tol and state.has_rank:
            status = Status.CONVERGED

    labels, n_components = label_graph(state.w, problem.p, problem.n_clusters, state.V)
    report = Report(
        status=status,
        n_iter=n_iter,
        objective=state.objective(),
        degree_residual=float(np.abs(state.excess).max()),
        primal_residual=state.primal_residual,
        dual_residual=state.dual_residual,
        n_components=n_components,
        seconds=perf_counter() - began,
        history=tuple(history),
        route="admm",
    )
    # The X-updates only approach the signal that is best for the final graph, so solve for it.
    graph = Graph.of(state.w, problem.p)
    signal = partial(restore_signal, problem.X, graph, state.student.nu, problem.noise)
    return Result(state.w, labels, report, state.student, signal, state.a.copy)


class AdmmIterate:
    """The variables of Algorithm 1, under the paper's names."""

    def __init__(self, problem: Problem, start: Floats | None, student: Student) -> None:
        self.problem, self.student = problem, student
        settings, p, m = problem.settings, problem.p, n_pairs(problem.p)
        assert settings.degrees is not None  # the callers refuse free degrees
        self.k, self.rho, self.d = problem.n_clusters, settings.rho, settings.degrees
        self.mask = ~np.isnan(problem.X)
        self.Y = np.ascontiguousarray(np.where(self.mask, problem.X, 0.0))
        self.X = self.Y.copy()
        self.updates_signal = problem.rows.has_gaps or bool(problem.noise.any())
        past = problem.past.by_pair()
        self.share = 1 / (len(self.X) + past.counts)
        self.past_cost, self.past_rows = past.distances * self.share, past.n_rows

        self.previous = np.zeros(m) if problem.previous is None else problem.previous.dense()
        self.w = naive_graph(self.Y, self.d) if start is None else np.array(start)
        self.a, self.u, self.mu = np.ones(m), self.w - self.previous, np.zeros(m)
        self.z, self.Phi = np.zeros(p), np.zeros((p, p))
        self.Lw = laplacian(self.w)
        self.gap = np.zeros((p, p))  # Lw - L
        self.excess = self.Lw.diagonal() - self.d
        self.V = lowest_eigenpairs(self.Lw, self.k)[1]
        self.eta = _FIRST_ETA
        self.log_det = 0.0
        self.has_rank = False
        self.primal_residual = self.dual_residual = np.inf
        self.cost, self.scratch = np.empty(m), np.empty((p, p))

    def advance(self) -> None:
        """Run one iteration."""
        change, var_gap = self._update_edges()
        laplacian(self.w, out=self.Lw)
        moved = self._update_signal() if self.updates_signal else 0.0
        self._update_null_space()
        self._update_laplacian()
        self.excess = self.Lw.diagonal() - self.d
        self.Phi += self.rho * self.gap
        self.z += self.rho * self.excess
        self.primal_residual = float(
            max(self.gap.max(), -self.gap.min(), np.abs(self.excess).max(), var_gap)
        )
        # The step is tiny, so a small change says nothing: undo its length to get the gradient.
        self.dual_residual = max(change * self.rho * (4 * self.problem.p - 1), moved)

    def objective(self) -> float:
        """Return the frame's objective at w, with the VAR coefficients at their best."""
        eigenvalues = linalg.eigvalsh(self.Lw, check_finite=False)[self.k :]
        if eigenvalues[0] < _ZERO_EIGENVALUE * self.d.min():
            return np.inf
        linear = ((self.problem.alpha - self.problem.rebates().dense()) * self.w).sum()
        return float(self._fit_terms() + linear - np.log(eigenvalues).sum())

    def augmented_lagrangian(self) -> float:
        """Return the augmented Lagrangian at the current variables."""
        value = self._fit_terms() - self.log_det
        value += self.problem.alpha * np.abs(self.u).sum()
        value += self.problem.settings.gamma * self.a.sum()
        value += self.eta * (self.V * blas.dsymm(1.0, self.Lw.T, self.V)).sum()
        var_gap = self.u - self.w + self.a * self.previous
        for gap, dual in ((self.gap, self.Phi), (var_gap, self.mu), (self.excess, self.z)):
            value += (gap * (dual + self.rho / 2 * gap)).sum()
        return float(value)

    def _fit_terms(self) -> float:
        problem = self.problem
        noisy = problem.noise > 0
        misfit = (self.mask * (self.Y - self.X))[:, noisy] / problem.noise[noisy]
        value = self.student.misfit(row_energy(self.X, self.w), problem.p) + (misfit**2).sum()
        value /= len(self.X) + self.past_rows
        return value + (self.past_cost * self.w).sum() + problem.beta * np.count_nonzero(self.w)

    def _row_weights(self) -> Floats:
        return self.student.row_weights(row_energy(self.X, self.w), self.problem.p)

    def _update_edges(self) -> tuple[float, float]:
        """Update w, u, a and mu. The X-update between them in the paper reads only w."""
        pair_distances(self.X, self._row_weights(), self.cost, False)
        self.cost *= self.share
        self.cost += self.past_cost
        M = np.multiply(self.gap, self.rho, out=self.scratch)
        M += self.Phi
        blas.dsyrk(self.eta, self.V, 1.0, M.T, lower=True, overwrite_c=True)
        node_terms = M.diagonal() + self.z + self.rho * self.excess
        problem = self.problem
        return update_edges(
            *(self.w, self.u, self.a, self.mu, self.previous, self.cost, M, node_terms),
            *(self.rho, problem.alpha, problem.beta, problem.settings.gamma),
        )

    def _update_signal(self) -> float:
        """Take the paper's majorised step on X, and return the largest move.

        The noise precision bounds the curvature of observed entries only. Leaving it out for the
        missing ones lets them reach their conditional mean as the noise goes to zero.
        """
        bound = 2 * self.Lw.diagonal().max()  # at least the largest eigenvalue
        if bound == 0:
            return 0.0
        smoothed = self.X - blas.dsymm(1 / bound, self.Lw.T, self.X.T).T
        trust = bound * self._row_weights()[:, None] * self.problem.noise**2
        new = np.where(self.mask, (self.Y + trust * smoothed) / (1 + trust), smoothed)
        moved = float(np.abs(new - self.X).max())
        self.X = new
        return moved

    def _update_null_space(self) -> None:
        """Update V and eta. One eigenvalue beyond the k-th tells whether there are more zeros."""
        if self.has_rank and self._null_space_stands():
            return
        eigenvalues, vectors = lowest_eigenpairs(self.Lw, self.k + 1)
        self.V = vectors[:, : self.k]
        zeros = np.count_nonzero(eigenvalues < _ZERO_EIGENVALUE)
        self.has_rank = zeros == self.k
        if not self.has_rank:
            self.eta = min(max(self.eta * (2 if zeros < self.k else 0.5), _LEAST_ETA), _MOST_ETA)

    def _null_space_stands(self) -> bool:
        """Return whether V still spans exactly the null space; far cheaper than finding it anew."""
        if np.abs(blas.dsymm(1.0, self.Lw.T, self.V)).max() > 1e-14:
            return False
        lifted = blas.dsyrk(1.0, self.V, 1.0, self.Lw.T)
        lifted.flat[:: len(lifted) + 1] -= _ZERO_EIGENVALUE
        return lapack.dpotrf(lifted, overwrite_a=True, clean=False)[1] == 0

    def _update_laplacian(self) -> None:
        target = np.multiply(self.Phi, 1 / self.rho, out=self.scratch)
        target += self.Lw
        values, vectors, info = lapack.dsyevd(target.T, lower=True, overwrite_a=True)
        if info != 0:
            raise linalg.LinAlgError("Algorithm 1 diverged. Standardise the data, or raise rho.")
        values, vectors = values[self.k :], vectors[:, self.k :]
        root = np.sqrt(values**2 + 4 / self.rho)
        # Two forms of (values + root) / 2, each free of cancellation on its side of zero.
        values = np.where(values > 0, (values + root) / 2, 2 / self.rho / (root + np.abs(values)))
        self.log_det = float(np.log(values).sum())
        vectors *= np.sqrt(values)
        np.copyto(self.gap, self.Lw)
        blas.dgemm(-1.0, vectors, vectors, 1.0, self.gap.T, trans_b=True, overwrite_c=True)


def naive_graph(X: Floats, degrees: Floats) -> Floats:
    """Return the negative entries of the precision matrix, scaled to the mean degree."""
    scatter = blas.dsyrk(1.0, X.T)
    scatter /= scatter.diagonal().mean() or 1.0
    scatter[np.diag_indices_from(scatter)] += _RIDGE
    precision = lapack.dpotri(lapack.dpotrf(scatter, overwrite_a=True)[0], overwrite_c=True)[0]
    weights = np.maximum(-adjacency_adjoint(precision.T), 0)  # the other triangle is zero
    if not weights.any():
        weights[:] = 1
    return weights * (degrees.mean() / degree(weights).mean())
