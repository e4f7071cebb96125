import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest

from tests.helpers import clustered, dated
from tvgl import TimeVaryingGraph

nx = pytest.importorskip("networkx")
DAYS = pd.date_range("2021-01-01", periods=30)


@pytest.mark.parametrize(
    ("index", "written"),
    [
        (DAYS, "2021-01-30"),
        (DAYS.date, "2021-01-30"),
        (DAYS.to_period("D"), "2021-01-30"),
        (DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo"), "2021-01-30 09:00:00+09:00"),
        (DAYS - DAYS[0], "29 days 00:00:00"),
        (np.arange(30) * 2, 58),
        (np.arange(30) / 2, 14.5),
    ],
)
def test_dates_are_exported_as_text_and_looked_up_as_they_were(index, written):
    frame = TimeVaryingGraph().fit(dated(clustered(30, 4)).set_axis(index)).frames_[0]
    graph = frame.to_networkx()
    for exported in [
        nx.parse_graphml("\n".join(nx.generate_graphml(graph))),
        nx.parse_gml(nx.generate_gml(graph)),
        nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(graph)))),
    ]:
        assert exported.graph["end_date"] == written
        assert nx.to_numpy_array(exported) == pytest.approx(frame.adjacency.toarray())
    for same in graph, copy.deepcopy(graph), pickle.loads(pickle.dumps(graph)):
        assert (same.graph["start_date"], same.graph.get("end_date")) == (index[0], index[-1])
    graph.graph["end_date"] = "mine"
    assert graph.graph["end_date"] == "mine"
