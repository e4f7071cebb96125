import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tvgl._utils import spread, threads_for, working


def counts():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


@pytest.mark.parametrize("n_jobs", [2, 5])
def test_tasks_are_shared_in_order_also_from_within_a_task(n_jobs):
    together = threading.Barrier(n_jobs, timeout=60)

    def outer(number):
        together.wait()  # so each thread holds one
        return spread(lambda inner: (number, inner, max(counts())), range(7))

    with working(n_jobs, 10**6):
        found = spread(outer, range(n_jobs))
    assert found == [[(number, inner, 1) for inner in range(7)] for number in range(n_jobs)]


def test_an_error_in_any_task_is_raised_and_stops_the_others():
    done = []

    def task(number):
        done.append(1 / (number - 3))

    with working(2, 10**6), pytest.raises(ZeroDivisionError):
        spread(task, range(10**6))
    assert len(done) < 10**6 - 1


def counts_in_a_child():
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            with threads_for(2):  # which would wait for ever if the parent's lock were still held
                pass
            os.write(writer, bytes(counts()))
        finally:
            os._exit(0)
    os.close(writer)
    os.waitpid(child, 0)
    with open(reader, "rb") as pipe:
        return list(pipe.read())


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_forked_during_a_solve_gets_its_threads_back():
    solving, forked = threading.Event(), threading.Event()

    def solve():
        with threads_for(2):
            solving.set()
            forked.wait()

    with threadpool_limits(2, "blas"):
        before, thread = counts(), threading.Thread(target=solve)
        thread.start()
        try:
            solving.wait()
            assert counts_in_a_child() == before
        finally:
            forked.set()
            thread.join()
    with threadpool_limits(1, "blas"):
        assert counts_in_a_child() == counts()


@pytest.mark.parametrize("first_to_end", [0, 1])
def test_solves_in_two_threads_overlap_and_the_last_restores_the_count(first_to_end):
    with threadpool_limits(2, "blas"):
        before, solves = counts(), [threads_for(2), threads_for(2)]
        with ThreadPoolExecutor(1) as other:
            calls = [lambda call: call(), lambda call: other.submit(call).result(timeout=60)]
            for call, solve in zip(calls, solves, strict=True):
                call(solve.__enter__)
            for number in first_to_end, 1 - first_to_end:
                assert max(counts()) == 1
                calls[number](partial(solves[number].__exit__, None, None, None))
        assert counts() == before
