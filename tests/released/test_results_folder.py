"""`tvgl update` goes on from a folder that an earlier release wrote.

samples.py says what each folder holds.
"""

import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tvgl
from tests.helpers import assert_valid, clustered
from tests.released.samples import EVENTFUL, PRICES, SAVED
from tvgl.cli import main

FOLDERS = sorted(SAVED.glob("folder_*"))


def update(folder, rows):
    path = folder.with_name("night.csv")
    rows.to_csv(path, date_format="%d/%m/%Y")
    assert main(["update", str(folder), str(path)]) == 0


@pytest.mark.parametrize("saved_from_python", [False, True])
@pytest.mark.parametrize("sample", FOLDERS, ids=lambda path: path.name)
def test_update_goes_on(sample, saved_from_python, tmp_path):
    folder = shutil.copytree(sample, tmp_path / "results")
    if saved_from_python:
        tvgl.load(folder / "model.npz").save(folder / "model.npz")
    # 09/04/2020 alone can only be read with the remembered --dayfirst and last prices.
    update(folder, PRICES[71:72])
    update(folder, PRICES)

    frames = tvgl.load(folder / "model.npz").frames_
    expected = tvgl.TimeVaryingGraph(2, frame_length=30).fit(np.log(PRICES).diff()[1:]).frames_
    assert [frame.end_date for frame in frames] == [frame.end_date for frame in expected]
    for frame, other in zip(frames, expected, strict=True):
        assert_valid(frame, 2)
        assert_allclose(frame.center, other.center)
        assert_allclose(frame.weights, other.weights, atol=0.02)
    for name in ("edges.csv", "clusters.csv", "frames.csv"):
        old, new = (pd.read_csv(place / name).query("frame < 2") for place in (sample, folder))
        pd.testing.assert_frame_equal(new[old.columns], old)
    assert '"banks"' in (folder / "report.html").read_text(encoding="utf-8")
    written = pd.read_csv(folder / "connectedness.csv", index_col="row").network
    returns = np.log(PRICES).diff()[1 + written.index[0] :]
    assert written.index[-1] == 99
    assert_allclose(written, tvgl.connectedness(returns), atol=1e-4)
    assert pd.read_csv(folder / "clusters.csv").centrality.notna().all()


@pytest.mark.parametrize("sample", sorted(SAVED.glob("eventful_*")), ids=lambda path: path.name)
def test_old_changes_and_surges_stay_and_are_no_news(sample, tmp_path, capsys):
    folder = shutil.copytree(sample, tmp_path / "results")
    told = pd.read_csv(sample / "changes.csv")
    assert_allclose(told.row, [130, 310], atol=10)  # the second was found in open rows
    for stop, flag in [(400, "surge"), (401, "change"), (700, "change")]:
        EVENTFUL[:stop].to_csv(path := tmp_path / "night.csv")
        assert main(["update", str(folder), str(path), f"--exit-on-{flag}"]) == 0
        assert "no longer" not in capsys.readouterr().out
        changes = pd.read_csv(folder / "changes.csv")
        assert_allclose(changes.row, [130, 310], atol=10)
        assert changes.found_date[0] == told.found_date[0]
    assert 250 in pd.read_csv(folder / "surges.csv").row.tolist()
    assert "n0 left cluster" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_folder_without_a_detector_says_so_and_numbers_its_changes_right(tmp_path, capsys):
    folder = shutil.copytree(FOLDERS[0], tmp_path / "results")
    dates = pd.bdate_range(PRICES.index[1], periods=400)
    # The two sectors go on for 200 rows, and then their members are mixed.
    returns = clustered(330, 6, 2) / 100
    returns[:200] = returns[:200, [0, 2, 4, 1, 3, 5]]
    later = PRICES.iloc[70] * pd.DataFrame(np.exp(returns.cumsum(0)), dates[70:], PRICES.columns)
    update(folder, later[:3].mul([1, 1, 1.1], axis=0))
    assert "earlier release" in capsys.readouterr().err
    update(folder, later)
    assert "earlier release" not in (said := capsys.readouterr()).err
    assert "Corrected" in said.out

    (change,) = pd.read_csv(folder / "changes.csv", parse_dates=["date", "found_date"]).itertuples()
    assert abs(change.row - 270) <= 10
    assert (change.date, change.found_date) == (dates[change.row], dates[change.found_row])
