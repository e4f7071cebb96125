"""The lowest eigenpairs of a Laplacian."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.linalg import blas, lapack

from tvgl._utils._pairs import Floats, Ints

_WALK_ROUNDS, _WALK_STEPS = 4, 10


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


def lowest_by_inverse(
    inverse: NDArray[np.floating], count: int, order: Ints, max_steps: int
) -> tuple[Floats, Floats]:
    """Return the same for a large connected graph, approximately, by subspace iteration.

    ``inverse`` holds the upper triangle of the inverse of the Laplacian plus a constant matrix.
    ``order`` ties the random start to the nodes rather than to their positions.
    """
    symm = blas.get_blas_funcs("symm", (inverse,))
    multiply = partial(symm, 1.0, inverse.T, lower=True)
    return _iterate(multiply, inverse.dtype, count, order, max_steps)


def lowest_by_solves(
    solve: Callable[[Floats], Floats], count: int, order: Ints, max_steps: int
) -> tuple[Floats, Floats]:
    """Return the same, given a solver for the Laplacian with one node tied to the ground."""

    def multiply(basis: Floats) -> Floats:
        image = solve(basis)
        return image - image.mean(axis=0)

    return _iterate(multiply, np.float64, count, order, max_steps)


def _iterate(
    by_inverse: Callable[[Any], Any], dtype: Any, count: int, order: Ints, max_steps: int
) -> tuple[Floats, Floats]:
    p, gemm = len(order), blas.get_blas_funcs("gemm", dtype=dtype)
    basis = np.empty((p, min(2 * count + 8, p - 1)), dtype, order="F")
    basis[order] = np.random.default_rng(0).standard_normal(basis.shape)
    for _ in range(max_steps):
        basis = linalg.qr(basis - basis.mean(axis=0), mode="economic", check_finite=False)[0]
        image = by_inverse(basis)
        values, rotation = linalg.eigh(gemm(1.0, basis, image, trans_a=True))
        values, rotation = values[:-count:-1], rotation[:, :-count:-1]
        vectors = gemm(1.0, image, rotation) / values
        if ((vectors - gemm(1.0, basis, rotation)) ** 2).sum(axis=0).max() < 1e-5:
            break
        basis = image
    return np.append(0.0, 1 / values), np.column_stack([np.full(p, p**-0.5), vectors])


def lowest_by_walk(graph: Any, count: int, order: Ints) -> tuple[Floats, Floats]:
    """Return the same for the identity less a sparse graph with unit degrees, approximately.

    Lanczos' method would miss the repeated eigenvalues of a graph that falls apart.
    """
    basis = np.empty((len(order), count + 8))
    basis[order] = np.random.default_rng(0).standard_normal(basis.shape)
    for _ in range(_WALK_ROUNDS):
        for _ in range(_WALK_STEPS):
            basis = graph @ basis + basis / 2  # the shift damps the modes that alternate
        basis = linalg.qr(basis, mode="economic", check_finite=False)[0]
    values, rotation = linalg.eigh(blas.dgemm(1.0, basis, basis - graph @ basis, trans_a=True))
    return values[:count], blas.dgemm(1.0, basis, rotation[:, :count])
