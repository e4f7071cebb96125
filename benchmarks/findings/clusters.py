"""How right and how steady the clusters are, with k given and with k found."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import signal, stats
from scipy.cluster.hierarchy import fcluster, ward

from benchmarks import common
from benchmarks.findings.planted import planted
from tvgl import TimeVaryingGraph
from tvgl.metrics import adjusted_rand_index

Rows = Iterator[tuple[str, str, str]]
_PLANTED = {
    **{f"k = {k}": np.arange(100) % k for k in (1, 2, 4, 10, 20)},
    "sizes 40, 30, 20, 4, 3, 3": np.repeat(range(6), [40, 30, 20, 4, 3, 3]),
}


def sector_agreement(returns: pd.DataFrame, k: int | str) -> tuple[float, int]:
    """Return the last frame's ARI against the sectors, and its number of clusters."""
    labels = TimeVaryingGraph(k).fit(returns).labels_
    known = returns.columns.isin(common.sectors().index)
    sectors = common.sectors()[returns.columns[known]]
    return adjusted_rand_index(sectors, labels[known]), len(set(labels))


def label_changes(model: TimeVaryingGraph) -> float:
    """Return the mean share of the labels that change from one frame to the next."""
    return float(np.mean([a.labels != b.labels for a, b in pairwise(model.frames_)]))


def accuracy(quick: bool) -> Rows:
    """Agreement with known groups."""
    if not common.has_real_data():
        return
    draws = common.draws()[: 1 if quick else None]
    backwards = [X.iloc[::-1].reset_index(drop=True) for X in draws]
    for k, target in ((8, "≥ 0.66"), ("auto", "≥ 0.63")):
        for name, sets in (("the draws", draws), ("the same, time reversed", backwards)):
            score, count = np.mean([sector_agreement(X, k) for X in sets], axis=0)
            found = f"{score:.3f}" + (f", with {count:.1f} clusters" if k == "auto" else "")
            yield f"ARI on {name}, k = {k}", target if sets is draws else "", found
    for name, k, target in (("netsim", 10, "≥ 0.95"), ("fred_md", 8, "≥ 0.43")):
        X, groups = common.series(name), common.groups(name)
        given, auto = (TimeVaryingGraph(n).fit(X).labels_ for n in (k, "auto"))
        found = f"{adjusted_rand_index(groups, given):.3f}; with auto "
        found += f"{adjusted_rand_index(groups, auto):.3f} and {len(set(auto) - {-1})} clusters"
        yield f"ARI on `{name}`, k = {k}", target, found


def counts(quick: bool) -> Rows:
    """The number of planted clusters, in the first frame and in the fifth."""
    seeds, n_rows = range(1 if quick else 20), 200 if quick else 1000
    cases = {name: [planted(y, n_rows, seed) for seed in seeds] for name, y in _PLANTED.items()}
    cases["noise"] = [np.random.default_rng(seed).standard_t(4, (n_rows, 100)) for seed in seeds]
    for name, sets in cases.items():
        k = _PLANTED[name].max() + 1 if name in _PLANTED else 1
        fits = [TimeVaryingGraph("auto").fit(X).frames_ for X in sets]
        first, last = (sum(f[n].report.n_components == k for f in fits) for n in (0, -1))
        found = f"{last} of {len(sets)}; in the first frame {first}"
        yield f"Exact count of planted clusters, {name}", "90%", found


def steadiness(quick: bool) -> Rows:
    """Labels that change without cause, and moves that are followed."""
    followed = []
    for seed in range(1 if quick else 20):
        labels = np.tile(np.arange(60) % 4, (1400, 1))
        movers = 15 if seed % 2 else 1
        labels[1000:, :movers] = (labels[1000:, :movers] + 1) % 4
        frames = TimeVaryingGraph(4).fit(planted(labels, 1400, seed)).frames_
        followed.append([adjusted_rand_index(labels[-1], f.labels) == 1 for f in frames[-2:]])
    first, second = np.sum(followed, axis=0)
    found = f"{second} of {len(followed)}; by the first {first}"
    yield "A move of 1 or 15 of 60 nodes is followed by the second frame", "all", found
    if not common.has_real_data():
        return
    sets = [common.paper_case(), *common.draws()][: 1 if quick else None]
    shuffled = [np.random.default_rng(n).permutation(X.to_numpy()) for n, X in enumerate(sets)]
    daily = common.paper_case()[: 205 if quick else None]
    for k in (8, "auto"):
        share = np.mean([label_changes(TimeVaryingGraph(k).fit(X)) for X in shuffled])
        yield f"Labels that change per frame, rows shuffled, k = {k}", "≤ 3%", f"{share:.1%}"
        share = label_changes(TimeVaryingGraph(k, step=1).fit(daily))
        yield f"Labels that change per day at `step=1`, k = {k}", "≤ 0.3%", f"{share:.2%}"


def small_networks(quick: bool) -> Rows:
    """Score 920 autocorrelated rows of 12 clusters of 2 to 7 nodes, as a brain scan has them."""
    labels, scores = np.repeat(range(12), [2, 3, 4, 5, 6, 7] * 2), []
    for seed in range(1 if quick else 30):
        X = signal.lfilter([1], [1, -0.9], planted(labels, 920, seed), axis=0)
        options = [{}, {"frame_length": 920}, {"prewhiten": "auto"}]
        found = [TimeVaryingGraph(12, **option).fit(X).labels_ for option in options]
        found.append(fcluster(ward(stats.zscore(X).T), 12, "maxclust"))
        scores.append([adjusted_rand_index(labels, each) for each in found])
    measured = "{:.2f}; as one frame {:.2f}, with `prewhiten` {:.2f}, Ward's method {:.2f}"
    yield "ARI of small planted clusters as AR(0.9)", "", measured.format(*np.mean(scores, axis=0))


SECTIONS = {
    "small-networks": small_networks,
    "clusters": accuracy,
    "counts": counts,
    "steadiness": steadiness,
}
