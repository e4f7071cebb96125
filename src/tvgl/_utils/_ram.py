"""Refuse a job that cannot fit in memory before any of it is allocated."""

import mmap
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_USE = Path("/proc/self/statm")
_CGROUPS = Path("/sys/fs/cgroup")


class TooLargeError(MemoryError, ValueError):
    """A job needs more memory than this process may have."""


def ram_limit(*, less_used: bool = False) -> int:
    """Return the bytes of physical memory, or the job's or the process's limit if lower."""
    limits, mapped, resident = [_physical_memory()], 0, 0
    if less_used:
        with suppress(OSError):
            pages = _USE.read_text().split()[:2]
            mapped, resident = (int(count) * mmap.PAGESIZE for count in pages)
    for path in _cgroup_limit_files():
        with suppress(OSError, ValueError):  # "max" is no limit
            limits.append(int(path.read_text()))
    with suppress(ImportError):
        import resource  # not on Windows

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            limits.append(max(address_space - mapped + resident, 1))
    return max(min(limit for limit in limits if limit > 0) - resident, 0)


def _physical_memory() -> int:
    if hasattr(os, "sysconf"):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    import psutil  # a dependency on Windows alone

    return psutil.virtual_memory().total


def _cgroup_limit_files() -> Iterator[Path]:
    """Yield the files of this process's cgroups and of all above them, any of which may bind.

    Slurm and systemd set a limit part of the way up; a container sees its own at the top.
    """
    groups: dict[str, str] = {}
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    # Version 2 names no controller, and version 1 has a folder for each.
    for controller, name in ("", "memory.max"), ("memory", "memory.limit_in_bytes"):
        own = PurePosixPath(groups.get(controller, "").lstrip("/"))
        yield from (_CGROUPS / controller / folder / name for folder in (own, *own.parents))


def check_ram(n_rows: float, n_nodes: int, matrices: float, job: str = "A graph") -> None:
    """Raise unless ``matrices`` arrays of nodes by nodes, and six of rows by nodes, can fit."""
    check_bytes(
        8 * (matrices * n_nodes**2 + 6 * n_rows * n_nodes),
        f"{job} on {n_nodes:,} nodes",
        "Each column is a node and each row a time: transpose the table if it is the other way "
        "round, or else use fewer columns.",
    )


def check_bytes(needed: float, what: str, advice: str, *, further: bool = False) -> None:
    """Raise unless so many bytes can fit, in all or ``further`` to those in use."""
    if needed > 10**8 and needed > (limit := ram_limit(less_used=True) if further else ram_limit()):
        raise TooLargeError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory{' or more' * further}, and this "
            f"process {'has room for' if further else 'may use'} {limit / 1e9:,.1f} GB. {advice}"
        )
