"""What all plots do alike: take a model, make axes, and write the user's names on them."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.exceptions import NotFittedError

from tvgl._model import Frame
from tvgl._tables import format_date
from tvgl._utils import Floats, import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Text properties for whatever the user named: "$" is not the start of a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
SMALLEST_FONT = 5.5
LETTER_WIDTH = 0.66  # of capitals, in font sizes
_LONGEST_NAME = 28
_MOST_IN_LEGEND = 24


def frames_of(model: Any) -> list[Frame]:
    """Return the frames of a fitted estimator, of which there is at least one."""
    if not hasattr(model, "frames_") and not hasattr(model, "fit"):
        raise TypeError(
            f"Expected a fitted estimator, such as TimeVaryingGraph; got {type(model).__name__}."
        )
    if not getattr(model, "frames_", None):
        raise NotFittedError(
            f"This {type(model).__name__} has no frame to plot. Call fit, or flush after "
            "partial_fit."
        )
    return model.frames_


def get_axes(ax: "Axes | None", width: float = 7.5, height: float = 4.0) -> "Axes":
    """Return ``ax``, or the axes of a new figure of this size in inches."""
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "tvgl.plot")
        return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    if not isinstance(ax, import_extra("matplotlib.axes", "plot", "tvgl.plot").Axes):
        raise TypeError(f"ax must be one matplotlib Axes; got {type(ax).__name__}.")
    return ax


def size_in_points(ax: "Axes") -> Floats:
    """Return the width and the height that the axes have to draw in."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return np.array(box.size) * 72 / ax.figure.dpi


def one_line(name: object) -> str:
    """Return a name without line breaks or control characters."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(name)).split())


def short(name: object) -> str:
    """Return a name on one line, cut to a length that leaves room for the plot."""
    text = one_line(name)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def fit_text(text: str, width: float, size: float) -> str:
    """Cut a text to about ``width`` points: by the items of a list, or else by letters."""
    room = int(width / (0.9 * LETTER_WIDTH * size))
    while len(text) > room and ", " in text:
        text = text.rpartition(", ")[0]
    return text if len(text) <= room else text[: max(room - 1, 0)].rstrip() + "…"


def add_legend(ax: "Axes", handles: Sequence[Any], names: Sequence[object]) -> None:
    """Put a legend to the right of the axes, where it hides nothing."""
    from matplotlib.lines import Line2D

    room = int(np.clip(size_in_points(ax)[1] // 13, 4, _MOST_IN_LEGEND))
    if len(handles) > room:
        # The last entry stays: it is the one that explains nodes without a cluster or group.
        more = f"{len(handles) - room + 2} more"
        handles = [*handles[: room - 2], Line2D([], [], linestyle=""), handles[-1]]
        names = [*names[: room - 2], more, names[-1]]
    # The names go in afterwards, because matplotlib drops those that start with "_".
    legend = ax.legend(
        handles,
        [" "] * len(handles),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize="small",
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=short(name), **LITERAL)


def frame_axis(ax: "Axes", frames: Sequence[Frame]) -> None:
    """Make the x axis count frames, and label it with their last dates."""
    ends = [short(format_date(frame.end_date)) for frame in frames]
    room = max(2, int(0.85 * size_in_points(ax)[0] // (5 * max(map(len, ends)) + 8)))
    ticks = range(len(frames) - 1, -1, -int(np.ceil(len(frames) / min(room, 10))))[::-1]
    ax.set_xticks(ticks, [ends[tick] for tick in ticks], fontsize=8, **LITERAL)
    ax.set(xlim=(-0.5, len(frames) - 0.5), xlabel="end of frame")


def name_rows(ax: "Axes", names: Sequence[str]) -> bool:
    """Label every row of an image if the names fit, and return whether they do."""
    size = min(9.0, 0.95 * size_in_points(ax)[1] / len(names))
    if size < SMALLEST_FONT:
        return False
    ax.set_yticks(range(len(names)), names, fontsize=size, **LITERAL)
    ax.tick_params(axis="y", length=0)
    return True


def tidy(ax: "Axes") -> None:
    """Give a chart a faint grid and no box."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
