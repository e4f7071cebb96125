"""Let BLAS use threads only where they pay."""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 - loads the BLAS that the controller must find
from threadpoolctl import ThreadpoolController

from tvgl import _policy

# OpenBLAS has one thread count for the whole process, so the last solve to end restores it. No
# solve waits for another, which may itself be waiting for a worker that the first one occupies.
_lock = threading.Lock()
_solves: set[object] = set()
_lowered: list[tuple[Any, int]] = []  # each such BLAS with its own count, while it is lowered


def _forget_other_threads() -> None:
    """Undo in a forked child what a solve had begun, since its thread is not there to finish."""
    global _lock
    _lock = threading.Lock()
    _solves.clear()
    _restore(_lowered)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


def threads_for(n_nodes: int) -> AbstractContextManager[object]:
    """Keep BLAS on one thread while a small graph is solved, where more only slow it down."""
    return one_blas_thread() if n_nodes < _policy.BLAS_THREADS_FROM else nullcontext()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[int]:
    """Lower BLAS to one thread inside the block, and yield the number that it was allowed."""
    solve = object()
    own: list[tuple[Any, int]] = []  # those whose count may belong to this Python thread
    try:
        with _lock:
            _solves.add(solve)
            # Some libraries bring a BLAS without threads, which says nothing of the limit.
            found = [(each, n) for each in _blas().lib_controllers if (n := each.num_threads) > 1]
            for library, count in found:
                (_lowered if _is_shared(library) else own).append((library, count))
                _set_threads(library, 1)
        yield min((count for _, count in found), default=1)
    finally:
        with _lock:
            _solves.discard(solve)
            _restore(own)
            if not _solves:
                _restore(_lowered)


def _is_shared(library: Any) -> bool:
    return library.internal_api == "openblas" and library.threading_layer != "openmp"


def _restore(lowered: list[tuple[Any, int]]) -> None:
    while lowered:
        _set_threads(*lowered.pop())


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # Newer threadpoolctl lets no other Python thread set the count until this is called.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()
