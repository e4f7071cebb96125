import os
from types import SimpleNamespace

import pytest

from tvgl._utils import _ram, check_ram, ram_limit

LIMIT = 200_000_000
UNLIMITED_V1 = 2**63 - 4096


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        pytest.param("0::/", {"memory.max": LIMIT}, id="container"),
        pytest.param(
            "0::/user.slice/run:1.scope",
            {"user.slice/memory.max": 2 * LIMIT, "user.slice/run:1.scope/memory.max": LIMIT},
            id="systemd",
        ),
        pytest.param(
            "0::/slurm/job_7/step_0",
            {
                "slurm/job_7/memory.max": LIMIT,
                "slurm/job_7/step_0/memory.max": "max",
                "slurm/job_8/memory.max": 1,
            },
            id="slurm",
        ),
        pytest.param(
            "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/",
            {
                "memory/memory.limit_in_bytes": UNLIMITED_V1,
                "memory/slurm/job_7/memory.limit_in_bytes": LIMIT,
                "memory/other/memory.limit_in_bytes": 1,
            },
            id="slurm, version 1",
        ),
        pytest.param(
            "4:memory:/docker/abc",
            {"memory/memory.limit_in_bytes": LIMIT},
            id="container that is told the host's path",
        ),
        pytest.param(None, {"memory.max": LIMIT}, id="no proc"),
    ],
)
def test_the_lowest_limit_above_the_process_binds(tmp_path, monkeypatch, membership, files):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    if membership:
        (tmp_path / "cgroup").write_text(f"{membership}\n")
    monkeypatch.setattr(_ram, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(_ram, "_CGROUPS", tmp_path)
    check_ram(0, 4900, 1)
    with pytest.raises(MemoryError, match=r"may use 0\.2 GB"):
        check_ram(0, 5100, 1)


def test_a_system_without_sysconf_is_asked_for_its_memory(monkeypatch):
    psutil = pytest.importorskip("psutil")
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=LIMIT))
    assert ram_limit() == LIMIT
