import pickle

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from tvgl._kernels import Descent, Stiffness
from tvgl.operators import laplacian


def read_only_copy(value):
    """What a worker gets from joblib or Dask."""
    buffers = []
    data = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])


@pytest.mark.parametrize("copy", [read_only_copy, lambda value: pickle.loads(pickle.dumps(value))])
@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("free", [False, True])
def test_a_pickled_descent_goes_on_bit_for_bit(copy, single, free):
    n = 30
    cost = pdist(np.random.default_rng(0).standard_normal((n, 3)), "sqeuclidean") + 0.5
    descent = Descent(np.full(len(cost), 1 / (n - 1)), np.ones(n), free, single)
    twin = copy(descent)
    for stage in range(4):
        for each in descent, twin:
            if stage == 1:
                each.precondition(Stiffness(np.linalg.eigh(laplacian(each.weights))[1][:, 1:4]))
            assert each.descend(cost, 1e-12, 0, 3) == 3
        np.testing.assert_array_equal(twin.weights, descent.weights)
        assert (twin.log_det, twin.violation) == (descent.log_det, descent.violation)
        twin = copy(twin)
