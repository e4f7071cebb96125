"""Connectedness, surges and the stories of changes, in an analysis and through updates."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tvgl
from tests.cli.helpers import outputs
from tests.helpers import clustered, dated
from tvgl._analysis._regrouping import regrouping
from tvgl.cli import main

LABELS = np.arange(24) // 8
GROUPS = np.array(["Banks", "Mines", "iPhones"])[LABELS]


def planted(later=LABELS, n_rows=600, row=300, seed=0):
    """Rows with a correlation of 0.6 within clusters and 0.1 between, which regroup at ``row``."""
    rng = np.random.default_rng(seed)
    labels = np.where(np.arange(n_rows)[:, None] < row, LABELS, later)
    common, factors, own = (rng.standard_normal((n_rows, p)) for p in (1, 4, 24))
    shared = np.take_along_axis(factors, labels, axis=1)
    return dated(np.sqrt(0.1) * common + np.sqrt(0.5) * shared + np.sqrt(0.4) * own)


MOVED, MERGED = np.r_[2, LABELS[1:]], np.maximum(LABELS, 1)
CRASH = planted()
CRASH.iloc[400] -= 4


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def update(capsys):
    def update(rows, flags=""):
        rows.to_csv("night.csv")
        capsys.readouterr()
        return main(["update", "out", "night.csv", *flags.split()]), capsys.readouterr().out

    return update


def story_of(analysis):
    (line,) = [line for line in analysis.findings if "network changed" in line]
    return line.split(". ", 1)[1].split("Size")[0].strip()


def test_each_cluster_has_the_connectedness_of_its_members():
    X = planted()
    analysis = tvgl.analyze(X, n_clusters=3)
    table = analysis.connectedness
    assert table.columns.tolist() == ["network", "cluster_0", "cluster_1", "cluster_2"]
    pd.testing.assert_series_equal(table.network, tvgl.connectedness(X), check_names=False)
    for cluster in range(3):
        alone = tvgl.connectedness(X.loc[:, analysis.model.labels_ == cluster])
        assert_allclose(table[f"cluster_{cluster}"][100:], alone[100:], atol=0.005)
    analysis.save("out")
    written = pd.read_csv("out/connectedness.csv", index_col="date", parse_dates=True)
    assert written.pop("row").tolist() == list(range(600))
    assert_allclose(written, table, atol=1e-4)
    assert analysis.surges.empty


def test_levels_that_are_prewhitened_count_by_their_steps():
    table = tvgl.analyze(planted().cumsum(), prewhiten=1).connectedness
    assert table.columns.tolist() == ["network"]
    assert_allclose(table.network, tvgl.connectedness(planted().cumsum().diff()))


def test_a_signed_cluster_hangs_together():
    X = clustered(300, 12, 2, nu=np.inf) * np.tile([1, 1, -1, -1], 3)
    last = tvgl.analyze(X, n_clusters=2, signed=True).connectedness.iloc[-1]
    assert_allclose(last, [-0.05, 0.6, 0.6], atol=0.15)


def test_a_surge_is_told_on_its_night_and_only_then(update):
    tvgl.analyze(CRASH[:398], n_clusters=3).save("out")
    nights = [update(CRASH[row : row + 1], "--exit-on-surge") for row in range(398, 403)]
    assert [status for status, _ in nights] == [0, 0, 3, 0, 0]
    assert ["New:" in printed for _, printed in nights] == [False, False, True, False, False]
    date = f"{CRASH.index[400]:%F}"
    assert nights[2][1].startswith(f"New: Connectedness surged on {date}, from 0.")
    assert f"1 surge, the latest on {date}" in nights[-1][1]
    (surge,) = pd.read_csv("out/surges.csv").itertuples()
    assert (surge.row, surge.date) == (400, date)
    assert_allclose(
        [surge.before, surge.after], tvgl.connectedness(CRASH).iloc[[395, 400]], 0, 1e-4
    )


def test_a_surge_is_no_change_and_a_correction_takes_it_back(update):
    tvgl.analyze(CRASH[:390], frame_length=300).save("out")
    status, printed = update(CRASH[:403], "--exit-on-change")
    assert (status, printed[:25]) == (0, "New: Connectedness surged")
    assert "no longer show the surge" in update(planted()[:403])[1]
    assert pd.read_csv("out/surges.csv").empty
    assert update(CRASH[:403], "--exit-on-surge")[0] == 3


@pytest.mark.parametrize(
    "options", [{"step": 70}, {"max_frames": 2}, {"prewhiten": 1, "frame_length": 1100}]
)
def test_updates_equal_one_fit_long_after_the_rows_are_dropped(options, update, data_of):
    X = planted(MOVED, 1700).round(4)
    X.iloc[800] -= 4
    X.iloc[:150, -1] = np.nan
    tvgl.analyze(X, n_clusters=3, **options).save("whole")
    tvgl.analyze(X.iloc[:150, :-1], n_clusters=3, **options).save("out")
    for start, stop in pairwise([150, 420, 421, 1450, 1690, 1700]):
        assert update(X[start:stop])[0] == 0
    for name in ("connectedness.csv", "surges.csv", "changes.csv"):
        assert outputs("out")[name] == outputs("whole")[name]
    parts, whole = (data_of(Path(name, "report.html")) for name in ("out", "whole"))
    for name in ("findings", "changes", "connectedness", "ticks"):
        assert parts[name] == whole[name]
    assert ("n0 left cluster" in str(whole["findings"])) == ("max_frames" not in options)


def test_a_move_is_told_by_groups_or_else_as_the_report_names_clusters(update):
    X = planted(MOVED)
    assert story_of(tvgl.analyze(X, n_clusters=3, groups=GROUPS)) == "n0 left Banks for iPhones."
    unfitting = tvgl.analyze(X, n_clusters=3, groups=np.arange(24) % 3)
    assert re.fullmatch(r"n0 left cluster #0 \(n.*\) for cluster #2 \(n.*\)\.", story_of(unfitting))
    tvgl.analyze(X[:290], n_clusters=3, groups=GROUPS).save("out")
    assert "n0 left Banks for iPhones." in update(X)[1].splitlines()[0]


def test_a_change_that_later_rows_revise_is_told_once(update):
    X = planted(MOVED, 700)
    tvgl.analyze(X[:300], n_clusters=3).save("out")
    nights = [update(X[stop - 40 : stop], "--exit-on-change") for stop in range(340, 701, 40)]
    assert sorted(status for status, _ in nights) == [0] * 9 + [3]
    assert not any("no longer" in printed for _, printed in nights)


def test_a_merger_is_told_with_its_correlations():
    story = story_of(tvgl.analyze(planted(MERGED), n_clusters=3, groups=GROUPS))
    found = re.search(r"Banks and Mines drew together, (\S+) to (\S+)\.$", story)
    assert_allclose(np.array(found.groups(), float), [0.1, 0.6], atol=0.1)
    assert "iPhones" not in story


def test_the_correlations_are_those_of_numpy():
    X = planted(MERGED, 400, 200).to_numpy() / 2  # no row is wild
    found = regrouping(X, 200, LABELS, np.arange(16))
    for side, between in zip(np.split(X, 2), found.between, strict=True):
        pairs = np.corrcoef(side.T) + np.diag([np.nan] * 24)
        assert_allclose(between, np.nanmean(pairs.reshape(3, 8, 3, 8), axis=(1, 3)))
    assert np.argwhere(found.is_clear).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("n_after", [30, 200])
def test_noise_is_rarely_told(n_after):
    told = 0
    for seed in range(40):
        X = clustered(200 + n_after, 24, 4, seed, nu=4)
        X[::7, ::3] = np.nan
        found = regrouping(X / X[1].std(), 200, np.arange(24) % 4, np.arange(8))
        told += found.is_clear.any() or found.moves.size > 0 or np.isfinite(found.overall).any()
    assert told <= 4


def test_the_report_draws_it_all(browse):
    X = planted(MERGED).set_axis([f"<i>{n}" for n in range(24)], axis=1)
    X.iloc[150] -= 4
    analysis = tvgl.analyze(X, n_clusters=3, groups=np.char.add("<b>", GROUPS))
    analysis.to_html("report.html")
    steps = """
    const count = () => all("#connectedness .series").length;
    const seen = { lines: [count()], surges: texts(".surge text"), tags: all("i, b").length };
    enter("#line", "1");
    seen.lines.push(count());
    seen.ticks = texts("#timeline > text");
    seen.central = texts("#node table")[0];
    click(one(".mark"));
    seen.clear = all(".matrix .clear").map((cell) => [cell.title, Number(cell.textContent)]);
    seen.tags += all("i, b").length;
    return seen;
    """
    seen = browse(Path("report.html").absolute(), steps)
    assert (seen["lines"], seen["tags"]) == ([4, 2], 0)
    assert sorted(seen["surges"]) == [f"{date:%F}" for date in analysis.surges.date]
    assert f"{X.index[150]:%F}" in seen["surges"]
    assert seen["ticks"] == ["2021-04", "2021-07", "2021-10", "2022-01", "2022-04", "2022-07"]
    assert f"{analysis.model.frames_[-1].centrality().max():.2f}" in seen["central"]
    (title, before), (_, after) = seen["clear"]
    assert title == "#1 <b>Mines and #0 <b>Banks"
    assert_allclose([before, after], [0.1, 0.6], atol=0.1)
