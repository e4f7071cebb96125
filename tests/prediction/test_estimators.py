"""What GraphImputer and AnomalyDetector both promise."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.estimator_checks import parametrize_with_checks

import tvgl
from tests.helpers import dated, sensors, with_gaps
from tvgl import AnomalyDetector, DataWarning, GraphImputer

SAMPLES = Path(__file__).parents[1] / "released" / "saved"
TABLE = dated(with_gaps(sensors(260, 6), 0.05))
_IN_TIME = "a row's result depends on the rows around it"
INAPPLICABLE = {
    "check_methods_sample_order_invariance": _IN_TIME,
    "check_methods_subset_invariance": _IN_TIME,
}
CONTAINERS = {
    "array": pd.DataFrame.to_numpy,
    "masked": lambda table: np.ma.masked_invalid(table.to_numpy()),
    "nullable": lambda table: table.astype("Float64"),
    "polars": pl.from_pandas,
    "arrow": lambda table: pa.Table.from_pandas(table, preserve_index=False),
    "xarray": lambda table: xr.DataArray(table, dims=("time", "sensor")),
}
each_estimator = pytest.mark.parametrize("kind", [GraphImputer, AnomalyDetector])


def cells(estimator, X):
    """Each estimator's result with a value for each cell."""
    return (estimator.transform if isinstance(estimator, GraphImputer) else estimator.node_scores)(
        X
    )


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@parametrize_with_checks(
    # The checks want an alarm among 300 tame rows, which the default level rightly does not raise.
    [GraphImputer(), AnomalyDetector(0.1)],
    expected_failed_checks=lambda each: INAPPLICABLE if isinstance(each, AnomalyDetector) else {},
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@each_estimator
@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_values_and_comes_back(kind, container):
    X = CONTAINERS[container](TABLE)
    found = cells(kind().fit(X), X)
    assert type(found) is type(X)
    assert_allclose(np.asarray(found, dtype=float), cells(kind().fit(TABLE), TABLE), atol=1e-9)


@each_estimator
def test_units_do_not_matter(kind):
    scales, shifts = 10.0 ** np.arange(-30, 30, 10), 10.0 ** np.arange(-27, 33, 10)
    X = TABLE * scales + shifts
    found = cells(kind().fit(X), X)
    found = (found - shifts) / scales if kind is GraphImputer else found
    assert_allclose(found, cells(kind().fit(TABLE), TABLE), atol=1e-4)


@each_estimator
def test_saving_keeps_every_bit(kind, tmp_path):
    estimator = kind(n_neighbors=4).fit(TABLE)
    estimator.save(tmp_path / "saved.npz")
    loaded = tvgl.load(tmp_path / "saved.npz")
    assert loaded.get_params() == estimator.get_params()
    assert_array_equal(cells(loaded, TABLE), cells(estimator, TABLE))


@pytest.mark.parametrize("name", ["imputer", "detector"])
@pytest.mark.parametrize("version", [3, 4])
def test_saved_samples_give_what_they_gave(name, version):
    rows = dated(with_gaps(sensors(10, 6, seed=1), 0.2), start="2022-01-01")
    expected = pd.read_csv(SAMPLES / f"{name}_3.csv", index_col=0)
    assert_allclose(cells(tvgl.load(SAMPLES / f"{name}_{version}.npz"), rows), expected, atol=1e-8)


@each_estimator
def test_progress_is_shown_only_if_asked_and_reaches_the_end(kind, capsys):
    cells(kind().fit(TABLE), TABLE)
    assert capsys.readouterr().err == ""
    cells(kind(verbose=True).fit(TABLE), TABLE)
    bars = [line.split("\r")[-1] for line in capsys.readouterr().err.rstrip("\n").split("\n")]
    assert ["100%" in bar for bar in bars] == [True, True]


@each_estimator
def test_bad_input_is_named(kind):
    with pytest.raises(ValueError, match="n_neighbors"):
        kind(n_neighbors=-1).fit(TABLE)
    with pytest.raises(ValueError, match="no values at all"):
        kind().fit(TABLE * np.nan)
    with pytest.raises(ValueError, match="oldest first"):
        kind().fit(TABLE[::-1])
    with pytest.raises(ValueError, match="n5"):
        cells(kind().fit(TABLE), TABLE.iloc[:, :5])
    with pytest.raises(ValueError, match="another order"):
        cells(kind().fit(TABLE), TABLE.iloc[:, ::-1])
    with pytest.warns(DataWarning, match="no values.*n2"):
        kind().fit(TABLE.assign(n2=np.nan))


@each_estimator
@pytest.mark.parametrize("share", [0, 0.5, 0.95])
@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_copies_constants_flags_and_ramps_give_finite_results(kind, share):
    X = sensors(300, 8)
    X[:, 1], X[:, 2], X[:, 3], X[:, 4] = X[:, 0], 5, X[:, 3] > 1, np.arange(300)
    X = with_gaps(X, share)
    assert np.isfinite(cells(kind().fit(X), X)).all()


@pytest.mark.parametrize("estimator", [GraphImputer(), AnomalyDetector(0.05)], ids=str)
def test_a_wide_table_needs_no_square_matrix_and_finds_its_neighbours(estimator):
    p = 3000
    X = sensors(80, p, 30, noise=0.1)
    truth = X[70, 7]
    X[70, 7] = np.nan if isinstance(estimator, GraphImputer) else truth + 3
    tracemalloc.start()
    found = cells(estimator.fit(X[:60]), X[60:])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * p**2
    if isinstance(estimator, GraphImputer):
        assert found[10, 7] == pytest.approx(truth, abs=0.3)
    else:
        assert found[10].argmax() == 7
