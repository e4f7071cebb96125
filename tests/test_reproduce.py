import numpy as np
import pytest

from benchmarks.reproduce import scores
from benchmarks.reproduce.methods import Answer, Method
from benchmarks.reproduce.protocol import Protocol
from benchmarks.reproduce.search import Ladder, climb, geometric


@pytest.mark.parametrize("peak", [(1 / 256, 64), (1, 1), (512, 0.125)])
def test_the_search_goes_as_far_as_the_peak(peak):
    def score(point):
        x, y = np.log2(point["x"] / peak[0]), np.log2(point["y"] / peak[1])
        return -(x**2 + y**2 + x * y / 2)

    found = climb(score, {"x": geometric(1), "y": geometric(1)}, reach=2)
    assert (found["x"], found["y"]) == pytest.approx(peak, rel=1e-3)


def test_the_search_keeps_to_its_bounds_and_stays_where_nothing_is_gained():
    ladders = {"rising": Ladder([0, 0.2, 0.5, 0.8, 1], 0), "idle": geometric(3)}
    assert climb(lambda point: point["rising"], ladders, reach=2) == {"rising": 1, "idle": 3}


def test_a_score_is_computed_once_for_each_method_setting_and_data(tmp_path):
    calls = []

    def run(X, k, scale=1):
        calls.append(scale)
        return Answer(np.array([1.0, scale, X[0, 0]]), np.zeros(3))

    one, other, X = Method("one", run), Method("other", run), np.ones((2, 3))
    jobs = [(one, X), (one.having(scale=2), X), (one, 3 * X), (other, X)]
    first, again = (
        [scores.recovery(Protocol(tmp_path), method, rows, np.ones(3)) for method, rows in jobs]
        for _ in range(2)
    )
    assert len(calls) == len(jobs)
    assert again == first
    assert len({record["RelErr"] for record in first}) == 3
