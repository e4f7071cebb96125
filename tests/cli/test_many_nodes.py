from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tvgl
from tests.cli.helpers import FIT, PRICES, outputs
from tests.helpers import clustered, dated
from tvgl import TimeVaryingGraph, metrics
from tvgl._utils import Graph


def test_a_fit_and_an_update_need_no_array_of_all_pairs(run, monkeypatch):
    p, k = 2100, 105
    table = dated(clustered(125, p, k, strength=0.7))
    table[:120].to_csv("old.csv", float_format="%.3f")
    table[120:].to_csv("new.csv", float_format="%.3f")
    pd.Series(np.arange(p) % k, table.columns)[1:].to_csv("groups.csv", header=False)
    dense = Graph.dense
    monkeypatch.setattr(Graph, "dense", lambda g: dense(g) if g.p < p / 2 else pytest.fail("dense"))

    fit = f"fit old.csv -k {k} --frame-length 60 --groups groups.csv --out out"
    for command in (fit, "update out new.csv"):
        status, printed, _ = run(command)
        assert status == 0
        assert f"{k} clusters" in printed
        assert len(printed) < 1500
    clusters, edges = (pd.read_csv(f"out/{name}.csv") for name in ("clusters", "edges"))
    assert metrics.adjusted_rand_index(np.arange(p) % k, clusters.cluster[-p:]) > 0.97
    assert len(edges) == pd.read_csv("out/frames.csv").edges.sum()
    assert pd.concat([clusters.confidence, edges.confidence]).between(0, 1).all()
    assert '"noise":[null,0.' in Path("out/report.html").read_text(encoding="utf-8")


def test_jobs_hold_for_one_run_and_change_nothing(run, monkeypatch):
    run(FIT)
    expected, seen, solve = outputs("out"), [], TimeVaryingGraph._solve
    monkeypatch.setattr(
        TimeVaryingGraph,
        "_solve",
        lambda self, *rest: seen.append(self.n_jobs) or solve(self, *rest),
    )
    PRICES[:70].to_csv("early.csv")
    PRICES[:100].to_csv("later.csv")
    for command, jobs in [
        (FIT.replace("prices.csv", "early.csv") + " --jobs 2", 2),
        ("update out later.csv", None),
        ("update out prices.csv --jobs -1", -1),
    ]:
        seen.clear()
        assert run(command)[0] == 0
        assert set(seen) == {jobs}
        assert tvgl.load("out/model.npz").n_jobs is None
    assert outputs("out") == expected
    assert "n_jobs" in run(f"{FIT} --jobs 0")[2]


@pytest.mark.parametrize(("solver", "fits"), [("gradient", True), ("admm", False)])
def test_only_what_the_model_would_refuse_is_refused_early(run, monkeypatch, solver, fits):
    monkeypatch.setattr("tvgl._utils._ram.ram_limit", lambda: 10**9)
    table = dated(clustered(6, 20_000, 200)).round(2).astype(object)
    table.iloc[-1, -1] = "x"
    table.to_csv("wide.csv")
    messages = run(f"fit wide.csv -k 200 --solver {solver}")[2]
    assert ("'x' in column" if fits else "GB of memory") in messages
