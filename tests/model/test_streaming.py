import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError

import tvgl
from tests.helpers import assert_same_frames, clustered, dated, with_gaps
from tvgl import TimeVaryingGraph


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@settings(max_examples=25)
@given(
    cuts=st.lists(st.integers(0, 50), max_size=5),
    framing=st.sampled_from([(1, None), (6, 4), (20, None), (35, 5), (41, 2), (80, None)]),
    solver=st.sampled_from(["gradient", "admm"]),
    max_frames=st.sampled_from([None, 1, 3]),
    missing=st.sampled_from([0, 0.3]),
    container=st.sampled_from([np.asfortranarray, dated]),
    k=st.sampled_from([2, "auto"]),
    prewhiten=st.sampled_from([0, 0, 2, "auto"]),
    data=st.data(),
)
def test_any_chunks_flushes_and_reloads_give_what_fit_gives(
    tmp_path_factory, cuts, framing, solver, max_frames, missing, container, k, prewhiten, data
):
    X = container(with_gaps(clustered(50, 6, 2), missing))
    model = TimeVaryingGraph(
        k,
        frame_length=framing[0],
        step=framing[1],
        solver=solver,
        max_iter=10 if solver == "admm" else 25,
        prewhiten=prewhiten,
    )
    expected = clone(model).fit(X).frames_[-(max_frames or 50) :]
    model.set_params(max_frames=max_frames)
    path = tmp_path_factory.mktemp("stream") / "model.npz"
    for start, stop in pairwise([0, *sorted(cuts), 50]):
        model.partial_fit(X[start:stop])
        if data.draw(st.booleans(), "flush"):
            model.flush()
        if data.draw(st.booleans(), "save"):
            model.save(path)
            model = tvgl.load(path)
        if data.draw(st.booleans(), "pickle"):
            model = pickle.loads(pickle.dumps(model))
    assert_same_frames(model.flush().flush().frames_, expected)


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_prewhitening_is_the_same_once_old_rows_are_dropped():
    X = with_gaps(clustered(330, 6, 2).cumsum(axis=0), 0.1)
    model = TimeVaryingGraph(2, frame_length=30, prewhiten="auto")
    for chunk in np.array_split(X, 9):
        model.partial_fit(chunk)
    assert_same_frames(model.frames_, clone(model).fit(X).frames_)


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize("prewhiten", [0, 1])
@pytest.mark.parametrize("joins_at", [10, 40, 95])
def test_columns_that_come_and_go_give_what_empty_columns_give(joins_at, prewhiten):
    X = dated(clustered(160, 9))
    X.iloc[:joins_at, 7:] = X.iloc[120:, 0] = np.nan
    model = TimeVaryingGraph(3, frame_length=40, prewhiten=prewhiten).fit(X.iloc[:joins_at, :7])
    with pytest.raises(ValueError, match="union"):
        model.partial_fit(X[joins_at:120])
    model.partial_fit(X[joins_at:120], columns="union")
    model.partial_fit(X.iloc[120:, :0:-1], columns="union")
    for frame, other in zip(model.frames_, clone(model).fit(X).frames_, strict=True):
        assert_array_equal(frame.nodes, X.columns)
        assert_array_equal(frame.labels, other.labels)
        assert_allclose(frame.weights, other.weights, atol=1e-6)
        assert_allclose(frame.label_confidence, other.label_confidence, atol=1e-6)
    assert model.transform(X[-3:]).shape == (3, 9)


def test_a_frame_never_depends_on_later_rows():
    X = clustered()
    changed = np.vstack([X[:70], 100 * clustered(50, seed=1)])
    first, second = (TimeVaryingGraph(3, frame_length=10).fit(Y).frames_ for Y in (X, changed))
    assert_same_frames(first[:7], second[:7])
    assert not np.array_equal(first[7].weights, second[7].weights)


def test_single_rows_and_a_reused_buffer():
    X = dated(clustered(30))
    by_series, by_buffer = TimeVaryingGraph(frame_length=15), TimeVaryingGraph(frame_length=15)
    buffer = np.empty((1, 12))
    for _, row in X.iterrows():
        buffer[:] = row
        by_series.partial_fit(row)
        by_buffer.partial_fit(buffer)
    assert_same_frames(by_series.frames_, clone(by_series).fit(X).frames_)
    assert_same_frames(by_buffer.frames_, clone(by_buffer).fit(X.to_numpy()).frames_)


@pytest.mark.parametrize("method", ["fit", "partial_fit"])
@pytest.mark.parametrize("trouble", [KeyboardInterrupt, MemoryError])
def test_a_call_that_fails_midway_changes_nothing(monkeypatch, method, trouble):
    X = clustered(130)
    model = TimeVaryingGraph(3, frame_length=20).fit(X[:50])
    before = list(model.frames_)
    solve = TimeVaryingGraph._solve

    def fail_late(self, window, *rest):
        if window.stop == 80:
            raise trouble
        return solve(self, window, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(TimeVaryingGraph, "_solve", fail_late)
        with pytest.raises(trouble):
            getattr(model, method)(X[50:])
    assert model.frames_ == before
    assert_same_frames(model.partial_fit(X[50:]).flush().frames_, clone(model).fit(X).frames_)


def test_a_warning_turned_into_an_error_changes_nothing():
    model = TimeVaryingGraph(max_iter=1)
    with pytest.raises(ConvergenceWarning):
        model.fit(clustered())
    assert vars(model) == vars(clone(model))


def test_max_frames_bounds_the_models_size():
    X = clustered(900, 6)
    model = TimeVaryingGraph(frame_length=10, max_frames=2)
    early = len(pickle.dumps(model.partial_fit(X[:100])))
    assert len(pickle.dumps(model.partial_fit(X[100:]))) < 1.1 * early
    assert [frame.stop for frame in model.frames_] == [890, 900]


def test_streams_refuse_what_would_corrupt_them():
    X = dated(clustered())
    model = TimeVaryingGraph().partial_fit(X[:50])
    with pytest.raises(NotFittedError, match=r"50 of 200 rows.*flush"):
        _ = model.labels_
    with pytest.raises(ValueError, match="2021-02-19 follows 2021-02-19"):
        model.partial_fit(X[49:])
    with pytest.raises(ValueError, match="same kind"):
        model.partial_fit(X[50:].tz_localize("UTC"))
    with pytest.raises(ValueError, match="cannot change"):
        model.set_params(frame_length=10).partial_fit(X[50:])
