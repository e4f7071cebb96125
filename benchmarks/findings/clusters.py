"""How right and how steady the clusters are, with k given and with k found."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import signal, stats
from scipy.cluster.hierarchy import fcluster, ward

from benchmarks import common
from benchmarks.findings.planted import planted
from tvgl import Frame, TimeVaryingGraph
from tvgl.metrics import adjusted_rand_index

Rows = Iterator[tuple[str, str]]
_PLANTED = {
    **{f"k = {k}": np.arange(100) % k for k in (1, 2, 4, 10, 20)},
    "sizes 40, 30, 20, 4, 3, 3": np.repeat(range(6), [40, 30, 20, 4, 3, 3]),
}


def sector_agreement(returns: pd.DataFrame, k: int | str) -> float:
    """Return the last frame's ARI against the sectors."""
    labels = TimeVaryingGraph(k).fit(returns).labels_
    known = returns.columns.isin(common.sectors().index)
    sectors = common.sectors()[returns.columns[known]]
    return adjusted_rand_index(sectors, labels[known])


def ward_labels(X: np.ndarray | pd.DataFrame, k: int | str) -> np.ndarray:
    """Cluster all rows by Ward's method; "auto" counts the eigenvalues above those of noise."""
    Z = np.nan_to_num(stats.zscore(np.asarray(X), nan_policy="omit"))
    if k == "auto":
        marchenko_pastur_edge = (1 + np.sqrt(Z.shape[1] / len(Z))) ** 2
        k = max(np.sum(np.linalg.eigvalsh(Z.T @ Z / len(Z)) > marchenko_pastur_edge), 1)
    return fcluster(ward(Z.T), k, "maxclust")


def label_changes(model: TimeVaryingGraph) -> float:
    """Return the mean share of the labels that change from one frame to the next."""
    return float(np.mean([a.labels != b.labels for a, b in pairwise(model.frames_)]))


def summary(found: list[np.ndarray], groups: list[pd.Series]) -> str:
    """Return the mean ARI and the mean number of clusters."""
    score = np.mean([adjusted_rand_index(*pair) for pair in zip(groups, found, strict=True)])
    return f"{score:.3f} with {np.mean([len(set(labels) - {-1}) for labels in found]):.1f} clusters"


def accuracy(quick: bool) -> Rows:
    """Agreement with known groups."""
    if not common.has_real_data():
        return
    draws = common.draws()[: 1 if quick else None]
    backwards = [X.iloc[::-1].reset_index(drop=True) for X in draws]
    sectors = [common.sectors()[X.columns] for X in draws]
    cases = {"the draws": (draws, sectors, 8), "the draws, time reversed": (backwards, sectors, 8)}
    for name, k in (("netsim", 10), ("fred_md", 8)):
        cases[f"`{name}`"] = [common.series(name)], [common.groups(name)], k
    for name, (sets, groups, n_groups) in cases.items():
        for k in (n_groups, "auto"):
            ours = summary([TimeVaryingGraph(k).fit(X).labels_ for X in sets], groups)
            rival = summary([ward_labels(X, k) for X in sets], groups)
            yield f"ARI on {name}, k = {k}", f"{ours}; Ward's method {rival}"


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
        found += f"; by eigenvalues {sum(ward_labels(X, 'auto').max() == k for X in sets)}"
        yield f"Exact count of planted clusters, {name}", found


def changed_labels(quick: bool) -> Rows:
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
    yield "A move of 1 or 15 of 60 nodes is followed by the second frame", found
    if not common.has_real_data():
        return
    sets = [common.paper_case(), *common.draws()][: 1 if quick else None]
    shuffled = [np.random.default_rng(n).permutation(X.to_numpy()) for n, X in enumerate(sets)]
    daily = common.paper_case()[: 205 if quick else None]
    for k in (8, "auto"):
        share = np.mean([label_changes(TimeVaryingGraph(k).fit(X)) for X in shuffled])
        yield f"Labels that change per frame, rows shuffled, k = {k}", f"{share:.1%}"
        share = label_changes(TimeVaryingGraph(k, step=1).fit(daily))
        yield f"Labels that change per day at `step=1`, k = {k}", f"{share:.2%}"


def small_networks(quick: bool) -> Rows:
    """Score 920 autocorrelated rows of 12 clusters of 2 to 7 nodes, as a brain scan has them."""
    labels, scores = np.repeat(range(12), [2, 3, 4, 5, 6, 7] * 2), []
    for seed in range(1 if quick else 30):
        X = signal.lfilter([1], [1, -0.9], planted(labels, 920, seed), axis=0)
        options = [{}, {"frame_length": 920}, {"prewhiten": "auto"}]
        found = [TimeVaryingGraph(12, **option).fit(X).labels_ for option in options]
        found.append(ward_labels(X, 12))
        scores.append([adjusted_rand_index(labels, each) for each in found])
    measured = "{:.2f}; as one frame {:.2f}, with `prewhiten` {:.2f}, Ward's method {:.2f}"
    yield "ARI of small planted clusters as AR(0.9)", measured.format(*np.mean(scores, axis=0))


def climbing(quick: bool) -> Rows:
    """The count of "auto" in each frame, as the memory fills."""
    cases = {"17 planted clusters": ([planted(np.arange(341) % 17, 400 if quick else 1000, 0)], {})}
    if common.has_real_data():
        stocks = common.stock_returns().to_numpy()[: 400 if quick else 1000]
        seeds = range(1 if quick else 10)
        shuffled = [np.random.default_rng(seed).permutation(stocks) for seed in seeds]
        cases |= {
            "all stocks": ([stocks], {}),
            "all stocks, from row 200": ([stocks[200:]], {}),
            "all stocks, in reversed time": ([stocks[::-1]], {}),
            "all stocks, `memory=0`": ([stocks], {"memory": 0}),
            "all stocks, as one frame": ([stocks], {"frame_length": len(stocks)}),
            "all stocks, rows shuffled": (shuffled, {}),
            "all stocks, rows shuffled, `memory=0`": (shuffled, {"memory": 0}),
            "the draws": (common.draws()[: len(seeds) if quick else None], {}),
            "`fred_md`": ([common.series("fred_md")], {}),
        }
    for name, (sets, options) in cases.items():
        fits = [TimeVaryingGraph("auto", **options).fit(X).frames_ for X in sets]
        found = np.mean([[frame.report.n_components for frame in fit] for fit in fits], axis=0)
        yield f"Clusters in each frame, {name}", ", ".join(f"{k:.1f}" for k in found)


def held_out_counts(quick: bool) -> Rows:
    """The k that scores best on the last 200 rows, and the k that "auto" finds without them."""
    seeds, tried = range(1 if quick else 10), (1, 4) if quick else (1, 2, 3, 4, 6, 8, 12, 16, 24)
    n_rows = 400 if quick else 1000
    cases = {"noise": [np.random.default_rng(seed).standard_t(4, (n_rows, 96)) for seed in seeds]}
    for k in (2, 4, 12):
        cases[f"{k} planted clusters"] = [planted(np.arange(96) % k, n_rows, s) for s in seeds]
    if common.has_real_data():
        cases["the draws"] = common.draws()[: 1 if quick else None]
    for name, sets in cases.items():
        best, found = [], []
        for X in sets:
            scores = [TimeVaryingGraph(k).fit(X[:-200]).score(X[-200:]) for k in tried]
            best.append(tried[np.argmax(scores)])
            found.append(TimeVaryingGraph("auto").fit(X[:-200]).frames_[-1].report.n_components)
        by_score, by_auto = (f"{np.median(k):g} ({min(k)} to {max(k)})" for k in (best, found))
        yield f"Median k, {name}", f'by `score` {by_score}; by "auto" {by_auto}'


def centrality(quick: bool) -> Rows:
    """What central nodes are, with fixed and with free degrees."""
    shape = (2 if quick else 50, 200, 15)
    stars, chains = np.random.default_rng(0).standard_normal((2, *shape))
    stars[..., 1:] += 0.75 * stars[..., :1]
    for node in range(1, 15):
        chains[..., node] = 0.8 * chains[..., node - 1] + 0.6 * chains[..., node]
    for degree in (1, None):
        model = TimeVaryingGraph(1, degree=degree)
        hubs, middles = (
            np.array([model.fit(X).frames_[0].centrality().argmax() for X in sets])
            for sets in (stars, chains)
        )
        yield f"A star's hub is most central, `degree={degree}`", f"{np.mean(hubs == 0):.0%}"
        share = np.mean(middles // 5 == 1)
        yield f"A chain's middle third is most central, `degree={degree}`", f"{share:.0%}"
        if not common.has_real_data():
            continue
        for length in (200, 50):
            model, found = TimeVaryingGraph(8, frame_length=length, degree=degree), []
            for X in common.draws()[: 1 if quick else None]:
                for frames in pairwise(model.fit(X[: 5 * length]).frames_):
                    found += _rank_agreements(X.to_numpy(), *frames)
            text = "with the ties {:.2f}, with the next frame {:.2f}; by weights alone {:.2f}"
            case = f"the draws, `{degree=}`, frames of {length}"
            yield f"Rank correlation of centrality on {case}", text.format(*np.mean(found, axis=0))


def _rank_agreements(X: np.ndarray, frame: Frame, following: Frame) -> Iterator[list[float]]:
    """Compare centrality with the ties and with the next frame's, in each cluster of 6 or more."""
    now, later = frame.centrality(), following.centrality()
    plain = replace(frame, _long_run=None).centrality()
    for cluster in np.flatnonzero(np.bincount(frame.labels) >= 6):
        members = frame.labels == cluster
        Z = stats.zscore(X[frame.start : frame.stop, members])
        ties = (Z * stats.zscore(Z.sum(axis=1, keepdims=True) - Z)).mean(axis=0)
        pairs = (now[members], ties), (now[members], later[members]), (plain[members], ties)
        yield [stats.spearmanr(*pair).statistic for pair in pairs]


SECTIONS = {
    "small-networks": small_networks,
    "clusters": accuracy,
    "counts": counts,
    "label-changes": changed_labels,
    "climbing": climbing,
    "held-out-counts": held_out_counts,
    "centrality": centrality,
}
