import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_info, threadpool_limits

from tests import oracle
from tests.helpers import assert_same_frames, assert_valid, clustered, dated, with_gaps
from tvgl import TimeVaryingGraph, datasets, metrics

_TOO_NARROW = "it asks for two clusters of three columns, and a cluster needs two nodes"
INAPPLICABLE = {
    "check_transformer_n_iter": _TOO_NARROW,
    "check_methods_sample_order_invariance": _TOO_NARROW,
}


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@parametrize_with_checks(
    [TimeVaryingGraph(), TimeVaryingGraph(frame_length=12, step=9)],
    expected_failed_checks=lambda _: INAPPLICABLE,
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("n_rows", "length", "step", "spans"),
    [
        (60, 20, None, [(0, 20), (20, 40), (40, 60)]),
        (47, 20, None, [(0, 20), (20, 40), (27, 47)]),
        (36, 20, 7, [(0, 20), (7, 27), (14, 34), (16, 36)]),
        (9, 20, None, [(0, 9)]),
        (3, 1, None, [(0, 1), (1, 2), (2, 3)]),
    ],
)
def test_every_row_is_in_a_frame(n_rows, length, step, spans):
    X = dated(clustered(n_rows))
    model = TimeVaryingGraph(3, frame_length=length, step=step).fit(X)
    assert [(frame.start, frame.stop) for frame in model.frames_] == spans
    for frame in model.frames_:
        assert_valid(frame, 3)
        assert (frame.start_date, frame.end_date) == tuple(X.index[[frame.start, frame.stop - 1]])
        assert list(frame.nodes) == list(model.feature_names_in_) == list(X.columns)


@pytest.mark.parametrize("missing", [0, 0.2])
@pytest.mark.parametrize("k", [1, 4])
def test_node_order_does_not_matter(missing, k):
    X = with_gaps(clustered(200, 40, 4, strength=0.3), missing)
    order = np.random.default_rng(0).permutation(40)
    first, second = (TimeVaryingGraph(k, frame_length=100).fit(Y) for Y in (X, X[:, order]))
    for a, b in zip(first.frames_, second.frames_, strict=True):
        assert_allclose(squareform(a.weights)[order][:, order], squareform(b.weights), atol=1e-5)
        assert metrics.accuracy(a.labels[order], b.labels) == 1


@pytest.mark.parametrize("standardize", ["robust", "std"])
@pytest.mark.parametrize("scale", [1e-12, 1e12, np.logspace(-12, 12, 12)])
def test_scale_and_level_do_not_matter(standardize, scale):
    X = clustered()
    model = TimeVaryingGraph(3, frame_length=60, standardize=standardize)
    expected = model.fit(X).frames_[-1].weights
    assert_allclose(model.fit((X + 3) * scale).frames_[-1].weights, expected, atol=1e-6)


def test_std_means_mean_and_sample_deviation_of_each_frame():
    X = 3 + clustered()
    frame = TimeVaryingGraph(frame_length=60, standardize="std").fit(X).frames_[-1]
    assert_allclose(frame.center, X[60:].mean(axis=0))
    assert_allclose(frame.scale, X[60:].std(axis=0, ddof=1))


@pytest.mark.parametrize("step", [40, 15])
def test_memory_solves_the_stated_problem(step):
    X, memory = clustered(40 + 3 * step, 10), 0.6
    model = TimeVaryingGraph(
        frame_length=40, step=step, nu=4, memory=memory, alpha=0, beta=0, standardize=None
    ).fit(X)
    past, n_past = 0, 0
    for frame in model.frames_:
        rows, w = X[frame.start : frame.stop], frame.weights
        scatter = (past + 40 * oracle.weighted_scatter(rows, w, 4)) / (n_past + 40)
        assert oracle.kkt_violation(w, oracle.laplacian_adjoint(scatter)) < 1e-3
        discount = memory ** (step / 40)
        past = discount * (past + step * oracle.weighted_scatter(rows[:step], w, 4))
        n_past = discount * (n_past + step)


@pytest.mark.parametrize("frames_before", [2, 10])
@pytest.mark.parametrize("seed", range(3))
def test_labels_follow_a_change_and_keep_their_numbers(frames_before, seed):
    day = 200 * frames_before
    market = datasets.make_market(48, day + 400, change_day=day, random_state=seed)
    frames = TimeVaryingGraph(4).fit(market.returns).frames_
    before, after = market.sectors.to_numpy()[[0, -1]]
    assert (before != after).mean() == 0.25
    numbers = dict(zip(before, frames[0].labels, strict=True))
    for frame in frames[:frames_before]:
        assert frame.labels.tolist() == [numbers[sector] for sector in before]
    assert frames[-1].labels.tolist() == [numbers[sector] for sector in after]


@pytest.mark.parametrize("solver", ["gradient", "admm"])
def test_one_warning_names_the_unconverged_frames(solver):
    model = TimeVaryingGraph(3, frame_length=60, max_iter=2, solver=solver)
    with pytest.warns(ConvergenceWarning, match="2021-01-01 to 2021-03-01.*2021-04-30") as caught:
        model.fit(dated(clustered()))
    assert len(caught) == 1
    assert caught[0].filename == __file__
    with pytest.warns(ConvergenceWarning, match="rows 60 to 119"):
        model.fit(clustered())


def test_progress_bar(capsys):
    TimeVaryingGraph(frame_length=60).fit(clustered())
    assert capsys.readouterr() == ("", "")
    TimeVaryingGraph(frame_length=60, verbose=True).fit(clustered())
    assert "2/2" in capsys.readouterr().err


def test_a_series_of_degrees_is_matched_by_name():
    X = dated(clustered())
    degrees = pd.Series(np.linspace(1, 2, 12), X.columns)
    assert_valid(TimeVaryingGraph(degree=degrees[::-1]).fit(X).frames_[0], 1, degrees.to_numpy())
    with pytest.raises(ValueError, match="every column"):
        TimeVaryingGraph(degree=degrees[1:]).fit(X)


def test_ways_out():
    model = TimeVaryingGraph(3, frame_length=60).fit(dated(clustered()))
    frame, edges, labels = model.frames_[1], model.edge_table(), model.label_table()
    A = pd.DataFrame(squareform(frame.weights), frame.nodes, frame.nodes)
    assert_array_equal(frame.adjacency.toarray(), A)
    assert_allclose(frame.laplacian.toarray(), oracle.laplacian(frame.weights))
    last = edges[edges.frame == 1]
    assert len(last) == np.count_nonzero(frame.weights)
    assert all(A.loc[edge.source, edge.target] == edge.weight for edge in last.itertuples())
    assert set(last.end_date) == {frame.end_date}
    assert_array_equal(labels[labels.frame == 1].cluster, frame.labels)

    networkx = pytest.importorskip("networkx")
    graph = frame.to_networkx()
    assert_array_equal(networkx.to_numpy_array(graph), A)
    assert [cluster for _, cluster in graph.nodes(data="cluster")] == frame.labels.tolist()


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match=r"pip install.*\[networkx\]"):
        TimeVaryingGraph().fit(clustered()).frames_[0].to_networkx()


def test_fits_in_threads_agree_and_restore_the_thread_count():
    def fit(seed):
        return TimeVaryingGraph(3, frame_length=40).fit(clustered(p=30, seed=seed)).frames_

    before = threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(fit, range(8)))
    assert threadpool_info() == before
    for seed, frames in enumerate(together):
        assert_same_frames(frames, fit(seed))


def test_components_on_threads_give_the_serial_graph():
    X, graphs = clustered(100, 420, 6), []
    for limit in (1, 2):
        with threadpool_limits(limit, "blas"):
            before = threadpool_info()
            graphs.append(TimeVaryingGraph(6, nu=5, beta=0).fit(X).frames_[0].weights)
            assert threadpool_info() == before
    assert_allclose(*graphs, atol=2e-3)


@pytest.mark.skipif(sys.platform == "win32", reason="uses a POSIX timer")
@pytest.mark.parametrize("solver", ["gradient", "admm"])
def test_ctrl_c_stops_a_fit_that_would_not_end(solver):
    code = f"""
import signal, numpy, tvgl
model = tvgl.TimeVaryingGraph(solver={solver!r}, tol=0, max_iter=10**9)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.5)
try:
    model.fit(numpy.random.default_rng(0).normal(size=(50, 320)))
except KeyboardInterrupt:
    print(hasattr(model, "frames_"))
"""
    assert subprocess.check_output([sys.executable, "-c", code], timeout=120).strip() == b"False"
