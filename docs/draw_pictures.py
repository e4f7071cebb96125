"""Redraw the pictures of the README and of examples.md, and print the findings that they show.

Run it as ``python docs/draw_pictures.py``. The real data come from the folder that TVGL_SHARED
names; without it, only the demo is drawn.
"""

import io
import os
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

import tvgl
from tvgl import cli, plot


def run(*arguments: object) -> tuple[tvgl.TimeVaryingGraph, pd.DataFrame]:
    """Run a command, and return its model and its changes."""
    with tempfile.TemporaryDirectory() as folder:
        if status := cli.main([*map(str, arguments), "--out", folder]):
            raise SystemExit(status)
        return tvgl.load(Path(folder, "model.npz")), pd.read_csv(Path(folder, "changes.csv"))


def save(figure: Figure, name: str) -> None:
    """Write a PNG with a palette, which keeps it small."""
    figure.savefig(full := io.BytesIO(), dpi=120)
    picture = Image.open(full).convert("RGB").quantize(256, kmeans=1)
    picture.save(Path(__file__).with_name(name), optimize=True)


def draw_demo() -> None:
    """Draw the demo's timeline over its networks on either side of the change."""
    model, changes = run("demo")
    first_sectors = tvgl.datasets.make_market(random_state=0).sectors.iloc[0]
    figure = plt.figure(figsize=(9.5, 6.4), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=[2, 3])
    timeline = plot.timeline(model, changes, ax=top.subplots())
    timeline.set_title("Four clusters, and one change", loc="left", size="medium", weight="bold")
    for ax, frame, side in zip(bottom.subplots(1, 2), (2, 3), ("Before", "After"), strict=True):
        plot.network(model, frame, groups=first_sectors, legend=False, ax=ax)
        ax.set_title(f"{side}: {ax.get_title()}", size="medium")
        ax.set_xlabel("")
    key = "Assets are coloured by their first sector, and named if they moved."
    bottom.supxlabel(f"{key} Dashed edges are doubtful.", size="small")
    save(figure, "demo.png")


def draw_stocks(data: Path) -> None:
    """Draw the timeline of the S&P 500."""
    model, changes = run("fit", data / "sp500_prices.csv", "--prices", "-k", "auto")
    save(plot.timeline(model, changes).figure, "example-stocks.png")


def draw_sensors(data: Path) -> None:
    """Draw the weather stations' last graph on their map."""
    model, _ = run("fit", data / "molene/series.csv", "-k", "auto", "--prewhiten", "auto")
    frame = model.frames_[-1]
    places = pd.read_csv(data / "molene/coordinates.csv", index_col=0)[["lon", "lat"]]
    figure, ax = plt.subplots(figsize=(6.2, 5.2), layout="constrained")
    edges = frame.edges(confidence=True)
    lines = np.stack([places.loc[edges.source], places.loc[edges.target]], axis=1)
    sure = edges.confidence >= 0.9
    ax.add_collection(LineCollection(lines[sure], colors="0.25", linewidths=1.2))
    ax.add_collection(LineCollection(lines[~sure], colors="0.7", linewidths=0.6, linestyles="--"))
    colors = [plot.color(label) for label in frame.labels]
    fills = np.where(frame.label_confidence >= 0.9, colors, "white")
    ax.scatter(*places.loc[frame.nodes].to_numpy().T, 70, fills, edgecolors=colors, lw=2, zorder=3)
    ax.set(xlabel="longitude", ylabel="latitude", aspect=1 / np.cos(np.radians(places.lat.mean())))
    ax.set_title("Colours are clusters. Hollow stations and dashed edges are doubtful.", size=10)
    ax.spines[["top", "right"]].set_visible(False)
    save(figure, "example-sensors.png")


if __name__ == "__main__":
    draw_demo()
    if shared := os.environ.get("TVGL_SHARED"):
        draw_stocks(Path(shared, "data"))
        draw_sensors(Path(shared, "data"))
