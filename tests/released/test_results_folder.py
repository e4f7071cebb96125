"""`tvgl update` goes on from a folder that an earlier release wrote.

Each folder holds `tvgl fit --prices -k 2 --frame-length 30 --dayfirst --groups ...` of the first 71
rows of PRICES, with dates written as 31/01/2020.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tvgl
from tests.helpers import assert_valid
from tvgl.cli import main

PRICES = tvgl.datasets.make_market(6, 100, n_sectors=2, moving_share=0, random_state=1).prices
PRICES = PRICES.round(2)
FOLDERS = sorted((Path(__file__).parent / "saved").glob("folder_*"))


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
