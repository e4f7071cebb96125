"""The baselines give the weights of the original R programs. docs/method/baselines.md has both."""

import numpy as np
import pytest
from sklearn.base import clone

from tvgl.baselines import CLR, SGL, Fingraph, Kalofolias

# Each limit is about 1.3 times the measured difference. CLR's is rounding, which varies more.
CASES = {
    "clr": (CLR(4), 1e-12),
    "kalofolias": (Kalofolias(4, beta=0.4), 1e-4),
    "sgl": (SGL(4, beta=0.625), 0.007),
    "fingraph_gaussian": (Fingraph(1, nu=np.inf), 0.005),
    "fingraph_student": (Fingraph(1, nu=5), 0.003),
}


@pytest.mark.parametrize("name", CASES)
def test_the_weights_are_those_of_the_original(shared, name):
    model, limit = CASES[name]
    with np.load(shared / "reference/baselines.npz") as reference:
        X, theirs = reference["X"], reference[name]
    # The originals got these rows as they are.
    (frame,) = clone(model).set_params(standardize=None).fit(X).frames_
    ours, theirs = frame.weights / frame.weights.sum(), theirs / theirs.sum()
    assert np.linalg.norm(ours - theirs) / np.linalg.norm(theirs) < limit
