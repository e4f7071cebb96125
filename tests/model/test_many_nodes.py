"""The route that has no array of all pairs, mostly forced onto few nodes."""

import os
import subprocess
import sys
import tracemalloc

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import tvgl
from benchmarks.findings.planted import planted
from tests.helpers import assert_same_frames, assert_valid, dated, with_gaps
from tvgl import TimeVaryingGraph, _policy
from tvgl._correlations import _neighbours, _pivot_search, _row_similarity, similar_cells, to_unit
from tvgl._model import _memory, graph_change
from tvgl._utils import working

pytestmark = pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
LABELS = np.arange(60) % 4


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(_policy, "ROWS_FROM", 2)


@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.parametrize("k", [4, "auto"])
def test_both_routes_find_the_same_graph(k, gaps, monkeypatch):
    X = with_gaps(planted(LABELS, 600, 0), gaps)
    model = TimeVaryingGraph(k, beta=0, tol=1e-5)
    dense = model.fit(X).frames_
    restored, score = model.transform(X[-9:]), model.score(X[-9:])
    monkeypatch.setattr(_policy, "ROWS_FROM", 2)
    for frame, expected in zip(model.fit(X).frames_, dense, strict=True):
        assert adjusted_rand_score(frame.labels, LABELS) == 1
        assert_allclose(frame.weights, expected.weights, atol=1e-4)
        assert_allclose(frame.label_confidence, expected.label_confidence, atol=0.05)
        sure, as_sure = (f.edges(confidence=True).confidence.mean() for f in (frame, expected))
        assert sure == pytest.approx(as_sure, abs=0.03)
    assert_allclose(model.transform(X[-9:]), restored, atol=1e-2)
    assert model.score(X[-9:]) == pytest.approx(score, abs=1e-2)


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize("limit", ["MODES_UP_TO", "FREE_MERGES_UP_TO"])
def test_each_way_to_the_tree_finds_unequal_clusters(limit, monkeypatch):
    monkeypatch.setattr(_policy, limit, 0)
    labels = np.repeat(range(6), [300, 60, 30, 12, 5, 3])
    found = TimeVaryingGraph(6, frame_length=400, tol=0.1).fit(planted(labels, 400, 0)).labels_
    assert adjusted_rand_score(labels, found) == 1


@pytest.mark.usefixtures("large")
def test_noise_is_one_cluster():
    model = TimeVaryingGraph("auto").fit(planted(np.full(80, -1), 400, 0))
    assert [frame.report.n_components for frame in model.frames_] == [1, 1]


@pytest.mark.usefixtures("large")
def test_movers_are_followed_and_newcomers_placed():
    labels = np.tile(LABELS, (1000, 1))
    labels[600:, :3] = 3
    X = planted(labels, 1000, 1)
    X[:400, 10] = X[200:600, 11] = np.nan
    frames = TimeVaryingGraph(4).fit(X).frames_
    assert [(frame.labels < 0).sum() for frame in frames] == [1, 2, 1, 0, 0]
    for frame in frames:
        assert_valid(frame, 4)
    assert adjusted_rand_score(frames[-1].labels, labels[-1]) == 1


@pytest.mark.usefixtures("large")
def test_a_stream_saves_widens_and_keeps_a_bounded_past(tmp_path, monkeypatch):
    monkeypatch.setattr(_memory, "KEPT_ROWS", 70)
    table = dated(with_gaps(planted(LABELS, 330, 2), 0.1))
    table.iloc[:130, -2:] = np.nan
    model = TimeVaryingGraph(4, frame_length=50, step=30)
    expected = model.fit(table).frames_
    model.fit(table.iloc[:130, :-2]).save(tmp_path / "model.npz")
    model = tvgl.load(tmp_path / "model.npz").partial_fit(table[130:], columns="union").flush()
    assert_allclose(model.frames_[-1].weights, expected[-1].weights, atol=0.02)
    assert model._stream.carry.memory.before.columns.shape == (60, 70)

    model.fit(table[:170]).save(tmp_path / "model.npz")
    model = tvgl.load(tmp_path / "model.npz").partial_fit(table[170:]).flush()
    assert_same_frames(model.frames_, expected)


def test_thousands_of_nodes_need_no_array_of_all_pairs(monkeypatch):
    sizes = np.r_[300, 150, np.tile([60, 25, 5], 60)]
    labels = np.repeat(np.arange(len(sizes)), sizes)
    X, model = planted(labels, 240, 3), TimeVaryingGraph(len(sizes), frame_length=120)
    tracemalloc.start()
    try:
        model.fit(X)
        assert np.isfinite(model.score(X[-5:]))
        assert np.isfinite(model.transform(with_gaps(X[-5:], 0.1))).all()
        assert tracemalloc.get_traced_memory()[1] < 4 * len(labels) ** 2
    finally:
        tracemalloc.stop()
    assert adjusted_rand_score(labels, model.labels_) >= 0.97
    assert_allclose(model.frames_[-1].adjacency.sum(axis=1), 1)
    monkeypatch.setattr("tvgl._utils._ram.ram_limit", lambda: 10**7)
    with pytest.raises(MemoryError, match="adjacency"):
        _ = model.frames_[-1].weights


@pytest.mark.usefixtures("large")
def test_threads_and_a_dask_cluster_give_the_same_bits():
    distributed = pytest.importorskip("distributed")
    X = with_gaps(planted(np.arange(800) % 8, 80, 4), 0.05)

    def fit(n_jobs):
        return TimeVaryingGraph(8, frame_length=40, n_jobs=n_jobs).fit(X).frames_

    expected = fit(1)
    assert_same_frames(fit(2), expected)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        assert_same_frames(fit(2), expected)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(done.values()) > 0


@pytest.mark.parametrize(
    ("size", "parameters"), [(520, {}), (520, {"beta": 0}), (380, {"degree": None})]
)
def test_processes_give_the_same_bits_on_large_arrays(size, parameters):
    X = planted(np.arange(3 * size) % 3, 60, 0)
    model = TimeVaryingGraph(3, tol=0.05, n_jobs=1, **parameters)
    expected = model.fit(X).frames_
    with joblib.parallel_config(backend="loky"):
        assert_same_frames(model.set_params(n_jobs=2).fit(X).frames_, expected)


@pytest.mark.parametrize(
    ("k", "parameters"), [(1, {}), (9, {}), ("auto", {"step": 5}), (1, {"beta": 0, "tol": 0.2})]
)
def test_the_number_of_threads_changes_no_bit(k, parameters):
    """Noise fills the factor in, so that threads also share the work of one component."""
    X = with_gaps(
        planted(np.arange(1500 if k != 1 else 1000) % 9, 70, 0, loading=0.5 + (k != 1)), 0.02
    )
    model, fits = TimeVaryingGraph(k, frame_length=60, **parameters), []
    for blas, n_jobs in (1, None), (2, None), (2, 3):
        with threadpool_limits(blas):
            fits.append(
                model.set_params(n_jobs=n_jobs).fit(X[: 70 if "step" in parameters else 60]).frames_
            )
    for frames in fits[1:]:
        assert_same_frames(frames, fits[0])


def test_a_search_over_fits_does_not_deadlock_on_dasks_threads():
    pytest.importorskip("distributed")
    program = """
import distributed, joblib, tvgl
from sklearn.model_selection import GridSearchCV
X = tvgl.datasets.make_market(24, 100, random_state=0).returns
local = {"processes": False, "n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
local |= {"host": "127.0.0.1", "protocol": "tcp://"}
with distributed.Client(**local), joblib.parallel_config(backend="dask"):
    search = GridSearchCV(tvgl.TimeVaryingGraph(4, n_jobs=-1), {"nu": [4, 9]}, cv=2, n_jobs=-1)
    print(search.fit(X).best_params_)
"""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "2")
    command = [sys.executable, "-c", program]
    run = subprocess.run(command, capture_output=True, timeout=120, env=os.environ | threads)
    assert b"'nu'" in run.stdout


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.parametrize("level", [1e5, -1e7, 1e5 * np.sin(np.arange(300))[:, None]])
def test_a_level_that_all_nodes_share_moves_no_edge_of_a_later_frame(level, gaps):
    X = with_gaps(planted(LABELS, 300, 0), gaps)
    model = TimeVaryingGraph(frame_length=100, standardize=None)
    assert graph_change([model.fit(X + shift).frames_[-1] for shift in (0, level)])[1] < 1e-4


def unit_columns(labels):
    X = planted(labels, 100, 0, loading=1.5)
    X /= X.std(axis=1, keepdims=True)
    return to_unit(np.array((X.T - X.mean(axis=1)), np.float32, order="C"))


@pytest.mark.parametrize("size", [20, 2, 1], ids=["clusters", "pairs", "noise"])
def test_the_search_through_pivots_finds_the_nearest_or_hands_over(size, monkeypatch):
    monkeypatch.setattr(_policy, "APPROXIMATE_FROM", 2)
    points, order = (
        unit_columns(np.arange(4000) // size),
        np.random.default_rng(0).permutation(4000),
    )
    products = points @ points.T - 9 * np.eye(4000, dtype=np.float32)
    near, closeness = _pivot_search.nearly_nearest(points, 12)
    assert_allclose(closeness, np.take_along_axis(products, near, 1), atol=1e-5)
    assert (np.diff(np.sort(near)) > 0).all()
    assert np.mean(near[:, 0] == products.argmax(axis=1)) > 0.93
    with working(2, len(points)):
        assert (order[_pivot_search.nearly_nearest(points[order], 12)[0]] == near[order]).all()


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize("gaps", [0, 0.1])
def test_ranking_only_the_neighbours_clusters_gives_the_same_labels(gaps, monkeypatch):
    X = with_gaps(planted(np.arange(600) % 40, 200, 0), gaps)
    model = TimeVaryingGraph(40, frame_length=100)
    expected = model.fit(X).label_table(confidence=True)
    monkeypatch.setattr(_policy, "ALL_RANKED_UP_TO", 0)
    monkeypatch.setattr(_row_similarity, "_RANKED_AT_ONCE", 16)
    found = model.fit(X).label_table(confidence=True)
    assert (found.cluster == expected.cluster).all()
    assert (found.confidence - expected.confidence).abs().mean() < 0.02


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_the_search_for_neighbours(n_jobs):
    program = f"""
import signal, numpy as np
from tvgl._utils import working
from tvgl._correlations import nearest
points = np.random.default_rng(0).random((600_000, 30), np.float32)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.3)
with working({n_jobs}, len(points)):
    nearest(points, 2)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert b"KeyboardInterrupt" in run.stderr


@pytest.mark.parametrize("n_distinct", [3000, 1])
def test_cells_that_are_found_in_stages_keep_mirrored_nodes_together(n_distinct, monkeypatch):
    monkeypatch.setattr(_neighbours, "_MOST_CELLS", 4)
    series = np.random.default_rng(0).standard_normal((n_distinct, 30), np.float32)
    series = to_unit(np.resize(series, (3000, 30)))
    cells = similar_cells(np.vstack([series, -series]), largest=600, usual=100)
    assert max(map(len, cells)) <= 600
    assert np.array_equal(np.sort(np.concatenate(cells)), np.arange(6000))
    if n_distinct > 1:
        assert np.mean([np.isin((cell + 3000) % 6000, cell).mean() for cell in cells]) > 0.95
