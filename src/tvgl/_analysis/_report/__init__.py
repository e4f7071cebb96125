"""One self-contained HTML page about a fit. `_data` describes the frames; the scripts draw them."""

from tvgl._analysis._report._data import describe
from tvgl._analysis._report._findings import (
    UNTESTED,
    about_connectedness,
    change_findings,
    findings,
    surge_findings,
)
from tvgl._analysis._report._page import report_page
from tvgl._analysis._report._stories import with_stories
