"""The regular precision matrix behind ``score``, held as a sparse Laplacian and a small part."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from tvgl._clusters import label_components
from tvgl._correlations import Rows
from tvgl._utils import Floats, Graph, Ints, fit_gain, sparse_laplacian

# Duplicated columns or very few rows can give a variance of zero, and a singular precision.
_LEAST_VARIANCE = 1e-8
_RIDGE = 1e-12


class Precision(NamedTuple):
    """The precision ``laplacian + basis @ inv(covariance) @ basis.T``.

    ``basis`` has a unit vector for each component, and ``covariance`` is that of the components'
    levels along those.
    """

    laplacian: Any
    parts: Ints
    basis: Any
    covariance: Floats

    @classmethod
    def fitted(cls, graph: Graph, training: Floats, nu: float) -> Self:
        """Complete a graph's Laplacian from the rows that it was learned on.

        A Laplacian says nothing about the components' means, and fixed degrees leave its scale
        arbitrary. Without both, scores under different partitions or tails could not be compared.
        """
        (k, parts), rows = label_components(graph), Rows(training)
        energy = rows.energy_on(graph)
        dimension = rows.observed * (1 - k / graph.p)
        usable = energy > _LEAST_VARIANCE * graph.weights.sum() * np.nanmean(training**2)
        gain = fit_gain(energy[usable], dimension[usable], nu) if usable.any() else 1.0

        sizes = np.bincount(parts)
        basis = sparse.csr_array((sizes[parts] ** -0.5, (np.arange(graph.p), parts)))
        counts = np.maximum(~np.isnan(training) @ basis * sizes**0.5, 1)
        levels = np.nan_to_num(training) @ basis * sizes / counts
        row_weights = np.ones(len(energy))
        if nu < np.inf:
            row_weights = (dimension + nu) / (gain * energy + nu)
        covariance = (levels.T * row_weights) @ levels / max(rows.n_usable, 1)
        # Shrunk towards its diagonal, since there may be more components than rows.
        least = _LEAST_VARIANCE * max(covariance.max(), 1 / gain)
        variances = np.maximum(covariance.diagonal(), least)
        covariance += k / (k + len(levels)) * (np.diag(variances) - covariance)
        return cls(gain * sparse_laplacian(graph.adjacency()), parts, basis, covariance)

    def marginals(self, X: Floats) -> Floats:
        """Return each row's energy, and its precision's log determinant, without its gaps."""
        log_dets, found = self._log_dets(), np.empty((2, len(X)))
        patterns: dict[bytes, list[int]] = {}
        for row, gaps in enumerate(np.packbits(np.isnan(X), axis=1)):
            patterns.setdefault(gaps.tobytes(), []).append(row)
        for rows in patterns.values():
            found[0, rows], found[1, rows] = self._marginal(X[rows].T, log_dets)
        return found

    def _log_dets(self) -> Floats:
        """Return the log of the product of each component's positive eigenvalues."""
        _, firsts, sizes = np.unique(self.parts, return_index=True, return_counts=True)
        # By the matrix-tree theorem, it is the size times the determinant without one node.
        others = np.setdiff1d(np.arange(len(self.parts)), firsts)
        logs = self._factorized(others)[1] if len(others) else np.empty(0)
        return np.log(sizes) + np.bincount(self.parts[others], logs, len(sizes))

    def _marginal(self, columns: Floats, log_dets: Floats) -> tuple[Floats, float]:
        """Fill the gaps that the columns share by the Laplacian, and widen the levels for it."""
        gaps, signal = np.isnan(columns[:, 0]), np.nan_to_num(columns)
        seen = np.bincount(self.parts, ~gaps) > 0
        covariance, log_det = self.covariance[np.ix_(seen, seen)], log_dets[seen].sum()
        if len(missing := np.flatnonzero(gaps & seen[self.parts])):
            factor, logs = self._factorized(missing)
            signal[missing] = -factor.solve((self.laplacian @ signal)[missing])
            shares = self.basis.data[missing]
            doubts = np.bincount(self.parts[missing], shares * factor.solve(shares), len(seen))
            covariance, log_det = covariance + np.diag(doubts[seen]), log_det - logs.sum()
        root = linalg.cholesky(covariance, lower=True)
        levels = linalg.solve_triangular(root, (self.basis.T @ signal)[seen], lower=True)
        energy = np.maximum((signal * (self.laplacian @ signal)).sum(axis=0), 0)
        return energy + (levels**2).sum(axis=0), log_det - 2 * np.log(root.diagonal()).sum()

    def _factorized(self, nodes: Ints) -> tuple[Any, Floats]:
        """Return the factor of the Laplacian's block on some nodes, and each one's log pivot."""
        block = self.laplacian[nodes][:, nodes]
        block.setdiag(block.diagonal() * (1 + _RIDGE))
        factor = splu(block.T, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        return factor, np.log(np.abs(factor.U.diagonal()))[factor.perm_c]
