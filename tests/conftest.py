import os
from pathlib import Path

import pytest
from hypothesis import settings

from tvgl import TimeVaryingGraph
from tvgl.datasets import make_market

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    # Workers fill the cores already, and BLAS threads that spin would only slow them down.
    if config.getoption("numprocesses", None):
        os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference results, which the repository does not ship."""
    folder = os.environ.get("TVGL_SHARED")
    if not folder:
        pytest.skip("TVGL_SHARED is not set: it names the folder of real data and references")
    return Path(folder)


@pytest.fixture(scope="session")
def market():
    return make_market(24, 800, n_sectors=3, random_state=0)


@pytest.fixture(scope="session")
def model(market):
    return TimeVaryingGraph(3).fit(market.returns)
