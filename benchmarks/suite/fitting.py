"""Time, memory, iterations and accuracy of the solvers, of streams, gaps and wide tables."""

import numpy as np

from tvgl import TimeVaryingGraph, datasets, metrics, solvers

from .workloads import (
    SIZES,
    SMOKE,
    Job,
    eigh_call,
    market_like,
    planar_field,
    planted,
    ratio,
    with_gaps,
)


class _Solve(Job):
    """Also gives the time in eigendecompositions of the same size."""

    def track_time_in_eigh_calls(self, p: int, *_: object) -> float:
        return ratio(self.run, eigh_call(p), rounds=1 if p > 500 else 5)

    track_time_in_eigh_calls.unit = "E"


def _n_clusters(p: int) -> int:
    return max(p // 100, 5)


class OneFrame(_Solve):
    """A default fit of 500 rows."""

    params = (SIZES, ["clustered", "connected", "20% missing"])
    param_names = ("p", "case")

    def setup(self, p: int, case: str) -> None:
        self.X = with_gaps(planted(p, _n_clusters(p)), 0.2 if case == "20% missing" else 0)
        self.model = TimeVaryingGraph(
            1 if case == "connected" else _n_clusters(p), frame_length=500
        )

    def run(self) -> TimeVaryingGraph:
        return self.model.fit(self.X)

    def track_iterations(self, *_: object) -> int:
        return self.run().n_iter_

    track_iterations.unit = "iterations"


class RealisticFrame(_Solve):
    """A default fit of 200 rows whose components are large, as those of real tables are."""

    params = (SIZES, ["market", "rough field"], [1, 11])
    param_names = ("p", "case", "k")

    def setup(self, p: int, case: str, k: int) -> None:
        self.X = market_like(p) if case == "market" else planar_field(p, 200, 0.5, 3, 0.5)
        self.model = TimeVaryingGraph(k)

    def run(self) -> TimeVaryingGraph:
        return self.model.fit(self.X)


class Admm(_Solve):
    """Ten iterations of Algorithm 1."""

    params = (SIZES,)
    param_names = ("p",)

    def setup(self, p: int) -> None:
        self.X, self.k = planted(p, _n_clusters(p), 200), _n_clusters(p)

    def run(self) -> solvers.Result:
        return solvers.admm(self.X, n_clusters=self.k, nu=5, max_iter=10, tol=0)


class Streaming(_Solve):
    """One more frame of a stream, which gains 20 rows a frame."""

    params = (SIZES,)
    param_names = ("p",)

    def setup(self, p: int) -> None:
        X = planted(p, _n_clusters(p), 500)
        self.model = TimeVaryingGraph(_n_clusters(p), step=20, max_frames=1).partial_fit(X[:200])
        self.chunks = np.split(X[200:], 15)

    def run(self) -> TimeVaryingGraph:
        self.chunks.append(self.chunks.pop(0))
        return self.model.partial_fit(self.chunks[-1])


class WideTable(Job):
    """A fit of 200 rows with too many columns for a matrix of all pairs, in clusters of 100."""

    # Even the smoke run needs enough columns to count as many nodes.
    params = ([1600] if SMOKE else [10_000, 50_000],)
    param_names = ("p",)

    def setup(self, p: int) -> None:
        self.k = _n_clusters(p)
        self.X = planted(p, self.k, 200)

    def run(self) -> TimeVaryingGraph:
        return TimeVaryingGraph(self.k).fit(self.X)

    def track_ari(self, p: int) -> float:
        return metrics.adjusted_rand_index(np.arange(p) % self.k, self.run().labels_)

    track_ari.unit = "score"


class Accuracy:
    """So that no speed is bought with accuracy."""

    params = ([1.0, 0.8],)
    param_names = ("sampling_rate",)

    def track_f_score(self, rate: float) -> float:
        data = datasets.make_graph_signals(sampling_rate=rate, random_state=0)
        return metrics.f_score(data.weights[-1], TimeVaryingGraph().fit(data.X).frames_[-1])

    def track_ari_of_weak_clusters(self, rate: float) -> float:
        X = with_gaps(planted(200, 8, 200, correlation=0.08), 1 - rate)
        return metrics.adjusted_rand_index(np.arange(200) % 8, TimeVaryingGraph(8).fit(X).labels_)

    track_f_score.unit = track_ari_of_weak_clusters.unit = "score"
