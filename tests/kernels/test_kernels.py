import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.distance import squareform

from tests import oracle
from tests.helpers import clustered, with_gaps
from tvgl._kernels import (
    Descent,
    Stiffness,
    add_row_energy,
    pair_distances,
    restore_degrees,
    update_edges,
)

each_dtype = pytest.mark.parametrize("dtype", [np.float64, np.float32])


@given(p=st.integers(3, 7), seed=st.integers(0, 999))
def test_restored_degrees_agree_with_a_general_solver(p, seed):
    rng = np.random.default_rng(seed)
    target, degrees = rng.exponential(size=p * (p - 1) // 2) + 0.01, rng.uniform(1, 1.9, p)
    expected = minimize(
        lambda w: (((w - target) ** 2 / target).sum(), 2 * (w - target) / target),
        np.ones(len(target)),
        jac=True,
        bounds=[(0, None)] * len(target),
        constraints={"type": "eq", "fun": lambda w: squareform(w).sum(axis=1) - degrees},
        tol=1e-13,
    ).x
    w = target.copy()
    assert restore_degrees(w, degrees, 1e-12, may_remove=True)
    assert_allclose(w, expected, atol=1e-5)
    careful = target.copy()
    restore_degrees(careful, degrees, 1e-12)
    assert_array_equal(careful, w if w.all() else target)


def test_restoring_degrees_on_a_bipartite_support():
    w, path = np.full(3, 0.3), np.array([0, 3, 5])
    assert restore_degrees(w, np.array([1.0, 2, 2, 1]), 1e-12, pairs=path)
    assert_allclose(w, 1)
    before = w.copy()
    assert not restore_degrees(w, np.array([1.0, 2, 2, 1.5]), 1e-12, pairs=path)
    assert_array_equal(w, before)


@pytest.mark.parametrize("share", [0, 0.3])
def test_sums_over_rows_skip_gaps(share):
    X = with_gaps(clustered(130, 11), share)
    i, j = np.triu_indices(11, 1)
    squares = (X[:, i] - X[:, j]) ** 2
    rng = np.random.default_rng(0)
    row_weights, w = rng.random(130), np.maximum(rng.standard_normal(55), 0)
    distances, energy, seen = np.empty(55), np.zeros(130), np.zeros(130)
    pair_distances(X, row_weights, distances, share > 0)
    add_row_energy(X, w, energy, seen)
    assert_allclose(distances, row_weights @ np.nan_to_num(squares), rtol=1e-4)
    assert_allclose(energy, np.nan_to_num(squares) @ w, rtol=1e-4)
    assert_allclose(seen, ~np.isnan(squares) @ w, rtol=1e-4)


def test_admm_step_in_float32_follows_float64():
    rng = np.random.default_rng(0)
    double = [*rng.random((6, 10)), rng.random((5, 5)), rng.random(5)]
    single, before = [array.astype("f") for array in double], double[0].copy()
    for arrays in (double, single):
        update_edges(*arrays, 3.0, 0.1, 0.01, 0.01)
    assert np.abs(double[0] - before).max() > 0.01
    assert_allclose(single[:4], double[:4], atol=1e-5)


def test_preconditioning_saves_steps_and_keeps_the_optimum():
    p, k = 120, 6
    cost = oracle.laplacian_adjoint(8 * np.cov(clustered(400, p, k, strength=0.9, nu=np.inf).T))
    results = []
    for stiff in (False, True):
        descent = Descent(np.full(len(cost), 1 / (p - 1)), np.ones(p), False, False)
        steps = 0
        while descent.violation > 1e-3 and steps < 5000:
            if stiff and steps:
                vectors = np.linalg.eigh(oracle.laplacian(descent.weights))[1]
                descent.precondition(Stiffness(vectors[:, 1:k]))
            steps += descent.descend(cost, 1e-3, 0.1, 10)
        results.append((steps, descent.weights))
    assert results[1][0] < results[0][0] / 2
    assert_allclose(results[1][1], results[0][1], atol=2e-3)
    assert oracle.kkt_violation(results[1][1], cost) < 1e-3


def test_kernels_refuse_shapes_that_disagree():
    ones = np.ones
    calls = [
        lambda: pair_distances(ones((4, 3)), ones(5), ones(3), False),
        lambda: add_row_energy(ones((4, 3)), ones(4), ones(4)),
        lambda: restore_degrees(ones(2), ones(3), 1e-9),
        lambda: update_edges(*ones((6, 3)), ones((4, 4)), ones(4), 3, 0, 0, 0),
        lambda: Descent(ones(3), ones(4), False, False),
        lambda: Descent(ones(3), ones(3), False, False).descend(ones(4), 0, 0, 1),
        lambda: Descent(ones(3), ones(3), False, False).precondition(Stiffness(ones((4, 1)))),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=r"disagree|pair|nodes?\b"):
            call()
