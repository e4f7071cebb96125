"""Put the markup, the style, the scripts and the data into one file."""

import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

from tvgl import __version__
from tvgl._analysis._report._data import describe
from tvgl._analysis._track import Track
from tvgl._model import Frame

# In the order in which they need each other.
_SCRIPTS = (
    "common.js",
    "network.js",
    "drill.js",
    "charts.js",
    "timeline.js",
    "connectedness.js",
    "panels.js",
    "changes.js",
    "main.js",
)


def report_page(
    frames: Sequence[Frame],
    *,
    title: str = "",
    groups: Any = None,
    warnings: Sequence[str] = (),
    changes: Any = None,
    model: Any = None,
    tested: bool = True,
    track: Track | None = None,
) -> str:
    """Return the report.

    Parameters
    ----------
    frames : sequence of Frame
    title : str, optional
        What was fitted.
    groups : optional
        Known groups, as :func:`tvgl.plot.network` takes them.
    warnings : sequence of str
        To show before those that follow from the frames.
    changes : DataFrame, optional
        A ChangeDetector's table, with or without stories. Otherwise nothing is said of changes.
    model : optional
        The estimator of the frames, with which the change from noise alone is measured.
    tested : bool, default=True
        Whether the detector had enough rows to look for changes.
    track : Track, optional
        Connectedness and its surges.
    """
    described = describe(frames, groups, warnings, changes, model, tested, track)
    data = json.dumps(described, separators=(",", ":"), allow_nan=False)
    # Template makes one pass, so a name that looks like a placeholder stays a name.
    page = Template(_asset("report.html")).substitute(
        title=html.escape(title or "Time-varying graph"),
        version=__version__,
        style=_asset("report.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        # Without "<", no name can end the script element or open a comment in it.
        data=data.replace("<", r"\u003c"),
    )
    return page.encode(errors="replace").decode()  # a file name need not be valid Unicode


def _asset(name: str) -> str:
    return files("tvgl._analysis._report").joinpath(name).read_text(encoding="utf-8")
