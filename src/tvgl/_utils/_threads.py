"""Let BLAS use threads only where they pay."""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 - loads the BLAS that the controller must find
from threadpoolctl import ThreadpoolController

THREADED_BLAS_FROM = 400  # nodes

# OpenBLAS has one thread count for the whole process, and threadpoolctl lets only the Python thread
# that lowered it restore it. So solves that lower it take turns. Never call a user's code with
# the lock held: it may wait for threads of its own.
_turn = threading.RLock()
# Each BLAS with its own thread count, for as long as a solve has lowered it.
_lowered: list[tuple[Any, int]] = []


def _forget_other_threads() -> None:
    """Undo in a forked child what a solve had begun, since its thread is not there to finish."""
    global _turn
    _turn = threading.RLock()
    while _lowered:
        library, count = _lowered.pop()
        library.set_num_threads(count)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


def threads_for(n_nodes: int) -> AbstractContextManager[object]:
    """Keep BLAS on one thread while a small graph is solved, where more only slow it down."""
    return one_blas_thread() if n_nodes < THREADED_BLAS_FROM else nullcontext()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[int]:
    """Lower BLAS to one thread inside the block, and yield the number that it was allowed."""
    with _turn:
        counts = [library.num_threads for library in _blas().lib_controllers]
        if max(counts, default=1) > 1:
            try:
                _lowered[:] = zip(_blas().lib_controllers, counts, strict=True)
                with _blas().limit(limits=1):
                    # Some libraries bring a BLAS without threads, which says nothing of the limit.
                    yield min(count for count in counts if count > 1)
            finally:
                _lowered.clear()
            return
    yield 1
