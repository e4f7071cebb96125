"""Spread independent tasks over threads, or over whatever joblib is set to use.

Each task has one BLAS thread, so the results have the same bits however many workers there are.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, NamedTuple, TypeVar

from joblib import Parallel, cpu_count, delayed
from joblib.parallel import get_active_backend

from tvgl import _policy
from tvgl._utils._threads import one_blas_thread

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_BATCHES = 64


class _Workers(NamedTuple):
    threads: ThreadPoolExecutor | None = None  # beside the caller's own
    n_threads: int = 0
    remote: Parallel | None = None


_workers = ContextVar("workers", default=_Workers())  # noqa: B039 - it is immutable


@contextmanager
def working(n_jobs: int | None, n_nodes: int) -> Iterator[None]:
    """Give the block ``n_jobs`` of joblib's workers, or else as many threads as BLAS may use."""
    with one_blas_thread() as allowed, ExitStack() as stack:
        workers = _Workers()
        if n_jobs not in (None, 1) and not _shares_memory():
            # joblib would map a large array once, read-only, and miss that it changes later.
            remote = stack.enter_context(Parallel(n_jobs, max_nbytes=None))
            workers, n_jobs = _Workers(remote=remote), None
        count = n_jobs or allowed
        more = count - 1 if count > 0 else cpu_count() + count  # joblib's -1 is all cores
        if n_nodes >= _policy.THREADS_FROM and more > 0:
            workers = _Workers(threads := ThreadPoolExecutor(more), more, workers.remote)
            stack.callback(threads.shutdown, wait=False)
        stack.callback(_workers.reset, _workers.set(workers))
        yield


def spread(task: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Return each item's result. Idle threads join in, so a task may itself spread its work."""
    threads, n_threads, _ = _workers.get()
    if threads is None:
        return list(map(task, items))
    waiting, results = list(enumerate(items))[::-1], {}

    def work() -> None:
        try:
            while waiting:
                try:
                    number, item = waiting.pop()
                except IndexError:  # another thread took the last
                    break
                results[number] = task(item)
        finally:
            waiting.clear()  # after an error or Ctrl-C, the others stop too

    helpers = range(min(n_threads, len(waiting) - 1))
    helping = [threads.submit(copy_context().run, _alone, work) for _ in helpers]
    work()
    for helper in helping:
        if not helper.cancel():
            helper.result()
    return [results[number] for number in range(len(results))]


def distribute(task: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """Do the same for tasks that may run on copies of their items, in other processes."""
    if (remote := _workers.get().remote) is None:
        return spread(task, items)
    # A partial's arrays are passed as arguments, which Dask sends to each worker only once.
    shared = (task.func, *task.args) if isinstance(task, partial) else (task,)
    count = min(len(items), _MOST_BATCHES)
    batches = remote(delayed(_alone)(_batch, items[at::count], *shared) for at in range(count))
    return [batches[number % count][number // count] for number in range(len(items))]


def _batch(items: Sequence[Any], task: Callable[..., Any], *shared: Any) -> list[Any]:
    return [task(*shared, item) for item in items]


def _shares_memory() -> bool:
    return bool(getattr(get_active_backend(prefer="threads")[0], "supports_sharedmem", False))


def _alone(task: Callable[..., Any], *arguments: Any) -> Any:
    with one_blas_thread():
        return task(*arguments)
