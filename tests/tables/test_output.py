"""What the transformers return, and tables that are stacked in their index."""

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

import tvgl
from tests.helpers import clustered, dated

pl = pytest.importorskip("polars")
TABLE = dated(clustered(80, 6, 2)).rename_axis("day")
NODES = list(TABLE)
COLUMNS = {NODES[0]: None, "day": TABLE.index.to_numpy()} | {n: TABLE[n].to_numpy() for n in NODES}
TRANSFORMERS = [tvgl.GraphImputer, lambda: tvgl.TimeVaryingGraph(2, frame_length=40)]


@pytest.mark.parametrize("make", TRANSFORMERS)
@pytest.mark.parametrize("container", [pl.DataFrame, dict])
@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
def test_the_names_are_those_of_the_output_also_after_loading(tmp_path, make, container, output):
    X = container(COLUMNS)
    fitted = make().set_output(transform=output).fit(X)
    fitted.save(tmp_path / "model.npz")
    expected = list(COLUMNS) if output == "default" else NODES
    for model in fitted, tvgl.load(tmp_path / "model.npz"):
        result = model.transform(X)
        kinds = {"default": container, "pandas": pd.DataFrame, "polars": pl.DataFrame}
        assert isinstance(result, kinds[output])
        assert list(getattr(result, "columns", result)) == expected
        for given in None, NODES, list(COLUMNS):
            assert model.get_feature_names_out(given).tolist() == expected


def test_the_names_in_a_pipeline_and_with_added_rows():
    X = pl.DataFrame(COLUMNS)[[*range(30), *range(31, 80)]]
    pipeline = make_pipeline(tvgl.GraphImputer(add_rows=True), tvgl.GraphImputer())
    longer = pipeline[0].fit_transform(X)
    assert (list(longer), len(longer)) == (pipeline[0].get_feature_names_out().tolist(), 80)
    pipeline[0].add_rows = False
    assert pipeline.fit_transform(X).columns == pipeline.get_feature_names_out().tolist()


@pytest.mark.parametrize("make", TRANSFORMERS)
def test_single_precision_stays(make):
    single, model = TABLE.astype("f4"), make().fit(TABLE)
    assert set(model.transform(single).dtypes) == {np.dtype("f4")}
    assert set(model.transform(pl.DataFrame(dict(single.items()))).dtypes) == {pl.Float32}
    assert set(model.transform(single.astype({NODES[0]: "f8"})).dtypes) == {np.dtype("f8")}


def stacked(keys=("a", "b"), times=TABLE.index[:40], shift="0s"):
    parts = [TABLE[:40].set_axis(times), TABLE[40:].set_axis(times)]
    if shift != "0s":
        parts[1] = parts[1].shift(1, shift)
    return pd.concat(parts, keys=keys, names=["machine"])


@pytest.mark.parametrize(
    "estimator", [tvgl.GraphImputer, tvgl.AnomalyDetector, tvgl.ChangeDetector, TRANSFORMERS[1]]
)
@pytest.mark.parametrize(
    "X",
    [
        stacked(),
        stacked(keys=[1, 2]).swaplevel().sort_index(),
        stacked(shift="1s").swaplevel().sort_index(),
        stacked(times=TABLE.index[:40].astype(str)),
        stacked(times=pd.RangeIndex(40, name="cycle")),
    ],
)
def test_a_stacked_index_is_pointed_out(estimator, X):
    with pytest.warns(tvgl.DataWarning) as caught:
        estimator().fit(X)
    assert any(
        "stacked" in str(w.message) and "unstack('machine')" in str(w.message) for w in caught
    )


@pytest.mark.filterwarnings("error::tvgl.DataWarning")
@pytest.mark.parametrize(
    "levels",
    [
        {"quarter": TABLE.index.month, "day": TABLE.index},
        {"site": ["a"] * 80, "day": TABLE.index},
        {"day": TABLE.index[:40].repeat(2), "hour": [0, 12] * 40},
        {"year": np.arange(80) // 12, "month": np.arange(80) % 12},
    ],
)
def test_other_levels_are_labels(levels):
    X = TABLE.set_axis(pd.MultiIndex.from_frame(pd.DataFrame(levels)))
    assert tvgl.GraphImputer().fit_transform(X).index.equals(X.index)


@pytest.mark.parametrize("estimator", [tvgl.GraphImputer, tvgl.AnomalyDetector])
@pytest.mark.filterwarnings("error::tvgl.DataWarning")
def test_a_table_on_its_side_is_pointed_out_before_the_work(estimator):
    with pytest.raises(tvgl.DataWarning, match="transpose"):
        estimator().fit(np.random.default_rng(0).standard_normal((5, 6000)))
