"""What signs do to the clusters, and how steady they are."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks import common
from benchmarks.sensors.data import Rows
from tvgl import TimeVaryingGraph
from tvgl.metrics import adjusted_rand_index

NEGATED_SHARE = 0.3


def cases(quick: bool) -> Iterator[tuple[str, list[pd.DataFrame], pd.Series, dict]]:
    """Yield a name, some tables, their columns' groups, and the model's parameters."""
    draws, sectors = common.draws()[: 1 if quick else None], common.sectors()
    stocks = {"n_clusters": common.PAPER_CLUSTERS}
    yield "Stocks", draws, sectors, stocks
    if not quick:
        yield "Stocks, frames of 50 rows", draws, sectors, stocks | {"frame_length": 50}
        for name in ("netsim", "fred_md"):
            groups = common.groups(name)
            yield name, [common.series(name)] * 5, groups, {"n_clusters": groups.nunique()}


def signs(quick: bool) -> Rows:
    """The last frame's ARI with the number of groups given, and the signs that change per frame."""
    yield ["Data", "Negated", "ARI without signs", "ARI with signs", "Signs that change per frame"]
    for name, tables, groups, given in cases(quick):
        for share in (0, NEGATED_SHARE):
            found, changes = [], []
            for seed, table in enumerate(tables):
                p, known = table.shape[1], table.columns.isin(groups.index)
                X = table * np.where(np.random.default_rng(seed).permutation(p) < share * p, -1, 1)
                fits = [TimeVaryingGraph(signed=on, **given).fit(X) for on in (False, True)]
                truth = groups[table.columns[known]]
                found.append([adjusted_rand_index(truth, m.labels_[known]) for m in fits])
                changes += [np.mean(a.signs != b.signs) for a, b in pairwise(fits[1].frames_)]
            scores = [f"{score:.3f}" for score in np.mean(found, axis=0)]
            yield [name, f"{share:.0%}", *scores, f"{np.mean(changes):.1%}" if changes else ""]
