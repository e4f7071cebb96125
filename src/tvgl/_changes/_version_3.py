"""The detector's state in save formats 2 and 3."""

from dataclasses import make_dataclass, replace
from typing import Any

from tvgl._changes._scan import Scan
from tvgl._storage import saveable

_KEPT = ["last_date", "n_seen", "tested"]
_FIELDS = ["nodes", "rows", "positions", "dates", "changes", "resting", *_KEPT]
Watch = saveable(make_dataclass("Watch", _FIELDS))


def as_scan(watch: Any) -> Scan:
    """Return a scan that has its changes, and goes on from its rows, which were not prepared."""
    scan = Scan.begin(watch.nodes).extended(watch.rows, watch.positions, watch.dates)
    return replace(scan, settled=watch.changes, **{name: getattr(watch, name) for name in _KEPT})
