"""Put a heading, a body and the style into one file."""

import os
from html import escape
from importlib.resources import files
from string import Template

from tvgl import __version__
from tvgl._utils import atomic_write


def write_static_page(path: str | os.PathLike[str], title: str, scope: str, body: str) -> None:
    """Write the page, atomically. ``title`` and ``scope`` are text, and ``body`` is markup."""
    shell, style = (
        files("tvgl._pages").joinpath(name).read_text(encoding="utf-8")
        for name in ("page.html", "page.css")
    )
    # Template makes one pass, so a name that looks like a placeholder stays a name.
    page = Template(shell).substitute(
        title=escape(title), scope=escape(scope), body=body, style=style, version=__version__
    )
    with atomic_write(path) as file:
        file.write(page.encode(errors="replace"))  # a file name need not be valid Unicode
