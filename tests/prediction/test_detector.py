from copy import deepcopy
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import tvgl
from benchmarks.sensors import alarms, data
from tests.helpers import clustered, dated, sensors, with_gaps
from tvgl import AnomalyDetector, DataWarning

TABLE = dated(sensors(1300))
NORMAL, NEW = TABLE[:1000], TABLE[1000:]
FAULTS = {
    "jump": lambda x: x + 2,
    "drift": lambda x: x + np.linspace(0, 3, len(x)),
    "noise": lambda x: x + np.random.default_rng(0).normal(size=len(x)),
    "stuck": lambda x: np.full(len(x), x[0]),
    "negated": lambda x: -x,
    "of another time": lambda x: NORMAL.n4[: len(x)].to_numpy(),
}


@pytest.fixture(scope="module")
def detector():
    return AnomalyDetector().fit(NORMAL)


def spoilt(fault, table=NEW):
    table = table.copy()
    table.iloc[100:160, 4] = FAULTS[fault](table.iloc[100:160, 4].to_numpy())
    return table


def longest(events):
    return events.loc[(events.stop - events.start).idxmax()]


@pytest.mark.parametrize("share", [0, 0.1])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_found_and_its_sensor_named(detector, fault, share):
    event = longest(detector.events(spoilt(fault) + with_gaps(np.zeros(NEW.shape), share)))
    assert event.nodes[0] == "n4"
    assert 100 <= event.start < 130
    assert (event.start_date, event.end_date) == (NEW.index[event.start], NEW.index[event.stop - 1])


@pytest.mark.parametrize("cut", [110, 151, 200])
@pytest.mark.parametrize("n_early", [1, 6])
def test_an_event_names_the_sensor_that_gave_it_its_score(detector, n_early, cut):
    X = NEW.copy()
    X.iloc[100:200, :n_early] += 3 * (-1) ** np.arange(n_early)
    X.iloc[150, -1] += 40
    event = longest(deepcopy(detector).update(X[:cut]).events(X[cut:]))
    assert event.score == detector.node_scores(X).iloc[150, -1]
    assert X.columns[-1] in event.nodes[1:5]


def test_the_methods_agree(detector):
    X = spoilt("jump")
    scores, events = detector.score_samples(X), detector.events(X)
    assert_array_equal(detector.predict(X), np.where(scores < -1, -1, 1))
    assert (detector.node_scores(X).max(axis=1) <= -scores).all()
    inside = np.concatenate([np.arange(event.start, event.stop) for event in events.itertuples()])
    assert (np.delete(scores, inside) >= -1).all()
    assert events.score.max() == -scores.min()
    quiet = detector.events(NEW[:1])
    assert quiet.empty
    pd.testing.assert_series_equal(quiet.dtypes, events.dtypes)


@settings(max_examples=10)
@given(st.lists(st.integers(0, len(NEW)), max_size=5))
def test_chunks_and_saving_change_no_score(detector, tmp_path_factory, cuts):
    X = spoilt("stuck") + with_gaps(np.zeros(NEW.shape), 0.1)
    fed, scores, path = deepcopy(detector), [], tmp_path_factory.mktemp("fed") / "detector.npz"
    for start, stop in pairwise([0, *sorted(cuts), len(X)]):
        if stop > start:
            scores.append(fed.score_samples(X[start:stop]))
        fed.update(X[start:stop]).save(path)
        fed = tvgl.load(path)
    assert_array_equal(np.concatenate(scores), detector.score_samples(X))
    pd.testing.assert_frame_equal(fed.events(), detector.events(X))


def test_rows_that_were_already_given_are_refused_and_change_nothing(detector):
    fed = deepcopy(detector).update(NEW[:50]).update(NEW.iloc[50])
    with pytest.raises(ValueError, match="oldest first"):
        fed.update(NEW[40:60])
    assert_array_equal(fed.score_samples(NEW[51:]), detector.score_samples(NEW)[51:])


@pytest.mark.parametrize("level", [0.01, 0.05])
@pytest.mark.parametrize("make", [sensors, clustered])
def test_rows_with_nothing_to_find_keep_to_the_level(make, level):
    rates = []
    for seed in range(8):
        X = make(4000, seed=seed)
        detector = AnomalyDetector(level).fit(with_gaps(X[:1500], 0.05))
        rates.append((detector.predict(X[1500:]) < 0).mean())
    assert level / 10 < np.mean(rates) < 1.25 * level


@pytest.mark.parametrize("size", [50, 1e9])
def test_a_few_outliers_among_the_normal_rows_do_not_blind_it(size):
    normal = NORMAL + size * (np.random.default_rng(0).random(NORMAL.shape) < 0.002)
    assert (AnomalyDetector().fit(normal).predict(spoilt("jump"))[100:160] < 0).mean() > 0.9


def test_a_setting_may_stand_still_but_not_move():
    steps = np.arange(len(TABLE)) // 40 % 3
    table = TABLE.assign(setting=3.0, valve=steps)
    detector, new = AnomalyDetector().fit(table[:1000]), table[1000:].copy()
    assert (detector.predict(new) < 0).mean() < 0.03
    new.iloc[200:, -2] = 3.1
    assert longest(detector.events(new)).nodes[0] == "setting"


def test_of_two_that_disagree_the_one_that_jumped_is_named():
    X = sensors(1100, 2, 1, noise=0.05)
    detector = AnomalyDetector().fit(X[:1000])
    for node in (0, 1):
        new = X[1000:].copy()
        new[50:, node] += 4
        assert longest(detector.events(new)).nodes[0] == node


def test_too_few_normal_rows_and_impossible_levels():
    with pytest.raises(ValueError, match="too few"):
        AnomalyDetector().fit(NORMAL[:9])
    with pytest.warns(DataWarning, match="at least 2,000 rows"):
        AnomalyDetector(0.001).fit(NORMAL)
    with pytest.raises(ValueError, match="constant"):
        AnomalyDetector().fit(np.ones((300, 2)))
    for level in (0, 0.6, np.nan):
        with pytest.raises(ValueError, match="level"):
            AnomalyDetector(level).fit(NORMAL)


def test_the_plants_faults(shared):
    detector = AnomalyDetector().fit(data.archive("plant", "normal"))
    raised = np.array([detector.predict(X) < 0 for X in data.archive("plant", "faults")])
    assert raised[:, data.FAULT_ROW :].mean() >= 0.83
    assert raised[:, : data.FAULT_ROW].mean() <= 0.015
    assert alarms.right_culprits() == len(alarms.AT_FAULT)
