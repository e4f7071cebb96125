"""Whether the confidence of labels and edges means what it says."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import common
from benchmarks.findings.planted import planted
from tvgl import TimeVaryingGraph
from tvgl.datasets import make_graph_signals
from tvgl.metrics import adjusted_rand_index

Rows = Iterator[tuple[str, str]]
SURE = 0.9
_BINS = [0, 0.5, 0.7, SURE, 0.99, 1]


def calibration(confidence: list[np.ndarray], right: list[np.ndarray]) -> str:
    """Return the mean confidence and the share that is right, in bins of confidence."""
    table = pd.DataFrame({"said": np.concatenate(confidence), "was": np.concatenate(right)})
    means = table.groupby(pd.cut(table.said, _BINS, include_lowest=True), observed=True).mean()
    return ", ".join(f"{said:.2f} → {was:.2f}" for said, was in means.itertuples(index=False))


def agrees(labels: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Mark the nodes whose true group is the most common one of their cluster."""
    return pd.crosstab(labels, truth).idxmax(axis=1)[labels].to_numpy() == truth


def labels(quick: bool) -> Rows:
    """Nodes."""
    seeds = range(1 if quick else 20)
    for sizes in ([20, 20, 20, 20], [40, 25, 10, 5]):
        truth = np.repeat(range(-1, 4), [10, *sizes])
        fits = [TimeVaryingGraph(4).fit(planted(truth, 1000, seed)).frames_[-1] for seed in seeds]
        sure = np.array([frame.label_confidence >= SURE for frame in fits])
        found = f"{sure[:, :10].mean():.1%}, and {sure[:, 10:].mean():.0%} of the members"
        yield f"Sure of 10 loners beside clusters of {str(sizes)[1:-1]}", found

    said, was = [], []
    for seed in seeds:
        # Extra noise, of another size for each node, makes some labels hard to get right.
        rng, truth = np.random.default_rng([seed, 1]), np.arange(100) % 5
        X = planted(truth, 200, seed) + rng.uniform(0, 10, 100) * rng.standard_normal((200, 100))
        frame = TimeVaryingGraph(5).fit(X).frames_[0]
        said.append(frame.label_confidence)
        was.append(agrees(frame.labels, truth))
    yield "Labels of noisy planted nodes: confidence → share right", calibration(said, was)
    noise = [np.random.default_rng(seed).standard_t(4, (400, 100)) for seed in seeds]
    sure = [TimeVaryingGraph(8).fit(X).frames_[-1].label_confidence >= SURE for X in noise]
    yield "Sure labels on noise, k = 8", f"{np.mean(sure):.1%}"
    if not common.has_real_data():
        return
    scores = []
    for returns in common.draws()[: len(seeds)]:
        frame = TimeVaryingGraph(8).fit(returns).frames_[-1]
        sure, sectors = frame.label_confidence >= SURE, common.sectors()[returns.columns]
        scores.append([sure.mean(), adjusted_rand_index(sectors[sure], frame.labels[sure])])
    share, score = np.mean(scores, axis=0)
    yield "Sure labels on the draws", f"{share:.0%}, ARI {score:.3f}"


def edges(quick: bool) -> Rows:
    """Edges."""
    seeds = range(1 if quick else 10)
    for degree in (1.0, None):
        said, was, n_true = [], [], 0
        for seed in seeds:
            data = make_graph_signals(30 if quick else 100, random_state=seed)
            frame = TimeVaryingGraph(degree=degree).fit(data.X).frames_[-1]
            said.append(frame.edges(confidence=True).confidence.to_numpy())
            was.append(data.weights[-1][frame.weights > 0] > 0)
            n_true += np.count_nonzero(data.weights[-1])
        right = np.concatenate(was)[np.concatenate(said) >= SURE]
        found = f"{right.mean():.1%} true, and {right.sum() / n_true:.0%} of the true edges"
        yield f"Sure edges on the generator, `degree={degree}`", found
        yield "The same edges: confidence → share true", calibration(said, was)
    for name, k, sets in (
        ("noise", 1, [np.random.default_rng(seed).standard_t(4, (1000, 100)) for seed in seeds]),
        (
            "planted clusters, which have no special pairs",
            4,
            [planted(np.arange(100) % 4, 1000, seed) for seed in seeds],
        ),
    ):
        table = pd.concat(TimeVaryingGraph(k).fit(X).edge_table(confidence=True) for X in sets)
        yield (
            f"Sure edges on {name}",
            f"{(table.confidence >= SURE).mean():.2%}",
        )


SECTIONS = {"label-confidence": labels, "edge-confidence": edges}
