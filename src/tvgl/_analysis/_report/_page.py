"""Put the markup, the style, the scripts and the data into one file."""

import html
import json
from importlib.resources import files
from string import Template
from typing import Any

from tvgl import __version__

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


def report_page(shown: dict[str, Any], title: str = "") -> str:
    """Return the report of what `describe` gave."""
    data = json.dumps(shown, separators=(",", ":"), allow_nan=False)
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
