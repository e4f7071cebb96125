"""One self-contained HTML page about a fit. `_data` describes the frames; the scripts draw them."""

from tvgl._report._findings import UNTESTED, change_findings, findings
from tvgl._report._page import write_report

__all__ = ["write_report"]
