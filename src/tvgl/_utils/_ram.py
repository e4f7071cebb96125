"""Refuse a job that cannot fit in memory before any of it is allocated."""

import os
from contextlib import suppress
from pathlib import Path

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# Assumed where the system does not tell; it still catches a transposed table.
_UNKNOWN_MEMORY = 256 * 10**9


class TooLargeError(MemoryError, ValueError):
    """A job needs more memory than this machine has."""


def ram_limit() -> int:
    """Return the bytes of physical memory, or the container's or process's limit if lower."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    with suppress(ImportError):
        import resource  # not on Windows

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_UNKNOWN_MEMORY)


def check_ram(n_rows: int, n_nodes: int, matrices: float) -> None:
    """Raise unless ``matrices`` arrays of nodes by nodes, and copies of the rows, can fit."""
    needed = 8 * (matrices * n_nodes**2 + 6 * n_rows * n_nodes)
    if needed > 10**8 and needed > (limit := ram_limit()):
        raise TooLargeError(
            f"A graph on {n_nodes:,} nodes needs about {needed / 1e9:,.1f} GB of memory, and this "
            f"machine has {limit / 1e9:,.1f} GB. Each column is a node and each row a time: "
            "transpose the table if it is the other way round, or else use fewer columns."
        )
