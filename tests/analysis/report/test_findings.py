import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.helpers import change_rows, with_confidence
from tvgl import ChangeDetector, DataWarning, TimeVaryingGraph, baselines
from tvgl._analysis._report import change_findings, findings
from tvgl.datasets import make_market


def test_the_demo_is_told_in_full():
    market = make_market(random_state=0)
    before, after = market.sectors.iloc[0], market.sectors.iloc[-1]
    changes = ChangeDetector().fit(market.returns).changes_
    clusters, doubt, change = findings(TimeVaryingGraph(4).fit(market.returns).frames_, changes)
    assert clusters.startswith("4 clusters in the latest frame (2023-11-02 to 2024-08-07).")
    named = re.findall(r"#\d (\w+), (\w+), (\w+) \((\d+) nodes\)", clusters)
    assert len(named) == 4
    for *members, size in named:
        (sector,) = after[members].unique()
        assert int(size) == (after == sector).sum()
    assert doubt.startswith("Doubtful: none of 60 labels")
    assert f"changed on {changes.date[0]:%F}" in change
    assert f"clear on {changes.found_date[0]:%F}" in change
    assert set(re.findall(r"S\d\d", change)) == set(after.index[before != after])


@pytest.mark.parametrize("k", ["auto", 4])
def test_noise_is_told_as_noise(k):
    X = np.random.default_rng(0).standard_normal((400, 24))
    with pytest.warns(DataWarning, match="no cluster structure"):
        frames = TimeVaryingGraph(k).fit(X).frames_
    first, *_, last = findings(frames, ChangeDetector().fit(X).changes_)
    assert first.startswith("No clusters.")
    assert ("Do not rely on the 4 clusters" in first) == (k == 4)
    assert re.fullmatch(r"No change was found\. .* may be noise\.", last)


def test_one_cluster_that_nobody_asked_to_split_is_no_finding_about_clusters(market):
    first, doubt = findings(TimeVaryingGraph().fit(market.returns.iloc[:200]).frames_, None)
    assert "Clusters were not asked for" in first
    assert "label" not in doubt


def test_the_least_sure_labels_are_named(model):
    confidence = np.array([0.6, np.nan, 0.2, 0.9, *[1.0] * 20])
    doubt = findings([with_confidence(model.frames_[0], confidence)], None)[1]
    assert doubt.startswith("Doubtful: 2 of 23 labels")
    assert doubt.endswith(": S02, S00.")


def test_labels_that_tie_are_named_from_the_least_central(model):
    frame = with_confidence(model.frames_[0], np.zeros(24))
    expected = frame.nodes[frame.centrality().argsort()[:6]]
    assert findings([frame], None)[1].endswith(f": {', '.join(expected)}.")


def test_moves_without_a_change_are_explained(model):
    before = replace(model.frames_[0], label_confidence=np.r_[0.5, 0.5, np.ones(22)])
    labels = np.where(np.arange(24) < 3, (before.labels + 1) % 3, before.labels)
    last = findings([before, replace(before, labels=labels)], change_rows())[-1]
    assert "3 nodes changed cluster between frames, 1 of them from one sure label" in last


def test_a_change_says_how_firm_it_is():
    ends = {"earliest_row": 90, "earliest_date": 90, "latest_row": 104, "latest_date": 104}
    young = change_rows((100, 0.2, ())).assign(**ends, marginal=True, settled=False)
    firmness = "within rows 90 to 104. The evidence is marginal. Later rows may revise it."
    assert firmness in change_findings(young)[0]
    old = young.assign(**dict.fromkeys(ends, pd.NA), marginal=False, settled=True)
    assert change_findings(old) == change_findings(change_rows((100, 0.2, ())))


def test_nothing_is_claimed_about_unknown_confidence_or_unsought_changes(market):
    (only,) = findings(baselines.CLR(n_clusters=3).fit(market.returns.iloc[:200]).frames_, None)
    assert only.startswith("3 clusters")


def test_many_changes_are_ranked_and_capped():
    lines = change_findings(change_rows(*((10 * n, n / 100, range(n)) for n in range(1, 31))))
    assert lines[0] == (
        "The network changed at row 300. Size 0.3, p = 0.001; it became clear at row 330, 30 rows "
        "later. It involves 30 nodes: 0, 1, 2, 3, 4, 5 and 24 more."
    )
    assert [line.split()[5] for line in lines[:-1]] == ["300.", "290.", "280.", "270.", "260."]
    assert lines[-1] == "30 changes in all. The other 25 are no larger than 0.25."
    assert change_findings(change_rows()) == []
    assert change_findings(change_rows((5, 1, ())))[0].endswith("No node stands out.")


def test_a_name_cannot_break_a_line_or_steer_a_terminal(model):
    names = pd.Index(["two\nlines\x1b[2J"] * 24)
    frame = with_confidence(replace(model.frames_[0], nodes=names), np.full(24, 0.5))
    lines = findings([frame], change_rows((5, 1, names[:2])))
    assert all(line.isprintable() and "two lines" in line for line in lines)
