import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import clustered, dated, with_gaps
from tvgl import DataWarning, TimeVaryingGraph, baselines
from tvgl._tables import check_shared_rows
from tvgl.covariance import StudentTCovariance
from tvgl.portfolio import backtest

SYMBOLS = ["AAA", "LOW"]
QUOTES = pd.MultiIndex.from_product([["Close", "Volume"], SYMBOLS])
ENTRANCES = [
    TimeVaryingGraph().fit,
    baselines.CLR().fit,
    StudentTCovariance().fit,
    lambda X: backtest(np.exp(X / 100), "EWP", lookback=20),
]


@pytest.mark.parametrize("entrance", ENTRANCES)
@pytest.mark.parametrize(
    "names",
    [
        QUOTES,
        QUOTES.swaplevel(),
        [f"{symbol}.{field}" for field, symbol in QUOTES],
        ["Open", "High", "Close", "Volume"],
    ],
)
def test_several_fields_get_a_warning(entrance, names):
    with pytest.warns(DataWarning, match=r"several fields \(.*Close, Volume\)") as caught:
        entrance(pd.DataFrame(clustered(30, 4), columns=names))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "names",
    [
        ["OPEN", "LOW", "AAA", "BBB"],
        ["north_high", "north_low", "south_high", "south_low"],
        pd.MultiIndex.from_product([["Close"], ["OPEN", "LOW", "HIGH", "AAA"]]),
        pd.MultiIndex.from_product([["banks", "mines"], ["first", "second"]]),
    ],
)
def test_other_names_get_none(names):
    assert len(TimeVaryingGraph().fit(pd.DataFrame(clustered(30, 4), columns=names)).labels_) == 4


def on_clocks(clocks, n_rows=120):
    """Rows that take turns, each with the values of the columns that are on its clock."""
    X = clustered(n_rows, len(clocks))
    return dated(np.where(np.arange(n_rows)[:, None] % (max(clocks) + 1) == clocks, X, np.nan))


@pytest.mark.parametrize("entrance", ENTRANCES)
@pytest.mark.parametrize("clocks", [[0, 1], [0, 1, 2, 3], [0, 0, 1, 1], [0, 0, 0, 1], range(40)])
def test_series_that_take_turns_are_refused(entrance, clocks):
    with pytest.raises(ValueError, match=r"'n0'.* share no times.*--grid .*grid="):
        entrance(on_clocks(clocks))


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize("length", [10, 60])
def test_the_refusal_does_not_depend_on_chunks(length):
    X, messages = on_clocks([0, 0, 1, 1, 2, 2]), set()
    X[:60] = clustered(60, 6)

    def feed(model, size):
        for start in range(0, len(X), size):
            model.partial_fit(X[start : start + size])

    for size in 1, 17, 120:
        with pytest.raises(ValueError, match="share no times in 2021-0") as caught:
            feed(TimeVaryingGraph(frame_length=length), size)
        messages.add(str(caught.value))
    assert len(messages) == 1


def test_too_few_rows_to_be_sure_get_a_warning():
    with pytest.warns(DataWarning, match="No two series have a value on the same row.*--grid"):
        TimeVaryingGraph().fit(on_clocks([0, 1, 2], 9))


@settings(max_examples=150)
@given(
    n_rows=st.sampled_from([5, 30, 200, 1000]),
    p=st.sampled_from([2, 3, 10, 300]),
    missing=st.sampled_from([0.3, 0.5, 0.9, 0.99, 0.998]),
    generations=st.integers(1, 4),
    seed=st.integers(0, 10**6),
)
def test_random_gaps_and_series_that_come_and_go_pass(n_rows, p, missing, generations, seed):
    alive = np.arange(n_rows)[:, None] * generations // n_rows == np.arange(p) % generations
    X = with_gaps(np.where(alive, 1.0, np.nan), missing, seed)
    seen = ~np.isnan(X)
    assert check_shared_rows(X, None, None) == (
        seen.sum(axis=1).max() > 1 or seen.any(axis=0).sum() < 2
    )


@pytest.mark.parametrize("length", [10, 200])
def test_sensors_stamped_a_second_apart(shared, length):
    long = pd.read_csv(shared / "cases" / "never_on_one_row.csv", parse_dates=["time"])
    table = long.pivot(index="time", columns="sensor", values="value")
    with pytest.raises(ValueError, match="'QQA', 'QQB', 'QQC', 'QQD' share no times"):
        TimeVaryingGraph(2, frame_length=length).fit(table)
    a, b, c, d = TimeVaryingGraph(2).fit(table.resample("1min").mean()).labels_
    assert a == b != c == d
