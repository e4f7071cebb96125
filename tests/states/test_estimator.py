import itertools
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import signal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.utils.estimator_checks import parametrize_with_checks

import tvgl
from tests.states.helpers import planted
from tvgl import DataWarning, GraphStates
from tvgl._states import _chain, _search

X, TRUTH = planted()
NAMES = [f"s{n}" for n in range(12)]
TABLE = pd.DataFrame(X, pd.date_range("2021-01-01", periods=len(X), tz="Europe/Paris"), NAMES)


@pytest.fixture(scope="module")
def model():
    return GraphStates().fit(TABLE)


def test_the_states_their_order_and_their_graphs(model):
    assert model.n_states_ == 3
    assert np.mean(model.labels_ == TRUTH) > 0.97
    for frame, groups in zip(
        model.graphs_[:2], [np.arange(12) % 3, np.arange(12) // 4], strict=True
    ):
        weights = frame.adjacency.toarray()
        assert weights[groups == groups[:, None]].sum() > 0.8 * weights.sum()
    last = model.graphs_[2]
    rows = np.flatnonzero(model.labels_ == 2)
    assert (last.start, last.end_date) == (rows[0], TABLE.index[rows[-1]])
    assert last.nodes.tolist() == model.feature_names_in_.tolist() == NAMES


def with_gaps(X, rng):
    X = np.where(rng.random(X.shape) < 0.15, np.nan, X)
    X[100:250, 0] = X[300:305] = np.nan
    return X


def with_bad_ticks(X, rng):
    return np.where(rng.random(X.shape) < 0.002, 1e6, X)


def with_frozen_feed(X, rng):
    return np.vstack([X[:70], X[[70] * 25], X[95:]])


SPOILERS = {
    "gaps": with_gaps,
    "bad ticks": with_bad_ticks,
    "frozen feed": with_frozen_feed,
    "heavy tails": lambda X, rng: X / np.sqrt(rng.chisquare(2.5, (len(X), 1))),
    "wild spells": lambda X, rng: X * np.repeat([1, 8, 1, 5], len(X) // 4)[:, None],
    "own volatility": lambda X, rng: X * rng.choice([1, 3], (4, 12)).repeat(len(X) // 4, axis=0),
    "units": lambda X, rng: X * 10.0 ** rng.integers(-9, 9, 12) + 1e-3,
    "a twin": lambda X, rng: np.hstack([X, X[:, :1]]),
}


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize("name", SPOILERS)
def test_a_spoilt_table_has_the_same_states_and_no_others(name):
    spoil, rng = SPOILERS[name], np.random.default_rng(1)
    assert ari(TRUTH, GraphStates().fit_predict(spoil(X, rng))) > 0.88
    assert GraphStates().fit(spoil(rng.permutation(X), rng)).n_states_ == 1


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize("band", [(0.01, 0.06), (0.02, 0.2)])
def test_band_passed_noise_has_one_state(band):
    noise = np.random.default_rng(0).standard_normal((600, 15))
    rows = signal.sosfiltfilt(signal.butter(2, band, "band", fs=1, output="sos"), noise, axis=0)
    found = GraphStates().fit(rows)
    assert (found.n_states_, found.transitions_.tolist()) == (1, [[1]])
    assert (found.predict_proba(rows) == 1).all()


@pytest.mark.parametrize("k", [2, 5, 24])
def test_a_given_count_is_met_even_in_noise(k):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        found = GraphStates(k).fit(np.random.default_rng(0).standard_normal(X.shape))
    assert len(np.unique(found.labels_)) == len(found.graphs_) == k


@pytest.mark.parametrize("stay", [25, 50, 100])
def test_states_that_take_even_turns_are_counted(stay):
    assert GraphStates().fit(planted(order=[0, 1] * (200 // stay), stay=stay)[0]).n_states_ == 2


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_more_columns_than_rows_neither_make_states_nor_hide_them():
    assert GraphStates().fit(np.random.default_rng(0).standard_normal((100, 160))).n_states_ == 1
    rows, truth = planted(order=(0, 1, 0, 1), stay=35, p=150)
    assert ari(truth, GraphStates(2).fit_predict(rows)) > 0.9


def test_signs_and_constant_columns():
    rows = np.column_stack([X[:, :6], np.full(len(X), 0.1), -X[:, 6:], np.full(len(X), np.nan)])
    with pytest.warns(DataWarning, match="2 node.s. sat out") as caught:
        found = GraphStates(3, signed=True, prewhiten=1).fit(rows)
    assert len(caught) == 1
    assert ari(TRUTH, found.labels_) > 0.9
    assert ari(TRUTH, found.predict(rows)) > 0.8
    signs = found.graphs_[0].signs
    assert (signs[0] * signs[[3, 7, 10]]).tolist() == [1, -1, -1]


def test_the_chain_agrees_with_a_sum_over_all_paths():
    evidence, sticky = np.random.default_rng(0).normal(size=(7, 3)), _chain.sticky_transitions(3)
    paths = np.array([*itertools.product(range(3), repeat=7)])
    weights = np.exp(evidence[range(7), paths].sum(1)) * sticky[paths[:, :-1], paths[:, 1:]].prod(1)
    chances = [np.bincount(states, weights) / weights.sum() for states in paths.T]
    np.testing.assert_allclose(_chain.smoothed(evidence), chances)
    assert _chain.row_scores(evidence).sum() == pytest.approx(np.log(weights.sum() / 3))


def test_a_long_chain_agrees_with_a_loop():
    rng, belief = np.random.default_rng(0), np.full(3, 1 / 3)
    evidence, transitions = rng.uniform(-4, 4, (4500, 3)), rng.dirichlet([0.3] * 3, 3)
    expected = []
    for odds in np.exp(evidence):
        expected.append(belief * odds / (belief @ odds))
        belief = expected[-1] @ transitions
    np.testing.assert_allclose(_chain.forward(evidence, transitions)[1], expected)


@pytest.mark.parametrize("several", [False, True])
def test_new_rows_are_labelled_from_their_past_alone(several):
    def slow(rows):
        return signal.lfilter([1], [1, -0.9], rows, axis=0)

    fitted = GraphStates(prewhiten="auto").fit(
        [slow(X), slow(planted(1)[0])] if several else slow(X)
    )
    rows, truth = planted(2, order=(2, 0, 1, 2))
    new = slow(rows) * (50 if several else 1) + 1000 * several
    new[np.random.default_rng(0).random(new.shape) < 0.05] = np.nan
    chances = fitted.predict_proba(new)
    assert np.mean(fitted.predict(new) == truth) > 0.8
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    for stop in 1, 9, 61, 150:
        np.testing.assert_allclose(fitted.predict_proba(new[:stop]), chances[:stop], atol=1e-9)


def test_subjects_share_states_and_nothing_else(monkeypatch):
    monkeypatch.setattr(_search, "_SAMPLE", 1000)  # so that these few rows are sampled too
    orders = [(0, 1, 0, 0), (2, 1, 2), (1, 0, 2, 1), (2, 0, 1), (0, 2, 1, 0), (1, 2, 0, 1)]
    tables, truths = zip(*map(planted, range(6), orders), strict=True)
    tables = [rows * 10.0**n + 100 * n for n, rows in enumerate(tables)]
    found = GraphStates(prewhiten=1).fit(tables)
    assert [*map(len, found.labels_)] == [*map(len, truths)]
    assert np.mean(np.hstack(found.labels_) == np.hstack(truths)) > 0.96
    np.testing.assert_array_equal(found.predict_proba(tables)[1], found.predict_proba(tables[1]))

    counts = np.zeros((3, 3))
    expected = []
    for table, path in enumerate(found.labels_):
        np.add.at(counts, (path[:-1], path[1:]), 1)
        for state in range(3):
            stays = [len([*run]) for key, run in itertools.groupby(path) if key == state]
            mean = np.mean(stays) if stays else np.nan
            expected.append([table, state, sum(stays) / len(path), len(stays), mean])
    assert found.summary().columns.tolist() == ["table", "state", "share", "visits", "mean_stay"]
    np.testing.assert_allclose(found.summary(), expected)
    np.testing.assert_allclose(found.transitions_, counts / counts.sum(1)[:, None], atol=0.002)


def test_the_order_of_the_tables_changes_nothing():
    tables = [signal.lfilter([1], [1, -0.5], planted(n)[0][: 300 + n], axis=0) for n in range(3)]
    ahead, back = (GraphStates(3, prewhiten=2).fit(tables[::step]) for step in (1, -1))
    assert ari(np.hstack(ahead.labels_), np.hstack(back.labels_[::-1])) == 1


def test_containers_give_the_same(model):
    polars = pl.DataFrame(X, schema=NAMES)
    for given in X, X.tolist(), polars:
        np.testing.assert_array_equal(GraphStates(3).fit_predict(given), model.labels_)
    np.testing.assert_array_equal(model.predict(polars), model.predict(TABLE))
    first, second, third = GraphStates(3).fit([TABLE, TABLE.iloc[:, ::-1], polars]).labels_
    np.testing.assert_array_equal([first, first], [second, third])
    assert isinstance(GraphStates(1).fit([X]).labels_, list)


@pytest.mark.parametrize("given", [TABLE, [TABLE, TABLE[:200].reset_index(drop=True)]])
def test_save_and_load(given, tmp_path):
    fitted = GraphStates(3, prewhiten=1, signed=True).fit(given)
    fitted.save(tmp_path / "states.npz")
    loaded = tvgl.load(tmp_path / "states.npz")
    assert loaded.get_params() == clone(fitted).get_params()
    np.testing.assert_array_equal(loaded.predict_proba(TABLE), fitted.predict_proba(TABLE))
    pd.testing.assert_frame_equal(loaded.summary(), fitted.summary())
    pd.testing.assert_frame_equal(loaded.graphs_[1].edges(), fitted.graphs_[1].edges())
    assert loaded.graphs_[0].start_date == TABLE.index[0]


def test_a_file_of_format_4_opens():
    """It is GraphStates(prewhiten=1).fit(TABLE), as version 0.4 saved it."""
    saved = tvgl.load(Path(__file__).with_name("states_4.npz"))
    assert np.mean(saved.labels_ == TRUTH) > 0.97
    assert saved.summary()["visits"].tolist() == [3, 3, 2]
    assert np.mean(saved.predict(planted(5)[0]) == TRUTH) > 0.9


@pytest.mark.parametrize(
    ("parameters", "given", "message"),
    [
        ({}, X[:5], "5 sample"),
        ({}, [X, X[:5]], r"X\[1\]: X has 5 sample"),
        ({}, [X, X[:, :11]], r"X\[1\]: .* do not share the columns 11"),
        ({}, [TABLE, TABLE.rename(columns={"s3": "other"})], "columns other, s3"),
        ({}, [TABLE, TABLE[::-1]], r"X\[1\]: .*oldest first"),
        ({}, np.ones((50, 4)), "Fewer than two columns vary"),
        ({}, np.eye(20, 1001), "1,001 columns"),
        ({"n_states": 4}, X[:70], "70 usable rows.* at most 3; got 4"),
        ({"n_states": 31}, np.vstack([X, X]), "at most 30; got 31"),
        ({"n_states": 0}, X, "n_states"),
        ({"prewhiten": "yes"}, X, "prewhiten"),
        ({"signed": "yes", "n_states": 1}, X, "signed"),
    ],
)
def test_errors_name_their_cause(parameters, given, message):
    with pytest.raises(ValueError, match=message):
        GraphStates(**parameters).fit(given)


def test_few_rows_other_columns_and_no_fit(model):
    with pytest.warns(DataWarning, match=r"40 usable rows.* all are in one"):
        assert GraphStates().fit(X[:40]).n_states_ == 1
    with pytest.raises(ValueError, match=r"missing .'s11'."):
        model.predict(TABLE.iloc[:, :11])
    with pytest.raises(NotFittedError):
        GraphStates().summary()


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@parametrize_with_checks([GraphStates()])
def test_scikit_learns_conventions(estimator, check):
    check(estimator)
