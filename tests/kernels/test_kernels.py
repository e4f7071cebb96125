import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import clustered, with_gaps
from tvgl._kernels import (
    pair_distances,
    row_energy,
    update_edges,
)

each_dtype = pytest.mark.parametrize("dtype", [np.float64, np.float32])


@pytest.mark.parametrize("share", [0, 0.3])
def test_sums_over_rows_skip_gaps(share):
    X = with_gaps(clustered(130, 11), share)
    i, j = np.triu_indices(11, 1)
    squares = (X[:, i] - X[:, j]) ** 2
    rng = np.random.default_rng(0)
    row_weights, w = rng.random(130), np.maximum(rng.standard_normal(55), 0)
    distances = np.empty(55)
    pair_distances(X, row_weights, distances, share > 0)
    assert_allclose(distances, row_weights @ np.nan_to_num(squares), rtol=1e-4)
    if not share:
        assert_allclose(row_energy(X, w), squares @ w)


def test_admm_step_in_float32_follows_float64():
    rng = np.random.default_rng(0)
    double = [*rng.random((6, 10)), rng.random((5, 5)), rng.random(5)]
    single, before = [array.astype("f") for array in double], double[0].copy()
    for arrays in (double, single):
        update_edges(*arrays, 3.0, 0.1, 0.01, 0.01)
    assert np.abs(double[0] - before).max() > 0.01
    assert_allclose(single[:4], double[:4], atol=1e-5)


def test_kernels_refuse_shapes_that_disagree():
    ones = np.ones
    calls = [
        lambda: pair_distances(ones((4, 3)), ones(5), ones(3), False),
        lambda: row_energy(ones((4, 3)), ones(4)),
        lambda: update_edges(*ones((6, 3)), ones((4, 4)), ones(4), 3, 0, 0, 0),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=r"disagree|pair|nodes?\b"):
            call()
