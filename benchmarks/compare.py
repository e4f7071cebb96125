"""Print tvgl's speed beside that of other programs: ``python -m benchmarks.compare``.

It uses the paper's case, or a synthetic market of that size if TVGL_SHARED is not set.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from sklearn.covariance import GraphicalLasso
from threadpoolctl import threadpool_limits

from benchmarks import common
from benchmarks.suite.workloads import seconds
from tests import oracle
from tvgl import TimeVaryingGraph, datasets, solvers

LENGTH, K, PAPER_ITERATIONS = common.PAPER_FRAME_LENGTH, common.PAPER_CLUSTERS, 40


def with_tvgl(X: np.ndarray, **parameters: object) -> str:
    """Fit, and say how many frames converged."""
    frames = TimeVaryingGraph(K, **parameters).fit(X).frames_
    return f"{sum(frame.report.converged for frame in frames)} of {len(frames)} frames"


def with_numpy(X: np.ndarray) -> str:
    """Run the tests' plain Algorithm 1."""
    p = X.shape[1]
    w = np.full(p * (p - 1) // 2, 1 / (p - 1))
    alpha, beta = solvers.penalties(np.e, LENGTH)
    for rows in common.standardized_frames(X, LENGTH):
        w = oracle.algorithm_1(
            rows, w, k=K, nu=5, alpha=alpha, beta=beta, gamma=0.01, rho=3, n_iter=PAPER_ITERATIONS
        )[0]
    return "has no stopping rule"


def with_regain(X: np.ndarray) -> str:
    """Fit all frames at once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        common.regain_precisions(X, LENGTH)
    return "no" if any("converge" in str(warning.message) for warning in caught) else "yes"


def with_scikit_learn(X: np.ndarray) -> str:
    """Fit each frame alone. The default penalty, 0.01, is too small to converge on stocks."""
    models = [GraphicalLasso(alpha=0.2).fit(rows) for rows in common.standardized_frames(X, LENGTH)]
    return f"{sum(model.n_iter_ < model.max_iter for model in models)} of {len(models)} frames"


PROGRAMS: dict[str, Callable[[np.ndarray], str]] = {
    "tvgl, defaults": with_tvgl,
    'tvgl, `solver="admm"`, 40 iterations': partial(
        with_tvgl, solver="admm", max_iter=PAPER_ITERATIONS, nu=5, memory=0, standardize="std"
    ),
    "Algorithm 1 in plain NumPy, 40 iterations": with_numpy,
    "regain `TimeGraphicalLasso`, defaults": with_regain,
    "scikit-learn `GraphicalLasso(alpha=0.2)`": with_scikit_learn,
}


def rows(X: np.ndarray) -> Iterator[list[str]]:
    """Time the programs in turn, so that a drift of the machine's speed affects them all."""
    runs = [partial(program, X) for program in PROGRAMS.values()]
    converged = [run() for run in runs]
    times = np.median([[seconds(run, 0.5) for run in runs] for _ in range(9)], axis=0)
    for name, time, outcome in zip(PROGRAMS, times, converged, strict=True):
        yield [name, f"{time:.3f}", f"{time / times[0]:.1f} ×", outcome]


def main() -> None:
    """Print a Markdown table."""
    if common.has_real_data():
        print("The paper's case.\n")
        X = common.paper_case().to_numpy()
    else:
        print("A synthetic market, since TVGL_SHARED is not set.\n")
        X = datasets.make_market(100, 1000, n_sectors=K, random_state=0).returns.to_numpy()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        common.print_table(["Program", "Seconds", "Against the first", "Converged"], rows(X))


if __name__ == "__main__":
    main()
