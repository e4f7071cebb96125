"""Run one job in a new process, so that it has its own peak memory and can be stopped."""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from tvgl._utils import ram_limit


class Run(NamedTuple):
    """The wall time, the process's peak with the data in it, and what the job returned."""

    seconds: float
    gigabytes: float
    result: Any


def peak_gigabytes() -> float:
    """Return the most memory that this process has held."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    # Linux's ru_maxrss starts from the parent's.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def alone(
    job: Callable[..., Any],
    tables: list[np.ndarray],
    threads: int = 1,
    limit: float | None = None,
    first: Callable[[], None] | None = None,
) -> Run:
    """Call ``job`` with an iterator over the tables. Raise TimeoutError after ``limit`` seconds.

    ``first`` runs before it, and is not timed.
    """
    with tempfile.TemporaryDirectory() as folder, get_context("spawn").Pool(1) as pool:
        paths = [Path(folder, f"{n}.npy") for n in range(len(tables))]
        for path, table in zip(paths, tables, strict=True):
            np.save(path, table)
        if first:
            pool.apply(first)
        pending = pool.apply_async(_run, (job, paths, threads))
        pending.wait(limit)
        if not pending.ready():
            raise TimeoutError(f"over {limit:.0f} s")
        return pending.get()


def _run(job: Callable[..., Any], paths: list[Path], threads: int) -> Run:
    most = int(0.8 * ram_limit())
    resource.setrlimit(resource.RLIMIT_DATA, (most, most))
    loaded = [np.load(paths[0])]
    tables = (loaded.pop() if loaded else np.load(path) for path in paths)
    with threadpool_limits(threads):
        began = time.perf_counter()
        result = job(tables)
        return Run(time.perf_counter() - began, peak_gigabytes(), result)
