import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import oracle
from tests.helpers import clustered

MORE = """

from tvgl cimport operators

def scatter(const float[:, ::1] X, const float[::1] w, float[:, ::1] work, float[:, ::1] out):
    cdef int status
    with nogil:
        status = operators.weighted_scatter(X, w, 5.0, work, out)
    return status
"""


def test_the_documented_module_builds_and_runs_without_the_gil(tmp_path, monkeypatch):
    pytest.importorskip("Cython")
    pytest.importorskip("setuptools")
    page = (Path(__file__).parents[1] / "docs/guides/embedding.md").read_text(encoding="utf-8")
    (tmp_path / "smoothing.pyx").write_text(
        re.findall(r"```cython\n(.*?)```", page, re.S)[0] + MORE
    )
    monkeypatch.setenv("CFLAGS", "-O0")
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "-3", "-i", "smoothing.pyx"]
    subprocess.run(command, cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    import smoothing

    X, w = np.ascontiguousarray(clustered(20, 5)), np.random.default_rng(0).random(10)
    assert_allclose(smoothing.round_trip(w, 5), oracle.laplacian_adjoint(oracle.laplacian(w)))
    with pytest.raises(ValueError, match="nodes"):
        smoothing.round_trip(w, 6)

    single, out = (X.astype("f"), w.astype("f"), X.astype("f")), np.empty((5, 5), "f")
    assert smoothing.scatter(*single, out) == 0
    assert_allclose(out, oracle.weighted_scatter(X, w, 5), atol=1e-5)
    assert smoothing.scatter(*single, out[:4]) == -1
