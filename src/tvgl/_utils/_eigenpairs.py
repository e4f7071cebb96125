"""The lowest eigenpairs of a Laplacian."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from tvgl._utils._pairs import Floats, Ints

_WALK_ROUNDS, _WALK_STEPS = 4, 10
_SQUARINGS, _SOLVES = 4, 3


def lowest_eigenpairs(
    matrix: Floats, count: int, needed: int | None = None, below: float = 0.0
) -> tuple[Floats, Floats]:
    """Return the lowest eigenvalues and eigenvectors of a symmetric matrix.

    These are the steps that ``eigh`` takes for a subset, but with QR in place of its bisection,
    which saves a third of the time. After the first ``needed``, only those ``below`` a value count.
    """
    n = len(matrix)
    reflectors, diagonal, off_diagonal, scales, _ = lapack.dsytrd(matrix.T, lower=1, lwork=32 * n)
    values = lapack.dsterf(diagonal, off_diagonal)[0][:count]
    count = max(needed or count, int(values.searchsorted(below)))
    values = values[:count]
    one_block = np.ones(n, np.intc), np.full(n, n, np.intc)
    vectors, info = lapack.dstein(diagonal, off_diagonal, values, *one_block)
    # Inverse iteration is only safe if no eigenvalues coincide and the matrix does not decouple.
    least = min(np.abs(off_diagonal).min(), np.diff(values).min(initial=np.inf))
    if info != 0 or not least > 1e-7 * np.abs(diagonal).max():
        try:
            return linalg.eigh(matrix, subset_by_index=(0, count - 1), check_finite=False)
        except linalg.LinAlgError:  # its driver can fail on many equal eigenvalues
            values, vectors = linalg.eigh(matrix, driver="evd", check_finite=False)
            return values[:count], vectors[:, :count]
    vectors[1:] = lapack.dormqr("L", "N", reflectors[1:, :-1], scales, vectors[1:], 32 * count)[0]
    return values, vectors


def lowest_by_solves(
    solve: Callable[[Floats], Floats], n: int, count: int
) -> tuple[Floats, Floats]:
    """Return rough ones of a connected graph, without the constant, by subspace iteration.

    ``solve`` is that of its Laplacian with one node tied to the ground.
    """
    image = np.random.default_rng(0).standard_normal((n, min(2 * count + 8, n - 1)))
    for _ in range(_SOLVES):
        basis = _orthonormal(image - image.mean(axis=0))
        image = solve(basis)
    values, rotation = np.linalg.eigh(basis.T @ image)
    values, rotation = values[::-1][:count], rotation[:, ::-1][:, :count]
    return 1 / values, (image - image.mean(axis=0)) @ rotation / values


def lowest_by_walk(graph: Any, count: int, order: Ints) -> tuple[Floats, Floats]:
    """Return the same for the identity less a graph with unit degrees, approximately.

    Lanczos' method would miss the repeated eigenvalues of a graph that falls apart.
    """
    basis = np.empty((len(order), count + 8))
    basis[order] = np.random.default_rng(0).standard_normal(basis.shape)
    if isinstance(graph, np.ndarray):  # squaring takes the same steps in fewer products
        walk = graph + np.eye(len(order)) / 2
        for _ in range(_SQUARINGS):
            walk = walk @ walk.T
        basis = _orthonormal(walk @ (walk @ basis))
    else:
        for _ in range(_WALK_ROUNDS):
            for _ in range(_WALK_STEPS):
                basis = graph @ basis + basis / 2  # the shift damps the modes that alternate
            basis = _orthonormal(basis)
    values, rotation, _ = lapack.dsyev(basis.T @ (basis - graph @ basis))
    return values[:count], basis @ rotation[:, :count]


def _orthonormal(basis: Floats) -> Floats:
    return lapack.dorgqr(*lapack.dgeqrf(basis, lwork=32 * basis.shape[1])[:2])[0]
