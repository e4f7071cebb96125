from itertools import permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import squareform

from tests import oracle
from tvgl import metrics

RNG = np.random.default_rng(0)
TRUTH, ESTIMATE = np.maximum(RNG.standard_normal((2, 66)), 0).round(1)
GROUPS, LABELS = RNG.integers(0, 4, (2, 12))


def test_f_score_counts_edges_above_the_threshold():
    assert metrics.f_score([1, 1, 1, 0, 0, 0], [9, 9, 0.001, 9, 0, 0]) == pytest.approx(4 / 6)
    assert metrics.f_score([1, 0, 0], [0, 0, 0]) == 0


@pytest.mark.parametrize(
    "form", [np.array, squareform, oracle.laplacian, lambda w: sparse.csr_array(squareform(w))]
)
def test_relative_error_compares_laplacians_of_one_trace(form):
    true, found = (L / np.trace(L) for L in map(oracle.laplacian, (TRUTH, ESTIMATE)))
    expected = np.linalg.norm(true - found) / np.linalg.norm(true)
    assert metrics.relative_error(form(TRUTH), form(7 * ESTIMATE)) == pytest.approx(expected)


def test_label_scores():
    best = max(np.mean(np.array(order)[LABELS] == GROUPS) for order in permutations(range(4)))
    assert metrics.accuracy(GROUPS, LABELS) == pytest.approx(best)
    assert metrics.purity(list("aabbbc"), [0, 0, 0, 1, 2, 2]) == pytest.approx(4 / 6)
    assert metrics.adjusted_rand_index(list("aabc"), [0, 0, 1, 1]) == pytest.approx(4 / 7)


def test_modularity_agrees_with_networkx():
    networkx = pytest.importorskip("networkx")
    groups = [np.flatnonzero(group == GROUPS) for group in set(GROUPS)]
    expected = networkx.community.modularity(networkx.from_numpy_array(squareform(TRUTH)), groups)
    assert metrics.modularity(TRUTH, GROUPS) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("metric", "arguments", "message"),
    [
        (metrics.f_score, (TRUTH, [1, 1, 1]), "differ in size"),
        (metrics.f_score, (TRUTH, -ESTIMATE), "non-negative"),
        (metrics.relative_error, (0 * TRUTH, ESTIMATE), "no edges"),
        (metrics.modularity, (TRUTH, [0, 1]), "12 nodes"),
        (metrics.accuracy, ([0, 1], [0]), "differ in length"),
        (metrics.purity, ([0, np.nan], [0, 1]), "missing"),
    ],
)
def test_bad_input(metric, arguments, message):
    with pytest.raises(ValueError, match=message):
        metric(*arguments)


def test_sparse_graphs_need_no_room_for_all_pairs():
    p = 400_000
    path = sparse.diags_array([np.ones(p - 1)] * 2, offsets=[-1, 1])
    couples = sparse.diags_array([np.arange(1, p) % 2.0] * 2, offsets=[-1, 1])
    assert metrics.f_score(path, couples) == pytest.approx(2 / 3, abs=1e-5)
    assert metrics.relative_error(path, couples) == pytest.approx(3**-0.5, abs=1e-5)
    assert metrics.modularity(path, np.arange(p) // (p // 4)) == pytest.approx(0.75, abs=1e-5)
    with pytest.raises(ValueError, match="square"):
        metrics.modularity(sparse.eye_array(3, 4), [0, 0, 1])
