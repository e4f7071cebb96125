"""The detector over long stretches: drift, outages and the clock."""

from copy import deepcopy
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tvgl
from tests.helpers import sensors, with_gaps
from tests.released.samples import DRIFTING, SAVED
from tvgl import AnomalyDetector, DataWarning

HOURS = pd.date_range("2021-01-01", periods=2000, freq="h")
TABLE = pd.DataFrame(sensors(2000, 8, 2), HOURS, list("abcdefgh"))
NORMAL, NEW, ROWS = TABLE[:1000], TABLE[1000:], np.arange(2000)


@pytest.fixture(scope="module")
def adaptive():
    return AnomalyDetector(adapt=True).fit(NORMAL)


@pytest.fixture(scope="module", params=[False, True], ids=["fixed", "adapting"])
def detector(request, adaptive):
    return deepcopy(adaptive).set_params(adapt=request.param)


def long_events(detector, X):
    return detector.events(X).query("stop - start > 20")


def share(detector, X):
    return (detector.predict(X) < 0).mean()


def test_it_follows_a_drift_and_still_finds_a_fault(adaptive):
    X = sensors(7000, 8, 2)[1000:]
    X[:, 2] = X[:, 2] * np.linspace(1, 2, len(X)) + np.linspace(0, 3, len(X))
    assert share(AnomalyDetector().fit(NORMAL), X) > 0.5
    assert share(adaptive, X) < 0.025
    X[5000:5050, 2] += 4
    assert (adaptive.node_scores(X)[5000:5050, 2] > 1).mean() > 0.9


def test_rows_with_nothing_to_find_keep_to_the_level():
    tables = [sensors(5000, seed=seed) for seed in range(3)]
    rates = [share(AnomalyDetector(adapt=True).fit(X[:1000]), X[1000:]) for X in tables]
    assert 0.001 < np.mean(rates) < 0.0125


@pytest.mark.parametrize(
    ("adapt", "wait"), [(True, 72), (50, 50), ("5d", 120), (timedelta(25), 600)]
)
def test_a_lasting_alarm_becomes_the_new_normal_and_says_so(adaptive, adapt, wait):
    X = NEW.copy()
    X.iloc[100:, 3] += 3
    X.iloc[900:940, 6] += 3
    events = long_events(deepcopy(adaptive).set_params(adapt=adapt), X)
    assert events.outcome.tolist() == ["new normal", "ended"]
    assert [nodes[0] for nodes in events.nodes] == ["d", "g"]
    assert events.iloc[0][["start", "stop"]].tolist() == [100, 100 + wait]


def test_a_constant_that_begins_to_vary_is_watched_from_then_on():
    table = TABLE.assign(spare=np.where(ROWS < 1100, 0, np.random.default_rng(0).normal(size=2000)))
    table.iloc[1800:1830, -1] += 8
    events = long_events(AnomalyDetector(adapt=True).fit(table[:1000]), table[1000:])
    assert events[["start", "outcome"]].to_numpy().tolist() == [[100, "new normal"], [800, "ended"]]


@pytest.mark.parametrize("adapt", [0, -3, 1.5, "soon", None])
def test_a_bad_length_is_named(adapt):
    with pytest.raises(ValueError, match="adapt"):
        AnomalyDetector(adapt=adapt).fit(NORMAL)
    with pytest.raises(ValueError, match="no dates"):
        AnomalyDetector(adapt="2d").fit(NORMAL.to_numpy())


def test_any_split_with_saving_equals_one_run(detector, tmp_path):
    X = NEW + with_gaps(np.zeros(NEW.shape), 0.03)
    X.iloc[100:, 3] += 3
    X.iloc[300:330], X.iloc[380:420, 1], X.iloc[400:450, 2] = X.iloc[299].to_numpy(), np.nan, 0.5
    X.iloc[600, 5] = 1000
    X = X.drop(X.index[[50, 51, 170, *range(700, 730)]])
    whole, fed, parts = detector.node_scores(X), deepcopy(detector), []
    cuts = [0, 50, *range(163, 173), 299, 303, 380, 385, 403, 598, 599, 697, 800, len(X)]
    for start, stop in pairwise(cuts):
        parts.append(fed.node_scores(X[start:stop]))
        fed.update(X[start:stop]).save(tmp_path / "fed.npz")
        fed = tvgl.load(tmp_path / "fed.npz")
    assert_array_equal(pd.concat(parts), whole)
    pd.testing.assert_frame_equal(fed.events(), detector.events(X))
    assert set(fed.events().cause) == {"values", "stuck", "silent", "frozen feed"}


def test_what_it_keeps_does_not_grow_with_the_rows(tmp_path):
    X, sizes = sensors(1900, 300, 10), []
    detector = AnomalyDetector(0.02, adapt=True, n_neighbors=4).fit(X[:200])
    for rows in X[200:800], X[800:]:
        detector.update(rows).save(tmp_path / "wide.npz")
        sizes.append((tmp_path / "wide.npz").stat().st_size)
    assert sizes[1] < 1.05 * sizes[0] < 300 * 10_000


def test_copies_flags_and_dead_columns_last_for_years():
    X = with_gaps(sensors(40_000, 5, 1), 0.001)
    X[:, 1], X[:, 2], X[2000:, 3] = X[:, 0], np.isin(np.arange(len(X)), [200, 600]), np.nan
    X[-50:, 4] += 3
    alarms = AnomalyDetector(adapt=True).fit(X[:1000]).predict(X[1000:]) < 0
    assert alarms[:-50].mean() < 0.02 < 0.9 < alarms[-50:].mean()


def test_a_saved_sample_goes_on():
    detector = tvgl.load(SAVED / "adapting_4.npz")
    assert detector.events().outcome.tolist().count("new normal") == 1
    expected = pd.read_csv(SAVED / "adapting_4.csv", index_col=0)
    assert_allclose(detector.node_scores(DRIFTING[400:])[::20], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("cause", "n_columns", "value"),
    [
        ("stuck", 1, None),
        ("silent", 1, np.nan),
        ("frozen feed", 6, None),
        ("silent feed", 8, np.nan),
    ],
)
def test_an_outage_is_one_event_that_never_becomes_normal(detector, cause, n_columns, value):
    X = NEW.copy()
    X.iloc[100:, :n_columns] = X.iloc[99, :n_columns].to_numpy() if value is None else value
    (event,) = long_events(detector, X).itertuples()
    assert (event.cause, event.outcome, event.start, event.stop) == (cause, "ongoing", 100, 1000)
    assert (event.start_date, event.nodes) == (X.index[100], tuple("abcde"[:n_columns]))
    assert_allclose(share(detector, X[120:]), value is None, atol=0.02)


def test_coarse_readings_that_repeat_by_turns_are_no_frozen_feed(detector):
    X = NEW[:200].copy()
    X[100:] = X[100:].where((ROWS[:100, None] + np.arange(8)) % 3 == 0).ffill().fillna(0)
    assert "frozen feed" not in detector.events(X).cause.tolist()


def test_a_stuck_sensor_hides_no_other_fault(detector):
    X = NEW.assign(a=1.0)
    X.iloc[500:540, 3] += 3
    found = long_events(detector, X)
    assert list(zip(found.cause, found.nodes.str[0], strict=True)) == [
        ("stuck", "a"),
        ("values", "d"),
    ]


def test_a_sensor_that_drops_to_a_value_and_sticks_is_one_event(detector):
    X = NEW[:150].copy()
    X.iloc[100:140, 2] = -9
    found = detector.events(X).query("stop > 90")
    assert found[["start", "cause"]].to_numpy().tolist() == [[100, "stuck"]]


@pytest.mark.parametrize("size", [8, 100, 1e9])
def test_a_spike_has_no_long_echo(detector, size):
    X = NEW[:200].copy()
    X.iloc[100, 2] += size
    assert 1 <= (detector.predict(X) < detector.predict(NEW[:200])).sum() <= 5


def test_the_scores_blame_the_one_of_two_that_moved():
    X = sensors(1100, 2, 1, noise=0.05)
    detector = AnomalyDetector().fit(X[:1000])
    for node in (0, 1):
        new = X[1000:].copy()
        new[50:, node] += 5
        assert (detector.node_scores(new)[50:].argmax(axis=1) == node).mean() > 0.7


def test_absent_stamps_are_gaps(detector):
    is_kept = np.random.default_rng(0).random(1000) > 0.1
    is_kept[0], is_kept[500:508] = True, False
    gappy = NEW.where(pd.Series(is_kept, NEW.index), axis=0)
    assert_allclose(detector.node_scores(NEW[is_kept]), detector.node_scores(gappy)[is_kept])


def test_another_spacing_gets_a_warning(detector):
    with pytest.warns(DataWarning, match="1 day apart.*1 hour apart"):
        detector.predict(NEW[::24])


@pytest.mark.parametrize("step", [2, 10])
def test_a_slow_sensor_is_watched_and_blinds_no_other(step):
    table = TABLE.assign(h=TABLE.h.where(ROWS % step == 0))
    detector, X = AnomalyDetector().fit(table[:1000]), table[1000:].copy()
    assert long_events(detector, X).empty
    X.iloc[200:260, 1] += 1.5
    X.iloc[600:700, 7] += 4
    assert [nodes[0] for nodes in long_events(detector, X).nodes] == ["b", "h"]


TURNS = 2 * np.pi * ROWS
HARMLESS = {
    "waves": {f"{f.__name__}{n}": f(TURNS / n) for f in (np.sin, np.cos) for n in (24, 100, 8766)},
    "rounded waves": {f"sin{n}": np.sin(TURNS / n).round(4) for n in (24, 168, 8766)},
    "fields": {"hour": HOURS.hour, "day": HOURS.day, "month": HOURS.month},
}


@pytest.mark.parametrize("kind", HARMLESS)
def test_calendar_columns_change_no_score(detector, kind):
    table = TABLE.assign(**HARMLESS[kind])
    with pytest.warns(DataWarning, match="only tell the time"):
        other = AnomalyDetector(adapt=detector.adapt).fit(table[:1000])
    assert_allclose(other.score_samples(table[1000:]), detector.score_samples(NEW))


def test_a_sensor_that_follows_the_day_and_a_steady_meter_are_no_calendar():
    table = TABLE.assign(g=np.sin(TURNS / 24) + 0.02 * TABLE.g, h=(1 + 0.001 * TABLE.h).cumsum())
    X = table[1000:].copy()
    X.iloc[100:150, 6] += 1
    X.iloc[300:, 7] += 0.1 * np.arange(700)
    events = long_events(AnomalyDetector().fit(table[:1000]), X)
    assert [nodes[0] for nodes in events.nodes] == ["g", "h"]


def test_a_flag_that_seldom_fires_may_rest():
    table = TABLE.assign(flag=np.isin(ROWS, [200, 300, 700]) * 1.0)
    assert share(AnomalyDetector().fit(table[:1000]), table[1000:]) < 0.02


@pytest.mark.parametrize("count", [1, 30])
def test_a_column_with_few_normal_values_sits_out(count):
    with pytest.warns(DataWarning, match="not watched: h"):
        detector = AnomalyDetector().fit(NORMAL.assign(h=NORMAL.h[:count]))
    assert share(detector, NEW) < 0.02


def test_a_counter_may_blip_but_not_run_backwards():
    signs = np.where((ROWS >= 1500) & (ROWS < 1800), -1, 1)
    table = TABLE.assign(h=10_000 + ((3 + TABLE.h / 2) * signs).cumsum())
    table.iloc[[400, 1200], 7] = 0
    detector = AnomalyDetector().fit(table[:1000])
    assert share(detector, table[1190:1230]) < 0.05
    (event,) = long_events(detector, table[1000:]).itertuples()
    assert (event.start, event.nodes[0]) == (500, "h")
