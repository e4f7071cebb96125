"""Spread independent tasks over threads, or over whatever joblib is set to use."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

from tvgl._utils._threads import one_blas_thread

Mapper = Callable[..., Iterable[Any]]


class Workers(NamedTuple):
    """With ``n_jobs``, joblib's workers. Without, as many threads as BLAS may use."""

    n_jobs: int | None = None

    @contextmanager
    def spreading(self, worthwhile: bool) -> Iterator[Mapper]:
        """Yield a ``map`` whose tasks each have one BLAS thread, so that they give the same bits.

        Threads are only started if that is ``worthwhile``. A task may get a copy of its arguments.
        """
        with one_blas_thread() as allowed:
            if self.n_jobs is None:
                n_jobs, backend = allowed if worthwhile else 1, "threading"
            else:
                chosen = get_active_backend(prefer="threads")[0]
                is_local = getattr(chosen, "supports_sharedmem", False)
                n_jobs, backend = self.n_jobs if worthwhile or not is_local else 1, None
            if n_jobs == 1:
                yield map
                return
            # joblib would map a large array once, read-only, and miss that it changes later.
            with Parallel(n_jobs, backend, prefer="threads", max_nbytes=None) as parallel:
                yield partial(_map, parallel)


def _map(parallel: Parallel, task: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
    # A partial's arrays are passed as arguments, which Dask sends to each worker only once.
    first, named = (task.args, task.keywords) if isinstance(task, partial) else ((), {})
    function, calls = getattr(task, "func", task), zip(*arguments, strict=False)
    return parallel(delayed(_run)(function, *first, *call, **named) for call in calls)


def _run(task: Callable[..., Any], /, *arguments: Any, **named: Any) -> Any:
    with one_blas_thread():
        return task(*arguments, **named)
