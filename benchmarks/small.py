"""Print the speed of small frames and of the operators.

Each figure is a ratio to a baseline that is timed in turn with it, on one thread.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np
from scipy.linalg import blas
from threadpoolctl import threadpool_limits

from benchmarks import common
from benchmarks.suite.workloads import eigh_call, planted, ratio, seconds, sparse_weights, with_gaps
from tvgl import DataWarning, TimeVaryingGraph, operators, solvers

Rows = Iterator[tuple[str, str]]


def per_frame(model: TimeVaryingGraph, X: np.ndarray, rounds: int) -> str:
    """Return the time of a frame, also in eigendecompositions, and whether one did not converge."""
    fit = partial(model.fit, X)
    cost = ratio(fit, eigh_call(X.shape[1]), rounds) / len(model.frames_)
    converged = all(frame.report.converged for frame in model.frames_)
    measured = f"{1e3 * seconds(fit) / len(model.frames_):.1f} ms, or {cost:.1f} × `eigh`"
    return measured + ("" if converged else ", NOT CONVERGED")


def stocks() -> Rows:
    """Real returns."""
    if not common.has_real_data():
        yield "Stocks", "skipped: TVGL_SHARED is not set"
        return
    X, model = common.paper_case().to_numpy(), TimeVaryingGraph(8)
    yield "The paper's case, per frame", per_frame(model, X, 15)
    yield "The same with `step=20`", per_frame(TimeVaryingGraph(8, step=20), X, 5)
    yield "The same with `step=1`", per_frame(TimeVaryingGraph(8, step=1), X, 5)
    slowdown = ratio(partial(model.fit, with_gaps(X, 0.2)), partial(model.fit, X))
    yield "The same with 20% missing", f"{slowdown:.2f} × complete data"
    yield "All 341 stocks, per frame", per_frame(model, common.stock_returns(), 5)


def turnover() -> Rows:
    """How evenly the weight moves from row to row, over the 20 rows between two reviews."""
    if not common.has_real_data():
        return
    tables = {"the paper's case": (common.paper_case(), 8), "another draw": (common.draws()[0], 8)}
    tables["one cluster of 100 stocks"] = common.draws()[1], 1
    tables["`traffic`"] = common.series("traffic").diff()[1:1001], 5
    for name, (table, k) in tables.items():
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            frames = TimeVaryingGraph(k, step=1).fit(table.to_numpy()).frames_
        weights = (frame.weights / frame.weights.sum() for frame in frames)
        moved = np.array([np.abs(new - old).sum() / 2 for old, new in pairwise(weights)])
        worst = moved.reshape(-1, 20).mean(axis=0).max() / moved.mean()
        measured = f"{moved.mean():.2%} a row; {worst:.1f} × that in the worst phase"
        yield f"Weight that moves at `step=1`, {name}", measured


def size() -> Rows:
    """The solver's source."""
    source = Path(__file__).parents[1] / "src" / "tvgl"
    folders = "solvers", "_kernels/descent", "_kernels/sparse"
    files = [path for folder in folders for path in (source / folder).glob("*.p[xy]*")]
    lines = sum(len(path.read_text(encoding="utf-8").splitlines()) for path in files)
    yield "Lines in `solvers/` and its kernels", f"{lines:,}"


def admm() -> Rows:
    """Algorithm 1, with its set-up counted."""
    for p, n_iter, rounds in [(100, 40, 15), (100, 200, 7), (1000, 20, 1)]:
        X = planted(p, 8, 200)
        solve = partial(solvers.admm, X, n_clusters=8, nu=5, max_iter=n_iter, tol=0)
        cost = ratio(solve, eigh_call(p), rounds) / n_iter
        yield f"`admm` per iteration, p = {p:,}, first {n_iter}", f"{cost:.2f} × `eigh`"


def kernels() -> Rows:
    """The public operators."""
    w = np.random.default_rng(0).random(2000 * 1999 // 2)
    L, other_w, degrees = operators.laplacian(w), w.copy(), np.empty(2000)
    other_L = L.copy()
    for name, source, out, copy, copied in [
        ("laplacian", w, other_L, (other_L, L), "the matrix"),
        ("laplacian_adjoint", L, other_w, (other_L, L), "the matrix"),
        ("degree", w, degrees, (other_w, w), "the weights"),
    ]:
        cost = ratio(partial(getattr(operators, name), source, out=out), partial(np.copyto, *copy))
        yield f"`{name}`, p = 2,000", f"{cost:.2f} × copying {copied}"

    X, out = planted(1000, 10), np.empty((1000, 1000))
    scatter = partial(operators.weighted_scatter, X, sparse_weights(1000), 5, out=out)
    cost = ratio(scatter, partial(blas.dsyrk, 1.0, X.T, c=out.T, overwrite_c=True), 15)
    yield "`weighted_scatter`, p = 1,000, T = 500", f"{cost:.2f} × `syrk`"

    w, M, z = sparse_weights(10), planted(10, 2, 10), np.ones(10)
    linear = [partial(f, w) for f in (operators.laplacian, operators.adjacency, operators.degree)]
    linear += [partial(f, M) for f in (operators.laplacian_adjoint, operators.adjacency_adjoint)]
    for name, calls in [
        ("The slowest linear operator", [*linear, partial(operators.degree_adjoint, z)]),
        ("`weighted_scatter` of 10 rows", [partial(operators.weighted_scatter, M, w, 5)]),
    ]:
        slowest = max(median(seconds(call) for _ in range(5)) for call in calls)
        yield f"{name}, p = 10", f"{1e6 * slowest:.1f} µs"


def growth() -> Rows:
    """More rows."""
    X = planted(100, 8, 10_000)
    for how, long, short in [("frames", 200, 200), ("one frame", 10_000, 1000)]:
        more = partial(TimeVaryingGraph(8, frame_length=long).fit, X)
        fewer = partial(TimeVaryingGraph(8, frame_length=short).fit, X[:1000])
        yield f"Ten times the rows, as {how}", f"{ratio(more, fewer, 7):.1f} × the time"


SECTIONS = {f.__name__: f for f in (stocks, turnover, admm, kernels, growth, size)}


def main() -> None:
    """Print the chosen sections as one Markdown table."""
    chosen = common.section_parser("small", __doc__, SECTIONS, quick=False).parse_args().sections
    rows = (row for name in chosen for row in SECTIONS[name]())
    with threadpool_limits(1):
        common.print_table(["Work", "Measured"], rows)


if __name__ == "__main__":
    main()
