"""Redraw the pictures of the README and the guides, and print the findings that they show.

Run it as ``python docs/draw_pictures.py``. Each script of examples/ gives one picture. The real
data come from the folder that TVGL_SHARED names, and are skipped without it.
"""

import io
import os
import runpy
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from PIL import Image

import tvgl

DOCS = Path(__file__).parent


def save(name: str) -> None:
    """Write the current figure as a PNG with a palette, which keeps it small."""
    plt.savefig(full := io.BytesIO(), dpi=110)
    plt.close("all")
    picture = Image.open(full).convert("RGB").quantize(256, kmeans=1)
    picture.save(DOCS / "images" / f"{name}.png", optimize=True)


def draw_stocks(data: Path) -> None:
    """Draw the timeline of the S&P 500."""
    prices, sectors = data / "sp500_prices.csv", data / "sp500_sectors.csv"
    analysis = tvgl.analyze(prices, prices=True, n_clusters="auto", groups=sectors)
    print(analysis, [frame.report.n_components for frame in analysis.model.frames_], sep="\n")
    tvgl.plot.timeline(analysis.model, analysis.changes)
    save("stocks")
    change = analysis.changes[analysis.changes["date"].dt.year == 2018].iloc[0]
    draw_connectedness(analysis.connectedness["network"], analysis.surges, change)
    returns = tvgl.log_returns(tvgl.read_table(prices))
    draw_sectors(returns, pd.read_csv(sectors, index_col=0)["sector"], change)


def draw_connectedness(values: pd.Series, surges: pd.DataFrame, change: pd.Series) -> None:
    """Draw connectedness around 2018, with its surges and the change."""
    _, ax = plt.subplots(figsize=(8, 3.2), layout="constrained")
    ax.axvspan(change["earliest_date"], change["latest_date"], color="C1", alpha=0.2, linewidth=0)
    ax.axvline(change["date"], color="C1", label="the change, and its range")
    ax.axvline(change["found_date"], color="C1", linestyle=":", label="its report")
    ax.plot(values, linewidth=1.2)
    ax.plot(surges["date"], surges["after"], "o", color="C3", label="a surge")
    ax.set(xlim=pd.to_datetime(["2017-07-01", "2019-04-01"]), ylabel="connectedness", ylim=0)
    ax.legend(loc="lower right")
    save("connectedness_2018")


def draw_sectors(returns: pd.DataFrame, sectors: pd.Series, change: pd.Series) -> None:
    """Draw the mean rank correlation between sectors, in 200 rows on each side of the change."""
    figure, axes = plt.subplots(1, 2, figsize=(9, 4.4), sharey=True, layout="constrained")
    for ax, title, start in zip(axes, ("Before", "After"), (-200, 0), strict=True):
        rows = returns.iloc[change["row"] + start :][:200]
        pairs = rows.corr("spearman").mask(np.eye(rows.shape[1], dtype=bool))
        means = pairs.groupby(sectors).mean().T.groupby(sectors).mean()
        image = ax.imshow(means, cmap="RdBu_r", vmin=-0.7, vmax=0.7)
        ax.set_xticks(range(len(means)), means.index, rotation=45, ha="right", size=8)
        ax.set_yticks(range(len(means)), means.index, size=8)
        ax.set_title(f"{title}: {rows.index[0]:%Y-%m-%d} to {rows.index[-1]:%Y-%m-%d}", size=10)
    figure.colorbar(image, ax=axes, shrink=0.8, label="mean correlation")
    save("sectors_2018")


def draw_weather(data: Path) -> None:
    """Draw the clusters of the temperature grid on its map."""
    with np.load(data / "weather.npz") as weather:
        X, (latitude, longitude) = weather["X"], weather["latlon"].T
    frame = tvgl.TimeVaryingGraph(n_clusters="auto", prewhiten="auto").fit(X).frames_[-1]
    sure = frame.label_confidence >= 0.9
    print(f"The weather has {frame.report.n_components} clusters; {sure.mean():.0%} are sure.")
    _, (left, right) = plt.subplots(1, 2, figsize=(9, 4.6), sharey=True, layout="constrained")

    cells = pd.Series(range(len(sure)), [latitude, longitude]).unstack()
    grid, variation = (cells.columns, cells.index), np.diff(X, axis=0).std(axis=0)[cells]
    left.pcolormesh(*grid, variation, cmap="Greys")
    left.set(title="Hourly variation, which is larger on land", ylabel="latitude")
    colors = to_rgba_array(list(map(tvgl.plot.color, frame.labels)), np.where(sure, 1, 0.35))
    right.pcolormesh(*grid, colors[cells])
    right.contour(*grid, variation, [variation.max() / 2], colors="white", linewidths=1)
    right.set(title="Clusters; pale cells are in doubt")
    for ax in left, right:
        ax.set(xlabel="longitude", aspect=1 / np.cos(np.radians(latitude.mean())))
    save("weather")


def draw_plant(data: Path) -> None:
    """Draw the scores of the plant's fault 4, and the series that is blamed."""
    with np.load(data / "plant.npz") as plant:
        tables = plant["normal"], plant["faults"][3]
        normal, new = (pd.DataFrame(X, columns=plant["names"]) for X in tables)
    detector = tvgl.AnomalyDetector().fit(normal)
    print(events := detector.events(new))
    blamed = events["nodes"][events["score"].idxmax()][0]
    _, (top, bottom) = plt.subplots(2, figsize=(8, 4), sharex=True, layout="constrained")
    top.plot(-detector.score_samples(new), linewidth=0.8)
    top.axhline(1, color="black", linewidth=1, label="the limit for an alarm")
    top.axvline(160, color="black", linestyle=":", label="the fault begins")
    top.set(ylabel="score of the row")
    top.legend(loc="center right")
    bottom.plot(new[blamed], color="C3", linewidth=0.8)
    bottom.set(xlabel="row", ylabel=f"{blamed}, blamed first")
    save("plant")


def draw_year(data: Path) -> None:
    """Draw a year of a transformer, with the alarms of a fixed detector and of one that adapts."""
    table = tvgl.read_table(data / "long" / "ETTh1.csv")
    normal, new = table[:720], table[720 : 720 + 8760]
    layout = {"figsize": (9, 4.8), "height_ratios": [3, 3, 2], "layout": "constrained"}
    _, (*readings, strip) = plt.subplots(3, sharex=True, **layout)
    for ax, (name, label) in zip(
        readings, {"OT": "oil, °C", "LULL": "one load"}.items(), strict=True
    ):
        ax.plot(table[name][: new.index[-1]], linewidth=0.4)
        ax.axvspan(*normal.index[[0, -1]], color="0.85", label="the normal rows")
        ax.set(ylabel=f"{label} ({name})")
    readings[0].legend(loc="upper center")
    for height, adapt in enumerate([True, False]):
        detector = tvgl.AnomalyDetector(adapt=adapt).fit(normal)
        is_alarm, events = detector.predict(new) < 0, detector.events(new)
        print(f"adapt={adapt}: {is_alarm.mean():.1%}", events.value_counts(["cause", "outcome"]))
        strip.vlines(new.index[is_alarm], height - 0.3, height + 0.3, color="C3", linewidth=0.5)
        if adapt:
            ends = events["end_date"][events["outcome"] == "new normal"]
            frozen = events["start_date"][events["cause"] == "frozen feed"]
            for dates, style, label in (ends, "k^", "new normal"), (frozen, "C0x", "frozen feed"):
                strip.plot(dates, np.full(len(dates), -0.55), style, markersize=5, label=label)
    strip.set(yticks=[0, 1], yticklabels=["alarms,\nadapting", "alarms,\nfixed"], ylim=(-0.9, 1.5))
    strip.figure.legend(*strip.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    save("year")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    for script in sorted(DOCS.parent.glob("examples/*.py")):
        runpy.run_path(str(script))
        save(script.stem)
    if shared := os.environ.get("TVGL_SHARED"):
        for draw in draw_stocks, draw_weather, draw_plant, draw_year:
            draw(Path(shared, "data"))
