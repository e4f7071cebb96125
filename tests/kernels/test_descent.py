"""The kernels of one component, against dense NumPy."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

from tests import oracle
from tests.helpers import clustered, with_gaps
from tvgl._correlations import Past, PastRows
from tvgl._kernels import (
    Cholesky,
    Costs,
    Descent,
    Preconditioner,
    Scan,
    dense_pattern,
    sparse_pattern,
)
from tvgl._utils import Graph
from tvgl.solvers import Problem, Settings

ALPHA = 0.01


def subproblem_of(X, past=None):
    """One component's problem, its rows in the order of its nodes, and that order."""
    problem = Problem(X, Settings(1, None, 5, ALPHA, 0, 0.01, 1e-3, None), past=past)
    nodes, (subproblem,) = problem.subproblems(np.zeros(X.shape[1], np.intp), None)
    return subproblem, X[:, nodes], nodes


def all_ends(n):
    return np.ascontiguousarray(np.transpose(np.triu_indices(n, 1)), np.intc)


def descent_on(X, kind, free=False, density=0.05):
    """A descent from a random graph, with rows of weight 1."""
    (subproblem, X, _), rng, n = subproblem_of(X), np.random.default_rng(0), X.shape[1]
    ends = all_ends(n)[rng.random(n * (n - 1) // 2) < max(density, 2 / n)]
    descent = Descent(Costs(subproblem), np.ones(n), free)
    descent.start(ends, rng.uniform(0.5, 2, len(ends)) / 5)
    sparse = sparse_pattern(descent.ends, rng.permutation(n))
    descent.use(Cholesky(dense_pattern(n) if kind == "dense" else sparse))
    descent.reweigh((np.ones(len(X)), 0.0))
    return descent, X


def weights_of(descent):
    return Graph.between(*descent.ends.T, descent.weights, descent.n).dense()


@pytest.mark.parametrize("past_as", [None, "rows", "sums"])
@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize(("n_rows", "p"), [(3, 2), (37, 9), (16, 70)])
def test_a_cost_is_a_mean_over_the_rows_that_have_both_nodes(n_rows, p, share, past_as):
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(p, 1)
    X, earlier = np.split(with_gaps(clustered(2 * n_rows, p, 1), share).astype("f").astype("d"), 2)
    weights, past_weights, discounts = rng.random((3, n_rows)) * [[1], *[[bool(past_as)]] * 2]
    rows = PastRows(np.ascontiguousarray(earlier.T, "f"), past_weights, discounts)
    subproblem, X, nodes = subproblem_of(
        X, {"rows": rows, "sums": rows.by_pair()}.get(past_as, Past())
    )
    now, then = ((Y[:, first] - Y[:, second]) ** 2 for Y in (X, earlier[:, nodes]))
    counts = (now == now).sum(axis=0) + discounts @ (then == then)
    prior = 2 * np.maximum(1 - counts / subproblem.n_rows, 0) * np.isnan(X).any()
    sums = weights @ np.nan_to_num(now) + past_weights @ np.nan_to_num(then) + 1.5 * prior
    (costs := Costs(subproblem)).reweigh((weights, 1.5))
    assert_allclose(costs.of_pairs(all_ends(p)), sums / (counts + prior) + ALPHA)


@given(n=st.integers(3, 30), seed=st.integers(0, 999), equal=st.booleans())
def test_any_guess_becomes_a_connected_graph_with_the_degrees(n, seed, equal):
    rng, (subproblem, X, _) = (
        np.random.default_rng(seed),
        subproblem_of(with_gaps(clustered(9, n), 0.2)),
    )
    degrees = np.ones(n) if equal else rng.uniform(1, 1.9, n)
    guess = all_ends(n)[rng.integers(n * (n - 1) // 2, size=rng.integers(1, 3 * n))]
    descent = Descent(Costs(subproblem), degrees, False)
    descent.start(guess, rng.random(len(guess)) + 0.01)
    matrix = squareform(w := weights_of(descent))
    assert_allclose(matrix.sum(axis=1), degrees, rtol=1e-6)
    assert connected_components(matrix)[0] == 1
    squares = (X[:, all_ends(n)[:, 0]] - X[:, all_ends(n)[:, 1]]) ** 2
    expected = [np.nan_to_num(squares) @ w, (squares == squares) @ w, np.full(9, w.sum())]
    assert_allclose(sums := descent.edge_sums(), expected[: len(sums)], atol=1e-12)


@pytest.mark.parametrize("share", [0, 0.2])
@pytest.mark.parametrize("kind", ["dense", "sparse"])
@pytest.mark.parametrize("n", [7, 130, 700])
def test_a_scan_finds_the_pairs_that_gain_most(n, kind, share):
    descent, _ = descent_on(with_gaps(clustered(40, n), share), kind, free=True, density=0)
    descent.descend(np.inf, 0, 0)
    w, listed = weights_of(descent), {*map(tuple, descent.ends.tolist())}
    regular = oracle.laplacian(w) + 1 / n
    assert descent.log_det == pytest.approx(np.linalg.slogdet(regular)[1])
    resistances = oracle.laplacian_adjoint(np.linalg.inv(regular))
    gains = np.where(w > 0, -np.inf, resistances - descent.costs.of_pairs(all_ends(n)))
    shares = squareform(gains / resistances) - 9 * np.eye(n)
    best = {(min(i, j), max(i, j)) for i in range(n) for j in np.argsort(-shares[i])[:2]}

    scan = Scan(descent, 0.1, 2)
    for start in reversed(scan.starts):
        scan.visit(start)
    assert scan.violation == pytest.approx(max(gains.max(), 0) * 2 * w.sum() / n)
    n_new, new = scan.admit(), {*map(tuple, descent.ends.tolist())} - listed
    assert new == {pair for pair in best if shares[pair] > 0.1}
    assert n_new == len(new) > 0


def complete(weights, degrees, X=None):
    """A descent that lists all pairs, with these weights."""
    n, X = len(degrees), clustered(9, len(degrees)) if X is None else X
    descent = Descent(Costs(subproblem_of(X)[0]), degrees, False)
    descent.enlist(all_ends(n))
    descent.weights[:] = weights
    descent.use(Cholesky(dense_pattern(n)))
    return descent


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
    bold, careful = complete(target, degrees), complete(target, degrees)
    assert bold.meet_degrees(1e-12, may_remove=True)
    assert_allclose(bold.weights, expected, atol=1e-5)
    careful.meet_degrees(1e-12)
    assert_array_equal(careful.weights, bold.weights if bold.weights.all() else target)


def test_restoring_degrees_on_a_bipartite_support():
    path = np.array([0.3, 0, 0, 0.3, 0, 0.3])
    possible, impossible = (complete(path, np.array([1, 2, 2, last])) for last in (1.0, 1.5))
    assert possible.meet_degrees(1e-12)
    assert_allclose(possible.weights, 1)
    assert not impossible.meet_degrees(1e-12)
    assert_array_equal(impossible.weights, 0.3)


def test_the_preconditioner_saves_most_steps_between_strong_clusters():
    p, k, results = 120, 6, []
    X = 8**0.5 * clustered(400, p, k, strength=0.9, nu=np.inf)
    for preconditions in False, True:
        descent, steps = complete(1 / (p - 1), np.ones(p), X), 0
        descent.reweigh((np.ones(400), 0.0))
        while descent.violation > 1e-3 and steps < 5000:
            if preconditions and steps:
                vectors = np.linalg.eigh(oracle.laplacian(descent.weights))[1]
                descent.precondition(Preconditioner(vectors[:, 1:k]))
            steps += descent.descend(1e-3, 0.1, 10)
        results.append((steps, descent.weights))
    assert results[1][0] < results[0][0] / 2
    assert_allclose(results[1][1], results[0][1], atol=2e-3)
    assert oracle.kkt_violation(results[1][1], descent.costs.of_pairs(all_ends(p))) < 1e-3


def read_only_copy(value):
    """What a worker gets from joblib or Dask."""
    buffers = []
    data = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])


@pytest.mark.parametrize("copy", [read_only_copy, lambda value: pickle.loads(pickle.dumps(value))])
@pytest.mark.parametrize("kind", ["dense", "sparse"])
@pytest.mark.parametrize("free", [False, True])
def test_a_pickled_descent_goes_on_bit_for_bit(copy, kind, free):
    descent, _ = descent_on(clustered(50, 30), kind, free, density=0.5)
    twin = copy(descent)
    for stage in range(4):
        for each in descent, twin:
            if stage == 1:
                modes = np.linalg.eigh(oracle.laplacian(weights_of(each)))[1][:, 1:4]
                each.precondition(Preconditioner(modes))
            assert each.descend(1e-12, 0, 3) == 3
        assert_array_equal(twin.weights, descent.weights)
        assert (twin.log_det, twin.violation) == (descent.log_det, descent.violation)
        twin = copy(twin)


def test_shapes_that_disagree_are_refused():
    descent, _ = descent_on(clustered(9, 5), "dense")
    for call in (
        lambda: Descent(descent.costs, np.ones(4), False),
        lambda: descent.reweigh((np.ones(8), 0.0)),
        lambda: descent.use(Cholesky(dense_pattern(4))),
        lambda: descent.precondition(Preconditioner(np.ones((4, 1)))),
    ):
        with pytest.raises(ValueError, match=r"nodes?\b|row"):
            call()
    for pair in [0, 0], [0, 5], [-1, 2]:
        with pytest.raises(ValueError, match="not a pair of the 5 nodes"):
            descent.enlist(np.array([pair], np.intc))
