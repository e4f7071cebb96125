"""The paper's figures, drawn from our results."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from benchmarks import common
from benchmarks.reproduce import methods, stocks, tuning
from benchmarks.reproduce.protocol import CLUSTERS, FRAME, Protocol
from tvgl import TimeVaryingGraph, baselines, plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NODES_SHOWN = 20


def figures(protocol: Protocol) -> list[str]:
    """Draw the learned weights and, with real data, the graphs of the stocks and their scores."""
    links = [_weights(protocol)]
    if common.has_real_data():
        links += _networks(protocol)
        if (path := protocol.folder / "clustering.csv").exists():
            links.append(_agreement(path))
    return links


def new_figure(width: float, height: float) -> "Figure":
    """Return a figure that needs no display."""
    from matplotlib.figure import Figure  # optional, so the other sections run without it

    return Figure((width, height), dpi=100, layout="constrained")


def save(figure: "Figure", path: Path) -> str:
    """Write a figure, and return its Markdown."""
    figure.savefig(path)
    return f"![{path.stem}]({path.name})\n"


def _weights(protocol: Protocol) -> str:
    models = {
        method.name: kind(**tuning.for_recovery(protocol, method).settings)
        for method, kind in (
            (methods.DEFAULT, TimeVaryingGraph),
            (methods.SYNTHETIC_TUNED, TimeVaryingGraph),
            (methods.KALOFOLIAS, baselines.Kalofolias),
            (methods.CARDOSO, baselines.Cardoso),
            (methods.TV_GGM, baselines.TVGGM),
        )
    }
    figure = new_figure(11, 6)
    grid = figure.subplots(2, len(models) + 1, sharey=True)
    for axes, length in zip(grid, (FRAME, FRAME // 2), strict=True):
        data = protocol.signals(0, length)
        histories = {"True": data.weights}
        for name, model in models.items():
            frames = model.set_params(frame_length=length).fit(data.X).frames_
            histories[name] = np.array([frame.weights for frame in frames])
        # The pairs among the first nodes, with the true edges on top, heaviest first.
        shown = np.flatnonzero(np.triu_indices(protocol.n_nodes, 1)[1] < _NODES_SHOWN)
        order = shown[np.argsort(-data.weights[:, shown].sum(axis=0), kind="stable")]
        for ax, (name, weights) in zip(axes, histories.items(), strict=True):
            degree_shares = weights / weights.sum(axis=1, keepdims=True) * protocol.n_nodes / 2
            image = ax.imshow(
                degree_shares[:, order].T,
                cmap="Blues",
                vmin=0,
                vmax=0.3,
                aspect="auto",
                interpolation="nearest",
                extent=(0.5, len(weights) + 0.5, len(order), 0),
            )
            ax.set(title=name, xlabel=f"frame of {length} rows", xticks=[1, len(weights)])
        axes[0].set_ylabel("pair of nodes")
    figure.colorbar(image, ax=grid, label="weight, at a mean degree of 1", extend="max", shrink=0.6)
    return save(figure, protocol.folder / "weights.png")


def _networks(protocol: Protocol) -> list[str]:
    returns, sectors = protocol.paper_case(), common.sectors()
    ours = TimeVaryingGraph(CLUSTERS).fit(returns)
    panels = {f"tvgl, frame {n + 1}": (ours, n) for n in sorted({0, 1, len(ours.frames_) - 1})}
    for model in (
        baselines.CLR(CLUSTERS),
        baselines.Fingraph(CLUSTERS, max_iter=methods.FINGRAPH_ITER),
        baselines.BalancedFingraph(CLUSTERS, max_iter=methods.BALANCED_ITER),
    ):
        panels[f"{type(model).__name__}, last frame"] = model.fit(returns[-FRAME:]), 0
    networks = new_figure(18, 9)
    for position, (title, (model, frame)) in enumerate(panels.items(), 1):
        ax = networks.add_subplot(2, 3, position)
        plot.network(model, frame, groups=sectors, legend=position == 1, ax=ax).set_title(title)
    by_frame = new_figure(7, 4)
    plot.metrics(ours, groups=sectors, ax=by_frame.add_subplot())
    return [
        save(networks, protocol.folder / "networks.png"),
        save(by_frame, protocol.folder / "scores-by-frame.png"),
    ]


def _agreement(path: Path) -> str:
    results = pd.read_csv(path)
    draws = results[results.draw != stocks.PAPER_CASE].groupby("method")["ARI"]
    means = draws.mean().sort_values()
    figure = new_figure(7, 5)
    ax = figure.add_subplot()
    for position, name in enumerate(means.index):
        values = draws.get_group(name)
        dots = ax.scatter(values, np.full(len(values), position), 14, "tab:blue", alpha=0.45, lw=0)
    bars = ax.scatter(means, range(len(means)), 140, "black", marker="|")
    ax.legend([dots, bars], ["one draw", "mean"], loc="lower right", frameon=False)
    ax.set_yticks(range(len(means)), means.index)
    ax.set_xlabel("ARI against the sectors, last frame")
    ax.spines[["top", "right"]].set_visible(False)
    return save(figure, path.with_name("ari.png"))
