import tomllib
from pathlib import Path

import pytest

from tests.released.surface import facts

HERE = Path(__file__).parent


@pytest.mark.parametrize("release", sorted(HERE.glob("*.txt")), ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone(release, tmp_path):
    pytest.importorskip("networkx")
    pytest.importorskip("skfolio")
    released = set(release.read_text(encoding="utf-8").splitlines())
    assert sorted(released - facts(tmp_path)) == []


def test_the_released_extras_and_command_are_offered():
    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = {"plot", "excel", "parquet", "networkx", "dask", "skfolio", "test", "lint", "bench"}
    extras |= {"hdf5", "netcdf", "docs"}
    assert extras <= set(project["optional-dependencies"])
    assert "tvgl" in project["scripts"]
